//! A job on Slurm: one shell script that submits an array of shards, and a merge that waits for them.

use std::ffi::{OsStr, OsString};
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

/// The options of `sbatch` that are for the tasks alone. The merge is one process that needs no GPU, and waits for
/// them.
#[rustfmt::skip]
const TASK_OPTIONS: &[&str] = &[
    "--array", "--dependency", "--kill-on-invalid-dep", "--job-name", "--output", "--error", "--exclusive",
    "--nodes", "--ntasks", "--ntasks-per-node", "--ntasks-per-core", "--ntasks-per-socket", "--ntasks-per-gpu",
    "--gres", "--gres-flags", "--gpus", "--gpus-per-node", "--gpus-per-socket", "--gpus-per-task", "--gpu-bind",
    "--gpu-freq", "--cpus-per-gpu", "--mem-per-gpu", "--tres-per-task", "--tres-bind",
];
/// The letters that stand for some of those.
const TASK_LETTERS: &str = "adJoeNnG";
/// The variables that stand for some of those.
const TASK_VARIABLES: &str = "SBATCH_ARRAY_INX SBATCH_EXCLUSIVE SBATCH_GRES SBATCH_GRES_FLAGS SBATCH_GPUS \
    SBATCH_GPUS_PER_NODE SBATCH_GPUS_PER_TASK SBATCH_GPU_BIND SBATCH_CPUS_PER_GPU SBATCH_MEM_PER_GPU";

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
    sbatch: Vec<OsString>,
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
    let (program, folder) =
        (quoted(super::embedding::program()?), quoted(std::env::current_dir()?));
    let (scene, shards) = (quoted(&options.render.scene), options.shards);
    let render_options = given::<RenderOptions>(matches);
    let file_options = given::<FileOptions>(matches);
    let word = |option: &OsString| format!(" {}", quoted(option));
    let task_options: String = options.sbatch.iter().map(word).collect();
    let merge_options: String = for_merge(&options.sbatch).map(word).collect();
    // A task gets one processor unless it asks for more.
    let processors = (options.render.device.threads)
        .map_or(String::new(), |threads| format!(" --cpus-per-task={threads}"));

    // The same job finds its own shards again, and another job does not trip over them.
    let digest = blake3::hash(format!("{scene}{render_options} {shards}").as_bytes()).to_hex();
    let parts = output.with_added_extension(format!("shards-{}", &digest[..8]));
    let (parts, output) = (quoted(&parts), quoted(output));
    let logs = parts.replace('%', "%%");
    let task = here_document(&format!(
        r#"#!/bin/sh
# Outlive SIGTERM, so that the renderer has time to save a checkpoint.
trap : TERM
{program} render{render_options} --resume \
    --shard="$SLURM_ARRAY_TASK_ID/{shards}" --output={parts}/"$SLURM_ARRAY_TASK_ID-part.exr" -- {scene}
status=$?
if [ "$status" -eq 137 ] && [ "${{SLURM_RESTART_COUNT:-0}}" -lt {MOST_RESTARTS} ]; then
    scontrol requeue "${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status""#
    ));
    let merge = here_document(&format!(
        "#!/bin/sh\n{program} merge{file_options} --output={output} -- {parts}/*.exr && rm -- {parts}/*.exr"
    ));
    // The here-documents stand in functions, since some shells misread their quotes inside `$( )`.
    Ok(format!(
        r#"#!/bin/sh
set -e
cd {folder}
mkdir -p -- {parts}

submit_tasks() {{
    sbatch --parsable --job-name=quartica --array=1-{shards} --requeue{processors} \
        --open-mode=append --output={logs}/%a.log{task_options} {task}
}}

submit_merge() {{
    unset {TASK_VARIABLES}
    sbatch --parsable --job-name=quartica-merge --dependency="afterok:${{tasks%%;*}}" --kill-on-invalid-dep=yes \
        --output={logs}/merge.log{merge_options} {merge}
}}

tasks=$(submit_tasks)
merge=$(submit_merge)
printf 'Submitted tasks %s and merge %s; logs are in %s\n' "$tasks" "$merge" {parts}
"#
    ))
}

/// The words of `sbatch`'s options that hold for the merge too. A value in a word of its own goes with its option.
fn for_merge(words: &[OsString]) -> impl Iterator<Item = &OsString> {
    let mut is_for_tasks = false;
    words.iter().filter(move |word| {
        let word = word.to_string_lossy();
        let name = word.split('=').next().unwrap_or_default();
        if name.starts_with("--") {
            // `sbatch` takes any beginning of a name, but `--mem` is a whole one.
            is_for_tasks =
                name != "--mem" && TASK_OPTIONS.iter().any(|option| option.starts_with(name));
        } else if let Some(letters) = name.strip_prefix('-') {
            is_for_tasks = letters.starts_with(|letter| TASK_LETTERS.contains(letter));
        }
        !is_for_tasks
    })
}

/// The redirection that gives `text` to a command unchanged. No name in the text can end it early.
fn here_document(text: &str) -> String {
    let mut marker = String::from("END_OF_SCRIPT");
    while text.contains(&marker) {
        marker.push('_');
    }
    format!("<<'{marker}'\n{text}\n{marker}")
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
                words += &format!("={}", quoted(value));
            }
        }
    }
    words
}

/// `text` as one word of a POSIX shell. Bytes that are not UTF-8 are spelt as numbers, and so is a carriage return,
/// which `sbatch` refuses.
fn quoted(text: impl AsRef<OsStr>) -> String {
    let bytes = text.as_ref().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+=.,/:@%".contains(byte);
    if !bytes.is_empty() && bytes.iter().all(is_plain) {
        return text.as_ref().to_string_lossy().into();
    }
    let spelt = |byte: &u8| format!(r#"'"$(printf '\{byte:03o}')"'"#);
    let mut word = String::from("'");
    for chunk in bytes.utf8_chunks() {
        word += &chunk.valid().replace('\'', r"'\''").replace('\r', &spelt(&b'\r'));
        word.extend(chunk.invalid().iter().map(spelt));
    }
    word + "'"
}
