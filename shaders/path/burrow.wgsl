// Light below a surface, as a short random walk: one step for each ray of the path.
// Twin: `cpu::path::burrow`.

struct Burrow {
    walking: bool,
    entry: vec3f,
    free_path: vec3f,
    stride: f32,
    odds: vec3f,
    step: u32,
    /// Of the present step.
    length: f32,
}

var<private> burrow: Burrow;

/// The path as it goes in at `entry`.
fn burrow_enter(entry: Contact, chance: vec2f) -> Path {
    let stride = surface.free_path[u32(3.0 * random_next_unit())];
    burrow = Burrow(true, entry.point, surface.free_path, stride, vec3f(1.0), 0u, 0.0);
    var next = path;
    next.direction = sampling_lobe(-surface.facing, 1.0, chance);
    next.origin = contact_leave(entry, next.direction);
    return next;
}

fn burrow_search() -> Search {
    burrow.length = select(-burrow.stride * log(1.0 - random_next_unit()), stage().max_distance, burrow.step == BURROW_STEPS);
    return Search(path.origin, path.direction, 0.0, burrow.length, 0u, 0u, false);
}

/// Takes in the end of a step. True if the path has come out, where `surface` is now white and matte.
fn burrow_arrive(contact: Contact) -> bool {
    let hit = contact.found.leaf != 0u;
    if burrow.step < BURROW_STEPS {
        burrow.odds *= exp(-select(burrow.length, contact.found.hit.t, hit) / burrow.free_path);
        burrow.odds /= select(burrow.free_path, vec3f(1.0), hit);
        burrow.odds *= 3.0 / element_sum(burrow.odds);
    }
    burrow.step++;
    burrow.walking = !hit && burrow.step <= BURROW_STEPS;
    if hit {
        var exit: Surface;
        exit.facing = select(-contact.normal, contact.normal, dot(contact.normal, path.direction) > 0.0);
        exit.coat_count = 1u;
        surface = exit;
        surface_coats[0] = coat_new(exit.facing, 1.0);
        surface_coats[0].albedo = vec3f(1.0);
        path.direction = -exit.facing;
        path.throughput *= burrow.odds;
        path.generation++;
    } else if burrow.walking {
        path_onward = path;
        path_onward.origin += burrow.length * path.direction;
        let anywhere = sampling_around(vec3f(0.0, 0.0, 1.0), 2.0 * random_next_unit(), random_next_unit());
        path_onward.direction = select(anywhere, normalize_or(burrow.entry - path_onward.origin, anywhere), burrow.step == BURROW_STEPS);
    }
    return hit;
}
