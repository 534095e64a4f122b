// Questions that a function asks of the tracer. Twin: `expr::Query`.

/// The answers of an empty scene: everything is visible, and black.
fn query_ask(kind: u32, a: vec3f, b: vec3f) -> vec4f {
    return vec4f(f32(kind == QUERY_VISIBLE), 0.0, 0.0, 0.0);
}
