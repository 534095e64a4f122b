//! Reading a job's frames on a thread of their own, one ahead of the tracer.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::framing::stretch_note;
use super::lighting::world_of;
use super::schedule::{Schedule, Slot};
use super::{Error, Event, Job, Language, Monitor};
use crate::export::{Tessellation, tessellate};
use crate::lang::{Frames, FrontEnd, Timeline, Turntable, mentalray, polyray, povray};
use crate::scene::Scene;
use crate::shape::tessellate::Triangles;
use crate::source::{Cache, Deadline, Diagnostic, Notice, Sources, Span, Texts, limits};
use crate::world::World;

/// How soon a wait for the reader notices that the job is cancelled.
const POLL: Duration = Duration::from_millis(50);

/// One frame, read and ready to trace.
pub struct LoadedFrame {
    /// The scene, with the job's choices put over its settings.
    pub scene: Scene,
    /// Frames that differ only in their camera can share it.
    pub world: Arc<World>,
    /// Its triangles, if the job exports them.
    pub parts: Vec<Triangles>,
    pub size: [u32; 2],
    pub slot: Slot,
    /// The digits of the number in its file's name.
    pub digits: usize,
    /// A digest of every file that it read.
    pub input_digest: blake3::Hash,
    pub files_read: Vec<PathBuf>,
    /// Empty unless the job is live.
    pub texts: Texts,
    pub parse_time: Duration,
    pub build_time: Duration,
}

/// The frames of a job, in order. Dropping it stops the reader.
pub struct FrameReader {
    receiver: Receiver<Result<LoadedFrame, Error>>,
    reader: Option<JoinHandle<()>>,
    shared: Arc<Shared>,
}

struct Shared {
    monitor: Monitor,
    abandoned: Arc<AtomicBool>,
    deadline: Deadline,
    /// The messages of the warnings so far, which later frames do not repeat.
    warned: Mutex<HashSet<String>>,

    files_read: Mutex<HashSet<PathBuf>>,
}

impl Shared {
    fn note_files(&self, sources: &Sources) {
        self.files_read.lock().iter_mut().for_each(|files| files.extend(sources.inputs()));
    }
}

impl FrameReader {
    /// Begins to read.
    pub fn start(job: &Job, monitor: &Monitor) -> Result<FrameReader, Error> {
        FrameReader::start_with(job, monitor, &Cache::default())
    }

    /// Begins to read, without reading again what earlier jobs have left in `cache`.
    pub fn start_with(job: &Job, monitor: &Monitor, cache: &Cache) -> Result<FrameReader, Error> {
        let (language, cache) = (job.language()?, cache.clone());
        let abandoned = Arc::<AtomicBool>::default();
        let shared = Arc::new(Shared {
            monitor: monitor.clone(),
            deadline: Deadline::new(job.policy.parse_timeout, abandoned.clone()),
            abandoned,
            warned: Mutex::default(),

            files_read: Mutex::default(),
        });
        // With no buffer, the reader holds its next frame until the last is finished.
        let (sender, receiver) = mpsc::sync_channel(0);
        let mut reader = Reader {
            job: job.clone(),
            shared: shared.clone(),
            sender,
            started: Instant::now(),
            turntable_world: None,
            has_noted_stretch: false,
            noted: HashSet::new(),
        };
        let thread = thread::Builder::new()
            .name("reader".into())
            .stack_size(limits::STACK_BYTES)
            .spawn(move || {
                if let Err(error) = reader.run(language, &cache) {
                    reader.sender.send(Err(error)).ok();
                }
            });
        let thread =
            thread.map_err(|why| Error::Device(format!("cannot start a thread: {why}")))?;
        Ok(FrameReader { receiver, reader: Some(thread), shared })
    }

    /// The files that the frames so far have tried to read, even if one of them failed.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.shared.files_read.lock().map_or(Vec::new(), |files| files.iter().cloned().collect())
    }

    /// The number of different warnings so far.
    pub fn warnings(&self) -> usize {
        self.shared.warned.lock().map_or(0, |warned| warned.len())
    }
}

impl Iterator for FrameReader {
    type Item = Result<LoadedFrame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.receiver.recv_timeout(POLL) {
                // Frames may come so fast that no wait ever times out.
                Ok(Ok(_)) | Err(RecvTimeoutError::Timeout)
                    if self.shared.monitor.is_cancelled() =>
                {
                    return Some(Err(Error::Interrupted));
                }
                Ok(loaded) => return Some(loaded),
                Err(RecvTimeoutError::Timeout) => {
                    if let Some(report) = self.shared.deadline.overrun() {
                        return Some(Err(Error::Scene(Box::new(report))));
                    }
                }
                Err(RecvTimeoutError::Disconnected) => {
                    self.reader
                        .take()?
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                }
            }
        }
    }
}

