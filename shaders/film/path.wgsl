// Path-traced pixels: listing sample batches, adding them, and judging tiles. Twins: `film::PathPixel`,
// `integrator::path`.

/// Each lane's sum of squared errors, and its count of edges.
var<workgroup> path_film_errors: array<vec2f, WORKGROUP_SIZE>;

fn path_film() -> PathUniforms {
    return read_path_uniforms(0u);
}

/// Where a ring buffer keeps a pixel of the block. `ring` is the place of the block's first pixel, and the buffer's length.
fn path_film_place(ring: vec2u, index: u32) -> u32 {
    let place = ring.x + index;
    return select(place, place - ring.y, place >= ring.y);
}

/// The first word of the pixel that is being read or stored.
var<private> path_film_start: u32;

fn path_film_has_word(word: u32) -> bool {
    return word < PATH_SHORT_WORDS || path_film().words > PATH_SHORT_WORDS;
}

fn path_film_load(word: u32) -> vec4u {
    if !path_film_has_word(word) { return vec4u(); }
    return film_paths[path_film_start + word];
}

fn path_film_store(word: u32, value: vec4u) {
    if path_film_has_word(word) { film_paths[path_film_start + word] = value; }
}

fn path_film_pixel(index: u32) -> DevicePixel {
    path_film_start = path_film_place(path_film().ring, index) * path_film().words;
    var pixel = read_device_pixel(0u);
    pixel.colour = select(pixel.emission + pixel.lit, pixel.colour, path_film_has_word(PATH_SHORT_WORDS));
    return pixel;
}

fn path_film_set_pixel(index: u32, pixel: DevicePixel) {
    path_film_start = path_film_place(path_film().ring, index) * path_film().words;
    store_device_pixel(0u, pixel);
}

/// The size of the tile with this top left corner.
fn path_film_tile_size(corner: vec2u) -> vec2u {
    return min(vec2u(PATH_TILE), path_film().size - corner);
}

fn path_film_mean_square(colour: vec3f) -> f32 {
    return dot(colour, colour) / 3.0;
}

/// The variance of the mean of `lit`, averaged over its channels.
fn path_film_variance(pixel: DevicePixel) -> f32 {
    if pixel.samples <= 1.0 { return pixel.square; }
    return max(pixel.square - path_film_mean_square(pixel.lit), 0.0) / (pixel.samples - 1.0);
}

/// For each channel, the factor from the light to `colour`.
fn path_film_gain(pixel: DevicePixel) -> vec3f {
    let light = pixel.emission + pixel.lit;
    let is_lit = abs(light) > vec3f(1e-20);
    return select(vec3f(0.0), pixel.colour / select(vec3f(1.0), light, is_lit), is_lit);
}

/// Lists a sample batch for each pixel of each listed tile. A tile is its first pixel, its first task, its first
/// sample and the number of samples.
@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_plan(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let tile = id.x / (PATH_TILE * PATH_TILE) * 4u;
    let corner = film_pixel(film_list[tile], path_film().size.x);
    let size = path_film_tile_size(corner);
    let index = id.x % (PATH_TILE * PATH_TILE);
    if index >= size.x * size.y { return; }
    let pixel = path_film().corner + corner + film_pixel(index, size.x);
    film_tasks[film_list[tile + 1u] + index] = vec4u(pixel, film_list[tile + 2u], film_list[tile + 3u]);
}

/// Takes the sums over `count` more samples into means that are then of `total`.
fn path_film_means(means: vec4f, sums: vec4f, count: f32, total: f32) -> vec4f {
    return select(means, means + (sums - count * means) / total, film_is_finite(sums));
}

