//! Haze, fog and rainbows along a segment of a ray. Twin: `shaders/shading/air.wgsl`.

use glam::DVec3;

use super::{PathState, TraceContext};
use crate::math::{Ray, ease_between};
use crate::pattern::noise::turbulence;
use crate::scene::{Fog, Rainbow, Rgbft, Seen};
use crate::world::{SurfaceInteraction, VolumeStack};

/// How far a ray that misses goes through the air.
pub const MISS_DISTANCE: f64 = 2e10;

impl TraceContext<'_> {
    /// Applies haze, fog, rainbows and media to `seen`, the light from the far end of the ray.
    pub fn through_air(
        &mut self,
        ray: &Ray,
        state: &PathState,
        interaction: Option<&SurfaceInteraction>,
        mut seen: Seen,
    ) -> Seen {
        let air = &self.scene.atmosphere;
        let distance = interaction.map_or(MISS_DISTANCE, |interaction| interaction.hit.t);
        if let Some(haze) = air.haze.filter(|haze| interaction.is_some() && distance > haze.start) {
            seen.colour = haze.colour.lerp(seen.colour, haze.factor.powf(distance - haze.start));
        }
        let is_clear = !air.fills_space() && state.volume_stack.is_empty();
        if is_clear || !self.is_hollow(&state.volume_stack) {
            return seen;
        }
        let light_set = interaction.map_or(0, |interaction| {
            self.world.primitives[interaction.primitive as usize].light_set
        });
        if interaction.is_some() {
            seen = self.through_media(
                &self.interior_media(&state.volume_stack),
                ray,
                state,
                distance,
                light_set,
                seen,
            );
        }
        if let Some((transmittance, in_scatter)) = self.rainbows(ray, distance) {
            seen.colour = seen.colour * transmittance + in_scatter;
        }
        seen = self.through_media(&self.scene_media(), ray, state, distance, light_set, seen);
        let (transmittance, in_scatter) = self.fogs(ray, distance);
        seen.through(transmittance, in_scatter)
    }

    /// The transmittance of fog and the scene's media along a shadow ray.
    pub fn air_transmittance(
        &mut self,
        ray: &Ray,
        volume_stack: &VolumeStack,
        distance: f64,
    ) -> DVec3 {
        if !self.is_hollow(volume_stack) {
            return DVec3::ONE;
        }
        self.media_transmittance(&self.scene_media(), ray, distance) * self.fogs(ray, distance).0
    }

    /// The transmittance of the media of the objects that a shadow ray is in.
    pub fn interior_transmittance(
        &mut self,
        ray: &Ray,
        volume_stack: &VolumeStack,
        distance: f64,
    ) -> DVec3 {
        if !self.is_hollow(volume_stack) {
            return DVec3::ONE;
        }
        self.media_transmittance(&self.interior_media(volume_stack), ray, distance)
    }

    pub fn is_hollow(&self, volume_stack: &VolumeStack) -> bool {
        volume_stack.iter().all(|&volume| self.world.volumes[volume as usize].hollow)
    }

    /// The mean transmittance and added light of the rainbows that a ray looks at.
    pub fn rainbows(&mut self, ray: &Ray, distance: f64) -> Option<(DVec3, DVec3)> {
        let bows = &self.scene.atmosphere.rainbows;
        let u = bows.first().map(|_| self.random.next_unit())?;
        let seen = bows.iter().filter_map(|bow| rainbow(bow, ray, distance, u));
        let counted = seen.map(|(transmittance, in_scatter)| (transmittance, in_scatter, 1.0));
        let (transmittance, in_scatter, count) =
            counted.reduce(|a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2))?;
        Some((transmittance / count, in_scatter / count))
    }

    /// The transmittance and the in-scattered light of all fogs. One fog does not dim the light of another.
    pub fn fogs(&self, ray: &Ray, distance: f64) -> (DVec3, DVec3) {
        let fogs = self.scene.atmosphere.fogs.iter().filter(|fog| fog.distance != 0.0);
        fogs.fold((DVec3::ONE, DVec3::ZERO), |(transmittance, in_scatter), fog| {
            let Rgbft { rgb, filter, transmit } = fog.colour;
            let clear = (-self.fog_depth(fog, ray, distance)).exp().max(transmit);
            (transmittance * clear * DVec3::ONE.lerp(rgb, filter), in_scatter + (1.0 - clear) * rgb)
        })
    }

    fn fog_depth(&self, fog: &Fog, ray: &Ray, distance: f64) -> f64 {
        let mut depth = distance / fog.distance;
        if let Some(stir) = &fog.turbulence {
            let noise = turbulence(
                self.scene.rules.noise.generator,
                stir.octaves(),
                ray.at(0.5 * distance) * stir.scale,
            );
            depth *= 1.0 - (-depth).exp() * (stir.depth * noise).min(1.0);
        }
        let Some(ground) = fog.ground else { return depth };
        let [near, far] =
            [0.0, distance].map(|t| (ray.at(t).dot(ground.up) - ground.offset) / ground.altitude);
        let integral = |height: f64| if height > 0.0 { height.atan() } else { height };
        if (far - near).abs() < 1e-8 {
            return depth / (1.0 + near.max(0.0).powi(2));
        }
        depth * (integral(far) - integral(near)) / (far - near)
    }
}

/// The transmittance and the added light of a rainbow, if the ray looks at it.
fn rainbow(bow: &Rainbow, ray: &Ray, distance: f64, u: f64) -> Option<(DVec3, DVec3)> {
    let cosine = ray.direction.dot(bow.direction);
    let place =
        0.5 + (cosine.min(1.0).acos() - bow.angle) / bow.width + bow.jitter * (2.0 * u - 1.0);
    let up = bow.up.reject_from(bow.direction).normalize_or_zero();
    let around = ray.direction.dot(up.cross(bow.direction)).atan2(ray.direction.dot(up)).abs();
    if cosine < 0.0 || !(0.0..1.0).contains(&place) || around > 0.5 * bow.arc_angle {
        return None;
    }
    let colour =
        bow.colours.blend(place).fold(Rgbft::BLACK, |sum, (weight, &colour)| sum + colour * weight);
    let faded = ease_between(0.5 * bow.falloff_angle, 0.5 * bow.arc_angle, around);
    let clear =
        (-distance / bow.distance).exp().max(colour.transmit + faded * (1.0 - colour.transmit));
    Some((
        clear * DVec3::ONE.lerp(colour.rgb, colour.filter * (1.0 - clear)),
        (1.0 - clear) * colour.rgb,
    ))
}
