// One level of the denoiser's filter, with one invocation for each pixel. Twin: `film::denoise`.

struct DenoiseCell {
    signal: vec4f,
    shape: vec4f,
    look: vec4f,
}

fn denoise_cell(index: u32) -> DenoiseCell {
    let at = DENOISE_CELLS_ADDRESS + 3u * index;
    return DenoiseCell(heap_vector(at), heap_vector(at + 1u), heap_vector(at + 2u));
}

fn denoise_gap(a: vec4f, b: vec4f) -> f32 {
    return dot(a.xyz - b.xyz, a.xyz - b.xyz);
}

fn denoise_likeness(own: DenoiseCell, other: DenoiseCell, distance_px: f32) -> f32 {
    let noise = 3.0 * DENOISE_NOISE_TOLERANCE * (own.signal.w + other.signal.w);
    let depth_slack = (own.look.w + other.look.w) * distance_px + 0.005 * own.shape.w;
    let depth = min(abs(own.shape.w - other.shape.w) / (depth_slack + 1e-20), 10.0);
    let difference = denoise_gap(own.signal, other.signal) / (noise + 1e-20)
        + DENOISE_NORMAL_STRICTNESS * denoise_gap(own.shape, other.shape)
        + DENOISE_ALBEDO_STRICTNESS * denoise_gap(own.look, other.look)
        + depth * depth;
    return exp(-min(difference, 80.0));
}

/// A task is a cell's index, the block's width and height, and the stride.
@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let request = dispatch_request(task);
    let place = vec2i(vec2u(request.x % request.y, request.x / request.y));
    let centre = denoise_cell(request.x);
    var sum = vec4f(0.0);
    var total = 0.0;
    var own_weight = DENOISE_LEAST_OWN_WEIGHT;
    for (var index = 0; index < 25; index++) {
        let tap = vec2i(index % 5, index / 5) - 2;
        let offset = tap * i32(request.w);
        // A negative place wraps round to a huge one.
        let at = vec2u(place + offset);
        if all(at < request.yz) && any(tap != vec2i(0)) {
            let other = denoise_cell(at.y * request.y + at.x);
            let likeness = denoise_likeness(centre, other, length(vec2f(offset)));
            let weight = exp(-0.35 * f32(dot(tap, tap))) * likeness;
            own_weight = max(own_weight, likeness);
            sum += other.signal * vec4f(vec3f(weight), weight * weight);
            total += weight;
        }
    }
    sum += centre.signal * vec4f(vec3f(own_weight), own_weight * own_weight);
    total += own_weight;
    dispatch_result(task, sum / vec4f(vec3f(total), total * total));
    dispatch_finish();
}
