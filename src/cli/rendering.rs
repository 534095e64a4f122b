//! The commands `render` and `check`, which take one scene or several.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::path::{self, Path, PathBuf};

use clap::Args;

use super::console::{self, Console};
use super::options::{RenderOptions, SceneOptions};
use super::process;
use crate::picture::atomic;
use crate::render::{Error, Job, Language, Renderer, Stats};

/// The name of a file that means standard input or standard output.
const STANDARD_STREAM: &str = "-";
/// What messages call a scene that comes from standard input. Its picture is named after that.
const STANDARD_INPUT_NAME: &str = "stdin";

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct RenderCommand {
    #[command(flatten)]
    options: RenderOptions,
    /// More scenes, to render with the same options on the same open device; `-o` then names a folder
    #[arg(value_name = "SCENE", help_heading = "Arguments")]
    more_scenes: Vec<PathBuf>,
    /// Render again whenever the scene, an include or an image changes, until Ctrl-C
    #[arg(long, conflicts_with_all = ["shard", "resume", "more_scenes"], help_heading = "Options")]
    watch: bool,
}

pub fn render(command: RenderCommand) -> Result<(), Error> {
    let RenderCommand { mut options, more_scenes, watch } = command;
    let stats_file = options.device.stats.clone();
    let is_stream = |file: &Option<PathBuf>| file.as_deref() == Some(Path::new(STANDARD_STREAM));
    if options.split.is_some() && options.shard.is_none() {
        return Err(Error::Options("`--split` needs `--shard K/N`".into()));
    }
    if is_stream(&stats_file) && is_stream(&options.output) {
        return Err(Error::Options("`--stats -` and `-o -` cannot share standard output".into()));
    }
    if watch && options.scene == Path::new(STANDARD_STREAM) {
        return Err(Error::Options("`--watch` follows a file, not standard input".into()));
    }
    if let Some(file) = stats_file.as_deref().filter(|_| !is_stream(&stats_file)) {
        atomic::check(file).map_err(|why| Error::writing(file, why))?;
    }
    process::start_headless(options.device.threads);
    let jobs = jobs(&mut options, more_scenes)?;
    let monitor = process::monitor(Console::listener(options.quiet));
    let write_stats = |stats: &Stats| super::write_stats(stats, stats_file.as_deref());
    match &jobs[..] {
        [job] if watch => job.watch(&monitor, |outcome| {
            if let Err(error) = outcome.and_then(|stats| write_stats(&stats)) {
                console::report(&error);
            }
            monitor.note("waiting for a change");
        }),
        [job] => write_stats(&job.run(&monitor)?),
        _ => {
            let (mut list, mut renderer) = (Vec::new(), Renderer::new());
            let outcome = for_each(&jobs, |job| {
                let mut figures = job.run_on(&mut renderer, &monitor)?.figures();
                figures["scene"] = job.scene.to_string_lossy().into();
                list.push(figures);
                Ok(())
            });
            let list = serde_json::Value::Array(list);
            outcome.and(write_json(&format!("{list:#}\n"), stats_file.as_deref()))
        }
    }
}

pub fn check(scenes: &[PathBuf], options: &SceneOptions) -> Result<(), Error> {
    process::start_threads(None);
    let jobs = scenes.iter().map(|scene| job_for(scene, |scene| Ok(options.job(scene))));
    let jobs = jobs.collect::<Result<Vec<_>, _>>()?;
    let monitor = process::monitor(Console::listener(false));
    for_each(&jobs, |job| {
        let Stats { primitives, warnings, .. } = job.check(&monitor)?;
        console::say(&format!(
            "{}: primitives {primitives}, warnings {warnings}",
            job.scene.display()
        ));
        Ok(())
    })
}

/// A job for each scene. If the output is a folder, each picture goes there under its usual name.
fn jobs(options: &mut RenderOptions, more_scenes: Vec<PathBuf>) -> Result<Vec<Job>, Error> {
    let is_folder = |output: &mut PathBuf| {
        output.is_dir() || output.to_string_lossy().ends_with(path::is_separator)
    };
    let folder = options.output.take_if(is_folder);
    if options.output.is_some() && !more_scenes.is_empty() {
        return Err(Error::Options(
            "with several scenes, `-o` names a folder, such as `pictures/`".into(),
        ));
    }
    let mut jobs = Vec::new();
    for scene in [vec![options.scene.clone()], more_scenes].concat() {
        let mut job = job_for(&scene, |scene| {
            options.scene = scene.to_owned();
            options.job()
        })?;
        if let (Some(folder), Some(output)) = (&folder, &mut job.output) {
            *output = folder.join(output.file_name().unwrap_or_default());
        }
        jobs.push(job);
    }
    check_outputs_differ(&jobs)?;
    if let Some(folder) = &folder {
        std::fs::create_dir_all(folder).map_err(|why| Error::writing(folder, why))?;
    }
    Ok(jobs)
}

fn check_outputs_differ(jobs: &[Job]) -> Result<(), Error> {
    let mut scenes_by_output = HashMap::new();
    for job in jobs {
        if let Some(output) = &job.output
            && let Some(earlier) = scenes_by_output.insert(output, &job.scene)
        {
            let [earlier, scene, output] = [earlier, &job.scene, output].map(|path| path.display());
            return Err(Error::Options(format!(
                "`{earlier}` and `{scene}` would both be written to `{output}`"
            )));
        }
    }
    Ok(())
}

/// The job that `make` gives for `scene`. Standard input is read now, as POV-Ray's language unless another is named.
fn job_for(scene: &Path, make: impl FnOnce(&Path) -> Result<Job, Error>) -> Result<Job, Error> {
    if scene != Path::new(STANDARD_STREAM) {
        return make(scene);
    }
    let mut job = make(Path::new(STANDARD_INPUT_NAME))?;
    job.language.get_or_insert(Language::Povray);
    io::stdin()
        .read_to_end(job.original.text.insert(Vec::new()))
        .map_err(|why| Error::Input(format!("cannot read standard input: {why}")))?;
    Ok(job)
}

/// Does `work` on each job. A fault in one of several scenes is reported, and does not stop the others.
fn for_each(jobs: &[Job], mut work: impl FnMut(&Job) -> Result<(), Error>) -> Result<(), Error> {
    let mut faulty = 0;
    for job in jobs {
        match work(job) {
            Err(error @ Error::Scene(_)) if jobs.len() > 1 => {
                console::report(&error);
                faulty += 1;
            }
            outcome => outcome?,
        }
    }
    match faulty {
        0 => Ok(()),
        _ => Err(Error::Input(format!("{faulty} of {} scenes have faults", jobs.len()))),
    }
}

/// Writes statistics to `file`, if there is one.
pub fn write_json(json: &str, file: Option<&Path>) -> Result<(), Error> {
    match file {
        None => Ok(()),
        Some(file) if file == Path::new(STANDARD_STREAM) => super::print(json.as_bytes()),
        Some(file) => atomic::write(file, |out| out.write_all(json.as_bytes()))
            .map_err(|why| Error::writing(file, why)),
    }
}
