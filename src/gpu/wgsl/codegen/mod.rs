//! WGSL for the functions of a scene.
//!
//! A function's *structure* is its tape without the numbers. Each distinct structure becomes one
//! WGSL function, and the numbers go to the heap, so a new frame or colour compiles nothing.
//!
//! Drivers inline every call, so functions are sorted by [`Role`], and a call site reaches only the
//! structures of its role. For the role `isosurface` a shader writes
//! `isosurface_function(address, point)`, or, to load the numbers once for a whole loop,
//!
//! ```wgsl
//! let field = isosurface_load(address);
//! loop { let value = isosurface_call(field, point); }
//! ```
//!
//! In the heap a function is a list of lanes: its structure's id, then its constant outputs if the
//! role has many outputs, then one number or address for each use of one; or, from the next word on,
//! its instructions.

mod body;
mod interpreter;
mod relay;
mod role;
#[cfg(test)]
mod tests;

pub use role::Role;
pub(crate) use role::role;

use std::collections::BTreeMap;
use std::fmt;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::expr::{Function, Routine};
use interpreter::Interpreter;

/// The structure of a function whose outputs are all read from the heap.
const NO_CODE: u32 = 0;
/// That of a function which its role's [`Interpreter`] runs.
const INTERPRETED: u32 = 1;
/// A role's further structures are interpreted, unless the role is called in a loop.
const STRUCTURE_BUDGET: usize = 24;

/// The code for one structure.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Structure {
    statements: Vec<Statement>,
    /// The declarations of the functions that its loops have become.
    loops: String,
    /// How many heap words a function of this structure has.
    words: usize,
}

#[derive(Clone, Debug, PartialEq, Hash)]
enum Statement {
    Plain(String),
    /// A call that a [`relay::Relay`] may take over. It gives a `vec4f`.
    Large(Call),
}

/// `let result = callee(addresses…, numbers…);`
#[derive(Clone, Debug, PartialEq, Hash)]
struct Call {
    result: String,
    callee: String,
    addresses: Vec<String>,
    numbers: Vec<String>,
}

impl Structure {
    fn large_calls(&self) -> impl Iterator<Item = &Call> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Large(call) => Some(call),
            Statement::Plain(_) => None,
        })
    }

    /// The statements, making their own calls.
    fn text(&self) -> String {
        self.statements.iter().map(Statement::to_string).collect()
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(text) => writeln!(formatter, "{text}"),
            Self::Large(call) => writeln!(formatter, "{call}"),
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments = [&self.addresses[..], &self.numbers].concat().join(", ");
        write!(formatter, "let {} = {}({arguments});", self.result, self.callee)
    }
}

/// The structures that a scene uses. Within the budget, the source does not depend on the order in which they came.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Structures(BTreeMap<&'static Role, RoleCode>);

#[derive(Clone, Debug, Default, PartialEq)]
struct RoleCode {
    structures: BTreeMap<u32, Structure>,
    interpreter: Interpreter,
}

impl Structures {
    /// Adds the code that a function needs, and gives its lanes. `pack` puts a routine's data in the heap and gives
    /// the address.
    pub fn add(
        &mut self,
        role: &'static Role,
        function: &Function,
        pack: &mut dyn FnMut(&Arc<dyn Routine>) -> u32,
    ) -> Vec<u32> {
        let (structure, mut lanes) = body::translate(role, function, pack);
        if structure.statements.is_empty() {
            lanes[0] = NO_CODE;
            return lanes;
        }
        let RoleCode { structures, interpreter } = self.0.entry(role).or_default();
        let mut id = FxBuildHasher.hash_one(&structure.statements) as u32;
        while id <= INTERPRETED || structures.get(&id).is_some_and(|known| *known != structure) {
            id = id.wrapping_add(1);
        }
        let is_over_budget = structures.len() >= STRUCTURE_BUDGET && !structures.contains_key(&id);
        if is_over_budget
            && role.resident_words == 0
            && let Some(instructions) = interpreter.assemble(role, function, pack)
        {
            lanes.resize(4 * role.header_words(), 0);
            lanes.extend(instructions);
            id = INTERPRETED;
        } else {
            structures.insert(id, structure);
        }
        lanes[0] = id;
        lanes
    }

    /// The declarations that replace each role's empty ones.
    pub fn source(&self) -> String {
        let declare = |(role, code): (&&Role, &RoleCode)| {
            let mut structures = code.structures.clone();
            structures
                .extend(code.interpreter.structure(role).map(|structure| (INTERPRETED, structure)));
            role.declarations(&structures)
        };
        self.0.iter().map(declare).collect()
    }
}
