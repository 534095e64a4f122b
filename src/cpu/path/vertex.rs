//! Where a path scatters: the light that it looks for there, and its bounce.
//! Twin: `shaders/path/vertex.wgsl`.
//!
//! Sources cannot be hit, so a shadow ray alone accounts for them. Glowing objects and the sky are
//! found both by aiming and by bouncing, and the two share the light by their densities.

use std::f64::consts::{FRAC_1_PI, PI};

use glam::{DVec2, DVec3};

use super::air::Mote;
use super::lobes::Lobes;
use super::{Decision, Follower, Path};
use crate::cpu::coat::Coat;
use crate::cpu::lighting::Receiver;
use crate::cpu::surface::Surface;
use crate::math::Ray;
use crate::math::sampling::{choose, phase_pdf, phase_sample, share_of};
use crate::scene::luminaires::Outlook;
use crate::scene::{Contact, Flags, Light};

/// Where the eye looks, up to so many sources each get a shadow ray. Otherwise one is picked.
pub const FEW_SOURCES: u32 = 4;

pub enum Vertex<'a> {
    Surface {
        contact: &'a Contact,
        surface: &'a Surface,
        lobes: Lobes,
        /// Whether the path has come up here from below.
        surfaced: bool,
    },
    Medium(Mote),
}

impl Vertex<'_> {
    fn outlook(&self) -> Outlook {
        match self {
            Self::Surface { contact, surface, lobes, .. } => {
                let normal = if lobes.rough.y > 0.0 { DVec3::ZERO } else { surface.facing };
                Outlook { point: contact.point, normal }
            }
            Self::Medium(mote) => Outlook { point: mote.point, normal: DVec3::ZERO },
        }
    }

    fn pdf(&self, direction: DVec3, onward: DVec3) -> f64 {
        match self {
            Self::Surface { lobes, .. } => lobes.pdf(direction, onward),
            Self::Medium(mote) => phase_pdf(mote.lean(), direction.dot(onward)),
        }
    }
}

