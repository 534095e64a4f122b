// A stack of layers, from the top down. Twin: `cpu::surface::add_layers`.

fn layers_add(site: Site, member: Member, texture: TextureRecord) {
    let lit = site_is_lit(site);
    let top = surface.coat_count;
    var caustics = 0.0;
    if HAS_CAUSTICS && !lit { caustics = interior_of(site.contact.leaf.filling).caustics; }
    var probe = site_probe(site, member);
    var through = vec3f(1.0);
    var index = 0u;
    loop {
        let layer = load_layer_record(member.texture + TEXTURE_RECORD_WORDS + packet_first(index) * LAYER_RECORD_WORDS);
        var normal = site_facing(site);
        if HAS_NORMALS && layer.normal != 0u && (lit || caustics != 0.0) {
            normal = layers_perturb(layer.normal, normal, member.frame, probe);
            probe.normal = normal;
        }
        var colour = Rgbft(layer.rgb, select(0.0, layer.filtered, HAS_FILTERS), select(0.0, layer.transmit, HAS_FILTERS));
        if HAS_PIGMENTS && layer.pigment != 0u { colour = pigment_colour(layer.pigment, probe); }
        var passed = colour.rgb * colour.filtered + colour.transmit;
        if lit {
            var coat = coat_new(normal, member.share);
            coat.top = index == 0u;
            passed *= layers_apply_finish(site, layer.finish, colour, through, &coat);
            if HAS_JOINED_LAYERS && extractBits(texture.data, index, 1u) != 0u {
                surface_coats[surface.coat_count - 1u].albedo += coat.albedo;
            } else {
                surface_push_coat(coat);
            }
        } else if HAS_CAUSTICS && caustics != 0.0 {
            passed *= 1.0 + power(abs(dot(normal, site.direction)), caustics);
        }
        through *= passed;
        through = select(through, vec3f(0.0), abs(optics_grey(through)) <= stage().bailout);
        index++;
        continuing { break if !HAS_LAYERS || index == texture.count || is_black(through); }
    }
    if HAS_TRANSPARENCY {
        surface.shadow_filter += member.share * through;
        if lit { surface_coats[top].transmit = Spawn(member.share * through, max_element(abs(through))); }
    }
}

/// Perturbs a world normal in the frame that `frame` leads to.
fn layers_perturb(bumps: u32, normal: vec3f, frame: mat3x3f, probe: Probe) -> vec3f {
    // Scaled to about 1, so that the determinant stays within f32's range.
    let size = max_element(abs(frame[0]) + abs(frame[1]) + abs(frame[2]));
    let m = frame * (1.0 / size);
    let cofactors = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    let inward = cofactors * normal / (dot(m[0], cofactors[0]) * size);
    return normalize_or(normal_perturb(bumps, inward, probe) * m, normal);
}

/// Fills in a coat below layers that pass `through`. Gives the factor on what the coat passes.
fn layers_apply_finish(site: Site, at: u32, colour: Rgbft, through: vec3f, coat: ptr<function, Coat>) -> vec3f {
    let finish = load_finish_record(at);
    let filtered = colour.filtered * select(1.0, max_element(colour.rgb), stage().opacity_by_brightness);
    let opacity = 1.0 - filtered - colour.transmit;
    let cosine = -dot(site.direction, coat.normal);
    coat.sheen = coat.share * through;
    coat.albedo = coat.sheen * colour.rgb * opacity;
    coat.front = finish.diffuse;
    coat.index_ratio = site.index_ratio;
    if HAS_BACK_DIFFUSE { coat.back = finish.back_diffuse; }
    if HAS_BRILLIANCE { coat.brilliance = finish.brilliance; }
    if HAS_GRAIN { coat.grain = select(0.0, finish.crand / opacity, opacity > 0.0); }
    if HAS_METALLIC { coat.tint = finish.metallic * (colour.rgb - 1.0); }
    if HAS_PHONG {
        coat.phong = finish.phong;
        coat.phong_size = finish.phong_size;
    }
    if HAS_GLOSS {
        coat.gloss = finish.specular;
        coat.gloss_size = finish.specular_size;
    }
    if HAS_FILMS && finish.film_amount != 0.0 {
        let stir = 2.0 * noise_turbulence(stage().film_turbulence, site.contact.point + stage().anchor) - 1.0;
        coat.film_amount = finish.film_amount;
        coat.film_thickness = finish.film_thickness * (1.0 + finish.film_turbulence * stir);
    }
    var glowing = coat.albedo;
    if HAS_FINISH_FRESNEL {
        coat.fresnel = finish.fresnel;
        glowing *= 1.0 - finish.fresnel * optics_fresnel(abs(cosine), site.index_ratio);
    }
    surface.ambient += glowing * finish.ambient;
    if HAS_EMISSION { surface.emission += glowing * finish.emission; }

    if HAS_SUBSURFACE && finish.free_path.x > 0.0 {
        surface.below += coat.albedo * coat.front;
        surface.free_path = finish.free_path;
        coat.front = 0.0;
    }

    var kept = vec3f(1.0);
    if HAS_REFLECTION && finish.reflection != 0u {
        let reflection = load_reflection_record(finish.reflection);
        var reflectivity = reflection.head_on;
        var strongest = reflectivity;
        if HAS_VARIABLE_REFLECTION {
            let grazing = select(power(1.0 - cosine, reflection.falloff), optics_fresnel(cosine, site.index_ratio), reflection.fresnel);
            reflectivity = mix(reflection.head_on, reflection.grazing, grazing);
            strongest = select(max(reflection.head_on, reflection.grazing), reflectivity, reflection.fresnel);
        }
        if HAS_METALLIC { reflectivity *= 1.0 + reflection.metallic * (colour.rgb - 1.0) * optics_metal_share(cosine); }
        if HAS_REFLECTION_POWER { coat.reflect_power = reflection.exponent; }
        let weight = min(abs(optics_grey(through)), 1.0) * max_element(abs(strongest));
        coat.reflect = Spawn(coat.share * reflectivity * coat_film(*coat, cosine, cosine), weight);
        if HAS_FILTERS && reflection.conserve_energy { kept = min(1.0 - reflectivity, vec3f(1.0)); }
    }
    return kept;
}
