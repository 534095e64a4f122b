// Cellular noise (Worley 1996). Twin: `pattern::crackle`.

/// One round of the cell's hash. The word holds the cell's jitter, which counts after the last round, and then the
/// hash.
fn cell_word(hash: u32, coordinate: i32) -> vec4u {
    return table_cells((hash ^ u32(coordinate)) & (HASH_PERIOD - 1u));
}

/// A point of the unit cube for each cell.
fn cell_jitter(cell: vec3i) -> vec3f {
    return bitcast<vec3f>(cell_word(cell_word(cell_word(0u, cell.x).w, cell.y).w, cell.z).xyz);
}

struct CrackleSearch {
    nearest: vec3f,
    /// The three least distances, to the power of the metric. Those beyond the rank may be too large.
    least: vec3f,
}

fn crackle_power(metric: f32, length: f32) -> f32 {
    if HAS_CRACKLE_METRICS && metric != 2.0 {
        return power(abs(length), metric);
    }
    return length * length;
}

/// One of the five cells along an axis, in order of distance.
struct CrackleStep {
    cell: i32,
    /// From the point to the cell's low side.
    offset: f32,
    /// The least distance to the cell, to the power of the metric.
    gap: f32,
}

/// A coordinate taken into the first period, if there is one.
fn crackle_wrap(coordinate: f32, period: f32) -> f32 {
    var wrapped = coordinate;
    if HAS_CRACKLE_PERIODS && period > 0.0 { wrapped -= period * floor(coordinate / period); }
    return wrapped;
}

fn crackle_step(metric: f32, period: f32, coordinate: f32, index: i32) -> CrackleStep {
    let inside = fract(coordinate);
    let cells = ((index + 1) / 2) * select(-1, 1, ((index & 1) == 1) == (inside > 0.5));
    let offset = f32(cells) - inside;
    let gap = crackle_power(metric, max(0.0, max(offset, -offset - 1.0)));
    var cell = lattice_cell(vec3f(coordinate)).x + cells;
    if HAS_CRACKLE_PERIODS && period > 0.0 { cell = i32(crackle_wrap(f32(cell) + 0.5, period)); }
    return CrackleStep(cell, offset, select(0.0, gap, metric > 0.0));
}

fn crackle_search(crackle: CrackleRecord, place: vec3f) -> CrackleSearch {
    let period = crackle.period;
    let point =
        vec3f(crackle_wrap(place.x, period.x), crackle_wrap(place.y, period.y), crackle_wrap(place.z, period.z));
    var found = CrackleSearch(vec3f(), vec3f(FAR));
    var limit = FAR;
    // The last two steps reach two cells away, which only one axis may do.
    for (var i = 0; i < 5; i++) {
        let x = crackle_step(crackle.metric, period.x, point.x, i);
        if x.gap >= limit { break; }
        let hash_x = cell_word(0u, x.cell).w;
        for (var j = 0; j < select(3, 5, i < 3); j++) {
            let y = crackle_step(crackle.metric, period.y, point.y, j);
            if x.gap + y.gap >= limit { break; }
            let hash_xy = cell_word(hash_x, y.cell).w;
            for (var k = 0; k < select(3, 5, max(i, j) < 3); k++) {
                let z = crackle_step(crackle.metric, period.z, point.z, k);
                if x.gap + y.gap + z.gap >= limit { break; }
                let jitter = bitcast<vec3f>(cell_word(hash_xy, z.cell).xyz);
                let offset = vec3f(x.offset, y.offset, z.offset) + jitter;
                let distance = crackle_power(crackle.metric, offset.x) + crackle_power(crackle.metric, offset.y)
                    + crackle_power(crackle.metric, offset.z);
                found.nearest = select(found.nearest, point + offset, distance < found.least.x);
                found.least = min(found.least, max(vec3f(distance), vec3f(0.0, found.least.xy)));
                limit =
                    select(select(found.least.x, found.least.y, crackle.rank == 2u), found.least.z, crackle.rank == 3u);
            }
        }
    }
    return found;
}

fn crackle_value(crackle: CrackleRecord, least: vec3f) -> f32 {
    let sums = min(least, vec3f(1e18)) + crackle.offset_power;
    var distances = sqrt(sums);
    if HAS_CRACKLE_METRICS && crackle.metric != 2.0 {
        distances = min(pow(max(sums, vec3f(1e-37)), vec3f(1.0 / crackle.metric)), vec3f(FAR));
    }
    return saturate(dot(crackle.form, distances));
}
