//! What to sample next, for either back end: antialiasing, focal blur and adaptive path sampling.
//!
//! An [`ImageIntegrator`] lists samples, has a [`Tracer`] or a [`PathTracer`] trace them, and adds the results to a
//! [`Strip`] of the film. What a pass does to a pixel depends on the job and the pixel alone, never on the strip.

mod antialias;
mod classic;
mod gathering;
mod pace;
mod path;
mod sampler;
mod subdivide;
mod tracer;

use std::time::Duration;

pub use classic::ClassicIntegrator;
pub use gathering::Gathering;
pub use pace::Pace;
pub use path::{Budget, PathIntegrator};
pub use tracer::{Frame, PathTracer, Radiance, Sample, SampleBatch, Steerable, Tracer};

use crate::film::{Strip, TraceError};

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
    /// Adds the next pass to `strip`. After an error the strip's values are thrown away.
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt>;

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

#[cfg(test)]
pub mod testing {
    use super::*;
    use crate::film::testing::{completion, count};

    /// An integrator whose passes are those of [`count`].
    pub struct Counting;

    impl ImageIntegrator for Counting {
        fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
            count(strip);
            Ok(())
        }

        fn completion(&self, passes: u32, values: &[f32]) -> f32 {
            completion(passes, values)
        }

        fn samples(&self) -> u64 {
            0
        }

        fn rays(&self) -> u64 {
            0
        }
    }
}
