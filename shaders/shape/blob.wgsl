// Twin: `shape::blob`.

/// A ring's field is followed in cubic steps of this many of its radii.
const BLOB_RING_STEP = 1.0 / f32(BLOB_RING_STEPS);

/// The field from some place on a line onwards, as a quartic in the distance from there.
struct BlobStretch {
    quartic: Quartic,
    /// Where the quartic stops being true, and whether the field jumps there.
    end: f32,
    jumps: bool,
    /// A bound on the field's slope.
    steepness: f32,
}

fn blob_end_stretch(stretch: ptr<function, BlobStretch>, end: f32, jumps: bool) {
    if end < (*stretch).end {
        (*stretch).end = end;
        (*stretch).jumps = jumps;
    }
}

/// To the frame in which a component's field reaches a distance of one.
fn blob_unit_frame(component: BlobComponentRecord) -> mat4x3f {
    if HAS_BLOB_FRAMES && component.frame != 0u { return load_transform(component.frame).matrix; }
    let scale = vec2f(component.scale, 0.0);
    return mat4x3f(scale.xyy, scale.yxy, scale.yyx, component.shift);
}

/// The vector to a point of the unit frame from the nearest point of the core.
fn blob_offset(component: BlobComponentRecord, point: vec3f) -> vec3f {
    var offset = point;
    switch component.core {
        case CORE_SEGMENT: { offset.z -= clamp(point.z, 0.0, component.extent); }
        case CORE_PLANE: { offset = vec3f(0.0, 0.0, point.z); }
        case CORE_RING: { offset -= component.extent * normalize_or(vec3f(point.xy, 0.0), vec3f(1.0, 0.0, 0.0)); }
        default: {}
    }
    return offset;
}

/// The gradient of one component's field at a point of the blob's frame, and the field as w.
fn blob_component_field(component: BlobComponentRecord, blob_point: vec3f) -> vec4f {
    let frame = blob_unit_frame(component);
    let point = frame * vec4f(blob_point, 1.0);
    var offset = blob_offset(component, point);
    var falloff = max(1.0 - dot(offset, offset), 0.0);
    if HAS_CORE_PLANE && component.core == CORE_PLANE {
        falloff = (1.0 - point.z * point.z) * f32(point.z >= component.extent && point.z < component.extent + 1.0);
        // Polyray takes a plane's unit normal for the offset when it shades.
        offset.z = length(vec3f(frame[0].z, frame[1].z, frame[2].z));
    }
    return component.strength * falloff * vec4f(-4.0 * (offset * linear_part(frame)), falloff);
}

/// The gradient of the whole field, and the field less the threshold as w.
fn blob_field(blob: BlobRecord, point: vec3f) -> vec4f {
    var sum = vec4f(0.0, 0.0, 0.0, -blob.threshold);
    var cursor = blob.tree;
    loop {
        let part = part_tree_next_in_box(&cursor, point, point);
        if part == 0u { break; }
        sum += blob_component_field(load_blob_component_record(part), point);
    }
    return sum;
}

/// Adds a component's share of the field from `s` on, and ends the stretch where that changes form.
fn blob_extend(stretch: ptr<function, BlobStretch>, component: BlobComponentRecord, line: Line, s: f32) {
    let frame = blob_unit_frame(component);
    // The offset from the core is `origin + s * velocity`, for as long as the stretch lasts.
    var origin = frame * vec4f(line.origin, 1.0);
    var velocity = frame * vec4f(line.direction, 0.0);
    if HAS_CORE_RING && component.core == CORE_RING {
        let clearance = length(blob_offset(component, origin + s * velocity)) - 1.0;
        blob_extend_ring(stretch, component, line, s, clearance, length(velocity));
        return;
    }
    if HAS_CORE_SEGMENT && component.core == CORE_SEGMENT {
        let shaft = line_slab(origin.z, velocity.z, 0.0, component.extent);
        if s < shaft.y { blob_end_stretch(stretch, select(shaft.y, shaft.x, s < shaft.x), false); }
        if s >= shaft.x && s < shaft.y {
            origin.z = 0.0;
            velocity.z = 0.0;
        } else if origin.z + s * velocity.z > 0.5 * component.extent {
            origin.z -= component.extent;
        }
    }
    let speed_squared = max(dot(velocity, velocity), 1e-30);
    let middle = -dot(origin, velocity) / speed_squared;
    let closest = origin + middle * velocity;
    let gap = 1.0 - dot(closest, closest);
    var span = select(vec2f(-FAR), middle + vec2f(-1.0, 1.0) * sqrt(max(gap, 0.0) / speed_squared), gap > 0.0);
    let is_plane = HAS_CORE_PLANE && component.core == CORE_PLANE;
    if is_plane {
        span = line_slab(origin.z, velocity.z, component.extent, component.extent + 1.0);
        origin = vec3f(0.0, 0.0, origin.z);
        velocity = vec3f(0.0, 0.0, velocity.z);
    }
    if s >= span.y { return; }
    blob_end_stretch(stretch, select(span.y, span.x, s < span.x), is_plane);
    if s < span.x { return; }

    let offset = origin + s * velocity;
    let a = dot(velocity, velocity);
    let b = 2.0 * dot(offset, velocity);
    let c = dot(offset, offset) - 1.0;
    (*stretch).quartic.low += component.strength * vec4f(c * c, 2.0 * b * c, b * b + 2.0 * a * c, 2.0 * a * b);
    (*stretch).quartic.top += component.strength * a * a;
    (*stretch).steepness += abs(component.strength) * sqrt(a);
}

