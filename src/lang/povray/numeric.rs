//! The value of a numeric expression: a float, a vector of two to four components, or a colour of five.

use glam::{DVec2, DVec3, DVec4};

/// The tolerance of comparisons, and the size beyond which a number counts as true.
pub const EPSILON: f64 = 1e-10;

/// The width of a colour: red, green, blue, filter and transmit.
pub const COLOUR_WIDTH: usize = 5;

/// Whether a number counts as true.
pub fn is_true(value: f64) -> bool {
    value.abs() > EPSILON
}

/// Cuts towards zero as a conversion to a 32-bit integer does on x86: what does not fit becomes the least value.
pub fn truncate(value: f64) -> i32 {
    if value.abs() < -f64::from(i32::MIN) { value as i32 } else { i32::MIN }
}

/// One to five numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Numeric {
    /// Zero beyond `width`, except in a component selection, which keeps the vector it came from behind its result.
    pub parts: [f64; COLOUR_WIDTH],
    pub width: usize,
}

impl Numeric {
    /// From one to five components.
    #[inline]
    pub fn new<const WIDTH: usize>(components: [f64; WIDTH]) -> Self {
        let mut parts = [0.0; COLOUR_WIDTH];
        parts[..WIDTH].copy_from_slice(&components);
        Numeric { parts, width: WIDTH }
    }

    /// The components in use.
    pub fn components(&self) -> &[f64] {
        &self.parts[..self.width]
    }

    /// At least this wide: a float is repeated, and a vector is padded with zeros.
    #[inline]
    pub fn widened(self, width: usize) -> Self {
        match self.width {
            own if own >= width => self,
            1 => Numeric {
                parts: std::array::from_fn(|at| if at < width { self.parts[0] } else { 0.0 }),
                width,
            },
            _ => Numeric { parts: self.parts, width },
        }
    }

    /// Applies a function to each component.
    #[inline]
    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for part in &mut self.parts[..self.width] {
            *part = function(*part);
        }
        self
    }

    /// Combines two values component by component, at the width of the wider.
    #[inline]
    pub fn zip(mut self, other: Numeric, function: impl Fn(f64, f64) -> f64) -> Self {
        if self.width == 1 && other.width == 1 {
            self.parts[0] = function(self.parts[0], other.parts[0]);
            return self;
        }
        let width = self.width.max(other.width);
        let (left, right) = (self.widened(width).parts, other.widened(width).parts);
        let parts =
            std::array::from_fn(|at| if at < width { function(left[at], right[at]) } else { 0.0 });
        Numeric { parts, width }
    }

    /// Rounded to single precision, in which colours are kept.
    pub fn single_precision(self) -> Self {
        self.map(|part| f64::from(part as f32))
    }

    /// The brightness of the first three components taken as a colour.
    pub fn grey(&self) -> f64 {
        crate::math::grey(DVec3::from_slice(&self.parts))
    }

    /// The first two components.
    pub fn xy(&self) -> DVec2 {
        DVec2::from_slice(&self.parts)
    }

    /// The first three components.
    pub fn xyz(&self) -> DVec3 {
        DVec3::from_slice(&self.parts)
    }

    /// The first four components.
    pub fn xyzw(&self) -> DVec4 {
        DVec4::from_slice(&self.parts)
    }
}

impl From<f64> for Numeric {
    #[inline]
    fn from(value: f64) -> Self {
        Numeric::new([value])
    }
}

impl From<DVec3> for Numeric {
    #[inline]
    fn from(vector: DVec3) -> Self {
        Numeric::new(vector.to_array())
    }
}
