// Photon mapping (Jensen 1996): tracing photons from the lights, and estimating radiance from the map. Twins:
// `cpu::path::photons` and `lights::photons`.

struct Launch {
    origin: vec3f,
    direction: vec3f,
    light: u32,
    /// The object that the photon must meet first.
    volume: u32,
    max_level: u32,
    camera: vec3f,
}

/// One point of a photon's way through media, and the length of all that way.
struct Reservoir {
    kept: PhotonResult,
    length: f32,
}

struct Gathered {
    light: vec3f,
    picked: vec3f,
    to_light: vec3f,
}

/// One invocation for each launch, which gives a photon on a surface and one in a medium. A lost one has no power.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photons_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let first = dispatch_request(4u * task);
    let second = dispatch_request(4u * task + 1u);
    let third = dispatch_request(4u * task + 2u);
    let camera = bitcast<vec3f>(dispatch_request(4u * task + 3u).xyz);
    let launch = Launch(bitcast<vec3f>(first.xyz), bitcast<vec3f>(second.xyz), first.w, third.x, third.w, camera);
    path = path_new(launch.origin, launch.direction, volume_stack_load(third.y, 1u, heap_lane(third.y, 0u)));
    sobol_start(0u, 0u, third.z);
    random_start(0u, 0u, third.z);
    var in_medium: Reservoir;
    let measure = bitcast<f32>(second.w);
    photons_store(2u * task, photons_follow(launch, &in_medium), measure);
    photons_store(2u * task + 1u, in_medium.kept, measure * in_medium.length);
    dispatch_finish();
}

fn photons_store(index: u32, photon: PhotonResult, measure: f32) {
    store_photon_result(index, PhotonResult(photon.point, photon.normal, photon.to_light, photon.power * measure));
}

/// The photon of `path` at `point`, when it has come `length` from its light. Its power is for each unit of the solid
/// angle or area that it was launched into.
fn photon_at(launch: Launch, length: f32, point: vec3f) -> PhotonResult {
    let way = LightDirection(-launch.direction, length);
    let arriving = light_arriving(launch.light, launch.origin + length * launch.direction, way);
    let area = select(length * length, 1.0, load_light_record(launch.light).parallel);
    return PhotonResult(point, vec3f(0.0), -path.direction, path.throughput * arriving * area);
}

/// Dims the photon by the media along its ray, and offers them a point of it. `travelled` is the way so far.
fn photons_cross_media(launch: Launch, travelled: f32, found: Found, reservoir: ptr<function, Reservoir>) {
    let light = load_light_record(launch.light);
    let distance = select(found.hit.t, length(launch.camera - path.origin), found.primitive == 0u);
    var transmittance = vec3f(1.0);
    if HAS_INTERIOR_MEDIA {
        transmittance = media_transmittance(path.volume_stack, path.origin, path.direction, distance);
    }
    if HAS_LIGHT_ATTENUATION && light.media_attenuation {
        transmittance *= air_transmittance(path.origin, path.direction, distance);
    }
    if HAS_MEDIA_PHOTONS && HAS_MEDIA && light.media_interaction
        && (HAS_SCENE_MEDIA || media_sampling(path.volume_stack) != 0u) {
        reservoir.length += distance;
        var u = path_sample_2d(DECISION_MEDIUM).x;
        if sampling_choose(&u, distance / reservoir.length) {
            reservoir.kept = photon_at(launch, travelled + u * distance, path.origin + u * distance * path.direction);
            reservoir.kept.power *= pow(max(transmittance, vec3f(1e-30)), vec3f(u));
        }
    }
    path.throughput *= transmittance;
}

