//! The f64 reference tracer.
