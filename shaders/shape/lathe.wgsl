// Twin: `shape::lathe`.

/// A ray that climbs less than this is taken as level, and meets an arc twice at one height.
const LATHE_LEVEL = 1e-5;
/// The most halvings of an arc; f32 tells no finer places on it apart.
const LATHE_MAX_DEPTH = 22u;

/// A line in the upright plane that holds it.
struct Elevation {
    miss: f32,
    along: f32,
    drift: f32,
    height: f32,
    climb: f32,
}

/// The least and the greatest magnitude of the numbers between two.
fn lathe_magnitudes(range: vec2f) -> vec2f {
    return vec2f(max(max(range.x, -range.y), 0.0), max(range.y, -range.x));
}

/// The next arc whose box sweeps out a ring that the line passes through between `start` and `end`.
fn lathe_next_arc(cursor: ptr<function, vec2u>, ray: Elevation, start: f32, end: f32) -> u32 {
    var part = 0u;
    if (*cursor).x < (*cursor).y {
        loop {
            let node = part_tree_node(*cursor);
            let slab = line_slab(ray.height, ray.climb, node.low.y, node.high.y);
            let span = vec2f(max(slab.x, start), min(slab.y, end));
            let along = lathe_magnitudes(ray.along + span * ray.drift);
            let reached = along * along + ray.miss * ray.miss;
            let ring = lathe_magnitudes(vec2f(node.low.x, node.high.x));
            let in_ring = reached.x <= ring.y * ring.y && reached.y >= ring.x * ring.x;
            part = part_tree_step(cursor, node, span.x <= span.y && in_ring);
            continuing { break if part != 0u || (*cursor).x == (*cursor).y; }
        }
    }
    return part;
}

/// The root in 0…1 of the difference of two products, whose factors are the columns.
fn lathe_refine(factors: mat4x4f, rising: bool) -> f32 {
    var bracket = bracket_start(0.0, 1.0, rising);
    loop {
        let values = bezier_weights(bracket.t) * factors;
        let slopes = bezier_tangent_weights(bracket.t) * factors;
        let partners = values.yxwz * vec4f(1.0, 1.0, -1.0, -1.0);
        bracket = bracket_feed(bracket, vec2f(dot(values.xz, partners.xz), dot(slopes, partners)));
        continuing { break if !bracket.searching; }
    }
    return bracket.t;
}

/// Offers each meeting of the line with one arc.
fn lathe_offer_arc(line: ptr<function, Line>, nearest: ptr<function, Hit>, ray: Elevation, part: u32) {
    let arc = load_arc_record(part);
    let level = abs(ray.climb) < LATHE_LEVEL * ray.drift;
    // Dividing by the line's speed keeps the products within f32's range.
    let heading = normalize(vec2f(ray.drift, select(ray.climb, 0.0, level)));
    var index = 0u;
    var depth = 0u;
    loop {
        let width = 1.0 / f32(1u << depth);
        let low = f32(index) * width;
        let radius = bezier_slice(arc.x, low, low + width);
        let rise = bezier_slice(arc.y - ray.height, low, low + width);
        // The line's place in its plane at the height of the arc, times its climb.
        let reach = heading.y * ray.along + heading.x * rise;
        let cofactor = select(reach, vec4f(1.0), level);
        let factors = mat4x4f(heading.y * (radius - ray.miss), heading.y * (radius + ray.miss), reach, cofactor);
        let coefficients = bezier_product(factors[0], factors[1]) - bezier_product(factors[2], factors[3]);
        let first = coefficients[0] < vec4f(0.0);
        let second = coefficients[1] < vec4f(0.0);
        let changes = dot(vec3u(first.xyz != first.yzw) + vec3u(second.xyz != second.yzw), vec3u(1u));

        var finished = false;
        if changes > 1u && depth < LATHE_MAX_DEPTH {
            index *= 2u;
            depth++;
        } else {
            if first.x != second.w {
                let place = lathe_refine(factors, first.x);
                let found = bezier_weights(place) * mat3x4f(radius, rise, reach);
                let x = abs(found.x);
                let half_chord = sqrt(max((x - ray.miss) * (x + ray.miss), 0.0));
                let sideways = (vec2f(-half_chord, half_chord) - ray.along) / ray.drift;
                // A level line meets the circle twice, and takes the second meeting if it is past the first.
                let far_side = select(found.z * heading.y > 0.0, line_hit(*line, sideways.x, 0u).t == FAR, level);
                var s = select(sideways.x, sideways.y, far_side);
                if !level && abs(heading.y) * x >= half_chord * heading.x { s = found.y / ray.climb; }
                if !level || x >= ray.miss { line_offer(line, nearest, s, part, low + width * place); }
            }
            let completed = countTrailingZeros(index + 1u);
            finished = completed == depth;
            index = (index + 1u) >> completed;
            depth -= completed;
        }
        continuing { break if finished; }
    }
}

fn lathe_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let lathe = load_lathe_record(data);
    var line = line_through(origin, direction, after, before, lathe.centre, lathe.half_size);
    let drift = length(line.direction.xz);
    let heading = select(vec2f(1.0, 0.0), line.direction.xz / drift, drift > 0.0);
    let miss = abs(heading.x * line.origin.z - heading.y * line.origin.x);
    let ray = Elevation(miss, dot(heading, line.origin.xz), drift, line.origin.y, line.direction.y);

    var nearest = MISS;
    var cursor = lathe.tree;
    loop {
        let part = lathe_next_arc(&cursor, ray, line.start, line.end);
        if part == 0u { break; }
        if part < lathe.drawn_end { lathe_offer_arc(&line, &nearest, ray, part); }
    }
    return nearest;
}

fn lathe_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let lathe = load_lathe_record(data);
    let radius = length(point.xz);
    // The axis is no edge, though an outline may run along it.
    let place = vec2f(max(radius, 4.0 * slack), point.y);
    return radius >= lathe.core_radius - slack && outline_cover(lathe.tree, place, slack) != COVER_OUTSIDE;
}

fn lathe_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let lathe = load_lathe_record(data);
    let arc = load_arc_record(hit.part);
    let direction = arc_direction(arc, hit.params.x);
    let outward = away_from_axis(point) * select(1.0, -1.0, arc_at(arc, hit.params.x).x < 0.0);
    let place = mix(arc.places.x, arc.places.y, hit.params.x);
    let uv = vec2f(turn_fraction(point.xz), place / lathe.drawn_curves);
    var face = face_with_uv(outward * direction.y - vec3f(0.0, direction.x, 0.0), uv);
    face.error = ROOTS_RESOLUTION * max_element(lathe.half_size);
    return face;
}
