//! A superquadric in the cube ±1: (|x|^(2/e) + |y|^(2/e))^(e/n) + |z|^(2/n) = 1. Its surface is inside.
//!
//! The equation is solved as a norm of norms, which grows like a distance however large the powers.

use glam::{DVec2, DVec3};

use super::line::Line;
use super::{Geometry, Hit};
use crate::math::roots::{self, Piece, Probe};
use crate::math::{Bounds, Ray};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superellipsoid {
    /// The power 2/e that joins x and y, and the power 2/n that joins those with z.
    pub powers: DVec2,
}

/// The `power`-norm of two lengths, and its derivatives by them.
fn norm(lengths: DVec2, power: f64) -> (f64, DVec2) {
    let lengths = lengths.max(DVec2::splat(1e-30));
    let largest = lengths.max_element();
    let raised = (lengths / largest).powf(power);
    let norm = largest * raised.element_sum().powf(1.0 / power);
    (norm, raised / raised.element_sum() * norm / lengths)
}

impl Superellipsoid {
    /// How many places in each octant are tried for a crossing, when the shape is not convex.
    pub const SAMPLES: u32 = 12;

    pub fn new(east_west: f64, north_south: f64) -> Self {
        // Zero is a perfect edge, which these powers draw to a part in ten thousand.
        let power = |exponent: f64| (2.0 / exponent.abs()).clamp(0.05, 1e4);
        Self { powers: DVec2::new(power(east_west), power(north_south)) }
    }

    /// The factor by which the shape would have to grow to reach `point`, and its gradient.
    fn gauge(&self, point: DVec3) -> (f64, DVec3) {
        let (across, by_xy) = norm(point.truncate().abs(), self.powers.x);
        let (gauge, by_parts) = norm(DVec2::new(across, point.z.abs()), self.powers.y);
        (gauge, (by_xy * by_parts.x).extend(by_parts.y) * point.signum())
    }
}

impl Geometry for Superellipsoid {
    fn bounds(&self) -> Bounds {
        Bounds::around(DVec3::ZERO, DVec3::ONE)
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let line = Line::through(ray, after, before, &self.bounds())?;
        let field = |s| {
            let (gauge, gradient) = self.gauge(line.at(s));
            Probe { value: gauge - 1.0, slope: gradient.dot(line.ray.direction) }
        };
        let at_start = field(line.start);
        let side = at_start.side(line.doubt * at_start.slope.abs().clamp(2.0, 100.0));
        if self.powers.min_element() >= 1.0 {
            let whole = Piece { end: line.end, bend: 1.0 };
            return line.hit(roots::first_crossing(field, side, line.start, &[whole])?, 0);
        }

        // Spikes and fins lie in the planes of the axes, so the ray is always tried where it meets those.
        let planes = (-line.ray.origin / line.ray.direction).to_array();
        let mut low = line.start;
        while low < line.end {
            let (entry, exit) =
                (low, planes.into_iter().filter(|&s| s > low).fold(line.end, f64::min));
            for remaining in (0..Self::SAMPLES).rev() {
                let high = exit - (exit - entry) * f64::from(remaining) / f64::from(Self::SAMPLES);
                if side * field(high).value < 0.0 {
                    return line.hit(roots::refine(field, low, high, side < 0.0), 0);
                }
                low = high;
            }
        }
        None
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.gauge(point).0 <= 1.0 + slack
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        self.gauge(point).1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    #[test]
    fn rounded_and_pinched_forms_are_solids() {
        for (e, n) in [(0.02, 0.02), (1.0, 0.2), (1.9, 1.9), (3.0, 3.0), (0.5, 2.5)] {
            assert_solid(&Superellipsoid::new(e, n));
        }
    }

    #[test]
    fn hits_satisfy_the_equation() {
        let (e, n) = (0.4, 1.5);
        let ray = Ray::new(DVec3::new(-3.0, 1.0, 0.7), DVec3::new(2.0, -0.5, -0.3));
        let hits = crossings(&Superellipsoid::new(e, n), &ray);
        assert_eq!(hits.len(), 2);
        for p in hits.iter().map(|hit| ray.at(hit.t).abs()) {
            let sum = (p.x.powf(2.0 / e) + p.y.powf(2.0 / e)).powf(e / n) + p.z.powf(2.0 / n);
            assert!((sum - 1.0).abs() < 1e-9);
        }
    }
}
