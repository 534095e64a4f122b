// The loop over a point's lights, suspended at each shadow ray. Twin: `cpu::whitted::lighting`.

struct Lighting {
    /// The light set, and how far through it we are.
    lights: u32,
    next: u32,
    count: u32,
    /// Whether the receiver is a point of a medium rather than the ray's hit.
    in_medium: bool,
    point: vec3f,
    /// From `point` to where shadow rays start if the light is on that side of the surface.
    clearance: vec3f,
    flags: u32,
    /// The light whose shadow ray is being traced, and its unshadowed contribution.
    light: u32,
    contribution: vec3f,
    sum: vec3f,
}

var<private> lighting: Lighting;

fn lighting_begin(lights: u32, in_medium: bool, point: vec3f, clearance: vec3f, flags: u32) {
    lighting =
        Lighting(lights, 0u, light_set_size(lights), in_medium, point, clearance, flags, 0u, vec3f(0.0), vec3f(0.0));
}

/// Adds the light of the last shadow ray, given its transmittance.
fn lighting_accept(transmittance: vec3f) {
    if HAS_AREA_LIGHTS && lighting_in_area() {
        area_accept(transmittance);
    } else {
        lighting.sum += lighting.contribution * transmittance;
    }
}

/// Whether it is in the middle of an area light.
fn lighting_in_area() -> bool {
    return HAS_AREA_LIGHTS && area.at != 0u;
}

fn lighting_has_more() -> bool {
    return (lighting.next < lighting.count) | lighting_in_area();
}

/// Goes on to the next shadow ray, and puts it in `search`. False when `lighting.sum` is complete.
fn lighting_advance(ray: Ray, search: ptr<function, Search>) -> bool {
    var asking = false;
    if lighting_has_more() {
        loop {
            let light = select(light_in_set(lighting.lights, lighting.next), lighting.light, lighting_in_area());
            asking = lighting_step(ray, light, search);
            continuing { break if asking | !lighting_has_more(); }
        }
    }
    return asking;
}

/// Starts on the next light, or goes on to the next point of an area light. True if that has put a shadow ray in
/// `search`.
fn lighting_step(ray: Ray, at: u32, search: ptr<function, Search>) -> bool {
    var asking = false;
    var offset = vec3f(0.0);
    if !lighting_in_area() { asking = lighting_begin_light(ray, at); }
    if HAS_AREA_LIGHTS && lighting_in_area() {
        asking = area_advance(load_area_record(load_light_record(at).area), &offset);
        if !asking { lighting.sum += lighting.contribution * area.mean; }
    }
    if asking {
        let way = light_way_from(at, lighting.point, offset);
        *search = shadow_begin(at, lighting_origin(way.direction), way, ray.volume_stack);
        if HAS_PHOTONS {
            shadow.collects =
                select((lighting.flags & PRIMITIVE_NO_PHOTON_COLLECTION) == 0u, HAS_MEDIA_PHOTONS, lighting.in_medium);
        }
    }
    return asking;
}

/// Where a shadow ray in this direction starts.
fn lighting_origin(to_light: vec3f) -> vec3f {
    return lighting.point + select(-1.0, 1.0, dot(to_light, lighting.clearance) > 0.0) * lighting.clearance;
}

/// Evaluates the unshadowed contribution of the next light. True if it needs one shadow ray to its centre.
fn lighting_begin_light(ray: Ray, at: u32) -> bool {
    let light = load_light_record(at);
    lighting.next++;
    lighting.light = at;

    let towards = light_way_from(at, lighting.point, vec3f(0.0));
    var grid: AreaRecord;
    if HAS_AREA_LIGHTS && light.area != 0u { grid = load_area_record(light.area); }
    let spread = HAS_AREA_ILLUMINATION && grid.illumination && !lighting.in_medium;
    let points = select(1u, grid.counts.x * grid.counts.y, spread);
    // This number is drawn even without `crand`, so that both twins draw the same ones for the jitter of area lights.
    let u = random_next_unit();
    var arriving: vec3f;
    var contribution = vec3f(0.0);
    var point = 0u;
    loop {
        var way = towards;
        if HAS_AREA_ILLUMINATION && spread {
            let index = vec2f(vec2u(point % grid.counts.x, point / grid.counts.x));
            way = light_way_from(at, lighting.point, area_offset(grid, index, towards.direction));
        }
        arriving = light_arriving(at, lighting.point, way);
        contribution += arriving * lighting_response(ray, at, way.direction, u);
        point++;
        continuing { break if !HAS_AREA_ILLUMINATION || point == points; }
    }
    lighting.contribution = contribution / f32(points);

    let unshadowed = HAS_SHADOW_FLOORS
        && ((light.shadow_floor >= 1.0 && !light.has_portal) || (lighting.flags & PRIMITIVE_UNSHADOWED) != 0u);
    if unshadowed || is_black(contribution) {
        lighting.sum += lighting.contribution;
        return false;
    }
    if HAS_AREA_LIGHTS && light.area != 0u {
        area_begin(light.area, towards.direction, select(arriving, light.colour, grid.illumination));
        if grid.has_shaft {
            let apex = lighting_origin(towards.direction);
            if shaft_is_clear(Shaft(apex, light.position - apex, grid.extent)) {
                area.at = 0u;
                lighting.sum += lighting.contribution;
            }
        }
        return false;
    }
    return true;
}

/// The radiance that a white light in the direction `to_light` adds to the ray.
fn lighting_response(ray: Ray, at: u32, to_light: vec3f, u: f32) -> vec3f {
    let light = load_light_record(at);
    if HAS_SCATTERING && lighting.in_medium {
        return select(vec3f(0.0), media_response(dot(to_light, ray.direction)), light.media_interaction);
    }
    let two_sided = (lighting.flags & PRIMITIVE_TWO_SIDED) != 0u;
    let highlights = !HAS_SHADOW_FLOORS || light.highlights;
    var response = vec3f(0.0);
    var index = 0u;
    loop {
        response += bsdf_eval(surface_bsdfs[index], ray.direction, to_light, two_sided, highlights, u);
        index++;
        continuing { break if BSDF_CAPACITY == 1u || index >= surface.bsdf_count; }
    }
    return response;
}
