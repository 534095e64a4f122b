// Finding a ray's hit, and the geometry there. Twins: `world`, `world::search`.

/// A gated primitive shows from this fraction of the distance to its box.
const WORLD_GATE_FRACTION = 0.9999;

/// A ray with a unit direction, and which hits it wants.
struct Search {
    origin: vec3f,
    direction: vec3f,
    after: f32,
    before: f32,
    /// Primitives with any of these flags are passed over.
    hidden: u32,
    /// For a search for a light's `projected_through` object, that light's address; otherwise 0.
    portal: u32,
    /// Settle for any opaque hit, not the nearest.
    any_opaque: bool,
}

struct Found {
    /// The address of the primitive's instance; 0 for a miss.
    primitive: u32,
    hit: Hit,
    /// In an instance of a group, the address of the member that was hit; otherwise 0.
    member: u32,
}

const NOT_FOUND = Found(0u, MISS, 0u);

/// Normals are unit vectors in the world, on the side that the shape gives.
struct SurfaceInteraction {
    found: Found,
    primitive: PrimitiveRecord,
    point: vec3f,
    /// How far rounding may have moved `point`.
    slack: f32,
    /// In the frame of the shape's data.
    local: vec3f,
    face_normal: vec3f,
    normal: vec3f,
    uv: vec2f,
}

fn scene() -> SceneRecord {
    return load_hot_scene_record(SCENE_ADDRESS);
}

fn primitive_at(instance: u32) -> PrimitiveRecord {
    return load_primitive_record(instance + INSTANCE_RECORD_WORDS);
}

fn primitive_fetch(instance: u32) -> PrimitiveRecord {
    return fetch_primitive_record(instance + INSTANCE_RECORD_WORDS);
}

fn primitive_has(primitive: PrimitiveRecord, flags: u32) -> bool {
    return (primitive.flags & flags) != 0u;
}

fn primitive_has_all(primitive: PrimitiveRecord, flags: u32) -> bool {
    return (primitive.flags & flags) == flags;
}

fn world_slack(search: Search, t: f32, instance: InstanceRecord) -> f32 {
    return WORLD_PRECISION * (max_element(abs(search.origin)) + abs(t) + instance.reach);
}

/// The best hit so far, and the distance within which another is wanted: -FAR once any will do.
struct ClosestHit {
    nearest: Found,
    before: f32,
}

fn world_hit(search: Search) -> Found {
    dispatch_rays++;
    var closest = ClosestHit(NOT_FOUND, search.before);
    if HAS_FLOOR { world_try_floor(&closest, search, scene().floors.x); }
    if HAS_SECOND_FLOOR { world_try_floor(&closest, search, scene().floors.y); }
    let walk = bvh_begin(scene().tree, search.origin, search.direction, search.after, BVH_WORLD);
    if walk.entry != 0u { world_walk(&closest, search, walk); }
    return closest.nearest;
}

fn world_walk(closest: ptr<function, ClosestHit>, search: Search, start: Walk) {
    var walk = start;
    var offer: Offer;
    loop {
        offer = bvh_step(&walk, closest.before);
        if offer.is_met && world_sees(search, offer.item) {
            var found = Found(offer.item, MISS, 0u);
            if HAS_PROTOTYPES && primitive_is_instance(offer.item) {
                found = prototype_hit(search, offer.item, closest.before);
            } else {
                found.hit = primitive_hit(search, offer.item, closest.before);
            }
            world_accept(closest, search, found);
        }
        continuing { break if offer.is_last | (closest.before == -FAR); }
    }
}

fn world_accept(closest: ptr<function, ClosestHit>, search: Search, found: Found) {
    let settles =
        search.any_opaque & (!HAS_TRANSPARENCY | primitive_has(primitive_at(found.primitive), PRIMITIVE_OPAQUE));
    if found.hit.t < closest.before {
        var before = found.hit.t;
        var is_nearer = true;
        if HAS_TIES || HAS_CHECKS {
            // A hit just behind this one may turn out to be in front.
            let slack = world_slack(search, found.hit.t, load_instance_record(found.primitive));
            before = min(before + select(0.0, TIE_REACH * slack, tie_is_possible(found.primitive)), search.before);
            is_nearer = tie_is_nearer(search, found, closest.nearest, slack);
        }
        if is_nearer || settles { *closest = ClosestHit(found, select(before, -FAR, settles)); }
    }
}

/// Tests a plane that has no CSG check and no gate, before the BVH is walked.
fn world_try_floor(closest: ptr<function, ClosestHit>, search: Search, at: u32) {
    let instance = load_instance_record(at);
    let local = instance_ray(instance, search);
    var hit = plane_hit(instance.data, local[0], local[1], search.after, closest.before);
    hit.t = select(FAR, hit.t, world_sees(search, at));
    world_accept(closest, search, Found(at, hit, 0u));
}

/// The first hit on a primitive that CSG keeps.
fn primitive_hit(search: Search, at: u32, before: f32) -> Hit {
    let instance = load_instance_record(at);
    var after = search.after;
    var hit = MISS;
    if HAS_GATES { after = max(after, world_gate(search, at)); }
    if !HAS_GATES || after < before {
        let local = instance_ray(instance, search);
        var is_far_side = false;
        loop {
            if HAS_WATCHDOG && dispatch_take_step() { break; }
            if !(HAS_THIN_SHAPES && is_far_side) {
                hit = shape_hit(instance.kind, instance.data, local[0], local[1], after, before);
                if !is_less(after, hit.t) { hit.t = FAR; }
            }
            var is_rejected = false;
            if HAS_CHECKS && hit.t < before && primitive_at(at).check != 0u {
                let point = search.origin + hit.t * search.direction;
                let slack = world_slack(search, hit.t, instance);
                is_rejected = !solid_passes(primitive_at(at).check, Found(at, hit, 0u), point, slack);
                // Step past the root and its rounding error, since the shape solves for it anew each time.
                after = hit.t + abs(hit.t) * 2e-7;
                if HAS_THIN_SHAPES && is_rejected && tie_exists(at) {
                    // That would also step past the far side of a shape that is only a hair thick.
                    let far_side = tie_side(Found(at, hit, 0u), point, at, TIE_ANY_PART);
                    is_far_side = far_side.side != 0.0 && dot(far_side.normal, search.direction) > 0.0;
                    hit.part = far_side.part;
                }
            }
            continuing { break if !is_rejected; }
        }
    }
    return hit;
}

