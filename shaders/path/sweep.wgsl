// Finding a hit in a world of few leaves. It finds what `world_hit` does.
//
// Bounced rays go every way, so the lanes of a group soon want different nodes, and each load is
// then many. Here all lanes go through the nodes in the order in which they are stored, parents
// first, and a lane sits out those that its ray has not reached. Every address is shared.

/// Of a node with 16-bit boxes.
const SWEEP_NODE_WORDS = 4u;

fn path_hit(search: Search) -> Found {
    if HAS_FEW_LEAVES { return sweep_hit(search); }
    return world_hit(search);
}

fn sweep_hit(search: Search) -> Found {
    dispatch_rays++;
    var nearest = Found(0u, MISS);
    var before = search.before;
    var walk = bvh_begin(stage().tree, search.origin, search.direction, search.after, BVH_WORLD);
    let root = stage().tree + TREE_WORDS;
    // The unbounded leaves come first, four to a turn.
    let first = select(0u, (stage().unbounded_count + 3u) / 4u, HAS_UNBOUNDED);
    let turns = first + transport().world_nodes;
    var reached = 0xffffffffu >> (31u - first);
    for (var turn = 0u; turn < turns; turn++) {
        if (reached & (1u << turn)) != 0u {
            let node = root + (turn - first) * SWEEP_NODE_WORDS;
            var children = heap_hot(select(stage().unbounded + turn, node, turn >= first));
            var near = select(vec4f(FAR), vec4f(-FAR), children != vec4u(0u));
            if turn >= first { near = bvh_enter(&walk, node, before); } else { children |= vec4u(BVH_ITEM_BIT); }
            for (var lane = 0u; lane < 4u; lane++) {
                if near.x < before && children.x < BVH_ITEM_BIT {
                    reached |= 1u << (first + (children.x - root) / SWEEP_NODE_WORDS);
                } else if near.x < before {
                    let at = children.x & ~BVH_ITEM_BIT;
                    let hit = sweep_try(search, at, before);
                    if hit.t < before {
                        nearest = Found(at, hit);
                        before = select(hit.t, -FAR, search.any_opaque && (!HAS_TRANSPARENCY || leaf_has(leaf_at(at), LEAF_OPAQUE)));
                    }
                }
                children = children.yzwx;
                near = near.yzwx;
            }
        }
    }
    return nearest;
}

/// The first hit on a leaf that CSG keeps.
fn sweep_try(search: Search, at: u32, before: f32) -> Hit {
    let piece = load_hot_piece_record(at);
    var after = search.after;
    var hit = MISS;
    if world_sees(search, at) {
        loop {
            hit = piece_hit(piece, search.origin, search.direction, after, before);
            if hit.t <= after { hit = MISS; }
            var rejected = false;
            if HAS_CHECKS && hit.t < before && leaf_at(at).check != 0u {
                rejected = !solid_passes(leaf_at(at).check, search.origin + hit.t * search.direction, world_slack(search, hit.t, piece));
                after = hit.t + abs(hit.t) * 2e-7;
            }
            continuing { break if !rejected; }
        }
    }
    return hit;
}
