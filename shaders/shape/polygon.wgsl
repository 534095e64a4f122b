// Twin: `shape::polygon`.

fn polygon_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let polygon = load_polygon_record(data);
    let offset = origin - polygon.origin;
    let hit = hit_between(plane_distance(dot(polygon.normal, offset), polygon.normal, direction), 0u, after, before);
    let p = (offset + hit.t * direction) * mat2x3f(polygon.u, polygon.v);
    var covered = false;
    if hit.t < FAR && all(p >= polygon.low) && all(p <= polygon.high) {
        for (var index = 0u; index < polygon.edge_count; index++) {
            let edge = heap_vector(data + POLYGON_RECORD_WORDS + index);
            let straddles = (edge.y > p.y) != (edge.w > p.y);
            covered = covered != (straddles && p.x < mix(edge.x, edge.z, (p.y - edge.y) / (edge.w - edge.y)));
        }
    }
    return Hit(select(FAR, hit.t, covered), 0u, vec2f(0.0));
}

fn polygon_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let polygon = load_polygon_record(data);
    return polygon.solid && dot(polygon.normal, point - polygon.origin) <= -slack;
}
