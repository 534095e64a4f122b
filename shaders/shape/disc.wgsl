// Twin: `shape::disc`.

fn disc_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let disc = load_disc_record(data);
    let offset = origin - disc.centre;
    let t = plane_distance(dot(disc.normal, offset), disc.normal, direction);
    let from_centre = length(offset + t * direction);
    let on_ring = from_centre >= disc.hole_radius && from_centre <= disc.radius;
    return hit_between(select(FAR, t, on_ring), 0u, after, before);
}

fn disc_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let disc = load_disc_record(data);
    return dot(disc.normal, point - disc.centre) <= -slack;
}

fn disc_supporting_plane(data: u32, point: vec3f, way: vec3f) -> vec4f {
    let disc = load_disc_record(data);
    return plane_facing(disc.normal, dot(disc.normal, point - disc.centre), way);
}
