//! Where a job's frames go, and what tells a later run that they are there.

use std::fs;
use std::path::{Path, PathBuf};

use super::frame_file::FrameFile;
use super::ledger::Ledger;
use super::output_lock::OutputLock;
use crate::film::{FilmFile, Label};
use crate::picture::movie::Movie;
use crate::picture::{Encoding, Format, atomic};
use crate::render::{Error, Event, Job, Monitor};
use crate::scene::Settings;

/// The output name that means standard output.
pub const STANDARD_OUTPUT: &str = "-";

/// `path` with `number` before its extension.
pub fn numbered(path: &Path, number: i64, digits: usize) -> PathBuf {
    with_stem_ending(path, &format!("{number:0digits$}"))
}

pub fn with_stem_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

/// The name of a hidden file that belongs to `output`.
pub fn hidden_beside(output: &Path, extension: &str) -> PathBuf {
    let mut name = std::ffi::OsString::from(".");
    name.push(output.file_name().unwrap_or_default());
    output.with_file_name(name).with_added_extension(extension)
}

/// What becomes of the frames.
#[derive(Clone, Copy)]
pub enum Kind {
    Nowhere,
    /// Standard output, a pipe or a device, which takes one frame after another.
    Stream(Encoding),
    Pictures(Encoding),
    /// Frames gather as PNG files in a folder, so that a stopped job keeps them.
    Movie(Movie),
    Shards,
}

impl Kind {
    pub fn has_files(self) -> bool {
        !matches!(self, Kind::Nowhere | Kind::Stream(_))
    }
}

/// The output of a job.
pub struct Destination {
    path: PathBuf,
    kind: Kind,
    frames_per_second: f64,
    resume: bool,
    keeps_stills: bool,
    /// Both are there from the first frame that needs them.
    ledger: Option<Ledger>,
    lock: Option<OutputLock>,
    /// The files of a movie's frames so far.
    frames: Vec<PathBuf>,
}

impl Destination {
    /// Checks that the output of `job` can be written.
    pub fn new(job: &Job) -> Result<Destination, Error> {
        let path = job.output.clone().unwrap_or_default();
        let is_stream = path == Path::new(STANDARD_OUTPUT) || atomic::is_stream(&path);
        let encoding = job.encoding.or(Encoding::for_path(&path));
        let kind = match (encoding, Movie::for_path(&path)) {
            _ if job.output.is_none() => Kind::Nowhere,
            (Some(Encoding { format: Format::Exr, .. }), _)
                if job.shard.is_some() && !is_stream =>
            {
                Kind::Shards
            }
            _ if job.shard.is_some() => {
                return Err(Error::Options("a shard is written to an `.exr` file".into()));
            }
            _ if is_stream => Kind::Stream(encoding.unwrap_or(Encoding::new(Format::Png))),
            (Some(encoding), _) => Kind::Pictures(encoding),
            (None, Some(movie)) => movie
                .check()
                .map(|()| Kind::Movie(movie))
                .map_err(|why| Error::writing(&path, why))?,
            (None, None) => {
                let known = ".png, .tga, .jpg, .ppm, .bmp, .hdr, .exr, .gif, .apng or .mp4";
                return Err(Error::Options(format!(
                    "`{}` does not end in {known}",
                    path.display()
                )));
            }
        };
        if kind.has_files() {
            atomic::clear_abandoned(atomic::folder_of(&path));
            atomic::check(&path).map_err(|why| Error::writing(&path, why))?;
        }
        Ok(Destination {
            path,
            kind,
            frames_per_second: job.frames_per_second,
            resume: job.resume,
            keeps_stills: job.resume && job.original.keeps_stills,
            ledger: None,
            lock: None,
            frames: Vec::new(),
        })
    }

    /// Whether it is standard output, a pipe or a device.
    pub fn is_stream(&self) -> bool {
        matches!(self.kind, Kind::Stream(_))
    }

    /// Heeds what a frame's scene says about its file. Asking for an alpha channel overrules its kind of Targa.
    pub fn follow(&mut self, settings: &Settings, job: &Job) {
        if let Kind::Stream(encoding) | Kind::Pictures(encoding) = &mut self.kind {
            *encoding =
                job.original.modern_encoding.filter(|_| settings.modern_files).unwrap_or(*encoding);
            encoding.raw = settings.targa.filter(|_| !settings.alpha);
        }
        if let (Kind::Pictures(_), Some(name)) = (&self.kind, &settings.file_name)
            && self.path != *name
        {
            (self.path, self.ledger, self.lock) = (name.clone(), None, None);
        }
    }

