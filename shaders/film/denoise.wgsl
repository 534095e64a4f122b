// The built-in denoiser, with one invocation for each pixel. Twin: `film::denoise`.

struct DenoiseCell {
    signal: vec4f,
    shape: vec4f,
    look: vec4f,
}

/// The index in the block of an invocation's pixel.
fn denoise_item(invocation: u32) -> u32 {
    return path_film().first_item + invocation;
}

/// Where the denoiser's own buffers keep a pixel of the block.
fn denoise_place(index: u32) -> u32 {
    return path_film_place(path_film().signal_ring, index);
}

fn denoise_cell(index: u32) -> DenoiseCell {
    let pixel = path_film_pixel(index);
    let shape = vec4f(normalize_or(pixel.normal, vec3f(0.0)), pixel.depth);
    let place = denoise_place(index);
    return DenoiseCell(film_source[place], shape, vec4f(pixel.albedo, bitcast<f32>(film_next_list[place])));
}

fn denoise_gap(a: vec4f, b: vec4f) -> f32 {
    return dot(a.xyz - b.xyz, a.xyz - b.xyz);
}

fn denoise_likeness(own: DenoiseCell, other: DenoiseCell, distance_px: f32) -> f32 {
    let noise = 3.0 * path_film().noise_tolerance * (own.signal.w + other.signal.w);
    let depth_slack = (own.look.w + other.look.w) * distance_px + 0.005 * own.shape.w;
    let depth = min(abs(own.shape.w - other.shape.w) / (depth_slack + 1e-20), 10.0);
    let difference = denoise_gap(own.signal, other.signal) / (noise + 1e-20)
        + DENOISE_NORMAL_STRICTNESS * denoise_gap(own.shape, other.shape)
        + DENOISE_ALBEDO_STRICTNESS * denoise_gap(own.look, other.look)
        + depth * depth;
    var likeness = max(1.0 - difference / f32(1u << DENOISE_FALLOFF_SQUARINGS), 0.0);
    for (var turn = 0u; turn < DENOISE_FALLOFF_SQUARINGS; turn++) { likeness *= likeness; }
    return likeness;
}

fn denoise_albedo(pixel: DevicePixel) -> vec3f {
    return max(pixel.albedo, vec3f(0.0)) + DENOISE_ALBEDO_FLOOR;
}

/// Finds what a cell has beyond its pixel: the signal, for the pixels' buffer, and the slope of its depth.
@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise_begin(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    let size = path_film().size;
    let pixel = path_film_pixel(item);
    var variance = 0.0;
    var slope = vec2f(1e30);
    for (var index = 0u; index < 9u; index++) {
        let tap = film_pixel(index, 3u);
        // A place before the block wraps round to a huge one.
        let at = film_pixel(item, size.x) + tap - 1u;
        if all(at < size) {
            // A few samples may agree by chance, so neighbours have a say in the variance.
            let other = path_film_pixel(film_index(at, size.x));
            let gain = max_element(path_film_gain(other));
            let own = path_film_variance(other) * gain * gain / path_film_mean_square(denoise_albedo(other));
            variance += own * (select(0.0, 0.5, index == 4u) + 1.0 / 18.0);
            // The smaller difference in depth is the one on the same surface.
            let is_along = (tap != vec2u(1u)) & (tap.yx == vec2u(1u));
            slope = select(slope, min(slope, vec2f(abs(other.depth - pixel.depth))), is_along);
        }
    }
    slope = min(select(slope, vec2f(0.0), size == vec2u(1u)), vec2f(1e18));
    let place = denoise_place(item);
    film_pixels[place] = vec4f(pixel.lit * path_film_gain(pixel) / denoise_albedo(pixel), min(variance, 1e30));
    film_next_list[place] = bitcast<u32>(length(slope));
}

/// One level of the filter, from the source's signals to the pixels'.
@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise_filter(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    let size = path_film().size;
    let stride = i32(path_film().stride);
    let place = vec2i(film_pixel(item, size.x));
    let centre = denoise_cell(item);
    var sum = vec4f(0.0);
    var total = 0.0;
    var own_weight = DENOISE_LEAST_OWN_WEIGHT;
    for (var index = 0; index < 25; index++) {
        let tap = vec2i(index % 5, index / 5) - 2;
        let offset = tap * stride;
        // A negative place wraps round to a huge one.
        let at = vec2u(place + offset);
        if all(at < size) && any(tap != vec2i(0)) {
            let other = denoise_cell(film_index(at, size.x));
            let likeness = denoise_likeness(centre, other, length(vec2f(offset)));
            let weight = exp(-0.35 * f32(dot(tap, tap))) * likeness;
            own_weight = max(own_weight, likeness);
            sum += other.signal * vec4f(vec3f(weight), weight * weight);
            total += weight;
        }
    }
    sum += centre.signal * vec4f(vec3f(own_weight), own_weight * own_weight);
    total += own_weight;
    film_pixels[denoise_place(item)] = sum / vec4f(vec3f(total), total * total);
}

/// Turns each filtered signal into its pixel's colour.
@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise_end(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    let pixel = path_film_pixel(item);
    let lit = film_pixels[denoise_place(item)].rgb * denoise_albedo(pixel);
    film_pixels[denoise_place(item)] = vec4f(pixel.colour - pixel.lit * path_film_gain(pixel) + lit, pixel.alpha);
}
