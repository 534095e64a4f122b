//! The faces of a shape that are planes or quadrics, as equations.
//!
//! Two such faces can be compared coefficient by coefficient, which tells how they lie to each other long after their
//! hits have become indistinguishable in f32.

use glam::{DAffine3, DMat3, DVec3};

use super::{Cone, Disc, Geometry, Plane, Prism, Quadric, Shape, cone, prism};
use crate::math::Bounds;

/// One face, in its shape's frame.
#[derive(Clone, Copy, Debug)]
pub struct QuadricFace {
    /// The [`super::Hit::part`] of its hits.
    pub part: u32,
    /// A point nearby, about which `surface` is expanded.
    pub origin: DVec3,
    /// Zero on the face, and negative on the side of the solid.
    pub surface: Quadric,
    pub bounds: Bounds,
    /// For a flat face, a convex polygon around it. A triangle repeats a corner.
    pub corners: Option<[DVec3; 4]>,
    /// For the wall of a prism, which the solid may reach round: the half spaces that end it.
    pub ends: Option<[Plane; 2]>,
}

impl QuadricFace {
    /// How many indices [`Self::of`] takes for a shape.
    pub fn count(shape: &Shape) -> u32 {
        match shape {
            Shape::Cuboid(_) => 6,
            Shape::Cone(_) => 3,
            Shape::Prism(prism) => 2 + prism.outline.arcs.len() as u32,
            Shape::Mesh(mesh) => mesh.data.faces.len() as u32,
            _ => 1,
        }
    }

    /// One of a shape's faces, if that is a plane or a quadric.
    pub fn of(shape: &Shape, index: u32) -> Option<Self> {
        let flat = |origin, normal| Some(Self::flat(0, origin, normal, shape.bounds()));
        match shape {
            Shape::Plane(plane) => flat(plane.normal * plane.distance, plane.normal),
            Shape::Polygon(polygon) => flat(polygon.origin, polygon.axes[2]),
            Shape::Triangle(triangle) => Some(Self::of_triangle(triangle.corners, 0)),
            Shape::Mesh(mesh) => Some(Self::of_triangle(mesh.corners(index as usize), index)),
            Shape::Disc(disc) => Some(Self::flat(0, disc.centre, disc.normal, Bounds::EVERYTHING)),
            Shape::Quadric(quadric) => Some(Self::curved(DVec3::ZERO, **quadric, shape.bounds())),
            Shape::Sphere(sphere) => {
                let surface =
                    Quadric::new(DVec3::ONE, DVec3::ZERO, DVec3::ZERO, -sphere.radius.powi(2));
                Some(Self::curved(sphere.centre, surface, shape.bounds()))
            }
            Shape::Cuboid(cuboid) => Some(Self::of_box(cuboid.0, index, index)),
            Shape::Cone(cone) => Some(Self::of_cone(cone, index)),
            Shape::Prism(prism) => match index {
                0 => Some(Self::of_box(prism.bounds(), 5, prism::BASE)),
                1 => Some(Self::of_box(prism.bounds(), 2, prism::CAP)),
                _ => Self::of_wall(prism, index - 2),
            },
            _ => None,
        }
    }

    /// Its surface in another frame.
    pub fn surface_in(&self, local_from_outer: &DAffine3) -> Quadric {
        self.surface.pulled_back(&(DAffine3::from_translation(-self.origin) * *local_from_outer))
    }

    fn flat(part: u32, origin: DVec3, normal: DVec3, bounds: Bounds) -> Self {
        let surface = Quadric { square: DMat3::ZERO, linear: 0.5 * normal, constant: 0.0 };
        Self { part, origin, surface, bounds, corners: None, ends: None }
    }

    fn curved(origin: DVec3, surface: Quadric, bounds: Bounds) -> Self {
        Self { part: 0, origin, surface, bounds, corners: None, ends: None }
    }

    fn of_triangle([a, b, c]: [DVec3; 3], part: u32) -> Self {
        let face = Self::flat(part, a, (c - a).cross(b - a), Bounds::of_points([a, b, c]));
        Self { corners: Some([a, b, c, c]), ..face }
    }

