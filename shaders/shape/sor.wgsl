// Twin: `shape::sor`.

fn sor_fraction(segment: SorSegmentRecord, y: f32) -> f32 {
    return (y - segment.bottom) / (segment.top - segment.bottom);
}

fn sor_crossing(segment: SorSegmentRecord, whole: Line) -> f32 {
    let line = line_within(whole, line_slab(whole.origin.y, whole.direction.y, segment.bottom, segment.top));
    if line.start >= line.end { return ROOTS_NONE; }
    let entry = line_at(line, line.start);
    let fraction = sor_fraction(segment, entry.y);
    let rate = line.direction.y / (segment.top - segment.bottom);
    let profile = vec4f(
        bezier_probe(segment.radius_squared, fraction),
        dot(segment.radius_squared, bezier_acceleration_weights(fraction)) / 2.0,
        dot(segment.radius_squared, vec4f(-1.0, 3.0, -3.0, 1.0)),
    );
    let drift = line.direction.xz;
    let radial = vec4f(dot(entry.xz, entry.xz), 2.0 * dot(entry.xz, drift), dot(drift, drift), 0.0);
    let cubic = radial - profile * vec4f(1.0, rate, rate * rate, rate * rate * rate);
    let side = roots_side(cubic.xy, line.doubt * max(dot(line.direction, line.direction), abs(cubic.y)));
    return line.start + quartic_crossing(Quartic(cubic, 0.0), side, 0.0, line.end - line.start);
}

fn sor_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let sor = load_sor_record(data);
    var line = line_through(origin, direction, after, before, sor.centre, sor.half_size);
    var nearest = MISS;
    let s = line_levels(line.origin.y - sor.centre.y, line.direction.y, -sor.half_size.y, sor.half_size.y);
    if length(line_at(line, s.x).xz) < sor.cap_radii.x { line_offer(&line, &nearest, s.x, SOR_BASE, 0.0); }
    if length(line_at(line, s.y).xz) < sor.cap_radii.y { line_offer(&line, &nearest, s.y, SOR_CAP, 0.0); }
    var cursor = sor.tree;
    loop {
        let part = part_tree_next_on_ray(&cursor, line.origin, reciprocal(line.direction), line.start, line.end);
        if part == 0u { break; }
        line_offer(&line, &nearest, sor_crossing(load_sor_segment_record(part), line), part, 0.0);
    }
    return nearest;
}

fn sor_inside(data: u32, point: vec3f, slack: f32) -> bool {
    var cursor = load_sor_record(data).tree;
    var inside = false;
    while !inside {
        let part = part_tree_next_in_box(&cursor, point - slack, point + slack);
        if part == 0u { break; }
        let segment = load_sor_segment_record(part);
        let radius_squared = dot(segment.radius_squared, bezier_weights(sor_fraction(segment, point.y)));
        let within = point.y >= segment.bottom - slack && point.y <= segment.top + slack;
        inside = within && radius_squared >= 0.0 && length(point.xz) <= sqrt(radius_squared) + slack;
    }
    return inside;
}

fn sor_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let sor = load_sor_record(data);
    let u = turn_fraction(point.xz);
    let across = length(point.xz) / sor.cap_radii;
    if hit.part == SOR_BASE { return face_with_uv(vec3f(0.0, -1.0, 0.0), vec2f(u, across.x - 1.0)); }
    if hit.part == SOR_CAP { return face_with_uv(vec3f(0.0, 1.0, 0.0), vec2f(u, 2.0 - across.y)); }
    let segment = load_sor_segment_record(hit.part);
    let fraction = sor_fraction(segment, point.y);
    let widening = bezier_probe(segment.radius_squared, fraction).y / (segment.top - segment.bottom);
    let v = mix(segment.v_range.x, segment.v_range.y, fraction);
    return face_with_uv(vec3f(point.x, -0.5 * widening, point.z), vec2f(u, v));
}
