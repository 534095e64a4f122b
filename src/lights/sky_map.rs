//! Importance sampling of the sky: a piecewise-constant distribution over cells of equal area, in rings around the y
//! axis.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::math::sampling::BELOW_ONE;

/// A cell is measured at this many places a side: a third of a degree apart, which finds the sun.
const CELL_SAMPLES: usize = 4;
/// A sky whose brightest cell is not this many times its mean is left to BSDF sampling.
const LEAST_CONTRAST: f64 = 4.0;

#[derive(Debug)]
pub struct SkyMap {
    /// The CDF over the rings, with a leading 0.
    pub rings: Vec<f32>,
    /// Likewise for the cells of each ring.
    pub cells: Vec<f32>,
}

impl SkyMap {
    pub const ROWS: usize = 128;
    pub const COLUMNS: usize = 256;

    /// None if the sky is too even to be worth sampling.
    pub fn new(sky: impl Fn(DVec3) -> DVec3 + Sync) -> Option<Self> {
        let (mut values, mean) = measure(|direction| sky(direction).max_element());
        if !values.iter().any(|&value| value > LEAST_CONTRAST * mean) {
            return None;
        }
        // Subtracting the mean leaves the even part to BSDF sampling (MIS compensation, Karlík and others 2019).
        values.iter_mut().for_each(|value| *value = (*value - mean).max(0.02 * mean));
        Some(Self::of_cells(&values))
    }

    /// The distribution that follows the positive part of `weight`, and the mean of that part.
    pub fn in_proportion(weight: impl Fn(DVec3) -> f64 + Sync) -> (Self, f64) {
        let (mut values, mean) = measure(weight);
        // No ring may be empty.
        values.iter_mut().for_each(|value| *value += 1e-9 * mean);
        (Self::of_cells(&values), mean)
    }

    fn of_cells(values: &[f64]) -> Self {
        let sums: Vec<f64> = values.chunks(Self::COLUMNS).map(|ring| ring.iter().sum()).collect();
        let cells = values.chunks(Self::COLUMNS).flat_map(cumulative).collect();
        Self { rings: cumulative(&sums).collect(), cells }
    }

    pub fn sample(&self, u: DVec2) -> DVec3 {
        let row = invert(&self.rings, u.y);
        direction_at(DVec2::new(invert(self.ring(row as usize), u.x), row))
    }

    pub fn pdf(&self, direction: DVec3) -> f64 {
        let turn = direction.z.atan2(direction.x) / TAU + 0.5;
        let row = (((0.5 - 0.5 * direction.y) * Self::ROWS as f64) as usize).min(Self::ROWS - 1);
        let column = ((turn * Self::COLUMNS as f64) as usize).min(Self::COLUMNS - 1);
        let fraction =
            |fractions: &[f32], index: usize| f64::from(fractions[index + 1] - fractions[index]);
        let cell_area = 4.0 * PI / (Self::ROWS * Self::COLUMNS) as f64;
        fraction(&self.rings, row) * fraction(self.ring(row), column) / cell_area
    }

    fn ring(&self, row: usize) -> &[f32] {
        &self.cells[row * (Self::COLUMNS + 1)..][..=Self::COLUMNS]
    }
}

/// The mean of the positive part of `weight` over each cell, and over all.
fn measure(weight: impl Fn(DVec3) -> f64 + Sync) -> (Vec<f64>, f64) {
    const SAMPLES: usize = CELL_SAMPLES * CELL_SAMPLES;
    let of_cell = |cell: usize| {
        let corner = DVec2::new((cell % SkyMap::COLUMNS) as f64, (cell / SkyMap::COLUMNS) as f64);
        let sample = |sample: usize| {
            let offset =
                DVec2::new((sample % CELL_SAMPLES) as f64, (sample / CELL_SAMPLES) as f64) + 0.5;
            weight(direction_at(corner + offset / CELL_SAMPLES as f64)).clamp(0.0, 1e30)
        };
        (0..SAMPLES).map(sample).filter(|value| !value.is_nan()).sum::<f64>() / SAMPLES as f64
    };
    let values: Vec<f64> =
        (0..SkyMap::ROWS * SkyMap::COLUMNS).into_par_iter().map(of_cell).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values, mean)
}

/// From a fractional column and row.
fn direction_at(place: DVec2) -> DVec3 {
    let y = 1.0 - 2.0 * place.y / SkyMap::ROWS as f64;
    let (sine, cosine) = (TAU * (place.x / SkyMap::COLUMNS as f64 - 0.5)).sin_cos();
    let radius = (1.0 - y * y).max(0.0).sqrt();
    DVec3::new(radius * cosine, y, radius * sine)
}

fn cumulative(values: &[f64]) -> impl Iterator<Item = f32> {
    let (total, mut sum) = (values.iter().sum::<f64>(), 0.0);
    [0.0].iter().chain(values).map(move |value| {
        sum += value;
        (sum / total) as f32
    })
}

/// Inverts a CDF: the fractional index at which it reaches `u`.
fn invert(fractions: &[f32], u: f64) -> f64 {
    let index = fractions.partition_point(|&fraction| f64::from(fraction) <= u) - 1;
    let [low, high] = [index, index + 1].map(|index| f64::from(fractions[index]));
    index as f64 + ((u - low) / (high - low)).min(BELOW_ONE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::sampling::tests::assert_follows;

    #[test]
    fn a_sunny_sky_follows_its_density() {
        let sun = DVec3::new(0.6, 0.64, -0.48);
        let map = SkyMap::new(|way| DVec3::splat(0.1 + way.dot(sun).max(0.0).powi(12))).unwrap();
        assert_follows(|u| Some(map.sample(u)), |direction| map.pdf(direction));
        assert!(map.pdf(sun) > 100.0 * map.pdf(-sun));
    }

    #[test]
    fn an_even_sky_is_not_sampled() {
        assert!(SkyMap::new(|way| DVec3::splat(1.0 + 0.5 * way.y)).is_none());
    }
}
