//! The groups of options that the commands share. Doc comments here are the help text.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{ArgPredicate, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, value_parser};

use super::camera::{CameraOptions, Size};
use super::lighting::LightingOptions;
use super::povray;
use crate::film::{Denoise, Finishing, Part};
use crate::integrator::{Budget, ClassicIntegrator};
use crate::picture::{Dither, Encoding};
use crate::render::{Antialiasing, Backend, Error, Integrator, Job, Language, Split};
use crate::source::Policy;

/// How a scene is read.
#[derive(Args)]
#[command(next_help_heading = "Scene", about = None, long_about = None)]
pub struct SceneOptions {
    /// The scene's language [default: from its extension]
    #[arg(long, value_parser = choice(&[("povray", Language::Povray), ("polyray", Language::Polyray), ("mentalray", Language::MentalRay)]))]
    language: Option<Language>,
    /// Also look for included files in this folder
    #[arg(short = 'I', long = "include-path", value_name = "DIR")]
    libraries: Vec<PathBuf>,
    #[command(flatten)]
    size: SizeOption,
    /// Take only this frame, and write it to exactly the output name
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = frame)]
    frame: Option<i64>,
    /// Take these frames, both ends included; a POV-Ray scene's clock runs from 0 to 1 over them
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = frames)]
    frames: Option<RangeInclusive<i64>>,
    /// Set the scene's clock
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    clock: Option<f64>,
    /// Define a name before the scene is read
    #[arg(long = "declare", value_name = "NAME=VALUE", value_parser = declaration)]
    declares: Vec<(String, String)>,
    #[command(flatten)]
    policy: PolicyOptions,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
struct SizeOption {
    /// The picture's size in pixels; `1200` or `x900` keeps the camera's proportions [default: the scene's, or 800x600]
    #[arg(long, value_name = "WxH", value_parser = Size::parse)]
    size: Option<Size>,
}

impl SizeOption {
    fn apply(&self, job: &mut Job) {
        self.size.iter().for_each(|size| size.apply(job));
    }
}

impl SceneOptions {
    /// A job that reads `scene` in this way.
    pub fn job(&self, scene: &Path) -> Job {
        let mut job = Job::new(scene);
        self.apply(&mut job);
        job
    }

    /// Puts these options over those that `job` has.
    fn apply(&self, job: &mut Job) {
        job.language = self.language.or(job.language);
        job.libraries.splice(..0, self.libraries.iter().cloned());
        job.frame = self.frame;
        job.frames = self.frames.clone().or(job.frames.take());
        job.clock = self.clock.or(job.clock);
        job.declares.extend_from_slice(&self.declares);
        job.policy = self.policy.policy();
        self.size.apply(job);
    }
}

/// What a scene may do.
#[derive(Args)]
#[command(next_help_heading = "Trust", about = None, long_about = None)]
pub struct PolicyOptions {
    /// Treat warnings as errors
    #[arg(long)]
    strict: bool,
    /// Let the scene read only its own folders and the search path, and write nothing
    #[arg(long, conflicts_with_all = ["allow_write", "allow_shell"])]
    sandbox: bool,
    /// Let the scene write below this folder too
    #[arg(long, value_name = "DIR")]
    allow_write: Vec<PathBuf>,
    /// Let the scene run commands
    #[arg(long)]
    allow_shell: bool,
    /// Give up on a frame that takes longer than this to read
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    parse_timeout: Option<Duration>,
}

impl PolicyOptions {
    pub fn policy(&self) -> Policy {
        let PolicyOptions { strict, sandbox, allow_shell, parse_timeout, .. } = *self;
        Policy {
            strict,
            sandbox,
            allow_shell,
            parse_timeout,
            allow_write: self.allow_write.clone(),
        }
    }
}

