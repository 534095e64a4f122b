//! A path from the eye, and the light that its rays meet. Twin: `shaders/path/follow.wgsl`.

use glam::DVec3;

use super::lobes::Lobes;
use super::vertex::Vertex;
use super::{Follower, Path};
use crate::cpu::surface::Surface;
use crate::math::sampling::share_of;
use crate::math::{Ray, grey};
use crate::scene::luminaires::Aim;
use crate::scene::{Camera, Contact, Flags, MAX_GENERATIONS, Search};

/// From this level on, a weak path is likely to end, and is made stronger if it does not.
pub const FIRST_ROULETTE_LEVEL: u32 = 2;
/// What such a path is brought up to. Bringing it up to 1 makes fireflies that cost more than it saves.
pub const ROULETTE_THROUGHPUT: f64 = 1.0 / 3.0;
/// After so many rays, even a path that has lost nothing may end.
pub const LONG_PATH: u32 = 32;

impl Follower<'_> {
    pub fn follow(&mut self, mut path: Path, camera: &Camera) {
        let rules = &self.walker.scene.rules;
        let mut range = (camera.near.max(rules.min_distance), camera.far.min(rules.max_distance));
        while self.advance(&mut path, range) && self.survives(&mut path) {
            range = (rules.min_distance, rules.max_distance);
        }
    }

    /// Traces the path's ray, gathers light where it ends, and turns it into the next. False if there is none.
    fn advance(&mut self, path: &mut Path, (after, before): (f64, f64)) -> bool {
        let met = self.meet(path, Search::between(after, before));
        if let Some((contact, surface, lobes)) = met.as_ref().filter(|_| path.bounces == 0) {
            self.note_guides(path, contact, surface, lobes);
        }
        if let Some(vertex) = self.cross_air(path, met.as_ref().map(|met| &met.0), true) {
            return self.scatter(path, &vertex);
        }
        let Some((contact, surface, lobes)) = met else {
            let sky = self.walker.sky(&path.ray, &path.lineage);
            if path.lineage.hidden == Flags::NO_IMAGE {
                self.harvest.transparency += (sky.transparency * grey(path.throughput)) as f32;
            }
            let sky_pdf = || self.luminaires.sky_pdf(path.ray.direction);
            let share = path.rival.map_or(1.0, |(_, pdf)| share_of(pdf, sky_pdf()));
            self.see(path, sky.colour, share);
            return false;
        };
        let glow = self.luminaires.glow_at(contact.leaf, contact.hit.part);
        let share = path.rival.zip(glow).map_or(1.0, |((outlook, pdf), glow)| {
            share_of(pdf, self.luminaires.glow_pdf(glow, outlook, path.ray.direction))
        });
        self.see(path, surface.emission, share);
        if self.transport.indirect_only {
            self.see(path, surface.ambient, 1.0);
        }
        self.scatter(
            path,
            &Vertex::Surface { contact: &contact, surface: &surface, lobes, surfaced: false },
        )
    }

    /// Adds the light that `probe`, a ray along `aim`, finds of what it was aimed at.
    pub fn probe(&mut self, mut probe: Path, aim: Aim) {
        let rules = &self.walker.scene.rules;
        let any_opaque = aim.glow.is_none();
        let search =
            Search { any_opaque, ..Search::between(rules.min_distance, rules.max_distance) };
        while probe.throughput != DVec3::ZERO && probe.lineage.generation < MAX_GENERATIONS {
            let met = self.meet(&probe, search);
            self.cross_air(&mut probe, met.as_ref().map(|met| &met.0), false);
            let Some((contact, surface, lobes)) = met else {
                if aim.glow.is_none() {
                    self.see(&probe, self.walker.sky(&probe.ray, &probe.lineage).colour, 1.0);
                }
                return;
            };
            if aim.glow.is_some()
                && aim.glow == self.luminaires.glow_at(contact.leaf, contact.hit.part)
            {
                self.see(&probe, surface.emission, 1.0);
            }
            probe.throughput *= lobes.scale;
            probe.pass_straight(&self.walker, &contact, &surface);
        }
    }

    fn meet(&mut self, path: &Path, search: Search) -> Option<(Contact, Surface, Lobes)> {
        let (world, Path { ray, lineage, .. }) = (self.walker.world, path);
        self.walker.rays += 1;
        let (leaf, hit) = world.hit(ray, Search { hidden: lineage.hidden, ..search })?;
        let contact = world.contact(ray, leaf, hit);
        let surface = self.walker.surface(ray, &contact, Some(lineage));
        let two_sided = world.leaves[leaf as usize].double_illuminate;
        let lobes = Lobes::new(&surface, two_sided, self.transport.indirect_only);
        Some((contact, surface, lobes))
    }

    /// Adds a share of the light that something sends back along the path's ray.
    pub fn see(&mut self, path: &Path, radiance: DVec3, share: f64) {
        let seen = (path.throughput * radiance).as_vec3();
        match (path.bounces, self.transport.indirect_only) {
            (1.., _) => self.gather(path, radiance, share),
            (0, true) => {}
            (0, false) if path.lineage.level == 0 => self.harvest.glow += seen,
            (0, false) => {
                self.harvest.lit += seen;
                self.harvest.albedo += (path.throughput * radiance.min(DVec3::ONE)).as_vec3();
            }
        }
    }

    /// Likewise for light that is worth denoising. A scene may limit and grey what is gathered.
    pub fn gather(&mut self, path: &Path, mut radiance: DVec3, share: f64) {
        if let Some(most) = self.transport.bounces.max_sample.filter(|_| path.bounces > 0) {
            radiance *= most / radiance.max_element().max(most);
        }
        self.harvest.lit += (share * path.throughput * self.greyed(path, radiance)).as_vec3();
    }

    pub fn greyed(&self, path: &Path, colour: DVec3) -> DVec3 {
        let greying = if path.bounces > 0 { self.transport.bounces.greying } else { 0.0 };
        colour.lerp(DVec3::splat(grey(colour)), greying)
    }

    /// Notes what the denoiser and the passes want to know of a surface in plain view, or in a mirror.
    fn note_guides(&mut self, path: &Path, contact: &Contact, surface: &Surface, lobes: &Lobes) {
        let roughness = if lobes.sharp > 0.0 { 1.0 - lobes.sharp / lobes.total() } else { 1.0 };
        let normal = surface.coats.first().map_or(surface.facing, |coat| coat.normal);
        self.harvest.albedo += (path.throughput * lobes.albedo).as_vec3();
        self.harvest.normal += (grey(path.throughput) * roughness * normal).as_vec3();
        if path.lineage.generation == 0 {
            self.harvest.depth = contact.hit.t as f32;
            self.harvest.identity = self.walker.world.identity(contact.leaf, contact.hit.part);
        }
    }

    /// Russian roulette.
    fn survives(&mut self, path: &mut Path) -> bool {
        let most = if path.lineage.generation < LONG_PATH { 1.0 } else { 0.95 };
        let strength = path.throughput.abs().max_element() / ROULETTE_THROUGHPUT;
        let early = path.lineage.level < FIRST_ROULETTE_LEVEL && strength > 0.0;
        let survival = if early { most } else { strength.min(most) };
        path.throughput /= survival;
        self.walker.random.next_unit() < survival && path.lineage.generation < MAX_GENERATIONS
    }
}

impl Path {
    /// The path after a rough vertex has sent it along `ray`.
    pub fn bounced(&self, ray: Ray, factor: DVec3, indirect_only: bool) -> Self {
        let mut next = Self {
            ray,
            throughput: self.throughput * factor,
            bounces: self.bounces + 1,
            ..self.clone()
        };
        // A gathering ray's level depends on its bounce alone (POV-Ray).
        next.lineage.level =
            if indirect_only { 3 * next.bounces / 2 } else { self.lineage.level + 1 };
        next.lineage.generation += 1;
        next.lineage.hidden = Flags::NO_INDIRECT;
        next
    }
}
