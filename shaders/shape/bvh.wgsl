// Walks a four-wide tree, one child at a time. Twin: `shape::bvh`; layout: `gpu::pack::bvh`.
//
// The order of a node's children depends only on the octant that a ray heads into (as in Ylitie,
// Karras and Laine 2017), so a node waits on the stack as one number.

const BVH_WORLD_STACK = 0u;
const BVH_PROTOTYPE_STACK = 0u;
const BVH_NESTED_STACK = 0u;

/// Where a walk keeps its part of the stack: a prototype's tree is walked during the world's,
/// and a shape's during either.
const BVH_WORLD = 0u;
const BVH_PROTOTYPE = BVH_WORLD_STACK;
const BVH_NESTED = BVH_PROTOTYPE + BVH_PROTOTYPE_STACK;

/// Each entry is a node's offset, above four bits for the children that are still to be visited.
var<private> bvh_stack: array<u32, max(BVH_NESTED + BVH_NESTED_STACK, 1u)>;

struct Walk {
    /// A box's side at `x`, in the tree's units, is met at `x × inverse + shift`. The two shifts
    /// widen the ray by the error of its rounding. The two inverses differ only for a shaft.
    near_shift: vec3f,
    far_shift: vec3f,
    near_inverse: vec3f,
    far_inverse: vec3f,
    after: f32,
    coarse: bool,
    /// The address of the tree's first node.
    nodes: u32,
    /// A bit for each axis along which the ray runs backwards.
    octant: u32,
    /// The present node, as on the stack. If this is 0 from the start, no step may be taken.
    entry: u32,
    top: u32,
    /// How many nodes on the stack have children that the ray meets.
    waiting: u32,
}

/// The result of one step of the traversal.
struct Offer {
    item: u32,
    /// Whether the step has reached an item whose box the ray meets.
    is_met: bool,
    is_last: bool,
}

fn bvh_begin(at: u32, origin: vec3f, direction: vec3f, after: f32, bottom: u32) -> Walk {
    let tree = load_tree(at);
    let start = (origin - tree.origin) * tree.scale;
    let inverse = reciprocal(direction * tree.scale);
    let margin = sign(inverse) * (abs(origin) + abs(tree.origin)) * tree.scale * 5e-7;
    let octant = dot(vec3u(inverse < vec3f(0.0)), vec3u(1u, 2u, 4u));
    let shifts = mat2x3f(-(start + margin) * inverse, -(start - margin) * inverse);
    // An undefined ray would meet every box.
    let entry = select(0u, tree.entry, is_finite(element_sum(origin + direction)));
    return Walk(shifts[0], shifts[1], inverse, inverse, after, tree.coarse, at + TREE_WORDS, octant, entry, bottom, 0u);
}

/// A walk through the world's tree that ends at 1. Along each axis, a shaft enters a slab with its fastest segment and
/// leaves it with its slowest. If those go opposite ways, it is taken never to leave.
fn bvh_begin_shaft(at: u32, shaft: Shaft) -> Walk {
    let width = shaft.extent + 1e-5 * (abs(shaft.axis) + shaft.extent);
    let spread = select(width, -width, shaft.axis < vec3f(0.0));
    let slowest = bvh_begin(at, shaft.apex, shaft.axis - spread, 0.0, BVH_WORLD);
    let leaves = abs(shaft.axis) > width;
    var walk = bvh_begin(at, shaft.apex, shaft.axis + spread, 0.0, BVH_WORLD);
    walk.far_shift = select(vec3f(FAR), slowest.far_shift, leaves);
    walk.far_inverse = select(vec3f(0.0), slowest.far_inverse, leaves);
    return walk;
}

/// Takes the nearest child that is still to be visited. A node is entered, and an item offered.
fn bvh_step(walk: ptr<function, Walk>, before: f32) -> Offer {
    if (walk.entry & 15u) == 0u {
        walk.entry = bvh_stack_top(walk);
        bvh_stack_pop(walk);
        walk.waiting--;
    }

    let children = heap_hot(walk.nodes + (walk.entry >> 4u));
    let slot = bvh_first_slot(children, walk.entry & 15u, walk.octant);
    let child = bvh_child(children, slot);
    walk.entry ^= 1u << slot;

    if child < BVH_ITEM_BIT {
        bvh_stack_push(walk, (walk.entry & 15u) != 0u);
        walk.waiting += min(walk.entry & 15u, 1u);
        walk.entry = (child << 4u) | bvh_enter(walk, child, before);
    }
    return Offer(child ^ BVH_ITEM_BIT, child >= BVH_ITEM_BIT, ((walk.entry & 15u) | walk.waiting) == 0u);
}

