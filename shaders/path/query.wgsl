// Ray queries from a surface's function, for the path kernel. It has no twin: the CPU tracer simply recurses.
//
// The queries are noted and answered as in `whitted/query.wgsl`. The shadow ray of a `visible` goes through the path
// kernel's own loop. A `trace` asks for the classic colour, so Whitted's loop is run for it.

/// Runs after a surface was evaluated for the path's ray or an emitter ray. True if that left a query unanswered;
/// `search` is then its shadow ray if `query_is_visibility`, and else the asking ray's once more.
fn path_query(search: ptr<function, Search>, skipped: ptr<function, f32>) -> bool {
    let is_open = query_begin(search, *skipped, path.volume_stack);
    if HAS_TRACE_QUERIES && is_open && !query_is_visibility {
        *skipped = 0.0;
        var for_shadow = false;
        loop {
            whitted_step(search, skipped, &for_shadow);
            continuing { break if !query_is_tracing; }
        }
    }
    return is_open;
}