fn blob_extend_ring(
    stretch: ptr<function, BlobStretch>,
    component: BlobComponentRecord,
    line: Line,
    s: f32,
    clearance: f32,
    speed: f32,
) {
    let step = max(clearance, BLOB_RING_STEP) / speed;
    blob_end_stretch(stretch, s + step, false);
    if clearance >= BLOB_RING_STEP { return; }
    let first = blob_component_field(component, line_at(line, s));
    let last = blob_component_field(component, line_at(line, s + step));
    let slopes = line.direction * mat2x3f(first.xyz, last.xyz);
    let mean = (last.w - first.w) / step;
    let square = (3.0 * mean - 2.0 * slopes.x - slopes.y) / step;
    let cube = (slopes.x + slopes.y - 2.0 * mean) / (step * step);
    (*stretch).quartic.low += vec4f(first.w, slopes.x, square, cube);
    (*stretch).steepness += abs(component.strength) * speed;
}

/// Adds the components among `nodes` that matter to the stretch from `s` on. Gives the nodes that
/// hold all which the rest of the line can meet, so that each walk is shorter than the last.
fn blob_gather(stretch: ptr<function, BlobStretch>, nodes: vec2u, line: Line, slowness: vec3f, s: f32) -> vec2u {
    var cursor = nodes;
    var ahead = vec2u(0xffffffffu, 0u);
    if cursor.x < cursor.y {
        loop {
            let at = cursor.x;
            let node = part_tree_node(cursor);
            let span = part_tree_span(node, line.origin, slowness);
            let entry = max(span.x, s);
            let is_ahead = entry <= min(span.y, line.end);
            let is_wanted = is_ahead & (entry <= (*stretch).end);
            let part = part_tree_step(&cursor, node, is_wanted);
            if is_ahead & (!is_wanted | (part != 0u)) { ahead = vec2u(min(ahead.x, at), node.skip); }
            if part != 0u { blob_extend(stretch, load_blob_component_record(node.part), line, s); }
            continuing { break if cursor.x >= cursor.y; }
        }
    }
    return ahead;
}

/// Moves a root of the cubic steps onto the true surface, unless the line only grazes that.
fn blob_polish(blob: BlobRecord, line: Line, root: f32, steepness: f32) -> f32 {
    var s = root;
    for (var round = 0; round < 2; round++) {
        let field = blob_field(blob, line_at(line, s));
        let step = field.w / dot(field.xyz, line.direction);
        if abs(step) * steepness < BLOB_RING_STEP * abs(blob.threshold) { s -= step; }
    }
    return s;
}

fn blob_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let blob = load_blob_record(data);
    var line = line_new(origin, direction, max(after, blob.least_distance), before, blob.centre, blob.size);
    line = line_within(line, line_span(line, blob.centre, blob.half_size + 1e-3 * blob.size));
    let slowness = reciprocal(line.direction);
    // The side is carried from stretch to stretch, so that no root falls between two.
    var side = 0.0;
    var s = line.start;
    var ahead = blob.tree;
    while s < line.end {
        var stretch = BlobStretch(Quartic(vec4f(-blob.threshold, 0.0, 0.0, 0.0), 0.0), line.end, false, 0.0);
        ahead = blob_gather(&stretch, ahead, line, slowness, s);
        if side == 0.0 { side = roots_side(stretch.quartic.low.xy, 2.0 * stretch.steepness * line.doubt); }
        var step = ROOTS_NONE;
        if stretch.steepness > 0.0 { step = quartic_crossing(stretch.quartic, side, 0.0, stretch.end - s); }
        let least_step = ROOTS_RESOLUTION * max(abs(s), 0.1);
        if step < ROOTS_NONE {
            var root = s + step;
            if HAS_CORE_RING { root = blob_polish(blob, line, root, stretch.steepness); }
            let hit = line_hit(line, root, 0u);
            if hit.t < FAR { return hit; }
            s += step + least_step;
            side = -side;
        } else {
            s = max(stretch.end, s + least_step);
            side = select(side, 0.0, stretch.jumps);
        }
    }
    return MISS;
}

fn blob_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let field = blob_field(load_blob_record(data), point);
    return field.w > -slack * length(field.xyz);
}

fn blob_face(data: u32, point: vec3f) -> Face {
    return face_plain(-blob_field(load_blob_record(data), point).xyz);
}

/// The slots come in rising order; the cursor is the least that may be next.
fn blob_slot(data: u32, point: vec3f, least: u32) -> Slot {
    var slot = Slot(NO_INDEX, 0.0, 0u);
    var total = 0.0;
    var greatest = 0u;
    var cursor = load_blob_record(data).tree;
    loop {
        let part = part_tree_next_in_box(&cursor, point, point);
        if part == 0u { break; }
        let component = load_blob_component_record(part);
        let weight = abs(blob_component_field(component, point).w);
        total += weight;
        if weight > 0.0 && component.slot >= least {
            greatest = max(greatest, component.slot);
            if component.slot < slot.index { slot = Slot(component.slot, 0.0, 0u); }
            if component.slot == slot.index { slot.weight += weight; }
        }
    }
    if total == 0.0 { return OWN_TEXTURE; }
    return Slot(slot.index, slot.weight / total, select(0u, slot.index + 1u, greatest > slot.index));
}
