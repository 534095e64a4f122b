//! An image as its file stores it.

use std::path::Path;
use std::sync::Arc;

use super::Transfer;
use crate::source::{Diagnostic, Sources, Span};

/// A kind of image file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Portable Network Graphics.
    Png,
    /// Truevision Targa.
    Targa,
    /// JPEG.
    Jpeg,
    /// GIF.
    Gif,
    /// Windows bitmap.
    Bmp,
    /// PPM, PGM or PBM.
    Pnm,
    /// TIFF.
    Tiff,
    /// WebP.
    WebP,
    /// Amiga IFF ILBM.
    Iff,
    /// Radiance RGBE.
    Hdr,
    /// OpenEXR.
    Exr,
}

/// What the samples of one pixel are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One 8-bit index into the palette.
    Indexed,
    /// One grey level.
    Grey,
    /// A grey level and alpha.
    GreyAlpha,
    /// Red, green and blue.
    Rgb,
    /// Red, green, blue and alpha.
    Rgba,
    /// One word of a 16-bit Targa: an attribute bit, then five bits each of red, green and blue.
    Packed555,
}

impl Layout {
    /// The samples in one pixel.
    pub fn channels(self) -> usize {
        match self {
            Layout::Indexed | Layout::Grey | Layout::Packed555 => 1,
            Layout::GreyAlpha => 2,
            Layout::Rgb => 3,
            Layout::Rgba => 4,
        }
    }

    /// Which of a pixel's samples give its red, green and blue.
    pub fn colour_channels(self) -> [usize; 3] {
        if self.channels() < 3 { [0; 3] } else { [0, 1, 2] }
    }

    /// Which of them is its alpha.
    pub fn alpha_channel(self) -> Option<usize> {
        matches!(self, Layout::GreyAlpha | Layout::Rgba).then(|| self.channels() - 1)
    }
}

/// The samples of all pixels, interleaved, from the top left.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// Indices, or levels up to 255; shallower levels are scaled up.
    U8(Vec<u8>),
    /// Levels up to 65,535, or packed words.
    U16(Vec<u16>),
    /// Light, without a limit.
    F32(Vec<f32>),
}

/// A decoded image. It has at least one pixel, and row 0 is the top as displayed.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    /// The number of columns.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The kind of file that it came from.
    pub format: Format,
    /// What the samples mean.
    pub layout: Layout,
    /// The samples.
    pub samples: Samples,
    /// Red, green, blue and alpha for each index in use; empty unless the layout is indexed.
    pub palette: Vec<[u8; 4]>,
    /// The curve that a PNG file declares in its `sRGB` or `gAMA` chunk.
    pub declared_transfer: Option<Transfer>,
    /// Whether a Targa file holds its bottom row first, which turns Polyray's bump maps over.
    pub stored_bottom_up: bool,
}

/// The bytes of the samples.
impl AsRef<[u8]> for Image {
    fn as_ref(&self) -> &[u8] {
        match &self.samples {
            Samples::U8(samples) => samples,
            Samples::U16(samples) => bytemuck::cast_slice(samples),
            Samples::F32(samples) => bytemuck::cast_slice(samples),
        }
    }
}

impl Image {
    /// An image without a palette or a declared curve.
    pub fn new(
        format: Format,
        width: usize,
        height: usize,
        layout: Layout,
        samples: Samples,
    ) -> Image {
        let palette = Vec::new();
        Image {
            width,
            height,
            format,
            layout,
            samples,
            palette,
            declared_transfer: None,
            stored_bottom_up: false,
        }
    }

    /// Reads the file at `path`, whose kind is recognised by its content.
    pub fn read(sources: &mut Sources, path: &Path, span: Span) -> Result<Arc<Image>, Diagnostic> {
        let unreadable = |why| {
            Diagnostic::error(span, format!("cannot read the image `{}`: {why}", path.display()))
        };
        sources.read_as(path, span, |bytes| Image::decode(&bytes).map_err(unreadable))
    }

    /// Whether the file holds transparency, in a channel or in its palette.
    pub fn has_alpha(&self) -> bool {
        self.layout.alpha_channel().is_some() || self.palette.iter().any(|entry| entry[3] < u8::MAX)
    }

    /// The palette index of a pixel, if the image is indexed.
    pub fn index(&self, column: usize, row: usize) -> Option<u8> {
        match (&self.samples, self.layout) {
            (Samples::U8(indices), Layout::Indexed) => Some(indices[row * self.width + column]),
            _ => None,
        }
    }

    /// Red, green, blue and alpha of a pixel: the stored numbers over their maximum, through no curve.
    pub fn rgba(&self, column: usize, row: usize) -> [f32; 4] {
        let first = (row * self.width + column) * self.layout.channels();
        let (stored, full): (&dyn Fn(usize) -> f32, f32) = match &self.samples {
            Samples::U8(samples) => (&|channel| samples[first + channel].into(), 255.0),
            Samples::U16(samples) => (&|channel| samples[first + channel].into(), 65_535.0),
            Samples::F32(samples) => (&|channel| samples[first + channel], 1.0),
        };
        let level = |channel| stored(channel) / full;
        match self.layout {
            Layout::Indexed => self.palette[stored(0) as usize].map(|byte| f32::from(byte) / full),
            Layout::Grey => [level(0), level(0), level(0), 1.0],
            Layout::GreyAlpha => [level(0), level(0), level(0), level(1)],
            Layout::Rgb => [level(0), level(1), level(2), 1.0],
            Layout::Rgba => [level(0), level(1), level(2), level(3)],
            Layout::Packed555 => {
                let field = |shift: u16| f32::from(stored(0) as u16 >> shift & 31) / 31.0;
                [field(10), field(5), field(0), 1.0]
            }
        }
    }
}
