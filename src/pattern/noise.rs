//! Smooth noise on the unit lattice, and its sums over octaves.
//!
//! Each corner of a cell carries a linear function, and a point blends the eight around it.

use glam::{DVec3, DVec4, IVec3};

use super::tables::{GRADIENT_PERIOD, GRADIENTS, LATTICE_CONSTANTS, PERMUTATION, cell_at, stir};
use crate::math::simd::with_wide_vectors;

/// Added to a cell of lattice noise before it is hashed.
pub const LATTICE_SHIFT: i32 = 10_000;

/// Added to each coordinate of a point of gradient noise.
pub const GRADIENT_SHIFT: f64 = 1_664.023_157_213;

/// Which scalar noise a pattern is built on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Generator {
    /// Lattice noise that overshoots and is cut off, leaving plateaus.
    Clipped = 1,
    /// The same noise, scaled to fit.
    RangeCorrected = 2,
    /// Gradient noise.
    Perlin = 3,
}

impl Generator {
    /// What the blend of the corners is multiplied by, and what is then added, to reach [0, 1].
    pub fn gain_and_bias(self) -> (f64, f64) {
        match self {
            Self::Clipped => (1.0, 0.5),
            Self::RangeCorrected => (0.489_855_82, 0.489_855_82 * 1.052_42),
            Self::Perlin => (0.795, 0.4925),
        }
    }

    /// The generator that the lowest two bits of `number` name, if any.
    pub fn from_number(number: u32) -> Option<Self> {
        [None, Some(Self::Clipped), Some(Self::RangeCorrected), Some(Self::Perlin)]
            [number as usize % 4]
    }
}

/// A series of ever finer and fainter copies of a noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Octaves {
    /// The number of copies.
    pub count: u32,
    /// The ratio of one copy's frequency to the last one's.
    pub lambda: f64,
    /// The ratio of one copy's weight to the last one's.
    pub omega: f64,
}

impl Default for Octaves {
    fn default() -> Self {
        Self::halving(6)
    }
}

impl Octaves {
    /// The most octaves that turbulence may have.
    pub const MAX_COUNT: u32 = 10;

    /// Each copy is half the size and half the weight of the last.
    pub const fn halving(count: u32) -> Self {
        Self { count, lambda: 2.0, omega: 0.5 }
    }

    /// The frequency and weight of each copy.
    pub fn terms(self) -> impl Iterator<Item = (f64, f64)> {
        let next = move |&(frequency, weight): &(f64, f64)| {
            Some((frequency * self.lambda, weight * self.omega))
        };
        std::iter::successors(Some((1.0, 1.0)), next).take(self.count as usize)
    }
}

/// Calls `visit` with the hash of each corner around `point`, the offset from that corner, and its weight.
#[inline(always)]
fn for_corners(
    point: DVec3,
    shift: i32,
    stir: impl Fn(usize, i32) -> usize,
    mut visit: impl FnMut(usize, DVec3, f64),
) {
    let corner = point.floor();
    let cell = cell_at(corner).wrapping_add(IVec3::splat(shift));
    let inside = point - corner;
    let far = inside * inside * (3.0 - 2.0 * inside);
    let weights = [1.0 - far, far];
    for i in 0..2 {
        let hash_x = stir(0, cell.x.wrapping_add(i as i32));
        for j in 0..2 {
            let hash_xy = stir(hash_x, cell.y.wrapping_add(j as i32));
            for k in 0..2 {
                let hash = stir(hash_xy, cell.z.wrapping_add(k as i32));
                let offset = inside - DVec3::new(i as f64, j as f64, k as f64);
                visit(hash, offset, weights[i].x * weights[j].y * weights[k].z);
            }
        }
    }
}

/// Twice the value, and the three slopes, of one channel of lattice noise at a corner with this hash.
#[inline]
pub fn lattice_corner(hash: usize, channel: usize) -> DVec4 {
    DVec4::from_slice(&LATTICE_CONSTANTS[hash % 256 + 4 * channel..])
}

