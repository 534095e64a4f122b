//! An outline turned about the y axis; its x is the radius. No caps are added.
//!
//! A ray meets an arc where a polynomial of degree six in the arc's parameter is zero. Its roots are
//! isolated by halving until the Bernstein coefficients change sign at most once. Those are formed
//! afresh from the factors for each half, so they gain accuracy as the halves shrink: the two roots
//! of a nearly level ray stay apart even in f32.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::line::Line;
use super::outline::{Cover, Outline};
use super::{Geometry, Hit};
use crate::math::bezier::Bezier;
use crate::math::roots::{self, Probe};
use crate::math::{Bounds, Ray};

/// A ray that climbs less than this is taken as level, and meets an arc twice at one height.
const LEVEL: f64 = 1e-9;
/// The most halvings of an arc; enough to part the two roots of a ray that is not level.
const MAX_DEPTH: u32 = 40;

/// A hit's part is the arc, and its first parameter the place on that.
#[derive(Clone, Debug)]
pub struct Lathe {
    pub outline: Outline,
    /// How many curves are drawn. Any that follow only close the outline for the inside test.
    pub drawn_curves: usize,
    /// Points nearer the axis than this are outside.
    pub core_radius: f64,
}

/// What is inside a lathe whose outline is not closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LatheInside {
    /// Everything between the axis and the outline.
    FromAxis,
    /// The same, without the cylinder of the outline's least radius.
    FromLeastRadius,
    /// What the outline and a straight line between its ends enclose.
    Chord,
}

/// A ray in the upright plane that holds it: at `s` it is `along + s * drift` from the point of
/// that plane nearest the axis, which is `miss` from the axis.
struct Elevation {
    miss: f64,
    along: f64,
    drift: f64,
    height: f64,
    climb: f64,
}

impl Elevation {
    fn new(ray: &Ray) -> Self {
        let heading = ray.direction.xz().normalize_or(DVec2::X);
        Self {
            miss: heading.perp_dot(ray.origin.xz()).abs(),
            along: heading.dot(ray.origin.xz()),
            drift: ray.direction.xz().length(),
            height: ray.origin.y,
            climb: ray.direction.y,
        }
    }

    /// Whether the ray, between `start` and `end`, passes through the ring that a box sweeps out.
    fn meets(&self, bounds: &Bounds, start: f64, end: f64) -> bool {
        let (near, far) = super::line::slab(self.height, self.climb, bounds.min.y, bounds.max.y);
        let (near, far) = (near.max(start), far.min(end));
        let magnitudes = |low: f64, high: f64| (low.max(-high).max(0.0), high.max(-low));
        let (least, most) =
            magnitudes(self.along + near * self.drift, self.along + far * self.drift);
        let (inner, outer) = magnitudes(bounds.min.x, bounds.max.x);
        let miss_squared = self.miss * self.miss;
        near <= far
            && least * least + miss_squared <= outer * outer
            && most * most + miss_squared >= inner * inner
    }

    /// Calls `found` with the ray's and the arc's parameter at each of their meetings.
    fn meetings(&self, arc: &Bezier<DVec2>, mut found: impl FnMut(f64, f64)) {
        let level = self.climb.abs() < LEVEL * self.drift;
        let climb = if level { 0.0 } else { self.climb };
        let radius = arc.map(|point| point.x);
        // The ray's place in its plane at the height of the arc, times `climb`.
        let reach = arc.map(|point| climb * self.along + self.drift * (point.y - self.height));
        let cofactor = if level { Bezier([1.0; 4]) } else { reach };
        let [inner, outer] = [-self.miss, self.miss].map(|miss| radius.map(|x| climb * (x + miss)));
        let factors = [inner, outer, reach, cofactor];

        isolate(&factors, |place| {
            let x = radius.at(place).abs();
            if level && x < self.miss {
                return;
            }
            let half_chord = ((x - self.miss) * (x + self.miss)).max(0.0).sqrt();
            let sideways = |sign: f64| (sign * half_chord - self.along) / self.drift;
            if level {
                found(sideways(-1.0), place);
                found(sideways(1.0), place);
            } else if climb.abs() * x >= half_chord * self.drift {
                found((arc.at(place).y - self.height) / climb, place);
            } else {
                found(sideways((reach.at(place) * climb).signum()), place);
            }
        });
    }
}