    /// `side` counts +x, +y, +z, −x, −y, −z.
    fn of_box(mut bounds: Bounds, side: u32, part: u32) -> Self {
        let axis = side as usize % 3;
        let (level, sign) = if side < 3 { (bounds.max, 1.0) } else { (bounds.min, -1.0) };
        (bounds.min[axis], bounds.max[axis]) = (level[axis], level[axis]);
        let across = bounds.size() * DVec3::AXES[(axis + 1) % 3];
        let corners = Some([bounds.min, bounds.min + across, bounds.max, bounds.max - across]);
        Self {
            corners,
            ..Self::flat(part, level * DVec3::AXES[axis], sign * DVec3::AXES[axis], bounds)
        }
    }

    fn of_cone(cone: &Cone, part: u32) -> Self {
        let (axis, _, slope) = cone.frame();
        let end = |centre, normal, radius| {
            let disc = Disc { centre, normal, radius, hole_radius: 0.0 };
            Self::flat(part, centre, normal, disc.bounds())
        };
        match part {
            cone::BASE => end(cone.base, -axis, cone.base_radius),
            cone::CAP => end(cone.cap, axis, cone.cap_radius),
            _ => {
                let along = DMat3::from_cols(axis * axis.x, axis * axis.y, axis * axis.z);
                let surface = Quadric {
                    square: DMat3::IDENTITY - (1.0 + slope * slope) * along,
                    linear: -cone.base_radius * slope * axis,
                    constant: -cone.base_radius.powi(2),
                };
                Self::curved(cone.base, surface, cone.bounds())
            }
        }
    }

    fn of_wall(prism: &Prism, part: u32) -> Option<Self> {
        let arc = &prism.outline.arcs[part as usize];
        if !arc.is_straight() || prism.passes_apex() {
            return None;
        }
        let [start, .., end] = arc.curve.0;
        let along = (end - start).normalize();
        let outward = prism.behind(start, prism.outward_side(arc) * along.perp()).normal;
        let corners =
            [(start, prism.bottom), (end, prism.bottom), (end, prism.top), (start, prism.top)]
                .map(|(point, z)| (point * prism.scale(z)).extend(z));
        let face = Self::flat(part, corners[0], outward, Bounds::of_points(corners));
        Some(Self {
            corners: Some(corners),
            ends: Some([prism.behind(start, -along), prism.behind(end, along)]),
            ..face
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::math::Ray;
    use crate::math::bezier::Bezier;
    use crate::math::random::Random;
    use crate::shape::{Cuboid, Outline, Sphere};

    #[test]
    fn hits_lie_on_their_faces_and_the_solid_is_on_the_negative_side() {
        let corners =
            [(-1.0, -1.0), (-1.0, 1.0), (0.0, 0.3), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)];
        let sides = corners.array_windows().map(|&[a, b]| Bezier::line(a.into(), b.into()));
        let outline = Arc::new(Outline::new(&sides.collect::<Vec<_>>()));
        let shapes: [Shape; 5] = [
            Sphere { centre: DVec3::splat(0.2), radius: 0.9 }.into(),
            Cuboid(Bounds::new(DVec3::NEG_ONE, DVec3::splat(0.7))).into(),
            Cone {
                base: DVec3::NEG_X,
                base_radius: 0.9,
                cap: DVec3::Y,
                cap_radius: 0.4,
                open: false,
            }
            .into(),
            Prism::new(outline.clone(), -0.5, 1.0).into(),
            Prism { conic: true, ..Prism::new(outline, -1.0, -0.3) }.into(),
        ];
        let mut random = Random::new(1, 0, 0);
        let mut point = || DVec3::from([(); 3].map(|()| random.next_unit() - 0.5));
        for shape in shapes {
            let rays = (0..200).map(|_| Ray::new(point(), point().normalize()));
            let hits: Vec<_> =
                rays.filter_map(|ray| Some((ray, shape.hit(&ray, -9.0, 9.0)?))).collect();
            assert!(hits.len() > 20);
            for (ray, hit) in hits {
                let mut faces = (0..QuadricFace::count(&shape))
                    .filter_map(|index| QuadricFace::of(&shape, index));
                let face = faces.find(|face| face.part == hit.part).unwrap();
                let (surface, at) = (face.surface_in(&DAffine3::IDENTITY), ray.at(hit.t));
                let step = 1e-7 * surface.half_gradient(at).normalize();
                assert!(surface.value(at).abs() < 1e-10 && face.bounds.grown(1e-10).contains(at));
                assert!(shape.inside(at - step, 0.0) && !shape.inside(at + step, 0.0));
                assert!(face.ends.iter().flatten().all(|end| end.inside(at, 1e-10)));
            }
        }
    }
}
