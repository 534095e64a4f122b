//! Light shaders. A light's geometry says where it is; its shader says what arrives at a point.

use std::f64::consts::PI;

use glam::{DAffine3, DVec3};

use super::super::database::{Area, Id, Light};
use super::{Node, canonical_name, daylight};
use crate::expr::{Function, Scalar, Vector};

/// A light at the end of one path from the root group.
#[derive(Clone)]
pub struct PlacedLight<'d> {
    pub light: &'d Light,
    pub world_from_light: DAffine3,
    /// The instances on the path: a list of lights may name any of them.
    pub path: Vec<Id>,
    /// The shape of an area light, in the world. It is never [`Area::Object`].
    pub area: Option<Area>,
}

/// What a light's shader says.
pub struct Emitter {
    /// The colour that arrives, from the lit point and the unit direction to the light.
    pub arriving: Function,
    /// The colour of its shape, where that is visible.
    pub radiance: DVec3,
    /// The share that arrives in shadow.
    pub shadow_floor: f64,
    pub highlights: bool,
    /// The angular radius that softens a directional light's shadow.
    pub softness_rad: f64,
}

impl PlacedLight<'_> {
    /// Whether its rays are parallel.
    pub fn is_directional(&self) -> bool {
        self.light.direction.is_some()
            && !(self.light.origin.is_some() && self.light.spread.is_some())
            && self.area.is_none()
    }

    /// Its centre in the world.
    pub fn position(&self) -> DVec3 {
        self.world_from_light.transform_point3(self.light.origin.unwrap_or_default())
    }

    /// The unit direction in which it shines, if it has one.
    pub fn direction(&self) -> Option<DVec3> {
        self.world_from_light.transform_vector3(self.light.direction?).try_normalize()
    }

    /// The unit normal of a flat area light's front.
    fn front(&self) -> Option<DVec3> {
        match self.area? {
            Area::Rectangle { edges: [u, v] } => u.cross(v).try_normalize(),
            Area::Disc { normal, .. } => normal.try_normalize(),
            _ => None,
        }
    }
}

/// Evaluates a light's shader. The network's ray runs from the light to the lit point. `None` is a light that has no
/// place, and has been added to the stage's ambient light.
pub fn emitter<'g>(node: Node<'_, 'g>, placed: &PlacedLight) -> Option<Emitter> {
    let (graph, colour) = (node.graph(), node.colour("color", 1.0));
    let distance = distance(node, placed);
    let finish = |arriving: Vector<'g>, shadow_floor: f64| Emitter {
        arriving: graph.finish(&arriving.to_array()),
        radiance: colour.constant().unwrap_or(DVec3::ONE),
        shadow_floor,
        highlights: true,
        softness_rad: 0.0,
    };
    Some(match canonical_name(&node.call.shader).as_str() {
        "mib_light_infinite" | "mib_light_point" | "mib_light_spot" => {
            let mut strength = cone(node, placed, node.number("cone", 0.0));
            if node.is_on("atten") && !placed.is_directional() {
                let (start, stop) = (node.scalar("start", 0.0), node.scalar("stop", 0.0));
                strength =
                    strength * ((stop - distance) / (stop - start).max(1e-9)).clamp(0.0, 1.0);
            }
            finish(
                colour * strength,
                if node.is_on("shadow") { node.number("factor", 0.0).min(1.0) } else { 1.0 },
            )
        }
        "physical_light" => {
            let strength = physical_falloff(node, placed, distance)
                * cone(node, placed, node.number("cone", 0.0));
            let emitter = finish(colour * strength, 0.0);
            Emitter { radiance: emitter.radiance / physical_area(placed), ..emitter }
        }
        "mia_physicalsun" => {
            let to_sun = -placed.direction().unwrap_or(-placed.position().normalize_or(DVec3::Z));
            let softness_rad = daylight::SUN_RADIUS_RAD * node.number("shadow_softness", 1.0);
            Emitter { softness_rad, ..finish(daylight::sun(node, to_sun), 0.0) }
        }
        "maya_ambientlight" => {
            let (ambient, added) =
                (&node.network.stage.ambient_light, colour * node.scalar("intensity", 1.0));
            ambient.set(ambient.get() + added.constant().unwrap_or_default());
            return None;
        }
        "maya_directionallight" | "maya_pointlight" | "maya_spotlight" | "maya_arealight" => {
            let decay = if placed.is_directional() { 0.0 } else { node.number("decayRate", 0.0) };
            let strength =
                node.scalar("intensity", 1.0) / distance.pow(decay) * cone(node, placed, -1.0);
            let shadows = node.is_on("useRayTraceShadows") || node.is_on("useDepthMapShadows");
            let highlights = node.number("emitSpecular", 1.0) != 0.0;
            Emitter { highlights, ..finish(colour * strength, f64::from(!shadows)) }
        }
        _ => {
            node.warn_unknown("a light of one colour stands in for it");
            finish(colour * cone(node, placed, -1.0), 0.0)
        }
    })
}

/// The distance to the light: to the very sample on a flat one, else to the centre.
fn distance<'g>(node: Node<'_, 'g>, placed: &PlacedLight) -> Scalar<'g> {
    let (offset, incident) = (node.point().world - placed.position(), node.point().incident);
    let distance = placed.front().map_or(offset.length(), |front| {
        offset.dot(front).abs() / incident.dot(front).abs().max(1e-9)
    });
    distance.max(1e-9)
}

/// A spot's strength, which is full within the cone whose cosine is `inner`.
fn cone<'g>(node: Node<'_, 'g>, placed: &PlacedLight, inner: f64) -> Scalar<'g> {
    let (Some(axis), Some(spread), false) =
        (placed.direction(), placed.light.spread, placed.is_directional())
    else {
        return node.graph().constant(1.0);
    };
    let cosine = node.point().incident.dot(axis);
    if inner > spread {
        ((cosine - spread) / (inner - spread)).clamp(0.0, 1.0)
    } else {
        cosine.gt(spread)
    }
}

fn physical_falloff<'g>(
    node: Node<'_, 'g>,
    placed: &PlacedLight,
    distance: Scalar<'g>,
) -> Scalar<'g> {
    if placed.is_directional() {
        return node.graph().constant(1.0);
    }
    let or = |given: f64, default: f64| if given == 0.0 { default } else { given };
    let spread = distance.pow(-or(placed.light.exponent, 2.0)) / (4.0 * PI);
    let Some(front) = placed.front() else { return spread };
    let cosine =
        node.point().incident.dot(front).max(0.0).pow(or(node.number("cos_exp", 0.0), 1.0));
    spread
        * cosine
        * if matches!(placed.light.area, Some((Area::Object(_), _))) { 1.0 } else { 4.0 }
}

/// What `physical_light` divides its colour by when it is seen directly.
fn physical_area(placed: &PlacedLight) -> f64 {
    let is_object = matches!(placed.light.area, Some((Area::Object(_), _)));
    match placed.area {
        Some(Area::Rectangle { edges: [u, v] }) => {
            u.cross(v).length() * if is_object { 1.0 } else { 4.0 }
        }
        Some(Area::Disc { radius, .. }) => PI * radius * radius,
        Some(Area::Sphere { radius }) => 4.0 * PI * radius * radius,
        Some(Area::Cylinder { half_axis, radius }) => 4.0 * PI * radius * half_axis.length(),
        Some(Area::Object(_)) | None => 1.0,
    }
}
