// Participating media. Twin: `cpu::media`, whose nested loops are one resumable walk here:
// `media_resume` takes the particles at the last place that it asked for, and asks for the next.

const MEDIA_SPANS = 1u;

/// The coefficients at one point, for each unit of length.
struct Particles {
    glow: vec3f,
    loss: vec3f,
}

struct Sounding {
    t: f32,
    particles: Particles,
}

/// Part of a step whose middle is still to be sounded.
struct MediaSpan {
    ends: array<Sounding, 2>,
    levels: u32,
    weight: f32,
}

/// What the place that was last asked for is.
const MEDIA_SAMPLE = 0u;
const MEDIA_NEAR_END = 1u;
const MEDIA_FAR_END = 2u;
const MEDIA_MIDDLE = 3u;

/// A walk through the media of some fillings.
struct Media {
    fillings: Insides,
    sampling: SamplingRecord,
    origin: vec3f,
    direction: vec3f,
    distance: f32,
    lights: u32,
    /// The present piece's end, and the intervals that it has left after the present one.
    piece_end: f32,
    intervals_left: u32,
    /// The intervals not yet given to a piece, and how many a piece gets for each unit of weight.
    spare: u32,
    intervals_per_weight: f32,
    interval_start: f32,
    interval_length: f32,
    /// The depth in front of the interval.
    interval_depth: vec3f,
    step: u32,
    asked: u32,
    t: f32,
    here: Particles,
    scattering: vec3f,
    span: MediaSpan,
    span_count: u32,
    step_end: Sounding,
    step_mean: Particles,
    depth: vec3f,
    glow: vec3f,
}

var<private> media: Media;
var<private> media_spans: array<MediaSpan, MEDIA_SPANS>;

/// The address of the sampling of the first medium with the most intervals; 0 if there is no medium.
fn media_sampling(fillings: Insides) -> u32 {
    var best = 0u;
    for (var rest = fillings; rest[0] != 0u; rest = insides_older(rest)) {
        let own = interior_of(insides_newest(rest)).sampling;
        if own != 0u && (best == 0u || load_sampling_record(own).intervals >= load_sampling_record(best).intervals) { best = own; }
    }
    return best;
}

/// The particles at a point, without what lights add; and in `scattering`, the factor on that.
fn media_particles(fillings: Insides, point: vec3f, scattering: ptr<function, vec3f>) -> Particles {
    var here: Particles;
    for (var rest = fillings; rest[0] != 0u; rest = insides_older(rest)) {
        let interior = interior_of(insides_newest(rest));
        for (var index = 0u; index < interior.medium_count; index++) {
            let medium = load_medium_record(interior.media + index * MEDIUM_RECORD_WORDS);
            var density = vec3f(1.0);
            if HAS_DENSITIES { density = media_density(medium, filling_at(insides_newest(rest)).transform, point); }
            here.loss += density * medium.loss;
            here.glow += density * medium.emission;
            *scattering += density * medium.scattering;
        }
    }
    return here;
}

fn media_density(medium: MediumRecord, transform: u32, point: vec3f) -> vec3f {
    var probe = Probe(point, 0.0, vec2f(0.0), point + stage().anchor, vec3f(0.0), vec3f(0.0));
    if transform != 0u { probe.point = load_transform(transform).matrix * vec4f(point, 1.0); }
    var density = vec3f(1.0);
    var index = 0u;
    while index < medium.density_count && !is_black(density) {
        density *= density_pigment_colour(heap_lane(medium.densities, index), probe).rgb;
        index++;
    }
    return density;
}

/// What a white light adds at the walk's present place, from its cosine with the ray.
fn media_response(cosine: f32) -> vec3f {
    return media.scattering * media_mean_phase(media.fillings, cosine);
}

fn media_mean_phase(fillings: Insides, cosine: f32) -> f32 {
    var sum = 0.0;
    var count = 0u;
    for (var rest = fillings; rest[0] != 0u; rest = insides_older(rest)) {
        let interior = interior_of(insides_newest(rest));
        count += interior.medium_count;
        for (var index = 0u; index < interior.medium_count; index++) {
            sum += media_phase(load_medium_record(interior.media + index * MEDIUM_RECORD_WORDS), cosine);
        }
    }
    return sum / f32(count);
}

