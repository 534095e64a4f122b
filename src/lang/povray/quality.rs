//! POV-Ray's quality levels, which trade effects for speed. They are lowered into the scene itself.

use glam::DVec3;

use crate::scene::{Finish, Indirect, Light, Scene};

/// A level from 0 up. At 9 and above nothing is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Quality(pub u8);

impl Quality {
    const LIGHTS: Quality = Quality(2);
    const SHADOWS: Quality = Quality(4);
    const AREA_LIGHTS: Quality = Quality(5);
    /// Below this a `quick_color` stands in for its pigment.
    pub const PATTERNS: Quality = Quality(6);
    const SECONDARY_RAYS: Quality = Quality(8);
    pub const FULL: Quality = Quality(9);

    /// The lowest levels show bare colours.
    pub fn lower_finish(self, finish: &mut Finish) {
        if self < Self::LIGHTS {
            *finish = Finish {
                ambient: DVec3::ZERO,
                emission: DVec3::ONE,
                diffuse: 0.0,
                ..Finish::default()
            };
        }
    }

    /// Takes away shadows, or their softness.
    pub fn lower_light(self, light: &mut Light) {
        if self < Self::SHADOWS {
            light.shadow_floor = 1.0;
        }
        if self < Self::AREA_LIGHTS {
            light.area = None;
        }
    }

    /// Takes away reflection, refraction, media and indirect light.
    pub fn lower_scene(self, scene: &mut Scene) {
        if self < Self::SECONDARY_RAYS {
            scene.rules.max_level = 1;
        }
        if self < Self::FULL {
            scene.indirect = Indirect::default();
            scene.atmosphere.media.clear();
        }
    }
}
