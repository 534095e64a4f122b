// Twin: `shape::mesh`.

fn mesh_corners(mesh: MeshRecord, face: u32) -> mat3x3f {
    let at = mesh.positions + heap(mesh.faces + face).xyz;
    return mat3x3f(heap_vector(at.x).xyz, heap_vector(at.y).xyz, heap_vector(at.z).xyz);
}

fn mesh_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let mesh = load_mesh_record(data);
    var nearest = MISS;
    let walk = bvh_begin(mesh.tree, origin, direction, after, BVH_NESTED);
    if walk.entry != 0u { nearest = mesh_walk(mesh, walk, origin, direction, before); }
    return nearest;
}

fn mesh_walk(mesh: MeshRecord, start: Walk, origin: vec3f, direction: vec3f, before: f32) -> Hit {
    var nearest = MISS;
    var walk = start;
    var offer: Offer;
    loop {
        let limit = min(before, nearest.t);
        offer = bvh_step(&walk, limit);
        if offer.is_met {
            let corners = mesh_corners(mesh, offer.item);
            let hit = triangle_intersect(corners[0], corners[1], corners[2], origin, direction, walk.after, limit);
            let is_culled = HAS_ONE_SIDED_MESHES && mesh.one_sided != 0u
                && dot(cross(corners[2] - corners[0], corners[1] - corners[0]), direction) >= 0.0;
            if hit.t < FAR && !is_culled { nearest = Hit(hit.t, offer.item, hit.params); }
        }
        continuing { break if offer.is_last; }
    }
    return nearest;
}

fn mesh_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let direction = load_mesh_record(data).inside_direction;
    var inside = false;
    var after = 0.0;
    // One crossing at a time, so that a shared edge counts once.
    while any(direction != vec3f(0.0)) {
        after = mesh_hit(data, point, direction, after * (1.0 + 1e-6) + slack, FAR).t;
        if after == FAR { break; }
        inside = !inside;
    }
    return inside;
}

fn mesh_face(data: u32, hit: Hit) -> Face {
    let mesh = load_mesh_record(data);
    let corners = mesh_corners(mesh, hit.part);
    var face = face_with_uv(cross(corners[2] - corners[0], corners[1] - corners[0]), vec2f(0.0));
    if HAS_MESH_NORMALS && mesh.normals != 0u {
        let indices = heap(mesh.normal_faces + hit.part).xyz;
        if indices.x != NO_INDEX { face.smooth_normal = triangle_interpolate(mesh.normals + indices, hit); }
    }
    if mesh.uvs != 0u {
        let indices = heap(mesh.uv_faces + hit.part).xyz;
        if indices.x != NO_INDEX { face.uv = triangle_interpolate(mesh.uvs + indices, hit).xy; }
    }
    return face;
}

fn mesh_slot(data: u32, hit: Hit, cursor: u32) -> Slot {
    let list = load_mesh_record(data).slots;
    if list == 0u { return OWN_TEXTURE; }
    let slots = heap(list + hit.part).xyz;
    if all(slots == slots.yzx) { return Slot(slots.x, 1.0, 0u); }
    return Slot(slots[cursor], triangle_weights(hit)[cursor], (cursor + 1u) % 3u);
}
