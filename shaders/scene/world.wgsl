// Finding a ray's hit, and the geometry there. Twin: `scene::world`.

/// A gated leaf shows from this share of the distance to its box.
const WORLD_GATE_SHARE = 0.9999;

/// A ray with a unit direction, and which hits it wants.
struct Search {
    origin: vec3f,
    direction: vec3f,
    after: f32,
    before: f32,
    /// Leaves with any of these flags are passed over.
    hidden: u32,
    /// The light whose portal is sought; 0 for the visible world.
    portal: u32,
    /// Settle for any opaque hit, not the nearest.
    any_opaque: bool,
}

struct Found {
    /// The address of the leaf's piece; 0 for a miss.
    leaf: u32,
    hit: Hit,
}

/// Normals are unit vectors in the world, on the side that the shape gives.
struct Contact {
    found: Found,
    leaf: LeafRecord,
    point: vec3f,
    /// How far rounding may have moved `point`.
    slack: f32,
    /// In the frame of the shape's data.
    local: vec3f,
    face_normal: vec3f,
    normal: vec3f,
    uv: vec2f,
}

fn stage() -> Stage {
    return load_hot_stage(STAGE_ADDRESS);
}

fn leaf_at(piece: u32) -> LeafRecord {
    return load_leaf_record(piece + PIECE_RECORD_WORDS);
}

fn leaf_fetch(piece: u32) -> LeafRecord {
    return fetch_leaf_record(piece + PIECE_RECORD_WORDS);
}

fn leaf_has(leaf: LeafRecord, flags: u32) -> bool {
    return (leaf.flags & flags) != 0u;
}

fn leaf_has_all(leaf: LeafRecord, flags: u32) -> bool {
    return (leaf.flags & flags) == flags;
}

fn world_slack(search: Search, t: f32, piece: PieceRecord) -> f32 {
    return WORLD_PRECISION * (max_element(abs(search.origin)) + abs(t) + piece.reach);
}

/// The best hit so far, and the distance within which another is wanted: -FAR once any will do.
struct Quest {
    nearest: Found,
    before: f32,
}

fn world_hit(search: Search) -> Found {
    dispatch_rays++;
    var quest = Quest(Found(0u, MISS), search.before);
    if HAS_FLOOR { world_try_floor(&quest, search, stage().floors.x); }
    if HAS_SECOND_FLOOR { world_try_floor(&quest, search, stage().floors.y); }
    var walk = bvh_begin(stage().tree, search.origin, search.direction, search.after, BVH_WORLD);
    loop {
        let course = packet_first(walk.course);
        if (course == walk.course) & (walk.entry != 0u) {
            loop {
                let offer = bvh_step(&walk, course, quest.before);
                if offer.is_met && world_sees(search, offer.item) {
                    world_accept(&quest, search, Found(offer.item, leaf_hit(search, offer.item, quest.before)));
                }
                continuing { break if offer.is_last | (quest.before == -FAR); }
            }
        }
        continuing { break if course == walk.course; }
    }
    return quest.nearest;
}

fn world_accept(quest: ptr<function, Quest>, search: Search, found: Found) {
    let settles = search.any_opaque & (!HAS_TRANSPARENCY | leaf_has(leaf_at(found.leaf), LEAF_OPAQUE));
    if found.hit.t < quest.before { *quest = Quest(found, select(found.hit.t, -FAR, settles)); }
}

/// Tries a plane that has no check and no gate.
fn world_try_floor(quest: ptr<function, Quest>, search: Search, at: u32) {
    let piece = load_piece_record(at);
    let local = piece_ray(piece, search);
    var hit = plane_hit(piece.data, local[0], local[1], search.after, quest.before);
    hit.t = select(FAR, hit.t, world_sees(search, at));
    world_accept(quest, search, Found(at, hit));
}

/// The first hit on a leaf that CSG keeps.
fn leaf_hit(search: Search, at: u32, before: f32) -> Hit {
    let piece = load_piece_record(at);
    var after = search.after;
    var hit = MISS;
    if HAS_GATES { after = max(after, world_gate(search, at)); }
    if !HAS_GATES || after < before {
        let local = piece_ray(piece, search);
        loop {
            hit = shape_hit(piece.kind, piece.data, local[0], local[1], after, before);
            if !(hit.t > after) { hit.t = FAR; }
            var is_rejected = false;
            if HAS_CHECKS && hit.t < before && leaf_at(at).check != 0u {
                let point = search.origin + hit.t * search.direction;
                is_rejected = !solid_passes(leaf_at(at).check, point, world_slack(search, hit.t, piece));
                // Past the error of a root that the shape finds anew each time.
                after = hit.t + abs(hit.t) * 2e-7;
            }
            continuing { break if !is_rejected; }
        }
    }
    return hit;
}

