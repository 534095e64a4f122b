//! Watching a job, and stopping it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::film::Strip;
use crate::picture::Tone;
use crate::source::Report;

/// Something that happened in a job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// Something in the scene is left out, approximated or suspicious.
    Warning(Report),
    /// The scene printed this text.
    Print(String),
    /// A remark on the job itself, such as a change of device.
    Note(String),
    /// A frame has been read, and tracing begins.
    Tracing {
        /// The frame's number, in an animation.
        frame: Option<i64>,
        /// The picture's width and height.
        size: [u32; 2],
    },
    /// This much of the frame is done, from 0 to 1.
    Progress(f64),
    /// This file is complete.
    Wrote(PathBuf),
}

/// Something that shows pictures as they form.
pub trait LiveDisplay: Send + Sync {
    /// Starts a blank picture.
    fn begin(&self, size: [u32; 2], tone: Tone);

    /// Takes a strip that has had another pass.
    fn paint(&self, strip: &Strip);
}

/// The caller's end of a running job. Clones share the listener, and cancel together.
#[derive(Clone)]
pub struct Monitor {
    listener: Arc<dyn Fn(Event) + Send + Sync>,
    pub(crate) cancelled: Arc<AtomicBool>,
    pub(crate) live_display: Option<Arc<dyn LiveDisplay>>,
}

impl Monitor {
    /// Passes each event to `listener`, on whichever thread it arises.
    pub fn new(listener: impl Fn(Event) + Send + Sync + 'static) -> Monitor {
        Monitor { listener: Arc::new(listener), cancelled: Arc::default(), live_display: None }
    }

    /// Asks the job to save what it has and end with [`super::Error::Interrupted`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// A monitor with the same listener, which is cancelled by itself.
    pub(crate) fn detached(&self) -> Monitor {
        Monitor { cancelled: Arc::default(), ..self.clone() }
    }

    /// The same monitor, with `observer` seeing each event first.
    pub(crate) fn observed_by(&self, observer: impl Fn(&Event) + Send + Sync + 'static) -> Monitor {
        let listener = self.listener.clone();
        let both = move |event| {
            observer(&event);
            listener(event);
        };
        Monitor { listener: Arc::new(both), ..self.clone() }
    }

    /// The same monitor, with pictures going to `live_display`.
    pub(crate) fn with_live_display(&self, live_display: Arc<dyn LiveDisplay>) -> Monitor {
        Monitor { live_display: Some(live_display), ..self.clone() }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn tell(&self, event: Event) {
        (self.listener)(event);
    }

    pub(crate) fn note(&self, note: impl Into<String>) {
        self.tell(Event::Note(note.into()));
    }
}

impl Default for Monitor {
    /// A monitor that ignores every event.
    fn default() -> Monitor {
        Monitor::new(drop)
    }
}