/// Twin: `scene::Phase::strength`.
fn media_phase(medium: MediumRecord, cosine: f32) -> f32 {
    let forward = 0.5 * (1.0 + cosine);
    let g = medium.eccentricity;
    var strength = 1.0;
    switch medium.phase {
        case PHASE_KIND_MIE_HAZY: { strength = 0.576655375 * (1.0 + 9.0 * power(forward, 8.0)); }
        case PHASE_KIND_MIE_MURKY: { strength = 0.495714547 * (1.0 + 50.0 * power(forward, 32.0)); }
        case PHASE_KIND_RAYLEIGH: { strength = 0.799372013 * (1.0 + cosine * cosine); }
        case PHASE_KIND_HENYEY_GREENSTEIN: { strength = (1.0 - g * g) / power(1.0 + g * g - 2.0 * g * cosine, 1.5); }
        default: {}
    }
    return strength;
}

fn media_steps(sampling: SamplingRecord) -> u32 {
    return max(sampling.samples / 2u + 1u, 2u);
}

/// What the media leave of a light. With no glow nothing is refined, so this is a weighted sum.
fn media_transmittance(fillings: Insides, origin: vec3f, direction: vec3f, distance: f32) -> vec3f {
    let at = media_sampling(fillings);
    if at == 0u { return vec3f(1.0); }
    let sampling = load_sampling_record(at);
    let adaptive = sampling.method == MEDIUM_METHOD_ADAPTIVE;
    let steps = media_steps(sampling);
    // A medium without densities is the same everywhere.
    let places = select(1u, select(sampling.samples, 2u * steps + 1u, adaptive), HAS_DENSITIES);
    var mean = vec3f(0.0);
    var unused: vec3f;
    for (var index = 0u; index < sampling.intervals * places; index++) {
        let place = index % places;
        var into = (f32(place) + media_sample_shift(sampling)) / f32(places);
        var weight = 1.0 / f32(places);
        if HAS_DENSITIES && adaptive {
            into = f32(place) / f32(2u * steps + 2u);
            weight = select(1.0, 2.0, place % 2u == 0u && place != 0u && place != 2u * steps) / f32(3u * steps);
        }
        let t = (f32(index / places) + into) * distance / f32(sampling.intervals);
        mean += weight * media_particles(fillings, origin + t * direction, &unused).loss;
    }
    return exp(-mean * distance / f32(sampling.intervals));
}

/// Where in its share of the interval a plain sample goes.
fn media_sample_shift(sampling: SamplingRecord) -> f32 {
    return 0.5 + select(sampling.jitter, 1.0, sampling.method == MEDIUM_METHOD_RANDOM) * (random_next_unit() - 0.5);
}

/// Starts a walk, and asks for its first place. False if there is no medium.
fn media_begin(fillings: Insides, origin: vec3f, direction: vec3f, distance: f32, lights: u32) -> bool {
    let at = media_sampling(fillings);
    if at == 0u { return false; }
    media = Media();
    media.fillings = fillings;
    media.sampling = load_sampling_record(at);
    media.origin = origin;
    media.direction = direction;
    media.distance = distance;
    var scatters = false;
    var varies = false;
    for (var rest = fillings; rest[0] != 0u; rest = insides_older(rest)) {
        let interior = interior_of(insides_newest(rest));
        scatters |= interior.scatters;
        varies |= interior.varies;
    }
    media.lights = select(0u, lights, scatters);

    var pieces = 0u;
    var total_weight = 0.0;
    var piece = MediaPiece(0.0, false);
    loop {
        piece = media_piece(piece.end);
        pieces++;
        total_weight += media_piece_weight(piece);
        continuing { break if piece.end >= distance || !is_finite(piece.end + distance); }
    }
    let total = max(media.sampling.intervals, pieces);
    media.spare = select(total - pieces, 0u, pieces == 1u && !piece.lit && !varies);
    media.intervals_per_weight = f32(total) / max(total_weight, 1e-6);
    return media_next_interval();
}

struct MediaPiece {
    end: f32,
    lit: bool,
}

fn media_piece_weight(piece: MediaPiece) -> f32 {
    return select(1.0 - media.sampling.ratio, media.sampling.ratio, piece.lit);
}

/// The stretch from `start` on that is all within the lights' beams, or all outside them.
fn media_piece(start: f32) -> MediaPiece {
    var lit_end = start;
    var next_beam = media.distance;
    if HAS_SCATTERING && media.lights != 0u {
        loop {
            let reached = lit_end;
            for (var index = 0u; index < light_set_size(media.lights); index++) {
                let light = light_in_set(media.lights, index);
                let reach = light_reach(light, media.origin, media.direction, media.distance);
                if reach.y > reach.x && load_light_record(light).media_interaction {
                    if reach.x <= lit_end { lit_end = max(lit_end, reach.y); } else { next_beam = min(next_beam, reach.x); }
                }
            }
            continuing { break if lit_end == reached || lit_end >= media.distance || !is_finite(lit_end); }
        }
    }
    return MediaPiece(select(next_beam, lit_end, lit_end > start), lit_end > start);
}

