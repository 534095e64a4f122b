//! Primitives as triangles, for export. The tracers never use these.
//!
//! A shape with a natural grid is laid out on it. Any other is contoured from its inside test.

mod contour;
mod fill;
mod triangles;

pub use contour::{Volume, contour};
pub use triangles::{Triangles, fan};

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, IVec2, Vec3Swizzles};
use rustc_hash::FxHashSet;

use super::barrel::BarrelEnds;
use super::{
    Cone, Disc, HeightField, Outline, Parametric, Plane, Prism, Shape, Sor, Spindle, Torus,
};
use crate::math::bezier::Bezier;
use crate::math::{Bounds, Ray};
use fill::fill;
use triangles::quad;

impl Volume for Shape {
    fn contains(&self, point: DVec3) -> bool {
        self.inside(point, 0.0)
    }

    fn surface(&self, ray: &Ray, after: f64, before: f64) -> Option<(f64, DVec3)> {
        self.hit(ray, after, before).map(|hit| (hit.t, self.normal(ray.at(hit.t), &hit)))
    }
}

impl Shape {
    /// Whether the surface is the whole boundary of the inside, and no more.
    pub fn is_closed(&self) -> bool {
        match self {
            Self::Cone(cone) => !cone.open,
            Self::Prism(prism) => !prism.open,
            Self::Barrel(barrel) => barrel.ends != BarrelEnds::Open,
            Self::Sor(_) | Self::Lathe(_) => self.triangles(&Bounds::EMPTY, 16).is_watertight(),
            Self::Plane(_)
            | Self::Disc(_)
            | Self::Polygon(_)
            | Self::Paraboloid(_)
            | Self::HeightField(_) => false,
            _ => self.is_solid(),
        }
    }

    /// The surface, with about `resolution` facets round it. An endless one is cut to `region`.
    pub fn triangles(&self, region: &Bounds, resolution: u32) -> Triangles {
        let facets = Facets(resolution.next_multiple_of(4).max(8));
        let contoured = || {
            let bounds = self.bounds();
            contour(
                self,
                &if bounds.is_finite() { bounds } else { bounds.intersection(region) },
                resolution,
            )
        };
        match self {
            Self::Sphere(sphere) => {
                let profile = facets.arc(DVec2::ZERO, sphere.radius.abs(), -0.5 * PI, 0.5 * PI);
                facets.revolve(&profile, sphere.centre, DVec3::Y)
            }
            Self::Cuboid(cuboid) => {
                let Bounds { min, max } = cuboid.0;
                let corners = [min, min.with_x(max.x), max, min.with_y(max.y)].map(DVec3::truncate);
                extrude(
                    &[[0, 1, 2], [0, 2, 3]].map(|face| face.map(|i| corners[i])),
                    [min.z, max.z],
                    DVec2::extend,
                )
            }
            Self::Cone(cone) => facets.cone(cone),
            Self::Disc(Disc { centre, normal, radius, hole_radius }) => facets.revolve(
                &[radius.abs() * DVec2::X, hole_radius.abs() * DVec2::X],
                *centre,
                *normal,
            ),
            Self::Plane(plane) => plane_within(plane, region),
            Self::Torus(torus) if torus.minor_radius < torus.major_radius => {
                facets.torus(torus, PI)
            }
            Self::Torus(torus) if torus.spindle == Spindle::Merge => {
                facets.torus(torus, (-torus.major_radius / torus.minor_radius).acos())
            }
            Self::Barrel(barrel) if barrel.ends == BarrelEnds::Open => {
                let rims = [
                    DVec2::new(barrel.end_radii.x, 0.0),
                    DVec2::new(barrel.end_radii.y, barrel.height),
                ];
                let [from, to] = rims.map(|rim| (rim - barrel.arc_centre).to_angle());
                facets.revolve(
                    &facets.arc(barrel.arc_centre, barrel.arc_radius, from, to),
                    DVec3::ZERO,
                    DVec3::Y,
                )
            }
            Self::Paraboloid(_) => {
                let profile =
                    facets.flatten(&Bezier::quadratic(DVec2::ZERO, 0.5 * DVec2::X, DVec2::ONE));
                facets.revolve(&profile, DVec3::ZERO, DVec3::Z)
            }
            Self::Lathe(lathe) => {
                let arcs = lathe.outline.arcs[..lathe.drawn_arcs()].iter();
                let bands = arcs
                    .map(|arc| facets.revolve(&facets.flatten(&arc.curve), DVec3::ZERO, DVec3::Y));
                Triangles::welded(bands.flat_map(|band| band.corners().collect::<Vec<_>>()))
                    .facing_out()
            }
            Self::Sor(sor) => facets.sor(sor),
            Self::Prism(prism) => Some(facets.prism(prism))
                .filter(|mesh| prism.open || mesh.is_watertight())
                .unwrap_or_else(contoured),
            Self::Triangle(triangle) => Triangles::welded([triangle.corners]),
            Self::Polygon(polygon) => {
                let place =
                    |p: DVec2| polygon.origin + p.x * polygon.axes[0] + p.y * polygon.axes[1];
                Triangles::welded(
                    fill(&polygon.edges).into_iter().map(|triangle| triangle.map(place)),
                )
            }
            Self::Mesh(mesh) => {
                let triangles =
                    Triangles::welded((0..mesh.data.faces.len()).map(|face| mesh.corners(face)));
                if triangles.is_watertight() { triangles.facing_out() } else { triangles }
            }
            Self::HeightField(field) => landscape(field),
            Self::Parametric(surface) => facets.parametric(surface),
            _ => contoured(),
        }
    }
}

