//! Shapes that are defined by a [`Function`](crate::expr::Function).
//!
//! Each is found the way its scene language finds it, because scenes are tuned to what that search
//! sees and misses.

mod container;
mod isosurface;
mod parametric;
mod sampled;
#[cfg(test)]
mod tests;

pub use container::Container;
pub use isosurface::{Isosurface, Search};
pub use parametric::Parametric;
pub use sampled::SampledSurface;
