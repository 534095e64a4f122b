//! The renderer: what is kept from one picture to the next, and the way to pictures in memory.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use super::session::{Session, on_deep_stack};
use super::{
    Backend, Error, Event, FrameReader, Integrator, Job, Monitor, Picture, RenderDevice,
    RenderError, Stats,
};
use crate::source::{Cache, Report, limits};

/// Renders jobs to pictures in memory.
///
/// It keeps its devices, their compiled kernels, and the meshes and images of the last scene, so a second picture
/// pays only for what has changed. It takes every option of a [`Job`] that shapes the picture, and ignores those about
/// files, such as `output` and `resume`.
///
/// ```
/// use quartica::{Job, Language, Monitor, Renderer};
///
/// let mut job = Job::from_text("background { rgb <1, 0, 0> }", Language::Povray);
/// job.size = Some([4, 3]);
/// let picture = Renderer::new().render(&job, &Monitor::default())?;
/// assert_eq!(picture.rgba8()[..4], [255, 0, 0, 255]);
/// # Ok::<(), quartica::RenderError>(())
/// ```
#[derive(Default)]
pub struct Renderer {
    cache: Cache,
    devices: Vec<RenderDevice>,
    /// What the devices were opened for, and the back end that this gave.
    opened: Option<(DeviceChoice, Backend)>,
}

/// The options of a job that decide which devices it gets.
#[derive(PartialEq)]
struct DeviceChoice {
    backend: Option<Backend>,
    adapter: Option<String>,
    times_kernels: bool,
}

impl Renderer {
    /// A renderer that opens its devices when a job first needs them.
    pub fn new() -> Renderer {
        Renderer::default()
    }

    /// Renders the job's picture, or the first frame of its animation. `monitor` hears the progress, and can cancel.
    pub fn render(&mut self, job: &Job, monitor: &Monitor) -> Result<Picture, RenderError> {
        let mut first = None;
        self.render_frames(job, monitor, |picture| {
            first = Some(picture);
            ControlFlow::Break(())
        })?;
        first.ok_or_else(|| RenderError::Options("the scene has no frame".into()))
    }

    /// Renders each frame of the job and hands it to `take`, which may end the animation early.
    pub fn render_frames(
        &mut self,
        job: &Job,
        monitor: &Monitor,
        mut take: impl FnMut(Picture) -> ControlFlow<()>,
    ) -> Result<Stats, RenderError> {
        job.language().map_err(|_| RenderError::UnknownLanguage(job.scene.clone()))?;
        let of_paths = [
            (job.ground, "a ground"),
            (job.budget.time.is_some(), "a time limit"),
            (job.bounces.is_some(), "a limit on bounces"),
        ];
        if job.integrator == Integrator::Classic
            && let Some((_, what)) = of_paths.iter().find(|(is_asked, _)| *is_asked)
        {
            return Err(RenderError::Options(format!("{what} needs the path integrator")));
        }
        let warnings = Arc::new(Mutex::new(Vec::<Report>::new()));
        let heard = warnings.clone();
        let monitor = monitor.observed_by(move |event| {
            if let Event::Warning(report) = event {
                heard.lock().unwrap_or_else(PoisonError::into_inner).push(report.clone());
            }
        });
        let job = Job { shard: None, ..job.clone() };
        let mut session = self.start(&job, &monitor).map_err(|error| match error {
            Error::Device(why) => RenderError::NoDevice(why),
            other => RenderError::new(other),
        })?;
        let so_far = || warnings.lock().unwrap_or_else(PoisonError::into_inner).clone();
        while let Some(picture) =
            on_deep_stack(|| next_picture(&mut session, so_far)).map_err(RenderError::new)?
            && take(picture).is_continue()
        {}
        Ok(session.stats())
    }

    /// Begins to read the job's scene, and opens its devices meanwhile unless the job may be too small for a GPU.
    pub(crate) fn start(&mut self, job: &Job, monitor: &Monitor) -> Result<Session<'_>, Error> {
        job.size.map_or(Ok(()), limits::check_picture).map_err(Error::Options)?;
        let frames = FrameReader::start_with(job, monitor, &self.cache)?;
        let mut session = Session::new(job, monitor, frames, self);
        if job.opens_devices_early() {
            session.open_devices()?;
        }
        Ok(session)
    }

    /// Opens the devices that `job` asks for, unless they are open and sound.
    pub(crate) fn open_devices(&mut self, job: &Job, monitor: &Monitor) -> Result<(), Error> {
        let Job { backend, times_kernels, .. } = *job;
        let choice = DeviceChoice { backend, adapter: job.adapter.clone(), times_kernels };
        // One scene that was too much for the GPU does not keep later ones on the CPU.
        let is_open = self.opened.as_ref().is_some_and(|(opened_for, backend)| {
            *opened_for == choice
                && self
                    .devices
                    .iter()
                    .all(|device| device.backend() == *backend && !device.is_lost())
        });
        if !is_open {
            (self.opened, self.devices) = (None, Vec::new());
            self.devices = RenderDevice::open(job, monitor)?;
            self.opened = Some((choice, self.devices[0].backend()));
        }
        Ok(())
    }

    /// Of several GPUs, one that is lost for good leaves the later frames to the others.
    pub(super) fn drop_lost_devices(&mut self) {
        if self.devices.iter().any(|device| device.backend() == Backend::Gpu) {
            self.devices.retain(|device| device.backend() == Backend::Gpu);
        }
    }

    pub(crate) fn devices(&mut self) -> &mut [RenderDevice] {
        &mut self.devices
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let devices: Vec<_> = self.devices.iter().map(RenderDevice::name).collect();
        f.debug_struct("Renderer").field("devices", &devices).finish_non_exhaustive()
    }
}

fn next_picture(
    session: &mut Session,
    warnings: impl Fn() -> Vec<Report>,
) -> Result<Option<Picture>, Error> {
    let Some(loaded) = session.next_frame()? else { return Ok(None) };
    let folder = std::env::temp_dir();
    let mut film = session.blank_film(&loaded, &folder)?;
    session.trace(&loaded, &mut film, &|_| Ok(()))?;
    let film = session.denoised(&film, &folder)?.unwrap_or(film);
    let stats = session.stats();
    let picture = Picture::new(&film, &session.job, &loaded, stats, warnings());
    picture.map(Some).map_err(|why| Error::writing(&folder, why))
}
