// Classic ray tracing: one invocation for each sample. Twin: `cpu::trace`.
//
// WGSL has no recursion and drivers inline every call, so this is one loop with one call of
// `world_hit` and one of `surface_evaluate`. Each turn answers one search. What asked for it (the
// lights of a point, an area light's grid, a walk through media) is suspended meanwhile, and the
// rays that are still to be traced wait on a stack.

/// The present ray up to its hit.
struct Stretch {
    /// Its leaf is 0 for a miss.
    contact: Contact,
    distance: f32,
    /// How far shading has come, from the near end to the hit.
    progress: u32,
    /// Whether `media` is in the middle of a walk.
    walking: bool,
}

const STRETCH_SCENE_MEDIA = 0u;
const STRETCH_INTERIOR_MEDIA = 1u;
const STRETCH_HIT = 2u;
const STRETCH_LIGHTS = 3u;

var<private> classic_ray: Ray;
var<private> classic_stretch: Stretch;
/// The sample's colour and transparency so far.
var<private> classic_sum: vec4f;

@compute @workgroup_size(WORKGROUP_SIZE)
fn classic_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let at = task * select(1u, 3u, HAS_HOST_RAYS);
    let request = dispatch_request(at);
    eye_place = bitcast<vec2f>(request.xy);
    random_start(view().seed, request.z, request.w);
    var eye = eye_ray(eye_place, request.z, request.w);
    if HAS_HOST_RAYS { eye = EyeRay(bitcast<vec3f>(dispatch_request(at + 1u).xyz), bitcast<vec3f>(dispatch_request(at + 2u).xyz), 0.0); }
    if is_black(eye.direction) {
        classic_sum.w = 1.0;
    } else {
        classic_trace(eye);
    }
    dispatch_result(task, classic_sum);
    dispatch_finish();
}

fn classic_trace(eye: EyeRay) {
    classic_ray = ray_first(eye.origin, eye.direction, LEAF_NO_IMAGE, insides_at_eye());
    var search = Search(eye.origin, eye.direction, view().near - eye.skipped, view().far - eye.skipped, LEAF_NO_IMAGE, 0u, false);
    var skipped = eye.skipped;
    var for_shadow = false;
    loop {
        // The rays of a packet are alike if its lanes keep in step: light by light, and the deepest first.
        let place = select(0xffffffffu - ray_count, lighting.light, for_shadow);
        let is_waiting = packet_least(place) != place;
        var diverted = false;
        if !HAS_MEDIA && !HAS_QUERIES { surface_forget(); }
        if is_waiting { continue; }
        let found = world_hit(search);
        let distance = found.hit.t + skipped;
        var contact: Contact;
        if found.leaf != 0u && (!for_shadow || shadow_needs_surface(search, found)) {
            contact = world_contact(search, found);
            var site = Site(contact, search.direction, distance, select(f32(classic_ray.level), -1.0, for_shadow), 1.0);
            if HAS_FRESNEL && HAS_INTERIORS { site.index_ratio = insides_fresnel_ratio(classic_ray.insides, contact.leaf.filling); }
            if HAS_QUERIES { query_is_open = !for_shadow; }
            surface_evaluate(site);
            if HAS_QUERIES { query_is_open = false; }
        }

        // Whether a function's question has decided what the next search is.
        if HAS_QUERIES && !for_shadow { diverted = query_begin(&search, skipped); }
        let sighting = HAS_QUERIES && query_is_sighting;
        var asking = false;
        if diverted {
            asking = sighting;
        } else if for_shadow {
            asking = shadow_continue(&search, found, contact);
            if !asking && !sighting { lighting_accept(shadow.kept); }
        } else {
            classic_ray.origin -= skipped * search.direction;
            classic_begin_stretch(contact, select(distance, AIR_MISS_DISTANCE, found.leaf == 0u));
        }
        skipped = 0.0;
        for_shadow = asking || (!diverted && !sighting && classic_advance(&search));
        if HAS_QUERIES && !diverted && !for_shadow { diverted = query_finish(&search, &skipped); }
        continuing { break if !is_waiting && !for_shadow && !diverted && !classic_next_ray(&search); }
    }
}

fn classic_veil(veil: Veil) {
    classic_sum += vec4f(classic_ray.throughput * veil.glow, 0.0);
    classic_ray.throughput *= veil.kept;
    classic_ray.clarity *= optics_grey(veil.kept);
}

fn classic_begin_stretch(contact: Contact, distance: f32) {
    classic_stretch = Stretch(contact, distance, STRETCH_HIT, false);
    if HAS_AIR && !classic_ray.blind && insides_are_hollow(classic_ray.insides) {
        if HAS_FOG { classic_veil(air_fogs(classic_ray.origin, classic_ray.direction, distance)); }
        classic_stretch.progress = STRETCH_SCENE_MEDIA;
        if !HAS_MEDIA { classic_rainbows(); }
    }
    // With nothing to wait for, the driver can see that the contact need not outlive this turn.
    if !HAS_MEDIA { classic_shade_hit(); }
}

fn classic_rainbows() {
    if HAS_RAINBOWS {
        let clarity = classic_ray.clarity;
        classic_veil(air_rainbows(classic_ray.direction, classic_stretch.distance));
        classic_ray.clarity = clarity;
    }
}

