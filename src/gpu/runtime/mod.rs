//! Devices, their memory, and dispatching kernels. Shader side: `shaders/runtime`.

pub mod commands;
pub mod compiled;
pub mod compiler;
pub mod device;
pub mod kernel;
mod lanes;
pub mod memory;
pub mod profile;
pub mod readback;
mod slicing;
pub mod stopwatch;
