//! Cellular noise (Worley 1996): each unit cell owns one point, and the pattern is made of the distances to them.

use glam::{DVec3, IVec3, UVec3};

use super::noise::noise;
use super::tables::{UNIFORM, cell_at, cell_hash, cell_jitter};
use super::{BOUNDARY_EPSILON, Generator};

/// A random value for each unit cell. `tie` is how far below a boundary still counts as on it.
pub fn cells(point: DVec3, tie: f64) -> f64 {
    UNIFORM[cell_hash(cell_at((point + tie).floor()))]
}

/// How the distances to the nearest points become a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crackle {
    /// The weights of the three least distances.
    pub form: DVec3,
    /// The exponent of the norm: 2 is Euclidean.
    pub metric: f64,
    /// How far the points lie from space, along a fourth axis.
    pub offset: f64,
    /// Gives the whole region around each point one value instead.
    pub solid: bool,
    /// After how many cells it repeats along each axis; 0 for never.
    pub period: UVec3,
}

impl Default for Crackle {
    fn default() -> Self {
        Self {
            form: DVec3::new(-1.0, 1.0, 0.0),
            metric: 2.0,
            offset: 0.0,
            solid: false,
            period: UVec3::ZERO,
        }
    }
}

/// The 81 cells that are searched, nearest first: those within two steps, but two on one axis at most.
pub fn neighbourhood() -> &'static [IVec3] {
    static STEPS: std::sync::LazyLock<Vec<IVec3>> = std::sync::LazyLock::new(|| {
        let cube = (0..125).map(|index| IVec3::new(index / 25, index / 5 % 5, index % 5) - 2);
        let mut steps: Vec<IVec3> =
            cube.filter(|step| (step.abs() / 2).element_sum() <= 1).collect();
        steps.sort_by_key(|step| step.length_squared());
        steps
    });
    &STEPS
}

/// The nearest point, and the three least distances to the power of the metric, of which the first `rank` are right.
fn search(crackle: &Crackle, point: DVec3, power: impl Fn(f64) -> f64) -> (DVec3, DVec3) {
    let (metric, rank, repeats) =
        (crackle.metric, crackle.rank(), crackle.period.cmpgt(UVec3::ZERO));
    let period = crackle.period.max(UVec3::ONE).as_ivec3();
    let wrapped = |cell: IVec3| {
        if repeats.any() { IVec3::select(repeats, cell.rem_euclid(period), cell) } else { cell }
    };
    let point = DVec3::select(repeats, point.rem_euclid(period.as_dvec3()), point);
    let corner = (point - BOUNDARY_EPSILON).floor();
    let (cell, inside) = (cell_at(corner), point - corner);
    let (mut nearest, mut least) = (DVec3::ZERO, DVec3::INFINITY);
    for &step in neighbourhood() {
        let low = step.as_dvec3() - inside;
        let gap = low.max(-low - 1.0).max(DVec3::ZERO);
        if metric > 0.0 && gap.map(&power).element_sum() >= least[rank - 1] {
            continue;
        }
        let offset = low + cell_jitter(wrapped(cell.wrapping_add(step)));
        let distance = offset.abs().map(&power).element_sum();
        if distance < least.x {
            nearest = offset;
        }
        least = least.min(DVec3::new(distance, distance.max(least.x), distance.max(least.y)));
    }
    (point + nearest, least)
}

impl Crackle {
    /// How many of the least distances the value depends on.
    pub fn rank(&self) -> usize {
        if self.solid { 1 } else { 2 + usize::from(self.form.z != 0.0) }
    }

    fn search(&self, point: DVec3) -> (DVec3, DVec3) {
        match self.metric {
            1.0 => search(self, point, |length| length),
            2.0 => search(self, point, |length| length * length),
            metric => search(self, point, |length| length.powf(metric)),
        }
    }

    /// The nearest of the cells' points.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        self.search(point).0
    }

    /// The pattern's value, in [0, 1].
    pub fn value(&self, generator: Generator, point: DVec3) -> f64 {
        let (nearest, least) = self.search(point);
        if self.solid {
            return noise(generator, nearest);
        }
        let distances = match self.metric {
            2.0 => (least + self.offset * self.offset).map(f64::sqrt),
            metric => (least + self.offset.powf(metric)).powf(metric.recip()),
        };
        self.form.dot(distances).clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_far_cells_loses_no_point() {
        assert_eq!(neighbourhood().len(), 81);
        for index in 0..200 {
            let point = f64::from(index) * DVec3::new(0.377, -0.913, 0.151) + 0.01;
            let cell = cell_at(point.floor());
            let owned = |step: &IVec3| (cell + *step).as_dvec3() + cell_jitter(cell + *step);
            let mut distances: Vec<f64> =
                neighbourhood().iter().map(|step| owned(step).distance_squared(point)).collect();
            distances.sort_by(f64::total_cmp);
            assert!(
                Crackle { form: DVec3::ONE, ..Crackle::default() }
                    .search(point)
                    .1
                    .abs_diff_eq(DVec3::from_slice(&distances), 1e-9)
            );
        }
    }
}
