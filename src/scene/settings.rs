//! What a scene says about its picture. The command line overrides it.

use std::path::PathBuf;
use std::sync::Arc;

use super::Overlay;
use crate::expr::Function;
use crate::picture::RawTarga;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub size: Option<[u32; 2]>,
    pub antialias: Option<Antialias>,
    pub sample_place: SamplePlace,
    /// Exposure: takes a traced red, green and blue, and gives the picture's.
    pub response: Option<Function>,
    /// It has the picture's size.
    pub overlay: Option<Arc<Overlay>>,
    pub working_space: WorkingSpace,
    pub quantise: Quantise,
    /// How the picture is stored, if it goes to a Targa file.
    pub targa: Option<RawTarga>,
    /// Whether files get the depth, curve and dithering that POV-Ray's command line has given them since version 3.8.
    pub modern_files: bool,
    /// Replaces the name of the output.
    pub file_name: Option<PathBuf>,
    /// Whether the picture has an alpha channel, which changes what the sky looks like.
    pub alpha: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Antialias {
    Off,
    /// N × N samples in every pixel.
    Grid(u32),
    /// Pixel centres, and `depth` × `depth` more where neighbours differ. Jitter is 0 for none.
    Neighbours {
        threshold: f64,
        depth: u32,
        jitter: f64,
        gamma: f64,
    },
    /// Pixel corners, with squares quartered up to `depth − 1` times where their corners differ.
    Subdivide {
        threshold: f64,
        depth: u32,
        jitter: f64,
        gamma: f64,
    },
    /// Likewise, comparing the squared distance of the colours along the squares' sides.
    Corners {
        threshold: f64,
        depth: u32,
    },
}

/// Where a pixel's only ray goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SamplePlace {
    #[default]
    Centre,
    TopLeft,
}

/// What the numbers that shading gives mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum WorkingSpace {
    /// They go to an 8-bit or 16-bit file as they are, and count as sRGB elsewhere.
    #[default]
    Unmanaged,
    Srgb,
    /// See [`crate::picture::Transfer::Video`].
    Video(f64),
    /// Light is the number to this power.
    Gamma(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quantise {
    #[default]
    Round,
    Truncate,
}
