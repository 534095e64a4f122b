//! An expression that is evaluated at many places while the scene is built.

use glam::{DVec2, DVec3};

use super::{Constant, Context, Evaluator, Expression, Value, Variables};
use crate::expr::{Function, Graph, Scalar, Vector};
use crate::lang::polyray::Result;

/// The run-time variables of one vertex. `I` is the z axis.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub point: DVec3,
    pub world: DVec3,
    pub normal: DVec3,
    pub uv: DVec2,
}

impl Place {
    /// The inputs of a sampler's function.
    pub fn to_array(self) -> [f64; 11] {
        let Self { point: p, world: w, normal: n, uv } = self;
        [p.x, p.y, p.z, w.x, w.y, w.z, n.x, n.y, n.z, uv.x, uv.y]
    }
}

fn variables<'g>(graph: &'g Graph, number: impl Fn(usize) -> Scalar<'g>) -> Variables<'g> {
    let vector = |first: usize| Vector::new(number(first), number(first + 1), number(first + 2));
    Variables {
        point: vector(0),
        world: vector(3),
        normal: vector(6),
        incident: graph.constant_vector(DVec3::Z),
        uvw: graph.vector(number(9), number(10), 0.0),
        ..Variables::zero(graph)
    }
}

/// A number or a vector as a function of a [`Place`].
pub struct Sampler {
    expression: Expression,
    /// Absent if the expression draws random numbers, and so must be walked each time.
    pub function: Option<Function>,
    pub is_vector: bool,
}

impl Sampler {
    pub fn new(expression: &Expression, context: &mut Context) -> Result<Self> {
        let graph = Graph::new();
        let mut evaluator =
            Evaluator::later(&graph, context, variables(&graph, |index| graph.input(index)));
        let is_vector = matches!(evaluator.value(expression)?, Value::Vector(..));
        let function = graph.finish(&evaluator.colour(expression)?.0.to_array());
        let is_pure = evaluator.hashed_draws == 0;
        Ok(Self {
            expression: expression.clone(),
            function: is_pure.then_some(function),
            is_vector,
        })
    }

    /// The value at a place. A number fills all three components.
    pub fn at(&self, place: Place, context: &mut Context) -> Result<DVec3> {
        let numbers = place.to_array();
        if let Some(function) = &self.function {
            return Ok(function.values(&numbers).into());
        }
        let value = context.constant_with(&self.expression, |graph, seen| {
            *seen = variables(graph, |index| graph.constant(numbers[index]))
        })?;
        Ok(match value {
            Constant::Vector(vector) => vector.truncate(),
            Constant::Number(number) => DVec3::splat(number),
            _ => DVec3::ZERO,
        })
    }
}
