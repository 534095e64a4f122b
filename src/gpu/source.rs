//! A scene's kernels as a hardware GPU gets them, linked without a device.

use super::Packer;
use super::pack::scene::View;
use super::wgsl::link::{Linked, entry_points, link};
use crate::lights::{Luminaires, Transport};
use crate::scene::Scene;
use crate::world::World;

/// Links every kernel of the library for a scene, and gives each with its name. The error says why the GPU back end
/// declines the scene.
pub fn kernels(
    scene: &Scene,
    world: &World,
    transport: &Transport,
) -> Result<Vec<(&'static str, Linked)>, String> {
    let (mut packer, packed) = Packer::scene(scene, world, Default::default());
    View::set_features(&scene.camera, &mut packer.features);
    let plain = packer.features.clone();
    let luminaires = Luminaires::new(scene, world, transport);
    packer.transport(world, &packed, transport, &Default::default(), &luminaires);
    if let Some(refusal) = packer.refusal {
        return Err(refusal);
    }
    let kernel = |(entry, file): (&'static str, &str)| {
        let features = if file.starts_with("shaders/path/") { &packer.features } else { &plain };
        (entry, link(features, entry))
    };
    Ok(entry_points().into_iter().map(kernel).collect())
}
