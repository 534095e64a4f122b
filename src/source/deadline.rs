//! When reading must stop, and how far it has come.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::diagnostic::line_at;
use super::memory::MemoryGauge;
use super::sources::Loaded;
use super::{Diagnostic, FileId, Report, Span};

/// How long a reader has to notice by itself that its time is up.
const GRACE: Duration = Duration::from_millis(300);

/// The reading that began last, for the allocator, which is handed nothing.
static LATEST: Mutex<Weak<State>> = Mutex::new(Weak::new());

/// Tells when to give up reading a frame: at the time limit, when the job is cancelled, or as memory runs out.
///
/// Clones are the same deadline, and any thread can watch it.
#[derive(Clone, Default)]
pub struct Deadline(Arc<State>);

#[derive(Default)]
struct State {
    limit: Option<Duration>,
    cancelled: Arc<AtomicBool>,
    /// None between frames.
    frame: Mutex<Option<Frame>>,
    /// The text that is being read.
    text: Mutex<Option<Loaded>>,
    /// The start and the end of the last span that was reached in it.
    offsets: AtomicU64,
}

struct Frame {
    started: Instant,
    memory: MemoryGauge,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Deadline {
    /// One that allows each frame the time `limit`, from its [`Self::start`].
    pub fn new(limit: Option<Duration>, cancelled: Arc<AtomicBool>) -> Deadline {
        Deadline(Arc::new(State { limit, cancelled, ..State::default() }))
    }

    /// Begins the time of a frame.
    pub fn start(&self) {
        *lock(&self.0.frame) =
            Some(Frame { started: Instant::now(), memory: MemoryGauge::default() });
        *lock(&LATEST) = Arc::downgrade(&self.0);
    }

    /// Ends it, since the frame is read.
    pub fn stop(&self) {
        *lock(&self.0.frame) = None;
        self.enter(None);
    }

    /// Notes that reading has moved to another text.
    pub(super) fn enter(&self, text: Option<&Loaded>) {
        *lock(&self.0.text) = text.cloned();
    }

    /// Notes that reading has reached a place in that text.
    #[inline]
    pub(super) fn reach(&self, span: Span) {
        self.0.offsets.store(u64::from(span.start) << 32 | u64::from(span.end), Ordering::Relaxed);
    }

    /// Fails, with the blame on `span`, if work should be given up. It reads the clock, so call it microseconds apart.
    pub fn check(&self, span: Span) -> Result<(), Diagnostic> {
        if self.0.cancelled.load(Ordering::Relaxed) {
            return Err(Diagnostic::error(span, "interrupted"));
        }
        self.check_time(span, Duration::ZERO)?;
        match lock(&self.0.frame)
            .as_mut()
            .and_then(|frame| frame.memory.shortage(frame.started.elapsed()))
        {
            Some(bytes) => {
                let message = format!(
                    "out of memory: reading the scene has taken {} MB, and little is left",
                    bytes >> 20
                );
                Err(Diagnostic::error(span, message)
                    .hint("a loop that makes objects may never end"))
            }
            None => Ok(()),
        }
    }

    /// Whether [`Self::check`] fails. Once it does, it goes on failing.
    pub fn has_passed(&self) -> bool {
        self.check(Span::NONE).is_err()
    }

    fn check_time(&self, span: Span, grace: Duration) -> Result<(), Diagnostic> {
        let elapsed =
            lock(&self.0.frame).as_ref().map(|frame| frame.started.elapsed().saturating_sub(grace));
        match self.0.limit.filter(|&limit| elapsed > Some(limit)) {
            Some(limit) => Err(Diagnostic::error(
                span,
                format!("the scene is still being read after {limit:?}"),
            )
            .hint("it may loop for ever; `--parse-timeout` sets the limit")),
            None => Ok(()),
        }
    }

    /// The error for a reader that is stuck in one statement beyond its time, for the thread that waits on it.
    pub fn overrun(&self) -> Option<Report> {
        let fault = self.check_time(self.0.span(), GRACE).err()?;
        let text = lock(&self.0.text).clone();
        Some(fault.report(|_| text.as_ref().map(Loaded::name_and_bytes)))
    }
}

impl State {
    fn span(&self) -> Span {
        let offsets = self.offsets.load(Ordering::Relaxed);
        Span { file: FileId(0), start: (offsets >> 32) as u32, end: offsets as u32 }
    }
}

/// Writes the line that points to where a scene is being read, if one is, and says so. It allocates nothing.
pub fn write_place_of_reading(out: &mut impl Write) -> io::Result<bool> {
    let Some(state) = lock(&LATEST).upgrade() else { return Ok(false) };
    let text = lock(&state.text).clone();
    let Some((name, bytes)) = text.as_ref().map(Loaded::name_and_bytes) else { return Ok(false) };
    let (line, column) = line_at(bytes, state.span());
    writeln!(out, " --> {name}:{line}:{column}").map(|()| true)
}
