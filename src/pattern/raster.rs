//! The texels of an image, decoded to the numbers that a texture uses but stored compactly.

use crate::picture::{Image, Layout, Samples};

/// Red, green, blue, filter and transmit.
pub type Texel = [f32; 5];

/// The texels of a raster, row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub enum Texels {
    /// One byte each, which picks an entry of the palette.
    Indexed { indices: Vec<u8>, palette: Vec<Texel> },
    /// Red, green and blue as indices into 256 levels, and alpha out of 255.
    Bytes { rgba: Vec<[u8; 4]>, levels: Vec<f32> },
    /// Red, green, blue and alpha.
    Floats(Vec<[f32; 4]>),
}

/// A grid of at least one texel.
#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    /// The number of columns.
    pub width: usize,
    /// The number of rows.
    pub height: usize,
    /// The texels.
    pub texels: Texels,
}

impl Raster {
    /// The texels of an image, whose red, green and blue pass through `decode`.
    pub fn new(image: &Image, decode: impl Fn(f32) -> f32) -> Self {
        let Image { width, height, .. } = *image;
        let stored = (0..width * height).map(|index| image.rgba(index % width, index / width));
        let level = |byte: u8| decode(f32::from(byte) / 255.0);
        let texels = match (&image.samples, image.layout) {
            (Samples::U8(indices), Layout::Indexed) => {
                let entry = |&[red, green, blue, alpha]: &[u8; 4]| {
                    [level(red), level(green), level(blue), 0.0, 1.0 - f32::from(alpha) / 255.0]
                };
                Texels::Indexed {
                    indices: indices.clone(),
                    palette: image.palette.iter().map(entry).collect(),
                }
            }
            (Samples::U8(_), _) => Texels::Bytes {
                rgba: stored
                    .map(|rgba| rgba.map(|channel| (255.0 * channel + 0.5) as u8))
                    .collect(),
                levels: (0..=u8::MAX).map(level).collect(),
            },
            _ => Texels::Floats(
                stored.map(|[r, g, b, alpha]| [decode(r), decode(g), decode(b), alpha]).collect(),
            ),
        };
        Self { width, height, texels }
    }

    /// The texel in a column and row.
    pub fn texel(&self, column: usize, row: usize) -> Texel {
        let index = row * self.width + column;
        let [red, green, blue, alpha] = match &self.texels {
            Texels::Indexed { indices, palette } => return palette[usize::from(indices[index])],
            Texels::Bytes { rgba, levels } => {
                let [red, green, blue, _] = rgba[index].map(|byte| levels[usize::from(byte)]);
                [red, green, blue, f32::from(rgba[index][3]) / 255.0]
            }
            Texels::Floats(rgba) => rgba[index],
        };
        [red, green, blue, 0.0, 1.0 - alpha]
    }

    /// Whether no texel lets light through.
    pub fn is_opaque(&self) -> bool {
        match &self.texels {
            Texels::Indexed { palette, .. } => palette.iter().all(|texel| texel[3..] == [0.0; 2]),
            Texels::Bytes { rgba, .. } => rgba.iter().all(|texel| texel[3] == u8::MAX),
            Texels::Floats(rgba) => rgba.iter().all(|texel| texel[3] == 1.0),
        }
    }
}