/// How many straight pieces stand for a full turn.
#[derive(Clone, Copy)]
struct Facets(u32);

impl Facets {
    /// Points of a circle from one angle to another.
    fn arc(self, centre: DVec2, radius: f64, from: f64, to: f64) -> Vec<DVec2> {
        let count = ((to - from).abs() / TAU * f64::from(self.0)).ceil().max(1.0);
        // Rounding must not open the poles of a sphere or the seam of a torus.
        let snap = |value: f64| if value.abs() < 1e-9 * radius { 0.0 } else { value };
        let point = |index| {
            (centre + radius * DVec2::from_angle(from + (to - from) * f64::from(index) / count))
                .map(snap)
        };
        (0..=count as u32).map(point).collect()
    }

    /// Points of a curve, ends included, more of them the more it turns.
    fn flatten(self, curve: &Bezier<DVec2>) -> Vec<DVec2> {
        let legs: Vec<DVec2> =
            curve.0.windows(2).filter_map(|pair| (pair[1] - pair[0]).try_normalize()).collect();
        let turn: f64 = legs.windows(2).map(|pair| pair[0].angle_to(pair[1]).abs()).sum();
        let count = (turn / TAU * f64::from(self.0) - 1e-3).ceil().max(1.0);
        (0..=count as u32).map(|index| curve.at(f64::from(index) / count)).collect()
    }

    /// Turns a profile of (radius, height) about an axis. Where it rises, faces look away from the axis.
    fn revolve(self, profile: &[DVec2], origin: DVec3, axis: DVec3) -> Triangles {
        let axis = axis.normalize();
        let (first, second) = axis.any_orthonormal_pair();
        let place = |point: DVec2, index: u32| {
            let spoke =
                point.x * DVec2::from_angle(TAU * f64::from(index % self.0) / f64::from(self.0));
            origin + point.y * axis + spoke.x * first + spoke.y * second
        };
        let band = |pair: &[DVec2], i| {
            quad([
                place(pair[0], i),
                place(pair[0], i + 1),
                place(pair[1], i + 1),
                place(pair[1], i),
            ])
        };
        Triangles::welded(
            profile
                .windows(2)
                .flat_map(|pair| (0..self.0).flat_map(move |index| band(pair, index))),
        )
    }

    fn cone(self, cone: &Cone) -> Triangles {
        let (axis, length, _) = cone.frame();
        let profile =
            [(0.0, 0.0), (cone.base_radius, 0.0), (cone.cap_radius, length), (0.0, length)]
                .map(DVec2::from);
        self.revolve(if cone.open { &profile[1..3] } else { &profile }, cone.base, axis)
    }

    /// The tube as far as `reach` either way round from its outer equator.
    fn torus(self, torus: &Torus, reach: f64) -> Triangles {
        self.revolve(
            &self.arc(torus.major_radius * DVec2::X, torus.minor_radius, -reach, reach),
            DVec3::ZERO,
            DVec3::Y,
        )
    }

    fn sor(self, sor: &Sor) -> Triangles {
        let count = self.0 / 4;
        let mut profile: Vec<DVec2> = Vec::new();
        for segment in &sor.segments {
            profile.extend((0..=count).map(|index| f64::from(index) / f64::from(count)).map(|s| {
                DVec2::new(
                    segment.radius_squared.at(s).max(0.0).sqrt(),
                    segment.bottom * (1.0 - s) + segment.top * s,
                )
            }));
        }
        if sor.cap_radii.x > 0.0 {
            profile.insert(0, profile[0].with_x(0.0));
        }
        if sor.cap_radii.y > 0.0 {
            profile.push(profile[profile.len() - 1].with_x(0.0));
        }
        self.revolve(&profile, DVec3::ZERO, DVec3::Y)
    }

