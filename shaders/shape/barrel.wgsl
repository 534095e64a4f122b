// Twin: `shape::barrel`.

const BARREL_SIDE = 0u;
const BARREL_BOTTOM = 1u;
const BARREL_TOP = 2u;

/// The gradient of the signed distance to the curved surface, and that distance as w.
fn barrel_field(barrel: BarrelRecord, point: vec3f) -> vec4f {
    let place = vec2f(length(point.xz), point.y);
    let top = vec2f(0.0, barrel.height);
    var circle = vec3f(barrel.arc_centre, barrel.arc_radius);
    if barrel.ends == BARREL_ENDS_ROUND {
        if determinant(mat2x2f(top - barrel.arc_centre, place - top)) > 0.0 { circle = vec3f(top, barrel.end_radii.y); }
        if determinant(mat2x2f(-barrel.arc_centre, place)) < 0.0 { circle = vec3f(0.0, 0.0, barrel.end_radii.x); }
    }
    let reach = distance(place, circle.xy);
    let away = (place - circle.xy) / max(reach, 1e-30);
    return vec4f(away_from_axis(point) * away.x + vec3f(0.0, away.y, 0.0), reach - circle.z);
}

fn barrel_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let barrel = load_barrel_record(data);
    var line = line_through(origin, direction, after, before, barrel.centre, barrel.half_size);
    var nearest = MISS;
    if barrel.ends != BARREL_ENDS_ROUND {
        let s = line_levels(line.origin.y, line.direction.y, 0.0, barrel.height);
        let radii = select(vec2f(0.0), barrel.end_radii, barrel.ends == BARREL_ENDS_FLAT);
        if length(line_at(line, s.x).xz) < radii.x { line_offer(&line, &nearest, s.x, BARREL_BOTTOM, 0.0); }
        if length(line_at(line, s.y).xz) < radii.y { line_offer(&line, &nearest, s.y, BARREL_TOP, 0.0); }
        line = line_within(line, vec2f(min(s.x, s.y), max(s.x, s.y)));
    }
    if line.start >= line.end { return nearest; }
    let noise = line.doubt * max(length(line.direction), barrel.arc_radius);
    var walk = root_walk_start(0.0, line.start, vec3f(line.end), vec3f(1.0));
    loop {
        let field = barrel_field(barrel, line_at(line, walk.t));
        let probe = vec2f(field.w, dot(field.xyz, line.direction));
        if walk.side == 0.0 { walk.side = roots_side(probe, noise); }
        walk = root_walk_feed(walk, probe);
        continuing { break if !walk.searching; }
    }
    line_offer(&line, &nearest, walk.t, BARREL_SIDE, 0.0);
    return nearest;
}

fn barrel_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let barrel = load_barrel_record(data);
    let between_ends = point.y > slack && point.y < barrel.height - slack;
    return (between_ends || barrel.ends == BARREL_ENDS_ROUND) && barrel_field(barrel, point).w < -slack;
}

fn barrel_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let barrel = load_barrel_record(data);
    let end = vec3f(0.0, select(1.0, -1.0, hit.part == BARREL_BOTTOM), 0.0);
    let normal = select(end, barrel_field(barrel, point).xyz, hit.part == BARREL_SIDE);
    if barrel.ends != BARREL_ENDS_ROUND { return face_plain(normal); }
    var v = 0.5 + atan2(point.y - 0.5 * barrel.end_radii.y, length(point.xz)) / PI;
    if barrel.banded_uv {
        let past = vec2f(-point.y, point.y - barrel.height) / max(barrel.end_radii, vec2f(1e-30));
        let from_pole = sin(0.5 * PI * sqrt(saturate(1.0 - past))) / 4.0;
        v = select(0.75 - 0.5 * point.y / barrel.height, 1.0 - from_pole.x, past.x > 0.0);
        v = select(v, from_pole.y, past.y > 0.0);
    }
    return face_with_uv(normal, vec2f(turn_fraction(point.xz), v));
}
