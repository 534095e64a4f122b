// Twin: `shape::paraboloid`.

fn paraboloid_hit(origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    var line = line_new(origin, direction, after, before, vec3f(0.0), 1.0);
    let s = roots_quadratic(
        dot(line.direction.xy, line.direction.xy),
        2.0 * dot(line.origin.xy, line.direction.xy) - line.direction.z,
        dot(line.origin.xy, line.origin.xy) - line.origin.z,
    );
    let in_bowl = select(vec2f(ROOTS_NONE), s, line.origin.z + s * line.direction.z <= vec2f(1.0));
    var nearest = MISS;
    line_offer(&line, &nearest, in_bowl.x, 0u, 0.0);
    line_offer(&line, &nearest, in_bowl.y, 0u, 0.0);
    return nearest;
}

fn paraboloid_inside(point: vec3f, slack: f32) -> bool {
    return point.z < 1.0 - slack && dot(point.xy, point.xy) < point.z - slack;
}

fn paraboloid_face(point: vec3f) -> Face {
    return face_with_uv(vec3f(point.xy, -0.5), vec2f(turn_fraction(point.xy), 1.0 - length(point.xy)));
}
