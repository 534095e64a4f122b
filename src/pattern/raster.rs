//! The texels of an image. They stay in the file's own bits, and tables turn those into the numbers of a texture.

use std::sync::Arc;

use crate::picture::{Image, Layout, Samples};

/// An image of 16-bit samples with no more pixels than this is smaller as floats than its table of levels.
const FEW_PIXELS: usize = 1 << 14;

/// Red, green, blue, filter and transmit.
pub type Texel = [f32; 5];

/// The texels of a raster, row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub enum Texels {
    /// One byte each, which picks an entry of the palette.
    Indexed { image: Arc<Image>, palette: Vec<Texel> },
    /// Samples of 8 or 16 bits. Those of red, green, blue or grey pick one of the levels.
    Levels { image: Arc<Image>, levels: Vec<f32> },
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
    /// Whether any pixel has an alpha other than 1, not counting those of a palette.
    has_clear_pixels: bool,
}

impl Raster {
    /// The texels of an image, whose red, green and blue pass through `decode`.
    pub fn new(image: &Arc<Image>, decode: impl Fn(f32) -> f32) -> Self {
        let Image { width, height, .. } = **image;
        let stored = || (0..width * height).map(|index| image.rgba(index % width, index / width));
        let levels = |largest: u16| Texels::Levels {
            image: image.clone(),
            levels: (0..=largest)
                .map(|sample| decode(f32::from(sample) / f32::from(largest)))
                .collect(),
        };
        let texels = match (&image.samples, image.layout) {
            (Samples::U8(_), Layout::Indexed) => {
                let entry = |rgba: &[u8; 4]| {
                    let [red, green, blue, alpha] = rgba.map(|byte| f32::from(byte) / 255.0);
                    [decode(red), decode(green), decode(blue), 0.0, 1.0 - alpha]
                };
                Texels::Indexed {
                    image: image.clone(),
                    palette: image.palette.iter().map(entry).collect(),
                }
            }
            (Samples::U8(_), _) => levels(u8::MAX.into()),
            (Samples::U16(_), layout)
                if layout != Layout::Packed555 && width * height > FEW_PIXELS =>
            {
                levels(u16::MAX)
            }
            _ => Texels::Floats(
                stored().map(|[r, g, b, alpha]| [decode(r), decode(g), decode(b), alpha]).collect(),
            ),
        };
        let has_clear_pixels =
            image.layout.alpha_channel().is_some() && stored().any(|rgba| rgba[3] != 1.0);
        Self { width, height, texels, has_clear_pixels }
    }

    /// The raster of these red, green, blue and alpha values, in rows of `width`.
    pub fn of_floats(width: usize, rgba: Vec<[f32; 4]>) -> Self {
        let has_clear_pixels = rgba.iter().any(|texel| texel[3] != 1.0);
        Self { width, height: rgba.len() / width, texels: Texels::Floats(rgba), has_clear_pixels }
    }

    /// The texel in a column and row.
    pub fn texel(&self, column: usize, row: usize) -> Texel {
        let index = row * self.width + column;
        let [red, green, blue, alpha] = match &self.texels {
            Texels::Indexed { image, palette } => return palette[whole_sample(image, index)],
            Texels::Levels { image, levels } => {
                let sample =
                    |channel| whole_sample(image, index * image.layout.channels() + channel);
                let [red, green, blue] =
                    image.layout.colour_channels().map(|channel| levels[sample(channel)]);
                let alpha = |channel| sample(channel) as f32 / (levels.len() - 1) as f32;
                [red, green, blue, image.layout.alpha_channel().map_or(1.0, alpha)]
            }
            Texels::Floats(rgba) => rgba[index],
        };
        [red, green, blue, 0.0, 1.0 - alpha]
    }

    /// Whether no texel lets light through.
    pub fn is_opaque(&self) -> bool {
        match &self.texels {
            Texels::Indexed { palette, .. } => palette.iter().all(|texel| texel[3..] == [0.0; 2]),
            _ => !self.has_clear_pixels,
        }
    }
}

fn whole_sample(image: &Image, index: usize) -> usize {
    match &image.samples {
        Samples::U8(samples) => samples[index].into(),
        Samples::U16(samples) => samples[index].into(),
        Samples::F32(_) => unreachable!("a raster of floats keeps no image"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Format;

    #[test]
    fn stored_bits_give_the_pixels_of_the_image() {
        let (width, height) = (FEW_PIXELS / 8 + 1, 8);
        for layout in [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba] {
            let numbers = || (0..width * height * layout.channels()).map(|index| index * 7919);
            let (bytes, words) =
                (numbers().map(|n| n as u8).collect(), numbers().map(|n| n as u16).collect());
            for samples in [Samples::U8(bytes), Samples::U16(words)] {
                let image = Arc::new(Image::new(Format::Png, width, height, layout, samples));
                let raster = Raster::new(&image, |level| level * level);
                assert!(matches!(raster.texels, Texels::Levels { .. }));
                assert_eq!(raster.is_opaque(), !image.has_alpha());
                for (column, row) in [(0, 0), (5, 3), (width - 1, height - 1)] {
                    let [r, g, b, alpha] = image.rgba(column, row);
                    assert_eq!(raster.texel(column, row), [r * r, g * g, b * b, 0.0, 1.0 - alpha]);
                }
            }
        }
    }
}
