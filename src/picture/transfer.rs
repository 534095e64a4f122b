//! Curves between stored numbers and linear light.

/// How stored numbers relate to linear light.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Transfer {
    /// They are linear light.
    #[default]
    Linear,
    /// The two-piece curve of IEC 61966-2-1.
    Srgb,
    /// The two-piece curve of ITU-R BT.709 and BT.2020, with the factor on its power.
    Video(f64),
    /// Light is the number raised to this power, such as 2.2.
    Power(f64),
}

impl Transfer {
    pub const BT_709: Transfer = Transfer::Video(1.099);
    pub const BT_2020: Transfer = Transfer::Video(1.0993);

    /// The light that `stored` stands for.
    pub fn decode(self, stored: f64) -> f64 {
        match self {
            Transfer::Linear | Transfer::Power(1.0) => stored,
            Transfer::Srgb if stored <= 0.04045 => stored / 12.92,
            Transfer::Srgb => ((stored + 0.055) / 1.055).powf(2.4),
            Transfer::Video(_) if stored < 0.081 => stored / 4.5,
            Transfer::Video(scale) => ((stored + scale - 1.0) / scale).powf(1.0 / 0.45),
            Transfer::Power(gamma) => stored.max(0.0).powf(gamma),
        }
    }

    /// The number that stands for `light`.
    pub fn encode(self, light: f64) -> f64 {
        match self {
            Transfer::Linear | Transfer::Power(1.0) => light,
            Transfer::Srgb if light <= 0.003_130_8 => light * 12.92,
            Transfer::Srgb => 1.055 * light.powf(1.0 / 2.4) - 0.055,
            Transfer::Video(_) if light < 0.018 => light * 4.5,
            Transfer::Video(scale) => scale * light.powf(0.45) - (scale - 1.0),
            Transfer::Power(gamma) => light.max(0.0).powf(1.0 / gamma),
        }
    }

    /// The number that stands, under `target`, for the same light as `stored` does under this curve.
    pub fn convert(self, target: Transfer, stored: f64) -> f64 {
        if self == target { stored } else { target.encode(self.decode(stored)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encoding_undoes_decoding() {
        for curve in [Transfer::Linear, Transfer::Srgb, Transfer::Power(2.2)] {
            for stored in (0..300).map(|level| f64::from(level) / 255.0) {
                assert!((curve.encode(curve.decode(stored)) - stored).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn gamma_two_point_two_is_not_srgb() {
        assert_eq!((255.0 * Transfer::Srgb.encode(0.5)).round(), 188.0);
        assert_eq!((255.0 * Transfer::Power(2.2).convert(Transfer::Srgb, 0.1)).round(), 19.0);
    }
}
