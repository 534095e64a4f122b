// Laying an image over space. Twins: `pattern::image` and `pattern::raster`.
//
// A position is in texels from the top left corner. It is negative for a point outside the image.

fn image_texel(image: ImageRecord, texel: vec2u) -> Rgbft {
    let index = texel.y * image.size.x + texel.x;
    var rgba: vec4f;
    switch image.format {
        case TEXEL_KIND_INDEXED: {
            let entry = extractBits(heap_lane(image.texels, index / 4u), 8u * (index % 4u), 8u);
            return load_rgbft(image.palette + entry * RGBFT_WORDS);
        }
        case TEXEL_KIND_LEVELS: {
            // A pixel lies within two lanes, and none of its samples straddles them.
            let byte = index * image.pixel_bytes;
            let lanes = vec2u(heap_lane(image.texels, byte / 4u), heap_lane(image.texels, byte / 4u + 1u));
            let shifts = 8u * (byte % 4u) + image.channel_shifts;
            let holders = select(vec4u(lanes.x), vec4u(lanes.y), shifts >= vec4u(32u));
            let stored = (holders >> (shifts & vec4u(31u))) & vec4u(image.largest_sample);
            rgba = vec4f(
                heap_float(image.palette, stored.r),
                heap_float(image.palette, stored.g),
                heap_float(image.palette, stored.b),
                select(f32(stored.a) / f32(image.largest_sample), 1.0, image.channel_shifts.a == 0u),
            );
        }
        case TEXEL_KIND_FLOATS: { rgba = heap_vector(image.texels + index); }
        default: {}
    }
    return Rgbft(rgba.rgb, 0.0, select(1.0 - rgba.a, 0.0, rgba.a > 0.999999));
}

fn image_position(image: ImageRecord, point: vec3f, slack: f32) -> vec2f {
    let unwrapped = warp_unwrap(image.wrapping, 1.0, point);
    let is_flat = image.wrapping == WRAPPING_KIND_PLANE;
    let is_straight = vec2(is_flat, is_flat || image.wrapping == WRAPPING_KIND_CYLINDER);
    let is_beyond = any(is_straight & (abs(unwrapped.xy - 0.5) > vec2f(0.5 + slack)));
    let place = select(unwrapped.xy, (unwrapped.xy + slack) % 1.0, is_straight) * image.copies - image.offset;
    let is_moved_off = any((image.copies != vec2f(1.0)) | (image.offset != vec2f())) && any(floor(place) != vec2f());
    let is_outside = unwrapped.z < 0.0 || (image.once && (is_beyond || is_moved_off));
    return select(vec2f(fract(place.x), 1.0 - fract(place.y)) * vec2f(image.size), vec2f(-1.0), is_outside);
}

fn image_interpolate(image: ImageRecord, position: vec2f) -> Rgbft {
    let size = vec2f(image.size);
    let width = select(1u, image.filter_width, HAS_IMAGE_FILTERS);
    let first = floor(position - 0.5 * f32(width - 1u));
    var sum = Rgbft();
    var total = 0.0;
    var tap = 0u;
    loop {
        // The width is a power of two, and half of it is its logarithm.
        let texel = first + vec2f(vec2u(tap & (width - 1u), tap >> (width / 2u)));
        let offset = position - 0.5 - texel;
        let weights = filter_weights(width, vec3f(offset, 0.0));
        let weight = select(weights.x * weights.y, 1.0 / max(dot(offset, offset), 1e-12), image.weighs_by_distance);
        let wrapped = select(texel - size * floor((texel + 0.5) / size), texel, image.once || width == 1u);
        sum = rgbft_add(sum, weight, image_texel(image, vec2u(clamp(wrapped, vec2f(), size - 1.0))));
        total += weight;
        continuing {
            tap++;
            break if tap == width * width;
        }
    }
    return rgbft_add(Rgbft(), 1.0 / total, sum);
}

/// The colour at a point.
fn image_colour(at: u32, point: vec3f, slack: f32) -> Rgbft {
    let image = load_image_record(at);
    let position = image_position(image, point, slack);
    if position.x < 0.0 {
        return Rgbft(vec3f(image.outside), 0.0, image.outside);
    }
    let texel = image_interpolate(image, position);
    let alpha = select(1.0, 1.0 - texel.transmit, image.premultiplied && texel.transmit < 1.0);
    let added = image.added * select(1.0, 1.0 - texel.transmit, image.adds_by_alpha);
    return Rgbft(texel.rgb / alpha, texel.filtered + added.x, texel.transmit + added.y);
}

fn image_channel(image: ImageRecord, colour: Rgbft) -> f32 {
    let value = dot(vec4f(colour.rgb, colour.transmit), image.channel);
    // The margin covers the rounding of an interpolated index.
    return select(value, floor(value + 1e-3), image.holds_indices);
}

fn image_value(at: u32, point: vec3f, slack: f32) -> f32 {
    return image_channel(load_image_record(at), image_colour(at, point, slack));
}

fn image_bump(at: u32, amount: f32, normal: vec3f, point: vec3f, slack: f32) -> vec3f {
    let image = load_image_record(at);
    let position = image_position(image, point, slack);
    if position.x < 0.0 {
        return normal;
    }
    // The heights here, to the lower left and to the lower right.
    let size = vec2f(image.size);
    var heights = vec3f();
    var index = 0;
    loop {
        var place = position + select(vec2f(f32(2 * index - 3), 1.0), vec2f(), index == 0);
        place += size * (vec2f(place < vec2f()) - vec2f(place > size));
        heights = vec3f(heights.yz, image_channel(image, image_interpolate(image, place)));
        continuing {
            index++;
            break if index == 3;
        }
    }
    let bump =
        normalize(vec3f(amount * (heights.y - heights.z), 2.0, amount * (2.0 * heights.x - heights.y - heights.z)));
    let is_upright = length(normal.xz) < 1e-6 * abs(normal.y);
    let across = select(normalize(vec3f(-normal.z, 0.0, normal.x)), vec3f(1.0, 0.0, 0.0), is_upright);
    let up = select(normal, vec3f(0.0, select(-1.0, 1.0, abs(normal.y - 1.0) < 1e-6), 0.0), is_upright);
    return bump.x * across + bump.y * up - bump.z * normalize(cross(across, up));
}
