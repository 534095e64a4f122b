//! The points on which the languages' own ray tracers disagree, each under a name.

use glam::DVec3;

use super::NoiseSettings;

/// The longest chain of rays. Sheets that cost no level could otherwise be crossed without end.
pub const MAX_GENERATIONS: u32 = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Rules {
    /// Eye rays have level 0, and a ray of this level is not traced.
    pub max_level: u32,
    /// Whether the scene itself raised `max_level`, which then ends paths too.
    pub max_level_raised: bool,
    pub depth_limit: DepthLimit,
    /// A ray that could add less than this is not traced.
    pub bailout: f64,
    pub medium: MediumRule,
    pub opacity: OpacityRule,
    /// Nearer hits are ignored.
    pub min_distance: f64,
    /// Likewise at both ends of a shadow ray.
    pub shadow_min_distance: f64,
    /// The original ignores what a shadow ray meets after so many surfaces. We do not, and warn.
    pub original_shadow_surfaces: Option<u32>,
    /// Farther hits are ignored.
    pub max_distance: f64,
    /// Multiplies every finish's ambient colour.
    pub ambient_light: DVec3,
    /// Of red, green and blue, in the unit of iridescent films.
    pub wavelengths: DVec3,
    pub noise: NoiseSettings,
}

/// What a ray that is too deep sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DepthLimit {
    Black,
    Background,
}

/// How a ray knows what it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MediumRule {
    /// It carries a list of interiors. Passing between equal indices costs no level.
    Nested,
    /// It carries one index: a ray in air enters the surface's, and any other leaves for air.
    Toggle,
}

/// How much of a layer's own colour a filter takes away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpacityRule {
    /// `1 − filter − transmit`
    Plain,
    /// `1 − filter × brightest channel − transmit`
    ByBrightness,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            max_level: 5,
            max_level_raised: false,
            depth_limit: DepthLimit::Black,
            bailout: 1.0 / 255.0,
            medium: MediumRule::Nested,
            opacity: OpacityRule::Plain,
            min_distance: 1e-4,
            shadow_min_distance: 1e-3,
            original_shadow_surfaces: None,
            max_distance: 1e7,
            ambient_light: DVec3::ONE,
            wavelengths: DVec3::new(0.70, 0.52, 0.48),
            noise: NoiseSettings::default(),
        }
    }
}
