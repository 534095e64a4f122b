// A guard for lavapipe before Mesa 25, which leaves every loop early once a group of lanes has turned 65,535 times.
// Linked with HAS_LOOP_BUDGET; see `gpu::lavapipe`.

/// After a fault the host spaces the tasks out, so that each has a group's budget to itself.
fn dispatch_claim(invocation: u32) -> u32 {
    let spacing = dispatch.spacing;
    return select(NO_TASK, invocation / spacing, invocation % spacing == 0u);
}

/// Runs a canary: a loop that the compiler cannot work out, and that takes 16 turns unless the budget is spent.
fn dispatch_finish() {
    var turns = 0u;
    var x = dispatch.seven;
    while x > 1u {
        x = select(x >> 1u, 3u * x + 1u, (x & 1u) == 1u);
        turns++;
    }
    if turns != 16u { dispatch_fault(FAULT_LOOP_BUDGET); }
    plain_dispatch_finish();
}
