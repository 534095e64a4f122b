//! A finished function: a tape of steps over numbered registers.
//!
//! The registers are the inputs, then the constants, then the results of each step in order. Each
//! is written once.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::graph::{Id, Node};
use super::{Callee, Graph, Op, Scalar, Vector};

/// The number of a register.
pub type Register = u32;

/// One instruction of the tape.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// Writes one register. Operands beyond the arity repeat the first.
    Apply(Op, [Register; 3]),
    /// Writes one register for each result.
    Call(Box<Call>),
}

/// A callee with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Register>,
}

impl Step {
    /// The registers that it reads.
    pub fn operands(&self) -> &[Register] {
        match self {
            Step::Apply(op, operands) => &operands[..op.arity()],
            Step::Call(call) => &call.arguments,
        }
    }
}

/// A function from some numbers to some numbers. Clones share it, and equality compares formulas
/// and constants.
#[derive(Clone, Debug)]
pub struct Function(Arc<Tape>);

#[derive(Debug, Default)]
struct Tape {
    input_count: usize,
    constants: Vec<f64>,
    steps: Vec<Step>,
    outputs: Vec<Register>,
    register_count: usize,
}

impl Function {
    /// A function with one output, of the point whose coordinates are the first three inputs.
    pub fn of_point(formula: impl for<'g> FnOnce(Vector<'g>) -> Scalar<'g>) -> Self {
        let graph = Graph::new();
        graph.finish(&[formula(graph.input_vector(0))])
    }

    /// A function whose outputs are these numbers.
    pub fn constant(values: &[f64]) -> Self {
        let outputs = (0..values.len() as Register).collect();
        Self(Arc::new(Tape {
            constants: values.to_vec(),
            outputs,
            register_count: values.len(),
            ..Tape::default()
        }))
    }

    /// One more than the highest input that it may read.
    pub fn input_count(&self) -> usize {
        self.0.input_count
    }

    /// The values of the registers that follow the inputs.
    pub fn constants(&self) -> &[f64] {
        &self.0.constants
    }

    /// The tape.
    pub fn steps(&self) -> &[Step] {
        &self.0.steps
    }

    /// The register that holds each output.
    pub fn outputs(&self) -> &[Register] {
        &self.0.outputs
    }

    /// How many registers the tape needs.
    pub fn register_count(&self) -> usize {
        self.0.register_count
    }

    /// The value of a register, if it holds a constant.
    pub fn constant_in(&self, register: Register) -> Option<f64> {
        self.constants().get((register as usize).checked_sub(self.input_count())?).copied()
    }

    /// The value of an output, if it is the same for all inputs.
    pub fn constant_output(&self, index: usize) -> Option<f64> {
        self.constant_in(self.outputs()[index])
    }

    /// Whether all outputs are constant.
    pub fn is_constant(&self) -> bool {
        self.outputs().iter().all(|&register| self.constant_in(register).is_some())
    }

    /// Whether any output depends on an input.
    pub fn reads_input(&self, index: usize) -> bool {
        let mut read = self.steps().iter().flat_map(Step::operands).chain(self.outputs());
        index < self.input_count() && read.any(|&register| register as usize == index)
    }

    /// Whether evaluating it may ask the tracer something.
    pub fn has_queries(&self) -> bool {
        self.steps()
            .iter()
            .any(|step| matches!(step, Step::Call(call) if call.callee.has_queries()))
    }

    /// The tape for some outputs of a graph.
    pub(super) fn extract(nodes: &[Node], input_count: usize, outputs: &[Id]) -> Self {
        let needed = needed_nodes(nodes, outputs, |_| true);
        let mut registers = vec![0; nodes.len()];
        let mut constants = Vec::new();
        for &id in &needed {
            match nodes[id] {
                Node::Input(index) => registers[id] = index as Register,
                Node::Constant(bits) => {
                    registers[id] = (input_count + constants.len()) as Register;
                    constants.push(f64::from_bits(bits));
                }
                _ => {}
            }
        }
        Self::schedule(
            Tape { input_count, constants, ..Tape::default() },
            nodes,
            &needed,
            registers,
            outputs,
        )
    }

    /// The tape for what depends on a loop's `locals`, and the other nodes that it reads. Both
    /// become its inputs.
    pub(super) fn loop_body(nodes: &[Node], locals: &[Id], outputs: &[Id]) -> (Self, Vec<Id>) {
        let mut varies = vec![false; nodes.len()];
        for id in locals[0]..nodes.len() {
            varies[id] =
                locals.contains(&id) || nodes[id].operands().iter().any(|&operand| varies[operand]);
        }
        let (inner, captured): (Vec<_>, Vec<_>) =
            needed_nodes(nodes, outputs, |id| varies[id]).into_iter().partition(|&id| varies[id]);
        let mut registers = vec![0; nodes.len()];
        for (register, &id) in locals.iter().chain(&captured).enumerate() {
            registers[id] = register as Register;
        }
        let tape = Tape { input_count: locals.len() + captured.len(), ..Tape::default() };
        (Self::schedule(tape, nodes, &inner, registers, outputs), captured)
    }

    /// Appends a step for each of `order` that computes something. `registers` already places the
    /// others.
    fn schedule(
        mut tape: Tape,
        nodes: &[Node],
        order: &[Id],
        mut registers: Vec<Register>,
        outputs: &[Id],
    ) -> Self {
        let mut next = (tape.input_count + tape.constants.len()) as Register;
        for &id in order {
            match &nodes[id] {
                Node::Constant(_) | Node::Input(_) | Node::Local(_) => {}
                Node::Apply(op, operands) => {
                    tape.steps.push(Step::Apply(*op, operands.map(|operand| registers[operand])));
                    registers[id] = next;
                    next += 1;
                }
                Node::Call(callee, arguments) => {
                    let arguments = arguments.iter().map(|&argument| registers[argument]).collect();
                    tape.steps
                        .push(Step::Call(Box::new(Call { callee: callee.clone(), arguments })));
                    registers[id] = next;
                    next += callee.result_count() as Register;
                }
                Node::Result(call, index) => registers[id] = registers[*call] + *index as Register,
                Node::Sloped { value, .. } => registers[id] = registers[*value],
            }
        }
        tape.outputs = outputs.iter().map(|&id| registers[id]).collect();
        tape.register_count = next as usize;
        Self(Arc::new(tape))
    }

    fn constant_bits(&self) -> impl Iterator<Item = u64> {
        self.constants().iter().map(|value| value.to_bits())
    }
}

/// The nodes that `outputs` depend on, operands first, not looking behind those that `expand`
/// refuses.
///
/// The order follows the formulas and not the graph's history, so equal formulas give equal tapes.
pub(super) fn needed_nodes(nodes: &[Node], outputs: &[Id], expand: impl Fn(Id) -> bool) -> Vec<Id> {
    let mut order = Vec::new();
    let mut seen = vec![false; nodes.len()];
    let mut pending: Vec<_> = outputs.iter().rev().map(|&id| (id, false)).collect();
    while let Some((id, operands_done)) = pending.pop() {
        if operands_done {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id], true) {
            pending.push((id, true));
            if expand(id) {
                pending.extend(nodes[id].operands().iter().rev().map(|&operand| (operand, false)));
            }
        }
    }
    order
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.input_count() == other.input_count()
                && self.outputs() == other.outputs()
                && self.constant_bits().eq(other.constant_bits())
                && self.steps() == other.steps())
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.outputs(), self.steps().len()).hash(state);
        self.constant_bits().for_each(|bits| bits.hash(state));
    }
}
