//! A torus about the y axis. Its surface is inside.
//!
//! With radii R and r the surface is (|p|² − R² − r²)² + 4R²(y² − r²) = 0. It is evaluated in that
//! form, never multiplied out, so that errors are relative to the tube and a thin wire stays whole.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::{Line, slab};
use super::{Geometry, Hit};
use crate::math::roots::{self, Piece, Probe};
use crate::math::{Bounds, Ray, greater, lesser};

/// What becomes of the spindle: the region about the axis that a tube wider than its ring covers twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spindle {
    /// It is inside, and its surface shows.
    #[default]
    Union,
    /// It is inside, and has no surface.
    Merge,
    /// It is a cavity.
    Difference,
    /// It is all that there is.
    Intersection,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Torus {
    pub major_radius: f64,
    pub minor_radius: f64,
    pub spindle: Spindle,
    /// Whether the spindle's normal points out of the spindle, whatever becomes of it.
    pub spindle_faces_out: bool,
}

/// The parts of a hit.
const TUBE: u32 = 0;
const SPINDLE: u32 = 1;

impl Torus {
    pub fn new(major_radius: f64, minor_radius: f64, spindle: Spindle) -> Self {
        let minor_radius = minor_radius.abs();
        // With no ring at all the tube and the spindle coincide, and the quartic never changes sign.
        let major_radius = major_radius.abs().max(1e-4 * minor_radius);
        Self { major_radius, minor_radius, spindle, spindle_faces_out: false }
    }

    /// Whether a ray crosses the slab that holds the tube only within the ring's hole, or only beyond the ring.
    fn is_clearly_missed(&self, ray: &Ray) -> bool {
        let padded = 1.01 * self.minor_radius + 1e-9 * ray.origin.abs().max_element();
        let per_height = ray.direction.xz() / ray.direction.y;
        let [low, high] =
            [-padded, padded].map(|y| ray.origin.xz() + (y - ray.origin.y) * per_height);
        let (inner, outer) = (greater(self.major_radius - padded, 0.0), self.major_radius + padded);
        let across = high - low;
        let share = lesser(greater(-low.dot(across) / across.length_squared(), 0.0), 1.0);
        let is_in_hole =
            (low.length_squared() < inner * inner) & (high.length_squared() < inner * inner);
        let is_steep = per_height.length_squared() < 1e8;
        is_steep & (is_in_hole | ((low + share * across).length_squared() > outer * outer))
    }

    /// Whether the tube's and the spindle's surfaces show.
    pub fn shown(&self) -> [bool; 2] {
        [self.spindle != Spindle::Intersection, self.spindle != Spindle::Merge]
    }
}

impl Geometry for Torus {
    fn bounds(&self) -> Bounds {
        let outer = self.major_radius + self.minor_radius;
        Bounds::around(DVec3::ZERO, DVec3::new(outer, self.minor_radius, outer))
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        if self.is_clearly_missed(ray) {
            return None;
        }
        let size = self.major_radius + self.minor_radius;
        let per_size = size.recip();
        let (ring, tube) = (self.major_radius * per_size, self.minor_radius * per_size);
        let line = Line::new(ray, after, before, DVec3::ZERO, size);
        let (origin, climb) = (line.ray.origin * per_size, line.ray.direction.y * per_size);

        // The torus lies in a slab, and in a shell between two balls; the margin keeps it clear of them.
        let padded = 1.01 * tube;
        let miss_squared = origin.length_squared();
        let [inner, outer] = [(ring - padded).max(0.0), ring + padded]
            .map(|radius| greater(radius * radius - miss_squared, 0.0).sqrt());
        let line = line.within((-outer, outer))?.within(slab(origin.y, climb, -padded, padded))?;

        let past_hole = |s: f64, wall: f64| if s.abs() < inner { wall } else { s };
        let line = line.within((past_hole(line.start, inner), past_hole(line.end, -inner)))?;

        let shift = miss_squared - ring * ring - tube * tube;
        let weight = 4.0 * ring * ring;
        let field = |s: f64| {
            let (shell, y) = (s * s + shift, origin.y + s * climb);
            Probe {
                value: shell * shell + weight * (y - tube) * (y + tube),
                slope: 4.0 * s * shell + 2.0 * weight * y * climb,
            }
        };
        let turn = (-(shift + 0.5 * weight * climb * climb) / 3.0).max(0.0).sqrt();
        let pieces = [(-turn, 1.0), (turn, -1.0), (line.end, 1.0)]
            .map(|(end, bend)| Piece { end: lesser(end, line.end), bend });

        let mut s = line.start;
        let mut side = field(s).side(2.0 * weight * tube * line.doubt);
        for _ in 0..4 {
            s = roots::first_crossing(field, side, s, &pieces)?;
            let on_spindle = s * s + miss_squared < tube * tube - ring * ring;
            if self.shown()[usize::from(on_spindle)]
                && let Some(hit) = line.hit(s, if on_spindle { SPINDLE } else { TUBE })
            {
                return Some(hit);
            }
            side = -side;
        }
        None
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let beyond = |ring: f64| {
            DVec2::new(point.xz().length() - ring, point.y).length() - self.minor_radius
        };
        let (tube, spindle) = (beyond(self.major_radius), beyond(-self.major_radius));
        match self.spindle {
            Spindle::Union | Spindle::Merge => tube <= slack,
            Spindle::Difference => tube.max(-spindle) <= slack,
            Spindle::Intersection => spindle <= slack,
        }
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        let on_ring = point.with_y(0.0).normalize_or_zero() * self.major_radius;
        match (hit.part, self.spindle) {
            (SPINDLE, _) if self.spindle_faces_out => point + on_ring,
            // POV-Ray 3.7 shades the spindle as if it were the tube.
            (TUBE, _) | (_, Spindle::Union | Spindle::Merge) => point - on_ring,
            (_, Spindle::Intersection) => point + on_ring,
            (_, Spindle::Difference) => -(point + on_ring),
        }
    }

    fn uv(&self, point: DVec3, _: &Hit) -> Option<DVec2> {
        let around_tube = point.y.atan2(point.xz().length() - self.major_radius);
        Some(DVec2::new((0.5 - point.z.atan2(point.x) / TAU).fract(), 0.5 + around_tube / TAU))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    #[test]
    fn is_a_solid_however_thin() {
        for minor_radius in [0.5, 0.05] {
            assert_solid(&Torus::new(2.0, minor_radius, Spindle::Union));
        }
        let wire = Torus::new(1.0, 1e-6, Spindle::Union);
        assert_eq!(crossings(&wire, &Ray::new(DVec3::new(-1e4, 5e-7, 0.0), DVec3::X)).len(), 4);
    }

    #[test]
    fn each_spindle_mode_shows_its_surfaces() {
        let modes = [
            (Spindle::Union, &[-3.0, -1.0, 1.0, 3.0][..]),
            (Spindle::Difference, &[-3.0, -1.0, 1.0, 3.0]),
            (Spindle::Merge, &[-3.0, 3.0]),
            (Spindle::Intersection, &[-1.0, 1.0]),
        ];
        let ray = Ray::new(-5.0 * DVec3::X, DVec3::X);
        for (spindle, expected) in modes {
            let torus = Torus::new(1.0, 2.0, spindle);
            let found = crossings(&torus, &ray);
            assert_eq!(found.len(), expected.len(), "{spindle:?}");
            assert!(found.iter().zip(expected).all(|(hit, x)| (ray.at(hit.t).x - x).abs() < 1e-9));
            if spindle != Spindle::Union {
                assert_solid(&torus);
            }
        }
    }
}
