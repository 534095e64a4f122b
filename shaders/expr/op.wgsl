// The operations whose WGSL built-ins are undefined where scenes use them. Twin: `expr::op`.

fn op_pow(base: f32, exponent: f32) -> f32 {
    let size = select(pow(abs(base), exponent), select(FAR, 0.0, exponent > 0.0), base == 0.0);
    let is_odd = fract(0.5 * exponent) == 0.5;
    // The square root of a negative base supplies the NaN.
    let of_negative = select(sqrt(base), select(size, -size, is_odd), exponent == floor(exponent));
    return select(select(size, of_negative, base < 0.0), 1.0, exponent == 0.0);
}

fn op_atan2(y: f32, x: f32) -> f32 {
    return select(atan2(y, x), 0.0, x == 0.0 && y == 0.0);
}

/// Some drivers overflow on the way to ±1.
fn op_tanh(a: f32) -> f32 {
    return tanh(clamp(a, -20.0, 20.0));
}

/// Tested on the bits, since compilers assume that there is no NaN.
fn op_is_nan(a: f32) -> bool {
    return (bitcast<u32>(a) & 0x7fffffffu) > 0x7f800000u;
}

fn op_min(a: f32, b: f32) -> f32 {
    return select(min(a, b), b, op_is_nan(a) || op_is_nan(b));
}

fn op_max(a: f32, b: f32) -> f32 {
    return select(max(a, b), a, op_is_nan(a) || op_is_nan(b));
}

fn op_select(condition: f32, yes: f32, no: f32) -> f32 {
    return select(yes, no, condition == 0.0);
}
