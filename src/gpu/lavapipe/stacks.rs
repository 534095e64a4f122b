//! Stores into short private arrays, for software adapters.
//!
//! lavapipe compiles each number that is stored at a computed index into a branch for each lane.
//! A stack of structs then costs more to compile than a whole shape. A test for each place in the
//! stack, with a store to a known index behind it, is cheaper to compile and to run.

use crate::gpu::wgsl::{Constant, Features};

/// Longer arrays keep their computed index.
const MOST_PLACES: u32 = 16;

/// Each array, the type of its members, and the constant that is its length.
const STACKS: [(&str, &str, Constant); 3] = [
    ("ray_stack", "Ray", Constant::RayCapacity),
    ("surface_bsdfs", "Bsdf", Constant::BsdfCapacity),
    ("surface_members", "Member", Constant::MemberCapacity),
];

/// Replacements for the shaders' `<array>_set` functions.
pub fn setters(features: &Features) -> String {
    let setter = |(array, member, capacity)| {
        let length = Some(features.constant(capacity)).filter(|n| (2..=MOST_PLACES).contains(n))?;
        let store = |place| format!("if index == {place}u {{ {array}[{place}] = value; }}\n");
        let stores: String = (0..length).map(store).collect();
        Some(format!("fn {array}_set(index: u32, value: {member}) {{\n{stores}}}\n"))
    };
    STACKS.into_iter().filter_map(setter).collect()
}
