//! A flat region bounded by any number of loops, filled by the even-odd rule.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{Geometry, Hit, Plane, Shape};
use crate::math::{Bounds, Ray};

#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub origin: DVec3,
    /// Two unit vectors in the plane, then the unit normal.
    pub axes: [DVec3; 3],
    /// Every edge of every loop, in the plane's coordinates.
    pub edges: Vec<[DVec2; 2]>,
    /// Whether the half space behind the normal counts as inside; otherwise nothing does.
    pub solid: bool,
}

impl Polygon {
    /// Projects the loops onto the plane through `origin`. Each loop is closed here, so it need not
    /// repeat its first corner.
    pub fn new(origin: DVec3, normal: DVec3, loops: &[Vec<DVec3>]) -> Self {
        let normal = normal.normalize();
        let (u, v) = normal.any_orthonormal_pair();
        let flat = |corner: DVec3| DVec2::new(u.dot(corner - origin), v.dot(corner - origin));
        let edges = loops
            .iter()
            .flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)))
            .map(|(&a, &b)| [flat(a), flat(b)])
            .filter(|[a, b]| a != b)
            .collect();
        Self { origin, axes: [u, v, normal], edges, solid: false }
    }

    fn plane(&self) -> Plane {
        Plane::through(self.origin, self.axes[2])
    }

    fn covers(&self, p: DVec2) -> bool {
        let crosses = |[a, b]: &&[DVec2; 2]| {
            (a.y > p.y) != (b.y > p.y) && p.x < a.x + (p.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        self.edges.iter().filter(crosses).count() % 2 == 1
    }
}

impl Geometry for Polygon {
    fn bounds(&self) -> Bounds {
        let [u, v, _] = self.axes;
        Bounds::of_points(self.edges.iter().map(|[a, _]| self.origin + a.x * u + a.y * v))
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let hit = self.plane().hit(ray, after, before)?;
        let offset = ray.at(hit.t) - self.origin;
        self.covers(DVec2::new(offset.dot(self.axes[0]), offset.dot(self.axes[1]))).then_some(hit)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.solid && self.plane().inside(point, -slack)
    }

    fn is_solid(&self) -> bool {
        self.solid
    }

    fn inside_bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    fn normal(&self, _: DVec3, _: &Hit) -> DVec3 {
        self.axes[2]
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        let moved = || Self { origin: self.origin + transform.translation, ..self.clone() }.into();
        (transform.matrix3 == DMat3::IDENTITY).then(moved)
    }
}
