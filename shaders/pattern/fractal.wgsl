// Escape-time fractals. A `vec2f` is a complex number here. Twin: `pattern::fractal`.

fn fractal_multiply(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn fractal_magnet(model: u32, w: vec2f, c: vec2f) -> vec2f {
    let one = vec2f(1.0, 0.0);
    let c1 = c - one;
    let c2 = c - 2.0 * one;
    let w2 = fractal_multiply(w, w);
    let k = fractal_multiply(c1, c2);
    let numerator = select(fractal_multiply(w2 + 3.0 * c1, w) + k, w2 + c1, model == 1u);
    let denominator = select(3.0 * (w2 + fractal_multiply(c2, w)) + k + one, 2.0 * w + c2, model == 1u);
    let ratio = fractal_multiply(numerator, denominator * vec2f(1.0, -1.0)) / dot(denominator, denominator);
    return fractal_multiply(ratio, ratio);
}

fn fractal_value(at: u32, point: vec2f) -> f32 {
    let fractal = load_fractal_record(at);
    let c = select(point, fractal.seed, fractal.is_julia);
    let starts_at_zero = fractal.magnet != 0u && !fractal.is_julia;
    var w = select(point, vec2f(), starts_at_zero);
    var least_squared = select(dot(w, w), 1e4, starts_at_zero);
    var steps = 0u;
    for (; steps < fractal.iterations; steps++) {
        var escaped: bool;
        if HAS_MAGNETS && fractal.magnet != 0u {
            w = fractal_magnet(fractal.magnet, w, c);
            escaped = dot(w, w) > 1e4 || distance(w, vec2f(1.0, 0.0)) < 0.01;
        } else {
            var raised = fractal_multiply(w, w);
            if HAS_FRACTAL_EXPONENTS {
                for (var exponent = 2u; exponent < fractal.exponent; exponent++) {
                    raised = fractal_multiply(raised, w);
                }
            }
            w = raised + c;
            escaped = dot(w, w) > 4.0;
        }
        least_squared = min(least_squared, dot(w, w));
        if escaped { break; }
    }

    let is_inside = steps == fractal.iterations;
    let measure = select(fractal.measures.x, fractal.measures.y, is_inside);
    let factor = select(fractal.factors.x, fractal.factors.y, is_inside);
    switch measure {
        case 1u: { return select(f32(steps) / f32(fractal.iterations), factor * sqrt(least_squared), is_inside); }
        case 2u: { return factor * w.x; }
        case 3u: { return factor * w.y; }
        case 4u: { return factor * w.x * w.x; }
        case 5u: { return factor * w.y * w.y; }
        case 6u: { return select(factor * length(w), w.x * w.x + factor * w.y * w.y, is_inside); }
        case 7u, 8u: { return f32(steps % u32(max(factor + f32(measure - 7u), 1.0))) / factor; }
        default: { return factor; }
    }
}
