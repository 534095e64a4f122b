//! Fog and media along a path's ray. Twin: `shaders/path/air.wgsl`.
//!
//! Densities are arbitrary patterns with no known bound, so a ray marches through them in jittered steps, each of which
//! is treated as homogeneous and integrated exactly. A homogeneous medium is one step. On the way the ray keeps one
//! candidate step to scatter in (reservoir sampling), and at the end it either scatters there or goes on.

use glam::DVec3;
use smallvec::SmallVec;

use super::vertex::Vertex;
use super::{Path, PathContext};
use crate::cpu::shading::air::MISS_DISTANCE;
use crate::cpu::shading::media::Media;
use crate::lights::path::{Decision, LEAST_SCATTER_PROBABILITY, MEDIUM_STEPS};
use crate::math::Ray;
use crate::scene::{Medium, MediumMethod, Phase};
use crate::world::SurfaceInteraction;

/// A point in a medium at which a path scatters.
pub struct MediumInteraction {
    pub point: DVec3,
    pub light_set: u32,
    /// A scene may give a medium an albedo above 1. Bounces are scaled by this factor, so that they gain no energy.
    pub conserved: DVec3,
    phases: SmallVec<[Phase; 2]>,
}

/// One step of a march, as a candidate for scattering.
#[derive(Clone, Copy, Default)]
struct Step {
    start: f64,
    transmittance: DVec3,
    sigma_t: DVec3,
    scattering: DVec3,
    /// Whether the media of an object scatter here, and not only the scene's.
    in_object: bool,
    weight: f64,
}

impl MediumInteraction {
    pub fn phase(&self, cosine: f64) -> f64 {
        self.phases.iter().map(|phase| phase.strength(cosine)).sum::<f64>()
            / self.phases.len() as f64
    }

    /// The asymmetry of the Henyey-Greenstein function with the same ratio of forward to backward scattering.
    pub fn g(&self) -> f64 {
        let ratio = (self.phase(1.0) / self.phase(-1.0)).cbrt();
        ((ratio - 1.0) / (ratio + 1.0)).clamp(-0.99, 0.99)
    }
}

/// The integral of the transmittance over a homogeneous segment of this `length`.
fn transmittance_integral(sigma_t: f64, length: f64) -> f64 {
    if sigma_t == 0.0 { length } else { -(-sigma_t * length).exp_m1() / sigma_t }
}

/// Where classic quadrature looks in place of `point`, on a ray of this length. Its adaptive method stops a step short
/// of each interval's end, and scenes were tuned to that.
fn classic_point(media: &Media, ray: &Ray, distance: f64, point: DVec3) -> DVec3 {
    let sampling = Medium::sampling_of(media.iter().map(|entry| entry.0));
    let adaptive = sampling.filter(|sampling| sampling.method == MediumMethod::Adaptive);
    adaptive.map_or(point, |sampling| {
        let into = point.distance(ray.origin) % (distance / f64::from(sampling.intervals));
        point - into / f64::from((sampling.samples / 2 + 1).max(2) + 1) * ray.direction
    })
}

