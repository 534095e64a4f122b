//! POV-Ray's own command line, for the programs and scripts that call `povray`.
//!
//! Switches and INI files gather into an [`Ini`], which [`plan`] turns into a job. Arguments that
//! begin with two dashes are ours.

mod ini;
mod keys;
mod plan;
mod shell;
mod streams;
mod under_render;

use std::ffi::OsString;
use std::io::{Read, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};

use clap::Parser;

use self::ini::Ini;
use self::streams::{Streams, console};
pub use self::under_render::{ini_job, is_ini};
use super::bench::{BenchOptions, bench};
use super::options::OwnOptions;
use super::process;
use crate::picture::atomic;
use crate::render::{Backend, Error, Job, Monitor};

const VERSION: &str =
    concat!("POV-Ray 3.7.0 compatible: quartica ", env!("CARGO_PKG_VERSION"), "\n");

/// The short version. Only POV-Ray 3.8 and later can be asked for it.
const GENERATION: &str = "3.8\n";

const USAGE: &str = "
Usage: povray [+/-Switch | Key=value | FILE.pov | FILE.ini[Section]]...

  +Ifile    the scene                +Ofile    the picture; - is standard output
  +Wn +Hn   its size                 +Fx       N png, T or C tga, J jpg, P ppm, B bmp, H hdr, E exr
  +A[n.n]   antialias; +AMn +Rn +J   +UA       an alpha channel
  +Qn       quality, 0 to 11         +Lpath    a library path
  +Kn.n     the clock                +KFFn     the last frame of an animation
  +C        continue a stopped job   Declare=NAME=VALUE

Every other switch and INI key of POV-Ray 3.8 is accepted too, and so are quartica's own options
of light, camera, device and trust, as --name=value: see `quartica render --help`. The variable
QUARTICA_OPTIONS may hold them too, such as `--integrator=path --denoise`.
";

/// POV-Ray's exit status after Ctrl-C.
const USER_ABORT: u8 = 2;

/// Runs POV-Ray's command line `arguments`, and gives POV-Ray's exit status.
pub fn main(arguments: &[OsString]) -> ExitCode {
    let arguments: Vec<String> =
        arguments.iter().map(|argument| argument.to_string_lossy().into()).collect();
    let has = |words: &[&str]| {
        arguments
            .iter()
            .any(|argument| words.iter().any(|word| word.eq_ignore_ascii_case(argument)))
    };
    let wants_help = has(&["--help", "-help", "-h", "+h", "-?", "+?"]);
    if wants_help || has(&["--version", "-version", "--V"]) {
        console(VERSION);
        console(if wants_help { USAGE } else { "" });
        return ExitCode::SUCCESS;
    }
    if has(&["--generation", "-generation"]) {
        return ExitCode::from(u8::from(
            std::io::stdout().write_all(GENERATION.as_bytes()).is_err(),
        ));
    }
    if has(&["--benchmark", "-benchmark"]) {
        return benchmark(&arguments);
    }
    let (own, ini, job) = match understand(&arguments) {
        Ok(understood) => understood,
        Err(why) => {
            console(&format!(
                "Problem with option setting\n{why}\nFailed to parse command-line option\n"
            ));
            return ExitCode::FAILURE;
        }
    };
    match run(&own, &ini, &job) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Interrupted) => ExitCode::from(USER_ABORT),
        Err(_) => ExitCode::FAILURE,
    }
}

/// POV-Ray's own benchmark scene is not ours to bring along, so this runs `quartica bench`. `+W` sets its width.
fn benchmark(arguments: &[String]) -> ExitCode {
    let settings = || -> Result<_, String> {
        let others: Vec<String> = arguments
            .iter()
            .filter(|word| !word.to_lowercase().ends_with("-benchmark"))
            .cloned()
            .collect();
        let (own, povray) = OwnOptions::among(&others)?;
        let (mut ini, mut job) = (Ini::default(), Job::new(""));
        povray.into_iter().try_for_each(|argument| ini.read_argument(argument))?;
        own.apply(&mut job);
        let cpu = (job.backend == Some(Backend::Cpu)).then(|| "--cpu".to_owned());
        let adapter = job.adapter.map(|name| format!("--adapter={name}"));
        let width = ini.number("Width").map(|width| format!("--width={}", width as u32));
        let words = [Some("povray".to_owned()), cpu.or(adapter), width].into_iter().flatten();
        Benchmark::try_parse_from(words).map_err(|why| why.to_string())
    };
    console(
        "Running quartica's benchmark. Its figures cannot be compared with those of POV-Ray's.\n",
    );
    match settings()
        .and_then(|Benchmark { options }| bench(&options).map_err(|why| why.to_string()))
    {
        Ok(()) => ExitCode::SUCCESS,
        Err(why) => {
            console(&format!("{why}\n"));
            ExitCode::FAILURE
        }
    }
}

#[derive(Parser)]
struct Benchmark {
    #[command(flatten)]
    options: BenchOptions,
}

fn understand(arguments: &[String]) -> Result<(OwnOptions, Ini, Job), String> {
    let (own, povray) = OwnOptions::among(arguments)?;
    let mut ini = Ini::of_system()?;
    povray.into_iter().try_for_each(|argument| ini.read_argument(argument))?;

    let mut job = plan::job(&ini)?;
    own.apply(&mut job);
    if job.scene == std::path::Path::new(plan::STANDARD_STREAM) {
        let text = job.original.text.insert(Vec::new());
        std::io::stdin()
            .read_to_end(text)
            .map_err(|why| format!("Cannot read standard input: {why}."))?;
    }
    Ok((own, ini, job))
}

/// Does the job, and reports how it ends.
fn run(own: &OwnOptions, ini: &Ini, job: &Job) -> Result<(), Error> {
    let streams =
        Streams::open(ini).inspect_err(|error| console(&format!("{error}\nRender failed\n")))?;
    let shared = Arc::new(Mutex::new(streams));
    let streams = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let listener = shared.clone();
    let monitor = process::monitor(move |event| {
        listener.lock().unwrap_or_else(PoisonError::into_inner).show(event)
    });
    if ini.flag("Display") != Some(true) {
        super::drivers::go_headless();
    }
    process::start_threads(
        own.device
            .threads
            .or(ini.number("Work_Threads").map(|count| count.clamp(1.0, 512.0) as usize)),
    );

    let work = |monitor: &Monitor| {
        if let Some(path) = ini.file("Create_Ini", job.scene.with_extension("ini")) {
            atomic::write(&path, |out| out.write_all(ini.to_text().as_bytes()))
                .map_err(|why| Error::writing(&path, why))?;
        }
        let stats = shell::run(ini, job, |job| {
            streams().begin();
            job.run(monitor)
        })?;
        streams().statistics(&stats);
        super::write_stats(&stats, own.device.stats.as_deref())
    };
    match ini.flag("Display") {
        #[cfg(feature = "viewer")]
        Some(true) => {
            let title = format!("{} - quartica", job.scene.display());
            crate::viewer::display(
                &title,
                ini.flag("Pause_When_Done") == Some(true),
                &monitor,
                work,
            )
        }
        _ => work(&monitor),
    }
    .inspect_err(|error| streams().failure(error))
}