#[inline(always)]
fn lattice<const CHANNELS: usize>(point: DVec3) -> [f64; CHANNELS] {
    let permutation = &*PERMUTATION;
    // The four terms of each channel are added up only at the end, so that all before is vector arithmetic.
    let mut sums = [DVec4::ZERO; CHANNELS];
    let stir = |hash, coordinate| stir(permutation, hash, coordinate);
    for_corners(
        point,
        LATTICE_SHIFT,
        stir,
        #[inline(always)]
        |hash, offset, weight| {
            let factors = weight * DVec4::new(0.5, offset.x, offset.y, offset.z);
            for (channel, sum) in sums.iter_mut().enumerate() {
                *sum += lattice_corner(hash, channel) * factors;
            }
        },
    );
    sums.map(DVec4::element_sum)
}

#[inline(always)]
fn gradient(point: DVec3) -> f64 {
    let tables = &*GRADIENTS;
    // A round shuffles the hash so far and adds a coordinate; `shuffle[0]` is 0, as the first round needs.
    let stir = |hash: usize, coordinate: i32| {
        usize::from(tables.shuffle[hash]).wrapping_add(coordinate as usize) % GRADIENT_PERIOD
    };
    let mut sum = 0.0;
    for_corners(point + GRADIENT_SHIFT, 0, stir, |hash, offset, weight| {
        sum += weight * tables.directions[hash].dot(offset);
    });
    sum
}

/// Scalar noise in [0, 1].
pub fn noise(generator: Generator, point: DVec3) -> f64 {
    let blend = match generator {
        Generator::Perlin => with_wide_vectors(
            #[inline(always)]
            || gradient(point),
        ),
        _ => with_wide_vectors(
            #[inline(always)]
            || lattice::<1>(point)[0],
        ),
    };
    let (gain, bias) = generator.gain_and_bias();
    (bias + gain * blend).clamp(0.0, 1.0)
}

/// Three channels of lattice noise about zero. It is the same under every generator.
pub fn vector_noise(point: DVec3) -> DVec3 {
    with_wide_vectors(
        #[inline(always)]
        || lattice::<3>(point).into(),
    )
}

/// The sum of scalar noise over octaves. Its mean is about 1, so it shifts what it stirs.
pub fn turbulence(generator: Generator, octaves: Octaves, point: DVec3) -> f64 {
    let term = |(octave, (frequency, weight)): (usize, (f64, f64))| {
        let value = noise(generator, frequency * point);
        weight
            * match (generator, octave) {
                (Generator::Clipped, _) => value,
                (_, 0) => (2.0 * value - 0.5).clamp(0.0, 1.0),
                _ => 2.0 * value - 0.5,
            }
    };
    octaves.terms().enumerate().map(term).sum()
}

/// The sum of vector noise over octaves.
pub fn vector_turbulence(octaves: Octaves, point: DVec3) -> DVec3 {
    octaves.terms().map(|(frequency, weight)| weight * vector_noise(frequency * point)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINT: DVec3 = DVec3::new(123.4, -56.7, 8.9);

    #[test]
    fn generators_give_the_values_that_povray_prints() {
        let cases = [
            (Generator::Clipped, 0.1027794),
            (Generator::RangeCorrected, 0.3209533),
            (Generator::Perlin, 0.4600785),
        ];
        for (generator, expected) in cases {
            assert!((noise(generator, POINT) - expected).abs() < 1e-7, "{generator:?}");
        }
    }

    #[test]
    fn vectors_are_those_that_povray_prints() {
        assert!(
            vector_noise(POINT).abs_diff_eq(DVec3::new(-0.3972206, -0.0655717, -0.3299878), 1e-7)
        );
        let stirred = vector_turbulence(Octaves::default(), POINT);
        assert!(stirred.abs_diff_eq(DVec3::new(-0.3086550, -0.0866756, -0.3295950), 1e-7));
    }

    #[test]
    fn far_and_undefined_points_do_not_panic() {
        for coordinate in [1e17, -1e300, f64::INFINITY, f64::NAN] {
            for generator in [Generator::Clipped, Generator::Perlin] {
                let value = noise(generator, DVec3::splat(coordinate));
                assert!(value.is_nan() || (0.0..=1.0).contains(&value));
            }
        }
    }
}
