// Maps from a pattern's value to a mixture of entries, which are addresses. Twin: `scene::material::blend`.
//
// A map is kept sorted, as pieces: their least values four to a word, then a record for each.

/// One or two entries, or all those of an average.
struct Mixture {
    count: u32,
    /// The entries of an average, or 0.
    list: u32,
    below: u32,
    above: u32,
    /// The weight of `above`.
    fraction: f32,
}

fn blend_mixture(at: u32, value: f32) -> Mixture {
    let map = load_map_record(at);
    if HAS_AVERAGES && map.is_average {
        return Mixture(map.count, map.pieces, 0u, 0u, 0.0);
    }
    var index = 0u;
    var keys = map.keys;
    var passed: vec4u;
    loop {
        passed = vec4u(heap_vector(keys) <= vec4f(value));
        index += passed.x + passed.y + passed.z + passed.w;
        continuing {
            keys++;
            break if passed.w == 0u || index >= map.count;
        }
    }
    let piece = load_map_piece(map.pieces + clamp(index, 1u, map.count) - 1u);
    let fraction = select(saturate((value - piece.low) / piece.span), 1.0, piece.span == 0.0);
    return Mixture(select(2u, 1u, fraction == 1.0), 0u, piece.below, piece.above, fraction);
}

fn blend_entry(mixture: Mixture, index: u32) -> Entry {
    if HAS_AVERAGES && mixture.list != 0u {
        return load_entry(mixture.list + index);
    }
    let is_last = index + 1u == mixture.count;
    return Entry(
        select(mixture.below, mixture.above, is_last), select(1.0 - mixture.fraction, mixture.fraction, is_last),
    );
}
