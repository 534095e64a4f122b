// What a ray that misses sees. Twin: `lights::sky`.

fn sky_own(layer: Rgbft) -> vec3f {
    return layer.rgb * (1.0 - layer.filtered - layer.transmit);
}

fn sky_passed(layer: Rgbft) -> vec3f {
    return layer.rgb * layer.filtered + layer.transmit;
}

/// The colour, and the transparency. `direct` is false for a ray with a reflection in its history.
fn sky_colour(direction: vec3f, level: u32, direct: bool) -> vec4f {
    let sky = load_sky_record(scene().sky);
    var background = Rgbft(sky.rgb, sky.filtered, sky.transmit);
    if HAS_SKY_FUNCTION {
        var inputs: ShaderInputs;
        inputs.incident = direction;
        inputs.level = f32(level);
        inputs.screen = vec4f(eye_place, view().size);
        background.rgb = backdrop_function(sky.function, inputs);
    }
    if sky.blend == SKY_BLEND_CUTOUT { return vec4f(background.rgb, f32(level == 0u)); }

    let by_channel = sky.blend == SKY_BLEND_BY_CHANNEL;
    var colour = vec3f(0.0);
    var through = vec3f(1.0);
    if HAS_SKY_PIGMENTS {
        var product = Rgbft(vec3f(1.0), 1.0, 1.0);
        var weight = vec3f(1.0);
        var index = 0u;
        loop {
            let lookup = TextureLookup(direction, 0.0, vec2f(0.0), direction, vec3f(0.0), vec3f(0.0));
            let layer = sky_pigment_colour(heap_lane(sky.pigments, index), lookup);
            colour += weight * sky.emission * sky_own(layer);
            product =
                Rgbft(product.rgb * layer.rgb, product.filtered * layer.filtered, product.transmit * layer.transmit);
            through = select(through * sky_passed(layer), sky_passed(product), by_channel);
            weight = select(through, vec3f(abs(product.filtered) + abs(product.transmit)), by_channel);
            index++;
            continuing { break if index == sky.pigment_count; }
        }
    }
    if sky.alpha && direct {
        let layered = vec4f(colour + through * sky_own(background), optics_grey(through * sky_passed(background)));
        return select(layered, vec4f(0.0, 0.0, 0.0, 1.0), by_channel);
    }
    return vec4f(
        colour + through * background.rgb * select(1.0 - background.transmit, 1.0, sky.alpha || by_channel), 0.0,
    );
}
