//! Specular (delta) reflection and transmission, for paths and photons. Twin: `shaders/path/specular.wgsl`.

use glam::{DVec2, DVec3};

use super::lobes::strength;
use super::{BsdfSample, Path, Rival};
use crate::cpu::shading::bsdf::Bsdf;
use crate::cpu::shading::surface::Surface;
use crate::cpu::shading::{TraceContext, cross, optics};
use crate::lights::path::{Decision, SPECTRAL_BANDS};
use crate::scene::{Flags, MediumRule};
use crate::world::{SurfaceInteraction, VolumeStack};

/// The change of medium that a ray makes if it crosses a surface.
struct MediumChange {
    volume_stack: VolumeStack,
    /// The near index over the far one, and likewise the dispersion.
    index_ratio: f64,
    dispersion_ratio: f64,
    /// The transmittance of the interior up to the surface.
    fade: DVec3,
    refraction: f64,
}

impl MediumChange {
    /// Whether a ray goes through the BSDF unbent.
    fn is_straight(&self, bsdf: &Bsdf, rule: MediumRule) -> bool {
        match rule {
            MediumRule::Nested => self.index_ratio == 1.0 && self.dispersion_ratio == 1.0,
            MediumRule::Toggle => bsdf.ior.unwrap_or(1.0) == 1.0 && bsdf.transmit_blur == 0.0,
        }
    }

    /// Whether an emitter ray follows the refraction at `surface`, which it does if there is just one way on.
    fn has_one_way(&self, surface: &Surface) -> bool {
        self.dispersion_ratio == 1.0
            && matches!(&surface.bsdfs[..], [bsdf] if bsdf.transmit_blur == 0.0)
    }
}

impl Path {
    fn medium_change(
        &self,
        context: &TraceContext,
        interaction: &SurfaceInteraction,
    ) -> MediumChange {
        let volume = interaction.volume;
        let interior = context.world.volumes[volume as usize].interior();
        let mut volume_stack = self.state.volume_stack.clone();
        let fade = if volume_stack.contains(&volume) {
            interior.fade(interaction.hit.t)
        } else {
            DVec3::ONE
        };
        cross(&mut volume_stack, volume);
        let [near, far] = [&self.state.volume_stack, &volume_stack]
            .map(|volume_stack| context.top_interior(volume_stack));
        let (index_ratio, dispersion_ratio) =
            (near.ior / far.ior, near.dispersion / far.dispersion);
        MediumChange {
            volume_stack,
            index_ratio,
            dispersion_ratio,
            fade,
            refraction: interior.refraction,
        }
    }

    /// The near index of refraction over the far one, and the index around the ray once it has crossed.
    fn indices(&mut self, change: &MediumChange, bsdf: &Bsdf, rule: MediumRule) -> (f64, f64) {
        let ior = bsdf.ior.unwrap_or(1.0);
        match rule {
            MediumRule::Nested => {
                (change.index_ratio * self.disperse(change.dispersion_ratio), 1.0)
            }
            MediumRule::Toggle if self.state.index == 1.0 => (ior.recip(), ior),
            MediumRule::Toggle => (ior, 1.0),
        }
    }

    /// Continues an emitter ray through the BSDFs that transmit without refracting, or along the one refraction.
    pub fn pass_through(
        &mut self,
        context: &TraceContext,
        interaction: &SurfaceInteraction,
        surface: &Surface,
        max_level: u32,
    ) {
        let (change, rule) = (self.medium_change(context, interaction), context.scene.rules.medium);
        let sheets = surface.bsdfs.iter().filter(|bsdf| change.is_straight(bsdf, rule));
        let mut passed: DVec3 = sheets.map(|bsdf| bsdf.transmit.colour).sum();
        if change.has_one_way(surface) && !change.is_straight(&surface.bsdfs[0], rule) {
            let bsdf = &surface.bsdfs[0];
            let (ratio, index) = self.indices(&change, bsdf, rule);
            self.state.level += 1;
            let bent = optics::refract(self.ray.direction, bsdf.normal, ratio);
            if let Some(bent) = bent.filter(|_| self.state.level < max_level) {
                (passed, self.ray.direction, self.state.index) =
                    (bsdf.transmit.colour, bent, index);
            }
        }
        self.throughput *= passed * change.fade * change.refraction;
        self.ray.origin = interaction.point;
        self.state.volume_stack = change.volume_stack;
        self.state.generation += 1;
    }