impl Drop for FrameReader {
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
    }
}

struct Reader {
    job: Job,
    shared: Arc<Shared>,
    sender: SyncSender<Result<LoadedFrame, Error>>,
    /// When work on the present frame began.
    started: Instant,
    /// The world that all frames of a turntable share.
    turntable_world: Option<Arc<World>>,
    has_noted_stretch: bool,
    /// The notes on lighting so far, which later frames do not repeat.
    noted: HashSet<String>,
}

impl Reader {
    /// Reads the whole job, and looks up the place of a fault.
    fn run(&mut self, language: Language, cache: &Cache) -> Result<(), Error> {
        let mut sources = self.sources(cache);
        self.shared.deadline.start();
        let outcome = open(language, &self.job, &mut sources)
            .map_err(Stop::Fault)
            .and_then(|mut front_end| self.read_frames(&mut *front_end));
        sources.end_frame();
        self.shared.note_files(&sources);
        outcome.map_err(|stop| match stop {
            Stop::Fault(fault) => Error::Scene(Box::new(sources.report(&fault))),
            Stop::Job(error) => error,
        })
    }

    /// The one loop over frames, for all languages.
    fn read_frames(&mut self, front_end: &mut dyn FrontEnd) -> Result<(), Stop> {
        let Frames { numbers, is_animation } = front_end.frames();
        let schedule = Schedule::new(&self.job, numbers.clone(), is_animation)?;
        let in_frame = |stop, number| match stop {
            Stop::Fault(fault) if is_animation => {
                Stop::Fault(fault.via(Span::NONE, format!("in frame {number}")))
            }
            stop => stop,
        };
        let mut is_noted = false;
        for number in schedule.numbers() {
            let Some(mut slot) = schedule.slot(number) else { continue };
            let scene = front_end
                .read(number)
                .map_err(|fault| in_frame(fault.into(), front_end.position()))?;
            let last = *front_end.frames().numbers.end();
            let Some(scene) = scene else {
                // This refuses a job whose frames all lie beyond the last.
                Schedule::new(&self.job, *numbers.start()..=last, is_animation)?;
                break;
            };
            slot.frame.is_last |= number >= last;
            if front_end.ignores_clock() && !std::mem::replace(&mut is_noted, true) {
                self.shared.monitor.note("the frames are all alike, as the scene uses neither `clock` nor `frame_number`");
            }
            self.deliver(scene, number, slot, &schedule, front_end.sources())
                .map_err(|stop| in_frame(stop, number))?;
        }
        Ok(())
    }

    /// The job's files, with its warnings and printed text going to the monitor.
    fn sources(&self, cache: &Cache) -> Sources {
        let mut sources =
            Sources::new(&self.job.scene, &self.job.libraries, self.job.policy.clone());
        sources.cache = cache.clone();
        if let Some(text) = &self.job.original.text {
            sources.supply(&self.job.scene, text.clone());
        }
        let shared = self.shared.clone();
        let listener = move |notice| match notice {
            Notice::Print(text) => shared.monitor.tell(Event::Print(text)),
            Notice::Warning(report) => {
                if shared
                    .warned
                    .lock()
                    .is_ok_and(|mut warned| warned.insert(report.message.clone()))
                {
                    shared.monitor.tell(Event::Warning(report));
                }
            }
        };
        sources.connect(listener, self.shared.deadline.clone());
        sources
    }

