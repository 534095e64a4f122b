//! A surface given by a function from (u, v) to a point. It has no inside, and a ray meets it at
//! most once.
//!
//! The parameter rectangle is cut into a grid of cells with a tree of boxes over them. In each cell
//! whose box the ray meets, the secant method solves for the point of the true surface.

use glam::{DMat2, DVec2, DVec3};

use super::Container;
use crate::expr::{Evaluator, Function};
use crate::math::{Bounds, Ray};
use crate::shape::{Geometry, Hit};

/// The least and most times that each side of the parameter rectangle is halved.
const LEVELS: std::ops::RangeInclusive<u32> = 4..=8;

/// A grid is fine enough when no cell bulges by more than this share of its diagonal.
const FLATNESS: f64 = 0.02;

/// The shortest difference, in cells, that f32 can still take a slope from.
const LEAST_STEP: f64 = 5e-4;

/// Each step may be this much of the one before, which tames it where the slope is infinite.
const REACH_DECAY: f64 = 0.65;

/// Hits must be this many times the accuracy beyond the ray's start, or its entry into the
/// container.
const START_GAP: f64 = 4.0;

/// A hit's params are its (u, v).
#[derive(Clone, Debug)]
pub struct Parametric {
    /// From (u, v) to (x, y, z).
    pub surface: Function,
    pub low: DVec2,
    pub high: DVec2,
    pub container: Container,
    /// How far a hit may be from the surface, and the step of the differences that give normals.
    pub accuracy: f64,
    /// Each side has `1 << levels` cells.
    pub levels: u32,
    /// A complete binary tree: node n has the children 2n and 2n + 1. The leaves are the cells in
    /// Morton order.
    pub boxes: Vec<Bounds>,
}

impl Parametric {
    /// The surface over the rectangle with the corners `a` and `b`.
    pub fn new(surface: Function, [a, b]: [DVec2; 2], container: Container, accuracy: f64) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        let mut shape =
            Self { surface, low, high, container, accuracy, levels: 0, boxes: Vec::new() };
        let mut cells = Vec::new();
        for levels in LEVELS {
            shape.levels = levels;
            let mut surface = shape.surface.evaluator();
            cells = (0..1 << (2 * levels)).map(|cell| shape.measure(&mut surface, cell)).collect();
            if cells
                .iter()
                .all(|(bounds, bulge)| *bulge <= (FLATNESS * bounds.size().length()).max(accuracy))
            {
                break;
            }
        }
        shape.boxes = vec![Bounds::EMPTY; cells.len()];
        let tolerance = shape.tolerance();
        shape.boxes.extend(cells.iter().map(|(bounds, bulge)| bounds.grown(bulge + tolerance)));
        for node in (1..cells.len()).rev() {
            shape.boxes[node] = shape.boxes[2 * node].union(&shape.boxes[2 * node + 1]);
        }
        shape
    }

    /// How near the secant method must come to the ray.
    pub fn tolerance(&self) -> f64 {
        0.25 * self.accuracy
    }

    /// The sides of a cell.
    pub fn cell_size(&self) -> DVec2 {
        (self.high - self.low) / f64::from(1 << self.levels)
    }

    /// The point with these parameters.
    pub fn point(&self, uv: DVec2) -> DVec3 {
        point(&mut self.surface.evaluator(), uv)
    }

    fn cell_corner(&self, cell: usize) -> DVec2 {
        let every_other_bit = |bits: usize| {
            (0..self.levels).map(|bit| (bits >> bit) & (1 << bit)).sum::<usize>() as f64
        };
        self.low + DVec2::new(every_other_bit(cell), every_other_bit(cell >> 1)) * self.cell_size()
    }

    /// The box around 3 × 3 points of a cell, and how far the middle ones are from where a flat
    /// cell would have them.
    fn measure(&self, surface: &mut Evaluator, cell: usize) -> (Bounds, f64) {
        let (corner, half) = (self.cell_corner(cell), 0.5 * self.cell_size());
        let grid = [0.0, 1.0, 2.0]
            .map(|j| [0.0, 1.0, 2.0].map(|i| point(surface, corner + DVec2::new(i, j) * half)));
        let sag = |[a, b, c]: [DVec3; 3]| b.distance(a.midpoint(c));
        let sags = (0..3).flat_map(|line| [sag(grid[line]), sag(grid.map(|row| row[line]))]);
        let bounds =
            Bounds::of_points(grid.into_iter().flatten().filter(|point| point.is_finite()));
        (bounds, sags.filter(|sag| sag.is_finite()).fold(0.0, f64::max))
    }

    /// Where the ray meets a cell. `across` are two unit vectors at right angles to the ray.
    fn solve(
        &self,
        surface: &mut Evaluator,
        ray: &Ray,
        across: (DVec3, DVec3),
        cell: usize,
    ) -> Option<Hit> {
        let (corner, size) = (self.cell_corner(cell), self.cell_size());
        let flatten = |offset: DVec3| DVec2::new(offset.dot(across.0), offset.dot(across.1));
        // Places and steps are measured in cells.
        let (mut place, mut step, mut reach) = (DVec2::splat(0.5), DVec2::splat(0.125), 1.0);
        let mut rests = 0;
        while reach >= 0.5 * LEAST_STEP {
            let here = point(surface, corner + place * size);
            let miss = flatten(here - ray.origin);
            let [along_u, along_v] = [0, 1].map(|axis| {
                (point(surface, corner + (place + step * DVec2::AXES[axis]) * size) - here)
                    / step[axis]
            });
            let jacobian = DMat2::from_cols(flatten(along_u), flatten(along_v));
            // A little damping carries the step through poles and folds, where the Jacobian is
            // singular.
            let gram = jacobian.transpose() * jacobian;
            let damped = gram
                + DMat2::from_diagonal(1e-5 * DVec2::new(gram.x_axis.x, gram.y_axis.y) + 1e-30);
            let wanted = -(damped.inverse() * (jacobian.transpose() * miss));
            let next = place + wanted.max(DVec2::splat(-reach)).min(DVec2::splat(reach));
            let moved = next.max(DVec2::ZERO).min(DVec2::ONE) - place;
            // A surface that still moves fast within the least step is taken to be straight there.
            let has_settled = moved.abs().max_element() <= LEAST_STEP;
            let left = if has_settled { miss + jacobian * moved } else { miss };
            place += moved;
            if left.length() < self.tolerance() {
                let offset = here + moved.x * along_u + moved.y * along_v - ray.origin;
                let t = offset.dot(ray.direction) / ray.direction.length_squared();
                return Some(Hit { params: corner + place * size, ..Hit::new(t, 0) });
            }
            // One short step may only have been cut short by the cell's edge.
            rests = if has_settled { rests + 1 } else { 0 };
            if rests == 2 {
                break;
            }
            // Differences stay in the cell, since the function may be undefined outside its
            // rectangle.
            let inwards = (0.5 - place).signum() * LEAST_STEP;
            step = DVec2::select(moved.abs().cmpgt(DVec2::splat(LEAST_STEP)), -moved, inwards);
            reach *= REACH_DECAY;
        }
        None
    }
}

