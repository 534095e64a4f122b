// A scene's response to light, applied to pixels that stay on the device. Host: `gpu::film::response`.

@compute @workgroup_size(WORKGROUP_SIZE)
fn response_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let pixel = bitcast<vec4f>(dispatch_request(task));
    dispatch_result(task, vec4f(response_function(heap(RESPONSE_LINK_ADDRESS).x, pixel.rgb), pixel.a));
    dispatch_finish();
}
