// One surface layer at one point, as plain numbers. Twin: `cpu::coat`, which explains the fields.

struct Coat {
    normal: vec3f,
    albedo: vec3f,
    front: f32,
    back: f32,
    brilliance: f32,
    grain: f32,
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
    share: f32,
    /// 0 unless it is a shader's.
    ior: f32,
}

struct Spawn {
    colour: vec3f,
    weight: f32,
}

/// Black, and asking for no rays.
fn coat_new(normal: vec3f, share: f32) -> Coat {
    var coat: Coat;
    coat.normal = normal;
    coat.front = 1.0;
    coat.brilliance = 1.0;
    coat.lobe = LOBE_BLINN;
    coat.index_ratio = 1.0;
    coat.reflect_power = 1.0;
    coat.top = true;
    coat.share = share;
    return coat;
}

fn coat_film(coat: Coat, first: f32, second: f32) -> vec3f {
    var factor = vec3f(1.0);
    if HAS_FILMS {
        factor += coat.film_amount * cos(TAU * fract((abs(first) + abs(second)) * coat.film_thickness / stage().wavelengths));
    }
    return factor;
}

/// What a white light from `to_light` adds to a ray along `direction`.
fn coat_respond(coat: Coat, direction: vec3f, to_light: vec3f, two_sided: bool, highlights: bool, chance: f32) -> vec3f {
    let cosine = dot(coat.normal, to_light);
    let view_cosine = abs(dot(coat.normal, direction));
    let in_front = two_sided || cosine > 0.0;
    var spread = abs(cosine);
    if HAS_BRILLIANCE { spread = power(spread, coat.brilliance); }
    var diffuse = select(coat.back, coat.front, in_front) * spread - coat.grain * chance;
    var shine = 0.0;
    if HAS_PHONG { shine += coat.phong * optics_phong(coat.phong_size, coat.normal, direction, to_light); }
    if HAS_GLOSS && coat.gloss != 0.0 {
        shine += coat.gloss * optics_lobe(coat.lobe, coat.gloss_size, coat.normal, direction, to_light);
    }
    if HAS_FINISH_FRESNEL && coat.fresnel != 0.0 {
        diffuse *= 1.0 - coat.fresnel * optics_fresnel(abs(cosine), coat.index_ratio);
        diffuse *= 1.0 - coat.fresnel * optics_fresnel(view_cosine, coat.index_ratio);
        shine *= coat.fresnel * optics_fresnel(0.5 * length(to_light - direction), coat.index_ratio);
    }
    var highlight = coat.sheen * select(0.0, shine, in_front && highlights);
    if HAS_METALLIC { highlight *= 1.0 + coat.tint * optics_metal_share(cosine); }
    let response = (coat.albedo * diffuse + highlight) * coat_film(coat, cosine, view_cosine);
    return select(vec3f(0.0), response, in_front || coat.back != 0.0);
}
