//! A vertex of a path: next-event estimation, and sampling the next direction. Twin: `shaders/path/vertex.wgsl`.
//!
//! Light sources cannot be hit, so a shadow ray alone accounts for them. Emissive objects and the sky are found both by
//! light sampling and by BSDF sampling, and multiple importance sampling weighs the two. Both only choose a direction at
//! the vertex, and follow the same refractions from there, so a lamp behind a window is sampled as well as a bare one.
//!
//! Glass reflects only a few paths, which would make the reflection of a lamp all noise. So it sends a *mirror ray* each
//! time, which adds the light of emitters in that direction.

use std::f64::consts::{FRAC_1_PI, PI};

use glam::{DVec2, DVec3};

use super::air::MediumInteraction;
use super::lobes::Lobes;
use super::trace::Wanted;
use super::{BsdfSample, Path, PathContext, Rival};
use crate::cpu::shading::bsdf::Bsdf;
use crate::cpu::shading::shadow::Receiver;
use crate::cpu::shading::surface::Surface;
use crate::lights::LightSampleContext;
use crate::lights::path::{Decision, FEW_SOURCES};
use crate::math::Ray;
use crate::math::sampling::{choose, lobe_sample, mis_weight, phase_pdf, phase_sample};
use crate::scene::{Flags, Light};
use crate::world::SurfaceInteraction;

pub enum Vertex<'a> {
    Surface {
        interaction: &'a SurfaceInteraction,
        surface: &'a Surface,
        lobes: Lobes,
        /// Whether this is the exit of a subsurface walk.
        surfaced: bool,
    },
    Medium(MediumInteraction),
}

impl Vertex<'_> {
    fn light_context(&self) -> LightSampleContext {
        match self {
            Self::Surface { interaction, surface, lobes, .. } => {
                let normal = if lobes.rough.y > 0.0 { DVec3::ZERO } else { surface.facing };
                LightSampleContext { point: interaction.point, normal }
            }
            Self::Medium(medium_interaction) => {
                LightSampleContext { point: medium_interaction.point, normal: DVec3::ZERO }
            }
        }
    }

    fn pdf(&self, direction: DVec3, onward: DVec3) -> f64 {
        match self {
            Self::Surface { lobes, .. } => lobes.pdf(direction, onward),
            Self::Medium(medium_interaction) => {
                phase_pdf(medium_interaction.g(), direction.dot(onward))
            }
        }
    }
}

