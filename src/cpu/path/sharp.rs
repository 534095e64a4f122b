//! Mirror reflection and transmission, for paths and photons. Twin: `shaders/path/sharp.wgsl`.

use glam::{DVec2, DVec3};

use super::lobes::strength;
use super::{Decision, Path};
use crate::cpu::coat::Coat;
use crate::cpu::optics;
use crate::cpu::surface::Surface;
use crate::cpu::trace::{Walker, cross};
use crate::scene::{Contact, Flags, Insides, MediumRule};

/// Dispersion gives a path one of so many parts of the spectrum.
pub const SPECTRAL_BANDS: u32 = 64;

/// What a ray finds on the other side of a surface.
struct Beyond {
    insides: Insides,
    /// The near index over the far one, and likewise the dispersion.
    index_ratio: f64,
    dispersion_ratio: f64,
    /// What the stretch up to the surface has left.
    fade: DVec3,
    refraction: f64,
}

impl Beyond {
    /// Whether a ray goes through the coat unbent.
    fn is_straight(&self, coat: &Coat, rule: MediumRule) -> bool {
        match rule {
            MediumRule::Nested => self.index_ratio == 1.0 && self.dispersion_ratio == 1.0,
            MediumRule::Toggle => coat.ior.unwrap_or(1.0) == 1.0 && coat.transmit_blur == 0.0,
        }
    }
}

impl Path {
    fn beyond(&self, walker: &Walker, contact: &Contact) -> Beyond {
        let filling = walker.world.leaves[contact.leaf as usize].filling;
        let interior = walker.world.fillings[filling as usize].interior();
        let mut insides = self.lineage.insides.clone();
        let fade =
            if insides.contains(&filling) { interior.fade(contact.hit.t) } else { DVec3::ONE };
        cross(&mut insides, filling);
        let [near, far] =
            [&self.lineage.insides, &insides].map(|insides| walker.top_interior(insides));
        let (index_ratio, dispersion_ratio) =
            (near.ior / far.ior, near.dispersion / far.dispersion);
        Beyond { insides, index_ratio, dispersion_ratio, fade, refraction: interior.refraction }
    }

    /// Goes on through those coats that do not bend the ray.
    pub fn pass_straight(&mut self, walker: &Walker, contact: &Contact, surface: &Surface) {
        let beyond = self.beyond(walker, contact);
        let sheets =
            surface.coats.iter().filter(|coat| beyond.is_straight(coat, walker.scene.rules.medium));
        self.throughput *= sheets.map(|coat| coat.transmit.colour).sum::<DVec3>()
            * beyond.fade
            * beyond.refraction;
        self.ray.origin = contact.point;
        self.lineage.insides = beyond.insides;
        self.lineage.generation += 1;
    }

    /// Takes the reflection or transmission at which the running sum of their strengths passes
    /// `chance.x`. The throughput gets its colour over its strength. `chance.y` blurs it.
    pub fn turn_sharply(
        &mut self,
        walker: &Walker,
        contact: &Contact,
        surface: &Surface,
        chance: DVec2,
    ) {
        let (mut left, mut taken) = (chance.x, None);
        for coat in &surface.coats {
            for (colour, transmits) in [(coat.reflect.colour, false), (coat.transmit.colour, true)]
            {
                if left >= 0.0 && colour != DVec3::ZERO {
                    (left, taken) = (left - strength(colour), Some((coat, colour, transmits)));
                }
            }
        }
        let Some((coat, colour, transmits)) = taken else { return self.throughput = DVec3::ZERO };
        let (beyond, rule, direction) =
            (self.beyond(walker, contact), walker.scene.rules.medium, self.ray.direction);
        self.throughput *= colour / strength(colour)
            * beyond.fade
            * if transmits { beyond.refraction } else { 1.0 };
        self.ray.origin = contact.point;
        self.lineage.generation += 1;
        if transmits && beyond.is_straight(coat, rule) {
            return self.lineage.insides = beyond.insides;
        }

        self.lineage.level += 1;
        self.rival = None;
        let blur_bits = (chance.y * 2_f64.powi(32)) as u32;
        if transmits {
            let ior = coat.ior.unwrap_or(1.0);
            let (ratio, index) = match rule {
                MediumRule::Nested => {
                    (beyond.index_ratio * self.disperse(beyond.dispersion_ratio), 1.0)
                }
                MediumRule::Toggle if self.lineage.index == 1.0 => (ior.recip(), ior),
                MediumRule::Toggle => (ior, 1.0),
            };
            if let Some(bent) = optics::refract(direction, coat.normal, ratio) {
                self.ray.direction =
                    optics::scatter(bent, coat.normal, coat.transmit_blur, blur_bits);
                (self.lineage.insides, self.lineage.index) = (beyond.insides, index);
                return;
            }
        }
        let blur = if transmits { coat.transmit_blur } else { coat.reflect_blur };
        let mirrored = optics::mirror(direction, coat.normal, surface.facing);
        self.ray.direction = optics::scatter(mirrored, coat.normal, blur, blur_bits);
        self.lineage.hidden = self.lineage.hidden & Flags::NO_INDIRECT | Flags::NO_REFLECTION;
    }

    /// The factor on the ratio of indices. The first surface that disperses picks the path's colour.
    fn disperse(&mut self, dispersion_ratio: f64) -> f64 {
        if dispersion_ratio != 1.0 && self.lineage.band.is_none() {
            let bands = f64::from(SPECTRAL_BANDS);
            let band = (self.sobol.pair(Decision::Band as u32).x * bands).floor();
            self.throughput *= bands * optics::spectrum(band / bands, (band + 1.0) / bands);
            self.lineage.band = Some((band + 0.5) / bands);
        }
        dispersion_ratio.powf(0.5 - self.lineage.band.unwrap_or(0.5))
    }
}
