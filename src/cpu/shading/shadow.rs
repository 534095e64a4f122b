//! Shadow rays, which go straight and are filtered by what they cross. Twin: `shaders/shading/shadow.wgsl`.

use std::borrow::Cow;

use glam::DVec3;

use super::{TraceContext, cross};
use crate::math::Ray;
use crate::scene::Flags;
use crate::world::{Goal, Search, VolumeStack};

/// Less light than this, summed over the channels, is none.
const DARK: f64 = 1e-4;

/// A point whose shadow from one source is wanted.
pub struct Receiver<'a> {
    pub point: DVec3,
    pub volume_stack: &'a VolumeStack,
    pub light: u32,
    /// Whether it gets refracted light from the photon map, so that photon targets count as opaque.
    pub collects: bool,
}

/// The primitives that have last stopped the shadow rays of each light, from each level of the tree of rays (Haines and
/// Greenberg 1986). Neighbouring samples hand it on.
#[derive(Clone, Copy, Default)]
pub struct ShadowCache([[Option<u32>; 3]; 4]);

impl ShadowCache {
    pub fn entry(&mut self, light: u32, level: u32) -> &mut Option<u32> {
        let levels = &mut self.0[light as usize % self.0.len()];
        &mut levels[(level as usize).min(levels.len() - 1)]
    }
}

/// What dims a shadow ray.
#[derive(Clone, Copy)]
pub struct Occluders {
    /// Primitives with any of these flags do not.
    pub hidden: Flags,
    /// Primitives with all of these count as opaque.
    pub blockers: Option<Flags>,
    /// Whether fog and the scene's media do.
    pub through_air: bool,
}

impl Occluders {
    pub const USUAL: Self = Self { hidden: Flags::NO_SHADOW, blockers: None, through_air: false };
}

impl TraceContext<'_> {
    /// The fraction of a light that reaches the receiver from the place `offset` from its centre.
    pub fn shadow(&mut self, receiver: &Receiver, offset: DVec3) -> DVec3 {
        self.shadow_with_blocker(receiver, offset, &mut None)
    }

    /// Likewise for one of several rays that are much alike. `blocker` is the opaque primitive that stopped the last,
    /// and is tried first. That changes no result, since any opaque primitive in the way would be found anyway.
    pub fn shadow_with_blocker(
        &mut self,
        receiver: &Receiver,
        offset: DVec3,
        blocker: &mut Option<u32>,
    ) -> DVec3 {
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
        let mut transmittance = DVec3::ONE;
        if light.shadow_floor < 1.0 {
            let through_air = light.is_dimmed_by_air();
            let needs = light.photons.needs(Flags::PHOTON_REFRACTION);
            let blockers = needs.filter(|_| receiver.collects && self.scene.indirect.photons);
            let blockers = blockers.map(|needs| needs | Flags::PHOTON_TARGET);
            let occluders = Occluders { blockers, through_air, ..Occluders::USUAL };
            transmittance =
                self.shadow_along(ray, distance, receiver.volume_stack, occluders, blocker);
        }
        transmittance.lerp(DVec3::ONE, light.shadow_floor)
    }

    /// The transmittance over a distance along a ray that starts in `volume_stack`. For `blocker`, see
    /// [`Self::shadow_with_blocker`].
    #[inline]
    pub fn shadow_along(
        &mut self,
        mut ray: Ray,
        mut distance: f64,
        volume_stack: &VolumeStack,
        Occluders { hidden, blockers, through_air }: Occluders,
        blocker: &mut Option<u32>,
    ) -> DVec3 {
        let margin = self.scene.rules.shadow_min_distance;
        let first =
            Search { hidden, goal: Goal::Opaque, ..Search::between(margin, distance - margin) };
        *blocker = blocker.filter(|&primitive| self.world.hits(primitive, &ray, &first));
        if blocker.is_some() {
            self.rays += 1;
            return DVec3::ZERO;
        }
        let mut volume_stack = Cow::Borrowed(volume_stack);
        // The air's transmittance is kept apart: a light that must pierce fog is bright enough to show what `DARK`
        // would drop.
        let (mut transmittance, mut air) = (DVec3::ONE, DVec3::ONE);
        let mut goal = Goal::Opaque;
        loop {
            self.rays += 1;
            let search = Search { before: distance - margin, goal, ..first };
            let found = self.world.hit(&ray, search);
            *blocker = found
                .map(|(index, _)| index)
                .filter(|&index| self.world.primitives[index as usize].opaque);
            if blocker.is_some() {
                return DVec3::ZERO;
            }
            if through_air {
                air *= self.air_transmittance(
                    &ray,
                    &volume_stack,
                    found.map_or(distance, |(_, hit)| hit.t),
                );
            }
            let Some((index, hit)) = found else { return transmittance * air };
            let primitive = &self.world.primitives[index as usize];
            if blockers.is_some_and(|flags| primitive.flags.contains(flags)) {
                return DVec3::ZERO;
            }
            let interaction = self.world.interaction(&ray, index, hit);
            let interior = self.world.volumes[interaction.volume as usize].interior();
            transmittance *= self.surface(&ray, &interaction, None).shadow_filter;
            if volume_stack.contains(&interaction.volume) && interior.fade_power > 0.0 {
                transmittance *= interior.fade(hit.t);
            }
            transmittance *= self.interior_transmittance(&ray, &volume_stack, hit.t);
            if transmittance.abs().element_sum() < DARK {
                return DVec3::ZERO;
            }
            cross(volume_stack.to_mut(), interaction.volume);
            (ray.origin, distance, goal) =
                (interaction.point, distance - hit.t, Goal::NearestOrOpaque);
        }
    }
}
