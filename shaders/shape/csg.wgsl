// Inside tests as short-circuit programs. Twin: `shape::csg`.

fn instance_inside(at: u32, point: vec3f, slack: f32) -> bool {
    return instance_holds_hit(at, NOT_FOUND, point, slack);
}

/// Like `instance_inside`, for a point on a known face. A tie of that face overrules the open or closed rule.
fn instance_holds_hit(at: u32, found: Found, point: vec3f, slack: f32) -> bool {
    let instance = load_instance_record(at);
    var local = point;
    var local_slack = slack + instance.reach * WORLD_PRECISION;
    if HAS_TRANSFORMS && instance.transform != 0u {
        let local_from_world = load_transform(instance.transform).matrix;
        local = local_from_world * vec4f(point, 1.0);
        local_slack *= largest_stretch(local_from_world);
    }
    var side = 0.0;
    if HAS_SHAPE_TORUS && found.primitive != 0u {
        // A torus is flush with no other kind, but often tangent, and there any slack opens a far wider seam.
        let kinds = vec2u(instance.kind, load_instance_record(found.primitive).kind) == vec2u(SHAPE_TORUS);
        local_slack = select(local_slack, 0.0, kinds.x != kinds.y);
    }
    // The faces of a mesh do not say where its inside is.
    if HAS_TIES && tie_exists(found.primitive) && instance.kind != SHAPE_MESH {
        side = tie_side(found, point, at, TIE_ANY_PART).side;
        if side < 0.0 && !shape_is_closed(instance.kind, instance.data) { local_slack = -local_slack; }
    }
    return side <= 0.0 && shape_inside(instance.kind, instance.data, local, local_slack);
}

/// Whether the program that starts at `start` ends inside.
fn solid_contains(start: u32, point: vec3f, slack: f32) -> bool {
    return solid_run(CheckRecord(start, 0u, 0u, SOLID_INSIDE, SOLID_OUTSIDE, 0u), NOT_FOUND, point, slack);
}

/// Whether a hit at `point` passes a chain of checks, of which there is at least one.
fn solid_passes(first: u32, found: Found, point: vec3f, slack: f32) -> bool {
    var at = first;
    var passes = true;
    loop {
        let check = solid_check(at);
        passes = solid_run(check, found, point, slack);
        at = check.next;
        continuing { break if !passes || at == 0u; }
    }
    return passes;
}

fn solid_check(at: u32) -> CheckRecord {
    return load_check_record(at);
}

fn solid_run(check: CheckRecord, found: Found, point: vec3f, slack: f32) -> bool {
    var at = select(check.start, check.skip_to, check.start == check.skip_from);
    if at != check.success && at != check.failure {
        loop {
            at = solid_step(at, found, point, slack);
            at = select(at, check.skip_to, at == check.skip_from);
            continuing { break if at == check.success || at == check.failure; }
        }
    }
    return at == check.success;
}

/// Makes one test of a program, and gives the address of the next, which is always a lower one.
fn solid_step(at: u32, found: Found, point: vec3f, slack: f32) -> u32 {
    let test = load_step_record(at);
    var answer: bool;
    if test.is_box {
        let corners = load_corners(test.operand);
        answer = max_element(max(corners.low - point, point - corners.high)) <= 2.0 * slack;
    } else {
        answer = instance_holds_hit(test.operand, found, point, slack);
    }
    return select(test.no, test.yes, answer);
}

/// The relative error allowed to a hit point: a few units in f32's last place.
const WORLD_PRECISION = 6e-7;
