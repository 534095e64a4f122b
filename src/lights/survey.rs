//! What a scene relies on for its light, from which `--lighting auto` chooses.
//!
//! It looks at the materials and not at the view, so that the choice does not flip when the camera turns.

use glam::DVec3;

use crate::math::Ray;
use crate::math::sampling::around;
use crate::math::sobol::Sobol;
use crate::scene::{Flags, Scene, ShaderOutputs, Texture, WorkingSpace};
use crate::world::{Primitive, Search, World};

/// An ambient term of this size does more than stand in for bounced light. The languages' defaults are below it.
const STRONG_AMBIENT: f64 = 0.25;
/// What an ambient term counts as if it varies over its surface.
const VARYING_AMBIENT: f64 = 0.2;
/// A plain background that is this bright in every channel is taken for the page, not for a sky.
const PAGE_WHITE: f64 = 0.9;
/// At most about so many primitives are looked at for the typical ambient term.
const SURVEYED_PRIMITIVES: usize = 1024;
/// The rays that look for a way out of a room.
const PROBES: u32 = 128;

/// Whether ambient lighting suits the scene better than physical lighting, and why.
pub fn prefers_ambient(scene: &Scene, world: &World) -> (bool, &'static str) {
    let sky = &scene.atmosphere.sky;
    let ambient = typical_ambient(scene, world);
    let has_sources = !world.lights.is_empty();
    let has_other_light = || {
        sky.varies()
            || sky.background.rgb != DVec3::ZERO
            || world.primitives.iter().any(|primitive| glows(scene, primitive))
    };
    let is_linear = scene.settings.working_space == WorkingSpace::Gamma(1.0);
    let is_on_page = !sky.varies() && sky.background.rgb.min_element() >= PAGE_WHITE;
    if scene.illumination.environment {
        (false, "an environment lights the scene")
    } else if scene.indirect.diffuse.is_some() {
        (false, "the scene asks for global illumination")
    } else if ambient >= STRONG_AMBIENT {
        (true, "the scene relies on its ambient terms")
    } else if !has_sources && has_other_light() {
        (false, "only its sky or glowing objects light the scene")
    } else if ambient == 0.0 && (is_linear || sky.varies()) && !is_on_page {
        (false, "the scene leaves out ambient terms, as if for global illumination")
    } else if has_sources && room_size(scene, world).is_some() {
        (false, "the scene is a closed room, which bounced light fills")
    } else {
        (true, "the scene was lit for classic ray tracing")
    }
}

/// Marks the glowing objects that are a sky in all but name: the endless ones, and those around the camera.
pub fn mark_backdrops(scene: &Scene, world: &mut World) {
    for primitive in &mut world.primitives {
        let bounds = &primitive.bounds;
        if (!bounds.is_finite() || bounds.contains(scene.camera.location))
            && primitive.prototype.is_none()
            && glows(scene, primitive)
        {
            primitive.flags |= Flags::BACKDROP;
        }
    }
}

/// Whether objects other than backdrops light the scene.
pub fn has_lamps(scene: &Scene, world: &World) -> bool {
    let is_lamp = |primitive: &Primitive| {
        !primitive.flags.contains(Flags::BACKDROP) && glows(scene, primitive)
    };
    world.primitives.iter().any(is_lamp)
}

/// Whether a bounced ray might meet any light at all, on a surface or in a medium.
pub fn may_glow(scene: &Scene, world: &World) -> bool {
    let has_other_looks = |primitive: &Primitive| primitive.optional.is_some();
    has_lamps(scene, world)
        || scene.atmosphere.fills_space()
        || world.primitives.iter().any(has_other_looks)
        || world.volumes.iter().any(|volume| !volume.interior().media.is_empty())
}

/// If opaque objects other than backdrops enclose the camera, their median distance from it.
pub fn room_size(scene: &Scene, world: &World) -> Option<f64> {
    let search = Search {
        hidden: Flags::NO_INDIRECT | Flags::BACKDROP,
        ..Search::between(scene.rules.min_distance, scene.rules.max_distance)
    };
    let probe = |index| {
        let u = Sobol::new(0, 0, index).pair(0);
        let ray = Ray::new(scene.camera.location, around(DVec3::Y, 2.0 * u.x, u.y));
        let (primitive, hit) = world.hit(&ray, search)?;
        world.primitives[primitive as usize].opaque.then_some(hit.t)
    };
    // A window or a door does not make a room open.
    let distances: Vec<f64> = (0..PROBES).filter_map(probe).collect();
    let is_closed = distances.len() as f64 > 0.9 * f64::from(PROBES);
    median(distances).filter(|_| is_closed)
}

fn glows(scene: &Scene, primitive: &Primitive) -> bool {
    primitive.front.texture.likely_radiance(scene.rules.ambient_light) > 0.0
}

/// The median of the primitives' ambient terms.
fn typical_ambient(scene: &Scene, world: &World) -> f64 {
    let of_primitive = |primitive: &Primitive| {
        let of_face = primitive.optional.as_ref().and_then(|optional| optional.palette.first());
        ambient_of(&of_face.unwrap_or(&primitive.front).texture, scene.rules.ambient_light)
    };
    let stride = 1 + (world.primitives.len() + world.repeats.len()) / SURVEYED_PRIMITIVES;
    let own = world.primitives.iter().step_by(stride).map(of_primitive);
    let repeats =
        world.repeats.iter().step_by(stride).map(|repeat| of_primitive(&world.expanded(repeat)));
    median(own.chain(repeats).flatten().collect()).unwrap_or(0.0)
}

/// The strongest ambient term in a texture. None for one that takes no diffuse light, such as a lamp or glass.
fn ambient_of(texture: &Texture, ambient_light: DVec3) -> Option<f64> {
    match texture {
        Texture::Layers(layers) => {
            let diffusing = layers.iter().filter(|layer| layer.finish.diffuse != 0.0);
            diffusing
                .map(|layer| (layer.finish.ambient * ambient_light).max_element())
                .reduce(f64::max)
        }
        Texture::Shader(shader) => {
            let output = |index| shader.function.constant_output(index).unwrap_or(VARYING_AMBIENT);
            ShaderOutputs::from_fn(|index| index).ambient.map(output).into_iter().reduce(f64::max)
        }
        _ => {
            let members = texture.members().into_iter();
            members.filter_map(|member| ambient_of(member, ambient_light)).reduce(f64::max)
        }
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
