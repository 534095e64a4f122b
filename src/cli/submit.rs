//! A job on Slurm: one shell script that submits an array of shards, and a merge that waits for them.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, value_parser};

use super::options::{FileOptions, RenderOptions};
use crate::batch::Destination;
use crate::film::Part;
use crate::render::{Error, Job, Monitor};

/// How often a task that is killed outright puts itself back in the queue.
const MOST_RESTARTS: u32 = 3;

#[derive(Args)]
pub struct SubmitOptions {
    /// The number of tasks
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(1..))]
    shards: u32,
    /// Print the script instead of running it
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    render: RenderOptions,
    /// Options for `sbatch`, such as --partition=gpu --gres=gpu:1
    #[arg(last = true, value_name = "SBATCH_OPTION", help_heading = "Arguments")]
    sbatch: Vec<String>,
}

/// Submits the job, or prints the script that would. `matches` are those of the whole command line.
pub fn submit(options: &SubmitOptions, matches: &ArgMatches) -> Result<(), Error> {
    if options.render.shard.is_some() || options.render.device.stats.is_some() {
        return Err(Error::Options(
            "`submit` takes neither `--shard` nor `--stats`; `--shards N` sets the tasks".into(),
        ));
    }
    let job = options.render.job()?;
    job.language()?;
    if Destination::new(&job)?.is_stream() {
        return Err(Error::Options("`submit` writes to a file, not to a stream".into()));
    }
    // Better now than after a wait in the queue. Only the nodes need a denoiser.
    Job { shard: Some(Part::WHOLE), ..job.clone() }.check_integrator(&Monitor::default())?;
    if !job.scene.is_file() {
        return Err(Error::Input(format!("cannot find the scene `{}`", job.scene.display())));
    }
    let failed = |why| Error::Device(format!("cannot submit the job: {why}"));
    let output = job.output.unwrap_or_default();
    let script = script(options, &output, matches.subcommand().map_or(matches, |(_, own)| own))
        .map_err(failed)?;
    if options.print {
        return super::print(script.as_bytes());
    }
    let mut shell = Command::new("sh").stdin(Stdio::piped()).spawn().map_err(failed)?;
    let sent = shell.stdin.take().expect("standard input is piped").write_all(script.as_bytes());
    if !shell.wait().map_err(failed)?.success() {
        return Err(Error::Device(
            "`sbatch` did not take the job; `--print` shows what was sent".into(),
        ));
    }
    sent.map_err(failed)
}

fn script(options: &SubmitOptions, output: &Path, matches: &ArgMatches) -> std::io::Result<String> {
    let word = |path: &Path| quoted(&path.to_string_lossy());
    let (program, folder) = (word(&super::program()?), word(&std::env::current_dir()?));
    let (scene, shards) = (word(&options.render.scene), options.shards);
    let render_options = given::<RenderOptions>(matches);
    let file_options = given::<FileOptions>(matches);
    let sbatch_options: String =
        options.sbatch.iter().map(|option| format!(" {}", quoted(option))).collect();

    // The same job finds its own shards again, and another job does not trip over them.
    let digest = blake3::hash(format!("{scene}{render_options} {shards}").as_bytes()).to_hex();
    let parts = output.with_added_extension(format!("shards-{}", &digest[..8]));
    let logs = quoted(&parts.to_string_lossy().replace('%', "%%"));
    let (parts, output) = (word(&parts), word(output));
    Ok(format!(
        r#"#!/bin/sh
set -e
cd {folder}
mkdir -p -- {parts}

tasks=$(sbatch --parsable --job-name=quartica --array=1-{shards} --requeue \
    --open-mode=append --output={logs}/%a.log{sbatch_options} <<'END_OF_TASK'
#!/bin/sh
# Outlive SIGTERM, so that the renderer has time to save a checkpoint.
trap : TERM
{program} render{render_options} --resume \
    --shard="$SLURM_ARRAY_TASK_ID/{shards}" --output={parts}/"$SLURM_ARRAY_TASK_ID-part.exr" -- {scene}
status=$?
if [ "$status" -eq 137 ] && [ "${{SLURM_RESTART_COUNT:-0}}" -lt {MOST_RESTARTS} ]; then
    scontrol requeue "${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
END_OF_TASK
)

merge=$(sbatch --parsable --job-name=quartica-merge --dependency="afterok:${{tasks%%;*}}" --kill-on-invalid-dep=yes \
    --output={logs}/merge.log{sbatch_options} <<'END_OF_MERGE'
#!/bin/sh
{program} merge{file_options} --output={output} -- {parts}/*.exr && rm -- {parts}/*.exr
END_OF_MERGE
)

echo "Submitted tasks $tasks and merge $merge; logs are in" {parts}
"#
    ))
}

/// The options of the group `T` that the user gave, apart from those that the script sets itself.
fn given<T: Args>(matches: &ArgMatches) -> String {
    let mut words = String::new();
    for option in T::augment_args(clap::Command::new("options")).get_arguments() {
        let id = option.get_id().as_str();
        let Some(name) = option.get_long().filter(|name| !["output", "resume"].contains(name))
        else {
            continue;
        };
        if matches.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        for value in matches.get_raw(id).into_iter().flatten() {
            words += &format!(" --{name}");
            if option.get_action().takes_values() {
                words += &format!("={}", quoted(&value.to_string_lossy()));
            }
        }
    }
    words
}

/// `text` as one word of a POSIX shell.
fn quoted(text: &str) -> String {
    let is_plain = !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=.,/:@%".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
