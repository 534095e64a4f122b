// The fillings that a ray is in. Twins: `scene::interior` and `cpu::trace::Insides`.

const INSIDES_CAPACITY = 1u;

/// The addresses of fillings, the newest first, padded with 0.
alias Insides = array<u32, INSIDES_CAPACITY>;

/// With the address 0, that of the air.
fn interior_of(filling: u32) -> InteriorRecord {
    return load_interior_record(select(load_filling_record(filling).interior, stage().air, filling == 0u));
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

fn insides_hold(insides: Insides, filling: u32) -> bool {
    var holds = false;
    for (var slot = 0u; slot < INSIDES_CAPACITY; slot++) { holds = holds || insides[slot] == filling; }
    return holds;
}

/// The list after entering the filling, or leaving it if the ray is in it already.
fn insides_cross(insides: Insides, filling: u32) -> Insides {
    let leaving = insides_hold(insides, filling);
    if !leaving && insides[INSIDES_CAPACITY - 1u] != 0u { dispatch_fault(FAULT_INSIDES); }
    var crossed: Insides;
    var passed = false;
    var newer = filling;
    for (var slot = 0u; slot < INSIDES_CAPACITY; slot++) {
        passed = passed || insides[slot] == filling;
        let older = select(0u, insides[min(slot + 1u, INSIDES_CAPACITY - 1u)], slot + 1u < INSIDES_CAPACITY);
        crossed[slot] = select(newer, select(insides[slot], older, passed), leaving);
        newer = insides[slot];
    }
    return crossed;
}

fn insides_are_hollow(insides: Insides) -> bool {
    var hollow = true;
    for (var slot = 0u; slot < INSIDES_CAPACITY; slot++) {
        if insides[slot] != 0u { hollow = hollow && load_filling_record(insides[slot]).hollow; }
    }
    return hollow;
}

/// The ratio of indices that Fresnel reflection uses at the surface of `filling`.
fn insides_fresnel_ratio(insides: Insides, filling: u32) -> f32 {
    let own = interior_of(filling).ior;
    let top = interior_of(insides[0]).ior;
    let alone = insides[min(1u, INSIDES_CAPACITY - 1u)] == 0u;
    return select(own / top, select(top, 1.0, alone) / own, insides_hold(insides, filling));
}

/// Those of the camera.
fn insides_at_eye() -> Insides {
    var insides: Insides;
    if HAS_INTERIORS {
        for (var slot = 0u; slot < INSIDES_CAPACITY; slot++) {
            insides[slot] = select(0u, heap_lane(view().insides, slot), slot < view().insides_count);
        }
    }
    return insides;
}
