//! The part of a film that an integrator has for one pass.

use std::ops::Range;
use std::sync::Arc;

use super::{Area, Quantising};
use crate::picture::Pixel;

/// A finished pixel as an 8-bit file has it: red, green, blue and straight alpha.
pub type Levels = [u8; 4];

/// The forms that a strip's pixels can have. Each is in reading order.
pub enum Pixels {
    /// The film's channels for each pixel. It is empty before the first pass.
    Values(Vec<f32>),
    /// Only if the strip has a [`Quantising`]. The film and the file's encoder share them.
    Levels(Arc<Vec<Levels>>),
    /// The integrator's device has them. Only if the strip has a `film_area`.
    OnDevice,
}

/// Neighbouring bands that have had equally many passes, handed to an integrator for the next.
pub struct Strip {
    /// The first row is a whole number of bands below the film's first.
    pub area: Area,
    /// The passes that they have had.
    pub passes: u32,
    pub pixels: Pixels,
    /// How near to finished each band is, from 0 to 1. The integrator brings it up to date.
    pub completion: Vec<f32>,
    /// How many pixels were asked for, which may be far fewer than a band has; and how many the pass has covered.
    pub wanted_pixels: usize,
    pub covered_pixels: usize,
    /// How to make levels of finished pixels, if nothing more is needed of them.
    pub quantising: Option<Quantising>,
    /// The whole film's area, if pixels may stay on the device between passes.
    pub film_area: Option<Area>,
    /// How many values a pixel has.
    pub channels: usize,
    pub(super) bands: Range<usize>,
}

impl Strip {
    /// The film's channels for each pixel. They are zero if the strip has none.
    pub fn values_mut(&mut self) -> &mut [f32] {
        let count = self.area.pixel_count() * self.channels;
        if !matches!(&self.pixels, Pixels::Values(values) if values.len() == count) {
            self.pixels = Pixels::Values(vec![0.0; count]);
        }
        let Pixels::Values(values) = &mut self.pixels else { unreachable!("it has just been set") };
        values
    }

    /// Each row's number in the picture, and its pixels as they stand. There are none unless it has values.
    pub fn colours(&self) -> impl Iterator<Item = (u32, impl Iterator<Item = Pixel>)> {
        let values = if let Pixels::Values(values) = &self.pixels { &values[..] } else { &[] };
        let rows = values
            .chunks(self.area.columns.len() * self.channels)
            .map(|row| row.chunks(self.channels).map(|values| std::array::from_fn(|i| values[i])));
        self.area.rows.clone().zip(rows)
    }
}
