// Photon mapping (Jensen 1996): tracing photons from the lights, and estimating radiance from the map. Twins:
// `cpu::path::photons` and `lights::photons`.

/// One invocation for each launch. A photon that is lost has no power.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photons_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let first = dispatch_request(3u * task);
    let second = dispatch_request(3u * task + 1u);
    let third = dispatch_request(3u * task + 2u);
    let volume_stack = volume_stack_load(third.y, 1u, heap_lane(third.y, 0u));
    path = path_new(bitcast<vec3f>(first.xyz), bitcast<vec3f>(second.xyz), volume_stack);
    sobol_start(0u, 0u, third.z);
    random_start(0u, 0u, third.z);
    var rest: LightSampleContext;
    let power = photons_follow(first.w, third.x, &rest) * bitcast<f32>(second.w);
    store_photon_result(task, PhotonResult(rest.point, rest.normal, power));
    dispatch_finish();
}

/// Traces the photon in `path` from the light `at`. It counts only if it first meets the object with this volume. Gives
/// its power for each unit of the solid angle or area that it was launched into.
fn photons_follow(at: u32, volume: u32, rest: ptr<function, LightSampleContext>) -> vec3f {
    let light = load_light_record(at);
    let launch = path;
    var length = 0.0;
    var has_met_target = false;
    var power = vec3f(0.0);
    while path.level < scene().max_level && path.generation < PHOTON_MOST_TURNS {
        let search = Search(path.origin, path.direction, scene().min_distance, scene().max_distance, 0u, 0u, false);
        let found = world_hit(search);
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
        if !has_met_target && !(primitive_has(primitive, PRIMITIVE_PHOTON_TARGET) && primitive.volume == volume) {
            break;
        }
        surface_evaluate(path_shading_point(interaction, path.direction, found.hit.t, f32(path.level)));
        for (var index = 0u; index < surface.bsdf_count; index++) {
            surface_bsdfs[index].reflect.colour *= f32(primitive_has_all(primitive, light.photon_reflection));
            surface_bsdfs[index].transmit.colour *=
                f32(primitive_has_all(primitive, light.photon_refraction) || has_met_target);
        }
        lobes = lobes_new(false, true);
        let collects =
            has_met_target && lobes.rough.x > 0.0 && !primitive_has(primitive, PRIMITIVE_NO_PHOTON_COLLECTION);
        let resting = select(0.0, lobes.rough.x / (lobes.rough.x + lobes.specular), collects);
        var left = random_next_unit();
        let turn = random_next_unit();
        if sampling_choose(&left, resting) {
            let arriving = light_arriving(
                at, launch.origin + length * launch.direction, LightDirection(-launch.direction, length),
            );
            power = path.throughput * arriving * select(length * length, 1.0, light.parallel) / resting;
            *rest = LightSampleContext(interaction.point, surface.facing);
            break;
        }
        if lobes.specular == 0.0 { break; }
        path = path_sample_specular(interaction, found.hit.t, vec2f(left * lobes.specular, turn));
        path.throughput *= lobes.specular / (1.0 - resting);
        has_met_target = true;
    }
    return power;
}

/// The radiance that the photons around `point` reflect off `surface`.
fn photons_light(point: vec3f) -> vec3f {
    var sum = vec3f(0.0);
    var at = transport().photon_nodes;
    while at < transport().photon_nodes_end {
        let node = load_photon_node_record(at);
        let inside = all(point >= node.low) && all(point <= node.high);
        at = select(node.after, at + PHOTON_NODE_RECORD_WORDS, inside);
        for (var index = 0u; index < select(0u, node.photons & PHOTON_COUNT_MASK, inside); index++) {
            let photon = load_photon_record(
                transport().photons + ((node.photons >> PHOTON_COUNT_BITS) + index) * PHOTON_RECORD_WORDS
            );
            let offset = photon.point - point;
            let nearness = 1.0 - dot(offset, offset) * photon.sharpness;
            if nearness > 0.0 && dot(unpack4x8snorm(photon.normal).xyz, surface.facing) > PHOTON_LEAST_COSINE {
                sum += photon.peak * nearness;
            }
        }
    }
    var albedo = vec3f(0.0);
    for (var index = 0u; index < surface.bsdf_count; index++) {
        albedo += surface_bsdfs[index].albedo * surface_bsdfs[index].front;
    }
    return albedo * sum;
}