/// Traces the photon in `path`, and gives it if it lands on a surface after meeting its target.
fn photons_follow(launch: Launch, in_medium: ptr<function, Reservoir>) -> PhotonResult {
    let light = load_light_record(launch.light);
    var length = 0.0;
    var has_met_target = false;
    var photon: PhotonResult;
    while path.level < launch.max_level && path.generation < PHOTON_MOST_TURNS {
        let search = Search(path.origin, path.direction, scene().min_distance, scene().max_distance, 0u, 0u, false);
        let found = world_hit(search);
        if HAS_AIR && has_met_target && volume_stack_is_hollow(path.volume_stack) {
            photons_cross_media(launch, length, found, in_medium);
        }
        if found.primitive == 0u { break; }
        let primitive = primitive_at(found.primitive);
        let interaction = world_interaction(search, found);
        length += found.hit.t;
        if !has_met_target && !primitive_has(primitive, PRIMITIVE_PHOTON_TARGET)
            && primitive_has(primitive, PRIMITIVE_PHOTON_PASS_THROUGH | PRIMITIVE_NO_SHADOW) {
            path.origin = interaction_spawn_origin(interaction, path.direction);
            path.generation++;
            continue;
        }
        let is_its_target = primitive_has(primitive, PRIMITIVE_PHOTON_TARGET) && primitive.volume == launch.volume;
        if !has_met_target && !is_its_target { break; }
        surface_evaluate(path_shading_point(interaction, path.direction, found.hit.t, f32(path.level)));
        var is_shiny = false;
        for (var index = 0u; index < surface.bsdf_count; index++) {
            is_shiny |= surface_bsdfs[index].phong != 0.0 || surface_bsdfs[index].gloss != 0.0;
            surface_bsdfs[index].reflect.colour *= f32(primitive_has_all(primitive, light.photon_reflection));
            surface_bsdfs[index].transmit.colour *=
                f32(primitive_has_all(primitive, light.photon_refraction) || has_met_target);
        }
        lobes = lobes_new(false, true);
        is_shiny &= primitive_has(primitive, PRIMITIVE_OPAQUE);
        let holding = max(lobes.rough.x, select(0.0, PHOTON_SHINY_ALBEDO, is_shiny));
        let collects = has_met_target && holding > 0.0 && !primitive_has(primitive, PRIMITIVE_NO_PHOTON_COLLECTION);
        let resting = select(0.0, holding / (holding + lobes.specular), collects);
        var left = random_next_unit();
        let turn = random_next_unit();
        if sampling_choose(&left, resting) {
            photon = photon_at(launch, length, interaction.point);
            photon.normal = surface.facing;
            photon.power /= resting;
            break;
        }
        let strength = lobes_strength(path.throughput);
        for (var index = 0u; index < surface.bsdf_count; index++) {
            surface_bsdfs[index].reflect.colour *= path.throughput / max(strength, 1e-30);
            surface_bsdfs[index].transmit.colour *= path.throughput / max(strength, 1e-30);
        }
        lobes = lobes_new(false, true);
        if lobes.specular == 0.0 { break; }
        path.throughput = vec3f(strength);
        path = path_sample_specular(interaction, found.hit.t, vec2f(left * lobes.specular, turn), false);
        path.throughput *= lobes.specular / (1.0 - resting);
        has_met_target = true;
    }
    return photon;
}

/// The density estimate of the map at `at`, for a point whose normal is zero in a medium. `pick` picks the photon.
fn photons_gather(at: u32, point: vec3f, normal: vec3f, pick: f32) -> Gathered {
    let map = load_photon_map_record(at);
    var gathered: Gathered;
    var total = 0.0;
    var u = pick;
    var picked = 0u;
    var next = map.nodes;
    while next < map.nodes_end {
        let node = load_photon_node_record(next);
        let inside = all(point >= node.low) && all(point <= node.high);
        next = select(map.nodes + node.after * PHOTON_NODE_RECORD_WORDS, next + PHOTON_NODE_RECORD_WORDS, inside);
        for (var index = 0u; index < select(0u, node.photons & PHOTON_COUNT_MASK, inside); index++) {
            let address = map.photons + ((node.photons >> PHOTON_COUNT_BITS) + index) * PHOTON_RECORD_WORDS;
            let photon = load_photon_record(address);
            let offset = photon.point - point;
            let nearness = 1.0 - dot(offset, offset) * photon.sharpness;
            let is_alike = is_black(normal) || dot(unpack4x8snorm(photon.normal).xyz, normal) > PHOTON_LEAST_COSINE;
            let light = photon.peak * nearness;
            let strength = lobes_strength(light);
            if nearness > 0.0 && is_alike && strength > 0.0 {
                gathered.light += light;
                total += strength;
                if sampling_choose(&u, strength / total) {
                    gathered.picked = light / strength;
                    picked = address;
                }
            }
        }
    }
    if picked != 0u { gathered.to_light = load_photon_record(picked).to_light; }
    gathered.picked *= total;
    return gathered;
}

/// Adds the light that photons give `surface`.
fn path_add_surface_photons(point: vec3f) {
    let gathered =
        photons_gather(transport().surface_photons, point, surface.facing, path_sample_2d(DECISION_PHOTON).x);
    if is_black(gathered.picked) { return; }
    var albedo = vec3f(0.0);
    var response = vec3f(0.0);
    for (var index = 0u; index < surface.bsdf_count; index++) {
        albedo += surface_bsdfs[index].albedo * surface_bsdfs[index].front;
        response += bsdf_eval(surface_bsdfs[index], path.direction, gathered.to_light, false, true, 0.0);
    }
    let cosine = max(dot(surface.facing, gathered.to_light), 0.0);
    let rest = (response - albedo * cosine) / max(cosine, PHOTON_GRAZING_COSINE);
    path_add_reflected(albedo * gathered.light + rest * gathered.picked, 1.0);
}

/// Adds the light that photons scatter at `medium_interaction`, times `weight`.
fn path_add_medium_photons(weight: vec3f) {
    let u = path_sample_2d(DECISION_PHOTON).y;
    let gathered = photons_gather(transport().media_photons, medium_interaction.point, vec3f(0.0), u);
    let phase = medium_interaction_phase(dot(path.direction, gathered.to_light));
    path_add_reflected(weight * gathered.picked * phase, 1.0);
}
