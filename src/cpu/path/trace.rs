//! A path from the eye, and the light that its rays meet. Twin: `shaders/path/trace.wgsl`.

use glam::DVec3;

use super::lobes::Lobes;
use super::vertex::Vertex;
use super::{BsdfSample, Path, PathContext, Rival};
use crate::cpu::shading::air::MISS_DISTANCE;
use crate::cpu::shading::shadow::Occluders;
use crate::cpu::shading::surface::Surface;
use crate::lights::Transport;
use crate::lights::path::{FIRST_ROULETTE_LEVEL, LONG_PATH, ROULETTE_THROUGHPUT};
use crate::math::sampling::mis_weight;
use crate::math::{Ray, grey};
use crate::scene::{Camera, Flags, MAX_GENERATIONS};
use crate::world::{Goal, Search, SurfaceInteraction};

/// Whose light an emitter ray adds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Emitter(u32),
    Sky,
    Any,
}

impl PathContext<'_> {
    pub fn follow(&mut self, mut path: Path, camera: &Camera) {
        let rules = &self.context.scene.rules;
        let mut range = (camera.near.max(rules.min_distance), camera.far.min(rules.max_distance));
        while self.advance(&mut path, range) && self.survives(&mut path) {
            range = (rules.min_distance, self.reach(&path));
        }
    }

    /// How far the path's ray is traced.
    fn reach(&self, path: &Path) -> f64 {
        let in_room = self.transport.illumination.reach.filter(|_| path.bounces > 0);
        in_room.unwrap_or(self.context.scene.rules.max_distance)
    }

    /// The share of the light from all round that comes down `ray`.
    pub fn openness(&mut self, path: &Path, ray: Ray) -> DVec3 {
        let illumination = &self.transport.illumination;
        let reach = illumination.reach.unwrap_or(self.context.scene.rules.max_distance);
        let occluders = Occluders { hidden: illumination.hidden(), ..Occluders::USUAL };
        self.context.shadow_along(ray, reach, &path.state.volume_stack, occluders, &mut None)
    }

    /// Traces the path's ray, gathers light where it ends, and turns it into the next. False if there is none.
    fn advance(&mut self, path: &mut Path, (after, before): (f64, f64)) -> bool {
        let met = self.meet(path, Search::between(after, before));
        self.cross_ground(path, met.as_ref().map_or(MISS_DISTANCE, |met| met.0.hit.t));
        if let Some((interaction, surface, lobes)) = met.as_ref().filter(|_| path.bounces == 0) {
            self.add_aovs(path, interaction, surface, lobes);
        }
        if let Some(vertex) = self.cross_air(path, met.as_ref().map(|met| &met.0), true) {
            return self.scatter(path, &vertex);
        }
        let Some((interaction, surface, lobes)) = met else {
            let sky = self.context.sky(&path.ray, &path.state);
            if path.state.hidden == Flags::NO_IMAGE {
                self.sample_sums.transparency += (sky.transparency * grey(path.throughput)) as f32;
            }
            let weight = match path.rival {
                Rival::None => 1.0,
                Rival::EmitterRay(sample) => {
                    mis_weight(sample.pdf, self.luminaires.sky_pdf(sample.direction))
                }
                Rival::MirrorRay => 0.0,
            };
            self.add_sky(path, sky.colour, weight);
            return false;
        };
        let emitter = self.luminaires.emitter_at(interaction.primitive, interaction.hit.part);
        let weight = match (path.rival, emitter) {
            (Rival::EmitterRay(sample), Some(emitter)) => self.emitter_weight(sample, emitter),
            (Rival::MirrorRay, Some(_)) => 0.0,
            _ => 1.0,
        };
        self.add_emitted(path, surface.emission, weight);
        if self.transport.indirect_only {
            self.add_emitted(path, surface.ambient, 1.0);
        }
        self.scatter(
            path,
            &Vertex::Surface {
                interaction: &interaction,
                surface: &surface,
                lobes,
                surfaced: false,
            },
        )
    }

    /// The MIS weight of an emitter that a path has found by sampling a BSDF.
    fn emitter_weight(&self, sample: BsdfSample, emitter: u32) -> f64 {
        let BsdfSample { light_context, direction, pdf, is_bent } = sample;
        let proxy = &self.luminaires.emitters[emitter as usize].proxy;
        if is_bent && !proxy.is_met(light_context.point, direction) {
            return 1.0;
        }
        mis_weight(pdf, self.luminaires.emitter_pdf(emitter, light_context, direction))
    }

    fn add_sky(&mut self, path: &Path, radiance: DVec3, weight: f64) {
        if path.bounces == 0 || self.transport.illumination.sky_is_light() {
            self.add_emitted(path, radiance, weight);
        }
    }

    /// Traces a ray through clear surfaces, and adds the light that it wants if it reaches that.
    pub fn trace_emitter_ray(&mut self, mut emitter_ray: Path, wanted: Wanted) {
        let rules = &self.context.scene.rules;
        let goal = if wanted == Wanted::Sky { Goal::NearestOrOpaque } else { Goal::Nearest };
        let search =
            Search { goal, ..Search::between(rules.min_distance, self.reach(&emitter_ray)) };
        while emitter_ray.throughput != DVec3::ZERO
            && emitter_ray.state.generation < MAX_GENERATIONS
        {
            let met = self.meet(&emitter_ray, search);
            self.cross_air(&mut emitter_ray, met.as_ref().map(|met| &met.0), false);
            let Some((interaction, surface, lobes)) = met else {
                if matches!(wanted, Wanted::Sky | Wanted::Any) {
                    let sky = self.context.sky(&emitter_ray.ray, &emitter_ray.state);
                    self.add_sky(&emitter_ray, sky.colour, 1.0);
                }
                return;
            };
            let emitter = self.luminaires.emitter_at(interaction.primitive, interaction.hit.part);
            if emitter
                .is_some_and(|emitter| [Wanted::Emitter(emitter), Wanted::Any].contains(&wanted))
            {
                self.add_emitted(&emitter_ray, surface.emission, 1.0);
            }
            emitter_ray.throughput *= self.specular_scale(&emitter_ray, &lobes);
            emitter_ray.pass_through(
                &self.context,
                &interaction,
                &surface,
                self.transport.max_level,
            );
        }
    }

    fn meet(
        &mut self,
        path: &Path,
        search: Search,
    ) -> Option<(SurfaceInteraction, Surface, Lobes)> {
        let (world, Path { ray, state, .. }) = (self.context.world, path);
        self.context.rays += 1;
        let (primitive, hit) = world.hit(ray, Search { hidden: state.hidden, ..search })?;
        let interaction = world.interaction(ray, primitive, hit);
        let surface = self.context.surface(ray, &interaction, Some(state));
        let two_sided = world.primitives[primitive as usize].double_illuminate;
        let lobes = Lobes::new(&surface, two_sided, self.transport.indirect_only);
        Some((interaction, surface, lobes))
    }

    /// Adds emitted radiance that arrives along the path's ray, times `weight`. What the camera sees directly is kept
    /// apart, since it has no noise.
    pub fn add_emitted(&mut self, path: &Path, radiance: DVec3, weight: f64) {
        let seen = (weight * path.throughput * radiance).as_vec3();
        match (path.bounces, self.transport.indirect_only) {
            (1.., _) => self.add_reflected(path, radiance, weight),
            (0, true) => {}
            (0, false) if path.state.level == 0 => self.sample_sums.emission += seen,
            (0, false) => {
                self.sample_sums.lit += seen;
                self.sample_sums.albedo +=
                    (weight * path.throughput * radiance.min(DVec3::ONE)).as_vec3();
            }
        }
    }

    /// Adds reflected radiance, times `weight`, to the part of the sample that the denoiser filters. A scene may clamp
    /// it and turn it grey.
    pub fn add_reflected(&mut self, path: &Path, mut radiance: DVec3, weight: f64) {
        if let Some(most) = self.transport.bounces.max_sample.filter(|_| path.bounces > 0) {
            radiance *= most / radiance.max_element().max(most);
        }
        self.sample_sums.lit += (weight * path.throughput * self.greyed(path, radiance)).as_vec3();
    }

    pub fn greyed(&self, path: &Path, colour: DVec3) -> DVec3 {
        let greying = if path.bounces > 0 { self.transport.bounces.greying } else { 0.0 };
        colour.lerp(DVec3::splat(grey(colour)), greying)
    }

    /// Adds the albedo, normal and depth passes (AOVs) of a surface that the camera sees directly or by specular
    /// bounces.
    fn add_aovs(
        &mut self,
        path: &Path,
        interaction: &SurfaceInteraction,
        surface: &Surface,
        lobes: &Lobes,
    ) {
        let roughness =
            if lobes.specular > 0.0 { 1.0 - lobes.specular / lobes.total() } else { 1.0 };
        let normal = surface.bsdfs.first().map_or(surface.facing, |bsdf| bsdf.normal);
        self.sample_sums.albedo += (path.throughput * lobes.albedo).as_vec3();
        self.sample_sums.normal += (grey(path.throughput) * roughness * normal).as_vec3();
        if path.state.generation == 0 {
            self.sample_sums.depth = interaction.hit.t as f32;
            self.sample_sums.identity =
                self.context.world.identity(interaction.primitive, &interaction.hit);
        }
    }

    /// Russian roulette.
    fn survives(&mut self, path: &mut Path) -> bool {
        let most = if path.state.generation < LONG_PATH { 1.0 } else { 0.95 };
        let strength = path.throughput.abs().max_element() / ROULETTE_THROUGHPUT;
        let early = path.state.level < FIRST_ROULETTE_LEVEL && strength > 0.0;
        let survival = if early { most } else { strength.min(most) };
        path.throughput /= survival;
        self.context.random.next_unit() < survival && path.state.generation < MAX_GENERATIONS
    }
}

impl Path {
    /// The path after a non-specular bounce along `ray`. `factor` multiplies its throughput.
    pub fn bounced(&self, ray: Ray, factor: DVec3, transport: &Transport) -> Self {
        let mut next = Self {
            ray,
            throughput: self.throughput * factor,
            bounces: self.bounces + 1,
            ..self.clone()
        };
        // In POV-Ray the level of a radiosity ray depends only on the number of bounces.
        next.state.level =
            if transport.indirect_only { 3 * next.bounces / 2 } else { self.state.level + 1 };
        next.state.generation += 1;
        next.state.hidden = transport.illumination.hidden();
        next
    }
}
