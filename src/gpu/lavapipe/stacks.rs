//! Stacks without computed indices, for software adapters.
//!
//! lavapipe compiles each number that is stored at a computed index into a branch for each lane, and loads such numbers
//! lane by lane. A stack of structs then costs more to compile than a whole shape.

use crate::gpu::wgsl::{Constant, Features};

/// Longer arrays keep their computed index.
const MOST_PLACES: u32 = 16;

/// Each array, the type of its members, and the constant that is its length.
const STACKS: [(&str, &str, Constant); 3] = [
    ("ray_stack", "Ray", Constant::RayCapacity),
    ("surface_bsdfs", "Bsdf", Constant::BsdfCapacity),
    ("surface_members", "Member", Constant::MemberCapacity),
];

/// The sizes of the parts of the BVH's stack, in their order.
const BVH_PARTS: [Constant; 3] =
    [Constant::BvhWorldStack, Constant::BvhPrototypeStack, Constant::BvhNestedStack];

/// Replacements for the shaders' functions that store into stacks.
pub fn source(features: &Features) -> String {
    setters(features) + &shift_registers(features)
}

/// The BVH's stack as a shift register for each part: the top stays in the first place, and all entries move. A walk's
/// `top` is then a constant, so the driver keeps only the code for its own part.
fn shift_registers(features: &Features) -> String {
    let [mut top, mut pop, mut push] = [const { String::new() }; 3];
    let mut first = 0;
    for size in BVH_PARTS.map(|part| features.constant(part)).into_iter().filter(|&size| size > 0) {
        let below = first + 1..first + size;
        let rise = |place| format!("bvh_stack[{}] = bvh_stack[{place}];\n", place - 1);
        let sink = |place, entry: &str| {
            format!("bvh_stack[{place}] = select(bvh_stack[{place}], {entry}, has_children);\n")
        };
        let sinks = below.clone().rev().map(|at| sink(at, &format!("bvh_stack[{}]", at - 1)));
        let part = |body: String| format!("if walk.top == {first}u {{\n{body}}}\n");
        top += &part(format!("entry = bvh_stack[{first}];\n"));
        pop += &part(below.map(rise).collect());
        push += &part(sinks.chain([sink(first, "walk.entry")]).collect());
        first += size;
    }
    let walk = "walk: ptr<function, Walk>";
    format!(
        "fn bvh_stack_top({walk}) -> u32 {{\nvar entry: u32;\n{top}return entry;\n}}\n\
         fn bvh_stack_pop({walk}) {{\n{pop}}}\n\
         fn bvh_stack_push({walk}, has_children: bool) {{\n{push}}}\n"
    )
}

/// The `<array>_set` functions, with a test for each place and a store to a known index behind it.
fn setters(features: &Features) -> String {
    let setter = |(array, member, capacity)| {
        let length = Some(features.constant(capacity)).filter(|n| (2..=MOST_PLACES).contains(n))?;
        let store = |place| format!("if index == {place}u {{ {array}[{place}] = value; }}\n");
        let stores: String = (0..length).map(store).collect();
        Some(format!("fn {array}_set(index: u32, value: {member}) {{\n{stores}}}\n"))
    };
    STACKS.into_iter().filter_map(setter).collect()
}
