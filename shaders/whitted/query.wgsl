// Ray queries from a surface's function: Polyray's and mental ray's `visible` and `trace`. Twin: `cpu::whitted::query`.
//
// A function cannot wait for a ray. Instead its first unanswered query is noted, and the surface is thrown away. The
// main loop finds the answer, and then traces the asking ray again, until an evaluation gets through with every answer
// known.

const QUERY_CAPACITY = 1u;

/// The queries of one hit.
struct QueryState {
    answers: array<vec3f, QUERY_CAPACITY>,
    known: u32,
    /// How many the latest evaluation has asked.
    asked: u32,
    /// The search that leads to the hit, and how far ahead of the ray's origin that starts.
    search: Search,
    skipped: f32,
}

struct RayQuery {
    kind: u32,
    origin: vec3f,
    /// The far end, or the direction.
    other: vec3f,
}

/// The state that is saved while the ray of a `trace` query is traced.
struct Interruption {
    state: QueryState,
    ray: Ray,
    ray_count: u32,
    sum: vec4f,
}

var<private> query_state: QueryState;
var<private> query_pending: RayQuery;
var<private> query_interruption: Interruption;
/// Whether a surface is being evaluated for a ray that may ask.
var<private> query_is_open: bool;
/// Whether the present shadow ray is for a `visible`, and whether the present ray is for a `trace`.
var<private> query_is_visibility: bool;
var<private> query_is_tracing: bool;

/// What generated code calls. Until the answer is known it is that of an empty scene.
fn query_ask(kind: u32, origin: vec3f, other: vec3f) -> vec4f {
    var answer = vec3f(f32(kind == QUERY_VISIBLE), 0.0, 0.0);
    if query_is_open && !(kind == QUERY_TRACE && query_is_tracing) {
        if query_state.asked < query_state.known {
            answer = query_state.answers[query_state.asked];
        } else if query_state.asked == query_state.known {
            query_pending = RayQuery(kind, origin, other);
        }
        query_state.asked++;
    }
    return vec4f(answer, 0.0);
}

/// Runs after a surface was evaluated. True if that left a query unanswered; `search` is then the query's first ray,
/// which is a shadow ray if `query_is_visibility`.
fn query_begin(search: ptr<function, Search>, skipped: f32, volume_stack: VolumeStack) -> bool {
    let is_open = query_state.asked > query_state.known;
    query_state.asked = 0u;
    if is_open && query_state.known == QUERY_CAPACITY { dispatch_fault(FAULT_QUERIES); }
    if !is_open || query_state.known == QUERY_CAPACITY {
        query_state.known = 0u;
        return false;
    }
    query_state.search = *search;
    query_state.skipped = skipped;
    let origin = query_pending.origin - scene().anchor;
    if query_pending.kind == QUERY_VISIBLE {
        query_is_visibility = true;
        let way = query_pending.other - query_pending.origin;
        let margin = query_margin(origin, scene().shadow_min_distance);
        shadow = Shadow(0u, vec3f(1.0), vec3f(1.0), volume_stack, false);
        *search = Search(
            origin,
            normalize_or(way, vec3f(1.0, 0.0, 0.0)),
            margin,
            length(way) - margin,
            PRIMITIVE_NO_SHADOW,
            0u,
            true,
        );
    } else if HAS_TRACE_QUERIES {
        query_is_tracing = true;
        query_interruption = Interruption(query_state, whitted_ray, ray_count, whitted_sum);
        query_state.known = 0u;
        whitted_sum = vec4f(0.0);
        whitted_ray = ray_first(origin, normalize_or(query_pending.other, vec3f(1.0, 0.0, 0.0)), 0u, volume_stack);
        let margin = query_margin(origin, scene().min_distance);
        *search = Search(origin, whitted_ray.direction, margin, scene().max_distance, 0u, 0u, false);
    }
    return true;
}

/// The least distance of a query's ray. Its origin is mostly a point of the asking surface.
fn query_margin(origin: vec3f, least: f32) -> f32 {
    return max(least, 16.0 * WORLD_PRECISION * max_element(abs(origin) + abs(scene().anchor)));
}

/// After a ray has ended: true if that completes an answer. `search` is then the asking ray's again.
fn query_finish(search: ptr<function, Search>, skipped: ptr<function, f32>) -> bool {
    var answer = vec3f(f32(!is_black(shadow.transmittance)), 0.0, 0.0);
    let is_traced = query_is_tracing && !query_is_visibility && ray_count == query_interruption.ray_count;
    if !(query_is_visibility || is_traced) { return false; }
    if HAS_TRACE_QUERIES && is_traced {
        answer = whitted_sum.rgb;
        query_is_tracing = false;
        query_state = query_interruption.state;
        whitted_ray = query_interruption.ray;
        whitted_sum = query_interruption.sum;
    }
    query_is_visibility = false;
    query_state.answers[query_state.known] = answer;
    query_state.known++;
    *search = query_state.search;
    *skipped = query_state.skipped;
    return true;
}
