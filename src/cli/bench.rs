//! `quartica bench`: built-in jobs, timed from their start to their files, and phase by phase.

use std::fmt::Write;

use clap::Args;
use serde_json::{Value, json};

use super::console::{self, Console};
use super::{print, process};
use crate::film::Denoise;
use crate::gpu::runtime::kernel::OUTRUNS_LOOP_BUDGET;
use crate::render::{Backend, Error, Integrator, Job, Seconds, Stats};

const QUARTICS: &str = include_str!("../../scenes/quartics.pov");
const BALLS: &str = include_str!("../../scenes/bench/balls.pov");
const TRIANGLES: &str = include_str!("../../scenes/bench/triangles.pov");
const PATHS_PER_PIXEL: u32 = 256;
const TURNTABLE_FRAMES: u32 = 24;

/// What is made of a scene. Classic pictures have the usual adaptive antialiasing.
#[derive(Clone, Copy, PartialEq)]
enum Workload {
    Still,
    /// 3840 pixels wide, at the usual width.
    LargeStill,
    Turntable,
    /// At half the width, and denoised.
    Paths,
}

const WORKLOADS: [(&str, &str, Workload); 7] = [
    ("balls", BALLS, Workload::Still),
    ("triangles", TRIANGLES, Workload::Still),
    ("isosurface", include_str!("../../scenes/bench/isosurface.pov"), Workload::Still),
    ("quartics", QUARTICS, Workload::Still),
    ("paths", QUARTICS, Workload::Paths),
    ("large", QUARTICS, Workload::LargeStill),
    ("animation", TRIANGLES, Workload::Turntable),
];

struct Timing {
    name: &'static str,
    size: [u32; 2],
    stats: Stats,
}

#[derive(Args)]
pub struct BenchOptions {
    /// Trace on the CPU
    #[arg(long, conflicts_with = "adapter")]
    cpu: bool,
    /// The GPU, by part of its name or by its index
    #[arg(long, value_name = "TEXT")]
    adapter: Option<String>,
    /// The width of the plain pictures, whose height is three quarters of it; the others scale with it
    #[arg(long, value_name = "PIXELS", default_value_t = 800, value_parser = clap::value_parser!(u32).range(4..=16384))]
    width: u32,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

pub fn bench(options: &BenchOptions) -> Result<(), Error> {
    process::start_headless(None);
    let monitor = process::monitor(Console::listener(true));
    let folder = tempfile::tempdir().map_err(|why| Error::writing(&std::env::temp_dir(), why))?;
    let run = |(name, text, workload): (&'static str, &str, Workload)| {
        let size = workload.size(options.width);
        let mut job = Job::new(format!("{name}.pov"));
        job.original.text = Some(text.into());
        (job.output, job.size) = (Some(folder.path().join(format!("{name}.png"))), Some(size));
        job.backend = Some(if options.cpu { Backend::Cpu } else { Backend::Gpu });
        job.adapter.clone_from(&options.adapter);
        (job.times_kernels, job.rescues) = (true, false);
        job.framing.turntable = (workload == Workload::Turntable).then_some(TURNTABLE_FRAMES);
        if workload == Workload::Paths {
            (job.integrator, job.budget.samples) = (Integrator::Path, Some(PATHS_PER_PIXEL));
            job.finishing.denoise = Some(Denoise::BuiltIn);
        }
        match job.run(&monitor) {
            Err(Error::Device(why)) if why == OUTRUNS_LOOP_BUDGET => {
                console::note(&format!("leaving out `{name}`, since {why}"));
                None
            }
            outcome => Some(outcome.map(|stats| Timing { name, size, stats })),
        }
    };
    let timings: Vec<_> = WORKLOADS.into_iter().filter_map(run).collect::<Result<_, Error>>()?;
    print(if options.json { as_json(&timings) } else { as_table(&timings) }.as_bytes())
}

impl Workload {
    fn size(self, usual_width: u32) -> [u32; 2] {
        let width = match self {
            Workload::Still | Workload::Turntable => usual_width,
            Workload::LargeStill => (usual_width * 24 / 5).min(16384),
            Workload::Paths => usual_width / 2,
        };
        [width, width * 3 / 4]
    }
}

/// By the device's own clock where it has one, which leaves out the host and the transfers.
fn rays_per_second(stats: &Stats) -> f64 {
    stats.rays as f64 / stats.seconds.kernels.unwrap_or(stats.seconds.trace)
}

/// The share of the time of tracing in which the GPU was at work.
fn busy_share(stats: &Stats) -> Option<f64> {
    Some(stats.seconds.kernels? / stats.seconds.trace)
}

fn as_table(timings: &[Timing]) -> String {
    let mut table = format!("{}; times in seconds\n", timings[0].stats.adapter);
    table += "scene            size frames   parse   build compile   trace kernels  busy   total  Mrays/s\n";
    for Timing { name, size: [width, height], stats } in timings {
        let Seconds { parse, build, compile, trace, kernels, total } = stats.seconds;
        let kernels = kernels.map_or("-".into(), |seconds| format!("{seconds:.3}"));
        let busy = busy_share(stats).map_or("-".into(), |share| format!("{:.0} %", 100.0 * share));
        let (size, frames) = (format!("{width}x{height}"), stats.frames);
        let speed = rays_per_second(stats) / 1e6;
        let _ = writeln!(
            table,
            "{name:11} {size:>9} {frames:6} {parse:7.3} {build:7.3} {compile:7.3} {trace:7.3} {kernels:>7} {busy:>5} \
             {total:7.3} {speed:8.2}"
        );
    }
    table
}

fn as_json(timings: &[Timing]) -> String {
    let entry = |Timing { name, size, stats }: &Timing| {
        let mut figures = stats.figures();
        figures["name"] = json!(name);
        figures["size"] = json!(size);
        figures["rays_per_second"] = json!(rays_per_second(stats));
        figures["busy"] = json!(busy_share(stats));
        figures
    };
    let (size, scenes) = (timings[0].size, timings.iter().map(entry).collect::<Value>());
    format!(
        "{:#}\n",
        json!({ "version": env!("CARGO_PKG_VERSION"), "size": size, "scenes": scenes })
    )
}
