// The scene's data: one array of 16-byte words. Twin: `gpu::pack::heap`.
// Rust generates a struct and a `load_…` function for each kind of record in it.

/// The type of the constants that Rust's `tags!` generates.
alias Tag = u32;

@group(0) @binding(4) var<storage, read> heap_0: array<vec4u>;

/// Whether the heap is a uniform buffer, from which lanes can load at separate addresses as cheaply as at a shared one.
const HEAP_IS_UNIFORM = false;

/// For inner loops and constant addresses: where the heap has a mirror, it runs faster than `heap` and
/// compiles far slower. `gpu::runtime::memory` replaces both with versions that suit the adapter and the heap's size.
fn heap_hot(at: u32) -> vec4u {
    return heap_0[at];
}

fn heap_hot_vector(at: u32) -> vec4f {
    return bitcast<vec4f>(heap_hot(at));
}

fn heap(at: u32) -> vec4u {
    return heap_hot(at);
}

fn heap_vector(at: u32) -> vec4f {
    return bitcast<vec4f>(heap(at));
}

/// Entry `index` of a list that has four to a word.
fn heap_lane(list: u32, index: u32) -> u32 {
    let word = heap(list + (index >> 2u));
    let pair = select(word.xy, word.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}

fn heap_float(list: u32, index: u32) -> f32 {
    return bitcast<f32>(heap_lane(list, index));
}
