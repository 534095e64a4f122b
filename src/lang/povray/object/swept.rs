//! The shapes that follow a spline: `lathe`, `sor`, `prism` and `sphere_sweep`.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec2, DVec3, DVec4};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::Bounds;
use crate::math::bezier::{Bezier, Point};
use crate::scene::{Object, extent};
use crate::shape::{Lathe, LatheInside, Outline, Prism, Sor, SphereSweep, WallNormal};
use crate::source::Span;

/// The most points of one spline.
const MAX_POINTS: usize = 1 << 22;
/// Two points of a prism this close are the same, and close a loop.
const SAME_POINT: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Basis {
    Linear,
    Quadratic,
    CatmullRom,
    BSpline,
    Bezier,
}

/// The splines that a lathe or a prism may follow.
const OUTLINE_BASES: [Basis; 4] =
    [Basis::Linear, Basis::Quadratic, Basis::CatmullRom, Basis::Bezier];

impl Basis {
    fn named(keyword: Keyword) -> Option<Self> {
        Some(match keyword {
            Keyword::LinearSpline => Self::Linear,
            Keyword::QuadraticSpline => Self::Quadratic,
            Keyword::CubicSpline => Self::CatmullRom,
            Keyword::BSpline => Self::BSpline,
            Keyword::BezierSpline => Self::Bezier,
            _ => return None,
        })
    }

    /// How many points shape one segment.
    fn width(self) -> usize {
        match self {
            Self::Linear => 2,
            Self::Quadratic => 3,
            _ => 4,
        }
    }

    fn segments<P: Point>(self, points: &[P]) -> impl Iterator<Item = Bezier<P>> {
        let stride = if self == Self::Bezier { 4 } else { 1 };
        points.windows(self.width()).step_by(stride).map(move |p| match self {
            Self::Linear => Bezier::line(p[0], p[1]),
            Self::Quadratic => Bezier::through_three([p[0], p[1], p[2]]),
            Self::CatmullRom => Bezier::catmull_rom([p[0], p[1], p[2], p[3]]),
            Self::BSpline => Bezier::b_spline([p[0], p[1], p[2], p[3]]),
            Self::Bezier => Bezier([p[0], p[1], p[2], p[3]]),
        })
    }

    /// The segments of a prism's loops, each of which brings its own steering points; and the gap
    /// that the last loop leaves, if it is open.
    fn loops(self, mut points: &[DVec2]) -> (Vec<Bezier<DVec2>>, Option<Bezier<DVec2>>) {
        let mut curves: Vec<Bezier<DVec2>> = Vec::new();
        while points.len() >= self.width() {
            let first = curves.len();
            let closed = self.segments(points).any(|segment| {
                curves.push(segment);
                segment.0[3].abs_diff_eq(curves[first].0[0], SAME_POINT)
            });
            let (count, start) = (curves.len() - first, curves[first].0[0]);
            let end = &mut curves[first + count - 1].0[3];
            if !closed {
                let gap = Bezier::line(*end, start);
                return (curves, Some(gap));
            }
            *end = start;
            points =
                &points[if self == Self::Bezier { 4 * count } else { count + self.width() - 1 }..];
        }
        (curves, None)
    }
}

