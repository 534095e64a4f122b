//! Light below a surface, as a short random walk. Twin: `shaders/path/burrow.wgsl`.
//!
//! The walk loses nothing, since the pigment where it enters gives the colour; it only decides where
//! the light comes out. One that is still inside after its last step heads back to where it began.

use glam::{DVec2, DVec3};

use super::lobes::Lobes;
use super::vertex::Vertex;
use super::{Follower, Path};
use crate::cpu::coat::Coat;
use crate::cpu::surface::Surface;
use crate::math::Ray;
use crate::math::sampling::{around, lobe_sample};
use crate::scene::{Contact, Search};

pub const BURROW_STEPS: u32 = 12;

impl Follower<'_> {
    /// Takes the path in at `entry`, and scatters it where it comes out. False if it ends.
    pub fn burrow(
        &mut self,
        path: &mut Path,
        entry: &Contact,
        surface: &Surface,
        chance: DVec2,
    ) -> bool {
        let (world, rules) = (self.walker.world, &self.walker.scene.rules);
        let mut ray = Ray::new(entry.point, lobe_sample(-surface.facing, 1.0, chance));
        // One channel's free path steers the walk. `odds` is how likely each was to take it, over their mean.
        let stride = surface.free_path[(3.0 * self.walker.random.next_unit()) as usize];
        let mut odds = DVec3::ONE;
        for step in 0..=BURROW_STEPS {
            let is_last = step == BURROW_STEPS;
            let length = if is_last {
                rules.max_distance
            } else {
                -stride * (1.0 - self.walker.random.next_unit()).ln()
            };
            self.walker.rays += 1;
            let after = if step == 0 { 100.0 * entry.slack } else { 0.0 };
            let found = world.hit(&ray, Search::between(after, length));
            if !is_last {
                odds *= (-found.map_or(length, |(_, hit)| hit.t) / surface.free_path).exp();
                odds /= if found.is_some() { DVec3::ONE } else { surface.free_path };
                odds *= 3.0 / odds.element_sum();
            }
            if let Some((leaf, hit)) = found {
                path.throughput *= odds;
                return self.come_out(path, &world.contact(&ray, leaf, hit), ray.direction);
            }
            let [drop, turn] = [2.0, 1.0].map(|range| range * self.walker.random.next_unit());
            ray = Ray::new(ray.at(length), around(DVec3::Z, drop, turn));
            if step + 1 == BURROW_STEPS {
                ray.direction = (entry.point - ray.origin).normalize_or(surface.facing);
            }
        }
        false
    }

    /// The way out is a white matte surface.
    fn come_out(&mut self, path: &mut Path, contact: &Contact, direction: DVec3) -> bool {
        let facing = contact.normal * contact.normal.dot(direction).signum();
        let coat = Coat { albedo: DVec3::ONE, ..Coat::new(facing, 1.0) };
        let surface = &Surface { facing, coats: [coat][..].into(), ..Surface::default() };
        path.ray = Ray::new(contact.point, -facing);
        path.lineage.generation += 1;
        let lobes = Lobes::new(surface, false, true);
        self.scatter(path, &Vertex::Surface { contact, surface, lobes, surfaced: true })
    }
}
