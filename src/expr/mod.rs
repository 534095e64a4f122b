//! The expression graph that the functions of every scene language are lowered to.
//!
//! A front end writes formulas with the [`Scalar`] and [`Vector`] handles of a [`Graph`]. The graph
//! stores each distinct operation once and folds whatever is constant. [`Graph::finish`] turns the
//! part that some outputs need into a [`Function`]: an immutable tape that is evaluated in f64,
//! inlined into other graphs, or translated to WGSL.
//!
//! ```text
//! let sphere = Function::of_point(|p| p.length() - 1.0);
//! assert_eq!(sphere.value_at(DVec3::X), 0.0);
//! ```
//!
//! Expressions have no side effects, and arithmetic never fails: it gives infinities and NaN as
//! IEEE 754 says. What is not arithmetic is a call: to a [`Routine`] (noise, a picture, a table),
//! to a loop body, or to the tracer ([`Query`]).

mod call;
mod derivative;
mod evaluate;
mod function;
mod graph;
mod interval;
mod noise;
mod op;
mod scalar;
mod table;
#[cfg(test)]
pub mod tests;
mod vector;

pub use call::{Callee, MAX_REPEATS, Query, Routine};
pub use evaluate::Evaluator;
pub use function::{Function, Step};
pub use graph::Graph;
pub use interval::Interval;
pub use noise::{ChosenNoise, Noise};
pub use op::Op;
pub use scalar::{IntoScalar, Scalar};
pub use table::Table;
pub use vector::{IntoVector, Vector};