fn point(surface: &mut Evaluator, uv: DVec2) -> DVec3 {
    DVec3::from(surface.values(&uv.to_array()))
}

impl Geometry for Parametric {
    fn bounds(&self) -> Bounds {
        self.boxes[1].intersection(&self.container.bounds())
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let (entry, exit) = self.container.span(ray)?;
        let (start, mut end) = (entry + START_GAP * self.accuracy, exit.min(before));
        let across = ray.direction.normalize().any_orthonormal_pair();
        let first_leaf = self.boxes.len() / 2;
        let mut surface = self.surface.evaluator();
        let mut nearest = None;
        let mut node = 1;
        loop {
            let bounds = &self.boxes[node];
            if !bounds.is_empty()
                && bounds.span(ray).is_some_and(|(near, far)| near < end && far > start)
            {
                if node < first_leaf {
                    node *= 2;
                    continue;
                }
                let hit = self.solve(&mut surface, ray, across, node - first_leaf);
                if let Some(hit) = hit.and_then(|hit| hit.between(start, end)) {
                    (nearest, end) = (Some(hit), hit.t);
                }
            }
            // Go to the next sibling, of this node or of its nearest ancestor that has one.
            node = (node + 1) >> (node + 1).trailing_zeros();
            if node == 1 {
                return nearest?.between(after, before);
            }
        }
    }

    fn is_solid(&self) -> bool {
        false
    }

    fn normal(&self, _: DVec3, hit: &Hit) -> DVec3 {
        let uv = hit.params;
        let [along_u, along_v] = [0, 1].map(|axis| {
            let step = if uv[axis] + self.accuracy > self.high[axis] {
                -self.accuracy
            } else {
                self.accuracy
            };
            (self.point(uv + step * DVec2::AXES[axis]) - self.point(uv)) / step
        });
        along_u.cross(along_v).normalize_or(DVec3::X)
    }

    fn uv(&self, _: DVec3, hit: &Hit) -> Option<DVec2> {
        Some(hit.params)
    }
}
