// Owen-scrambled Sobol points. Twin: `math::sobol`.

var<private> sobol_key: u32;
var<private> sobol_reversed_index: u32;

fn sobol_start(seed: u32, pixel: u32, index: u32) {
    sobol_key = random_hash(random_hash(~seed) ^ pixel);
    sobol_reversed_index = reverseBits(index);
}

fn sobol_pair(decision: u32) -> vec2f {
    let shuffle = random_hash(sobol_key + decision);
    let first = reverseBits(sobol_scramble(sobol_reversed_index, shuffle));
    var second = first;
    second ^= (second & 0xaaaaaaaau) >> 1u;
    second ^= (second & 0xccccccccu) >> 2u;
    second ^= (second & 0xf0f0f0f0u) >> 4u;
    second ^= (second & 0xff00ff00u) >> 8u;
    second ^= second >> 16u;
    return vec2f(
        random_unit(reverseBits(sobol_scramble(first, random_hash(shuffle)))),
        random_unit(reverseBits(sobol_scramble(second, random_hash(~shuffle)))),
    );
}

fn sobol_scramble(value: u32, key: u32) -> u32 {
    var bits = value ^ (value * 0x3d20adeau);
    bits = (bits + key) * ((key >> 16u) | 1u);
    bits ^= bits * 0x05526c56u;
    return bits ^ (bits * 0x53a22864u);
}
