//! The language-neutral scene model.

pub mod blend;
pub mod colour;
pub mod normal;
pub mod pattern;
pub mod pigment;
pub mod probe;
pub mod warp;
