// Real roots of functions along a ray. Twin: `math::roots`, which explains the methods.
//
// WGSL has no closures, so each search is a small state machine: the caller evaluates its function
// at `t` and feeds the result back, as a probe (value, slope), for as long as `searching` holds.

/// Positions closer than this, relative to the size of a shape, cannot be told apart.
const ROOTS_RESOLUTION = 1e-6;
/// Newton's steps allowed for one root; only far or nearly double roots need more than ten.
const ROOTS_MAX_STEPS = 96u;
/// Stands for a root that does not exist; it is beyond the end of every ray.
const ROOTS_NONE = 1e30;

/// The sign, ±1, of a function just beyond a probe. Within `noise` of zero the slope decides.
fn roots_side(probe: vec2f, noise: f32) -> f32 {
    return select(1.0, -1.0, select(probe.y, probe.x, abs(probe.x) > noise) < 0.0);
}

/// The roots of a t² + b t + c in rising order, with ROOTS_NONE for each that is missing.
fn roots_quadratic(a: f32, b: f32, c: f32) -> vec2f {
    let discriminant = b * b - 4.0 * a * c;
    if discriminant <= 0.0 { return vec2f(ROOTS_NONE); }
    let q = -0.5 * (b + select(1.0, -1.0, b < 0.0) * sqrt(discriminant));
    let first = select(ROOTS_NONE, q / a, abs(q) < ROOTS_NONE * abs(a));
    return vec2f(min(first, c / q), max(first, c / q));
}

/// The search for a root that is known to lie between `low` and `high`. Twin: `refine`.
struct Bracket {
    t: f32,
    low: f32,
    high: f32,
    rising: bool,
    searching: bool,
    steps: u32,
}

fn bracket_start(low: f32, high: f32, rising: bool) -> Bracket {
    return Bracket(0.5 * (low + high), low, high, rising, true, 0u);
}

fn bracket_feed(bracket: Bracket, probe: vec2f) -> Bracket {
    var next = bracket;
    if (probe.x < 0.0) == bracket.rising { next.low = bracket.t; } else { next.high = bracket.t; }
    // A step onto the bracket's far end would let rounding bounce between the two ends for ever.
    let newton = bracket.t - probe.x / probe.y;
    let trusted = probe.y != 0.0 && (newton == bracket.t || (newton > next.low && newton < next.high));
    next.t = select(0.5 * (next.low + next.high), newton, trusted);
    next.steps++;
    let moved = abs(next.t - bracket.t) > ROOTS_RESOLUTION * max(abs(bracket.t), 1.0);
    next.searching = moved && next.steps < ROOTS_MAX_STEPS;
    return next;
}

/// The search for the first place where a function leaves the sign `side`, over three pieces that
/// end at `ends` and bend as the signs of `bends` say. `t` ends as the root, or as ROOTS_NONE.
/// Twin: `first_crossing`.
struct RootWalk {
    t: f32,
    side: f32,
    start: f32,
    ends: vec3f,
    bends: vec3f,
    returning: bool,
    searching: bool,
    steps: u32,
}

fn root_walk_start(side: f32, start: f32, ends: vec3f, bends: vec3f) -> RootWalk {
    return RootWalk(start, side, start, ends, bends, false, true, 0u);
}

fn root_walk_feed(walk: RootWalk, probe: vec2f) -> RootWalk {
    let value = walk.side * probe.x;
    let falling = walk.side * probe.y < 0.0;
    let newton = walk.t - probe.x / probe.y;
    let before = vec3f(walk.t) < walk.ends;
    let end = select(select(walk.ends.z, walk.ends.y, before.y), walk.ends.x, before.x);
    let bend = select(select(walk.bends.z, walk.bends.y, before.y), walk.bends.x, before.x);

    var next = walk;
    next.steps++;
    next.returning = falling && value <= 0.0;
    let closing = next.returning || (falling && walk.side * bend > 0.0 && newton < end);
    // A step back from far away keeps few digits, and one that overshoots ends the search. So it goes nine tenths at
    // most.
    let least = max(walk.start, walk.t - 0.9 * abs(walk.t) - 1.0);
    next.t = select(end, max(newton, least), closing);
    if walk.returning && value >= 0.0 {
        next.t = walk.t;
        next.searching = false;
    } else if closing && abs(next.t - walk.t) <= ROOTS_RESOLUTION * max(abs(walk.t), 1.0) {
        next.searching = false;
    } else if next.steps == ROOTS_MAX_STEPS || (!next.returning && (walk.returning || !before.z)) {
        next.t = ROOTS_NONE;
        next.searching = false;
    }
    return next;
}

/// A polynomial of degree four or less: `low` holds the coefficients of 1, t, t² and t³.
struct Quartic {
    low: vec4f,
    top: f32,
}

fn quartic_probe(quartic: Quartic, t: f32) -> vec2f {
    let c = quartic.low;
    return vec2f(
        (((quartic.top * t + c.w) * t + c.z) * t + c.y) * t + c.x,
        ((4.0 * quartic.top * t + 3.0 * c.w) * t + 2.0 * c.z) * t + c.y,
    );
}

/// The first place in `start..end` where a quartic leaves the sign `side`, or ROOTS_NONE.
fn quartic_crossing(quartic: Quartic, side: f32, start: f32, end: f32) -> f32 {
    let second = vec3f(quartic.low.z, 3.0 * quartic.low.w, 6.0 * quartic.top);
    let turns = clamp(roots_quadratic(second.z, second.y, second.x), vec2f(start), vec2f(end));
    let middles = 0.5 * (vec3f(start, turns) + vec3f(turns, end));
    let bends = (second.z * middles + second.y) * middles + second.x;
    var walk = root_walk_start(side, start, vec3f(turns, end), bends);
    loop {
        walk = root_walk_feed(walk, quartic_probe(quartic, walk.t));
        continuing { break if !walk.searching; }
    }
    return walk.t;
}
