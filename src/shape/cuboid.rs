//! An axis-aligned box. Its faces are inside.

use std::hint::select_unpredictable;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{Geometry, Hit, Plane, Shape};
use crate::math::{Bounds, Ray};

/// A hit's part is the face: +x, +y, +z, −x, −y, −z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid(pub Bounds);

impl Geometry for Cuboid {
    fn bounds(&self) -> Bounds {
        self.0
    }

    #[inline]
    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let (mut near, mut far) = ((f64::NEG_INFINITY, 0), (f64::INFINITY, 0));
        let [low, high] =
            [self.0.min, self.0.max].map(|corner| (corner - ray.origin) / ray.direction);
        for axis in 0..3 {
            // A ray that lies in a face has NaN for that, which no comparison prefers.
            let (low, high) = ((low[axis], axis as u32 + 3), (high[axis], axis as u32));
            let is_rising = ray.direction[axis].is_sign_positive();
            let (entry, exit) = select_unpredictable(is_rising, (low, high), (high, low));
            near = select_unpredictable(entry.0 > near.0, entry, near);
            far = select_unpredictable(exit.0 < far.0, exit, far);
        }
        let (t, part) = if near.0 > after { near } else { far };
        Hit::new(t, part).between(after, before).filter(|_| near.0 <= far.0)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.0.grown(slack).contains(point)
    }

    fn normal(&self, _: DVec3, hit: &Hit) -> DVec3 {
        DVec3::AXES[hit.part as usize % 3] * if hit.part < 3 { 1.0 } else { -1.0 }
    }

    /// The faces unfold to a cross.
    fn uv(&self, point: DVec3, hit: &Hit) -> Option<DVec2> {
        let p =
            2.0 * (point - self.0.centre()) / self.0.size().max(DVec3::splat(f64::MIN_POSITIVE));
        let (across, up) = match hit.part {
            0 => (5.0 - p.z, 3.0 + p.y),
            1 => (3.0 + p.x, 5.0 - p.z),
            2 => (3.0 + p.x, 3.0 + p.y),
            3 => (1.0 + p.z, 3.0 + p.y),
            4 => (3.0 + p.x, 1.0 + p.z),
            _ => (7.0 - p.x, 3.0 + p.y),
        };
        Some(DVec2::new(across / 8.0, up / 6.0))
    }

    fn supporting_plane(&self, point: DVec3, _: DVec3) -> Option<Plane> {
        let (above, below) = (point - self.0.max, self.0.min - point);
        let axis = above.max(below).max_position();
        Some(match above[axis] > below[axis] {
            true => Plane::through(self.0.max, DVec3::AXES[axis]),
            false => Plane::through(self.0.min, -DVec3::AXES[axis]),
        })
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let m = transform.matrix3;
        let diagonal = DMat3::from_diagonal(DVec3::new(m.x_axis.x, m.y_axis.y, m.z_axis.z));
        (m == diagonal).then(|| Self(self.0.transformed(transform)).into())
    }
}
