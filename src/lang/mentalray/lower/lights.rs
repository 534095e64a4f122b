//! Lights, and the shapes of those that are visible.

use std::sync::Arc;

use glam::DVec3;

use super::super::database::{Area, Id};
use super::super::shaders::{Emitter, PlacedLight, Stage};
use super::Result;
use crate::expr::Function;
use crate::scene::{
    self, Flags, Light, Lobe, Object, Placed, Scene, Shader, ShaderOutputs, Texture,
};
use crate::shape::{Cone, Disc, Mesh, MeshData, Shape, Sphere};
use crate::source::{Sources, Span};

/// Adds the stage's lights to the scene, and returns the instances on the path to each.
pub fn lower<'s>(
    stage: &'s Stage,
    sources: &mut Sources,
    scene: &mut Scene,
) -> Result<Vec<&'s [Id]>> {
    let mut paths = Vec::new();
    for placed in &stage.lights {
        let Some(emitter) = stage.emitter(sources, placed)? else { continue };
        if let Some(area) = placed.area.filter(|_| placed.light.visible) {
            scene.objects.extend(glowing_shape(area, placed.position(), emitter.radiance));
        }
        scene.lights.push(light(stage, placed, emitter));
        paths.push(&placed.path[..]);
    }
    Ok(paths)
}

fn light(stage: &Stage, placed: &PlacedLight, emitter: Emitter) -> Light {
    let mut light = Light::point(placed.position(), DVec3::splat(stage.light_scale));
    match emitter.arriving.is_constant() {
        true => light.colour *= DVec3::from(emitter.arriving.values(&[])),
        false => light.modulation = Some(emitter.arriving),
    }
    light.shadow_floor = if stage.options.shadows { emitter.shadow_floor } else { 1.0 };
    if !placed.light.has_energy {
        (light.photons.reflection, light.photons.refraction) = (Some(false), Some(false));
    }
    light.highlights = emitter.highlights;
    light.point_at = light.position + placed.direction().unwrap_or(DVec3::NEG_Z);
    if let Some(direction) = placed.direction().filter(|_| placed.is_directional()) {
        (light.position, light.point_at, light.parallel) =
            (-direction * stage.far, DVec3::ZERO, true);
        let sun = Area::Disc { normal: direction, radius: emitter.softness_rad * stage.far };
        let soft = |area| scene::Area { illumination: false, adaptive: 0, ..area };
        light.area = (emitter.softness_rad > 0.0).then(|| soft(grid(sun, [3, 3])));
    } else if let (Some(area), Some((_, samples))) = (placed.area, placed.light.area) {
        light.area = Some(grid(area, samples));
    }
    light
}

/// Samples that are jittered within the equal cells of an area.
fn grid(area: Area, samples: [u32; 2]) -> scene::Area {
    let counts = samples.map(|count| count.max(2));
    let across = |normal: DVec3, radius: f64| {
        <[DVec3; 2]>::from(normal.any_orthonormal_pair()).map(|axis| axis * 2.0 * radius)
    };
    let edges = match area {
        Area::Rectangle { edges } => edges,
        Area::Disc { normal, radius } => across(normal, radius),
        Area::Sphere { radius } => across(DVec3::Z, radius),
        Area::Cylinder { half_axis, radius } => {
            [2.0 * half_axis, across(half_axis.normalize(), radius)[0]]
        }
        Area::Object(_) => [DVec3::ZERO; 2],
    };
    let orient = matches!(area, Area::Sphere { .. });
    scene::Area {
        layout: scene::AreaLayout::Divided,
        // The axes run from the middle of the first cell to the middle of the last.
        axes: [0, 1]
            .map(|axis| edges[axis] * f64::from(counts[axis] - 1) / f64::from(counts[axis])),
        counts,
        adaptive: counts[0].max(counts[1]).ilog2() + 1,
        jitter: true,
        circular: orient || matches!(area, Area::Disc { .. }),
        orient,
        illumination: true,
    }
}

fn glowing_shape(area: Area, centre: DVec3, radiance: DVec3) -> Option<Object> {
    let shape: Shape = match area {
        Area::Rectangle { edges: [u, v] } => {
            let positions = [-u - v, u - v, u + v, v - u]
                .map(|diagonal| (centre + diagonal / 2.0).as_vec3())
                .to_vec();
            Mesh::new(MeshData {
                positions,
                faces: vec![[0, 2, 1], [0, 3, 2]],
                ..MeshData::default()
            })
            .into()
        }
        Area::Disc { normal, radius } => Disc { centre, normal, radius, hole_radius: 0.0 }.into(),
        Area::Sphere { radius } => Sphere { centre, radius }.into(),
        Area::Cylinder { half_axis, radius } => Cone {
            base: centre - half_axis,
            base_radius: radius,
            cap: centre + half_axis,
            cap_radius: radius,
            open: true,
        }
        .into(),
        Area::Object(_) => return None,
    };
    let outputs = ShaderOutputs {
        emission: radiance.to_array(),
        normal: [0.0, 0.0, 1.0],
        ior: [1.0],
        ..ShaderOutputs::default()
    };
    let shader = Shader {
        function: Function::constant(&outputs.to_array()),
        lobe: Lobe::Phong,
        see_through: false,
    };
    let mut object = Object::primitive(shape, Span::NONE);
    object.texture = Some(Placed::new(Arc::new(Texture::Shader(shader))));
    // The light itself already shines on everything.
    object.flags = Flags::NO_SHADOW | Flags::NO_INDIRECT;
    Some(object)
}