    /// A folder with room for a huge film. The system's temporary folder is often in memory.
    pub fn scratch_folder(&self) -> PathBuf {
        match self.kind {
            Kind::Nowhere | Kind::Stream(_) => std::env::temp_dir(),
            _ => atomic::folder_of(&self.path).to_owned(),
        }
    }

    fn movie_folder(&self) -> PathBuf {
        self.path.with_added_extension("frames")
    }

    /// Turns to the next frame, whose file has a number of `digits` digits if it has one. Other running jobs may share
    /// the output only if they have the same `owner`.
    pub fn begin(&mut self, label: Label, digits: usize, owner: &str) -> Result<FrameFile, Error> {
        let is_numbered = label.frame.number.is_some();
        // Shards say themselves whose they are, and a single picture is replaced whole.
        let (has_lock, has_ledger) = match self.kind {
            Kind::Movie(_) => (true, true),
            Kind::Pictures(_) => (is_numbered, is_numbered || self.keeps_stills),
            Kind::Nowhere | Kind::Stream(_) | Kind::Shards => (false, false),
        };
        if has_lock && self.lock.is_none() {
            let owner = matches!(self.kind, Kind::Pictures(_)).then_some(owner);
            let lock = OutputLock::take(&self.path, owner);
            self.lock = Some(lock.map_err(|why| Error::writing(&self.path, why))?);
        }
        let path = match (self.kind, label.frame.number) {
            (Kind::Movie(_), _) => {
                let folder = self.movie_folder();
                fs::create_dir_all(&folder).map_err(|why| Error::writing(&folder, why))?;
                let path = folder.join(format!("{:06}.png", label.frame.index));
                self.frames.push(path.clone());
                path
            }
            (Kind::Pictures(_) | Kind::Shards, Some(number)) => {
                numbered(&self.path, number, digits)
            }
            _ => self.path.clone(),
        };
        let ledger = has_ledger
            .then(|| self.ledger.get_or_insert_with(|| Ledger::of(&self.path)).path.clone());
        Ok(FrameFile { label, kind: self.kind, path, ledger, frame_digest: None })
    }

    /// Whether a resumed job finds the frame's file whole, and made by the same job.
    fn is_finished(&self, file: &FrameFile) -> bool {
        match (self.kind, &self.ledger, &file.frame_digest) {
            _ if !self.resume => false,
            (Kind::Shards, ..) => FilmFile::open(&file.path).is_ok_and(|shard| {
                shard.label == file.label && shard.verify(&self.scratch_folder()).is_ok()
            }),
            (_, Some(ledger), Some(digest)) => {
                ledger.vouches_for(file.label.frame, digest, &file.path)
            }
            _ => false,
        }
    }

    /// Whether a resumed job finds the frame, finished or in a checkpoint.
    pub fn holds(&self, file: &FrameFile) -> bool {
        let is_ours = |path| FilmFile::open(path).is_ok_and(|film| film.label == file.label);
        self.resume && (file.checkpoint().as_deref().is_some_and(is_ours) || self.is_finished(file))
    }

    /// The frame's file, if it is finished and so is kept.
    pub fn keep<'f>(&self, file: &'f FrameFile) -> Result<Option<&'f Path>, Error> {
        self.is_finished(file).then(|| file.record().map(|()| file.path.as_path())).transpose()
    }

    /// See [`Ledger::forget_released`].
    pub fn forget_released(&mut self) {
        self.ledger.iter_mut().for_each(Ledger::forget_released);
    }

    /// Joins a movie's frames, and clears up.
    pub fn finish(mut self, monitor: &Monitor) -> Result<(), Error> {
        let Kind::Movie(movie) = self.kind else {
            self.ledger.take().into_iter().for_each(Ledger::archive);
            return Ok(());
        };
        movie
            .save(&self.frames, self.frames_per_second, &self.path)
            .map_err(|why| Error::writing(&self.path, why))?;
        monitor.tell(Event::Wrote(self.path.clone()));
        // A killed job may have left more frames than this one has, and checkpoints of them.
        let folder = self.movie_folder();
        atomic::clear_abandoned(&folder);
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            if is_movie_frame(&entry.file_name().to_string_lossy()) {
                fs::remove_file(entry.path()).ok();
            }
        }
        fs::remove_dir(folder).ok();
        self.ledger.take().into_iter().for_each(Ledger::remove);
        Ok(())
    }
}

fn is_movie_frame(name: &str) -> bool {
    name.split_once('.').is_some_and(|(index, ending)| {
        index.len() >= 6
            && index.parse::<usize>().is_ok()
            && ["png", "png.checkpoint", "partial.png"].contains(&ending)
    })
}
