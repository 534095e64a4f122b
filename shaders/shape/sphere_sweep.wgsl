// Twin: `shape::sphere_sweep`. A curve of balls is a matrix of its control points, with the radius as w.

/// A point is covered by a ball if it lies this much of the radius below its surface.
const SWEEP_COVERED_DEPTH = 1e-4;
/// Under this metric the square of (offset, radius) is radius² − |offset|²: positive inside the ball.
const SWEEP_METRIC = vec4f(-1.0, -1.0, -1.0, 1.0);

/// A piece's balls, with their centres measured from `point`.
fn sweep_balls(piece: SweepPieceRecord, point: vec3f) -> mat4x4f {
    let origin = vec4f(point, 0.0);
    return mat4x4f(piece.a - origin, piece.b - origin, piece.c - origin, piece.d - origin);
}

/// For balls given as offsets from a ray, the square of the half chord that it cuts from one.
fn sweep_gap(balls: mat4x4f, place: f32) -> f32 {
    let ball = balls * bezier_weights(place);
    return dot(ball, ball * SWEEP_METRIC);
}

/// A bound on `sweep_gap`: its largest Bernstein coefficient.
fn sweep_greatest_gap(balls: mat4x4f) -> f32 {
    let rows = transpose(balls);
    let gap = bezier_product(rows[3], rows[3])
        - bezier_product(rows[0], rows[0])
        - bezier_product(rows[1], rows[1])
        - bezier_product(rows[2], rows[2]);
    let greater = max(gap[0], gap[1]);
    return max(max_element(greater.xyz), greater.w);
}

/// The derivative of `along + √gap`, times `√gap`. Where the ray misses the ball it leads to the
/// balls that are met: in the direction `towards` if that is not zero, else up the gap.
fn sweep_motion(balls: mat4x4f, along: vec4f, towards: f32, place: f32) -> vec2f {
    let ball = balls * bezier_weights(place);
    let speeds = bezier_tangent_weights(place);
    let bends = bezier_acceleration_weights(place);
    let velocity = balls * speeds;
    let dual = ball * SWEEP_METRIC;
    let widening = vec2f(dot(dual, velocity), dot(velocity, velocity * SWEEP_METRIC) + dot(dual, balls * bends));
    let gap = dot(dual, ball);
    if gap <= 0.0 { return select(vec2f(towards, 0.0), widening, towards == 0.0); }
    let half_chord = sqrt(gap);
    let advance = dot(along, speeds);
    return widening + vec2f(advance * half_chord, dot(along, bends) * half_chord + advance * widening.x / half_chord);
}

/// Where `sweep_motion` changes sign between two places, or ROOTS_NONE.
fn sweep_stationary(balls: mat4x4f, along: vec4f, towards: f32, low: f32, high: f32) -> f32 {
    let rising = sweep_motion(balls, along, towards, low).x < 0.0;
    if rising == (sweep_motion(balls, along, towards, high).x < 0.0) { return ROOTS_NONE; }
    var bracket = bracket_start(low, high, rising);
    loop {
        bracket = bracket_feed(bracket, sweep_motion(balls, along, towards, bracket.t));
        continuing { break if !bracket.searching; }
    }
    return bracket.t;
}

/// Offers where the line enters (`sign` −1) or leaves (+1) the ball at one place, if it does.
fn sweep_offer_ball(
    line: ptr<function, Line>,
    nearest: ptr<function, Hit>,
    aside: mat4x4f,
    along: vec4f,
    sign: f32,
    part: u32,
    place: f32,
) {
    let gap = sweep_gap(aside, min(place, 1.0));
    if place <= 1.0 && gap > 0.0 {
        let s = (dot(along, bezier_weights(place)) + sign * sqrt(gap)) / length((*line).direction);
        line_offer(line, nearest, s, part, place);
    }
}