/// Shades the stretch until it needs a shadow ray, which it puts in `search`. False when it is done.
fn classic_advance(search: ptr<function, Search>) -> bool {
    var asking = false;
    loop {
        let sounding = HAS_MEDIA && classic_stretch.walking;
        if HAS_MEDIA && !sounding && classic_stretch.progress < STRETCH_HIT { classic_begin_air(); }
        if HAS_MEDIA && !classic_stretch.walking && classic_stretch.progress == STRETCH_HIT { classic_shade_hit(); }
        if HAS_MEDIA && classic_stretch.walking && !lighting.in_medium { classic_sound_medium(); }
        asking = lighting_advance(classic_ray, search);
        if HAS_MEDIA && classic_stretch.walking && !asking {
            lighting.in_medium = false;
            classic_stretch.walking = media_resume(Particles(media.here.glow + lighting.sum, media.here.loss));
            if !classic_stretch.walking { classic_veil(Veil(exp(-media.depth), media.glow)); }
        }
        continuing { break if !HAS_MEDIA || asking || classic_stretch.progress == STRETCH_LIGHTS; }
    }
    if !asking { classic_sum += vec4f(classic_ray.throughput * lighting.sum, 0.0); }
    return asking;
}

fn classic_lights() -> u32 {
    var lights = stage().global_lights;
    let contact = classic_stretch.contact;
    if HAS_LIGHT_SETS && contact.found.leaf != 0u { lights = fetch_material(contact.leaf.material).lights; }
    return lights;
}

/// Starts on the scene's media; or, behind those, on the rainbows and the interiors' media.
fn classic_begin_air() {
    let ray = classic_ray;
    var fillings = air_media();
    var wanted = HAS_SCENE_MEDIA;
    if classic_stretch.progress == STRETCH_INTERIOR_MEDIA {
        classic_rainbows();
        fillings = ray.insides;
        wanted = classic_stretch.contact.found.leaf != 0u;
    }
    classic_stretch.progress++;
    if HAS_MEDIA && wanted {
        classic_stretch.walking = media_begin(fillings, ray.origin, ray.direction, classic_stretch.distance, classic_lights());
    }
}

/// Evaluates the media at the place that the walk asks for, and starts on its lights.
fn classic_sound_medium() {
    let point = media.origin + media.t * media.direction;
    var scattering = vec3f(0.0);
    media.here = media_particles(media.fillings, point, &scattering);
    media.scattering = scattering;
    lighting_begin(media.lights, true, point, vec3f(0.0), 0u);
    if !HAS_SCATTERING || media.lights == 0u || is_black(scattering) { lighting.count = 0u; }
}

/// Adds the sky, or the hit's own glow; pushes its rays, and starts on its lights.
fn classic_shade_hit() {
    var contact = classic_stretch.contact;
    if HAS_RESTARTS && surface.afresh {
        classic_ray.weight = 1.0;
        classic_ray.index = 1.0;
        contact.point += surface.shift;
    }
    classic_stretch.progress = STRETCH_LIGHTS;
    var flags = 0u;
    if contact.found.leaf == 0u {
        let sky = sky_colour(classic_ray.direction, classic_ray.level, classic_ray.hidden == LEAF_NO_IMAGE);
        classic_sum += sky * vec4f(classic_ray.throughput, select(classic_ray.clarity, 0.0, classic_ray.blind));
    } else {
        if HAS_HAZE { classic_veil(air_haze(classic_stretch.distance)); }
        classic_sum += vec4f(classic_ray.throughput * (surface.ambient + surface.emission), 0.0);
        if HAS_CHILD_RAYS && surface.coat_count > 0u { spawn_rays(classic_ray, contact, classic_stretch.distance); }
        flags = contact.leaf.flags;
    }
    lighting_begin(classic_lights(), false, contact.point, contact.face_normal * contact.slack, flags);
    if contact.found.leaf == 0u || surface.coat_count == 0u { lighting.count = 0u; }
}

/// Takes the next ray off the stack, and puts it in `search`. False if there is none.
fn classic_next_ray(search: ptr<function, Search>) -> bool {
    if !HAS_CHILD_RAYS { return false; }
    if HAS_REFLECTION_POWER {
        // A mark holds the sum from before its ray in place of an origin.
        while ray_count > 0u && ray_stack[ray_count - 1u].exponent < 0.0 {
            ray_count--;
            let mark = ray_stack[ray_count];
            let raised = pow(max(classic_sum.rgb, vec3f(1e-37)), vec3f(-mark.exponent));
            classic_sum = vec4f(mark.origin + mark.throughput * raised, classic_sum.w);
        }
    }
    if ray_count == 0u { return false; }
    ray_count--;
    classic_ray = ray_stack[ray_count];
    if HAS_REFLECTION_POWER && classic_ray.exponent != 1.0 {
        ray_stack[ray_count].origin = classic_sum.rgb;
        ray_stack[ray_count].exponent = -classic_ray.exponent;
        ray_count++;
        classic_sum = vec4f(vec3f(0.0), classic_sum.w);
        classic_ray.throughput = vec3f(1.0);
    }
    classic_ray.blind = HAS_SKY_AT_DEPTH_LIMIT && classic_ray.blind;
    let before = select(stage().max_distance, -FAR, classic_ray.blind);
    *search = Search(classic_ray.origin, classic_ray.direction, stage().min_distance, before, classic_ray.hidden, 0u, false);
    return true;
}
