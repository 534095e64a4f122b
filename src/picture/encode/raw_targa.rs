//! Targa files as Polyray writes them: truncated levels beside a plain opacity, or distances.

use std::io::{self, Write};

use super::Raster;
use super::plain::write_packets;
use crate::picture::targa::{HEADER_BYTES, RUN_LENGTH, TOP_FIRST};

/// What the pixels of such a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawTarga {
    /// 8, 16, 24 or 32.
    pub pixel_bits: u8,
    pub run_length: bool,
    /// Whether red is a distance, to be stored as a float or as digits in base 256.
    pub distances: bool,
}

impl RawTarga {
    /// Writes the file.
    pub fn write(self, raster: &dyn Raster, out: &mut dyn Write) -> io::Result<()> {
        let ((width, height), pixel_bytes) = (raster.size(), usize::from(self.pixel_bits / 8));
        let mut header = [0; HEADER_BYTES];
        header[2] =
            if pixel_bytes == 1 { 3 } else { 2 } | if self.run_length { RUN_LENGTH } else { 0 };
        header[12..14].copy_from_slice(&(width as u16).to_le_bytes());
        header[14..16].copy_from_slice(&(height as u16).to_le_bytes());
        header[16] = self.pixel_bits;
        header[17] = TOP_FIRST | if pixel_bytes == 4 { 8 } else { 0 };
        out.write_all(&header)?;

        let mut pixels = vec![[0.0; 4]; width as usize];
        for y in 0..height {
            raster.read_row(y, &mut pixels)?;
            let bytes = |&pixel: &[f32; 4]| {
                if self.distances { self.distance(pixel[0]) } else { self.colour(pixel) }
            };
            let row: Vec<u8> = pixels
                .iter()
                .flat_map(|pixel| bytes(pixel).into_iter().take(pixel_bytes))
                .collect();
            if self.run_length {
                write_packets(&row, pixel_bytes, out)?
            } else {
                out.write_all(&row)?
            }
        }
        Ok(())
    }

    fn colour(self, pixel: [f32; 4]) -> [u8; 4] {
        let [red, green, blue, opacity] = pixel.map(|level| (255.0 * f64::from(level)) as u8);
        match self.pixel_bits {
            // Polyray's two greys: red alone, or the usual weights with those of red and green exchanged.
            8 if self.run_length => [red; 4],
            8 => {
                [((59 * u32::from(red) + 30 * u32::from(green) + 11 * u32::from(blue)) / 100) as u8;
                    4]
            }
            16 => {
                let [red, green, blue] = [red, green, blue].map(|level| u32::from(level >> 3));
                (u32::from(opacity < u8::MAX) << 15 | red << 10 | green << 5 | blue).to_le_bytes()
            }
            _ => [blue, green, red, opacity],
        }
    }

    fn distance(self, distance: f32) -> [u8; 4] {
        match self.pixel_bits {
            32 => distance.to_le_bytes(),
            bits => {
                ((f64::from(distance.min(255.0)) * f64::from(1 << (bits - 8))) as u32).to_le_bytes()
            }
        }
    }
}
