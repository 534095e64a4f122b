//! One job on a renderer: its frames as they are read, the tracing of each, and what that has cost.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::Instant;

use super::workers::{self, Checkpoints};
use super::{
    Backend, Error, Event, FrameReader, Job, LoadedFrame, Monitor, RenderDevice, Renderer, Stats,
};
use crate::film::{Area, Denoise, Film};
use crate::source::limits;

/// A job in progress. Its caller takes each frame from [`Self::next_frame`] to a film, and decides where that goes.
pub struct Session<'r> {
    pub job: Job,
    pub monitor: Monitor,
    frames: FrameReader,
    renderer: &'r mut Renderer,
    devices: Devices,
    stats: Stats,
    started: Instant,
}

/// What traces a job's frames. One back end keeps the whole job.
enum Devices {
    Undecided,
    /// The job is too small to wait for a GPU. The renderer's devices are left as they are.
    Cpu([RenderDevice; 1]),
    Kept,
}

impl Devices {
    fn list<'d>(&'d mut self, renderer: &'d mut Renderer) -> &'d mut [RenderDevice] {
        match self {
            Devices::Undecided => &mut [],
            Devices::Cpu(cpu) => cpu,
            Devices::Kept => renderer.devices(),
        }
    }
}

impl<'r> Session<'r> {
    pub(super) fn new(
        job: &Job,
        monitor: &Monitor,
        frames: FrameReader,
        renderer: &'r mut Renderer,
    ) -> Self {
        let (job, monitor) = (job.clone(), monitor.clone());
        Session {
            job,
            monitor,
            frames,
            renderer,
            devices: Devices::Undecided,
            stats: Stats::default(),
            started: Instant::now(),
        }
    }

    pub(super) fn open_devices(&mut self) -> Result<(), Error> {
        self.renderer.open_devices(&self.job, &self.monitor)?;
        for device in self.renderer.devices().iter().filter_map(RenderDevice::device) {
            device.begin_job(self.monitor.cancelled.clone());
        }
        Ok(())
    }

    /// Waits until the next frame is read. `None` after the last.
    pub fn next_frame(&mut self) -> Result<Option<LoadedFrame>, Error> {
        let Some(loaded) = self.frames.next().transpose()? else { return Ok(None) };
        self.stats.count(&loaded);
        if let Devices::Undecided = self.devices {
            self.devices = match self.job.is_quicker_on_cpu(&loaded) {
                true => Devices::Cpu([RenderDevice::Cpu]),
                false => self.open_devices().map(|()| Devices::Kept)?,
            };
        }
        Ok(Some(loaded))
    }

    /// The files that the frames so far have tried to read, even if one of them failed.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.frames.files_read()
    }

    /// A film for the job's region of a frame. A huge one is kept in `folder`.
    pub fn blank_film(&self, loaded: &LoadedFrame, folder: &Path) -> Result<Film, Error> {
        let region = self.job.original.region.as_ref();
        let area = region.map_or(Area::whole(loaded.size), |region| region.within(loaded.size));
        if area.columns.is_empty() || area.rows.is_empty() {
            return Err(Error::Options(
                "the region to render holds no pixel of the picture".into(),
            ));
        }
        Film::new(loaded.size, area, self.job.channels(), folder)
            .map_err(|why| Error::writing(folder, why))
    }

    /// Finishes `film` on all devices, and hands it to `save` whenever a checkpoint is due.
    pub fn trace(
        &mut self,
        loaded: &LoadedFrame,
        film: &mut Film,
        save: &(dyn Fn(&Film) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        let (job, monitor, started) = (&self.job, &self.monitor, Instant::now());
        monitor.tell(Event::Tracing { frame: loaded.slot.frame.number, size: loaded.size });
        if let Some(live_display) = &monitor.live_display {
            live_display.begin(loaded.size, job.tone(&loaded.scene.settings));
        }
        let checkpoints = Checkpoints { interval: job.checkpoint_interval, save };
        let devices = self.devices.list(self.renderer).iter_mut();
        let mut workers: Vec<_> =
            devices.map(|device| device.worker(job, loaded, monitor)).collect();
        let tally = workers::integrate(film, &mut workers, checkpoints, monitor)?;
        drop(workers);
        self.renderer.drop_lost_devices();
        self.stats.samples += tally.samples;
        self.stats.rays += tally.rays;
        self.stats.seconds.compile += tally.preparing.as_secs_f64();
        self.stats.seconds.trace += (started.elapsed() - tally.preparing).as_secs_f64();
        Ok(())
    }

    /// A finished film without its noise, if the job asks for that. A shard keeps its noise until it is merged.
    pub fn denoised(&mut self, film: &Film, folder: &Path) -> Result<Option<Film>, Error> {
        let denoise = self.job.finishing.denoise.filter(|_| self.job.shard.is_none());
        let device = self.devices.list(self.renderer).first().unwrap_or(&RenderDevice::Cpu);
        match device.denoised(film, denoise, folder) {
            // The filter is little work. If the device is lost, the next frame reopens it.
            Err(error) if device.backend() == Backend::Gpu && denoise == Some(Denoise::BuiltIn) => {
                self.monitor.note(format!("{error}; denoising on the CPU"));
                RenderDevice::Cpu.denoised(film, denoise, folder)
            }
            outcome => outcome,
        }
    }

    /// The figures of the job so far.
    pub fn stats(&mut self) -> Stats {
        let (mut stats, devices) = (self.stats.clone(), self.devices.list(self.renderer));
        stats.backend = devices.first().map(RenderDevice::backend);
        stats.profile = devices.iter().find_map(|device| Some(device.device()?.profile.name));
        stats.seconds.kernels = devices.iter().map(RenderDevice::kernel_seconds).sum();
        stats.adapter = devices.iter().map(RenderDevice::name).collect::<Vec<_>>().join(", ");
        stats.warnings = self.frames.warnings();
        stats.seconds.total = self.started.elapsed().as_secs_f64();
        stats
    }
}

impl Stats {
    /// Takes in the reading of a frame.
    pub(crate) fn count(&mut self, loaded: &LoadedFrame) {
        self.frames += 1;
        self.primitives = self.primitives.max(loaded.world.primitive_count());
        self.seconds.parse += loaded.parse_time.as_secs_f64();
        self.seconds.build += loaded.build_time.as_secs_f64();
    }
}

/// Packing a scene, and even dropping it, recurses as deeply as its objects nest.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    thread::scope(|scope| {
        let thread = thread::Builder::new()
            .name("job".into())
            .stack_size(limits::STACK_BYTES)
            .spawn_scoped(scope, work);
        let thread =
            thread.map_err(|why| Error::Device(format!("cannot start a thread: {why}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
