//! The shadow on the ground of `--ground`. Twin: `shaders/path/ground.wgsl`.
//!
//! The shadow is the ratio of the light that a matte floor gets to what it would get in an empty scene. Shadow rays are
//! drawn in proportion to the latter, so that the ratio is the mean of their transmittances.

use glam::{DVec2, DVec3};

use super::{Path, PathContext};
use crate::cpu::shading::shadow::Receiver;
use crate::lights::path::{Decision, GROUND_CLEARANCE, GROUND_RAYS};
use crate::math::sampling::BELOW_ONE;
use crate::math::{Ray, grey};

impl PathContext<'_> {
    /// Darkens a path that the camera sees along, if it goes through the ground within `distance`.
    pub fn cross_ground(&mut self, path: &mut Path, distance: f64) {
        let Some(ground) = self.transport.illumination.ground.filter(|_| path.bounces == 0) else {
            return;
        };
        let Some(t) = ground.crossing(&path.ray).filter(|t| t * GROUND_CLEARANCE < distance) else {
            return;
        };
        let (point, first) = (path.ray.at(t), path.sample_2d(Decision::Ground));
        let count = f64::from(GROUND_RAYS);
        let stratum = |index| {
            let index = f64::from(index);
            DVec2::new((first.x + index) / count, (first.y + 3.0 * index / count).fract())
        };
        let rays =
            (0..GROUND_RAYS).map(|index| self.ground_ray(path, point, ground.up, stratum(index)));
        let lit = rays.sum::<DVec3>() / count;
        path.throughput *= lit;
        // The shadow may lie in alpha alone, where adaptive sampling would not see its noise.
        self.ground_variance += (grey(lit) * (1.0 - grey(lit))).max(0.0) / (count - 1.0);
    }

    /// The transmittance towards a source or the sky, which `u.x` picks by their light at `point`.
    fn ground_ray(&mut self, path: &Path, point: DVec3, up: DVec3, u: DVec2) -> DVec3 {
        let (world, skylight) = (self.context.world, &self.luminaires.skylight);
        let irradiance = |&light: &u32| {
            let light = &world.lights[light as usize];
            let (to_light, distance) = light.way_from(point, DVec3::ZERO);
            grey(light.arriving(point, to_light, distance)).max(0.0) * to_light.dot(up).max(0.0)
        };
        let sources = &world.light_sets[0];
        let mut left = u.x * (skylight.irradiance + sources.iter().map(irradiance).sum::<f64>());
        for &index in sources {
            let share = irradiance(&index);
            if left < share {
                let light = &world.lights[index as usize];
                let offset = light.area.map_or(DVec3::ZERO, |area| {
                    let towards = light.way_from(point, DVec3::ZERO).0;
                    area.offset(area.index_at(u.with_x(left / share)), towards)
                });
                let volume_stack = &path.state.volume_stack;
                let receiver = Receiver { point, volume_stack, light: index, collects: false };
                return self.context.shadow(&receiver, offset);
            }
            left -= share;
        }
        let u = u.with_x((left / skylight.irradiance).min(BELOW_ONE));
        let (direction, weight) = skylight.sample(point, up, u);
        DVec3::ONE.lerp(self.openness(path, Ray::new(point, direction)), weight)
    }
}
