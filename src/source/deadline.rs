//! When reading must stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Diagnostic, Span};

/// The end of the time for reading one frame, which comes at once if the job is cancelled. Any thread can watch it.
#[derive(Clone, Debug)]
pub struct Deadline {
    pub(super) cancelled: Arc<AtomicBool>,
    pub(super) started: Arc<Mutex<Instant>>,
    pub(super) limit: Option<Duration>,
}

impl Default for Deadline {
    /// One that never comes.
    fn default() -> Deadline {
        Deadline {
            cancelled: Arc::default(),
            started: Arc::new(Mutex::new(Instant::now())),
            limit: None,
        }
    }
}

impl Deadline {
    /// Whether work should be given up. It reads the clock, so ask every few microseconds at most.
    pub fn has_passed(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.is_overdue()
    }

    /// When the frame began, for this value and all its clones.
    pub(super) fn started(&self) -> MutexGuard<'_, Instant> {
        self.started.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_overdue(&self) -> bool {
        self.limit.is_some_and(|limit| self.started().elapsed() > limit)
    }

    /// The error for work at `span` that was given up.
    #[cold]
    pub fn fault(&self, span: Span) -> Diagnostic {
        match self.limit.filter(|_| self.is_overdue()) {
            Some(limit) => {
                Diagnostic::error(span, format!("the scene is still being read after {limit:?}"))
                    .hint("it may loop for ever; `--parse-timeout` sets the limit")
            }
            None => Diagnostic::error(span, "interrupted"),
        }
    }

    /// Fails once it has passed.
    pub fn check(&self, span: Span) -> Result<(), Diagnostic> {
        if self.has_passed() { Err(self.fault(span)) } else { Ok(()) }
    }
}
