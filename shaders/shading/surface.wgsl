// From a hit's textures to its BSDFs. Twin: `cpu::shading::surface`.

const BSDF_CAPACITY = 1u;
const MEMBER_CAPACITY = 1u;

/// What `surface_evaluate` found. A shadow ray changes only `shadow_filter`.
struct Surface {
    /// The unperturbed normal, turned towards the ray.
    facing: vec3f,
    ambient: vec3f,
    emission: vec3f,
    bsdf_count: u32,
    shadow_filter: vec3f,
    /// Whether the last shader restarts its rays, and from where; see `ShaderOutputs`.
    restarts: bool,
    shift: vec3f,
    below: vec3f,
    free_path: vec3f,
}

var<private> surface: Surface;
var<private> surface_bsdfs: array<Bsdf, BSDF_CAPACITY>;

/// The hit whose textures are being walked.
struct ShadingPoint {
    interaction: SurfaceInteraction,
    direction: vec3f,
    /// The length of the ray.
    distance: f32,
    /// The ray's level; −1 for a shadow ray.
    level: f32,
    /// For Fresnel reflection.
    index_ratio: f32,
}

/// One texture of the tree, with the weight and the point that its parent gives it.
struct Member {
    texture: u32,
    fraction: f32,
    point: vec3f,
    slack: f32,
    /// The linear part of the transform from the world to the frame of `point`.
    frame: mat3x3f,
}

/// The stack of members that are still to be evaluated.
var<private> surface_members: array<Member, MEMBER_CAPACITY>;
var<private> surface_member_count: u32;

fn shading_is_lit(shading: ShadingPoint) -> bool {
    return !HAS_TRANSPARENCY || shading.level >= 0.0;
}

fn shading_facing(shading: ShadingPoint) -> vec3f {
    return select(
        shading.interaction.normal,
        -shading.interaction.normal,
        dot(shading.interaction.normal, shading.direction) > 0.0,
    );
}

fn shading_lookup(shading: ShadingPoint, member: Member) -> TextureLookup {
    return TextureLookup(
        member.point,
        member.slack,
        shading.interaction.uv,
        shading.interaction.point + scene().lookup_anchor,
        shading_facing(shading),
        shading.direction,
    );
}

fn surface_evaluate(shading: ShadingPoint) {
    surface.shadow_filter = vec3f(0.0);
    if shading_is_lit(shading) {
        surface = Surface();
        surface.facing = shading_facing(shading);
    }
    var bindings = bindings_begin(shading);
    loop {
        var member: Member;
        if HAS_TEXTURE_TREES && surface_member_count > 0u {
            surface_member_count--;
            member = surface_members[surface_member_count];
        } else {
            member = bindings_next(&bindings, shading);
        }
        if member.fraction != 0.0 { surface_add_texture(shading, member); }
        continuing {
            break if !(HAS_TEXTURE_TREES && surface_member_count > 0u) && !bindings_has_more(bindings);
        }
    }
}

/// Clears all that lighting does not read, so that the driver need not keep it during shadow rays.
fn surface_forget() {
    surface = Surface(vec3f(), vec3f(), vec3f(), surface.bsdf_count, vec3f(), false, vec3f(), vec3f(), vec3f());
    if BSDF_CAPACITY == 1u {
        surface_bsdfs[0].reflect = Spawn();
        surface_bsdfs[0].transmit = Spawn();
        surface_bsdfs[0].fraction = 0.0;
    }
}

/// `gpu::lavapipe::stacks` may replace this and the next.
fn surface_members_set(index: u32, value: Member) {
    surface_members[index] = value;
}

fn surface_bsdfs_set(index: u32, value: Bsdf) {
    surface_bsdfs[index] = value;
}

fn surface_push_member(member: Member) {
    if surface_member_count == MEMBER_CAPACITY {
        dispatch_fault(FAULT_MEMBERS);
    } else if member.fraction != 0.0 {
        surface_members_set(surface_member_count, member);
        surface_member_count++;
    }
}

fn surface_push_bsdf(bsdf: Bsdf) {
    if surface.bsdf_count == BSDF_CAPACITY { dispatch_fault(FAULT_BSDFS); }
    surface_bsdfs_set(surface.bsdf_count, bsdf);
    surface.bsdf_count = min(surface.bsdf_count + 1u, BSDF_CAPACITY);
}

