// What every kernel shares: its input and output, and how it reports faults. Host: `gpu::runtime::kernel`.

@group(0) @binding(0) var<storage, read> requests: array<vec4u>;
@group(0) @binding(1) var<storage, read_write> results: array<vec4f>;
/// The fault bits, the number of tasks taken, then counts of rays, spread out so that workgroups do not contend for
/// one.
@group(0) @binding(2) var<storage, read_write> status: array<atomic<u32>>;

const NO_TASK = 0xffffffffu;

var<private> dispatch_faults: u32;
var<private> dispatch_rays: u32;
var<private> dispatch_counter: u32;

/// `gpu::runtime::memory` may replace this and the next.
fn dispatch_request(at: u32) -> vec4u {
    return requests[at];
}

fn dispatch_result(at: u32, word: vec4f) {
    results[at] = word;
}

/// The index of this invocation's task, or NO_TASK if there is none left.
fn dispatch_task(invocation: u32) -> u32 {
    let dispatch = load_hot_dispatch(DISPATCH_ADDRESS);
    var task = invocation;
    packet_zero = u32(invocation + dispatch.seven == 0u);
    dispatch_counter = 2u + (invocation / WORKGROUP_SIZE * 16u) % RAY_COUNTERS;
    if HAS_TASK_QUEUE {
        // lavapipe gives each of its threads an equal run of workgroups. With some to spare, and
        // each subgroup taking the next tasks, no thread rests while another has work waiting.
        let rank = subgroupExclusiveAdd(1u);
        let count = subgroupAdd(1u);
        var first = 0u;
        if rank == 0u { first = atomicAdd(&status[1], count); }
        task = subgroupBroadcastFirst(first) + rank;
    }
    if HAS_LOOP_BUDGET {
        task = select(NO_TASK, invocation / dispatch.spacing, invocation % dispatch.spacing == 0u);
    }
    return select(NO_TASK, task, task < dispatch.tasks);
}

/// Says that the result is wrong because a capacity ran out. The host retries with more.
fn dispatch_fault(fault: Tag) {
    dispatch_faults |= 1u << fault;
}

fn dispatch_finish() {
    if HAS_LOOP_BUDGET {
        // Old lavapipe leaves every loop early once a group has turned 65,535 times. This one,
        // which the compiler cannot work out, takes 16 turns unless that has happened.
        var turns = 0u;
        var x = load_hot_dispatch(DISPATCH_ADDRESS).seven;
        while x > 1u {
            x = select(x >> 1u, 3u * x + 1u, (x & 1u) == 1u);
            turns++;
        }
        if turns != 16u { dispatch_fault(FAULT_LOOP_BUDGET); }
    }
    if dispatch_faults != 0u { atomicOr(&status[0], dispatch_faults); }
    atomicAdd(&status[dispatch_counter], dispatch_rays);
}
