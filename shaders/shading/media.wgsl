// Participating media. Twin: `cpu::shading::media`, whose nested loops are one resumable walk here:
// `media_resume` takes the coefficients at the last place that it asked for, and asks for the next.

const MEDIA_SPANS = 1u;

/// The emitted radiance and the extinction coefficient at one point, for each unit of length.
struct MediumCoefficients {
    emitted: vec3f,
    sigma_t: vec3f,
}

struct MediumSample {
    t: f32,
    coefficients: MediumCoefficients,
}

/// Part of a step whose middle is still to be sampled.
struct MediaSpan {
    ends: array<MediumSample, 2>,
    levels: u32,
    weight: f32,
}

/// The kinds of sample that the walk can be waiting for.
const MEDIA_SAMPLE = 0u;
const MEDIA_NEAR_END = 1u;
const MEDIA_FAR_END = 2u;
const MEDIA_MIDDLE = 3u;

/// A walk through the media of some volumes.
struct Media {
    volumes: VolumeStack,
    sampling: SamplingRecord,
    origin: vec3f,
    direction: vec3f,
    distance: f32,
    lights: u32,
    /// The present section's end, and the intervals that it has left after the present one.
    section_end: f32,
    intervals_left: u32,
    /// The intervals not yet given to a section, and how many a section gets for each unit of weight.
    spare: u32,
    intervals_per_weight: f32,
    interval_start: f32,
    interval_length: f32,
    /// The optical depth up to the start of the interval.
    interval_depth: vec3f,
    step: u32,
    asked: u32,
    t: f32,
    here: MediumCoefficients,
    scattering: vec3f,
    span: MediaSpan,
    span_count: u32,
    step_end: MediumSample,
    step_mean: MediumCoefficients,
    depth: vec3f,
    emitted: vec3f,
}

var<private> media: Media;
var<private> media_spans: array<MediaSpan, MEDIA_SPANS>;

/// The address of the sampling of the first medium with the most intervals; 0 if there is no medium.
fn media_sampling(volumes: VolumeStack) -> u32 {
    var best = 0u;
    for (var rest = volumes; rest[0] != 0u; rest = volume_stack_pop(rest)) {
        let own = interior_of(volume_stack_top(rest)).sampling;
        if own != 0u && (best == 0u || load_sampling_record(own).intervals >= load_sampling_record(best).intervals) {
            best = own;
        }
    }
    return best;
}

/// The coefficients at a point, without the light of sources. `scattering` gets the scattering coefficient.
fn media_coefficients(volumes: VolumeStack, point: vec3f, scattering: ptr<function, vec3f>) -> MediumCoefficients {
    var here: MediumCoefficients;
    for (var rest = volumes; rest[0] != 0u; rest = volume_stack_pop(rest)) {
        let interior = interior_of(volume_stack_top(rest));
        for (var index = 0u; index < interior.medium_count; index++) {
            let medium = load_medium_record(interior.media + index * MEDIUM_RECORD_WORDS);
            var density = vec3f(1.0);
            if HAS_DENSITIES { density = media_density(medium, volume_at(volume_stack_top(rest)).transform, point); }
            here.sigma_t += density * medium.sigma_t;
            here.emitted += density * medium.emission;
            *scattering += density * medium.scattering;
        }
    }
    return here;
}

fn media_density(medium: MediumRecord, transform: u32, point: vec3f) -> vec3f {
    var lookup = TextureLookup(point, 0.0, vec2f(0.0), point + scene().lookup_anchor, vec3f(0.0), vec3f(0.0));
    if transform != 0u { lookup.point = load_transform(transform).matrix * vec4f(point, 1.0); }
    var density = vec3f(1.0);
    var index = 0u;
    while index < medium.density_count && !is_black(density) {
        density *= density_pigment_colour(heap_lane(medium.densities, index), lookup).rgb;
        index++;
    }
    return density;
}

/// The light that a white source scatters into the ray at the walk's present point, from the cosine between them.
fn media_response(cosine: f32) -> vec3f {
    return media.scattering * media_mean_phase(media.volumes, cosine);
}

