//! Boxes, rays, transforms, splines and random numbers.

pub mod bezier;
mod bounds;
pub mod complex;
mod placement;
pub mod random;
pub mod roots;
pub mod sampling;
mod shaft;
pub mod simd;
pub mod sobol;
mod spline;

pub use bounds::Bounds;
pub use placement::{Placement, largest_stretch, similarity_scale};
pub use shaft::Shaft;
pub use spline::{Spline, SplineKind};

use glam::{DAffine3, DVec3};

/// The half line `origin + t * direction`.
///
/// World rays have a unit direction. Taken to a shape's frame they keep their `t`, so there the
/// direction has any length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Ray {
    pub fn new(origin: DVec3, direction: DVec3) -> Self {
        Self { origin, direction }
    }

    pub fn at(&self, t: f64) -> DVec3 {
        self.origin + t * self.direction
    }

    pub fn transformed(&self, transform: &DAffine3) -> Self {
        Self::new(
            transform.transform_point3(self.origin),
            transform.transform_vector3(self.direction),
        )
    }
}

/// What red, green and blue add to the brightness of a colour, as POV-Ray has it.
pub const GREY_WEIGHTS: DVec3 = DVec3::new(0.297, 0.589, 0.114);

/// The brightness of a colour.
pub fn grey(rgb: DVec3) -> f64 {
    rgb.dot(GREY_WEIGHTS)
}

/// Rises from 0 at `low` to 1 at `high` along the S-curve `3x² − 2x³`. If `high` is not above
/// `low`, it is a step at `high`.
pub fn ease_between(low: f64, high: f64, value: f64) -> f64 {
    if value >= high || high <= low {
        return f64::from(value >= high);
    }
    let x = ((value - low) / (high - low)).max(0.0);
    x * x * (3.0 - 2.0 * x)
}

/// The lesser of two numbers, or the second if either is NaN. Unlike `f64::min`, this is one instruction on x86.
#[inline]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Likewise the greater.
#[inline]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `base` to the power `exponent`, quickly for the exponents that most scenes have.
#[inline]
pub fn power(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        2.0 => base * base,
        _ => base.powf(exponent),
    }
}
