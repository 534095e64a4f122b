//! Pixels on the device. Shader side: `shaders/film`.

mod classic;
pub mod denoise;
pub mod framebuffer;
pub mod passes;
pub mod path;
pub mod pipelines;
pub mod previewer;
pub mod response;
mod ring;
mod subdivide;
mod tone;
pub mod workspace;
