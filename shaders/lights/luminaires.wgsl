// Next-event estimation: sampling light sources, emissive objects and a bright sky. Twin: `lights::luminaires`.

/// Markers that stand in place of an emitter's index.
const EMITTER_NONE = 0xffffffffu;
const EMITTER_SKY = 0xfffffffeu;
const EMITTER_ANY = 0xfffffffdu;

struct LightSampleContext {
    point: vec3f,
    /// The surface normal; zero if light from any side counts.
    normal: vec3f,
}

struct LightSample {
    emitter: u32,
    direction: vec3f,
    /// The density over solid angle; 0 if there is nothing to sample.
    pdf: f32,
}

/// A position in a light tree, and the probability of picking it.
struct TreePick {
    position: u32,
    probability: f32,
}

fn cluster_importance(at: u32, light_context: LightSampleContext) -> f32 {
    let cluster = load_cluster_record(at);
    let offset = cluster.centre - light_context.point;
    let distance = max(length(offset), CLUSTER_LEAST_DISTANCE * cluster.radius);
    let cosine = clamp((dot(light_context.normal, offset) + cluster.radius) / distance, CLUSTER_LEAST_COSINE, 1.0);
    return select(cosine, 1.0, is_black(light_context.normal))
        * (cluster.steady + cluster.fading / (distance * distance)) + 1e-30;
}

/// Descends the light tree to the position `wanted`. If that is EMITTER_NONE, the uniform number `pick` chooses the
/// way.
fn light_tree_descend(nodes: u32, size: u32, light_context: LightSampleContext, wanted: u32, pick: f32) -> TreePick {
    var reached = TreePick(0u, 1.0);
    var node = nodes;
    var count = size;
    var u = pick;
    if count > 1u {
        loop {
            let half = count / 2u;
            let children = node + vec2u(1u, 2u * half) * CLUSTER_RECORD_WORDS;
            let first = cluster_importance(children.x, light_context);
            let fraction = first / (first + cluster_importance(children.y, light_context));
            let goes_first =
                select(wanted < reached.position + half, sampling_choose(&u, fraction), wanted == EMITTER_NONE);
            node = select(children.y, children.x, goes_first);
            count = select(count - half, half, goes_first);
            reached.position += select(half, 0u, goes_first);
            reached.probability *= select(1.0 - fraction, fraction, goes_first);
            continuing { break if count == 1u; }
        }
    }
    return reached;
}

/// Binary search in a table of words that is sorted by their first lanes. Gives the last word whose key is at most
/// `key`.
fn luminaires_look_up(table: u32, size: u32, key: u32) -> vec4u {
    var at = table;
    for (var count = size; count > 1u; count -= count / 2u) {
        at += select(0u, count / 2u, heap(at + count / 2u).x <= key);
    }
    return heap(at);
}

/// Picks a source from a light set that is not empty. The position that it gives is the light's address.
fn luminaires_pick_source(lights: u32, light_context: LightSampleContext, pick: f32) -> TreePick {
    let tree = luminaires_look_up(transport().source_trees, transport().source_tree_count, lights);
    let picked = light_tree_descend(tree.y, light_set_size(lights), light_context, EMITTER_NONE, pick);
    return TreePick(light_in_set(lights, heap_lane(tree.z, picked.position)), picked.probability);
}

fn luminaires_sample(light_context: LightSampleContext, first_pick: f32, u: vec2f) -> LightSample {
    var light_sample = LightSample(EMITTER_SKY, vec3f(0.0, 1.0, 0.0), 0.0);
    var pick = first_pick;
    let to_sky = HAS_SKY_MAP && sampling_choose(&pick, transport().sky_fraction);
    if HAS_SKY_MAP && to_sky {
        light_sample.direction = sky_map_sample(transport().sky_map, u);
        light_sample.pdf = luminaires_sky_pdf(light_sample.direction);
    }
    if HAS_EMITTERS && !to_sky {
        var picked = TreePick(0u, 1.0);
        if HAS_EMITTER_TREE {
            picked = light_tree_descend(
                transport().emitter_tree, transport().emitter_count, light_context, EMITTER_NONE, pick,
            );
        }
        let proxy = emitter_record(picked.position);
        let direction = proxy_sample(proxy, light_context.point, u);
        let pdf =
            (1.0 - transport().sky_fraction) * picked.probability * proxy_pdf(proxy, light_context.point, direction);
        light_sample = LightSample(picked.position, direction, select(pdf, 0.0, is_black(direction)));
    }
    return light_sample;
}

fn emitter_record(emitter: u32) -> EmitterRecord {
    return load_emitter_record(transport().emitters + select(0u, emitter, HAS_EMITTER_TREE) * EMITTER_RECORD_WORDS);
}

/// The index of the emitter that was hit, or EMITTER_NONE.
fn luminaires_emitter_at(found: Found) -> u32 {
    var entry = heap(transport().emissive_primitives);
    var emitter = 0u;
    if HAS_EMITTER_TREE {
        entry =
            luminaires_look_up(transport().emissive_primitives, transport().emissive_primitive_count, found.primitive);
        emitter = heap_lane(entry.y, min(found.hit.part, entry.z - 1u));
    }
    return select(EMITTER_NONE, emitter, entry.x == found.primitive);
}

fn luminaires_emitter_pdf(emitter: u32, light_context: LightSampleContext, direction: vec3f) -> f32 {
    var pdf = (1.0 - transport().sky_fraction) * proxy_pdf(emitter_record(emitter), light_context.point, direction);
    if HAS_EMITTER_TREE {
        pdf *= light_tree_descend(
            transport().emitter_tree, transport().emitter_count, light_context, emitter, 0.0,
        ).probability;
    }
    return pdf;
}

fn luminaires_sky_pdf(direction: vec3f) -> f32 {
    return transport().sky_fraction * sky_map_pdf(transport().sky_map, direction);
}
