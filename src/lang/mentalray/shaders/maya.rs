//! Maya's basic surface shaders.

use super::illumination::MIN_SLOPE;
use super::{Look, Node};
use crate::expr::Vector;
use crate::scene::Lobe;

/// `maya_surfaceshader`, which is unlit.
pub fn surface<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let look = node.look("outColor");
    Look { transmit: look.transmit + node.colour("outTransparency", 0.0), ..look }
}

/// `maya_lambert`, on which Maya's other materials build.
pub fn lambert<'g>(node: Node<'_, 'g>) -> Look<'g> {
    node.warn_if_set(&["translucence", "glowIntensity"]);
    let transmit = node.colour("transparency", 0.0);
    let body = node.colour("color", 0.5) * (-transmit + 1.0);
    Look {
        colour: node.colour("incandescence", 0.0),
        ambient: body * (node.colour("ambientColor", 0.0) + node.network.stage.ambient_light.get()),
        transmit,
        ior: node.is_on("refractions").then(|| node.scalar("refractiveIndex", 1.0)),
        ..node.lit(body * node.scalar("diffuse", 0.8))
    }
}

/// `maya_phong`.
pub fn phong<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let highlight = Some((Lobe::Phong, node.scalar("cosinePower", 20.0)));
    Look { highlight, ..shiny(node, node.colour("specularColor", 0.5)) }
}

/// `maya_blinn`, whose `eccentricity` is that of the ellipsoids in Trowbridge and Reitz's model.
pub fn blinn<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let highlight = Some((Lobe::Reitz, node.scalar("eccentricity", 0.3).max(MIN_SLOPE).square()));
    Look {
        highlight,
        ..shiny(node, node.colour("specularColor", 0.5) * node.scalar("specularRollOff", 0.7))
    }
}

fn shiny<'g>(node: Node<'_, 'g>, specular: Vector<'g>) -> Look<'g> {
    Look { specular, reflect: specular * node.scalar("reflectivity", 0.0), ..lambert(node) }
}

/// `maya_shadow`.
pub fn shadow<'g>(node: Node<'_, 'g>) -> Look<'g> {
    Look { transmit: node.colour("transparency", 0.0), ..Look::plain(node.network.grey(0.0)) }
}

/// `maya_usebackground`: the environment behind the surface, darkened by the share of the lights that are hidden.
pub fn use_background<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let (graph, point, stage) = (node.graph(), node.point(), node.network.stage);
    let mut hidden = graph.constant(0.0);
    for light in stage.lights.iter().filter(|_| stage.options.shadows) {
        let source = match light.is_directional().then(|| light.direction()).flatten() {
            Some(direction) => point.world - direction * stage.far,
            None => graph.constant_vector(light.position()),
        };
        hidden = hidden + !graph.visible(point.world, source) / stage.lights.len() as f64;
    }
    let behind = node.network.seen_towards(&stage.camera.environment, point.incident);
    Look {
        reflect: node.colour("specularColor", 0.0) * node.scalar("reflectivity", 0.0),
        ..Look::plain(behind * (-hidden * node.scalar("shadowMask", 1.0) + 1.0))
    }
}
