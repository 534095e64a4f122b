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

/// Adds up the leaves of a tree of pigments, depth first.
fn pigment_walk(parts: u32, root: u32, outer: TextureLookup) -> Rgbft {
    let nests = HAS_NESTED_PIGMENTS && pattern_needs(parts, PART_NESTING | PART_PIGMENT_PATTERN);
    var frames: array<PigmentFrame, PIGMENT_DEPTH>;
    // The sums that were set aside to find the colour of a pattern.
    var outer_sums: array<Rgbft, PIGMENT_DEPTH>;
    var depth = 0u;
    var at = root;
    var lookup = outer;
    var weight = 1.0;
    var sum = Rgbft();
    var is_resumed = false;
    var inner_grey = 0.0;
    loop {
        // The lanes of a packet can reach different pigments only in nested pigments and in media.
        let shared_at = select(at, packet_first(at), nests || HAS_MEDIA);
        if HAS_PACKETS && shared_at != at { continue; }
        let pigment = load_pigment_record(shared_at);
        let pattern = load_pattern_record(pigment.pattern);
        if !is_resumed {
            lookup = pattern_warp(parts, pattern, lookup);
        }
        let place = vec4f(lookup.point, lookup.slack);
        if HAS_PATTERN_KIND_PIGMENT && pattern_needs(parts, PART_PIGMENT_PATTERN)
            && pattern.kind == PATTERN_KIND_PIGMENT && !is_resumed {
            frames[depth] = PigmentFrame(place, weight, Mixture(), at);
            outer_sums[depth] = sum;
            depth++;
            at = pattern.data;
            weight = 1.0;
            sum = Rgbft();
            continue;
        }

        var colour = Rgbft();
        switch pigment.paint {
            case PAINT_KIND_PLAIN: { colour = load_rgbft(pigment.data); }
            case PAINT_KIND_COLOURS, PAINT_KIND_PIGMENTS: {
                let raw = select(pattern_raw(parts, pattern, lookup), inner_grey, is_resumed);
                let mixture = blend_mixture(pigment.data, wave_shape(pattern, raw));
                if HAS_NESTED_PIGMENTS && nests && pigment.paint == PAINT_KIND_PIGMENTS {
                    frames[depth] = PigmentFrame(place, weight, mixture, 0u);
                    depth++;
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
        sum = rgbft_add(sum, weight, colour);
        if !nests || depth == 0u { break; }

        let frame = frames[depth - 1u];
        lookup.point = frame.place.xyz;
        lookup.slack = frame.place.w;
        is_resumed = HAS_PATTERN_KIND_PIGMENT && frame.mixture.count == 0u;
        if HAS_PATTERN_KIND_PIGMENT && is_resumed {
            depth--;
            inner_grey = rgbft_grey(sum);
            sum = outer_sums[depth];
            at = frame.cursor;
            weight = frame.weight;
        } else {
            let entry = blend_entry(frame.mixture, frame.cursor);
            frames[depth - 1u].cursor++;
            depth -= u32(frame.cursor + 1u == frame.mixture.count);
            at = entry.value;
            weight = frame.weight * entry.weight;
        }
    }
    return sum;
}
