// Path tracing (Kajiya 1986) as a megakernel, with one invocation for each batch of a pixel's samples. Twin:
// `cpu::path::trace`.
//
// As in Whitted's tracer there is one call that finds a hit and one of `surface_evaluate`. The outer loop turns once
// for each vertex, and starts the next sample as soon as a path ends (path regeneration), so that no lane idles behind
// a long path. The inner loop traces that vertex's rays: the path's own, shadow rays, and a ray towards a sampled
// emitter or, from glass, a mirror ray. Lanes thus shade together.

/// The other ray that may find the emitter which a path hits next. Twin: `cpu::path::Rival`.
struct Rival {
    /// For an emitter ray, how the path has sampled a BSDF; otherwise `pdf` is 0.
    light_context: LightSampleContext,
    direction: vec3f,
    pdf: f32,
    /// Whether the path has been refracted since.
    is_bent: bool,
    is_mirror_ray: bool,
}

struct Path {
    origin: vec3f,
    direction: vec3f,
    throughput: vec3f,
    level: u32,
    generation: u32,
    bounces: u32,
    hidden: u32,
    volume_stack: VolumeStack,
    /// The index of refraction around the ray, under `MediumRule::Toggle`.
    index: f32,
    /// Its place in the spectrum; 0 until dispersion picks one.
    band: f32,
    rival: Rival,
}

/// The light and the passes (AOVs) of a sample batch. Twin: `film::SampleSums`. `lit` is the present sample's alone.
struct SampleSums {
    lit: vec3f,
    lit_sum: vec3f,
    square: f32,
    transparency: f32,
    emission: vec3f,
    albedo: vec3f,
    normal: vec3f,
    depth: f32,
    /// The primitive, the part and the member that the first sample's eye ray hit.
    first: vec3u,
    samples: u32,
}

/// The kinds of ray that the inner loop traces.
const RAY_KIND_NONE = 0u;
const RAY_KIND_PATH = 1u;
const RAY_KIND_SHADOW = 2u;
const RAY_KIND_EMITTER = 3u;
const RAY_KIND_GROUND = 4u;

/// The ray being traced: the path's own, or an emitter ray that has branched off.
var<private> path: Path;
/// The path as it will leave the present vertex. Its throughput is black if the path ends there.
var<private> path_onward: Path;
var<private> sample_sums: SampleSums;

fn transport() -> TransportRecord {
    return load_hot_transport_record(TRANSPORT_ADDRESS);
}

fn path_sample_2d(decision: u32) -> vec2f {
    return sobol_pair(DECISION_COUNT * path.generation + decision);
}

fn path_new(origin: vec3f, direction: vec3f, volume_stack: VolumeStack) -> Path {
    return Path(
        origin,
        direction,
        vec3f(1.0),
        0u,
        0u,
        0u,
        PRIMITIVE_NO_IMAGE,
        volume_stack,
        1.0,
        0.0,
        Rival(LightSampleContext(origin, origin), direction, 0.0, false, false),
    );
}

fn path_search(any_opaque: bool) -> Search {
    var reach = scene().max_distance;
    if HAS_AMBIENT_LIGHT && path.bounces > 0u { reach = min(reach, transport().reach); }
    return Search(path.origin, path.direction, scene().min_distance, reach, path.hidden, 0u, any_opaque);
}

/// Begins a shadow ray that finds the share of the light from all round that comes from `direction`.
fn path_openness_ray(origin: vec3f, direction: vec3f) -> Search {
    shadow = Shadow(0u, vec3f(1.0), vec3f(1.0), path.volume_stack, false);
    let reach = min(scene().max_distance, transport().reach);
    return Search(origin, direction, scene().shadow_min_distance, reach, transport().hidden, 0u, true);
}

fn path_shading_point(interaction: SurfaceInteraction, direction: vec3f, distance: f32, level: f32) -> ShadingPoint {
    var shading = ShadingPoint(interaction, direction, distance, level, 1.0);
    if HAS_FRESNEL && HAS_INTERIORS {
        shading.index_ratio = volume_stack_fresnel_ratio(path.volume_stack, interaction.primitive.volume);
    }
    return shading;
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
        if HAS_SUBSURFACE && subsurface.walking { search = subsurface_search(); }
        if !goes_on { search = path_begin(request, &skipped); }
        path_advance(search, skipped);
        goes_on = path_survives();
        if !goes_on { path_finish_sample(); }
        if HAS_WATCHDOG && dispatch_is_overdue() { break; }
        continuing { break if sample_sums.samples >= dispatch_request(request).w; }
    }
    let sums = sample_sums;
    store_path_result(task, PathResult(
        sums.lit_sum, sums.square, sums.emission, sums.transparency, sums.albedo, sums.depth, sums.normal, sums.first,
    ));
    if HAS_WATCHDOG && dispatch_is_overdue() { dispatch_give_up(task * PATH_RESULT_WORDS); }
    dispatch_finish();
}

