//! Fog and media along a path's ray. Twin: `shaders/path/air.wgsl`.
//!
//! Densities are arbitrary patterns with no known bound, so a ray marches through them in jittered
//! steps, each of which is taken for even and integrated exactly. An even medium is one step. On the
//! way the ray keeps one candidate place to scatter at, and at the end it takes that or goes on.

use glam::DVec3;
use smallvec::SmallVec;

use super::vertex::Vertex;
use super::{Decision, Follower, Path};
use crate::cpu::air::MISS_DISTANCE;
use crate::cpu::media::Media;
use crate::scene::{Contact, Phase};

/// The steps through a medium with a density.
pub const MEDIUM_STEPS: u32 = 32;
/// An eye ray scatters at least this often, so that beams in thin air are not all grain.
pub const LEAST_SCATTER_CHANCE: f64 = 0.3;

/// A place in a medium at which a path scatters.
pub struct Mote {
    pub point: DVec3,
    pub light_set: u32,
    /// A scene may let media scatter more than they take from a ray. Bounces get only this share of it.
    pub conserved: DVec3,
    phases: SmallVec<[Phase; 2]>,
}

/// One step of a march, as a candidate for scattering.
#[derive(Clone, Copy, Default)]
struct Step {
    start: f64,
    kept: DVec3,
    loss: DVec3,
    scattering: DVec3,
    /// Whether the media of an object scatter here, and not only the scene's.
    in_object: bool,
    weight: f64,
}

impl Mote {
    pub fn phase(&self, cosine: f64) -> f64 {
        self.phases.iter().map(|phase| phase.strength(cosine)).sum::<f64>()
            / self.phases.len() as f64
    }

    /// That of the Henyey-Greenstein function with the same ratio of forward to backward strength.
    pub fn lean(&self) -> f64 {
        let ratio = (self.phase(1.0) / self.phase(-1.0)).cbrt();
        ((ratio - 1.0) / (ratio + 1.0)).clamp(-0.99, 0.99)
    }
}

/// The integral over `length` of what is left after each distance.
fn reach(loss: f64, length: f64) -> f64 {
    if loss == 0.0 { length } else { -(-loss * length).exp_m1() / loss }
}

impl Follower<'_> {
    /// Dims the path by the air up to `contact`. Unless it is only a probe, it also gets the air's
    /// own light, and may stop short at a vertex.
    pub fn cross_air(
        &mut self,
        path: &mut Path,
        contact: Option<&Contact>,
        is_path: bool,
    ) -> Option<Vertex<'static>> {
        if path.bounces > 0 && !self.transport.bounces.use_media {
            return None;
        }
        let distance = contact.map_or(MISS_DISTANCE, |contact| contact.hit.t);
        let mut veils = SmallVec::<[_; 3]>::new();
        let hollow = self.walker.is_hollow(&path.lineage.insides);
        if hollow && !self.walker.scene.atmosphere.fogs.is_empty() {
            veils.push(self.walker.fogs(&path.ray, distance));
        }
        if hollow && path.bounces == 0 {
            veils.extend(self.walker.rainbows(&path.ray, distance));
        }
        if let Some(haze) = self.walker.scene.atmosphere.haze.filter(|_| contact.is_some()) {
            let kept = haze.factor.powf((distance - haze.start).max(0.0));
            veils.push((DVec3::splat(kept), (1.0 - kept) * haze.colour));
        }
        for (kept, glow) in veils {
            if is_path {
                self.see(path, glow, 1.0);
            }
            path.throughput *= kept;
        }
        if !hollow {
            return None;
        }
        let interior = contact.map(|_| self.walker.interior_media(&path.lineage.insides));
        let light_set =
            contact.map_or(0, |contact| self.walker.world.leaves[contact.leaf as usize].light_set);
        let media = [self.walker.scene_media(), interior.unwrap_or_default()];
        let glows = is_path && (path.bounces > 0 || !self.transport.indirect_only);
        let mote = self.march(path, &media, distance, glows)?;
        Some(Vertex::Medium(Mote { light_set, ..mote }))
    }

    /// Through the scene's media and those of objects.
    fn march(
        &mut self,
        path: &mut Path,
        media: &[Media; 2],
        distance: f64,
        glows: bool,
    ) -> Option<Mote> {
        let varies =
            media.iter().flatten().map(|(medium, _)| !medium.densities.is_empty()).max()?;
        let steps = if varies { MEDIUM_STEPS } else { 1 };
        let (length, jitter) = (distance / f64::from(steps), self.walker.random.next_unit());
        let (mut kept, mut glow) = (DVec3::ONE, DVec3::ZERO);
        let (mut candidate, mut total) = (Step::default(), 0.0);
        for start in (0..steps).map(|step| f64::from(step) * length) {
            let (mut step, mut emission) = (Step { start, kept, ..Step::default() }, DVec3::ZERO);
            for media in media {
                let (particles, scattering) =
                    self.walker.unlit_particles(media, path.ray.at(start + jitter * length));
                (step.loss, emission) = (step.loss + particles.loss, emission + particles.glow);
                (step.scattering, step.in_object) =
                    (step.scattering + scattering, scattering != DVec3::ZERO);
            }
            let seen = kept * step.loss.map(|loss| reach(loss, length));
            step.weight = (seen * step.scattering).abs().max_element();
            total += step.weight;
            if self.walker.random.next_unit() * total < step.weight {
                candidate = step;
            }
            glow += seen * emission;
            kept *= (-step.loss * length).exp();
        }
        if glows {
            self.gather(path, glow, 1.0);
        }

        let (left, chance) = (kept.max_element(), path.chance(Decision::Medium));
        let least = if path.bounces == 0 { LEAST_SCATTER_CHANCE } else { 0.0 };
        let most = 1.0 - LEAST_SCATTER_CHANCE * left.min(1.0);
        let probability =
            if glows && total > 0.0 { (total / (total + left)).clamp(least, most) } else { 0.0 };
        if chance.x >= probability {
            path.throughput *= kept / (1.0 - probability);
            return None;
        }
        // The place follows the clearest channel that scatters, so that no channel's weight grows with depth.
        let Step { start, kept, loss, scattering, in_object, weight } = candidate;
        let clearest = DVec3::select(scattering.cmpne(DVec3::ZERO), loss, DVec3::MAX).min_element();
        let span = reach(clearest, length);
        let into = if clearest == 0.0 {
            chance.y * length
        } else {
            -(-chance.y * span * clearest).ln_1p() / clearest
        };
        let dimming = ((clearest - loss).min(DVec3::ZERO) * into).exp();
        path.throughput *= kept * scattering * dimming * (span * total / (weight * probability));
        Some(Mote {
            point: path.ray.at(start + into),
            light_set: 0,
            conserved: (loss / scattering.max(DVec3::splat(1e-30))).clamp(DVec3::ZERO, DVec3::ONE),
            phases: media[usize::from(in_object)].iter().map(|(medium, _)| medium.phase).collect(),
        })
    }
}
