// Twin: `shape::implicit::sampled`.
//
// Marching and refining share one loop, so that the field has one call site.

const SAMPLED_FIRST_SAMPLE = 1e-3;
const SAMPLED_REFINEMENT_STEPS = 20u;
const SAMPLED_ROOT_VALUE = 1e-8;

fn sampled_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let shape = load_sampled_record(data);
    let span = cuboid_span(shape.region_low, shape.region_high, origin, direction);
    let first = implicit_source(after) + SAMPLED_FIRST_SAMPLE;
    if span.x > span.y || span.y <= first { return MISS; }
    let field = sampled_load(shape.field);
    let end = min(before, span.y + distance(shape.region_low, shape.region_high) / length(direction));
    let heading = select(vec3f(1.0), vec3f(-1.0), direction < vec3f(0.0));

    var t = max(span.x, first);
    var cell = min(trunc((origin + t * direction - shape.grid_low) / shape.spacing), shape.cell_counts);
    var has_left_grid = false;
    // Samples, as (t, value): the last of the march, and the two around a root.
    var last = vec2f(t, 0.0);
    var near = last;
    var far = last;
    var steps_left = 0u;
    var root = FAR;
    loop {
        if HAS_WATCHDOG && dispatch_take_step() { break; }
        let sample = vec2f(t, sampled_call(field, origin + t * direction));
        let was_refining = steps_left > 0u;
        if was_refining {
            if (sample.y < 0.0) == (near.y < 0.0) { near = sample; } else { far = sample; }
            steps_left--;
        } else {
            near = last;
            far = sample;
            last = sample;
        }
        let is_bracket = was_refining || (far.x > max(near.x, after) && sign(near.y) * far.y <= 0.0);
        if is_bracket {
            if !was_refining { steps_left = SAMPLED_REFINEMENT_STEPS; }
            t = near.x + (far.x - near.x) * near.y / (near.y - far.y);
            // f32 may run out of distances before the value is small enough.
            let is_between = is_less(near.x, t) && t < far.x;
            if steps_left == 0u || min(abs(near.y), abs(far.y)) < SAMPLED_ROOT_VALUE || !is_between {
                steps_left = 0u;
                let best = select(far.x, near.x, abs(near.y) < abs(far.y));
                root = select(FAR, best, best > after);
            }
        }

        // Find the next plane. Several may be crossed at once.
        var is_done = root < FAR;
        if steps_left == 0u && !is_done {
            loop {
                let planes = shape.grid_low + (cell + max(heading, vec3f(0.0))) * shape.spacing;
                let crossings = select((planes - origin) * reciprocal(direction), vec3f(FAR), direction == vec3f(0.0));
                t = min_element(crossings);
                let crossed = crossings == vec3f(t);
                let next = select(cell, cell + heading, crossed);
                is_done = has_left_grid || last.x >= end || all(next == cell);
                cell = next;
                let is_outside = cell == select(vec3f(-1.0), shape.cell_counts, heading > vec3f(0.0));
                has_left_grid = any(crossed & is_outside);
                continuing { break if is_done || t > last.x; }
            }
        }
        continuing { break if is_done; }
    }
    return hit_between(root, 0u, after, before);
}

fn sampled_inside(data: u32, point: vec3f) -> bool {
    return sampled_function(load_sampled_record(data).field, point) < 0.0;
}

fn sampled_face(data: u32, point: vec3f) -> Face {
    let shape = load_sampled_record(data);
    let gradient = gradient_function(shape.gradient, point);
    return face_with_uv(normalize_or(-gradient, vec3f(1.0, 0.0, 0.0)), point.xy + shape.uv_origin);
}
