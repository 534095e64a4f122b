// Twin: `shape::height_field`.

fn height_at(field: HeightFieldRecord, vertex: vec2i) -> f32 {
    return heap_float(field.heights, u32(vertex.y) * (field.cells.x + 1u) + u32(vertex.x));
}

/// The heights at (0, 0), (1, 0), (0, 1) and (1, 1) of a cell.
fn height_corners(field: HeightFieldRecord, cell: vec2i) -> vec4f {
    return vec4f(
        height_at(field, cell),
        height_at(field, cell + vec2i(1, 0)),
        height_at(field, cell + vec2i(0, 1)),
        height_at(field, cell + vec2i(1, 1)),
    );
}

/// The least and the greatest height in a block of a level above the cells.
fn height_range(field: HeightFieldRecord, level: u32, block: vec2u) -> vec2f {
    let index = block.y * (((field.cells.x - 1u) >> (HEIGHT_LEVEL_SHIFT * level)) + 1u) + block.x;
    let pair = heap_vector(heap(field.levels + level - 1u).x + (index >> 1u));
    return select(pair.xy, pair.zw, (index & 1u) == 1u);
}

/// The cell that holds a place, given in cells.
fn height_cell_at(field: HeightFieldRecord, place: vec2f) -> vec2i {
    return nearest_whole(vec3f(floor(clamp(place, vec2f(0.0), vec2f(vec2i(field.cells) - 1))), 0.0)).xy;
}

/// The height within a cell, which is split along the diagonal from (1, 0) to (0, 1).
fn height_ground(corners: vec4f, place: vec2f) -> f32 {
    return select(
        corners.w + dot(corners.zy - corners.w, 1.0 - place),
        corners.x + dot(corners.yz - corners.x, place),
        place.x + place.y <= 1.0,
    );
}

fn height_cells_per_unit(field: HeightFieldRecord) -> vec3f {
    return vec3f(f32(field.cells.x), 1.0, f32(field.cells.y));
}

/// The first wanted hit in one cell, on the stretch `span`. `side` is +1 if the line comes from above
/// the ground, −1 if from below and 0 if that is not known; it is kept up to date.
fn height_cell_hit(field: HeightFieldRecord, line: Line, cell: vec2i, span: vec2f, side: ptr<function, f32>) -> Hit {
    let corners = height_corners(field, cell);
    let origin = line.origin.xz * vec2f(field.cells) - vec2f(cell);
    let direction = line.direction.xz * vec2f(field.cells);
    let diagonal = line_levels(origin.x + origin.y, direction.x + direction.y, 1.0, 1.0).x;
    let s = vec3f(span.x, clamp(diagonal, span.x, span.y), span.y);
    let clearance = line.origin.y + s * line.direction.y - vec3f(
        height_ground(corners, origin + s.x * direction),
        height_ground(corners, origin + s.y * direction),
        height_ground(corners, origin + s.z * direction),
    );
    var sides = select(vec3f(-1.0), vec3f(1.0), clearance > vec3f(0.0));
    if *side != 0.0 {
        sides.x = *side;
    } else if abs(clearance.x) <= line.doubt * (1.0 + dot(abs(corners.yz - corners.x), vec2f(field.cells))) {
        // A ray that starts on the ground is on the side that it heads for.
        sides.x = select(sides.z, sides.y, s.y > s.x);
    }
    if s.y == s.x { sides.y = sides.x; }
    *side = sides.z;

    let drop = clearance.xy - clearance.yz;
    let crossings = s.xy + (s.yz - s.xy) * saturate(select(vec2f(0.0), clearance.xy / drop, drop != vec2f(0.0)));
    let dry = line.origin.y + crossings * line.direction.y >= vec2f(field.water_level);
    let wanted = select(vec2f(ROOTS_NONE), crossings, (sides.xy != sides.yz) & dry);
    let found = select(wanted.y, wanted.x, line_hit(line, wanted.x, 0u).t < FAR);
    return Hit(line_hit(line, found, 0u).t, u32(cell.y) * field.cells.x + u32(cell.x), origin + found * direction);
}

fn height_field_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let field = load_height_field_record(data);
    var line = line_new(origin, direction, after, before, field.centre, 1.0);
    let margin = vec3f(0.0, 1e-3 * max(2.0 * field.half_size.y, 1.0), 0.0);
    line = line_within(line, line_span(line, field.centre, field.half_size + margin));
    if line.start >= line.end { return MISS; }
    let start = line.origin.xz * vec2f(field.cells);
    let velocity = line.direction.xz * vec2f(field.cells);
    let slowness = reciprocal(vec3f(velocity, 1.0)).xy;
    let forward = slowness > vec2f(0.0);

    var s = line.start;
    var side = 0.0;
    var cell = height_cell_at(field, start + s * velocity);
    // A ray that starts within the field's box is likely to start on the ground.
    var level = select(field.top_level, 0u, line.doubt > 0.0);
    var hit = MISS;
    loop {
        let shift = vec2u(HEIGHT_LEVEL_SHIFT * level);
        let first = (cell >> shift) << shift;
        let last = first + (vec2i(1) << shift) - 1;
        let walls = select(first, last + 1, forward);
        let exits = select(vec2f(FAR), (vec2f(walls) - start) * slowness, velocity != vec2f(0.0));
        let leave = clamp(min(exits.x, exits.y), s, line.end);
        var descend = false;
        var next = leave;
        if level > 0u {
            let range = height_range(field, level, vec2u(cell) >> shift);
            let y = line.origin.y + vec2f(s, leave) * line.direction.y;
            let clear = f32(min(y.x, y.y) > range.y) - f32(max(y.x, y.y) < range.x);
            descend = clear == 0.0 || clear == -side;
            if descend {
                // Nothing in the block can be hit before the ray has sunk to its top.
                let sinks = (y.x > range.y) & (y.y <= range.y) & (side >= 0.0);
                next = select(s, clamp((range.y - line.origin.y) / line.direction.y, s, leave), sinks);
                side = select(side, 1.0, sinks);
            } else {
                side = clear;
            }
        } else if leave > s {
            hit = height_cell_hit(field, line, cell, vec2f(s, leave), &side);
        }

        if next > s || !descend {
            let reached = height_cell_at(field, start + next * velocity);
            cell = clamp(reached, select(first, cell, forward), select(cell, last, forward));
        }
        s = next;
        var finished = false;
        if descend {
            level--;
        } else {
            // Step through the nearer wall in whole numbers, so that rounding cannot stall the walk.
            let crossed = vec2(exits.x <= exits.y, exits.x > exits.y);
            cell = select(cell, select(first - 1, last + 1, forward), crossed);
            let wall = select(walls.y, walls.x, crossed.x);
            level = min(u32(countTrailingZeros(wall)) / HEIGHT_LEVEL_SHIFT, field.top_level);
            finished = hit.t < FAR || s >= line.end || any(vec2u(cell) >= field.cells);
        }
        continuing { break if finished; }
    }
    return hit;
}

