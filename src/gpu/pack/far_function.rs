//! Functions of points that are far from zero.
//!
//! Like a pattern's lookup (see [`super::pattern::far`]), each value is kept as a large constant and a small rest for
//! as long as the arithmetic is linear. The constants then cancel in f64, or leave by a period.

use std::any::Any;
use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec3;

use super::pattern::far::{FAR, SplitWarps, image_shift, remainder, remainders};
use crate::expr::{Callee, Function, Graph, Op, Routine, Scalar, Step, Vector};
use crate::scene::material::formula::Leaf;

/// Loops over far values are written out while they have at most this many turns, and the graph this many nodes.
const MAX_UNROLLED_TURNS: f64 = 16.0;
const MAX_UNROLLED_NODES: usize = 2000;

/// A leaf that is given only the rest of a point, and if it is a warp gives only the rest back.
#[derive(Debug)]
pub struct FarLeaf {
    routine: Arc<dyn Routine>,
    pub origin: DVec3,
    result_origin: DVec3,
}

impl FarLeaf {
    pub fn leaf(&self) -> &Leaf {
        as_leaf(&*self.routine).expect("only leaves are wrapped")
    }
}

impl Routine for FarLeaf {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        let results = self.routine.evaluate((DVec3::from_slice(arguments) + self.origin).as_ref());
        (DVec3::from_slice(&results) - self.result_origin).extend(results[3]).to_array()
    }

    fn shader_name(&self) -> &'static str {
        self.routine.shader_name()
    }
}

fn as_leaf(routine: &dyn Routine) -> Option<&Leaf> {
    (routine as &dyn Any).downcast_ref()
}

/// The sum of a node and a number that is either zero or far.
#[derive(Clone, Copy)]
struct Split<'g> {
    rest: Scalar<'g>,
    origin: f64,
}

impl<'g> Split<'g> {
    fn new(rest: Scalar<'g>, origin: f64) -> Self {
        let is_far = origin.abs() > FAR && origin.is_finite() && rest.constant().is_none();
        if is_far { Self { rest, origin } } else { Self { rest: rest + origin, origin: 0.0 } }
    }

    fn whole(self) -> Scalar<'g> {
        self.rest + self.origin
    }

    /// Itself, but a far constant becomes the origin.
    fn as_term(self) -> Self {
        match self.rest.constant() {
            Some(origin) if origin.abs() > FAR => {
                Self { rest: self.rest.graph().constant(0.0), origin }
            }
            _ => self,
        }
    }
}

/// The same function, for inputs from which `origins` have been subtracted.
pub fn rebased(function: &Function, origins: &[f64]) -> Function {
    let is_read = |(index, &origin): (usize, &f64)| origin != 0.0 && function.reads_input(index);
    if !origins.iter().enumerate().any(is_read)
        && function.constants().iter().all(|c| c.abs() <= FAR)
    {
        return function.clone();
    }
    let graph = Graph::new();
    let input = |index| Split::new(graph.input(index), origins.get(index).copied().unwrap_or(0.0));
    let outputs = run(&graph, function, (0..function.input_count()).map(input).collect());
    graph.finish(&outputs.into_iter().map(Split::whole).collect::<Vec<_>>())
}

fn run<'g>(graph: &'g Graph, function: &Function, mut registers: Vec<Split<'g>>) -> Vec<Split<'g>> {
    registers
        .extend(function.constants().iter().map(|&value| Split::new(graph.constant(value), 0.0)));
    for step in function.steps() {
        let operands: Vec<_> = step.operands().iter().map(|&at| registers[at as usize]).collect();
        match step {
            Step::Apply(op, _) => registers.push(apply(graph, *op, &operands)),
            Step::Call(site) => registers.extend(call(graph, &site.callee, &operands)),
        }
    }
    function.outputs().iter().map(|&at| registers[at as usize]).collect()
}

