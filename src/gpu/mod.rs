//! The GPU back end: packing a scene, linking a megakernel for it, and running that on a device.

mod film;
pub mod lavapipe;
pub mod pack;
mod path;
#[cfg(test)]
mod path_proofs;
mod photons;
pub mod runtime;
mod source;
mod view;
pub mod wgsl;
mod whitted;

pub use film::denoise::GpuDenoiser;
pub use film::framebuffer::{DisplayTexture, Framebuffer};
pub use film::passes::FramebufferPasses;
pub use film::pipelines::Stage;
pub use film::previewer::Previewer;
pub use pack::Packer;
pub use path::{GpuPathTracer, MakeFallback};
pub use runtime::device::{Adapter, Device, adapters};
pub use runtime::stopwatch::Stopwatch;
pub use source::kernels;
pub use whitted::GpuWhittedTracer;
