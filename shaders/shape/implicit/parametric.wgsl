// Twin: `shape::implicit::parametric`.

const PARAMETRIC_LEAST_STEP = 5e-4;
const PARAMETRIC_REACH_DECAY = 0.65;
const PARAMETRIC_START_GAP = 4.0;

/// A point of the surface, then its differences over `step.x` in u and over `step.y` in v.
fn parametric_frame(surface: ParametricFunction, uv: vec2f, step: vec2f) -> mat3x3f {
    var points = mat3x3f();
    var which = vec3f(1.0, 0.0, 0.0);
    // The bound depends on the data, which keeps the driver from unrolling the loop.
    loop {
        points = mat3x3f(points[1], points[2], parametric_call(surface, uv + step * which.yz));
        continuing {
            which = vec3f(0.0, which.xy);
            break if !is_less(0.0, dot(which.yz, abs(step) + 1e-30));
        }
    }
    return mat3x3f(points[0], points[1] - points[0], points[2] - points[0]);
}

/// The low corner of a cell, in cells.
fn parametric_cell(cell: u32) -> vec2f {
    var bits = vec2u(cell, cell >> 1u) & vec2u(0x5555u);
    bits = (bits | (bits >> vec2u(1u))) & vec2u(0x3333u);
    bits = (bits | (bits >> vec2u(2u))) & vec2u(0x0f0fu);
    return vec2f((bits | (bits >> vec2u(4u))) & vec2u(0x00ffu));
}

/// Where the ray meets a cell.
fn parametric_solve(
    shape: ParametricRecord, surface: ParametricFunction, origin: vec3f, direction: vec3f, cell: u32,
) -> Hit {
    // Counting in cells makes neighbours round their common edge alike.
    let corner = parametric_cell(cell);
    let along_ray = direction / dot(direction, direction);
    var hit = MISS;
    var place = vec2f(0.5);
    var step = vec2f(0.125);
    var reach = 1.0;
    var rests = 0u;
    loop {
        let frame = parametric_frame(surface, shape.low + (corner + place) * shape.cell_size, step * shape.cell_size);
        let offset = frame[0] - origin;
        let tangents = mat2x3f(frame[1] / step.x, frame[2] / step.y);
        // Only what is at right angles to the ray counts.
        let miss = offset - direction * dot(offset, along_ray);
        let depths = along_ray * tangents;
        let jacobian = tangents - mat2x3f(direction * depths.x, direction * depths.y);
        // Columns of unit length keep the determinant within range, whatever the size of a cell.
        let sizes = vec2f(length(jacobian[0]), length(jacobian[1])) + 1e-15;
        let cosine = dot(jacobian[0], jacobian[1]) / (sizes.x * sizes.y);
        let pull = (miss * jacobian) / sizes;
        let damped = 1.00001;
        let wanted = (cosine * pull.yx - damped * pull) / ((damped * damped - cosine * cosine) * sizes);
        let moved = saturate(place + clamp(wanted, vec2f(-reach), vec2f(reach))) - place;
        let has_settled = all(abs(moved) <= vec2f(PARAMETRIC_LEAST_STEP));
        let tolerance = shape.tolerance + 1e-6 * (max_element(abs(origin)) + max_element(abs(frame[0])));
        place += moved;
        if length(select(miss, miss + jacobian * moved, has_settled)) < tolerance {
            hit = Hit(dot(offset, along_ray) + dot(moved, depths), 0u, shape.low + (corner + place) * shape.cell_size);
        }
        let inwards = select(vec2f(PARAMETRIC_LEAST_STEP), vec2f(-PARAMETRIC_LEAST_STEP), place > vec2f(0.5));
        step = select(inwards, -moved, abs(moved) > vec2f(PARAMETRIC_LEAST_STEP));
        reach *= PARAMETRIC_REACH_DECAY;
        rests = select(0u, rests + 1u, has_settled);
        continuing { break if hit.t < FAR || rests == 2u || reach < 0.5 * PARAMETRIC_LEAST_STEP; }
    }
    return hit;
}

fn parametric_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let shape = load_parametric_record(data);
    let span = container_span(
        load_container_record(data + PARAMETRIC_RECORD_WORDS), origin, direction, implicit_source(after),
    );
    if span.x > span.y { return MISS; }
    let surface = parametric_load(shape.surface);
    let start = span.x + PARAMETRIC_START_GAP * shape.accuracy;
    var end = min(span.y, before);
    var nearest = MISS;
    var node = 1u;
    loop {
        if HAS_WATCHDOG && dispatch_take_step() { break; }
        // All lanes find their next leaf before any solves for one.
        var leaf = 0u;
        loop {
            let low = heap_vector(shape.boxes + 2u * node).xyz;
            let high = heap_vector(shape.boxes + 2u * node + 1u).xyz;
            let within = cuboid_span(low, high, origin, direction);
            let is_met = low.x <= high.x && max(within.x, start) <= min(within.y, end);
            let descends = is_met && node < shape.first_leaf;
            leaf = select(0u, node, is_met && !descends);
            node = select((node + 1u) >> firstTrailingBit(node + 1u), 2u * node, descends);
            continuing { break if leaf != 0u || node == 1u; }
        }
        if leaf != 0u {
            let hit = parametric_solve(shape, surface, origin, direction, leaf - shape.first_leaf);
            if hit.t > start && hit.t < end {
                nearest = hit;
                end = hit.t;
            }
        }
        continuing { break if node == 1u; }
    }
    nearest.t = select(FAR, nearest.t, nearest.t > after);
    return nearest;
}

fn parametric_face(data: u32, hit: Hit) -> Face {
    let shape = load_parametric_record(data);
    let size = max(vec2f(shape.accuracy), 1e-4 * (abs(shape.low) + abs(shape.high)));
    let step = select(size, -size, hit.params + size > shape.high);
    let frame = parametric_frame(parametric_load(shape.surface), hit.params, step);
    return face_with_uv(normalize_or(cross(frame[1] / step.x, frame[2] / step.y), vec3f(1.0, 0.0, 0.0)), hit.params);
}
