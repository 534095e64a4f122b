// Voxel grids that fill the unit cube. Twin: `pattern::density`.

/// The weight of a sample at some distance, under a filter that is 1, 2 or 4 samples wide:
/// nearest, linear or Catmull-Rom.
fn filter_weights(width: u32, distance: vec3f) -> vec3f {
    let d = abs(distance);
    let cubic = select(2.0 + d * (-4.0 + d * (2.5 - 0.5 * d)), 1.0 + d * d * (1.5 * d - 2.5), d < vec3f(1.0));
    return select(select(cubic, 1.0 - d, width == 2u), vec3f(1.0), width == 1u);
}

fn density_value(at: u32, point: vec3f) -> f32 {
    if min_element(point) < 0.0 || max_element(point) >= 1.0 {
        return 0.0;
    }
    let grid = load_density_record(at);
    let size = grid.size.xyz;
    let width = grid.size.w;
    let place = point * vec3f(size);
    let first = floor(place) - f32(width / 4u);
    // The width is a power of two, and this is its logarithm.
    let bits = width / 2u;
    var sum = 0.0;
    var tap = 0u;
    loop {
        let voxel = first + vec3f((vec3u(tap) >> vec3u(0u, bits, 2u * bits)) & vec3u(width - 1u));
        let weights = filter_weights(width, place - voxel);
        let index = select(vec3u(voxel) % size, grid.before_first.xyz, voxel < vec3f(0.0));
        let byte = ((index.z * size.y + index.y) * size.x + index.x) * grid.sample_bytes;
        let largest = 0xffffffffu >> (32u - 8u * grid.sample_bytes);
        let stored = (heap_lane(grid.samples, byte / 4u) >> (8u * (byte % 4u))) & largest;
        sum += weights.x * weights.y * weights.z * (f32(stored) / f32(largest));
        continuing {
            tap++;
            break if tap == width * width * width;
        }
    }
    return max(sum, 0.0);
}
