// Twin: `shape::plane`.

/// Where a ray that starts `height` above a plane meets it; FAR if it runs parallel.
fn plane_distance(height: f32, normal: vec3f, direction: vec3f) -> f32 {
    let climb = dot(normal, direction);
    return select(FAR, -height / climb, climb != 0.0);
}

fn plane_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let plane = load_plane_record(data);
    return hit_between(
        plane_distance(dot(plane.normal, origin) - plane.offset, plane.normal, direction), 0u, after, before,
    );
}

fn plane_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let plane = load_plane_record(data);
    return dot(plane.normal, point) - plane.offset <= slack;
}

/// A plane's normal and a point's height, both reversed if `way` leads from there to below the plane.
fn plane_facing(normal: vec3f, height: f32, way: vec3f) -> vec4f {
    return vec4f(normal, height) * select(-1.0, 1.0, height + dot(normal, way) > 0.0);
}

fn plane_supporting_plane(data: u32, point: vec3f, way: vec3f) -> vec4f {
    let plane = load_plane_record(data);
    return plane_facing(plane.normal, dot(plane.normal, point) - plane.offset, way);
}
