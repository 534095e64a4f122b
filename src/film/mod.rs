//! Pixels: accumulation, passes (AOVs), denoising, tone, and the stored format of checkpoints and shards.
//!
//! A [`Film`] is cut into bands of rows, and an integrator brings a [`Strip`] of bands forward by one pass. The picture
//! is the same however the bands are shared among devices, machines and runs, so a checkpoint or a shard is just a film
//! in which some bands are unfinished. A shard may instead hold a range of the samples of every pixel, and then merging
//! takes their mean.

mod bands;
mod blending;
mod denoise;
mod error;
mod file;
mod finishing;
mod ground;
mod note;
mod part;
pub mod restraint;
mod sample_sums;
mod strip;

use std::ops::Range;

use rayon::prelude::*;

#[cfg(test)]
pub use bands::tests as testing;
pub use bands::{BAND_ROWS, Film};
#[cfg(test)]
pub use denoise::tests as denoise_testing;
pub use denoise::{ALBEDO_FLOOR, Cell, Denoiser, FALLOFF_SQUARINGS, Guided};
pub use error::TraceError;
pub use file::{FilmFile, FrameId, Label, ReleasedDigests};
pub use finishing::{Denoise, FinishedFilm, Finishing, Quantising};
pub use part::Part;
pub use restraint::Restrained;
pub use sample_sums::{PathPixel, SampleSums, mean_square};
pub use strip::{Levels, Pixels, Strip};

/// The unit in which the host shares its work on samples among threads.
pub const STRIPE_ROWS: u32 = 4;

/// A rectangle of pixels, counted from the top left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub columns: Range<u32>,
    pub rows: Range<u32>,
}

impl Area {
    /// All of a picture.
    pub fn whole([width, height]: [u32; 2]) -> Area {
        Area { columns: 0..width, rows: 0..height }
    }

    /// The part that lies within a picture.
    pub fn within(&self, [width, height]: [u32; 2]) -> Area {
        let cut = |range: &Range<u32>, end: u32| range.start.min(end)..range.end.min(end);
        Area { columns: cut(&self.columns, width), rows: cut(&self.rows, height) }
    }

    /// It and so many pixels all round.
    pub fn widened(&self, margin: u32) -> Area {
        let widen = |range: &Range<u32>| range.start.saturating_sub(margin)..range.end + margin;
        Area { columns: widen(&self.columns), rows: widen(&self.rows) }
    }

    /// The pixels whose top left corners are all the corners of its own.
    pub fn corners(&self) -> Area {
        let Area { columns, rows } = self;
        Area { columns: columns.start..columns.end + 1, rows: rows.start..rows.end + 1 }
    }

    /// Its parts of at most so many rows, from the top.
    pub fn parts(&self, most_rows: u32) -> impl Iterator<Item = Area> + use<> {
        let Area { columns, rows } = self.clone();
        (rows.clone().step_by(most_rows as usize)).map(move |top| Area {
            columns: columns.clone(),
            rows: top..rows.end.min(top + most_rows),
        })
    }

    pub fn pixel_count(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    /// Each pixel as (column, row), in reading order.
    pub fn pixels(&self) -> impl Iterator<Item = (u32, u32)> {
        self.rows.clone().flat_map(|y| self.columns.clone().map(move |x| (x, y)))
    }

    /// Its stripes of [`STRIPE_ROWS`] rows, from the top.
    pub fn stripes(&self) -> impl IndexedParallelIterator<Item = Area> {
        self.parts(STRIPE_ROWS).collect::<Vec<_>>().into_par_iter()
    }

    /// How many pixels a whole stripe has, or 1 if none.
    pub fn stripe_size(&self) -> usize {
        (STRIPE_ROWS as usize * self.columns.len()).max(1)
    }

    /// Each pixel, down one column after another. In a stripe, the lanes of a GPU then get a compact patch.
    pub fn by_columns(&self) -> impl Iterator<Item = (u32, u32)> {
        self.columns.clone().flat_map(move |x| self.rows.clone().map(move |y| (x, y)))
    }

    /// The position of a pixel in reading order.
    pub fn index(&self, x: u32, y: u32) -> usize {
        (y - self.rows.start) as usize * self.columns.len() + (x - self.columns.start) as usize
    }
}
