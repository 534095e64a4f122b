// Twin: `shape::cone`.

const CONE_SIDE = 0u;
const CONE_BASE = 1u;
const CONE_CAP = 2u;

/// The record, without the loads that the scene's cones do not need.
fn cone_load(data: u32) -> ConeRecord {
    var cone = load_cone_record(data);
    cone.slope = select(0.0, cone.slope, HAS_TAPERED_CONES);
    cone.open = HAS_OPEN_CONES && cone.open;
    cone.start = select(0.0, cone.start, HAS_LONG_CONES);
    return cone;
}

fn cone_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let cone = cone_load(data);
    let climb = dot(direction, cone.axis);
    let drift = direction - climb * cone.axis;

    // Restart the ray beside the axis, where the quadratic's terms are as small as the cone.
    let offset = origin - cone.base;
    let drift_squared = dot(drift, drift);
    let sideways = drift_squared > 1e-4 * climb * climb;
    let restart = -dot(offset, select(cone.axis, drift, sideways)) / select(climb, drift_squared, sideways);
    let start = offset + restart * direction;
    let height = dot(start, cone.axis);
    let across = start - height * cone.axis;
    let radius = cone.base_radius + cone.slope * height;
    let growth = cone.slope * climb;

    let a = drift_squared - growth * growth;
    let b = dot(across, drift) - radius * growth;
    let c = dot(across, across) - radius * radius;
    let discriminant = b * b - a * c;
    let q = -b - select(1.0, -1.0, b < 0.0) * sqrt(max(discriminant, 0.0));

    // The four candidates: twice the side, then the base and the cap.
    let side = vec2f(q / a, c / q);
    let ends = (vec2f(cone.start, cone.height) - height) / climb;
    let side_height = height + side * climb;
    let on_side = (side_height >= vec2f(cone.start)) & (side_height <= vec2f(cone.height)) & vec2(discriminant >= 0.0);
    let on_end = ((a * ends + 2.0 * b) * ends + c <= vec2f(0.0)) & vec2(!cone.open && climb != 0.0);
    let all_t = restart + vec4f(side, ends);
    let t = select(vec4f(FAR), all_t, vec4(on_side, on_end) & (all_t > vec4f(after)));
    let nearest = min(min(t.x, t.y), min(t.z, t.w));
    // Rounding may give the two ends of a thin cone one distance.
    let is_base = nearest == t.z && (nearest != t.w || climb > 0.0);
    let part = select(select(CONE_SIDE, CONE_CAP, nearest == t.w), CONE_BASE, is_base);
    return hit_between(nearest, part, after, before);
}

fn cone_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let cone = cone_load(data);
    let height = dot(point - cone.base, cone.axis);
    let beyond_side = length(point - cone.base - height * cone.axis) - abs(cone.base_radius + cone.slope * height);
    return max(beyond_side, max(cone.start - height, height - cone.height)) < select(-slack, slack, cone.open);
}

fn cone_face(data: u32, point: vec3f, hit: Hit) -> Face {
    let cone = cone_load(data);
    let height = dot(point - cone.base, cone.axis);
    let side = point - cone.base - cone.axis * (height + cone.slope * (cone.base_radius + cone.slope * height));
    return face_plain(select(cone.axis * select(1.0, -1.0, hit.part == CONE_BASE), side, hit.part == CONE_SIDE));
}
