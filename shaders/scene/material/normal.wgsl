// Normal perturbations. Twin: `scene::material::normal`.

/// The parts of the pattern code that the scene's normals need.
const NORMAL_PARTS = 0u;

/// How deeply normal maps may nest.
const NORMAL_DEPTH = 1u;

/// A stack frame: a normal whose map's entries are still being evaluated.
struct NormalFrame {
    at: u32,
    /// The warped point and its slack.
    place: vec4f,
    /// The normal in the pattern's space, before any tilt.
    normal: vec3f,
    mixture: Mixture,
    /// The entry that is being worked on.
    cursor: u32,
    sum: vec3f,
}

fn normal_rescale(bumps: BumpsRecord, normal: vec3f) -> vec3f {
    return select(normal, normalize_or(normal, vec3f()), bumps.scales_depth);
}

fn normal_inward(bumps: BumpsRecord, normal: vec3f) -> vec3f {
    if HAS_TURNED_NORMALS && bumps.linear != 0u {
        let m = linear_part(load_transform(bumps.linear).matrix);
        let cofactors = mat3x3f(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
        return normal_rescale(bumps, cofactors * normal / dot(m[0], cofactors[0]));
    }
    return normal_rescale(bumps, normal);
}

fn normal_outward(bumps: BumpsRecord, normal: vec3f) -> vec3f {
    if HAS_TURNED_NORMALS && bumps.linear != 0u {
        return normal_rescale(bumps, normal * linear_part(load_transform(bumps.linear).matrix));
    }
    return normal_rescale(bumps, normal);
}

/// The cubic Hermite curve of a slope map, whose entries hold a height and a slope.
fn normal_height(curve: Mixture) -> f32 {
    let low = heap_vector(curve.below);
    let high = heap_vector(curve.above);
    let t = curve.fraction;
    return mix(low.x, high.x, t * t * (3.0 - 2.0 * t)) + t * (1.0 - t) * ((1.0 - t) * low.y - t * high.y);
}

/// The corners of a regular tetrahedron on the unit sphere, as columns.
const TETRAHEDRON = mat4x3f(
    vec3f(0.0, 1.0, 0.0),
    vec3f(0.94280904, -0.33333333, 0.0),
    vec3f(-0.47140452, -0.33333333, 0.81649658),
    vec3f(-0.47140452, -0.33333333, -0.81649658),
);

/// The pattern's heights at the corners of the tetrahedron; or, for one sample, its value at the point in x.
fn normal_sample(bumps: BumpsRecord, pattern: PatternRecord, lookup: TextureLookup) -> vec4f {
    var values = vec4f();
    var index = 0u;
    loop {
        let lane = vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(index));
        var sample_lookup = lookup;
        sample_lookup.point += bumps.accuracy * (TETRAHEDRON * lane);
        var value = pattern_value(NORMAL_PARTS, pattern, sample_lookup);
        if HAS_SLOPE_MAPS && bumps.relief == RELIEF_KIND_HEIGHT && bumps.data != 0u {
            value = normal_height(blend_mixture(bumps.data, value));
        }
        values += value * lane;
        continuing {
            index++;
            break if index == bumps.sample_count;
        }
    }
    return values;
}