/// Starts the next sample of the sample batch at `request`, and gives the search for its eye ray.
fn path_begin(request: u32, skipped: ptr<function, f32>) -> Search {
    let sample_batch = dispatch_request(request);
    let pixel = sample_batch.y * u32(view().size.x) + sample_batch.x;
    let index = sample_batch.z + sample_sums.samples;
    sobol_start(view().seed, pixel, index);
    random_start(view().seed, pixel, index);
    var place = sobol_pair(DECISION_PIXEL);
    if HAS_INDIRECT_ONLY && transport().has_fixed_place { place = transport().fixed_place; }
    eye_place = vec2f(sample_batch.xy) + place;
    var eye = eye_ray(eye_place, pixel, index);
    if HAS_HOST_RAYS {
        eye = EyeRay(
            bitcast<vec3f>(dispatch_request(request + 1u).xyz), bitcast<vec3f>(dispatch_request(request + 2u).xyz), 0.0,
        );
    }
    path = path_new(eye.origin, eye.direction, volume_stack_at_eye());
    if (HAS_HOST_RAYS || HAS_CURVED_CAMERA) && is_black(eye.direction) {
        path = path_new(eye.origin, vec3f(1.0, 0.0, 0.0), path.volume_stack);
        path.throughput = vec3f(0.0);
        sample_sums.transparency += 1.0;
    }
    *skipped = eye.skipped;
    return Search(
        path.origin, path.direction, view().near - eye.skipped, view().far - eye.skipped, PRIMITIVE_NO_IMAGE, 0u, false,
    );
}

fn path_finish_sample() {
    // Some drivers compare NaN wrongly, so this tests the bits of the exponent.
    let exponents = bitcast<vec3u>(opaque(sample_sums.lit)) & vec3u(0x7f800000u);
    let finite = all(exponents < bitcast<vec3u>(vec3f(SAMPLE_LIMIT)));
    let lit = select(vec3f(0.0), sample_sums.lit, finite);
    sample_sums.lit_sum += lit;
    sample_sums.square += dot(lit, lit) / 3.0;
    sample_sums.lit = vec3f(0.0);
    sample_sums.samples++;
}

/// Traces the path's ray, and then the shadow and emitter rays of the vertex where it ends. `first_skipped` is how far
/// ahead of the camera the ray starts.
fn path_advance(first: Search, first_skipped: f32) {
    var search = first;
    var skipped = first_skipped;
    var ray_kind = RAY_KIND_PATH;
    // Whether `search` belongs to a ray that has begun: a further segment of a shadow ray, or a step of a query.
    var goes_on = false;
    path_onward.throughput = vec3f(0.0);
    if HAS_GROUND && ground_begin(skipped) { ray_kind = RAY_KIND_GROUND; }
    loop {
        let for_ground = HAS_GROUND && ray_kind == RAY_KIND_GROUND;
        if HAS_GROUND && for_ground && !goes_on { search = ground_ray(); }
        let found = world_hit(search);
        let for_query = HAS_QUERIES && query_is_visibility;
        let for_light = (HAS_SOURCES || HAS_AMBIENT_LIGHT) && ray_kind == RAY_KIND_SHADOW;
        let for_shadow = for_ground || for_query || for_light;
        let distance = select(found.hit.t + skipped, AIR_MISS_DISTANCE, found.primitive == 0u);
        var needs_surface = ray_kind == RAY_KIND_PATH;
        if for_shadow { needs_surface = shadow_needs_surface(search, found); }
        if HAS_EMITTER_SAMPLING && ray_kind == RAY_KIND_EMITTER && !for_shadow {
            needs_surface = path_emitter_ray_needs_surface(found);
        }
        var interaction: SurfaceInteraction;
        if found.primitive != 0u && needs_surface {
            interaction = world_interaction(search, found);
            if HAS_QUERIES { query_is_open = !for_shadow; }
            surface_evaluate(
                path_shading_point(interaction, search.direction, distance, select(f32(path.level), -1.0, for_shadow))
            );
            if HAS_QUERIES { query_is_open = false; }
        }

        goes_on = false;
        if HAS_QUERIES && !for_shadow { goes_on = path_query(&search, &skipped); }
        if goes_on {
            // The surface is evaluated again once its query is answered.
        } else if for_shadow {
            goes_on = shadow_continue(&search, found, interaction);
            if HAS_QUERIES && for_query && !goes_on { goes_on = query_finish(&search, &skipped); }
            if HAS_GROUND && for_ground && !goes_on {
                ground.lit += mix(vec3f(1.0), shadow.transmittance, ground.weight) / f32(GROUND_RAYS);
                if ground.rays_left == 0u {
                    search = first;
                    ray_kind = RAY_KIND_PATH;
                }
            }
            if for_light && !goes_on {
                path_add_reflected(vertex.contribution * shadow.transmittance, vertex.contribution_weight);
            }
        } else if found.primitive != 0u && !needs_surface {
            ray_kind = RAY_KIND_NONE;
        } else {
            if HAS_GROUND && ray_kind == RAY_KIND_PATH { ground_cross(distance, skipped); }
            path.origin -= skipped * path.direction;
            skipped = 0.0;
            ray_kind = path_meet(interaction, distance, ray_kind == RAY_KIND_EMITTER);
        }
        if ray_kind == RAY_KIND_SHADOW && !goes_on { ray_kind = vertex_next_ray(&search); }
        if HAS_EMITTER_SAMPLING && ray_kind == RAY_KIND_EMITTER && !goes_on {
            search = path_search(vertex.emitter == EMITTER_SKY);
        }
        if HAS_WATCHDOG && dispatch_is_overdue() { ray_kind = RAY_KIND_NONE; }
        continuing { break if ray_kind == RAY_KIND_NONE; }
    }
}

