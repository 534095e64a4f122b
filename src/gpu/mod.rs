//! The WGSL tracer: packing a scene, linking a kernel for it, and running that on a device.

pub mod codegen;
pub mod device;
pub mod heap;
pub mod kernel;
pub mod link;
pub mod pack;
pub mod record;
mod tracer;

pub use device::{Adapter, Device, adapters};
pub use pack::Packer;
pub use tracer::GpuTracer;
