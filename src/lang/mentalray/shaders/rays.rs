//! The base shaders that cast rays of their own.

use std::f64::consts::TAU;

use super::illumination::index;
use super::{Look, Node};
use crate::expr::Vector;

/// The golden ratio's fractional part, whose multiples spread evenly round a circle.
const GOLDEN_TURN: f64 = 0.618_033_988_749_895;
const MAX_OCCLUSION_SAMPLES: f64 = 1024.0;

/// `mib_reflect`.
pub fn reflect<'g>(node: Node<'_, 'g>) -> Look<'g> {
    let weight = node.colour("reflect", 0.0);
    let mut look = node.look("input").scaled(-weight + 1.0);
    if node.is_on("notrace") {
        look.colour = look.colour
            + weight * node.network.seen_towards(node.network.environment, node.point().mirrored());
    } else {
        look.reflect = look.reflect + weight;
    }
    look
}

/// `mib_refract`.
pub fn refract<'g>(node: Node<'_, 'g>) -> Look<'g> {
    Look { ior: Some(index(node, "ior")), ..see_through(node, node.colour("refract", 0.0)) }
}

/// `mib_transparency` and `mib_opacity`.
pub fn see_through<'g>(node: Node<'_, 'g>, weight: Vector<'g>) -> Look<'g> {
    let look = node.look("input").scaled(-weight + 1.0);
    Look { transmit: look.transmit + weight, ..look }
}

/// `mib_shadow_transparency`.
pub fn shadow_transparency<'g>(node: Node<'_, 'g>) -> Look<'g> {
    Look {
        transmit: node.colour("color", 0.0) * node.colour("transp", 0.0),
        ..Look::plain(node.network.grey(0.0))
    }
}

/// `mib_amb_occlusion`.
pub fn occlusion<'g>(node: Node<'_, 'g>) -> Look<'g> {
    node.warn_if_set(&["reflective", "output_mode"]);
    let (graph, point) = (node.graph(), node.point());
    let samples = node.number("samples", 16.0).clamp(1.0, MAX_OCCLUSION_SAMPLES).round();
    let (spread, limit) = (node.scalar("spread", 0.8), node.scalar("max_distance", 0.0));
    let falloff = node.scalar("falloff", 1.0);

    let normal = point.normal;
    let tangent = normal
        .cross(Vector::select(normal.x.abs().lt(0.6), glam::DVec3::X, glam::DVec3::Y))
        .normalize();
    // A spiral of directions, turned differently in each pixel so that its bands become fine grain.
    let twist =
        (point.screen.dot(glam::DVec3::new(754.877_67, 569.840_3, 0.0)).frac() * 52.982_92).frac();
    let [open] = graph.repeat(samples, [graph.constant(0.0)], |sample, [open]| {
        let (sine_squared, angle) =
            ((sample + 0.5) / samples, (sample * GOLDEN_TURN + twist) * TAU);
        let sideways = tangent * angle.cos() + normal.cross(tangent) * angle.sin();
        let random = sideways * sine_squared.sqrt() + normal * (-sine_squared + 1.0).sqrt();
        // A hit at distance d scores (d / limit)^falloff: the chance that a ray of this random length falls short.
        let share = (sample * std::f64::consts::SQRT_2 + twist)
            .frac()
            .pow(falloff.select(falloff, 1.0).powi(-1));
        let reach = limit.select(limit * share, node.network.stage.far);
        [open
            + graph.visible(
                point.world,
                point.world + normal.lerp(random, spread).normalize() * reach,
            )]
    });
    node.look("dark").blend(
        if node.has("bright") { node.look("bright") } else { Look::plain(node.network.grey(1.0)) },
        open / samples,
    )
}
