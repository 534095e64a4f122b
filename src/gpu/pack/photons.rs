//! Photons to send and photon maps, for `shaders/path/photons.wgsl`.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::Packer;
use super::heap::{Word, float_word};
use super::world::PackedWorld;
use crate::gpu::wgsl::Constant;
use crate::gpu::wgsl::record::{Record, constants, record};
use crate::lights::photons::{Launch, Photon, PhotonMap, PhotonNode};
use crate::scene::Scene;
use crate::world::World;

/// A node of the photon map holds its first photon above so many bits of their number.
const PHOTON_COUNT_BITS: u32 = 4;

constants! {
    PHOTON_MOST_TURNS = Launch::MOST_TURNS,
    PHOTON_LEAST_COSINE = PhotonMap::LEAST_COSINE as f32,
    PHOTON_GRAZING_COSINE = PhotonMap::GRAZING_COSINE as f32,
    PHOTON_SHINY_ALBEDO = Launch::SHINY_ALBEDO as f32,
    PHOTON_COUNT_BITS = PHOTON_COUNT_BITS,
    PHOTON_COUNT_MASK = (1_u32 << PHOTON_COUNT_BITS) - 1,
}

record! {
    struct PhotonMapRecord {
        photons: u32,
        nodes: u32,
        nodes_end: u32,
    }
}

record! {
    pub struct PhotonNodeRecord {
        low: Vec3,
        /// How many nodes come before the next one that is not below it.
        after: u32,
        high: Vec3,
        photons: u32,
    }
}

record! {
    pub struct PhotonRecord {
        point: Vec3,
        /// One over the square of the radius.
        sharpness: f32,
        /// The light at the middle of its disc.
        peak: Vec3,
        /// A signed byte for each axis.
        normal: u32,
        to_light: Vec3,
    }
}

/// A map's [`PhotonRecord`]s and [`PhotonNodeRecord`]s, which can go anywhere in the heap.
#[derive(Default)]
pub struct PackedPhotonMap {
    pub photons: Vec<Word>,
    pub nodes: Vec<Word>,
}

#[derive(Default)]
pub struct PackedPhotonMaps {
    pub surfaces: PackedPhotonMap,
    pub media: PackedPhotonMap,
}

impl PackedPhotonMap {
    /// `map` must be relative to the anchor.
    pub fn of(map: &PhotonMap) -> Self {
        let photon = |photon: &Photon| PhotonRecord {
            point: photon.point.as_vec3(),
            sharpness: photon.radius.powi(-2) as f32,
            peak: photon.peak().as_vec3(),
            to_light: photon.to_light.as_vec3(),
            normal: snorm_bytes(photon.normal),
        };
        let node = |node: &PhotonNode| PhotonNodeRecord {
            low: node.bounds.min.as_vec3(),
            after: node.after,
            high: node.bounds.max.as_vec3(),
            photons: node.photons.start << PHOTON_COUNT_BITS | node.photons.len() as u32,
        };
        Self {
            photons: map.photons.iter().flat_map(|each| photon(each).words()).collect(),
            nodes: map.nodes.iter().flat_map(|each| node(each).words()).collect(),
        }
    }
}

fn snorm_bytes(vector: DVec3) -> u32 {
    u32::from_le_bytes(vector.extend(0.0).to_array().map(|axis| (127.0 * axis).round() as i8 as u8))
}

impl Packer {
    /// The tasks of `photons_main`.
    pub fn launches(
        &mut self,
        world: &World,
        packed: &PackedWorld,
        launches: &[Launch],
        scene: &Scene,
    ) -> Vec<[Word; 4]> {
        let camera = float_word(self.anchored(scene.camera.location).extend(0.0));
        let volume = |index| packed.volumes.handle(world, index).unwrap_or(0);
        let mut volume_stack = Vec::new();
        for light in &world.lights {
            let volumes = world.volumes_at(light.position);
            self.features.raise(
                Constant::VolumeStackCapacity,
                (volumes.len() as u32 + 2).next_power_of_two(),
            );
            let count = [volumes.len() as u32];
            volume_stack.push(
                self.heap
                    .push_lanes(count.into_iter().chain(volumes.into_iter().rev().map(volume))),
            );
        }
        let anchor = self.anchor;
        let task = |(index, launch): (usize, &Launch)| {
            let [x, y, z] = (launch.ray.origin - anchor).as_vec3().to_array().map(f32::to_bits);
            [
                [x, y, z, packed.lights.address(launch.light)],
                float_word(launch.ray.direction.extend(launch.measure).as_vec4()),
                [
                    volume(launch.volume),
                    volume_stack[launch.light as usize],
                    index as u32,
                    Launch::max_level(scene),
                ],
                camera,
            ]
        };
        launches.par_iter().enumerate().map(task).collect()
    }

    pub(super) fn photon_map(&mut self, map: &PackedPhotonMap) -> u32 {
        let photons = self.heap.extend(map.photons.iter().copied());
        let nodes = self.heap.extend(map.nodes.iter().copied());
        let nodes_end = self.heap.next();
        self.heap.push(&PhotonMapRecord { photons, nodes, nodes_end })
    }
}
