//! Importance sampling of a surface's BSDFs: `sample` and `pdf`. Twin: `shaders/path/lobes.wgsl`.
//!
//! The non-specular terms of all layers are pooled into a mixture of four lobes. These only choose the direction: the
//! value of a sample always comes from [`Bsdf::eval`](crate::cpu::shading::bsdf::Bsdf::eval).

use std::f64::consts::{FRAC_1_PI, LN_2};

use glam::{DVec2, DVec3, DVec4};

use crate::cpu::shading::surface::Surface;
use crate::math::sampling::{BELOW_ONE, choose, lobe_pdf, lobe_sample};
use crate::scene::Lobe;

/// Narrower lobes would be lost in f32's rounding.
const LEAST_SPREAD: f64 = 1e-8;

/// Weights are fractions of the arriving light, in its strongest channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lobes {
    /// The unperturbed normal, and the one that highlights are sampled about.
    facing: DVec3,
    normal: DVec3,
    /// Diffuse to the front, diffuse to the back, about the mirror direction, and about the half vector.
    pub rough: DVec4,
    /// The squared roughness of the last two of those.
    spreads: DVec2,
    /// The weight of specular reflection and transmission.
    pub specular: f64,
    /// The weight of subsurface scattering.
    pub below: f64,
    /// The colour of all but the specular part.
    pub albedo: DVec3,
    /// Keeps the sum of the lobes from exceeding 1.
    pub scale: f64,
}

/// The squared roughness of the sampling lobe that best fits a highlight, and an estimate of the highlight's albedo.
fn fit(lobe: Lobe, size: f64) -> (f64, f64) {
    let spread = match lobe {
        Lobe::Phong => 2.0 / (size + 1.0),
        Lobe::Blinn => 2.0 / (size + 2.0),
        Lobe::Gaussian => size * size / LN_2,
        Lobe::Reitz | Lobe::Cook | Lobe::Ward | Lobe::Torrance => size,
    };
    let reflectance = match lobe {
        Lobe::Phong => spread,
        Lobe::Cook | Lobe::Ward | Lobe::Torrance => FRAC_1_PI,
        _ => 4.0 * spread,
    };
    (spread.clamp(LEAST_SPREAD, 1.0), reflectance.min(2.0))
}

pub fn strength(colour: DVec3) -> f64 {
    colour.abs().max_element()
}

impl Lobes {
    /// `as_written` leaves out highlights and brilliance, and lets the sum exceed 1.
    pub fn new(surface: &Surface, two_sided: bool, as_written: bool) -> Self {
        let (facing, below) = (surface.facing, strength(surface.below));
        let mut lobes = Self { facing, below, albedo: surface.below, ..Self::default() };
        let mut specular = DVec3::ZERO;
        for bsdf in &surface.bsdfs {
            let brilliance = if as_written { 1.0 } else { bsdf.brilliance.max(0.0) };
            let diffuse = bsdf.albedo * 2.0 / (brilliance + 1.0);
            let back = if two_sided { bsdf.front } else { bsdf.back };
            lobes.rough.x += strength(diffuse * bsdf.front);
            lobes.rough.y += strength(diffuse * back);
            // `double_illuminate` is not physical, so its back side does not count towards the albedo.
            lobes.albedo += diffuse * (bsdf.front + bsdf.back);
            let highlights = [
                (Lobe::Phong, bsdf.phong, bsdf.phong_size),
                (bsdf.lobe, bsdf.gloss, bsdf.gloss_size),
            ];
            for (kind, amount, size) in highlights.into_iter().filter(|_| !as_written) {
                let (spread, reflectance) = fit(kind, size);
                let colour = bsdf.sheen * (1.0 + bsdf.tint) * amount * reflectance;
                let slot = usize::from(kind != Lobe::Phong);
                lobes.rough[2 + slot] += strength(colour);
                lobes.spreads[slot] += strength(colour) * spread;
                lobes.normal += strength(colour) * bsdf.normal;
                lobes.albedo += colour;
            }
            lobes.specular += strength(bsdf.reflect.colour) + strength(bsdf.transmit.colour);
            specular += bsdf.reflect.colour + bsdf.transmit.colour;
        }
        let shines = DVec2::new(lobes.rough.z, lobes.rough.w);
        lobes.spreads =
            DVec2::select(shines.cmpgt(DVec2::ZERO), lobes.spreads / shines, DVec2::ONE);
        lobes.normal = lobes.normal.normalize_or(facing);
        lobes.scale =
            if as_written { 1.0 } else { (lobes.albedo + specular).max_element().max(1.0).recip() };
        lobes
    }