fn height_field_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let field = load_height_field_record(data);
    let place = point.xz * vec2f(field.cells);
    let cell = height_cell_at(field, place);
    let corners = max(height_corners(field, cell), vec4f(field.water_level));
    let over_square = all((point.xz + slack >= vec2f(0.0)) & (point.xz + slack < vec2f(1.0)));
    return over_square && point.y < height_ground(corners, place - vec2f(cell)) - slack;
}

/// The way to a vertex's neighbour number `index`: of six for the ring, or else of four.
fn height_neighbour(ring: bool, index: u32) -> vec2i {
    if ring {
        let half_turn = vec2i(select(-1, 0, index % 3u == 2u), select(-1, 0, index % 3u == 0u));
        return select(half_turn, -half_turn, index % 6u >= 3u);
    }
    return select(vec2i(1, 0), vec2i(0, 1), (index & 1u) == 1u) * select(1, -1, (index & 2u) == 2u);
}

/// The sum of the upward unit normals of the triangles that a vertex makes with consecutive
/// neighbours, and their number as w. Cells are one unit wide and heights are multiplied by `gain`.
fn height_fan(field: HeightFieldRecord, vertex: vec2i, ring: bool, gain: f32) -> vec4f {
    let height = height_at(field, vertex);
    var sum = vec4f(0.0);
    var previous = vec3f(0.0);
    var index = 0u;
    loop {
        let step = height_neighbour(ring, index);
        let neighbour = clamp(vertex + step, vec2i(0), vec2i(field.cells));
        let rise = gain * (height_at(field, neighbour) - height);
        let spoke = select(vec3f(0.0), vec3f(f32(step.x), rise, f32(step.y)), all(neighbour == vertex + step));
        let normal = cross(spoke, previous);
        if normal.y > 0.0 { sum += vec4f(normalize(normal), 1.0); }
        previous = spoke;
        index++;
        continuing { break if index > select(4u, 6u, ring); }
    }
    return sum;
}

fn height_smooth_normal(field: HeightFieldRecord, cell: vec2i, place: vec2f) -> vec3f {
    const STEPS = 65536.0;
    // POV-Ray keeps each normal in 16 bits, which tilts those of steep ground visibly.
    const QUANTA = 32767.0;
    // Were this known to the compiler, it would unroll twenty loads.
    let ring = field.shading == HEIGHT_SHADING_RING;
    let per_unit = height_cells_per_unit(field) * vec3f(1.0, select(STEPS, 1.0, ring), 1.0);
    var normals = mat4x3f();
    var corner = 0;
    loop {
        let fan = height_fan(field, cell + vec2i(corner & 1, corner >> 1u), ring, per_unit.y);
        let quantised = trunc(normalize(fan.xyz) * QUANTA) / QUANTA * per_unit;
        let normal = select(quantised / length(quantised / field.stretch), fan.xyz / max(fan.w, 1.0), ring);
        normals = mat4x3f(normals[1], normals[2], normals[3], normal);
        corner++;
        continuing { break if corner == 4; }
    }
    let front = mix(normals[0], normals[1], place.x);
    let back = mix(normals[2], normals[3], place.x);
    if !ring { return mix(front, back, place.y); }
    let first_half = place.x + place.y <= 1.0;
    let near = select(normals[1], normalize(front), first_half);
    let far = select(normalize(back), normals[2], first_half);
    return mix(near, far, place.y) * per_unit;
}

fn height_field_face(data: u32, hit: Hit) -> Face {
    let field = load_height_field_record(data);
    let cell = vec2i(vec2u(hit.part % field.cells.x, hit.part / field.cells.x));
    let corners = height_corners(field, cell);
    let fall = select(corners.zy - corners.w, corners.x - corners.yz, hit.params.x + hit.params.y <= 1.0);
    var face = face_plain(vec3f(fall.x, 1.0, fall.y) * height_cells_per_unit(field) * field.flat_normal_y);
    if HAS_SMOOTH_HEIGHTS && field.shading != HEIGHT_SHADING_FLAT {
        face.smooth_normal = height_smooth_normal(field, cell, hit.params);
    }
    return face;
}
