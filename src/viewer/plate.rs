//! The picture in the scene's own numbers, and its development into levels for the screen.

use std::io;
use std::ops::Range;

use glam::UVec2;

use super::bitmap::Bitmap;
use crate::film::{Film, Finishing};
use crate::picture::{Pixel, Quantiser, Raster, Tone};

/// A picture and its bitmap, kept in step. The levels are those that a file would get.
pub struct Plate {
    light: Bitmap<Pixel>,
    pub bitmap: Bitmap,
    pub tone: Tone,
    quantiser: Quantiser,
    finishing: Finishing,
}

impl Plate {
    /// A black plate.
    pub fn new(size: UVec2, tone: Tone, finishing: Finishing) -> Self {
        let (light, bitmap) =
            (Bitmap::filled(size, [0.0; 4]), Bitmap::filled(size, [0, 0, 0, u8::MAX]));
        Self { light, bitmap, tone, quantiser: Quantiser::new(tone, 8, None), finishing }
    }

    /// The same picture in more or fewer pixels.
    pub fn resized(self, size: UVec2) -> Self {
        Self { light: self.light.resized(size), bitmap: self.bitmap.resized(size), ..self }
    }

    /// Replaces pixels of a row, from `column` on.
    pub fn set_row(&mut self, row: u32, column: u32, pixels: impl Iterator<Item = Pixel>) {
        let range = self.row_range(row);
        self.light.pixels[range][column as usize..]
            .iter_mut()
            .zip(pixels)
            .for_each(|(old, new)| *old = new);
        self.develop(row);
    }

    /// Replaces all pixels by those of a film of the same size.
    pub fn copy(&mut self, film: &Film) -> io::Result<()> {
        for row in 0..self.light.size.y {
            let range = self.row_range(row);
            film.read_row(row, &mut self.light.pixels[range])?;
            self.develop(row);
        }
        Ok(())
    }

    /// Changes the exposure and the curve.
    pub fn set_finishing(&mut self, finishing: Finishing) {
        self.finishing = finishing;
        (0..self.light.size.y).for_each(|row| self.develop(row));
    }

    fn row_range(&self, row: u32) -> Range<usize> {
        let width = self.light.size.x as usize;
        row as usize * width..(row as usize + 1) * width
    }

    fn exposed(&self, row: u32) -> Vec<Pixel> {
        let mut pixels = self.light.pixels[self.row_range(row)].to_vec();
        self.finishing.apply(self.tone.working, &mut pixels);
        pixels
    }

    fn develop(&mut self, row: u32) {
        let (pixels, range, mut levels) = (self.exposed(row), self.row_range(row), Vec::new());
        self.quantiser.row(row, &pixels, &mut levels);
        for (pixel, [red, green, blue, _]) in self.bitmap.pixels[range].iter_mut().zip(levels) {
            *pixel = [red as u8, green as u8, blue as u8, u8::MAX];
        }
    }
}

impl Raster for Plate {
    fn size(&self) -> (u32, u32) {
        self.light.size.into()
    }

    fn read_row(&self, row: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        pixels.copy_from_slice(&self.exposed(row));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Transfer;

    #[test]
    fn a_stop_doubles_the_light_whatever_the_working_space() {
        for (working, quarter) in [(Transfer::Linear, 0.25), (Transfer::Power(2.0), 0.5)] {
            let mut plate =
                Plate::new(UVec2::ONE, Tone { working, ..Tone::default() }, Finishing::default());
            plate.set_row(0, 0, [[quarter, 0.0, 1.0, 1.0]].into_iter());
            plate.set_finishing(Finishing { exposure_stops: 1.0, ..Finishing::default() });
            // Half the light is level 188 in sRGB.
            assert_eq!(plate.bitmap.pixels, [[188, 0, 255, 255]]);
        }
    }
}