    pub fn total(&self) -> f64 {
        self.rough.element_sum() + self.below + self.specular
    }

    /// A direction from the rough lobes, for a ray that arrives along `direction`.
    pub fn sample(&self, direction: DVec3, mut u: DVec2) -> DVec3 {
        let (mut lobe, mut left) = (0, self.rough.element_sum());
        while lobe < 3 && !choose(&mut u.x, self.rough[lobe] / left) {
            lobe += 1;
            left = self.rough.to_array()[lobe..].iter().sum();
        }
        let (axis, spread) = [
            (self.facing, 1.0),
            (-self.facing, 1.0),
            (direction.reflect(self.normal), self.spreads.x),
            (self.normal, self.spreads.y),
        ][lobe];
        let way = lobe_sample(axis, spread, u.min(DVec2::splat(BELOW_ONE)));
        if lobe == 3 { direction.reflect(way) } else { way }
    }

    /// The density of `onward` among all the surface's samples, the specular ones included.
    pub fn pdf(&self, direction: DVec3, onward: DVec3) -> f64 {
        let (cosine, sum) = (self.facing.dot(onward), onward - direction);
        let half = sum.normalize_or(self.normal) * sum.dot(self.normal).signum();
        let pdfs = DVec4::new(
            FRAC_1_PI * cosine.max(0.0),
            FRAC_1_PI * (-cosine).max(0.0),
            lobe_pdf(direction.reflect(self.normal), self.spreads.x, onward),
            lobe_pdf(self.normal, self.spreads.y, half) / (2.0 * sum.length()).max(1e-9),
        );
        self.rough.dot(pdfs) / self.total()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::cpu::shading::bsdf::Bsdf;
    use crate::math::sampling::around;
    use crate::math::sampling::tests::assert_follows;

    fn lobes_of(bsdf: Bsdf) -> Lobes {
        Lobes::new(
            &Surface { facing: DVec3::Z, bsdfs: [bsdf][..].into(), ..Surface::default() },
            false,
            false,
        )
    }

    #[test]
    fn a_mixture_of_all_lobes_follows_its_density() {
        let lobes = lobes_of(Bsdf {
            albedo: DVec3::splat(0.3),
            back: 0.5,
            sheen: DVec3::ONE,
            phong: 2.0,
            phong_size: 15.0,
            gloss: 1.0,
            gloss_size: 40.0,
            ..Bsdf::new(DVec3::new(0.1, 0.0, 1.0).normalize(), 1.0)
        });
        let direction = DVec3::new(0.0, 0.6, -0.8);
        assert_follows(|u| Some(lobes.sample(direction, u)), |onward| lobes.pdf(direction, onward));
    }

    #[test]
    fn the_albedo_of_each_highlight_is_its_integral() {
        use Lobe::*;
        let sizes = [
            (Phong, 50.0),
            (Blinn, 200.0),
            (Gaussian, 0.1),
            (Reitz, 0.002),
            (Cook, 0.01),
            (Ward, 0.01),
            (Torrance, 0.01),
        ];
        for (lobe, gloss_size) in sizes {
            let bsdf = Bsdf {
                sheen: DVec3::ONE,
                gloss: 1.0,
                gloss_size,
                lobe,
                ..Bsdf::new(DVec3::Z, 1.0)
            };
            let ring = |step| around(DVec3::Z, (f64::from(step) + 0.5) / 1e4, 0.0);
            let eval = |way| bsdf.eval(DVec3::NEG_Z, way, false, true, 0.0).x / PI;
            let integral = (0..10_000).map(ring).map(eval).sum::<f64>() * 2.0 * PI / 1e4;
            assert!(
                (lobes_of(bsdf).albedo.x / integral - 1.0).abs() < 0.05,
                "{lobe:?}: {integral}"
            );
        }
    }
}
