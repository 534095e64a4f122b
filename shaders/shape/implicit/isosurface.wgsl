// Twin: `shape::implicit::isosurface`.
//
// The field is inlined wherever it is called, so the search is one loop around one call, and a
// stage says what the value is for. The bisection runs on a grid of whole numbers: a stretch starts
// at `place` and is `1 << level` long, and the lowest set bit of `place` leads to the next one.

const ISOSURFACE_RESTART_GAP = 5.0;
const ISOSURFACE_ON_SURFACE = 4.0;
/// f32 has no finer grid to offer.
const ISOSURFACE_MAX_LEVEL = 23u;
/// The least accuracy, relative to the size of the coordinates.
const ISOSURFACE_RESOLUTION = 4e-7;

const ISOSURFACE_AT_EXIT = 0u;
const ISOSURFACE_AT_ENTRY = 1u;
/// Just beyond the surface that the ray starts on.
const ISOSURFACE_AT_START = 2u;
/// Just beyond an earlier hit.
const ISOSURFACE_AT_RESTART = 3u;
const ISOSURFACE_AT_MIDDLE = 4u;

fn isosurface_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let shape = load_isosurface_record(data);
    let source = implicit_source(after);
    let span = container_span(load_container_record(data + ISOSURFACE_RECORD_WORDS), origin, direction, source);
    let solid = cuboid_span(shape.solid_low, shape.solid_high, origin, direction);
    let worthwhile = vec2f(solid.x, min(solid.y, before));
    let speed = length(direction);
    let accuracy = max(shape.accuracy, ISOSURFACE_RESOLUTION * max_element(abs(origin)) / speed);
    if span.y - span.x < accuracy || solid.x > solid.y || solid.y < source { return MISS; }
    let starts_within = span.x - source <= accuracy;
    let field = isosurface_load(shape.field);

    var hit = MISS;
    var hits_left = shape.max_hits;
    var scene = ISOSURFACE_AT_EXIT;
    var t = span.y;
    var side = 1.0;
    var at_exit = 0.0;
    // The grid, the stretch on it, and the values at the far ends of the stretches that wait.
    var start = 0.0;
    var spacing = 0.0;
    var end_place = 0u;
    var place = 0u;
    var level = 0u;
    var near = 0.0;
    var far = 0.0;
    var waiting: array<f32, ISOSURFACE_MAX_LEVEL>;
    loop {
        if HAS_WATCHDOG && dispatch_take_step() { break; }
        let value = isosurface_call(field, origin + t * direction);
        if scene == ISOSURFACE_AT_MIDDLE {
            level--;
            waiting[level] = far;
            far = side * value;
        } else if scene == ISOSURFACE_AT_EXIT {
            at_exit = value;
            if starts_within && !shape.open && value < 0.0 { hit = Hit(span.y, ISOSURFACE_WALL, vec2f(0.0)); }
            scene = ISOSURFACE_AT_ENTRY;
            t = span.x;
        } else if scene == ISOSURFACE_AT_ENTRY && starts_within
            && select(value, abs(value), shape.open) < ISOSURFACE_ON_SURFACE * shape.max_gradient * accuracy {
            scene = ISOSURFACE_AT_START;
            t = source + ISOSURFACE_RESTART_GAP * accuracy;
        } else {
            if scene != ISOSURFACE_AT_RESTART && value < 0.0 {
                side = -1.0;
                if !starts_within && !shape.open {
                    if t > after { hit = Hit(t, ISOSURFACE_WALL, vec2f(0.0)); }
                    hits_left = select(hits_left - 1u, 0u, t > after);
                }
            }
            scene = ISOSURFACE_AT_MIDDLE;
            start = t;
            // The exponent counts the halvings that bring the length below the accuracy.
            level = min(u32(max(frexp((span.y - start) / accuracy).exp, 0)), ISOSURFACE_MAX_LEVEL);
            spacing = (span.y - start) / f32(1u << level);
            end_place = select(0u, 1u << level, hits_left > 0u && start < span.y);
            place = 0u;
            near = side * value;
            far = side * at_exit;
        }

        // Drop stretches until one has to be halved.
        var is_done = false;
        if scene == ISOSURFACE_AT_MIDDLE {
            loop {
                let ends = start + spacing * vec2f(vec2u(place, place + (1u << level)));
                is_done = place == end_place || ends.x > worthwhile.y;
                let matters = !is_done && ends.y >= worthwhile.x;
                if matters && level > 0u && near + far < shape.max_gradient * speed * (ends.y - ends.x) {
                    t = start + spacing * f32(place + (1u << (level - 1u)));
                    break;
                }
                if matters && level == 0u && far < 0.0 {
                    if ends.y > after { hit = Hit(ends.y, ISOSURFACE_SURFACE, vec2f(0.0)); }
                    hits_left--;
                    is_done = ends.y > after || hits_left == 0u;
                    scene = ISOSURFACE_AT_RESTART;
                    side = -side;
                    t = ends.y + ISOSURFACE_RESTART_GAP * accuracy;
                    break;
                }
                place += 1u << level;
                level = min(firstTrailingBit(place), ISOSURFACE_MAX_LEVEL - 1u);
                near = far;
                far = waiting[level];
                is_done |= place == end_place;
                continuing { break if is_done; }
            }
        }
        continuing { break if is_done; }
    }
    return hit_between(hit.t, hit.part, after, before);
}

fn isosurface_inside(data: u32, point: vec3f, slack: f32) -> bool {
    return container_contains(load_container_record(data + ISOSURFACE_RECORD_WORDS), point, slack)
        && isosurface_function(load_isosurface_record(data).field, point) <= 0.0;
}

fn isosurface_face(data: u32, point: vec3f, hit: Hit) -> Face {
    if hit.part == ISOSURFACE_WALL {
        return face_plain(container_normal(load_container_record(data + ISOSURFACE_RECORD_WORDS), point));
    }
    let shape = load_isosurface_record(data);
    let field = isosurface_load(shape.field);
    // A difference over a shorter step than this would be mostly rounding.
    let step = max(shape.accuracy, 1e-4 * max_element(abs(point)));
    var values = vec4f(0.0);
    var which = vec4f(1.0, 0.0, 0.0, 0.0);
    // The bound depends on the data, which keeps the driver from unrolling the loop.
    loop {
        values += which * isosurface_call(field, point + step * which.xyz);
        continuing {
            which = vec4f(0.0, which.xyz);
            break if !is_less(0.0, dot(which, vec4f(step)));
        }
    }
    return face_plain(normalize_or(values.xyz - values.w, vec3f(1.0, 0.0, 0.0)));
}
