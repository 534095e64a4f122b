//! The primitives, in f64.
