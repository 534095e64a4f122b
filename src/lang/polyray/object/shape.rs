//! The grammar of shapes, and those that need no more than their numbers.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::chart::ChartKind;
use super::{Body, Chart, Exact, Object};
use crate::lang::polyray::Result;
use crate::lang::polyray::parser::Parser;
use crate::lang::polyray::transform::axis_frame;
use crate::math::Bounds;
use crate::shape::{
    Blob, BlobComponent, Cone, Cuboid, Disc, Paraboloid, Polygon, Shape, Sphere, Spindle,
    Superellipsoid, Torus, Triangle,
};
use crate::source::{Diagnostic, Span, limits};

/// Half the side of the box of a shape that has no end.
const ENDLESS: f64 = 5e5;

#[rustfmt::skip]
const SHAPES: &[&str] = &[
    "bezier", "blob", "box", "cone", "cylinder", "disc", "function", "glyph", "hypertexture", "lathe", "nurb",
    "parabola", "parametric", "patch", "polygon", "polynomial", "raw", "sphere", "superq", "sweep", "torus",
];

impl Exact {
    /// A shape in the object's own frame, whose u and v are x and y.
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self::placed(shape, DAffine3::IDENTITY)
    }

    /// A shape in a frame of its own, whose u and v are the object's x and y.
    pub fn placed(shape: impl Into<Shape>, object_from_shape: DAffine3) -> Self {
        let chart = Chart { kind: ChartKind::Flat, unit_from_shape: object_from_shape };
        Self { shape: shape.into(), object_from_shape, chart, palette: Vec::new(), flaw: None }
    }

    /// The same with other coordinates, whose frame is given in the object's.
    pub fn charted(self, kind: ChartKind, object_from_unit: DAffine3) -> Self {
        Self {
            chart: Chart {
                kind,
                unit_from_shape: object_from_unit.inverse() * self.object_from_shape,
            },
            ..self
        }
    }

    pub fn bounds(&self) -> Bounds {
        let bounds = match self.shape {
            Shape::Disc(disc) => Bounds::around(disc.centre, DVec3::splat(disc.radius)),
            _ => self.shape.bounds(),
        };
        bounds
            .intersection(&Bounds::around(DVec3::ZERO, DVec3::splat(ENDLESS)))
            .transformed(&self.object_from_shape)
    }
}

/// The frame whose z axis runs from `start` to `end`, and whose other two are `radius` long.
fn along(start: DVec3, end: DVec3, radius: f64) -> DAffine3 {
    let size = DVec3::new(radius, radius, start.distance(end));
    DAffine3::from_mat3_translation(axis_frame(end - start) * DMat3::from_diagonal(size), start)
}

/// An open cone or cylinder, unless it has no length or no width.
pub fn cone(ends: [(DVec3, f64); 2]) -> Option<Exact> {
    let [first, second] = ends.map(|(centre, radius)| (centre, radius.abs()));
    let ((base, base_radius), (cap, cap_radius)) =
        if first.1 <= second.1 { (first, second) } else { (second, first) };
    let kind = match base_radius / cap_radius {
        1.0 => ChartKind::Cylinder,
        narrow_radius => ChartKind::Cone { narrow_radius },
    };
    let shape = Cone { base, base_radius, cap, cap_radius, open: true };
    (base != cap && cap_radius > 0.0)
        .then(|| Exact::new(shape).charted(kind, along(base, cap, cap_radius)))
}

