//! The commands: thin layers that turn arguments into a [`Job`], and its events into messages.

mod bench;
mod camera;
mod compare;
mod console;
mod doctor;
mod drivers;
pub mod embedding;
mod includes;
mod lighting;
mod link;
mod memory;
mod message;
mod options;
mod polyray;
mod povray;
mod process;
mod rendering;
mod shader;
mod submit;
#[cfg(feature = "viewer")]
mod view;

pub use memory::Allocator;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use self::console::Console;
use self::message::MessageFormat;
use self::options::{FileOptions, SceneOptions};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::batch::{self, Destination};
use crate::render::{self, Error, Job, Stats};

/// A GPU ray tracer and path tracer for POV-Ray, Polyray and mental ray scenes
#[derive(Parser)]
#[command(name = "quartica", version, args_override_self = true, after_long_help = EXIT_STATUSES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The form of errors, warnings and notes
    #[arg(
        long,
        global = true,
        value_name = "FORM",
        default_value = "human",
        help_heading = "Options"
    )]
    message_format: MessageFormat,
}

const EXIT_STATUSES: &str = "Exit status: 0 done, 1 a fault in the scene or its files, 2 a wrong command line, \
    3 the device or the output failed, 130 interrupted.";

#[derive(Subcommand)]
enum Command {
    /// Render a picture, or the frames of an animation
    Render(rendering::RenderCommand),
    /// Show a scene in a window that follows its files
    #[cfg(feature = "viewer")]
    View(view::ViewOptions),
    /// Read scenes and report their faults, without a GPU
    Check {
        /// The scene files; `-` is standard input
        #[arg(required = true)]
        scenes: Vec<PathBuf>,
        #[command(flatten)]
        options: SceneOptions,
    },
    /// Write a scene's geometry as triangles
    Export {
        /// The scene: a .pov, .pi or .mi file
        scene: PathBuf,
        /// The .obj, .stl or .ply file to write; frames are numbered
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Facets round a circle, and cells along a solid [default: 128, or less for many objects]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(8..=1024))]
        resolution: Option<u32>,
        /// Negate z, so that a right-handed program does not show a left-handed scene mirrored
        #[arg(long)]
        flip_z: bool,
        #[command(flatten)]
        options: SceneOptions,
    },
    /// Join the shards of one job
    Merge {
        /// The files that `render --shard` wrote, in any order
        #[arg(required = true)]
        shards: Vec<PathBuf>,
        /// The file to write; frames are numbered
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        #[command(flatten)]
        file: FileOptions,
    },
    /// Say how far two pictures differ
    Compare(compare::CompareOptions),
    /// Run a job on a Slurm cluster, as an array of shards and a merge
    Submit(submit::SubmitOptions),
    /// List the GPU adapters and their limits
    Devices,
    /// Compare each GPU's pictures of built-in scenes with the CPU's, and print a report
    Doctor(doctor::DoctorOptions),
    /// Write a scene's GPU kernel as WGSL, HLSL, MSL or SPIR-V
    Shader(shader::ShaderOptions),
    /// Time some built-in scenes, phase by phase
    Bench(bench::BenchOptions),
    /// Take POV-Ray's own command line, as when this program is named `povray`
    #[command(disable_help_flag = true)]
    Povray {
        /// Switches, INI files and `Key=value` settings
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        arguments: Vec<OsString>,
    },
    /// Take Polyray's own command line, as when this program is named `polyray`
    #[command(disable_help_flag = true)]
    Polyray {
        /// The scene, and Polyray's options
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        arguments: Vec<OsString>,
    },
    /// Make a link named `povray` or `polyray`, through which other programs use this one
    Link(link::LinkOptions),
    /// Get POV-Ray's standard include files
    #[command(subcommand)]
    Includes(includes::IncludesCommand),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the manual pages into a folder
    Man {
        /// The folder, such as ~/.local/share/man/man1
        folder: PathBuf,
    },
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    memory::fit_limits();
    process::hide_caught_panics();
    drivers::prepare();
    drivers::leave(run_command_line())
}

