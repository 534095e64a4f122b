// Where the sky is bright. Twin: `lights::sky_map`.
//
// A map is a list of floats: the CDF over the rings, and then the CDF of each ring's cells.

fn sky_map_ring(row: u32) -> u32 {
    return SKY_MAP_ROWS + 1u + row * (SKY_MAP_COLUMNS + 1u);
}

/// The probability of the cell that ends at the next entry.
fn sky_map_step(map: u32, index: u32) -> f32 {
    return heap_float(map, index + 1u) - heap_float(map, index);
}

/// Inverts the CDF that starts at `first`: gives the cell that holds `u`, and the place within it. `count` is a power
/// of two.
fn sky_map_invert(map: u32, first: u32, count: u32, u: f32) -> vec2f {
    var index = 0u;
    for (var stride = count / 2u; stride > 0u; stride /= 2u) {
        index += select(0u, stride, heap_float(map, first + index + stride) <= u);
    }
    let low = heap_float(map, first + index);
    // The place stays clear of the cell's edges, or rounding could move the direction into the next cell.
    return vec2f(f32(index), clamp((u - low) / sky_map_step(map, first + index), 0.001, 0.999));
}

fn sky_map_sample(map: u32, u: vec2f) -> vec3f {
    let row = sky_map_invert(map, 0u, SKY_MAP_ROWS, u.y);
    let column = sky_map_invert(map, sky_map_ring(u32(row.x)), SKY_MAP_COLUMNS, u.x);
    let y = 1.0 - 2.0 * (row.x + row.y) / f32(SKY_MAP_ROWS);
    let angle = TAU * ((column.x + column.y) / f32(SKY_MAP_COLUMNS) - 0.5);
    let radius = sqrt(max(1.0 - y * y, 0.0));
    return vec3f(radius * cos(angle), y, radius * sin(angle));
}

fn sky_map_pdf(map: u32, direction: vec3f) -> f32 {
    let turn = atan2(direction.z, direction.x) / TAU + 0.5;
    let row = min(u32((0.5 - 0.5 * direction.y) * f32(SKY_MAP_ROWS)), SKY_MAP_ROWS - 1u);
    let cell = sky_map_ring(row) + min(u32(turn * f32(SKY_MAP_COLUMNS)), SKY_MAP_COLUMNS - 1u);
    let fraction = sky_map_step(map, row) * sky_map_step(map, cell);
    return fraction * f32(SKY_MAP_ROWS * SKY_MAP_COLUMNS) / (4.0 * PI);
}
