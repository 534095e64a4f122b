// The buffers of a film on the device, and what all passes over them share. Host: `gpu::film::workspace`.

/// The number of items and the count of appended ones before this pass; then the pass's own record.
@group(0) @binding(0) var<uniform> film_uniforms: array<vec4u, FILM_UNIFORM_WORDS>;
/// The workgroups that have run, and the items that they have appended.
@group(0) @binding(1) var<storage, read_write> film_counters: array<atomic<u32>>;
/// A kernel's input and output.
@group(0) @binding(2) var<storage, read_write> film_tasks: array<vec4u>;
@group(0) @binding(3) var<storage, read_write> film_results: array<vec4u>;
/// The colours that a pass makes, and a second value for each pixel that it makes them from.
@group(0) @binding(4) var<storage, read_write> film_pixels: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> film_source: array<vec4f>;
/// The pixels or tiles that get samples now, and those that will next. The denoiser keeps slopes in the second.
@group(0) @binding(6) var<storage, read_write> film_list: array<u32>;
@group(0) @binding(7) var<storage, read_write> film_next_list: array<u32>;
/// Likewise the squares that are quartered.
@group(0) @binding(8) var<storage, read_write> film_squares: array<vec4u>;
@group(0) @binding(9) var<storage, read_write> film_next_squares: array<vec4u>;
/// Path-traced pixels.
@group(0) @binding(10) var<storage, read_write> film_paths: array<vec4u>;
/// The least value that quantises to each level, from level 1 up.
@group(0) @binding(11) var<storage, read_write> film_steps: array<f32>;
/// What goes to the host.
@group(0) @binding(12) var<storage, read_write> film_output: array<u32>;

fn film_uniform(at: u32) -> vec4u {
    return film_uniforms[at + 1u];
}

fn film_result(at: u32) -> vec4u {
    return film_results[at];
}

/// Counts the workgroup, and says whether this invocation has an item. Every pass begins with it.
fn film_has_item(item: u32) -> bool {
    if item % WORKGROUP_SIZE == 0u { atomicAdd(&film_counters[0], 1u); }
    return item < film_uniforms[0].x;
}

/// A new place in the list that this pass fills. The order of a list may vary, but no pixel depends on it.
fn film_append() -> u32 {
    return atomicAdd(&film_counters[1], 1u) - film_uniforms[0].y;
}

/// The index of a pixel in a block that is `width` wide.
fn film_index(pixel: vec2u, width: u32) -> u32 {
    return pixel.y * width + pixel.x;
}

fn film_pixel(index: u32, width: u32) -> vec2u {
    return vec2u(index % width, index / width);
}

/// Tests the bits, since some drivers assume that floats are finite.
fn film_is_finite(value: vec4f) -> vec4<bool> {
    return (bitcast<vec4u>(value) & vec4u(0x7f800000u)) != vec4u(0x7f800000u);
}

/// Zero in place of NaN, and no infinity.
fn film_sanitised(bits: vec4u) -> vec4f {
    let size = bits & vec4u(0x7fffffffu);
    let limited = (bits ^ size) | min(size, bitcast<vec4u>(vec4f(1e30)));
    return bitcast<vec4f>(select(limited, vec4u(0u), size > vec4u(0x7f800000u)));
}

/// Only moves the count of workgroups on.
@compute @workgroup_size(WORKGROUP_SIZE)
fn film_count(@builtin(global_invocation_id) id: vec3u) {
    _ = film_has_item(id.x);
}
