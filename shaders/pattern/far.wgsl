// Patterns that are looked up far from their own origin. Host: `gpu::pack::pattern::far`. The CPU tracer needs no twin.
//
// `at` is the address of a `FarRecord`, or 0 if the lookup's point is whole.

fn far_applies(at: u32) -> bool {
    return HAS_FAR_PATTERNS && at != 0u;
}

/// The whole point, as well as f32 can hold it.
fn far_whole(at: u32, rest: vec3f) -> vec3f {
    return select(rest, rest + load_far_record(at).origin, far_applies(at));
}

/// A lookup at which the pattern is the same as at the whole point.
fn far_shifted(at: u32, lookup: TextureLookup) -> TextureLookup {
    var shifted = lookup;
    if HAS_FAR_PATTERNS && at != 0u {
        let shift = load_far_record(at).shift;
        shifted.point += shift;
        shifted.slack += LOOKUP_PRECISION * max_element(min(abs(shift), vec3f(f32(PATTERN_FAR))));
    }
    return shifted;
}

/// How much longer than `origin` the sum is, without the cancellation of subtracting the lengths.
fn far_lengthening(origin: vec3f, rest: vec3f) -> f32 {
    return dot(2.0 * origin + rest, rest) / max(length(origin + rest) + length(origin), 1e-20);
}

/// The distance of the whole point from zero along the axes that are 1, less whole periods of the pattern.
fn far_radius(at: u32, rest: vec3f, axes: vec3f) -> f32 {
    let far = load_far_record(at);
    return select(length(rest * axes), far.radius + far_lengthening(far.origin * axes, rest * axes), far_applies(at));
}

/// `smooth_gradient`, which has one period above zero and another below.
fn far_gradient(at: u32, rest: vec3f, direction: vec3f, slack: f32) -> f32 {
    let height = dot(far_whole(at, rest), direction);
    if HAS_FAR_PATTERNS && at != 0u && abs(height) > f32(PATTERN_FAR) {
        let near = dot(rest, direction) + load_far_record(at).shift.xy;
        return select(near.y, fract(near.x + slack), height > 0.0);
    }
    return smooth_gradient(height, slack);
}
