// Which of a leaf's textures apply at a hit, one at a time. Twin: `cpu::surface::dresses`.

struct Wardrobe {
    /// The dress for a leaf that has no more to say.
    dress: u32,
    /// For the palette's shares, or the list of cutaway lenders; 0 after the last.
    cursor: u32,
    uses_palette: bool,
    /// How many lenders contain the hit; WARDROBE_COUNTING during the pass that finds out.
    lenders: u32,
    counted: u32,
}

const WARDROBE_COUNTING = 0xffffffffu;

fn wardrobe_open(site: Site) -> Wardrobe {
    let at = site.contact.leaf.material;
    let material = fetch_material(at);
    // A material begins with its front dress.
    var wardrobe = Wardrobe(at, 0u, HAS_PALETTES && material.palette != 0u, 0u, 0u);
    if HAS_CUTAWAYS && material.lender_count != 0u { wardrobe.lenders = WARDROBE_COUNTING; }
    if HAS_BACK_TEXTURES && material.back != 0u && dot(site.contact.normal, site.direction) > 0.0 {
        wardrobe = Wardrobe(material.back, 0u, false, 0u, 0u);
    }
    return wardrobe;
}

fn wardrobe_has_more(wardrobe: Wardrobe) -> bool {
    return (HAS_PALETTES && wardrobe.cursor != 0u) || (HAS_CUTAWAYS && wardrobe.lenders != 0u);
}

/// The next texture; its share may be 0.
fn wardrobe_next(wardrobe: ptr<function, Wardrobe>, site: Site) -> Member {
    let contact = site.contact;
    let leaf = contact.leaf;
    let material = fetch_material(leaf.material);
    var at = wardrobe.dress;
    var share = 1.0;
    if HAS_CUTAWAYS && wardrobe.lenders != 0u {
        let lender = material.lenders + wardrobe.cursor * DRESS_RECORD_WORDS;
        let holds = piece_inside(load_dress_record(lender).piece, contact.point, contact.slack);
        let counting = wardrobe.lenders == WARDROBE_COUNTING;
        wardrobe.counted += u32(holds);
        wardrobe.cursor = (wardrobe.cursor + 1u) % material.lender_count;
        share = select(0.0, 1.0 / f32(wardrobe.lenders), holds && !counting);
        if wardrobe.cursor == 0u { wardrobe.lenders = select(0u, wardrobe.counted, counting); }
        if wardrobe.cursor == 0u && wardrobe.counted == 0u { share = 1.0; } else { at = lender; }
    } else if HAS_PALETTES && wardrobe.uses_palette {
        let piece = load_piece_record(contact.found.leaf);
        let slot = shape_slot(piece.kind, piece.data, contact.local, contact.found.hit, wardrobe.cursor);
        if slot.index < material.palette_size { at = material.palette + slot.index * DRESS_RECORD_WORDS; }
        share = select(0.0, slot.weight, slot.weight >= stage().bailout);
        wardrobe.cursor = slot.next;
    }

    let dress = fetch_dress_record(at);
    var member = Member(dress.texture, share, contact.point, contact.slack, IDENTITY_3);
    if HAS_UV_MAPPING && leaf_has(leaf, LEAF_UV_MAPPED) {
        member.point = vec3f(contact.uv, 0.0);
        member.slack = 0.0;
    }
    if HAS_TEXTURE_TRANSFORMS && dress.transform != 0u { member = member_moved(member, dress.transform); }
    return member;
}
