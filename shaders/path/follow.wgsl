// Path tracing: one invocation for each burst of a pixel's samples. Twin: `cpu::path::follow`.
//
// As in classic ray tracing there is one call that finds a hit and one of `surface_evaluate`. The
// outer loop turns once for each vertex, and starts the next sample as soon as a path ends, so that
// no lane idles behind a long path. The inner loop runs that vertex's errands: the path's own ray,
// shadow rays, and a probe. Lanes thus shade together.

struct Path {
    origin: vec3f,
    direction: vec3f,
    throughput: vec3f,
    level: u32,
    generation: u32,
    bounces: u32,
    hidden: u32,
    insides: Insides,
    /// The index that it travels in, where the medium toggles.
    index: f32,
    /// Its place in the spectrum; 0 until dispersion picks one.
    band: f32,
    /// The vertex that could also have aimed along the ray, and the density of its bounce; 0 for none.
    rival: Outlook,
    rival_pdf: f32,
}

/// Twin: `film::Harvest`. All but `lit` and `first` are summed over the burst as they come.
struct Harvest {
    lit: vec3f,
    lit_sum: vec3f,
    square: f32,
    transparency: f32,
    glow: vec3f,
    albedo: vec3f,
    normal: vec3f,
    depth: f32,
    /// The leaf and the part that the first sample's eye ray hit.
    first: vec2u,
    samples: u32,
}

/// What the present search is for.
const ERRAND_DONE = 0u;
const ERRAND_PATH = 1u;
const ERRAND_SHADOW = 2u;
const ERRAND_PROBE = 3u;

/// The ray being traced: the path's own, or a probe that has branched off.
var<private> path: Path;
/// The path as it leaves the present vertex. Its throughput is black if it has ended.
var<private> path_onward: Path;
var<private> harvest: Harvest;

fn transport() -> TransportRecord {
    return load_hot_transport_record(TRANSPORT_ADDRESS);
}

fn path_chance(decision: u32) -> vec2f {
    return sobol_pair(DECISION_COUNT * path.generation + decision);
}

fn path_new(origin: vec3f, direction: vec3f, insides: Insides) -> Path {
    return Path(origin, direction, vec3f(1.0), 0u, 0u, 0u, LEAF_NO_IMAGE, insides, 1.0, 0.0, Outlook(origin, origin), 0.0);
}

fn path_search(any_opaque: bool) -> Search {
    return Search(path.origin, path.direction, stage().min_distance, stage().max_distance, path.hidden, 0u, any_opaque);
}

fn path_site(contact: Contact, direction: vec3f, distance: f32, level: f32) -> Site {
    var site = Site(contact, direction, distance, level, 1.0);
    if HAS_FRESNEL && HAS_INTERIORS { site.index_ratio = insides_fresnel_ratio(path.insides, contact.leaf.filling); }
    return site;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn path_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let request = task * select(1u, 3u, HAS_HOST_RAYS);
    var goes_on = false;
    loop {
        path = path_onward;
        var search = path_search(false);
        var skipped = 0.0;
        if HAS_SUBSURFACE && burrow.walking { search = burrow_search(); }
        if !goes_on { search = path_begin(request, &skipped); }
        path_run_errands(search, skipped);
        goes_on = path_survives();
        if !goes_on { path_close(); }
        continuing { break if harvest.samples == dispatch_request(request).w; }
    }
    dispatch_result(5u * task, vec4f(harvest.lit_sum, harvest.square));
    dispatch_result(5u * task + 1u, vec4f(harvest.glow, harvest.transparency));
    dispatch_result(5u * task + 2u, vec4f(harvest.albedo, harvest.depth));
    dispatch_result(5u * task + 3u, vec4f(harvest.normal, 0.0));
    // In halves, which floats hold exactly.
    dispatch_result(5u * task + 4u, vec4f(vec2f(harvest.first >> vec2u(16u)), vec2f(harvest.first & vec2u(0xffffu))));
    dispatch_finish();
}