    /// Picks one specular reflection or transmission in proportion to its strength, and turns the path. `u.x` runs from
    /// 0 to the sum of the strengths, and `u.y` blurs the direction. The throughput is multiplied by the colour over
    /// its strength. `has_mirror_ray` says that [`Self::mirror_ray`] is traced too.
    pub fn sample_specular(
        &mut self,
        context: &TraceContext,
        interaction: &SurfaceInteraction,
        surface: &Surface,
        u: DVec2,
        has_mirror_ray: bool,
    ) {
        let (mut left, mut taken) = (u.x, None);
        for bsdf in &surface.bsdfs {
            for (colour, transmits) in [(bsdf.reflect.colour, false), (bsdf.transmit.colour, true)]
            {
                if left >= 0.0 && colour != DVec3::ZERO {
                    (left, taken) = (left - strength(colour), Some((bsdf, colour, transmits)));
                }
            }
        }
        let Some((bsdf, colour, transmits)) = taken else { return self.throughput = DVec3::ZERO };
        let (change, rule, direction) = (
            self.medium_change(context, interaction),
            context.scene.rules.medium,
            self.ray.direction,
        );
        self.throughput *= colour / strength(colour)
            * change.fade
            * if transmits { change.refraction } else { 1.0 };
        self.ray.origin = interaction.point;
        self.state.generation += 1;
        if transmits && change.is_straight(bsdf, rule) {
            return self.state.volume_stack = change.volume_stack;
        }

        self.state.level += 1;
        let rival = std::mem::replace(&mut self.rival, Rival::None);
        let blur_bits = (u.y * 2_f64.powi(32)) as u32;
        if transmits {
            let (ratio, index) = self.indices(&change, bsdf, rule);
            if let Some(bent) = optics::refract(direction, bsdf.normal, ratio) {
                self.ray.direction =
                    optics::scatter(bent, bsdf.normal, bsdf.transmit_blur, blur_bits);
                self.rival = match rival {
                    _ if !change.has_one_way(surface) => Rival::None,
                    Rival::EmitterRay(sample) => {
                        Rival::EmitterRay(BsdfSample { is_bent: true, ..sample })
                    }
                    other => other,
                };
                (self.state.volume_stack, self.state.index) = (change.volume_stack, index);
                return;
            }
        }
        let blur = if transmits { bsdf.transmit_blur } else { bsdf.reflect_blur };
        self.mirror(bsdf, surface);
        self.ray.direction = optics::scatter(self.ray.direction, bsdf.normal, blur, blur_bits);
        if has_mirror_ray && !transmits {
            self.rival = Rival::MirrorRay;
        }
    }

    /// The path's reflection in a surface of one BSDF.
    pub fn mirror_ray(
        &self,
        context: &TraceContext,
        interaction: &SurfaceInteraction,
        surface: &Surface,
    ) -> Self {
        let (mut ray, bsdf) = (self.clone(), &surface.bsdfs[0]);
        ray.throughput *= bsdf.reflect.colour * self.medium_change(context, interaction).fade;
        ray.mirror(bsdf, surface);
        ray.ray.origin = interaction.point;
        ray.state.level += 1;
        ray.state.generation += 1;
        ray
    }

    fn mirror(&mut self, bsdf: &Bsdf, surface: &Surface) {
        self.ray.direction = optics::mirror(self.ray.direction, bsdf.normal, surface.facing);
        self.state.hidden = (self.state.hidden - Flags::NO_IMAGE) | Flags::NO_REFLECTION;
    }

    /// The factor on the ratio of indices. The first surface that disperses picks the path's colour.
    fn disperse(&mut self, dispersion_ratio: f64) -> f64 {
        if dispersion_ratio != 1.0 && self.state.band.is_none() {
            let bands = f64::from(SPECTRAL_BANDS);
            let band = (self.sobol.pair(Decision::Band as u32).x * bands).floor();
            self.throughput *= bands * optics::spectrum(band / bands, (band + 1.0) / bands);
            self.state.band = Some((band + 0.5) / bands);
        }
        dispersion_ratio.powf(0.5 - self.state.band.unwrap_or(0.5))
    }
}
