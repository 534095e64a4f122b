//! Each shape's u and v: as a formula of the point for textures, and the other way round for displacement.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

use crate::expr::{Scalar, Vector};
use crate::lang::polyray::expression::{spherical_coordinates, turn};

/// A kind of coordinates, and the frame in which its formulas hold.
#[derive(Clone, Copy)]
pub struct Chart {
    pub kind: ChartKind,
    pub unit_from_shape: DAffine3,
}

/// Round shapes have radius 1 and, but for the sphere and the height fields, stand on the z axis from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
pub enum ChartKind {
    /// x and y.
    Flat,
    /// Those of a mesh's vertices.
    Given,
    Sphere,
    Cylinder,
    /// The narrow end is at z = 0.
    Cone {
        narrow_radius: f64,
    },
    Parabola,
    /// At its true size.
    Torus {
        major_radius: f64,
        minor_radius: f64,
    },
    Disc {
        hole_radius: f64,
    },
    Superquadric {
        north_south: f64,
        east_west: f64,
    },
    SphericalField,
    CylindricalField,
}

impl From<ChartKind> for Chart {
    fn from(kind: ChartKind) -> Self {
        Self { kind, unit_from_shape: DAffine3::IDENTITY }
    }
}

impl Chart {
    /// The coordinates of a point in the shape's frame, where a mesh has interpolated `given`.
    pub fn uv<'g>(&self, point: Vector<'g>, given: [Scalar<'g>; 2]) -> [Scalar<'g>; 2] {
        let point = point.transform_point(&self.unit_from_shape);
        let Vector { x, y, z } = point;
        match self.kind {
            ChartKind::Flat | ChartKind::Superquadric { .. } => [x, y],
            ChartKind::Given => given,
            ChartKind::Sphere => [0.5 - z.atan2(x) / TAU, spherical_coordinates(point)[1]],
            ChartKind::Cylinder => [turn(y, x), z],
            ChartKind::Cone { .. } => [1.0 - turn(y, x), 1.0 - z],
            ChartKind::Parabola => [turn(y, x), 1.0 - z.max(0.0).sqrt()],
            ChartKind::Torus { major_radius, .. } => {
                [turn(y, x), (0.5 + z.atan2(x.hypot(y) - major_radius) / TAU).frac()]
            }
            ChartKind::Disc { hole_radius } => {
                [turn(y, x), (x.hypot(y) - hole_radius) / (1.0 - hole_radius)]
            }
            ChartKind::SphericalField => spherical_coordinates(point),
            ChartKind::CylindricalField => [turn(z, x), y],
        }
    }

    /// The steps along u and v, if the shape can be cut into a mesh.
    pub fn default_steps(&self) -> Option<[usize; 2]> {
        match self.kind {
            ChartKind::Sphere | ChartKind::Parabola | ChartKind::Torus { .. } => Some([32, 16]),
            ChartKind::Cylinder | ChartKind::Cone { .. } => Some([16, 2]),
            ChartKind::Disc { .. } => Some([32, 4]),
            ChartKind::Superquadric { .. } => Some([64, 32]),
            _ => None,
        }
    }

    /// The point and the normal at some coordinates, in the unit frame. A sphere's seam is half a turn from where it is
    /// when ray traced, and a torus's normal has a length that scales its displacement: both as in Polyray.
    pub fn vertex(&self, DVec2 { x: u, y: v }: DVec2) -> (DVec3, DVec3) {
        let outward = DVec2::from_angle(TAU * u);
        let (backward, latitude) =
            (DVec2::from_angle(TAU * (1.0 - u)), DVec2::from_angle(PI * (v - 0.5)));
        match self.kind {
            ChartKind::Sphere => {
                let point =
                    DVec3::new(backward.x * latitude.x, latitude.y, backward.y * latitude.x);
                (point, point)
            }
            ChartKind::Cylinder => (outward.extend(v), outward.extend(0.0)),
            ChartKind::Cone { narrow_radius } => {
                let radius = 1.0 + (narrow_radius - 1.0) * v;
                (
                    (radius * backward).extend(1.0 - v),
                    if radius < 1e-10 {
                        DVec3::NEG_Z
                    } else {
                        backward.extend(narrow_radius - 1.0)
                    },
                )
            }
            ChartKind::Parabola => (
                ((1.0 - v) * outward).extend((1.0 - v).powi(2)),
                (2.0 * (1.0 - v) * outward).extend(-1.0),
            ),
            ChartKind::Torus { major_radius, minor_radius } => {
                let section = minor_radius * DVec2::from_angle(TAU * (v - 0.5));
                let from_axis = major_radius + section.x;
                (
                    (from_axis * outward).extend(section.y),
                    (section.x * outward).extend(section.y) * from_axis,
                )
            }
            ChartKind::Disc { hole_radius } => {
                (((hole_radius + (1.0 - hole_radius) * v) * outward).extend(0.0), DVec3::Z)
            }
            ChartKind::Superquadric { north_south, east_west } => {
                let power = |pair: DVec2, exponent: f64| {
                    pair.map(
                        |x| if x.abs() < 1e-10 { 0.0 } else { x.abs().powf(exponent).copysign(x) },
                    )
                };
                let at = |n: f64, e: f64| {
                    (power(latitude, n).x * power(backward, e)).extend(power(latitude, n).y)
                };
                (at(north_south, east_west), at(2.0 - north_south, 2.0 - east_west))
            }
            _ => (DVec3::new(u, v, 0.0), DVec3::Z),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Graph;

    #[test]
    fn a_vertex_has_the_coordinates_that_made_it() {
        for kind in [
            ChartKind::Sphere,
            ChartKind::Cylinder,
            ChartKind::Cone { narrow_radius: 0.3 },
            ChartKind::Parabola,
            ChartKind::Torus { major_radius: 2.0, minor_radius: 0.5 },
            ChartKind::Disc { hole_radius: 0.2 },
        ] {
            let (chart, graph) = (Chart::from(kind), Graph::new());
            let (point, _) = chart.vertex(DVec2::new(0.3, 0.8));
            let [u, v] = chart
                .uv(graph.constant_vector(point), [graph.constant(0.0); 2])
                .map(|x| x.constant().unwrap());
            let half_turn = if kind == ChartKind::Sphere { 0.5 } else { 0.0 };
            assert!((u - half_turn - 0.3).abs() < 1e-12 && (v - 0.8).abs() < 1e-12);
        }
    }
}