/// Calls `found` with each root in 0…1 of `a * b - c * d`.
fn isolate(factors: &[Bezier<f64>; 4], mut found: impl FnMut(f64)) {
    let (mut index, mut depth) = (0_u64, 0);
    loop {
        let width = 1.0 / (1_u64 << depth) as f64;
        let (low, high) = (index as f64 * width, (index + 1) as f64 * width);
        let [a, b, c, d] = factors.map(|factor| factor.slice(low, high));
        let (first, second) = (a.product(&b), c.product(&d));
        let negative: [bool; 7] = std::array::from_fn(|i| first[i] < second[i]);
        if depth < MAX_DEPTH && negative.windows(2).filter(|pair| pair[0] != pair[1]).count() > 1 {
            (index, depth) = (2 * index, depth + 1);
            continue;
        }
        if negative[0] != negative[6] {
            let field = |s| {
                let [a, b, c, d] = [a, b, c, d].map(|factor| factor.probe(s));
                Probe {
                    value: a.value * b.value - c.value * d.value,
                    slope: a.slope * b.value + a.value * b.slope
                        - c.slope * d.value
                        - c.value * d.slope,
                }
            };
            found(low + width * roots::refine(field, 0.0, 1.0, negative[0]));
        }
        let finished = (index + 1).trailing_zeros();
        if finished == depth {
            return;
        }
        (index, depth) = ((index + 1) >> finished, depth - finished);
    }
}

impl Lathe {
    pub fn new(curves: &[Bezier<DVec2>], inside: LatheInside) -> Self {
        let mut all = curves.to_vec();
        if let (LatheInside::Chord, Some(first), Some(last)) =
            (inside, curves.first(), curves.last())
        {
            all.push(Bezier::line(last.0[3], first.0[0]));
        }
        let outline = Outline::new(&all);
        let core_radius = if inside == LatheInside::FromLeastRadius {
            outline.bounds.min.x.max(0.0)
        } else {
            0.0
        };
        Self { outline, drawn_curves: curves.len(), core_radius }
    }

    /// How many of the outline's arcs are drawn; they come first.
    pub fn drawn_arcs(&self) -> usize {
        self.outline.arcs.partition_point(|arc| arc.places[0] < self.drawn_curves as f64)
    }
}

impl Geometry for Lathe {
    fn bounds(&self) -> Bounds {
        let Bounds { min, max } = self.outline.bounds;
        let radius = max.x.max(-min.x);
        Bounds { min: DVec3::new(-radius, min.y, -radius), max: DVec3::new(radius, max.y, radius) }
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut line = Line::through(ray, after, before, &self.bounds())?;
        let elevation = Elevation::new(&line.ray);
        let (mut nearest, mut cursor) = (None, 0);
        while let Some(node) =
            self.outline.tree.next(&mut cursor, |ring| elevation.meets(ring, line.start, line.end))
        {
            let arc = &self.outline.arcs[node.part as usize];
            if arc.places[0] < self.drawn_curves as f64 {
                elevation
                    .meetings(&arc.curve, |s, place| line.offer(&mut nearest, s, node.part, place));
            }
        }
        nearest
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let radius = point.xz().length();
        // The axis is no edge, though an outline may run along it.
        let place = DVec2::new(radius.max(4.0 * slack), point.y);
        radius >= self.core_radius - slack && self.outline.cover(place, slack) != Cover::Outside
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        let arc = &self.outline.arcs[hit.part as usize];
        let direction = arc.direction(hit.params.x);
        let outward = point.with_y(0.0).normalize_or_zero() * arc.curve.at(hit.params.x).x.signum();
        (outward * direction.y).with_y(-direction.x)
    }

    fn uv(&self, point: DVec3, hit: &Hit) -> Option<DVec2> {
        let place = self.outline.arcs[hit.part as usize].place(hit.params.x);
        Some(DVec2::new(
            (point.z.atan2(point.x) / TAU).rem_euclid(1.0),
            place / self.drawn_curves as f64,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid, crossings};

    fn goblet() -> Lathe {
        let p = DVec2::new;
        let curves = [
            Bezier::line(p(0.0, 0.0), p(1.0, 0.0)),
            Bezier([p(1.0, 0.0), p(-0.5, 0.5), p(1.5, 1.0), p(1.0, 2.0)]),
            Bezier([p(1.0, 2.0), p(0.7, 2.5), p(0.8, 1.0), p(0.0, 1.2)]),
        ];
        Lathe::new(&curves, LatheInside::FromAxis)
    }

    #[test]
    fn a_closed_outline_makes_a_solid() {
        assert_solid(&goblet());
    }

    #[test]
    fn level_and_nearly_level_rays_meet_the_same_walls() {
        let distances = |climb: f64| -> Vec<f64> {
            let ray = Ray::new(DVec3::new(-3.0, 1.7, 0.1), DVec3::new(1.0, climb, 0.0));
            crossings(&goblet(), &ray).iter().map(|hit| hit.t).collect()
        };
        let level = distances(0.0);
        assert_eq!(level.len(), 4);
        for climb in [1e-12, -2e-9, 1e-6] {
            let tilted = distances(climb);
            assert!(
                tilted.len() == 4 && tilted.iter().zip(&level).all(|(a, b)| (a - b).abs() < 1e-4)
            );
        }
    }
}
