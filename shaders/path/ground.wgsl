// The shadow on the ground of `--ground`. Twin: `cpu::path::ground`.
//
// Its shadow rays are traced before the path's own ray, whose length then decides whether they count.

struct GroundCrossing {
    point: vec3f,
    /// From the origin of the path's ray; FAR if that does not go down through the ground.
    distance: f32,
    rays_left: u32,
    /// How much the present ray counts for if objects are in its way.
    weight: f32,
    /// The mean transmittance of the shadow rays.
    lit: vec3f,
}

var<private> ground: GroundCrossing;

/// Finds where the path's ray, which starts `skipped` ahead of the camera, goes through the ground. True if it does.
fn ground_begin(skipped: f32) -> bool {
    let above = dot(path.origin, transport().ground_up) - transport().ground_height;
    let descent = -dot(path.direction, transport().ground_up);
    var crosses = path.bounces == 0u && descent > 1e-9 && above + skipped * descent > 0.0;
    if HAS_SUBSURFACE && subsurface.walking { crosses = false; }
    let t = above / max(descent, 1e-9);
    ground = GroundCrossing(path.origin + t * path.direction, select(FAR, t, crosses), GROUND_RAYS, 1.0, vec3f(0.0));
    return crosses;
}

fn ground_irradiance(at: u32) -> f32 {
    let way = light_way_from(at, ground.point, vec3f(0.0));
    let cosine = dot(way.direction, transport().ground_up);
    return max(optics_grey(light_arriving(at, ground.point, way)), 0.0) * max(cosine, 0.0);
}

/// The next shadow ray, towards a source or the sky, which are picked by their light at the point.
fn ground_ray() -> Search {
    ground.rays_left--;
    ground.weight = 1.0;
    let first = path_sample_2d(DECISION_GROUND);
    let stratum = f32(ground.rays_left) / f32(GROUND_RAYS);
    let turn = fract(first.y + 3.0 * stratum);
    var left = transport().skylight_irradiance;
    var search: Search;
    var is_picked = false;
    if HAS_SOURCES {
        let count = light_set_size(scene().global_lights);
        for (var index = 0u; index < count; index++) {
            left += ground_irradiance(light_in_set(scene().global_lights, index));
        }
    }
    left *= first.x / f32(GROUND_RAYS) + stratum;
    if HAS_SOURCES {
        for (var index = 0u; index < light_set_size(scene().global_lights) && !is_picked; index++) {
            let at = light_in_set(scene().global_lights, index);
            let share = ground_irradiance(at);
            is_picked = left < share;
            if is_picked { search = ground_source_ray(at, vec2f(left / share, turn)); }
            left -= share;
        }
    }
    if !is_picked {
        let u = vec2f(clamp(left / transport().skylight_irradiance, 0.0, 0.999999), turn);
        let sample = skylight_sample(ground.point, u);
        ground.weight = sample.w;
        search = path_openness_ray(ground.point, sample.xyz);
    }
    return search;
}

fn ground_source_ray(at: u32, u: vec2f) -> Search {
    var way = light_way_from(at, ground.point, vec3f(0.0));
    if HAS_AREA_LIGHTS && load_light_record(at).area != 0u {
        let area = load_area_record(load_light_record(at).area);
        way = light_way_from(at, ground.point, area_offset(area, area_index_at(area, u), way.direction));
    }
    return shadow_begin(at, ground.point, way, path.volume_stack);
}

/// Darkens the path if its ray, of this length, has gone through the ground.
fn ground_cross(distance: f32, skipped: f32) {
    if (ground.distance + skipped) * GROUND_CLEARANCE < distance {
        path.throughput *= ground.lit;
        let lit = optics_grey(ground.lit);
        sample_sums.square += max(lit * (1.0 - lit), 0.0) / f32(GROUND_RAYS - 1u);
    }
}
