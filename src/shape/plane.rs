//! A half space. Its surface is inside.

use glam::{DAffine3, DVec3};

use super::{Geometry, Hit, Shape};
use crate::math::{Bounds, Ray};

/// The points with `normal · p <= distance`; `normal` is a unit vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    pub normal: DVec3,
    pub distance: f64,
}

impl Plane {
    pub fn through(point: DVec3, normal: DVec3) -> Self {
        Self { normal, distance: normal.dot(point) }
    }

    /// The other half space.
    pub fn flipped(&self) -> Self {
        Self { normal: -self.normal, distance: -self.distance }
    }

    pub fn transformed(&self, transform: &DAffine3) -> Self {
        let normal = (transform.matrix3.inverse().transpose() * self.normal).normalize();
        Self::through(transform.transform_point3(self.normal * self.distance), normal)
    }
}

impl Geometry for Plane {
    fn bounds(&self) -> Bounds {
        self.inside_bounds().intersection(&self.flipped().inside_bounds())
    }

    #[inline(always)]
    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let (rise, climb) =
            (self.distance - self.normal.dot(ray.origin), self.normal.dot(ray.direction));
        // Most rays start on a floor or leave it, which shows before the quotient is ready.
        if rise * climb < 0.5 * after * climb * climb && after >= 0.0 {
            return None;
        }
        Hit::new(rise / climb, 0).between(after, before)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.normal.dot(point) - self.distance <= slack
    }

    fn inside_bounds(&self) -> Bounds {
        let mut bounds = Bounds::EVERYTHING;
        for (axis, direction) in DVec3::AXES.into_iter().enumerate() {
            if self.normal == direction {
                bounds.max[axis] = self.distance;
            } else if self.normal == -direction {
                bounds.min[axis] = -self.distance;
            }
        }
        bounds
    }

    fn normal(&self, _: DVec3, _: &Hit) -> DVec3 {
        self.normal
    }

    fn supporting_plane(&self, _: DVec3, towards: DVec3) -> Option<Plane> {
        Some(if self.inside(towards, 0.0) { self.flipped() } else { *self })
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        Some(self.transformed(transform).into())
    }
}
