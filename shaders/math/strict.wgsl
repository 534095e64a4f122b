// Arithmetic that fast math cannot change.
//
// Metal and Direct3D compile with fast math, which wgpu cannot turn off: a compiler may reorder sums, and assume that
// no number is NaN or infinite. Yet a scene's own formulas can make such numbers. Code that depends on an order of
// rounding, or must survive NaN, goes through these functions.

/// Always 0, but the compiler cannot tell. `dispatch_task` sets it.
var<private> opaque_zero: u32;

/// The same numbers, rounded as they are now. The compiler can assume nothing about them, nor fuse what made them with
/// what follows.
fn opaque(v: vec3f) -> vec3f {
    return bitcast<vec3f>(bitcast<vec3u>(v) ^ vec3u(opaque_zero));
}

fn opaque_bits(x: f32) -> u32 {
    return bitcast<u32>(opaque(vec3f(x)).x);
}

fn is_finite(x: f32) -> bool {
    return (opaque_bits(x) & 0x7f800000u) != 0x7f800000u;
}

fn is_nan(x: f32) -> bool {
    return (opaque_bits(x) & 0x7fffffffu) > 0x7f800000u;
}

/// The value of a formula where it is undefined. WGSL allows no such constant.
fn not_a_number() -> f32 {
    return bitcast<f32>(0x7fc00000u | opaque_zero);
}

/// False if either is NaN. A compiler may turn a plain `!(a < b)` into `a >= b`.
fn is_less(a: f32, b: f32) -> bool {
    return (a < b) & !is_nan(a) & !is_nan(b);
}

/// `v * m`, with the same order of rounding for each column.
fn ordered_product(v: vec3f, m: mat3x3f) -> vec3f {
    let rows = transpose(m);
    return opaque(fma(rows[2], v.zzz, opaque(fma(rows[1], v.yyy, opaque(rows[0] * v.x)))));
}

/// Hides the built-in of this name, which is undefined at the origin, and on Metal has been wrong by π where `x` is 0.
fn atan2(y: f32, x: f32) -> f32 {
    let size = abs(vec2f(x, y));
    let small = atan(min(size.x, size.y) / max(max(size.x, size.y), 1e-37));
    let acute = select(small, 0.5 * PI - small, size.y > size.x);
    let angle = select(acute, PI - acute, x < 0.0);
    return select(angle, -angle, y < 0.0);
}
