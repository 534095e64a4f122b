// From a hit's textures to its coats. Twin: `cpu::surface`.

const COAT_CAPACITY = 1u;
const MEMBER_CAPACITY = 1u;

/// What `surface_evaluate` found. A shadow ray changes only `shadow_filter`.
struct Surface {
    /// The unperturbed normal, turned towards the ray.
    facing: vec3f,
    ambient: vec3f,
    emission: vec3f,
    coat_count: u32,
    shadow_filter: vec3f,
    /// What the last shader said; see `ShaderOutputs`.
    afresh: bool,
    shift: vec3f,
    below: vec3f,
    free_path: vec3f,
}

var<private> surface: Surface;
var<private> surface_coats: array<Coat, COAT_CAPACITY>;

/// The hit whose textures are being walked.
struct Site {
    contact: Contact,
    direction: vec3f,
    /// The length of the ray.
    distance: f32,
    /// The ray's level; −1 for a shadow ray.
    level: f32,
    /// For Fresnel reflection.
    index_ratio: f32,
}

/// One texture of the tree, as its parent hands it on.
struct Member {
    texture: u32,
    share: f32,
    point: vec3f,
    slack: f32,
    /// The linear part of the way from the world to the frame of `point`.
    frame: mat3x3f,
}

/// The members that wait their turn.
var<private> surface_members: array<Member, MEMBER_CAPACITY>;
var<private> surface_member_count: u32;

fn site_is_lit(site: Site) -> bool {
    return !HAS_TRANSPARENCY || site.level >= 0.0;
}

fn site_facing(site: Site) -> vec3f {
    return select(site.contact.normal, -site.contact.normal, dot(site.contact.normal, site.direction) > 0.0);
}

fn site_probe(site: Site, member: Member) -> Probe {
    return Probe(member.point, member.slack, site.contact.uv, site.contact.point + stage().anchor, site_facing(site), site.direction);
}

fn surface_evaluate(site: Site) {
    surface.shadow_filter = vec3f(0.0);
    if site_is_lit(site) {
        surface = Surface();
        surface.facing = site_facing(site);
    }
    var wardrobe = wardrobe_open(site);
    loop {
        var member: Member;
        if HAS_TEXTURE_TREES && surface_member_count > 0u {
            surface_member_count--;
            member = surface_members[surface_member_count];
        } else {
            member = wardrobe_next(&wardrobe, site);
        }
        if member.share != 0.0 {
            let wanted = member.texture;
            loop {
                member.texture = packet_first(wanted);
                let is_served = member.texture == wanted;
                if is_served { surface_add_texture(site, member); }
                continuing { break if is_served; }
            }
        }
        continuing {
            break if !(HAS_TEXTURE_TREES && surface_member_count > 0u) && !wardrobe_has_more(wardrobe);
        }
    }
}

/// Clears all that lighting does not read, so that the driver need not keep it during shadow rays.
fn surface_forget() {
    surface = Surface(vec3f(), vec3f(), vec3f(), surface.coat_count, vec3f(), false, vec3f(), vec3f(), vec3f());
    if COAT_CAPACITY == 1u {
        surface_coats[0].reflect = Spawn();
        surface_coats[0].transmit = Spawn();
        surface_coats[0].share = 0.0;
    }
}

/// `gpu::stacks` may replace this and the next.
fn surface_members_set(index: u32, value: Member) {
    surface_members[index] = value;
}

fn surface_coats_set(index: u32, value: Coat) {
    surface_coats[index] = value;
}

fn surface_push_member(member: Member) {
    if surface_member_count == MEMBER_CAPACITY {
        dispatch_fault(FAULT_MEMBERS);
    } else if member.share != 0.0 {
        surface_members_set(surface_member_count, member);
        surface_member_count++;
    }
}

fn surface_push_coat(coat: Coat) {
    if surface.coat_count == COAT_CAPACITY { dispatch_fault(FAULT_COATS); }
    surface_coats_set(surface.coat_count, coat);
    surface.coat_count = min(surface.coat_count + 1u, COAT_CAPACITY);
}

