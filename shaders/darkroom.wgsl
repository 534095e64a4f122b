// The passes over a picture that stays on the device, with one invocation for each pixel. Host: `gpu::darkroom`.

@group(0) @binding(0) var<uniform> darkroom: Sheet;
@group(0) @binding(1) var<storage, read> darkroom_source: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> darkroom_pixels: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> darkroom_tasks: array<vec4u>;
/// The least value of each level from 1 up.
@group(0) @binding(4) var<storage, read> darkroom_steps: array<f32>;
@group(0) @binding(5) var darkroom_print: texture_storage_2d<rgba8unorm, write>;

/// Lists one sample or one path for each pixel. Twin: `gpu::sketcher::task`.
@compute @workgroup_size(DARKROOM_TILE, DARKROOM_TILE)
fn darkroom_plan(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= darkroom.size) { return; }
    let pixel = vec2u(at.x, darkroom.top + at.y);
    var task = vec4u(bitcast<vec2u>(vec2f(pixel) + darkroom.offset), pixel.y * (darkroom.size.x + 1u) + pixel.x, 0u);
    if darkroom.outcome_words > 1u { task = vec4u(pixel, 0u, 1u); }
    darkroom_tasks[at.y * darkroom.size.x + at.x] = task;
}

/// Turns the results of those tasks into pixels.
@compute @workgroup_size(DARKROOM_TILE, DARKROOM_TILE)
fn darkroom_gather(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= darkroom.size) { return; }
    let index = at.y * darkroom.size.x + at.x;
    var light = darkroom_source[index * darkroom.outcome_words];
    // A path gives its lit part, and then its glow with the transparency.
    if darkroom.outcome_words > 1u { light = vec4f(light.rgb, 0.0) + darkroom_source[index * darkroom.outcome_words + 1u]; }
    darkroom_pixels[darkroom.top * darkroom.size.x + index] = vec4f(light.rgb, 1.0 - light.w);
}

/// Gives each pixel the nearest one of a picture of another size.
@compute @workgroup_size(DARKROOM_TILE, DARKROOM_TILE)
fn darkroom_resize(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= darkroom.size) { return; }
    let nearest = (2u * at.xy + 1u) * darkroom.source_size / (2u * darkroom.size);
    darkroom_pixels[at.y * darkroom.size.x + at.x] = darkroom_source[nearest.y * darkroom.source_size.x + nearest.x];
}

/// From the scene's numbers to the screen's levels. Twins: `film::Finishing::apply`, `picture::Quantiser`.
@compute @workgroup_size(DARKROOM_TILE, DARKROOM_TILE)
fn darkroom_develop(@builtin(global_invocation_id) at: vec3u) {
    if any(at.xy >= darkroom.size) { return; }
    var value = darkroom_source[at.y * darkroom.size.x + at.x].rgb;
    let is_nan = (bitcast<vec3u>(value) & vec3u(0x7fffffffu)) > vec3u(0x7f800000u);
    value = clamp(select(value, vec3f(0.0), is_nan), vec3f(0.0), vec3f(1e12));
    var light = min(darkroom_decode(darkroom.working_gamma, value), vec3f(1e12));
    if darkroom.gain != 1.0 || darkroom.is_filmic != 0u {
        light *= darkroom.gain;
        if darkroom.is_filmic != 0u { light = darkroom_filmic(light); }
        value = darkroom_encode(darkroom.working_gamma, light);
    }
    // The curve only finds the nearest step. The table says on which side of it a value lies, as it does for a file.
    let estimate = 255.0 * darkroom_encode(darkroom.file_gamma, light) - darkroom.offset;
    let below = vec3u(clamp(estimate + 0.5, vec3f(0.0), vec3f(254.0)));
    let steps = vec3f(darkroom_steps[below.r], darkroom_steps[below.g], darkroom_steps[below.b]);
    textureStore(darkroom_print, at.xy, vec4f((vec3f(below) + step(steps, value)) / 255.0, 1.0));
}

fn darkroom_power(base: vec3f, exponent: f32) -> vec3f {
    return pow(max(base, vec3f(1e-37)), vec3f(exponent));
}

/// Twin: `picture::Transfer::decode`.
fn darkroom_decode(gamma: f32, stored: vec3f) -> vec3f {
    if gamma == 1.0 { return stored; }
    if gamma != DARKROOM_SRGB { return darkroom_power(stored, gamma); }
    return select(darkroom_power((stored + 0.055) / 1.055, 2.4), stored / 12.92, stored <= vec3f(0.04045));
}

/// Twin: `picture::Transfer::encode`.
fn darkroom_encode(gamma: f32, light: vec3f) -> vec3f {
    if gamma == 1.0 { return light; }
    if gamma != DARKROOM_SRGB { return darkroom_power(light, 1.0 / gamma); }
    return select(1.055 * darkroom_power(light, 1.0 / 2.4) - 0.055, light * 12.92, light <= vec3f(0.0031308));
}

/// Twin: `film::finishing::filmic`.
fn darkroom_filmic(light: vec3f) -> vec3f {
    let grey = 0.18;
    let leak = 0.04;
    let odds = darkroom_power(((1.0 - 3.0 * leak) * light + leak * element_sum(light)) / grey, 1.35) * grey / (1.0 - grey);
    let shares = 1.0 - 1.0 / (1.0 + odds);
    return saturate((shares - leak * element_sum(shares)) / (1.0 - 3.0 * leak));
}
