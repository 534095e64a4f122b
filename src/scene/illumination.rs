//! What lights a path-traced picture, beside its sources and glowing objects. The job chooses this, not the scene's
//! text.

use glam::DVec3;

use super::Flags;
use crate::math::Ray;

/// The default is physical lighting: ambient terms are dropped, and the sky is a light.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Illumination {
    /// Whether ambient terms are light from all round. The scene's sky and fog are then only seen, and light nothing.
    pub ambient: bool,
    /// Whether the job has replaced the sky by an environment map, which is always a light.
    pub environment: bool,
    /// In a closed room, ambient light comes from this far away, and no light bounces farther.
    pub reach: Option<f64>,
    pub ground: Option<Ground>,
    pub bounce_limit: Option<BounceLimit>,
}

/// Where paths are cut short.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BounceLimit {
    /// The most rough bounces before a vertex that is lit.
    pub bounces: u32,
    /// Whether the last such vertex needs rays of its own, to find the sky or glowing things.
    pub seeks_light: bool,
}

/// A shadow catcher: a plane that blocks and reflects nothing, but darkens what is seen through it by the share of its
/// light that objects take away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ground {
    /// The unit normal.
    pub up: DVec3,
    /// Along `up`, from the origin.
    pub height: f64,
}

impl Illumination {
    pub fn sky_is_light(&self) -> bool {
        self.environment || !self.ambient
    }

    /// Rays that gather indirect or ambient light pass through objects with these flags.
    pub fn hidden(&self) -> Flags {
        match self.ambient || self.environment {
            true => Flags::NO_INDIRECT | Flags::BACKDROP,
            false => Flags::NO_INDIRECT,
        }
    }
}

impl Ground {
    /// The distance at which a ray goes down through the plane.
    pub fn crossing(&self, ray: &Ray) -> Option<f64> {
        let (above, descent) = (ray.origin.dot(self.up) - self.height, -ray.direction.dot(self.up));
        (above > 0.0 && descent > 0.0).then(|| above / descent)
    }
}
