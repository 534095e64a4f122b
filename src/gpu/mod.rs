//! The WGSL tracer: packing a scene, linking a kernel for it, and running that on a device.

pub mod codegen;
mod darkroom;
pub mod device;
mod filter;
pub mod heap;
pub mod kernel;
pub mod link;
pub mod llvm;
mod memory;
pub mod pack;
#[cfg(test)]
mod path_proofs;
mod path_tracer;
mod plate;
pub mod record;
mod sketcher;
mod stacks;
mod stopwatch;
mod tables;
mod tracer;

pub use darkroom::Darkroom;
pub use device::{Adapter, Device, adapters};
pub use filter::GpuFilter;
pub use pack::Packer;
pub use path_tracer::GpuPathTracer;
pub use plate::{Plate, Print};
pub use sketcher::Sketcher;
pub use stopwatch::Stopwatch;
pub use tracer::GpuTracer;
