//! The BSDF of one surface layer at one point. Twin: `shaders/shading/bsdf.wgsl`.
//!
//! POV-Ray's finishes and the shaders of the other languages both come down to this, so the integrators know neither.

use std::f64::consts::TAU;

use glam::DVec3;

use super::optics;
use crate::math::power;
use crate::scene::Lobe;

/// Its colours are already multiplied by its fraction of the whole surface.
#[derive(Clone, Copy, Debug)]
pub struct Bsdf {
    pub normal: DVec3,
    /// Multiplies `front`, or `back` for light from behind.
    pub albedo: DVec3,
    pub front: f64,
    pub back: f64,
    pub brilliance: f64,
    /// See [`crate::scene::Finish::albedo_gain`].
    pub albedo_gain: f64,
    /// The most that `crand` subtracts from the diffuse light, however clear the layer is.
    pub grain: DVec3,
    /// Multiplies both highlights.
    pub sheen: DVec3,
    /// What a metal adds to the factor 1 on its highlights.
    pub tint: DVec3,
    pub phong: f64,
    pub phong_size: f64,
    pub gloss: f64,
    pub gloss_size: f64,
    pub lobe: Lobe,
    /// How far Fresnel's law applies to the terms above, and its ratio of indices.
    pub fresnel: f64,
    pub index_ratio: f64,
    pub film: ThinFilm,
    pub reflect: Spawn,
    pub reflect_power: f64,
    /// The spreads of slopes that scatter the reflected and the transmitted ray.
    pub reflect_blur: f64,
    pub transmit_blur: f64,
    /// Whether it is the top BSDF of a stack of layers. That one holds the transmission of the whole stack.
    pub top: bool,
    pub transmit: Spawn,
    /// The stack's fraction of the whole surface.
    pub fraction: f64,
    /// A shader's own index of refraction.
    pub ior: Option<f64>,
}

/// A specular ray that a BSDF spawns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spawn {
    pub colour: DVec3,
    /// The factor on the ray's weight.
    pub weight: f64,
}

/// An iridescent film.
#[derive(Clone, Copy, Debug, Default)]
pub struct ThinFilm {
    pub amount: f64,
    /// Its thickness in each channel's wavelengths.
    pub waves: DVec3,
}

impl ThinFilm {
    /// The factor on each channel, from the cosines of the incident and the outgoing direction.
    pub fn factor(&self, first: f64, second: f64) -> DVec3 {
        if self.amount == 0.0 {
            return DVec3::ONE;
        }
        1.0 + self.amount * (TAU * (first.abs() + second.abs()) * self.waves).map(f64::cos)
    }
}

impl Bsdf {
    /// A BSDF that reflects and transmits nothing.
    pub fn new(normal: DVec3, fraction: f64) -> Self {
        Self {
            normal,
            albedo: DVec3::ZERO,
            front: 1.0,
            back: 0.0,
            brilliance: 1.0,
            albedo_gain: 1.0,
            grain: DVec3::ZERO,
            sheen: DVec3::ZERO,
            tint: DVec3::ZERO,
            phong: 0.0,
            phong_size: 1.0,
            gloss: 0.0,
            gloss_size: 1.0,
            lobe: Lobe::Blinn,
            fresnel: 0.0,
            index_ratio: 1.0,
            film: ThinFilm::default(),
            reflect: Spawn::default(),
            reflect_power: 1.0,
            reflect_blur: 0.0,
            transmit_blur: 0.0,
            top: true,
            transmit: Spawn::default(),
            fraction,
            ior: None,
        }
    }

    /// The radiance that a white light in the direction `to_light` adds to a ray along `direction`. `u` is uniform in
    /// 0…1. With `two_sided`, light from behind counts as light from the front.
    pub fn eval(
        &self,
        direction: DVec3,
        to_light: DVec3,
        two_sided: bool,
        highlights: bool,
        u: f64,
    ) -> DVec3 {
        let cosine = self.normal.dot(to_light);
        let in_front = two_sided || cosine > 0.0;
        if !in_front && self.back == 0.0 {
            return DVec3::ZERO;
        }
        let view_cosine = self.normal.dot(direction).abs();
        let spread = power(cosine.abs(), self.brilliance);
        let mut diffuse =
            self.albedo * if in_front { self.front } else { self.back } * spread - self.grain * u;
        let (mut phong, mut gloss) = (0.0, 0.0);
        if in_front && highlights && self.phong != 0.0 {
            phong = self.phong
                * optics::lobe(Lobe::Phong, self.phong_size, self.normal, direction, to_light);
        }
        if in_front && highlights && self.gloss != 0.0 {
            gloss = self.gloss
                * optics::lobe(self.lobe, self.gloss_size, self.normal, direction, to_light);
        }
        if self.fresnel != 0.0 {
            let reflected = |cosine| self.fresnel * optics::fresnel(cosine, self.index_ratio);
            diffuse *= (1.0 - reflected(cosine.abs())) * (1.0 - reflected(view_cosine));
            phong *= reflected(cosine.abs());
            gloss *= reflected((to_light - direction).normalize_or_zero().dot(to_light));
        }
        let shine = phong + gloss;
        let mut highlight = self.sheen * shine;
        if shine != 0.0 && self.tint != DVec3::ZERO {
            highlight *= 1.0 + self.tint * optics::metal_fraction(cosine);
        }
        (diffuse + highlight) * self.film.factor(cosine, view_cosine)
    }

    /// The diffuse term for the indirect light of a classic picture, which arrives at this cosine. Unless it follows
    /// `brilliance`, it is Lambert's.
    pub fn gathered(&self, cosine: f64, two_sided: bool, use_brilliance: bool) -> DVec3 {
        let spread = if use_brilliance {
            cosine.abs().powf(self.brilliance)
        } else {
            cosine.abs() / self.albedo_gain
        };
        self.albedo * spread * if cosine > 0.0 || two_sided { self.front } else { self.back }
    }
}