    /// Hands a frame over, and waits until it is taken.
    fn deliver(
        &mut self,
        mut scene: Scene,
        number: i64,
        slot: Slot,
        schedule: &Schedule,
        sources: &mut Sources,
    ) -> Result<(), Stop> {
        let parse_time = self.started.elapsed();
        sources.end_frame();
        let export = self.job.export.map(|export| tessellate(&scene, export.resolution));
        let Tessellation { parts, warnings, open_parts } = export.transpose()?.unwrap_or_default();
        let open_parts = open_parts.into_iter().filter(|_| !self.job.policy.strict);
        warnings.into_iter().chain(open_parts).for_each(|warning| sources.warn(warning));
        let (framing, has_own_size) =
            (self.job.framing, self.job.size.is_none() && scene.settings.size.is_some());
        scene.settings.size =
            framing.side.map(|side| side.size_for(&scene.camera)).or(scene.settings.size);
        let size = self.job.override_settings(&mut scene.settings);
        limits::check_picture(size).map_err(|why| Diagnostic::error(Span::NONE, why))?;
        let world =
            self.turntable_world.take().map_or_else(|| world_of(&mut scene, &framing), Ok)?;
        self.turntable_world = framing.turntable.map(|_| world.clone());
        let choice = self.job.illuminate(&mut scene, &world, sources)?;
        let world = framing.apply(&mut scene, world, size, number)?;
        let of_options = self.job.original.notes.iter().map(ToString::to_string);
        for note in of_options.chain(choice).chain(self.job.ground_note(&scene, &world)) {
            if self.noted.insert(note.clone()) {
                self.shared.monitor.note(note);
            }
        }
        if self.job.export.is_none() {
            world.warnings(&scene).for_each(|warning| sources.warn(warning));
        }
        let is_empty = |file: std::fs::Metadata| file.is_file() && file.len() == 0;
        if self.job.original.text.is_none() && self.job.scene.metadata().is_ok_and(is_empty) {
            let message =
                format!("`{}` is empty, as a failed export leaves it", self.job.scene.display());
            sources.warn(Diagnostic::warning(Span::NONE, message));
        }
        sources.check_strict()?;
        let is_traced_at_our_size = !has_own_size && self.job.export.is_none() && !self.job.is_live;
        if let Some(note) = stretch_note(&scene.camera, size)
            .filter(|_| is_traced_at_our_size && !self.has_noted_stretch)
        {
            self.shared.monitor.note(note);
            self.has_noted_stretch = true;
        }
        let loaded = LoadedFrame {
            world,
            scene,
            parts,
            size,
            slot,
            digits: self.job.original.digits.unwrap_or(schedule.digits()),
            input_digest: sources.fingerprint(),
            files_read: sources.inputs(),
            texts: if self.job.is_live { sources.texts() } else { Texts::default() },
            parse_time,
            build_time: self.started.elapsed() - parse_time,
        };
        self.shared.note_files(sources);
        sources.cache.drop_unused();
        self.sender.send(Ok(loaded)).map_err(|_| Error::Interrupted)?;
        self.started = Instant::now();
        self.shared.deadline.start();
        Ok(())
    }
}

/// The front end for a job's scene.
fn open<'s>(
    language: Language,
    job: &Job,
    sources: &'s mut Sources,
) -> Result<Box<dyn FrontEnd + 's>, Diagnostic> {
    let (path, options) = (&job.scene, &job.options());
    let front_end: Box<dyn FrontEnd> = match language {
        Language::Povray => {
            let frames = job.frames.clone().or(job.frame.map(|frame| frame..=frame));
            let timeline = job.original.timeline.or(frames.as_ref().map(Timeline::over));
            let timeline = timeline.filter(|_| job.framing.turntable.is_none());
            Box::new(povray::Reader::new(
                sources,
                path,
                options,
                timeline,
                frames.map(|frames| *frames.end()),
            ))
        }
        Language::Polyray => Box::new(polyray::Reader::open(sources, path, options)?),
        Language::MentalRay => Box::new(mentalray::Reader::open(sources, path, options)?),
    };
    Ok(match job.framing.turntable {
        Some(count) => Box::new(Turntable::new(front_end, count)),
        None => front_end,
    })
}

/// Why reading ended early.
enum Stop {
    Fault(Diagnostic),
    Job(Error),
}

impl From<Diagnostic> for Stop {
    fn from(fault: Diagnostic) -> Stop {
        Stop::Fault(fault)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Job(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_ends_an_animation_of_quick_frames() {
        let mut job = Job::new("endless.pi");
        job.original.text = Some(b"start_frame 0 end_frame 2000000000".to_vec());
        let monitor = Monitor::default();
        let mut frame_reader = FrameReader::start(&job, &monitor).unwrap();
        assert!(frame_reader.next().unwrap().is_ok());
        monitor.cancel();
        assert!(matches!(frame_reader.next(), Some(Err(Error::Interrupted))));
    }

    #[test]
    fn a_mesh_is_the_same_one_after_an_edit_elsewhere() {
        let triangle =
            |x| format!("triangle {{ <{x}, 0, 0>, <{x}, 0, 1>, <{x}, 1, 0> }} // a face\n");
        let (faces, cache) = ((0..99).map(triangle).collect::<String>(), Cache::default());
        let read = |before: &str, after: &str| {
            let mut job = Job::new("scene.pov");
            job.original.text = Some(format!("{before} mesh {{ {faces} {after} }}").into());
            let loaded = FrameReader::start_with(&job, &Monitor::default(), &cache)
                .unwrap()
                .next()
                .unwrap()
                .unwrap();
            let crate::shape::Shape::Mesh(mesh) = &loaded.world.program.instances[0].shape else {
                panic!()
            };
            mesh.clone()
        };
        let first = read("", "scale 2");
        assert!(Arc::ptr_eq(&first, &read("background { rgb 1 }", "scale 3")));
        assert_eq!(read("", &triangle(-1)).data.faces.len(), 100);
    }
}
