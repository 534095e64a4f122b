// What textures are given and what they give. Twins: `scene::material::lookup` and `scene::colour`.

/// The point at which a texture is evaluated, and what is known there. Warps move `point` and scale `slack`.
struct TextureLookup {
    /// Less an origin that the host keeps if the point is far from zero; see `gpu::pack::pattern::far`.
    point: vec3f,
    /// How far rounding may have moved each coordinate of `point`.
    slack: f32,
    uv: vec2f,
    /// In the scene's world, less the far part of the anchor.
    world_point: vec3f,
    /// Facing the ray; zero where there is no surface.
    normal: vec3f,
    direction: vec3f,
}

/// The relative error allowed to each transformation or warp of a point: two units in f32's last place.
const LOOKUP_PRECISION = 2.4e-7;

fn lookup_in_space(point: vec3f) -> TextureLookup {
    return TextureLookup(point, 0.0, vec2f(), point, vec3f(), vec3f());
}

fn lookup_transformed(lookup: TextureLookup, inner_from_outer: mat4x3f) -> TextureLookup {
    var inner = lookup;
    inner.point = inner_from_outer * vec4f(lookup.point, 1.0);
    inner.slack =
        lookup.slack * largest_stretch(inner_from_outer) + LOOKUP_PRECISION * max_element(abs(inner_from_outer[3]));
    return inner;
}

fn lookup_uv_mapped(lookup: TextureLookup) -> TextureLookup {
    var mapped = lookup;
    mapped.point = vec3f(lookup.uv, 0.0);
    mapped.slack = LOOKUP_PRECISION;
    return mapped;
}

fn rgbft_add(sum: Rgbft, weight: f32, colour: Rgbft) -> Rgbft {
    return Rgbft(
        sum.rgb + weight * colour.rgb, sum.filtered + weight * colour.filtered, sum.transmit + weight * colour.transmit,
    );
}

fn rgbft_grey(colour: Rgbft) -> f32 {
    return optics_grey(colour.rgb);
}
