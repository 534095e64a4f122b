// Twin: `shape::implicit::container`. A ball is given by the cube around it.

/// Where a ray really starts. A distant eye's is given an origin further on, and a negative `after`.
fn implicit_source(after: f32) -> f32 {
    return min(after, 0.0);
}

/// The stretch of the ray beyond `source` that lies in the container, as (near, far); near > far on a miss.
fn container_span(container: ContainerRecord, origin: vec3f, direction: vec3f, source: f32) -> vec2f {
    var span = cuboid_span(container.low, container.high, origin, direction);
    if container.is_ball {
        span = sphere_span(container_centre(container), container_half_size(container).x, origin, direction);
    }
    return vec2f(max(span.x, source), span.y);
}

fn container_contains(container: ContainerRecord, point: vec3f, slack: f32) -> bool {
    let beyond_box = max_element(max(container.low - point, point - container.high));
    let beyond_ball = distance(point, container_centre(container)) - container_half_size(container).x;
    return select(beyond_box, beyond_ball, container.is_ball) <= slack;
}

fn container_normal(container: ContainerRecord, point: vec3f) -> vec3f {
    let offset = point - container_centre(container);
    let beyond = abs(offset) - container_half_size(container);
    return select(vec3f(beyond == vec3f(max_element(beyond))) * sign(offset), offset, container.is_ball);
}

fn container_centre(container: ContainerRecord) -> vec3f {
    return 0.5 * (container.low + container.high);
}

fn container_half_size(container: ContainerRecord) -> vec3f {
    return 0.5 * (container.high - container.low);
}
