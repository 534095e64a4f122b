//! Threads for work that follows a scene's textures, which the stacks of a host program's own pool may be too small for.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::limits::WORKER_STACK_BYTES;

/// As many threads as the global pool has; none if they cannot be started.
pub fn worker_threads() -> Option<&'static ThreadPool> {
    static THREADS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
        let builder = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
        builder.stack_size(WORKER_STACK_BYTES).build().ok()
    });
    THREADS.as_ref()
}
