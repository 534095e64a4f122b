//! A ball. Its surface is not inside.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

use super::{Geometry, Hit, Plane, Shape};
use crate::math::{Bounds, Ray, similarity_scale};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    pub centre: DVec3,
    pub radius: f64,
}

impl Sphere {
    /// The stretch of the ray's whole line that lies in the ball, as (near, far).
    #[inline(always)]
    pub fn span(&self, ray: &Ray) -> Option<(f64, f64)> {
        // Work from the closest approach: the textbook discriminant cancels for distant origins.
        let offset = ray.origin - self.centre;
        let speed_squared = ray.direction.length_squared();
        let mid = -offset.dot(ray.direction) / speed_squared;
        let gap = self.radius * self.radius - (offset + mid * ray.direction).length_squared();
        (gap > 0.0).then(|| {
            let half = (gap / speed_squared).sqrt();
            (mid - half, mid + half)
        })
    }
}

impl Geometry for Sphere {
    fn bounds(&self) -> Bounds {
        Bounds::around(self.centre, DVec3::splat(self.radius))
    }

    #[inline(always)]
    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let (near, far) = self.span(ray)?;
        Hit::new(if near > after { near } else { far }, 0).between(after, before)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        point.distance(self.centre) < self.radius.abs() - slack
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        point - self.centre
    }

    fn uv(&self, point: DVec3, _: &Hit) -> Option<DVec2> {
        let q = (point - self.centre).normalize_or_zero();
        let u = (q.z.atan2(q.x) / TAU).rem_euclid(1.0);
        Some(DVec2::new(u, 0.5 + q.y.clamp(-1.0, 1.0).asin() / PI))
    }

    fn supporting_plane(&self, point: DVec3, _: DVec3) -> Option<Plane> {
        let normal = (point - self.centre).try_normalize()?;
        Some(Plane { normal, distance: normal.dot(self.centre) + self.radius.abs() })
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let radius = self.radius * similarity_scale(&transform.matrix3)?;
        Some(Self { centre: transform.transform_point3(self.centre), radius }.into())
    }
}
