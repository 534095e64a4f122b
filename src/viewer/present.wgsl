// Draws one bitmap over the viewport. Its levels are already encoded for the screen.

@group(0) @binding(0) var bitmap: texture_2d<f32>;
@group(0) @binding(1) var smoothing: sampler;

struct Corner {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

/// One triangle that covers the viewport.
@vertex
fn present_corner(@builtin(vertex_index) index: u32) -> Corner {
    let uv = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
    return Corner(vec4f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}

@fragment
fn present_colour(corner: Corner) -> @location(0) vec4f {
    return textureSample(bitmap, smoothing, corner.uv);
}
