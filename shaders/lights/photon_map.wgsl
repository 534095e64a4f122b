// Building a photon map. Twin: `lights::photons`. Host: `gpu::photons::build`.
//
// The passes use the film's buffers. The squares hold each photon's point and the number of its launch, and are sorted.
// The paths' buffer holds the rest by that number, the list an axis for each node of a level, the results the nodes, and
// the tasks the finished photons.

/// So many of a node's photons show which side is its longest.
const PHOTON_AXIS_SAMPLES = 32u;
/// A search for neighbours ends after so many nodes, which at worst leaves a disc too wide.
const PHOTON_MOST_VISITS = 16384u;

/// The squared distances to the nearest photons so far, as a heap with the largest first.
var<private> photon_map_gaps: array<f32, PHOTON_MOST_NEIGHBOURS + 1u>;

fn photon_build() -> PhotonBuild {
    return read_photon_build(0u);
}

fn photon_map_landed(at: u32) -> vec4u {
    return film_paths[at];
}

fn photon_map_store_landed(at: u32, word: vec4u) {
    film_paths[at] = word;
}

fn photon_map_record(at: u32) -> vec4u {
    return film_tasks[at];
}

fn photon_map_store_record(at: u32, word: vec4u) {
    film_tasks[at] = word;
}

fn photon_map_store_node(at: u32, word: vec4u) {
    film_results[at] = word;
}

fn photon_map_point(index: u32) -> vec3f {
    return bitcast<vec3f>(film_squares[index].xyz);
}

/// Keeps the photon of each launch, unless it is lost.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photon_map_collect(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let photon = read_photon_result(2u * id.x + u32(photon_build().is_medium));
    let is_finite = film_is_finite(photon.point.xyzz) & film_is_finite(photon.power.xyzz);
    if !all(is_finite) || is_black(photon.power) { return; }
    let launch = photon_build().first_item + id.x;
    film_squares[photon_build().count + film_append()] = vec4u(bitcast<vec3u>(photon.point), launch);
    store_landed_photon(launch, LandedPhoton(photon.power, pack4x8snorm(vec4f(photon.normal, 0.0)), photon.to_light));
}

/// Chooses the axis along which each node of a level is sorted.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photon_map_axes(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let bits = photon_build().level + PHOTON_LEAF_BITS;
    let first = id.x << bits;
    let count = min(1u << bits, photon_build().count - first);
    var low = photon_map_point(first);
    var high = low;
    for (var sample = 1u; sample < PHOTON_AXIS_SAMPLES; sample++) {
        let point = photon_map_point(first + sample * count / PHOTON_AXIS_SAMPLES);
        low = min(low, point);
        high = max(high, point);
    }
    let size = high - low;
    let longest = select(select(2u, 1u, size.y >= size.z), 0u, size.x >= max(size.y, size.z));
    film_list[id.x] = select(longest, 0u, photon_build().is_unsorted);
}

/// Merges pairs of sorted runs. Each photon finds its own place, by a binary search of the other run.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photon_map_merge(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let build = photon_build();
    let axis = film_list[id.x >> (build.level + PHOTON_LEAF_BITS)];
    let own = film_squares[id.x];
    let key = bitcast<f32>(own[axis]);
    let other_run = (id.x & ~(build.run - 1u)) ^ build.run;
    var before = 0u;
    for (var stride = build.run; stride > 0u; stride >>= 1u) {
        let at = other_run + before + stride - 1u;
        if at < min(other_run + build.run, build.count) {
            let other = film_squares[at];
            let other_key = bitcast<f32>(other[axis]);
            before += select(0u, stride, other_key < key || (other_key == key && other.w < own.w));
        }
    }
    film_next_squares[(id.x & ~build.run) + before] = own;
}

/// The place of a node in a list where those below it come next, by its level and its first leaf.
fn photon_map_node(level: u32, leaf: u32) -> u32 {
    return 2u * leaf - countOneBits(leaf) + photon_build().height - level;
}

