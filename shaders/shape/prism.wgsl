// Twin: `shape::prism`.

fn prism_is_conic(prism: PrismRecord) -> bool {
    return HAS_CONIC_PRISMS && prism.conic;
}

fn prism_cover(prism: PrismRecord, point: vec3f, slack: f32) -> u32 {
    let scale = select(1.0, point.z - prism.apex, prism_is_conic(prism));
    if scale == 0.0 { return COVER_OUTSIDE; }
    return outline_cover(prism.tree, point.xy / scale, slack / abs(scale));
}

/// Offers the nearer cap that the line meets.
fn prism_offer_caps(prism: PrismRecord, line: ptr<function, Line>, nearest: ptr<function, Hit>) {
    let s = line_levels((*line).origin.z, (*line).direction.z, prism.bottom, prism.top);
    let wanted = vec2(line_hit(*line, s.x, 0u).t, line_hit(*line, s.y, 0u).t) < vec2f(FAR);
    var untried = wanted & (s >= vec2f((*line).start)) & (s <= vec2f((*line).end));
    if prism.open || !any(untried) { return; }
    loop {
        let top = untried.y && (!untried.x || (*line).direction.z < 0.0);
        let cap = select(vec2f(s.x, prism.bottom), vec2f(s.y, prism.top), top);
        untried &= vec2(top, !top);
        if prism_cover(prism, vec3f(line_at(*line, cap.x).xy, cap.y), 0.0) == COVER_INSIDE {
            line_offer(line, nearest, cap.x, select(PRISM_BASE, PRISM_CAP, top), 0.0);
            untried = vec2(false);
        }
        continuing { break if !any(untried); }
    }
}

fn prism_offer_walls(prism: PrismRecord, line: ptr<function, Line>, nearest: ptr<function, Hit>) {
    let origin = (*line).origin;
    let direction = (*line).direction;
    let between_caps = line_within(*line, line_slab(origin.z, direction.z, prism.bottom, prism.top));
    if between_caps.start >= between_caps.end { return; }
    // In the outline's plane the ray is the line `equation · (x, y, 1) = 0`, for a cone too.
    let base = select(1.0, origin.z - prism.apex, prism_is_conic(prism));
    let growth = select(0.0, direction.z, prism_is_conic(prism));
    let equation = cross(vec3f(origin.xy, base), vec3f(direction.xy, growth));
    var shadow_origin = origin.xy;
    var shadow_direction = direction.xy;
    var span = vec2f(between_caps.start, between_caps.end);
    if prism_is_conic(prism) {
        shadow_origin = -equation.z * equation.xy / dot(equation.xy, equation.xy);
        shadow_direction = vec2f(-equation.y, equation.x);
        span = vec2f(-FAR, FAR);
    }

    let slowness = reciprocal(vec3f(shadow_direction, 0.0));
    var cursor = prism.tree;
    loop {
        let part = part_tree_next_on_ray(&cursor, vec3f(shadow_origin, 0.0), slowness, span.x, span.y);
        if part == 0u { break; }
        let arc = load_arc_record(part);
        let offsets = equation.x * arc.x + equation.y * arc.y + equation.z;
        // The stretches between the turns, and which of them change sign.
        let stops = vec4f(0.0, bezier_turns(offsets), 1.0);
        let at_turns = offsets * mat2x4f(bezier_weights(stops.y), bezier_weights(stops.z));
        let below = vec4f(offsets.x, at_turns, offsets.w) < vec4f(0.0);
        var crossed = below.xyz != below.yzw;
        if !any(crossed) { continue; }
        loop {
            let stretch = select(select(stops.zw, stops.yz, crossed.y), stops.xy, crossed.x);
            let rising = select(select(below.z, below.y, crossed.y), below.x, crossed.x);
            crossed &= vec3(false, crossed.x, crossed.x || crossed.y);
            let place = bezier_crossing(offsets, stretch.x, stretch.y, rising);
            let point = arc_at(arc, place);
            let closing = direction.xy - growth * point;
            let s = dot(base * point - origin.xy, closing) / dot(closing, closing);
            if s >= between_caps.start && s <= between_caps.end { line_offer(line, nearest, s, part, place); }
            continuing { break if !any(crossed); }
        }
    }
}

fn prism_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let prism = load_prism_record(data);
    var line = line_through(origin, direction, after, before, prism.centre, prism.half_size);
    var nearest = MISS;
    prism_offer_caps(prism, &line, &nearest);
    prism_offer_walls(prism, &line, &nearest);
    return nearest;
}

fn prism_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let prism = load_prism_record(data);
    let between_caps = point.z + abs(slack) >= prism.bottom && point.z + slack < prism.top;
    return between_caps && prism_cover(prism, point, abs(slack)) >= select(COVER_INSIDE, COVER_EDGE, slack < 0.0);
}

fn prism_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let prism = load_prism_record(data);
    if hit.part == PRISM_BASE { return face_plain(vec3f(0.0, 0.0, prism.base_normal_z)); }
    if hit.part == PRISM_CAP { return face_plain(vec3f(0.0, 0.0, 1.0)); }
    let arc = load_arc_record(hit.part);
    let right = arc_direction(arc, hit.params.x).yx * vec2f(1.0, -1.0);
    let across = select(right, -right, prism.wall_normal == WALL_NORMAL_LEFT);
    var face = face_plain(vec3f(across, select(0.0, -dot(across, arc_at(arc, hit.params.x)), prism_is_conic(prism))));
    if prism.wall_normal == WALL_NORMAL_RADIAL { face.smooth_normal = vec3f(point.xy, 0.0); }
    face.error = ROOTS_RESOLUTION * max_element(prism.half_size);
    return face;
}
