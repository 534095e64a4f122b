//! From the unit square to directions, with their densities over solid angle.
//! Twin: `shaders/math/sampling.wgsl`.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

/// The greatest number that a rescaled chance may be. It is below 1 in f32 too.
pub const BELOW_ONE: f64 = 1.0 - 1e-7;

/// The direction whose cosine with the unit `axis` is `1 − drop`, a share `turn` of the way round it.
pub fn around(axis: DVec3, drop: f64, turn: f64) -> DVec3 {
    // The frame of Duff and others (2017). It flips a little below z = 0, so that on a wall, whose z may be −0 or
    // rounding, both tracers take the same.
    let side = if axis.z < -0.01 { -1.0 } else { 1.0 };
    let a = -1.0 / (side + axis.z);
    let b = axis.x * axis.y * a;
    let first = DVec3::new(1.0 + side * axis.x * axis.x * a, side * b, -side * axis.x);
    let second = DVec3::new(b, side + axis.y * axis.y * a, -axis.y);
    let (sine, cosine) = (TAU * turn).sin_cos();
    (1.0 - drop) * axis + (drop * (2.0 - drop)).max(0.0).sqrt() * (cosine * first + sine * second)
}

/// A direction by Trowbridge and Reitz's distribution times the cosine, where `spread` is the square
/// of the roughness. A spread of 1 gives Lambert's cosine law.
pub fn lobe_sample(axis: DVec3, spread: f64, u: DVec2) -> DVec3 {
    let sine_squared = spread * u.x / (1.0 + (spread - 1.0) * u.x);
    around(axis, sine_squared / (1.0 + (1.0 - sine_squared).sqrt()), u.y)
}

pub fn lobe_pdf(axis: DVec3, spread: f64, direction: DVec3) -> f64 {
    let cosine = axis.dot(direction).max(0.0);
    let root = spread * cosine * cosine + axis.cross(direction).length_squared();
    if cosine > 0.0 { spread * cosine / (PI * root * root) } else { 0.0 }
}

/// A direction by Henyey and Greenstein's phase function, whose mean cosine with `axis` is `g`.
pub fn phase_sample(axis: DVec3, g: f64, u: DVec2) -> DVec3 {
    // The usual inverse, rearranged so that it does not divide by a lean of 0.
    let root = 1.0 + g - 2.0 * g * u.x;
    let drop = 2.0 * u.x * (1.0 - g).powi(2) * (1.0 + g - g * u.x) / (root * root);
    around(axis, drop, u.y)
}

pub fn phase_pdf(g: f64, cosine: f64) -> f64 {
    (1.0 - g * g) / (4.0 * PI * (1.0 + g * g - 2.0 * g * cosine).powf(1.5))
}

/// The weight of a sample of density `own` that another strategy has the density `other` of finding
/// (Veach's power heuristic).
pub fn mis_weight(own: f64, other: f64) -> f64 {
    1.0 / (1.0 + (other / own).powi(2))
}

/// Whether `u` falls below `probability`. It is then stretched, to serve another choice.
pub fn choose(u: &mut f64, probability: f64) -> bool {
    let chosen = *u < probability;
    let (start, width) = if chosen { (0.0, probability) } else { (probability, 1.0 - probability) };
    *u = ((*u - start) / width).min(BELOW_ONE);
    chosen
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::math::random::Random;

    /// Pearson's test of a sampler of directions against its density. A sample may be wasted.
    pub fn assert_follows(sample: impl Fn(DVec2) -> Option<DVec3>, pdf: impl Fn(DVec3) -> f64) {
        const SIDE: usize = 12;
        const FINE: usize = 48 * SIDE;
        const SAMPLES: usize = 40_000;
        // Cells of equal area, and a last one for the wasted samples.
        let mut cells = [(0.0, 0.0); SIDE * SIDE + 1];
        let cell_of = |way: DVec3| {
            let [row, column] = [0.5 - 0.5 * way.z, (way.y.atan2(way.x) / TAU).rem_euclid(1.0)]
                .map(|place| ((place * SIDE as f64) as usize).min(SIDE - 1));
            row * SIDE + column
        };
        cells[SIDE * SIDE].0 = SAMPLES as f64;
        for step in 0..FINE * FINE {
            let [row, column] = [step / FINE, step % FINE].map(|i| (i as f64 + 0.5) / FINE as f64);
            let way = around(DVec3::Z, 2.0 * row, column);
            let expected = pdf(way) * 4.0 * PI * SAMPLES as f64 / (FINE * FINE) as f64;
            cells[cell_of(way)].0 += expected;
            cells[SIDE * SIDE].0 -= expected;
        }
        let mut random = Random::new(1, 2, 3);
        for _ in 0..SAMPLES {
            let way = sample(DVec2::new(random.next_unit(), random.next_unit()));
            assert!(way.is_none_or(DVec3::is_normalized));
            cells[way.map_or(SIDE * SIDE, cell_of)].1 += 1.0;
        }
        // The test is not valid for rare cells, so they are judged together.
        cells.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (common, rare) = cells.split_at(cells.partition_point(|cell| cell.0 >= 10.0));
        let strays: f64 = rare.iter().map(|(expected, seen)| seen - expected.max(0.0)).sum();
        assert!(strays.abs() < 80.0, "{strays} samples too many where the density is low");
        let chi_square: f64 = common.iter().map(|(due, seen)| (seen - due).powi(2) / due).sum();
        let freedom = common.len() as f64;
        assert!(chi_square < freedom + 4.5 * (2.0 * freedom).sqrt(), "{chi_square} for {freedom}");
    }

    const AXIS: DVec3 = DVec3::new(0.48, -0.6, 0.64);

    #[test]
    fn lobes_follow_their_density() {
        for spread in [1.0, 0.3, 0.01] {
            assert_follows(
                |u| Some(lobe_sample(AXIS, spread, u)),
                |way| lobe_pdf(AXIS, spread, way),
            );
        }
    }

    #[test]
    fn phases_follow_their_density() {
        for g in [-0.5, 0.0, 0.8] {
            assert_follows(|u| Some(phase_sample(AXIS, g, u)), |way| phase_pdf(g, way.dot(AXIS)));
        }
    }

    #[test]
    #[should_panic(expected = " for ")]
    fn the_test_notices_a_slightly_wrong_density() {
        assert_follows(|u| Some(phase_sample(AXIS, 0.3, u)), |way| phase_pdf(0.33, way.dot(AXIS)));
    }
}
