//! Language versions, which switch syntax and defaults.

/// A version as `#version` holds it: in hundredths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(i32);

impl Version {
    pub const V1_5: Version = Version(150);
    pub const V2_0: Version = Version(200);
    pub const V3_0: Version = Version(300);
    pub const V3_1: Version = Version(310);
    pub const V3_5: Version = Version(350);
    pub const V3_7: Version = Version(370);
    pub const V3_8: Version = Version(380);

    /// From a number such as 3.7.
    pub fn new(number: f64) -> Self {
        Version((number * 100.0).round() as i32)
    }

    /// As the `version` keyword reads.
    pub fn number(self) -> f64 {
        f64::from(self.0) / 100.0
    }
}
