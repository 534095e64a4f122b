// The operations whose WGSL built-ins are undefined where scenes use them. Twin: `expr::op`.

fn op_pow(base: f32, exponent: f32) -> f32 {
    let size = select(pow(abs(base), exponent), select(FAR, 0.0, exponent > 0.0), base == 0.0);
    let is_odd = fract(0.5 * exponent) == 0.5;
    let of_negative = select(not_a_number(), select(size, -size, is_odd), exponent == floor(exponent));
    return select(select(size, of_negative, base < 0.0), 1.0, exponent == 0.0);
}

/// Some drivers overflow on the way to ±1.
fn op_tanh(a: f32) -> f32 {
    return tanh(clamp(a, -20.0, 20.0));
}

fn op_min(a: f32, b: f32) -> f32 {
    return select(min(a, b), b, is_nan(a) || is_nan(b));
}

fn op_max(a: f32, b: f32) -> f32 {
    return select(max(a, b), a, is_nan(a) || is_nan(b));
}

fn op_select(condition: f32, yes: f32, no: f32) -> f32 {
    return select(yes, no, condition == 0.0);
}
