// Patterns: a value at each point. Twins: `scene::material::pattern` and `scene::material::warp`.
//
// Drivers inline every call, so each use of patterns has its own copy of these routines. `parts` is
// a constant at each such call. It has a bit for each costly routine that the scene needs there, and
// the rest fold away.

fn pattern_needs(parts: u32, part: u32) -> bool {
    return (parts & part) != 0u;
}

/// The warps other than transformations and turbulence.
fn pattern_bend(warp: WarpRecord, lookup: TextureLookup) -> TextureLookup {
    var bent = lookup;
    switch warp.kind {
        case WARP_KIND_REPEAT: { bent.point = warp_repeat(warp.data, lookup.point, lookup.slack); }
        case WARP_KIND_BLACK_HOLE: { bent.point = warp_black_hole(warp.data, lookup.point); }
        case WARP_KIND_MAPPING: { bent.point = warp_mapping(warp.data, lookup.point); }
        case WARP_KIND_CUBE: { bent.point = warp_unfold_cube(lookup.point); }
        case WARP_KIND_UV: { bent = lookup_uv_mapped(lookup); }
        default: {}
    }
    return bent;
}

fn pattern_stir(at: u32, point: vec3f) -> vec3f {
    let series = load_vector_series_record(at);
    return point + series.amount * noise_vector_turbulence(series, point);
}

/// The lookup in the pattern's space.
fn pattern_warp(parts: u32, pattern: PatternRecord, outer: TextureLookup) -> TextureLookup {
    return pattern_warp_list(parts, pattern.warps, outer);
}

fn pattern_warp_list(parts: u32, first: u32, outer: TextureLookup) -> TextureLookup {
    var lookup = outer;
    var at = first;
    if at != 0u {
        loop {
            // Each step is a transformation and then one other warp, either of which may be missing.
            let warp = load_warp_record(at);
            if warp.transform != 0u {
                lookup = lookup_transformed(lookup, load_transform(warp.transform).matrix);
            }
            if HAS_WARP_KIND_TURBULENCE && pattern_needs(parts, PART_TURBULENCE) && warp.kind == WARP_KIND_TURBULENCE {
                lookup.point = pattern_stir(warp.data, lookup.point);
            }
            if pattern_needs(parts, PART_BENDS) {
                lookup = pattern_bend(warp, lookup);
            }
            at = warp.next;
            continuing { break if !pattern_needs(parts, PART_WARP_CHAINS) || at == 0u; }
        }
    }
    return lookup;
}

fn pattern_slope(at: u32, lookup: TextureLookup) -> f32 {
    let slope = load_slope_record(at);
    let towards = select(slope.towards, normalize_or(slope.towards - lookup.world_point, vec3f()), slope.points_at);
    // The angle comes from both its sine and its cosine, as the sine alone is flat at the poles.
    let angle = atan2(dot(lookup.normal, towards), length(cross(lookup.normal, towards)));
    let scaled = (vec2f(0.5 + angle / PI, dot(lookup.point, slope.up)) - slope.lows) / slope.spans;
    let value = mix(scaled.x, scaled.y, slope.altitude_fraction);
    // Level ground gives exactly 1 or 0 in f64, and must not wrap for a rounding.
    let margin = 1e-5;
    return select(fract(value), clamp(value, 0.0, 1.0 - 1e-7), abs(value - 0.5) < 0.5 + margin);
}

