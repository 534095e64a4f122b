// Twin: `shape::sphere`.

/// The stretch of the ray's whole line that lies in the ball, as (near, far); near > far on a miss.
fn sphere_span(centre: vec3f, radius: f32, origin: vec3f, direction: vec3f) -> vec2f {
    // Work from the closest approach: the textbook discriminant cancels for distant origins.
    let offset = origin - centre;
    let slowness = 1.0 / dot(direction, direction);
    let mid = -dot(offset, direction) * slowness;
    let closest = offset + mid * direction;
    let gap = radius * radius - dot(closest, closest);
    return select(vec2f(FAR, -FAR), mid + vec2f(-1.0, 1.0) * sqrt(max(gap, 0.0) * slowness), gap > 0.0);
}

fn sphere_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let sphere = load_sphere_record(data);
    let span = sphere_span(sphere.centre, sphere.radius, origin, direction);
    return hit_between(select(span.y, span.x, span.x > after), 0u, after, before);
}

fn sphere_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let sphere = load_sphere_record(data);
    return distance(point, sphere.centre) < sphere.radius - slack;
}

fn sphere_face(data: u32, point: vec3f) -> Face {
    let outward = point - load_sphere_record(data).centre;
    let around = select(0.0, fract(atan2(outward.z, outward.x) / TAU), any(outward.xz != vec2f(0.0)));
    return face_with_uv(outward, vec2f(around, 0.5 + atan2(outward.y, length(outward.xz)) / PI));
}

fn sphere_supporting_plane(data: u32, point: vec3f) -> vec4f {
    let sphere = load_sphere_record(data);
    let distance = max(distance(point, sphere.centre), 1e-30);
    return vec4f((point - sphere.centre) / distance, distance - abs(sphere.radius));
}