/// Makes the nodes of a level, round their photons' points or discs.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photon_map_boxes(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let build = photon_build();
    let leaf = id.x << build.level;
    let first = leaf << PHOTON_LEAF_BITS;
    let at = photon_map_node(build.level, leaf);
    let last = photon_map_node(0u, (build.count - 1u) >> PHOTON_LEAF_BITS);
    var node = PhotonNodeRecord(vec3f(FAR), min(at + (2u << build.level) - 1u, last + 1u), vec3f(-FAR), 0u);
    if build.level == 0u {
        let count = min(1u << PHOTON_LEAF_BITS, build.count - first);
        node.photons = (first << PHOTON_COUNT_BITS) | count;
        for (var index = first; index < first + count; index++) {
            let radius = select(0.0, inverseSqrt(read_photon_record(index).sharpness), build.has_radii);
            node.low = min(node.low, photon_map_point(index) - radius);
            node.high = max(node.high, photon_map_point(index) + radius);
        }
    } else {
        let left = read_photon_node_record(at + 1u);
        let right = read_photon_node_record(select(at + 1u, left.after, left.after <= last));
        node.low = min(left.low, right.low);
        node.high = max(left.high, right.high);
    }
    store_photon_node_record(at, node);
}

/// Puts a gap in the place of the largest, if it is smaller.
fn photon_map_offer(offset: vec3f) {
    let gap = dot(offset, offset);
    if gap >= photon_map_gaps[0] { return; }
    let last = photon_build().neighbours;
    var at = 0u;
    while 2u * at < last {
        let left = 2u * at + 1u;
        let child = left + u32(photon_map_gaps[min(left + 1u, last)] > photon_map_gaps[left]);
        if photon_map_gaps[child] <= gap { break; }
        photon_map_gaps[at] = photon_map_gaps[child];
        at = child;
    }
    photon_map_gaps[at] = gap;
}

/// The distance from a photon to its farthest neighbour. Those beside it in the list give a first bound.
fn photon_map_radius(index: u32) -> f32 {
    let build = photon_build();
    let point = photon_map_point(index);
    let first = min(index - min(index, build.neighbours / 2u), build.count - build.neighbours - 1u);
    for (var at = 0u; at <= build.neighbours; at++) { photon_map_gaps[at] = FAR; }
    for (var other = first; other <= first + build.neighbours; other++) {
        photon_map_offer(photon_map_point(other) - point);
    }
    let end = read_photon_node_record(0u).after;
    var at = 0u;
    for (var visit = 0u; visit < PHOTON_MOST_VISITS && at < end; visit++) {
        let node = read_photon_node_record(at);
        let offset = clamp(point, node.low, node.high) - point;
        let is_near = dot(offset, offset) < photon_map_gaps[0];
        at = select(node.after, at + 1u, is_near);
        for (var slot = 0u; slot < select(0u, node.photons & PHOTON_COUNT_MASK, is_near); slot++) {
            let other = (node.photons >> PHOTON_COUNT_BITS) + slot;
            // One that comes before `first` wraps round.
            if other - first > build.neighbours { photon_map_offer(photon_map_point(other) - point); }
        }
    }
    return max(sqrt(photon_map_gaps[0]), PHOTON_LEAST_RADIUS);
}

/// Gives each photon its disc or its ball, from whose middle Epanechnikov's kernel falls off.
@compute @workgroup_size(WORKGROUP_SIZE)
fn photon_map_radii(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let index = photon_build().first_item + id.x;
    let radius = photon_map_radius(index);
    let sharpness = 1.0 / (radius * radius);
    let photon = read_landed_photon(film_squares[index].w);
    let peak = photon.power * (sharpness / PI * select(2.0, 15.0 / (8.0 * radius), photon_build().is_medium));
    store_photon_record(index, PhotonRecord(photon_map_point(index), sharpness, peak, photon.normal, photon.to_light));
}
