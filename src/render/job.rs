//! What to render, and how.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::framing::{Framing, Side};
use super::schedule::Schedule;
use super::{Environment, Error, Integrator, Lighting, Split};
use crate::film::{Area, Finishing, Part};
use crate::integrator::Budget;
use crate::lang::{self, Timeline};
use crate::picture::{Encoding, Rounding, Tone, Transfer};
use crate::scene::{Antialias, Quantise, Settings, WorkingSpace};
use crate::source::Policy;

/// A scene language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// POV-Ray, in `.pov` files.
    Povray,
    /// Polyray, in `.pi` files.
    Polyray,
    /// mental ray, in `.mi` files.
    MentalRay,
}

/// What traces the rays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Backend {
    /// Compute shaders, in single precision.
    Gpu,
    /// All the processor's cores, in double precision.
    Cpu,
}

/// How pixels are sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Antialiasing {
    /// As the scene asks, or adaptively if it says nothing.
    #[default]
    Auto,
    /// As the scene asks, or not at all.
    Scene,
    /// One ray for each pixel.
    Off,
    /// N × N rays for each pixel.
    Grid(u32),
}

/// A picture or an animation to render. Start from [`Job::new`], change fields, and [`Job::run`] it, or
/// give it to a [`Renderer`](super::Renderer) for pixels in memory.
#[derive(Clone, Debug)]
pub struct Job {
    /// The scene file.
    pub scene: PathBuf,
    /// Its language, if the extension does not tell.
    pub language: Option<Language>,
    /// The file to write, whose extension picks the format. `-` is standard output, and `None` nowhere.
    pub output: Option<PathBuf>,
    /// The width and the height, instead of the scene's.
    pub size: Option<[u32; 2]>,
    /// The back end. Without one, a small job runs on the CPU and any other on the GPU, or on the CPU if that fails.
    pub backend: Option<Backend>,
    /// The GPU, by part of its name or by its index, or `all`.
    pub adapter: Option<String>,
    /// How light is found.
    pub integrator: Integrator,
    /// What path tracing makes of ambient terms and the sky.
    pub lighting: Lighting,
    /// When path tracing stops. It also limits the paths that find a classic picture's indirect light.
    pub budget: Budget,
    /// What is done to the picture once it is traced.
    pub finishing: Finishing,
    /// How the pixels of a classic picture are sampled.
    pub antialiasing: Antialiasing,
    /// Whether to write an alpha channel.
    pub alpha: bool,
    /// Varies the random numbers of sampling.
    pub seed: u32,
    /// The frames of the animation to render, each to a numbered file.
    pub frames: Option<RangeInclusive<i64>>,
    /// The one frame to render, to exactly the name `output`.
    pub frame: Option<i64>,
    /// The speed of a `.gif`, `.apng` or `.mp4` file.
    pub frames_per_second: f64,
    /// The value of the scene's clock.
    pub clock: Option<f64>,
    /// Names to define before the scene is read, with values in its language.
    pub declares: Vec<(String, String)>,
    /// More folders in which to look for the scene's files.
    pub libraries: Vec<PathBuf>,
    /// What the scene may do.
    pub policy: Policy,
    /// How often an unfinished frame is saved beside its output.
    pub checkpoint_interval: Duration,
    /// Whether to continue from checkpoints, and keep finished frames.
    pub resume: bool,
    pub(crate) environment: Option<Environment>,
    /// Whether a floor under the subject catches its shadow.
    pub(crate) ground: bool,
    /// How often light may bounce between rough surfaces, if that is limited.
    pub(crate) bounces: Option<u32>,
    /// The share of the job to render, as a file for `merge`.
    pub(crate) shard: Option<Part>,
    /// What the shards share out.
    pub(crate) split: Split,
    /// The kind of file, if the extension should not decide.
    pub(crate) encoding: Option<Encoding>,
    /// Asks for each frame's triangles.
    pub(crate) export: Option<Export>,
    pub(crate) original: Original,
    /// What is changed about the scene's camera.
    pub(crate) framing: Framing,
    /// Whether a frame that is cut short leaves a checkpoint and a partial picture.
    pub(crate) rescues: bool,
    /// Whether it continues work that release 0.1.0 stored, and so must go on with the same picture.
    pub(crate) resumes_release: bool,
    /// Whether to time the kernels by the GPU's own clock.
    pub(crate) times_kernels: bool,
    /// Whether someone is looking on: frames then keep the text of their files, and paths start with single samples.
    pub(crate) is_live: bool,
}

/// How a scene becomes triangles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Export {
    /// See [`crate::export::tessellate`].
    pub resolution: Option<u32>,
    /// Negates z, which takes a left-handed scene to a right-handed program unmirrored.
    pub flip_z: bool,
}

/// The choices that only the original programs' command lines offer.
#[derive(Clone, Debug, Default)]
pub struct Original {
    /// A sampling plan that overrides all others.
    pub antialias: Option<Antialias>,
    /// The only pixels to render.
    pub region: Option<Area>,
    /// The curve of the file, for a scene that manages its gamma.
    pub file_transfer: Option<Transfer>,
    /// For a scene that asks for [`Settings::modern_files`]: the kind of file, and its curve unless one is given.
    pub modern_encoding: Option<Encoding>,
    pub modern_transfer: Option<Transfer>,
    /// Whether no checkpoint is ever written.
    pub skips_checkpoints: bool,
    /// The animation that `frames` are a part of.
    pub timeline: Option<Timeline>,
    /// The digits of the numbers in file names.
    pub digits: Option<usize>,
    /// Whether resuming keeps a single picture too, if it is newer than the scene.
    pub keeps_stills: bool,
    /// The scene's text, if it does not come from its file.
    pub text: Option<Vec<u8>>,
    pub version: Option<f64>,
    pub header: Option<String>,
    pub quality: Option<u8>,
    pub polyray: Option<lang::polyray::Choices>,
    /// What the job does otherwise than the original's options ask.
    pub notes: Vec<&'static str>,
}

