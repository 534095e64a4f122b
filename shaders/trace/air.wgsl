// Haze, fog and rainbows along a stretch of a ray. Twin: `cpu::air`.

/// How far a ray that misses goes through the air.
const AIR_MISS_DISTANCE = 2e10;

/// What something keeps of the colour behind it, and what it adds.
struct Veil {
    kept: vec3f,
    glow: vec3f,
}

const VEIL_CLEAR = Veil(vec3f(1.0), vec3f(0.0));

fn air() -> AirRecord {
    return load_air_record(stage().atmosphere);
}

fn air_haze(distance: f32) -> Veil {
    let kept = power(air().haze_factor, max(distance - air().haze_start, 0.0));
    return Veil(vec3f(kept), (1.0 - kept) * air().haze_colour);
}

/// What fog and the scene's media leave of a light.
fn air_transmittance(origin: vec3f, direction: vec3f, distance: f32) -> vec3f {
    var kept = vec3f(1.0);
    if HAS_FOG { kept = air_fogs(origin, direction, distance).kept; }
    if HAS_SCENE_MEDIA { kept *= media_transmittance(air_media(), origin, direction, distance); }
    return kept;
}

/// The scene's own media, as a filling that every ray is in.
fn air_media() -> Insides {
    return insides_with(Insides(), SCENE_MEDIA_FILLING);
}

fn air_fogs(origin: vec3f, direction: vec3f, distance: f32) -> Veil {
    var veil = VEIL_CLEAR;
    for (var index = 0u; index < air().fog_count; index++) {
        let fog = load_fog_record(air().fogs + index * FOG_RECORD_WORDS);
        let clear = max(exp(-min(air_fog_depth(fog, origin, direction, distance), 80.0)), fog.transmit);
        veil.kept *= clear * mix(vec3f(1.0), fog.rgb, fog.filtered);
        veil.glow += (1.0 - clear) * fog.rgb;
    }
    return veil;
}

fn air_fog_depth(fog: FogRecord, origin: vec3f, direction: vec3f, distance: f32) -> f32 {
    var depth = distance / fog.distance;
    if HAS_FOG_TURBULENCE && fog.turbulence != 0u && depth < 20.0 {
        let middle = origin + 0.5 * distance * direction + stage().anchor;
        depth *= 1.0 - exp(-depth) * min(fog.turbulence_depth * noise_turbulence(fog.turbulence, middle * fog.turbulence_scale), 1.0);
    }
    if HAS_GROUND_FOG && fog.ground {
        let near = dot(origin, fog.up) - fog.offset;
        let rise = distance * dot(direction, fog.up);
        let above = max(vec2f(near, near + rise), vec2f(0.0));
        // The difference of two arc tangents, as one, so that it does not cancel.
        let rise_above = select(above.y - above.x, rise, min(above.x, above.y) > 0.0);
        let tangent = rise_above / (1.0 + above.x * above.y);
        let integral = min(near + rise, 0.0) - min(near, 0.0) + select(atan(tangent), tangent, abs(tangent) < 0.01);
        let mean = select(integral / rise, 1.0 / (1.0 + above.x * above.x), abs(rise) < 1e-8);
        depth *= select(mean, 1.0, max(above.x, above.y) == 0.0);
    }
    return depth;
}

/// Rainbows that overlap are averaged.
fn air_rainbows(direction: vec3f, distance: f32) -> Veil {
    let chance = random_next_unit();
    var sum = Veil(vec3f(0.0), vec3f(0.0));
    var seen = 0.0;
    for (var index = 0u; index < air().rainbow_count; index++) {
        let bow = load_rainbow_record(air().rainbows + index * RAINBOW_RECORD_WORDS);
        let cosine = dot(direction, bow.direction);
        let place = 0.5 + (arc_cosine(cosine) - bow.angle) / bow.width + bow.jitter * (2.0 * chance - 1.0);
        let around = abs(atan2(dot(direction, cross(bow.up, bow.direction)), dot(direction, bow.up)));
        if cosine >= 0.0 && place >= 0.0 && place < 1.0 && around <= 0.5 * bow.arc_angle + 1e-5 {
            let colour = air_rainbow_colour(bow, place);
            let faded = select(0.0, ease_between(0.5 * bow.falloff_angle, 0.5 * bow.arc_angle, around), bow.falloff_angle < bow.arc_angle);
            let clear = max(exp(-min(distance / bow.distance, 80.0)), mix(colour.transmit, 1.0, faded));
            sum.kept += clear * mix(vec3f(1.0), colour.rgb, colour.filtered * (1.0 - clear));
            sum.glow += (1.0 - clear) * colour.rgb;
            seen += 1.0;
        }
    }
    if seen == 0.0 { return VEIL_CLEAR; }
    return Veil(sum.kept / seen, sum.glow / seen);
}

fn air_rainbow_colour(bow: RainbowRecord, place: f32) -> Rgbft {
    var below = load_rainbow_stop(bow.stops);
    var above = below;
    for (var index = 1u; index < bow.stop_count && above.place < place; index++) {
        below = above;
        above = load_rainbow_stop(bow.stops + index * RAINBOW_STOP_WORDS);
    }
    let share = saturate((place - below.place) / max(above.place - below.place, 1e-20));
    return Rgbft(mix(below.rgb, above.rgb, share), mix(below.filtered, above.filtered, share), mix(below.transmit, above.transmit, share));
}
