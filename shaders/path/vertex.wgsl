// Where a path scatters: the light that it looks for there, and its bounce. Twin: `cpu::path::vertex`.

struct Vertex {
    outlook: Outlook,
    face_normal: vec3f,
    slack: f32,
    flags: u32,
    /// Whether it is `mote` rather than a point of `surface`.
    in_medium: bool,
    /// The light set, how many shadow rays are still due, and whether each source gets one.
    lights: u32,
    sources_left: u32,
    takes_all: bool,
    /// What the source whose shadow is being found adds if there is none, and its weight.
    gain: vec3f,
    gain_share: f32,
    may_aim: bool,
    /// What the probe is aimed at.
    aim: u32,
}

var<private> vertex: Vertex;

fn vertex_in_medium() -> bool {
    return HAS_SCATTERING && vertex.in_medium;
}

/// Where a ray starts that leaves the vertex.
fn vertex_leave(direction: vec3f) -> vec3f {
    return vertex.outlook.point + vertex.face_normal * select(-vertex.slack, vertex.slack, dot(direction, vertex.face_normal) > 0.0);
}

/// Takes up the vertex at the end of the path's ray, and settles `path_onward`.
fn vertex_open(contact: Contact, distance: f32, in_medium: bool, surfaced: bool) {
    let leaf = contact.leaf;
    vertex.lights = stage().global_lights;
    if HAS_LIGHT_SETS && contact.found.leaf != 0u { vertex.lights = load_material(leaf.material).lights; }
    vertex.outlook = Outlook(contact.point, select(surface.facing, vec3f(0.0), lobes.rough.y > 0.0));
    vertex.face_normal = contact.face_normal;
    vertex.slack = contact.slack;
    vertex.flags = leaf.flags & ~select(0u, LEAF_TWO_SIDED, surfaced);
    vertex.in_medium = in_medium;
    if HAS_SCATTERING && in_medium {
        vertex.outlook = Outlook(mote.point, vec3f(0.0));
        vertex.slack = 0.0;
        vertex.flags = LEAF_NO_PHOTON_COLLECTION;
        lobes = Lobes(vec3f(0.0), vec4f(1.0, 0.0, 0.0, 0.0), vec2f(1.0), 0.0, 0.0, vec3f(0.0), 1.0);
    }

    let lit = lobes_rough() > 0.0;
    var may_bounce = path.level + 1u < transport().max_level;
    if HAS_INDIRECT_ONLY { may_bounce = path.bounces < transport().bounce_count && !in_medium; }
    if !may_bounce { lobes.rough = vec4f(0.0); }
    let count = light_set_size(vertex.lights);
    vertex.takes_all = path.bounces == 0u && count <= FEW_SOURCES;
    let is_ours = surfaced || path.bounces > 0u || !HAS_INDIRECT_ONLY;
    vertex.sources_left = select(0u, select(min(count, 1u), count, vertex.takes_all), lit && is_ours);
    vertex.may_aim = lit && may_bounce;
    if HAS_PHOTONS && lit && vertex_collects() { path_gather(photons_light(contact.point), 1.0); }

    var chance = path_chance(DECISION_BOUNCE);
    var left = chance.x;
    let total = lobes_total();
    if total == 0.0 { return; }
    if !(HAS_CHILD_RAYS || HAS_SUBSURFACE) || sampling_choose(&left, lobes_rough() / total) {
        vertex_bounce(vec2f(left, chance.y));
    } else if HAS_SUBSURFACE && sampling_choose(&left, lobes.below / (lobes.below + lobes.sharp)) {
        path_onward = burrow_enter(contact, vec2f(left, chance.y));
        path_onward.throughput *= lobes.scale * surface.below * total / lobes.below;
    } else if HAS_CHILD_RAYS {
        path_onward = path_turned_sharply(contact, distance, vec2f(left * lobes.sharp, chance.y));
        path_onward.throughput *= select(0.0, lobes.scale * total, path_onward.level < transport().max_level);
    }
}

fn vertex_collects() -> bool {
    return path.bounces == 0u && (vertex.flags & LEAF_NO_PHOTON_COLLECTION) == 0u;
}

fn vertex_bounce(chance: vec2f) {
    var onward = lobes_sample(path.direction, chance);
    if HAS_SCATTERING && vertex.in_medium { onward = sampling_phase(path.direction, mote.lean, chance); }
    let pdf = vertex_pdf(onward);
    path_onward = path_bounced(vertex_leave(onward), onward, select(vec3f(0.0), vertex_scattering(onward) / pdf, pdf > 0.0));
    path_onward.rival = vertex.outlook;
    path_onward.rival_pdf = pdf;
}