impl Job {
    /// Renders `scene` to a PNG file of the same name in the working folder.
    pub fn new(scene: impl Into<PathBuf>) -> Job {
        let scene = scene.into();
        Job {
            output: Some(
                Path::new(scene.file_name().unwrap_or("picture".as_ref())).with_extension("png"),
            ),
            scene,
            language: None,
            size: None,
            backend: None,
            adapter: None,
            integrator: Integrator::Classic,
            lighting: Lighting::Auto,
            environment: None,
            ground: false,
            bounces: None,
            budget: Budget::default(),
            finishing: Finishing::default(),
            antialiasing: Antialiasing::Auto,
            alpha: false,
            seed: 0,
            frames: None,
            frame: None,
            frames_per_second: 25.0,
            clock: None,
            declares: Vec::new(),
            libraries: Vec::new(),
            policy: Policy::default(),
            checkpoint_interval: Duration::from_secs(60),
            resume: false,
            shard: None,
            split: Split::default(),
            encoding: None,
            export: None,
            original: Original::default(),
            framing: Framing::default(),
            rescues: true,
            resumes_release: false,
            times_kernels: false,
            is_live: false,
        }
    }

    /// Renders a scene that is given as text, and writes no file. Its includes are sought in the working folder.
    pub fn from_text(text: impl Into<Vec<u8>>, language: Language) -> Job {
        let mut job = Job { language: Some(language), output: None, ..Job::new("<scene>") };
        job.set_text(text);
        job
    }

    /// Takes `text` for the content of the file [`Self::scene`], which need not exist.
    pub fn set_text(&mut self, text: impl Into<Vec<u8>>) {
        self.original.text = Some(text.into());
    }

    pub(crate) fn language(&self) -> Result<Language, Error> {
        let extension = self.scene.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match (self.language, extension.as_str()) {
            (Some(language), _) => Ok(language),
            (_, "pov" | "inc") => Ok(Language::Povray),
            (_, "pi") => Ok(Language::Polyray),
            (_, "mi") => Ok(Language::MentalRay),
            _ => Err(Error::Options(format!(
                "`{}` does not end in .pov, .pi or .mi: name its language with `--language`",
                self.scene.display()
            ))),
        }
    }

    /// The job's whole animation from a frame on, or from its first, with every clock as it was.
    pub(crate) fn onwards_from(&self, frame: Option<i64>) -> Job {
        let mut job = Job { frame: None, ..self.clone() };
        let chosen = self.frames.clone().or(self.frame.map(|frame| frame..=frame));
        job.original.timeline = self.original.timeline.or(chosen.as_ref().map(Timeline::over));
        if let Some(frame) = frame {
            let (first, last) =
                self.frames.clone().map_or((frame, Schedule::OPEN_END), RangeInclusive::into_inner);
            job.frames = Some(frame.max(first)..=last);
        }
        job
    }

    /// What every front end is told, whatever the frame.
    pub(super) fn options(&self) -> lang::Options {
        lang::Options {
            size: self.size.or(self.framing.side.map(Side::first_guess)).map(Into::into),
            clock: self.clock,
            animation: None,
            declares: self.declares.clone(),
            version: self.original.version,
            header: self.original.header.clone(),
            alpha: self.alpha,
            quality: self.original.quality,
            polyray: self.original.polyray.clone(),
        }
    }

    /// Puts the job's choices over the scene's, and gives the picture's size.
    pub(super) fn override_settings(&self, settings: &mut Settings) -> [u32; 2] {
        settings.alpha |= self.alpha;
        settings.antialias = self.original.antialias.or(match self.antialiasing {
            Antialiasing::Auto => settings.antialias,
            Antialiasing::Scene => settings.antialias.or(Some(Antialias::Off)),
            Antialiasing::Off => Some(Antialias::Off),
            Antialiasing::Grid(side) => Some(Antialias::Grid(side)),
        });
        *settings
            .size
            .insert(self.size.or(settings.size).unwrap_or(lang::Options::DEFAULT_SIZE.into()))
    }

    /// The way from the numbers of a scene with these `settings` to the file's levels.
    pub(crate) fn tone(&self, settings: &Settings) -> Tone {
        let modern = self.original.modern_transfer.filter(|_| settings.modern_files);
        let managed = self.original.file_transfer.or(modern).unwrap_or(Transfer::Srgb);
        let (working, file) = match settings.working_space {
            WorkingSpace::Unmanaged => (Transfer::Srgb, Transfer::Srgb),
            WorkingSpace::Srgb => (Transfer::Srgb, managed),
            WorkingSpace::Video(scale) => (Transfer::Video(scale), managed),
            WorkingSpace::Gamma(gamma) => (Transfer::Power(gamma), managed),
        };
        let rounding =
            if settings.quantise == Quantise::Round { Rounding::Nearest } else { Rounding::Down };
        Tone { working, file, rounding }
    }
}