fn run_command_line() -> ExitCode {
    let mut arguments = embedding::arguments();
    let name = arguments.first().and_then(|program| Path::new(program).file_stem());
    if name.is_some_and(|name| name.eq_ignore_ascii_case("povray")) {
        return povray::main(&arguments[1..]);
    }
    if name.is_some_and(|name| name.eq_ignore_ascii_case("polyray")) {
        return polyray::main(&arguments[1..]);
    }
    // Only `--message-format` may stand before the command.
    let is_command = |word: &OsString| word.to_str().is_some_and(Command::has_subcommand);
    if let Some(at) = arguments.iter().skip(1).position(is_command).map(|skipped| skipped + 1)
        && (arguments[at] == "render" || arguments[at] == "submit")
    {
        match options::from_environment() {
            Ok(words) => {
                drop(arguments.splice(at + 1..at + 1, words.into_iter().map(OsString::from)))
            }
            Err(why) => return fail(&Error::Options(why)),
        }
    }
    let matches = Cli::command().get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    console::set_format(cli.message_format);
    match cli.command {
        Command::Compare(options) => compare::compare(&options),
        Command::Povray { arguments } => povray::main(&arguments),
        Command::Polyray { arguments } => polyray::main(&arguments),
        command => run(command, &matches).map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS),
    }
}

fn run(command: Command, matches: &ArgMatches) -> Result<(), Error> {
    match command {
        Command::Render(command) => rendering::render(command),
        #[cfg(feature = "viewer")]
        Command::View(options) => view::view(&options),
        Command::Check { scenes, options } => rendering::check(&scenes, &options),
        Command::Export { scene, output, resolution, flip_z, options } => {
            process::start_threads(None);
            let monitor = process::monitor(Console::listener(false));
            batch::export(
                &options.job(&scene),
                render::Export { resolution, flip_z },
                &output,
                &monitor,
            )
        }
        Command::Merge { shards, output, file } => {
            let mut job = Job::new("");
            file.apply(Some(output), &mut job);
            batch::merge(
                &shards,
                Destination::new(&job)?,
                &process::monitor(Console::listener(false)),
            )
        }
        Command::Submit(options) => submit::submit(&options, matches),
        Command::Bench(options) => bench::bench(&options),
        Command::Doctor(options) => doctor::doctor(&options),
        Command::Shader(options) => shader::shader(&options),
        Command::Devices => print(render::describe_adapters().as_bytes()),
        Command::Link(options) => link::link(&options),
        Command::Includes(command) => includes::includes(&command),
        Command::Compare(_) | Command::Povray { .. } | Command::Polyray { .. } => {
            unreachable!("it has exit statuses of its own")
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "quartica", &mut script);
            print(&script)
        }
        Command::Man { folder } => std::fs::create_dir_all(&folder)
            .and_then(|()| {
                clap_mangen::generate_to(Cli::command().disable_help_subcommand(true), &folder)
            })
            .map_err(|why| Error::writing(&folder, why)),
    }
}

fn write_stats(stats: &Stats, file: Option<&Path>) -> Result<(), Error> {
    rendering::write_json(&stats.to_json(), file)
}

/// Writes to standard output, whose reader may have seen enough.
fn print(text: &[u8]) -> Result<(), Error> {
    match io::stdout().write_all(text) {
        Err(why) if why.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("-"), why))
        }
        _ => Ok(()),
    }
}

/// Reports `error`, and gives its exit status.
fn fail(error: &Error) -> ExitCode {
    console::report(error);
    ExitCode::from(match error {
        Error::Scene(_) | Error::Input(_) => 1,
        Error::Options(_) => 2,
        Error::Device(_) | Error::Output(_) => 3,
        Error::Interrupted => process::INTERRUPTED,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        Cli::command().debug_assert();
    }
}
