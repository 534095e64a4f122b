// Tilings of the plane, kept as the edges of their tiles. Twin: `pattern::tiling`.

const GOLDEN_RATIO = 1.618033988749895;

/// A vector's components along a direction and to its left.
fn tiling_components(direction: vec2f, vector: vec2f) -> vec2f {
    return vec2f(dot(direction, vector), direction.x * vector.y - direction.y * vector.x);
}

/// Whether two points are on the same side of the line through `start` and `end`.
fn tiling_same_side(start: vec2f, end: vec2f, a: vec2f, b: vec2f) -> bool {
    return (tiling_components(end - start, a - start).y > 0.0) == (tiling_components(end - start, b - start).y > 0.0);
}

/// A half tile that holds a point, and the splits that lead from it to the tiling's own.
struct PenroseStart {
    half: HalfTileRecord,
    point: vec2f,
    splits: u32,
}

/// The half kite at the centre of the tiling, into whose wedge the point is mirrored.
fn tiling_central_start(size: f32, phase: u32, outer: vec2f) -> PenroseStart {
    let angle = abs(fract(5.0 * angle_turns(outer.y, outer.x) + 0.5) - 0.5) * (TAU / 5.0);
    let rounds = clamp(1.0 + log(max(length(outer) / size, 1e-3)) / (4.0 * log(GOLDEN_RATIO)), 0.0, 10.0);
    let splits = 4u * u32(rounds) + phase;
    // Multiplying is more accurate than `pow`.
    var reach = size;
    for (var split = 0u; split < splits; split++) { reach *= GOLDEN_RATIO; }
    let half = HalfTileRecord(vec2f(), vec2f(reach, 0.0), reach * vec2f(cos(PI / 5.0), sin(PI / 5.0)), false);
    return PenroseStart(half, length(outer) * vec2f(cos(angle), sin(angle)), splits);
}

/// The half tile that holds `rest`, among those round a far origin; or else the central one, for the whole point.
fn tiling_penrose_start(tiling: TilingRecord, whole: vec2f, rest: vec2f) -> PenroseStart {
    var start = tiling_central_start(tiling.penrose_size, tiling.penrose_phase, whole);
    if HAS_FAR_PATTERNS {
        for (var index = 0u; index < tiling.far_half_tiles.y; index++) {
            let half = load_half_tile_record(tiling.far_half_tiles.x + index * HALF_TILE_RECORD_WORDS);
            let holds = tiling_same_side(half.tip, half.wing, rest, half.tail)
                && tiling_same_side(half.wing, half.tail, rest, half.tip)
                && tiling_same_side(half.tail, half.tip, rest, half.wing);
            if holds { start = PenroseStart(half, rest, PENROSE_COARSENESS); }
        }
    }
    return start;
}

/// A point's place on the half kite or half dart that holds it, and as z whether that is a dart.
fn tiling_locate_penrose(start: PenroseStart) -> vec3f {
    let point = start.point;
    var tip = start.half.tip;
    var wing = start.half.wing;
    var tail = start.half.tail;
    var is_dart = start.half.is_dart;
    for (var split = 0u; split < start.splits; split++) {
        let cut = mix(tip, select(tail, wing, is_dart), GOLDEN_RATIO - 1.0);
        let notch = mix(tip, wing, 2.0 - GOLDEN_RATIO);
        let divide = select(notch, tail, is_dart);
        if tiling_same_side(divide, cut, point, tip) {
            wing = cut;
            tail = divide;
            is_dart = !is_dart;
        } else {
            let is_middle = !is_dart && tiling_same_side(wing, cut, point, tip);
            tip = wing;
            wing = select(tail, notch, is_middle);
            tail = cut;
        }
    }
    let place = tiling_components(normalize(wing - tip), point - tip);
    return vec3f(place.x, abs(place.y), f32(is_dart));
}

/// `rest` is the point less its far origin, if it has one.
fn tiling_value(at: u32, point: vec2f, rest: vec2f) -> f32 {
    let tiling = load_tiling_record(at);
    var edges = tiling.edges.xy;
    var local: vec2f;
    var extent = length(point);
    if HAS_PENROSE_TILINGS && tiling.penrose_size > 0.0 {
        let start = tiling_penrose_start(tiling, point, rest);
        let place = tiling_locate_penrose(start);
        extent = length(start.point) + length(start.half.tip);
        local = place.xy;
        edges = select(edges, tiling.edges.zw, place.z > 0.0);
    } else {
        let place = mat2x2f(tiling.lattice_from_plane.xy, tiling.lattice_from_plane.zw) * point;
        local = mat2x2f(tiling.plane_from_lattice.xy, tiling.plane_from_lattice.zw) * fract(place);
    }
    // Wedges overlap by this much, so that rounding opens no gap between them.
    let overlap = 1e-5 + 1e-6 * extent;
    var nearest = vec2f(FAR, tiling.class_count);
    for (var index = 0u; index < edges.y; index++) {
        let edge = load_edge_record(edges.x + index * EDGE_RECORD_WORDS);
        let place = tiling_components(edge.direction, local - edge.start);
        let room = vec2f(place.x, edge.length - place.x) - place.y * edge.mitres;
        let is_nearer = min_element(vec3f(room, place.y)) > -overlap && abs(place.y) < nearest.x;
        nearest = select(nearest, vec2f(abs(place.y), edge.tile_class), is_nearer);
    }
    return (nearest.y + saturate(1.0 - nearest.x / tiling.bevel)) / tiling.class_count;
}
