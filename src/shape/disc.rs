//! A flat ring. Its inside is the whole half space behind it.

use glam::{DAffine3, DVec3};

use super::{Geometry, Hit, Plane, Shape};
use crate::math::{Bounds, Ray, similarity_scale};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Disc {
    pub centre: DVec3,
    /// A unit vector.
    pub normal: DVec3,
    pub radius: f64,
    pub hole_radius: f64,
}

impl Disc {
    fn plane(&self) -> Plane {
        Plane::through(self.centre, self.normal)
    }
}

impl Geometry for Disc {
    fn bounds(&self) -> Bounds {
        let reach = (1.0 - self.normal * self.normal).max(DVec3::ZERO).map(f64::sqrt);
        Bounds::around(self.centre, self.radius * reach)
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let ring = self.hole_radius.powi(2)..=self.radius.powi(2);
        let hit = self.plane().hit(ray, after, before)?;
        ring.contains(&ray.at(hit.t).distance_squared(self.centre)).then_some(hit)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.plane().inside(point, -slack)
    }

    fn inside_bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    fn normal(&self, _: DVec3, _: &Hit) -> DVec3 {
        self.normal
    }

    fn supporting_plane(&self, point: DVec3, towards: DVec3) -> Option<Plane> {
        self.plane().supporting_plane(point, towards)
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let scale = similarity_scale(&transform.matrix3)?;
        let moved = Self {
            centre: transform.transform_point3(self.centre),
            normal: transform.transform_vector3(self.normal) / scale,
            radius: self.radius * scale,
            hole_radius: self.hole_radius * scale,
        };
        Some(moved.into())
    }
}