/// What does the work.
#[derive(Args)]
#[command(next_help_heading = "Device", about = None, long_about = None)]
pub struct DeviceOptions {
    /// What traces the rays [default: the CPU for a small job; else the GPU, or the CPU if that fails]
    #[arg(long, env = "QUARTICA_BACKEND", value_parser = choice(&[("gpu", Backend::Gpu), ("cpu", Backend::Cpu)]))]
    backend: Option<Backend>,
    /// The GPU: part of its name, its index in `quartica devices`, or `all`
    #[arg(long, env = "QUARTICA_ADAPTER", value_name = "TEXT")]
    adapter: Option<String>,
    /// The threads for work on the CPU [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024).map(usize::from))]
    pub threads: Option<usize>,
    /// Write times and counts to this file as JSON; `-` prints them
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}

impl DeviceOptions {
    pub fn apply(&self, job: &mut Job) {
        job.backend = self.backend;
        job.adapter = self.adapter.clone();
    }
}

/// Our own options among those of an original program: the arguments that begin with two dashes.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true, args_override_self = true, about = None, long_about = None)]
pub struct OwnOptions {
    #[command(flatten)]
    pub device: DeviceOptions,
    #[command(flatten)]
    policy: PolicyOptions,
    #[command(flatten)]
    size: SizeOption,
    #[command(flatten)]
    picture: PictureOptions,
}

/// The words of the variable `QUARTICA_OPTIONS`, split as a shell would. They go before those of a command line.
pub fn from_environment() -> Result<Vec<String>, String> {
    const VARIABLE: &str = "QUARTICA_OPTIONS";
    let text = std::env::var_os(VARIABLE).unwrap_or_default();
    // Backslashes part the folders of a Windows path.
    let text = text.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let words =
        shlex::split(&text).ok_or(format!("`{VARIABLE}` has an unclosed quotation mark"))?;
    OwnOptions::of(words.iter().map(String::as_str))
        .map_err(|why| format!("in `{VARIABLE}`: {why}"))?;
    Ok(words)
}

impl OwnOptions {
    /// Takes ours out of the environment and the `arguments` of an original program, and gives the rest too.
    pub fn among(arguments: &[String]) -> Result<(OwnOptions, Vec<&str>), String> {
        let (own, original): (Vec<_>, Vec<_>) =
            arguments.iter().map(String::as_str).partition(|argument| argument.starts_with("--"));
        Ok((Self::of(from_environment()?.iter().map(String::as_str).chain(own))?, original))
    }

    fn of<'a>(words: impl Iterator<Item = &'a str>) -> Result<OwnOptions, String> {
        Self::try_parse_from(words).map_err(|error| complaint(&error))
    }

    pub fn apply(&self, job: &mut Job) {
        job.policy = self.policy.policy();
        self.device.apply(job);
        self.size.apply(job);
        self.picture.apply(job);
    }
}

/// What clap has to say, in one line and without the usage.
pub fn complaint(error: &clap::Error) -> String {
    let text = error.to_string();
    let complaint = text.lines().take_while(|line| !line.is_empty()).map(str::trim);
    complaint.collect::<Vec<_>>().join(" ").trim_start_matches("error: ").to_owned()
}

/// How the picture is stored.
#[derive(Args)]
#[command(next_help_heading = "File", about = None, long_about = None)]
pub struct FileOptions {
    /// The bits in a channel of a PNG or PPM file
    #[arg(long, default_value = "8", value_parser = choice(&[("8", 8_u8), ("16", 16)]))]
    bits: u8,
    /// Hide the steps between levels by error diffusion
    #[arg(long)]
    dither: bool,
    /// The frames in a second of a GIF, APNG or MP4 file
    #[arg(long, value_name = "N", default_value = "25", value_parser = rate)]
    fps: f64,
}

impl FileOptions {
    /// Makes `job` write in this way, to `output` if that is given.
    pub fn apply(&self, output: Option<PathBuf>, job: &mut Job) {
        // An INI file's choice of encoding holds for its own output.
        let chosen = job.encoding.filter(|_| output.is_none() && job.shard.is_none());
        job.output = output.or(job.output.take());
        job.frames_per_second = self.fps;
        let plain = job.output.as_deref().and_then(Encoding::for_path);
        let dither = self.dither.then_some(Dither::FloydSteinberg);
        job.encoding = chosen.or(plain).map(|plain| Encoding {
            bits: if self.bits > 8 { self.bits } else { plain.bits },
            dither: dither.or(plain.dither),
            ..plain
        });
    }
}

