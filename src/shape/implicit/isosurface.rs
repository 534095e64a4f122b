//! The solid where a function is at most 0, found by bisection with a bound on the function's
//! slope.
//!
//! A stretch of the ray is dropped when the values at its ends are too large for the function to
//! reach 0 in between. Hits lie on the grid of the bisection, up to `accuracy` behind the surface,
//! and a bound that is too small leaves holes, both as in POV-Ray. Interval arithmetic adds a box
//! that holds the whole solid; stretches outside it are dropped too, which changes no hit.

use glam::DVec3;

use super::Container;
use crate::expr::{Evaluator, Function, Interval};
use crate::math::{Bounds, Ray};
use crate::shape::{Geometry, Hit};

/// How far a search starts beyond the surface that it leaves, in units of the accuracy.
const RESTART_GAP: f64 = 5.0;

/// A ray starts on the surface if the function could reach 0 within this many times the accuracy.
const ON_SURFACE: f64 = 4.0;

/// Bisection stops at this depth, where f64 has no finer grid to offer.
const MAX_DEPTH: u32 = 50;

/// How many boxes interval arithmetic may look at to move in each side of the solid's box.
const SHRINK_BUDGET: usize = 96;

/// How an isosurface is searched for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Search {
    /// The length of the last stretch, in the ray's `t`.
    pub accuracy: f64,
    /// The assumed bound on the slope.
    pub max_gradient: f64,
    /// Hits of a ray beyond this many are ignored, even if CSG discards the earlier ones.
    pub max_hits: u32,
    /// Whether the container's wall is invisible where it cuts the solid.
    pub open: bool,
}

impl Default for Search {
    fn default() -> Self {
        Self { accuracy: 1e-3, max_gradient: 1.1, max_hits: 1, open: false }
    }
}

/// A hit's part is [`Isosurface::SURFACE`] or [`Isosurface::WALL`].
#[derive(Clone, Debug)]
pub struct Isosurface {
    /// A function of the point that is negative inside.
    pub field: Function,
    /// The scene's own function is `sign × (field + level)`.
    pub level: f64,
    pub sign: f64,
    pub container: Container,
    pub search: Search,
    solid_bounds: Bounds,
}

impl Isosurface {
    /// The part where the field is 0.
    pub const SURFACE: u32 = 0;
    /// The part that the container cuts.
    pub const WALL: u32 = 1;

    /// The part of `container` where `field` is at most 0.
    pub fn new(field: Function, container: Container, search: Search) -> Self {
        let solid_bounds = shrink(&field, container.bounds());
        Self { field, level: 0.0, sign: 1.0, container, search, solid_bounds }
    }

    /// A slope that `field` exceeds almost nowhere in the container, for scenes that leave the
    /// bound to the renderer.
    pub fn estimate_gradient(field: &Function, container: &Container) -> f64 {
        const SAMPLES: usize = 4096;
        // Roberts' R3 sequence covers the box evenly without lining up with periodic functions.
        const STRIDE: DVec3 = DVec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
        let bounds = container.bounds();
        let step = 1e-5 * bounds.size().max_element();
        let mut slopes: Vec<f64> = (0..SAMPLES)
            .map(|index| bounds.min + (index as f64 * STRIDE + 0.5).fract() * bounds.size())
            .filter(|&point| container.contains(point, 0.0))
            .map(|point| forward_difference(field, point, step).length() / step)
            .filter(|slope| slope.is_finite())
            .collect();
        slopes.sort_by(f64::total_cmp);
        // The steepest few samples may lie next to a pole, and would make every ray slow.
        slopes
            .get(slopes.len() - slopes.len() / 200..)
            .and_then(|top| top.first())
            .copied()
            .unwrap_or(0.0)
    }
}

