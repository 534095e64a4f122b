// Pigments: a colour at each point. Twin: `scene::material::pigment`.

// The parts of the pattern code that the scene's pigments need, for each of their uses.
const SURFACE_PIGMENT_PARTS = 0u;
const SKY_PIGMENT_PARTS = 0u;
const DENSITY_PIGMENT_PARTS = 0u;
/// Pigments that are used as the pattern of a normal or a texture.
const INNER_PIGMENT_PARTS = 0u;

/// How deeply pigments may nest.
const PIGMENT_DEPTH = 1u;

/// A stack frame: a pigment whose map's entries are still being evaluated. With an empty mixture, it is waiting for the
/// colour of the pigment that is its pattern.
struct PigmentFrame {
    /// The warped point and its slack.
    place: vec4f,
    weight: f32,
    mixture: Mixture,
    /// The next entry; or the pigment itself, if it waits for its pattern.
    cursor: u32,
}

fn pigment_colour(at: u32, lookup: TextureLookup) -> Rgbft {
    return pigment_walk(SURFACE_PIGMENT_PARTS, at, lookup);
}

fn sky_pigment_colour(at: u32, lookup: TextureLookup) -> Rgbft {
    return pigment_walk(SKY_PIGMENT_PARTS, at, lookup);
}

fn density_pigment_colour(at: u32, lookup: TextureLookup) -> Rgbft {
    return pigment_walk(DENSITY_PIGMENT_PARTS, at, lookup);
}

/// The mixture of a map whose entries are colours.
fn pigment_mix_colours(mixture: Mixture) -> Rgbft {
    let sum = rgbft_add(Rgbft(), mixture.fraction, load_rgbft(mixture.above));
    return rgbft_add(sum, 1.0 - mixture.fraction, load_rgbft(mixture.below));
}

/// The state of a depth-first walk over a tree of pigments.
struct PigmentWalk {
    frames: array<PigmentFrame, PIGMENT_DEPTH>,
    /// The sums that were set aside to find the colour of a pattern.
    outer_sums: array<Rgbft, PIGMENT_DEPTH>,
    depth: u32,
    /// The next pigment, with its lookup and its weight.
    at: u32,
    lookup: TextureLookup,
    weight: f32,
    sum: Rgbft,
    /// Whether that pigment has waited for the colour of its pattern, and the grey value of that colour.
    is_resumed: bool,
    inner_grey: f32,
}

fn pigment_nests(parts: u32) -> bool {
    return HAS_NESTED_PIGMENTS && pattern_needs(parts, PART_NESTING | PART_PIGMENT_PATTERN);
}

/// Adds up the leaves of a tree of pigments.
fn pigment_walk(parts: u32, root: u32, outer: TextureLookup) -> Rgbft {
    var walk: PigmentWalk;
    walk.at = root;
    walk.lookup = outer;
    walk.weight = 1.0;
    loop {
        if !pigment_step(parts, walk.at, &walk) { break; }
    }
    return walk.sum;
}

/// Visits the pigment `at`, and finds the next. False if there is none.
fn pigment_step(parts: u32, at: u32, walk: ptr<function, PigmentWalk>) -> bool {
    let pigment = load_pigment_record(at);
    let pattern = load_pattern_record(pigment.pattern);
    if !walk.is_resumed { walk.lookup = pattern_warp(parts, pattern, walk.lookup); }
    let lookup = walk.lookup;
    let place = vec4f(lookup.point, lookup.slack);
    if HAS_PATTERN_KIND_PIGMENT && pattern_needs(parts, PART_PIGMENT_PATTERN)
        && pattern.kind == PATTERN_KIND_PIGMENT && !walk.is_resumed {
        walk.frames[walk.depth] = PigmentFrame(place, walk.weight, Mixture(), at);
        walk.outer_sums[walk.depth] = walk.sum;
        walk.depth++;
        walk.at = pattern.data;
        walk.weight = 1.0;
        walk.sum = Rgbft();
        return true;
    }

    var colour = Rgbft();
    switch pigment.paint {
        case PAINT_KIND_PLAIN: { colour = load_rgbft(pigment.data); }
        case PAINT_KIND_COLOURS, PAINT_KIND_PIGMENTS: {
            let raw = select(pattern_raw(parts, pattern, lookup), walk.inner_grey, walk.is_resumed);
            let mixture = blend_mixture(pigment.data, wave_shape(pattern, raw));
            if HAS_NESTED_PIGMENTS && pigment_nests(parts) && pigment.paint == PAINT_KIND_PIGMENTS {
                walk.frames[walk.depth] = PigmentFrame(place, walk.weight, mixture, 0u);
                walk.depth++;
            } else {
                colour = pigment_mix_colours(mixture);
            }
        }
        case PAINT_KIND_IMAGE: {
            if pattern_needs(parts, PART_IMAGE) { colour = image_colour(pigment.data, lookup.point, lookup.slack); }
        }
        case PAINT_KIND_CHANNELS: {
            if pattern_needs(parts, PART_FUNCTION) {
                let channels = paint_function(pigment.data, lookup.point);
                colour = Rgbft(channels.rgb, channels.filtered, channels.transmit);
            }
        }
        default: {}
    }
    walk.sum = rgbft_add(walk.sum, walk.weight, colour);
    if !pigment_nests(parts) || walk.depth == 0u { return false; }

    let frame = walk.frames[walk.depth - 1u];
    walk.lookup.point = frame.place.xyz;
    walk.lookup.slack = frame.place.w;
    walk.is_resumed = HAS_PATTERN_KIND_PIGMENT && frame.mixture.count == 0u;
    if HAS_PATTERN_KIND_PIGMENT && walk.is_resumed {
        walk.depth--;
        walk.inner_grey = rgbft_grey(walk.sum);
        walk.sum = walk.outer_sums[walk.depth];
        walk.at = frame.cursor;
        walk.weight = frame.weight;
    } else {
        let entry = blend_entry(frame.mixture, frame.cursor);
        walk.frames[walk.depth - 1u].cursor++;
        walk.depth -= u32(frame.cursor + 1u == frame.mixture.count);
        walk.at = entry.value;
        walk.weight = frame.weight * entry.weight;
    }
    return true;
}
