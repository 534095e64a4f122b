// Packets: lanes that take turns so as to share their addresses. Linked with HAS_PACKETS; see `gpu::lavapipe`.
//
// lavapipe loads from a shared address once, but from separate ones lane by lane, which costs five times as much to run
// and to compile. So a subgroup walks a tree as one (Wald et al. 2001), and a routine serves the lanes that want one
// record before those that want another, which is known as scalarisation or a waterfall loop. No lane's result depends
// on its neighbours.

/// Always 0, but the driver cannot tell, so it treats a value mixed with this as different in each lane.
var<private> packet_zero: u32;

fn dispatch_task(invocation: u32) -> u32 {
    packet_zero = u32(invocation + dispatch.seven == 0u);
    return plain_dispatch_task(invocation);
}

/// Turns a value that all lanes share into one that the driver keeps for each lane. lavapipe keeps conditions and
/// variables in vectors, and takes some twenty cycles to move a shared one in or out.
fn packet_spread(value: u32) -> u32 {
    return value | packet_zero;
}

// The BVH. Rays with the same course walk together, and each meets its items just as it would alone.

/// A walk's tree and octant as one number.
fn packet_course(walk: Walk) -> u32 {
    return (walk.nodes << 3u) | select(walk.octant, 0u, HAS_FIXED_ORDER);
}

/// The walk, with the course that its packet shares.
fn packet_walk(own: Walk, course: u32) -> Walk {
    var walk = own;
    walk.nodes = course >> 3u;
    walk.octant = course & 7u;
    return walk;
}

fn world_walk(closest: ptr<function, ClosestHit>, search: Search, start: Walk) {
    var course: u32;
    loop {
        course = subgroupBroadcastFirst(packet_course(start));
        if course == packet_course(start) { plain_world_walk(closest, search, packet_walk(start, course)); }
        continuing { break if course == packet_course(start); }
    }
}

fn prototype_walk(closest: ptr<function, ClosestHit>, search: Search, start: Walk) {
    var course: u32;
    loop {
        course = subgroupBroadcastFirst(packet_course(start));
        if course == packet_course(start) { plain_prototype_walk(closest, search, packet_walk(start, course)); }
        continuing { break if course == packet_course(start); }
    }
}

fn shaft_walk(shaft: Shaft, start: Walk) -> bool {
    var is_clear = false;
    var course: u32;
    loop {
        course = subgroupBroadcastFirst(packet_course(start));
        if course == packet_course(start) { is_clear = plain_shaft_walk(shaft, packet_walk(start, course)); }
        continuing { break if course == packet_course(start); }
    }
    return is_clear;
}

fn mesh_walk(mesh: MeshRecord, start: Walk, origin: vec3f, direction: vec3f, before: f32) -> Hit {
    var nearest = MISS;
    var course: u32;
    loop {
        course = subgroupBroadcastFirst(packet_course(start));
        if course == packet_course(start) {
            nearest = plain_mesh_walk(mesh, packet_walk(start, course), origin, direction, before);
        }
        continuing { break if course == packet_course(start); }
    }
    return nearest;
}

/// Takes the nearest child that any ray of the packet still wants. All share the offered item, and the height of their
/// stacks; the bits of the children that it meets are each ray's own.
fn bvh_step(walk: ptr<function, Walk>, before: f32) -> Offer {
    let stacked = bvh_stack_top(walk);
    let present = subgroupOr(walk.entry);
    let is_spent = (present & 15u) == 0u;
    let wanted = select(present, subgroupOr(stacked), is_spent);
    let entry = select(walk.entry, stacked, is_spent);
    if packet_spread(present & 15u) == 0u { bvh_stack_pop(walk); }
    walk.waiting -= u32(is_spent & ((stacked & 15u) != 0u));

    // If the rays that wanted a node have all ended, this takes any child, and no ray meets it.
    let children = heap_hot(walk.nodes + (wanted >> 4u));
    let slot = bvh_first_slot(children, wanted & 15u, walk.octant);
    let child = bvh_child(children, slot);
    let met = entry & (1u << slot);
    walk.entry = entry ^ met;

    if packet_spread(child) < BVH_ITEM_BIT {
        bvh_stack_push(walk, (wanted & 15u & ~(1u << slot)) != 0u);
        walk.waiting += min(walk.entry & 15u, 1u);
        walk.entry = (child << 4u) | select(0u, bvh_enter(walk, child, before), met != 0u);
    }
    let is_met = select(0u, child, met != 0u) >= BVH_ITEM_BIT;
    return Offer(child ^ BVH_ITEM_BIT, is_met, ((walk.entry & 15u) | walk.waiting) == 0u);
}

