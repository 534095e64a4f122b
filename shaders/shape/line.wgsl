// A ray restarted beside a shape and measured in units of its size. Twin: `shape::line`.

struct Line {
    origin: vec3f,
    direction: vec3f,
    /// The stretch in which hits are wanted; nothing is left unless `start < end`.
    start: f32,
    end: f32,
    /// A bound on the rounding error of the point at `start`; zero if no surface can be there.
    doubt: f32,
    t_at_origin: f32,
    t_per_s: f32,
    after: f32,
    before: f32,
}

/// Beyond every shape, yet safe to scale.
const LINE_FAR = 1e18;

fn line_new(origin: vec3f, direction: vec3f, after: f32, before: f32, centre: vec3f, size: f32) -> Line {
    let slowness = inverseSqrt(dot(direction, direction));
    let t_at_origin = dot(centre - origin, direction) * slowness * slowness;
    let t_per_s = size * slowness;
    let s = vec3f(after - t_at_origin, min(before, LINE_FAR) - t_at_origin, t_at_origin) / t_per_s;
    let doubt = ROOTS_RESOLUTION * (1.0 + abs(s.z) + max_element(abs(centre)) / size);
    let closest = origin + t_at_origin * direction;
    return Line(closest, direction * t_per_s, s.x, s.y, doubt, t_at_origin, t_per_s, after, before);
}

/// The line for a shape in this box, cut to the box.
fn line_through(origin: vec3f, direction: vec3f, after: f32, before: f32, centre: vec3f, half_size: vec3f) -> Line {
    let size = max_element(half_size);
    let line = line_new(origin, direction, after, before, centre, size);
    // The margin keeps a surface that touches its box clear of both ends of the stretch.
    return line_within(line, line_span(line, centre, half_size + 1e-3 * size));
}

/// The stretch of the whole line that lies in a box, as (near, far).
fn line_span(line: Line, centre: vec3f, half_size: vec3f) -> vec2f {
    let slowness = reciprocal(line.direction);
    let low = (centre - line.origin - half_size) * slowness;
    let high = (centre - line.origin + half_size) * slowness;
    return vec2f(max_element(min(low, high)), min_element(max(low, high)));
}

fn line_within(line: Line, span: vec2f) -> Line {
    var cut = line;
    cut.doubt = select(line.doubt, 0.0, span.x > line.start);
    cut.start = max(line.start, span.x);
    cut.end = min(line.end, span.y);
    return cut;
}

fn line_at(line: Line, s: f32) -> vec3f {
    return line.origin + s * line.direction;
}

/// The hit at `s`, if the ray wants it.
fn line_hit(line: Line, s: f32, part: u32) -> Hit {
    let t = select(FAR, line.t_at_origin + s * line.t_per_s, s < ROOTS_NONE);
    return hit_between(t, part, line.after, line.before);
}

/// Replaces `nearest` with the hit at `s` if that is wanted, and then wants only nearer ones.
fn line_offer(line: ptr<function, Line>, nearest: ptr<function, Hit>, s: f32, part: u32, param: f32) {
    let t = line_hit(*line, s, part).t;
    if t < FAR {
        *nearest = Hit(t, part, vec2f(param, 0.0));
        (*line).end = min((*line).end, s);
        (*line).before = t;
    }
}

/// Where `origin + s * direction` is `low` and where it is `high`; far off if it never is.
fn line_levels(origin: f32, direction: f32, low: f32, high: f32) -> vec2f {
    return (vec2f(low, high) - origin) * reciprocal(vec3f(direction)).x;
}

/// The stretch on which `origin + s * direction` lies between `low` and `high`.
fn line_slab(origin: f32, direction: f32, low: f32, high: f32) -> vec2f {
    let ends = line_levels(origin, direction, low, high);
    return vec2f(min(ends.x, ends.y), max(ends.x, ends.y));
}

/// The fraction of a turn from +x towards +y; 0 at the origin.
fn turn_fraction(v: vec2f) -> f32 {
    return select(0.0, fract(atan2(v.y, v.x) / TAU), any(v != vec2f(0.0)));
}

/// The unit vector from the y axis towards a point; zero on the axis.
fn away_from_axis(point: vec3f) -> vec3f {
    return normalize_or(vec3f(point.x, 0.0, point.z), vec3f(0.0));
}
