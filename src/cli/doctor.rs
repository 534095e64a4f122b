//! `quartica doctor`: built-in scenes of every feature on each adapter, compared with the CPU's pictures.

use std::env::consts::{ARCH, OS};
use std::path::Path;

use clap::Args;
use image::RgbaImage;

use super::{print, process};
use crate::film::Denoise;
use crate::gpu;
use crate::render::{self, Antialiasing, Backend, Error, Integrator, Job, Monitor};

/// The files of `scenes/features`, by their paths.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/features.rs"));
/// This one is also antialiased, path-traced and denoised.
const FOR_EVERY_METHOD: &str = "basic_shapes.pov";

const SIZE: [u32; 2] = [96, 72];
const PATHS_PER_PIXEL: u32 = 8;
/// Pixels that differ by more than this many levels count as different.
const LEVELS: u8 = 8;
/// The share of pixels that may differ: edges that rounding moves across a sample.
const STRAYS: f64 = 0.03;

#[derive(Args)]
pub struct DoctorOptions {
    /// Try only the scenes whose names contain one of these words
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Try only this GPU, by part of its name or by its index
    #[arg(long, value_name = "TEXT")]
    adapter: Option<String>,
}

/// A scene, and one way to render it.
struct Trial {
    name: String,
    job: Job,
}

/// Prints each line as soon as it is known, so that a driver that crashes leaves most of a report.
pub fn doctor(options: &DoctorOptions) -> Result<(), Error> {
    process::start_headless(None);
    let monitor = process::monitor(drop);
    let folder = tempfile::tempdir().map_err(|why| Error::writing(&std::env::temp_dir(), why))?;
    let mut trials = trials(folder.path())?;
    trials.retain(|trial| {
        options.words.is_empty() || options.words.iter().any(|word| trial.name.contains(word))
    });
    if trials.is_empty() {
        return Err(Error::Options("no built-in scene has such a name".into()));
    }

    let (version, adapters) = (env!("CARGO_PKG_VERSION"), render::describe_adapters());
    print(format!("quartica {version} on {OS} {ARCH}\n{adapters}").as_bytes())?;
    let chosen: Vec<_> = match &options.adapter {
        Some(text) if text != "all" => vec![text.clone()],
        _ => (0..gpu::adapters().len().max(1)).map(|index| index.to_string()).collect(),
    };
    let mut faults = 0;
    for choice in &chosen {
        let adapter = render::choose_adapters(Some(choice)).map_err(Error::Device)?[0].name();
        print(format!("\n{adapter}\n").as_bytes())?;
        for Trial { name, job } in &trials {
            print(format!("    {name:36}").as_bytes())?;
            let (is_right, details) = match examine(job, choice, &monitor) {
                Ok((strays, seconds)) => (
                    strays <= STRAYS,
                    format!("{:5.1} % of pixels differ, {seconds:5.1} s", 100.0 * strays),
                ),
                Err(Error::Device(why)) => (false, why),
                Err(error) => return Err(error),
            };
            faults += usize::from(!is_right);
            print(format!("{:6} {details}\n", if is_right { "ok" } else { "FAILED" }).as_bytes())?;
        }
    }
    let count = chosen.len() * trials.len();
    print(format!("\n{} of {count} pictures agree with the CPU's\n", count - faults).as_bytes())?;
    match faults {
        0 => Ok(()),
        _ => Err(Error::Device(
            "a GPU failed; please paste this report into an issue, and render with `--backend cpu` meanwhile".into(),
        )),
    }
}

/// Writes the scenes into `folder`, and lists what is to be rendered.
fn trials(folder: &Path) -> Result<Vec<Trial>, Error> {
    let mut trials = Vec::new();
    for &(path, text) in FILES {
        let name = path.rsplit('/').next().unwrap_or(path);
        let mut job = Job::new(folder.join(name));
        std::fs::write(&job.scene, text).map_err(|why| Error::writing(&job.scene, why))?;
        (job.output, job.size) = (Some(folder.join("picture.png")), Some(SIZE));
        let plain = Job { antialiasing: Antialiasing::Off, ..job.clone() };
        trials.push(Trial { name: name.into(), job: plain });
        if name == FOR_EVERY_METHOD {
            trials.push(Trial { name: format!("{name}, antialiased"), job: job.clone() });
            (job.integrator, job.budget.samples) = (Integrator::Path, Some(PATHS_PER_PIXEL));
            trials.push(Trial { name: format!("{name}, paths"), job: job.clone() });
            job.finishing.denoise = Some(Denoise::BuiltIn);
            trials.push(Trial { name: format!("{name}, denoised"), job });
        }
    }
    Ok(trials)
}

/// The share of the pixels in which an adapter's picture differs from the CPU's, and the seconds that it took.
fn examine(job: &Job, adapter: &str, monitor: &Monitor) -> Result<(f64, f64), Error> {
    let (reference, _) = picture(&Job { backend: Some(Backend::Cpu), ..job.clone() }, monitor)?;
    let on_gpu = Job { backend: Some(Backend::Gpu), adapter: Some(adapter.into()), ..job.clone() };
    let (candidate, seconds) = picture(&on_gpu, monitor)?;
    let pairs = reference.pixels().zip(candidate.pixels());
    let strays =
        pairs.filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > LEVELS)).count();
    Ok((strays as f64 / f64::from(SIZE[0] * SIZE[1]), seconds))
}

fn picture(job: &Job, monitor: &Monitor) -> Result<(RgbaImage, f64), Error> {
    let stats = job.run(monitor)?;
    let file = job.output.as_deref().expect("each trial has an output");
    let picture = image::open(file).map_err(|why| Error::writing(file, why))?;
    Ok((picture.into_rgba8(), stats.seconds.total))
}
