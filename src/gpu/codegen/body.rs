//! Translating a function's tape to statements, with its numbers set aside for the heap.

use super::role::{COMPONENTS, lane};
use super::{Role, Structure};
use crate::expr::{Callee, Function, MAX_REPEATS, Op, Query, Routine, Step};
use crate::gpu::record::constants;

constants! {
    QUERY_VISIBLE = Query::Visible as u32,
    QUERY_TRACE = Query::Trace as u32,
}

/// The structure of `function` in a role, and its lanes. The first lane is left for the
/// structure's id. `pack` puts a routine's data in the heap and gives the address.
pub fn translate(
    role: &Role,
    function: &Function,
    pack: &mut dyn FnMut(&dyn Routine) -> u32,
) -> (Structure, Vec<u32>) {
    let presets = role.preset_count();
    let mut body = Body { statements: String::new(), lanes: vec![0; 1 + presets], names: 0, pack };
    if presets > 0 && function.is_constant() {
        for (index, lane) in body.lanes[1..].iter_mut().enumerate().take(function.outputs().len()) {
            *lane = bits(function.constant_output(index).unwrap_or(0.0));
        }
    } else {
        let outputs = body.tape(function, role.input_places().map(Operand::Text).collect());
        for (index, (place, output)) in role.output_places().zip(outputs).enumerate() {
            match output {
                Operand::Number(value) if index < presets => body.lanes[1 + index] = bits(value),
                _ => {
                    let value = body.read(&output);
                    body.statements += &format!("{place} = {value};\n");
                }
            }
        }
    }
    (Structure { statements: body.statements, words: body.lanes.len().div_ceil(4) }, body.lanes)
}

fn bits(value: f64) -> u32 {
    (value as f32).to_bits()
}

/// What a register holds.
#[derive(Clone)]
enum Operand {
    Text(String),
    Number(f64),
}

struct Body<'a> {
    statements: String,
    lanes: Vec<u32>,
    /// How many variables have been named.
    names: usize,
    pack: &'a mut dyn FnMut(&dyn Routine) -> u32,
}

impl Body<'_> {
    /// Writes the steps of a function, and gives its outputs.
    fn tape(&mut self, function: &Function, mut registers: Vec<Operand>) -> Vec<Operand> {
        registers.resize(function.input_count(), Operand::Number(0.0));
        registers.extend(function.constants().iter().copied().map(Operand::Number));
        for step in function.steps() {
            let operands: Vec<_> =
                step.operands().iter().map(|&at| self.read(&registers[at as usize])).collect();
            let results = match step {
                Step::Apply(op, _) => vec![self.declare("let", &expression(*op, &operands))],
                Step::Call(call) => self.call(&call.callee, &operands),
            };
            registers.extend(results.into_iter().map(Operand::Text));
        }
        function.outputs().iter().map(|&at| registers[at as usize].clone()).collect()
    }

    fn call(&mut self, callee: &Callee, arguments: &[String]) -> Vec<String> {
        let call = match callee {
            Callee::Repeat(body) => return self.repeat(body, arguments),
            Callee::Routine(routine) => {
                let data = (self.pack)(&**routine);
                format!(
                    "{}({}, {})",
                    routine.shader_name(),
                    self.push_lane(data),
                    arguments.join(", ")
                )
            }
            Callee::Query(query) => {
                let (a, b) = (arguments[..3].join(", "), arguments[3..].join(", "));
                format!("query_ask({}u, vec3f({a}), vec3f({b}))", *query as u32)
            }
        };
        let results = self.declare("let", &call);
        COMPONENTS.iter().map(|component| format!("{results}.{component}")).collect()
    }

    /// Writes a loop that tests at its end, since lavapipe runs one body too many otherwise.
    fn repeat(&mut self, body: &Function, arguments: &[String]) -> Vec<String> {
        let count = &arguments[0];
        let (first_state, captured) = arguments[1..].split_at(body.outputs().len());
        let index = self.declare("var", "0.0");
        let state: Vec<_> = first_state.iter().map(|value| self.declare("var", value)).collect();
        self.statements += &format!("if {count} > 0.0 && {count} <= {MAX_REPEATS:?} {{ loop {{\n");
        // Copies let the parts of the state be replaced one after another.
        let mut inputs = vec![index.clone()];
        inputs.extend(state.iter().map(|part| self.declare("let", part)));
        inputs.extend_from_slice(captured);
        let next_state = self.tape(body, inputs.into_iter().map(Operand::Text).collect());
        for (part, next) in state.iter().zip(&next_state) {
            let next = self.read(next);
            self.statements += &format!("{part} = {next};\n");
        }
        self.statements +=
            &format!("continuing {{ {index} += 1.0; break if {index} >= {count}; }}\n}} }}\n");
        state
    }

    /// The expression for an operand. Each use of a number has a lane of its own, so the structure
    /// stays the same when two numbers happen to be equal.
    fn read(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Text(text) => text.clone(),
            Operand::Number(value) => format!("bitcast<f32>({})", self.push_lane(bits(*value))),
        }
    }

    fn push_lane(&mut self, bits: u32) -> String {
        self.lanes.push(bits);
        lane(self.lanes.len() - 1)
    }

    /// Writes a `let` or a `var`, and gives its name.
    fn declare(&mut self, keyword: &str, value: &str) -> String {
        self.names += 1;
        self.statements += &format!("{keyword} r{} = {value};\n", self.names);
        format!("r{}", self.names)
    }
}

/// An operation in WGSL. Where the built-in differs from [`Op::apply`], `shaders/expr/op.wgsl` stands in.
fn expression(op: Op, operands: &[String]) -> String {
    let call = |name: &str| format!("{name}({})", operands.join(", "));
    let infix = |sign: &str| operands.join(&format!(" {sign} "));
    match op {
        Op::Neg => call("-"),
        Op::Abs => call("abs"),
        Op::Floor => call("floor"),
        Op::Ceil => call("ceil"),
        Op::Trunc => call("trunc"),
        Op::Sqrt => call("sqrt"),
        Op::Exp => call("exp"),
        Op::Ln => call("log"),
        Op::Sin => call("sin"),
        Op::Cos => call("cos"),
        Op::Tan => call("tan"),
        Op::Asin => call("arc_sine"),
        Op::Acos => call("arc_cosine"),
        Op::Atan => call("atan"),
        Op::Sinh => call("sinh"),
        Op::Cosh => call("cosh"),
        Op::Tanh => call("op_tanh"),
        Op::Asinh => call("asinh"),
        Op::Acosh => call("acosh"),
        Op::Atanh => call("atanh"),
        Op::Add => infix("+"),
        Op::Sub => infix("-"),
        Op::Mul => infix("*"),
        Op::Div => infix("/"),
        Op::Rem => infix("%"),
        Op::Pow => call("op_pow"),
        Op::Atan2 => call("op_atan2"),
        Op::Min => call("op_min"),
        Op::Max => call("op_max"),
        Op::Less => format!("f32({})", infix("<")),
        Op::LessEqual => format!("f32({})", infix("<=")),
        Op::Equal => format!("f32({})", infix("==")),
        Op::Select => call("op_select"),
    }
}
