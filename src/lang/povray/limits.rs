//! Bounds on what a scene may ask of the reader. Each lies far above real use and is checked before memory is taken.

pub use crate::source::limits::{CALL_DEPTH, INCLUDE_DEPTH, NESTING_DEPTH, STRING_BYTES};

/// Conditionals, loops and macros that may be open at once.
pub const OPEN_BLOCKS: usize = 100_000;

/// Dimensions of one array.
pub const ARRAY_DIMENSIONS: usize = 5;

/// Elements of one array. Any value fits an element, so they are larger than other languages'.
pub const ARRAY_ELEMENTS: usize = crate::source::limits::ARRAY_ELEMENTS / 2;

/// The length and the precision of a number written as text.
pub const NUMBER_DIGITS: usize = 1_000;

/// Layers of one texture.
pub const LAYERS: usize = 1_000;

/// Objects at the top level or in one block, and faces or vertices of one mesh.
pub const OBJECTS: usize = 1 << 28;

/// Parts of one declared object, texture or collection, counting each copy of a shared one.
pub const PARTS: usize = 1 << 24;
