// Shaping a pattern's raw value. Twin: `pattern::wave`.

/// The sine of an angle in turns. Hardware sines lose accuracy beyond the first.
fn sin_turns(turns: f32) -> f32 {
    return sin(TAU * (turns - round(turns)));
}

/// The angle of a vector in turns, from 0 to 1.
fn angle_turns(y: f32, x: f32) -> f32 {
    return select(fract(atan2(y, x) / TAU), 0.0, x == 0.0 && y == 0.0);
}

fn wave_triangle(value: f32) -> f32 {
    return 1.0 - abs(2.0 * fract(value) - 1.0);
}

fn wave_shape(pattern: PatternRecord, raw: f32) -> f32 {
    // Values wrap a little above 1, so that an exact 1 survives.
    let repeated = select((raw * pattern.frequency + pattern.phase) % 1.00001, raw, pattern.frequency == 0.0);
    let value = select(repeated, fract(repeated), repeated < 0.0);
    switch pattern.wave {
        case WAVE_KIND_RAW: { return raw; }
        case WAVE_KIND_TRIANGLE: { return wave_triangle(value); }
        case WAVE_KIND_SINE: { return 0.5 + 0.5 * sin_turns(value); }
        case WAVE_KIND_SCALLOP: { return abs(sin_turns(0.5 * value)); }
        case WAVE_KIND_CUBIC: { return value * value * (3.0 - 2.0 * value); }
        case WAVE_KIND_POWER: { return power(value, pattern.exponent); }
        default: {}
    }
    return value;
}
