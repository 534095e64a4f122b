//! `mia_material` and the exposure lens of the architectural library.

use super::illumination::{MIN_SLOPE, absorption};
use super::look::fresnel;
use super::{Look, Node, Role};
use crate::expr::{Scalar, Vector};
use crate::scene::Lobe;

/// `mia_material`. Reflection takes its share of the light first, then transparency, and diffuse gets the rest.
pub fn material<'g>(node: Node<'_, 'g>) -> Look<'g> {
    node.warn_if_set(&["diffuse_roughness", "refr_translucency", "refl_falloff_on", "ao_on"]);
    let (point, diffuse) = (node.point(), node.colour("diffuse", 0.5));
    let (ior, is_thin, is_metal) =
        (node.scalar("refr_ior", 1.4), node.is_on("thin_walled"), node.is_on("refl_is_metal"));
    let by_angle = if is_metal {
        node.graph().constant(1.0)
    } else if node.is_on("brdf_fresnel") {
        fresnel(point.facing(), ior)
    } else {
        let grazing = (-point.facing() + 1.0).max(1e-9).pow(node.scalar("brdf_curve", 5.0));
        node.scalar("brdf_0_degree_refl", 0.2)
            .lerp(node.scalar("brdf_90_degree_refl", 1.0), grazing)
    };
    let (reflectance, transparency) =
        (node.scalar("reflectivity", 0.6) * by_angle, node.scalar("transparency", 0.0));
    let tint = if is_metal { diffuse } else { node.network.grey(1.0) };
    let (reflect, entering) =
        (node.colour("refl_color", 1.0) * tint * reflectance, -reflectance + 1.0);
    let albedo = diffuse * node.scalar("diffuse_weight", 1.0) * entering * (-transparency + 1.0);

    // A perfect mirror shows no point light.
    let (light_scale, reflect_blur) =
        (node.network.stage.options.light_scale, blur(node.scalar("refl_gloss", 1.0)));
    let highlight_weight = reflect_blur.map_or(0.0, |_| std::f64::consts::PI * light_scale);
    let mut look = Look {
        colour: node.colour("additional_color", 0.0),
        specular: reflect * highlight_weight * node.scalar("hl_vs_refl_balance", 1.0),
        highlight: reflect_blur.map(|slope| (Lobe::Ward, slope.max(MIN_SLOPE).square())),
        reflect: if node.is_on("refl_hl_only") { node.network.grey(0.0) } else { reflect },
        transmit: node.colour("refr_color", 1.0) * transparency * entering,
        ior: (!is_thin && transparency.constant() != Some(0.0)).then_some(ior),
        reflect_blur,
        transmit_blur: blur(node.scalar("refr_gloss", 1.0)),
        ..node.lit_in_mode(albedo * light_scale, 4.0)
    };
    if node.is_on("refr_falloff_on") && !is_thin {
        let lengths = point.distance / node.scalar("refr_falloff_dist", 0.0).max(1e-9);
        look = look.scaled(match node.is_on("refr_falloff_color_on") {
            true => absorption(node, node.colour("refr_falloff_color", 0.0), lengths),
            false => Vector::splat(point.is_front.select(1.0, (-lengths + 1.0).max(0.0))),
        });
    }
    let hole = Look { transmit: node.network.grey(1.0), ..Look::plain(node.network.grey(0.0)) };
    hole.blend(look, node.scalar("cutout_opacity", 1.0))
}

/// The spread of slopes that a gloss stands for; `None` for a mirror.
fn blur(gloss: Scalar) -> Option<Scalar> {
    let is_mirror = gloss.constant().is_some_and(|gloss| gloss >= 1.0);
    (!is_mirror).then(|| (gloss * (-8.0 * std::f64::consts::LN_2)).exp())
}

/// `mia_exposure_simple`.
pub fn exposure<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let Role::Modifier(colour) = node.role else { return super::stand_in(node) };
    let (knee, compression) = (node.scalar("knee", 0.5), node.scalar("compression", 2.0));
    let gamma = Some(node.number("gamma", 2.2)).filter(|&gamma| gamma > 0.0).unwrap_or(1.0);
    node.network.needs.borrow_mut().encodes |= gamma != 1.0;
    Look::plain(((colour + node.scalar("pedestal", 0.0)) * node.scalar("gain", 1.0)).map(|level| {
        let excess = (level - knee).max(0.0);
        (level.min(knee) + excess / (compression * excess + 1.0)).max(0.0).pow(gamma.recip())
    }))
}