impl PathContext<'_> {
    /// Attenuates the path by fog and media up to `interaction`. A path, unlike an emitter ray, also gets their own
    /// light, and may scatter on the way; then this gives the vertex.
    pub fn cross_air(
        &mut self,
        path: &mut Path,
        interaction: Option<&SurfaceInteraction>,
        is_path: bool,
    ) -> Option<Vertex<'static>> {
        if path.bounces > 0 && !self.transport.bounces.use_media {
            return None;
        }
        let distance = interaction.map_or(MISS_DISTANCE, |interaction| interaction.hit.t);
        let mut attenuations = SmallVec::<[_; 3]>::new();
        let hollow = self.context.is_hollow(&path.state.volume_stack);
        if hollow && !self.context.scene.atmosphere.fogs.is_empty() {
            attenuations.push(self.context.fogs(&path.ray, distance));
        }
        if hollow && path.bounces == 0 {
            attenuations.extend(self.context.rainbows(&path.ray, distance));
        }
        if let Some(haze) = self.context.scene.atmosphere.haze.filter(|_| interaction.is_some()) {
            let transmittance = haze.factor.powf((distance - haze.start).max(0.0));
            attenuations.push((DVec3::splat(transmittance), (1.0 - transmittance) * haze.colour));
        }
        for (transmittance, emitted) in attenuations {
            if is_path && (path.bounces == 0 || !self.transport.illumination.ambient) {
                self.add_emitted(path, emitted, 1.0);
            }
            path.throughput *= transmittance;
        }
        if !hollow {
            return None;
        }
        let interior = interaction.map(|_| self.context.interior_media(&path.state.volume_stack));
        let light_set = interaction.map_or(0, |interaction| {
            self.context.world.primitives[interaction.primitive as usize].light_set
        });
        let media = [self.context.scene_media(), interior.unwrap_or_default()];
        let gathers = is_path && (path.bounces > 0 || !self.transport.indirect_only);
        let medium_interaction = self.march(path, &media, distance, gathers)?;
        Some(Vertex::Medium(MediumInteraction { light_set, ..medium_interaction }))
    }

    /// Marches through the scene's media and those of objects. Gives the point at which the path scatters, if it does.
    fn march(
        &mut self,
        path: &mut Path,
        media: &[Media; 2],
        distance: f64,
        gathers: bool,
    ) -> Option<MediumInteraction> {
        let varies =
            media.iter().flatten().map(|(medium, _)| !medium.densities.is_empty()).max()?;
        let steps = if varies { MEDIUM_STEPS } else { 1 };
        let (length, jitter) = (distance / f64::from(steps), self.context.random.next_unit());
        let (mut transmittance, mut emitted) = (DVec3::ONE, DVec3::ZERO);
        let (mut candidate, mut total) = (Step::default(), 0.0);
        for start in (0..steps).map(|step| f64::from(step) * length) {
            let (mut step, mut emission) =
                (Step { start, transmittance, ..Step::default() }, DVec3::ZERO);
            for media in media {
                let (coefficients, scattering) =
                    self.context.unlit_coefficients(media, path.ray.at(start + jitter * length));
                (step.sigma_t, emission) =
                    (step.sigma_t + coefficients.sigma_t, emission + coefficients.emitted);
                (step.scattering, step.in_object) =
                    (step.scattering + scattering, scattering != DVec3::ZERO);
            }
            let seen =
                transmittance * step.sigma_t.map(|sigma_t| transmittance_integral(sigma_t, length));
            step.weight = (seen * step.scattering).abs().max_element();
            total += step.weight;
            if self.context.random.next_unit() * total < step.weight {
                candidate = step;
            }
            emitted += seen * emission;
            transmittance *= (-step.sigma_t * length).exp();
        }
        if gathers {
            self.add_reflected(path, emitted, 1.0);
        }

        let (left, u) = (transmittance.max_element(), path.sample_2d(Decision::Medium));
        let least = if path.bounces == 0 { LEAST_SCATTER_PROBABILITY } else { 0.0 };
        let most = 1.0 - LEAST_SCATTER_PROBABILITY * left.min(1.0);
        let probability =
            if gathers && total > 0.0 { (total / (total + left)).clamp(least, most) } else { 0.0 };
        let collects =
            path.bounces == 0 && total > 0.0 && self.context.scene.indirect.media_photons;
        let scatters = u.x < probability;
        let sampled =
            (scatters || collects).then(|| candidate.sample(&path.ray, media, length, u.y));
        if let Some((at, weight)) = sampled.as_ref().filter(|_| collects) {
            let media = &media[usize::from(candidate.in_object)];
            let point = match self.transport.indirect_only {
                true => classic_point(media, &path.ray, distance, at.point),
                false => at.point,
            };
            self.add_medium_photons(path, at, point, weight * total);
        }
        let scattered = sampled.filter(|_| scatters);
        path.throughput *=
            scattered.as_ref().map_or(transmittance / (1.0 - probability), |(_, weight)| {
                weight * total / probability
            });
        scattered.map(|(at, _)| at)
    }
}

impl Step {
    /// Samples a point of the step, which has this `length`. Also gives the scattering coefficient times the
    /// transmittance up to there, over the pdf of the point and the step's weight.
    fn sample(
        self,
        ray: &Ray,
        media: &[Media; 2],
        length: f64,
        u: f64,
    ) -> (MediumInteraction, DVec3) {
        // The distance is sampled by the least extinction among the channels that scatter, so that no channel's weight
        // grows with depth.
        let Self { start, transmittance, sigma_t, scattering, in_object, weight } = self;
        let clearest =
            DVec3::select(scattering.cmpne(DVec3::ZERO), sigma_t, DVec3::MAX).min_element();
        let span = transmittance_integral(clearest, length);
        let into =
            if clearest == 0.0 { u * length } else { -(-u * span * clearest).ln_1p() / clearest };
        let dimming = ((clearest - sigma_t).min(DVec3::ZERO) * into).exp();
        let medium_interaction = MediumInteraction {
            point: ray.at(start + into),
            light_set: 0,
            conserved: (sigma_t / scattering.max(DVec3::splat(1e-30)))
                .clamp(DVec3::ZERO, DVec3::ONE),
            phases: media[usize::from(in_object)].iter().map(|(medium, _)| medium.phase).collect(),
        };
        (medium_interaction, transmittance * scattering * dimming * (span / weight))
    }
}
