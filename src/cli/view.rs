//! The `view` command.

use std::path::PathBuf;

use clap::Args;

use super::camera::CameraOptions;
use super::console::Console;
use super::options::{DeviceOptions, LightOptions, SceneOptions, antialiasing, rate};
use super::process;
use crate::picture::Encoding;
use crate::render::{Antialiasing, Error, Monitor};

#[derive(Args)]
pub struct ViewOptions {
    /// The scene: a .pov, .pi or .mi file
    scene: PathBuf,
    /// Where Ctrl-S saves the picture, with a number added [default: the scene's name with .png]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// One ray for a pixel, what the scene asks for, or N x N rays [default: the scene's, or adaptive]
    #[arg(long, value_name = "off|scene|N", value_parser = antialiasing)]
    antialias: Option<Antialiasing>,
    /// The frames in a second of an animation that plays
    #[arg(long, value_name = "N", default_value = "25", value_parser = rate)]
    fps: f64,
    #[command(flatten)]
    light: LightOptions,
    #[command(flatten)]
    camera: CameraOptions,
    #[command(flatten)]
    reading: SceneOptions,
    #[command(flatten)]
    device: DeviceOptions,
}

/// Opens the window, and returns when it is closed.
pub fn view(options: &ViewOptions) -> Result<(), Error> {
    if options.device.stats.is_some() {
        return Err(Error::Options(
            "`view` takes no `--stats`; its overlay shows the times".into(),
        ));
    }
    if let Some(output) =
        options.output.as_ref().filter(|output| Encoding::for_path(output).is_none())
    {
        return Err(Error::Options(format!(
            "`{}` is not the name of a picture file",
            output.display()
        )));
    }
    process::start_threads(options.device.threads);
    let mut job = options.reading.job(&options.scene);
    job.output = options.output.clone().or(job.output);
    job.antialiasing = options.antialias.unwrap_or_default();
    job.frames_per_second = options.fps;
    options.light.apply(&mut job);
    options.camera.apply(&mut job);
    options.device.apply(&mut job);
    crate::viewer::view(&job, &Monitor::new(Console::listener(false)))?;
    // The painter may be in the middle of a long call to the driver. Waiting would keep the user,
    // and an ordinary exit would run the driver's destructors under it.
    let _ = std::io::Write::flush(&mut std::io::stdout());
    signal_hook::low_level::exit(0)
}
