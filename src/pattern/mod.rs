//! Leaf routines from a point to a value.