fn member_moved(member: Member, transform: u32) -> Member {
    let inner_from_outer = fetch_transform(transform).matrix;
    let point = inner_from_outer * vec4f(member.point, 1.0);
    let slack = member.slack * largest_stretch(inner_from_outer);
    return Member(member.texture, member.fraction, point, slack, linear_part(inner_from_outer) * member.frame);
}

fn surface_add_texture(shading: ShadingPoint, member: Member) {
    let texture = load_texture_record(member.texture);
    var child = member;
    child.texture = texture.inner;
    switch texture.kind {
        case TEXTURE_KIND_LAYERS: { layers_add(shading, member, texture); }
        case TEXTURE_KIND_SHADER: { surface_add_shader(shading, member, texture); }
        case TEXTURE_KIND_MAP: {
            let selection = texture_map_select(texture.data, shading_lookup(shading, member));
            child.point = selection.lookup.point;
            child.slack = selection.lookup.slack;
            if HAS_NORMALS && texture.inner != 0u {
                child.frame = linear_part(load_transform(texture.inner).matrix) * member.frame;
            }
            for (var index = 0u; index < selection.count; index++) {
                let entry = selection_entry(selection, index);
                child.texture = entry.value;
                child.fraction = member.fraction * entry.weight;
                surface_push_member(child);
            }
        }
        case TEXTURE_KIND_MIX: {
            let weights = weight_function(texture.data, surface_shader_inputs(shading, member));
            let members = heap(texture.inner);
            for (var index = 0u; index < texture.count; index++) {
                child.texture = members[index];
                child.fraction = member.fraction * weights[index];
                surface_push_member(child);
            }
        }
        case TEXTURE_KIND_UV: {
            child.point = vec3f(shading.interaction.uv, 0.0);
            child.slack = 0.0;
            surface_push_member(child);
        }
        case TEXTURE_KIND_MOVED: { surface_push_member(member_moved(child, texture.data)); }
        default: {}
    }
}

fn surface_shader_inputs(shading: ShadingPoint, member: Member) -> ShaderInputs {
    var inputs: ShaderInputs;
    inputs.point = member.point;
    inputs.world = shading.interaction.point + scene().lookup_anchor;
    inputs.local = shading.interaction.local + fetch_material(bindings_owner(shading.interaction).material).data_origin;
    inputs.normal = shading.interaction.normal;
    inputs.face_normal = shading.interaction.face_normal;
    inputs.incident = shading.direction;
    inputs.distance = shading.distance;
    inputs.uv = shading.interaction.uv;
    inputs.screen = vec4f(eye_place, view().size);
    inputs.level = shading.level;
    inputs.slack = member.slack;
    return inputs;
}

fn surface_add_shader(shading: ShadingPoint, member: Member, texture: TextureRecord) {
    let outputs = shader_function(texture.data, surface_shader_inputs(shading, member));
    surface.shadow_filter += member.fraction * outputs.shadow_filter;
    if !shading_is_lit(shading) { return; }
    surface.ambient += member.fraction * outputs.ambient;
    surface.emission += member.fraction * outputs.emission;
    if HAS_RESTARTS {
        surface.restarts = outputs.restarts != 0.0;
        surface.shift = outputs.shift;
    }
    let normal = normalize_or(outputs.normal, surface.facing);
    var bsdf = bsdf_new(select(normal, -normal, dot(normal, shading.direction) > 0.0), member.fraction);
    bsdf.albedo = member.fraction * outputs.diffuse;
    bsdf.sheen = member.fraction * outputs.specular;
    bsdf.gloss = f32(!is_black(outputs.specular));
    bsdf.gloss_size = outputs.lobe_size;
    bsdf.lobe = texture.inner;
    bsdf.reflect = Spawn(member.fraction * outputs.reflect, outputs.reflect_weight);
    bsdf.transmit = Spawn(member.fraction * outputs.transmit, outputs.transmit_weight);
    bsdf.reflect_blur = outputs.reflect_blur;
    bsdf.transmit_blur = outputs.transmit_blur;
    bsdf.ior = max(outputs.ior, 1e-6);
    surface_push_bsdf(bsdf);
}
