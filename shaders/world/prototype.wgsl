// Instances of groups. Twin: `world::prototype`. An instance's data is the BVH of its prototype.

fn primitive_is_instance(at: u32) -> bool {
    return HAS_PROTOTYPES && primitive_has(primitive_at(at), PRIMITIVE_INSTANCE);
}

/// The primitive whose surface was hit.
fn found_surface(found: Found) -> u32 {
    return select(found.primitive, found.member, HAS_PROTOTYPES && found.member != 0u);
}

/// The first hit on an instance. The search goes on in the prototype's frame, with a unit direction.
fn prototype_hit(search: Search, at: u32, before: f32) -> Found {
    let instance = load_instance_record(at);
    let ray = instance_ray(instance, search);
    let stretch = length(ray[1]);
    var local = search;
    if HAS_GATES { local.after = max(search.after, world_gate(search, at)); }
    local.origin = ray[0];
    local.direction = ray[1] / stretch;
    local.after *= stretch;
    local.before = min(before * stretch, FAR);

    var closest = ClosestHit(NOT_FOUND, local.before);
    let walk = bvh_begin(instance.data, local.origin, local.direction, local.after, BVH_PROTOTYPE);
    if walk.entry != 0u { prototype_walk(&closest, local, walk); }
    var hit = closest.nearest.hit;
    hit.t = select(FAR, hit.t / stretch, closest.nearest.primitive != 0u);
    return Found(at, hit, closest.nearest.primitive);
}

/// `world_walk` once more, since WGSL has no recursion. A prototype holds no instances.
fn prototype_walk(closest: ptr<function, ClosestHit>, search: Search, start: Walk) {
    var walk = start;
    var offer: Offer;
    loop {
        offer = bvh_step(&walk, closest.before);
        if offer.is_met && world_sees(search, offer.item) {
            world_accept(closest, search, Found(offer.item, primitive_hit(search, offer.item, closest.before), 0u));
        }
        continuing { break if offer.is_last | (closest.before == -FAR); }
    }
}
