// Twin: `shape::julia`.

/// An orbit where it ended.
struct Orbit {
    escaped: bool,
    last: vec4f,
    /// The derivatives of `last` by x, y and z, as POV-Ray estimates them, over a common `scale`.
    derivatives: mat3x4f,
    scale: f32,
}

/// What the march learns at a point.
struct JuliaSample {
    escaped: bool,
    /// How far the next point is.
    stride: f32,
    /// No point of the ray within this distance escapes, so the march may pass over those.
    clearance: f32,
}

/// The two complex numbers that a hypercomplex number acts as.
fn julia_halves(q: vec4f) -> mat2x2f {
    return mat2x2f(q.x - q.w, q.y + q.z, q.x + q.w, q.y - q.z);
}

fn julia_joined(first: vec2f, second: vec2f) -> vec4f {
    return 0.5 * vec4f(first + second, first.y - second.y, second.x - first.x);
}

fn julia_product(a: vec4f, b: vec4f) -> vec4f {
    let first = julia_halves(a);
    let second = julia_halves(b);
    return julia_joined(complex_product(first[0], second[0]), complex_product(first[1], second[1]));
}

/// A quaternion's square or cube.
fn julia_quaternion_power(q: vec4f, cube: bool) -> vec4f {
    let real = q.x * q.x;
    let spread = dot(q.yzw, q.yzw);
    if cube { return vec4f(q.x * (real - 3.0 * spread), (3.0 * real - spread) * q.yzw); }
    return vec4f(real - spread, 2.0 * q.x * q.yzw);
}

/// The change of a quaternion's square or cube for the change `d` of the quaternion.
fn julia_carry(q: vec4f, d: vec4f, cube: bool) -> vec4f {
    let along = dot(q.yzw, d.yzw);
    if !cube { return 2.0 * vec4f(q.x * d.x - along, q.x * d.yzw + d.x * q.yzw); }
    let spread = dot(q.yzw, q.yzw);
    return vec4f(
        3.0 * (q.x * q.x - spread) * d.x - 6.0 * q.x * along,
        (3.0 * q.x * q.x - spread) * d.yzw + (6.0 * q.x * d.x - 2.0 * along) * q.yzw,
    );
}

/// The next iterate without its constant, and the derivatives carried through that.
fn julia_advance(julia: JuliaRecord, orbit: Orbit, is_first: bool) -> Orbit {
    let q = orbit.last;
    let d = orbit.derivatives;
    var next = orbit;
    if HAS_HYPERCOMPLEX && julia.hypercomplex {
        let halves = julia_halves(q);
        next.last = julia_joined(
            complex_apply(julia.applied, halves[0], julia.exponent),
            complex_apply(julia.applied, halves[1], julia.exponent),
        );
        var factor = next.last;
        if julia.function == COMPLEX_FUNCTION_RECIPROCAL { factor = -julia_product(factor, factor); }
        if is_first || julia.function == COMPLEX_FUNCTION_CUBE { factor = q; }
        if julia.function == COMPLEX_FUNCTION_SQUARE { factor = 2.0 * q; }
        next.derivatives = mat3x4f(
            julia_product(d[0], factor),
            julia_product(d[1], factor),
            julia_product(d[2], factor),
        );
    } else {
        let cube = HAS_COMPLEX_FUNCTION_CUBE && julia.function == COMPLEX_FUNCTION_CUBE;
        next.last = julia_quaternion_power(q, cube);
        next.derivatives = mat3x4f(julia_carry(q, d[0], cube), julia_carry(q, d[1], cube), julia_carry(q, d[2], cube));
    }
    return next;
}

fn julia_first_iterate(julia: JuliaRecord, point: vec3f) -> vec4f {
    return vec4f(point, dot(julia.slice, vec4f(point, 1.0)));
}

/// Follows the orbit of a point until it leaves the ball of this radius.
fn julia_orbit(julia: JuliaRecord, point: vec3f, radius: f32) -> Orbit {
    let axes = mat3x4f(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0);
    var orbit = Orbit(false, julia_first_iterate(julia, point), axes, 1.0);
    for (var index = 0u; index < julia.iterations; index++) {
        orbit.escaped = !is_less(dot(orbit.last, orbit.last), radius * radius);
        if orbit.escaped { break; }
        orbit = julia_advance(julia, orbit, index == 0u);
        orbit.last += julia.constant;
        // Derivatives grow or die exponentially, so their size is kept apart.
        let size = max(length(orbit.derivatives[0]), 1e-15);
        orbit.derivatives *= 1.0 / size;
        orbit.scale = clamp(orbit.scale * size, 1e-20, 1e20);
    }
    return orbit;
}