fn vertex_pdf(onward: vec3f) -> f32 {
    var pdf = lobes_pdf(path.direction, onward);
    if HAS_SCATTERING && vertex.in_medium { pdf = sampling_phase_pdf(mote.lean, dot(path.direction, onward)); }
    return pdf;
}

/// What a white source from `to_light` adds to the path's ray.
fn vertex_respond(to_light: vec3f, highlights: bool, chance: f32, matte: bool) -> vec3f {
    if HAS_SCATTERING && vertex.in_medium { return vec3f(mote_phase(dot(path.direction, to_light))); }
    let two_sided = (vertex.flags & LEAF_TWO_SIDED) != 0u;
    var response = vec3f(0.0);
    var index = 0u;
    loop {
        let coat = surface_coats[index];
        if matte {
            let cosine = dot(to_light, select(surface.facing, coat.normal, transport().use_normal));
            response += coat.albedo * abs(cosine) * select(coat.back, coat.front, cosine > 0.0 || two_sided);
        } else {
            response += coat_respond(coat, path.direction, to_light, two_sided, highlights, chance);
        }
        index++;
        continuing { break if COAT_CAPACITY == 1u || index >= surface.coat_count; }
    }
    return response;
}

/// The share of the radiance from `onward`, for each unit of solid angle, that goes back along the path.
fn vertex_scattering(onward: vec3f) -> vec3f {
    let response = vertex_respond(onward, true, 0.0, HAS_INDIRECT_ONLY);
    if HAS_SCATTERING && vertex.in_medium { return response * mote.conserved / (4.0 * PI); }
    let crosses = dot(vertex.face_normal, onward) * dot(vertex.face_normal, path.direction) > 0.0;
    var scale = select(lobes.scale / PI, 0.0, (dot(surface.facing, onward) > 0.0) == crosses);
    if HAS_INDIRECT_ONLY { scale *= transport().brightness; }
    return path_greyed(response) * scale;
}

/// Goes on to the next shadow ray, which it puts in `search`, or to the probe, which replaces `path`.
fn vertex_next_errand(search: ptr<function, Search>) -> u32 {
    var errand = ERRAND_DONE;
    if HAS_SOURCES && vertex.sources_left > 0u {
        loop {
            vertex.sources_left--;
            if vertex_open_source(search) { errand = ERRAND_SHADOW; }
            continuing { break if errand == ERRAND_SHADOW || vertex.sources_left == 0u; }
        }
    }
    if HAS_AIMS && errand == ERRAND_DONE && vertex.may_aim {
        let aim = luminaires_aim(vertex.outlook, path_chance(DECISION_PICKS).y, path_chance(DECISION_ON_GLOW));
        let factor = vertex_scattering(aim.direction) * sampling_share(aim.pdf, vertex_pdf(aim.direction)) / aim.pdf;
        path = path_bounced(vertex_leave(aim.direction), aim.direction, factor);
        vertex.aim = aim.glow;
        if aim.pdf > 0.0 && !is_black(factor) { errand = ERRAND_PROBE; }
    }
    return errand;
}

/// Takes up a source. True if it needs the shadow ray that is now in `search`.
fn vertex_open_source(search: ptr<function, Search>) -> bool {
    let point = vertex.outlook.point;
    var picked = TreePick(light_in_set(vertex.lights, vertex.sources_left), 1.0);
    if HAS_SOURCE_TREES && !vertex.takes_all {
        picked = luminaires_pick_source(vertex.lights, vertex.outlook, path_chance(DECISION_PICKS).x);
    }
    let at = picked.position;
    let light = load_light_record(at);
    let plain = HAS_INDIRECT_ONLY && path.bounces > 0u;
    var way = light_way_from(at, point, vec3f(0.0));
    var shadow_way = way;
    if HAS_AREA_LIGHTS && light.area != 0u && !plain {
        let area = load_area_record(light.area);
        shadow_way = light_way_from(at, point, area_offset(area, area_index_at(area, path_chance(DECISION_ON_SOURCE)), way.direction));
        if area.illumination { way = shadow_way; }
    }
    var chance = 0.0;
    if HAS_GRAIN { chance = random_next_unit(); }
    let highlights = !plain && (!HAS_SHADOW_FLOORS || light.highlights);
    vertex.gain = vertex_respond(way.direction, highlights, chance, false) * light_arriving(at, point, way);
    vertex.gain_share = 1.0 / picked.probability;
    if is_black(vertex.gain) || (vertex_in_medium() && !light.media_interaction) { return false; }
    if HAS_SHADOW_FLOORS && ((light.shadow_floor >= 1.0 && !light.has_portal) || (vertex.flags & LEAF_UNSHADOWED) != 0u) {
        path_gather(vertex.gain, vertex.gain_share);
        return false;
    }
    *search = shadow_begin(at, vertex_leave(shadow_way.direction), shadow_way, path.insides);
    shadow.collects = vertex_collects();
    return true;
}
