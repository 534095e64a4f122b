// Polyray's two noise fields, as routines of the expression graph. Twin: `pattern::polyray_noise`.
// The large offsets go to the cell's index, where they cost no precision.

/// `number % 65535`, without a division: 65536 leaves the remainder 1.
fn polyray_fold(number: vec4u) -> vec4u {
    let sum = (number >> vec4u(16u)) + (number & vec4u(0xffffu));
    return (sum + ((sum + 1u + ((sum + 1u) >> vec4u(16u))) >> vec4u(16u))) & vec4u(0xffffu);
}

fn polyray_corner_values(keys: vec4u) -> vec4f {
    var hash = polyray_fold(keys * 99137u);
    hash = polyray_fold((hash + keys) * 113713u);
    hash = polyray_fold((hash + keys) * 55237u);
    hash = polyray_fold((hash + keys) * 994472u);
    hash = polyray_fold((hash + keys) * 441973u);
    return vec4f(hash) / 65534.0;
}

fn polyray_value_noise(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    let point = vec3f(x, y, z);
    let within = point - floor(point);
    let cell = bitcast<vec3u>(vec3i(floor(point)) + 100000);
    let low = (cell & vec3u(1023u)) << vec3u(20u, 10u, 0u);
    let high = ((cell + 1u) & vec3u(1023u)) << vec3u(20u, 10u, 0u);
    let square = vec4u(low.x, high.x, low.x, high.x) | vec4u(low.y, low.y, high.y, high.y);
    let upper = within * within * (3.0 - 2.0 * within);
    let near = polyray_corner_values(square | vec4u(low.z));
    let face = mix(near, polyray_corner_values(square | vec4u(high.z)), upper.z);
    let edge = mix(face.xy, face.zw, upper.y);
    return vec4f(mix(edge.x, edge.y, upper.x), 0.0, 0.0, 0.0);
}

/// An entry of the table: a gradient, and the index that this one is shuffled to.
fn polyray_lattice(table: u32, index: u32) -> vec4f {
    return heap_vector(table + (index & 255u));
}

/// The blend along z at one of a cell's four edges. `shuffled` stands for that edge's x.
fn polyray_gradient_edge(table: u32, shuffled: u32, cell: vec2u, offset: vec3f, upper: f32) -> f32 {
    let row = u32(polyray_lattice(table, shuffled + cell.x).w) + cell.y;
    let near = dot(polyray_lattice(table, row).xyz, offset);
    let far = dot(polyray_lattice(table, row + 1u).xyz, offset - vec3f(0.0, 0.0, 1.0));
    return near + upper * (far - near);
}

/// The blend over y and z at one of a cell's two faces across x.
fn polyray_gradient_face(table: u32, cell: vec3u, offset: vec3f, upper: vec3f) -> f32 {
    let shuffled = u32(polyray_lattice(table, cell.x).w);
    let low = polyray_gradient_edge(table, shuffled, cell.yz, offset, upper.z);
    let high = polyray_gradient_edge(table, shuffled + 1u, cell.yz, offset - vec3f(0.0, 1.0, 0.0), upper.z);
    return low + upper.y * (high - low);
}

fn polyray_gradient_noise(table: u32, x: f32, y: f32, z: f32) -> vec4f {
    let moved = vec3f(x, y, z) + 0.0231;
    // What truncating the point plus 10,000 would give.
    let whole = select(floor(moved), ceil(moved), moved < vec3f(-10000.0));
    let cell = bitcast<vec3u>(vec3i(whole) + 10000);
    let within = moved - whole;
    let upper = within * within * (3.0 - 2.0 * within);
    let left = polyray_gradient_face(table, cell, within, upper);
    let right = polyray_gradient_face(table, cell + vec3u(1u, 0u, 0u), within - vec3f(1.0, 0.0, 0.0), upper);
    return vec4f(0.5 + 0.75 * (left + upper.x * (right - left)), 0.0, 0.0, 0.0);
}
