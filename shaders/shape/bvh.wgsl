// Walks a four-wide tree, yielding one item at a time. Twin: `shape::bvh`; layout: `gpu::pack::bvh`.

const BVH_WORLD_STACK = 1u;
const BVH_NESTED_STACK = 1u;

/// Where a walk keeps its part of the stack: a shape's tree is walked during the world's.
const BVH_WORLD = 0u;
const BVH_NESTED = BVH_WORLD_STACK;

var<private> bvh_stack: array<u32, BVH_WORLD_STACK + BVH_NESTED_STACK>;

struct Walk {
    /// The ray in the units of the tree's boxes, widened by the error of its rounding.
    near_origin: vec3f,
    far_origin: vec3f,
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
    return Walk(start + margin, start - margin, inverse, after, tree.coarse, root, bottom, bottom);
}

/// The next item whose box the ray may meet before `before`, roughly from near to far; BVH_NONE at the end.
fn bvh_next(walk: ptr<function, Walk>, before: f32) -> u32 {
    var child = walk.next;
    var top = walk.top;
    loop {
        if child < BVH_ITEM_BIT {
            var children = heap(child);
            var near = bvh_enter(walk, child, before);
            near = select(near, vec4f(FAR), children == vec4u(BVH_NONE));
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
    var low: mat3x4f;
    var high: mat3x4f;
    if HAS_COARSE_TREES && (walk.coarse || !HAS_FINE_TREES) {
        let x = heap(node + 1u);
        let y = heap(node + 2u);
        let z = heap(node + 3u);
        low = mat3x4f(bvh_steps(x & vec4u(0xffffu)), bvh_steps(y & vec4u(0xffffu)), bvh_steps(z & vec4u(0xffffu)));
        high = mat3x4f(bvh_steps(x >> vec4u(16u)), bvh_steps(y >> vec4u(16u)), bvh_steps(z >> vec4u(16u)));
    } else if HAS_FINE_TREES {
        low = mat3x4f(heap_vector(node + 1u), heap_vector(node + 2u), heap_vector(node + 3u));
        high = mat3x4f(heap_vector(node + 4u), heap_vector(node + 5u), heap_vector(node + 6u));
    }
    let forwards = walk.inverse > vec3f(0.0);
    let near_x = (select(high[0], low[0], forwards.x) - walk.near_origin.x) * walk.inverse.x;
    let near_y = (select(high[1], low[1], forwards.y) - walk.near_origin.y) * walk.inverse.y;
    let near_z = (select(high[2], low[2], forwards.z) - walk.near_origin.z) * walk.inverse.z;
    let far_x = (select(low[0], high[0], forwards.x) - walk.far_origin.x) * walk.inverse.x;
    let far_y = (select(low[1], high[1], forwards.y) - walk.far_origin.y) * walk.inverse.y;
    let far_z = (select(low[2], high[2], forwards.z) - walk.far_origin.z) * walk.inverse.z;
    let near = max(max(near_x, near_y), max(near_z, vec4f(walk.after)));
    let far = min(min(far_x, far_y), min(far_z, vec4f(before)));
    return select(vec4f(FAR), near, near <= far);
}

/// By way of signed numbers, which processors convert in one instruction.
fn bvh_steps(steps: vec4u) -> vec4f {
    return vec4f(vec4i(steps));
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
