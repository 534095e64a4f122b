// Pavements of polyforms. Twin: `pattern::pavement`.
//
// The heap holds the walls that leave each vertex of one block, as a bit for each spoke.

fn pavement_norm(style: u32, vector: vec2f) -> f32 {
    return select(
        select(max(vector.x, vector.y), vector.x + vector.y, style == CORNER_CUT),
        length(vector),
        style == CORNER_ROUND,
    );
}

fn pavement_is_convex(walls: u32) -> bool {
    return (walls & 3u) == 3u;
}

fn pavement_is_concave(walls: u32) -> bool {
    return walls != 0u && (walls & 3u) == 0u;
}

fn pavement_square_corner(pavement: PavementRecord, offset: vec2f, walls: u32) -> f32 {
    if pavement_is_concave(walls) {
        return 1.0 - 2.0 * pavement_norm(pavement.interior, offset);
    }
    let is_turning = pavement_is_convex(walls) && max(offset.x, offset.y) < 0.5;
    return select(
        f32(walls & 1u) * (1.0 - 2.0 * offset.y), pavement_norm(pavement.exterior, 1.0 - 2.0 * offset), is_turning,
    );
}

fn pavement_triangle_corner(pavement: PavementRecord, offset: vec2f, walls: u32) -> f32 {
    let bevel = ROOT_3 / 6.0;
    let second_side = vec2f(0.5, 0.5 * ROOT_3);
    let along = vec2f(offset.x, dot(second_side, offset));
    let turns_from_first = (walls & 5u) == 5u && along.x < 0.5;
    var corner = 0.0;
    if pavement_is_concave(walls) {
        let blunt = 3.0 * select(length(offset), max(along.x, along.y), pavement.interior == CORNER_CUT);
        corner = 1.0 - select(blunt, 2.0 * (along.x + along.y), pavement.interior == CORNER_SHARP);
    } else if pavement_is_convex(walls) {
        let from_centre = (offset - vec2f(0.5, bevel)) / bevel;
        if pavement.exterior == CORNER_CUT { corner = -dot(from_centre, second_side.yx); }
        if pavement.exterior == CORNER_ROUND && max(along.x, along.y) < 0.5 { corner = length(from_centre); }
    } else if turns_from_first || ((walls & 34u) == 34u && along.y < 0.5) {
        let centre = select(vec2f(1.0, 0.0), second_side, turns_from_first);
        if pavement.form == CORNER_CUT { corner = 4.0 * dot(centre - offset, centre) - 2.0; }
        if pavement.form == CORNER_ROUND { corner = distance(offset, centre) / bevel - 2.0; }
    }
    return max(corner, f32(walls & 1u) * (1.0 - offset.y / bevel));
}

fn pavement_value(at: u32, point: vec2f) -> f32 {
    let pavement = load_pavement_record(at);
    let is_triangular = pavement.is_triangular;
    let slant = select(vec2f(0.0, 1.0), vec2f(0.5, 0.5 * ROOT_3), is_triangular);
    let place = vec2f(point.x - point.y * slant.x / slant.y, point.y / slant.y);
    let inside = fract(place);
    let is_upper = is_triangular && inside.x + inside.y >= 1.0;
    let spokes = select(4u, 6u, is_triangular);

    // Walk round the cell. Each corner is seen with the cell between its spokes 0 and 1.
    var vertex = vec2f(f32(is_upper), 0.0);
    var side = select(vec2f(1.0, 0.0), vec2f(0.0, 1.0), is_upper);
    var value = 0.0;
    var elbow = 0.0;
    var concave = 0u;
    var convex = 0u;
    for (var first = u32(is_upper); first < spokes; first += spokes / 3u) {
        let whole = floor(place) + vertex;
        let row = block_modulo(whole.y, pavement.size.y);
        let column = block_modulo(whole.x - round((whole.y - row) / pavement.size.y) * pavement.shift, pavement.size.x);
        let around = heap_lane(pavement.walls, u32(row * pavement.size.x + column));
        let walls = (around | (around << spokes)) >> first;
        let plane_from_grid = mat2x2f(vec2f(1.0, 0.0), slant);
        let offset = tiling_components(plane_from_grid * side, plane_from_grid * (inside - vertex));
        if is_triangular {
            value = max(value, pavement_triangle_corner(pavement, offset, walls));
        } else {
            value = max(value, pavement_square_corner(pavement, offset, walls));
            concave |= u32(pavement_is_concave(walls)) << first;
            convex |= u32(pavement_is_convex(walls)) << (first ^ 2u);
            elbow = select(elbow, abs(2.0 * pavement_norm(pavement.form, offset) - 1.0), pavement_is_concave(walls));
        }
        vertex += side;
        side = vec2f(-side.y - select(0.0, side.x, is_triangular), side.x);
    }
    return min(select(value, elbow, pavement.has_elbows && (concave & convex) != 0u), 1.0);
}