fn media_mean_phase(volumes: VolumeStack, cosine: f32) -> f32 {
    var sum = 0.0;
    var count = 0u;
    for (var rest = volumes; rest[0] != 0u; rest = volume_stack_pop(rest)) {
        let interior = interior_of(volume_stack_top(rest));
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

/// How many steps would cover an interval.
fn media_strides(sampling: SamplingRecord) -> u32 {
    return media_steps(sampling) + u32(!sampling.unbiased);
}

/// The weight of the middle of a step, against that of its two ends.
fn media_middle_weight(sampling: SamplingRecord) -> f32 {
    return select(1.0, 2.0, sampling.unbiased) / 3.0;
}

/// The share of the light from all through a uniform step of this optical depth that reaches its near end.
fn media_mean_transmittance(depth: vec3f) -> vec3f {
    let is_thin = abs(depth) < vec3f(0.01);
    return select((1.0 - exp(-depth)) / select(depth, vec3f(1.0), is_thin), 1.0 - 0.5 * depth, is_thin);
}

/// The transmittance of the media along a shadow ray. Nothing is refined without emission, so this is a weighted sum.
fn media_transmittance(volumes: VolumeStack, origin: vec3f, direction: vec3f, distance: f32) -> vec3f {
    let at = media_sampling(volumes);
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
            into = f32(place) / f32(2u * media_strides(sampling));
            let middle = media_middle_weight(sampling);
            let end = select(1.0, 0.5, place == 0u || place == 2u * steps) * (1.0 - middle);
            weight = select(end, middle, place % 2u == 1u) / f32(steps);
        }
        let t = (f32(index / places) + into) * distance / f32(sampling.intervals);
        mean += weight * media_coefficients(volumes, origin + t * direction, &unused).sigma_t;
    }
    return exp(-mean * distance / f32(sampling.intervals));
}

/// Where a sample lies in its part of the interval, from 0 to 1, for the methods that are not adaptive.
fn media_sample_shift(sampling: SamplingRecord) -> f32 {
    return 0.5 + select(sampling.jitter, 1.0, sampling.method == MEDIUM_METHOD_RANDOM) * (random_next_unit() - 0.5);
}

/// Starts a walk, and asks for its first place. False if there is no medium.
fn media_begin(volumes: VolumeStack, origin: vec3f, direction: vec3f, distance: f32, lights: u32) -> bool {
    let at = media_sampling(volumes);
    if at == 0u { return false; }
    media = Media();
    media.volumes = volumes;
    media.sampling = load_sampling_record(at);
    media.origin = origin;
    media.direction = direction;
    media.distance = distance;
    var scatters = false;
    var varies = false;
    for (var rest = volumes; rest[0] != 0u; rest = volume_stack_pop(rest)) {
        let interior = interior_of(volume_stack_top(rest));
        scatters |= interior.scatters;
        varies |= interior.varies;
    }
    media.lights = select(0u, lights, scatters);

    var sections = 0u;
    var total_weight = 0.0;
    var section = MediaSection(0.0, false);
    loop {
        section = media_section(section.end);
        sections++;
        total_weight += media_section_weight(section);
        continuing { break if section.end >= distance || !is_finite(section.end + distance); }
    }
    let total = max(media.sampling.intervals, sections);
    media.spare = select(total - sections, 0u, sections == 1u && !section.lit && !varies);
    media.intervals_per_weight = f32(total) / max(total_weight, 1e-6);
    return media_next_interval();
}

struct MediaSection {
    end: f32,
    lit: bool,
}

fn media_section_weight(section: MediaSection) -> f32 {
    return select(1.0 - media.sampling.ratio, media.sampling.ratio, section.lit);
}

/// The segment from `start` on that is all within the lights' beams, or all outside them.
fn media_section(start: f32) -> MediaSection {
    var lit_end = start;
    var next_beam = media.distance;
    if HAS_SCATTERING && media.lights != 0u {
        var reached: f32;
        loop {
            reached = lit_end;
            for (var index = 0u; index < light_set_size(media.lights); index++) {
                let light = light_in_set(media.lights, index);
                let reach = light_reach(light, media.origin, media.direction, media.distance);
                if reach.y > reach.x && load_light_record(light).media_interaction {
                    if reach.x <= lit_end {
                        lit_end = max(lit_end, reach.y);
                    } else {
                        next_beam = min(next_beam, reach.x);
                    }
                }
            }
            continuing { break if lit_end == reached || lit_end >= media.distance || !is_finite(lit_end); }
        }
    }
    return MediaSection(select(next_beam, lit_end, lit_end > start), lit_end > start);
}