/// Starts the next sample of the burst at `request`, and gives the search for its eye ray.
fn path_begin(request: u32, skipped: ptr<function, f32>) -> Search {
    let burst = dispatch_request(request);
    let pixel = burst.y * u32(view().size.x) + burst.x;
    let index = burst.z + harvest.samples;
    sobol_start(view().seed, pixel, index);
    random_start(view().seed, pixel, index);
    var place = sobol_pair(DECISION_PIXEL);
    if HAS_INDIRECT_ONLY && transport().has_fixed_place { place = transport().fixed_place; }
    eye_place = vec2f(burst.xy) + place;
    var eye = eye_ray(eye_place, pixel, index);
    if HAS_HOST_RAYS { eye = EyeRay(bitcast<vec3f>(dispatch_request(request + 1u).xyz), bitcast<vec3f>(dispatch_request(request + 2u).xyz), 0.0); }
    path = path_new(eye.origin, eye.direction, insides_at_eye());
    if HAS_HOST_RAYS && is_black(eye.direction) {
        path = path_new(eye.origin, vec3f(1.0, 0.0, 0.0), path.insides);
        path.throughput = vec3f(0.0);
        harvest.transparency += 1.0;
    }
    *skipped = eye.skipped;
    return Search(path.origin, path.direction, view().near - eye.skipped, view().far - eye.skipped, LEAF_NO_IMAGE, 0u, false);
}

fn path_close() {
    // NaN fails no comparison on some drivers, so the exponent's bits tell.
    let finite = all((bitcast<vec3u>(harvest.lit) & vec3u(0x7f800000u)) < bitcast<vec3u>(vec3f(HARVEST_LIMIT)));
    let lit = select(vec3f(0.0), harvest.lit, finite);
    harvest.lit_sum += lit;
    harvest.square += dot(lit, lit) / 3.0;
    harvest.lit = vec3f(0.0);
    harvest.samples++;
}

/// Traces the path's ray and those of the vertex where it ends. `skipped` is how far it has already come.
fn path_run_errands(first: Search, first_skipped: f32) {
    var search = first;
    var skipped = first_skipped;
    var errand = ERRAND_PATH;
    path_onward.throughput = vec3f(0.0);
    loop {
        let found = world_hit(search);
        let for_shadow = HAS_SOURCES && errand == ERRAND_SHADOW;
        let distance = select(found.hit.t + skipped, AIR_MISS_DISTANCE, found.leaf == 0u);
        var needs_surface = errand == ERRAND_PATH;
        if for_shadow { needs_surface = shadow_needs_surface(search, found); }
        if HAS_AIMS && errand == ERRAND_PROBE { needs_surface = path_probe_needs_surface(found); }
        var contact: Contact;
        if found.leaf != 0u && needs_surface {
            contact = world_contact(search, found);
            surface_evaluate(path_site(contact, search.direction, distance, select(f32(path.level), -1.0, for_shadow)));
        }

        var asking = false;
        if for_shadow {
            asking = shadow_continue(&search, found, contact);
            if !asking { path_gather(vertex.gain * shadow.kept, vertex.gain_share); }
        } else if found.leaf != 0u && !needs_surface {
            errand = ERRAND_DONE;
        } else {
            path.origin -= skipped * path.direction;
            skipped = 0.0;
            errand = path_meet(contact, distance, errand == ERRAND_PROBE);
        }
        if errand == ERRAND_SHADOW && !asking { errand = vertex_next_errand(&search); }
        if HAS_AIMS && errand == ERRAND_PROBE { search = path_search(vertex.aim == GLOW_SKY); }
        continuing { break if errand == ERRAND_DONE; }
    }
}

fn path_probe_needs_surface(found: Found) -> bool {
    var needs = HAS_TRANSPARENCY && !leaf_has(leaf_at(found.leaf), LEAF_OPAQUE);
    if HAS_GLOWS { needs = needs || luminaires_glow_at(found) == vertex.aim; }
    return needs;
}

/// Takes in what the path's ray or a probe has met. Gives the next errand; ERRAND_SHADOW opens a vertex.
fn path_meet(contact: Contact, distance: f32, is_probe: bool) -> u32 {
    let hit = contact.found.leaf != 0u;
    var surfaced = false;
    if HAS_SUBSURFACE && burrow.walking && !is_probe {
        surfaced = burrow_arrive(contact);
        if !surfaced { return ERRAND_DONE; }
    }
    if hit && (HAS_TRANSPARENCY || !is_probe) {
        lobes = lobes_new(leaf_has(contact.leaf, LEAF_TWO_SIDED) && !surfaced, HAS_INDIRECT_ONLY);
        if path.bounces == 0u && !surfaced { path_note_guides(contact, distance); }
    }
    var in_medium = false;
    if HAS_AIR && !surfaced { in_medium = path_cross_air(hit, distance, !is_probe); }
    if HAS_HAZE && hit && !surfaced && !in_medium { path_veil(air_haze(distance), !is_probe); }
    if !in_medium { path_see_end(contact, is_probe); }

    if is_probe {
        var passes = false;
        if HAS_TRANSPARENCY && hit {
            path.throughput *= lobes.scale;
            path_pass_straight(contact, distance);
            passes = !is_black(path.throughput) && path.generation < MAX_GENERATIONS;
        }
        return select(ERRAND_DONE, ERRAND_PROBE, passes);
    }
    if !hit && !in_medium { return ERRAND_DONE; }
    vertex_open(contact, distance, in_medium, surfaced);
    return ERRAND_SHADOW;
}

