//! A job from start to finish, with each frame going to its file.

use std::fs::File;
use std::path::Path;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use super::Destination;
use super::frame_file::FrameFile;
use crate::film::{Film, FilmFile, Label, ReleasedDigests};
use crate::render::{
    Error, FrameReader, Job, LoadedFrame, Monitor, Renderer, Session, Stats, on_deep_stack,
};

impl Job {
    /// Renders the job, and blocks until it is finished, has failed, or is cancelled through `monitor`.
    pub fn run(&self, monitor: &Monitor) -> Result<Stats, Error> {
        self.run_on(&mut Renderer::new(), monitor)
    }

    /// Like [`Self::run`], with the devices, kernels and meshes that `renderer` has kept.
    pub fn run_on(&self, renderer: &mut Renderer, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let destination = Destination::new(self)?;
            self.check_integrator(monitor)?;
            write_frames(&mut renderer.start(self, monitor)?, destination, &mut |_| {})
        })
    }

    /// Reads every frame of the job, but opens no device and writes no picture.
    pub fn check(&self, monitor: &Monitor) -> Result<Stats, Error> {
        on_deep_stack(|| {
            let (started, mut stats) = (Instant::now(), Stats::default());
            let mut frame_reader = FrameReader::start(self, monitor)?;
            for loaded in &mut frame_reader {
                stats.count(&loaded?);
            }
            stats.warnings = frame_reader.warnings();
            stats.seconds.total = started.elapsed().as_secs_f64();
            Ok(stats)
        })
    }
}

/// Renders the frames of `session` to `destination`, and shows each to `announce` first.
pub(super) fn write_frames(
    session: &mut Session,
    destination: Destination,
    announce: &mut dyn FnMut(&LoadedFrame),
) -> Result<Stats, Error> {
    let mut run = Run { session, destination, scene_digest: None, writer: None };
    let traced = run.all_frames(announce);
    run.wait_for_writer().and(traced)?;
    run.destination.finish(&run.session.monitor)?;
    Ok(run.session.stats())
}

struct Run<'a, 'r> {
    session: &'a mut Session<'r>,
    destination: Destination,
    scene_digest: Option<blake3::Hash>,
    /// Writes the last frame while the next is traced.
    writer: Option<JoinHandle<Result<(), Error>>>,
}

impl Run<'_, '_> {
    fn all_frames(&mut self, announce: &mut dyn FnMut(&LoadedFrame)) -> Result<(), Error> {
        while let Some(loaded) = self.session.next_frame()? {
            announce(&loaded);
            self.frame(&loaded)?;
        }
        Ok(())
    }

    fn frame(&mut self, loaded: &LoadedFrame) -> Result<(), Error> {
        let (file, monitor) = (self.begin(loaded)?, self.session.monitor.clone());
        if let Some(kept) = self.destination.keep(&file)? {
            monitor.note(format!("keeping `{}`, which is finished", kept.display()));
            return Ok(());
        }
        if !self.session.job.resumes_release {
            self.destination.forget_released();
        }
        let keeps_checkpoints = !self.session.job.original.skips_checkpoints;
        let (folder, rescues) =
            (self.destination.scratch_folder(), self.session.job.rescues && keeps_checkpoints);
        let save =
            |film: &Film| if keeps_checkpoints { file.save_checkpoint(film) } else { Ok(()) };
        let mut film = self.film(loaded, &file, &folder)?;
        let encoder = file.follow(&mut film, loaded.size, &folder);
        let traced = (self.session.trace(loaded, &mut film, &save))
            .and_then(|()| self.session.denoised(&film, &folder));
        film.follower = None;
        // Frames reach their files in order, and none does after one has failed.
        let denoised = self.wait_for_writer().and(traced);
        let denoised = match monitor.is_cancelled() && !file.label.frame.is_last {
            true => denoised.and(Err(Error::Interrupted)),
            false => denoised,
        };
        let writes_now = denoised.is_err() || file.label.frame.is_last;
        let write = move || {
            let written = denoised.and_then(|denoised| {
                file.write(denoised.as_ref().unwrap_or(&film), encoder, &monitor)
            });
            if written.is_err() && rescues {
                file.rescue(&film, &monitor);
            }
            written
        };
        if writes_now {
            return write();
        }
        self.writer = Some(
            (thread::Builder::new().name("writer".into()).spawn(write))
                .map_err(|why| Error::Device(format!("cannot start a thread: {why}")))?,
        );
        Ok(())
    }

