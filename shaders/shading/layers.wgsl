// POV-Ray's stack of texture layers as BSDFs, from the top down. Twin: `cpu::shading::layers`.

fn layers_record(texture: u32, index: u32) -> LayerRecord {
    return load_layer_record(texture + TEXTURE_RECORD_WORDS + index * LAYER_RECORD_WORDS);
}

fn layers_add(shading: ShadingPoint, member: Member, texture: TextureRecord) {
    let lit = shading_is_lit(shading);
    let top = surface.bsdf_count;
    var caustics = 0.0;
    if HAS_CAUSTICS && !lit { caustics = interior_of(shading.interaction.primitive.volume).caustics; }
    var lookup = shading_lookup(shading, member);
    var through = vec3f(1.0);
    var index = 0u;
    loop {
        let layer = layers_record(member.texture, index);
        var normal = shading_facing(shading);
        if HAS_NORMALS && layer.normal != 0u && (lit || caustics != 0.0) {
            normal = layers_perturb(layer.normal, normal, member.frame, lookup);
            lookup.normal = normal;
        }
        var colour =
            Rgbft(layer.rgb, select(0.0, layer.filtered, HAS_FILTERS), select(0.0, layer.transmit, HAS_FILTERS));
        if HAS_PIGMENTS && layer.pigment != 0u { colour = pigment_colour(layer.pigment, lookup); }
        var passed = colour.rgb * colour.filtered + colour.transmit;
        if lit {
            var bsdf = bsdf_new(normal, member.fraction);
            bsdf.top = index == 0u;
            passed *= layers_apply_finish(shading, layer.finish, colour, through, &bsdf);
            if HAS_JOINED_LAYERS && extractBits(texture.data, index, 1u) != 0u {
                surface_bsdfs[surface.bsdf_count - 1u].albedo += bsdf.albedo;
            } else {
                surface_push_bsdf(bsdf);
            }
        } else if HAS_CAUSTICS && caustics != 0.0 {
            passed *= 1.0 + power(abs(dot(normal, shading.direction)), caustics);
        }
        through *= passed;
        through = select(through, vec3f(0.0), abs(optics_grey(through)) <= scene().bailout);
        index++;
        continuing { break if !HAS_LAYERS || index == texture.count || is_black(through); }
    }
    if HAS_TRANSPARENCY {
        surface.shadow_filter += member.fraction * through;
        if lit { surface_bsdfs[top].transmit = Spawn(member.fraction * through, max_element(abs(through))); }
    }
}

/// Perturbs a world normal in the frame that `frame` leads to.
fn layers_perturb(bumps: u32, normal: vec3f, frame: mat3x3f, lookup: TextureLookup) -> vec3f {
    // Scaled to about 1, so that the determinant stays within f32's range.
    let size = max_element(abs(frame[0]) + abs(frame[1]) + abs(frame[2]));
    let m = frame * (1.0 / size);
    let cofactors = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    let inward = cofactors * normal / (dot(m[0], cofactors[0]) * size);
    return normalize_or(normal_perturb(bumps, inward, lookup) * m, normal);
}

/// Fills in the BSDF of a layer, below layers whose transmittance is `through`. Gives the factor on its own
/// transmittance.
fn layers_apply_finish(
    shading: ShadingPoint, at: u32, colour: Rgbft, through: vec3f, bsdf: ptr<function, Bsdf>,
) -> vec3f {
    let finish = load_finish_record(at);
    let filtered = colour.filtered * select(1.0, max_element(colour.rgb), scene().opacity_by_brightness);
    let opacity = 1.0 - filtered - colour.transmit;
    let cosine = -dot(shading.direction, bsdf.normal);
    bsdf.sheen = bsdf.fraction * through;
    bsdf.albedo = bsdf.sheen * colour.rgb * opacity;
    bsdf.front = finish.diffuse;
    bsdf.index_ratio = shading.index_ratio;
    if HAS_BACK_DIFFUSE { bsdf.back = finish.back_diffuse; }
    if HAS_BRILLIANCE {
        bsdf.brilliance = finish.brilliance;
        bsdf.albedo_gain = finish.albedo_gain;
    }
    if HAS_GRAIN { bsdf.grain = bsdf.sheen * colour.rgb * finish.crand; }
    var coverage = 1.0;
    if HAS_USE_ALPHA && finish.use_alpha {
        coverage = 1.0 - colour.filtered - colour.transmit;
        bsdf.sheen *= coverage;
    }
    if HAS_METALLIC { bsdf.tint = finish.metallic * (colour.rgb - 1.0); }
    if HAS_PHONG {
        bsdf.phong = finish.phong;
        bsdf.phong_size = finish.phong_size;
    }
    if HAS_GLOSS {
        bsdf.gloss = finish.specular;
        bsdf.gloss_size = finish.specular_size;
    }
    if HAS_FILMS && finish.film_amount != 0.0 {
        let point = shading.interaction.point + scene().lookup_anchor;
        let stir = 2.0 * noise_turbulence(scene().film_turbulence, point) - 1.0;
        bsdf.film_amount = finish.film_amount;
        bsdf.film_thickness = finish.film_thickness * (1.0 + finish.film_turbulence * stir);
    }
    var glowing = bsdf.albedo;
    if HAS_FINISH_FRESNEL {
        bsdf.fresnel = finish.fresnel;
        glowing *= 1.0 - finish.fresnel * optics_fresnel(abs(cosine), shading.index_ratio);
    }
    surface.ambient += glowing * finish.ambient;
    if HAS_EMISSION { surface.emission += glowing * finish.emission; }

    if HAS_SUBSURFACE && finish.free_path.x > 0.0 {
        surface.below += bsdf.albedo * bsdf.front;
        surface.free_path = finish.free_path;
        bsdf.front = 0.0;
    }

    var transmittance = vec3f(1.0);
    if HAS_REFLECTION && finish.reflection != 0u {
        let reflection = load_reflection_record(finish.reflection);
        var reflectivity = reflection.head_on;
        var strongest = reflectivity;
        if HAS_VARIABLE_REFLECTION {
            let grazing = select(
                power(1.0 - cosine, reflection.falloff),
                optics_fresnel(cosine, shading.index_ratio),
                reflection.fresnel,
            );
            reflectivity = mix(reflection.head_on, reflection.grazing, grazing);
            strongest = select(max(reflection.head_on, reflection.grazing), reflectivity, reflection.fresnel);
        }
        if HAS_METALLIC {
            reflectivity *= 1.0 + reflection.metallic * (colour.rgb - 1.0) * optics_metal_fraction(cosine);
        }
        reflectivity *= coverage;
        if HAS_REFLECTION_POWER { bsdf.reflect_power = reflection.exponent; }
        let weight = min(abs(optics_grey(through)), 1.0) * max_element(abs(strongest));
        var film = bsdf_film(*bsdf, cosine, cosine);
        if HAS_FILMS && HAS_REFLECTION_POWER && reflection.exponent != 1.0 {
            film = pow(max(film, vec3f(1e-30)), vec3f(reflection.exponent));
        }
        bsdf.reflect = Spawn(bsdf.fraction * reflectivity * film, weight);
        if HAS_FILTERS && reflection.conserve_energy { transmittance = min(1.0 - reflectivity, vec3f(1.0)); }
    }
    return transmittance;
}