/// Adds the light of the sky, or the glow of the surface.
fn path_see_end(contact: Contact, is_probe: bool) {
    var radiance = surface.emission;
    var glow = GLOW_NONE;
    var aim_pdf = 0.0;
    let has_rival = !is_probe && path.rival_pdf > 0.0;
    if contact.found.leaf == 0u {
        let direct = path.hidden == LEAF_NO_IMAGE;
        let sky = sky_colour(path.direction, path.level, direct);
        if direct { harvest.transparency += sky.w * optics_grey(path.throughput); }
        radiance = sky.rgb;
        glow = GLOW_SKY;
        if HAS_SKY_MAP && has_rival { aim_pdf = luminaires_sky_pdf(path.direction); }
    } else if HAS_GLOWS && !is_black(radiance) {
        glow = luminaires_glow_at(contact.found);
        if has_rival && glow != GLOW_NONE { aim_pdf = luminaires_glow_pdf(glow, path.rival, path.direction); }
    }
    let share = select(1.0, sampling_share(path.rival_pdf, aim_pdf), has_rival);
    path_see(radiance, select(share, f32(glow == vertex.aim), is_probe));
    if HAS_INDIRECT_ONLY && !is_probe && contact.found.leaf != 0u { path_see(surface.ambient, 1.0); }
}

/// Adds a share of the light that something sends back along the ray.
fn path_see(radiance: vec3f, share: f32) {
    if path.bounces > 0u {
        path_gather(radiance, share);
    } else if !HAS_INDIRECT_ONLY && path.level == 0u {
        harvest.glow += path.throughput * radiance;
    } else if !HAS_INDIRECT_ONLY {
        harvest.lit += path.throughput * radiance;
        harvest.albedo += path.throughput * min(radiance, vec3f(1.0));
    }
}

/// Likewise for light that is worth denoising.
fn path_gather(radiance: vec3f, share: f32) {
    var limited = radiance;
    if HAS_INDIRECT_ONLY && path.bounces > 0u {
        limited *= transport().max_sample / max(max_element(radiance), transport().max_sample);
    }
    harvest.lit += share * path.throughput * path_greyed(limited);
}

fn path_greyed(colour: vec3f) -> vec3f {
    var greyed = colour;
    if HAS_INDIRECT_ONLY && path.bounces > 0u { greyed = mix(colour, vec3f(optics_grey(colour)), transport().greying); }
    return greyed;
}

fn path_note_guides(contact: Contact, distance: f32) {
    let roughness = select(1.0, 1.0 - lobes.sharp / lobes_total(), lobes.sharp > 0.0);
    harvest.albedo += path.throughput * lobes.albedo;
    harvest.normal += optics_grey(path.throughput) * roughness * select(surface.facing, surface_coats[0].normal, surface.coat_count > 0u);
    if path.generation == 0u {
        harvest.depth += distance;
        if harvest.samples == 0u { harvest.first = vec2u(contact.found.leaf, contact.found.hit.part); }
    }
}

/// Russian roulette.
fn path_survives() -> bool {
    if HAS_SUBSURFACE && burrow.walking { return true; }
    let most = select(0.95, 1.0, path_onward.generation < LONG_PATH);
    let strength = max_element(abs(path_onward.throughput)) / ROULETTE_THROUGHPUT;
    let survival = select(min(strength, most), most, path_onward.level < FIRST_ROULETTE_LEVEL && strength > 0.0);
    path_onward.throughput /= survival;
    return random_next_unit() < survival && path_onward.generation < MAX_GENERATIONS;
}

/// The path after a rough vertex has sent it from `origin` along `direction`.
fn path_bounced(origin: vec3f, direction: vec3f, factor: vec3f) -> Path {
    var next = path;
    next.origin = origin;
    next.direction = direction;
    next.throughput *= factor;
    next.bounces++;
    next.level = select(path.level + 1u, 3u * next.bounces / 2u, HAS_INDIRECT_ONLY);
    next.generation++;
    next.hidden = LEAF_NO_INDIRECT;
    return next;
}