fn path_emitter_ray_needs_surface(found: Found) -> bool {
    var needs = HAS_TRANSPARENCY && !primitive_has(primitive_at(found.primitive), PRIMITIVE_OPAQUE);
    if HAS_EMITTERS { needs = needs || vertex_wants(luminaires_emitter_at(found)); }
    return needs;
}

/// Handles the hit or miss of the path's ray or of an emitter ray, and gives the kind of the next ray. RAY_KIND_SHADOW
/// means that a new vertex has begun.
fn path_meet(interaction: SurfaceInteraction, distance: f32, is_emitter_ray: bool) -> u32 {
    let hit = interaction.found.primitive != 0u;
    var surfaced = false;
    if HAS_SUBSURFACE && subsurface.walking && !is_emitter_ray {
        surfaced = subsurface_arrive(interaction);
        if !surfaced { return RAY_KIND_NONE; }
    }
    if hit && (HAS_TRANSPARENCY || !is_emitter_ray) {
        lobes = lobes_new(primitive_has(interaction.primitive, PRIMITIVE_TWO_SIDED) && !surfaced, HAS_INDIRECT_ONLY);
        if path.bounces == 0u && !surfaced && !is_emitter_ray { path_add_aovs(interaction, distance); }
    }
    var in_medium = false;
    if HAS_AIR && !surfaced { in_medium = path_cross_air(hit, distance, !is_emitter_ray); }
    if HAS_HAZE && hit && !surfaced && !in_medium { path_attenuate(air_haze(distance), !is_emitter_ray); }
    if !in_medium { path_add_hit_emission(interaction, is_emitter_ray); }

    if is_emitter_ray {
        var passes = false;
        if HAS_TRANSPARENCY && hit {
            path.throughput *= path_specular_scale();
            path_pass_through(interaction, distance);
            passes = !is_black(path.throughput) && path.generation < MAX_GENERATIONS;
        }
        return select(RAY_KIND_NONE, RAY_KIND_EMITTER, passes);
    }
    if !hit && !in_medium { return RAY_KIND_NONE; }
    vertex_begin(interaction, distance, in_medium, surfaced);
    return RAY_KIND_SHADOW;
}