impl Parser<'_> {
    /// Reads the name of a kind of spline if one of `allowed` stands here.
    fn basis(&mut self, allowed: &[Basis]) -> Result<Option<Basis>> {
        let basis =
            self.peek_keyword()?.and_then(Basis::named).filter(|basis| allowed.contains(basis));
        Ok(basis.map(|basis| self.taken(basis)))
    }

    /// Reads a count, and then that many points.
    fn counted<P>(
        &mut self,
        basis: Basis,
        read: impl Fn(&mut Self) -> Result<P>,
    ) -> Result<Vec<P>> {
        let count = self.int_in(basis.width()..=MAX_POINTS, "the number of points")?;
        if basis == Basis::Bezier && !count.is_multiple_of(4) {
            return Err(
                self.error(format!("a Bézier spline has four points to a segment, so not {count}"))
            );
        }
        self.comma()?;
        (0..count).map(|_| self.then_comma(&read)).collect()
    }

    pub(super) fn lathe(&mut self, start: Span) -> Result<Object> {
        let mut basis = Basis::Linear;
        while let Some(named) = self.basis(&OUTLINE_BASES)? {
            basis = named;
        }
        let points = self.counted(basis, Self::vector2)?;
        if let Some(point) = points[1..points.len() - 1].iter().find(|point| point.x < 0.0) {
            return Err(self.error_since(
                start,
                format!("a lathe's radius cannot be negative, as {} is", point.x),
            ));
        }
        let curves: Vec<_> = basis.segments(&points).collect();
        let mut object =
            Object::primitive(Lathe::new(&curves, LatheInside::FromLeastRadius), start);
        if basis == Basis::Bezier {
            let ring = |p: &DVec2| [-p.x, p.x].map(|side| DVec3::new(side, p.y, side));
            object.nominal_bounds = Some(Box::new(Bounds::of_points(points.iter().flat_map(ring))));
        }
        Ok(object)
    }

    pub(super) fn sor(&mut self, start: Span) -> Result<Sor> {
        let points = self.counted(Basis::CatmullRom, Self::vector2)?;
        let on_curve = &points[1..points.len() - 1];
        if points.iter().any(|point| point.x < 0.0) {
            return Err(self.error_since(start, "the radii of a `sor` cannot be negative"));
        }
        if !on_curve.is_sorted_by(|a, b| a.y < b.y)
            || points.windows(3).any(|three| three[0].y == three[2].y)
        {
            let error =
                self.error_since(start, "the heights of a `sor` must rise from point to point");
            return Err(error.hint("a `lathe` can turn back"));
        }
        Ok(Sor::new(&points, self.eat(Keyword::Open)?))
    }

    pub(super) fn prism(&mut self, start: Span) -> Result<Object> {
        let (mut basis, mut conic) = (Basis::Linear, false);
        loop {
            match (self.basis(&OUTLINE_BASES)?, self.peek_keyword()?) {
                (Some(named), _) => basis = named,
                (None, Some(Keyword::LinearSweep)) => conic = self.taken(false),
                (None, Some(Keyword::ConicSweep)) => conic = self.taken(true),
                _ => break,
            }
        }
        let heights = [self.then_comma(Self::float)?, self.then_comma(Self::float)?];
        let points = self.counted(basis, Self::vector2)?;
        let (mut curves, gap) = basis.loops(&points);
        if let Some(gap) = gap {
            self.warn_at(
                start,
                "this prism's outline does not end where it starts, so a straight line closes it",
            );
            curves.push(gap);
        }
        // Before 3.8 the lower cap and Bézier walls face inwards.
        let faces_out = self.follows_3_8();
        let prism = Prism {
            conic,
            open: self.eat(Keyword::Open)?,
            wall_normal: if basis == Basis::Bezier && !faces_out {
                WallNormal::Left
            } else {
                WallNormal::Right
            },
            base_normal_z: if faces_out { -1.0 } else { 1.0 },
            ..Prism::new(Arc::new(Outline::new(&curves)), heights[0], heights[1])
        };
        let mut object = Object::primitive(prism, start);
        if basis == Basis::Bezier {
            let section =
                |z: f64| points.iter().map(move |&p| (p * if conic { z } else { 1.0 }).extend(z));
            object.nominal_bounds =
                Some(Box::new(Bounds::of_points(heights.into_iter().flat_map(section))));
        }
        extent::transform(
            &mut object,
            &DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::Y)),
        );
        Ok(object)
    }

    pub(super) fn sphere_sweep(&mut self, start: Span) -> Result<Object> {
        const DEFAULT_TOLERANCE: f64 = 1e-6;
        let Some(basis) = self.basis(&[Basis::Linear, Basis::CatmullRom, Basis::BSpline])? else {
            return Err(self.unexpected("`linear_spline`, `cubic_spline` or `b_spline`"));
        };
        self.comma()?;
        let balls = self.counted(basis, |parser| {
            Ok(parser.then_comma(Self::vector)?.extend(parser.float()?))
        })?;
        let tolerance =
            if self.eat(Keyword::Tolerance)? { self.float()? } else { DEFAULT_TOLERANCE };
        let curves: Vec<_> = basis.segments(&balls).collect();
        let mut object = Object::primitive(SphereSweep::new(&curves, tolerance), start);
        let overshoot = if basis == Basis::CatmullRom { 2.0 } else { 1.0 };
        let corners =
            |ball: &DVec4| [-overshoot, overshoot].map(|side| ball.truncate() + side * ball.w);
        object.nominal_bounds = Some(Box::new(Bounds::of_points(balls.iter().flat_map(corners))));
        Ok(object)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loop_of_a_prism_brings_its_own_steering_points() {
        let triangle = [DVec2::X, DVec2::Y, DVec2::NEG_ONE];
        for (basis, order) in [
            (Basis::Linear, &[0, 1, 2, 0][..]),
            (Basis::Quadratic, &[2, 0, 1, 2, 0]),
            (Basis::CatmullRom, &[2, 0, 1, 2, 0, 1]),
        ] {
            let points: Vec<DVec2> = [1.0, 0.3]
                .iter()
                .flat_map(|size| order.iter().map(move |&i| triangle[i] * size))
                .collect();
            let (curves, gap) = basis.loops(&points);
            assert_eq!((curves.len(), gap), (6, None), "{basis:?}");
            assert_eq!(curves[3].0[0], 0.3 * DVec2::X);
        }
        assert_eq!(Basis::Linear.loops(&triangle).1, Some(Bezier::line(triangle[2], triangle[0])));
    }
}
