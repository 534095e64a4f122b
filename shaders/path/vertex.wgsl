// A vertex of a path: next-event estimation, and sampling the next direction. Twin: `cpu::path::vertex`.

struct Vertex {
    light_context: LightSampleContext,
    face_normal: vec3f,
    slack: f32,
    flags: u32,
    /// Whether it is `medium_interaction` rather than a point of `surface`.
    in_medium: bool,
    /// The light set, how many shadow rays are still due, and whether each source gets one.
    lights: u32,
    sources_left: u32,
    takes_all: bool,
    /// The unshadowed contribution of the source whose shadow ray is being traced, and one over the probability of its
    /// choice.
    contribution: vec3f,
    contribution_weight: f32,
    samples_ambient: bool,
    samples_emitters: bool,
    /// The factor on the throughput of the mirror ray; black if there is none.
    reflectance: vec3f,
    /// The emitter that the emitter ray was sampled towards. A mirror ray wants EMITTER_ANY.
    emitter: u32,
}

var<private> vertex: Vertex;

fn vertex_in_medium() -> bool {
    return HAS_SCATTERING && vertex.in_medium;
}

fn vertex_wants(emitter: u32) -> bool {
    return emitter == vertex.emitter || (vertex.emitter == EMITTER_ANY && emitter != EMITTER_NONE);
}

/// Whether a vertex on `surface` sends a mirror ray.
fn vertex_has_mirror_ray() -> bool {
    let bsdf = surface_bsdfs[0];
    let is_glass = surface.bsdf_count == 1u && lobes_rough() + lobes.below == 0.0 && bsdf.reflect_blur == 0.0
        && !is_black(bsdf.reflect.colour) && !is_black(bsdf.transmit.colour);
    return is_glass && path.level + 1u < transport().max_level
        && (path.bounces > 0u || !(HAS_GROUND || HAS_INDIRECT_ONLY));
}

/// The origin of a ray that leaves the vertex, offset to clear the surface.
fn vertex_leave(direction: vec3f) -> vec3f {
    return vertex.light_context.point
        + vertex.face_normal * select(-vertex.slack, vertex.slack, dot(direction, vertex.face_normal) > 0.0);
}

/// Begins the vertex at the end of the path's ray: plans its shadow rays, and samples `path_onward`.
fn vertex_begin(interaction: SurfaceInteraction, distance: f32, in_medium: bool, surfaced: bool) {
    let primitive = interaction.primitive;
    vertex.lights = scene().global_lights;
    if HAS_LIGHT_SETS && interaction.found.primitive != 0u { vertex.lights = load_material(primitive.material).lights; }
    vertex.light_context =
        LightSampleContext(interaction.point, select(surface.facing, vec3f(0.0), lobes.rough.y > 0.0));
    vertex.face_normal = interaction.face_normal;
    vertex.slack = interaction.slack;
    vertex.flags = primitive.flags & ~select(0u, PRIMITIVE_TWO_SIDED, surfaced);
    vertex.in_medium = in_medium;
    if HAS_SCATTERING && in_medium {
        vertex.light_context = LightSampleContext(medium_interaction.point, vec3f(0.0));
        vertex.slack = 0.0;
        vertex.flags = select(PRIMITIVE_NO_PHOTON_COLLECTION, 0u, HAS_MEDIA_PHOTONS);
        lobes = Lobes(vec3f(0.0), vec4f(1.0, 0.0, 0.0, 0.0), vec2f(1.0), 0.0, 0.0, vec3f(0.0), 1.0);
    }

    var has_mirror_ray = false;
    if HAS_EMITTER_SAMPLING && HAS_TRANSPARENCY && HAS_REFLECTION {
        has_mirror_ray = !in_medium && vertex_has_mirror_ray();
        let reflectance = surface_bsdfs[0].reflect.colour * path_medium_change(interaction, distance).fade;
        vertex.reflectance = select(vec3f(0.0), path_specular_scale() * reflectance, has_mirror_ray);
    }

    let is_lit = path.bounces <= transport().lit_bounces;
    let lit = is_lit & (lobes_rough() > 0.0);
    let may_go_on = select(path.level + 1u < transport().max_level, !in_medium, HAS_INDIRECT_ONLY);
    let may_bounce = may_go_on & (path.bounces < transport().bounce_count);
    if !may_bounce { lobes.rough = vec4f(0.0); }
    let count = light_set_size(vertex.lights);
    vertex.takes_all = path.bounces == 0u && count <= FEW_SOURCES;
    let is_ours = surfaced || path.bounces > 0u || !HAS_INDIRECT_ONLY;
    vertex.sources_left = select(0u, select(min(count, 1u), count, vertex.takes_all), lit && is_ours);
    vertex.samples_emitters = lit && may_bounce;
    if HAS_AMBIENT_LIGHT { vertex.samples_ambient = is_lit && !in_medium && !is_black(surface.ambient); }
    if HAS_PHOTONS && !in_medium && vertex_collects() { path_add_surface_photons(interaction.point); }

    var u = path_sample_2d(DECISION_BOUNCE);
    var left = u.x;
    let total = lobes_total();
    if total == 0.0 { return; }
    if !(HAS_CHILD_RAYS || HAS_SUBSURFACE) || sampling_choose(&left, lobes_rough() / total) {
        vertex_bounce(vec2f(left, u.y));
    } else if HAS_SUBSURFACE && sampling_choose(&left, lobes.below / (lobes.below + lobes.specular)) {
        path_onward = subsurface_enter(interaction, vec2f(left, u.y));
        path_onward.throughput *= lobes.scale * surface.below * total / lobes.below;
    } else if HAS_CHILD_RAYS {
        path_onward = path_sample_specular(interaction, distance, vec2f(left * lobes.specular, u.y), has_mirror_ray);
        path_onward.throughput *= select(0.0, path_specular_scale() * total, path_onward.level < transport().max_level);
    }
}

