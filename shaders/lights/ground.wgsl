// The light that falls on the ground from all round. Twin: `lights::ground`.

/// A direction from `point` towards the sky, and how much it counts for if objects are in the way.
fn skylight_sample(point: vec3f, u: vec2f) -> vec4f {
    if HAS_SKYLIGHT_MAP { return vec4f(sky_map_sample(transport().skylight_map, u), 1.0); }
    let to_centre = transport().objects_centre - point;
    let distance = length(to_centre);
    var sample = vec4f(sampling_lobe(transport().ground_up, 1.0, u), 1.0);
    if transport().objects_radius < SKYLIGHT_WIDEST_CONE_SINE * distance {
        let sine = transport().objects_radius / distance;
        let drop = sine * sine / (1.0 + sqrt(1.0 - sine * sine));
        let direction = sampling_around(to_centre / distance, drop * u.x, u.y);
        sample = vec4f(direction, 2.0 * drop * max(dot(direction, transport().ground_up), 0.0));
    }
    return sample;
}
