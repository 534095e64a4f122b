//! From a job's options to pixels in memory.
//!
//! A [`Renderer`] keeps devices, kernels and meshes, and runs each [`Job`] as a [`Session`] on three kinds of thread.
//! One reads the scene, a frame ahead of the rest. One opens the devices meanwhile, and then takes each frame to a
//! finished film. And each device has a worker, which borrows strips of the film until none is left.

mod adapters;
mod assigned_gpus;
mod choice;
mod framing;
mod integrator;
mod job;
mod lighting;
mod live;
mod monitor;
mod oidn;
mod picture;
mod reading;
mod render_device;
mod render_error;
mod renderer;
mod schedule;
mod self_check;
mod session;
mod split;
mod stats;
mod tracers;
mod workers;

use std::fmt;
use std::path::Path;

pub(crate) use adapters::{choose as choose_adapters, describe_adapters};
pub(crate) use framing::{Framing, Side};
pub use integrator::Integrator;
pub use job::{Antialiasing, Backend, Job, Language};
pub(crate) use job::{Export, Original};
pub(crate) use lighting::Environment;
pub use lighting::Lighting;
pub(crate) use live::{FilmObserver, live_pace, upload};
pub(crate) use monitor::LiveDisplay;
pub use monitor::{Event, Monitor};
pub use picture::{Pass, Picture};
pub(crate) use reading::{FrameReader, LoadedFrame};
pub(crate) use render_device::RenderDevice;
pub use render_error::RenderError;
pub use renderer::Renderer;
pub(crate) use schedule::digits_for;
pub(crate) use session::{Session, on_deep_stack};
pub(crate) use split::Split;
pub use stats::{Seconds, Stats};
pub(crate) use tracers::{Care, Tracers};

use crate::source::Report;

/// Why a job did not finish.
#[derive(Clone, Debug)]
pub enum Error {
    /// There is a fault in the scene, or in a file that it reads.
    Scene(Box<Report>),
    /// A checkpoint or a shard is damaged, missing, or of another job.
    Input(String),
    /// The job's options make no sense.
    Options(String),
    /// No device could do the job.
    Device(String),
    /// A file could not be written.
    Output(String),
    /// The job was cancelled.
    Interrupted,
}

impl Error {
    pub(crate) fn writing(path: &Path, why: impl fmt::Display) -> Error {
        Error::Output(format!("cannot write `{}`: {why}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Scene(report) => report.fmt(f),
            Error::Input(why) | Error::Options(why) | Error::Device(why) | Error::Output(why) => {
                f.write_str(why)
            }
            Error::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Error {}
