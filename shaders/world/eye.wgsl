// Eye rays. Twin: `world::eye`, which also gives the rays of the cameras that are not here.

struct EyeRay {
    origin: vec3f,
    /// A unit vector; zero where the picture is blank.
    direction: vec3f,
    /// How far the ray has come from the camera to `origin`.
    skipped: f32,
}

/// The place of the sample being traced, in pixels.
var<private> eye_place: vec2f;

fn view() -> View {
    return load_hot_view(VIEW_ADDRESS);
}

fn eye_ray(place: vec2f, pixel: u32, index: u32) -> EyeRay {
    let view = view();
    let at = (place / view.size - 0.5) * vec2f(1.0, -1.0);
    var origin = view.origin + at.x * view.origin_right + at.y * view.origin_up;
    var direction = view.direction + at.x * view.right + at.y * view.up;
    let skipped = view.advance * length(direction);
    if HAS_LENS {
        let s = random_unit(random_hash(pixel) + index * LENS_STEP_S);
        let t = random_unit(random_hash(~pixel) + index * LENS_STEP_T);
        let on_lens = select(vec2f(cos(TAU * t), sin(TAU * t)) * sqrt(s), 2.0 * vec2f(s, t) - 1.0, view.square_lens);
        let offset = on_lens.x * view.lens_right + on_lens.y * view.lens_up;
        origin += offset;
        direction = direction * (view.focal_distance / length(select(view.direction, direction, view.spherical_focus)))
            - offset;
    }
    return EyeRay(origin, normalize_or(direction, vec3f(0.0)), skipped);
}
