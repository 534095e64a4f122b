// lavapipe needs none of the guards of `math/strict.wgsl`, and would pay for each. Linked with HAS_ORDERED_ARITHMETIC;
// see `gpu::lavapipe`.

fn opaque(v: vec3f) -> vec3f {
    return v;
}

fn is_less(a: f32, b: f32) -> bool {
    return a < b;
}
