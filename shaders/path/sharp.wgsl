// Mirror reflection and transmission, for paths and photons. Twin: `cpu::path::sharp`.

struct Beyond {
    insides: Insides,
    index_ratio: f32,
    dispersion_ratio: f32,
    fade: vec3f,
    refraction: f32,
}

fn path_beyond(contact: Contact, distance: f32) -> Beyond {
    var beyond = Beyond(path.insides, 1.0, 1.0, vec3f(1.0), 1.0);
    let leaf = contact.leaf;
    if HAS_INTERIORS && !leaf_has(leaf, LEAF_OPAQUE) {
        let interior = interior_of(leaf.filling);
        beyond.insides = insides_cross(path.insides, leaf.filling);
        let near = interior_of(insides_newest(path.insides));
        let far = interior_of(insides_newest(beyond.insides));
        // A driver's division need not give exactly 1 for equal numbers.
        beyond.index_ratio = select(near.ior / far.ior, 1.0, near.ior == far.ior);
        if HAS_DISPERSION && near.dispersion != far.dispersion { beyond.dispersion_ratio = near.dispersion / far.dispersion; }
        if HAS_INTERIOR_FADING && insides_hold(path.insides, leaf.filling) { beyond.fade = interior_fade(interior, distance); }
        beyond.refraction = interior.refraction;
    }
    return beyond;
}

fn beyond_is_straight(beyond: Beyond, coat: Coat) -> bool {
    let nested = beyond.index_ratio == 1.0 && beyond.dispersion_ratio == 1.0;
    return select(nested, (coat.ior == 0.0 || coat.ior == 1.0) && coat.transmit_blur == 0.0, HAS_TOGGLING_MEDIUM);
}

/// Goes on through those coats that do not bend the ray.
fn path_pass_straight(contact: Contact, distance: f32) {
    let beyond = path_beyond(contact, distance);
    var passed = vec3f(0.0);
    for (var index = 0u; index < surface.coat_count; index++) {
        if beyond_is_straight(beyond, surface_coats[index]) { passed += surface_coats[index].transmit.colour; }
    }
    path.throughput *= passed * beyond.fade * beyond.refraction;
    path.origin = contact_leave(contact, path.direction);
    path.insides = beyond.insides;
    path.generation++;
}

/// The path after the reflection or transmission at which the running sum of their strengths passes `chance.x`.
fn path_turned_sharply(contact: Contact, distance: f32, chance: vec2f) -> Path {
    var left = chance.x;
    var taken = 0u;
    var transmits = false;
    var index = 0u;
    loop {
        let strengths = vec2f(lobes_strength(surface_coats[index].reflect.colour), lobes_strength(surface_coats[index].transmit.colour));
        if left >= 0.0 && any(strengths > vec2f(0.0)) {
            taken = index;
            transmits = HAS_TRANSPARENCY && left >= strengths.x && strengths.y > 0.0;
            left -= strengths.x + strengths.y;
        }
        index++;
        continuing { break if COAT_CAPACITY == 1u || index >= surface.coat_count; }
    }
    let coat = surface_coats[taken];
    let colour = select(coat.reflect.colour, coat.transmit.colour, transmits);
    let beyond = path_beyond(contact, distance);
    var next = path;
    next.throughput *= colour / max(lobes_strength(colour), 1e-30) * beyond.fade * select(1.0, beyond.refraction, transmits);
    next.generation++;

    var crosses = transmits;
    if !(transmits && beyond_is_straight(beyond, coat)) {
        next.level++;
        next.rival_pdf = 0.0;
        if HAS_TRANSPARENCY && transmits {
            var ratio = beyond.index_ratio;
            if HAS_DISPERSION { ratio *= path_disperse(&next, beyond.dispersion_ratio); }
            if HAS_TOGGLING_MEDIUM { ratio = select(coat.ior, 1.0 / coat.ior, path.index == 1.0); }
            next.direction = optics_refract(path.direction, coat.normal, ratio);
            crosses = !is_black(next.direction);
            if HAS_TOGGLING_MEDIUM && crosses { next.index = select(1.0, coat.ior, path.index == 1.0); }
        }
    }
    if crosses {
        next.insides = beyond.insides;
    } else {
        next.direction = optics_mirror(path.direction, coat.normal, surface.facing);
        next.hidden = (path.hidden & LEAF_NO_INDIRECT) | LEAF_NO_REFLECTION;
    }
    if HAS_BLUR {
        let blur = select(coat.reflect_blur, coat.transmit_blur, transmits);
        next.direction = optics_scatter(next.direction, coat.normal, blur, u32(chance.y * 4294967296.0));
    }
    next.origin = contact_leave(contact, next.direction);
    return next;
}

/// The factor on the ratio of indices. The first surface that disperses picks the path's colour.
fn path_disperse(next: ptr<function, Path>, dispersion_ratio: f32) -> f32 {
    if dispersion_ratio != 1.0 && next.band == 0.0 {
        let bands = f32(SPECTRAL_BANDS);
        let places = (floor(sobol_pair(DECISION_BAND).x * bands) + vec3f(0.0, 0.5, 1.0)) / bands;
        next.throughput *= bands * (optics_spectrum_below(places.z) - optics_spectrum_below(places.x));
        next.band = places.y;
    }
    return power(dispersion_ratio, 0.5 - next.band);
}
