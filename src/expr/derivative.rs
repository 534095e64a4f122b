//! Differentiation as a transformation of the graph, so that both tracers get gradients by
//! evaluating a function.
//!
//! Arithmetic is differentiated by the chain rule, in forward mode. Calls are opaque and get a
//! central difference.

use super::function::needed_nodes;
use super::graph::{Id, Node};
use super::{Graph, Op, Scalar, Vector};

/// Half the step of a central difference, in the units of the variable. Much less would drown in
/// f32 rounding.
const DIFFERENCE_STEP: f64 = 1.0 / 2048.0;

impl<'g> Scalar<'g> {
    /// Its derivative with respect to an input of the graph.
    pub fn derivative(self, input: Scalar<'g>) -> Scalar<'g> {
        let graph = self.graph;
        let mut slopes = vec![graph.constant(0.0); graph.node_count()];
        slopes[input.id] = graph.constant(1.0);
        for id in graph.nodes_to_differentiate(self.id) {
            let node = graph.nodes()[id].clone();
            slopes[id] = match node {
                Node::Constant(_) | Node::Input(_) | Node::Local(_) => slopes[id],
                Node::Sloped { argument, slope, .. } => graph.scalar(slope) * slopes[argument],
                Node::Apply(op, operands) => chain_rule(
                    op,
                    graph.scalar(id),
                    operands.map(|id| graph.scalar(id)),
                    operands.map(|id| slopes[id]),
                ),
                Node::Call(..) => graph.central_difference(id, 0, &slopes),
                Node::Result(call, index) => graph.central_difference(call, index, &slopes),
            };
        }
        slopes[self.id]
    }

    /// Its derivatives with respect to three inputs.
    pub fn gradient(self, inputs: Vector<'g>) -> Vector<'g> {
        inputs.map(|input| self.derivative(input))
    }
}

impl Graph {
    /// What the derivative of `root` depends on, operands first.
    fn nodes_to_differentiate(&self, root: Id) -> Vec<Id> {
        let nodes = self.nodes();
        // The argument of a stated slope need not be among the operands of its value.
        let arguments = nodes[..=root].iter().filter_map(|node| match node {
            Node::Sloped { argument, .. } => Some(*argument),
            _ => None,
        });
        let mut order =
            needed_nodes(&nodes, &arguments.chain([root]).collect::<Vec<_>>(), |_| true);
        order.sort_unstable();
        order
    }

    /// The derivative of one result of a call, given those of its arguments.
    fn central_difference<'g>(
        &'g self,
        call: Id,
        result: usize,
        slopes: &[Scalar<'g>],
    ) -> Scalar<'g> {
        let Node::Call(callee, arguments) = self.nodes()[call].clone() else {
            unreachable!("results come from calls")
        };
        if arguments.iter().all(|&id| slopes[id].constant() == Some(0.0)) {
            return self.constant(0.0);
        }
        let [ahead, behind] = [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|step| {
            let moved: Vec<_> =
                arguments.iter().map(|&id| self.scalar(id) + slopes[id] * step).collect();
            self.call_any(callee.clone(), &moved)[result]
        });
        (ahead - behind) * (0.5 / DIFFERENCE_STEP)
    }
}

/// The derivative of `value`, which is `op` applied to `operands`.
fn chain_rule<'g>(
    op: Op,
    value: Scalar<'g>,
    operands: [Scalar<'g>; 3],
    slopes: [Scalar<'g>; 3],
) -> Scalar<'g> {
    let ([a, b, _], [da, db, dc]) = (operands, slopes);
    let zero = value.graph.constant(0.0);
    if slopes.iter().all(|slope| slope.constant() == Some(0.0)) {
        return zero;
    }
    match op {
        Op::Floor | Op::Ceil | Op::Trunc | Op::Less | Op::LessEqual | Op::Equal => zero,
        Op::Neg => -da,
        Op::Abs => a.lt(0.0).select(-da, da),
        Op::Sqrt => value.select(da / (2.0 * value), 0.0),
        Op::Exp => da * value,
        Op::Ln => da / a,
        Op::Sin => da * a.cos(),
        Op::Cos => -da * a.sin(),
        Op::Tan => da * (1.0 + value.square()),
        Op::Asin => da / (1.0 - a.square()).sqrt(),
        Op::Acos => -da / (1.0 - a.square()).sqrt(),
        Op::Atan => da / (1.0 + a.square()),
        Op::Sinh => da * a.cosh(),
        Op::Cosh => da * a.sinh(),
        Op::Tanh => da * (1.0 - value.square()),
        Op::Asinh => da / (a.square() + 1.0).sqrt(),
        Op::Acosh => da / (a.square() - 1.0).sqrt(),
        Op::Atanh => da / (1.0 - a.square()),
        Op::Add => da + db,
        Op::Sub => da - db,
        Op::Mul => da * b + a * db,
        Op::Div => (da - value * db) / b,
        Op::Rem => da - (a / b).trunc() * db,
        Op::Pow => da * b * a.pow(b - 1.0) + db * value * a.ln(),
        Op::Atan2 => (da * b - a * db) / (a.square() + b.square()),
        Op::Min => a.lt(b).select(da, db),
        Op::Max => a.lt(b).select(db, da),
        Op::Select => a.select(db, dc),
    }
}
