//! The graph under construction: deduplication, constant folding, calls, loops and inlining.
//!
//! Nodes are only ever appended, so a node's operands always have smaller ids than the node.

use std::cell::{Cell, Ref, RefCell};
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::{
    Callee, Function, IntoScalar, IntoVector, Op, Query, Routine, Scalar, Step, Vector, evaluate,
};

/// Whole powers up to this one become products, which are faster and allow a negative base on any
/// GPU.
const LARGEST_EXPANDED_POWER: f64 = 32.0;

/// The position of a node in its graph.
pub(super) type Id = usize;

/// One value of the graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Constant(u64),
    Input(usize),
    /// The index or a part of the state of a loop whose body is being written.
    Local(Id),
    /// Operands beyond the arity repeat the first.
    Apply(Op, [Id; 3]),
    /// Stands for its first result.
    Call(Callee, Box<[Id]>),
    /// A later result of a call.
    Result(Id, usize),
    /// The same as `value`, but with a stated derivative with respect to `argument`.
    Sloped {
        value: Id,
        argument: Id,
        slope: Id,
    },
}

impl Node {
    /// The nodes that its value is computed from.
    pub(super) fn operands(&self) -> &[Id] {
        match self {
            Node::Constant(_) | Node::Input(_) | Node::Local(_) => &[],
            Node::Apply(op, operands) => &operands[..op.arity()],
            Node::Call(_, arguments) => arguments,
            Node::Result(id, _) | Node::Sloped { value: id, .. } => std::slice::from_ref(id),
        }
    }
}

/// A set of expressions that share their common parts.
#[derive(Debug, Default)]
pub struct Graph {
    nodes: RefCell<Vec<Node>>,
    ids: RefCell<FxHashMap<Node, Id>>,
    input_count: Cell<usize>,
}

impl Graph {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of nodes so far. Front ends limit it, since nested calls can double it with each
    /// line of a scene.
    pub fn node_count(&self) -> usize {
        self.nodes.borrow().len()
    }

