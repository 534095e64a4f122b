//! Pixels on the device. Shader side: `shaders/film`.

pub mod filter;
pub mod framebuffer;
pub mod passes;
pub mod previewer;