fn vertex_collects() -> bool {
    return path.bounces == 0u && (vertex.flags & PRIMITIVE_NO_PHOTON_COLLECTION) == 0u;
}

fn vertex_bounce(u: vec2f) {
    var onward = lobes_sample(path.direction, u);
    if HAS_SCATTERING && vertex.in_medium { onward = sampling_phase(path.direction, medium_interaction.g, u); }
    let pdf = vertex_pdf(onward);
    path_onward =
        path_bounced(vertex_leave(onward), onward, select(vec3f(0.0), vertex_scattering(onward) / pdf, pdf > 0.0));
    path_onward.rival = Rival(vertex.light_context, onward, pdf, false, false);
}

fn vertex_pdf(onward: vec3f) -> f32 {
    var pdf = lobes_pdf(path.direction, onward);
    if HAS_SCATTERING && vertex.in_medium {
        pdf = sampling_phase_pdf(medium_interaction.g, dot(path.direction, onward));
    }
    return pdf;
}

/// Evaluates the BSDFs or the phase function: the radiance that a white source in the direction `to_light` adds to the
/// ray.
fn vertex_eval(to_light: vec3f, highlights: bool, u: f32, matte: bool) -> vec3f {
    if HAS_SCATTERING && vertex.in_medium { return vec3f(medium_interaction_phase(dot(path.direction, to_light))); }
    let two_sided = (vertex.flags & PRIMITIVE_TWO_SIDED) != 0u;
    var response = vec3f(0.0);
    var index = 0u;
    loop {
        let bsdf = surface_bsdfs[index];
        if matte {
            let cosine = dot(to_light, select(surface.facing, bsdf.normal, transport().use_normal));
            response += bsdf_gathered(bsdf, cosine, two_sided, transport().use_brilliance);
        } else {
            response += bsdf_eval(bsdf, path.direction, to_light, two_sided, highlights, u);
        }
        index++;
        continuing { break if BSDF_CAPACITY == 1u || index >= surface.bsdf_count; }
    }
    return response;
}

/// The BSDF times the cosine, or the phase function, for light that arrives from `onward`.
fn vertex_scattering(onward: vec3f) -> vec3f {
    let response = vertex_eval(onward, true, 0.0, HAS_INDIRECT_ONLY);
    if HAS_SCATTERING && vertex.in_medium { return response * medium_interaction.conserved / (4.0 * PI); }
    let crosses = dot(vertex.face_normal, onward) * dot(vertex.face_normal, path.direction) > 0.0;
    var scale = select(lobes.scale / PI, 0.0, (dot(surface.facing, onward) > 0.0) == crosses);
    if HAS_INDIRECT_ONLY { scale *= transport().brightness; }
    return path_greyed(response) * scale;
}

