//! Translating a function's tape to statements, with its numbers set aside for the heap.

use std::sync::Arc;

use super::role::lane;
use super::{Call, Role, Statement, Structure};
use crate::expr::{Callee, Function, MAX_REPEATS, Op, Query, Routine, Step};
use crate::gpu::wgsl::record::constants;

constants! {
    QUERY_VISIBLE = Query::Visible as u32,
    QUERY_TRACE = Query::Trace as u32,
}

/// The structure of `function` in a role, and its lanes. The first lane is left for the
/// structure's id. `pack` puts a routine's data in the heap and gives the address.
pub fn translate(
    role: &Role,
    function: &Function,
    pack: &mut dyn FnMut(&Arc<dyn Routine>) -> u32,
) -> (Structure, Vec<u32>) {
    let presets = role.preset_count();
    let mut body = Body::new(lane, pack);
    body.lanes.resize(1 + presets, 0);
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
                    body.write(format!("{place} = {value};"));
                }
            }
        }
    }
    (Structure { words: body.lanes.len().div_ceil(4), ..body.code }, body.lanes)
}

pub(super) fn bits(value: f64) -> u32 {
    (value as f32).to_bits()
}

/// What a register holds.
#[derive(Clone)]
enum Operand {
    Text(String),
    Number(f64),
}

/// The body of a structure's function, or of a loop's.
struct Body<'a> {
    code: Structure,
    lanes: Vec<u32>,
    /// The expression for the lane with an index.
    lane_name: fn(usize) -> String,
    pack: &'a mut dyn FnMut(&Arc<dyn Routine>) -> u32,
}

impl<'a> Body<'a> {
    fn new(
        lane_name: fn(usize) -> String,
        pack: &'a mut dyn FnMut(&Arc<dyn Routine>) -> u32,
    ) -> Self {
        Self { code: Structure::default(), lanes: Vec::new(), lane_name, pack }
    }

    /// Writes the steps of a function, and gives its outputs.
    fn tape(&mut self, function: &Function, mut registers: Vec<Operand>) -> Vec<Operand> {
        registers.resize(function.input_count(), Operand::Number(0.0));
        registers.extend(function.constants().iter().copied().map(Operand::Number));
        // A relay would trace a ray query again each time that it runs the structure.
        let may_relay = !function.has_queries();
        for step in function.steps() {
            let operands: Vec<_> =
                step.operands().iter().map(|&at| self.read(&registers[at as usize])).collect();
            let results = match step {
                Step::Apply(op, _) => vec![self.declare(&expression(*op, &operands))],
                Step::Call(call) => self.call(&call.callee, operands, may_relay),
            };
            registers.extend(results.into_iter().map(Operand::Text));
        }
        function.outputs().iter().map(|&at| registers[at as usize].clone()).collect()
    }

    /// Writes a call, and gives the expression for each result.
    fn call(&mut self, callee: &Callee, mut numbers: Vec<String>, may_relay: bool) -> Vec<String> {
        let count = callee.result_count();
        let (name, addresses, is_large) = match callee {
            Callee::Routine(routine) => {
                (routine.shader_name().into(), vec![(self.pack)(routine)], !routine.is_small())
            }
            Callee::Repeat(body) => {
                let (name, addresses) = self.outline(body);
                (name, addresses, count <= 4)
            }
            Callee::Query(query) => {
                let vectors =
                    numbers.chunks(3).map(|vector| format!("vec3f({})", vector.join(", ")));
                numbers = [format!("{}u", *query as u32)].into_iter().chain(vectors).collect();
                ("query_ask".into(), Vec::new(), false)
            }
        };
        let addresses = addresses.into_iter().map(|address| self.push_lane(address)).collect();
        let call = Call { result: self.next_name(), callee: name, addresses, numbers };
        let results = (0..count).map(|index| format!("{}[{index}]", call.result)).collect();
        self.code.statements.push(match is_large && may_relay {
            true => Statement::Large(call),
            false => Statement::Plain(call.to_string()),
        });
        results
    }

    /// Makes a loop a function, named after its text so that equal loops are one routine. Gives the
    /// name, and the addresses that it takes before the arguments of [`Callee::Repeat`].
    fn outline(&mut self, body: &Function) -> (String, Vec<u32>) {
        let state_count = body.outputs().len();
        let input = |at: usize| match at {
            0 => "index".into(),
            _ if at <= state_count => format!("state[{}]", at - 1),
            _ => format!("a{at}"),
        };
        let mut inner = Body::new(|index| format!("d{index}"), self.pack);
        let next =
            inner.tape(body, (0..body.input_count()).map(input).map(Operand::Text).collect());
        let next: Vec<_> = next.iter().map(|part| inner.read(part)).collect();

        let state_type =
            if state_count <= 4 { "vec4f".into() } else { format!("array<f32, {state_count}>") };
        let state_of = |mut parts: Vec<String>| {
            parts.resize(state_count.max(4), "0.0".into());
            format!("{state_type}({})", parts.join(", "))
        };
        let addresses = (0..inner.lanes.len()).map(|at| format!("d{at}: u32, "));
        let parameters: String =
            addresses.chain((0..body.input_count()).map(|at| format!("a{at}: f32, "))).collect();
        // The test is at the end, since lavapipe runs one body too many otherwise.
        let text = format!(
            "({parameters}) -> {state_type} {{\nvar index = 0.0;\nvar state = {};\n\
             if a0 > 0.0 && a0 <= {MAX_REPEATS:?} {{ loop {{\n{}state = {};\n\
             continuing {{ index += 1.0; break if index >= a0; }}\n}} }}\nreturn state;\n}}\n",
            state_of((1..=state_count).map(|at| format!("a{at}")).collect()),
            inner.code.text(),
            state_of(next),
        );
        let name = format!("repeat_{}", &blake3::hash(text.as_bytes()).to_hex()[..16]);
        self.code.loops += &format!("{}fn {name}{text}", inner.code.loops);
        (name, inner.lanes)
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
        (self.lane_name)(self.lanes.len() - 1)
    }

    /// Names a value.
    fn declare(&mut self, value: &str) -> String {
        let name = self.next_name();
        self.write(format!("let {name} = {value};"));
        name
    }

    /// The name for the result of the next statement.
    fn next_name(&self) -> String {
        format!("r{}", self.code.statements.len())
    }

    fn write(&mut self, statement: String) {
        self.code.statements.push(Statement::Plain(statement));
    }
}

/// An operation in WGSL. Where the built-in differs from [`Op::apply`], `shaders/expr/op.wgsl`
/// stands in.
pub(super) fn expression(op: Op, operands: &[String]) -> String {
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
        Op::Atan2 => call("atan2"),
        Op::Min => call("op_min"),
        Op::Max => call("op_max"),
        Op::Less => format!("f32({})", infix("<")),
        Op::LessEqual => format!("f32({})", infix("<=")),
        Op::Equal => format!("f32({})", infix("==")),
        Op::Select => call("op_select"),
    }
}
