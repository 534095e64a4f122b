//! The numbered functions that `functions.inc` binds to names, written as formulas on the
//! expression graph.
//!
//! Each takes a point and then further arguments. Signs and oddities are POV-Ray's: many of the
//! surfaces are positive inside, and a few are not the surface that they are named after.

mod algebraic;
mod fractal;
mod shapes;
mod tubes;

use crate::expr::{Function, Graph, Noise, Scalar, Vector};

/// The most arguments that any of them takes after the point.
const MAX_ARGUMENTS: usize = 10;

/// The number of the one function that version 3.8 changed.
const ENNEPER: usize = 18;

/// The arguments after the point. Those that a function does not take are there but unused.
type Arguments<'g> = [Scalar<'g>; MAX_ARGUMENTS];

/// How many arguments each function takes after the point, by number.
#[rustfmt::skip]
const ARGUMENT_COUNTS: [usize; 79] = [
    5, 5, 5, 5, 2, 2, 5, 4, 2, 1,
    4, 1, 1, 1, 1, 6, 6, 3, 1, 4,
    3, 6, 1, 1, 10, 7, 7, 1, 1, 6,
    1, 3, 4, 3, 6, 1, 1, 4, 1, 6,
    5, 1, 1, 1, 4, 1, 3, 0, 1, 1,
    7, 5, 6, 1, 1, 1, 3, 0, 6, 6,
    4, 1, 5, 4, 6, 1, 4, 7, 2, 0,
    2, 3, 1, 1, 2, 6, 0, 0, 1,
];

/// The function with this number, if there is one. `noise` is the scene's.
pub fn internal(number: usize, noise: &Noise, follows_3_8: bool) -> Option<Function> {
    let count = *ARGUMENT_COUNTS.get(number)?;
    let graph = Graph::new();
    let point = graph.input_vector(0);
    let arguments =
        std::array::from_fn(
            |at| if at < count { graph.input(3 + at) } else { graph.constant(0.0) },
        );
    let value = (follows_3_8 && number == ENNEPER)
        .then(|| algebraic::enneper(point, arguments))
        .or_else(|| algebraic::surface(number, point, arguments))
        .or_else(|| algebraic::curve(number, point, arguments, count))
        .or_else(|| shapes::shape(number, point, arguments))
        .or_else(|| tubes::tube(number, point, arguments))
        .or_else(|| fractal::fractal(number, point, arguments, noise))?;
    Some(graph.finish(&[value]))
}

/// The distance from the y axis.
fn radius(point: Vector<'_>) -> Scalar<'_> {
    point.x.hypot(point.z)
}

/// A pair turned anticlockwise.
fn turned<'g>(x: Scalar<'g>, y: Scalar<'g>, angle: Scalar<'g>) -> (Scalar<'g>, Scalar<'g>) {
    (x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos())
}

/// The length of (x, y) in a norm whose unit circle is a square for `shape` 0, a circle for 1 and a
/// diamond for 2.
fn cross_section<'g>(x: Scalar<'g>, y: Scalar<'g>, shape: Scalar<'g>) -> Scalar<'g> {
    let larger = x.abs().max(y.abs());
    // Dividing by the larger first keeps high powers within the range of f32.
    let ratio = x.abs().min(y.abs()) / larger.select(larger, 1.0);
    let general = larger * (1.0 + ratio.pow(2.0 / shape)).pow(shape / 2.0);
    shape.equals(1.0).select(x.hypot(y), shape.select(general, larger))
}
