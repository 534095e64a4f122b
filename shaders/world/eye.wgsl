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
    if HAS_CURVED_CAMERA {
        direction = eye_curved(at, &origin);
        if is_black(direction) { return EyeRay(origin, direction, 0.0); }
    }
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

/// The direction at a place that runs from −½ to ½, or zero. It may move the origin.
fn eye_curved(at: vec2f, origin: ptr<function, vec3f>) -> vec3f {
    let view = view();
    let none = vec3f(0.0);
    let axes = mat3x3f(normalize_or(view.right, none), normalize_or(view.up, none), normalize_or(view.direction, none));
    let sides = vec2f(length(view.right), length(view.up));
    var turn = at * view.angles;
    var direction = none;
    switch view.curvature {
        case CURVATURE_FISHEYE: {
            let place = 2.0 * at * sides;
            direction = axes * eye_round(place, 0.5 * view.angles.x * length(place));
        }
        case CURVATURE_OMNIMAX: {
            let aspect = sides.x / sides.y;
            let limited = min(aspect, 1.283458);
            var place = vec2f(2.0 * at.x * aspect / limited, 1.0 + (2.0 * at.y - 1.0) / limited);
            if aspect <= 1.0 { place = 2.0 * vec2f(at.x, at.y / aspect); }
            let square = dot(place, place);
            let local = eye_round(place, sqrt(square) * (1.411269 + square * (0.25674 * square - 0.09439)));
            if local.y >= -local.z { direction = axes * local; }
        }
        case CURVATURE_ULTRA_WIDE: {
            turn.y *= sides.y / sides.x;
            direction = axes * vec3f(sin(turn), cos(turn.x) * cos(turn.y));
        }
        case CURVATURE_PANORAMIC: {
            // Multiplied by the cosine, since the tangent has a pole at the picture's rim.
            turn = PI * at;
            let level = sin(turn.x) * view.right + cos(turn.x) * view.direction;
            direction = abs(cos(turn.y)) * level + select(1.0, -1.0, abs(at.y) > 0.5) * sin(turn.y) * view.up;
        }
        case CURVATURE_CYLINDER: {
            let angle = select(turn.y, turn.x, view.is_standing);
            let along = select(at.x * view.right, at.y * view.up, view.is_standing);
            direction = sin(angle) * select(axes[1], axes[0], view.is_standing) + cos(angle) * axes[2];
            if view.is_from_axis { *origin += along; } else { direction += along; }
        }
        case CURVATURE_SPHERICAL: {
            direction = eye_turned(eye_turned(view.direction, axes[0], -turn.y), axes[1], turn.x);
        }
        default: {}
    }
    return direction;
}

/// In the camera's frame, the direction that leans by `angle` towards a place in the unit disc; zero outside it.
fn eye_round(place: vec2f, angle: f32) -> vec3f {
    let outward = normalize_or(vec3f(place, 0.0), vec3f(1.0, 0.0, 0.0)).xy;
    return select(vec3f(0.0), vec3f(sin(angle) * outward, cos(angle)), dot(place, place) <= 1.0);
}

/// Rodrigues' rotation about a unit axis.
fn eye_turned(vector: vec3f, axis: vec3f, angle: f32) -> vec3f {
    return mix(axis * dot(axis, vector), vector, cos(angle)) + cross(axis, vector) * sin(angle);
}