/// Asks for the first place of the next interval. False at the end of the ray.
fn media_next_interval() -> bool {
    if media.intervals_left > 0u {
        media.intervals_left--;
        media.interval_start += media.interval_length;
    } else {
        if !(media.piece_end < media.distance) { return false; }
        let piece = media_piece(media.piece_end);
        let whole = media.piece_end == 0.0 && piece.end >= media.distance;
        media.intervals_left = select(min(media.spare, u32(media.intervals_per_weight * media_piece_weight(piece))), media.spare, whole);
        media.spare -= media.intervals_left;
        media.interval_start = media.piece_end;
        media.interval_length = (piece.end - media.piece_end) / f32(media.intervals_left + 1u);
        media.piece_end = piece.end;
    }
    media.interval_depth = media.depth;
    media.step = 0u;
    media.asked = MEDIA_NEAR_END;
    media.t = media.interval_start;
    if media.sampling.method != MEDIUM_METHOD_ADAPTIVE { media_ask_sample(); }
    return true;
}

fn media_ask_sample() {
    media.asked = MEDIA_SAMPLE;
    let into = (f32(media.step) + media_sample_shift(media.sampling)) / f32(media.sampling.samples);
    media.t = media.interval_start + into * media.interval_length;
}

/// Takes the particles at `media.t`, and asks for the next place. False at the end of the ray.
fn media_resume(here: Particles) -> bool {
    let sounding = Sounding(media.t, here);
    let steps = media_steps(media.sampling);
    var interval_done = false;
    if media.asked == MEDIA_SAMPLE {
        let share = media.interval_length / f32(media.sampling.samples);
        media.glow += here.glow * share * exp(-media.interval_depth - here.loss * (media.t - media.interval_start));
        media.depth += here.loss * share;
        media.step++;
        interval_done = media.step == media.sampling.samples;
        media_ask_sample();
    } else if media.asked == MEDIA_FAR_END {
        media.step_mean = Particles();
        media.span = MediaSpan(array(media.step_end, sounding), media.sampling.refine_levels, 1.0);
        media.step_end = sounding;
        media_ask_middle();
    } else if media.asked == MEDIA_NEAR_END || media_settle_span(sounding) {
        if media.asked == MEDIA_NEAR_END {
            media.step_end = sounding;
        } else {
            let share = media.interval_length / f32(steps);
            media.glow += media.step_mean.glow * share * exp(-media.depth);
            media.depth += media.step_mean.loss * share;
        }
        interval_done = media.step == steps;
        media.step++;
        media.asked = MEDIA_FAR_END;
        let place = f32(media.step) + media.sampling.jitter * (random_next_unit() - 0.5);
        media.t = media.interval_start + place * media.interval_length / f32(steps + 1u);
    }
    return !interval_done || media_next_interval();
}

fn media_ask_middle() {
    media.asked = MEDIA_MIDDLE;
    media.t = 0.5 * (media.span.ends[0].t + media.span.ends[1].t);
}

/// Adds each half of the present span to the step's mean, or saves it for later. True if the step
/// is then complete.
fn media_settle_span(middle: Sounding) -> bool {
    media_settle_half(media.span.ends[0], middle);
    media_settle_half(media.span.ends[1], middle);
    if media.span_count == 0u { return true; }
    media.span_count--;
    media.span = media_spans[media.span_count];
    media_ask_middle();
    return false;
}

fn media_settle_half(end: Sounding, middle: Sounding) {
    let weight = 0.5 * media.span.weight;
    let contrast = element_sum(abs(end.particles.glow - middle.particles.glow)) * media.interval_length;
    if media.span.levels > 1u && contrast > media.sampling.refine_threshold {
        media_spans[media.span_count] = MediaSpan(array(end, middle), media.span.levels - 1u, weight);
        media.span_count++;
    } else {
        media.step_mean.glow += weight * mix(end.particles.glow, middle.particles.glow, 1.0 / 3.0);
        media.step_mean.loss += weight * mix(end.particles.loss, middle.particles.loss, 1.0 / 3.0);
    }
}
