// Inside tests as short-circuit programs. Twin: `shape::csg`.

fn instance_inside(at: u32, point: vec3f, slack: f32) -> bool {
    let instance = load_instance_record(at);
    var local = point;
    var local_slack = slack + instance.reach * WORLD_PRECISION;
    if HAS_TRANSFORMS && instance.transform != 0u {
        let local_from_world = load_transform(instance.transform).matrix;
        local = local_from_world * vec4f(point, 1.0);
        local_slack *= largest_stretch(local_from_world);
    }
    return shape_inside(instance.kind, instance.data, local, local_slack);
}

/// Whether the program that starts at `start` ends inside.
fn solid_contains(start: u32, point: vec3f, slack: f32) -> bool {
    return solid_run(CheckRecord(start, 0u, 0u, SOLID_INSIDE, SOLID_OUTSIDE, 0u), point, slack);
}

/// Whether a hit at `point` passes a chain of checks, of which there is at least one.
fn solid_passes(first: u32, point: vec3f, slack: f32) -> bool {
    var at = first;
    var passes = true;
    loop {
        let check = solid_check(at);
        passes = solid_run(check, point, slack);
        at = check.next;
        continuing { break if !passes || at == 0u; }
    }
    return passes;
}

fn solid_check(at: u32) -> CheckRecord {
    return load_check_record(at);
}

fn solid_run(check: CheckRecord, point: vec3f, slack: f32) -> bool {
    var at = select(check.start, check.skip_to, check.start == check.skip_from);
    if at != check.success && at != check.failure {
        loop {
            at = solid_step(at, point, slack);
            at = select(at, check.skip_to, at == check.skip_from);
            continuing { break if at == check.success || at == check.failure; }
        }
    }
    return at == check.success;
}

/// Makes one test of a program, and gives the address of the next, which is always a lower one.
fn solid_step(at: u32, point: vec3f, slack: f32) -> u32 {
    let test = load_step_record(at);
    var answer: bool;
    if test.is_box {
        let corners = load_corners(test.operand);
        answer = max_element(max(corners.low - point, point - corners.high)) <= 2.0 * slack;
    } else {
        answer = instance_inside(test.operand, point, slack);
    }
    return select(test.no, test.yes, answer);
}

/// The relative error allowed to a hit point: a few units in f32's last place.
const WORLD_PRECISION = 6e-7;
