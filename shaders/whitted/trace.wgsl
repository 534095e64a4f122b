// Whitted's (1980) ray tracing as a megakernel, with one invocation for each sample. Twin: `cpu::whitted::trace`.
//
// WGSL has no recursion and drivers inline every call, so this is one loop with one call of `world_hit` and one of
// `surface_evaluate`. Each turn answers one search. What asked for it (the lights of a point, an area light's grid, a
// walk through media) is suspended meanwhile, and the rays that are still to be traced wait on a stack.

/// The present ray up to its hit.
struct RaySegment {
    /// Its primitive is 0 for a miss.
    interaction: SurfaceInteraction,
    distance: f32,
    /// How far shading has come, from the near end to the hit.
    progress: u32,
    /// Whether `media` is in the middle of a walk.
    walking: bool,
}

const SEGMENT_SCENE_MEDIA = 0u;
const SEGMENT_INTERIOR_MEDIA = 1u;
const SEGMENT_HIT = 2u;
const SEGMENT_LIGHTS = 3u;

var<private> whitted_ray: Ray;
var<private> whitted_segment: RaySegment;
/// The sample's colour and transparency so far.
var<private> whitted_sum: vec4f;

@compute @workgroup_size(WORKGROUP_SIZE)
fn whitted_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let at = task * select(1u, 3u, HAS_HOST_RAYS);
    let request = dispatch_request(at);
    eye_place = bitcast<vec2f>(request.xy);
    random_start(view().seed, request.z, request.w);
    var eye = eye_ray(eye_place, request.z, request.w);
    if HAS_HOST_RAYS {
        eye = EyeRay(bitcast<vec3f>(dispatch_request(at + 1u).xyz), bitcast<vec3f>(dispatch_request(at + 2u).xyz), 0.0);
    }
    if is_black(eye.direction) {
        whitted_sum.w = 1.0;
    } else {
        whitted_trace(eye);
    }
    dispatch_result(task, whitted_sum);
    if HAS_WATCHDOG && dispatch_is_overdue() { dispatch_give_up(task); }
    dispatch_finish();
}

fn whitted_trace(eye: EyeRay) {
    whitted_ray = ray_first(eye.origin, eye.direction, PRIMITIVE_NO_IMAGE, volume_stack_at_eye());
    var search = Search(
        eye.origin, eye.direction, view().near - eye.skipped, view().far - eye.skipped, PRIMITIVE_NO_IMAGE, 0u, false,
    );
    var skipped = eye.skipped;
    var for_shadow = false;
    var goes_on: bool;
    loop {
        if !HAS_MEDIA && !HAS_QUERIES { surface_forget(); }
        goes_on = whitted_step(&search, &skipped, &for_shadow);
        if HAS_WATCHDOG && dispatch_is_overdue() { goes_on = false; }
        continuing { break if !goes_on; }
    }
}

/// Answers one search, and replaces it with the next. False if there is none. `skipped` is the part of the ray that
/// lies before the search's origin.
fn whitted_step(search: ptr<function, Search>, skipped: ptr<function, f32>, for_shadow: ptr<function, bool>) -> bool {
    let found = world_hit(*search);
    let distance = found.hit.t + *skipped;
    var interaction: SurfaceInteraction;
    if found.primitive != 0u && (!*for_shadow || shadow_needs_surface(*search, found)) {
        interaction = world_interaction(*search, found);
        var shading = ShadingPoint(
            interaction, search.direction, distance, select(f32(whitted_ray.level), -1.0, *for_shadow), 1.0,
        );
        if HAS_FRESNEL && HAS_INTERIORS {
            shading.index_ratio =
                volume_stack_fresnel_ratio(whitted_ray.volume_stack, interaction.primitive.volume);
        }
        if HAS_QUERIES { query_is_open = !*for_shadow; }
        surface_evaluate(shading);
        if HAS_QUERIES { query_is_open = false; }
    }

    // A ray query from the surface's function takes over the next search.
    var diverted = false;
    if HAS_QUERIES && !*for_shadow { diverted = query_begin(search, *skipped, whitted_ray.volume_stack); }
    let is_visibility = HAS_QUERIES && query_is_visibility;
    var asking = false;
    if diverted {
        asking = is_visibility;
    } else if *for_shadow {
        asking = shadow_continue(search, found, interaction);
        if !asking && !is_visibility { lighting_accept(shadow.transmittance); }
    } else {
        whitted_ray.origin -= (*skipped) * search.direction;
        whitted_begin_segment(interaction, select(distance, AIR_MISS_DISTANCE, found.primitive == 0u));
    }
    *skipped = 0.0;
    *for_shadow = asking || (!diverted && !is_visibility && whitted_advance(search));
    if HAS_QUERIES && !diverted && !*for_shadow { diverted = query_finish(search, skipped); }
    return *for_shadow || diverted || whitted_next_ray(search);
}

