//! The light that falls on the ground from all round, which it weighs against that of the sources.
//! Twin: `shaders/lights/ground.wgsl`.

use glam::{DVec2, DVec3};

use super::{SkyMap, SkyRay, sky_colour};
use crate::math::grey;
use crate::math::sampling::{around, lobe_sample};
use crate::scene::{Illumination, Scene};
use crate::world::World;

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
    /// The centre and the radius of a ball round all objects. From outside it, an even sky's rays need only look there.
    pub objects: (DVec3, f64),
}

impl Skylight {
    /// In a wider cone a ray could count for more than 1.
    pub const WIDEST_CONE_SINE: f64 = 0.86;

    /// The light on a plane with the normal `up`.
    pub fn new(scene: &Scene, world: &World, illumination: &Illumination, up: DVec3) -> Self {
        let even = if illumination.ambient { AMBIENT_IRRADIANCE } else { LEAST_IRRADIANCE };
        let radiance =
            |direction| even + grey(sky_colour(scene, &SkyRay::bounced(direction)).colour).max(0.0);
        let (irradiance, map) = if !illumination.sky_is_light() {
            (even, None)
        } else if scene.atmosphere.sky.varies() {
            let (map, mean) =
                SkyMap::in_proportion(|direction| radiance(direction) * direction.dot(up));
            (4.0 * mean, Some(map))
        } else {
            (radiance(up), None)
        };
        let bounds = &world.tree.bounds;
        let objects = match world.unbounded.is_empty() && bounds.is_finite() {
            true => (bounds.centre(), 0.5 * bounds.size().length()),
            false => (DVec3::ZERO, f64::INFINITY),
        };
        Self { irradiance, map, objects }
    }

    /// A direction from `point` towards the sky, and how much it counts for if objects are in the way.
    pub fn sample(&self, point: DVec3, up: DVec3, u: DVec2) -> (DVec3, f64) {
        let (axis, distance) = (self.objects.0 - point).normalize_and_length();
        let sine = self.objects.1 / distance;
        match &self.map {
            Some(map) => (map.sample(u), 1.0),
            None if sine < Self::WIDEST_CONE_SINE => {
                let drop = sine * sine / (1.0 + (1.0 - sine * sine).sqrt());
                let direction = around(axis, drop * u.x, u.y);
                (direction, 2.0 * drop * direction.dot(up).max(0.0))
            }
            None => (lobe_sample(up, 1.0, u), 1.0),
        }
    }
}
