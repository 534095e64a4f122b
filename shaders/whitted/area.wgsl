// The shadow of an area light, suspended at each grid point. Twin: `cpu::whitted::area`.
//
// A light whose places are known beforehand is a weighted sum, with weights from the host. An adaptive one is walked as
// a tree of cells, remembering the points that have been traced.

const AREA_POINTS = 1u;
const AREA_CELLS = 1u;
/// Corners whose colours differ by more than this make their cell divide.
const AREA_CONTRAST = 0.1;
/// A remembered point has ten bits for each channel, in steps of one part in this many.
const AREA_STEPS = 511.0;

struct Area {
    /// The light's record; 0 once `mean` is complete.
    at: u32,
    towards: vec3f,
    colour: vec3f,
    jitter_seed: u32,
    /// The grid point that was last asked for.
    point: u32,
    /// Its weight; 0 in an adaptive grid.
    weight: f32,
    cell_count: u32,
    mean: vec3f,
}

/// A rectangle of grid indices, each pair in one number.
struct AreaCell {
    low: u32,
    high: u32,
    depth: u32,
}

var<private> area: Area;
var<private> area_cells: array<AreaCell, AREA_CELLS>;
var<private> area_points: array<u32, AREA_POINTS>;
var<private> area_known: array<u32, (AREA_POINTS + 31u) / 32u>;

fn area_begin(at: u32, towards: vec3f, colour: vec3f) {
    area = Area(at, towards, colour, random_next_bits(), 0u, 0.0, 1u, vec3f(0.0));
    if HAS_ADAPTIVE_AREAS {
        area_cells[0] = AreaCell(0u, area_pack(load_area_record(at).counts - 1u), 0u);
        for (var word = 0u; word < (AREA_POINTS + 31u) / 32u; word++) { area_known[word] = 0u; }
    }
}

fn area_pack(index: vec2u) -> u32 {
    return index.x | (index.y << 16u);
}

fn area_unpack(packed: u32) -> vec2u {
    return vec2u(packed & 0xffffu, packed >> 16u);
}

fn area_accept(transmittance: vec3f) {
    if HAS_ADAPTIVE_AREAS && area.weight == 0.0 {
        let steps = vec3u(nearest_whole(clamp(transmittance * AREA_STEPS, vec3f(0.0), vec3f(1023.0))));
        area_points[area.point] = steps.x | (steps.y << 10u) | (steps.z << 20u);
        area_known[area.point / 32u] |= 1u << (area.point % 32u);
    } else {
        area.mean += area.weight * transmittance;
        area.point++;
    }
}

/// Goes on to the next point that needs a shadow ray, and gives its offset. False at the end.
fn area_advance(grid: AreaRecord, offset: ptr<function, vec3f>) -> bool {
    var asking = false;
    var index = vec2f(0.0);
    if HAS_FULL_AREAS && grid.weights != 0u {
        asking = area.point < grid.place_count;
        if HAS_AREA_TRIALS && area.point == grid.trial_count && area.point > 0u {
            let trial = area.mean / (f32(area.point) * area.weight);
            asking = !is_black(trial) && any(abs(trial - 1.0) > vec3f(1e-5));
            area.mean = select(trial, area.mean, asking);
        }
        let entry = heap_vector(grid.weights + area.point);
        index = entry.xy;
        area.weight = entry.z;
    } else if HAS_ADAPTIVE_AREAS {
        var corner: vec2u;
        asking = area_walk(grid, &corner);
        index = vec2f(corner);
    }
    if !asking {
        area.at = 0u;
        return false;
    }
    let bits = random_hash(area.jitter_seed + area.point);
    let jitter = select(vec2f(0.0), vec2f(random_unit(bits), random_unit(random_hash(bits))) - 0.5, grid.jitter);
    *offset = area_offset(grid, index + jitter, area.towards);
    return true;
}

/// Finishes cells until one has a corner whose shadow is not known yet.
fn area_walk(grid: AreaRecord, wanted: ptr<function, vec2u>) -> bool {
    var asking = false;
    loop {
        let cell = area_cells[area.cell_count - 1u];
        let low = area_unpack(cell.low);
        let high = area_unpack(cell.high);
        let columns = vec4u(low.x, high.x, high.x, low.x);
        let rows = vec4u(low.y, low.y, high.y, high.y);
        let points = rows * grid.counts.x + columns;
        let words = points / 32u;
        let known = (
            vec4u(area_known[words.x], area_known[words.y], area_known[words.z], area_known[words.w]) >> (points % 32u)
        ) & vec4u(1u);
        asking = any(known == vec4u(0u));
        if asking {
            let corner =
                vec4u(1u - known.x, known.x & ~known.y, known.x & known.y & ~known.z, known.x & known.y & known.z);
            *wanted = vec2u(dot(corner, columns), dot(corner, rows));
            area.point = dot(corner, points);
        } else {
            area.cell_count--;
            area_settle(
                grid,
                cell,
                vec4u(area_points[points.x], area_points[points.y], area_points[points.z], area_points[points.w]),
            );
        }
        continuing { break if asking || area.cell_count == 0u; }
    }
    return asking;
}

/// Adds a cell's corners to the mean, or pushes its quarters.
fn area_settle(grid: AreaRecord, cell: AreaCell, corners: vec4u) {
    let red = vec4f(corners & vec4u(1023u)) / AREA_STEPS;
    let green = vec4f((corners >> vec4u(10u)) & vec4u(1023u)) / AREA_STEPS;
    let blue = vec4f(corners >> vec4u(20u)) / AREA_STEPS;
    let colour = abs(area.colour);
    let contrast =
        abs(red - red.yzwx) * colour.r + abs(green - green.yzwx) * colour.g + abs(blue - blue.yzwx) * colour.b;
    let low = area_unpack(cell.low);
    let high = area_unpack(cell.high);
    if any(high - low > vec2u(1u)) && (cell.depth < grid.adaptive || any(contrast > vec4f(AREA_CONTRAST))) {
        let below = (low + high) / 2u;
        let above = (low + high + 1u) / 2u;
        let depth = cell.depth + 1u;
        area_cells[area.cell_count] = AreaCell(area_pack(above), cell.high, depth);
        area_cells[area.cell_count + 1u] = AreaCell(
            area_pack(vec2u(low.x, above.y)), area_pack(vec2u(below.x, high.y)), depth,
        );
        area_cells[area.cell_count + 2u] = AreaCell(
            area_pack(vec2u(above.x, low.y)), area_pack(vec2u(high.x, below.y)), depth,
        );
        area_cells[area.cell_count + 3u] = AreaCell(cell.low, area_pack(below), depth);
        area.cell_count += 4u;
    } else {
        area.mean += (vec4f(0.25) * mat3x4f(red, green, blue)) / f32(1u << (2u * cell.depth));
    }
}
