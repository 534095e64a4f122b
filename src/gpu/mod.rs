//! The WGSL tracer: packing a scene, linking a kernel for it, and running that on a device.

pub mod codegen;
pub mod heap;
pub mod link;
pub mod pack;
pub mod record;

pub use pack::Packer;
