//! The shapes that a few numbers describe, and polygons.

use glam::DVec3;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::numeric::EPSILON;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::Bounds;
use crate::scene::{Csg, Object};
use crate::shape::{Cone, Cuboid, Disc, Plane, Polygon, Quadric, Sphere, Triangle};
use crate::source::Span;

/// How far a polygon's corners may miss its plane, as a share of its size. Exporters round their numbers.
const POLYGON_FLATNESS: f64 = 1e-3;

pub const ZERO_NORMAL: &str = "a normal is the zero vector; as in POV-Ray, it is taken as +x";

/// What stands for a shape that cannot be seen. Its modifiers must still be read.
pub fn nothing(span: Span) -> Object {
    Object::group(Csg::Union, Vec::new(), span)
}

impl Parser<'_> {
    /// Reads a vector and the comma after it.
    #[inline]
    fn point(&mut self) -> Result<DVec3> {
        self.then_comma(Self::vector)
    }

    /// Reads a vector that must have a direction, and the comma after it.
    fn unit_normal(&mut self) -> Result<DVec3> {
        let start = self.here()?;
        self.point()?
            .try_normalize()
            .ok_or_else(|| self.error_since(start, "a normal cannot be the zero vector"))
    }

    /// Reads the numbers of a sphere.
    pub fn sphere(&mut self) -> Result<Sphere> {
        let (centre, radius) = (self.point()?, self.float()?);
        if radius < 0.0 {
            self.warn("a sphere of negative radius is drawn, though POV-Ray mostly loses it");
        }
        Ok(Sphere { centre, radius: radius.abs() })
    }

    /// Reads the corners of a box.
    pub fn cuboid(&mut self) -> Result<Cuboid> {
        Ok(Cuboid(Bounds::new(self.point()?, self.vector()?)))
    }

    /// Reads the numbers of a plane. The normal is made a unit vector, but the distance is not rescaled.
    pub fn plane(&mut self) -> Result<Plane> {
        Ok(Plane { normal: self.unit_normal()?, distance: self.float()? })
    }

    /// Reads the numbers of a disc.
    pub fn disc(&mut self) -> Result<Disc> {
        let (centre, normal, radius) =
            (self.point()?, self.unit_normal()?, self.then_comma(Self::float)?.abs());
        Ok(Disc { centre, normal, radius, hole_radius: self.float_or(0.0)?.abs() })
    }

    /// Reads the coefficients of a quadric.
    pub fn quadric(&mut self) -> Result<Quadric> {
        Ok(Quadric::new(self.point()?, self.point()?, self.point()?, self.float()?))
    }

    /// Reads the numbers of a cone or, with one radius, of a cylinder.
    pub fn cone(&mut self, keyword: Keyword, start: Span) -> Result<Cone> {
        let base = self.point()?;
        let base_radius =
            if keyword == Keyword::Cone { Some(self.then_comma(Self::float)?) } else { None };
        let (cap, cap_radius) = (self.point()?, self.float()?);
        if base.distance_squared(cap) < EPSILON * EPSILON {
            return Err(self
                .error_since(start, format!("a {keyword} needs two distinct end points"))
                .hint("for a flat circle, use `disc`"));
        }
        let (base_radius, cap_radius) =
            base_radius.map_or((cap_radius.abs(), cap_radius.abs()), |radius| (radius, cap_radius));
        Ok(Cone { base, base_radius, cap, cap_radius, open: self.eat(Keyword::Open)? })
    }

    /// Reads three corners and, if the triangle is smooth, a normal after each.
    pub fn corners(&mut self, smooth: bool) -> Result<Triangle> {
        let (mut corners, mut normals) = ([DVec3::ZERO; 3], [DVec3::ZERO; 3]);
        for (corner, normal) in corners.iter_mut().zip(&mut normals) {
            *corner = self.point()?;
            if smooth {
                let (start, given) = (self.here()?, self.point()?);
                if given == DVec3::ZERO {
                    self.warn_at(start, ZERO_NORMAL);
                }
                *normal = given.normalize_or(DVec3::X);
            }
        }
        Ok(Triangle { corners, normals: smooth.then_some(normals) })
    }

    /// Reads the numbers of a triangle that stands alone.
    pub fn triangle(&mut self, smooth: bool, start: Span) -> Result<Object> {
        let triangle = self.corners(smooth)?;
        let [a, b, c] = triangle.corners;
        let face = (c - a).cross(b - a);
        let on_side = |sign: f64| {
            triangle.normals.iter().flatten().all(|normal| sign * normal.dot(face) > 0.0)
        };
        if face == DVec3::ZERO {
            self.warn_at(start, "a triangle with no area is left out");
        } else if !on_side(1.0) && !on_side(-1.0) {
            self.warn_at(
                start,
                "a smooth triangle whose normals lie on both sides of it is left out",
            );
        } else {
            return Ok(Object::primitive(triangle, start));
        }
        Ok(nothing(start))
    }

    /// Reads the points of a polygon. One that repeats the first of its loop closes that loop.
    pub fn polygon(&mut self, start: Span) -> Result<Object> {
        let count = self.then_comma(|parser| {
            parser.int_in(3..=i32::MAX as usize, "the number of a polygon's points")
        })?;
        let (mut loops, mut open) = (Vec::new(), Vec::<DVec3>::new());
        for _ in 0..count {
            let point = self.point()?;
            match open.first() {
                Some(first) if first.abs_diff_eq(point, EPSILON) => {
                    loops.push(std::mem::take(&mut open))
                }
                _ => open.push(point),
            }
        }
        if !open.is_empty() {
            self.warn_at(
                start,
                "the polygon does not end at the first point of its last loop, and is closed",
            );
            loops.push(open);
        }
        match common_plane(&loops.concat()) {
            Ok((origin, normal)) => {
                if loops
                    .iter()
                    .flatten()
                    .any(|&point| (point - origin).dot(normal).abs() > 2.0 * EPSILON)
                {
                    self.warn_at(start, "a polygon whose points are not quite in one plane is drawn; POV-Ray leaves it out");
                }
                Ok(Object::primitive(Polygon::new(origin, normal, &loops), start))
            }
            Err(why) => {
                self.warn_at(start, format!("a polygon is left out: {why}"));
                Ok(nothing(start))
            }
        }
    }
}

/// A point and the unit normal of the plane that the points lie in. The normal's sign comes from the first corner.
fn common_plane(points: &[DVec3]) -> Result<(DVec3, DVec3), &'static str> {
    let origin = points[0];
    let offsets = || points.iter().map(|&point| point - origin);
    let longest = |a: DVec3, b: DVec3| if b.length_squared() > a.length_squared() { b } else { a };
    // The widest triangle is the one that rounding tilts least.
    let span = offsets().fold(DVec3::ZERO, longest);
    let widest = offsets().map(|offset| span.cross(offset)).fold(DVec3::ZERO, longest);
    let normal = widest.try_normalize().ok_or("its points lie on one line")?;
    let heights = offsets().map(|offset| offset.dot(normal));
    let (low, high) =
        heights.fold((0.0, 0.0), |(low, high), height| (height.min(low), height.max(high)));
    if (high - low) / 2.0 > POLYGON_FLATNESS * Bounds::of_points(offsets()).size().length() {
        return Err("its points do not lie in one plane");
    }
    let first_edge = offsets().find(|offset| offset.length() > EPSILON).unwrap_or(span);
    let mut turns = offsets().map(|offset| first_edge.cross(offset).dot(normal));
    let sign = turns.find(|turn| turn.abs() > EPSILON * widest.length()).map_or(1.0, f64::signum);
    Ok((origin, sign * normal))
}