/// Tilts a normal in the pattern's space by any relief but a map.
fn normal_tilt(bumps: BumpsRecord, normal: vec3f, samples: vec4f, lookup: TextureLookup) -> vec3f {
    var point = lookup.point;
    let unit = normalize_or(normal, vec3f());
    switch bumps.relief {
        // The corners add up to zero, so subtracting one sample costs nothing and keeps the digits that differ.
        case RELIEF_KIND_HEIGHT: {
            return normal - (0.1 * bumps.amount / bumps.accuracy) * (TETRAHEDRON * (samples - samples.x));
        }
        case RELIEF_KIND_RINGS: { return normal + bumps.amount * smooth_rings(bumps.data, point).xyz; }
        case RELIEF_KIND_QUILT: {
            return normal + bumps.amount * smooth_quilt_tilt(heap_vector(bumps.data).xy, point, lookup.slack);
        }
        case RELIEF_KIND_IMAGE: { return image_bump(bumps.data, bumps.amount, normal, point, lookup.slack); }
        case RELIEF_KIND_FACETS: {
            // For `facets`, the record's amount holds `coords`, and its accuracy holds the size.
            point = crackle_search(
                load_crackle_record(bumps.data), select(point, unit, bumps.amount == 0.0) / bumps.accuracy,
            ).nearest;
            if bumps.amount == 0.0 { return point; }
        }
        default: {}
    }
    if HAS_NOISY_NORMALS && bumps.series != 0u {
        let tilt = bumps.amount * noise_vector_turbulence(load_vector_series_record(bumps.series), point);
        if HAS_RELIEF_KIND_FACETS && bumps.relief == RELIEF_KIND_FACETS {
            return unit + tilt - dot(tilt, unit) * unit;
        }
        // Dents are bumps that are weighted by their pattern.
        return normal + tilt * select(1.0, samples.x, bumps.sample_count != 0u);
    }
    return normal;
}

/// The state of a depth-first walk over a tree of normals.
struct NormalWalk {
    frames: array<NormalFrame, NORMAL_DEPTH>,
    depth: u32,
    /// The next record, its lookup, and the normal that it is to tilt.
    at: u32,
    lookup: TextureLookup,
    normal: vec3f,
}

/// The tilted unit normal. `outer_normal` faces the ray and is in the same space as the lookup's point.
fn normal_perturb(root: u32, outer_normal: vec3f, outer: TextureLookup) -> vec3f {
    var walk: NormalWalk;
    walk.at = root;
    walk.lookup = outer;
    walk.normal = outer_normal;
    loop {
        if !normal_step(walk.at, &walk) { break; }
    }
    return normalize_or(walk.normal, outer_normal);
}

/// Visits the record `at`, and finds the next. False if there is none.
fn normal_step(at: u32, walk: ptr<function, NormalWalk>) -> bool {
    let bumps = load_bumps_record(at);
    let pattern = load_pattern_record(bumps.pattern);
    let lookup = pattern_warp(NORMAL_PARTS, pattern, walk.lookup);
    walk.lookup = lookup;
    walk.normal = normal_inward(bumps, walk.normal);
    var samples = vec4f();
    if HAS_SAMPLED_NORMALS && bumps.sample_count != 0u {
        samples = normal_sample(bumps, pattern, lookup);
    }
    if HAS_RELIEF_KIND_MAP && bumps.relief == RELIEF_KIND_MAP {
        walk.frames[walk.depth] = NormalFrame(
            at, vec4f(lookup.point, lookup.slack), walk.normal, blend_mixture(bumps.data, samples.x), 0u, vec3f(),
        );
        walk.depth++;
    } else {
        walk.normal = normal_outward(bumps, normal_tilt(bumps, walk.normal, samples, lookup));
        // Pass the result up the stack, through every map whose last entry this was.
        if HAS_RELIEF_KIND_MAP {
            for (; walk.depth > 0u; walk.depth--) {
                let frame = &walk.frames[walk.depth - 1u];
                frame.sum += blend_entry(frame.mixture, frame.cursor).weight * walk.normal;
                frame.cursor++;
                if frame.cursor < frame.mixture.count { break; }
                walk.normal = normal_outward(load_bumps_record(frame.at), frame.sum);
            }
        }
    }
    if !HAS_RELIEF_KIND_MAP || walk.depth == 0u { return false; }
    let frame = walk.frames[walk.depth - 1u];
    walk.at = blend_entry(frame.mixture, frame.cursor).value;
    walk.normal = frame.normal;
    walk.lookup.point = frame.place.xyz;
    walk.lookup.slack = frame.place.w;
    return true;
}
