// What a path aims at: light sources, glowing objects and a bright sky. Twin: `scene::luminaires`.

/// In place of a glow's index.
const GLOW_NONE = 0xffffffffu;
const GLOW_SKY = 0xfffffffeu;

struct Outlook {
    point: vec3f,
    /// Zero if light from any side will do.
    normal: vec3f,
}

struct Aim {
    glow: u32,
    direction: vec3f,
    /// 0 if there is nothing to aim at.
    pdf: f32,
}

/// A position in a light tree, and the probability of picking it.
struct TreePick {
    position: u32,
    probability: f32,
}

fn cluster_importance(at: u32, outlook: Outlook) -> f32 {
    let cluster = load_cluster_record(at);
    let offset = cluster.centre - outlook.point;
    let distance = max(length(offset), CLUSTER_LEAST_DISTANCE * cluster.radius);
    let cosine = clamp((dot(outlook.normal, offset) + cluster.radius) / distance, CLUSTER_LEAST_COSINE, 1.0);
    return select(cosine, 1.0, is_black(outlook.normal)) * (cluster.steady + cluster.fading / (distance * distance)) + 1e-30;
}

/// Goes down to the position `wanted`; or, if that is GLOW_NONE, where `pick` leads.
fn light_tree_descend(nodes: u32, size: u32, outlook: Outlook, wanted: u32, pick: f32) -> TreePick {
    var reached = TreePick(0u, 1.0);
    var node = nodes;
    var count = size;
    var chance = pick;
    if count > 1u {
        loop {
            let half = count / 2u;
            let children = node + vec2u(1u, 2u * half) * CLUSTER_RECORD_WORDS;
            let first = cluster_importance(children.x, outlook);
            let share = first / (first + cluster_importance(children.y, outlook));
            let goes_first = select(wanted < reached.position + half, sampling_choose(&chance, share), wanted == GLOW_NONE);
            node = select(children.y, children.x, goes_first);
            count = select(count - half, half, goes_first);
            reached.position += select(half, 0u, goes_first);
            reached.probability *= select(1.0 - share, share, goes_first);
            continuing { break if count == 1u; }
        }
    }
    return reached;
}

/// Of a table that is sorted by the first lane of its words, the last word whose is at most `key`.
fn luminaires_look_up(table: u32, size: u32, key: u32) -> vec4u {
    var at = table;
    for (var count = size; count > 1u; count -= count / 2u) {
        at += select(0u, count / 2u, heap(at + count / 2u).x <= key);
    }
    return heap(at);
}

/// Picks a source from a light set that is not empty. The position that it gives is the light's address.
fn luminaires_pick_source(lights: u32, outlook: Outlook, pick: f32) -> TreePick {
    let tree = luminaires_look_up(transport().source_trees, transport().source_tree_count, lights);
    let picked = light_tree_descend(tree.y, light_set_size(lights), outlook, GLOW_NONE, pick);
    return TreePick(light_in_set(lights, heap_lane(tree.z, picked.position)), picked.probability);
}

fn luminaires_aim(outlook: Outlook, first_pick: f32, chance: vec2f) -> Aim {
    var aim = Aim(GLOW_SKY, vec3f(0.0, 1.0, 0.0), 0.0);
    var pick = first_pick;
    let to_sky = HAS_SKY_MAP && sampling_choose(&pick, transport().sky_share);
    if HAS_SKY_MAP && to_sky {
        aim.direction = sky_map_sample(chance);
        aim.pdf = luminaires_sky_pdf(aim.direction);
    }
    if HAS_GLOWS && !to_sky {
        var picked = TreePick(0u, 1.0);
        if HAS_GLOW_TREE { picked = light_tree_descend(transport().glow_tree, transport().glow_count, outlook, GLOW_NONE, pick); }
        let proxy = glow_record(picked.position);
        let direction = proxy_sample(proxy, outlook.point, chance);
        let pdf = (1.0 - transport().sky_share) * picked.probability * proxy_pdf(proxy, outlook.point, direction);
        aim = Aim(picked.position, direction, select(pdf, 0.0, is_black(direction)));
    }
    return aim;
}

fn glow_record(glow: u32) -> GlowRecord {
    return load_glow_record(transport().glows + select(0u, glow, HAS_GLOW_TREE) * GLOW_RECORD_WORDS);
}

/// The index of the glow that was hit, or GLOW_NONE.
fn luminaires_glow_at(found: Found) -> u32 {
    var entry = heap(transport().glowing_leaves);
    var glow = 0u;
    if HAS_GLOW_TREE {
        entry = luminaires_look_up(transport().glowing_leaves, transport().glowing_leaf_count, found.leaf);
        glow = heap_lane(entry.y, min(found.hit.part, entry.z - 1u));
    }
    return select(GLOW_NONE, glow, entry.x == found.leaf);
}

fn luminaires_glow_pdf(glow: u32, outlook: Outlook, direction: vec3f) -> f32 {
    var pdf = (1.0 - transport().sky_share) * proxy_pdf(glow_record(glow), outlook.point, direction);
    if HAS_GLOW_TREE { pdf *= light_tree_descend(transport().glow_tree, transport().glow_count, outlook, glow, 0.0).probability; }
    return pdf;
}

fn luminaires_sky_pdf(direction: vec3f) -> f32 {
    return transport().sky_share * sky_map_pdf(direction);
}
