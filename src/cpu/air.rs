//! Haze, fog and rainbows along a stretch of a ray. Twin: `shaders/trace/air.wgsl`.

use glam::DVec3;

use super::trace::{Lineage, Seen, Walker};
use crate::math::{Ray, ease_between};
use crate::pattern::noise::turbulence;
use crate::scene::{Contact, Fog, Insides, Rainbow, Rgbft};

/// How far a ray that misses goes through the air.
pub const MISS_DISTANCE: f64 = 2e10;

impl Walker<'_> {
    /// `seen`, from the near end of the stretch that ends at `contact`.
    pub fn through_air(
        &mut self,
        ray: &Ray,
        lineage: &Lineage,
        contact: Option<&Contact>,
        mut seen: Seen,
    ) -> Seen {
        let air = &self.scene.atmosphere;
        let distance = contact.map_or(MISS_DISTANCE, |contact| contact.hit.t);
        if let Some(haze) = air.haze.filter(|haze| contact.is_some() && distance > haze.start) {
            seen.colour = haze.colour.lerp(seen.colour, haze.factor.powf(distance - haze.start));
        }
        if !self.is_hollow(&lineage.insides) {
            return seen;
        }
        let light_set =
            contact.map_or(0, |contact| self.world.leaves[contact.leaf as usize].light_set);
        if contact.is_some() {
            seen = self.through_media(
                &self.interior_media(&lineage.insides),
                ray,
                lineage,
                distance,
                light_set,
                seen,
            );
        }
        if let Some((kept, glow)) = self.rainbows(ray, distance) {
            seen.colour = seen.colour * kept + glow;
        }
        seen = self.through_media(&self.scene_media(), ray, lineage, distance, light_set, seen);
        let (kept, glow) = self.fogs(ray, distance);
        seen.through(kept, glow)
    }

    /// What fog and the scene's media leave of a light.
    pub fn air_transmittance(&mut self, ray: &Ray, insides: &Insides, distance: f64) -> DVec3 {
        if !self.is_hollow(insides) {
            return DVec3::ONE;
        }
        self.media_transmittance(&self.scene_media(), ray, distance) * self.fogs(ray, distance).0
    }

    /// What the media of the objects that a ray is in leave of a light.
    pub fn interior_transmittance(&mut self, ray: &Ray, insides: &Insides, distance: f64) -> DVec3 {
        if !self.is_hollow(insides) {
            return DVec3::ONE;
        }
        self.media_transmittance(&self.interior_media(insides), ray, distance)
    }

    pub fn is_hollow(&self, insides: &Insides) -> bool {
        insides.iter().all(|&filling| self.world.fillings[filling as usize].hollow)
    }

    /// The mean of what the rainbows that a ray looks at keep of the colour behind them, and add.
    pub fn rainbows(&mut self, ray: &Ray, distance: f64) -> Option<(DVec3, DVec3)> {
        let bows = &self.scene.atmosphere.rainbows;
        let chance = bows.first().map(|_| self.random.next_unit())?;
        let seen = bows.iter().filter_map(|bow| rainbow(bow, ray, distance, chance));
        let counted = seen.map(|(kept, glow)| (kept, glow, 1.0));
        let (kept, glow, count) = counted.reduce(|a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2))?;
        Some((kept / count, glow / count))
    }

    /// What the fogs keep of the colour behind them, and what they add. They do not dim one another.
    pub fn fogs(&self, ray: &Ray, distance: f64) -> (DVec3, DVec3) {
        let fogs = self.scene.atmosphere.fogs.iter().filter(|fog| fog.distance != 0.0);
        fogs.fold((DVec3::ONE, DVec3::ZERO), |(kept, glow), fog| {
            let Rgbft { rgb, filter, transmit } = fog.colour;
            let clear = (-self.fog_depth(fog, ray, distance)).exp().max(transmit);
            (kept * clear * DVec3::ONE.lerp(rgb, filter), glow + (1.0 - clear) * rgb)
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

/// What a rainbow keeps of the colour behind it and what it adds, if the ray looks at it.
fn rainbow(bow: &Rainbow, ray: &Ray, distance: f64, chance: f64) -> Option<(DVec3, DVec3)> {
    let cosine = ray.direction.dot(bow.direction);
    let place =
        0.5 + (cosine.min(1.0).acos() - bow.angle) / bow.width + bow.jitter * (2.0 * chance - 1.0);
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
