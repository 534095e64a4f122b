// Patterns that are a formula over the point. Twin: `pattern::smooth`.

/// `point` is the lookup's, and `shifted` the same after `far_shifted`.
fn smooth_wood(series: VectorSeriesRecord, far: u32, point: vec3f, shifted: vec3f) -> f32 {
    let turns = series.amount * (shifted + noise_vector_turbulence(series, point));
    return far_radius(far, point + vec3f(sin_turns(turns.x), sin_turns(turns.y), 0.0), vec3f(1.0, 1.0, 0.0));
}

fn smooth_leopard(point: vec3f) -> f32 {
    let mean = (sin_turns(point.x / TAU) + sin_turns(point.y / TAU) + sin_turns(point.z / TAU)) / 3.0;
    return mean * mean;
}

fn smooth_wrap_above_one(value: f32) -> f32 {
    return select(value, fract(value), value > 1.0);
}

fn smooth_gradient(height: f32, slack: f32) -> f32 {
    let whole = round(height);
    return smooth_wrap_above_one(select(height, whole, abs(height - whole) <= slack));
}

fn smooth_radial(point: vec3f) -> f32 {
    return select(0.75 + atan2(point.x, point.z) / TAU, 0.25, all(abs(point.xz) < vec2f(0.001)));
}

fn smooth_spiral(point: vec3f, radius: f32, arms: f32) -> f32 {
    return point.z + radius + arms * angle_turns(point.x, -point.y);
}

fn smooth_quilt_tilt(controls: vec2f, point: vec3f, slack: f32) -> vec3f {
    // A negative integer belongs to the cell below it.
    let offset = select(fract(point + slack), 1.0 - fract(slack - point), point < vec3f(-slack)) - 0.5;
    let t = length(offset);
    return 1.154700538 * (3.0 * t * (1.0 - t) * mix(controls.x, controls.y, t) + t * t * t) * offset;
}

/// What rings add to a normal, and their value as w. Each source is a word: its centre and its rate.
fn smooth_rings(at: u32, point: vec3f) -> vec4f {
    let rings = load_rings_record(at);
    var sum = vec4f();
    for (var index = 0u; index < rings.count; index++) {
        let source = heap_vector(rings.sources + index);
        let offset = point - source.xyz;
        let radius = max(length(offset), 1e-20);
        var turns = rings.frequency * source.w * radius;
        if HAS_FAR_PATTERNS && rings.far_turns != 0u {
            turns = heap_float(rings.far_turns, index)
                + rings.frequency * source.w * far_lengthening(-source.xyz, point);
        }
        sum += vec4f(offset / radius, rings.gain) * (sin_turns(turns + rings.phase) / source.w);
    }
    return sum / max(f32(rings.count), 1.0) + vec4f(0.0, 0.0, 0.0, 0.5);
}
