//! The limits on path tracing.

use std::time::Duration;

use super::SAMPLE_BATCHES;

/// When path tracing stops: at whichever limit comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Budget {
    /// The most samples for a pixel.
    pub samples: Option<u32>,
    /// The standard error at which a tile is done, as a fraction of white on the screen.
    pub noise: Option<f32>,
    /// The time for a frame.
    pub time: Option<Duration>,
}

impl Budget {
    /// The film counts samples in f32.
    pub const MOST_SAMPLES: u32 = 1 << 24;
    const USUAL: Self = Self { samples: Some(1024), noise: Some(0.01), time: None };

    /// Without any limit, the usual ones apply.
    pub(crate) fn or_usual(self) -> Self {
        if self == Self::default() { Self::USUAL } else { self }
    }

    /// Short sample batches are only for deciding in good time when to stop.
    pub(super) fn least_sample_batch(&self) -> u32 {
        let is_fixed = self.samples.is_some() && self.noise.is_none() && self.time.is_none();
        if is_fixed { SAMPLE_BATCHES.1 } else { SAMPLE_BATCHES.0 }
    }

    /// The samples beyond which no pixel goes.
    pub(crate) fn most(&self) -> u32 {
        self.samples.unwrap_or(Self::MOST_SAMPLES).clamp(1, Self::MOST_SAMPLES)
    }
}