/// Asks for the first place of the next interval. False at the end of the ray.
fn media_next_interval() -> bool {
    if media.intervals_left > 0u {
        media.intervals_left--;
        media.interval_start += media.interval_length;
    } else {
        if !is_less(media.section_end, media.distance) { return false; }
        let section = media_section(media.section_end);
        let whole = media.section_end == 0.0 && section.end >= media.distance;
        media.intervals_left = select(
            min(media.spare, u32(media.intervals_per_weight * media_section_weight(section))), media.spare, whole,
        );
        media.spare -= media.intervals_left;
        media.interval_start = media.section_end;
        media.interval_length = (section.end - media.section_end) / f32(media.intervals_left + 1u);
        media.section_end = section.end;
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

/// Takes the coefficients at `media.t`, and asks for the next place. False at the end of the ray.
fn media_resume(here: MediumCoefficients) -> bool {
    let sample = MediumSample(media.t, here);
    let steps = media_steps(media.sampling);
    var interval_done = false;
    if media.asked == MEDIA_SAMPLE {
        let fraction = media.interval_length / f32(media.sampling.samples);
        media.emitted +=
            here.emitted * fraction * exp(-media.interval_depth - here.sigma_t * (media.t - media.interval_start));
        media.depth += here.sigma_t * fraction;
        media.step++;
        interval_done = media.step == media.sampling.samples;
        media_ask_sample();
    } else if media.asked == MEDIA_FAR_END {
        media.step_mean = MediumCoefficients();
        media.span = MediaSpan(array(media.step_end, sample), media.sampling.refine_levels, 1.0);
        media.step_end = sample;
        media_ask_middle();
    } else if media.asked == MEDIA_NEAR_END || media_settle_span(sample) {
        if media.asked == MEDIA_NEAR_END {
            media.step_end = sample;
        } else {
            let fraction = media.interval_length / f32(steps);
            let own = media_mean_transmittance(media.step_mean.sigma_t * fraction);
            let escaping = select(vec3f(1.0), own, media.sampling.unbiased);
            media.emitted += media.step_mean.emitted * fraction * escaping * exp(-media.depth);
            media.depth += media.step_mean.sigma_t * fraction;
        }
        interval_done = media.step == steps;
        media.step++;
        media.asked = MEDIA_FAR_END;
        let place = f32(media.step) + media.sampling.jitter * (random_next_unit() - 0.5);
        media.t = media.interval_start + place * media.interval_length / f32(media_strides(media.sampling));
    }
    if HAS_WATCHDOG && dispatch_take_step() { return false; }
    return !interval_done || media_next_interval();
}

fn media_ask_middle() {
    media.asked = MEDIA_MIDDLE;
    media.t = 0.5 * (media.span.ends[0].t + media.span.ends[1].t);
}

/// Adds each half of the present span to the step's mean, or saves it for later. True if the step
/// is then complete.
fn media_settle_span(middle: MediumSample) -> bool {
    media_settle_half(media.span.ends[0], middle);
    media_settle_half(media.span.ends[1], middle);
    if media.span_count == 0u { return true; }
    media.span_count--;
    media.span = media_spans[media.span_count];
    media_ask_middle();
    return false;
}

fn media_settle_half(end: MediumSample, middle: MediumSample) {
    let weight = 0.5 * media.span.weight;
    let contrast = element_sum(abs(end.coefficients.emitted - middle.coefficients.emitted)) * media.interval_length;
    if media.span.levels > 1u && contrast > media.sampling.refine_threshold {
        media_spans[media.span_count] = MediaSpan(array(end, middle), media.span.levels - 1u, weight);
        media.span_count++;
    } else {
        let inner = media_middle_weight(media.sampling);
        media.step_mean.emitted += weight * mix(end.coefficients.emitted, middle.coefficients.emitted, inner);
        media.step_mean.sigma_t += weight * mix(end.coefficients.sigma_t, middle.coefficients.sigma_t, inner);
    }
}