impl Parser<'_> {
    /// Reads a primitive.
    pub(super) fn shape(&mut self) -> Result<Object> {
        let start = self.span();
        let word = self.word();
        let is_field = word.contains("height_");
        if !is_field && !SHAPES.contains(&word) {
            return Err(self.unexpected("a shape"));
        }
        self.advance();
        let unit_box = Bounds::around(DVec3::ZERO, DVec3::ONE);
        let exact = match word {
            "bezier" | "nurb" | "parametric" => return self.patch(word, start),
            "function" => {
                return Ok(Object::new(Body::Function(self.expression()?), unit_box, start));
            }
            "hypertexture" => {
                // Polyray reads this and then takes the density from the texture.
                self.expression()?;
                return Ok(Object::new(Body::Hypertexture, unit_box, start));
            }
            _ if is_field => {
                let field = Body::Field(Rc::new(self.height_field(word, start)?));
                return Ok(Object::new(field, Bounds::EMPTY, self.since(start)));
            }
            _ => self.exact_shape(word, start)?,
        };
        let span = self.since(start);
        let Some(exact) = exact else {
            self.warn(span, format!("this `{word}` has no extent, and is left out"));
            return Ok(Object::new(Body::Csg("+", Rc::new([])), Bounds::EMPTY, span));
        };
        let bounds = exact.bounds();
        Ok(Object::new(Body::Exact(Rc::new(exact)), bounds, span))
    }

    /// Gives nothing for a shape without length, width or area.
    fn exact_shape(&mut self, word: &str, start: Span) -> Result<Option<Exact>> {
        Ok(match word {
            "sphere" => {
                let (centre, radius) = (self.vector()?, self.next(Self::number)?.abs());
                let frame = along(centre, centre + radius * DVec3::Z, radius);
                (radius > 0.0).then(|| {
                    Exact::new(Sphere { centre, radius }).charted(ChartKind::Sphere, frame)
                })
            }
            "box" => {
                Some(Exact::new(Cuboid(Bounds::new(self.vector()?, self.next(Self::vector)?))))
            }
            "cylinder" => {
                let (first, second, radius) =
                    (self.vector()?, self.next(Self::vector)?, self.next(Self::number)?);
                cone([(first, radius), (second, radius)])
            }
            "cone" => cone([
                (self.vector()?, self.next(Self::number)?),
                (self.next(Self::vector)?, self.next(Self::number)?),
            ]),
            "parabola" => {
                let (vertex, rim, radius) =
                    (self.vector()?, self.next(Self::vector)?, self.next(Self::number)?.abs());
                let frame = along(vertex, rim, radius);
                (vertex != rim && radius > 0.0)
                    .then(|| Exact::placed(Paraboloid, frame).charted(ChartKind::Parabola, frame))
            }
            "torus" => {
                let [major_radius, minor_radius] = self.numbers()?.map(f64::abs);
                let (centre, axis) = (self.next(Self::vector)?, self.next(Self::vector)?);
                let frame = DAffine3::from_mat3_translation(axis_frame(axis), centre);
                let torus = Exact::placed(
                    Torus::new(major_radius, minor_radius, Spindle::Difference),
                    frame * Z_FROM_Y,
                );
                (minor_radius > 0.0)
                    .then(|| torus.charted(ChartKind::Torus { major_radius, minor_radius }, frame))
            }
            "superq" => {
                let [north_south, east_west] = self.numbers()?;
                if north_south <= 0.0 || east_west <= 0.0 {
                    return Err(Diagnostic::error(
                        self.since(start),
                        "a superquadric's exponents must be positive",
                    ));
                }
                let kind = ChartKind::Superquadric { north_south, east_west };
                Some(
                    Exact::new(Superellipsoid::new(east_west, north_south))
                        .charted(kind, DAffine3::IDENTITY),
                )
            }
            "disc" => self.disc()?,
            "polygon" => polygon(self.points(3)?),
            "patch" => self.smooth_triangle()?,
            "blob" => Some(self.blob()?),
            "polynomial" => self.polynomial()?,
            "lathe" => self.lathe()?,
            "sweep" => self.sweep()?,
            "glyph" => self.glyph()?,
            _ => Some(self.raw()?),
        })
    }

    /// Reads a count and that many points, which Polyray holds in single precision.
    pub(super) fn points(&mut self, least: usize) -> Result<Vec<DVec3>> {
        let start = self.span();
        let count = self.count("the number of points", least, limits::ARRAY_ELEMENTS)?;
        let points = self.next(|parser| parser.list(Self::vector))?;
        if points.len() != count {
            return Err(Diagnostic::error(
                start,
                format!("{count} points are announced here, but {} follow", points.len()),
            ));
        }
        Ok(points.iter().map(|point| point.as_vec3().as_dvec3()).collect())
    }

    fn disc(&mut self) -> Result<Option<Exact>> {
        let (centre, normal) = (self.vector()?, self.next(Self::vector)?.normalize_or(DVec3::X));
        let first = self.next(Self::number)?.abs();
        let (hole_radius, radius) =
            self.optional(Self::number)?.map_or((0.0, first), |outer| (first, outer.abs()));
        let across = if normal.x == 0.0 { DVec3::X.cross(normal) } else { DVec3::Z.cross(normal) }
            .normalize();
        let frame =
            DAffine3::from_cols(radius * across, radius * normal.cross(across), normal, centre);
        let kind = ChartKind::Disc { hole_radius: hole_radius / radius };
        Ok((radius > hole_radius)
            .then(|| Exact::new(Disc { centre, normal, radius, hole_radius }).charted(kind, frame)))
    }

    fn smooth_triangle(&mut self) -> Result<Option<Exact>> {
        let (mut corners, mut normals, mut uvs) =
            ([DVec3::ZERO; 3], [DVec3::ZERO; 3], [DVec2::ZERO, DVec2::X, DVec2::Y]);
        for i in 0..3 {
            corners[i] = if i == 0 { self.vector()? } else { self.next(Self::vector)? };
            normals[i] = self.next(Self::vector)?.normalize_or(DVec3::X);
            if self.eat("uv") {
                uvs[i] = self.numbers()?.into();
            }
        }
        let edges =
            |[a, b, c]: [DVec3; 3]| DAffine3::from_cols(b - a, c - a, (b - a).cross(c - a), a);
        let unit_from_shape = edges(uvs.map(|uv| uv.extend(0.0))) * edges(corners).inverse();
        let chart = Chart { kind: ChartKind::Flat, unit_from_shape };
        Ok(unit_from_shape
            .is_finite()
            .then(|| Exact { chart, ..Exact::new(Triangle { corners, normals: Some(normals) }) }))
    }

    fn blob(&mut self) -> Result<Exact> {
        let threshold = self.number()?;
        self.expect(":")?;
        let blob = Blob::new(threshold, self.list(Self::blob_component)?, 0.0);
        let chart = Chart { kind: ChartKind::Flat, unit_from_shape: DAffine3::ZERO };
        Ok(Exact { chart, ..Exact::new(blob) })
    }

    fn blob_component(&mut self) -> Result<BlobComponent> {
        let Some(word) = self.take(&["sphere", "cylinder", "plane", "torus"]) else {
            let [strength, radius] = self.numbers()?;
            return Ok(BlobComponent::sphere(self.next(Self::vector)?, radius, strength));
        };
        let first = self.vector()?;
        let second = if matches!(word, "cylinder" | "torus") {
            self.next(Self::vector)?
        } else {
            DVec3::ZERO
        };
        let length = if matches!(word, "plane" | "torus") { self.next(Self::number)? } else { 0.0 };
        let [strength, radius] = self.next(Self::numbers)?;
        Ok(match word {
            "sphere" => BlobComponent::sphere(first, radius, strength),
            "cylinder" => BlobComponent::cylinder(first, second, radius, strength),
            "plane" => BlobComponent::plane(first, length / first.length(), radius, strength),
            _ => BlobComponent::torus(first, second, length, radius, strength),
        })
    }
}

/// Stands a shape that is modelled about the y axis on the z axis.
pub const Z_FROM_Y: DAffine3 = DAffine3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y, DVec3::ZERO);

/// The plane is that of the first three corners that span one.
fn polygon(corners: Vec<DVec3>) -> Option<Exact> {
    let origin = corners[0];
    let normal = corners
        .windows(2)
        .find_map(|pair| (pair[0] - origin).cross(pair[1] - origin).try_normalize())?;
    // The coordinate that the normal is largest in is dropped: the other two are u and v, and stray corners slide along
    // it.
    let dropped = normal.abs().max_position();
    let [u, v] = [[1, 2], [0, 2], [0, 1]][dropped].map(|axis| DVec3::AXES[axis]);
    let slide = DVec3::AXES[dropped] / normal[dropped];
    let flat = corners.iter().map(|&corner| corner - slide * normal.dot(corner - origin)).collect();
    let shape = Polygon { solid: true, ..Polygon::new(origin, normal, &[flat]) };
    Some(
        Exact::new(shape)
            .charted(ChartKind::Flat, DAffine3::from_cols(u, v, DVec3::AXES[dropped], DVec3::ZERO)),
    )
}
