//! Sample plans, accumulation and antialiasing.

mod sample;

pub use sample::{Frame, Radiance, Sample, TraceError, Tracer};
