//! Running a function's tape in f64.

use std::cell::RefCell;

use glam::DVec3;
use smallvec::SmallVec;

use super::{Callee, Function, MAX_REPEATS, Query, Step};

/// Answers a [`Query`] about its two vectors.
type Answer<'a> = dyn FnMut(Query, DVec3, DVec3) -> DVec3 + 'a;

thread_local! {
    /// Register files that are not in use. Evaluations nest, so one would not be enough.
    static SPARE_REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A function with its registers set up, for evaluating it many times in a row.
pub struct Evaluator<'f> {
    function: &'f Function,
    registers: Vec<f64>,
}

impl Function {
    /// Prepares for repeated evaluation.
    pub fn evaluator(&self) -> Evaluator<'_> {
        let mut registers = SPARE_REGISTERS.with_borrow_mut(Vec::pop).unwrap_or_default();
        if registers.len() < self.register_count() {
            registers.resize(self.register_count(), 0.0);
        }
        registers[self.input_count()..][..self.constants().len()].copy_from_slice(self.constants());
        Evaluator { function: self, registers }
    }

    /// The first output. Missing inputs are 0, and queries see an empty scene.
    pub fn value(&self, inputs: &[f64]) -> f64 {
        self.evaluator().value(inputs)
    }

    /// The first output of a function of a point.
    pub fn value_at(&self, point: DVec3) -> f64 {
        self.value(&point.to_array())
    }

    /// The first `N` outputs, padded with zeros. Missing inputs are 0, and queries see an empty
    /// scene.
    pub fn values<const N: usize>(&self, inputs: &[f64]) -> [f64; N] {
        self.values_asking(inputs, &mut empty_scene)
    }

    /// The first `N` outputs, with `answer` standing for the scene.
    pub fn values_asking<const N: usize>(
        &self,
        inputs: &[f64],
        answer: &mut Answer<'_>,
    ) -> [f64; N] {
        let mut evaluator = self.evaluator();
        evaluator.run(inputs, answer);
        evaluator.outputs()
    }
}

impl Evaluator<'_> {
    /// The first output.
    pub fn value(&mut self, inputs: &[f64]) -> f64 {
        self.values::<1>(inputs)[0]
    }

    /// The first `N` outputs, padded with zeros.
    pub fn values<const N: usize>(&mut self, inputs: &[f64]) -> [f64; N] {
        self.run(inputs, &mut empty_scene);
        self.outputs()
    }

    fn outputs<const N: usize>(&self) -> [f64; N] {
        let outputs = self.function.outputs();
        std::array::from_fn(|index| {
            outputs.get(index).map_or(0.0, |&register| self.registers[register as usize])
        })
    }

    fn run(&mut self, inputs: &[f64], answer: &mut Answer<'_>) {
        let function = self.function;
        let registers = self.registers.as_mut_slice();
        for (index, register) in registers[..function.input_count()].iter_mut().enumerate() {
            *register = inputs.get(index).copied().unwrap_or(0.0);
        }
        let mut next = function.input_count() + function.constants().len();
        for step in function.steps() {
            match step {
                &Step::Apply(op, [a, b, c]) => {
                    registers[next] = op.apply(
                        registers[a as usize],
                        registers[b as usize],
                        registers[c as usize],
                    );
                    next += 1;
                }
                Step::Call(step) => {
                    let arguments: SmallVec<[f64; 32]> = step
                        .arguments
                        .iter()
                        .map(|&register| registers[register as usize])
                        .collect();
                    let count = step.callee.result_count();
                    call(&step.callee, &arguments, &mut registers[next..next + count], answer);
                    next += count;
                }
            }
        }
    }
}

impl Drop for Evaluator<'_> {
    fn drop(&mut self) {
        SPARE_REGISTERS.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.registers)));
    }
}

/// Makes one call.
pub(super) fn call(
    callee: &Callee,
    arguments: &[f64],
    results: &mut [f64],
    answer: &mut Answer<'_>,
) {
    match callee {
        Callee::Routine(routine) => results.copy_from_slice(&routine.evaluate(arguments)),
        Callee::Query(query) => {
            let reply =
                answer(*query, DVec3::from_slice(arguments), DVec3::from_slice(&arguments[3..]));
            results.copy_from_slice(&reply.extend(0.0).to_array());
        }
        Callee::Repeat(_) if arguments[0] > MAX_REPEATS => results.fill(f64::NAN),
        Callee::Repeat(body) => {
            let mut evaluator = body.evaluator();
            let mut inputs = SmallVec::<[f64; 32]>::from_slice(arguments);
            for index in 0..arguments[0].ceil() as u32 {
                inputs[0] = f64::from(index);
                evaluator.run(&inputs, answer);
                for (state, &register) in inputs[1..].iter_mut().zip(body.outputs()) {
                    *state = evaluator.registers[register as usize];
                }
            }
            results.copy_from_slice(&inputs[1..=results.len()]);
        }
    }
}

/// The answers where there is no scene: everything is visible, and black.
pub(super) fn empty_scene(query: Query, _: DVec3, _: DVec3) -> DVec3 {
    match query {
        Query::Visible => DVec3::X,
        Query::Trace => DVec3::ZERO,
    }
}