    fn parametric(self, surface: &Parametric) -> Triangles {
        let side = self.0 as usize + 1;
        let fraction = |index: usize| {
            DVec2::new((index % side) as f64, (index / side) as f64) / f64::from(self.0)
        };
        let grid: Vec<DVec3> = (0..side * side)
            .map(|index| {
                surface.point(surface.low + fraction(index) * (surface.high - surface.low))
            })
            .collect();
        let cells = (0..side * (side - 1)).filter(|index| index % side != side - 1);
        let faces =
            cells.flat_map(|index| quad([0, 1, side + 1, side].map(|step| grid[index + step])));
        let container = surface.container.bounds().grown(surface.accuracy);
        Triangles::welded(
            faces.filter(|face| face.iter().all(|&corner| container.contains(corner))),
        )
    }

    fn edges(self, outline: &Outline) -> Vec<[DVec2; 2]> {
        let chains = outline.arcs.iter().map(|arc| self.flatten(&arc.curve));
        chains
            .flat_map(|chain| (1..chain.len()).map(move |index| [chain[index - 1], chain[index]]))
            .collect()
    }

    fn prism(self, prism: &Prism) -> Triangles {
        let place = |point: DVec2, z: f64| (if prism.conic { point * z } else { point }).extend(z);
        let (edges, heights) = (self.edges(&prism.outline), [prism.bottom, prism.top]);
        match prism.open {
            true => {
                Triangles::welded(edges.into_iter().flat_map(|edge| wall(edge, heights, place)))
            }
            false => extrude(&fill(&edges), heights, place),
        }
    }
}

fn wall(
    [a, b]: [DVec2; 2],
    [bottom, top]: [f64; 2],
    place: impl Fn(DVec2, f64) -> DVec3,
) -> [[DVec3; 3]; 2] {
    quad([place(a, bottom), place(b, bottom), place(b, top), place(a, top)])
}

/// The solid between two copies of anticlockwise triangles. Its walls stand on their free edges.
fn extrude(
    cap: &[[DVec2; 3]],
    heights: [f64; 2],
    place: impl Fn(DVec2, f64) -> DVec3,
) -> Triangles {
    let edges = || cap.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let key = |edge: [DVec2; 2]| edge.map(|end| (end + 0.0).to_array().map(f64::to_bits));
    let known: FxHashSet<_> = edges().map(key).collect();
    let walls = edges()
        .filter(|&[a, b]| !known.contains(&key([b, a])))
        .flat_map(|edge| wall(edge, heights, &place));
    let caps = cap.iter().flat_map(|&[a, b, c]| {
        [
            [a, c, b].map(|corner| place(corner, heights[0])),
            [a, b, c].map(|corner| place(corner, heights[1])),
        ]
    });
    Triangles::welded(walls.chain(caps))
}

/// The polygon in which a plane meets a box.
fn plane_within(plane: &Plane, region: &Bounds) -> Triangles {
    let normal = plane.normal.normalize();
    let (first, second) = normal.any_orthonormal_pair();
    let centre = region.centre() - normal * (normal.dot(region.centre()) - plane.distance);
    let mut corners = [first, second, -first, -second]
        .map(|spoke| centre + spoke * region.size().length())
        .to_vec();
    for axis in 0..3 {
        corners = cut(&corners, |corner| corner[axis] - region.min[axis]);
        corners = cut(&corners, |corner| region.max[axis] - corner[axis]);
    }
    Triangles::welded(fan(&corners))
}

/// The part of a convex polygon in which a linear function is not negative.
fn cut(corners: &[DVec3], height: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        kept.extend((height(from) >= 0.0).then_some(from));
        if (height(from) < 0.0) != (height(to) < 0.0) {
            kept.push(from.lerp(to, height(from) / (height(from) - height(to))));
        }
    }
    kept
}

