// Shadow rays, which go straight and are filtered by what they cross. Twin: `cpu::shadow`.

/// Less light than this, summed over the channels, is none.
const SHADOW_DARK = 1e-4;

struct Shadow {
    /// 0 if a function asked for it.
    light: u32,
    /// What has got through so far.
    kept: vec3f,
    /// What the air has let through. It is kept apart: a light that must pierce fog is bright enough
    /// to show what `SHADOW_DARK` would drop.
    air: vec3f,
    insides: Insides,
    /// Whether photons bring the receiver the light that their targets refract.
    collects: bool,
}

var<private> shadow: Shadow;

/// The first stretch of the shadow ray from `origin`.
fn shadow_begin(light: u32, origin: vec3f, way: Way, insides: Insides) -> Search {
    shadow = Shadow(light, vec3f(1.0), vec3f(1.0), insides, false);
    let margin = stage().shadow_min_distance;
    var search = Search(origin, way.direction, margin, way.distance * (1.0 - WORLD_PRECISION) - margin, LEAF_NO_SHADOW, 0u, true);
    if HAS_PORTALS && load_light_record(light).has_portal {
        search = Search(origin, way.direction, margin, way.distance, 0u, light, false);
    }
    return search;
}

/// Whether what a shadow ray found needs its textures evaluated.
fn shadow_needs_surface(search: Search, found: Found) -> bool {
    let leaf = leaf_fetch(found.leaf);
    if HAS_PHOTONS && shadow.collects && leaf_has_all(leaf, load_light_record(shadow.light).photon_refraction | LEAF_PHOTON_TARGET) {
        return false;
    }
    return HAS_TRANSPARENCY && search.portal == 0u && !leaf_has(leaf, LEAF_OPAQUE);
}

/// Takes in the result of a stretch, with a contact if that needs its surface. True if `search` is now the next one; otherwise
/// `shadow.kept` is final.
fn shadow_continue(search: ptr<function, Search>, found: Found, contact: Contact) -> bool {
    let margin = stage().shadow_min_distance;
    var floor = 0.0;
    if HAS_SHADOW_FLOORS && shadow.light != 0u { floor = load_light_record(shadow.light).shadow_floor; }
    if HAS_PORTALS && search.portal != 0u {
        *search = Search(search.origin, search.direction, margin, found.hit.t - margin, LEAF_NO_SHADOW, 0u, true);
        shadow.kept *= f32(found.leaf != 0u);
        return found.leaf != 0u && floor < 1.0;
    }
    if HAS_LIGHT_ATTENUATION && shadow.light != 0u && load_light_record(shadow.light).media_attenuation && insides_are_hollow(shadow.insides) {
        let stretch = select(search.before + margin, found.hit.t, found.leaf != 0u);
        shadow.air *= air_transmittance(search.origin, search.direction, stretch);
    }
    var goes_on = false;
    if found.leaf != 0u {
        var kept = vec3f(0.0);
        if HAS_TRANSPARENCY && contact.found.leaf != 0u {
            kept = shadow.kept * surface.shadow_filter;
            if HAS_INTERIORS { kept *= shadow_cross(*search, contact); }
            goes_on = element_sum(abs(kept)) >= SHADOW_DARK;
            search.origin = contact_leave(contact, search.direction);
            search.before -= found.hit.t;
        }
        shadow.kept = select(vec3f(0.0), kept, goes_on);
    }
    if HAS_LIGHT_ATTENUATION && !goes_on { shadow.kept *= shadow.air; }
    if !goes_on { shadow.kept = mix(shadow.kept, vec3f(1.0), floor); }
    return goes_on;
}

/// Crosses into or out of a leaf's filling, and gives what the stretch up to there kept.
fn shadow_cross(search: Search, contact: Contact) -> vec3f {
    let found = contact.found;
    let filling = contact.leaf.filling;
    let interior = interior_of(filling);
    var kept = vec3f(1.0);
    if HAS_INTERIOR_FADING && interior.fade_power > 0.0 && insides_hold(shadow.insides, filling) {
        kept *= interior_fade(interior, found.hit.t);
    }
    if HAS_INTERIOR_MEDIA && insides_are_hollow(shadow.insides) {
        kept *= media_transmittance(shadow.insides, search.origin, search.direction, found.hit.t);
    }
    if HAS_INTERIOR_FADING || HAS_INTERIOR_MEDIA || HAS_LIGHT_ATTENUATION { shadow.insides = insides_cross(shadow.insides, filling); }
    return kept;
}
