//! `quartica bench`: built-in scenes, timed phase by phase.

use std::fmt::Write;

use clap::Args;
use serde_json::{Value, json};

use super::console::Console;
use super::{print, process};
use crate::render::{Antialiasing, Backend, Error, Integrator, Job, Seconds, Stats};

const QUARTICS: &str = include_str!("../../scenes/quartics.pov");
const PATHS_PER_PIXEL: u32 = 4;

const WORKLOADS: [(&str, &str, Integrator); 5] = [
    ("balls", include_str!("../../scenes/bench/balls.pov"), Integrator::Classic),
    ("triangles", include_str!("../../scenes/bench/triangles.pov"), Integrator::Classic),
    ("isosurface", include_str!("../../scenes/bench/isosurface.pov"), Integrator::Classic),
    ("quartics", QUARTICS, Integrator::Classic),
    ("paths", QUARTICS, Integrator::Path),
];

#[derive(Args)]
pub struct BenchOptions {
    /// Trace on the CPU
    #[arg(long, conflicts_with = "adapter")]
    cpu: bool,
    /// The GPU, by part of its name or by its index
    #[arg(long, value_name = "TEXT")]
    adapter: Option<String>,
    /// The width of the pictures; their height is three quarters of it
    #[arg(long, value_name = "PIXELS", default_value_t = 800, value_parser = clap::value_parser!(u32).range(4..=16384))]
    width: u32,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

pub fn bench(options: &BenchOptions) -> Result<(), Error> {
    process::start_threads(None);
    let monitor = process::monitor(Console::listener(true));
    let size = [options.width, options.width * 3 / 4];
    let run = |(name, text, integrator): (&'static str, &str, Integrator)| {
        let mut job = Job::new(format!("{name}.pov"));
        job.original.text = Some(text.into());
        (job.output, job.size, job.antialiasing) = (None, Some(size), Antialiasing::Off);
        job.backend = Some(if options.cpu { Backend::Cpu } else { Backend::Gpu });
        job.adapter.clone_from(&options.adapter);
        (job.integrator, job.times_kernels) = (integrator, true);
        job.budget.samples = (integrator == Integrator::Path).then_some(PATHS_PER_PIXEL);
        Ok((name, job.run(&monitor)?))
    };
    let results: Vec<_> = WORKLOADS.into_iter().map(run).collect::<Result<_, Error>>()?;
    print(if options.json { as_json(size, &results) } else { as_table(size, &results) }.as_bytes())
}

/// By the device's own clock where it has one, which leaves out the host and the transfers.
fn rays_per_second(stats: &Stats) -> f64 {
    stats.rays as f64 / stats.seconds.kernels.unwrap_or(stats.seconds.trace)
}

fn as_table([width, height]: [u32; 2], results: &[(&str, Stats)]) -> String {
    let mut table = format!("{}, {width}x{height}; times in seconds\n", results[0].1.adapter);
    table += "scene         parse   build compile   trace kernels   total  Mrays/s\n";
    for (name, stats) in results {
        let Seconds { parse, build, compile, trace, kernels, total } = stats.seconds;
        let kernels = kernels.map_or("-".into(), |seconds| format!("{seconds:.3}"));
        let speed = rays_per_second(stats) / 1e6;
        let _ = writeln!(
            table,
            "{name:11} {parse:7.3} {build:7.3} {compile:7.3} {trace:7.3} {kernels:>7} {total:7.3} {speed:8.2}"
        );
    }
    table
}

fn as_json(size: [u32; 2], results: &[(&str, Stats)]) -> String {
    let entry = |(name, stats): &(&str, Stats)| {
        let mut figures = stats.figures();
        figures["name"] = json!(name);
        figures["rays_per_second"] = json!(rays_per_second(stats));
        figures
    };
    let scenes: Value = results.iter().map(entry).collect();
    format!(
        "{:#}\n",
        json!({ "version": env!("CARGO_PKG_VERSION"), "size": size, "scenes": scenes })
    )
}