/// The raw value of a pattern that contains no function, object or pigment.
fn pattern_leaf(parts: u32, pattern: PatternRecord, unshifted: TextureLookup) -> f32 {
    // Noise and rings see to a far origin themselves.
    let rest = unshifted.point;
    let lookup = far_shifted(pattern.far, unshifted);
    let point = lookup.point;
    let tie = lookup.slack;
    let data = pattern.data;

    var noise_point = rest;
    if HAS_PATTERN_KIND_CRACKLE && pattern_needs(parts, PART_CRACKLE) && pattern.kind == PATTERN_KIND_CRACKLE {
        let crackle = load_crackle_record(data);
        let found = crackle_search(crackle, point);
        if pattern.series == 0u {
            return crackle_value(crackle, found.least);
        }
        noise_point = found.nearest;
    }
    var stir = 0.0;
    if HAS_NOISE_SERIES && pattern_needs(parts, PART_NOISE) && pattern.series != 0u {
        stir = noise_turbulence(pattern.series, noise_point);
    }

    switch pattern.kind {
        case PATTERN_KIND_DENTS: { return stir * stir * stir; }
        case PATTERN_KIND_AGATE: { return power(0.5 + 0.5 * sin_turns(1.1 * point.z + 1.3 * stir), 0.77); }
        case PATTERN_KIND_MARBLE: { return point.x + stir; }
        case PATTERN_KIND_WOOD: { return far_radius(pattern.far, rest, vec3f(1.0, 1.0, 0.0)); }
        case PATTERN_KIND_STIRRED_WOOD: {
            if pattern_needs(parts, PART_WOOD) {
                return smooth_wood(load_vector_series_record(data), pattern.far, rest, point);
            }
        }
        case PATTERN_KIND_SPIRAL: {
            let spiral = heap_vector(data);
            let radius = far_radius(pattern.far, rest, vec3f(1.0, 1.0, 0.0));
            let screw = smooth_spiral(vec3f(far_whole(pattern.far, rest).xy, point.z), radius, spiral.x) + stir;
            return select(screw, wave_triangle(radius) + wave_triangle(screw), spiral.y != 0.0);
        }
        case PATTERN_KIND_LEOPARD: { return smooth_leopard(point); }
        case PATTERN_KIND_ONION: { return fract(far_radius(pattern.far, rest, vec3f(1.0)) + unshifted.slack); }
        case PATTERN_KIND_GRADIENT: { return far_gradient(pattern.far, rest, heap_vector(data).xyz, tie); }
        case PATTERN_KIND_FALLOFF: { return 1.0 - saturate(length(point * heap_vector(data).xyz)); }
        case PATTERN_KIND_BOXED: { return 1.0 - saturate(max_element(abs(point))); }
        case PATTERN_KIND_RADIAL: { return smooth_radial(point); }
        case PATTERN_KIND_RINGS: { if pattern_needs(parts, PART_RINGS) { return smooth_rings(data, rest).w; } }
        case PATTERN_KIND_QUILTED: {
            return dot(abs(smooth_quilt_tilt(heap_vector(data).xy, point, tie)), vec3f(1.0 / 3.0));
        }
        case PATTERN_KIND_CELLS: { return cell_jitter(lattice_cell(point + tie)).x; }
        case PATTERN_KIND_CHECKER: { return block_checker(point, tie); }
        case PATTERN_KIND_BRICK: { return block_brick(heap_vector(data), point, tie); }
        case PATTERN_KIND_HEXAGON: { return block_hexagon(point); }
        case PATTERN_KIND_SQUARE: { return block_square(point + tie); }
        case PATTERN_KIND_TRIANGULAR: { return block_triangular(point); }
        case PATTERN_KIND_CUBIC: { return f32(block_cubic(point)); }
        case PATTERN_KIND_TILING: {
            if pattern_needs(parts, PART_TILES) { return tiling_value(data, point.xz, rest.xz); }
        }
        case PATTERN_KIND_PAVEMENT: { if pattern_needs(parts, PART_TILES) { return pavement_value(data, point.xz); } }
        case PATTERN_KIND_FRACTAL: { if pattern_needs(parts, PART_FRACTAL) { return fractal_value(data, point.xy); } }
        case PATTERN_KIND_DENSITY: { if pattern_needs(parts, PART_DENSITY) { return density_value(data, point); } }
        case PATTERN_KIND_SLOPE: { return select(0.0, pattern_slope(data, lookup), any(lookup.normal != vec3f())); }
        case PATTERN_KIND_INCIDENCE: {
            let angle = atan2(length(cross(lookup.normal, lookup.direction)), dot(lookup.normal, lookup.direction));
            return select(0.0, angle / PI, any(lookup.normal != vec3f()));
        }
        case PATTERN_KIND_IMAGE: {
            if pattern_needs(parts, PART_IMAGE_PATTERN) {
                let value = image_value(data, point, tie);
                let count = load_image_record(data).index_count;
                return select(select(value, block_modulo(value, count), value > count), saturate(value), count == 0.0);
            }
        }
        // `pigment_walk` and `pattern_value` resolve a pigment before they come here.
        case PATTERN_KIND_SERIES, PATTERN_KIND_CRACKLE, PATTERN_KIND_PIGMENT, default: {}
    }
    return stir;
}

/// The raw value of a pattern that contains no pigment.
fn pattern_raw(parts: u32, pattern: PatternRecord, lookup: TextureLookup) -> f32 {
    switch pattern.kind {
        case PATTERN_KIND_FUNCTION: {
            if pattern_needs(parts, PART_FUNCTION) {
                let value = pattern_function(pattern.data, lookup.point);
                return select(smooth_wrap_above_one(value), value, pattern.wave == WAVE_KIND_RAW);
            }
        }
        case PATTERN_KIND_OBJECT: {
            if pattern_needs(parts, PART_OBJECT) {
                return f32(solid_contains(pattern.data, lookup.point, lookup.slack));
            }
        }
        default: {}
    }
    return pattern_leaf(parts, pattern, lookup);
}

/// The position in the map, for a lookup in the pattern's space. Pigments resolve their inner ones themselves.
fn pattern_value(parts: u32, pattern: PatternRecord, lookup: TextureLookup) -> f32 {
    if HAS_INNER_PIGMENTS && pattern_needs(parts, PART_PIGMENT_PATTERN) && pattern.kind == PATTERN_KIND_PIGMENT {
        return wave_shape(pattern, rgbft_grey(pigment_walk(INNER_PIGMENT_PARTS, pattern.data, lookup)));
    }
    return wave_shape(pattern, pattern_raw(parts, pattern, lookup));
}

/// The members of a patterned texture at a place.
struct Selection {
    /// The lookup after the pattern's warps, at which the members are evaluated.
    lookup: TextureLookup,
    count: u32,
    mixture: Mixture,
}

const TEXTURE_MAP_PARTS = 0u;

fn texture_map_select(at: u32, outer: TextureLookup) -> Selection {
    let texture = load_texture_map_record(at);
    let pattern = load_pattern_record(texture.pattern);
    let lookup = pattern_warp(TEXTURE_MAP_PARTS, pattern, outer);
    let mixture = blend_mixture(texture.map, pattern_value(TEXTURE_MAP_PARTS, pattern, lookup));
    return Selection(lookup, mixture.count, mixture);
}

fn selection_entry(selection: Selection, index: u32) -> Entry {
    return blend_entry(selection.mixture, index);
}
