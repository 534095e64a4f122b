// Shaft culling: most points see all of an area light, and one search shows that. Twins: `math::shaft`, `world::shaft`.

/// All segments from `apex` to the box round `apex + axis` with the half size `extent`.
struct Shaft {
    apex: vec3f,
    axis: vec3f,
    extent: vec3f,
}

/// Whether it is certain that no shadow ray within the shaft hits anything.
fn shaft_is_clear(shaft: Shaft) -> bool {
    dispatch_rays++;
    var is_clear = true;
    if HAS_FLOOR { is_clear = shaft_misses(shaft, scene().floors.x, SHAPE_PLANE); }
    if HAS_SECOND_FLOOR { is_clear &= shaft_misses(shaft, scene().floors.y, SHAPE_PLANE); }
    let walk = bvh_begin_shaft(scene().tree, shaft);
    if is_clear && walk.entry != 0u { is_clear = shaft_walk(shaft, walk); }
    return is_clear;
}

fn shaft_walk(shaft: Shaft, start: Walk) -> bool {
    var walk = start;
    var offer: Offer;
    var is_clear = true;
    loop {
        offer = bvh_step(&walk, 1.0);
        if offer.is_met {
            is_clear = shaft_misses(shaft, offer.item, load_instance_record(offer.item).kind);
            if HAS_PROTOTYPES { is_clear &= !primitive_is_instance(offer.item); }
        }
        continuing { break if offer.is_last | !is_clear; }
    }
    return is_clear;
}

/// Whether a primitive casts no shadow, or a plane parts it from the shaft.
fn shaft_misses(shaft: Shaft, at: u32, kind: u32) -> bool {
    let instance = load_instance_record(at);
    var apex = shaft.apex;
    var linear = IDENTITY_3;
    if HAS_TRANSFORMS && instance.transform != 0u {
        let local_from_world = load_transform(instance.transform).matrix;
        apex = local_from_world * vec4f(apex, 1.0);
        linear = linear_part(local_from_world);
    }
    let plane = shape_supporting_plane(kind, instance.data, apex, linear * shaft.axis);
    let normal = plane.xyz * linear;
    let lowest = plane.w + dot(normal, shaft.axis) - dot(abs(normal), shaft.extent);
    let longest = element_sum(abs(shaft.axis) + shaft.extent);
    let is_hidden = HAS_HIDDEN_PRIMITIVES && primitive_has(primitive_at(at), PRIMITIVE_NO_SHADOW);
    return is_hidden | ((lowest > 0.0) & (-plane.w * longest < scene().shadow_min_distance * lowest));
}
