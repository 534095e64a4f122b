// The fillings that a ray is in. Twins: `scene::interior` and `cpu::trace::Insides`.
// A filling is known by a handle; see `gpu::pack::interior`.

const INSIDES_CAPACITY = 1u;
/// The size of a handle: 8, 16 or 32.
const INSIDES_BITS = 8u;
const INSIDES_WORDS = (INSIDES_CAPACITY * INSIDES_BITS + 31u) / 32u;
const INSIDES_MASK = 0xffffffffu >> (32u - INSIDES_BITS);
/// The lowest bit of each handle in a word.
const INSIDES_ONES = 0xffffffffu / INSIDES_MASK;

/// One long number of handles, the newest lowest, padded with 0.
alias Insides = array<u32, INSIDES_WORDS>;

fn filling_at(filling: u32) -> FillingRecord {
    return fetch_filling_record(stage().fillings + (filling >> 1u));
}

/// With the handle 0, that of the air.
fn interior_of(filling: u32) -> InteriorRecord {
    return fetch_interior_record(filling_at(filling).interior);
}

fn interior_fade(interior: InteriorRecord, distance: f32) -> vec3f {
    var fade = vec3f(1.0);
    if HAS_INTERIOR_FADING && interior.fade_distance != 0.0 {
        let depth = distance / interior.fade_distance;
        let gradual = mix(interior.fade_colour, vec3f(1.0), 1.0 / (1.0 + power(depth, min(interior.fade_power, 999.0))));
        fade = select(gradual, exp((interior.fade_colour - 1.0) * depth), interior.exponential_fade);
    }
    return fade;
}

/// 0 if there is none.
fn insides_newest(insides: Insides) -> u32 {
    return insides[0] & INSIDES_MASK;
}

/// All but the newest.
fn insides_older(insides: Insides) -> Insides {
    var older: Insides;
    for (var word = 0u; word < INSIDES_WORDS; word++) {
        let next = select(0u, insides[min(word + 1u, INSIDES_WORDS - 1u)], word + 1u < INSIDES_WORDS);
        older[word] = (insides[word] >> (INSIDES_BITS - 1u) >> 1u) | (next << (32u - INSIDES_BITS));
    }
    return older;
}

/// The list with a newer member. If there is no room, the oldest is lost.
fn insides_with(insides: Insides, filling: u32) -> Insides {
    var longer: Insides;
    var carried = filling;
    for (var word = 0u; word < INSIDES_WORDS; word++) {
        longer[word] = (insides[word] << (INSIDES_BITS - 1u) << 1u) | carried;
        carried = insides[word] >> (32u - INSIDES_BITS);
    }
    return longer;
}

/// 0 if a word lacks the filling. Otherwise its lowest bit is the highest of that handle.
fn insides_find(word: u32, filling: u32) -> u32 {
    let differences = word ^ (filling * INSIDES_ONES);
    return (differences - INSIDES_ONES) & ~differences & (INSIDES_ONES << (INSIDES_BITS - 1u));
}

fn insides_hold(insides: Insides, filling: u32) -> bool {
    var found = 0u;
    for (var word = 0u; word < INSIDES_WORDS; word++) { found |= insides_find(insides[word], filling); }
    return found != 0u;
}

/// The list after entering the filling, or leaving it if the ray is in it already.
fn insides_cross(insides: Insides, filling: u32) -> Insides {
    let leaving = insides_hold(insides, filling);
    if !leaving && insides[INSIDES_WORDS - 1u] >> (32u - INSIDES_BITS) != 0u { dispatch_fault(FAULT_INSIDES); }
    let older = insides_older(insides);
    var crossed = insides_with(insides, filling);
    var passed = false;
    for (var word = 0u; word < INSIDES_WORDS; word++) {
        let found = insides_find(insides[word], filling);
        let newer_bits = select(((found & (0u - found)) >> (INSIDES_BITS - 1u)) - 1u, 0u, passed);
        crossed[word] = select(crossed[word], (insides[word] & newer_bits) | (older[word] & ~newer_bits), leaving);
        passed = passed || found != 0u;
    }
    return crossed;
}

fn insides_are_hollow(insides: Insides) -> bool {
    var handles = 0u;
    for (var word = 0u; word < INSIDES_WORDS; word++) { handles |= insides[word]; }
    return (handles & INSIDES_ONES) == 0u;
}

/// The ratio of indices that Fresnel reflection uses at the surface of `filling`.
fn insides_fresnel_ratio(insides: Insides, filling: u32) -> f32 {
    let own = interior_of(filling).ior;
    let top = interior_of(insides_newest(insides)).ior;
    let alone = insides_older(insides)[0] == 0u;
    return select(own / top, select(top, 1.0, alone) / own, insides_hold(insides, filling));
}

/// The `count` handles from lane `first` of a list on, which has the newest first.
fn insides_load(list: u32, first: u32, count: u32) -> Insides {
    var insides: Insides;
    if HAS_INTERIORS {
        for (var left = count; left > 0u; left--) { insides = insides_with(insides, heap_lane(list, first + left - 1u)); }
    }
    return insides;
}

/// Those of the camera.
fn insides_at_eye() -> Insides {
    return insides_load(view().insides, 0u, view().insides_count);
}
