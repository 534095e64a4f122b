// Twin: `shape::quadric`.

fn quadric_times(quadric: QuadricRecord, v: vec3f) -> vec3f {
    return quadric.diagonal * v + quadric.mixed.xxy * v.yxx + quadric.mixed.yzz * v.zzy;
}

fn quadric_half_gradient(quadric: QuadricRecord, point: vec3f) -> vec3f {
    return quadric_times(quadric, point) + quadric.first;
}

fn quadric_value(quadric: QuadricRecord, point: vec3f) -> f32 {
    return dot(point, quadric_half_gradient(quadric, point) + quadric.first) + quadric.constant;
}

fn quadric_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let quadric = load_quadric_record(data);
    // Restart the ray beside the frame's origin, about which the coefficients are accurate.
    let restart = -dot(origin, direction) / dot(direction, direction);
    let start = origin + restart * direction;
    let a = dot(direction, quadric_times(quadric, direction));
    let b = dot(direction, quadric_half_gradient(quadric, start));
    let c = quadric_value(quadric, start);
    let discriminant = b * b - a * c;
    let q = -b - select(1.0, -1.0, b < 0.0) * sqrt(max(discriminant, 0.0));
    let roots = restart + vec2f(select(FAR, q / a, a != 0.0), select(FAR, c / q, q != 0.0));
    let t = select(vec2f(FAR), roots, (roots > vec2f(after)) & vec2(discriminant >= 0.0));
    return hit_between(min(t.x, t.y), 0u, after, before);
}

fn quadric_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let quadric = load_quadric_record(data);
    return quadric_value(quadric, point) <= 2.0 * slack * length(quadric_half_gradient(quadric, point));
}

fn quadric_face(data: u32, point: vec3f) -> Face {
    let quadric = load_quadric_record(data);
    let normal = quadric_half_gradient(quadric, point);
    var face = face_plain(normal);
    face.error = abs(quadric_value(quadric, point)) / max(length(normal), 1e-20);
    return face;
}
