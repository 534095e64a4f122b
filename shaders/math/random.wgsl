// Counter-based random numbers. Twin: `math::random`.

var<private> random_state: u32;

fn random_hash(value: u32) -> u32 {
    let state = value * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

fn random_unit(bits: u32) -> f32 {
    return f32(bits >> 8u) / 16777216.0;
}

fn random_start(seed: u32, pixel: u32, index: u32) {
    random_state = random_hash(random_hash(random_hash(seed) ^ pixel) + index);
}

fn random_next_bits() -> u32 {
    random_state += 0x9e3779b9u;
    return random_hash(random_state);
}

fn random_next_unit() -> f32 {
    return random_unit(random_next_bits());
}