impl PathContext<'_> {
    /// Samples the lights at a vertex, and then the path's next direction. False if the path ends.
    pub fn scatter(&mut self, path: &mut Path, vertex: &Vertex) -> bool {
        let transport = self.transport;
        let is_lit = path.bounces <= transport.lit_bounces;
        let may_bounce = path.bounces < transport.bounces.count
            && match transport.indirect_only {
                true => !matches!(vertex, Vertex::Medium(_)),
                false => path.state.level + 1 < transport.max_level,
            };
        let mut u = path.sample_2d(Decision::Bounce);
        let &Vertex::Surface { interaction, surface, mut lobes, surfaced } = vertex else {
            if is_lit {
                self.sample_lights(path, vertex, may_bounce);
            }
            return may_bounce && self.bounce(path, vertex, u);
        };
        if is_lit && transport.illumination.ambient && surface.ambient != DVec3::ZERO {
            self.add_ambient(path, interaction, surface);
        }
        let flags = self.context.world.primitives[interaction.primitive as usize].flags;
        if path.bounces == 0 && !flags.contains(Flags::NO_PHOTON_COLLECTION) {
            self.add_surface_photons(path, interaction.point, surface);
        }
        let has_mirror_ray = self.has_mirror_ray(path, surface, &lobes);
        if has_mirror_ray {
            let mut ray = path.mirror_ray(&self.context, interaction, surface);
            ray.throughput *= self.specular_scale(path, &lobes);
            self.trace_emitter_ray(ray, Wanted::Any);
        }
        let lit = is_lit && lobes.rough.element_sum() > 0.0;
        if !may_bounce {
            lobes.rough *= 0.0;
        }
        let vertex = &Vertex::Surface { interaction, surface, lobes, surfaced };
        if lit {
            self.sample_lights(path, vertex, may_bounce);
        }
        let (total, rough) = (lobes.total(), lobes.rough.element_sum());
        if total == 0.0 {
            return false;
        }
        if choose(&mut u.x, rough / total) {
            return self.bounce(path, vertex, u);
        }
        if choose(&mut u.x, lobes.below / (lobes.below + lobes.specular)) {
            path.throughput *= lobes.scale * surface.below * total / lobes.below;
            return self.walk_subsurface(path, interaction, surface, u);
        }
        path.throughput *= self.specular_scale(path, &lobes) * total;
        path.sample_specular(
            &self.context,
            interaction,
            surface,
            u * DVec2::new(lobes.specular, 1.0),
            has_mirror_ray,
        );
        path.state.level < transport.max_level
    }

    fn has_mirror_ray(&self, path: &Path, surface: &Surface, lobes: &Lobes) -> bool {
        let ([bsdf], transport) = (&surface.bsdfs[..], self.transport) else { return false };
        let is_glass = lobes.rough.element_sum() + lobes.below == 0.0
            && bsdf.reflect_blur == 0.0
            && bsdf.reflect.colour != DVec3::ZERO
            && bsdf.transmit.colour != DVec3::ZERO;
        // An eye ray's reflection may be darkened by the ground, or be left to the classic picture.
        let is_ours = path.bounces > 0
            || !(transport.illumination.ground.is_some() || transport.indirect_only);
        is_glass
            && is_ours
            && self.luminaires.can_be_hit()
            && path.state.level + 1 < transport.max_level
    }

    /// The factor on the specular lobes. Ambient lighting keeps mirrors and glass as bright as in the classic picture.
    pub fn specular_scale(&self, path: &Path, lobes: &Lobes) -> f64 {
        let is_classic = self.transport.illumination.ambient
            && path.bounces == 0
            && path.state.level < self.context.scene.rules.max_level;
        if is_classic { 1.0 } else { lobes.scale }
    }

    /// Adds the ambient term, as far as a ray in a cosine-weighted direction finds the way open.
    fn add_ambient(&mut self, path: &Path, interaction: &SurfaceInteraction, surface: &Surface) {
        let mut radiance = surface.ambient;
        let flags = self.context.world.primitives[interaction.primitive as usize].flags;
        if !flags.contains(Flags::UNSHADOWED) {
            let mut direction = lobe_sample(surface.facing, 1.0, path.sample_2d(Decision::Ambient));
            // A smoothed mesh must not shadow itself where its normal leans away from the face's.
            let face_normal = interaction.face_normal;
            if face_normal.dot(direction) * face_normal.dot(path.ray.direction) > 0.0 {
                direction = direction.reflect(face_normal);
            }
            radiance *= self.openness(path, Ray::new(interaction.point, direction));
        }
        self.add_reflected(path, radiance, 1.0);
    }

    fn bounce(&mut self, path: &mut Path, vertex: &Vertex, u: DVec2) -> bool {
        let (direction, light_context) = (path.ray.direction, vertex.light_context());
        let onward = match vertex {
            Vertex::Surface { lobes, .. } => lobes.sample(direction, u),
            Vertex::Medium(medium_interaction) => {
                phase_sample(direction, medium_interaction.g(), u)
            }
        };
        let pdf = vertex.pdf(direction, onward);
        let factor = self.scattering(path, vertex, onward) / pdf;
        *path = path.bounced(Ray::new(light_context.point, onward), factor, self.transport);
        path.rival =
            Rival::EmitterRay(BsdfSample { light_context, direction: onward, pdf, is_bent: false });
        pdf > 0.0
    }

    /// The BSDF times the cosine, or the phase function, for light that arrives from `onward`.
    fn scattering(&self, path: &Path, vertex: &Vertex, onward: DVec3) -> DVec3 {
        let direction = path.ray.direction;
        let (interaction, surface, lobes) = match vertex {
            Vertex::Surface { interaction, surface, lobes, .. } => (interaction, surface, lobes),
            Vertex::Medium(medium_interaction) => {
                return medium_interaction.conserved
                    * medium_interaction.phase(direction.dot(onward))
                    / (4.0 * PI);
            }
        };
        // Tilted normals must not let light through the true surface, nor keep it from crossing.
        let in_front = surface.facing.dot(onward) > 0.0;
        let crosses =
            interaction.face_normal.dot(onward) * interaction.face_normal.dot(direction) > 0.0;
        if in_front == crosses {
            return DVec3::ZERO;
        }
        let bounces = &self.transport.bounces;
        let two_sided =
            self.context.world.primitives[interaction.primitive as usize].double_illuminate;
        let eval = |bsdf: &Bsdf| {
            if !self.transport.indirect_only {
                return bsdf.eval(direction, onward, two_sided, true, 0.0);
            }
            let cosine = onward.dot(if bounces.use_normal { bsdf.normal } else { surface.facing });
            bsdf.gathered(cosine, two_sided, bounces.use_brilliance)
        };
        let response = self.greyed(path, surface.bsdfs.iter().map(eval).sum());
        response * (FRAC_1_PI * lobes.scale * bounces.brightness)
    }

    fn sample_lights(&mut self, path: &Path, vertex: &Vertex, may_bounce: bool) {
        let (world, light_context, picks) =
            (self.context.world, vertex.light_context(), path.sample_2d(Decision::Picks));
        let (light_set, is_ours) = match vertex {
            Vertex::Surface { interaction, surfaced, .. } => {
                (world.primitives[interaction.primitive as usize].light_set, *surfaced)
            }
            Vertex::Medium(medium_interaction) => (medium_interaction.light_set, false),
        };
        if is_ours || path.bounces > 0 || !self.transport.indirect_only {
            let (set, tree) = (
                &world.light_sets[light_set as usize],
                &self.luminaires.sources[light_set as usize],
            );
            if path.bounces == 0 && set.len() <= FEW_SOURCES as usize {
                set.iter().for_each(|&light| self.add_source(path, vertex, light, 1.0));
            } else if let Some((position, probability)) = tree.pick(light_context, picks.x) {
                self.add_source(
                    path,
                    vertex,
                    set[tree.items[position as usize] as usize],
                    probability,
                );
            }
        }
        let light_sample =
            self.luminaires.sample(light_context, picks.y, path.sample_2d(Decision::OnEmitter));
        if let Some(light_sample) =
            light_sample.filter(|light_sample| may_bounce && light_sample.pdf > 0.0)
        {
            let weight = mis_weight(
                light_sample.pdf,
                vertex.pdf(path.ray.direction, light_sample.direction),
            );
            let factor =
                self.scattering(path, vertex, light_sample.direction) * weight / light_sample.pdf;
            let ray = Ray::new(light_context.point, light_sample.direction);
            let wanted = light_sample.emitter.map_or(Wanted::Sky, Wanted::Emitter);
            self.trace_emitter_ray(path.bounced(ray, factor, self.transport), wanted);
        }
    }

    /// Adds a light source as Whitted's tracer would, but from one point of its area. `probability` is that of its
    /// choice.
    fn add_source(&mut self, path: &Path, vertex: &Vertex, index: u32, probability: f64) {
        let (world, direction, point) =
            (self.context.world, path.ray.direction, vertex.light_context().point);
        let light: &Light = &world.lights[index as usize];
        // After a radiosity bounce, POV-Ray draws no highlights and treats area lights as points.
        let plain = self.transport.indirect_only && path.bounces > 0;
        let area = light.area.filter(|_| !plain);
        let offset = area.map_or(DVec3::ZERO, |area| {
            area.offset(
                area.index_at(path.sample_2d(Decision::OnSource)),
                light.way_from(point, DVec3::ZERO).0,
            )
        });
        let spread = area.is_some_and(|area| area.illumination);
        let (to_light, distance) = light.way_from(point, if spread { offset } else { DVec3::ZERO });
        let (response, flags) = match vertex {
            Vertex::Surface { interaction, surface, .. } => {
                let primitive = &world.primitives[interaction.primitive as usize];
                let (highlights, u) = (light.highlights && !plain, self.context.random.next_unit());
                let eval = |bsdf: &Bsdf| {
                    bsdf.eval(direction, to_light, primitive.double_illuminate, highlights, u)
                };
                (surface.bsdfs.iter().map(eval).sum(), primitive.flags)
            }
            Vertex::Medium(medium_interaction) => {
                let strength = f64::from(light.media_interaction)
                    * medium_interaction.phase(direction.dot(to_light));
                let mut flags = Flags::empty();
                flags.set(Flags::NO_PHOTON_COLLECTION, !self.context.scene.indirect.media_photons);
                (DVec3::splat(strength), flags)
            }
        };
        let mut contribution = response * light.arriving(point, to_light, distance);
        if contribution != DVec3::ZERO && !flags.contains(Flags::UNSHADOWED) {
            let collects = path.bounces == 0 && !flags.contains(Flags::NO_PHOTON_COLLECTION);
            let receiver =
                Receiver { point, volume_stack: &path.state.volume_stack, light: index, collects };
            contribution *= self.context.shadow(&receiver, offset);
        }
        self.add_reflected(path, contribution, probability.recip());
    }
}
