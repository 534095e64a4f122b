// Cubic Bézier curves of one coordinate, with the control values in a vec4f. Twin: `math::bezier`.

/// The weights of the control points in the point at `s`.
fn bezier_weights(s: f32) -> vec4f {
    let r = 1.0 - s;
    return vec4f(r * r * r, 3.0 * r * r * s, 3.0 * r * s * s, s * s * s);
}

/// The weights of the control points in the derivative at `s`.
fn bezier_tangent_weights(s: f32) -> vec4f {
    let speeds = vec3f(3.0 * (1.0 - s) * (1.0 - s), 6.0 * (1.0 - s) * s, 3.0 * s * s);
    return vec4f(0.0, speeds) - vec4f(speeds, 0.0);
}

/// The weights of the control points in the second derivative at `s`.
fn bezier_acceleration_weights(s: f32) -> vec4f {
    return 6.0 * vec4f(1.0 - s, 3.0 * s - 2.0, 1.0 - 3.0 * s, s);
}

/// The value and the derivative at `s`.
fn bezier_probe(curve: vec4f, s: f32) -> vec2f {
    return vec2f(dot(curve, bezier_weights(s)), dot(curve, bezier_tangent_weights(s)));
}

/// The stretch between two parameters, as a curve of its own.
fn bezier_slice(curve: vec4f, low: f32, high: f32) -> vec4f {
    let start = bezier_probe(curve, low);
    let end = bezier_probe(curve, high);
    let third = (high - low) / 3.0;
    return vec4f(start.x, start.x + third * start.y, end.x - third * end.y, end.x);
}

/// The parameters at which the value turns round, in rising order; 0 or 1 for each that it lacks.
fn bezier_turns(curve: vec4f) -> vec2f {
    let steps = curve.yzw - curve.xyz;
    return saturate(roots_quadratic(steps.x - 2.0 * steps.y + steps.z, 2.0 * (steps.y - steps.x), steps.x));
}

/// The parameter between `low` and `high` at which the value changes sign, upwards if `rising`.
fn bezier_crossing(curve: vec4f, low: f32, high: f32, rising: bool) -> f32 {
    var bracket = bracket_start(low, high, rising);
    loop {
        bracket = bracket_feed(bracket, bezier_probe(curve, bracket.t));
        continuing { break if !bracket.searching; }
    }
    return bracket.t;
}

/// The seven Bernstein coefficients of the product of two curves; the columns share the middle one.
fn bezier_product(a: vec4f, b: vec4f) -> mat2x4f {
    let middle = (a.x * b.w + 9.0 * (a.y * b.z + a.z * b.y) + a.w * b.x) / 20.0;
    return mat2x4f(
        vec4f(a.x * b.x, (a.x * b.y + a.y * b.x) / 2.0, (a.x * b.z + 3.0 * a.y * b.y + a.z * b.x) / 5.0, middle),
        vec4f(middle, (a.y * b.w + 3.0 * a.z * b.z + a.w * b.y) / 5.0, (a.z * b.w + a.w * b.z) / 2.0, a.w * b.w),
    );
}
