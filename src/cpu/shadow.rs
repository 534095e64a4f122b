//! Shadow rays, which go straight and are filtered by what they cross. Twin: `shaders/trace/shadow.wgsl`.

use glam::DVec3;

use super::lighting::Receiver;
use super::trace::{Walker, cross};
use crate::math::Ray;
use crate::scene::{Flags, Insides, Search};

/// Less light than this, summed over the channels, is none.
const DARK: f64 = 1e-4;

impl Walker<'_> {
    /// The share of a light that reaches the receiver from the place `offset` from its centre.
    pub fn shadow(&mut self, receiver: &Receiver, offset: DVec3) -> DVec3 {
        let light = &self.world.lights[receiver.light as usize];
        let margin = self.scene.rules.shadow_min_distance;
        let (direction, mut distance) = light.way_from(receiver.point, offset);
        let ray = Ray::new(receiver.point, direction);
        if light.projected_through.is_some() {
            self.rays += 1;
            let search = Search { portal: receiver.light + 1, ..Search::between(margin, distance) };
            let Some((_, hit)) = self.world.hit(&ray, search) else { return DVec3::ZERO };
            distance = hit.t;
        }
        let mut kept = DVec3::ONE;
        if light.shadow_floor < 1.0 {
            let through_air = light.media_attenuation && light.media_interaction;
            let needs = light.photons.needs(Flags::PHOTON_REFRACTION);
            let blockers = needs.filter(|_| receiver.collects && self.scene.indirect.photons);
            let blockers = blockers.map(|needs| needs | Flags::PHOTON_TARGET);
            kept = self.shadow_along(ray, distance, receiver.insides, blockers, through_air);
        }
        kept.lerp(DVec3::ONE, light.shadow_floor)
    }

    /// What is left of light after a distance along a ray that starts in `insides`. Leaves with
    /// all the flags of `blockers` count as opaque. `through_air` lets fog and the scene's media dim it.
    pub fn shadow_along(
        &mut self,
        mut ray: Ray,
        mut distance: f64,
        insides: &Insides,
        blockers: Option<Flags>,
        through_air: bool,
    ) -> DVec3 {
        let margin = self.scene.rules.shadow_min_distance;
        let mut insides = insides.clone();
        // The air's share is kept apart: a light that must pierce fog is bright enough to show what `DARK` would drop.
        let (mut kept, mut air) = (DVec3::ONE, DVec3::ONE);
        loop {
            self.rays += 1;
            let search = Search {
                hidden: Flags::NO_SHADOW,
                any_opaque: true,
                ..Search::between(margin, distance - margin)
            };
            let found = self.world.hit(&ray, search);
            if through_air {
                air *= self.air_transmittance(
                    &ray,
                    &insides,
                    found.map_or(distance, |(_, hit)| hit.t),
                );
            }
            let Some((index, hit)) = found else { return kept * air };
            let leaf = &self.world.leaves[index as usize];
            if leaf.opaque || blockers.is_some_and(|flags| leaf.flags.contains(flags)) {
                return DVec3::ZERO;
            }
            let contact = self.world.contact(&ray, index, hit);
            let interior = self.world.fillings[leaf.filling as usize].interior();
            kept *= self.surface(&ray, &contact, None).shadow_filter;
            if insides.contains(&leaf.filling) && interior.fade_power > 0.0 {
                kept *= interior.fade(hit.t);
            }
            kept *= self.interior_transmittance(&ray, &insides, hit.t);
            if kept.abs().element_sum() < DARK {
                return DVec3::ZERO;
            }
            cross(&mut insides, leaf.filling);
            (ray.origin, distance) = (contact.point, distance - hit.t);
        }
    }
}
