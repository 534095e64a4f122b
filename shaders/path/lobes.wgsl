// Importance sampling of the BSDFs of `surface`, as a mixture of lobes. Twin: `cpu::path::lobes`.

struct Lobes {
    normal: vec3f,
    rough: vec4f,
    spreads: vec2f,
    specular: f32,
    below: f32,
    albedo: vec3f,
    scale: f32,
}

var<private> lobes: Lobes;

fn lobes_strength(colour: vec3f) -> f32 {
    return max_element(abs(colour));
}

/// The squared roughness of the sampling lobe that best fits a highlight, and an estimate of the highlight's albedo.
fn lobes_fit(kind: Tag, size: f32) -> vec2f {
    var fit = vec2f(1.0) * 2.0 / (size + 1.0);
    switch kind {
        case LOBE_BLINN: { fit = vec2f(1.0, 4.0) * 2.0 / (size + 2.0); }
        case LOBE_GAUSSIAN: { fit = vec2f(1.0, 4.0) * size * size / log(2.0); }
        case LOBE_REITZ: { fit = vec2f(1.0, 4.0) * size; }
        case LOBE_COOK, LOBE_WARD, LOBE_TORRANCE: { fit = vec2f(size, 1.0 / PI); }
        default: {}
    }
    return vec2f(clamp(fit.x, 1e-8, 1.0), min(fit.y, 2.0));
}

fn lobes_add_highlight(sum: ptr<function, Lobes>, bsdf: Bsdf, kind: Tag, amount: f32, size: f32) {
    let fit = lobes_fit(kind, size);
    let colour = bsdf.sheen * (1.0 + bsdf.tint) * amount * fit.y;
    let strength = lobes_strength(colour);
    let slots = select(vec2f(0.0, strength), vec2f(strength, 0.0), kind == LOBE_PHONG);
    sum.rough += vec4f(0.0, 0.0, slots);
    sum.spreads += slots * fit.x;
    sum.normal += strength * bsdf.normal;
    sum.albedo += colour;
}

fn lobes_new(two_sided: bool, as_written: bool) -> Lobes {
    var sum: Lobes;
    var specular = vec3f(0.0);
    if HAS_SUBSURFACE {
        sum.below = lobes_strength(surface.below);
        sum.albedo = surface.below;
    }
    var index = 0u;
    loop {
        let bsdf = surface_bsdfs[index];
        if index < surface.bsdf_count {
            var diffuse = bsdf.albedo;
            if HAS_BRILLIANCE && !as_written { diffuse *= 2.0 / (max(bsdf.brilliance, 0.0) + 1.0); }
            sum.rough += vec4f(
                lobes_strength(diffuse) * abs(vec2f(bsdf.front, select(bsdf.back, bsdf.front, two_sided))), 0.0, 0.0,
            );
            sum.albedo += diffuse * (bsdf.front + bsdf.back);
            if HAS_PHONG && !as_written { lobes_add_highlight(&sum, bsdf, LOBE_PHONG, bsdf.phong, bsdf.phong_size); }
            if HAS_GLOSS && !as_written { lobes_add_highlight(&sum, bsdf, bsdf.lobe, bsdf.gloss, bsdf.gloss_size); }
            if HAS_CHILD_RAYS {
                sum.specular += lobes_strength(bsdf.reflect.colour) + lobes_strength(bsdf.transmit.colour);
                specular += bsdf.reflect.colour + bsdf.transmit.colour;
            }
        }
        index++;
        continuing { break if BSDF_CAPACITY == 1u || index >= surface.bsdf_count; }
    }
    if HAS_HIGHLIGHTS {
        sum.spreads = select(vec2f(1.0), sum.spreads / sum.rough.zw, sum.rough.zw > vec2f(0.0));
        sum.normal = normalize_or(sum.normal, surface.facing);
    }
    sum.scale = select(1.0 / max(max_element(sum.albedo + specular), 1.0), 1.0, as_written);
    return sum;
}

fn lobes_rough() -> f32 {
    return lobes.rough.x + lobes.rough.y + lobes.rough.z + lobes.rough.w;
}

fn lobes_total() -> f32 {
    return lobes_rough() + lobes.below + lobes.specular;
}

fn lobes_sample(direction: vec3f, u: vec2f) -> vec3f {
    let weights = lobes.rough;
    var left = u.x;
    var axis = surface.facing;
    var spread = 1.0;
    var is_half = false;
    if !sampling_choose(&left, weights.x / lobes_rough()) {
        axis = -axis;
        if HAS_HIGHLIGHTS && !sampling_choose(&left, weights.y / element_sum(weights.yzw)) {
            is_half = !sampling_choose(&left, weights.z / (weights.z + weights.w));
            axis = select(reflect(direction, lobes.normal), lobes.normal, is_half);
            spread = select(lobes.spreads.x, lobes.spreads.y, is_half);
        }
    }
    let way = sampling_lobe(axis, spread, vec2f(left, u.y));
    return normalize(select(way, reflect(direction, way), is_half));
}

fn lobes_pdf(direction: vec3f, onward: vec3f) -> f32 {
    let cosine = dot(surface.facing, onward);
    var pdf = select(-lobes.rough.y, lobes.rough.x, cosine > 0.0) * cosine / PI;
    if HAS_HIGHLIGHTS {
        let sum = onward - direction;
        let half = normalize_or(sum, lobes.normal) * select(1.0, -1.0, dot(sum, lobes.normal) < 0.0);
        pdf += lobes.rough.z * sampling_lobe_pdf(reflect(direction, lobes.normal), lobes.spreads.x, onward);
        pdf += lobes.rough.w * sampling_lobe_pdf(lobes.normal, lobes.spreads.y, half) / max(2.0 * length(sum), 1e-9);
    }
    return pdf / lobes_total();
}
