//! The one evaluator. It writes an expression into a graph, where whatever is known folds to a constant: so the same
//! formulas give the numbers of a statement, the code of a shader, and the motion of a particle.

use std::rc::Rc;

use glam::{DVec3, DVec4};

use super::builtin::{power, remainder};
use super::noise::scatter;
use super::random::RandomStreams;
use super::{Constant, Expression, Form, Value};
use crate::expr::{Graph, Scalar, Vector};
use crate::lang::polyray::Result;
use crate::lang::polyray::object::Object;
use crate::lang::polyray::timeline::Timeline;
use crate::source::{Cache, Deadline, Diagnostic, Span};

/// The steps of one evaluation. An array whose index is only known while rendering is evaluated whole.
const MAX_STEPS: usize = 1 << 23;

/// What expressions can see besides the run-time variables.
#[derive(Default)]
pub struct Context {
    pub timeline: Timeline,
    pub random: RandomStreams,
    /// The frame's objects and lights so far, which `visible` looks through while the scene is read.
    pub objects: Vec<Rc<Object>>,
    /// Warnings that have yet to be shown.
    pub warnings: Vec<Diagnostic>,
    /// The cache and the deadline of the scene's sources, for shapes that are made while it is lowered.
    pub cache: Cache,
    pub deadline: Deadline,
}

/// The run-time variables.
#[derive(Clone, Copy)]
pub struct Variables<'g> {
    /// `P`, and `x`, `y`, `z`.
    pub point: Vector<'g>,
    /// `W`.
    pub world: Vector<'g>,
    /// `N`.
    pub normal: Vector<'g>,
    /// `I`.
    pub incident: Vector<'g>,
    /// `U`, and `u`, `v`, `w`.
    pub uvw: Vector<'g>,
    /// `color`.
    pub colour: Vector<'g>,
    pub opacity: Scalar<'g>,
}

impl<'g> Variables<'g> {
    /// Zeros, with an opaque white `color`.
    pub fn zero(graph: &'g Graph) -> Self {
        let (zero, one) = (graph.constant_vector(DVec3::ZERO), graph.constant(1.0));
        Self {
            point: zero,
            world: zero,
            normal: zero,
            incident: zero,
            uvw: zero,
            colour: Vector::splat(one),
            opacity: one,
        }
    }
}

/// Writes expressions into one graph.
pub struct Evaluator<'g, 'c> {
    pub graph: &'g Graph,
    pub context: &'c mut Context,
    /// Absent where only constants make sense.
    variables: Option<Variables<'g>>,
    /// Whether the graph is to be evaluated later, many times: then `random` cannot be drawn now.
    pub(super) deferred: bool,
    /// How many random numbers a deferred graph takes from a hash of the point.
    pub hashed_draws: usize,
    /// Whether the last error was that a run-time variable is absent.
    pub needed_variables: bool,
    /// Whether `W`, `u` or `v` was read, which a texture must work out anew for each primitive.
    pub read_site: bool,
    pub(super) may_query: bool,
    steps: usize,
}

impl<'g, 'c> Evaluator<'g, 'c> {
    /// An evaluator for values that are wanted now.
    pub fn now(
        graph: &'g Graph,
        context: &'c mut Context,
        variables: Option<Variables<'g>>,
    ) -> Self {
        Self {
            graph,
            context,
            variables,
            deferred: false,
            hashed_draws: 0,
            needed_variables: false,
            read_site: false,
            may_query: false,
            steps: 0,
        }
    }

    /// An evaluator for a function of the graph's inputs.
    pub fn later(graph: &'g Graph, context: &'c mut Context, variables: Variables<'g>) -> Self {
        Self { deferred: true, ..Self::now(graph, context, Some(variables)) }
    }

    /// Lets the function ask the tracer for `visible` and `trace`, which it answers only for surfaces.
    pub fn with_queries(self) -> Self {
        Self { may_query: true, ..self }
    }

