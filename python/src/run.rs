//! A job on a thread of its own, which Python hears as a stream of messages.
//!
//! No thread of ours ever calls Python. The caller's thread waits for messages without the GIL, and so it is there that
//! callbacks run and that Ctrl-C is noticed.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use quartica::{
    Error, Event, Job, Monitor, Picture, RenderError, Renderer, Report, Stats, embedding,
};

use crate::pixels::Pixels;

/// The longest that a signal goes unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The renderers that are idle. A job takes one, or a new one, so jobs that overlap never wait for one another.
#[pyclass(frozen, module = "quartica._native")]
pub struct Renderers {
    idle: Arc<Mutex<Vec<Renderer>>>,
    process: u32,
}

impl Drop for Renderers {
    /// In a forked process, closing a device would wait for the driver's threads, which are not there.
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.idle.clone());
        }
    }
}

#[pymethods]
impl Renderers {
    #[new]
    fn new() -> Renderers {
        Renderers { idle: Arc::default(), process: std::process::id() }
    }

    /// Starts the job that the `arguments` of `render` describe. `goal` is `picture`, `frames` or `files`.
    fn start(&self, arguments: Vec<OsString>, text: Option<&[u8]>, goal: &str) -> PyResult<Run> {
        let goal = match goal {
            "picture" => Goal::Picture,
            "frames" => Goal::Frames,
            "files" => Goal::Files,
            _ => return Err(PyValueError::new_err(format!("`{goal}` is not a goal"))),
        };
        let mut job = embedding::job(arguments).map_err(PyValueError::new_err)?;
        if let Some(text) = text {
            job.set_text(text);
        }
        let (sender, messages) = mpsc::channel();
        let (announcer, announced) = mpsc::sync_channel(1);
        let events = sender.clone();
        let monitor = Monitor::new(move |event| drop(events.send(Message::Event(event))));
        let worker = Worker { job, monitor: monitor.clone(), sender, announcer };
        let idle = self.idle.clone();
        let thread = thread::Builder::new().name("quartica".into()).spawn(move || {
            let mut renderer = lock(&idle).pop().unwrap_or_default();
            let last = worker.work(goal, &mut renderer);
            lock(&idle).push(renderer);
            worker.sender.send(last).ok();
        })?;
        Ok(Run {
            monitor,
            messages: messages.into(),
            announced: Some(announced).into(),
            thread: Some(thread).into(),
        })
    }

    /// Closes the devices that are idle.
    fn clear(&self, py: Python) {
        py.detach(|| lock(&self.idle).clear());
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Picture,
    Frames,
    Files,
}

enum Message {
    Event(Event),
    Picture(Box<Picture>),
    Done(Stats),
    SceneFault(Box<Report>),
    /// The kind of failure, and its cause.
    Failed(&'static str, String),
}

struct Worker {
    job: Job,
    monitor: Monitor,
    sender: Sender<Message>,
    /// Has room for one token, which goes before each picture. So frames do not pile up before a slow reader.
    announcer: SyncSender<()>,
}

impl Worker {
    /// Does the job, and gives its last message.
    fn work(&self, goal: Goal, renderer: &mut Renderer) -> Message {
        if goal == Goal::Files {
            return match self.job.run_on(renderer, &self.monitor) {
                Ok(stats) => Message::Done(stats),
                Err(Error::Scene(report)) => Message::SceneFault(report),
                Err(Error::Options(why) | Error::Input(why)) => Message::Failed("options", why),
                Err(Error::Output(why)) => Message::Failed("storage", why),
                Err(other) => Message::Failed("device", other.to_string()),
            };
        }
        let take = |picture| {
            let is_heard = self.announcer.send(()).is_ok()
                && self.sender.send(Message::Picture(Box::new(picture))).is_ok();
            if is_heard && goal == Goal::Frames {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        match renderer.render_frames(&self.job, &self.monitor, take) {
            Ok(stats) => Message::Done(stats),
            Err(RenderError::Scene(report)) => Message::SceneFault(report),
            Err(error @ (RenderError::Options(_) | RenderError::UnknownLanguage(_))) => {
                Message::Failed("options", error.to_string())
            }
            Err(RenderError::Storage(why)) => Message::Failed("storage", why),
            Err(other) => Message::Failed("device", other.to_string()),
        }
    }
}

#[pyclass(frozen, module = "quartica._native")]
pub struct Run {
    monitor: Monitor,
    messages: Mutex<Receiver<Message>>,
    announced: Mutex<Option<Receiver<()>>>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

#[pymethods]
impl Run {
    /// Waits for the next message, and gives it as its kind and its content.
    fn receive(&self, py: Python) -> PyResult<(&'static str, Py<PyAny>)> {
        loop {
            py.check_signals()?;
            // Asked first, since the last message may arrive just before the thread ends.
            let had_ended = self.has_ended();
            let message = match py.detach(|| lock(&self.messages).recv_timeout(SIGNAL_INTERVAL)) {
                Ok(message) => message,
                Err(RecvTimeoutError::Timeout) if !had_ended => continue,
                Err(_) => {
                    Message::Failed("device", "the renderer stopped on an internal error".into())
                }
            };
            return Ok(match message {
                Message::Event(Event::Progress(done)) => ("progress", done.into_py_any(py)?),
                Message::Event(Event::Warning(report)) => ("warning", fields(py, &report)?),
                Message::Event(Event::Print(text)) => ("print", text.into_py_any(py)?),
                Message::Event(Event::Note(note)) => ("note", note.into_py_any(py)?),
                Message::Event(_) => continue,
                Message::Picture(picture) => {
                    lock(&self.announced).as_ref().map(Receiver::try_recv);
                    let stats = picture.stats().to_json();
                    ("picture", (Pixels(*picture), stats).into_py_any(py)?)
                }
                Message::Done(stats) => ("done", stats.to_json().into_py_any(py)?),
                Message::SceneFault(report) => ("scene", fields(py, &report)?),
                Message::Failed(kind, why) => (kind, why.into_py_any(py)?),
            });
        }
    }

    /// Asks the job to end, which takes a moment, or until a kernel is compiled.
    fn cancel(&self) {
        self.monitor.cancel();
        lock(&self.announced).take();
    }

    fn has_ended(&self) -> bool {
        lock(&self.thread).as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn join(&self, py: Python) {
        let thread = lock(&self.thread).take();
        py.detach(|| thread.map(JoinHandle::join));
    }
}

/// The fields of `quartica.Diagnostic`, in their order.
fn fields(py: Python, report: &Report) -> PyResult<Py<PyAny>> {
    let place = report.place.as_ref();
    let (file, line, column) = (
        place.map(|place| &place.file),
        place.map(|place| place.line),
        place.map(|place| place.column),
    );
    (&report.message, file, line, column, embedding::hints(report), report.to_string())
        .into_py_any(py)
}
