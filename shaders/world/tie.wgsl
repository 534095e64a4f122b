// Faces that are too close together for f32 to tell apart. Host: `gpu::pack::tie`. The CPU tracer needs no twin.

/// Hits that are up to this many slacks apart along a ray may be out of order, since the ray may graze their faces.
const TIE_REACH = 32.0;
const TIE_ANY_PART = 0x7fffffffu;

/// Where a hit lies with respect to a face of another instance.
struct TieSide {
    /// 1 on the outer side and −1 on the inner. 0 if no face there is tied with the hit's, or if they are flush.
    side: f32,
    /// The face, and its outward normal of any length.
    part: u32,
    normal: vec3f,
}

fn tie_exists(primitive: u32) -> bool {
    return HAS_TIES && primitive != 0u && primitive_has(primitive_at(primitive), PRIMITIVE_TIED);
}

/// The address of a primitive's first tie with `other` or a later instance, and that of the end of its list.
fn tie_search(primitive: u32, other: u32) -> vec2u {
    let list = load_material(primitive_at(primitive).material).ties;
    let end = list + 1u + load_tie_list_record(list).count;
    var range = vec2u(list + 1u, end);
    loop {
        let middle = (range.x + range.y) / 2u;
        range = select(vec2u(range.x, middle), vec2u(middle + 1u, range.y), load_tie_record(middle).other < other);
        continuing { break if range.x == range.y; }
    }
    return vec2u(range.x, end);
}

/// For a hit at `point` on a primitive that has ties. Of several faces, one that the hit is outside of decides.
fn tie_side(found: Found, point: vec3f, other: u32, other_part: u32) -> TieSide {
    var result = TieSide();
    let range = tie_search(found.primitive, other);
    for (var at = range.x; at < range.y; at++) {
        let tie = load_tie_record(at);
        if tie.other != other { break; }
        if tie.part == found.hit.part && (other_part == TIE_ANY_PART || tie.other_part == other_part) {
            let frame = load_tie_gap_record(tie.gap);
            let local = vec4f(point - frame.centre, 1.0);
            let gap = quadric_value(load_quadric_record(tie.gap + TIE_GAP_RECORD_WORDS), local.xyz);
            let face = load_quadric_record(tie.gap + TIE_GAP_RECORD_WORDS + QUADRIC_RECORD_WORDS);
            if max(dot(frame.start, local), dot(frame.end, local)) <= 0.0 && abs(gap) > 1.0 && result.side <= 0.0 {
                result = TieSide(sign(gap), tie.other_part, quadric_half_gradient(face, local.xyz));
            }
        }
    }
    return result;
}

/// Whether a hit's place along its ray is open to doubt: it has ties, or CSG may have made it flush with another.
fn tie_is_possible(primitive: u32) -> bool {
    return tie_exists(primitive) || (HAS_CHECKS && primitive_at(primitive).check != 0u);
}

/// Whether `found` comes before `nearest` along the ray. Of flush faces in CSG, an opaque one does, or else the later.
fn tie_is_nearer(search: Search, found: Found, nearest: Found, slack: f32) -> bool {
    let lead = nearest.hit.t - found.hit.t;
    var is_nearer = lead > 0.0;
    if nearest.primitive != 0u && abs(lead) <= TIE_REACH * slack {
        let are_checked = min(primitive_at(found.primitive).check, primitive_at(nearest.primitive).check) != 0u;
        if HAS_CHECKS && are_checked && abs(lead) <= 2.0 * slack {
            let is_opaque = primitive_has(primitive_at(found.primitive), PRIMITIVE_OPAQUE);
            let are_alike = is_opaque == primitive_has(primitive_at(nearest.primitive), PRIMITIVE_OPAQUE);
            is_nearer = select(is_opaque, found.primitive > nearest.primitive, are_alike);
        }
        if HAS_TIES && tie_exists(found.primitive) {
            let point = search.origin + found.hit.t * search.direction;
            let tie = tie_side(found, point, nearest.primitive, nearest.hit.part);
            is_nearer = select(tie.side * dot(tie.normal, search.direction) < 0.0, is_nearer, tie.side == 0.0);
        }
    }
    return is_nearer;
}
