// Elementary functions of a complex number, held as (real, imaginary). Twin: `math::complex`.

fn complex_product(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn complex_quotient(a: vec2f, b: vec2f) -> vec2f {
    return complex_product(a, vec2f(b.x, -b.y)) / max(dot(b, b), 1e-30);
}

/// The product with i.
fn complex_turn(z: vec2f) -> vec2f {
    return vec2f(-z.y, z.x);
}

fn complex_exp(z: vec2f) -> vec2f {
    return exp(min(z.x, 40.0)) * vec2f(cos(z.y), sin(z.y));
}

fn complex_ln(z: vec2f) -> vec2f {
    return vec2f(0.5 * log(max(dot(z, z), 1e-37)), select(0.0, atan2(z.y, z.x), any(z != vec2f(0.0))));
}

fn complex_sinh(z: vec2f) -> vec2f {
    return 0.5 * (complex_exp(z) - complex_exp(-z));
}

fn complex_cosh(z: vec2f) -> vec2f {
    return 0.5 * (complex_exp(z) + complex_exp(-z));
}

fn complex_tanh(z: vec2f) -> vec2f {
    return complex_quotient(complex_sinh(z), complex_cosh(z));
}

/// ln(z + √(z² + shift))
fn complex_area(z: vec2f, shift: f32) -> vec2f {
    return complex_ln(z + complex_exp(0.5 * complex_ln(complex_product(z, z) + vec2f(shift, 0.0))));
}

fn complex_atanh(z: vec2f) -> vec2f {
    return 0.5 * complex_ln(complex_quotient(vec2f(1.0, 0.0) + z, vec2f(1.0, 0.0) - z));
}

/// `exponent` is that of COMPLEX_FUNCTION_POWER.
fn complex_apply(kind: u32, z: vec2f, exponent: vec2f) -> vec2f {
    var image = z;
    switch kind {
        case COMPLEX_FUNCTION_SQUARE: { image = complex_product(z, z); }
        case COMPLEX_FUNCTION_CUBE: { image = complex_product(z, complex_product(z, z)); }
        case COMPLEX_FUNCTION_RECIPROCAL: { image = complex_quotient(vec2f(1.0, 0.0), z); }
        case COMPLEX_FUNCTION_EXP: { image = complex_exp(z); }
        case COMPLEX_FUNCTION_LN: { image = complex_ln(z); }
        case COMPLEX_FUNCTION_POWER: { image = complex_exp(complex_product(exponent, complex_ln(z))); }
        case COMPLEX_FUNCTION_SINH: { image = complex_sinh(z); }
        case COMPLEX_FUNCTION_COSH: { image = complex_cosh(z); }
        case COMPLEX_FUNCTION_TANH: { image = complex_tanh(z); }
        case COMPLEX_FUNCTION_ASINH: { image = complex_area(z, 1.0); }
        case COMPLEX_FUNCTION_ACOSH: { image = complex_area(z, -1.0); }
        case COMPLEX_FUNCTION_ATANH: { image = complex_atanh(z); }
        case COMPLEX_FUNCTION_SIN: { image = -complex_turn(complex_sinh(complex_turn(z))); }
        case COMPLEX_FUNCTION_COS: { image = complex_cosh(complex_turn(z)); }
        case COMPLEX_FUNCTION_TAN: { image = -complex_turn(complex_tanh(complex_turn(z))); }
        case COMPLEX_FUNCTION_ASIN: { image = -complex_turn(complex_area(complex_turn(z), 1.0)); }
        case COMPLEX_FUNCTION_ACOS: { image = -complex_turn(complex_area(z, -1.0)); }
        case COMPLEX_FUNCTION_ATAN: { image = -complex_turn(complex_atanh(complex_turn(z))); }
        default: {}
    }
    return image;
}
