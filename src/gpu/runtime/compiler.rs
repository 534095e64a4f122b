//! Waiting for a driver's compiler in a way that can be cancelled.
//!
//! A large kernel may compile for a minute, and no graphics API can stop that. So the call is made on a thread of its
//! own, and a cancelled job leaves that thread to finish alone.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::film::TraceError;

/// How soon a wait notices that it is cancelled.
const POLL: Duration = Duration::from_millis(100);
/// What a driver would have on a program's main thread.
const STACK_BYTES: usize = 8 << 20;

static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Whether any thread of this process is in a driver's compiler.
pub fn is_busy() -> bool {
    RUNNING.load(Ordering::Relaxed) > 0
}

/// The result of `work`, or none if `cancelled` is set first.
pub fn run<T: Send + 'static>(
    cancelled: &AtomicBool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Option<T>, TraceError> {
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().name("compiler".into()).stack_size(STACK_BYTES).spawn(
        move || {
            RUNNING.fetch_add(1, Ordering::Relaxed);
            let result = work();
            RUNNING.fetch_sub(1, Ordering::Relaxed);
            sender.send(result).ok();
        },
    );
    let thread =
        thread.map_err(|why| TraceError::Unable(format!("cannot start a thread: {why}")))?;
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) if cancelled.load(Ordering::Relaxed) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("only a panic leaves no result"))
            }
        }
    }
}
