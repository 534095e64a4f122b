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
mod role;
#[cfg(test)]
mod tests;

pub use body::translate;
pub use role::Role;
pub(crate) use role::role;

use std::collections::BTreeMap;

/// The structure of a function whose outputs are all read from the heap.
const NO_CODE: u32 = 0;

/// The code for one structure.
#[derive(Clone, Debug, PartialEq)]
pub struct Structure {
    statements: String,
    /// How many heap words a function of this structure has.
    words: usize,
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
        let digest = blake3::hash(structure.statements.as_bytes());
        let mut id = u32::from_le_bytes(digest.as_bytes().as_chunks().0[0]);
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
