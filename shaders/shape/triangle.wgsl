// Twin: `shape::triangle`.

/// The test is watertight: the weights are areas of the corners as seen along the ray, and two
/// triangles compute their common edge's from the same numbers (Woop, Benthin and Wald 2013).
fn triangle_intersect(a: vec3f, b: vec3f, c: vec3f, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let helper = select(vec3f(0.0, 1.0, 0.0), vec3f(1.0, 0.0, 0.0), abs(direction.x) < abs(direction.y));
    let across = cross(direction, helper);
    let up = cross(direction, across);
    let corners = mat3x3f(opaque(a - origin), opaque(b - origin), opaque(c - origin));
    let x = ordered_product(across, corners);
    let y = ordered_product(up, corners);
    // Comparing the products, not their difference, gives a fused multiply-add no say.
    let left = opaque(x.yzx * y.zxy);
    let right = opaque(y.yzx * x.zxy);
    let areas = left - right;
    let total = areas.x + areas.y + areas.z;
    let within = (all(left >= right) || all(left <= right)) && total != 0.0;
    let weights = areas / total;
    let t = dot(direction * corners, weights) / dot(direction, direction);
    return Hit(select(FAR, t, within && t > after && t < before), 0u, weights.yz);
}

fn triangle_weights(hit: Hit) -> vec3f {
    return vec3f(1.0 - hit.params.x - hit.params.y, hit.params);
}

/// Mixes the values at three addresses.
fn triangle_interpolate(at: vec3u, hit: Hit) -> vec3f {
    return mat3x3f(heap_vector(at.x).xyz, heap_vector(at.y).xyz, heap_vector(at.z).xyz) * triangle_weights(hit);
}

fn triangle_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let triangle = load_triangle_record(data);
    return triangle_intersect(triangle.a, triangle.b, triangle.c, origin, direction, after, before);
}

fn triangle_face(data: u32, hit: Hit) -> Face {
    let triangle = load_triangle_record(data);
    var face = face_plain(cross(triangle.c - triangle.a, triangle.b - triangle.a));
    if triangle.is_smooth {
        face.smooth_normal = triangle_interpolate(data + TRIANGLE_RECORD_WORDS + vec3u(0u, 1u, 2u), hit);
    }
    return face;
}
