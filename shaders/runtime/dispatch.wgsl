// What every kernel shares: its input and output, and how it reports faults. Host: `gpu::runtime::kernel`.

@group(0) @binding(0) var<storage, read> requests: array<vec4u>;
@group(0) @binding(1) var<storage, read_write> results: array<vec4u>;
/// The fault bits and the number of tasks taken. Then pairs of a ray count and a checksum of finished tasks, spread out
/// so that workgroups do not contend for one.
@group(0) @binding(2) var<storage, read_write> status: array<atomic<u32>>;
/// It travels with the command, which spares the host an upload for each.
var<immediate> dispatch: Dispatch;

const NO_TASK = 0xffffffffu;

var<private> dispatch_faults: u32;
var<private> dispatch_rays: u32;
/// The task's other work: tests of shapes, and steps through fields and media.
var<private> dispatch_steps: u32;
var<private> dispatch_counter: u32;

/// `gpu::runtime::memory` may replace this and the next.
fn dispatch_request(at: u32) -> vec4u {
    return requests[at];
}

fn dispatch_store(at: u32, word: vec4u) {
    results[at] = word;
}

/// For a result that is one vector. Others are records, and have a `store_…` function.
fn dispatch_result(at: u32, word: vec4f) {
    dispatch_store(at, bitcast<vec4u>(word));
}

/// The index of this invocation's task, or NO_TASK if there is none left.
fn dispatch_task(invocation: u32) -> u32 {
    dispatch_counter = 2u + 2u * (invocation / WORKGROUP_SIZE * 8u % DISPATCH_COUNTER_PAIRS);
    opaque_zero = dispatch.seven - 7u;
    let claimed = dispatch_claim(invocation);
    // The list is taken in a scattered order; see `gpu::runtime::slicing`.
    var task = dispatch.first + claimed;
    let chunk = task / DISPATCH_CHUNK;
    if chunk < dispatch.chunks {
        task = chunk * dispatch.stride % dispatch.chunks * DISPATCH_CHUNK + task % DISPATCH_CHUNK;
    }
    return select(NO_TASK, task, claimed < dispatch.tasks);
}

/// Each invocation takes the task of its own number.
fn dispatch_claim(invocation: u32) -> u32 {
    return invocation;
}

/// Says that the result is wrong because a capacity ran out. The host retries with more.
fn dispatch_fault(fault: Tag) {
    dispatch_faults |= 1u << fault;
}

/// Whether the task has run for so long that a watchdog might reset the device.
fn dispatch_is_overdue() -> bool {
    return HAS_WATCHDOG && DISPATCH_STEPS_PER_RAY * dispatch_rays + dispatch_steps >= DISPATCH_MOST_STEPS;
}

/// Counts one turn of a loop whose length the scene decides. True if the task is overdue, and the loop must end.
fn dispatch_take_step() -> bool {
    dispatch_steps++;
    return dispatch_is_overdue();
}

/// Marks the result that begins at this word as one that the host must find in another way.
fn dispatch_give_up(at: u32) {
    dispatch_store(at, vec4u(0xffffffffu));
}

fn dispatch_finish() {
    if HAS_WATCHDOG && dispatch_is_overdue() { dispatch_fault(FAULT_TIME); }
    if dispatch_faults != 0u { atomicOr(&status[0], dispatch_faults); }
    dispatch_count(dispatch_rays, dispatch.nonce);
}

fn dispatch_count(rays: u32, checksum: u32) {
    atomicAdd(&status[dispatch_counter], rays);
    atomicAdd(&status[dispatch_counter + 1u], checksum);
}
