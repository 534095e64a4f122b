// Ways to move a point before a pattern sees it. Twin: `pattern::warp`.

fn warp_repeat(at: u32, point: vec3f, slack: f32) -> vec3f {
    let slab = load_repeat_record(at);
    let copy = floor((dot(point, slab.axis) + slack) / slab.width);
    let inside = point - copy * slab.width * slab.axis;
    let flips = slab.flip * fract(0.5 * copy) != vec3f(0.0);
    return select(inside, slab.width * slab.axis - inside, flips) + copy * slab.offset;
}

fn warp_black_hole(at: u32, point: vec3f) -> vec3f {
    let hole = load_black_hole_record(at);
    var offset = point - hole.centre;
    if HAS_BLACK_HOLE_LATTICES {
        let copy = select(vec3f(), floor(point / hole.period), hole.period > vec3f(0.0));
        offset -= copy * hole.period + hole.scatter * cell_jitter(vec3i(copy));
    }
    let depth = 1.0 - length(offset) / hole.radius;
    var pull = 0.0;
    if depth > 0.0 {
        // Loaded again, so that points outside the hole load one word only.
        let force = load_black_hole_record(at);
        pull = force.sense * min(force.strength * power(depth, force.falloff), 1.0);
    }
    return point + offset * pull;
}

/// A point's place in the unit square, and its distance from the axis, centre or ring as z.
/// The distance is negative where the wrapping is singular.
fn warp_unwrap(wrapping: u32, radius: f32, point: vec3f) -> vec3f {
    let from_axis = length(point.xz);
    let around = angle_turns(point.z, point.x);
    let singular = vec3f(-1.0);
    switch wrapping {
        case WRAPPING_KIND_CYLINDER: { return select(vec3f(around, point.y, from_axis), singular, from_axis == 0.0); }
        case WRAPPING_KIND_SPHERE: {
            return select(
                vec3f(around, 0.5 + atan2(point.y, from_axis) / PI, length(point)), singular, all(point == vec3f()),
            );
        }
        case WRAPPING_KIND_ANGULAR: {
            let aside = max(length(point.xy), 1e-30);
            return vec3f(0.5 + atan2(aside, point.z) / TAU * (point.xy / aside), length(point));
        }
        case WRAPPING_KIND_TORUS: {
            let section = vec2f(from_axis - radius, point.y);
            return select(
                vec3f(around, 0.5 + atan2(section.y, section.x) / TAU, length(section)), singular, from_axis == 0.0,
            );
        }
        default: {}
    }
    return vec3f(point.xy, 0.0);
}

fn warp_mapping(at: u32, point: vec3f) -> vec3f {
    let mapping = load_mapping_record(at);
    let place = warp_unwrap(mapping.wrapping, mapping.radius, point);
    let stretch = power(place.z, mapping.distance_exponent);
    let p = place * vec3f(stretch, select(stretch, 1.0, mapping.wrapping == WRAPPING_KIND_CYLINDER), 1.0);
    return select(mat3x3f(vec3f(p.zy, -p.x), vec3f(p.x, -p.z, p.y), p) * mapping.orientation, point, place.z < 0.0);
}

fn warp_unfold_cube(point: vec3f) -> vec3f {
    let reach = max_element(abs(point));
    let p = point / max(reach, 1e-30);
    var place: vec2f;
    switch block_cubic(point) {
        case 0u: { place = vec2f(5.0 - p.z, 3.0 + p.y); }
        case 1u: { place = vec2f(3.0 + p.x, 5.0 - p.z); }
        case 2u: { place = vec2f(3.0 + p.x, 3.0 + p.y); }
        case 3u: { place = vec2f(1.0 + p.z, 3.0 + p.y); }
        case 4u: { place = vec2f(3.0 + p.x, 1.0 + p.z); }
        default: { place = vec2f(7.0 - p.x, 3.0 + p.y); }
    }
    return vec3f(place / vec2f(8.0, 6.0), reach);
}
