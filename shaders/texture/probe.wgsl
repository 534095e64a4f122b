// What textures are given and what they give. Twins: `scene::probe` and `scene::colour`.

/// A place at which a texture is evaluated. Warps move `point` and scale `slack`.
struct Probe {
    point: vec3f,
    /// How far rounding may have moved each coordinate of `point`.
    slack: f32,
    uv: vec2f,
    /// In the scene's world, not relative to the anchor.
    world_point: vec3f,
    /// Facing the ray; zero where there is no surface.
    normal: vec3f,
    direction: vec3f,
}

/// The relative error allowed to one step of a point's way: two units in f32's last place.
const PROBE_PRECISION = 2.4e-7;

fn probe_in_space(point: vec3f) -> Probe {
    return Probe(point, 0.0, vec2f(), point, vec3f(), vec3f());
}

fn probe_transformed(probe: Probe, inner_from_outer: mat4x3f) -> Probe {
    var inner = probe;
    inner.point = inner_from_outer * vec4f(probe.point, 1.0);
    inner.slack = probe.slack * largest_stretch(inner_from_outer) + PROBE_PRECISION * max_element(abs(inner_from_outer[3]));
    return inner;
}

fn probe_uv_mapped(probe: Probe) -> Probe {
    var mapped = probe;
    mapped.point = vec3f(probe.uv, 0.0);
    mapped.slack = PROBE_PRECISION;
    return mapped;
}

fn rgbft_add(sum: Rgbft, weight: f32, colour: Rgbft) -> Rgbft {
    return Rgbft(sum.rgb + weight * colour.rgb, sum.filtered + weight * colour.filtered, sum.transmit + weight * colour.transmit);
}

fn rgbft_grey(colour: Rgbft) -> f32 {
    return optics_grey(colour.rgb);
}