/// Offers each meeting of the line with a piece's envelope and round ends.
fn sweep_offer_piece(line: ptr<function, Line>, nearest: ptr<function, Hit>, part: u32) {
    let piece = load_sweep_piece_record(part);
    let heading = vec4f(normalize((*line).direction), 0.0);
    let balls = sweep_balls(piece, (*line).origin);
    let along = heading * balls;
    let aside = balls - mat4x4f(heading * along.x, heading * along.y, heading * along.z, heading * along.w);
    if sweep_greatest_gap(aside) <= 0.0 { return; }
    // Each stretch is searched twice: for entries, and for exits.
    var search = 0u;
    loop {
        let sign = select(-1.0, 1.0, (search & 1u) == 1u);
        let stretch = (f32(search / 2u) + vec2f(0.0, 1.0)) / f32(piece.samples);
        let towards = f32(sweep_gap(aside, stretch.y) > 0.0) - f32(sweep_gap(aside, stretch.x) > 0.0);
        let place = sweep_stationary(aside, sign * (along - along.x), towards, stretch.x, stretch.y);
        sweep_offer_ball(line, nearest, aside, along, sign, part, place);
        if search < 2u {
            if piece.round_start { sweep_offer_ball(line, nearest, aside, along, sign, part, 0.0); }
            if piece.round_end { sweep_offer_ball(line, nearest, aside, along, sign, part, 1.0); }
        }
        search++;
        continuing { break if search == 2u * piece.samples; }
    }
}

/// Whether some ball holds `point` when its radius is multiplied by `scale` and grown by `margin`.
fn sweep_covers(tree: vec2u, point: vec3f, scale: f32, margin: f32) -> bool {
    var cursor = tree;
    var covered = false;
    while !covered {
        let part = part_tree_next_in_box(&cursor, point - max(margin, 0.0), point + max(margin, 0.0));
        if part == 0u { break; }
        let piece = load_sweep_piece_record(part);
        var rows = transpose(sweep_balls(piece, point));
        rows[3] = max(rows[3] * scale + margin, vec4f(0.0));
        let balls = transpose(rows);
        covered = sweep_gap(balls, 0.0) > 0.0 || sweep_gap(balls, 1.0) > 0.0;
        var search = 0u;
        loop {
            let stretch = (f32(search) + vec2f(0.0, 1.0)) / f32(piece.samples);
            let deepest = sweep_stationary(balls, vec4f(0.0), 0.0, stretch.x, stretch.y);
            covered = covered || sweep_gap(balls, min(deepest, 1.0)) > 0.0;
            search++;
            continuing { break if covered || search == piece.samples; }
        }
    }
    return covered;
}

fn sphere_sweep_error(sweep: SphereSweepRecord) -> f32 {
    return ROOTS_RESOLUTION * max_element(abs(sweep.centre) + sweep.half_size);
}

fn sphere_sweep_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let sweep = load_sphere_sweep_record(data);
    var nearest = Hit(max(after, sweep.least_distance), 0u, vec2f(0.0));
    loop {
        var line = line_through(origin, direction, nearest.t, before, sweep.centre, sweep.half_size);
        var cursor = sweep.tree;
        nearest = MISS;
        loop {
            let part = part_tree_next_on_ray(&cursor, line.origin, reciprocal(line.direction), line.start, line.end);
            if part == 0u { break; }
            sweep_offer_piece(&line, &nearest, part);
        }
        if nearest.t == FAR { break; }
        let point = line_at(line, line.end);
        if !sweep_covers(sweep.tree, point, 1.0 - SWEEP_COVERED_DEPTH, -sphere_sweep_error(sweep)) { break; }
    }
    return nearest;
}

fn sphere_sweep_inside(data: u32, point: vec3f, slack: f32) -> bool {
    return sweep_covers(load_sphere_sweep_record(data).tree, point, 1.0, slack);
}

fn sphere_sweep_face(data: u32, point: vec3f, hit: Hit) -> Face {
    var face = face_plain(-(sweep_balls(load_sweep_piece_record(hit.part), point) * bezier_weights(hit.params.x)).xyz);
    face.error = sphere_sweep_error(load_sphere_sweep_record(data));
    return face;
}
