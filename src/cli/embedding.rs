//! What the Python package needs beyond the library: the program, the options of `render`, and pictures as bytes.
//!
//! It is released together with that package, and is no part of the library's promises.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::{env, io};

use clap::{CommandFactory, Parser};

use super::options::RenderOptions;
use crate::picture::{Dither, Encoding, Format};
use crate::render::{Job, Picture};
use crate::source::Report;

/// The program's file and its arguments, in a process whose own are an interpreter's.
static COMMAND_LINE: OnceLock<(PathBuf, Vec<OsString>)> = OnceLock::new();

/// Runs the program, once in a process. `program` is the file that starts it again.
pub fn main(program: PathBuf, arguments: Vec<OsString>) -> ExitCode {
    COMMAND_LINE.get_or_init(|| (program, arguments));
    super::main()
}

/// The file that runs this program.
pub(super) fn program() -> io::Result<PathBuf> {
    COMMAND_LINE.get().map_or_else(env::current_exe, |(program, _)| Ok(program.clone()))
}

/// The program's arguments, after the name that it was called by.
pub(super) fn arguments() -> Vec<OsString> {
    COMMAND_LINE.get().map_or_else(|| env::args_os().collect(), |(_, arguments)| arguments.clone())
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true, about = None, long_about = None)]
struct Arguments {
    #[command(flatten)]
    options: RenderOptions,
}

/// The long names of the options of `render`.
pub fn option_names() -> Vec<String> {
    Arguments::command()
        .get_arguments()
        .filter_map(|option| option.get_long().map(String::from))
        .collect()
}

/// The job that `render` makes of `arguments`, or what is wrong with them. The first call starts the pool of threads.
pub fn job(arguments: Vec<OsString>) -> Result<Job, String> {
    let Arguments { options } =
        Arguments::try_parse_from(arguments).map_err(|error| super::options::complaint(&error))?;
    super::process::start_pool(options.device.threads);
    options.job().map_err(|error| error.to_string())
}

/// The hints of a report.
pub fn hints(report: &Report) -> &[String] {
    &report.hints
}

/// The pixels and passes of a picture, for another process of the same version.
pub fn to_bytes(picture: &Picture) -> Vec<u8> {
    picture.to_bytes()
}

/// The picture that [`to_bytes`] was given, without its statistics and warnings.
pub fn from_bytes(bytes: &[u8]) -> Option<Picture> {
    Picture::from_bytes(bytes)
}

/// Writes a picture as `--bits` and `--dither` would have it.
pub fn save(picture: &Picture, path: &Path, bits: u8, dither: bool) -> io::Result<()> {
    let plain = Encoding::for_path(path).ok_or_else(|| {
        io::Error::new(
            io::ErrorKind::InvalidInput,
            "it does not end in .png, .tga, .jpg, .ppm, .bmp, .hdr or .exr",
        )
    })?;
    let encoding = Encoding {
        alpha: picture.has_alpha,
        bits,
        dither: dither.then_some(Dither::FloydSteinberg),
        ..plain
    };
    in_own_pool(|| encoding.save(picture, picture.tone, path))
}

/// A picture as the bytes of a PNG file.
pub fn png(picture: &Picture) -> io::Result<Vec<u8>> {
    let (encoding, mut file) =
        (Encoding { alpha: picture.has_alpha, ..Encoding::new(Format::Png) }, Vec::new());
    in_own_pool(|| encoding.write(picture, picture.tone, &mut file)).map(|()| file)
}

/// Runs `work` without the global pool, whose threads a forked process does not have.
fn in_own_pool(work: impl FnOnce() -> io::Result<()> + Send) -> io::Result<()> {
    rayon::ThreadPoolBuilder::new().build().map_err(io::Error::other)?.install(work)
}
