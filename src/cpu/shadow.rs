//! Shadow rays, which go straight and are filtered by what they cross. Twin: `shaders/trace/shadow.wgsl`.

use glam::DVec3;

use super::lighting::Receiver;
use super::trace::{Walker, cross};
use crate::math::Ray;
use crate::scene::{Flags, Search};

/// Less light than this, summed over the channels, is none.
const DARK: f64 = 1e-4;

impl Walker<'_> {
    /// The share of a light that reaches the receiver from the place `offset` from its centre.
    pub fn shadow(&mut self, receiver: &Receiver, offset: DVec3) -> DVec3 {
        let light = &self.world.lights[receiver.light as usize];
        let margin = self.scene.rules.shadow_min_distance;
        let (direction, mut distance) = light.way_from(receiver.point, offset);
        let mut ray = Ray::new(receiver.point, direction);
        if light.projected_through.is_some() {
            self.rays += 1;
            let search = Search { portal: receiver.light + 1, ..Search::between(margin, distance) };
            let Some((_, hit)) = self.world.hit(&ray, search) else { return DVec3::ZERO };
            distance = hit.t;
        }
        let mut kept = DVec3::ONE;
        if light.media_attenuation && light.media_interaction {
            kept = self.air_transmittance(&ray, receiver.insides, distance);
        }
        let mut insides = receiver.insides.clone();
        while light.shadow_floor < 1.0 {
            self.rays += 1;
            let search = Search {
                hidden: Flags::NO_SHADOW,
                any_opaque: true,
                ..Search::between(margin, distance - margin)
            };
            let Some((index, hit)) = self.world.hit(&ray, search) else { break };
            let leaf = &self.world.leaves[index as usize];
            if leaf.opaque {
                return DVec3::splat(light.shadow_floor);
            }
            let contact = self.world.contact(&ray, index, hit);
            let interior = self.world.fillings[leaf.filling as usize].interior();
            kept *= self.surface(&ray, &contact, None).shadow_filter * interior.refraction;
            if insides.contains(&leaf.filling) && interior.fade_power > 0.0 {
                kept *= interior.fade(hit.t);
            }
            kept *= self.interior_transmittance(&ray, &insides, hit.t);
            if kept.abs().element_sum() < DARK {
                return DVec3::splat(light.shadow_floor);
            }
            cross(&mut insides, leaf.filling);
            (ray.origin, distance) = (contact.point, distance - hit.t);
        }
        kept.lerp(DVec3::ONE, light.shadow_floor)
    }
}
