//! `quartica shader`: a scene's linked kernel, for readers, bug reports and other compilers.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::console::{self, Console};
use super::options::{SceneOptions, choice};
use super::{print, process};
use crate::gpu::{self, wgsl::ShaderLanguage};
use crate::lights::Transport;
use crate::picture::atomic;
use crate::render::{Error, FrameReader, Integrator, Job};

#[derive(Args)]
pub struct ShaderOptions {
    /// The scene: a .pov, .pi or .mi file
    scene: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE", default_value = "wgsl", value_parser = choice(&[
        ("wgsl", ShaderLanguage::Wgsl),
        ("hlsl", ShaderLanguage::Hlsl),
        ("msl", ShaderLanguage::Msl),
        ("spirv", ShaderLanguage::SpirV),
    ]))]
    to: ShaderLanguage,
    /// Whose kernel to write
    #[arg(long, default_value = "classic", value_parser = choice(&[
        ("classic", Integrator::Classic),
        ("path", Integrator::Path),
    ]))]
    integrator: Integrator,
    /// Write every kernel into this folder, those of photons, the film and the denoiser too
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    all: Option<PathBuf>,
    #[command(flatten)]
    reading: SceneOptions,
}

pub fn shader(options: &ShaderOptions) -> Result<(), Error> {
    process::start_threads(None);
    let monitor = process::monitor(Console::listener(false));
    let job = Job { integrator: options.integrator, ..options.reading.job(&options.scene) };
    let first_frame = FrameReader::start(&job, &monitor)?.next();
    let loaded =
        first_frame.ok_or_else(|| Error::Input("the scene has no frame to render".into()))??;
    let (wanted, transport) = match options.integrator {
        Integrator::Classic => ("whitted_main", Transport::classic(&loaded.scene)),
        Integrator::Path => ("path_main", job.transport(&loaded.scene)),
    };
    let mut kernels =
        gpu::kernels(&loaded.scene, &loaded.world, &transport).map_err(Error::Device)?;
    match &options.all {
        Some(folder) => {
            std::fs::create_dir_all(folder).map_err(|why| Error::writing(folder, why))?
        }
        None => kernels.retain(|&(name, _)| name == wanted),
    }
    for (name, linked) in kernels {
        let code = options.to.translate(&linked).map_err(Error::Device)?;
        let in_folder = options
            .all
            .as_ref()
            .map(|folder| folder.join(name).with_extension(options.to.extension()));
        match in_folder.as_ref().or(options.output.as_ref()) {
            Some(file) if file != Path::new("-") => write(file, &code)?,
            _ => print(&code)?,
        }
    }
    Ok(())
}

fn write(file: &Path, code: &[u8]) -> Result<(), Error> {
    atomic::write(file, |out| out.write_all(code)).map_err(|why| Error::writing(file, why))?;
    console::say(&format!("wrote {}", file.display()));
    Ok(())
}
