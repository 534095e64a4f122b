//! Sample plans, accumulation, antialiasing, checkpoints and shards.
//!
//! A [`Film`] is cut into bands of rows, and an [`Exposure`] brings a [`Strip`] of bands forward by
//! one pass. What a pass does to a pixel depends on the job and the pixel alone, never on the
//! strip. So the picture is the same however the bands are shared among devices, machines and runs,
//! and a checkpoint or a shard is just a film in which some bands are unfinished. A shard
//! may instead hold a stretch of the samples of every pixel, and then merging takes their mean.

mod antialias;
mod bands;
mod blending;
mod classic;
mod denoise;
mod file;
mod finishing;
mod gathering;
mod harvest;
mod pace;
mod progressive;
mod sample;
mod sampler;
mod subdivide;

use std::ops::Range;
use std::time::Duration;

use rayon::prelude::*;

#[cfg(test)]
pub use bands::tests as testing;
pub use bands::{Film, Part, Strip};
pub use classic::Classic;
#[cfg(test)]
pub use denoise::tests as denoise_testing;
pub use denoise::{Cell, CpuFilter, Denoiser, Filter, Guided};
pub use file::{FilmFile, FrameId, Label};
pub use finishing::{Denoise, Finishing, Print};
pub use gathering::Gathering;
pub use harvest::{Burst, Harvest, PathPixel, PathTracer};
pub use pace::Pace;
pub use progressive::{Budget, Progressive};
pub use sample::{Frame, Radiance, Sample, Steerable, TraceError, Tracer};

/// The unit in which the host shares its work on samples among threads.
const STRIPE_ROWS: u32 = 4;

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

    /// Each pixel as (column, row), in reading order.
    fn pixels(&self) -> impl Iterator<Item = (u32, u32)> {
        self.rows.clone().flat_map(|y| self.columns.clone().map(move |x| (x, y)))
    }

    /// Its stripes of [`STRIPE_ROWS`] rows, from the top.
    fn stripes(&self) -> impl IndexedParallelIterator<Item = Area> {
        let Area { columns, rows } = self.clone();
        let stripe = move |top: u32| Area {
            columns: columns.clone(),
            rows: top..rows.end.min(top + STRIPE_ROWS),
        };
        self.rows.clone().into_par_iter().step_by(STRIPE_ROWS as usize).map(stripe)
    }

    /// How many pixels a whole stripe has, or 1 if none.
    fn stripe_size(&self) -> usize {
        (STRIPE_ROWS as usize * self.columns.len()).max(1)
    }

    /// Each pixel, down one column after another. In a stripe, the lanes of a GPU then get a compact patch.
    fn by_columns(&self) -> impl Iterator<Item = (u32, u32)> {
        self.columns.clone().flat_map(move |x| self.rows.clone().map(move |y| (x, y)))
    }

    /// The position of a pixel in reading order.
    fn index(&self, x: u32, y: u32) -> usize {
        (y - self.rows.start) as usize * self.columns.len() + (x - self.columns.start) as usize
    }
}

/// Why a pass ended early.
#[derive(Debug)]
pub enum Halt {
    /// The user asked for it.
    Cancelled,
    /// The back end failed.
    Failed(TraceError),
}

impl From<TraceError> for Halt {
    fn from(error: TraceError) -> Halt {
        Halt::Failed(error)
    }
}

/// An integrator, bound to one scene and one device.
pub trait Exposure {
    /// Adds the next pass to `strip`. After an error the strip's values are thrown away.
    fn expose(&mut self, strip: &mut Strip) -> Result<(), Halt>;

    /// How near to finished a band is that holds `values` after `passes` passes; 1 ends it.
    fn completion(&self, passes: u32, values: &[f32]) -> f32;

    /// About how long a strip should take.
    fn strip_time(&self) -> Duration {
        Duration::from_secs(1)
    }

    /// The eye rays traced so far.
    fn samples(&self) -> u64;

    /// The rays of all kinds traced so far.
    fn rays(&self) -> u64;
}
