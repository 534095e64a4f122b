// Twin: `shape::torus`.

const TORUS_TUBE = 0u;
const TORUS_SPINDLE = 1u;

fn torus_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let torus = load_torus_record(data);
    let size = torus.major_radius + torus.minor_radius;
    let ring = torus.major_radius / size;
    let tube = torus.minor_radius / size;
    var line = line_new(origin, direction, after, before, vec3f(0.0), size);
    let closest = line.origin / size;
    let climb = line.direction.y / size;

    // The torus lies in a slab, and in a shell between two balls; the margin keeps it clear of them.
    let padded = 1.01 * tube + ROOTS_RESOLUTION;
    let miss_squared = dot(closest, closest);
    let shell = vec2f(max(ring - padded, 0.0), ring + padded);
    let half_chords = sqrt(max(shell * shell - miss_squared, vec2f(0.0)));
    line = line_within(line, half_chords.y * vec2f(-1.0, 1.0));
    line = line_within(line, line_slab(closest.y, climb, -padded, padded));
    let in_hole = abs(vec2f(line.start, line.end)) < half_chords.xx;
    line = line_within(line, select(vec2f(-FAR, FAR), half_chords.x * vec2f(1.0, -1.0), in_hole));
    if line.start >= line.end { return MISS; }

    let shift = miss_squared - ring * ring - tube * tube;
    let weight = 4.0 * ring * ring;
    let turn = sqrt(max(-(shift + 0.5 * weight * climb * climb) / 3.0, 0.0));
    let ends = min(vec3f(-turn, turn, FAR), vec3f(line.end));
    var walk = root_walk_start(0.0, line.start, ends, vec3f(1.0, -1.0, 1.0));
    var part = TORUS_TUBE;
    loop {
        let radial = walk.t * walk.t + shift;
        let y = closest.y + walk.t * climb;
        let probe = vec2f(
            radial * radial + weight * (y - tube) * (y + tube),
            4.0 * walk.t * radial + 2.0 * weight * y * climb,
        );
        if walk.side == 0.0 { walk.side = roots_side(probe, 2.0 * weight * tube * line.doubt); }
        walk = root_walk_feed(walk, probe);
        if HAS_SPINDLES && !walk.searching && walk.t < ROOTS_NONE {
            let on_spindle = walk.t * walk.t + miss_squared < tube * tube - ring * ring;
            part = select(TORUS_TUBE, TORUS_SPINDLE, on_spindle);
            if torus.spindle == select(SPINDLE_INTERSECTION, SPINDLE_MERGE, on_spindle) {
                walk = root_walk_start(-walk.side, walk.t + ROOTS_RESOLUTION, walk.ends, walk.bends);
            }
        }
        continuing { break if !walk.searching; }
    }
    return line_hit(line, walk.t, part);
}

fn torus_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let torus = load_torus_record(data);
    let radius = length(point.xz);
    var beyond = length(vec2f(radius - torus.major_radius, point.y)) - torus.minor_radius;
    if HAS_SPINDLES {
        let beyond_spindle = length(vec2f(radius + torus.major_radius, point.y)) - torus.minor_radius;
        if torus.spindle == SPINDLE_DIFFERENCE { beyond = max(beyond, -beyond_spindle); }
        if torus.spindle == SPINDLE_INTERSECTION { beyond = beyond_spindle; }
    }
    return beyond <= slack;
}

fn torus_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let torus = load_torus_record(data);
    let on_ring = away_from_axis(point) * torus.major_radius;
    var normal = point - on_ring;
    if HAS_SPINDLES && hit.part == TORUS_SPINDLE && (torus.spindle != SPINDLE_UNION || torus.spindle_faces_out) {
        normal = (point + on_ring) * select(1.0, -1.0, torus.spindle == SPINDLE_DIFFERENCE && !torus.spindle_faces_out);
    }
    let around_tube = atan2(point.y, length(point.xz) - torus.major_radius);
    return face_with_uv(normal, vec2f(turn_fraction(vec2f(-point.x, point.z)), 0.5 + around_tube / TAU));
}