impl Follower<'_> {
    /// Gathers the light at a vertex, and turns the path. False if it ends.
    pub fn scatter(&mut self, path: &mut Path, vertex: &Vertex) -> bool {
        let transport = self.transport;
        let may_go_on = path.lineage.level + 1 < transport.max_level;
        let may_bounce = match (transport.indirect_only, vertex) {
            (true, Vertex::Medium(_)) => false,
            (true, _) => path.bounces < transport.bounces.count,
            (false, _) => may_go_on,
        };
        let mut chance = path.chance(Decision::Bounce);
        let &Vertex::Surface { contact, surface, mut lobes, surfaced } = vertex else {
            self.light(path, vertex, may_bounce);
            return may_bounce && self.bounce(path, vertex, chance);
        };
        let lit = lobes.rough.element_sum() > 0.0;
        if !may_bounce {
            lobes.rough *= 0.0;
        }
        let vertex = &Vertex::Surface { contact, surface, lobes, surfaced };
        if lit {
            self.light(path, vertex, may_bounce);
        }
        let (total, rough) = (lobes.total(), lobes.rough.element_sum());
        if total == 0.0 {
            return false;
        }
        if choose(&mut chance.x, rough / total) {
            return self.bounce(path, vertex, chance);
        }
        if choose(&mut chance.x, lobes.below / (lobes.below + lobes.sharp)) {
            path.throughput *= lobes.scale * surface.below * total / lobes.below;
            return self.burrow(path, contact, surface, chance);
        }
        path.throughput *= lobes.scale * total;
        path.turn_sharply(&self.walker, contact, surface, chance * DVec2::new(lobes.sharp, 1.0));
        path.lineage.level < transport.max_level
    }

    fn bounce(&mut self, path: &mut Path, vertex: &Vertex, chance: DVec2) -> bool {
        let (direction, outlook) = (path.ray.direction, vertex.outlook());
        let onward = match vertex {
            Vertex::Surface { lobes, .. } => lobes.sample(direction, chance),
            Vertex::Medium(mote) => phase_sample(direction, mote.lean(), chance),
        };
        let pdf = vertex.pdf(direction, onward);
        let factor = self.scattering(path, vertex, onward) / pdf;
        *path = path.bounced(Ray::new(outlook.point, onward), factor, self.transport.indirect_only);
        path.rival = Some((outlook, pdf));
        pdf > 0.0
    }

    /// The share of the radiance from `onward`, for each unit of solid angle, that goes back along the path.
    fn scattering(&self, path: &Path, vertex: &Vertex, onward: DVec3) -> DVec3 {
        let direction = path.ray.direction;
        let (contact, surface, lobes) = match vertex {
            Vertex::Surface { contact, surface, lobes, .. } => (contact, surface, lobes),
            Vertex::Medium(mote) => {
                return mote.conserved * mote.phase(direction.dot(onward)) / (4.0 * PI);
            }
        };
        // Tilted normals must not let light through the true surface, nor keep it from crossing.
        let in_front = surface.facing.dot(onward) > 0.0;
        let crosses = contact.face_normal.dot(onward) * contact.face_normal.dot(direction) > 0.0;
        if in_front == crosses {
            return DVec3::ZERO;
        }
        let bounces = &self.transport.bounces;
        let two_sided = self.walker.world.leaves[contact.leaf as usize].double_illuminate;
        let respond = |coat: &Coat| {
            if !self.transport.indirect_only {
                return coat.respond(direction, onward, two_sided, true, 0.0);
            }
            let cosine = onward.dot(if bounces.use_normal { coat.normal } else { surface.facing });
            coat.albedo
                * cosine.abs()
                * if cosine > 0.0 || two_sided { coat.front } else { coat.back }
        };
        let response = self.greyed(path, surface.coats.iter().map(respond).sum());
        response * (FRAC_1_PI * lobes.scale * bounces.brightness)
    }

    fn light(&mut self, path: &Path, vertex: &Vertex, may_bounce: bool) {
        let (world, outlook, picks) =
            (self.walker.world, vertex.outlook(), path.chance(Decision::Picks));
        let (light_set, is_ours) = match vertex {
            Vertex::Surface { contact, surface, surfaced, .. } => {
                let leaf = &world.leaves[contact.leaf as usize];
                if path.bounces == 0 && !leaf.flags.contains(Flags::NO_PHOTON_COLLECTION) {
                    let albedo: DVec3 =
                        surface.coats.iter().map(|coat| coat.albedo * coat.front).sum();
                    self.gather(
                        path,
                        albedo * self.photons.irradiance(contact.point, surface.facing),
                        1.0,
                    );
                }
                (leaf.light_set, *surfaced)
            }
            Vertex::Medium(mote) => (mote.light_set, false),
        };
        if is_ours || path.bounces > 0 || !self.transport.indirect_only {
            let (set, tree) = (
                &world.light_sets[light_set as usize],
                &self.luminaires.sources[light_set as usize],
            );
            if path.bounces == 0 && set.len() <= FEW_SOURCES as usize {
                set.iter().for_each(|&light| self.add_source(path, vertex, light, 1.0));
            } else if let Some((position, probability)) = tree.pick(outlook, picks.x) {
                self.add_source(
                    path,
                    vertex,
                    set[tree.items[position as usize] as usize],
                    probability,
                );
            }
        }
        let aim = self.luminaires.aim(outlook, picks.y, path.chance(Decision::OnGlow));
        if let Some(aim) = aim.filter(|aim| may_bounce && aim.pdf > 0.0) {
            let share = share_of(aim.pdf, vertex.pdf(path.ray.direction, aim.direction));
            let factor = self.scattering(path, vertex, aim.direction) * share / aim.pdf;
            let ray = Ray::new(outlook.point, aim.direction);
            self.probe(path.bounced(ray, factor, self.transport.indirect_only), aim);
        }
    }

    /// Adds a source as classic ray tracing would, but from one place on its area.
    fn add_source(&mut self, path: &Path, vertex: &Vertex, index: u32, probability: f64) {
        let (world, direction, point) =
            (self.walker.world, path.ray.direction, vertex.outlook().point);
        let light: &Light = &world.lights[index as usize];
        // Gathering rays see no highlights, and area lights as points.
        let plain = self.transport.indirect_only && path.bounces > 0;
        let area = light.area.filter(|_| !plain);
        let offset = area.map_or(DVec3::ZERO, |area| {
            area.offset(
                area.index_at(path.chance(Decision::OnSource)),
                light.way_from(point, DVec3::ZERO).0,
            )
        });
        let spread = area.is_some_and(|area| area.illumination);
        let (to_light, distance) = light.way_from(point, if spread { offset } else { DVec3::ZERO });
        let (response, flags) = match vertex {
            Vertex::Surface { contact, surface, .. } => {
                let leaf = &world.leaves[contact.leaf as usize];
                let (highlights, chance) =
                    (light.highlights && !plain, self.walker.random.next_unit());
                let respond = |coat: &Coat| {
                    coat.respond(direction, to_light, leaf.double_illuminate, highlights, chance)
                };
                (surface.coats.iter().map(respond).sum(), leaf.flags)
            }
            Vertex::Medium(mote) => {
                let strength =
                    f64::from(light.media_interaction) * mote.phase(direction.dot(to_light));
                (DVec3::splat(strength), Flags::NO_PHOTON_COLLECTION)
            }
        };
        let mut gain = response * light.arriving(point, to_light, distance);
        if gain != DVec3::ZERO && !flags.contains(Flags::UNSHADOWED) {
            let collects = path.bounces == 0 && !flags.contains(Flags::NO_PHOTON_COLLECTION);
            let receiver =
                Receiver { point, insides: &path.lineage.insides, light: index, collects };
            gain *= self.walker.shadow(&receiver, offset);
        }
        self.gather(path, gain, probability.recip());
    }
}