// Trees of parts. The packet visits the node of its hindmost cursor, and the other cursors wait.

var<private> packet_cursor_waits: bool;

fn part_tree_node(cursor: vec2u) -> PartNodeRecord {
    let at = subgroupMin(cursor.x);
    packet_cursor_waits = at != cursor.x;
    return load_part_node_record(at);
}

fn part_tree_span(node: PartNodeRecord, origin: vec3f, slowness: vec3f) -> vec2f {
    let span = plain_part_tree_span(node, origin, slowness);
    return vec2f(span.x, select(span.y, -FAR, packet_cursor_waits));
}

fn part_tree_step(cursor: ptr<function, vec2u>, node: PartNodeRecord, wanted: bool) -> u32 {
    let at = (*cursor).x;
    let part = plain_part_tree_step(cursor, node, wanted & !packet_cursor_waits);
    (*cursor).x = select((*cursor).x, at, packet_cursor_waits);
    return part;
}

// CSG.

/// The packet shares the primitive, and so its chain of checks.
fn solid_check(at: u32) -> CheckRecord {
    return plain_solid_check(subgroupBroadcastFirst(at));
}

/// Every step leads to a lower address, so lanes that have parted meet again.
fn solid_step(at: u32, found: Found, point: vec3f, slack: f32) -> u32 {
    var next = at;
    let served = subgroupMax(at);
    if served == at { next = plain_solid_step(served, found, point, slack); }
    return next;
}

// Shading.

fn world_interaction(search: Search, found: Found) -> SurfaceInteraction {
    var interaction: SurfaceInteraction;
    var served: u32;
    loop {
        served = subgroupBroadcastFirst(found.primitive);
        if served == found.primitive {
            interaction = plain_world_interaction(search, Found(served, found.hit, found.member));
        }
        continuing { break if served == found.primitive; }
    }
    return interaction;
}

fn surface_add_texture(shading: ShadingPoint, member: Member) {
    var served = member;
    loop {
        served.texture = subgroupBroadcastFirst(member.texture);
        if served.texture == member.texture { plain_surface_add_texture(shading, served); }
        continuing { break if served.texture == member.texture; }
    }
}

/// The packet shares the texture, and goes through its layers in step.
fn layers_record(texture: u32, index: u32) -> LayerRecord {
    return plain_layers_record(texture, subgroupBroadcastFirst(index));
}

/// The lanes of a packet can reach different pigments only in nested pigments and in media.
fn pigment_step(parts: u32, at: u32, walk: ptr<function, PigmentWalk>) -> bool {
    let served = select(at, subgroupBroadcastFirst(at), pigment_nests(parts) || HAS_MEDIA);
    var goes_on = true;
    if served == at { goes_on = plain_pigment_step(parts, served, walk); }
    return goes_on;
}

fn normal_step(at: u32, walk: ptr<function, NormalWalk>) -> bool {
    let served = select(at, subgroupBroadcastFirst(at), HAS_RELIEF_KIND_MAP);
    var goes_on = true;
    if served == at { goes_on = plain_normal_step(served, walk); }
    return goes_on;
}

fn lighting_step(ray: Ray, at: u32, search: ptr<function, Search>) -> bool {
    var asking = false;
    let served = subgroupMin(at);
    if served == at { asking = plain_lighting_step(ray, served, search); }
    return asking;
}

/// The rays of a packet are most alike if its lanes keep in step: light by light, and the deepest ray first.
fn whitted_step(search: ptr<function, Search>, skipped: ptr<function, f32>, for_shadow: ptr<function, bool>) -> bool {
    let place = select(0xffffffffu - ray_count, lighting.light, *for_shadow);
    var goes_on = true;
    if subgroupMin(place) == place { goes_on = plain_whitted_step(search, skipped, for_shadow); }
    return goes_on;
}
