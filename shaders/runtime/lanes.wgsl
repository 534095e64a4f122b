// A kernel whose time tells how many lanes a device runs at once. Host: `gpu::runtime::lanes`.

/// Each step waits for the last, so a lane takes the same time whether or not it has idle neighbours.
@compute @workgroup_size(WORKGROUP_SIZE)
fn lanes_main(@builtin(global_invocation_id) id: vec3u) {
    var x = 1.0 / f32(id.x + 1u);
    for (var turn = 0u; turn < LANES_TURNS; turn++) {
        x = lanes_steps(lanes_steps(lanes_steps(lanes_steps(x))));
    }
    // The orbit stays below 2, but no compiler can tell.
    if x > 2.0 { dispatch_store(0u, vec4u()); }
}

fn lanes_steps(x: f32) -> f32 {
    let a = fma(x, x, -1.9);
    let b = fma(a, a, -1.9);
    let c = fma(b, b, -1.9);
    return fma(c, c, -1.9);
}