impl Geometry for Isosurface {
    fn bounds(&self) -> Bounds {
        self.solid_bounds
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let Search { accuracy, max_gradient, max_hits, open } = self.search;
        let (entry, exit) =
            self.container.span(ray).filter(|(entry, exit)| exit - entry >= accuracy)?;
        let (solid_near, solid_far) = self.solid_bounds.span(ray)?;
        let mut walk = Bisection {
            field: self.field.evaluator(),
            ray,
            sign: 1.0,
            accuracy,
            slope: max_gradient * ray.direction.length(),
            worthwhile: (solid_near, solid_far.min(before)),
        };

        let starts_within = entry <= accuracy;
        let mut hits_left = max_hits;
        let mut start = walk.sample(entry);
        let clearance = if open { start.value.abs() } else { start.value };
        if starts_within && clearance < ON_SURFACE * max_gradient * accuracy {
            start = walk.sample(RESTART_GAP * accuracy);
        }
        let mut end = walk.sample(exit);
        let far_wall =
            (starts_within && !open && end.value < 0.0).then(|| Hit::new(exit, Self::WALL));
        if start.value < 0.0 {
            if !starts_within && !open {
                if entry > after {
                    return Hit::new(entry, Self::WALL).between(after, before);
                }
                hits_left -= 1;
            }
            (walk.sign, start.value, end.value) = (-1.0, -start.value, -end.value);
        }

        // Earlier hits are found again on each call, since where a search starts decides its grid.
        while hits_left > 0 && start.t < exit {
            let Some(t) = walk.first_crossing(start, end, 0) else { break };
            if t > after {
                return Hit::new(t, Self::SURFACE).between(after, before);
            }
            hits_left -= 1;
            (walk.sign, end.value) = (-walk.sign, -end.value);
            start = walk.sample(t + RESTART_GAP * accuracy);
        }
        far_wall?.between(after, before)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.container.contains(point, slack) && self.field.value_at(point) <= 0.0
    }

    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3 {
        if hit.part == Self::WALL {
            return self.container.normal(point);
        }
        forward_difference(&self.field, point, self.search.accuracy).normalize_or(DVec3::X)
    }
}

fn forward_difference(field: &Function, point: DVec3, step: f64) -> DVec3 {
    let mut field = field.evaluator();
    DVec3::from(DVec3::AXES.map(|axis| field.value(&(point + step * axis).to_array())))
        - field.value(&point.to_array())
}

/// The field at one place on the ray, signed so that the search is for a negative value.
#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    value: f64,
}

struct Bisection<'a> {
    field: Evaluator<'a>,
    ray: &'a Ray,
    sign: f64,
    accuracy: f64,
    /// The bound on the change of the field per unit of `t`.
    slope: f64,
    /// The stretch outside which no crossing exists or matters.
    worthwhile: (f64, f64),
}

impl Bisection<'_> {
    fn sample(&mut self, t: f64) -> Sample {
        Sample { t, value: self.sign * self.field.value(&self.ray.at(t).to_array()) }
    }

    fn first_crossing(&mut self, near: Sample, far: Sample, depth: u32) -> Option<f64> {
        let length = far.t - near.t;
        if far.t < self.worthwhile.0 || near.t > self.worthwhile.1 {
            return None;
        }
        if length < self.accuracy || depth == MAX_DEPTH {
            return (far.value < 0.0).then_some(far.t);
        }
        // A NaN drops the stretch too.
        (near.value + far.value < self.slope * length).then_some(())?;
        let middle = self.sample(near.t + 0.5 * length);
        self.first_crossing(near, middle, depth + 1)
            .or_else(|| self.first_crossing(middle, far, depth + 1))
    }
}

/// A box within `bounds` outside which `field` is positive.
///
/// Each side moves in by branch and bound: the outermost box that may hold some of the solid is
/// halved again and again.
fn shrink(field: &Function, mut bounds: Bounds) -> Bounds {
    let range = |part: &Bounds| {
        field.range(&[0, 1, 2].map(|axis| Interval::new(part.min[axis], part.max[axis])))
    };
    let used = DVec3::from([0, 1, 2].map(|axis| f64::from(field.reads_input(axis))));
    for (axis, outwards) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let side = |part: &Bounds| if outwards > 0.0 { part.max[axis] } else { part.min[axis] };
        let by_reach =
            |a: &Bounds, b: &Bounds| (outwards * side(a)).total_cmp(&(outwards * side(b)));
        // Relative sizes decide which axis is halved, so a flat container is cut as finely as a
        // cube.
        let weights = used / bounds.size().max(DVec3::splat(f64::MIN_POSITIVE))
            * (1.0 + 3.0 * DVec3::AXES[axis]);
        let mut candidates = vec![bounds];
        for _ in 0..SHRINK_BUDGET / 2 {
            let Some(outermost) = candidates.pop() else { return Bounds::EMPTY };
            let split = (outermost.size() * weights).max_position();
            let (mut low, mut high) = (outermost, outermost);
            (low.max[split], high.min[split]) =
                (outermost.centre()[split], outermost.centre()[split]);
            for half in [low, high].into_iter().filter(|half| range(half).low <= 0.0) {
                candidates.insert(
                    candidates.partition_point(|other| by_reach(other, &half).is_le()),
                    half,
                );
            }
        }
        let Some(outermost) = candidates.last() else { return Bounds::EMPTY };
        *(if outwards > 0.0 { &mut bounds.max[axis] } else { &mut bounds.min[axis] }) =
            side(outermost);
    }
    bounds
}
