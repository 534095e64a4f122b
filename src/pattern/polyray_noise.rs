//! Polyray's two noise fields: hashed lattice values, and lattice gradients from a shuffled table.
//!
//! Both blend the eight corners of a unit cell with the weight 3t² − 2t³ on each axis.

use std::sync::LazyLock;

use glam::{DVec3, IVec3};

/// Added to the cell index of value noise, to make it positive.
const VALUE_OFFSET: i32 = 100_000;
/// Added to the point of gradient noise. The fraction keeps whole points off the lattice, where the field is flat.
const GRADIENT_OFFSET: f64 = 10_000.023_1;

/// The GNU C library's `rand`: an additive generator with the lags 3 and 31.
#[derive(Clone)]
pub struct AdditiveRandom {
    history: [u32; 31],
    oldest: usize,
}

impl AdditiveRandom {
    const MAX: u32 = i32::MAX as u32;

    /// The state after `srand(seed)`.
    pub fn new(seed: u32) -> Self {
        let mut history = [seed.max(1); 31];
        for i in 1..history.len() {
            history[i] = (16807 * u64::from(history[i - 1]) % u64::from(Self::MAX)) as u32;
        }
        let mut generator = Self { history, oldest: 3 };
        for _ in 0..310 {
            generator.next_integer();
        }
        generator
    }

    fn next_integer(&mut self) -> u32 {
        let sum = self.history[self.oldest].wrapping_add(self.history[(self.oldest + 28) % 31]);
        self.history[self.oldest] = sum;
        self.oldest = (self.oldest + 1) % 31;
        sum >> 1
    }

    /// The next number, in 0..=1.
    pub fn next_fraction(&mut self) -> f64 {
        f64::from(self.next_integer()) / f64::from(Self::MAX)
    }
}

/// The lattice of gradient noise.
struct Tables {
    gradients: Vec<DVec3>,
    /// Nearly a permutation: Polyray's shuffle starts one entry past the end, so 0 occurs twice.
    shuffle: [u8; 257],
    generator: AdditiveRandom,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let mut generator = AdditiveRandom::new(1);
    let mut component = || f64::from(generator.next_integer() % 512) / 256.0 - 1.0;
    let candidates = std::iter::repeat_with(|| DVec3::new(component(), component(), component()));
    let gradients =
        candidates.filter(|g| g.length_squared() <= 1.0).map(DVec3::normalize).take(256).collect();
    let mut shuffle = std::array::from_fn(|i| i as u8);
    for i in (2..=256).rev().step_by(2) {
        shuffle.swap(i, generator.next_integer() as usize % 256);
    }
    Tables { gradients, shuffle, generator }
});

/// The generator as filling the gradient tables leaves it.
pub fn generator_after_tables() -> AdditiveRandom {
    TABLES.generator.clone()
}

/// The table that the shader reads: entry i holds gradient i, and the index that i is shuffled to.
pub fn gradient_table() -> impl Iterator<Item = [f32; 4]> {
    TABLES
        .gradients
        .iter()
        .zip(TABLES.shuffle)
        .map(|(gradient, to)| gradient.as_vec3().extend(f32::from(to)).to_array())
}

/// Value noise, in 0..=1.
pub fn value_noise(point: DVec3) -> f64 {
    let floor = point.floor();
    let cell = floor.as_ivec3().wrapping_add(IVec3::splat(VALUE_OFFSET));
    blend_corners(point - floor, |corner| {
        let [i, j, k] = cell.wrapping_add(corner).to_array().map(|index| index as u32 % 1024);
        let key = i << 20 | j << 10 | k;
        let multipliers = [99137_u32, 113713, 55237, 994472, 441973];
        f64::from(multipliers.iter().fold(0, |hash, &by| (hash + key).wrapping_mul(by) % 65535))
            / 65534.0
    })
}

/// Gradient noise, about 0..1.
pub fn gradient_noise(point: DVec3) -> f64 {
    let tables = &*TABLES;
    let moved = point + GRADIENT_OFFSET;
    // Truncated, not floored: high octaves reach negative coordinates, where the blend then extrapolates.
    let (cell, within) = (moved.trunc().as_ivec3(), moved - moved.trunc());
    let blended = blend_corners(within, |corner| {
        let [i, j, k] = cell.wrapping_add(corner).to_array().map(|index| index as u8);
        let shuffled = |index: u8| tables.shuffle[usize::from(index)];
        let entry = shuffled(shuffled(i).wrapping_add(j)).wrapping_add(k);
        tables.gradients[usize::from(entry)].dot(within - corner.as_dvec3())
    });
    0.5 + 0.75 * blended
}

fn blend_corners(within: DVec3, value_at: impl Fn(IVec3) -> f64) -> f64 {
    let upper = within * within * (3.0 - 2.0 * within);
    let term = |index: i32| {
        let corner = IVec3::new(index & 1, index >> 1 & 1, index >> 2);
        DVec3::select(corner.cmpeq(IVec3::ONE), upper, 1.0 - upper).element_product()
            * value_at(corner)
    };
    (0..8).map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_the_c_librarys() {
        let mut generator = AdditiveRandom::new(1);
        assert_eq!([(); 3].map(|()| generator.next_integer()), [1804289383, 846930886, 1681692777]);
    }

    #[test]
    fn both_fields_take_polyrays_values() {
        for (point, value, folded_gradient) in [
            (DVec3::ZERO, 0.103595, 0.00989124),
            (DVec3::new(0.3, 0.7, 1.9), 0.451539, 0.185615),
            (DVec3::new(-1.25, 2.5, -3.75), 0.363325, 0.469629),
            (DVec3::new(10.1, -20.2, 30.3), 0.709728, 0.270354),
        ] {
            assert!((value_noise(point) - value).abs() < 1e-6);
            assert!((2.0 * (gradient_noise(point) - 0.5).abs() - folded_gradient).abs() < 1e-6);
        }
    }
}
