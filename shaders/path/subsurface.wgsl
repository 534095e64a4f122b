// Subsurface scattering as a short random walk, with one step for each ray of the path. Twin: `cpu::path::subsurface`.

struct SubsurfaceWalk {
    walking: bool,
    entry: vec3f,
    free_path: vec3f,
    stride: f32,
    channel_weights: vec3f,
    step: u32,
    /// The length of the present step.
    length: f32,
    index_ratio: f32,
}

var<private> subsurface: SubsurfaceWalk;

/// Starts the walk at `entry`, and gives the path of its first step.
fn subsurface_enter(entry: SurfaceInteraction, u: vec2f) -> Path {
    let stride = surface.free_path[u32(3.0 * random_next_unit())];
    subsurface = SubsurfaceWalk(true, entry.point, surface.free_path, stride, vec3f(1.0), 0u, 0.0, 1.0);
    var next = path;
    if HAS_INDIRECT_ONLY && HAS_INTERIORS {
        subsurface.index_ratio = interior_of(entry.primitive.volume).ior;
        next.throughput *= (1.0 - optics_fresnel(-dot(surface.facing, path.direction), subsurface.index_ratio))
            / (1.0 - optics_fresnel(1.0, subsurface.index_ratio));
    }
    if HAS_INDIRECT_ONLY && primitive_has(entry.primitive, PRIMITIVE_ENDLESS) {
        next.throughput *= ENDLESS_SUBSURFACE_GAIN;
    }
    next.direction = sampling_lobe(-surface.facing, 1.0, u);
    next.origin = interaction_spawn_origin(entry, next.direction);
    return next;
}

fn subsurface_search() -> Search {
    subsurface.length = select(
        -subsurface.stride * log(1.0 - random_next_unit()), scene().max_distance, subsurface.step == SUBSURFACE_STEPS,
    );
    return Search(path.origin, path.direction, 0.0, subsurface.length, 0u, 0u, false);
}

/// Handles the end of a step. True if the walk has left the object; `surface` is then a white Lambertian one at the
/// exit.
fn subsurface_arrive(interaction: SurfaceInteraction) -> bool {
    let hit = interaction.found.primitive != 0u;
    if subsurface.step < SUBSURFACE_STEPS {
        subsurface.channel_weights *=
            exp(-select(subsurface.length, interaction.found.hit.t, hit) / subsurface.free_path);
        subsurface.channel_weights /= select(subsurface.free_path, vec3f(1.0), hit);
        subsurface.channel_weights *= 3.0 / element_sum(subsurface.channel_weights);
    }
    subsurface.step++;
    subsurface.walking = !hit && subsurface.step <= SUBSURFACE_STEPS;
    if hit {
        var exit: Surface;
        exit.facing = select(-interaction.normal, interaction.normal, dot(interaction.normal, path.direction) > 0.0);
        exit.bsdf_count = 1u;
        surface = exit;
        surface_bsdfs[0] = bsdf_new(exit.facing, 1.0);
        surface_bsdfs[0].albedo = vec3f(1.0);
        surface_bsdfs[0].fresnel = f32(subsurface.index_ratio != 1.0);
        surface_bsdfs[0].index_ratio = subsurface.index_ratio;
        path.direction = -exit.facing;
        path.throughput *= subsurface.channel_weights;
        path.generation++;
    } else if subsurface.walking {
        path_onward = path;
        path_onward.origin += subsurface.length * path.direction;
        let anywhere = sampling_around(vec3f(0.0, 0.0, 1.0), 2.0 * random_next_unit(), random_next_unit());
        path_onward.direction = select(
            anywhere,
            normalize_or(subsurface.entry - path_onward.origin, anywhere),
            subsurface.step == SUBSURFACE_STEPS,
        );
    }
    return hit;
}
