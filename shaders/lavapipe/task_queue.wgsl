// A queue of tasks. Linked with HAS_TASK_QUEUE; see `gpu::lavapipe`.
//
// lavapipe gives each of its threads an equal run of workgroups. With some to spare, and each subgroup taking the next
// tasks, no thread rests while another has work waiting.

fn dispatch_claim(invocation: u32) -> u32 {
    let rank = subgroupExclusiveAdd(1u);
    let count = subgroupAdd(1u);
    var first = 0u;
    if rank == 0u { first = atomicAdd(&status[1], count); }
    return subgroupBroadcastFirst(first) + rank;
}

/// An atomic is made lane by lane, so one lane counts for all.
fn dispatch_count(rays: u32, checksum: u32) {
    let sums = subgroupAdd(vec2u(rays, checksum));
    if subgroupExclusiveAdd(1u) == 0u { plain_dispatch_count(sums.x, sums.y); }
}
