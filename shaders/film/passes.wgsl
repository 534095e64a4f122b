// The passes over a picture that stays on the device, with one invocation for each pixel. Host: `gpu::film::passes`.

@group(0) @binding(0) var<uniform> framebuffer: PassUniforms;
@group(0) @binding(1) var<storage, read> framebuffer_source: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> framebuffer_pixels: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> framebuffer_tasks: array<vec4u>;
/// The least linear value that quantises to each level, from level 1 up.
@group(0) @binding(4) var<storage, read> framebuffer_steps: array<f32>;
@group(0) @binding(5) var framebuffer_display: texture_storage_2d<rgba8unorm, write>;

/// Lists one sample or one path for each pixel. Twin: `gpu::film::previewer::task`.
@compute @workgroup_size(FRAMEBUFFER_TILE, FRAMEBUFFER_TILE)
fn framebuffer_plan(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= framebuffer.size) { return; }
    let pixel = vec2u(at.x, framebuffer.top + at.y);
    var task =
        vec4u(bitcast<vec2u>(vec2f(pixel) + framebuffer.offset), pixel.y * (framebuffer.size.x + 1u) + pixel.x, 0u);
    if framebuffer.outcome_words > 1u { task = vec4u(pixel, 0u, 1u); }
    framebuffer_tasks[at.y * framebuffer.size.x + at.x] = task;
}

/// Turns the results of those tasks into pixels.
@compute @workgroup_size(FRAMEBUFFER_TILE, FRAMEBUFFER_TILE)
fn framebuffer_gather(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= framebuffer.size) { return; }
    let index = at.y * framebuffer.size.x + at.x;
    var light = framebuffer_source[index * framebuffer.outcome_words];
    // A path's result has its lit part in the first word, and its emission and transparency in the second.
    if framebuffer.outcome_words > 1u {
        light = vec4f(light.rgb, 0.0) + framebuffer_source[index * framebuffer.outcome_words + 1u];
    }
    framebuffer_pixels[framebuffer.top * framebuffer.size.x + index] = vec4f(light.rgb, 1.0 - light.w);
}

/// Gives each pixel the nearest one of a picture of another size.
@compute @workgroup_size(FRAMEBUFFER_TILE, FRAMEBUFFER_TILE)
fn framebuffer_resize(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= framebuffer.size) { return; }
    let nearest = (2u * at.xy + 1u) * framebuffer.source_size / (2u * framebuffer.size);
    framebuffer_pixels[at.y * framebuffer.size.x + at.x] =
        framebuffer_source[nearest.y * framebuffer.source_size.x + nearest.x];
}

/// From the scene's numbers to the screen's levels. Twins: `film::Finishing::apply`, `picture::Quantiser`.
@compute @workgroup_size(FRAMEBUFFER_TILE, FRAMEBUFFER_TILE)
fn framebuffer_tone_map(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= framebuffer.size) { return; }
    var value = framebuffer_source[at.y * framebuffer.size.x + at.x].rgb;
    let is_nan = (bitcast<vec3u>(value) & vec3u(0x7fffffffu)) > vec3u(0x7f800000u);
    value = clamp(select(value, vec3f(0.0), is_nan), vec3f(0.0), vec3f(1e12));
    var light = min(tone_decode(framebuffer.working_gamma, value), vec3f(1e12));
    if framebuffer.gain != 1.0 || framebuffer.is_filmic != 0u {
        light *= framebuffer.gain;
        if framebuffer.is_filmic != 0u { light = tone_filmic(light); }
        value = tone_encode(framebuffer.working_gamma, light);
    }
    // The curve only finds the nearest step. The table says on which side of it a value lies, as it does for a file.
    let estimate = 255.0 * tone_encode(framebuffer.file_gamma, light) - framebuffer.offset;
    let below = vec3u(clamp(estimate + 0.5, vec3f(0.0), vec3f(254.0)));
    let steps = vec3f(framebuffer_steps[below.r], framebuffer_steps[below.g], framebuffer_steps[below.b]);
    textureStore(framebuffer_display, at.xy, vec4f((vec3f(below) + step(steps, value)) / 255.0, 1.0));
}
