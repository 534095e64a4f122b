// Which of a primitive's textures apply at a hit, one at a time. Twin: `cpu::shading::binding`.

struct BindingIterator {
    /// The binding that applies if neither a palette nor a cutaway does.
    binding: u32,
    /// The position in the palette's weights, or in the list of cutaway sources; 0 after the last.
    cursor: u32,
    uses_palette: bool,
    /// How many cutaway sources contain the hit; BINDINGS_COUNTING during the pass that counts them.
    cutaway_sources: u32,
    counted: u32,
}

const BINDINGS_COUNTING = 0xffffffffu;

/// The primitive whose textures a hit shows: for an instance of a group, the member.
fn bindings_owner(interaction: SurfaceInteraction) -> PrimitiveRecord {
    var owner = interaction.primitive;
    if HAS_PROTOTYPES { owner = primitive_fetch(found_surface(interaction.found)); }
    return owner;
}

fn bindings_begin(shading: ShadingPoint) -> BindingIterator {
    let at = bindings_owner(shading.interaction).material;
    let material = fetch_material(at);
    // A material's record begins with the binding of its front.
    var bindings = BindingIterator(at, 0u, HAS_PALETTES && material.palette != 0u, 0u, 0u);
    if HAS_CUTAWAYS && material.cutaway_source_count != 0u { bindings.cutaway_sources = BINDINGS_COUNTING; }
    if HAS_BACK_TEXTURES && material.back != 0u && dot(shading.interaction.normal, shading.direction) > 0.0 {
        bindings = BindingIterator(material.back, 0u, false, 0u, 0u);
    }
    return bindings;
}

fn bindings_has_more(bindings: BindingIterator) -> bool {
    return (HAS_PALETTES && bindings.cursor != 0u) || (HAS_CUTAWAYS && bindings.cutaway_sources != 0u);
}

/// The next texture, with the fraction of the surface that it covers. That fraction may be 0.
fn bindings_next(bindings: ptr<function, BindingIterator>, shading: ShadingPoint) -> Member {
    let interaction = shading.interaction;
    let primitive = bindings_owner(interaction);
    let material = fetch_material(primitive.material);
    var at = bindings.binding;
    var fraction = 1.0;
    if HAS_CUTAWAYS && bindings.cutaway_sources != 0u {
        let cutaway_source = material.cutaway_sources + bindings.cursor * BINDING_RECORD_WORDS;
        let holds = instance_inside(load_binding_record(cutaway_source).instance, interaction.point, interaction.slack);
        let counting = bindings.cutaway_sources == BINDINGS_COUNTING;
        bindings.counted += u32(holds);
        bindings.cursor = (bindings.cursor + 1u) % material.cutaway_source_count;
        fraction = select(0.0, 1.0 / f32(bindings.cutaway_sources), holds && !counting);
        if bindings.cursor == 0u { bindings.cutaway_sources = select(0u, bindings.counted, counting); }
        if bindings.cursor == 0u && bindings.counted == 0u { fraction = 1.0; } else { at = cutaway_source; }
    } else if HAS_PALETTES && bindings.uses_palette {
        let instance = load_instance_record(found_surface(interaction.found));
        let slot = shape_slot(instance.kind, instance.data, interaction.local, interaction.found.hit, bindings.cursor);
        if slot.index < material.palette_size { at = material.palette + slot.index * BINDING_RECORD_WORDS; }
        fraction = select(0.0, slot.weight, slot.weight >= scene().bailout);
        bindings.cursor = slot.next;
    }

    let is_inherited = HAS_PROTOTYPES && fetch_binding_record(at).texture == 0u;
    let binding = fetch_binding_record(select(at, interaction.primitive.material, is_inherited));
    let is_fixed = at == primitive.material && primitive_has(primitive, PRIMITIVE_FIXED_TEXTURE);
    var member = Member(binding.texture, fraction, interaction.point, interaction.slack, IDENTITY_3);
    if HAS_UV_MAPPING && primitive_has(primitive, PRIMITIVE_UV_MAPPED) {
        member.point = vec3f(interaction.uv, 0.0);
        member.slack = 0.0;
    } else if HAS_PROTOTYPES && interaction.found.member != 0u && !is_inherited && !is_fixed {
        member = member_moved(member, load_instance_record(interaction.found.primitive).transform);
    }
    if HAS_TEXTURE_TRANSFORMS && binding.transform != 0u { member = member_moved(member, binding.transform); }
    return member;
}
