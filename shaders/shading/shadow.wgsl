// Shadow rays, which go straight and are filtered by what they cross. Twin: `cpu::shading::shadow`.

/// Less light than this, summed over the channels, is none.
const SHADOW_DARK = 1e-4;

struct Shadow {
    /// The light's address; 0 for the ray of a `visible` query.
    light: u32,
    /// The transmittance of the objects crossed so far.
    transmittance: vec3f,
    /// The transmittance of fog and the scene's media. It is kept apart: a light that must pierce fog is bright enough
    /// to show what `SHADOW_DARK` would drop.
    air: vec3f,
    volume_stack: VolumeStack,
    /// Whether the receiver gets refracted light from the photon map, so that photon targets count as opaque.
    collects: bool,
}

var<private> shadow: Shadow;

/// The first segment of the shadow ray from `origin`.
fn shadow_begin(light: u32, origin: vec3f, way: LightDirection, volume_stack: VolumeStack) -> Search {
    shadow = Shadow(light, vec3f(1.0), vec3f(1.0), volume_stack, false);
    let margin = scene().shadow_min_distance;
    var search = Search(
        origin, way.direction, margin, way.distance * (1.0 - WORLD_PRECISION) - margin, PRIMITIVE_NO_SHADOW, 0u, true,
    );
    if HAS_PORTALS && load_light_record(light).has_portal {
        search = Search(origin, way.direction, margin, way.distance, 0u, light, false);
    }
    return search;
}

/// Whether what a shadow ray found needs its textures evaluated.
fn shadow_needs_surface(search: Search, found: Found) -> bool {
    let primitive = primitive_fetch(found.primitive);
    if HAS_PHOTONS && shadow.collects
        && primitive_has_all(primitive, load_light_record(shadow.light).photon_refraction | PRIMITIVE_PHOTON_TARGET) {
        return false;
    }
    return HAS_TRANSPARENCY && search.portal == 0u && !primitive_has(primitive, PRIMITIVE_OPAQUE);
}

/// Handles the end of a segment. `interaction` is set if the hit needed its surface. True if `search` is now the next
/// segment; otherwise `shadow.transmittance` is final.
fn shadow_continue(search: ptr<function, Search>, found: Found, interaction: SurfaceInteraction) -> bool {
    let margin = scene().shadow_min_distance;
    var floor = 0.0;
    if HAS_SHADOW_FLOORS && shadow.light != 0u { floor = load_light_record(shadow.light).shadow_floor; }
    if HAS_PORTALS && search.portal != 0u {
        *search = Search(search.origin, search.direction, margin, found.hit.t - margin, PRIMITIVE_NO_SHADOW, 0u, true);
        shadow.transmittance *= f32(found.primitive != 0u);
        return found.primitive != 0u && floor < 1.0;
    }
    if HAS_LIGHT_ATTENUATION && shadow.light != 0u && load_light_record(shadow.light).media_attenuation
        && volume_stack_is_hollow(shadow.volume_stack) {
        let segment = select(search.before + margin, found.hit.t, found.primitive != 0u);
        shadow.air *= air_transmittance(search.origin, search.direction, segment);
    }
    var goes_on = false;
    if found.primitive != 0u {
        var transmittance = vec3f(0.0);
        if HAS_TRANSPARENCY && interaction.found.primitive != 0u {
            transmittance = shadow.transmittance * surface.shadow_filter;
            if HAS_INTERIORS { transmittance *= shadow_cross(*search, interaction); }
            goes_on = element_sum(abs(transmittance)) >= SHADOW_DARK;
            search.origin = interaction_spawn_origin(interaction, search.direction);
            search.before -= found.hit.t;
        }
        shadow.transmittance = select(vec3f(0.0), transmittance, goes_on);
    }
    if HAS_LIGHT_ATTENUATION && !goes_on { shadow.transmittance *= shadow.air; }
    if !goes_on { shadow.transmittance = mix(shadow.transmittance, vec3f(1.0), floor); }
    return goes_on;
}

/// Crosses into or out of a primitive's volume, and gives the transmittance of the interior up to there.
fn shadow_cross(search: Search, interaction: SurfaceInteraction) -> vec3f {
    let found = interaction.found;
    let volume = interaction.primitive.volume;
    let interior = interior_of(volume);
    var transmittance = vec3f(1.0);
    if HAS_INTERIOR_FADING && interior.fade_power > 0.0 && volume_stack_holds(shadow.volume_stack, volume) {
        transmittance *= interior_fade(interior, found.hit.t);
    }
    if HAS_INTERIOR_MEDIA && volume_stack_is_hollow(shadow.volume_stack) {
        transmittance *= media_transmittance(shadow.volume_stack, search.origin, search.direction, found.hit.t);
    }
    if HAS_INTERIOR_FADING || HAS_INTERIOR_MEDIA || HAS_LIGHT_ATTENUATION {
        shadow.volume_stack = volume_stack_cross(shadow.volume_stack, volume);
    }
    return transmittance;
}
