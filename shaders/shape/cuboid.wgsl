// Twin: `shape::cuboid`.

/// The stretch of the ray's whole line that lies in the box, as (near, far); near > far on a miss.
fn cuboid_span(low: vec3f, high: vec3f, origin: vec3f, direction: vec3f) -> vec2f {
    let a = (low - origin) * reciprocal(direction);
    let b = (high - origin) * reciprocal(direction);
    return vec2f(max_element(min(a, b)), min_element(max(a, b)));
}

fn cuboid_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let cuboid = load_cuboid_record(data);
    let a = (cuboid.low - origin) * reciprocal(direction);
    let b = (cuboid.high - origin) * reciprocal(direction);
    let near = max_element(min(a, b));
    let far = min_element(max(a, b));
    let entering = near > after;
    let t = select(far, near, entering);
    let crossed = select(max(a, b), min(a, b), entering) == vec3f(t);
    let axis = select(select(2u, 1u, crossed.y), 0u, crossed.x);
    let forwards = select(select(direction.z, direction.y, crossed.y), direction.x, crossed.x) > 0.0;
    return hit_between(select(FAR, t, near <= far), axis + select(0u, 3u, forwards == entering), after, before);
}

fn cuboid_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let cuboid = load_cuboid_record(data);
    return max_element(max(cuboid.low - point, point - cuboid.high)) <= slack;
}

fn cuboid_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let cuboid = load_cuboid_record(data);
    let normal = vec3f(vec3u(hit.part) == vec3u(0u, 1u, 2u)) - vec3f(vec3u(hit.part) == vec3u(3u, 4u, 5u));
    let p = (2.0 * point - cuboid.low - cuboid.high) / max(cuboid.high - cuboid.low, vec3f(1e-30));
    // The faces unfold to a cross.
    let across = select(select(3.0 + p.x, 7.0 - p.x, normal.z < 0.0), 3.0 + normal.x * (2.0 - p.z), normal.x != 0.0);
    let up = select(3.0 + p.y, 3.0 + normal.y * (2.0 - p.z), normal.y != 0.0);
    return face_with_uv(normal, vec2f(across / 8.0, up / 6.0));
}

fn cuboid_supporting_plane(data: u32, point: vec3f) -> vec4f {
    let cuboid = load_cuboid_record(data);
    let heights = max(cuboid.low - point, point - cuboid.high);
    let is_face = heights == vec3f(max_element(heights));
    let axis = select(select(vec3f(0.0, 0.0, 1.0), vec3f(0.0, 1.0, 0.0), is_face.y), vec3f(1.0, 0.0, 0.0), is_face.x);
    return vec4f(select(axis, -axis, cuboid.low - point > point - cuboid.high), max_element(heights));
}
