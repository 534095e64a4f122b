// Formulas of reflection and refraction. Twin: `cpu::shading::optics`.

fn optics_grey(colour: vec3f) -> f32 {
    return dot(colour, vec3f(0.297, 0.589, 0.114));
}

/// `ratio` is the far index over the near one.
fn optics_fresnel(cosine: f32, ratio: f32) -> f32 {
    let g_squared = ratio * ratio + cosine * cosine - 1.0;
    let plus = sqrt(max(g_squared, 0.0)) + cosine;
    let minus = plus - 2.0 * cosine;
    let parallel = (cosine * plus - 1.0) / (cosine * minus + 1.0);
    return select(1.0, saturate(0.5 * minus * minus / (plus * plus) * (1.0 + parallel * parallel)), g_squared > 0.0);
}

fn optics_metal_fraction(cosine: f32) -> f32 {
    let short_of_grazing = arc_cosine(cosine) / (0.5 * PI) - 1.12;
    return 1.0 - saturate(0.014567225 / (short_of_grazing * short_of_grazing) - 0.011612903);
}

fn optics_mirror(direction: vec3f, normal: vec3f, facing: vec3f) -> vec3f {
    let mirrored = reflect(direction, normal);
    let repaired = reflect(select(mirrored, direction, dot(mirrored, normal) < 0.0), facing);
    return normalize(select(mirrored, repaired, dot(mirrored, facing) < 0.0));
}

/// `ratio` is the near index over the far one. Zero beyond the critical angle.
fn optics_refract(direction: vec3f, normal: vec3f, ratio: f32) -> vec3f {
    return normalize_or(refract(direction, select(normal, -normal, dot(direction, normal) > 0.0), ratio), vec3f(0.0));
}

fn optics_scatter(direction: vec3f, normal: vec3f, blur: f32, bits: u32) -> vec3f {
    let turn = 2.0 * blur * sqrt(max(-log(1.0 - random_unit(bits)), 0.0));
    let angle = TAU * random_unit(random_hash(bits));
    let across = normalize_or(
        cross(direction, normal), normalize_or(vec3f(direction.z, 0.0, -direction.x), vec3f(1.0, 0.0, 0.0)),
    );
    let turned = normalize(direction + turn * (cos(angle) * across + sin(angle) * cross(direction, across)));
    return select(turned, reflect(turned, normal), dot(turned, normal) * dot(direction, normal) < 0.0);
}

fn optics_phong(size: f32, normal: vec3f, direction: vec3f, to_light: vec3f) -> f32 {
    let c = dot(reflect(direction, normal), to_light);
    return select(0.0, power(min(c, 1.0), size), c > 0.0);
}

fn optics_lobe(kind: Tag, size: f32, normal: vec3f, direction: vec3f, to_light: vec3f) -> f32 {
    let sum = to_light - direction;
    let c = min(dot(normal, sum) / max(length(sum), 1e-20), 1.0);
    let squared = c * c;
    let light_cosine = abs(dot(normal, to_light));
    let view_cosine = max(abs(dot(normal, direction)), 1e-6);
    var strength = 0.0;
    switch kind {
        case LOBE_PHONG: { strength = optics_phong(size, normal, direction, to_light); }
        case LOBE_BLINN: { strength = power(c, size); }
        case LOBE_GAUSSIAN: {
            let widths = arc_cosine(c) / size;
            strength = exp2(-widths * widths);
        }
        case LOBE_REITZ: {
            let root = size / (squared * (size - 1.0) + 1.0);
            strength = root * root;
        }
        case LOBE_COOK, LOBE_WARD, LOBE_TORRANCE: {
            let masking = min(4.0 * c * min(light_cosine, view_cosine) / length(sum), 1.0);
            let torrance = select(1.0, masking / max(light_cosine * view_cosine, 1e-12), kind == LOBE_TORRANCE);
            let factor =
                select(torrance / max(squared * squared, 1e-20), sqrt(light_cosine / view_cosine), kind == LOBE_WARD);
            strength = exp((squared - 1.0) / (squared * size)) / (4.0 * PI * size) * factor;
        }
        default: {}
    }
    return select(0.0, strength, c > 0.0);
}

/// The colour of the spectrum from violet at 0 up to `limit`.
fn optics_spectrum_below(limit: f32) -> vec3f {
    let width = vec4f(0.239, 0.260, 0.279, 0.097);
    let x = clamp((limit - vec4f(0.782, 0.581, 0.258, 0.079)) / width, vec4f(-1.0), vec4f(1.0));
    let humps = vec4f(3.005, 2.882, 2.688, 0.314) * width * (x - x * x * x / 3.0);
    return vec3f(humps.x + humps.w, humps.yz);
}
