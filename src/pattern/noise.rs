//! Smooth noise on the unit lattice, and its sums over octaves.
//!
//! Each corner of a cell carries a linear function, and a point blends the eight around it.

use glam::{DVec3, DVec4, IVec3};

use super::tables::{GRADIENT_PERIOD, GRADIENTS, LATTICE_CONSTANTS, PERMUTATION, stir};
use crate::math::simd::{Lanes, Vectorised};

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

/// The place of a point in the lattice.
struct Place {
    cell: IVec3,
    /// From the cell's lowest corner.
    offset: DVec3,
    /// Along each axis, the weights of the cell's lower and upper side.
    weights: [DVec3; 2],
}

impl Place {
    #[inline(always)]
    fn new(point: DVec3) -> Self {
        /// Adding this leaves a whole number in the lowest bits, which is much quicker than a saturating cast.
        const ALIGNMENT: f64 = (3_u64 << 51) as f64;
        let corner = point.floor();
        let cell = IVec3::from((corner + ALIGNMENT).to_array().map(|sum| sum.to_bits() as i32));
        let offset = point - corner;
        let upper = offset * offset * (3.0 - 2.0 * offset);
        Self { cell, offset, weights: [1.0 - upper, upper] }
    }

    /// What weighs one side of the cell along an axis, and multiplies the slope along that axis by the offset.
    #[inline(always)]
    fn factor<L: Lanes>(&self, axis: usize, side: usize) -> L {
        let mut offsets = DVec4::ONE;
        offsets[axis + 1] = self.offset[axis] - side as f64;
        L::from(offsets) * L::from(DVec4::splat(self.weights[side][axis]))
    }

    /// Blends the corners' linear functions, one axis after another. `corner` gives the constant and the three slopes
    /// for a hash and a channel. The four terms of each channel are left for the caller to add up.
    #[inline(always)]
    fn blend<L: Lanes, const CHANNELS: usize>(
        &self,
        stir: impl Fn(usize, i32) -> usize,
        corner: impl Fn(usize, usize) -> DVec4,
    ) -> [L; CHANNELS] {
        let hash = |hash, axis: usize, side| stir(hash, self.cell[axis].wrapping_add(side as i32));
        // Adding a negative zero changes nothing, so the compiler may leave it out.
        let nothing = [L::from(-DVec4::ZERO); CHANNELS];
        let mut sums = nothing;
        for i in 0..2 {
            let mut faces = nothing;
            for j in 0..2 {
                let edge = hash(hash(0, 0, i), 1, j);
                for (channel, face) in faces.iter_mut().enumerate() {
                    let lower = L::from(corner(hash(edge, 2, 0), channel)) * self.factor(2, 0);
                    let upper = L::from(corner(hash(edge, 2, 1), channel)) * self.factor(2, 1);
                    *face = *face + (lower + upper) * self.factor(1, j);
                }
            }
            for (sum, face) in sums.iter_mut().zip(faces) {
                *sum = *sum + face * self.factor(0, i);
            }
        }
        sums
    }
}

/// Twice the value, and the three slopes, of one channel of lattice noise at a corner with this hash.
#[inline]
pub fn lattice_corner(hash: usize, channel: usize) -> DVec4 {
    DVec4::from_slice(&LATTICE_CONSTANTS[hash % 256 + 4 * channel..])
}

#[inline(always)]
fn lattice<L: Lanes, const CHANNELS: usize>(point: DVec3) -> [f64; CHANNELS] {
    let (permutation, mut place) = (&*PERMUTATION, Place::new(point));
    place.cell = place.cell.wrapping_add(IVec3::splat(LATTICE_SHIFT));
    let stir = |hash, coordinate| stir(permutation, hash, coordinate);
    let mut values = [0.0; CHANNELS];
    for (value, terms) in values.iter_mut().zip(place.blend::<L, CHANNELS>(stir, lattice_corner)) {
        let terms: DVec4 = terms.into();
        *value = (0.5 * terms.x + terms.z) + (terms.y + terms.w);
    }
    values
}

