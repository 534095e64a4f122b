//! Scalar noise as a routine.

use std::sync::{Arc, atomic::AtomicU32, atomic::Ordering};

use glam::DVec3;

use super::{Interval, Routine, Scalar, Vector};
use crate::pattern::tables::HASH_PERIOD;
use crate::pattern::{Generator, noise};

/// Noise from 0 to 1 whose generator can still be changed after functions have been built on it.
///
/// A scene may include a library of functions first and choose its generator later. Clones share
/// the choice.
#[derive(Clone, Debug)]
pub struct Noise(Arc<ChosenNoise>);

impl Noise {
    /// Noise from this generator, until another is set.
    pub fn new(generator: Generator) -> Self {
        Self(Arc::new(ChosenNoise(AtomicU32::new(generator as u32))))
    }

    /// Changes the generator of every function built on this noise.
    pub fn set_generator(&self, generator: Generator) {
        self.0.0.store(generator as u32, Ordering::Relaxed);
    }

    /// The generator as it is now.
    pub fn generator(&self) -> Generator {
        self.0.generator()
    }

    /// The noise at a point.
    pub fn at<'g>(&self, point: Vector<'g>) -> Scalar<'g> {
        point.graph().call(self.0.clone(), &point.to_array())[0]
    }
}

impl Default for Noise {
    fn default() -> Self {
        Self::new(Generator::RangeCorrected)
    }
}

/// The routine behind a [`Noise`].
#[derive(Debug)]
pub struct ChosenNoise(AtomicU32);

impl ChosenNoise {
    /// The generator as it is now.
    pub fn generator(&self) -> Generator {
        Generator::from_number(self.0.load(Ordering::Relaxed)).expect("only generators are stored")
    }
}

impl Routine for ChosenNoise {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        [noise::noise(self.generator(), DVec3::from_slice(arguments)), 0.0, 0.0, 0.0]
    }

    fn shader_name(&self) -> &'static str {
        "leaf_plain_noise"
    }

    fn period(&self) -> f64 {
        HASH_PERIOD as f64
    }

    fn range(&self) -> Interval {
        Interval::new(0.0, 1.0)
    }
}