/// Adds each sample batch to its pixel.
@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_add(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let task = film_tasks[id.x];
    let sums = read_path_result(id.x);
    let at = film_index(task.xy - path_film().corner, path_film().size.x);
    let old = path_film_pixel(at);
    let count = f32(task.w);
    let total = old.samples + count;
    let emission = path_film_means(
        vec4f(old.emission, old.alpha), vec4f(sums.emission, count - sums.transparency), count, total,
    );
    let lit = path_film_means(vec4f(old.lit, old.square), vec4f(sums.lit, sums.square), count, total);
    let albedo = path_film_means(vec4f(old.albedo, old.depth), vec4f(sums.albedo, sums.depth), count, total);
    var pixel = old;
    pixel.colour = emission.rgb + lit.rgb;
    pixel.alpha = emission.w;
    pixel.emission = emission.rgb;
    pixel.samples = total;
    pixel.lit = lit.rgb;
    pixel.square = lit.w;
    pixel.albedo = albedo.rgb;
    pixel.depth = albedo.w;
    pixel.normal = path_film_means(vec4f(old.normal, 0.0), vec4f(sums.normal, 0.0), count, total).xyz;
    if old.samples == 0.0 { pixel.first = sums.first; }
    path_film_set_pixel(at, pixel);
}

/// Makes each pixel's light a task for the scene's response.
@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_list_light(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let pixel = path_film_pixel(id.x);
    film_tasks[id.x] = bitcast<vec4u>(vec4f(pixel.emission + pixel.lit, 0.0));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_take_colours(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    var pixel = path_film_pixel(id.x);
    pixel.colour = film_sanitised(film_results[id.x]).rgb;
    path_film_set_pixel(id.x, pixel);
}

/// The square of a pixel's standard error, as a screen shows it.
fn path_film_squared_error(pixel: DevicePixel) -> f32 {
    let exponent = path_film().exponent;
    let shown = max(sqrt(path_film_mean_square(pixel.colour)), PATH_DIMMEST);
    // Beyond white, noise matters only as far as it may bring a pixel back below.
    let slope = exponent * pow(shown, exponent - 1.0) / max(shown, 1.0) * max_element(path_film_gain(pixel));
    return slope * slope * path_film_variance(pixel);
}

fn path_film_are_apart(a: DevicePixel, b: DevicePixel) -> bool {
    let gap = max_element(max(abs(a.normal - b.normal), abs(a.albedo - b.albedo)));
    return gap > PATH_EDGE_GAP || abs(a.depth - b.depth) > PATH_EDGE_GAP * a.depth;
}

/// Gives each tile's `TileState`, with one workgroup for each tile.
@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_judge(@builtin(workgroup_id) tile: vec3u, @builtin(local_invocation_index) lane: u32) {
    _ = film_has_item(lane);
    let width = path_film().size.x;
    let corner = film_pixel(tile.x, (width + PATH_TILE - 1u) / PATH_TILE) * PATH_TILE;
    let size = path_film_tile_size(corner);
    var sum = vec2f();
    for (var index = lane; index < size.x * size.y; index += WORKGROUP_SIZE) {
        let place = film_pixel(index, size.x);
        let at = film_index(corner + place, width);
        let pixel = path_film_pixel(at);
        let ends_edge = path_film_are_apart(pixel, path_film_pixel(at - min(place.x, 1u)))
            || path_film_are_apart(pixel, path_film_pixel(at - min(place.y, 1u) * width));
        sum += vec2f(path_film_squared_error(pixel), f32(ends_edge));
    }
    path_film_errors[lane] = sum;
    workgroupBarrier();
    if lane != 0u { return; }
    for (var other = 1u; other < WORKGROUP_SIZE; other++) { sum += path_film_errors[other]; }
    film_output[3u * tile.x] = u32(path_film_pixel(film_index(corner, width)).samples);
    film_output[3u * tile.x + 1u] = bitcast<u32>(sqrt(sum.x / f32(size.x * size.y)));
    film_output[3u * tile.x + 2u] = u32(sum.y > 0.0);
}

/// Makes the pixels' colours the finished ones.
@compute @workgroup_size(WORKGROUP_SIZE)
fn path_film_colours(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    let pixel = path_film_pixel(item);
    film_pixels[denoise_place(item)] = vec4f(pixel.colour, pixel.alpha);
}