/// The point whose orbit decides the surface, as opposed to the march.
fn julia_surface_point(julia: JuliaRecord, point: vec3f) -> vec3f {
    return select(point, point.xyy, julia.flattened);
}

/// The march's sample at a point. Its clearance is at most `hope`.
fn julia_sample(julia: JuliaRecord, point: vec3f, heading: vec3f, hope: f32) -> JuliaSample {
    if HAS_HYPERCOMPLEX && julia.hypercomplex {
        let orbit = julia_orbit(julia, point, julia.escape_radius);
        let excess = min(dot(orbit.last, orbit.last), FAR);
        let estimate = -excess / (2.0 * orbit.scale * dot(orbit.last * orbit.derivatives, heading));
        let is_trusted = orbit.escaped && estimate > julia.step && estimate < 30.0 * julia.step;
        return JuliaSample(orbit.escaped, select(julia.step, estimate, is_trusted), 0.0);
    }
    return julia_sample_quaternion(julia, point, heading, hope);
}

fn julia_sample_quaternion(julia: JuliaRecord, point: vec3f, heading: vec3f, hope: f32) -> JuliaSample {
    let cube = HAS_COMPLEX_FUNCTION_CUBE && julia.function == COMPLEX_FUNCTION_CUBE;
    let degree = select(2.0, 3.0, cube);
    var q = julia_first_iterate(julia, point);
    var stretch = degree;
    var clearance = hope;
    var ball = hope * (1.0 + abs(dot(julia.slice.xyz, heading)));
    var escaped = false;
    for (var index = 0u; index < julia.iterations; index++) {
        let size = length(q);
        let room = julia.escape_radius - size;
        escaped = room < 0.0;
        if escaped { break; }
        clearance *= select(1.0, room / max(ball, 1e-30), ball > room);
        ball = min(ball, room);
        ball *= select(2.0 * size + ball, 3.0 * size * (size + ball) + ball * ball, cube);
        stretch = clamp(stretch * degree * size, 1e-20, 1e20);
        q = julia_quaternion_power(q, cube) + julia.constant;
    }
    let stride = max(julia.step, select(0.0, log(max(dot(q, q), 1.0)) / stretch, escaped));
    return JuliaSample(escaped, stride, select(clearance, 0.0, escaped));
}

fn julia_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let julia = load_julia_record(data);
    let line = line_new(origin, direction, after, before, vec3f(0.0), 1.0);
    let span = sphere_span(vec3f(0.0), julia.escape_radius, line.origin, line.direction);
    // Start just within the ball, and clear of the uncertainty of a previous hit.
    var s = max(span.x, line.start) + max(1e-3 * julia.step, 1e-5);
    let end = min(span.y, line.end);
    if s >= end { return MISS; }

    // One loop marches and then bisects, so that the orbit is compiled once. `ends` are the last
    // places found on the side of the start and on the other.
    var from_outside = span.x > line.start;
    var ends = vec2f(select(-FAR, span.x, from_outside), FAR);
    var bisections = 0u;
    var hope = 0.0;
    loop {
        if HAS_WATCHDOG && dispatch_take_step() { break; }
        let point = line_at(line, s);
        let bisecting = ends.y < FAR;
        let tested = select(point, julia_surface_point(julia, point), bisecting);
        let found = julia_sample(julia, tested, line.direction, hope);
        if ends.x == -FAR { from_outside = found.escaped; }
        ends = select(vec2f(ends.x, s), vec2f(s, ends.y), found.escaped == from_outside);
        if ends.y < FAR {
            s = 0.5 * (ends.x + ends.y);
            bisections++;
        } else {
            // Whole steps only, so that the march goes on from one of POV-Ray's points.
            ends.x += floor(found.clearance / julia.step) * julia.step;
            s = ends.x + found.stride;
            hope = 2.0 * (found.clearance + julia.step);
            if ends.x > end { return MISS; }
        }
        continuing { break if bisections > JULIA_BISECTIONS; }
    }
    return line_hit(line, select(ends.x, ends.y, from_outside), 0u);
}

fn julia_inside(data: u32, point: vec3f) -> bool {
    let julia = load_julia_record(data);
    return !julia_sample(julia, julia_surface_point(julia, point), vec3f(0.0), 0.0).escaped;
}

fn julia_face(data: u32, point: vec3f) -> Face {
    let julia = load_julia_record(data);
    // A hit is on the very edge of escape, so the orbit gets room to finish.
    let orbit = julia_orbit(julia, julia_surface_point(julia, point), 2.0 * julia.escape_radius);
    return face_plain(orbit.last * orbit.derivatives);
}
