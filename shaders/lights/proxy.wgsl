// Simple shapes around emissive objects. Twin: `lights::proxy`.

fn proxy_cone_drop(local: vec3f) -> f32 {
    let sine_squared = 1.0 / dot(local, local);
    return select(0.0, sine_squared / (1.0 + sqrt(max(1.0 - sine_squared, 0.0))), sine_squared < 1.0);
}

/// The unit cube as a point outside it sees it. Twin: `lights::proxy::CubeView`.
struct CubeView {
    nearest: vec3f,
    sharpness: vec3f,
    low: vec3f,
    lengths: vec3f,
    weights: vec3f,
}

fn proxy_cube_view(proxy: EmitterRecord, local: vec3f) -> CubeView {
    let axes = linear_part(proxy.world_from_unit);
    let nearest = clamp(local, vec3f(-1.0), vec3f(1.0));
    let gap = axes * (local - nearest);
    let squares = vec3f(dot(axes[0], axes[0]), dot(axes[1], axes[1]), dot(axes[2], axes[2]));
    let sharpness = min(squares / max(dot(gap, gap), 1e-30), vec3f(PROXY_MOST_SHARPNESS));
    let first = -1.0 - nearest;
    let last = 1.0 - nearest;
    let low = first * inverseSqrt(1.0 + sharpness * first * first);
    let lengths = last * inverseSqrt(1.0 + sharpness * last * last) - low;
    return CubeView(nearest, sharpness, low, lengths, abs(local - nearest) * lengths.yzx * lengths.zxy);
}

/// A direction from `point` towards the proxy; zero from inside.
fn proxy_sample(proxy: EmitterRecord, point: vec3f, u: vec2f) -> vec3f {
    let local = linear_part(proxy.unit_from_world) * (point - proxy.world_from_unit[3]);
    var way = vec3f(0.0);
    switch proxy.kind {
        case PROXY_KIND_BALL: {
            let drop = proxy_cone_drop(local);
            way = select(way, sampling_around(-normalize(local), drop * u.x, u.y), drop > 0.0);
        }
        case PROXY_KIND_CUBE: {
            let cube = proxy_cube_view(proxy, local);
            let ends = vec3f(cube.weights.x, cube.weights.x + cube.weights.y, element_sum(cube.weights));
            let reach = u.x * ends.z;
            let face = (vec3f(reach) >= vec3f(0.0, ends.xy)) & (vec3f(reach) < vec3f(ends.xy, FAR));
            let s = 1.0 - element_sum(select(vec3f(0.0), (ends - reach) / cube.weights, face));
            let even = cube.low + cube.lengths * vec3f(s, select(u.y, s, face.x), u.y);
            let offset = even * inverseSqrt(1.0 - cube.sharpness * even * even);
            let on_face = cube.nearest + select(offset, vec3f(0.0), face);
            way = select(way, on_face - local, ends.z > 0.0);
        }
        case PROXY_KIND_TRIANGLE: { way = sqrt(u.x) * vec3f(u.y, 1.0 - u.y, 0.0) - local; }
        default: {}
    }
    return normalize_or(linear_part(proxy.world_from_unit) * way, vec3f(0.0));
}

/// Whether `proxy_sample` can give this direction.
fn proxy_is_met(proxy: EmitterRecord, point: vec3f, direction: vec3f) -> bool {
    let local = linear_part(proxy.unit_from_world) * (point - proxy.world_from_unit[3]);
    let way = linear_part(proxy.unit_from_world) * direction;
    var is_met = false;
    switch proxy.kind {
        case PROXY_KIND_BALL: {
            let across = cross(local, way);
            is_met = dot(local, way) < 0.0 && dot(across, across) < dot(way, way);
        }
        case PROXY_KIND_CUBE: {
            let middle = -local * reciprocal(way);
            let half = abs(reciprocal(way));
            is_met = max(max_element(middle - half), 0.0) < min_element(middle + half);
        }
        case PROXY_KIND_TRIANGLE: {
            let at = local.xy - way.xy * local.z / way.z;
            is_met = local.z * way.z < 0.0 && min(at.x, at.y) > 0.0 && at.x + at.y < 1.0;
        }
        default: {}
    }
    return is_met;
}

/// The density of `proxy_sample` in a direction that meets the proxy.
fn proxy_pdf(proxy: EmitterRecord, point: vec3f, direction: vec3f) -> f32 {
    let local = linear_part(proxy.unit_from_world) * (point - proxy.world_from_unit[3]);
    // Scaled by the cube root of the determinant, which keeps the cubes below within f32's range.
    let heading = linear_part(proxy.unit_from_world) * direction * proxy.size;
    let way = abs(heading);
    var reach = 0.0;
    var factor = 0.0;
    switch proxy.kind {
        case PROXY_KIND_BALL: {
            let drop = proxy_cone_drop(local);
            reach = 1.0 / length(way);
            factor = select(0.0, 1.0 / (TAU * drop), drop > 0.0);
        }
        case PROXY_KIND_CUBE: {
            let cube = proxy_cube_view(proxy, local);
            reach = max_element(abs(local - cube.nearest) / max(way, vec3f(1e-12)));
            let offset = clamp(local + reach * heading, vec3f(-1.0), vec3f(1.0)) - cube.nearest;
            let spreads = 1.0 + cube.sharpness * offset * offset;
            let falloff = inverseSqrt(spreads.x * spreads.y * spreads.z);
            factor = falloff * falloff * falloff / max(element_sum(cube.weights), 1e-20);
        }
        case PROXY_KIND_TRIANGLE: {
            reach = 1.0 / max(way.z, 1e-8);
            factor = 2.0 * local.z * local.z;
        }
        default: {}
    }
    return factor * reach * reach * reach;
}
