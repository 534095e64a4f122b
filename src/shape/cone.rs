//! A truncated cone; with equal radii, a cylinder.

use glam::{DAffine3, DVec3};

use super::{Disc, Geometry, Hit, Shape};
use crate::math::{Bounds, Ray, greater, similarity_scale};

const SIDE: u32 = 0;
pub const BASE: u32 = 1;
pub const CAP: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    pub base: DVec3,
    pub base_radius: f64,
    pub cap: DVec3,
    pub cap_radius: f64,
    /// Without end discs. The inside is the same, except that it then includes the surface.
    pub open: bool,
}

impl Cone {
    /// The unit axis, the length, and how much the radius grows per unit of length.
    pub fn frame(&self) -> (DVec3, f64, f64) {
        let length = self.base.distance(self.cap);
        ((self.cap - self.base) / length, length, (self.cap_radius - self.base_radius) / length)
    }
}

impl Geometry for Cone {
    fn bounds(&self) -> Bounds {
        let (normal, ..) = self.frame();
        let end = |centre, radius| Disc { centre, normal, radius, hole_radius: 0.0 }.bounds();
        end(self.base, self.base_radius).union(&end(self.cap, self.cap_radius))
    }

    fn hit(&self, ray: &Ray, after: f64, mut before: f64) -> Option<Hit> {
        // Most rays that meet a thin cone's box pass its axis at a distance, which takes no root or quotient to find.
        let between = ray.direction.cross(self.cap - self.base);
        let widest = 1.001 * greater(self.base_radius.abs(), self.cap_radius.abs());
        let rounding =
            1e-24 * ray.direction.length_squared() * (self.cap - self.base).length_squared();
        let offset = ray.origin - self.base;
        if offset.dot(between).powi(2)
            > widest * widest * between.length_squared() + rounding * offset.length_squared()
        {
            return None;
        }
        let (axis, length, slope) = self.frame();
        let climb = ray.direction.dot(axis);
        let drift = ray.direction - climb * axis;

        // Restart the ray beside the axis, where the quadratic's terms are as small as the cone.
        let drift_squared = drift.length_squared();
        let restart = if drift_squared > 1e-4 * climb * climb {
            -offset.dot(drift) / drift_squared
        } else {
            -offset.dot(axis) / climb
        };
        let start = offset + restart * ray.direction;
        let height = start.dot(axis);
        let across = start - height * axis;
        let (radius, growth) = (self.base_radius + slope * height, slope * climb);

        let mut nearest = None;
        let mut offer = |s: f64, part: u32| {
            if let Some(hit) = Hit::new(restart + s, part).between(after, before) {
                (nearest, before) = (Some(hit), hit.t);
            }
        };
        let a = drift_squared - growth * growth;
        let b = across.dot(drift) - radius * growth;
        let c = across.length_squared() - radius * radius;
        let discriminant = b * b - a * c;
        if discriminant >= 0.0 {
            let q = -b - discriminant.sqrt().copysign(b);
            for s in [q / a, c / q] {
                if (0.0..=length).contains(&(height + s * climb)) {
                    offer(s, SIDE);
                }
            }
        }
        if !self.open {
            for (end, radius, part) in
                [(0.0, self.base_radius, BASE), (length, self.cap_radius, CAP)]
            {
                let s = (end - height) / climb;
                if (across + s * drift).length_squared() <= radius * radius {
                    offer(s, part);
                }
            }
        }
        nearest
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let (axis, length, slope) = self.frame();
        let height = (point - self.base).dot(axis);
        let radius = (self.base_radius + slope * height).abs();
        let beyond_side = (point - self.base - height * axis).length() - radius;
        beyond_side.max(-height).max(height - length) < if self.open { slack } else { -slack }
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        let (axis, _, slope) = self.frame();
        let height = (point - self.base).dot(axis);
        match hit.part {
            BASE => -axis,
            CAP => axis,
            _ => point - self.base - axis * (height + slope * (self.base_radius + slope * height)),
        }
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let scale = similarity_scale(&transform.matrix3)?;
        let moved = Self {
            base: transform.transform_point3(self.base),
            base_radius: self.base_radius * scale,
            cap: transform.transform_point3(self.cap),
            cap_radius: self.cap_radius * scale,
            open: self.open,
        };
        Some(moved.into())
    }
}