#[inline(always)]
fn gradient<L: Lanes>(point: DVec3) -> f64 {
    let tables = &*GRADIENTS;
    // A round shuffles the hash so far and adds a coordinate; `shuffle[0]` is 0, as the first round needs.
    let stir = |hash: usize, coordinate: i32| {
        usize::from(tables.shuffle[hash]).wrapping_add(coordinate as usize) % GRADIENT_PERIOD
    };
    let corner = |hash: usize, _| DVec4::from((0.0, tables.directions[hash]));
    let [terms] = Place::new(point + GRADIENT_SHIFT).blend::<L, 1>(stir, corner);
    let terms: DVec4 = terms.into();
    terms.y + terms.z + terms.w
}

struct Noise(Generator, DVec3);

impl Vectorised for Noise {
    type Output = f64;

    #[inline(always)]
    fn run_with<L: Lanes>(self) -> f64 {
        let Self(generator, point) = self;
        let blend = match generator {
            Generator::Perlin => gradient::<L>(point),
            _ => lattice::<L, 1>(point)[0],
        };
        let (gain, bias) = generator.gain_and_bias();
        (bias + gain * blend).clamp(0.0, 1.0)
    }
}

/// The weighted sum of what `shape` makes of each octave's number and its scalar noise. Within one loop, the processor
/// works on several octaves at once.
pub struct NoiseSum<Shape> {
    pub generator: Generator,
    pub octaves: Octaves,
    pub point: DVec3,
    pub shape: Shape,
}

impl<Shape: Fn(usize, f64) -> f64> Vectorised for NoiseSum<Shape> {
    type Output = f64;

    #[inline(always)]
    fn run_with<L: Lanes>(self) -> f64 {
        let mut sum = 0.0;
        for (octave, (frequency, weight)) in self.octaves.terms().enumerate() {
            let value = Noise(self.generator, frequency * self.point).run_with::<L>();
            sum += weight * (self.shape)(octave, value);
        }
        sum
    }
}

/// Likewise for vector noise.
pub struct VectorNoiseSum<Shape> {
    pub octaves: Octaves,
    pub point: DVec3,
    pub shape: Shape,
}

impl<Shape: Fn(DVec3) -> DVec3> Vectorised for VectorNoiseSum<Shape> {
    type Output = DVec3;

    #[inline(always)]
    fn run_with<L: Lanes>(self) -> DVec3 {
        let mut sum = DVec3::ZERO;
        for (frequency, weight) in self.octaves.terms() {
            sum += weight * (self.shape)(lattice::<L, 3>(frequency * self.point).into());
        }
        sum
    }
}

/// Scalar noise in [0, 1].
pub fn noise(generator: Generator, point: DVec3) -> f64 {
    Noise(generator, point).run()
}

/// Three channels of lattice noise about zero. It is the same under every generator.
pub fn vector_noise(point: DVec3) -> DVec3 {
    vector_turbulence(Octaves::halving(1), point)
}

/// The sum of scalar noise over octaves. Its mean is about 1, so it shifts what it stirs.
pub fn turbulence(generator: Generator, octaves: Octaves, point: DVec3) -> f64 {
    let shape = |octave, value: f64| match (generator, octave) {
        (Generator::Clipped, _) => value,
        (_, 0) => (2.0 * value - 0.5).clamp(0.0, 1.0),
        _ => 2.0 * value - 0.5,
    };
    NoiseSum { generator, octaves, point, shape }.run()
}

/// The sum of vector noise over octaves.
pub fn vector_turbulence(octaves: Octaves, point: DVec3) -> DVec3 {
    VectorNoiseSum { octaves, point, shape: |value| value }.run()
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

    #[test]
    fn wide_vectors_change_no_bit() {
        for step in 0..100 {
            let (point, octaves) =
                (DVec3::new(0.37, -1.9, 23.3) * f64::from(step), Octaves::default());
            let scalar =
                |generator| NoiseSum { generator, octaves, point, shape: |_, value| value };
            for generator in [Generator::RangeCorrected, Generator::Perlin] {
                assert_eq!(scalar(generator).run(), scalar(generator).run_with::<DVec4>());
            }
            let vector = || VectorNoiseSum { octaves, point, shape: |value| value };
            assert_eq!(vector().run(), vector().run_with::<DVec4>());
        }
    }
}