/// How light is found, and what is done to the picture afterwards.
#[derive(Args)]
#[command(next_help_heading = "Light", about = None, long_about = None)]
pub struct LightOptions {
    /// The language's own ray tracing, or path tracing with all indirect light
    #[arg(long, default_value = "classic",
        default_value_ifs = [("environment", ArgPredicate::IsPresent, "path"), ("ground", "true".into(), "path"),
            ("bounces", ArgPredicate::IsPresent, "path")],
        value_parser = choice(&[("classic", Integrator::Classic), ("path", Integrator::Path)]))]
    integrator: Integrator,
    /// Stop at so many paths for a pixel [default without any limit: 1024, and a noise of 0.01]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(Budget::MOST_SAMPLES)))]
    samples: Option<u32>,
    /// Stop where the noise has fallen to this share of white
    #[arg(long, value_name = "LEVEL", value_parser = noise)]
    noise: Option<f32>,
    /// Stop a frame after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// Filter the noise out of a path-traced picture; `=oidn` uses Open Image Denoise
    #[arg(long, value_name = "FILTER", num_args = 0..=1, require_equals = true, default_missing_value = "built-in",
        value_parser = choice(&[("built-in", Denoise::BuiltIn), ("oidn", Denoise::OpenImageDenoise)]))]
    denoise: Option<Denoise>,
    /// Double the light so many times
    #[arg(long, value_name = "STOPS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = stops)]
    exposure: f32,
    /// Roll bright light off towards white instead of clipping it
    #[arg(long)]
    filmic: bool,
    /// Add layers of albedo, normal, depth, object and label to an .exr file
    #[arg(long)]
    passes: bool,
    #[command(flatten)]
    lighting: LightingOptions,
}

impl LightOptions {
    pub fn apply(&self, job: &mut Job) {
        let LightOptions {
            integrator,
            samples,
            noise,
            time,
            denoise,
            exposure,
            filmic,
            passes,
            ..
        } = *self;
        self.lighting.apply(job);
        job.integrator = integrator;
        job.budget = Budget { samples, noise, time };
        job.finishing = Finishing { denoise, exposure_stops: exposure, filmic, passes };
    }
}

/// What shapes the picture, beside its scene and its size.
#[derive(Args)]
#[command(about = None, long_about = None)]
struct PictureOptions {
    /// One ray for a pixel, what the scene asks for, or N x N rays [default: the scene's, or adaptive]
    #[arg(help_heading = "Options", long, value_name = "off|scene|N", value_parser = antialiasing)]
    antialias: Option<Antialiasing>,
    /// Make the background transparent
    #[arg(help_heading = "Options", long)]
    alpha: bool,
    /// Vary the random numbers of sampling
    #[arg(help_heading = "Options", long, value_name = "N", default_value_t = 0)]
    seed: u32,
    #[command(flatten)]
    light: LightOptions,
    #[command(flatten)]
    camera: CameraOptions,
}

impl PictureOptions {
    fn apply(&self, job: &mut Job) {
        if let Some(antialiasing) = self.antialias {
            (job.antialiasing, job.original.antialias) = (antialiasing, None);
        }
        job.alpha |= self.alpha;
        job.seed = self.seed;
        self.light.apply(job);
        self.camera.apply(job);
    }
}

