// Walks a four-wide tree, yielding one item at a time. Twin: `shape::bvh`; layout: `gpu::pack::bvh`.

const BVH_WORLD_STACK = 1u;
const BVH_NESTED_STACK = 1u;

/// Where a walk keeps its part of the stack: a shape's tree is walked during the world's.
const BVH_WORLD = 0u;
const BVH_NESTED = BVH_WORLD_STACK;

var<private> bvh_stack: array<u32, BVH_WORLD_STACK + BVH_NESTED_STACK>;

struct Walk {
    /// A box's side at `x`, in the tree's units, is met at `x × inverse + shift`. The two shifts
    /// widen the ray by the error of its rounding.
    near_shift: vec3f,
    far_shift: vec3f,
    inverse: vec3f,
    after: f32,
    coarse: bool,
    /// The child to visit next; BVH_NONE to take one from the stack.
    next: u32,
    top: u32,
    bottom: u32,
}

fn bvh_begin(at: u32, origin: vec3f, direction: vec3f, after: f32, bottom: u32) -> Walk {
    let tree = load_tree(at);
    let start = (origin - tree.origin) * tree.scale;
    let inverse = reciprocal(direction * tree.scale);
    let margin = sign(inverse) * (abs(origin) + abs(tree.origin)) * tree.scale * 5e-7;
    let root = select(at + TREE_WORDS, BVH_NONE, at == 0u);
    return Walk(-(start + margin) * inverse, -(start - margin) * inverse, inverse, after, tree.coarse, root, bottom, bottom);
}

/// The next item whose box the ray may meet before `before`, roughly from near to far; BVH_NONE at the end.
fn bvh_next(walk: ptr<function, Walk>, before: f32) -> u32 {
    var child = walk.next;
    var top = walk.top;
    loop {
        if child < BVH_ITEM_BIT {
            var children = heap_hot(child);
            let near = bvh_enter(walk, child, before);
            children = select(children, vec4u(BVH_NONE), near == vec4f(FAR));
            children = bvh_sorted(children, near);
            if children.y != BVH_NONE {
                if children.z != BVH_NONE {
                    if children.w != BVH_NONE { bvh_stack[top] = children.w; top++; }
                    bvh_stack[top] = children.z;
                    top++;
                }
                bvh_stack[top] = children.y;
                top++;
            }
            child = children.x;
        }
        if child == BVH_NONE && top > walk.bottom {
            top--;
            child = bvh_stack[top];
        }
        continuing { break if child >= BVH_ITEM_BIT; }
    }
    walk.top = top;
    walk.next = BVH_NONE;
    return select(child & ~BVH_ITEM_BIT, BVH_NONE, child == BVH_NONE);
}

/// Where the ray enters each child of a node; FAR for those that it misses.
fn bvh_enter(walk: ptr<function, Walk>, node: u32, before: f32) -> vec4f {
    // The sides by which the ray enters and leaves. An unused child's are inside out.
    var entry: mat3x4f;
    var exit: mat3x4f;
    let backwards = walk.inverse < vec3f(0.0);
    if HAS_COARSE_TREES && (walk.coarse || !HAS_FINE_TREES) {
        let x = heap_hot(node + 1u);
        let y = heap_hot(node + 2u);
        let z = heap_hot(node + 3u);
        let first = select(vec3u(0u), vec3u(16u), backwards);
        let second = 16u - first;
        entry = mat3x4f(bvh_steps(x, first.x), bvh_steps(y, first.y), bvh_steps(z, first.z));
        exit = mat3x4f(bvh_steps(x, second.x), bvh_steps(y, second.y), bvh_steps(z, second.z));
    } else if HAS_FINE_TREES {
        let first = node + vec3u(1u, 2u, 3u) + select(vec3u(0u), vec3u(3u), backwards);
        let second = node + vec3u(1u, 2u, 3u) + select(vec3u(3u), vec3u(0u), backwards);
        entry = mat3x4f(heap_hot_vector(first.x), heap_hot_vector(first.y), heap_hot_vector(first.z));
        exit = mat3x4f(heap_hot_vector(second.x), heap_hot_vector(second.y), heap_hot_vector(second.z));
    }
    var near = max(vec4f(walk.after), fma(entry[0], walk.inverse.xxxx, walk.near_shift.xxxx));
    var far = min(vec4f(before), fma(exit[0], walk.inverse.xxxx, walk.far_shift.xxxx));
    near = max(near, fma(entry[1], walk.inverse.yyyy, walk.near_shift.yyyy));
    far = min(far, fma(exit[1], walk.inverse.yyyy, walk.far_shift.yyyy));
    near = max(near, fma(entry[2], walk.inverse.zzzz, walk.near_shift.zzzz));
    far = min(far, fma(exit[2], walk.inverse.zzzz, walk.far_shift.zzzz));
    return select(vec4f(FAR), near, near <= far);
}

/// One half of each lane, by way of signed numbers, which processors convert in one instruction.
fn bvh_steps(pairs: vec4u, shift: u32) -> vec4f {
    return vec4f(vec4i((pairs >> vec4u(shift)) & vec4u(0xffffu)));
}

/// Orders the children by distance, with a network of five exchanges.
fn bvh_sorted(children: vec4u, near: vec4f) -> vec4u {
    var keys = near;
    var values = children;
    var exchange = keys.xxzz > keys.yyww;
    keys = select(keys, keys.yxwz, exchange);
    values = select(values, values.yxwz, exchange);
    exchange = keys.xyxy > keys.zwzw;
    keys = select(keys, keys.zwxy, exchange);
    values = select(values, values.zwxy, exchange);
    return select(values, values.xzyw, keys.y > keys.z);
}
