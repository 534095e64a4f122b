// Sampling pixel corners, and quartering each square whose corners differ. Twin: `integrator::subdivide`.

fn subdivide_load(at: u32) -> vec4u {
    return film_squares[at];
}

fn subdivide_store(at: u32, word: vec4u) {
    film_next_squares[at] = word;
}

/// Whether the colours at the ends of a side or a diagonal call for a split.
fn subdivide_differ(a: vec4f, b: vec4f) -> bool {
    let gap = min(abs(a.rgb - b.rgb), vec3f(1e12));
    if classic().compares_sides { return dot(gap, gap) > classic().threshold; }
    return classic_differ(classic_perceived(a), classic_perceived(b));
}

/// Gives a square the mean of its corners, and lists it if it splits.
fn subdivide_judge(square: SplitSquare) {
    let sampling = classic();
    let a = square.top_left;
    let b = square.top_right;
    let c = square.bottom_left;
    let d = square.bottom_right;
    film_pixels[square.index] = (a + b + c + d) / 4.0;
    var splits = subdivide_differ(a, b) || subdivide_differ(a, c) || subdivide_differ(b, d) || subdivide_differ(c, d);
    if sampling.compares_sides {
        // Polyray's finest mode never stops after one split.
        splits = splits || (sampling.splits == 3u && sampling.level == 1u);
    } else {
        splits = splits || subdivide_differ(a, d) || subdivide_differ(b, c);
    }
    if splits && sampling.level < sampling.splits { store_split_square(film_append(), square); }
}

/// Judges each pixel. The source holds the colours of their corners.
@compute @workgroup_size(WORKGROUP_SIZE)
fn subdivide_pixels(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let sampling = classic();
    let pixel = classic_striped(id.x, sampling.size);
    let above = film_index(pixel, sampling.block_size.x);
    let below = above + sampling.block_size.x;
    subdivide_judge(SplitSquare(
        film_source[above],
        film_source[above + 1u],
        film_source[below],
        film_source[below + 1u],
        (sampling.block_corner + pixel) << vec2u(sampling.splits),
        film_index(pixel, sampling.size.x),
    ));
}

/// The place on the lattice that lies `step` half sides from a square's top left corner.
fn subdivide_place(square: SplitSquare, step: vec2u) -> vec2u {
    return square.origin + (step << vec2u(classic().splits - classic().level));
}

/// Lists the five new points of each square that splits: top, left, centre, right and bottom.
@compute @workgroup_size(WORKGROUP_SIZE)
fn subdivide_plan(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let point = id.x % 5u;
    let step = film_pixel(point + 1u + u32(point > 0u) + u32(point > 3u), 3u);
    let place = subdivide_place(read_split_square(classic().first_item + id.x / 5u), step);
    let side = 1u << classic().splits;
    let within = place % side;
    film_tasks[id.x] = classic_task(place / side, film_index(within, side), vec2f(within) / f32(side));
}

/// Judges each quarter of those squares.
@compute @workgroup_size(WORKGROUP_SIZE)
fn subdivide_quarters(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let whole = read_split_square(classic().first_item + id.x / 4u);
    let task = id.x / 4u * 5u;
    var grid = array(
        whole.top_left, classic_colour(task), whole.top_right,
        classic_colour(task + 1u), classic_colour(task + 2u), classic_colour(task + 3u),
        whole.bottom_left, classic_colour(task + 4u), whole.bottom_right,
    );
    let step = film_pixel(id.x % 4u, 2u);
    let at = film_index(step, 3u);
    subdivide_judge(
        SplitSquare(grid[at], grid[at + 1u], grid[at + 3u], grid[at + 4u], subdivide_place(whole, step), id.x)
    );
}

/// Gives each of those squares the mean of its quarters, which the source holds.
@compute @workgroup_size(WORKGROUP_SIZE)
fn subdivide_join(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let at = 4u * id.x;
    let sum = film_source[at] + film_source[at + 1u] + film_source[at + 2u] + film_source[at + 3u];
    film_pixels[read_split_square(classic().first_item + id.x).index] = sum / 4.0;
}
