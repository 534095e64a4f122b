//! Colours with two kinds of transparency.

use std::ops::{Add, AddAssign, Mul};

use glam::DVec3;

/// A linear colour, with the shares of light that pass through it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rgbft {
    /// Red, green and blue.
    pub rgb: DVec3,
    /// The fraction that passes and is tinted by `rgb`.
    pub filter: f64,
    /// The fraction that passes unchanged.
    pub transmit: f64,
}

impl Rgbft {
    /// Opaque black, and the zero of sums.
    pub const BLACK: Self = Self::opaque(DVec3::ZERO);
    /// Opaque white.
    pub const WHITE: Self = Self::opaque(DVec3::ONE);
    /// Lets everything through.
    pub const CLEAR: Self = Self { rgb: DVec3::ONE, filter: 0.0, transmit: 1.0 };

    /// A colour that lets nothing through.
    pub const fn opaque(rgb: DVec3) -> Self {
        Self { rgb, filter: 0.0, transmit: 0.0 }
    }

    /// From red, green, blue, filter and transmit.
    pub const fn from_array([red, green, blue, filter, transmit]: [f64; 5]) -> Self {
        Self { rgb: DVec3::new(red, green, blue), filter, transmit }
    }

    /// Red, green, blue, filter and transmit.
    pub const fn to_array(self) -> [f64; 5] {
        [self.rgb.x, self.rgb.y, self.rgb.z, self.filter, self.transmit]
    }

    /// The brightness of `rgb`.
    pub fn grey(self) -> f64 {
        crate::math::grey(self.rgb)
    }

    /// Whether no light passes.
    pub fn is_opaque(self) -> bool {
        self.filter == 0.0 && self.transmit == 0.0
    }
}

impl Add for Rgbft {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            rgb: self.rgb + other.rgb,
            filter: self.filter + other.filter,
            transmit: self.transmit + other.transmit,
        }
    }
}

impl AddAssign for Rgbft {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Rgbft {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            rgb: self.rgb * factor,
            filter: self.filter * factor,
            transmit: self.transmit * factor,
        }
    }
}

/// What a ray sees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen {
    pub colour: DVec3,
    pub transparency: f64,
}

impl Seen {
    pub const CLEAR: Self = Self { colour: DVec3::ZERO, transparency: 1.0 };

    /// As seen through something that keeps `transmittance` of it and adds `in_scatter`.
    pub fn through(self, transmittance: DVec3, in_scatter: DVec3) -> Self {
        Self {
            colour: self.colour * transmittance + in_scatter,
            transparency: self.transparency * crate::math::grey(transmittance),
        }
    }
}
