//! Subsurface scattering as a short random walk. Twin: `shaders/path/subsurface.wgsl`.
//!
//! The walk loses nothing, since the pigment where it enters gives the colour; it only decides where the light comes
//! out. One that is still inside after its last step heads back to where it began.

use glam::{DVec2, DVec3};

use super::lobes::Lobes;
use super::vertex::Vertex;
use super::{Path, PathContext};
use crate::cpu::shading::bsdf::Bsdf;
use crate::cpu::shading::optics;
use crate::cpu::shading::surface::Surface;
use crate::lights::path::{ENDLESS_SUBSURFACE_GAIN, SUBSURFACE_STEPS};
use crate::math::Ray;
use crate::math::sampling::{around, lobe_sample};
use crate::world::{Search, SurfaceInteraction};

impl PathContext<'_> {
    /// Walks from `entry` until the path leaves the object, and scatters it there. False if the path ends.
    pub fn walk_subsurface(
        &mut self,
        path: &mut Path,
        entry: &SurfaceInteraction,
        surface: &Surface,
        u: DVec2,
    ) -> bool {
        let (world, rules) = (self.context.world, &self.context.scene.rules);
        let primitive = &world.primitives[entry.primitive as usize];
        // In a classic picture, Fresnel's law dims the light on its way in and out, as in POV-Ray.
        let mut index_ratio = 1.0;
        if self.transport.indirect_only {
            index_ratio = world.volumes[entry.volume as usize].interior().ior;
            let passed = |cosine| 1.0 - optics::fresnel(cosine, index_ratio);
            // The exit's BSDF is seen head on, and dims for that.
            path.throughput *= passed(-surface.facing.dot(path.ray.direction)) / passed(1.0);
            path.throughput *=
                if primitive.bounds.is_finite() { 1.0 } else { ENDLESS_SUBSURFACE_GAIN };
        }
        let mut ray = Ray::new(entry.point, lobe_sample(-surface.facing, 1.0, u));
        // One channel's mean free path samples the distances. `channel_weights` holds each channel's pdf of the walk
        // over the mean of the three, which is the balance heuristic.
        let stride = surface.free_path[(3.0 * self.context.random.next_unit()) as usize];
        let mut channel_weights = DVec3::ONE;
        for step in 0..=SUBSURFACE_STEPS {
            let is_last = step == SUBSURFACE_STEPS;
            let length = if is_last {
                rules.max_distance
            } else {
                -stride * (1.0 - self.context.random.next_unit()).ln()
            };
            self.context.rays += 1;
            let after = if step == 0 { 100.0 * entry.slack } else { 0.0 };
            let found = world.hit(&ray, Search::between(after, length));
            if !is_last {
                channel_weights *=
                    (-found.map_or(length, |(_, hit)| hit.t) / surface.free_path).exp();
                channel_weights /= if found.is_some() { DVec3::ONE } else { surface.free_path };
                channel_weights *= 3.0 / channel_weights.element_sum();
            }
            if let Some((primitive, hit)) = found {
                path.throughput *= channel_weights;
                return self.leave_subsurface(
                    path,
                    &world.interaction(&ray, primitive, hit),
                    ray.direction,
                    index_ratio,
                );
            }
            let [drop, turn] = [2.0, 1.0].map(|range| range * self.context.random.next_unit());
            ray = Ray::new(ray.at(length), around(DVec3::Z, drop, turn));
            if step + 1 == SUBSURFACE_STEPS {
                ray.direction = (entry.point - ray.origin).normalize_or(surface.facing);
            }
        }
        false
    }

    /// Scatters the path at the walk's exit, as from a white Lambertian surface.
    fn leave_subsurface(
        &mut self,
        path: &mut Path,
        interaction: &SurfaceInteraction,
        direction: DVec3,
        index_ratio: f64,
    ) -> bool {
        let facing = interaction.normal * interaction.normal.dot(direction).signum();
        let bsdf = Bsdf {
            albedo: DVec3::ONE,
            fresnel: f64::from(index_ratio != 1.0),
            index_ratio,
            ..Bsdf::new(facing, 1.0)
        };
        let surface = &Surface { facing, bsdfs: [bsdf][..].into(), ..Surface::default() };
        path.ray = Ray::new(interaction.point, -facing);
        path.state.generation += 1;
        let lobes = Lobes::new(surface, false, true);
        self.scatter(path, &Vertex::Surface { interaction, surface, lobes, surfaced: true })
    }
}
