// The BSDF of one surface layer at one point. Twin: `cpu::shading::bsdf`, which explains the fields.

struct Bsdf {
    normal: vec3f,
    albedo: vec3f,
    front: f32,
    back: f32,
    brilliance: f32,
    albedo_gain: f32,
    grain: vec3f,
    sheen: vec3f,
    tint: vec3f,
    phong: f32,
    phong_size: f32,
    gloss: f32,
    gloss_size: f32,
    lobe: Tag,
    fresnel: f32,
    index_ratio: f32,
    film_amount: f32,
    film_thickness: f32,
    reflect: Spawn,
    reflect_power: f32,
    reflect_blur: f32,
    transmit_blur: f32,
    top: bool,
    transmit: Spawn,
    fraction: f32,
    /// A shader's index of refraction; 0 for a POV-Ray layer.
    ior: f32,
}

struct Spawn {
    colour: vec3f,
    weight: f32,
}

/// A BSDF that reflects and transmits nothing.
fn bsdf_new(normal: vec3f, fraction: f32) -> Bsdf {
    var bsdf: Bsdf;
    bsdf.normal = normal;
    bsdf.front = 1.0;
    bsdf.brilliance = 1.0;
    bsdf.albedo_gain = 1.0;
    bsdf.lobe = LOBE_BLINN;
    bsdf.index_ratio = 1.0;
    bsdf.reflect_power = 1.0;
    bsdf.top = true;
    bsdf.fraction = fraction;
    return bsdf;
}

fn bsdf_film(bsdf: Bsdf, first: f32, second: f32) -> vec3f {
    var factor = vec3f(1.0);
    if HAS_FILMS {
        factor +=
            bsdf.film_amount * cos(TAU * fract((abs(first) + abs(second)) * bsdf.film_thickness / scene().wavelengths));
    }
    return factor;
}

/// The radiance that a white light in the direction `to_light` adds to a ray along `direction`.
fn bsdf_eval(bsdf: Bsdf, direction: vec3f, to_light: vec3f, two_sided: bool, highlights: bool, u: f32) -> vec3f {
    let cosine = dot(bsdf.normal, to_light);
    let view_cosine = abs(dot(bsdf.normal, direction));
    let in_front = two_sided || cosine > 0.0;
    var spread = abs(cosine);
    if HAS_BRILLIANCE { spread = power(spread, bsdf.brilliance); }
    var diffuse = bsdf.albedo * (select(bsdf.back, bsdf.front, in_front) * spread);
    if HAS_GRAIN { diffuse -= bsdf.grain * u; }
    var phong = 0.0;
    var gloss = 0.0;
    if HAS_PHONG { phong = bsdf.phong * optics_phong(bsdf.phong_size, bsdf.normal, direction, to_light); }
    if HAS_GLOSS && bsdf.gloss != 0.0 {
        gloss = bsdf.gloss * optics_lobe(bsdf.lobe, bsdf.gloss_size, bsdf.normal, direction, to_light);
    }
    if HAS_FINISH_FRESNEL && bsdf.fresnel != 0.0 {
        let reflected = bsdf.fresnel * optics_fresnel(abs(cosine), bsdf.index_ratio);
        diffuse *= (1.0 - reflected) * (1.0 - bsdf.fresnel * optics_fresnel(view_cosine, bsdf.index_ratio));
        phong *= reflected;
        gloss *= bsdf.fresnel * optics_fresnel(0.5 * length(to_light - direction), bsdf.index_ratio);
    }
    var highlight = bsdf.sheen * select(0.0, phong + gloss, in_front && highlights);
    if HAS_METALLIC { highlight *= 1.0 + bsdf.tint * optics_metal_fraction(cosine); }
    let response = (diffuse + highlight) * bsdf_film(bsdf, cosine, view_cosine);
    return select(vec3f(0.0), response, in_front || bsdf.back != 0.0);
}

/// The diffuse term for the indirect light of a classic picture, which arrives at this cosine.
fn bsdf_gathered(bsdf: Bsdf, cosine: f32, two_sided: bool, use_brilliance: bool) -> vec3f {
    var spread = abs(cosine);
    if HAS_BRILLIANCE { spread = select(spread / bsdf.albedo_gain, power(spread, bsdf.brilliance), use_brilliance); }
    return bsdf.albedo * spread * select(bsdf.back, bsdf.front, cosine > 0.0 || two_sided);
}