fn whitted_attenuate(attenuation: Attenuation) {
    whitted_sum += vec4f(whitted_ray.throughput * attenuation.in_scatter, 0.0);
    whitted_ray.throughput *= attenuation.transmittance;
    whitted_ray.alpha_throughput *= optics_grey(attenuation.transmittance);
}

fn whitted_begin_segment(interaction: SurfaceInteraction, distance: f32) {
    whitted_segment = RaySegment(interaction, distance, SEGMENT_HIT, false);
    if HAS_AIR && !whitted_ray.sees_only_sky && volume_stack_is_hollow(whitted_ray.volume_stack) {
        if HAS_FOG { whitted_attenuate(air_fogs(whitted_ray.origin, whitted_ray.direction, distance)); }
        whitted_segment.progress = SEGMENT_SCENE_MEDIA;
        if !HAS_MEDIA { whitted_rainbows(); }
    }
    // Without media the hit is shaded at once, so the driver need not keep the interaction beyond this turn of the
    // loop.
    if !HAS_MEDIA { whitted_shade_hit(); }
}

fn whitted_rainbows() {
    if HAS_RAINBOWS {
        let alpha_throughput = whitted_ray.alpha_throughput;
        whitted_attenuate(air_rainbows(whitted_ray.direction, whitted_segment.distance));
        whitted_ray.alpha_throughput = alpha_throughput;
    }
}

/// Shades the segment until it needs a shadow ray, which it puts in `search`. False when it is done.
fn whitted_advance(search: ptr<function, Search>) -> bool {
    var asking = false;
    loop {
        let sample = HAS_MEDIA && whitted_segment.walking;
        if HAS_MEDIA && !sample && whitted_segment.progress < SEGMENT_HIT { whitted_begin_air(); }
        if HAS_MEDIA && !whitted_segment.walking && whitted_segment.progress == SEGMENT_HIT { whitted_shade_hit(); }
        if HAS_MEDIA && whitted_segment.walking && !lighting.in_medium { whitted_sample_medium(); }
        asking = lighting_advance(whitted_ray, search);
        if HAS_MEDIA && whitted_segment.walking && !asking {
            lighting.in_medium = false;
            whitted_segment.walking =
                media_resume(MediumCoefficients(media.here.emitted + lighting.sum, media.here.sigma_t));
            if !whitted_segment.walking { whitted_attenuate(Attenuation(exp(-media.depth), media.emitted)); }
        }
        continuing { break if !HAS_MEDIA || asking || whitted_segment.progress == SEGMENT_LIGHTS; }
    }
    if !asking { whitted_sum += vec4f(whitted_ray.throughput * lighting.sum, 0.0); }
    return asking;
}

fn whitted_lights() -> u32 {
    var lights = scene().global_lights;
    let interaction = whitted_segment.interaction;
    if HAS_LIGHT_SETS && interaction.found.primitive != 0u {
        lights = fetch_material(interaction.primitive.material).lights;
    }
    return lights;
}

