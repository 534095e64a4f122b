//! The errors of a [`Renderer`](super::Renderer).

use std::fmt;
use std::path::PathBuf;

use super::Error;
use crate::source::Report;

/// Why a [`Renderer`](super::Renderer) made no picture. The renderer can be used again after any of these.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum RenderError {
    /// There is a fault in the scene, or in a file that it reads.
    Scene(Box<Report>),
    /// The job names no language, and this file's extension does not tell.
    UnknownLanguage(PathBuf),
    /// The job's options make no sense.
    Options(String),
    /// The device that the job asks for is not there, or cannot be opened.
    NoDevice(String),
    /// The device could not trace this scene, or was lost for good.
    DeviceFailed(String),
    /// A picture that is too large for memory could not be kept in the temporary folder.
    Storage(String),
    /// The job's monitor was cancelled.
    Cancelled,
}

impl RenderError {
    pub(super) fn new(error: Error) -> RenderError {
        match error {
            Error::Scene(report) => RenderError::Scene(Box::new(report.without_flags())),
            Error::Options(why) => RenderError::Options(why),
            Error::Device(why) => RenderError::DeviceFailed(why),
            Error::Input(why) | Error::Output(why) => RenderError::Storage(why),
            Error::Interrupted => RenderError::Cancelled,
        }
    }
}

impl fmt::Display for RenderError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            RenderError::Scene(report) => report.fmt(f),
            RenderError::UnknownLanguage(file) => write!(
                f,
                "`{}` does not end in .pov, .pi or .mi, and no language is named",
                file.display()
            ),
            RenderError::Options(why)
            | RenderError::NoDevice(why)
            | RenderError::DeviceFailed(why)
            | RenderError::Storage(why) => f.write_str(why),
            RenderError::Cancelled => f.write_str("cancelled"),
        }
    }
}

impl std::error::Error for RenderError {}
