//! A job from start to finish.

use std::fs::File;
use std::path::Path;
use std::thread;
use std::time::Instant;

use super::Destination;
use crate::film::{Area, Denoise, Film, FilmFile, Label, ReleasedDigests};
use crate::render::workers::{self, Checkpoints};
use crate::render::{
    Backend, Error, Event, FrameReader, Job, LoadedFrame, Monitor, RenderDevice, Stats,
};
use crate::source::limits;

impl Job {
    /// Renders the job, and blocks until it is finished, has failed, or is cancelled through `monitor`.
    pub fn run(&self, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let started = Instant::now();
            self.size.map_or(Ok(()), limits::check_picture).map_err(Error::Options)?;
            let destination = Destination::new(self)?;
            let mut frame_reader = FrameReader::start(self, monitor)?;
            let mut render_devices = RenderDevice::open(self, monitor)?;
            let mut stats = self.run_on(
                &mut frame_reader,
                &mut render_devices,
                destination,
                monitor,
                &mut |_| {},
            )?;
            stats.seconds.total = started.elapsed().as_secs_f64();
            Ok(stats)
        })
    }

    /// Renders `frame_reader` on devices that are open, and shows each to `announce` first.
    pub(super) fn run_on(
        &self,
        frame_reader: &mut FrameReader,
        render_devices: &mut [RenderDevice],
        destination: Destination,
        monitor: &Monitor,
        announce: &mut dyn FnMut(&LoadedFrame),
    ) -> Result<Stats, Error> {
        self.check_integrator(monitor)?;
        let started = Instant::now();
        let mut run = Run {
            job: self.clone(),
            monitor,
            destination,
            render_devices,
            stats: Stats::default(),
            scene_digest: self.scene_digest(),
        };
        for loaded in &mut *frame_reader {
            run.frame(&loaded.inspect(&mut *announce)?)?;
        }
        run.destination.finish(monitor)?;
        let mut stats = run.stats;
        stats.backend = run.render_devices.first().map(RenderDevice::backend);
        stats.profile =
            run.render_devices.iter().find_map(|device| Some(device.device()?.profile.name));
        stats.seconds.kernels = run.render_devices.iter().map(RenderDevice::kernel_seconds).sum();
        stats.adapter =
            run.render_devices.iter().map(RenderDevice::name).collect::<Vec<_>>().join(", ");
        stats.warnings = frame_reader.warnings();
        stats.seconds.total = started.elapsed().as_secs_f64();
        Ok(stats)
    }

    /// Reads every frame of the job, but opens no device and writes no picture.
    pub fn check(&self, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let (started, mut stats) = (Instant::now(), Stats::default());
            let mut frame_reader = FrameReader::start(self, monitor)?;
            for loaded in &mut frame_reader {
                count(&loaded?, &mut stats);
            }
            stats.warnings = frame_reader.warnings();
            stats.seconds.total = started.elapsed().as_secs_f64();
            Ok(stats)
        })
    }

    /// What the shards of all frames have in common. A scene that cannot be read fails elsewhere.
    fn scene_digest(&self) -> blake3::Hash {
        let mut scene = blake3::Hasher::new();
        if self.shard.is_some() && self.scene.is_file() {
            File::open(&self.scene).and_then(|file| scene.update_reader(file).map(drop)).ok();
        }
        scene.finalize()
    }
}

/// Packing a scene, and even dropping it, recurses as deeply as its objects nest.
pub(super) fn on_deep_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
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

fn count(loaded: &LoadedFrame, stats: &mut Stats) {
    stats.frames += 1;
    stats.primitives = stats.primitives.max(loaded.world.primitive_count());
    stats.seconds.parse += loaded.parse_time.as_secs_f64();
    stats.seconds.build += loaded.build_time.as_secs_f64();
}

struct Run<'a> {
    job: Job,
    monitor: &'a Monitor,
    destination: Destination,
    render_devices: &'a mut [RenderDevice],
    stats: Stats,
    scene_digest: blake3::Hash,
}

