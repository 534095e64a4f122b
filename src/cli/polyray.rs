//! Polyray's own command line and its `polyray.ini`. Arguments that begin with two dashes are ours.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::console::{self, Console};
use super::options::OwnOptions;
use super::process;
use crate::film::Area;
use crate::lang::polyray::{Choices, Setting};
use crate::picture::{Encoding, Format};
use crate::render::{Antialiasing, Error, Event, Job, Language};
use crate::source::{Sources, Span};

const USAGE: &str = "Usage: polyray SCENE [options]

  -o FILE   the picture (out.tga)            -x N, -y N   its width and height
  -p BITS   8, 16, 24 or 32 bits a pixel     -u           no run-length encoding
  -d        a picture of distances           -N           no picture
  -a MODE   antialiasing, 0 to 4             -T LIMIT     its threshold
  -S N      rays for focal blur              -q FLAGS     the global shading flags
  -z A B    only rows A to B - 1             -F N         only frames from N on
  -O 0      ignore bounding boxes            -R           resume
  -r N      0 ray tracing, 1 scan conversion, 2 wire frame, 3 hidden line, 4 Gouraud shading,
            5 raw triangles, 6 uv triangles, 7 CSG triangles

quartica's own options of light, camera, device and trust are accepted too, as --name=value or in the variable
QUARTICA_OPTIONS: see `quartica render --help`.
";

/// The options about memory, flushing, messages and the preview. Some take a number.
const IDLE_OPTIONS: &[&str] = &["-M", "-b", "-B", "-t", "-Q", "-V", "-P", "-e", "-D", "-W"];

/// The keys of `polyray.ini` that change nothing here.
#[rustfmt::skip]
const IDLE_KEYS: &[&str] = &[
    "abort_test", "cluster_size", "csg_subdivisions", "csg_tolerance", "display", "dither", "error_log", "errors",
    "image_window", "maxscreenbuffer", "pallette", "pallette_start", "screen_window", "status", "warnings",
];

/// Runs Polyray's command line `arguments`. Any failure has the status 1.
pub fn main(arguments: &[OsString]) -> ExitCode {
    let arguments: Vec<String> =
        arguments.iter().map(|argument| argument.to_string_lossy().into()).collect();
    if arguments.is_empty()
        || arguments.iter().any(|argument| matches!(argument.as_str(), "-h" | "-?" | "--help"))
    {
        console::say(USAGE);
        return ExitCode::from(u8::from(arguments.is_empty()));
    }
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::report(&error);
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Result<(), Error> {
    let (own, original) = OwnOptions::among(arguments).map_err(Error::Options)?;
    let (mut job, overrides) = understand(&original).map_err(Error::Options)?;
    own.apply(&mut job);
    let search_path = std::env::var("POLYRAY_PATH").unwrap_or_default();
    job.libraries = search_path
        .split([';', ' '])
        .filter(|folder| !folder.is_empty())
        .map(PathBuf::from)
        .collect();
    let choices = Choices { defaults: read_ini(&job.libraries)?, overrides };
    let prints_triangles = choices.renderer().prints_triangles();
    job.original.polyray = Some(choices);

    process::start_headless(own.device.threads);
    let show = Console::listener(false);
    let monitor = process::monitor(move |event| match event {
        Event::Print(triangles) => super::print(triangles.as_bytes()).unwrap_or_else(|error| {
            console::report(&error);
            std::process::exit(1)
        }),
        event => show(event),
    });
    let stats = if prints_triangles { job.check(&monitor) } else { job.run(&monitor) }?;
    super::write_stats(&stats, own.device.stats.as_deref())
}

/// The job that the arguments describe, and what they put over the scene's settings.
fn understand(arguments: &[&str]) -> Result<(Job, Vec<Setting>), String> {
    let mut job = Job::new("");
    (job.language, job.output, job.antialiasing) =
        (Some(Language::Polyray), Some("out.tga".into()), Antialiasing::Scene);
    (job.encoding, job.original.digits) = (Some(Encoding::new(Format::Targa)), Some(3));
    let (mut settings, mut writes_file) = (Vec::new(), true);
    let mut words = arguments.iter().copied().peekable();
    while let Some(option) = words.next() {
        let mut value = || words.next().ok_or_else(|| format!("`{option}` needs a value"));
        let mut whole =
            || value()?.parse::<u32>().map_err(|_| format!("`{option}` needs a whole number"));
        let key = match option {
            "-x" => "width",
            "-y" => "height",
            "-p" => "pixel_size",
            "-a" => "antialias",
            "-T" => "alias_threshold",
            "-S" => "max_samples",
            "-r" => "renderer",
            "-q" => "shade_flags",
            "-O" => "optimizer",
            _ => {
                match option {
                    "-u" => settings.push(Setting::RunLength(false)),
                    "-d" => settings.push(Setting::DepthPicture),
                    "-N" => writes_file = false,
                    "-R" => job.resume = true,
                    "-F" => job.frames = Some(whole()?.into()..=i32::MAX.into()),
                    "-z" => {
                        job.original.region =
                            Some(Area { columns: 0..u32::MAX, rows: whole()?..whole()? })
                    }
                    "-o" => job.output = Some(value()?.into()),
                    _ if IDLE_OPTIONS.contains(&option) => {
                        _ = words.next_if(|word| word.parse::<f64>().is_ok())
                    }
                    _ if option.starts_with('-') => {
                        return Err(format!("`{option}` is no option of Polyray's"));
                    }
                    _ if job.scene == Path::new("") => job.scene = option.into(),
                    _ => return Err(format!("`{option}` is a second scene")),
                }
                continue;
            }
        };
        settings.push(Setting::parse(key, value()?).map_err(|why| format!("`{option}`: {why}"))?);
    }
    if job.scene == Path::new("") {
        return Err("no scene is named".into());
    }
    job.output = job.output.filter(|_| writes_file);
    Ok((job, settings))
}

/// The settings in the first `polyray.ini` of the working folder or `libraries`. A bad line gets a warning.
fn read_ini(libraries: &[PathBuf]) -> Result<Vec<Setting>, Error> {
    let mut sources = Sources::new(Path::new("polyray.ini"), libraries, Default::default());
    let Some(path) = sources.find(&["polyray.ini"], None) else { return Ok(Vec::new()) };
    let text = sources
        .load(&path, Span::NONE)
        .map_err(|fault| Error::Scene(Box::new(sources.report(&fault))))?;
    let mut settings = Vec::new();
    for (index, line) in text.content.to_lowercase().lines().enumerate() {
        let words: Vec<&str> =
            line.split("//").next().unwrap_or_default().split_whitespace().collect();
        let pairs = match words[..] {
            [] | ["shade_flags" | "shadeflags", "default"] => continue,
            [key, ..] if IDLE_KEYS.contains(&key) => continue,
            ["resolution", width, height] => {
                vec![("width", width.trim_end_matches(',')), ("height", height)]
            }
            [key, ref rest @ ..] => vec![(key, rest.first().copied().unwrap_or_default())],
        };
        for (key, value) in pairs {
            match Setting::parse(key, value) {
                Ok(setting) => settings.push(setting),
                Err(why) => {
                    console::say(&format!("warning: {}:{}: {why}", path.display(), index + 1))
                }
            }
        }
    }
    Ok(settings)
}
