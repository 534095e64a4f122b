// From the scene's numbers to a file's levels. Twins: `film::Finishing::apply`, `picture::Quantiser`.

/// The wanted pixel number `item`.
fn tone_pixel(item: u32) -> vec4f {
    let tone = read_tone_uniforms(0u);
    let place = tone.corner + film_pixel(item, tone.width);
    return film_pixels[film_index(vec2u(place.x, place.y % tone.block_size.y), tone.block_size.x)];
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tone_copy(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let bits = bitcast<vec4u>(tone_pixel(id.x));
    film_output[4u * id.x] = bits.x;
    film_output[4u * id.x + 1u] = bits.y;
    film_output[4u * id.x + 2u] = bits.z;
    film_output[4u * id.x + 3u] = bits.w;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn tone_quantise(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let tone = read_tone_uniforms(0u);
    let pixel = film_sanitised(bitcast<vec4u>(tone_pixel(id.x)));
    var value = pixel.rgb;
    var alpha = pixel.a;
    if tone.gain != 1.0 || tone.is_filmic {
        var light = tone_decode(tone.working_gamma, clamp(value, vec3f(0.0), vec3f(1e12)));
        light = min(light, vec3f(1e12)) * tone.gain;
        if tone.is_filmic { light = tone_filmic(light); }
        value = tone_encode(tone.working_gamma, light);
    }
    if tone.has_alpha {
        // Twin: `picture::straighten`.
        alpha = max(alpha, min(optics_grey(value), 1.0));
        if alpha != 1.0 { value = select(vec3f(0.0), value / max(alpha, 1e-6), alpha > 1e-6); }
    }
    // A binary search of the table gives just the level that the host would.
    var level = vec3u(0u);
    for (var bit = 128u; bit > 0u; bit >>= 1u) {
        let below = level + bit - 1u;
        let steps = vec3f(film_steps[below.r], film_steps[below.g], film_steps[below.b]);
        level += select(vec3u(0u), vec3u(bit), steps <= value);
    }
    let opacity = u32(255.0 * saturate(alpha) + (1.0 - tone.step_offset));
    film_output[id.x] = level.r | (level.g << 8u) | (level.b << 16u) | (opacity << 24u);
}

fn tone_power(base: vec3f, exponent: f32) -> vec3f {
    return pow(max(base, vec3f(1e-37)), vec3f(exponent));
}

/// Twin: `picture::Transfer::decode`.
fn tone_decode(gamma: f32, stored: vec3f) -> vec3f {
    if gamma == 1.0 { return stored; }
    if gamma < -1.0 {
        return select(tone_power(1.0 + (1.0 - stored) / gamma, 1.0 / 0.45), stored / 4.5, stored < vec3f(0.081));
    }
    if gamma != TONE_SRGB { return tone_power(stored, gamma); }
    return select(tone_power((stored + 0.055) / 1.055, 2.4), stored / 12.92, stored <= vec3f(0.04045));
}

/// Twin: `picture::Transfer::encode`.
fn tone_encode(gamma: f32, light: vec3f) -> vec3f {
    if gamma == 1.0 { return light; }
    if gamma < -1.0 {
        return select(1.0 + gamma * (1.0 - tone_power(light, 0.45)), light * 4.5, light < vec3f(0.018));
    }
    if gamma != TONE_SRGB { return tone_power(light, 1.0 / gamma); }
    return select(1.055 * tone_power(light, 1.0 / 2.4) - 0.055, light * 12.92, light <= vec3f(0.0031308));
}

/// Twin: `film::finishing::filmic`.
fn tone_filmic(light: vec3f) -> vec3f {
    let grey = 0.18;
    let leak = 0.04;
    let odds =
        tone_power(((1.0 - 3.0 * leak) * light + leak * element_sum(light)) / grey, 1.35) * grey / (1.0 - grey);
    let shares = 1.0 - 1.0 / (1.0 + odds);
    return saturate((shares - leak * element_sum(shares)) / (1.0 - 3.0 * leak));
}
