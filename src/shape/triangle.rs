//! A lone triangle, flat or smooth. It has no inside.

use glam::{DAffine3, DVec2, DVec3};

use super::{Geometry, Hit, Shape};
use crate::math::{Bounds, Ray};

/// How far, in barycentric units, a triangle reaches past its edges, so that neighbours leave no
/// crack.
const OVERLAP: f64 = 1e-10;

/// The normal is `(c − a) × (b − a)`. A hit's parameters are the weights of `b` and `c`.
#[derive(Clone, Debug, PartialEq)]
pub struct Triangle {
    pub corners: [DVec3; 3],
    /// Unit normals at the corners.
    pub normals: Option<[DVec3; 3]>,
}

/// Möller and Trumbore 1997.
#[inline(always)]
pub fn intersect([a, b, c]: [DVec3; 3], ray: &Ray, after: f64, before: f64) -> Option<Hit> {
    let (to_b, to_c, offset) = (b - a, c - a, ray.origin - a);
    let (p, q) = (ray.direction.cross(to_c), offset.cross(to_b));
    let scale = 1.0 / to_b.dot(p);
    let params = DVec2::new(offset.dot(p), ray.direction.dot(q)) * scale;
    let within =
        params.x >= -OVERLAP && params.y >= -OVERLAP && params.x + params.y <= 1.0 + OVERLAP;
    Hit { params, ..Hit::new(to_c.dot(q) * scale, 0) }.between(after, before).filter(|_| within)
}

pub fn face_normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (c - a).cross(b - a)
}

/// The three corners' weights at a hit.
pub fn weights(hit: &Hit) -> [f64; 3] {
    [1.0 - hit.params.x - hit.params.y, hit.params.x, hit.params.y]
}

pub fn interpolate<T>([a, b, c]: [T; 3], hit: &Hit) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
{
    let [u, v, w] = weights(hit);
    a * u + b * v + c * w
}

impl Geometry for Triangle {
    fn bounds(&self) -> Bounds {
        Bounds::of_points(self.corners)
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        intersect(self.corners, ray, after, before)
    }

    fn is_solid(&self) -> bool {
        false
    }

    fn normal(&self, _: DVec3, _: &Hit) -> DVec3 {
        face_normal(self.corners)
    }

    fn smooth_normal(&self, _: DVec3, hit: &Hit) -> Option<DVec3> {
        Some(interpolate(self.normals?, hit))
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let for_normals = transform.matrix3.inverse().transpose();
        let moved = Self {
            corners: self.corners.map(|corner| transform.transform_point3(corner)),
            normals: self.normals.map(|normals| normals.map(|normal| for_normals * normal)),
        };
        // A mirror image would turn the face normal over.
        (transform.matrix3.determinant() > 0.0).then(|| moved.into())
    }
}
