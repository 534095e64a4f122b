//! Workarounds for lavapipe, Mesa's software Vulkan driver. Shader side: `shaders/lavapipe`.

pub mod llvm;
pub mod stacks;