/// `gpu::lavapipe::stacks` may replace this and the next two.
fn bvh_stack_top(walk: ptr<function, Walk>) -> u32 {
    return bvh_stack[walk.top - 1u];
}

fn bvh_stack_pop(walk: ptr<function, Walk>) {
    walk.top--;
}

/// Pushes the present node, if it `has_children` left.
fn bvh_stack_push(walk: ptr<function, Walk>, has_children: bool) {
    bvh_stack[walk.top] = walk.entry;
    walk.top += u32(has_children);
}

fn bvh_child(children: vec4u, slot: u32) -> u32 {
    let pair = select(children.xy, children.zw, slot >= 2u);
    return select(pair.x, pair.y, (slot & 1u) != 0u) & BVH_CHILD_BITS;
}

/// The nearest of the `wanted` children. They lie in two pairs; the first three carry the axes
/// along which the pairs, and the members of each, are sorted.
fn bvh_first_slot(children: vec4u, wanted: u32, octant: u32) -> u32 {
    let backwards = (vec3u(octant) >> (children.xyz >> vec3u(BVH_AXIS_SHIFT))) & vec3u(1u);
    let is_second = select((wanted & 3u) == 0u, wanted >= 4u, backwards.x != 0u);
    let pair = select(wanted & 3u, wanted >> 2u, is_second);
    return select(0u, 2u, is_second) + select(pair >> 1u, select(backwards.y, backwards.z, is_second), pair == 3u);
}

/// A bit for each child of a node that the ray meets. It meets all those of a list of unbounded items.
fn bvh_enter(walk: ptr<function, Walk>, offset: u32, before: f32) -> u32 {
    let node = walk.nodes + (offset & ~BVH_LIST_BIT);
    // The sides by which the ray enters and leaves. An unused child's are inside out.
    var entry: mat3x4f;
    var exit: mat3x4f;
    let backwards = walk.near_inverse < vec3f(0.0);
    if HAS_COARSE_TREES && (walk.coarse || !HAS_FINE_TREES) {
        let x = heap_hot(node + 1u);
        let y = heap_hot(node + 2u);
        let z = heap_hot(node + 3u);
        let first = select(vec3u(16u), vec3u(0u), backwards);
        let second = 16u - first;
        entry = mat3x4f(bvh_steps(x, first.x), bvh_steps(y, first.y), bvh_steps(z, first.z));
        exit = mat3x4f(bvh_steps(x, second.x), bvh_steps(y, second.y), bvh_steps(z, second.z));
    } else if HAS_FINE_TREES {
        let low = mat3x4f(heap_hot_vector(node + 1u), heap_hot_vector(node + 2u), heap_hot_vector(node + 3u));
        let high = mat3x4f(heap_hot_vector(node + 4u), heap_hot_vector(node + 5u), heap_hot_vector(node + 6u));
        entry = mat3x4f(
            select(low[0], high[0], backwards.x),
            select(low[1], high[1], backwards.y),
            select(low[2], high[2], backwards.z),
        );
        exit = mat3x4f(
            select(high[0], low[0], backwards.x),
            select(high[1], low[1], backwards.y),
            select(high[2], low[2], backwards.z),
        );
    }
    var near = max(vec4f(walk.after), fma(entry[0], walk.near_inverse.xxxx, walk.near_shift.xxxx));
    var far = min(vec4f(before), fma(exit[0], walk.far_inverse.xxxx, walk.far_shift.xxxx));
    near = max(near, fma(entry[1], walk.near_inverse.yyyy, walk.near_shift.yyyy));
    far = min(far, fma(exit[1], walk.far_inverse.yyyy, walk.far_shift.yyyy));
    near = max(near, fma(entry[2], walk.near_inverse.zzzz, walk.near_shift.zzzz));
    far = min(far, fma(exit[2], walk.far_inverse.zzzz, walk.far_shift.zzzz));
    let bits = select(vec4u(0u), vec4u(1u, 2u, 4u, 8u), near <= far);
    return bits.x | bits.y | bits.z | bits.w | select(0u, 15u, HAS_UNBOUNDED_LISTS && offset >= BVH_LIST_BIT);
}

/// One half of each lane, as the upper half of a signed number, which processors convert in one
/// instruction. What lies below it is less than a step.
fn bvh_steps(pairs: vec4u, shift: u32) -> vec4f {
    return vec4f(bitcast<vec4i>(pairs << vec4u(shift)));
}
