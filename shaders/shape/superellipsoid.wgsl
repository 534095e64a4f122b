// Twin: `shape::superellipsoid`. Its record is one word, with the two powers first.

/// The derivatives of a norm of two lengths by those, and the norm as z.
fn superellipsoid_norm(sides: vec2f, exponent: f32) -> vec3f {
    let lengths = max(sides, vec2f(1e-12));
    let largest = max(lengths.x, lengths.y);
    let lesser = pow(min(lengths.x, lengths.y) / largest, exponent);
    let norm = largest * pow(1.0 + lesser, 1.0 / exponent);
    let shares = select(vec2f(lesser, 1.0), vec2f(1.0, lesser), lengths.x > lengths.y) / (1.0 + lesser);
    return vec3f(shares * norm / lengths, norm);
}

/// The factor by which the shape would have to grow to reach `point` as w, and its gradient.
fn superellipsoid_gauge(powers: vec2f, point: vec3f) -> vec4f {
    let across = superellipsoid_norm(abs(point.xy), powers.x);
    let whole = superellipsoid_norm(vec2f(across.z, abs(point.z)), powers.y);
    return vec4f(vec3f(across.xy * whole.x, whole.y) * sign(point), whole.z);
}

fn superellipsoid_probe(powers: vec2f, line: Line, s: f32) -> vec2f {
    let gauge = superellipsoid_gauge(powers, line_at(line, s));
    return vec2f(gauge.w - 1.0, dot(gauge.xyz, line.direction));
}

fn superellipsoid_side(line: Line, at_start: vec2f) -> f32 {
    return roots_side(at_start, line.doubt * clamp(abs(at_start.y), 2.0, 100.0));
}

fn superellipsoid_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let powers = heap_vector(data).xy;
    let line = line_through(origin, direction, after, before, vec3f(0.0), vec3f(1.0));
    if line.start >= line.end { return MISS; }
    if HAS_PINCHED_SUPERELLIPSOIDS && min(powers.x, powers.y) < 1.0 {
        return line_hit(line, superellipsoid_pinched_crossing(powers, line), 0u);
    }
    var walk = root_walk_start(0.0, line.start, vec3f(line.end), vec3f(1.0));
    loop {
        let probe = superellipsoid_probe(powers, line, walk.t);
        if walk.side == 0.0 { walk.side = superellipsoid_side(line, probe); }
        walk = root_walk_feed(walk, probe);
        continuing { break if !walk.searching; }
    }
    return line_hit(line, walk.t, 0u);
}

/// Spikes and fins lie in the planes of the axes, so the ray is always tried where it meets those.
fn superellipsoid_pinched_crossing(powers: vec2f, line: Line) -> f32 {
    let side = superellipsoid_side(line, superellipsoid_probe(powers, line, line.start));
    let planes = -line.origin * reciprocal(line.direction);
    var octant = vec2f(line.start);
    var step = vec2f(line.start);
    var remaining = 0u;
    var octants_left = 4u;
    loop {
        if remaining == 0u {
            if step.y >= line.end || octants_left == 0u { return ROOTS_NONE; }
            octants_left--;
            octant = vec2f(octant.y, min(min_element(select(vec3f(FAR), planes, planes > octant.yyy)), line.end));
            remaining = SUPERELLIPSOID_SAMPLES;
        }
        remaining--;
        step = vec2f(step.y, octant.y - (octant.y - octant.x) * f32(remaining) / f32(SUPERELLIPSOID_SAMPLES));
        continuing { break if side * superellipsoid_probe(powers, line, step.y).x < 0.0; }
    }
    var bracket = bracket_start(step.x, step.y, side < 0.0);
    loop {
        bracket = bracket_feed(bracket, superellipsoid_probe(powers, line, bracket.t));
        continuing { break if !bracket.searching; }
    }
    return bracket.t;
}

fn superellipsoid_inside(data: u32, point: vec3f, slack: f32) -> bool {
    return superellipsoid_gauge(heap_vector(data).xy, point).w <= 1.0 + slack;
}

fn superellipsoid_face(data: u32, point: vec3f) -> Face {
    return face_plain(superellipsoid_gauge(heap_vector(data).xy, point).xyz);
}
