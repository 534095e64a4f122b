//! A job from start to finish.

use std::fs::File;
use std::path::Path;
use std::thread;
use std::time::Instant;

use super::engine::Engine;
use super::reading::{Shot, Shots};
use super::workers::{self, Checkpoints};
use super::{Backend, Destination, Error, Event, Job, Monitor, Stats};
use crate::film::{Area, Denoise, Film, FilmFile, Label};
use crate::source::limits;

impl Job {
    /// Renders the job, and blocks until it is finished, has failed, or is cancelled through `monitor`.
    pub fn run(&self, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let started = Instant::now();
            self.size.map_or(Ok(()), limits::check_picture).map_err(Error::Options)?;
            let destination = Destination::new(self)?;
            let mut shots = Shots::start(self, monitor)?;
            let mut engines = Engine::open(self, monitor)?;
            let mut stats =
                self.run_on(&mut shots, &mut engines, destination, monitor, &mut |_| {})?;
            stats.seconds.total = started.elapsed().as_secs_f64();
            Ok(stats)
        })
    }

    /// Renders `shots` on devices that are open, and shows each to `announce` first.
    pub(super) fn run_on(
        &self,
        shots: &mut Shots,
        engines: &mut [Engine],
        destination: Destination,
        monitor: &Monitor,
        announce: &mut dyn FnMut(&Shot),
    ) -> Result<Stats, Error> {
        self.check_integrator(monitor)?;
        let (started, digest) = (Instant::now(), self.shard_digest());
        let mut run =
            Run { job: self, monitor, destination, engines, stats: Stats::default(), digest };
        for shot in &mut *shots {
            run.frame(&shot.inspect(&mut *announce)?)?;
        }
        run.destination.finish(monitor)?;
        let mut stats = run.stats;
        stats.backend = run.engines.first().map(Engine::backend);
        stats.seconds.kernels = run.engines.iter().map(Engine::kernel_seconds).sum();
        stats.adapter = run.engines.iter().map(Engine::name).collect::<Vec<_>>().join(", ");
        stats.warnings = shots.warnings();
        stats.seconds.total = started.elapsed().as_secs_f64();
        Ok(stats)
    }

    /// Reads every frame of the job, but opens no device and writes no picture.
    pub fn check(&self, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let (started, mut stats) = (Instant::now(), Stats::default());
            let mut shots = Shots::start(self, monitor)?;
            for shot in &mut shots {
                count(&shot?, &mut stats);
            }
            stats.warnings = shots.warnings();
            stats.seconds.total = started.elapsed().as_secs_f64();
            Ok(stats)
        })
    }

    /// What the shards of all frames have in common. A scene that cannot be read fails elsewhere.
    fn shard_digest(&self) -> String {
        let mut scene = blake3::Hasher::new();
        if self.shard.is_some() && self.scene.is_file() {
            File::open(&self.scene).and_then(|file| scene.update_reader(file).map(drop)).ok();
        }
        self.digest(scene.finalize().as_bytes())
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

fn count(shot: &Shot, stats: &mut Stats) {
    stats.frames += 1;
    stats.primitives = stats.primitives.max(shot.world.primitive_count());
    stats.seconds.parse += shot.parse_time.as_secs_f64();
    stats.seconds.build += shot.build_time.as_secs_f64();
}

struct Run<'a> {
    job: &'a Job,
    monitor: &'a Monitor,
    destination: Destination,
    engines: &'a mut [Engine],
    stats: Stats,
    digest: String,
}

impl Run<'_> {
    fn frame(&mut self, shot: &Shot) -> Result<(), Error> {
        count(shot, &mut self.stats);
        let samples = self.job.shard_samples(&shot.scene).transpose().unwrap_or_else(|why| {
            self.monitor.note(format!("splitting by tiles instead of samples, since {why}"));
            None
        });
        let label = Label {
            job: self.digest.clone(),
            fingerprint: shot.fingerprint.clone(),
            frame: shot.slot.frame,
            part: shot.slot.part,
            samples,
            tone: self.job.tone(&shot.scene.settings),
            alpha: shot.scene.settings.alpha,
            finishing: self.job.finishing,
        };
        self.destination.follow(&shot.scene.settings);
        self.destination.begin(&label, shot.digits)?;
        if let Some(file) = self.destination.finished_file(&label, &shot.files_read) {
            self.monitor.note(format!("keeping `{}`, which is finished", file.display()));
            return self.destination.record(&label);
        }

        let mut film = self.film(shot, &label)?;
        self.monitor.tell(Event::Tracing { frame: label.frame.number, size: shot.size });
        self.monitor.easel.iter().for_each(|easel| easel.begin(shot.size, label.tone));
        let outcome = self.trace(shot, &label, &mut film).and_then(|()| self.finish(&film, &label));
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
    fn film(&self, shot: &Shot, label: &Label) -> Result<Film, Error> {
        let area = self
            .job
            .original
            .region
            .as_ref()
            .map_or(Area::whole(shot.size), |region| region.within(shot.size));
        if area.columns.is_empty() || area.rows.is_empty() {
            return Err(Error::Options(
                "the region to render holds no pixel of the picture".into(),
            ));
        }
        let folder = self.destination.scratch_folder();
        let mut film = Film::new(shot.size, area, self.job.integrator.channels(), &folder)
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

    fn trace(&mut self, shot: &Shot, label: &Label, film: &mut Film) -> Result<(), Error> {
        let started = Instant::now();
        let save =
            |film: &Film| save_checkpoint(film, label, self.destination.checkpoint().as_deref());
        let checkpoints = Checkpoints { interval: self.job.checkpoint_interval, save: &save };
        let mut workers: Vec<_> = self
            .engines
            .iter_mut()
            .map(|engine| engine.worker(self.job, shot, self.monitor))
            .collect();
        let tally = workers::expose(film, &mut workers, checkpoints, self.monitor)?;
        self.stats.samples += tally.samples;
        self.stats.rays += tally.rays;
        self.stats.seconds.compile += tally.preparing.as_secs_f64();
        self.stats.seconds.trace += (started.elapsed() - tally.preparing).as_secs_f64();
        Ok(())
    }

    /// Writes a finished film. A shard keeps its noise until it is merged.
    fn finish(&self, film: &Film, label: &Label) -> Result<(), Error> {
        let denoise = label.finishing.denoise.filter(|_| self.job.shard.is_none());
        let engine = self.engines.first().unwrap_or(&Engine::Cpu);
        let folder = self.destination.scratch_folder();
        let denoised = match engine.denoised(film, denoise, &folder) {
            // The filter is little work. If the device is lost, the next frame reopens it.
            Err(error) if engine.backend() == Backend::Gpu && denoise == Some(Denoise::BuiltIn) => {
                self.monitor.note(format!("{error}; denoising on the CPU"));
                Engine::Cpu.denoised(film, denoise, &folder)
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
