//! One call site for each large routine of a role, however many functions call it.
//!
//! A driver compiles a copy of a routine for each call, and one copy of noise takes lavapipe longer
//! than all the arithmetic of a scene. So where a role would have two calls of one routine, its
//! structures make no calls. A structure hands its first unanswered call to the dispatcher and
//! returns. The dispatcher makes the call, and runs the structure again with one more answer known.
//! Repeating the arithmetic costs little beside the calls.

use std::collections::BTreeMap;

use super::{Call, Statement, Structure};

/// The most early returns of a structure. Mesa turns each into a branch around all that follows, and lavapipe silently
/// miscompiles branches that nest more than 80 deep. Past a call that has no return, a structure runs on to the next
/// that has, with results that nothing reads.
const MAX_RETURNS: usize = 12;

/// The calls that a role's dispatcher makes for its structures.
pub(super) struct Relay<'a> {
    /// One call of each routine, by name.
    callees: BTreeMap<&'a str, &'a Call>,
    /// The most calls of one structure.
    depth: usize,
}

impl<'a> Relay<'a> {
    /// The relay for some structures, if it saves a copy of anything.
    pub fn plan(structures: impl Iterator<Item = &'a Structure>) -> Option<Self> {
        let (mut relay, mut sites) = (Relay { callees: BTreeMap::new(), depth: 0 }, 0);
        for structure in structures {
            let calls: Vec<_> = structure.large_calls().collect();
            relay.callees.extend(calls.iter().map(|&call| (call.callee.as_str(), call)));
            relay.depth = relay.depth.max(calls.len());
            sites += calls.len();
        }
        (sites > relay.callees.len()).then_some(relay)
    }

    /// The struct through which a structure asks, and is answered.
    pub fn declare(&self, name: &str) -> String {
        let most = |count: fn(&Call) -> usize| {
            self.callees.values().map(|call| count(call)).fold(1, usize::max)
        };
        format!(
            "struct {name} {{ known: u32, callee: u32, addresses: array<u32, {}>, numbers: array<f32, {}> }}\n\
             alias {name}Answers = array<vec4f, {}>;\n",
            most(|call| call.addresses.len()),
            most(|call| call.numbers.len()),
            self.depth,
        )
    }

    /// A structure's statements, for a function with the pointers `relay` and `answers`.
    pub fn statements(&self, structure: &Structure) -> String {
        let mut calls = 0..;
        let stride = structure.large_calls().count().div_ceil(MAX_RETURNS);
        let write = |statement: &Statement| match statement {
            Statement::Large(call) => self.hand_over(call, calls.next().unwrap_or(0), stride),
            plain => plain.to_string(),
        };
        structure.statements.iter().map(write).collect()
    }

    fn hand_over(&self, call: &Call, index: usize, stride: usize) -> String {
        let store = |list: &str, values: &[String]| -> String {
            values
                .iter()
                .enumerate()
                .map(|(at, value)| format!("(*relay).{list}[{at}] = {value}; "))
                .collect()
        };
        let exit = match (index + 1) % stride {
            _ if stride == 1 => "return; }".into(),
            0 => format!("}}\nif (*relay).known <= {index}u {{ return; }}"),
            _ => "}".into(),
        };
        format!(
            "if (*relay).known == {index}u {{ (*relay).callee = {}u; {}{}{exit}\nlet {} = (*answers)[{index}];\n",
            self.callees.range(..=call.callee.as_str()).count(),
            store("addresses", &call.addresses),
            store("numbers", &call.numbers),
            call.result,
        )
    }

    /// Repeats `dispatch`, which runs a structure, until that asks for nothing more.
    pub fn drive(&self, name: &str, dispatch: &str) -> String {
        let case = |(number, call): (usize, &&Call)| {
            let addresses = (0..call.addresses.len()).map(|at| format!("relay.addresses[{at}]"));
            let numbers = (0..call.numbers.len()).map(|at| format!("relay.numbers[{at}]"));
            let arguments: Vec<_> = addresses.chain(numbers).collect();
            format!("case {number}u: {{ answer = {}({}); }}\n", call.callee, arguments.join(", "))
        };
        let cases: String = (1..).zip(self.callees.values()).map(case).collect();
        format!(
            "var relay: {name};\nvar answers: {name}Answers;\nloop {{\nrelay.callee = 0u;\n{dispatch}\
             if relay.callee != 0u {{\nvar answer: vec4f;\nswitch relay.callee {{\n{cases}default: {{}}\n}}\n\
             answers[relay.known] = answer;\nrelay.known++;\n}}\ncontinuing {{ break if relay.callee == 0u; }}\n}}\n"
        )
    }
}
