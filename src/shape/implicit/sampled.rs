//! The solid where a function is negative, found by sampling it where the ray crosses the planes of
//! a grid.
//!
//! This is Polyray's `function`. Whatever lies between two samples of one sign is missed, as it is
//! there.

use glam::{DVec2, DVec3};

use crate::expr::{Evaluator, Function, Graph, Scalar, Vector};
use crate::math::{Bounds, Ray};
use crate::shape::{Geometry, Hit};

/// Where a ray that starts inside the region takes its first sample.
const FIRST_SAMPLE: f64 = 1e-3;

/// The most steps of false position for one root.
const REFINEMENT_STEPS: u32 = 20;

/// A value this small is a root.
const ROOT_VALUE: f64 = 1e-8;

/// Its normal points down the gradient, into the solid, and its surface coordinates are x and y.
#[derive(Clone, Debug)]
pub struct SampledSurface {
    pub field: Function,
    /// Three outputs.
    pub gradient: Function,
    /// The march starts where the ray enters this box.
    pub region: Bounds,
    /// The box that the sampling planes cut up. The march ends on leaving it; it need not match
    /// `region`.
    pub grid: Bounds,
    /// The number of planes on each axis, at least 2.
    pub planes: [u32; 3],
}

impl SampledSurface {
    /// The surface of a formula, sampled 20 times along each axis of the cube ±1.
    pub fn new(formula: impl for<'g> FnOnce(Vector<'g>) -> Scalar<'g>) -> Self {
        let field = Graph::new();
        Self::of(formula(field.input_vector(0)))
    }

    /// Like [`SampledSurface::new`], for an expression of the first three inputs of its graph.
    pub fn of(field: Scalar<'_>) -> Self {
        let graph = field.graph();
        let gradient = graph.finish(&field.gradient(graph.input_vector(0)).to_array());
        let cube = Bounds::around(DVec3::ZERO, DVec3::ONE);
        Self { field: graph.finish(&[field]), gradient, region: cube, grid: cube, planes: [20; 3] }
    }

    /// The number of cells on each axis.
    pub fn cell_counts(&self) -> DVec3 {
        DVec3::from(self.planes.map(|planes| f64::from(planes.max(2) - 1)))
    }

    /// The distance between planes. A flat grid gets one that still lets the march end.
    pub fn spacing(&self) -> DVec3 {
        (self.grid.size() / self.cell_counts())
            .max(DVec3::splat(1e-5 * self.region.size().max_element()))
    }
}

impl Geometry for SampledSurface {
    fn bounds(&self) -> Bounds {
        self.region
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let (entry, exit) = self.region.span(ray).filter(|&(_, exit)| exit > FIRST_SAMPLE)?;
        // A march that starts beside the grid never leaves it, so it is ended one diagonal beyond
        // the region.
        let end = before.min(exit + self.region.size().length() / ray.direction.length());
        let (spacing, cell_counts) = (self.spacing(), self.cell_counts());
        let mut field = self.field.evaluator();
        let mut near = Sample::new(&mut field, ray, entry.max(FIRST_SAMPLE));
        let mut cell = ((ray.at(near.t) - self.grid.min) / spacing).trunc().min(cell_counts);
        let heading = ray.direction.signum();
        while near.t < end {
            let planes = self.grid.min + (cell + heading.max(DVec3::ZERO)) * spacing;
            let moving = ray.direction.cmpne(DVec3::ZERO);
            let crossings =
                DVec3::select(moving, (planes - ray.origin) / ray.direction, DVec3::INFINITY);
            let axis = crossings.min_position();
            if crossings[axis] > near.t {
                let far = Sample::new(&mut field, ray, crossings[axis]);
                if near.value * far.value <= 0.0 && far.t > after {
                    let t = false_position(&mut field, ray, near, far);
                    if t > after {
                        return Hit::new(t, 0).between(after, before);
                    }
                }
                near = far;
            } else if cell[axis] + heading[axis] == cell[axis] || crossings[axis].is_nan() {
                break;
            }
            cell[axis] += heading[axis];
            if cell[axis] == if heading[axis] > 0.0 { cell_counts[axis] } else { -1.0 } {
                break;
            }
        }
        None
    }

    fn inside(&self, point: DVec3, _: f64) -> bool {
        self.field.value_at(point) < 0.0
    }

    fn inside_bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        (-DVec3::from(self.gradient.values(&point.to_array()))).normalize_or(DVec3::X)
    }

    fn uv(&self, point: DVec3, _: &Hit) -> Option<DVec2> {
        Some(point.truncate())
    }
}

#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    value: f64,
}

impl Sample {
    fn new(field: &mut Evaluator, ray: &Ray, t: f64) -> Self {
        Self { t, value: field.value(&ray.at(t).to_array()) }
    }
}

/// The root between two samples of opposite sign.
fn false_position(field: &mut Evaluator, ray: &Ray, mut near: Sample, mut far: Sample) -> f64 {
    for _ in 0..REFINEMENT_STEPS {
        if near.value.abs().min(far.value.abs()) < ROOT_VALUE {
            break;
        }
        let middle = Sample::new(
            field,
            ray,
            near.t + (far.t - near.t) * near.value / (near.value - far.value),
        );
        if (middle.value < 0.0) == (near.value < 0.0) {
            near = middle;
        } else {
            far = middle;
        }
    }
    if near.value.abs() < far.value.abs() { near.t } else { far.t }
}
