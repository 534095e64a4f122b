// Constants, and arithmetic that is safe where WGSL's own is undefined.

const PI = 3.14159265358979;
const TAU = 6.28318530717959;
/// Stands for infinity, which WGSL does not promise. Its square overflows.
const FAR = 1e30;

const IDENTITY_3 = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

fn max_element(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}

fn min_element(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

/// `pow` for a base that may be zero or, by rounding, just below.
fn power(base: f32, exponent: f32) -> f32 {
    return pow(max(base, 1e-37), exponent);
}

/// `1 / v`, with a huge number of the right sign in place of infinity.
fn reciprocal(v: vec3f) -> vec3f {
    return 1.0 / select(v, select(vec3f(1e-20), vec3f(-1e-20), v < vec3f(0.0)), abs(v) < vec3f(1e-20));
}

/// The unit vector along `v`, of whatever size; `otherwise` if it has no direction.
fn normalize_or(v: vec3f, otherwise: vec3f) -> vec3f {
    let size = max_element(abs(v));
    let tame = v * (1.0 / size);
    return select(otherwise, tame * inverseSqrt(dot(tame, tame)), size > 1e-37 && size < 1e37);
}

/// The nearest whole numbers, for magnitudes below 2²². A sum with 1.5 × 2²³ has them in its lowest
/// bits. lavapipe's own conversion takes sixty instructions for each.
fn nearest_whole(v: vec3f) -> vec3i {
    return bitcast<vec3i>(opaque(v) + 12582912.0) - 0x4b400000;
}

/// The cell of the unit lattice that holds a point, up to a multiple of 2²².
fn lattice_cell(point: vec3f) -> vec3i {
    let corner = floor(point);
    return nearest_whole(corner - 0x1p22f * trunc(corner * 0x1p-22f));
}

/// Some drivers' `acos` and `asin` are good to three digits only.
fn arc_cosine(cosine: f32) -> f32 {
    return atan2(sqrt(max(1.0 - cosine * cosine, 0.0)), cosine);
}

fn arc_sine(sine: f32) -> f32 {
    return atan2(sine, sqrt(max(1.0 - sine * sine, 0.0)));
}

/// Twin: `math::ease_between`.
fn ease_between(low: f32, high: f32, value: f32) -> f32 {
    let x = saturate((value - low) / max(high - low, 1e-30));
    return select(x * x * (3.0 - 2.0 * x), f32(value >= high), value >= high || high <= low);
}

fn linear_part(m: mat4x3f) -> mat3x3f {
    return mat3x3f(m[0], m[1], m[2]);
}

/// Twin: `math::largest_stretch`.
fn largest_stretch(m: mat4x3f) -> f32 {
    return max_element(abs(m[0]) + abs(m[1]) + abs(m[2]));
}

fn element_sum(v: vec3f) -> f32 {
    return v.x + v.y + v.z;
}

fn is_black(colour: vec3f) -> bool {
    return all(colour == vec3f(0.0));
}
