// An unfiltered image of one word for each pixel, over the unit square. Twin: Polyray's `image`.

fn texel_word(data: u32, place: vec2f) -> u32 {
    let size = heap(data).xy;
    let cell = min(vec2u(saturate(place) * vec2f(size)), size - 1u);
    return heap_lane(data + 1u, cell.y * size.x + cell.x);
}

fn texel_bytes(data: u32, s: f32, t: f32) -> vec4f {
    let word = vec4u(texel_word(data, vec2f(s, t)));
    return vec4f((word >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u));
}

fn texel_float(data: u32, s: f32, t: f32) -> vec4f {
    return vec4f(bitcast<f32>(texel_word(data, vec2f(s, t))), 0.0, 0.0, 0.0);
}
