// Fog and media along a path's ray. Twin: `cpu::path::air`.

/// A point in a medium at which a path scatters.
struct MediumInteraction {
    point: vec3f,
    conserved: vec3f,
    /// The volumes whose media give its phase function.
    volumes: VolumeStack,
    g: f32,
}

struct MarchStep {
    start: f32,
    transmittance: vec3f,
    sigma_t: vec3f,
    scattering: vec3f,
    in_object: bool,
    weight: f32,
}

var<private> medium_interaction: MediumInteraction;

fn medium_interaction_phase(cosine: f32) -> f32 {
    return media_mean_phase(medium_interaction.volumes, cosine);
}

/// The integral of the transmittance over a homogeneous segment of this `length`.
fn march_transmittance_integral(sigma_t: vec3f, length: f32) -> vec3f {
    let depth = sigma_t * length;
    return select(
        length * (1.0 - 0.5 * depth), (1.0 - exp(-min(depth, vec3f(80.0)))) / sigma_t, abs(depth) > vec3f(0.004),
    );
}

fn path_uses_media() -> bool {
    return !HAS_INDIRECT_ONLY || path.bounces == 0u || transport().use_media;
}

fn path_attenuate(attenuation: Attenuation, is_path: bool) {
    if path_uses_media() {
        path_add_emitted(attenuation.in_scatter, f32(is_path && (path.bounces == 0u || !HAS_AMBIENT_LIGHT)));
        path.throughput *= attenuation.transmittance;
    }
}

/// Attenuates the path by fog and media over `distance`. True if it scatters on the way, at `medium_interaction`.
fn path_cross_air(hit: bool, distance: f32, is_path: bool) -> bool {
    var scatters = false;
    if path_uses_media() && volume_stack_is_hollow(path.volume_stack) {
        if HAS_FOG { path_attenuate(air_fogs(path.origin, path.direction, distance), is_path); }
        if HAS_RAINBOWS && path.bounces == 0u { path_attenuate(air_rainbows(path.direction, distance), is_path); }
        if HAS_MEDIA {
            var volume_stack: VolumeStack;
            if HAS_INTERIOR_MEDIA && hit { volume_stack = path.volume_stack; }
            if HAS_SCENE_MEDIA || media_sampling(volume_stack) != 0u {
                scatters = path_march(volume_stack, distance, is_path && (path.bounces > 0u || !HAS_INDIRECT_ONLY));
            }
        }
    }
    return scatters;
}

/// The coefficients of the scene's media and those of `volume_stack` at a point; `emission` gets what they emit.
fn march_coefficients(volume_stack: VolumeStack, point: vec3f, emission: ptr<function, vec3f>) -> MarchStep {
    var step: MarchStep;
    var in_object = !HAS_SCENE_MEDIA;
    loop {
        var volumes = volume_stack;
        if HAS_SCENE_MEDIA && !in_object { volumes = air_media(); }
        var scattering = vec3f(0.0);
        let coefficients = media_coefficients(volumes, point, &scattering);
        *emission += coefficients.emitted;
        step.sigma_t += coefficients.sigma_t;
        step.scattering += scattering;
        step.in_object = in_object && !is_black(scattering);
        in_object = !in_object;
        continuing { break if !HAS_INTERIOR_MEDIA || !in_object; }
    }
    return step;
}

fn path_march(volume_stack: VolumeStack, distance: f32, gathers: bool) -> bool {
    var varies = false;
    if HAS_DENSITIES {
        varies = HAS_SCENE_MEDIA && interior_of(SCENE_MEDIA_VOLUME).varies;
        for (var rest = volume_stack; rest[0] != 0u; rest = volume_stack_pop(rest)) {
            varies |= interior_of(volume_stack_top(rest)).varies;
        }
    }
    let steps = select(1u, MEDIUM_STEPS, varies);
    let length = distance / f32(steps);
    let jitter = random_next_unit();
    var transmittance = vec3f(1.0);
    var emitted = vec3f(0.0);
    var candidate: MarchStep;
    var total = 0.0;
    var index = 0u;
    loop {
        var emission = vec3f(0.0);
        var step =
            march_coefficients(volume_stack, path.origin + (f32(index) + jitter) * length * path.direction, &emission);
        let seen = transmittance * march_transmittance_integral(step.sigma_t, length);
        step.start = f32(index) * length;
        step.transmittance = transmittance;
        step.weight = lobes_strength(seen * step.scattering);
        total += step.weight;
        if HAS_SCATTERING && random_next_unit() * total < step.weight { candidate = step; }
        emitted += seen * emission;
        transmittance *= exp(-min(step.sigma_t * length, vec3f(80.0)));
        index++;
        continuing { break if index == steps; }
    }
    if gathers { path_add_reflected(emitted, 1.0); }

    var probability = 0.0;
    var scatters = false;
    if HAS_SCATTERING && total > 0.0 {
        let left = max_element(transmittance);
        let least = select(0.0, LEAST_SCATTER_PROBABILITY, path.bounces == 0u);
        let u = path_sample_2d(DECISION_MEDIUM);
        probability = clamp(total / (total + left), least, 1.0 - LEAST_SCATTER_PROBABILITY * min(left, 1.0));
        probability = select(0.0, probability, gathers);
        scatters = u.x < probability;
        let collects = HAS_MEDIA_PHOTONS && path.bounces == 0u;
        if scatters || collects {
            let weight = march_scatter(candidate, volume_stack, length, u.y) * (total / candidate.weight);
            if HAS_MEDIA_PHOTONS && collects {
                if HAS_INDIRECT_ONLY { medium_interaction.point = march_classic_point(distance); }
                path_add_medium_photons(weight);
            }
            if scatters { transmittance = weight; }
        }
    }
    path.throughput *= transmittance / select(1.0 - probability, probability, scatters);
    return scatters;
}

/// Where classic quadrature looks in place of `medium_interaction`, on a ray of this length.
fn march_classic_point(distance: f32) -> vec3f {
    let sampling = load_sampling_record(media_sampling(medium_interaction.volumes));
    let t = dot(medium_interaction.point - path.origin, path.direction);
    let shortfall = t % (distance / f32(sampling.intervals)) / f32(media_steps(sampling) + 1u);
    let is_adaptive = sampling.method == MEDIUM_METHOD_ADAPTIVE;
    return medium_interaction.point - select(0.0, shortfall, is_adaptive) * path.direction;
}

/// Samples the position of `medium_interaction` within a step. Gives the scattering coefficient times the transmittance
/// up to there, divided by the pdf of that position.
fn march_scatter(step: MarchStep, volume_stack: VolumeStack, length: f32, u: f32) -> vec3f {
    let clearest = min_element(select(vec3f(FAR), step.sigma_t, step.scattering != vec3f(0.0)));
    let span = march_transmittance_integral(vec3f(clearest), length).x;
    let into = select(u * length, -log(1.0 - u * span * clearest) / clearest, abs(clearest * length) > 0.004);
    medium_interaction.point = path.origin + (step.start + into) * path.direction;
    medium_interaction.conserved = saturate(step.sigma_t / max(step.scattering, vec3f(1e-30)));
    medium_interaction.volumes = volume_stack;
    if HAS_SCENE_MEDIA && !step.in_object { medium_interaction.volumes = air_media(); }
    let ratio = power(medium_interaction_phase(1.0) / medium_interaction_phase(-1.0), 1.0 / 3.0);
    medium_interaction.g = clamp((ratio - 1.0) / (ratio + 1.0), -0.99, 0.99);
    return step.transmittance * step.scattering * exp(min(clearest - step.sigma_t, vec3f(0.0)) * into) * span;
}
