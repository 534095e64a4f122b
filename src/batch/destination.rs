//! Where a job's frames go, and what tells a later run that they are there.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::film::{Film, FilmFile, Label};
use crate::picture::movie::Movie;
use crate::picture::{Encoding, Format, atomic};
use crate::render::{Error, Event, Job, Monitor};
use crate::scene::Settings;

/// The output name that means standard output.
const STANDARD_OUTPUT: &str = "-";

/// `path` with `number` before its extension.
pub fn numbered(path: &Path, number: i64, digits: usize) -> PathBuf {
    with_stem_ending(path, &format!("{number:0digits$}"))
}

fn with_stem_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

enum Kind {
    Nowhere,
    /// Standard output, a pipe or a device, which takes one frame after another.
    Stream(Encoding),
    Pictures(Encoding),
    /// Frames gather as PNG files in a folder, so that a stopped job keeps them.
    Movie(Movie),
    Shards,
}

/// The output of a job.
pub struct Destination {
    path: PathBuf,
    kind: Kind,
    frames_per_second: f64,
    resume: bool,
    keeps_stills: bool,
    /// The fingerprints of the finished frames, if an earlier run of an animation was cut short.
    ledger: Option<HashSet<String>>,
    /// The files of the frames so far.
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
        if !matches!(kind, Kind::Nowhere | Kind::Stream(_)) {
            atomic::check(&path).map_err(|why| Error::writing(&path, why))?;
        }
        let (frames_per_second, resume, keeps_stills) =
            (job.frames_per_second, job.resume, job.original.keeps_stills);
        let mut destination = Destination {
            path,
            kind,
            frames_per_second,
            resume,
            keeps_stills,
            ledger: None,
            frames: Vec::new(),
        };
        destination.read_ledger();
        Ok(destination)
    }

    /// Whether it is standard output, a pipe or a device.
    pub fn is_stream(&self) -> bool {
        matches!(self.kind, Kind::Stream(_))
    }

    /// Heeds what a frame's scene says about its file. Asking for an alpha channel overrules its kind of Targa.
    pub fn follow(&mut self, settings: &Settings) {
        if let Kind::Stream(encoding) | Kind::Pictures(encoding) = &mut self.kind {
            encoding.raw = settings.targa.filter(|_| !settings.alpha);
        }
        if let (Kind::Pictures(_), Some(name)) = (&self.kind, &settings.file_name)
            && self.path != *name
        {
            self.path.clone_from(name);
            self.read_ledger();
        }
    }

    fn read_ledger(&mut self) {
        let lines = self.resume.then(|| fs::read_to_string(self.ledger_path()).ok()).flatten();
        self.ledger = lines.map(|lines| lines.lines().map(String::from).collect());
    }

    /// A folder with room for a huge film. The system's temporary folder is often in memory.
    pub fn scratch_folder(&self) -> PathBuf {
        match self.kind {
            Kind::Nowhere | Kind::Stream(_) => std::env::temp_dir(),
            _ => atomic::folder_of(&self.path).to_owned(),
        }
    }

    fn ledger_path(&self) -> PathBuf {
        self.path.with_added_extension("finished")
    }

    fn movie_folder(&self) -> PathBuf {
        self.path.with_added_extension("frames")
    }

    /// Turns to the next frame, whose file has a number of `digits` digits if it has one.
    pub fn begin(&mut self, label: &Label, digits: usize) -> Result<(), Error> {
        let file = match (&self.kind, label.frame.number) {
            (Kind::Nowhere | Kind::Stream(_), _) => return Ok(()),
            (Kind::Movie(_), _) => {
                let folder = self.movie_folder();
                fs::create_dir_all(&folder).map_err(|why| Error::writing(&folder, why))?;
                folder.join(format!("{:06}.png", label.frame.index))
            }
            (_, Some(number)) => numbered(&self.path, number, digits),
            (_, None) => self.path.clone(),
        };
        if self.frames.is_empty() && self.has_ledger(label) && !self.resume {
            File::create(self.ledger_path())
                .map_err(|why| Error::writing(&self.ledger_path(), why))?;
        }
        self.frames.push(file);
        Ok(())
    }

    /// Shards say themselves what they are.
    fn has_ledger(&self, label: &Label) -> bool {
        label.frame.number.is_some() && matches!(self.kind, Kind::Pictures(_) | Kind::Movie(_))
    }

    /// The checkpoint of the present frame, if it goes to a file.
    pub fn checkpoint(&self) -> Option<PathBuf> {
        self.frames.last().map(|file| file.with_added_extension("checkpoint"))
    }

    fn partial_picture(&self) -> Option<PathBuf> {
        self.frames.last().map(|file| with_stem_ending(file, ".partial"))
    }

    /// The present frame's file, if a resumed job may keep it. The frame has read `inputs`.
    ///
    /// After a run that was cut short the ledger decides. Otherwise the rule is that of `make`.
    pub fn finished_file(&self, label: &Label, inputs: &[PathBuf]) -> Option<&Path> {
        let file = self.frames.last().filter(|_| self.resume)?;
        let written = file.metadata().ok().filter(|found| found.len() > 0)?.modified().ok()?;
        let is_older = |input: &PathBuf| {
            input.metadata().and_then(|found| found.modified()).is_ok_and(|time| time <= written)
        };
        let finished = match (&self.kind, &self.ledger) {
            (Kind::Shards, _) => FilmFile::open(file).is_ok_and(|shard| shard.label == *label),
            (_, Some(ledger)) => ledger.contains(&label.fingerprint),
            _ if label.frame.number.is_none() && !self.keeps_stills => false,
            _ => !self.checkpoint()?.exists() && inputs.iter().all(is_older),
        };
        finished.then_some(file)
    }

    /// Whether a resumed job finds the present frame, whole or in part, stored under this very label.
    pub fn holds(&self, label: &Label) -> bool {
        let has_label = |file: &Path| FilmFile::open(file).is_ok_and(|film| film.label == *label);
        let shard = self.frames.last().filter(|_| matches!(self.kind, Kind::Shards));
        self.resume
            && (self.ledger.as_ref().is_some_and(|ledger| ledger.contains(&label.fingerprint))
                || self.checkpoint().iter().chain(shard).any(|file| has_label(file)))
    }

    fn encoding(&self, label: &Label) -> Option<Encoding> {
        match self.kind {
            Kind::Stream(encoding) | Kind::Pictures(encoding) => {
                Some(Encoding { alpha: label.alpha, ..encoding })
            }
            Kind::Movie(_) => Some(Encoding { alpha: label.alpha, ..Encoding::new(Format::Png) }),
            Kind::Nowhere | Kind::Shards => None,
        }
    }

    /// Writes the present frame, and removes what was saved of it on the way.
    pub fn write(&self, film: &Film, label: &Label, monitor: &Monitor) -> Result<(), Error> {
        let file = self.frames.last().unwrap_or(&self.path);
        let written = match (&self.kind, self.encoding(label)) {
            (Kind::Shards, _) => film.save(label, file),
            (_, None) => return Ok(()),
            (_, Some(encoding)) if file == Path::new(STANDARD_OUTPUT) => {
                let mut out = BufWriter::new(io::stdout().lock());
                encoding
                    .write(&label.finished(film), label.tone, &mut out)
                    .and_then(|()| out.flush())
            }
            (_, Some(encoding)) => encoding.save(&label.finished(film), label.tone, file),
        };
        written.map_err(|why| Error::writing(file, why))?;
        self.record(label)?;
        for stale in self.checkpoint().into_iter().chain(self.partial_picture()) {
            fs::remove_file(stale).ok();
        }
        if matches!(self.kind, Kind::Pictures(_) | Kind::Shards) {
            monitor.tell(Event::Wrote(file.clone()));
        }
        Ok(())
    }

    /// Notes in the ledger that the present frame is finished.
    pub fn record(&self, label: &Label) -> Result<(), Error> {
        if !self.has_ledger(label) {
            return Ok(());
        }
        // A line that a crash cuts short matches nothing, and costs only its frame.
        let ledger = File::options().create(true).append(true).open(self.ledger_path());
        ledger
            .and_then(|mut ledger| writeln!(ledger, "{}", label.fingerprint))
            .map_err(|why| Error::writing(&self.ledger_path(), why))
    }

    /// Writes an unfinished frame under a name of its own, which leaves an older picture alone.
    pub fn write_partial(&self, film: &Film, label: &Label) -> Result<Option<PathBuf>, Error> {
        let (Some(encoding), Some(file)) = (self.encoding(label), self.partial_picture()) else {
            return Ok(None);
        };
        encoding
            .save(&label.finished(film), label.tone, &file)
            .map_err(|why| Error::writing(&file, why))?;
        Ok(Some(file))
    }

    /// Joins a movie's frames, and clears up.
    pub fn finish(self, monitor: &Monitor) -> Result<(), Error> {
        if let Kind::Movie(movie) = self.kind {
            movie
                .save(&self.frames, self.frames_per_second, &self.path)
                .map_err(|why| Error::writing(&self.path, why))?;
            monitor.tell(Event::Wrote(self.path.clone()));
            for frame in &self.frames {
                fs::remove_file(frame).ok();
            }
            fs::remove_dir(self.movie_folder()).ok();
        }
        if !self.frames.is_empty() {
            fs::remove_file(self.ledger_path()).ok();
        }
        Ok(())
    }
}
