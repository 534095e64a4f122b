// Haze, fog and rainbows along a segment of a ray. Twin: `cpu::shading::air`.

/// How far a ray that misses goes through the air.
const AIR_MISS_DISTANCE = 2e10;

/// The effect of fog or media on a ray: the factor on the light from behind, and the light that is added.
struct Attenuation {
    transmittance: vec3f,
    in_scatter: vec3f,
}

const ATTENUATION_CLEAR = Attenuation(vec3f(1.0), vec3f(0.0));

fn air() -> AirRecord {
    return load_air_record(scene().atmosphere);
}

fn air_haze(distance: f32) -> Attenuation {
    let transmittance = power(air().haze_factor, max(distance - air().haze_start, 0.0));
    return Attenuation(vec3f(transmittance), (1.0 - transmittance) * air().haze_colour);
}

/// The transmittance of fog and the scene's media along a shadow ray.
fn air_transmittance(origin: vec3f, direction: vec3f, distance: f32) -> vec3f {
    var transmittance = vec3f(1.0);
    if HAS_FOG { transmittance = air_fogs(origin, direction, distance).transmittance; }
    if HAS_SCENE_MEDIA { transmittance *= media_transmittance(air_media(), origin, direction, distance); }
    return transmittance;
}

/// The scene's own media, as a volume that every ray is in.
fn air_media() -> VolumeStack {
    return volume_stack_push(VolumeStack(), SCENE_MEDIA_VOLUME);
}

fn air_fogs(origin: vec3f, direction: vec3f, distance: f32) -> Attenuation {
    var attenuation = ATTENUATION_CLEAR;
    for (var index = 0u; index < air().fog_count; index++) {
        let fog = load_fog_record(air().fogs + index * FOG_RECORD_WORDS);
        let clear = max(exp(-min(air_fog_depth(fog, origin, direction, distance), 80.0)), fog.transmit);
        attenuation.transmittance *= clear * mix(vec3f(1.0), fog.rgb, fog.filtered);
        attenuation.in_scatter += (1.0 - clear) * fog.rgb;
    }
    return attenuation;
}

fn air_fog_depth(fog: FogRecord, origin: vec3f, direction: vec3f, distance: f32) -> f32 {
    var depth = distance / fog.distance;
    if HAS_FOG_TURBULENCE && fog.turbulence != 0u && depth < 20.0 {
        let middle = origin + 0.5 * distance * direction + scene().lookup_anchor;
        depth *= 1.0 - exp(-depth)
            * min(fog.turbulence_depth * noise_turbulence(fog.turbulence, middle * fog.turbulence_scale), 1.0);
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
fn air_rainbows(direction: vec3f, distance: f32) -> Attenuation {
    let u = random_next_unit();
    var sum = Attenuation(vec3f(0.0), vec3f(0.0));
    var seen = 0.0;
    for (var index = 0u; index < air().rainbow_count; index++) {
        let bow = load_rainbow_record(air().rainbows + index * RAINBOW_RECORD_WORDS);
        let cosine = dot(direction, bow.direction);
        let place = 0.5 + (arc_cosine(cosine) - bow.angle) / bow.width + bow.jitter * (2.0 * u - 1.0);
        let around = abs(atan2(dot(direction, cross(bow.up, bow.direction)), dot(direction, bow.up)));
        if cosine >= 0.0 && place >= 0.0 && place < 1.0 && around <= 0.5 * bow.arc_angle + 1e-5 {
            let colour = air_rainbow_colour(bow, place);
            let faded = select(
                0.0,
                ease_between(0.5 * bow.falloff_angle, 0.5 * bow.arc_angle, around),
                bow.falloff_angle < bow.arc_angle,
            );
            let clear = max(exp(-min(distance / bow.distance, 80.0)), mix(colour.transmit, 1.0, faded));
            sum.transmittance += clear * mix(vec3f(1.0), colour.rgb, colour.filtered * (1.0 - clear));
            sum.in_scatter += (1.0 - clear) * colour.rgb;
            seen += 1.0;
        }
    }
    if seen == 0.0 { return ATTENUATION_CLEAR; }
    return Attenuation(sum.transmittance / seen, sum.in_scatter / seen);
}

fn air_rainbow_colour(bow: RainbowRecord, place: f32) -> Rgbft {
    var below = load_rainbow_stop(bow.stops);
    var above = below;
    for (var index = 1u; index < bow.stop_count && above.place < place; index++) {
        below = above;
        above = load_rainbow_stop(bow.stops + index * RAINBOW_STOP_WORDS);
    }
    let fraction = saturate((place - below.place) / max(above.place - below.place, 1e-20));
    return Rgbft(
        mix(below.rgb, above.rgb, fraction),
        mix(below.filtered, above.filtered, fraction),
        mix(below.transmit, above.transmit, fraction),
    );
}