    /// A number.
    pub fn constant(&self, value: f64) -> Scalar<'_> {
        self.intern(Node::Constant(value.to_bits()))
    }

    /// Three numbers.
    pub fn constant_vector(&self, value: DVec3) -> Vector<'_> {
        Vector::from(value.to_array().map(|component| self.constant(component)))
    }

    /// The function's input number `index`.
    pub fn input(&self, index: usize) -> Scalar<'_> {
        self.input_count.set(self.input_count.get().max(index + 1));
        self.intern(Node::Input(index))
    }

    /// Three consecutive inputs.
    pub fn input_vector(&self, first: usize) -> Vector<'_> {
        Vector::from([0, 1, 2].map(|axis| self.input(first + axis)))
    }

    /// A vector from any mixture of scalars and numbers.
    pub fn vector<'g>(
        &'g self,
        x: impl IntoScalar<'g>,
        y: impl IntoScalar<'g>,
        z: impl IntoScalar<'g>,
    ) -> Vector<'g> {
        Vector::new(x.into_scalar(self), y.into_scalar(self), z.into_scalar(self))
    }

    /// An operation on as many operands as it takes.
    pub fn apply<'g>(&'g self, op: Op, operands: &[Scalar<'g>]) -> Scalar<'g> {
        debug_assert_eq!(operands.len(), op.arity());
        let operands = [0, 1, 2].map(|index| *operands.get(index).unwrap_or(&operands[0]));
        let [a, b, c] = operands;
        let is = |value: Option<f64>, number: f64| value == Some(number);
        match (op, operands.map(Scalar::constant)) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(op.apply(a, b, c)),
            (Op::Add | Op::Sub, [_, right, _]) if is(right, 0.0) => a,
            (Op::Add, [left, ..]) if is(left, 0.0) => b,
            (Op::Mul | Op::Div, [_, right, _]) if is(right, 1.0) => a,
            (Op::Mul, [left, ..]) if is(left, 1.0) => b,
            // Untrue for an infinite factor, but it is what makes sparse transforms and derivatives
            // cheap.
            (Op::Mul, [left, right, _]) if is(left, 0.0) || is(right, 0.0) => self.constant(0.0),
            (Op::Pow, [_, Some(0.5), _]) => a.sqrt(),
            (Op::Pow, [_, Some(power), _])
                if power.fract() == 0.0 && power.abs() <= LARGEST_EXPANDED_POWER =>
            {
                a.powi(power as i32)
            }
            (Op::Select, [Some(0.0), ..]) => c,
            (Op::Select, [Some(_), ..]) => b,
            (Op::Select, _) if b.id == c.id => b,
            _ => self.intern(Node::Apply(op, operands.map(|operand| operand.id))),
        }
    }

    /// The four results of a routine. A call with constant arguments is made at once.
    pub fn call<'g>(
        &'g self,
        routine: Arc<dyn Routine>,
        arguments: &[Scalar<'g>],
    ) -> [Scalar<'g>; 4] {
        let results = self.call_any(Callee::Routine(routine), arguments);
        std::array::from_fn(|index| results[index])
    }

    /// 1 if light passes between two points of the world, else 0.
    pub fn visible<'g>(&'g self, from: impl IntoVector<'g>, to: impl IntoVector<'g>) -> Scalar<'g> {
        self.query(Query::Visible, from.into_vector(self), to.into_vector(self)).x
    }

    /// The colour seen along a ray of the world.
    pub fn trace<'g>(
        &'g self,
        origin: impl IntoVector<'g>,
        direction: impl IntoVector<'g>,
    ) -> Vector<'g> {
        self.query(Query::Trace, origin.into_vector(self), direction.into_vector(self))
    }

    fn query<'g>(&'g self, query: Query, a: Vector<'g>, b: Vector<'g>) -> Vector<'g> {
        Vector::from_slice(&self.call_any(Callee::Query(query), &[a.x, a.y, a.z, b.x, b.y, b.z]))
    }

    /// Replaces `state` by `body(index, state)` for index = 0, 1, ... while index < `count`, and
    /// gives the last state.
    ///
    /// The body is written once and stays a loop on the GPU, so prefer this to a Rust loop around a
    /// large routine. It may use any scalar from outside, but the scalars made inside must not
    /// escape.
    pub fn repeat<'g, const N: usize>(
        &'g self,
        count: impl IntoScalar<'g>,
        state: [Scalar<'g>; N],
        body: impl FnOnce(Scalar<'g>, [Scalar<'g>; N]) -> [Scalar<'g>; N],
    ) -> [Scalar<'g>; N] {
        let results = self.repeat_slice(count.into_scalar(self), &state, |index, state| {
            body(index, std::array::from_fn(|part| state[part])).to_vec()
        });
        std::array::from_fn(|part| results[part])
    }

    fn repeat_slice<'g>(
        &'g self,
        count: Scalar<'g>,
        state: &[Scalar<'g>],
        body: impl FnOnce(Scalar<'g>, &[Scalar<'g>]) -> Vec<Scalar<'g>>,
    ) -> Vec<Scalar<'g>> {
        match count.constant() {
            Some(count) if count <= 0.0 => return state.to_vec(),
            Some(count) if count <= 1.0 => return body(self.constant(0.0), state),
            _ => {}
        }
        let locals: Vec<_> =
            (0..=state.len()).map(|_| self.intern(Node::Local(self.node_count()))).collect();
        let next = body(locals[0], &locals[1..]);
        let (body, captured) = Function::loop_body(&self.nodes(), &ids(&locals), &ids(&next));
        let captured = captured.into_iter().map(|id| self.scalar(id));
        let arguments: Vec<_> =
            [count].into_iter().chain(state.iter().copied()).chain(captured).collect();
        self.call_any(Callee::Repeat(body), &arguments)
    }

    pub(super) fn call_any<'g>(
        &'g self,
        callee: Callee,
        arguments: &[Scalar<'g>],
    ) -> Vec<Scalar<'g>> {
        let constants: Option<Vec<f64>> =
            arguments.iter().map(|argument| argument.constant()).collect();
        let count = callee.result_count();
        if let Some(constants) = constants.filter(|_| !callee.has_queries()) {
            let mut results = vec![0.0; count];
            evaluate::call(&callee, &constants, &mut results, &mut evaluate::empty_scene);
            return results.into_iter().map(|result| self.constant(result)).collect();
        }
        let call = self.intern(Node::Call(callee, ids(arguments).into()));
        (0..count)
            .map(|index| if index == 0 { call } else { self.intern(Node::Result(call.id, index)) })
            .collect()
    }

    /// The outputs of a finished function for some arguments. Missing arguments are 0.
    pub fn inline<'g>(&'g self, function: &Function, arguments: &[Scalar<'g>]) -> Vec<Scalar<'g>> {
        let argument = |index| arguments.get(index).copied().unwrap_or_else(|| self.constant(0.0));
        let mut registers: Vec<_> = (0..function.input_count()).map(argument).collect();
        registers.extend(function.constants().iter().map(|&value| self.constant(value)));
        for step in function.steps() {
            let operands: Vec<_> =
                step.operands().iter().map(|&register| registers[register as usize]).collect();
            match step {
                Step::Apply(op, _) => registers.push(self.apply(*op, &operands)),
                Step::Call(call) => registers.extend(self.inline_call(&call.callee, &operands)),
            }
        }
        function.outputs().iter().map(|&register| registers[register as usize]).collect()
    }

    /// The results of a finished function's call for some arguments.
    pub fn inline_call<'g>(&'g self, callee: &Callee, arguments: &[Scalar<'g>]) -> Vec<Scalar<'g>> {
        let Callee::Repeat(body) = callee else { return self.call_any(callee.clone(), arguments) };
        // Writing the loop again lets it fold with the captured values that have become constants.
        let (state, captured) = arguments[1..].split_at(body.outputs().len());
        self.repeat_slice(arguments[0], state, |index, state| {
            self.inline(body, &[&[index], state, captured].concat())
        })
    }

    /// The function that computes `outputs` from the graph's inputs. A graph can be finished any
    /// number of times.
    pub fn finish(&self, outputs: &[Scalar<'_>]) -> Function {
        Function::extract(&self.nodes(), self.input_count.get(), &ids(outputs))
    }

    pub(super) fn intern(&self, node: Node) -> Scalar<'_> {
        let mut nodes = self.nodes.borrow_mut();
        let id = *self.ids.borrow_mut().entry(node).or_insert_with_key(|node| {
            nodes.push(node.clone());
            nodes.len() - 1
        });
        self.scalar(id)
    }

    pub(super) fn scalar(&self, id: Id) -> Scalar<'_> {
        Scalar { graph: self, id }
    }

    pub(super) fn nodes(&self) -> Ref<'_, Vec<Node>> {
        self.nodes.borrow()
    }
}

fn ids(scalars: &[Scalar<'_>]) -> Vec<Id> {
    scalars.iter().map(|scalar| scalar.id).collect()
}
