// From the unit square to directions, with their densities. Twin: `math::sampling`.

const BELOW_ONE = 0.9999999;

fn sampling_around(axis: vec3f, drop: f32, turn: f32) -> vec3f {
    // The frame of Duff and others (2017). It flips a little below z = 0, where no wall's normal lies.
    let side = select(1.0, -1.0, axis.z < -0.01);
    let a = -1.0 / (side + axis.z);
    let b = axis.x * axis.y * a;
    let first = vec3f(1.0 + side * axis.x * axis.x * a, side * b, -side * axis.x);
    let second = vec3f(b, side + axis.y * axis.y * a, -axis.y);
    let across = cos(TAU * turn) * first + sin(TAU * turn) * second;
    return (1.0 - drop) * axis + sqrt(max(drop * (2.0 - drop), 0.0)) * across;
}

fn sampling_lobe(axis: vec3f, spread: f32, u: vec2f) -> vec3f {
    let sine_squared = spread * u.x / (1.0 + (spread - 1.0) * u.x);
    return sampling_around(axis, sine_squared / (1.0 + sqrt(max(1.0 - sine_squared, 0.0))), u.y);
}

fn sampling_lobe_pdf(axis: vec3f, spread: f32, direction: vec3f) -> f32 {
    let cosine = dot(axis, direction);
    let sine = cross(axis, direction);
    let root = spread * cosine * cosine + dot(sine, sine);
    return select(0.0, spread * cosine / (PI * root * root), cosine > 0.0);
}

fn sampling_phase(axis: vec3f, g: f32, u: vec2f) -> vec3f {
    let root = 1.0 + g - 2.0 * g * u.x;
    let drop = 2.0 * u.x * (1.0 - g) * (1.0 - g) * (1.0 + g - g * u.x) / (root * root);
    return sampling_around(axis, drop, u.y);
}

fn sampling_phase_pdf(g: f32, cosine: f32) -> f32 {
    return (1.0 - g * g) / (4.0 * PI * power(1.0 + g * g - 2.0 * g * cosine, 1.5));
}

fn sampling_mis_weight(own: f32, other: f32) -> f32 {
    let ratio = min(other / own, 1e18);
    return 1.0 / (1.0 + ratio * ratio);
}

fn sampling_choose(u: ptr<function, f32>, probability: f32) -> bool {
    let chosen = *u < probability;
    *u = min((*u - select(probability, 0.0, chosen)) / select(1.0 - probability, probability, chosen), BELOW_ONE);
    return chosen;
}