fn world_sees(search: Search, at: u32) -> bool {
    var sees = true;
    if HAS_HIDDEN_PRIMITIVES { sees = !primitive_has(primitive_at(at), search.hidden); }
    if HAS_PORTALS { sees = sees && load_material(primitive_at(at).material).portal == search.portal; }
    if HAS_USER_BOUNDS && sees { sees = world_admits(search, load_material(primitive_at(at).material)); }
    return sees;
}

/// Whether a ray meets, or starts inside, each of a primitive's hand-written bounds. Twin: `world::user_bound`.
fn world_admits(search: Search, material: Material) -> bool {
    for (var index = 0u; index < material.user_bound_count; index++) {
        let user_bound = load_user_bound_record(material.user_bounds + index * USER_BOUND_RECORD_WORDS);
        let origin = user_bound.unit_from_world * vec4f(search.origin, 1.0);
        let direction = linear_part(user_bound.unit_from_world) * search.direction;
        let in_ball = sphere_span(vec3f(0.0), 1.0, origin, direction);
        let in_cube = cuboid_span(vec3f(-1.0), vec3f(1.0), origin, direction);
        let span = select(in_cube, in_ball, user_bound.round);
        if span.y < max(span.x, 0.0) { return false; }
    }
    return true;
}

/// The least distance at which a ray can hit a gated primitive. `FAR` if it misses the gate's box, or if a random draw
/// against the primitive's hit probability lets it pass.
fn world_gate(search: Search, at: u32) -> f32 {
    let primitive = primitive_at(at);
    let address = load_material(primitive.material).gate;
    if address == 0u { return 0.0; }
    let gate = load_gate(address);
    if HAS_HIT_PROBABILITY && world_random(search, gate.seed) > gate.hit_probability { return FAR; }
    if !primitive_has(primitive, PRIMITIVE_GATED) { return 0.0; }
    let to_low = (gate.low - search.origin) * reciprocal(search.direction);
    let to_high = (gate.high - search.origin) * reciprocal(search.direction);
    let entry = max_element(min(to_low, to_high));
    return select(FAR, WORLD_GATE_FRACTION * entry, min_element(max(to_low, to_high)) >= max(entry, search.after));
}

/// A number in 0..1 for a ray and a primitive.
fn world_random(search: Search, seed: u32) -> f32 {
    let place = bitcast<vec3u>(vec3i(round((search.origin + scene().anchor) * 251.0)));
    let heading = bitcast<vec3u>(vec3i(round(search.direction * 32749.0)));
    let bits = random_hash(random_hash(random_hash(seed + place.x) + place.y) + place.z);
    return random_unit(random_hash(random_hash(random_hash(bits + heading.x) + heading.y) + heading.z));
}

/// The origin and the direction of a ray in the frame of an instance's data.
fn instance_ray(instance: InstanceRecord, search: Search) -> mat2x3f {
    var ray = mat2x3f(search.origin, search.direction);
    if HAS_TRANSFORMS && instance.transform != 0u {
        let local_from_world = load_transform(instance.transform).matrix;
        ray = mat2x3f(local_from_world * vec4f(search.origin, 1.0), linear_part(local_from_world) * search.direction);
    }
    return ray;
}

fn world_interaction(search: Search, found: Found) -> SurfaceInteraction {
    var instance = load_instance_record(found.primitive);
    let slack = world_slack(search, found.hit.t, instance);
    let point = search.origin + found.hit.t * search.direction;
    var local = point;
    var linear = IDENTITY_3;
    if HAS_TRANSFORMS && instance.transform != 0u {
        let local_from_world = load_transform(instance.transform).matrix;
        local = local_from_world * vec4f(point, 1.0);
        linear = linear_part(local_from_world);
    }
    if HAS_PROTOTYPES && found.member != 0u {
        instance = load_instance_record(found.member);
        if instance.transform != 0u {
            let local_from_prototype = load_transform(instance.transform).matrix;
            local = local_from_prototype * vec4f(local, 1.0);
            linear = linear_part(local_from_prototype) * linear;
        }
    }
    let face = shape_face(instance.kind, instance.data, local, found.hit);
    let side = select(1.0, -1.0, primitive_has(primitive_at(found_surface(found)), PRIMITIVE_TURNED));
    let outward = normalize_or(face.normal, vec3f(1.0, 0.0, 0.0)) * linear;
    let face_normal = side * normalize(outward);
    return SurfaceInteraction(
        found,
        primitive_at(found.primitive),
        point,
        slack + face.error / length(outward),
        local,
        face_normal,
        normalize_or(side * face.smooth_normal * linear, face_normal),
        select((point + scene().anchor).xy, face.uv, face.has_uv),
    );
}

/// The origin of a ray that leaves a hit: clear of the surface, on the side that the ray goes to.
fn interaction_spawn_origin(interaction: SurfaceInteraction, direction: vec3f) -> vec3f {
    return interaction.point + interaction.face_normal
        * select(-interaction.slack, interaction.slack, dot(direction, interaction.face_normal) > 0.0);
}
