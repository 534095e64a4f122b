//! The shader libraries, rebuilt as formulas in an expression graph.
//!
//! In mental ray a shader is compiled code that casts its own rays. Here it yields a [`Look`]: the weights with which
//! the tracer is to add up lights and rays. Shaders that blend other shaders blend those weights, so a whole network
//! becomes one function of the hit.

mod architectural;
mod daylight;
mod illumination;
mod lights;
mod look;
mod maya;
mod network;
mod rays;
mod stage;
mod textures;

use std::f64::consts::FRAC_1_PI;

use crate::source::Span;

pub use lights::{Emitter, PlacedLight};
pub use stage::{Displacer, Stage};

use super::database::{Call, Database, Options};
use look::Look;
use network::{Node, Role};

/// The result of a shader that we know, other than a light shader.
fn library<'g>(node: Node<'_, 'g>) -> Option<Look<'g>> {
    Some(match canonical_name(&node.call.shader).as_str() {
        "mib_illum_lambert" => illumination::lambert(node),
        "mib_illum_phong" => illumination::phong(node),
        "mib_illum_blinn" | "mib_illum_cooktorr" => illumination::torrance(node),
        "mib_illum_ward" | "mib_illum_ward_deriv" => illumination::ward(node),
        "dgs_material" => illumination::dgs(node),
        "dielectric_material" => illumination::dielectric(node),
        "mib_reflect" => rays::reflect(node),
        "mib_refract" => rays::refract(node),
        "mib_transparency" => rays::see_through(node, node.colour("transp", 0.0)),
        "mib_opacity" => rays::see_through(node, -node.colour("opacity", 0.0) + 1.0),
        "mib_shadow_transparency" => rays::shadow_transparency(node),
        "mib_amb_occlusion" => rays::occlusion(node),
        "mib_twosided" => node.look("back").blend(node.look("front"), node.point().is_front),
        "mib_texture_vector" => textures::vector(node),
        "mib_texture_remap" => textures::remap(node),
        "mib_texture_lookup" => textures::lookup(node),
        "mib_texture_filter_lookup" => {
            node.warn("the texture is interpolated bilinearly, without mip-maps");
            textures::lookup(node)
        }
        "mib_texture_checkerboard" => textures::checkerboard(node),
        "mia_material" | "mia_material_x" | "mia_material_x_passes" => {
            architectural::material(node)
        }
        "mia_exposure_simple" => architectural::exposure(node),
        "mia_physicalsky" => daylight::sky(node),
        "maya_shadingengine" => node.look("surfaceShader"),
        "maya_surfaceshader" => maya::surface(node),
        "maya_lambert" => maya::lambert(node),
        "maya_phong" => maya::phong(node),
        "maya_blinn" => maya::blinn(node),
        "maya_shadow" => maya::shadow(node),
        "maya_usebackground" => maya::use_background(node),
        "one_color" => Look::plain(node.colour("color", 0.0)),
        name if name.starts_with("mdl::") && name.ends_with("::matte") => illumination::matte(node),
        _ => return None,
    })
}

/// The factor that all of a scene's illumination models put on direct light, or the greatest if they differ.
///
/// Physical models divide direct light by π, but not indirect light. The tracers have one diffuse weight for both, so
/// the common factor is moved from the surfaces to the lights, which leaves the true albedo on the surfaces.
pub fn light_scale(database: &Database, options: &Options) -> f64 {
    light_scales(database, options).map(|(scale, _)| scale).reduce(f64::max).unwrap_or(1.0)
}

/// The factor on direct light of each illumination shader, and where it is called.
pub fn light_scales(database: &Database, options: &Options) -> impl Iterator<Item = (f64, Span)> {
    let scale = |call: &Call| match canonical_name(&call.shader).as_str() {
        "maya_lambert" | "maya_phong" | "maya_blinn" => Some(1.0),
        name if name.starts_with("mib_illum_") => Some(1.0),
        name if name.starts_with("mia_material") => Some(options.light_scale),
        name if name == "dgs_material" || name.ends_with("::matte") => Some(FRAC_1_PI),
        _ => None,
    };
    database
        .calls()
        .filter_map(move |call| Some((scale(call).filter(|&scale| scale > 0.0)?, call.span)))
}

/// Maya's shaders have two spellings: `adskMayaLambert` becomes the older `maya_lambert`.
fn canonical_name(shader: &str) -> String {
    let without_signature = shader.split('(').next().unwrap_or(shader);
    match without_signature.strip_prefix("adskMaya") {
        Some(rest) => format!("maya_{}", rest.to_ascii_lowercase()),
        None => without_signature.to_ascii_lowercase(),
    }
}

/// What stands in for a shader that we do not know.
fn stand_in<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let name =
        ["diffuse", "color", "tint"].into_iter().find(|name| node.has(name)).unwrap_or_default();
    let (look, what) = match node.role {
        Role::Surface => (
            node.lit(node.colour(name, 0.5) * node.network.stage.light_scale),
            "a matte surface stands in for it",
        ),
        Role::Value => (Look::plain(node.colour(name, 0.5)), "a plain colour stands in for it"),
        Role::Modifier(so_far) => (Look::plain(so_far), "it is left out"),
    };
    node.warn_unknown(what);
    look
}