    /// Changes the run-time variables.
    pub fn seeing(&mut self, variables: Variables<'g>) -> &mut Self {
        self.variables = Some(variables);
        self
    }

    pub fn value(&mut self, expression: &Expression) -> Result<Value<'g>> {
        let span = expression.span();
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Diagnostic::error(span, "this expression is too large"));
        }
        Ok(match expression.form() {
            Form::Constant(constant) => constant.in_graph(self.graph),
            Form::Variable(name) => self.variable(name, span)?,
            Form::Vector(components) => {
                let mut numbers = [self.graph.constant(0.0); 4];
                for (number, component) in numbers.iter_mut().zip(components) {
                    *number = self.number(component)?;
                }
                Value::Vector(Vector::from_slice(&numbers), numbers[3])
            }
            Form::Array(elements) => Value::Data(Constant::Array(elements.clone())),
            Form::Negate(operand) => match self.value(operand)? {
                Value::Number(number) => (-number).into(),
                Value::Vector(vector, _) => (-vector).into(),
                other => return Err(mismatch(span, "a number or a vector", other.kind())),
            },
            Form::Not(operand) => Value::Truth(!self.truth(operand)?),
            Form::Binary(operator, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                binary(operator, &left, &right).ok_or_else(|| {
                    Diagnostic::error(
                        span,
                        format!("`{operator}` cannot join {} and {}", left.kind(), right.kind()),
                    )
                })?
            }
            Form::Choice { condition, then, otherwise } => {
                let condition = self.truth(condition)?;
                match condition.constant() {
                    Some(truth) => self.value(if truth == 0.0 { otherwise } else { then })?,
                    None => choose(condition, &self.value(then)?, &self.value(otherwise)?, span)?,
                }
            }
            Form::Subscript(whole, index) => {
                let (whole, index) = (self.value(whole)?, self.number(index)?);
                self.subscript(whole, index, span)?
            }
            Form::Call(name, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.value(argument))
                    .collect::<Result<Vec<_>>>()?;
                self.call(name, &arguments, span)?
            }
        })
    }

    pub fn number(&mut self, expression: &Expression) -> Result<Scalar<'g>> {
        match self.value(expression)? {
            Value::Number(number) => Ok(number),
            other => Err(mismatch(expression.span(), "a number", other.kind())),
        }
    }

    pub fn vector(&mut self, expression: &Expression) -> Result<Vector<'g>> {
        match self.value(expression)? {
            Value::Vector(vector, _) => Ok(vector),
            other => Err(mismatch(expression.span(), "a vector", other.kind())),
        }
    }

    /// A colour and its alpha. A number is a grey.
    pub fn colour(&mut self, expression: &Expression) -> Result<(Vector<'g>, Scalar<'g>)> {
        let value = self.value(expression)?;
        value.as_colour().ok_or_else(|| mismatch(expression.span(), "a colour", value.kind()))
    }

    /// The value of an expression that must not depend on the graph's inputs.
    pub fn constant(&mut self, expression: &Expression) -> Result<Constant> {
        let constant = self.value(expression)?.constant();
        constant.ok_or_else(|| self.only_at_run_time("this value", expression.span()))
    }

    fn truth(&mut self, expression: &Expression) -> Result<Scalar<'g>> {
        match self.value(expression)? {
            Value::Truth(truth) => Ok(truth),
            other => Err(mismatch(expression.span(), "a condition", other.kind())),
        }
    }

    pub(super) fn run_time(&mut self, name: &str, span: Span) -> Result<Variables<'g>> {
        self.variables.ok_or_else(|| self.only_at_run_time(&format!("`{name}`"), span))
    }

    fn only_at_run_time(&mut self, what: &str, span: Span) -> Diagnostic {
        self.needed_variables = true;
        Diagnostic::error(
            span,
            format!("{what} is only known while rendering, but a constant is needed"),
        )
    }

    fn variable(&mut self, name: &str, span: Span) -> Result<Value<'g>> {
        if let Some(number) = self.context.timeline.variable(name) {
            return Ok(self.graph.constant(number).into());
        }
        if name == "random" {
            return Ok(self.draw(RandomStreams::random).into());
        }
        let Variables { point, world, normal, incident, uvw, colour, opacity } =
            self.run_time(name, span)?;
        self.read_site |= matches!(name, "W" | "U" | "u" | "v");
        Ok(match name {
            "P" => point.into(),
            "x" => point.x.into(),
            "y" => point.y.into(),
            "z" => point.z.into(),
            "U" => uvw.into(),
            "u" => uvw.x.into(),
            "v" => uvw.y.into(),
            "w" => uvw.z.into(),
            "W" => world.into(),
            "N" => normal.into(),
            "I" => incident.into(),
            "color" => Value::Vector(colour, opacity),
            _ => opacity.into(),
        })
    }

    /// The next number of a stream, in 0..=1. Samples are traced in no order, so a shader hashes its variables instead.
    pub(super) fn draw(&mut self, stream: fn(&mut RandomStreams) -> f64) -> Scalar<'g> {
        match self.variables {
            Some(Variables { point, normal, .. }) if self.deferred => {
                self.hashed_draws += 1;
                scatter(point + normal, self.hashed_draws)
            }
            _ => self.graph.constant(stream(&mut self.context.random)),
        }
    }

    fn subscript(&mut self, whole: Value<'g>, index: Scalar<'g>, span: Span) -> Result<Value<'g>> {
        match whole {
            Value::Vector(Vector { x, y, z }, alpha) => {
                pick(4, index, span, |i| Ok([x, y, z, alpha][i].into()))
            }
            Value::Data(Constant::Array(elements)) => {
                pick(elements.len(), index, span, |i| self.value(&elements[i]))
            }
            Value::Data(Constant::ColourMap(map)) => {
                let found = map.look_up(index);
                let colour =
                    Vector::select(found.matched, found.colour, map.default.unwrap_or(DVec3::ZERO));
                Ok(Value::Vector(colour, found.alpha))
            }
            other => {
                Err(mismatch(span, "a vector, an array or a colour map before `[`", other.kind()))
            }
        }
    }
}

