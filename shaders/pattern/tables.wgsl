// The constant tables of noise, each of HASH_PERIOD words. Host: `gpu::pack::tables`. On software adapters
// `gpu::runtime::memory` replaces these functions with ones that read uniform buffers.
//
// Loads are what noise costs, so word h holds what follows from a last round of the hash at h, and
// a corner's value and slopes have 16 bits each.

@group(0) @binding(3) var<storage, read> tables: array<vec4u>;

/// Channel 0 of a corner, and then the hashes of h and h + 1.
fn table_lattice(index: u32) -> vec4u {
    return tables[index];
}

/// Channels 1 and 2.
fn table_lattice_rest(index: u32) -> vec4u {
    return tables[HASH_PERIOD + index];
}

/// Like `table_lattice`.
fn table_gradient(index: u32) -> vec4u {
    return tables[2u * HASH_PERIOD + index];
}

/// A point of the unit cube, and then the hash of h.
fn table_cells(index: u32) -> vec4u {
    return tables[3u * HASH_PERIOD + index];
}
