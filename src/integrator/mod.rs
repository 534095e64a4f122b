//! What to sample next, for either back end: antialiasing, focal blur and adaptive path sampling.
//!
//! An [`ImageIntegrator`] lists samples, has a [`Tracer`] or a [`PathTracer`] trace them, and adds the results to a
//! [`Strip`] of the film. What a pass does to a pixel depends on the job and the pixel alone, never on the strip.
//!
//! A tracer on a real GPU offers a film of its own ([`ClassicFilm`], [`PathFilm`]), and then does that work itself.

mod antialias;
mod classic;
mod device_film;
mod gathering;
mod pace;
mod path;
mod plan;
mod sampler;
mod subdivide;
mod tracer;

pub use classic::ClassicIntegrator;
pub use device_film::{ClassicFilm, ClassicWork, DeviceImage, LOOKAHEAD_ROWS, PathFilm, PathWork};
pub use gathering::Gathering;
pub use pace::Pace;
pub use path::{Budget, DIMMEST, EDGE_GAP, PathIntegrator, TILE, TileState};
pub use plan::Plan;
pub use sampler::Blur;
pub use subdivide::{SplitRule, Subdivision};
pub use tracer::{Frame, PathTracer, Radiance, Sample, SampleBatch, Steerable, Tracer};

use crate::film::{Area, Pixels, Quantising, Strip, TraceError};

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
pub trait ImageIntegrator {
    /// Adds the next pass to `strip`, and judges its completion. After an error the strip is thrown away.
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt>;

    /// Reads back pixels that it has left on its device: as levels, if it is told how to make them.
    fn download(&mut self, _: &Area, _: Option<Quantising>) -> Result<Pixels, TraceError> {
        Err(TraceError::Unable("the integrator has no pixels on a device".into()))
    }

    /// How many pixels its strips should have.
    fn strip_pace(&mut self) -> Pace {
        Pace::for_strips()
    }

    /// See [`Tracer::overlong_samples`].
    fn overlong_samples(&self) -> u64 {
        0
    }

    /// The eye rays traced so far.
    fn samples(&self) -> u64;

    /// The rays of all kinds traced so far.
    fn rays(&self) -> u64;
}

#[cfg(test)]
pub mod testing {
    use super::*;
    use crate::film::testing::count;

    /// An integrator whose passes are those of [`count`].
    pub struct Counting;

    impl ImageIntegrator for Counting {
        fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
            count(strip);
            Ok(())
        }

        fn samples(&self) -> u64 {
            0
        }

        fn rays(&self) -> u64 {
            0
        }
    }
}
