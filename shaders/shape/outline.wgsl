// Twin: `shape::outline`.

const COVER_OUTSIDE = 0u;
const COVER_EDGE = 1u;
const COVER_INSIDE = 2u;

fn arc_at(arc: ArcRecord, s: f32) -> vec2f {
    return bezier_weights(s) * mat2x4f(arc.x, arc.y);
}

/// The direction of travel at `s`, even at an end whose control point coincides with it.
fn arc_direction(arc: ArcRecord, s: f32) -> vec2f {
    return bezier_tangent_weights(clamp(s, 1e-3, 0.999)) * mat2x4f(arc.x - arc.x.x, arc.y - arc.y.x);
}

/// Counts the crossings of the half line from `point` towards +x. The edge is `slack` wide.
fn outline_cover(tree: vec2u, point: vec2f, slack: f32) -> u32 {
    var odd = false;
    var cursor = tree;
    loop {
        let part = part_tree_next_in_box(&cursor, vec3f(point - slack, -FAR), vec3f(FAR, point.y + slack, FAR));
        if part == 0u { break; }
        let arc = load_arc_record(part);
        let start = vec2f(arc.x.x, arc.y.x) - point;
        let end = vec2f(arc.x.w, arc.y.w) - point;
        let spanned = (start.y > 0.0) != (end.y > 0.0);
        var gap = start.x;
        if all((min(start, end) <= vec2f(slack)) & (max(start, end) >= vec2f(-slack))) {
            var s = f32(abs(end.y) < abs(start.y));
            if spanned { s = bezier_crossing(arc.y - point.y, 0.0, 1.0, end.y > start.y); }
            gap = dot(bezier_weights(s), arc.x - point.x);
            let extent = abs(end - start);
            if extent.y < slack || abs(gap) * extent.y < slack * (extent.x + extent.y) { return COVER_EDGE; }
        }
        odd = odd != (spanned && gap > 0.0);
    }
    return select(COVER_OUTSIDE, COVER_INSIDE, odd);
}
