//! Shaping a pattern's raw value: repetition, then a wave form.

use std::f64::consts::PI;

use super::{frac, sin_turns};

/// Values wrap at this, not at 1, so that an exact 1 survives.
pub const WRAP_MODULUS: f64 = 1.00001;

/// A curve over [0, 1].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wave {
    /// The raw value, which is neither repeated nor wrapped into [0, 1].
    Raw,
    /// Leaves the value alone.
    Ramp,
    /// Up to 1 at the middle, and down again.
    Triangle,
    /// One period of a sine about a half.
    Sine,
    /// One arch of a sine.
    Scallop,
    /// A ramp with level ends.
    Cubic,
    /// The value to this power.
    Power(f64),
}

/// Rises from 0 at each integer to 1 halfway to the next.
pub fn triangle(value: f64) -> f64 {
    1.0 - (2.0 * frac(value) - 1.0).abs()
}

/// How a raw value becomes a position in a map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shaping {
    /// How often the map repeats over the raw range. At 0 nothing wraps above 1, and `phase` has no effect.
    pub frequency: f64,
    /// Added after `frequency` is applied.
    pub phase: f64,
    /// Applied last.
    pub wave: Wave,
}

impl Default for Shaping {
    fn default() -> Self {
        Self { frequency: 1.0, phase: 0.0, wave: Wave::Ramp }
    }
}

impl Shaping {
    /// The position in the map for a raw value.
    pub fn apply(&self, raw: f64) -> f64 {
        let repeated = if self.frequency == 0.0 {
            raw
        } else {
            (raw * self.frequency + self.phase) % WRAP_MODULUS
        };
        let value = if repeated < 0.0 { frac(repeated) } else { repeated };
        match self.wave {
            Wave::Raw => raw,
            Wave::Ramp => value,
            Wave::Triangle => triangle(value),
            Wave::Sine => 0.5 + 0.5 * sin_turns(value),
            Wave::Scallop => (PI * value).sin().abs(),
            Wave::Cubic => value * value * (3.0 - 2.0 * value),
            Wave::Power(exponent) => value.powf(exponent),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_survives_and_negative_values_wrap() {
        assert_eq!(Shaping::default().apply(1.0), 1.0);
        assert_eq!(Shaping::default().apply(-0.25), 0.75);
        assert_eq!(Shaping { frequency: 0.0, phase: 0.5, wave: Wave::Ramp }.apply(3.0), 3.0);
    }
}