    fn wait_for_writer(&mut self) -> Result<(), Error> {
        let Some(writer) = self.writer.take() else { return Ok(()) };
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Labels a frame and finds its file. Work that release 0.1.0 began goes on under that release's labels.
    fn begin(&mut self, loaded: &LoadedFrame) -> Result<FrameFile, Error> {
        let label = self.label(loaded);
        let (job, scene) = (&mut self.session.job, self.scene_digest);
        self.destination.follow(&loaded.scene.settings, job);
        let owner = job.animation_digest(scene.as_ref().map_or(&[], |scene| scene.as_bytes()));
        let mut file = self.destination.begin(label, loaded.digits, &owner)?;
        file.frame_digest = Some(job.frame_digest(loaded));
        if let Some(label) = file.label.as_released() {
            let frame_digest = Some(label.fingerprint.clone());
            let released = FrameFile { label, frame_digest, ..file.clone() };
            if job.resumes_release || self.destination.holds(&released) {
                if !job.resumes_release && loaded.scene.illumination.ambient {
                    let note =
                        "going on with `--lighting physical`, with which the stored work began";
                    self.session.monitor.note(note);
                }
                (file, job.resumes_release) = (released, true);
            }
        }
        file.label.released.take_if(|_| !job.traces_as_released(&loaded.scene));
        Ok(file)
    }

    fn label(&mut self, loaded: &LoadedFrame) -> Label {
        let (job, slot) = (&self.session.job, loaded.slot);
        let samples = job.shard_samples(&loaded.scene).transpose().unwrap_or_else(|why| {
            let note = format!("splitting by tiles instead of samples, since {why}");
            self.session.monitor.note(note);
            None
        });
        if job.shard.is_some() || slot.frame.number.is_some() {
            self.scene_digest.get_or_insert_with(|| file_digest(&job.scene));
        }
        // Only shards must be known as one job's across their frames.
        let scene = self.scene_digest.filter(|_| job.shard.is_some()).unwrap_or(blake3::hash(&[]));
        let inputs = format!("{} {}", slot.frame.index, loaded.input_digest);
        let (scene, inputs) = (scene.as_bytes(), inputs.as_bytes());
        let released = job.released_digest(scene).zip(job.released_digest(inputs));
        Label {
            job: job.digest(scene),
            fingerprint: job.digest(inputs),
            released: released.map(|(job, fingerprint)| ReleasedDigests { job, fingerprint }),
            frame: slot.frame,
            part: slot.part,
            samples,
            tone: job.tone(&loaded.scene.settings),
            alpha: loaded.scene.settings.alpha,
            finishing: job.finishing,
        }
    }

    /// A blank film, or the one that an earlier run left.
    fn film(&self, loaded: &LoadedFrame, file: &FrameFile, folder: &Path) -> Result<Film, Error> {
        let mut film = self.session.blank_film(loaded, folder)?;
        // Only the host can denoise the shadow on a ground.
        let job = &self.session.job;
        film.quantising =
            file.quantising().filter(|_| !job.ground || job.finishing.denoise.is_none());
        if file.label.samples.is_none() {
            film.restrict_to(file.label.part);
        }
        if let Some(path) =
            file.checkpoint().filter(|path| self.session.job.resume && path.exists())
        {
            restore(&mut film, &file.label, &path).map_err(|why| {
                Error::Input(format!(
                    "cannot resume from `{}`: {why}; remove it to begin again",
                    path.display()
                ))
            })?;
            self.session.monitor.note(format!("resuming at {:.0} %", 100.0 * film.completion()));
        }
        Ok(film)
    }
}

/// The hash of a scene file. One that cannot be read fails elsewhere.
fn file_digest(path: &Path) -> blake3::Hash {
    let mut digest = blake3::Hasher::new();
    if path.is_file() {
        File::open(path).and_then(|file| digest.update_reader(file).map(drop)).ok();
    }
    digest.finalize()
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
