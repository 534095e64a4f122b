//! The classic integrator on a device.

use std::collections::BTreeMap;

use bytemuck::Pod;
use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::heap::{Word, float_word};
use super::kernel::Kernel;
use super::pack::interior::PackedFillings;
use super::pack::stage::{EYE_INSIDES_ADDRESS, MAX_EYE_INSIDES, VIEW_ADDRESS, View};
use super::pack::world::PackedWorld;
use super::record::Record;
use super::{Device, Packer};
use crate::film::{Frame, Radiance, Sample, Steerable, TraceError, Tracer};
use crate::scene::{Camera, Eye, EyeSample, Insides, Scene, Surroundings, World};

pub struct GpuTracer<'a> {
    scene: &'a Scene,
    world: &'a World,
    kernel: Kernel<'a>,
    anchor: DVec3,
    fillings: PackedFillings,
    eye: Eye,
    pub(super) surroundings: Surroundings<'a>,
    /// How many fillings the kernel's rays start in.
    insides_count: usize,
}

impl<'a> GpuTracer<'a> {
    /// Packs the scene, uploads it and compiles its kernel.
    pub fn new(device: &'a Device, scene: &'a Scene, world: &'a World) -> Result<Self, TraceError> {
        let (mut packer, packed) = Packer::scene(scene, world);
        packer.likes_packets = true;
        Self::with_entry(device, scene, world, (packer, packed), "classic_main")
    }

    /// Likewise for a scene that is packed already, and any kernel that starts from the camera.
    pub(super) fn with_entry(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        (packer, PackedWorld { fillings, .. }): (Packer, PackedWorld),
        entry: &'static str,
    ) -> Result<Self, TraceError> {
        let (anchor, eye) = (packer.anchor, Eye::new(&Camera::default(), scene.rules.noise));
        let kernel = Kernel::new(device, packer, entry)?;
        let surroundings = Surroundings::default();
        let mut tracer =
            Self { scene, world, kernel, anchor, fillings, eye, surroundings, insides_count: 0 };
        tracer.aim(&scene.camera)?;
        Ok(tracer)
    }

    /// Whether the shader cannot make this camera's rays, so that each task must end with its own.
    pub(super) fn needs_host_rays(&self) -> bool {
        !View::serves(&self.eye.camera)
    }

    /// Makes those rays, from a sample's place, pixel and index.
    pub(super) fn host_rays(
        &self,
        frame: &Frame,
    ) -> impl Fn(DVec2, u32, u32) -> [Word; 2] + Send + Sync {
        let (eye, anchor, size) = (&self.eye, self.anchor, frame.size);
        move |place, pixel, index| {
            let ray = eye.ray(EyeSample { place, size, pixel, index });
            let vectors = ray.map_or([DVec3::ZERO; 2], |ray| [ray.origin - anchor, ray.direction]);
            vectors.map(|vector| float_word(vector.as_vec3().extend(0.0)))
        }
    }

    /// Runs the tasks, those that start in the same fillings together. `place_of` finds one in the picture, by its index.
    pub(super) fn run<Task: Pod, Outcome: Pod>(
        &mut self,
        frame: &Frame,
        tasks: &[Task],
        place_of: impl Fn(usize) -> DVec2 + Sync,
    ) -> Result<Vec<Outcome>, TraceError> {
        if self.surroundings.are_uniform() {
            return self.kernel_for(frame).run(tasks);
        }
        let surroundings = &self.surroundings;
        let start_of = |index| surroundings.at(place_of(index), frame.size);
        let starts: Vec<Insides> = (0..tasks.len()).into_par_iter().map(start_of).collect();
        let mut groups = BTreeMap::<&Insides, Vec<usize>>::new();
        for (index, fillings) in starts.iter().enumerate() {
            groups.entry(fillings).or_default().push(index);
        }
        let mut outcomes = vec![Outcome::zeroed(); tasks.len()];
        for (fillings, members) in groups {
            self.start_in(fillings)?;
            let chosen: Vec<Task> = members.iter().map(|&index| tasks[index]).collect();
            for (index, outcome) in members.into_iter().zip(self.kernel_for(frame).run(&chosen)?) {
                outcomes[index] = outcome;
            }
        }
        self.start_in(&self.surroundings.central.clone()).map(|()| outcomes)
    }

    /// Makes the kernel's eye rays start in these fillings.
    fn start_in(&mut self, fillings: &[u32]) -> Result<(), TraceError> {
        let handle = |&index| self.fillings.handle(self.world, index);
        let mut insides: Vec<_> = fillings.iter().rev().filter_map(handle).collect();
        self.insides_count = insides.len();
        if self.insides_count > MAX_EYE_INSIDES {
            return Err(TraceError::Unable(format!(
                "the camera is inside more than {MAX_EYE_INSIDES} objects"
            )));
        }
        if self.insides_count > 0 {
            let room = (self.insides_count + 2).next_power_of_two().min(MAX_EYE_INSIDES);
            self.kernel.features.raise("INSIDES_CAPACITY", room as u32);
        }
        insides.resize(MAX_EYE_INSIDES, 0);
        self.kernel.write(EYE_INSIDES_ADDRESS, insides.as_chunks().0);
        Ok(())
    }

    /// The kernel, ready for tasks of this frame.
    pub(super) fn kernel_for(&mut self, frame: &Frame) -> &mut Kernel<'a> {
        let view = View::new(&self.eye.camera, self.scene, self.anchor, frame, self.insides_count);
        self.kernel.write(VIEW_ADDRESS, &view.words());
        &mut self.kernel
    }
}

impl Tracer for GpuTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let place_of = |at: usize| samples[at].place();
        if !self.needs_host_rays() {
            return self.run(frame, samples, place_of);
        }
        let host_ray = self.host_rays(frame);
        let task = move |sample: &Sample| {
            let [origin, direction] = host_ray(sample.place(), sample.pixel, sample.index);
            [bytemuck::cast(*sample), origin, direction]
        };
        let tasks: Vec<[Word; 3]> = samples.par_iter().map(task).collect();
        self.run(frame, &tasks, place_of)
    }

    fn rays(&self) -> u64 {
        self.kernel.rays
    }
}

impl Steerable for GpuTracer<'_> {
    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.eye = Eye::new(camera, self.scene.rules.noise);
        self.surroundings = Surroundings::new(self.world, camera);
        self.start_in(&self.surroundings.central.clone())?;
        let features = &mut self.kernel.features;
        features.set("HAS_HOST_RAYS", !View::serves(camera));
        features.set("HAS_LENS", camera.lens.is_some());
        self.kernel.compile().map(drop)
    }
}
