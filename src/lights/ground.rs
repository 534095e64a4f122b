//! The light that falls on the ground from all round, which it weighs against that of the sources.

use glam::DVec3;

use super::{SkyMap, SkyRay, sky_colour};
use crate::math::grey;
use crate::scene::{Illumination, Scene};

/// What ambient light counts for on the ground, beside 1 for a white source overhead.
const AMBIENT_IRRADIANCE: f64 = 0.6;
/// A ground that nothing else lights still shows contact shadows.
const LEAST_IRRADIANCE: f64 = 1e-6;

#[derive(Debug, Default)]
pub struct Skylight {
    /// As the brightness of a source that would give as much from overhead.
    pub irradiance: f64,
    /// In proportion to the radiance times the cosine. An even sky needs none.
    pub map: Option<SkyMap>,
}

impl Skylight {
    /// The light on a plane with the normal `up`.
    pub fn new(scene: &Scene, illumination: &Illumination, up: DVec3) -> Self {
        let even = if illumination.ambient { AMBIENT_IRRADIANCE } else { LEAST_IRRADIANCE };
        let radiance =
            |direction| even + grey(sky_colour(scene, &SkyRay::bounced(direction)).colour).max(0.0);
        if !illumination.sky_is_light() {
            Self { irradiance: even, map: None }
        } else if scene.atmosphere.sky.varies() {
            let (map, mean) =
                SkyMap::in_proportion(|direction| radiance(direction) * direction.dot(up));
            Self { irradiance: 4.0 * mean, map: Some(map) }
        } else {
            Self { irradiance: radiance(up), map: None }
        }
    }
}
