// Following photons from the lights, and finding their light again.
// Twins: `cpu::path::photons` and `scene::photons`.

/// One invocation for each launch. A photon that is lost has no power.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photons_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let first = dispatch_request(3u * task);
    let second = dispatch_request(3u * task + 1u);
    let third = dispatch_request(3u * task + 2u);
    let insides = insides_load(third.y, 1u, heap_lane(third.y, 0u));
    path = path_new(bitcast<vec3f>(first.xyz), bitcast<vec3f>(second.xyz), insides);
    sobol_start(0u, 0u, third.z);
    random_start(0u, 0u, third.z);
    var rest: Outlook;
    let power = photons_follow(first.w, third.x, &rest) * bitcast<f32>(second.w);
    dispatch_result(3u * task, vec4f(rest.point, 0.0));
    dispatch_result(3u * task + 1u, vec4f(rest.normal, 0.0));
    dispatch_result(3u * task + 2u, vec4f(power, 0.0));
    dispatch_finish();
}

/// Follows `path` from the light `at` by way of the object that has this filling.
/// Gives the photon's power for each unit of its measure.
fn photons_follow(at: u32, filling: u32, rest: ptr<function, Outlook>) -> vec3f {
    let light = load_light_record(at);
    let launch = path;
    var length = 0.0;
    var has_met_target = false;
    var power = vec3f(0.0);
    while path.level < stage().max_level && path.generation < PHOTON_MOST_TURNS {
        let search = Search(path.origin, path.direction, stage().min_distance, stage().max_distance, 0u, 0u, false);
        let found = world_hit(search);
        if found.leaf == 0u { break; }
        let leaf = leaf_at(found.leaf);
        let contact = world_contact(search, found);
        length += found.hit.t;
        if !has_met_target && !leaf_has(leaf, LEAF_PHOTON_TARGET) && leaf_has(leaf, LEAF_PHOTON_PASS_THROUGH | LEAF_NO_SHADOW) {
            path.origin = contact_leave(contact, path.direction);
            path.generation++;
            continue;
        }
        if !has_met_target && !(leaf_has(leaf, LEAF_PHOTON_TARGET) && leaf.filling == filling) { break; }
        surface_evaluate(path_site(contact, path.direction, found.hit.t, f32(path.level)));
        for (var index = 0u; index < surface.coat_count; index++) {
            surface_coats[index].reflect.colour *= f32(leaf_has_all(leaf, light.photon_reflection));
            surface_coats[index].transmit.colour *= f32(leaf_has_all(leaf, light.photon_refraction) || has_met_target);
        }
        lobes = lobes_new(false, true);
        let collects = has_met_target && lobes.rough.x > 0.0 && !leaf_has(leaf, LEAF_NO_PHOTON_COLLECTION);
        let resting = select(0.0, lobes.rough.x / (lobes.rough.x + lobes.sharp), collects);
        var left = random_next_unit();
        let turn = random_next_unit();
        if sampling_choose(&left, resting) {
            let arriving = light_arriving(at, launch.origin + length * launch.direction, Way(-launch.direction, length));
            power = path.throughput * arriving * select(length * length, 1.0, light.parallel) / resting;
            *rest = Outlook(contact.point, surface.facing);
            break;
        }
        if lobes.sharp == 0.0 { break; }
        path = path_turned_sharply(contact, found.hit.t, vec2f(left * lobes.sharp, turn));
        path.throughput *= lobes.sharp / (1.0 - resting);
        has_met_target = true;
    }
    return power;
}

/// What the photons around `point` add to a ray that sees `surface` there.
fn photons_light(point: vec3f) -> vec3f {
    var sum = vec3f(0.0);
    var at = transport().photon_nodes;
    while at < transport().photon_nodes_end {
        let node = load_photon_node_record(at);
        let inside = all(point >= node.low) && all(point <= node.high);
        at = select(node.after, at + PHOTON_NODE_RECORD_WORDS, inside);
        for (var index = 0u; index < select(0u, node.photons & PHOTON_COUNT_MASK, inside); index++) {
            let photon = load_photon_record(transport().photons + ((node.photons >> PHOTON_COUNT_BITS) + index) * PHOTON_RECORD_WORDS);
            let offset = photon.point - point;
            let nearness = 1.0 - dot(offset, offset) * photon.sharpness;
            if nearness > 0.0 && dot(unpack4x8snorm(photon.normal).xyz, surface.facing) > PHOTON_LEAST_COSINE {
                sum += photon.peak * nearness;
            }
        }
    }
    var albedo = vec3f(0.0);
    for (var index = 0u; index < surface.coat_count; index++) { albedo += surface_coats[index].albedo * surface_coats[index].front; }
    return albedo * sum;
}