fn apply<'g>(graph: &'g Graph, op: Op, operands: &[Split<'g>]) -> Split<'g> {
    let (a, b) = (operands[0], operands[operands.len() - 1]);
    let of = |operands: &[Scalar<'g>]| graph.apply(op, operands);
    match (op, a.rest.constant(), b.rest.constant()) {
        (Op::Add | Op::Sub, ..) => {
            let (a, b) = (a.as_term(), b.as_term());
            Split::new(of(&[a.rest, b.rest]), op.apply(a.origin, b.origin, 0.0))
        }
        _ if operands.iter().all(|operand| operand.origin == 0.0) => {
            Split::new(of(&operands.iter().map(|operand| operand.rest).collect::<Vec<_>>()), 0.0)
        }
        (Op::Neg, ..) => Split::new(-a.rest, -a.origin),
        (Op::Mul, Some(factor), _) => Split::new(factor * b.rest, factor * b.origin),
        (Op::Mul | Op::Div, _, Some(factor)) if factor.is_normal() => {
            Split::new(of(&[a.rest, b.rest]), op.apply(a.origin, factor, 0.0))
        }
        (Op::Sin | Op::Cos | Op::Tan, ..) => {
            Split::new(of(&[a.rest + remainder(a.origin, TAU)]), 0.0)
        }
        (Op::Floor | Op::Ceil, ..) => {
            Split::new(of(&[a.rest + a.origin.fract()]), a.origin.trunc())
        }
        (Op::Trunc, ..) => {
            let near = a.rest + a.origin.fract();
            Split::new(a.whole().lt(0.0).select(-(-near).floor(), near.floor()), a.origin.trunc())
        }
        (Op::Rem, _, Some(period)) if period.is_normal() => {
            let above = |x: Scalar<'g>| x - period.abs() * (x / period.abs()).floor();
            let near = a.rest + remainder(a.origin, period);
            Split::new(a.whole().lt(0.0).select(-above(-near), above(near)), 0.0)
        }
        (Op::Less | Op::LessEqual | Op::Equal, ..) => {
            let (a, b) = (a.as_term(), b.as_term());
            Split::new(of(&[a.rest + (a.origin - b.origin), b.rest]), 0.0)
        }
        _ => {
            Split::new(of(&operands.iter().map(|operand| operand.whole()).collect::<Vec<_>>()), 0.0)
        }
    }
}

fn call<'g>(graph: &'g Graph, callee: &Callee, arguments: &[Split<'g>]) -> Vec<Split<'g>> {
    let is_far = arguments.iter().any(|argument| argument.origin != 0.0);
    match (callee, arguments) {
        (Callee::Routine(routine), &[x, y, z]) if is_far => call_at(
            routine,
            Vector::new(x.rest, y.rest, z.rest),
            DVec3::new(x.origin, y.origin, z.origin),
        ),
        (Callee::Repeat(body), [turns, rest @ ..])
            if let Some(turns) = turns.rest.constant()
                && is_far
                && turns <= MAX_UNROLLED_TURNS
                && graph.node_count() < MAX_UNROLLED_NODES =>
        {
            let (state, captured) = rest.split_at(body.outputs().len());
            (0..turns.ceil() as u32).fold(state.to_vec(), |state, index| {
                let index = Split::new(graph.constant(index.into()), 0.0);
                run(graph, body, [&[index], &state[..], captured].concat())
            })
        }
        _ => {
            let arguments: Vec<_> = arguments.iter().map(|argument| argument.whole()).collect();
            graph
                .inline_call(callee, &arguments)
                .into_iter()
                .map(|rest| Split::new(rest, 0.0))
                .collect()
        }
    }
}

/// Calls a routine of a point.
fn call_at<'g>(routine: &Arc<dyn Routine>, rest: Vector<'g>, origin: DVec3) -> Vec<Split<'g>> {
    let graph = rest.graph();
    let call_whole = |point: Vector<'g>| -> Vec<_> {
        graph.call(routine.clone(), &point.to_array()).map(|rest| Split::new(rest, 0.0)).into()
    };
    let Some(leaf) = as_leaf(&**routine) else {
        return call_whole(rest + remainders(origin, DVec3::splat(routine.period())));
    };
    let (rest, origin) = (rest + origin.fract(), origin.trunc());
    if let Leaf::Image(image, _) = leaf {
        return call_whole(rest + image_shift(image, origin));
    }
    let result_origin = match leaf {
        Leaf::Warps(warps) => SplitWarps::new(warps.iter().cloned(), origin).origin,
        _ => DVec3::ZERO,
    };
    let far_leaf = Arc::new(FarLeaf { routine: routine.clone(), origin, result_origin });
    let results = graph.call(far_leaf, &rest.to_array()).into_iter();
    results
        .zip(result_origin.extend(0.0).to_array())
        .map(|(rest, origin)| Split::new(rest, origin))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Noise;

    #[test]
    fn a_rebased_function_has_the_same_values_and_no_far_numbers() {
        let origin = DVec3::new(500_000.0, 0.0, -5_400_000.0);
        let function = Function::of_point(|p| {
            let waves = (0.7 * p.x).sin() * (p.z / 3.0 - p.x).cos();
            let [octaves] = p
                .graph()
                .repeat(3.0, [p.y], |index, [sum]| [sum + Noise::default().at(p * (1.3 + index))]);
            (p - origin).length() + waves + octaves + (p.x - p.x.floor())
        });
        let near = rebased(&function, origin.as_ref());
        assert!(near.constants().iter().all(|constant| constant.abs() <= FAR));
        for step in 0..50 {
            let rest = f64::from(step - 25) * DVec3::new(0.137, -0.071, 0.293);
            assert!((near.value_at(rest) - function.value_at(origin + rest)).abs() < 1e-6);
        }
    }
}
