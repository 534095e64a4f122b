//! What belongs to the process rather than to a job: signals, panics, and the pool of threads.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::render::{Event, Monitor};
use crate::source::limits;

/// The exit status after Ctrl-C.
pub const INTERRUPTED: u8 = 130;

/// A monitor that Ctrl-C or SIGTERM cancels. A second Ctrl-C ends the process at once.
pub fn monitor(listener: impl Fn(Event) + Send + Sync + 'static) -> Monitor {
    let monitor = Monitor::new(listener);
    // Without the handlers a signal still ends the process, and the last checkpoint stands.
    flag::register_conditional_shutdown(SIGINT, INTERRUPTED.into(), monitor.cancelled.clone()).ok();
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, monitor.cancelled.clone()).ok();
    }
    monitor
}

/// Keeps the text of a panic from the user if it is only wgpu's way to report a lost device.
pub fn hide_caught_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::gpu::runtime::device::is_waiting() {
            show(panic);
        }
    }));
}

/// Starts `count` threads for parallel work, or one for each core; but no more than a limit on memory has room for.
pub fn start_threads(count: Option<usize>) {
    super::drivers::limit_threads(within_memory(count));
    start_pool(count);
}

/// Likewise, for a command that traces and opens no window.
pub fn start_headless(count: Option<usize>) {
    super::drivers::go_headless();
    start_threads(count);
}

fn within_memory(count: Option<usize>) -> Option<usize> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = count.filter(|&count| count > 0).unwrap_or(cores);
    super::memory::most_threads().filter(|&most| most < wanted).or(count)
}

/// The part of that which leaves the environment alone, for a process that may have other threads.
pub fn start_pool(count: Option<usize>) {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(within_memory(count).unwrap_or(0))
        .stack_size(limits::WORKER_STACK_BYTES);
    // It fails only if the pool is running already, which serves as well.
    pool.build_global().ok();
}
