//! Expressions as they were written. A defined name is replaced by its tree when it is read, so trees share parts.

mod builtin;
mod colour_map;
mod colour_names;
mod evaluate;
mod image;
mod noise;
mod parse;
mod random;
mod sampler;
mod spline;
mod value;

pub use builtin::{ripple, sawtooth, spherical_coordinates, turn, unit};
pub use colour_map::ColourMap;
pub use evaluate::{Context, Evaluator, Variables};
pub use image::Raster;
pub use noise::{Field, Octaves};
pub use sampler::{Place, Sampler};
pub use value::{Constant, Value, significant};

use std::rc::Rc;

use crate::source::{Diagnostic, Span};

/// The longest chain of operators, definitions included.
const MAX_DEPTH: u32 = 4096;
/// The most operations in one evaluation. Definitions that each use the last twice would otherwise never finish.
const MAX_OPERATIONS: u32 = 1 << 20;

/// A tree of operations.
#[derive(Clone)]
pub struct Expression(Rc<Node>);

struct Node {
    form: Form,
    span: Span,
    depth: u32,
    operations: u32,
    reads_point: bool,
}

/// The outermost operation of an expression.
pub enum Form {
    Constant(Constant),
    /// One of [`VARIABLES`].
    Variable(&'static str),
    Vector(Vec<Expression>),
    Array(Rc<[Expression]>),
    Negate(Expression),
    Not(Expression),
    /// An infix operator, by its symbol.
    Binary(&'static str, Expression, Expression),
    Choice {
        condition: Expression,
        then: Expression,
        otherwise: Expression,
    },
    Subscript(Expression, Expression),
    /// A built-in function, by its name.
    Call(&'static str, Vec<Expression>),
}

/// The built-in names that stand for a value without arguments.
#[rustfmt::skip]
pub const VARIABLES: [&str; 19] = [
    "I", "N", "P", "U", "W", "u", "v", "w", "x", "y", "z", "color", "opacity", "random",
    "frame", "frame_time", "start_frame", "end_frame", "total_frames",
];

impl Expression {
    /// Builds a node, unless the tree grows too large to evaluate.
    pub fn new(form: Form, span: Span) -> Result<Self, Diagnostic> {
        let (mut depth, mut sum, mut largest) = (0, 0_u32, 0);
        let mut reads_point = matches!(form, Form::Variable("P" | "x" | "y" | "z"));
        form.each_operand(|Expression(operand)| {
            reads_point |= operand.reads_point;
            depth = depth.max(operand.depth);
            sum = sum.saturating_add(operand.operations);
            largest = largest.max(operand.operations);
        });
        // An array's elements are evaluated one at a time, when they are asked for.
        let operations = if matches!(form, Form::Array(_)) { largest } else { sum };
        if depth >= MAX_DEPTH || operations >= MAX_OPERATIONS {
            let limits =
                format!("the limits are {MAX_DEPTH} levels and {MAX_OPERATIONS} operations");
            return Err(Diagnostic::error(span, "this expression is too large").hint(limits));
        }
        Ok(Self(Rc::new(Node {
            form,
            span,
            depth: depth + 1,
            operations: operations + 1,
            reads_point,
        })))
    }

    /// A value that is already known.
    pub fn constant(value: Constant, span: Span) -> Self {
        Self(Rc::new(Node {
            form: Form::Constant(value),
            span,
            depth: 1,
            operations: 1,
            reads_point: false,
        }))
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Whether it names `P` or one of its components.
    pub fn reads_point(&self) -> bool {
        self.0.reads_point
    }
}

impl Form {
    fn each_operand(&self, visit: impl FnMut(&Expression)) {
        match self {
            Self::Constant(_) | Self::Variable(_) => {}
            Self::Negate(operand) | Self::Not(operand) => [operand].into_iter().for_each(visit),
            Self::Binary(_, left, right) | Self::Subscript(left, right) => {
                [left, right].into_iter().for_each(visit)
            }
            Self::Choice { condition, then, otherwise } => {
                [condition, then, otherwise].into_iter().for_each(visit)
            }
            Self::Vector(operands) | Self::Call(_, operands) => operands.iter().for_each(visit),
            Self::Array(elements) => elements.iter().for_each(visit),
        }
    }
}
