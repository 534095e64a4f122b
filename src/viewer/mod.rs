//! The window: a live view of a scene, and POV-Ray's display of a picture as it forms.
//!
//! Four threads keep the view responsive. The [`loader`] reads the scene whenever its files change. The
//! [`render_thread`] traces what it was last asked for, coarsely first. The main thread ([`app`]) only turns input into
//! requests and passes the [`News`] of those two to the [`screen`], whose own thread draws. All sleep when there is
//! nothing to do.

mod app;
mod bitmap;
mod canvas;
mod controls;
mod display;
mod loader;
mod overlay;
mod painter;
mod pick;
mod render_thread;
mod rig;
mod screen;

use std::sync::{Arc, mpsc};

use winit::event_loop::{EventLoop, EventLoopProxy};

pub use display::display;

use crate::gpu::{Device, DisplayTexture, FramebufferPasses};
use crate::render::{Error, Event, Job, LoadedFrame, Monitor, RenderDevice};
use app::App;
use loader::Loader;
use painter::{Painter, Progress};

/// What the other threads tell the window.
enum News {
    /// The scene is being read.
    Reading,
    Read(Result<Arc<LoadedFrame>, Error>),
    /// How far the painter is with a request, and the picture if it has changed.
    Painted(Progress, Option<DisplayTexture>),
    /// The tracer's device, if it has one. The answer is the device that the window draws with.
    Offer(Option<Arc<Device>>, mpsc::Sender<Arc<Device>>),
    /// The device is lost, and the window must let go of it. Dropping the sender says that it has.
    Release(mpsc::Sender<()>),
    /// A remark to show for a while.
    Remark(String),
    /// No device can trace anything.
    Failed(Error),
}

/// The way to the window from another thread. News for a window that has closed is dropped.
#[derive(Clone)]
struct EventProxy(EventLoopProxy<News>);

impl EventProxy {
    fn send(&self, news: News) {
        self.0.send_event(news).ok();
    }

    /// Waits until the window holds nothing of its lost device, as Direct3D 12 opens no new one before that.
    fn release_device(&self) {
        let (held, released) = mpsc::channel();
        self.send(News::Release(held));
        released.recv().ok();
    }

    /// Offers the tracer's device to the window, and compiles passes on the one that it takes. `None` if it has closed.
    fn passes(&self, render_device: &RenderDevice) -> Option<FramebufferPasses> {
        let (answer, device) = mpsc::channel();
        self.send(News::Offer(render_device.device().cloned(), answer));
        device.recv().ok().map(FramebufferPasses::new)
    }
}

/// Shows `job`'s scene until the user closes the window. `monitor` hears warnings and remarks too.
pub fn view(job: &Job, monitor: &Monitor) -> Result<(), Error> {
    job.language()?;
    job.check_integrator(monitor)?;
    let job = &Job { is_live: true, ..job.clone() };
    if !job.scene.is_file() {
        return Err(Error::Input(format!("cannot find the scene `{}`", job.scene.display())));
    }
    let event_loop = EventLoop::with_user_event().build().map_err(|_| {
        Error::Device(
            "there is no display to open a window on; `quartica render` writes the picture to a file, and with \
             `--watch` it follows the scene"
                .into(),
        )
    })?;
    let proxy = EventProxy(event_loop.create_proxy());
    let (echo, console) = (proxy.clone(), monitor.clone());
    let relay = Monitor::new(move |event| {
        match &event {
            Event::Warning(report) => {
                let place =
                    report.place.as_ref().map_or(String::new(), |place| format!("{place}: "));
                echo.send(News::Remark(format!("warning: {place}{}", report.message)));
            }
            Event::Note(note) => echo.send(News::Remark(note.clone())),
            _ => {}
        }
        console.tell(event);
    });
    let loader = Loader::start(job, &relay, &proxy)?;
    let mut app = App::new(job, loader, Painter::start(job, &relay, &proxy)?);
    event_loop
        .run_app(&mut app)
        .map_err(|why| Error::Device(format!("the window failed: {why}")))?;
    app.outcome()
}

/// Starts a thread with room for the recursion of packing, tracing and dropping a scene.
fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let builder = std::thread::Builder::new()
        .name(name.into())
        .stack_size(crate::source::limits::STACK_BYTES);
    builder
        .spawn(work)
        .map(drop)
        .map_err(|why| Error::Device(format!("cannot start a thread: {why}")))
}
