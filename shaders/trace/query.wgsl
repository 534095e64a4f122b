// Answers to the questions that a surface's function asks. Twin: `cpu::query`.
//
// A function cannot wait for a ray. Instead its first open question is noted, and the surface is
// thrown away. The main loop finds the answer, and then traces the asking ray again, until an
// evaluation gets through with every answer known.

const QUERY_CAPACITY = 1u;

/// The questions of one hit.
struct Inquiry {
    answers: array<vec3f, QUERY_CAPACITY>,
    known: u32,
    /// How many the latest evaluation has asked.
    asked: u32,
    /// The search that leads to the hit, and how far ahead of the ray's origin that starts.
    search: Search,
    skipped: f32,
}

struct Question {
    kind: u32,
    origin: vec3f,
    /// The far end, or the direction.
    other: vec3f,
}

/// What a `trace` has interrupted.
struct Interruption {
    inquiry: Inquiry,
    ray: Ray,
    ray_count: u32,
    sum: vec4f,
}

var<private> query_inquiry: Inquiry;
var<private> query_question: Question;
var<private> query_interruption: Interruption;
/// Whether a surface is being evaluated for a ray that may ask.
var<private> query_is_open: bool;
/// Whether the present shadow ray is for a `visible`, and whether the present ray is for a `trace`.
var<private> query_is_sighting: bool;
var<private> query_is_tracing: bool;

/// What generated code calls. Until the answer is known it is that of an empty scene.
fn query_ask(kind: u32, origin: vec3f, other: vec3f) -> vec4f {
    var answer = vec3f(f32(kind == QUERY_VISIBLE), 0.0, 0.0);
    if query_is_open && !(kind == QUERY_TRACE && query_is_tracing) {
        if query_inquiry.asked < query_inquiry.known {
            answer = query_inquiry.answers[query_inquiry.asked];
        } else if query_inquiry.asked == query_inquiry.known {
            query_question = Question(kind, origin, other);
        }
        query_inquiry.asked++;
    }
    return vec4f(answer, 0.0);
}

/// After a surface was evaluated: true if it left a question open. `search` is then the first step
/// towards the answer, a shadow ray if `query_is_sighting`.
fn query_begin(search: ptr<function, Search>, skipped: f32) -> bool {
    let is_open = query_inquiry.asked > query_inquiry.known;
    query_inquiry.asked = 0u;
    if is_open && query_inquiry.known == QUERY_CAPACITY { dispatch_fault(FAULT_QUERIES); }
    if !is_open || query_inquiry.known == QUERY_CAPACITY {
        query_inquiry.known = 0u;
        return false;
    }
    query_inquiry.search = *search;
    query_inquiry.skipped = skipped;
    let origin = query_question.origin - stage().anchor;
    if query_question.kind == QUERY_VISIBLE {
        query_is_sighting = true;
        let way = query_question.other - query_question.origin;
        let margin = query_margin(origin, stage().shadow_min_distance);
        shadow = Shadow(0u, vec3f(1.0), vec3f(1.0), classic_ray.insides, false);
        *search = Search(origin, normalize_or(way, vec3f(1.0, 0.0, 0.0)), margin, length(way) - margin, LEAF_NO_SHADOW, 0u, true);
    } else if HAS_TRACE_QUERIES {
        query_is_tracing = true;
        query_interruption = Interruption(query_inquiry, classic_ray, ray_count, classic_sum);
        query_inquiry.known = 0u;
        classic_sum = vec4f(0.0);
        classic_ray = ray_first(origin, normalize_or(query_question.other, vec3f(1.0, 0.0, 0.0)), 0u, classic_ray.insides);
        let margin = query_margin(origin, stage().min_distance);
        *search = Search(origin, classic_ray.direction, margin, stage().max_distance, 0u, 0u, false);
    }
    return true;
}

/// The least distance of a question's ray. Its origin is mostly a point of the asking surface.
fn query_margin(origin: vec3f, least: f32) -> f32 {
    return max(least, 16.0 * WORLD_PRECISION * max_element(abs(origin) + abs(stage().anchor)));
}

/// After a ray has ended: true if that completes an answer. `search` is then the asking ray's again.
fn query_finish(search: ptr<function, Search>, skipped: ptr<function, f32>) -> bool {
    var answer = vec3f(f32(!is_black(shadow.kept)), 0.0, 0.0);
    let is_traced = query_is_tracing && !query_is_sighting && ray_count == query_interruption.ray_count;
    if !(query_is_sighting || is_traced) { return false; }
    if HAS_TRACE_QUERIES && is_traced {
        answer = classic_sum.rgb;
        query_is_tracing = false;
        query_inquiry = query_interruption.inquiry;
        classic_ray = query_interruption.ray;
        classic_sum = query_interruption.sum;
    }
    query_is_sighting = false;
    query_inquiry.answers[query_inquiry.known] = answer;
    query_inquiry.known++;
    *search = query_inquiry.search;
    *skipped = query_inquiry.skipped;
    return true;
}
