// The parts of patterns that generated functions call. Twin: `scene::material::formula::Leaf`.

fn leaf_value(parts: u32, data: u32, point: vec3f) -> vec4f {
    return vec4f(pattern_leaf(parts, load_pattern_record(data), lookup_in_space(point)), 0.0, 0.0, 0.0);
}

fn leaf_noise(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    return leaf_value(PART_NOISE, data, vec3f(x, y, z));
}

fn leaf_crackle(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    return leaf_value(PART_CRACKLE | PART_NOISE, data, vec3f(x, y, z));
}

/// The parts of the pattern code that the scene's functions call.
const LEAF_PARTS = 0u;

fn leaf_other(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    return leaf_value(LEAF_PARTS, data, vec3f(x, y, z));
}

/// `solid_contains` reaches the functions of isosurfaces, which may call this; and calls may form no cycle.
fn leaf_object(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    let point = vec3f(x, y, z);
    var at = load_pattern_record(data).data;
    while at != SOLID_INSIDE && at != SOLID_OUTSIDE {
        let test = load_step_record(at);
        var answer: bool;
        if test.is_box {
            let corners = load_corners(test.operand);
            answer = all(corners.low <= point) && all(point <= corners.high);
        } else {
            let instance = load_instance_record(test.operand);
            let local =
                select(point, load_transform(instance.transform).matrix * vec4f(point, 1.0), instance.transform != 0u);
            answer = explicit_shape_inside(instance.kind, instance.data, local, 0.0);
        }
        at = select(test.no, test.yes, answer);
    }
    return vec4f(f32(at == SOLID_INSIDE), 0.0, 0.0, 0.0);
}

fn leaf_warps(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    return vec4f(pattern_warp_list(LEAF_PARTS, data, lookup_in_space(vec3f(x, y, z))).point, 0.0);
}

fn leaf_image_rgbf(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    let colour = image_colour(data, vec3f(x, y, z), 0.0);
    return vec4f(colour.rgb, colour.filtered);
}

fn leaf_image_gbft(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    let colour = image_colour(data, vec3f(x, y, z), 0.0);
    return vec4f(colour.rgb.gb, colour.filtered, colour.transmit);
}

/// Twin: `expr::Noise`.
fn leaf_plain_noise(data: u32, x: f32, y: f32, z: f32) -> vec4f {
    return vec4f(noise_value(load_generator_record(data), vec3f(x, y, z)), 0.0, 0.0, 0.0);
}
