// Specular (delta) reflection and transmission, for paths and photons. Twin: `cpu::path::specular`.

struct MediumChange {
    volume_stack: VolumeStack,
    index_ratio: f32,
    dispersion_ratio: f32,
    fade: vec3f,
    refraction: f32,
}

fn path_medium_change(interaction: SurfaceInteraction, distance: f32) -> MediumChange {
    var change = MediumChange(path.volume_stack, 1.0, 1.0, vec3f(1.0), 1.0);
    let primitive = interaction.primitive;
    if HAS_INTERIORS && !primitive_has(primitive, PRIMITIVE_OPAQUE) {
        let interior = interior_of(primitive.volume);
        change.volume_stack = volume_stack_cross(path.volume_stack, primitive.volume);
        let near = interior_of(volume_stack_top(path.volume_stack));
        let far = interior_of(volume_stack_top(change.volume_stack));
        // A driver's division need not give exactly 1 for equal numbers.
        change.index_ratio = select(near.ior / far.ior, 1.0, near.ior == far.ior);
        if HAS_DISPERSION && near.dispersion != far.dispersion {
            change.dispersion_ratio = near.dispersion / far.dispersion;
        }
        if HAS_INTERIOR_FADING && volume_stack_holds(path.volume_stack, primitive.volume) {
            change.fade = interior_fade(interior, distance);
        }
        change.refraction = interior.refraction;
    }
    return change;
}

fn medium_change_is_straight(change: MediumChange, bsdf: Bsdf) -> bool {
    let nested = change.index_ratio == 1.0 && change.dispersion_ratio == 1.0;
    return select(nested, (bsdf.ior == 0.0 || bsdf.ior == 1.0) && bsdf.transmit_blur == 0.0, HAS_TOGGLING_MEDIUM);
}

/// Whether an emitter ray follows the refraction at `surface`, which it does if there is just one way on.
fn medium_change_has_one_way(change: MediumChange) -> bool {
    return surface.bsdf_count == 1u && change.dispersion_ratio == 1.0 && surface_bsdfs[0].transmit_blur == 0.0;
}

/// The near index of refraction over the far one, and the index around the ray once it has crossed.
fn path_indices(change: MediumChange, bsdf: Bsdf) -> vec2f {
    let toggled = select(vec2f(bsdf.ior, 1.0), vec2f(1.0 / bsdf.ior, bsdf.ior), path.index == 1.0);
    return select(vec2f(change.index_ratio, 1.0), toggled, HAS_TOGGLING_MEDIUM);
}

/// Continues an emitter ray through the BSDFs that transmit without refracting, or along the one refraction.
fn path_pass_through(interaction: SurfaceInteraction, distance: f32) {
    let change = path_medium_change(interaction, distance);
    var passed = vec3f(0.0);
    for (var index = 0u; index < surface.bsdf_count; index++) {
        if medium_change_is_straight(change, surface_bsdfs[index]) { passed += surface_bsdfs[index].transmit.colour; }
    }
    let bsdf = surface_bsdfs[0];
    if (HAS_INTERIORS || HAS_TOGGLING_MEDIUM) && medium_change_has_one_way(change)
        && !medium_change_is_straight(change, bsdf) {
        let indices = path_indices(change, bsdf);
        path.direction = optics_refract(path.direction, bsdf.normal, indices.x);
        path.index = indices.y;
        path.level++;
        passed = select(bsdf.transmit.colour, passed, is_black(path.direction) | (path.level >= transport().max_level));
    }
    path.throughput *= passed * change.fade * change.refraction;
    path.origin = interaction_spawn_origin(interaction, path.direction);
    path.volume_stack = change.volume_stack;
    path.generation++;
}

/// The factor on the specular lobes. Ambient lighting keeps mirrors and glass as bright as in the classic picture.
fn path_specular_scale() -> f32 {
    return select(lobes.scale, 1.0, HAS_AMBIENT_LIGHT && path.bounces == 0u && path.level < scene().max_level);
}

/// The reflection in one BSDF of a ray that has met `surface`.
fn path_mirrored(ray: Path, bsdf: Bsdf) -> Path {
    var next = ray;
    next.direction = optics_mirror(path.direction, bsdf.normal, surface.facing);
    next.hidden = (path.hidden & ~PRIMITIVE_NO_IMAGE) | PRIMITIVE_NO_REFLECTION;
    return next;
}

/// Picks one specular reflection or transmission in proportion to its strength, and gives the path that follows it.
/// `u.x` runs from 0 to the sum of the strengths. `has_mirror_ray` says that an emitter ray takes the reflection too.
fn path_sample_specular(interaction: SurfaceInteraction, distance: f32, u: vec2f, has_mirror_ray: bool) -> Path {
    var left = u.x;
    var taken = 0u;
    var transmits = false;
    var index = 0u;
    loop {
        let strengths = vec2f(
            lobes_strength(surface_bsdfs[index].reflect.colour), lobes_strength(surface_bsdfs[index].transmit.colour),
        );
        if left >= 0.0 && any(strengths > vec2f(0.0)) {
            taken = index;
            transmits = HAS_TRANSPARENCY && left >= strengths.x && strengths.y > 0.0;
            left -= strengths.x + strengths.y;
        }
        index++;
        continuing { break if BSDF_CAPACITY == 1u || index >= surface.bsdf_count; }
    }
    let bsdf = surface_bsdfs[taken];
    let colour = select(bsdf.reflect.colour, bsdf.transmit.colour, transmits);
    let change = path_medium_change(interaction, distance);
    var next = path;
    next.throughput *=
        colour / max(lobes_strength(colour), 1e-30) * change.fade * select(1.0, change.refraction, transmits);
    next.generation++;

    var crosses = transmits;
    if !(transmits && medium_change_is_straight(change, bsdf)) {
        next.level++;
        if HAS_TRANSPARENCY && transmits {
            var indices = path_indices(change, bsdf);
            if HAS_DISPERSION && !HAS_TOGGLING_MEDIUM { indices.x *= path_disperse(&next, change.dispersion_ratio); }
            next.direction = optics_refract(path.direction, bsdf.normal, indices.x);
            crosses = !is_black(next.direction);
            if HAS_TOGGLING_MEDIUM && crosses { next.index = indices.y; }
        }
        let is_followed = crosses & medium_change_has_one_way(change);
        next.rival.pdf = select(0.0, path.rival.pdf, is_followed);
        next.rival.is_mirror_ray = select(has_mirror_ray & !transmits, path.rival.is_mirror_ray, is_followed);
        next.rival.is_bent = true;
    }
    if crosses {
        next.volume_stack = change.volume_stack;
    } else {
        next = path_mirrored(next, bsdf);
    }
    if HAS_BLUR {
        let blur = select(bsdf.reflect_blur, bsdf.transmit_blur, transmits);
        next.direction = optics_scatter(next.direction, bsdf.normal, blur, u32(u.y * 4294967296.0));
    }
    next.origin = interaction_spawn_origin(interaction, next.direction);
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
