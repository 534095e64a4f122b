//! Sums of octaves of Polyray's noise fields.

use std::sync::Arc;

use glam::DVec3;

use super::unit;
use crate::expr::{Routine, Scalar, Vector};
use crate::pattern::polyray_noise;

/// Further octaves are finer than any number can resolve.
const MAX_OCTAVES: f64 = 100.0;

/// A single octave of noise.
#[derive(Clone, Copy)]
pub enum Field {
    Value,
    Gradient,
    /// Gradient noise folded about its middle, as turbulence wants it.
    Folded,
}

impl Field {
    pub fn at(self, point: Vector<'_>) -> Scalar<'_> {
        match self {
            Self::Value => point.graph().call(Arc::new(ValueNoise), &point.to_array())[0],
            Self::Gradient => point.graph().call(Arc::new(GradientNoise), &point.to_array())[0],
            Self::Folded => 2.0 * (Self::Gradient.at(point) - 0.5).abs(),
        }
    }
}

/// A number in 0..=1 that is unrelated to those of nearby points, and to those of the same point in another `series`.
pub fn scatter(point: Vector<'_>, series: usize) -> Scalar<'_> {
    // On its lattice, value noise is a plain hash. The factors are arbitrary primes.
    Field::Value
        .at((point * 4093.0).map(Scalar::floor) + DVec3::new(37.0, 101.0, 211.0) * series as f64)
}

/// How many octaves to add, and how each differs from the last.
#[derive(Clone, Copy)]
pub struct Octaves<'g> {
    pub frequency_ratio: Scalar<'g>,
    pub amplitude_ratio: Scalar<'g>,
    pub count: Scalar<'g>,
}

impl<'g> Octaves<'g> {
    /// Each octave is twice as fine and half as strong.
    pub fn halving(count: Scalar<'g>) -> Self {
        let graph = count.graph();
        Self { frequency_ratio: graph.constant(2.0), amplitude_ratio: graph.constant(0.5), count }
    }

    /// The weighted mean of the octaves; 0 if there are none.
    pub fn mean(self, field: Field, point: Vector<'g>) -> Scalar<'g> {
        let graph = point.graph();
        let start = [0.0, 0.0, 1.0, 1.0].map(|number| graph.constant(number));
        let count = self.count.trunc().min(MAX_OCTAVES);
        let [sum, weight, ..] =
            graph.repeat(count, start, |_, [sum, weight, frequency, amplitude]| {
                let sum = sum + amplitude * field.at(point * frequency);
                [
                    sum,
                    weight + amplitude,
                    frequency * self.frequency_ratio,
                    amplitude * self.amplitude_ratio,
                ]
            });
        weight.select(sum / weight, 0.0)
    }

    /// The unit vector of the means at the three cyclic orders of the point's coordinates; 0 if there are no octaves.
    pub fn direction(self, field: Field, point: Vector<'g>) -> Vector<'g> {
        // A loop, so that the shader holds one copy of the noise.
        let zero = point.graph().constant(0.0);
        let start = [point.x, point.y, point.z, zero, zero, zero];
        let [.., a, b, c] = point.graph().repeat(3.0, start, |_, [x, y, z, _, b, c]| {
            [y, z, x, b, c, self.mean(field, Vector::new(x, y, z))]
        });
        Vector::select(self.count.lt(1.0), 0.0, unit(Vector::new(a, b, c)))
    }
}

#[derive(Debug)]
struct ValueNoise;

impl Routine for ValueNoise {
    fn evaluate(&self, point: &[f64]) -> [f64; 4] {
        [polyray_noise::value_noise(DVec3::from_slice(point)), 0.0, 0.0, 0.0]
    }

    fn shader_name(&self) -> &'static str {
        "polyray_value_noise"
    }

    fn period(&self) -> f64 {
        1024.0
    }
}

#[derive(Debug)]
struct GradientNoise;

impl Routine for GradientNoise {
    fn evaluate(&self, point: &[f64]) -> [f64; 4] {
        [polyray_noise::gradient_noise(DVec3::from_slice(point)), 0.0, 0.0, 0.0]
    }

    fn shader_name(&self) -> &'static str {
        "polyray_gradient_noise"
    }

    fn data(&self) -> Vec<[u32; 4]> {
        polyray_noise::gradient_table().map(|entry| entry.map(f32::to_bits)).collect()
    }
}
