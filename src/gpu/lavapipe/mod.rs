//! Workarounds for lavapipe, Mesa's software Vulkan driver.
//!
//! The shaders are written for hardware. The files of `shaders/lavapipe` are *overlays*: where one is linked, its
//! functions replace those of the same names, and can call what they replace as `plain_<name>`.

pub mod llvm;
pub mod stacks;

use super::wgsl::Feature;

/// Each overlay, and the feature with which it is linked.
pub const OVERLAYS: [(&str, Feature); 4] = [
    ("shaders/lavapipe/arithmetic.wgsl", Feature::OrderedArithmetic),
    ("shaders/lavapipe/packet.wgsl", Feature::Packets),
    ("shaders/lavapipe/task_queue.wgsl", Feature::TaskQueue),
    ("shaders/lavapipe/loop_budget.wgsl", Feature::LoopBudget),
];
