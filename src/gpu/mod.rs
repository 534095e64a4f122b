//! The WGSL tracer.
