//! Patterns that are a formula over the point and its noise, and the tilts that some give a normal.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::noise::{NoiseSum, VectorNoiseSum, vector_noise};
use super::tables::Congruential;
use super::{Generator, Octaves, frac, sin_turns};
use crate::math::simd::Vectorised;

/// Bands along z, displaced by `stir` turns.
pub fn agate(point: DVec3, stir: f64) -> f64 {
    (0.5 + 0.5 * sin_turns(1.1 * point.z + 1.3 * stir)).powf(0.77)
}

/// Rings about the z axis. `stir` is vector turbulence at the point, and `amount` its strength.
pub fn wood(point: DVec3, amount: DVec3, stir: DVec3) -> f64 {
    (point.xy() + (amount * (point + stir)).xy().map(sin_turns)).length()
}

/// Six octaves of noise, each folded about its middle.
pub fn granite(generator: Generator, point: DVec3) -> f64 {
    let fold = |_, value: f64| match generator {
        Generator::Clipped => (0.5 - value).abs(),
        _ => (1.0 - 2.0 * value).abs().min(0.5),
    };
    NoiseSum { generator, octaves: Octaves::halving(6), point: 4.0 * point, shape: fold }.run()
}

/// Ten octaves of noise.
pub fn wrinkles(generator: Generator, point: DVec3) -> f64 {
    let stretch = |_, value: f64| match generator {
        Generator::Clipped => value,
        _ => (2.0 * value - 0.5).clamp(0.0, 1.0),
    };
    0.5 * NoiseSum { generator, octaves: Octaves::halving(10), point, shape: stretch }.run()
}

/// What wrinkles add to a normal. It always leans towards +x, +y and +z.
pub fn wrinkles_tilt(point: DVec3) -> DVec3 {
    VectorNoiseSum { octaves: Octaves::halving(10), point, shape: DVec3::abs }.run()
}

/// Regular spots.
pub fn leopard(point: DVec3) -> f64 {
    (point.map(f64::sin).element_sum() / 3.0).powi(2)
}

/// Wraps values above 1, and leaves the rest to the pattern's shaping.
pub fn wrap_above_one(value: f64) -> f64 {
    if value > 1.0 { frac(value) } else { value }
}

/// A repeating ramp along a line. A height within `slack` of a step counts as exactly on it, so flat faces stay clean.
pub fn gradient(height: f64, slack: f64) -> f64 {
    let step = height.round();
    wrap_above_one(if (height - step).abs() <= slack { step } else { height })
}

/// Falls from 1 at no distance to 0 at a distance of 1.
pub fn falloff(distance: f64) -> f64 {
    1.0 - distance.clamp(0.0, 1.0)
}

/// The angle about the y axis in turns, growing from +x towards -z.
pub fn radial(point: DVec3) -> f64 {
    if point.xz().abs().max_element() < 0.001 { 0.25 } else { 0.75 + point.x.atan2(point.z) / TAU }
}

/// A screw about the z axis with so many arms.
pub fn spiral(point: DVec3, arms: f64) -> f64 {
    let turns =
        if point.xy() == DVec2::ZERO { 0.0 } else { frac(0.25 + point.y.atan2(point.x) / TAU) };
    point.z + point.xy().length() + arms * turns
}

/// The cushion in each unit cube of a quilt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quilt {
    /// The inner control values of the cubic Bézier curve that is the cushion's profile.
    pub controls: [f64; 2],
}

impl Quilt {
    /// What the quilt adds to a normal.
    pub fn tilt(&self, point: DVec3) -> DVec3 {
        // A negative integer belongs to the cell below it.
        let offset = point.map(|x| if x < 0.0 { x - x.ceil() + 1.0 } else { frac(x) }) - 0.5;
        let (t, [first, second]) = (offset.length(), self.controls);
        let profile = 3.0 * t * (1.0 - t) * ((1.0 - t) * first + t * second) + t * t * t;
        1.154_700_538 * profile * offset
    }

    /// The quilt as a pattern.
    pub fn value(&self, point: DVec3) -> f64 {
        self.tilt(point).abs().element_sum() / 3.0
    }
}

/// The centre and rate of each source of ripples and waves.
pub fn wave_sources(count: u32) -> impl Iterator<Item = (DVec3, f64)> {
    let mut stream = Congruential(3_734_115_329);
    (0..count).map(move |index| {
        let centre = vector_noise(DVec3::new(index.into(), 0.0, 0.0)).normalize();
        (centre, 0.01 + 0.000_030_518_509_476 * stream.draw() as f64)
    })
}

/// Rings that spread from several sources on the unit sphere.
#[derive(Clone, Copy, Debug)]
pub struct Rings {
    /// The number of sources.
    pub count: u32,
    /// Whether each source has its own wavelength (waves) or all have the same (ripples).
    pub varied: bool,
    /// Rings per unit of distance.
    pub frequency: f64,
    /// Moves the rings inwards, in turns.
    pub phase: f64,
}

impl Rings {
    /// The mean over the sources of `term`, which is given the offset from a source and the height of its ring.
    fn mean(&self, point: DVec3, term: impl Fn(DVec3, f64) -> DVec3) -> DVec3 {
        static COMMON: std::sync::LazyLock<Vec<(DVec3, f64)>> =
            std::sync::LazyLock::new(|| wave_sources(256).collect());
        let ring = |(centre, rate): (DVec3, f64)| {
            let rate = if self.varied { rate } else { 1.0 };
            let offset = point - centre;
            term(offset, sin_turns(self.frequency * rate * offset.length() + self.phase) / rate)
        };
        let sum: DVec3 = match COMMON.get(..self.count as usize) {
            Some(sources) => sources.iter().copied().map(ring).sum(),
            None => wave_sources(self.count).map(ring).sum(),
        };
        sum / f64::from(self.count.max(1))
    }

    /// The rings as a pattern.
    pub fn value(&self, point: DVec3) -> f64 {
        let height = self.mean(point, |_, height| DVec3::splat(height)).x;
        0.5 + height * if self.varied { 0.2 } else { 0.5 }
    }

    /// What the rings add to a normal.
    pub fn tilt(&self, point: DVec3) -> DVec3 {
        self.mean(point, |offset, height| height * offset.normalize_or_zero())
    }
}