/// The error for a value of the wrong kind.
pub fn mismatch(span: Span, wanted: &str, found: &str) -> Diagnostic {
    Diagnostic::error(span, format!("expected {wanted}, found {found}"))
}

/// One of `count` elements. An index that is out of range only while rendering takes the nearest.
fn pick<'g>(
    count: usize,
    index: Scalar<'g>,
    span: Span,
    mut element: impl FnMut(usize) -> Result<Value<'g>>,
) -> Result<Value<'g>> {
    match index.constant().map(f64::trunc) {
        Some(index) if (0.0..count as f64).contains(&index) => element(index as usize),
        Some(index) => {
            Err(Diagnostic::error(span, format!("the index {index} is outside 0 to {}", count - 1)))
        }
        None => (1..count).try_fold(element(0)?, |earlier, i| {
            choose(index.ge(i as f64), &element(i)?, &earlier, span)
        }),
    }
}

fn choose<'g>(
    condition: Scalar<'g>,
    yes: &Value<'g>,
    no: &Value<'g>,
    span: Span,
) -> Result<Value<'g>> {
    Value::select(condition, yes, no).ok_or_else(|| {
        Diagnostic::error(
            span,
            format!("cannot choose between {} and {} while rendering", yes.kind(), no.kind()),
        )
        .hint("choose between numbers or vectors")
    })
}

