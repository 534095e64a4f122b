//! Formulas of reflection and refraction. Twin: `shaders/shading/optics.wgsl`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;

use crate::math::random::{hash, unit};
use crate::scene::Lobe;

/// The fraction of unpolarised light that a dielectric reflects. `ratio` is the far index over the
/// near one.
pub fn fresnel(cosine: f64, ratio: f64) -> f64 {
    let g_squared = ratio * ratio + cosine * cosine - 1.0;
    if g_squared <= 0.0 {
        return 1.0;
    }
    let (plus, minus) = (g_squared.sqrt() + cosine, g_squared.sqrt() - cosine);
    let parallel = (cosine * plus - 1.0) / (cosine * minus + 1.0);
    (0.5 * (minus / plus).powi(2) * (1.0 + parallel * parallel)).clamp(0.0, 1.0)
}

/// How much of a metal's tint is left at this cosine; at grazing angles it turns white.
pub fn metal_fraction(cosine: f64) -> f64 {
    let angle = cosine.clamp(-1.0, 1.0).acos() / FRAC_PI_2;
    1.0 - (0.014567225 / (angle - 1.12).powi(2) - 0.011612903).clamp(0.0, 1.0)
}

/// The mirror direction about a perturbed normal, kept above the surface whose own normal is `facing`.
pub fn mirror(direction: DVec3, normal: DVec3, facing: DVec3) -> DVec3 {
    let mirrored = direction.reflect(normal);
    match (mirrored.dot(facing) < 0.0, mirrored.dot(normal) < 0.0) {
        (false, _) => mirrored,
        (true, true) => direction.reflect(facing),
        (true, false) => mirrored.reflect(facing),
    }
    .normalize()
}

/// Snell's law, with `ratio` the near index over the far one; none beyond the critical angle.
pub fn refract(direction: DVec3, normal: DVec3, ratio: f64) -> Option<DVec3> {
    let normal = if direction.dot(normal) > 0.0 { -normal } else { normal };
    direction.refract(normal, ratio).try_normalize()
}

/// `direction` as a rough surface with slopes of about `blur` turns it, on the same side of `normal`.
pub fn scatter(direction: DVec3, normal: DVec3, blur: f64, bits: u32) -> DVec3 {
    if blur <= 0.0 {
        return direction;
    }
    // Gaussian slopes, by Box and Muller's method. A tilt of the surface turns a ray twice as far.
    let (turn, angle) = (2.0 * blur * (-(1.0 - unit(bits)).ln()).sqrt(), TAU * unit(hash(bits)));
    let across = direction
        .cross(normal)
        .normalize_or(DVec3::new(direction.z, 0.0, -direction.x).normalize_or(DVec3::X));
    let turned = (direction
        + turn * (angle.cos() * across + angle.sin() * direction.cross(across)))
    .normalize();
    if turned.dot(normal) * direction.dot(normal) < 0.0 { turned.reflect(normal) } else { turned }
}

/// The strength of a highlight. All vectors are unit ones, and `direction` is the ray's.
pub fn lobe(kind: Lobe, size: f64, normal: DVec3, direction: DVec3, to_light: DVec3) -> f64 {
    let c = match kind {
        Lobe::Phong => direction.reflect(normal).dot(to_light),
        _ => normal.dot((to_light - direction).normalize_or_zero()),
    };
    let (light_cosine, view_cosine) =
        (normal.dot(to_light).abs(), normal.dot(direction).abs().max(1e-6));
    let beckmann = || ((c * c - 1.0) / (c * c * size)).exp() / (4.0 * PI * size);
    match kind {
        _ if c <= 0.0 => 0.0,
        // Far from a highlight, the power is below e⁻²⁰.
        Lobe::Phong | Lobe::Blinn if size * (1.0 - c) > 20.0 => 0.0,
        Lobe::Phong | Lobe::Blinn => c.powf(size),
        Lobe::Gaussian => (-(c.min(1.0).acos() / size).powi(2)).exp2(),
        Lobe::Reitz => (size / (c * c * (size - 1.0) + 1.0)).powi(2),
        Lobe::Cook => beckmann() / c.powi(4),
        Lobe::Ward => beckmann() * (light_cosine / view_cosine).sqrt(),
        Lobe::Torrance => {
            let half_cosine = 0.5 * (to_light - direction).length();
            let masking = (2.0 * c * light_cosine.min(view_cosine) / half_cosine).min(1.0);
            beckmann() / c.powi(4) * masking / (light_cosine * view_cosine).max(1e-12)
        }
    }
}

/// The colour of the part of the spectrum from `from` to `to`, on a scale from violet at 0 to red
/// at 1. The whole is white.
pub fn spectrum(from: f64, to: f64) -> DVec3 {
    // Each channel is fitted by parabolic humps: their middles, half widths and heights.
    let hump = |middle: f64, width: f64, height: f64| {
        let integral = |s: f64| {
            let x = ((s - middle) / width).clamp(-1.0, 1.0);
            height * width * (x - x * x * x / 3.0)
        };
        integral(to) - integral(from)
    };
    let red = hump(0.782, 0.239, 3.005) + hump(0.079, 0.097, 0.314);
    DVec3::new(red, hump(0.581, 0.260, 2.882), hump(0.258, 0.279, 2.688))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattered_rays_have_the_spread_asked_and_keep_their_side() {
        let turned = |direction: DVec3, blur| {
            (0..4000).map(move |i| scatter(direction, DVec3::Z, blur, hash(i)))
        };
        let mean_square = turned(DVec3::Z, 0.05)
            .map(|ray| (ray.truncate() / ray.z).length_squared())
            .sum::<f64>()
            / 4000.0;
        assert!((mean_square.sqrt() - 0.1).abs() < 0.005, "{mean_square}");
        assert!(turned(DVec3::new(0.96, 0.0, -0.28), 0.5).all(|ray| ray.z <= 0.0));
    }

    #[test]
    fn glass_reflects_four_percent_head_on_and_all_beyond_the_critical_angle() {
        assert!((fresnel(1.0, 1.5) - 0.04).abs() < 1e-12);
        assert_eq!(fresnel(0.5, 1.0 / 1.5), 1.0);
    }

    #[test]
    fn the_whole_spectrum_is_white() {
        assert!(spectrum(0.0, 1.0).abs_diff_eq(DVec3::ONE, 0.01));
    }
}