/// Everything about one job.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct RenderOptions {
    /// The scene: a .pov, .pi or .mi file, a POV-Ray .ini file, or `-` for standard input
    pub scene: PathBuf,
    /// A .png, .tga, .jpg, .ppm, .bmp, .hdr or .exr file, numbered for frames; or a .gif, .apng or .mp4
    /// file [default: the scene's name with .png]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    /// How often an unfinished picture is saved
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, help_heading = "Long jobs")]
    checkpoint: Duration,
    /// Continue from the checkpoint, and keep finished frames
    #[arg(long, help_heading = "Long jobs")]
    resume: bool,
    /// Render only part K of N, to an .exr file for `merge`
    #[arg(long, value_name = "K/N", value_parser = shard, help_heading = "Long jobs")]
    pub shard: Option<Part>,
    /// What the shards share out [default: frames, or tiles if there are too few]
    #[arg(long, value_name = "UNIT", help_heading = "Long jobs",
        value_parser = choice(&[("frames", Split::Frames), ("tiles", Split::Tiles), ("samples", Split::Samples)]))]
    pub split: Option<Split>,
    #[command(flatten)]
    picture: PictureOptions,
    #[command(flatten)]
    file: FileOptions,
    #[command(flatten)]
    reading: SceneOptions,
    #[command(flatten)]
    pub device: DeviceOptions,
}

impl RenderOptions {
    pub fn job(&self) -> Result<Job, Error> {
        let mut job = match povray::is_ini(&self.scene) {
            true => povray::ini_job(&self.scene).map_err(Error::Options)?,
            false => Job::new(&self.scene),
        };
        job.checkpoint_interval = self.checkpoint;
        job.resume |= self.resume;
        (job.shard, job.split) = (self.shard, self.split.unwrap_or_default());
        self.reading.apply(&mut job);
        if let Some(Part { number, of }) = self.shard {
            let stem = self.scene.file_stem().unwrap_or_default().to_string_lossy();
            job.output = Some(format!("{stem}-{number}-of-{of}.exr").into());
        }
        self.picture.apply(&mut job);
        self.file.apply(self.output.clone(), &mut job);
        self.device.apply(&mut job);
        Ok(job)
    }
}

/// A parser for one of a few words.
pub fn choice<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let meaning = |word: String| {
        choices.iter().find(|(name, _)| *name == word).expect("clap has checked the word").1
    };
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).map(meaning)
}

fn pair<T: std::str::FromStr>(text: &str, between: &str) -> Option<(T, T)> {
    let (first, second) = text.split_once(between)?;
    Some((first.parse().ok()?, second.parse().ok()?))
}

fn frame(text: &str) -> Result<i64, std::num::ParseIntError> {
    text.parse::<i32>().map(i64::from)
}

fn frames(text: &str) -> Result<RangeInclusive<i64>, &'static str> {
    let ends = pair::<i32>(text, "..").filter(|(first, last)| first <= last);
    ends.map(|(first, last)| first.into()..=last.into())
        .ok_or("expected a first and a last frame, such as 1..24")
}

fn shard(text: &str) -> Result<Part, &'static str> {
    let part = pair(text, "/").map(|(number, of)| Part { number, of });
    part.filter(|part| (1..=part.of).contains(&part.number))
        .ok_or("expected K/N with K from 1 to N, such as 2/8")
}

fn declaration(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("expected NAME=VALUE")
}

/// A parser for a time.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

pub fn rate(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|rate| (0.01..=240.0).contains(rate))
        .ok_or("expected a number from 0.01 to 240")
}

fn noise(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|level| (1e-5..=1.0).contains(level))
        .ok_or("expected a number from 0.00001 to 1, such as 0.01")
}

fn stops(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|stops| (-60.0..=60.0).contains(stops))
        .ok_or("expected a number from -60 to 60")
}

pub fn antialiasing(text: &str) -> Result<Antialiasing, String> {
    match (text, text.parse()) {
        ("off", _) => Ok(Antialiasing::Off),
        ("scene", _) => Ok(Antialiasing::Scene),
        (_, Ok(side @ 1..=ClassicIntegrator::LARGEST_GRID)) => Ok(Antialiasing::Grid(side)),
        _ => Err(format!(
            "expected `off`, `scene` or a number from 1 to {}",
            ClassicIntegrator::LARGEST_GRID
        )),
    }
}
