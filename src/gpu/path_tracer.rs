//! The path tracer on a device. Shader side: `shaders/path`.

use std::ops::Add;

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::heap::Word;
use super::kernel::Kernel;
use super::{Device, GpuTracer, Packer};
use crate::cpu::path::{Decision, luminaires};
use crate::film::{Burst, Frame, Harvest, PathTracer, Steerable, TraceError, Tracer};
use crate::math::sobol::Sobol;
use crate::scene::photons::{Launch, Photon, PhotonMap};
use crate::scene::{Camera, Scene, Transport, World};

/// Paths go in packets through a world's tree of at most so many nodes.
const MOST_PACKET_NODES: usize = 24;

/// What `path_main` gives for a burst.
pub(super) type Outcome = [[f32; 4]; 5];

pub struct GpuPathTracer<'a> {
    /// Holds the camera and the kernel.
    pub(super) rig: GpuTracer<'a>,
    world: &'a World,
    transport: Transport,
    /// The leaves' addresses, which rise.
    leaves: Vec<u32>,
    /// Whether a whole burst might outrun the driver's budget of loop turns.
    has_loop_budget: bool,
}

impl<'a> GpuPathTracer<'a> {
    /// Sends the scene's photons, packs it with its lights, uploads it and compiles its kernel.
    pub fn new(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        transport: Transport,
    ) -> Result<Self, TraceError> {
        let photons = photon_map(device, scene, world)?;
        let (mut packer, packed) = Packer::scene(scene, world);
        packer.transport(
            world,
            &packed,
            &transport,
            &photons,
            &luminaires(scene, world, &transport),
        );
        // Bounced rays go every way, so a packet visits most of a tree, in no order that suits all.
        packer.likes_packets = world.tree.nodes.len() <= MOST_PACKET_NODES;
        packer.features.set("HAS_FIXED_ORDER", packer.likes_packets && device.has_packets());
        Ok(Self {
            leaves: (0..world.leaves.len() as u32)
                .map(|leaf| packed.leaf_address(world, leaf))
                .collect(),
            rig: GpuTracer::with_entry(device, scene, world, (packer, packed), "path_main")?,
            world,
            transport,
            has_loop_budget: device.adapter.has_loop_budget(),
        })
    }

    fn harvest(&self, outcome: Outcome) -> Harvest {
        let [lit, glow, albedo, normal, halves] = outcome.map(Vec4::from);
        let [leaf, part] = [0, 1].map(|lane| (halves[lane] as u32) << 16 | halves[lane + 2] as u32);
        let leaf = self.leaves.binary_search(&leaf).ok();
        Harvest {
            lit: lit.truncate(),
            square: lit.w,
            glow: glow.truncate(),
            transparency: glow.w,
            albedo: albedo.truncate(),
            depth: albedo.w,
            normal: normal.truncate(),
            identity: leaf.map(|leaf| self.world.identity(leaf as u32, part)).unwrap_or_default(),
        }
    }

    /// Makes a task of each sample, with its eye ray if the shader cannot make that.
    fn trace_singly(
        &mut self,
        frame: &Frame,
        bursts: &[Burst],
    ) -> Result<Vec<Outcome>, TraceError> {
        let singles = |burst: &Burst| {
            let burst = *burst;
            burst.indices().map(move |first| Burst { first, count: 1, ..burst })
        };
        let singles: Vec<Burst> = bursts.iter().flat_map(singles).collect();
        let transport = &self.transport;
        let place_of = |at: usize| {
            let burst = singles[at];
            let sobol = Sobol::new(frame.seed, burst.pixel(frame), burst.first);
            burst.place(transport, sobol.pair(Decision::Pixel as u32))
        };
        if !self.rig.needs_host_rays() {
            return self.rig.run(frame, &singles, place_of);
        }
        let host_ray = self.rig.host_rays(frame);
        let task = move |(at, burst): (usize, &Burst)| {
            let [origin, direction] = host_ray(place_of(at), burst.pixel(frame), burst.first);
            [bytemuck::cast(*burst), origin, direction]
        };
        let tasks: Vec<[Word; 3]> = singles.par_iter().enumerate().map(task).collect();
        self.rig.run(frame, &tasks, place_of)
    }
}

impl PathTracer for GpuPathTracer<'_> {
    fn trace(&mut self, frame: &Frame, bursts: &[Burst]) -> Result<Vec<Harvest>, TraceError> {
        /// Bounds the memory that single samples take.
        const SPLIT_BURSTS: usize = 1 << 13;
        if !self.rig.needs_host_rays()
            && self.rig.surroundings.are_uniform()
            && !self.has_loop_budget
        {
            let outcomes = self.rig.kernel_for(frame).run(bursts)?;
            return Ok(outcomes.into_iter().map(|outcome| self.harvest(outcome)).collect());
        }
        let mut sums = Vec::with_capacity(bursts.len());
        for bursts in bursts.chunks(SPLIT_BURSTS) {
            let mut singles =
                self.trace_singly(frame, bursts)?.into_iter().map(|outcome| self.harvest(outcome));
            sums.extend(
                bursts.iter().filter_map(|burst| {
                    singles.by_ref().take(burst.count as usize).reduce(Add::add)
                }),
            );
        }
        Ok(sums)
    }

    fn rays(&self) -> u64 {
        self.rig.rays()
    }

    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.rig.aim(camera)
    }
}

fn photon_map(device: &Device, scene: &Scene, world: &World) -> Result<PhotonMap, TraceError> {
    let launches = Launch::all(scene, world);
    if launches.is_empty() {
        return Ok(PhotonMap::default());
    }
    let (mut packer, packed) = Packer::scene(scene, world);
    let (tasks, anchor) = (packer.launches(world, &packed, &launches), packer.anchor);
    let landings: Vec<[[f32; 4]; 3]> = Kernel::new(device, packer, "photons_main")?.run(&tasks)?;
    let photons = landings.into_iter().filter_map(|landing| {
        let [point, normal, power] = landing.map(|word| Vec3::from_slice(&word).as_dvec3());
        (power != glam::DVec3::ZERO).then_some(Photon {
            point: point + anchor,
            normal,
            power,
            radius: 0.0,
        })
    });
    Ok(PhotonMap::new(photons.collect()))
}
