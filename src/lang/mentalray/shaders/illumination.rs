//! The illumination models of the base and physics libraries. The base library has no factor of 1/π.

use std::f64::consts::{FRAC_1_PI, TAU};

use super::look::{fresnel, is_black};
use super::{Look, Node};
use crate::expr::{Scalar, Vector};
use crate::scene::Lobe;

/// Keeps a highlight from becoming infinitely narrow.
pub const MIN_SLOPE: f64 = 1e-3;

/// `mib_illum_lambert`, on which the other `mib_illum_*` shaders build.
pub fn lambert<'g>(node: Node<'_, 'g>) -> Look<'g> {
    Look {
        ambient: node.colour("ambience", 0.0) * node.colour("ambient", 0.0),
        ..node.lit(node.colour("diffuse", 0.0))
    }
}

/// `mib_illum_phong`.
pub fn phong<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let highlight = Some((Lobe::Phong, node.scalar("exponent", 0.0)));
    Look { specular: node.colour("specular", 0.0), highlight, ..lambert(node) }
}

/// `mib_illum_blinn`, and `mib_illum_cooktorr`, whose index is a colour.
pub fn torrance<'g>(node: Node<'_, 'g>) -> Look<'g> {
    // The Fresnel term is taken at the highlight's peak, where the half vector is the normal.
    let reflectance =
        node.colour("ior", 0.0).map(|ior| fresnel(node.point().facing(), ior.max(1.0)));
    let highlight = Some((Lobe::Torrance, node.scalar("roughness", 0.0).max(MIN_SLOPE).square()));
    Look { specular: node.colour("specular", 0.0) * reflectance, highlight, ..lambert(node) }
}

/// `mib_illum_ward`.
pub fn ward<'g>(node: Node<'_, 'g>) -> Look<'g> {
    Look {
        specular: node.colour("glossy", 0.0),
        highlight: Some((Lobe::Ward, ward_slope(node).square())),
        ..lambert(node)
    }
}

fn ward_slope<'g>(node: Node<'_, 'g>) -> Scalar<'g> {
    let (shiny, u, v) =
        (node.scalar("shiny", 0.0), node.scalar("shiny_u", 0.0), node.scalar("shiny_v", 0.0));
    if shiny.constant() == Some(0.0) && u.constant() != v.constant() {
        node.warn("highlights are round: the mean of `shiny_u` and `shiny_v` is used");
    }
    shiny.select(shiny, (u * v).sqrt()).clamp(1.0, MIN_SLOPE.recip()).powi(-1)
}

/// `dgs_material`: diffuse, glossy and specular, each split between reflection and transmission.
pub fn dgs<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let [diffuse, glossy, mirror] =
        ["diffuse", "glossy", "specular"].map(|name| node.colour(name, 0.0));
    let (passed, slope) = (node.scalar("transp", 0.0), ward_slope(node));
    let kept = -passed + 1.0;
    // One ray serves the mirror and the glossy part, and is blurred by the glossy part's share.
    let blur = (!is_black(glossy))
        .then(|| slope * glossy.element_sum() / (glossy + mirror).element_sum().max(1e-9));
    if !is_black(diffuse * passed) {
        node.warn("diffuse transmission is not supported");
    }
    Look {
        specular: glossy * kept,
        highlight: Some((Lobe::Ward, slope.square())),
        reflect: (glossy + mirror) * kept,
        transmit: (glossy + mirror) * passed,
        ior: Some(index(node, "ior")),
        reflect_blur: blur,
        transmit_blur: blur,
        ..node.lit(diffuse * kept * FRAC_1_PI)
    }
}

/// `dielectric_material`.
pub fn dielectric<'g>(node: Node<'_, 'g>) -> Look<'g> {
    if index(node, "ior_out").constant() != Some(1.0) {
        node.warn("`ior_out` only changes the ratio at this surface: a ray is either in air or in one medium");
    }
    let (point, ior) = (node.point(), index(node, "ior") / index(node, "ior_out"));
    let reflectance =
        Vector::splat(fresnel(point.facing(), point.is_front.select(ior, ior.powi(-1))));
    let exponent = node.scalar("phong_coef", 0.0);
    let look = Look {
        specular: reflectance * exponent.select((exponent + 1.0) / TAU, 0.0),
        highlight: Some((Lobe::Phong, exponent)),
        reflect: reflectance,
        transmit: -reflectance + 1.0,
        ior: Some(ior),
        ..node.lit(node.network.grey(0.0))
    };
    look.scaled(absorption(node, node.colour("col", 1.0), point.distance))
}

/// What is left of a ray that reaches the back of a surface through `lengths` of a medium that leaves `colour` of each.
pub fn absorption<'g>(node: Node<'_, 'g>, colour: Vector<'g>, lengths: Scalar<'g>) -> Vector<'g> {
    Vector::select(node.point().is_front, 1.0, colour.map(|channel| channel.max(1e-9).pow(lengths)))
}

/// The MDL material `matte`.
pub fn matte<'g>(node: Node<'_, 'g>) -> Look<'g> {
    node.lit(node.colour("tint", 0.5) * FRAC_1_PI)
}

/// An index of refraction, where 0 stands for air.
pub fn index<'g>(node: Node<'_, 'g>, name: &str) -> Scalar<'g> {
    let ior = node.scalar(name, 0.0);
    ior.select(ior, 1.0)
}
