// Light sources. Twin: `scene::light`.

/// The unit direction and the distance from a point to a light.
struct LightDirection {
    direction: vec3f,
    distance: f32,
}

/// The light with this index in a light set.
fn light_in_set(list: u32, index: u32) -> u32 {
    if HAS_LIGHT_SETS { return heap_lane(list, 1u + index); }
    return scene().lights + index * LIGHT_RECORD_WORDS;
}

fn light_set_size(list: u32) -> u32 {
    return heap(list).x;
}

fn light_way_from(at: u32, point: vec3f, offset: vec3f) -> LightDirection {
    let light = load_light_record(at);
    let to_light = light.position + offset - point;
    if HAS_PARALLEL_LIGHTS && light.parallel {
        let direction = normalize(offset - light.axis * light.point_at_distance);
        return LightDirection(direction, dot(to_light, direction));
    }
    let distance = length(to_light);
    return LightDirection(select(vec3f(0.0, 1.0, 0.0), to_light / distance, distance > 0.0), distance);
}

/// The colour that reaches `point` from the given direction if nothing is in between.
fn light_arriving(at: u32, point: vec3f, way: LightDirection) -> vec3f {
    let light = load_light_record(at);
    var colour = light.colour;
    if HAS_BEAMS { colour *= light_beam_strength(at, point, way); }
    if HAS_LIGHT_FADING && light.fade_power > 0.0 {
        let is_inverse = light.fade_distance <= 0.0;
        let fade = power(abs(way.distance) / select(light.fade_distance, 1.0, is_inverse), light.fade_power);
        colour /= select(0.5 + 0.5 * fade, max(fade, 1e-30), is_inverse);
    }
    if HAS_LIGHT_FUNCTIONS && light.modulation != 0u {
        let inputs = ModulationInputs(point + scene().lookup_anchor, way.direction);
        colour *= modulation_function(light.modulation, inputs);
    }
    return colour;
}

fn light_beam_strength(at: u32, point: vec3f, way: LightDirection) -> f32 {
    let light = load_light_record(at);
    var strength = 1.0;
    switch light.beam {
        case BEAM_KIND_SPOT: {
            let cosine = -dot(way.direction, light.axis);
            let edge = select(ease_between(light.falloff, light.radius, cosine), 1.0, light.radius <= 0.0);
            strength = select(0.0, power(cosine, light.tightness) * edge, cosine > 0.0 && way.distance > 0.0);
        }
        case BEAM_KIND_CYLINDER: {
            let off_axis = length(cross(point - light.position, light.axis));
            let edge = select(1.0, ease_between(-light.falloff, -light.radius, -off_axis), light.radius > 0.0);
            let lit = off_axis < light.falloff && way.distance > 0.0;
            strength = select(0.0, power(1.0 - off_axis / light.falloff, light.tightness) * edge, lit);
        }
        default: {}
    }
    return strength;
}

/// The part of a ray, up to `distance`, that lies in the beam, as (enter, leave); empty if none.
fn light_reach(at: u32, origin: vec3f, direction: vec3f, distance: f32) -> vec2f {
    let light = load_light_record(at);
    let is_cone = light.beam == BEAM_KIND_SPOT && light.falloff > 0.0 && !light.parallel;
    if !HAS_BEAMS || !(is_cone || light.beam == BEAM_KIND_CYLINDER) { return vec2f(0.0, distance); }
    let widening = select(1.0, 1.0 / (light.falloff * light.falloff), is_cone);
    let radius = select(light.falloff, 0.0, is_cone);
    let offset = origin - light.position;
    let height = dot(offset, light.axis);
    let climb = dot(direction, light.axis);
    let a = 1.0 - widening * climb * climb;
    let b = dot(offset, direction) - widening * height * climb;
    let c = dot(offset, offset) - widening * height * height - radius * radius;
    let discriminant = b * b - a * c;
    let root = sqrt(max(discriminant, 0.0));
    var span = vec2f(-b - root, -b + root) / a;
    if a < 0.0 {
        // The ray runs along the double cone, and stays in the half that it climbs into or out of.
        span = select(vec2f(-FAR, span.y), vec2f(span.x, FAR), climb > 0.0);
    } else if a < 1e-10 {
        span = select(vec2f(0.0), vec2f(-FAR, FAR), c < 0.0);
    }
    let crossing = -height * reciprocal(vec3f(climb)).x;
    let in_front = select(vec2f(-FAR, crossing), vec2f(crossing, FAR), climb >= 0.0);
    return vec2f(max(max(span.x, in_front.x), 0.0), min(min(span.y, in_front.y), distance));
}

fn area_index_at(area: AreaRecord, u: vec2f) -> vec2f {
    let margin = select(0.0, 0.5, area.jitter);
    return u * (vec2f(area.counts) - 1.0 + 2.0 * margin) - margin;
}

/// The offset from the light's centre of the grid point `index`, which jitter makes fractional.
fn area_offset(area: AreaRecord, index: vec2f, towards: vec3f) -> vec3f {
    var place = select(index / vec2f(area.counts - 1u) - 0.5, vec2f(0.0), area.counts <= vec2u(1u));
    if area.circular {
        place += 0.001;
        place *= max(abs(place.x), abs(place.y)) / length(place);
    }
    if !area.orient { return place.x * area.first_axis + place.y * area.second_axis; }
    let across = normalize(cross(towards, select(vec3f(0.0, 0.0, 1.0), vec3f(0.0, 1.0, 0.0), abs(towards.z) > 0.99)));
    return (place.x * across + place.y * cross(towards, across)) * length(area.first_axis);
}