fn landscape(field: &HeightField) -> Triangles {
    let grid = &field.grid;
    let vertex = |at: IVec2| (at.as_dvec2() / grid.cells.as_dvec2()).extend(grid.height(at));
    let cells = (0..grid.cells.y).flat_map(|z| (0..grid.cells.x).map(move |x| IVec2::new(x, z)));
    let faces = cells.flat_map(|cell| {
        quad(
            [IVec2::X, IVec2::ZERO, IVec2::Y, IVec2::ONE].map(|corner| vertex(cell + corner).xzy()),
        )
    });
    let water_level = field.water_level.max(f64::MIN);
    Triangles::welded(
        faces
            .flat_map(|face| fan(&cut(&face, |corner| corner.y - water_level)).collect::<Vec<_>>()),
    )
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use glam::DVec4;

    use super::*;
    use crate::shape::*;

    #[test]
    fn closed_shapes_are_watertight_and_have_their_volumes() {
        let p = DVec2::new;
        let chain = |points: &[DVec2]| {
            points.windows(2).map(|pair| Bezier::line(pair[0], pair[1])).collect::<Vec<_>>()
        };
        let mut frame = chain(&[p(0.0, 0.0), p(3.0, 0.0), p(3.0, 3.0), p(0.0, 3.0), p(0.0, 0.0)]);
        frame.extend(chain(&[p(1.0, 1.0), p(2.0, 1.0), p(1.5, 2.0), p(1.0, 1.0)]));
        let frame = Prism::new(Arc::new(Outline::new(&frame)), 0.0, 2.0);
        let ball = 4.0 / 3.0 * PI;
        let sphere_terms = [(1.0, [2, 0, 0]), (1.0, [0, 2, 0]), (1.0, [0, 0, 2]), (-1.0, [0; 3])];
        let cases: [(Shape, f64); 12] = [
            (Sphere { centre: DVec3::ONE, radius: 2.0 }.into(), 8.0 * ball),
            (Cuboid(Bounds::new(DVec3::ONE, DVec3::new(2.0, 3.0, 4.0))).into(), 6.0),
            (
                Cone {
                    base: DVec3::X,
                    base_radius: 1.0,
                    cap: DVec3::new(1.0, 0.0, -3.0),
                    cap_radius: 0.0,
                    open: false,
                }
                .into(),
                PI,
            ),
            (Torus::new(2.0, 0.5, Spindle::Union).into(), PI * PI),
            (
                Lathe::new(&chain(&[p(0.0, 3.0), p(1.0, 0.0), p(0.0, 0.0)]), LatheInside::FromAxis)
                    .into(),
                PI,
            ),
            (
                Sor::new(&[p(1.0, -1.0), p(1.0, 0.0), p(1.0, 2.0), p(1.0, 3.0)], false).into(),
                2.0 * PI,
            ),
            (frame.clone().into(), 17.0),
            (Prism { conic: true, top: 1.0, ..frame }.into(), 8.5 / 3.0),
            (Superellipsoid::new(2.0, 2.0).into(), 4.0 / 3.0),
            (
                SphereSweep::new(&[Bezier::line(DVec4::W, DVec4::new(2.0, 0.0, 0.0, 1.0))], 0.0)
                    .into(),
                ball + 2.0 * PI,
            ),
            (
                Blob::new(
                    0.25,
                    vec![BlobComponent::sphere(DVec3::ZERO, 2.0_f64.sqrt(), 1.0)],
                    0.01,
                )
                .into(),
                ball,
            ),
            (
                Polynomial::new(
                    sphere_terms.map(|(coefficient, powers)| Term { coefficient, powers }),
                    0.0,
                )
                .into(),
                ball,
            ),
        ];
        for (shape, volume) in cases {
            let mesh = shape.triangles(&Bounds::around(DVec3::ZERO, DVec3::splat(10.0)), 48);
            assert!(shape.is_closed() && mesh.is_watertight(), "{shape:?}");
            assert!(
                (mesh.volume() / volume - 1.0).abs() < 0.01,
                "{shape:?} has the volume {}",
                mesh.volume()
            );
        }
    }

    #[test]
    fn open_shapes_have_their_areas() {
        let ramp = HeightField {
            water_level: 0.25,
            ..HeightField::new(HeightGrid::new(2, vec![0.0, 1.0, 0.0, 1.0]))
        };
        let cases: [(Shape, f64); 4] = [
            (Plane::through(DVec3::ZERO, DVec3::new(0.6, 0.8, 0.0)).into(), 5.0),
            (
                Disc { centre: DVec3::X, normal: DVec3::Z, radius: 2.0, hole_radius: 1.0 }.into(),
                3.0 * PI,
            ),
            (Paraboloid.into(), PI / 6.0 * (5.0_f64.powf(1.5) - 1.0)),
            (ramp.into(), 0.75 * 2.0_f64.sqrt()),
        ];
        for (shape, area) in cases {
            let mesh = shape.triangles(&Bounds::around(DVec3::ZERO, DVec3::ONE), 64);
            let found: f64 =
                mesh.corners().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum();
            assert!(
                !shape.is_closed() && (found / area - 1.0).abs() < 0.005,
                "{shape:?} has the area {found}"
            );
        }
    }
}