/// Goes on to the next shadow ray, which it puts in `search`, or to the emitter ray, which replaces `path`.
fn vertex_next_ray(search: ptr<function, Search>) -> u32 {
    var ray_kind = RAY_KIND_NONE;
    if HAS_SOURCES && vertex.sources_left > 0u {
        loop {
            vertex.sources_left--;
            if vertex_add_source(search) { ray_kind = RAY_KIND_SHADOW; }
            continuing { break if ray_kind == RAY_KIND_SHADOW || vertex.sources_left == 0u; }
        }
    }
    if HAS_AMBIENT_LIGHT && ray_kind == RAY_KIND_NONE && vertex.samples_ambient {
        if vertex_add_ambient(search) { ray_kind = RAY_KIND_SHADOW; }
    }
    if HAS_EMITTER_SAMPLING && ray_kind == RAY_KIND_NONE && vertex.samples_emitters {
        let light_sample = luminaires_sample(
            vertex.light_context, path_sample_2d(DECISION_PICKS).y, path_sample_2d(DECISION_ON_EMITTER),
        );
        let factor = vertex_scattering(light_sample.direction)
            * sampling_mis_weight(light_sample.pdf, vertex_pdf(light_sample.direction)) / light_sample.pdf;
        path = path_bounced(vertex_leave(light_sample.direction), light_sample.direction, factor);
        vertex.emitter = light_sample.emitter;
        if light_sample.pdf > 0.0 && !is_black(factor) { ray_kind = RAY_KIND_EMITTER; }
    }
    if HAS_EMITTER_SAMPLING && HAS_TRANSPARENCY && HAS_REFLECTION && ray_kind == RAY_KIND_NONE
        && !is_black(vertex.reflectance) {
        path = path_mirrored(path, surface_bsdfs[0]);
        path.origin = vertex_leave(path.direction);
        path.throughput *= vertex.reflectance;
        path.level++;
        path.generation++;
        vertex.emitter = EMITTER_ANY;
        ray_kind = RAY_KIND_EMITTER;
    }
    return ray_kind;
}

/// Evaluates the unshadowed ambient term. True if it needs a shadow ray, which is then in `search`.
fn vertex_add_ambient(search: ptr<function, Search>) -> bool {
    vertex.samples_ambient = false;
    vertex.contribution = surface.ambient;
    vertex.contribution_weight = 1.0;
    if HAS_SHADOW_FLOORS && (vertex.flags & PRIMITIVE_UNSHADOWED) != 0u {
        path_add_reflected(surface.ambient, 1.0);
        return false;
    }
    var direction = sampling_lobe(surface.facing, 1.0, path_sample_2d(DECISION_AMBIENT));
    if dot(vertex.face_normal, direction) * dot(vertex.face_normal, path.direction) > 0.0 {
        direction = reflect(direction, vertex.face_normal);
    }
    *search = path_openness_ray(vertex_leave(direction), direction);
    return true;
}

/// Picks the next light source and evaluates its unshadowed light. True if it needs a shadow ray, which is then in
/// `search`.
fn vertex_add_source(search: ptr<function, Search>) -> bool {
    let point = vertex.light_context.point;
    var picked = TreePick(light_in_set(vertex.lights, vertex.sources_left), 1.0);
    if HAS_SOURCE_TREES && !vertex.takes_all {
        picked = luminaires_pick_source(vertex.lights, vertex.light_context, path_sample_2d(DECISION_PICKS).x);
    }
    let at = picked.position;
    let light = load_light_record(at);
    let plain = HAS_INDIRECT_ONLY && path.bounces > 0u;
    var way = light_way_from(at, point, vec3f(0.0));
    var shadow_way = way;
    if HAS_AREA_LIGHTS && light.area != 0u && !plain {
        let area = load_area_record(light.area);
        shadow_way = light_way_from(
            at, point, area_offset(area, area_index_at(area, path_sample_2d(DECISION_ON_SOURCE)), way.direction),
        );
        if area.illumination { way = shadow_way; }
    }
    // It is drawn even without grain, so that Russian roulette gets the same numbers as on the CPU.
    let u = random_next_unit();
    let highlights = !plain && (!HAS_SHADOW_FLOORS || light.highlights);
    vertex.contribution = vertex_eval(way.direction, highlights, u, false) * light_arriving(at, point, way);
    vertex.contribution_weight = 1.0 / picked.probability;
    if is_black(vertex.contribution) || (vertex_in_medium() && !light.media_interaction) { return false; }
    if HAS_SHADOW_FLOORS
        && ((light.shadow_floor >= 1.0 && !light.has_portal) || (vertex.flags & PRIMITIVE_UNSHADOWED) != 0u) {
        path_add_reflected(vertex.contribution, vertex.contribution_weight);
        return false;
    }
    *search = shadow_begin(at, vertex_leave(shadow_way.direction), shadow_way, path.volume_stack);
    shadow.collects = vertex_collects();
    return true;
}