/// Starts on the scene's media; or, behind those, on the rainbows and the interiors' media.
fn whitted_begin_air() {
    let ray = whitted_ray;
    var volumes = air_media();
    var wanted = HAS_SCENE_MEDIA;
    if whitted_segment.progress == SEGMENT_INTERIOR_MEDIA {
        whitted_rainbows();
        volumes = ray.volume_stack;
        wanted = whitted_segment.interaction.found.primitive != 0u;
    }
    whitted_segment.progress++;
    if HAS_MEDIA && wanted {
        whitted_segment.walking =
            media_begin(volumes, ray.origin, ray.direction, whitted_segment.distance, whitted_lights());
    }
}

/// Evaluates the media at the place that the walk asks for, and starts on its lights.
fn whitted_sample_medium() {
    let point = media.origin + media.t * media.direction;
    var scattering = vec3f(0.0);
    media.here = media_coefficients(media.volumes, point, &scattering);
    media.scattering = scattering;
    lighting_begin(media.lights, true, point, vec3f(0.0), 0u);
    if !HAS_SCATTERING || media.lights == 0u || is_black(scattering) { lighting.count = 0u; }
}

/// Adds the sky, or the hit's own emission; pushes its rays, and starts on its lights.
fn whitted_shade_hit() {
    var interaction = whitted_segment.interaction;
    if HAS_RESTARTS && surface.restarts {
        whitted_ray.weight = 1.0;
        whitted_ray.index = 1.0;
        interaction.point += surface.shift;
    }
    whitted_segment.progress = SEGMENT_LIGHTS;
    var flags = 0u;
    if interaction.found.primitive == 0u {
        let sky = sky_colour(whitted_ray.direction, whitted_ray.level, whitted_ray.hidden == PRIMITIVE_NO_IMAGE);
        whitted_sum +=
            sky * vec4f(whitted_ray.throughput, select(whitted_ray.alpha_throughput, 0.0, whitted_ray.sees_only_sky));
    } else {
        if HAS_HAZE { whitted_attenuate(air_haze(whitted_segment.distance)); }
        whitted_sum += vec4f(whitted_ray.throughput * (surface.ambient + surface.emission), 0.0);
        if HAS_CHILD_RAYS && surface.bsdf_count > 0u { spawn_rays(whitted_ray, interaction, whitted_segment.distance); }
        flags = interaction.primitive.flags;
    }
    lighting_begin(whitted_lights(), false, interaction.point, interaction.face_normal * interaction.slack, flags);
    if interaction.found.primitive == 0u || surface.bsdf_count == 0u { lighting.count = 0u; }
}

/// Takes the next ray off the stack, and puts it in `search`. False if there is none.
fn whitted_next_ray(search: ptr<function, Search>) -> bool {
    if !HAS_CHILD_RAYS { return false; }
    if HAS_REFLECTION_POWER {
        // A mark holds the sum from before its ray in place of an origin.
        while ray_count > 0u && ray_stack[ray_count - 1u].exponent < 0.0 {
            ray_count--;
            let mark = ray_stack[ray_count];
            let raised = pow(max(whitted_sum.rgb, vec3f(1e-37)), vec3f(-mark.exponent));
            whitted_sum = vec4f(mark.origin + mark.throughput * raised, whitted_sum.w);
        }
    }
    if ray_count == 0u { return false; }
    whitted_ray = ray_pop();
    if HAS_REFLECTION_POWER && whitted_ray.exponent != 1.0 {
        ray_stack[ray_count].origin = whitted_sum.rgb;
        ray_stack[ray_count].exponent = -whitted_ray.exponent;
        ray_count++;
        whitted_sum = vec4f(vec3f(0.0), whitted_sum.w);
        whitted_ray.throughput = vec3f(1.0);
    }
    whitted_ray.sees_only_sky = HAS_SKY_AT_DEPTH_LIMIT && whitted_ray.sees_only_sky;
    let before = select(scene().max_distance, -FAR, whitted_ray.sees_only_sky);
    *search =
        Search(whitted_ray.origin, whitted_ray.direction, scene().min_distance, before, whitted_ray.hidden, 0u, false);
    return true;
}