impl Run<'_> {
    fn frame(&mut self, loaded: &LoadedFrame) -> Result<(), Error> {
        count(loaded, &mut self.stats);
        let samples = self.job.shard_samples(&loaded.scene).transpose().unwrap_or_else(|why| {
            self.monitor.note(format!("splitting by tiles instead of samples, since {why}"));
            None
        });
        let inputs = format!("{} {}", loaded.slot.frame.index, loaded.input_digest);
        let (scene, inputs) = (self.scene_digest.as_bytes(), inputs.as_bytes());
        let released = self.job.released_digest(scene).zip(self.job.released_digest(inputs));
        let mut label = Label {
            job: self.job.digest(scene),
            fingerprint: self.job.digest(inputs),
            released: released.map(|(job, fingerprint)| ReleasedDigests { job, fingerprint }),
            frame: loaded.slot.frame,
            part: loaded.slot.part,
            samples,
            tone: self.job.tone(&loaded.scene.settings),
            alpha: loaded.scene.settings.alpha,
            finishing: self.job.finishing,
        };
        self.destination.follow(&loaded.scene.settings);
        self.destination.begin(&label, loaded.digits)?;
        if let Some(released) = label.as_released()
            && (self.job.resumes_release || self.destination.holds(&released))
        {
            if !self.job.resumes_release && loaded.scene.illumination.ambient {
                self.monitor
                    .note("going on with `--lighting physical`, with which the stored work began");
            }
            (label, self.job.resumes_release) = (released, true);
        }
        label.released.take_if(|_| !self.job.traces_as_released(&loaded.scene));
        if let Some(file) = self.destination.finished_file(&label, &loaded.files_read) {
            self.monitor.note(format!("keeping `{}`, which is finished", file.display()));
            return self.destination.record(&label);
        }

        let mut film = self.film(loaded, &label)?;
        self.monitor.tell(Event::Tracing { frame: label.frame.number, size: loaded.size });
        self.monitor
            .live_display
            .iter()
            .for_each(|live_display| live_display.begin(loaded.size, label.tone));
        let outcome =
            self.trace(loaded, &label, &mut film).and_then(|()| self.finish(&film, &label));
        if outcome.is_err()
            && self.job.rescues
            && !film.is_blank()
            && let Err(error) = self.rescue(&film, &label)
        {
            self.monitor.note(format!("the work so far is not saved: {error}"));
        }
        outcome
    }

    /// A blank film, or the one that an earlier run left.
    fn film(&self, loaded: &LoadedFrame, label: &Label) -> Result<Film, Error> {
        let area = self
            .job
            .original
            .region
            .as_ref()
            .map_or(Area::whole(loaded.size), |region| region.within(loaded.size));
        if area.columns.is_empty() || area.rows.is_empty() {
            return Err(Error::Options(
                "the region to render holds no pixel of the picture".into(),
            ));
        }
        let folder = self.destination.scratch_folder();
        let mut film = Film::new(loaded.size, area, self.job.integrator.channels(), &folder)
            .map_err(|why| Error::writing(&folder, why))?;
        if label.samples.is_none() {
            film.restrict_to(label.part);
        }
        if let Some(path) =
            self.destination.checkpoint().filter(|path| self.job.resume && path.exists())
        {
            restore(&mut film, label, &path).map_err(|why| {
                Error::Input(format!(
                    "cannot resume from `{}`: {why}; remove it to begin again",
                    path.display()
                ))
            })?;
            self.monitor.note(format!("resuming at {:.0} %", 100.0 * film.completion()));
        }
        Ok(film)
    }

    fn trace(&mut self, loaded: &LoadedFrame, label: &Label, film: &mut Film) -> Result<(), Error> {
        let started = Instant::now();
        let save =
            |film: &Film| save_checkpoint(film, label, self.destination.checkpoint().as_deref());
        let checkpoints = Checkpoints { interval: self.job.checkpoint_interval, save: &save };
        let mut workers: Vec<_> = self
            .render_devices
            .iter_mut()
            .map(|render_device| render_device.worker(&self.job, loaded, self.monitor))
            .collect();
        let tally = workers::integrate(film, &mut workers, checkpoints, self.monitor)?;
        self.stats.samples += tally.samples;
        self.stats.rays += tally.rays;
        self.stats.seconds.compile += tally.preparing.as_secs_f64();
        self.stats.seconds.trace += (started.elapsed() - tally.preparing).as_secs_f64();
        Ok(())
    }

    /// Writes a finished film. A shard keeps its noise until it is merged.
    fn finish(&self, film: &Film, label: &Label) -> Result<(), Error> {
        let denoise = label.finishing.denoise.filter(|_| self.job.shard.is_none());
        let render_device = self.render_devices.first().unwrap_or(&RenderDevice::Cpu);
        let folder = self.destination.scratch_folder();
        let denoised = match render_device.denoised(film, denoise, &folder) {
            // The filter is little work. If the device is lost, the next frame reopens it.
            Err(error)
                if render_device.backend() == Backend::Gpu && denoise == Some(Denoise::BuiltIn) =>
            {
                self.monitor.note(format!("{error}; denoising on the CPU"));
                RenderDevice::Cpu.denoised(film, denoise, &folder)
            }
            outcome => outcome,
        }?;
        self.destination.write(denoised.as_ref().unwrap_or(film), label, self.monitor)
    }

    /// Saves a checkpoint and the picture so far.
    fn rescue(&self, film: &Film, label: &Label) -> Result<(), Error> {
        let Some(checkpoint) = self.destination.checkpoint() else { return Ok(()) };
        save_checkpoint(film, label, Some(&checkpoint))?;
        self.monitor.note(format!(
            "{:.0} % is saved in `{}`, ready to resume",
            100.0 * film.completion(),
            checkpoint.display()
        ));
        if let Some(picture) = self.destination.write_partial(film, label)? {
            self.monitor.note(format!("the picture so far is in `{}`", picture.display()));
        }
        Ok(())
    }
}

fn save_checkpoint(film: &Film, label: &Label, path: Option<&Path>) -> Result<(), Error> {
    path.map_or(Ok(()), |path| film.save(label, path).map_err(|why| Error::writing(path, why)))
}

fn restore(film: &mut Film, label: &Label, path: &Path) -> std::io::Result<()> {
    let checkpoint = FilmFile::open(path)?;
    if checkpoint.label != *label {
        return Err(std::io::Error::other(
            "it belongs to another job, as the scene, its files or the options differ",
        ));
    }
    checkpoint.load_into(film)
}
