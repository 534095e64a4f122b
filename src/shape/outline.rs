//! Curves in a plane that a lathe turns or a prism extrudes, filled by the even-odd rule.
//!
//! The curves are cut where they turn round in x or y. The ends of each arc then span its box, and
//! a horizontal line crosses it at most once.

use glam::{DVec2, DVec3};

use super::part_tree::PartTree;
use crate::math::bezier::Bezier;
use crate::math::{Bounds, roots};

/// A stretch of one curve, monotone in both coordinates.
#[derive(Clone, Copy, Debug)]
pub struct OutlineArc {
    pub curve: Bezier<DVec2>,
    /// The places of its ends along the outline: a curve's number plus the parameter on it.
    pub places: [f64; 2],
    /// Whether it is a straight line, run at constant speed.
    is_line: bool,
}

impl OutlineArc {
    fn new(curve: Bezier<DVec2>, places: [f64; 2]) -> Self {
        let line = Bezier::line(curve.0[0], curve.0[3]);
        let rounding = 8.0 * f64::EPSILON * (curve.0[0].abs() + curve.0[3].abs()).max_element();
        let is_line = [1, 2].iter().all(|&at| curve.0[at].abs_diff_eq(line.0[at], rounding));
        Self { curve, places, is_line }
    }

    /// Calls `visit` with each parameter at which it crosses the line `equation · (x, y, 1) = 0`.
    #[inline]
    pub fn for_crossings(&self, equation: DVec3, mut visit: impl FnMut(f64)) {
        let offset = |control: DVec2| equation.dot(control.extend(1.0));
        let (start, end) = (offset(self.curve.0[0]), offset(self.curve.0[3]));
        if !self.is_line {
            self.curve.map(offset).crossings().for_each(visit);
        } else if (start < 0.0) != (end < 0.0) {
            visit(start / (start - end));
        }
    }

    #[inline]
    pub fn at(&self, s: f64) -> DVec2 {
        if self.is_line { self.curve.0[0].lerp(self.curve.0[3], s) } else { self.curve.at(s) }
    }

    /// Whether it is a straight line, at any speed.
    pub fn is_straight(&self) -> bool {
        let [start, first, second, end] = self.curve.0;
        let along = (end - start).normalize();
        [first, second].iter().all(|&p| along.perp_dot(p - start).abs() <= self.rounding())
    }

    /// How far rounding may have moved its points.
    pub fn rounding(&self) -> f64 {
        let [start, .., end] = self.curve.0;
        1e-14 * (start.length() + start.distance(end))
    }

    /// A box of no depth, at z = 0.
    fn bounds(&self) -> Bounds {
        Bounds::new(self.curve.0[0].extend(0.0), self.curve.0[3].extend(0.0))
    }

    /// The direction of travel at `s`, even at an end whose control point coincides with it.
    pub fn direction(&self, s: f64) -> DVec2 {
        self.curve.tangent(s.clamp(1e-5, 1.0 - 1e-5))
    }

    pub fn place(&self, s: f64) -> f64 {
        self.places[0] + s * (self.places[1] - self.places[0])
    }
}

#[derive(Clone, Debug)]
pub struct Outline {
    pub arcs: Vec<OutlineArc>,
    pub tree: PartTree,
    /// A box of no depth, at z = 0.
    pub bounds: Bounds,
    /// Whether it has only straight lines, and so few that trying them all is quicker than asking the tree.
    pub has_few_lines: bool,
}

/// Where a point lies with respect to a filled outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    Outside,
    Edge,
    Inside,
}

