// Fog and media along a path's ray. Twin: `cpu::path::air`.

/// A place in a medium at which a path scatters.
struct Mote {
    point: vec3f,
    conserved: vec3f,
    /// Whose media give its phase function.
    fillings: Insides,
    lean: f32,
}

struct MarchStep {
    start: f32,
    kept: vec3f,
    loss: vec3f,
    scattering: vec3f,
    in_object: bool,
    weight: f32,
}

var<private> mote: Mote;

fn mote_phase(cosine: f32) -> f32 {
    return media_mean_phase(mote.fillings, cosine);
}

/// The integral over `length` of what is left after each distance.
fn march_reach(loss: vec3f, length: f32) -> vec3f {
    let depth = loss * length;
    return select(length * (1.0 - 0.5 * depth), (1.0 - exp(-min(depth, vec3f(80.0)))) / loss, abs(depth) > vec3f(0.004));
}

fn path_feels_air() -> bool {
    return !HAS_INDIRECT_ONLY || path.bounces == 0u || transport().use_media;
}

fn path_veil(veil: Veil, is_path: bool) {
    if path_feels_air() {
        path_see(veil.glow, f32(is_path));
        path.throughput *= veil.kept;
    }
}

/// Dims the path by the air over `distance`. True if it stops short at `mote`.
fn path_cross_air(hit: bool, distance: f32, is_path: bool) -> bool {
    var scatters = false;
    if path_feels_air() && insides_are_hollow(path.insides) {
        if HAS_FOG { path_veil(air_fogs(path.origin, path.direction, distance), is_path); }
        if HAS_RAINBOWS && path.bounces == 0u { path_veil(air_rainbows(path.direction, distance), is_path); }
        if HAS_MEDIA {
            var insides: Insides;
            if HAS_INTERIOR_MEDIA && hit { insides = path.insides; }
            if HAS_SCENE_MEDIA || media_sampling(insides) != 0u {
                scatters = path_march(insides, distance, is_path && (path.bounces > 0u || !HAS_INDIRECT_ONLY));
            }
        }
    }
    return scatters;
}

/// The coefficients of the scene's media and those of `insides` at a point; `emission` gets their glow.
fn march_sound(insides: Insides, point: vec3f, emission: ptr<function, vec3f>) -> MarchStep {
    var step: MarchStep;
    var in_object = !HAS_SCENE_MEDIA;
    loop {
        var fillings = insides;
        if HAS_SCENE_MEDIA && !in_object { fillings = air_media(); }
        var scattering = vec3f(0.0);
        let particles = media_particles(fillings, point, &scattering);
        *emission += particles.glow;
        step.loss += particles.loss;
        step.scattering += scattering;
        step.in_object = in_object && !is_black(scattering);
        in_object = !in_object;
        continuing { break if !HAS_INTERIOR_MEDIA || !in_object; }
    }
    return step;
}

fn path_march(insides: Insides, distance: f32, glows: bool) -> bool {
    var varies = false;
    if HAS_DENSITIES {
        varies = HAS_SCENE_MEDIA && interior_of(SCENE_MEDIA_FILLING).varies;
        for (var rest = insides; rest[0] != 0u; rest = insides_older(rest)) { varies |= interior_of(insides_newest(rest)).varies; }
    }
    let steps = select(1u, MEDIUM_STEPS, varies);
    let length = distance / f32(steps);
    let jitter = random_next_unit();
    var kept = vec3f(1.0);
    var glow = vec3f(0.0);
    var candidate: MarchStep;
    var total = 0.0;
    var index = 0u;
    loop {
        var emission = vec3f(0.0);
        var step = march_sound(insides, path.origin + (f32(index) + jitter) * length * path.direction, &emission);
        let seen = kept * march_reach(step.loss, length);
        step.start = f32(index) * length;
        step.kept = kept;
        step.weight = lobes_strength(seen * step.scattering);
        total += step.weight;
        if HAS_SCATTERING && random_next_unit() * total < step.weight { candidate = step; }
        glow += seen * emission;
        kept *= exp(-min(step.loss * length, vec3f(80.0)));
        index++;
        continuing { break if index == steps; }
    }
    if glows { path_gather(glow, 1.0); }

    var probability = 0.0;
    var scatters = false;
    if HAS_SCATTERING && glows && total > 0.0 {
        let left = max_element(kept);
        let least = select(0.0, LEAST_SCATTER_CHANCE, path.bounces == 0u);
        let chance = path_chance(DECISION_MEDIUM);
        probability = clamp(total / (total + left), least, 1.0 - LEAST_SCATTER_CHANCE * min(left, 1.0));
        scatters = chance.x < probability;
        if scatters { kept = march_scatter(candidate, insides, length, chance.y) * (total / candidate.weight); }
    }
    path.throughput *= kept / select(1.0 - probability, probability, scatters);
    return scatters;
}

/// Puts `mote` within a step, and gives what it scatters over the density of that place.
fn march_scatter(step: MarchStep, insides: Insides, length: f32, chance: f32) -> vec3f {
    let clearest = min_element(select(vec3f(FAR), step.loss, step.scattering != vec3f(0.0)));
    let span = march_reach(vec3f(clearest), length).x;
    let into = select(chance * length, -log(1.0 - chance * span * clearest) / clearest, abs(clearest * length) > 0.004);
    mote.point = path.origin + (step.start + into) * path.direction;
    mote.conserved = saturate(step.loss / max(step.scattering, vec3f(1e-30)));
    mote.fillings = insides;
    if HAS_SCENE_MEDIA && !step.in_object { mote.fillings = air_media(); }
    let ratio = power(mote_phase(1.0) / mote_phase(-1.0), 1.0 / 3.0);
    mote.lean = clamp((ratio - 1.0) / (ratio + 1.0), -0.99, 0.99);
    return step.kept * step.scattering * exp(min(clearest - step.loss, vec3f(0.0)) * into) * span;
}
