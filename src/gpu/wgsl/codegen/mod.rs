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
//! role has many outputs, then one number or address for each use of one.

mod body;
mod relay;
mod role;
#[cfg(test)]
mod tests;

pub use body::translate;
pub use role::Role;
pub(crate) use role::role;

use std::collections::BTreeMap;
use std::fmt;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

/// The structure of a function whose outputs are all read from the heap.
const NO_CODE: u32 = 0;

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

/// The structures that a scene uses. The source does not depend on the order in which they came.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Structures(BTreeMap<&'static Role, BTreeMap<u32, Structure>>);

impl Structures {
    /// Adds a structure unless it is known, and gives its id.
    pub fn insert(&mut self, role: &'static Role, structure: Structure) -> u32 {
        if structure.statements.is_empty() {
            return NO_CODE;
        }
        let known = self.0.entry(role).or_default();
        let mut id = FxBuildHasher.hash_one(&structure.statements) as u32;
        while id == NO_CODE || *known.entry(id).or_insert_with(|| structure.clone()) != structure {
            id = id.wrapping_add(1);
        }
        id
    }

    /// The declarations that replace each role's empty ones.
    pub fn source(&self) -> String {
        self.0.iter().map(|(role, structures)| role.declarations(structures)).collect()
    }
}
