// Antialiasing and focal blur. Twins: `integrator::sampler`, `integrator::antialias`.

fn classic() -> Sampling {
    return read_sampling(0u);
}

/// Pixel number `item` of a block, in stripes that are taken column by column. The lanes of a GPU then get a compact
/// patch. Twin: `film::Area::stripes`.
fn classic_striped(item: u32, size: vec2u) -> vec2u {
    let top = item / (STRIPE_ROWS * size.x) * STRIPE_ROWS;
    return film_pixel(item - top * size.x, min(STRIPE_ROWS, size.y - top)).yx + vec2u(0u, top);
}

/// The index in the block of the pixel that an item stands for.
fn classic_index(item: u32) -> u32 {
    let sampling = classic();
    if sampling.has_list { return film_list[sampling.first_item + item]; }
    return film_index(classic_striped(sampling.first_item + item, sampling.block_size), sampling.block_size.x);
}

/// The low 64 bits of a product. Each number is its low half and then its high one.
fn classic_multiply(a: vec2u, b: vec2u) -> vec2u {
    let p = vec2u(a.x & 0xffffu, a.x >> 16u);
    let q = vec2u(b.x & 0xffffu, b.x >> 16u);
    let middle = p.y * q.x + ((p.x * q.x) >> 16u);
    let carry = p.y * q.y + (middle >> 16u) + ((p.x * q.y + (middle & 0xffffu)) >> 16u);
    return vec2u(a.x * b.x, carry + a.x * b.y + a.y * b.x);
}

fn classic_xorshift(bits: vec2u, shift: u32) -> vec2u {
    return bits ^ vec2u((bits.x >> shift) | (bits.y << (32u - shift)), bits.y >> shift);
}

/// A place in the unit square, from the finaliser of SplitMix64 (Steele, Lea and Flood 2014).
fn classic_random(seed: u32, pixel: u32, index: u32) -> vec2f {
    let start = classic_multiply(vec2u(seed + 1u, u32(seed == 0xffffffffu)), vec2u(0x7f4a7c15u, 0x9e3779b9u));
    var bits = start + vec2u(index, pixel + u32(start.x + index < index));
    bits = classic_multiply(classic_xorshift(bits, 30u), vec2u(0x1ce4e5b9u, 0xbf58476du));
    bits = classic_multiply(classic_xorshift(bits, 27u), vec2u(0x133111ebu, 0x94d049bbu));
    return vec2f(classic_xorshift(bits, 31u) & vec2u(0xffffu)) / 65536.0;
}

/// The task for sample number `index` of a pixel, at `offset` from its top left corner, jittered.
fn classic_task(pixel: vec2u, index: u32, offset: vec2f) -> vec4u {
    let sampling = classic();
    let number = film_index(pixel, sampling.picture_width + 1u);
    let shift = (classic_random(sampling.seed, number, index) - 0.5) * sampling.jitter_px;
    return vec4u(bitcast<vec2u>(vec2f(pixel) + offset + shift), number, index);
}

/// The colour and the alpha that a task has found.
fn classic_colour(task: u32) -> vec4f {
    let radiance = film_sanitised(film_results[task]);
    return vec4f(radiance.rgb, 1.0 - radiance.w);
}

/// Lists the samples of some pixels, with one invocation for each sample.
@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_plan(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let sampling = classic();
    let pixel = sampling.block_corner + film_pixel(classic_index(id.x / sampling.samples), sampling.block_size.x);
    let index = sampling.first_index + id.x % sampling.samples;
    // The cells of a grid count from 1, since a pixel's first sample has none.
    let cell = film_pixel(index / sampling.rays_per_cell - 1u, sampling.side) % sampling.side;
    film_tasks[id.x] = classic_task(pixel, index, (vec2f(cell) + sampling.offset) / f32(sampling.side));
}

/// Adds each pixel's samples to its mean, one by one (Welford 1962).
@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_add(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let sampling = classic();
    let at = classic_index(id.x);
    var mean = vec4f(0.0);
    var deviations = vec4f(0.0);
    if sampling.earlier_samples > 0u {
        mean = film_pixels[at];
        if sampling.has_deviations { deviations = film_source[at]; }
    }
    for (var index = 0u; index < sampling.samples; index++) {
        let count = f32(sampling.earlier_samples + index + 1u);
        let gap = classic_colour(id.x * sampling.samples + index) - mean;
        mean += select(gap / count, gap, count == 1.0);
        let distance = min(abs(gap), vec4f(1e12));
        deviations += distance * distance * ((count - 1.0) / count);
    }
    film_pixels[at] = mean;
    if sampling.has_deviations { film_source[at] = deviations; }
}

/// A colour roughly as the eye sees it.
fn classic_perceived(colour: vec4f) -> vec4f {
    return vec4f(tone_power(min(colour.rgb, vec3f(1e12)), classic().exponent), colour.a);
}

fn classic_differ(a: vec4f, b: vec4f) -> bool {
    return dot(abs(a - b), vec4f(1.0)) >= classic().threshold;
}

/// Lists the wanted pixels that differ from a neighbour.
@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_find_edges(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let sampling = classic();
    let pixel = sampling.corner + classic_striped(id.x, sampling.size);
    let at = film_index(pixel, sampling.block_size.x);
    let own = classic_perceived(film_pixels[at]);
    var is_edge = false;
    for (var side = 0u; side < 4u; side++) {
        let step = select(vec2u(1u, 0u), vec2u(0u, 1u), side >= 2u);
        // A place before the block wraps round to a huge one.
        let other = select(pixel + step, pixel - step, side % 2u == 0u);
        if all(other < sampling.block_size) {
            let colour = film_pixels[film_index(other, sampling.block_size.x)];
            is_edge = is_edge || classic_differ(own, classic_perceived(colour));
        }
    }
    if is_edge { film_next_list[film_append()] = at; }
}

/// Lists the pixels whose mean is still noisy in some channel.
@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_find_noise(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let at = classic_index(id.x);
    let count = f32(classic().earlier_samples);
    if any(film_source[at] / (count * count) >= vec4f(classic().variance)) { film_next_list[film_append()] = at; }
}

/// Adds the source's light to the wanted pixels.
@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_add_indirect(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let indirect = read_indirect_uniforms(0u);
    let pixel = film_pixel(id.x, indirect.width);
    let light = film_source[film_index(indirect.light_corner + pixel, indirect.light_width)];
    film_pixels[film_index(indirect.corner + pixel, indirect.block_width)] += vec4f(light.rgb, 0.0);
}
