// The scene's data: one array of 16-byte words. Twin: `gpu::heap`.
// Rust generates a struct and a `load_…` function for each kind of record in it.

/// The type of the constants that Rust's `tags!` generates.
alias Tag = u32;

@group(0) @binding(3) var<storage, read> heap_0: array<vec4u>;

/// `gpu::kernel` replaces this with a version that suits the adapter and the number of bindings.
fn heap(at: u32) -> vec4u {
    return heap_0[at];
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
