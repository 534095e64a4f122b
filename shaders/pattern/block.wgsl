// Patterns that cut space into blocks. Twin: `pattern::block`.

const ROOT_3 = 1.7320508075688772;

/// The remainder of a whole number, which is never negative. The half keeps division's rounding harmless.
fn block_modulo(whole: f32, period: f32) -> f32 {
    return whole - period * floor((whole + 0.5) / period);
}

fn block_checker(point: vec3f, tie: f32) -> f32 {
    let cell = lattice_cell(point + tie);
    return f32((cell.x ^ cell.y ^ cell.z) & 1);
}

fn block_square(point: vec3f) -> f32 {
    let odd = vec2i(floor(point.xz)) & vec2i(1);
    return f32(select(odd.y, 3 - odd.y, odd.x == 1));
}

fn block_cubic(point: vec3f) -> u32 {
    let largest = vec3f(max_element(abs(point)));
    let faces = select(select(vec3u(5u), vec3u(3u, 4u, 5u), -point >= largest), vec3u(0u, 1u, 2u), point >= largest);
    return min(faces.x, min(faces.y, faces.z));
}

fn block_hexagon(point: vec3f) -> f32 {
    let period = vec2f(3.0, ROOT_3);
    let scaled = point.xz / period;
    let even = floor(scaled + 0.5);
    let odd = floor(scaled) + 0.5;
    let centre = select(odd, even, length((scaled - even) * period) <= length((scaled - odd) * period));
    return block_modulo(centre.y - 3.0 * centre.x, 3.0);
}

fn block_triangular(point: vec3f) -> f32 {
    let strips = 2.0 * fract(point.z / ROOT_3);
    let height = 1.0 - abs(strips - 1.0);
    let left = floor(point.x - 0.5 * height);
    let right = floor(point.x + 0.5 * height);
    let index = block_modulo(select(2.0 * right + 1.0, 4.0 * left, left == right), 6.0);
    return select(5.0 - index, index, strips < 1.0);
}

/// `brick` is the size, and then the mortar's thickness.
fn block_brick(brick: vec4f, point: vec3f, tie: f32) -> f32 {
    let bricks = (point + brick.w + tie) / brick.xyz;
    let stagger = select(0.5, 0.0, fract(0.5 * bricks.y) <= 0.5);
    // A point that lies on the mortar's edge belongs to the brick, even where the slack is too small for f32, as with
    // uv coordinates.
    return f32(all(fract(bricks + vec3f(stagger, 0.0, 0.5 - stagger)) >= brick.w / brick.xyz));
}
