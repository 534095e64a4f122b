//! What a pattern may know about the place where it is evaluated.

use glam::{DAffine3, DVec2, DVec3};

use crate::math::largest_stretch;
use crate::pattern::Generator;

/// The choices that hold for every pattern of a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseSettings {
    /// The noise of patterns that do not name their own.
    pub generator: Generator,
    /// How many sources make up ripples and waves.
    pub wave_count: u32,
}

impl Default for NoiseSettings {
    fn default() -> Self {
        Self { generator: Generator::RangeCorrected, wave_count: 10 }
    }
}

/// A place at which a texture is evaluated. Warps move `point` and scale `slack`; the rest passes through.
#[derive(Clone, Copy, Debug)]
pub struct TextureLookup {
    /// The point, in the space of the texture, pigment or pattern that receives the lookup.
    pub point: DVec3,
    /// How far rounding may have moved each coordinate of `point`. A point that close below a
    /// cell boundary counts as on it, which keeps a checkered floor at y = 0 free of speckles.
    pub slack: f64,
    /// The surface's own coordinates.
    pub uv: DVec2,
    /// The point in world space.
    pub world_point: DVec3,
    /// The unit normal in world space, facing the ray; zero where there is no surface.
    pub normal: DVec3,
    /// The unit direction of the ray in world space; zero where there is no surface.
    pub direction: DVec3,
    /// The scene's noise.
    pub noise: NoiseSettings,
}

impl TextureLookup {
    /// A lookup of an exactly known point away from any surface, as in a medium, a function or the sky.
    pub fn in_space(point: DVec3, noise: NoiseSettings) -> Self {
        Self {
            point,
            slack: 0.0,
            uv: DVec2::ZERO,
            world_point: point,
            normal: DVec3::ZERO,
            direction: DVec3::ZERO,
            noise,
        }
    }

    /// The same place, seen from another space.
    pub fn transformed(&self, inner_from_outer: &DAffine3) -> Self {
        Self {
            point: inner_from_outer.transform_point3(self.point),
            slack: self.slack * largest_stretch(&inner_from_outer.matrix3),
            ..*self
        }
    }

    /// The lookup with the surface's coordinates (u, v, 0) for its point.
    pub fn uv_mapped(&self) -> Self {
        Self { point: self.uv.extend(0.0), slack: 0.0, ..*self }
    }
}