impl Outline {
    pub fn new(curves: &[Bezier<DVec2>]) -> Self {
        /// A turn this near the end of an arc overshoots its box by no more than rounding does.
        const LEAST_ARC: f64 = 1e-5;
        let mut arcs = Vec::new();
        for (number, curve) in curves.iter().enumerate() {
            let [mut cuts, by_y] =
                [0, 1].map(|axis| curve.map(|point| point[axis]).turns().to_vec());
            cuts.extend(by_y);
            cuts.retain(|&s| s < 1.0 - LEAST_ARC);
            cuts.sort_by(f64::total_cmp);
            let mut from = 0.0;
            for to in cuts.into_iter().chain([1.0]) {
                if to - from >= LEAST_ARC {
                    let places = [from, to].map(|s| number as f64 + s);
                    arcs.push(OutlineArc::new(curve.slice(from, to), places));
                    from = to;
                }
            }
        }
        arcs.retain(|arc| arc.curve.0[0] != arc.curve.0[3]);
        let bounds = arcs.iter().fold(Bounds::EMPTY, |sum, arc| sum.union(&arc.bounds()));
        // Boxes are padded so that a ray along a shared end cannot slip between two of them.
        let reach = bounds.min.abs().max(bounds.max.abs()).max_element();
        let margin = 1e-5 * reach.min(16.0 * bounds.size().max_element());
        Self {
            tree: PartTree::new(arcs.iter().map(|arc| arc.bounds().grown(margin))),
            has_few_lines: arcs.len() <= 12 && arcs.iter().all(|arc| arc.is_line),
            arcs,
            bounds,
        }
    }

    /// Counts the crossings of the half line from `point` towards +x. The edge is `slack` wide.
    #[inline]
    pub fn cover(&self, point: DVec2, slack: f64) -> Cover {
        let reached = |bounds: &Bounds| {
            (bounds.min.y - slack <= point.y)
                & (bounds.max.y + slack >= point.y)
                & (bounds.max.x + slack >= point.x)
        };
        let mut odd = false;
        for arc in self.tree.parts(reached).map(|part| &self.arcs[part]) {
            let [start, .., end] = arc.curve.0;
            let spanned = (start.y > point.y) != (end.y > point.y);
            if (start.min(end) - point).max(point - start.max(end)).max_element() > slack {
                odd ^= spanned && start.x > point.x;
                continue;
            }
            let rise = arc.curve.map(|control| control.y - point.y);
            let s = match spanned {
                true if arc.is_line => rise.0[0] / (rise.0[0] - rise.0[3]),
                true => roots::refine(|s| rise.probe(s), 0.0, 1.0, end.y > start.y),
                false => f64::from(rise.0[3].abs() < rise.0[0].abs()),
            };
            let (gap, extent) = (arc.at(s).x - point.x, (end - start).abs());
            if extent.y < slack || gap.abs() * extent.y < slack * extent.element_sum() {
                return Cover::Edge;
            }
            odd ^= spanned && gap > 0.0;
        }
        if odd { Cover::Inside } else { Cover::Outside }
    }
}

/// The quadratic curves through a TrueType-style chain of points, each flagged if it is a control
/// point. Midway between two of those lies a point of the curve. Both ends are on the curve.
pub fn quadratic_chain(points: &[(DVec2, bool)]) -> Vec<Bezier<DVec2>> {
    let mut curves = Vec::new();
    let Some(&(mut pen, _)) = points.first() else { return curves };
    let is_control = |index: usize| points[index].1 && index + 1 < points.len();
    for (index, &(point, _)) in points.iter().enumerate().skip(1) {
        if is_control(index) {
            let next = points[index + 1].0;
            let end = if is_control(index + 1) { point.midpoint(next) } else { next };
            curves.push(Bezier::quadratic(pen, point, end));
            pen = end;
        } else if point != pen {
            curves.push(Bezier::line(pen, point));
            pen = point;
        }
    }
    curves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covers_the_region_under_a_parabola() {
        let points = [(-1.0, 0.0, false), (0.0, 2.0, true), (1.0, 0.0, false), (-1.0, 0.0, false)];
        let outline = Outline::new(&quadratic_chain(
            &points.map(|(x, y, control)| (DVec2::new(x, y), control)),
        ));
        for x in [-0.9, -0.3, 0.1, 0.8] {
            let cover = |y: f64| outline.cover(DVec2::new(x, y), 1e-9);
            let top = 1.0 - x * x;
            assert_eq!([-0.01, top + 0.01].map(cover), [Cover::Outside; 2]);
            assert_eq!([0.01, top - 0.01].map(cover), [Cover::Inside; 2]);
            assert_eq!([0.0, top].map(cover), [Cover::Edge; 2]);
        }
    }
}