fn member_moved(member: Member, transform: u32) -> Member {
    let inner_from_outer = fetch_transform(transform).matrix;
    let point = inner_from_outer * vec4f(member.point, 1.0);
    let slack = member.slack * largest_stretch(inner_from_outer);
    return Member(member.texture, member.share, point, slack, linear_part(inner_from_outer) * member.frame);
}

fn surface_add_texture(site: Site, member: Member) {
    let texture = load_texture_record(member.texture);
    var child = member;
    child.texture = texture.inner;
    switch texture.kind {
        case TEXTURE_KIND_LAYERS: { layers_add(site, member, texture); }
        case TEXTURE_KIND_SHADER: { surface_add_shader(site, member, texture); }
        case TEXTURE_KIND_MAP: {
            let selection = texture_map_select(texture.data, site_probe(site, member));
            child.point = selection.probe.point;
            child.slack = selection.probe.slack;
            if HAS_NORMALS && texture.inner != 0u {
                child.frame = linear_part(load_transform(texture.inner).matrix) * member.frame;
            }
            for (var index = 0u; index < selection.count; index++) {
                let entry = selection_entry(selection, index);
                child.texture = entry.value;
                child.share = member.share * entry.weight;
                surface_push_member(child);
            }
        }
        case TEXTURE_KIND_MIX: {
            let weights = weight_function(texture.data, surface_shader_inputs(site, member));
            let members = heap(texture.inner);
            for (var index = 0u; index < texture.count; index++) {
                child.texture = members[index];
                child.share = member.share * weights[index];
                surface_push_member(child);
            }
        }
        case TEXTURE_KIND_UV: {
            child.point = vec3f(site.contact.uv, 0.0);
            child.slack = 0.0;
            surface_push_member(child);
        }
        case TEXTURE_KIND_MOVED: { surface_push_member(member_moved(child, texture.data)); }
        default: {}
    }
}

fn surface_shader_inputs(site: Site, member: Member) -> ShaderInputs {
    var inputs: ShaderInputs;
    inputs.point = member.point;
    inputs.world = site.contact.point + stage().anchor;
    inputs.local = site.contact.local + fetch_material(site.contact.leaf.material).data_origin;
    inputs.normal = site.contact.normal;
    inputs.face_normal = site.contact.face_normal;
    inputs.incident = site.direction;
    inputs.distance = site.distance;
    inputs.uv = site.contact.uv;
    inputs.screen = vec4f(eye_place, view().size);
    inputs.level = site.level;
    inputs.slack = member.slack;
    return inputs;
}

fn surface_add_shader(site: Site, member: Member, texture: TextureRecord) {
    let outputs = shader_function(texture.data, surface_shader_inputs(site, member));
    surface.shadow_filter += member.share * outputs.shadow_filter;
    if !site_is_lit(site) { return; }
    surface.ambient += member.share * outputs.ambient;
    surface.emission += member.share * outputs.emission;
    if HAS_RESTARTS {
        surface.afresh = outputs.afresh != 0.0;
        surface.shift = outputs.shift;
    }
    let normal = normalize_or(outputs.normal, surface.facing);
    var coat = coat_new(select(normal, -normal, dot(normal, site.direction) > 0.0), member.share);
    coat.albedo = member.share * outputs.diffuse;
    coat.sheen = member.share * outputs.specular;
    coat.gloss = f32(!is_black(outputs.specular));
    coat.gloss_size = outputs.lobe_size;
    coat.lobe = texture.inner;
    coat.reflect = Spawn(member.share * outputs.reflect, outputs.reflect_weight);
    coat.transmit = Spawn(member.share * outputs.transmit, outputs.transmit_weight);
    coat.reflect_blur = outputs.reflect_blur;
    coat.transmit_blur = outputs.transmit_blur;
    coat.ior = max(outputs.ior, 1e-6);
    surface_push_coat(coat);
}
