// A tree of boxes over the parts of one shape. Twin: `shape::part_tree`.
// A cursor is the address of the next node and that of the tree's end. Parts are addresses; 0 is none.

/// The node that a cursor is at. Each turn of a walk starts with this, and ends with `part_tree_step`.
fn part_tree_node(cursor: vec2u) -> PartNodeRecord {
    return load_part_node_record(cursor.x);
}

/// Moves a cursor past its node: into it if it is `wanted`, else round it. Gives its part if that is wanted.
fn part_tree_step(cursor: ptr<function, vec2u>, node: PartNodeRecord, wanted: bool) -> u32 {
    (*cursor).x = select(node.skip, (*cursor).x + PART_NODE_RECORD_WORDS, wanted);
    return select(0u, node.part, wanted);
}

/// The stretch of a line that lies in a node's box. `slowness` is the reciprocal of its direction.
fn part_tree_span(node: PartNodeRecord, origin: vec3f, slowness: vec3f) -> vec2f {
    let low = (node.low - origin) * slowness;
    let high = (node.high - origin) * slowness;
    return vec2f(max_element(min(low, high)), min_element(max(low, high)));
}

/// The next part whose box a ray meets between `start` and `end`.
fn part_tree_next_on_ray(cursor: ptr<function, vec2u>, origin: vec3f, slowness: vec3f, start: f32, end: f32) -> u32 {
    var part = 0u;
    if (*cursor).x < (*cursor).y {
        loop {
            let node = part_tree_node(*cursor);
            let span = part_tree_span(node, origin, slowness);
            part = part_tree_step(cursor, node, max(span.x, start) <= min(span.y, end));
            continuing { break if part != 0u || (*cursor).x == (*cursor).y; }
        }
    }
    return part;
}

/// The next part whose box overlaps the box from `low` to `high`.
fn part_tree_next_in_box(cursor: ptr<function, vec2u>, low: vec3f, high: vec3f) -> u32 {
    var part = 0u;
    if (*cursor).x < (*cursor).y {
        loop {
            let node = part_tree_node(*cursor);
            part = part_tree_step(cursor, node, all((node.low <= high) & (node.high >= low)));
            continuing { break if part != 0u || (*cursor).x == (*cursor).y; }
        }
    }
    return part;
}
