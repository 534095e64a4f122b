// Twin: `expr::table`.

/// The index of the last key that is at most `key`, or 0.
fn table_index(data: u32, key: f32) -> vec4f {
    var low = 0u;
    var high = heap(data).y;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if heap_vector(data + middle).x <= key { low = middle; } else { high = middle; }
    }
    return vec4f(f32(low), 0.0, 0.0, 0.0);
}

/// Central differences ask for rows between the whole numbers, so the index is rounded.
fn table_columns(data: u32, index: f32) -> vec4f {
    return heap_vector(data + u32(index + 0.5));
}
