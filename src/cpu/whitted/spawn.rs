//! The reflected and transmitted rays of a hit. Twin: `shaders/whitted/spawn.wgsl`.

use glam::DVec3;

use crate::cpu::shading::bsdf::{Bsdf, Spawn};
use crate::cpu::shading::{PathState, TraceContext, cross, optics};
use crate::math::random::hash;
use crate::math::{Ray, grey};
use crate::scene::{Flags, Interior, MediumRule, Seen};
use crate::world::SurfaceInteraction;

/// A ray at its hit.
pub struct RayHit<'a> {
    pub ray: &'a Ray,
    pub state: &'a PathState,
    pub interaction: &'a SurfaceInteraction,
    pub facing: DVec3,
}

impl TraceContext<'_> {
    /// Random bits for scattering a ray. They do not depend on the order of tracing, which differs in the twin.
    fn blur_bits(&self, child: &PathState) -> u32 {
        let [x, y] = [self.screen[0], self.screen[1]].map(|place| (place as f32).to_bits());
        hash(x ^ hash(y ^ hash(child.generation)))
    }

    pub(super) fn reflected(&mut self, ray_hit: &RayHit, bsdf: &Bsdf, child: PathState) -> DVec3 {
        // A shader's normal is used as it is, even if the ray then goes below the true surface.
        let facing = if bsdf.ior.is_some() { bsdf.normal } else { ray_hit.facing };
        let mirrored = optics::mirror(ray_hit.ray.direction, bsdf.normal, facing);
        let direction =
            optics::scatter(mirrored, bsdf.normal, bsdf.reflect_blur, self.blur_bits(&child));
        let ray = Ray::new(ray_hit.interaction.point, direction);
        self.trace(&ray, ray_hit.state, &PathState { hidden: Flags::NO_REFLECTION, ..child }).colour
    }

    /// The light that a stack of BSDFs transmits, and whether that was a total internal reflection, which replaces the
    /// stack's own reflected ray.
    pub(super) fn transmitted(&mut self, ray_hit: &RayHit, bsdf: &Bsdf) -> (Seen, bool) {
        let RayHit { ray, state, interaction, .. } = *ray_hit;
        let Spawn { colour: filter, weight } = bsdf.transmit;
        if filter == DVec3::ZERO {
            return (Seen::default(), false);
        }
        let mut child = state.child(weight);
        if self.scene.rules.medium == MediumRule::Toggle {
            let ior = bsdf.ior.unwrap_or(1.0);
            let (ratio, beyond) = if state.index == 1.0 { (1.0 / ior, ior) } else { (ior, 1.0) };
            let bent = optics::refract(ray.direction, bsdf.normal, ratio);
            child.index = if bent.is_some() { beyond } else { state.index };
            let direction = bent.unwrap_or(ray.direction.reflect(bsdf.normal));
            let direction =
                optics::scatter(direction, bsdf.normal, bsdf.transmit_blur, self.blur_bits(&child));
            let ray = Ray::new(interaction.point, direction);
            return (
                Seen { colour: filter * self.trace(&ray, state, &child).colour, transparency: 0.0 },
                false,
            );
        }

        let volume = interaction.volume;
        let interior = self.world.volumes[volume as usize].interior();
        let leaving = state.volume_stack.contains(&volume);
        let fade = interior.refraction
            * if leaving { interior.fade(interaction.hit.t) } else { DVec3::ONE };
        cross(&mut child.volume_stack, volume);
        let (near, far) =
            (self.top_interior(&state.volume_stack), self.top_interior(&child.volume_stack));
        let disperses = near.dispersion != far.dispersion;
        if (near.ior / far.ior - 1.0).abs() < 1e-10 && !disperses {
            child.level = state.level;
            let seen = self.trace(&Ray::new(interaction.point, ray.direction), state, &child);
            return (filtered(seen, filter, fade), false);
        }

        let bend = |band: Option<f64>| {
            let index = |interior: &Interior| {
                interior.ior * interior.dispersion.powf(0.5 - band.unwrap_or(0.5))
            };
            optics::refract(ray.direction, bsdf.normal, index(near) / index(far))
                .map(|way| Ray::new(interaction.point, way))
        };
        if state.band.is_some() || !disperses {
            return match bend(state.band) {
                Some(bent) => (filtered(self.trace(&bent, state, &child), filter, fade), false),
                None => {
                    let cosine = ray.direction.dot(bsdf.normal);
                    let tint = bsdf.fraction * fade * bsdf.film.factor(cosine, cosine);
                    let colour = tint * self.reflected(ray_hit, bsdf, state.child(weight));
                    (Seen { colour, transparency: 0.0 }, true)
                }
            };
        }
        let bands = if leaving {
            near.dispersion_samples.max(far.dispersion_samples)
        } else {
            far.dispersion_samples
        };
        let mut colour = DVec3::ZERO;
        for index in 0..bands {
            let [from, middle, to] =
                [0.0, 0.5, 1.0].map(|offset| (f64::from(index) + offset) / f64::from(bands));
            let band = Some(middle);
            colour += optics::spectrum(from, to)
                * match bend(band) {
                    Some(bent) => {
                        self.trace(&bent, state, &PathState { band, ..child.clone() }).colour
                    }
                    None => {
                        self.reflected(ray_hit, bsdf, PathState { band, ..state.child(weight) })
                    }
                };
        }
        (Seen { colour: colour * filter * fade, transparency: 0.0 }, false)
    }
}

fn filtered(seen: Seen, filter: DVec3, fade: DVec3) -> Seen {
    Seen {
        colour: seen.colour * filter * fade,
        transparency: seen.transparency * grey(filter).abs().min(1.0) * grey(fade),
    }
}
