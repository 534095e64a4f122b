//! Making a kernel's source: the linker, the records that Rust shares with WGSL, and generated functions.

pub mod codegen;
mod features;
pub mod link;
pub mod record;
mod tokens;
mod translate;

pub use features::{Constant, Feature, Features};
pub use translate::ShaderLanguage;