fn binary<'g>(operator: &str, left: &Value<'g>, right: &Value<'g>) -> Option<Value<'g>> {
    use Value::{Number, Truth, Vector};
    Some(match (left, right) {
        (&Number(a), &Number(b)) => match operator {
            "+" => Number(a + b),
            "-" => Number(a - b),
            "*" => Number(a * b),
            "/" => Number(a / b),
            "%" => Number(remainder(a, b)),
            "^" => Number(power(a, b)),
            "<" => Truth(a.lt(b)),
            ">" => Truth(a.gt(b)),
            "<=" => Truth(a.le(b)),
            ">=" => Truth(a.ge(b)),
            "==" => Truth(a.equals(b)),
            _ => return None,
        },
        (&Vector(a, a_alpha), &Vector(b, b_alpha)) => match operator {
            "+" => Vector(a + b, a_alpha + b_alpha),
            "-" => Vector(a - b, a_alpha - b_alpha),
            "*" => a.cross(b).into(),
            "/" => Vector(a.cross(b), b_alpha.select(a_alpha / b_alpha, 0.0)),
            "^" => (a * b).into(),
            "." => Number(a.dot(b)),
            "==" => Truth(a.x.equals(b.x).and(a.y.equals(b.y)).and(a.z.equals(b.z))),
            _ => return None,
        },
        (&Vector(vector, _), &Number(number)) | (&Number(number), &Vector(vector, _))
            if operator == "*" =>
        {
            (vector * number).into()
        }
        (&Vector(vector, _), &Number(number)) if operator == "/" => (vector / number).into(),
        (&Truth(a), &Truth(b)) if operator == "&&" => Truth(a.and(b)),
        (&Truth(a), &Truth(b)) if operator == "||" => Truth(a.or(b)),
        _ => return None,
    })
}

impl Context {
    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        let warning = Diagnostic::warning(span, message);
        if self.warnings.iter().all(|earlier| earlier.message() != warning.message()) {
            self.warnings.push(warning);
        }
    }

    /// The value of an expression without run-time variables.
    pub fn constant(&mut self, expression: &Expression) -> Result<Constant> {
        match expression.form() {
            Form::Constant(constant) => Ok(constant.clone()),
            _ => Evaluator::now(&Graph::new(), self, None).constant(expression),
        }
    }

    /// The same, or nothing if it needs a run-time variable.
    pub fn try_constant(&mut self, expression: &Expression) -> Result<Option<Constant>> {
        let graph = Graph::new();
        let mut evaluator = Evaluator::now(&graph, self, None);
        match evaluator.constant(expression) {
            Err(_) if evaluator.needed_variables => Ok(None),
            result => result.map(Some),
        }
    }

    /// The value of an expression for the constant variables that `set` chooses. The others are zero.
    pub fn constant_with(
        &mut self,
        expression: &Expression,
        set: impl for<'g> FnOnce(&'g Graph, &mut Variables<'g>),
    ) -> Result<Constant> {
        let graph = Graph::new();
        let mut variables = Variables::zero(&graph);
        set(&graph, &mut variables);
        Evaluator::now(&graph, self, Some(variables)).constant(expression)
    }

    /// The value of a constant expression that must be a number.
    pub fn number(&mut self, expression: &Expression) -> Result<f64> {
        match self.constant(expression)? {
            Constant::Number(number) if number.is_finite() => Ok(number),
            Constant::Number(number) => {
                Err(mismatch(expression.span(), "a finite number", &number.to_string()))
            }
            other => Err(mismatch(expression.span(), "a number", other.kind())),
        }
    }

    /// The value of a constant expression that must be a vector, with its alpha.
    pub fn vector(&mut self, expression: &Expression) -> Result<DVec4> {
        match self.constant(expression)? {
            Constant::Vector(vector) if vector.truncate().is_finite() => Ok(vector),
            Constant::Vector(vector) => {
                Err(mismatch(expression.span(), "a finite vector", &vector.truncate().to_string()))
            }
            other => Err(mismatch(expression.span(), "a vector", other.kind())),
        }
    }

    /// The elements of a constant expression that must be an array.
    pub fn array(&mut self, expression: &Expression) -> Result<Rc<[Expression]>> {
        match self.constant(expression)? {
            Constant::Array(elements) => Ok(elements),
            other => Err(mismatch(expression.span(), "an array", other.kind())),
        }
    }
}