/// Adds the light of the sky, or the emission of the surface, with its MIS weight.
fn path_add_hit_emission(interaction: SurfaceInteraction, is_emitter_ray: bool) {
    var radiance = surface.emission;
    var emitter = EMITTER_NONE;
    var light_pdf = 0.0;
    let has_rival = !is_emitter_ray && path.rival.pdf > 0.0;
    if interaction.found.primitive == 0u {
        let direct = path.hidden == PRIMITIVE_NO_IMAGE;
        let sky = sky_colour(path.direction, path.level, direct);
        if direct { sample_sums.transparency += sky.w * optics_grey(path.throughput); }
        radiance = sky.rgb;
        if HAS_AMBIENT_LIGHT && path.bounces > 0u && !transport().sky_is_light { radiance = vec3f(0.0); }
        emitter = EMITTER_SKY;
        if HAS_SKY_MAP && has_rival { light_pdf = luminaires_sky_pdf(path.rival.direction); }
    } else if HAS_EMITTERS && !is_black(radiance) {
        emitter = luminaires_emitter_at(interaction.found);
        if has_rival && emitter != EMITTER_NONE {
            let rival = path.rival;
            let is_missed = HAS_TRANSPARENCY && rival.is_bent
                && !proxy_is_met(emitter_record(emitter), rival.light_context.point, rival.direction);
            light_pdf = select(luminaires_emitter_pdf(emitter, rival.light_context, rival.direction), 0.0, is_missed);
        }
    }
    var weight = select(1.0, sampling_mis_weight(path.rival.pdf, light_pdf), has_rival);
    if HAS_TRANSPARENCY && path.rival.is_mirror_ray && emitter != EMITTER_NONE { weight = 0.0; }
    path_add_emitted(radiance, select(weight, f32(vertex_wants(emitter)), is_emitter_ray));
    if HAS_INDIRECT_ONLY && !is_emitter_ray && interaction.found.primitive != 0u {
        path_add_emitted(surface.ambient, 1.0);
    }
}

/// Adds emitted radiance that arrives along the ray, times `weight`. What the camera sees directly is kept apart, since
/// it has no noise.
fn path_add_emitted(radiance: vec3f, weight: f32) {
    if path.bounces > 0u {
        path_add_reflected(radiance, weight);
    } else if !HAS_INDIRECT_ONLY && path.level == 0u {
        sample_sums.emission += weight * path.throughput * radiance;
    } else if !HAS_INDIRECT_ONLY {
        sample_sums.lit += weight * path.throughput * radiance;
        sample_sums.albedo += weight * path.throughput * min(radiance, vec3f(1.0));
    }
}

/// Adds reflected radiance, times `weight`, to the part of the sample that the denoiser filters.
fn path_add_reflected(radiance: vec3f, weight: f32) {
    var limited = radiance;
    if HAS_INDIRECT_ONLY && path.bounces > 0u {
        limited *= transport().max_sample / max(max_element(radiance), transport().max_sample);
    }
    sample_sums.lit += weight * path.throughput * path_greyed(limited);
}

fn path_greyed(colour: vec3f) -> vec3f {
    var greyed = colour;
    if HAS_INDIRECT_ONLY && path.bounces > 0u { greyed = mix(colour, vec3f(optics_grey(colour)), transport().greying); }
    return greyed;
}

fn path_add_aovs(interaction: SurfaceInteraction, distance: f32) {
    let roughness = select(1.0, 1.0 - lobes.specular / lobes_total(), lobes.specular > 0.0);
    sample_sums.albedo += path.throughput * lobes.albedo;
    sample_sums.normal += optics_grey(path.throughput) * roughness
        * select(surface.facing, surface_bsdfs[0].normal, surface.bsdf_count > 0u);
    if path.generation == 0u {
        sample_sums.depth += distance;
        if sample_sums.samples == 0u {
            let found = interaction.found;
            sample_sums.first = vec3u(found.primitive, found.hit.part, found.member);
        }
    }
}

/// Russian roulette.
fn path_survives() -> bool {
    if HAS_SUBSURFACE && subsurface.walking { return true; }
    let most = select(0.95, 1.0, path_onward.generation < LONG_PATH);
    let strength = max_element(abs(path_onward.throughput)) / ROULETTE_THROUGHPUT;
    let survival = select(min(strength, most), most, path_onward.level < FIRST_ROULETTE_LEVEL && strength > 0.0);
    path_onward.throughput /= survival;
    return random_next_unit() < survival && path_onward.generation < MAX_GENERATIONS;
}

/// The path after a non-specular bounce from `origin` along `direction`. `factor` multiplies its throughput.
fn path_bounced(origin: vec3f, direction: vec3f, factor: vec3f) -> Path {
    var next = path;
    next.origin = origin;
    next.direction = direction;
    next.throughput *= factor;
    next.bounces++;
    next.level = select(path.level + 1u, 3u * next.bounces / 2u, HAS_INDIRECT_ONLY);
    next.generation++;
    next.hidden = transport().hidden;
    return next;
}