fn world_sees(search: Search, at: u32) -> bool {
    var sees = true;
    if HAS_HIDDEN_LEAVES { sees = !leaf_has(leaf_at(at), search.hidden); }
    if HAS_PORTALS { sees = sees && load_material(leaf_at(at).material).portal == search.portal; }
    if HAS_WINDOWS && sees { sees = world_admits(search, load_material(leaf_at(at).material)); }
    return sees;
}

/// Whether a ray meets, or starts inside, each of a leaf's hand-written bounds. Twin: `scene::window`.
fn world_admits(search: Search, material: Material) -> bool {
    for (var index = 0u; index < material.window_count; index++) {
        let window = load_window_record(material.windows + index * WINDOW_RECORD_WORDS);
        let origin = window.unit_from_world * vec4f(search.origin, 1.0);
        let direction = linear_part(window.unit_from_world) * search.direction;
        let in_ball = sphere_span(vec3f(0.0), 1.0, origin, direction);
        let in_cube = cuboid_span(vec3f(-1.0), vec3f(1.0), origin, direction);
        let span = select(in_cube, in_ball, window.round);
        if span.y < max(span.x, 0.0) { return false; }
    }
    return true;
}

/// The distance from which a leaf shows to a ray; `FAR` if its box or its luck keeps the ray away.
fn world_gate(search: Search, at: u32) -> f32 {
    let leaf = leaf_at(at);
    let address = load_material(leaf.material).gate;
    if address == 0u { return 0.0; }
    let gate = load_gate(address);
    if HAS_CHANCES && world_lot(search, gate.seed) > gate.chance { return FAR; }
    if !leaf_has(leaf, LEAF_GATED) { return 0.0; }
    let to_low = (gate.low - search.origin) * reciprocal(search.direction);
    let to_high = (gate.high - search.origin) * reciprocal(search.direction);
    let entry = max_element(min(to_low, to_high));
    return select(FAR, WORLD_GATE_SHARE * entry, min_element(max(to_low, to_high)) >= max(entry, search.after));
}

/// A number in 0..1 for a ray and a leaf.
fn world_lot(search: Search, seed: u32) -> f32 {
    let place = bitcast<vec3u>(vec3i(round((search.origin + stage().anchor) * 251.0)));
    let heading = bitcast<vec3u>(vec3i(round(search.direction * 32749.0)));
    let bits = random_hash(random_hash(random_hash(seed + place.x) + place.y) + place.z);
    return random_unit(random_hash(random_hash(random_hash(bits + heading.x) + heading.y) + heading.z));
}

/// The origin and the direction of a ray in the frame of a piece's data.
fn piece_ray(piece: PieceRecord, search: Search) -> mat2x3f {
    var ray = mat2x3f(search.origin, search.direction);
    if HAS_TRANSFORMS && piece.transform != 0u {
        let local_from_world = load_transform(piece.transform).matrix;
        ray = mat2x3f(local_from_world * vec4f(search.origin, 1.0), linear_part(local_from_world) * search.direction);
    }
    return ray;
}

fn world_contact(search: Search, found: Found) -> Contact {
    var contact: Contact;
    loop {
        let leaf = packet_first(found.leaf);
        if leaf == found.leaf { contact = leaf_contact(search, Found(leaf, found.hit)); }
        continuing { break if leaf == found.leaf; }
    }
    return contact;
}

fn leaf_contact(search: Search, found: Found) -> Contact {
    let piece = load_piece_record(found.leaf);
    let point = search.origin + found.hit.t * search.direction;
    var local = point;
    var linear = IDENTITY_3;
    if HAS_TRANSFORMS && piece.transform != 0u {
        let local_from_world = load_transform(piece.transform).matrix;
        local = local_from_world * vec4f(point, 1.0);
        linear = linear_part(local_from_world);
    }
    let face = shape_face(piece.kind, piece.data, local, found.hit);
    let side = select(1.0, -1.0, leaf_has(leaf_at(found.leaf), LEAF_TURNED));
    let outward = normalize_or(face.normal, vec3f(1.0, 0.0, 0.0)) * linear;
    let face_normal = side * normalize(outward);
    return Contact(
        found,
        leaf_at(found.leaf),
        point,
        world_slack(search, found.hit.t, piece) + face.error / length(outward),
        local,
        face_normal,
        normalize_or(side * face.smooth_normal * linear, face_normal),
        select((point + stage().anchor).xy, face.uv, face.has_uv),
    );
}

/// The origin of a ray that leaves a hit: clear of the surface, on the side that the ray goes to.
fn contact_leave(contact: Contact, direction: vec3f) -> vec3f {
    return contact.point + contact.face_normal * select(-contact.slack, contact.slack, dot(direction, contact.face_normal) > 0.0);
}
