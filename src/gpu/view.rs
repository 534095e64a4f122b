//! A kernel that starts from the camera, with its scene on the device. Both tracers run theirs through this.

use std::collections::BTreeMap;

use bytemuck::Pod;
use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::film::response;
use super::pack::heap::{Word, float_word};
use super::pack::interior::PackedVolumes;
use super::pack::scene::{EYE_VOLUME_STACK_ADDRESS, MAX_EYE_VOLUMES, VIEW_ADDRESS, View};
use super::pack::world::PackedWorld;
use super::runtime::kernel::Kernel;
use super::wgsl::record::Record;
use super::{Device, Packer};
use crate::film::TraceError;
use crate::gpu::wgsl::{Constant, Features};
use crate::integrator::Frame;
use crate::scene::{Camera, Scene};
use crate::world::{Eye, EyeSample, Surroundings, VolumeStack, World};

pub struct GpuSceneView<'a> {
    device: &'a Device,
    scene: &'a Scene,
    world: &'a World,
    kernel: Kernel<'a>,
    response: Option<Kernel<'a>>,
    anchor: DVec3,
    volumes: PackedVolumes,
    eye: Eye,
    pub surroundings: Surroundings<'a>,
    /// How many volumes the kernel's rays start in.
    volume_count: usize,
}

impl<'a> GpuSceneView<'a> {
    /// Uploads a packed scene for the kernel that starts at `entry`. [`Self::set_camera`] then compiles that.
    pub fn new(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        (packer, PackedWorld { volumes, .. }): (Packer, PackedWorld),
        entry: &'static str,
    ) -> Result<Self, TraceError> {
        let anchor = packer.anchor;
        Ok(Self::over(device, scene, world, Kernel::new(device, packer, entry)?, anchor, volumes))
    }

    /// Another kernel's view of the same upload.
    pub fn sibling(&self, features: Features, entry: &'static str) -> Self {
        let Self { device, scene, world, anchor, volumes, .. } = *self;
        Self::over(device, scene, world, self.kernel.sibling(features, entry), anchor, volumes)
    }

    fn over(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        kernel: Kernel<'a>,
        anchor: DVec3,
        volumes: PackedVolumes,
    ) -> Self {
        let (eye, surroundings) =
            (Eye::new(&Camera::default(), scene.rules.noise), Surroundings::default());
        Self {
            device,
            scene,
            world,
            kernel,
            response: None,
            anchor,
            volumes,
            eye,
            surroundings,
            volume_count: 0,
        }
    }

    /// Whether the shader cannot make this camera's rays, so that each task must end with its own.
    pub fn needs_host_rays(&self) -> bool {
        !View::serves(&self.eye.camera)
    }

    /// Whether the device can plan this view's samples by itself.
    pub fn keeps_film(&self) -> bool {
        self.device.profile.keeps_film
            && !self.device.adapter.has_loop_budget()
            && !self.needs_host_rays()
            && self.surroundings.are_uniform()
    }

    /// The kernel of the scene's response to light, if it has one.
    pub fn response(&mut self) -> Result<Option<&mut Kernel<'a>>, TraceError> {
        if let (None, Some(function)) = (&self.response, &self.scene.settings.response) {
            self.response = Some(response::kernel(self.device, function)?);
        }
        Ok(self.response.as_mut())
    }

    /// Makes those rays, from a sample's place, pixel and index.
    pub fn host_rays(&self, frame: &Frame) -> impl Fn(DVec2, u32, u32) -> [Word; 2] + Send + Sync {
        let (eye, anchor, size) = (&self.eye, self.anchor, frame.size);
        move |place, pixel, index| {
            let ray = eye.ray(EyeSample { place, size, pixel, index });
            let vectors = ray.map_or([DVec3::ZERO; 2], |ray| [ray.origin - anchor, ray.direction]);
            vectors.map(|vector| float_word(vector.as_vec3().extend(0.0)))
        }
    }

    /// Runs the tasks, those that start in the same volumes together. `place_of` finds one in the picture, by its
    /// index.
    pub fn run<Task: Pod, Outcome: Pod>(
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
        let starts: Vec<VolumeStack> = (0..tasks.len()).into_par_iter().map(start_of).collect();
        let mut groups = BTreeMap::<&VolumeStack, Vec<usize>>::new();
        for (index, volumes) in starts.iter().enumerate() {
            groups.entry(volumes).or_default().push(index);
        }
        let mut outcomes = vec![Outcome::zeroed(); tasks.len()];
        for (volumes, members) in groups {
            self.start_in(volumes)?;
            let chosen: Vec<Task> = members.iter().map(|&index| tasks[index]).collect();
            for (index, outcome) in members.into_iter().zip(self.kernel_for(frame).run(&chosen)?) {
                outcomes[index] = outcome;
            }
        }
        self.start_in(&self.surroundings.central.clone()).map(|()| outcomes)
    }

    /// Makes the kernel's eye rays start in these volumes.
    fn start_in(&mut self, volumes: &[u32]) -> Result<(), TraceError> {
        let handle = |&index| self.volumes.handle(self.world, index);
        let mut volume_stack: Vec<_> = volumes.iter().rev().filter_map(handle).collect();
        self.volume_count = volume_stack.len();
        if self.volume_count > MAX_EYE_VOLUMES {
            return Err(TraceError::Unable(format!(
                "the camera is inside more than {MAX_EYE_VOLUMES} objects"
            )));
        }
        if self.volume_count > 0 {
            let room = (self.volume_count + 2).next_power_of_two().min(MAX_EYE_VOLUMES);
            self.kernel.features.raise(Constant::VolumeStackCapacity, room as u32);
        }
        volume_stack.resize(MAX_EYE_VOLUMES, 0);
        self.kernel.write(EYE_VOLUME_STACK_ADDRESS, volume_stack.as_chunks().0);
        Ok(())
    }

    /// The kernel, ready for tasks of this frame.
    pub fn kernel_for(&mut self, frame: &Frame) -> &mut Kernel<'a> {
        let view = View::new(&self.eye.camera, self.scene, self.anchor, frame, self.volume_count);
        self.kernel.write(VIEW_ADDRESS, &view.words());
        &mut self.kernel
    }

    /// See [`Kernel::take_given_up`].
    pub fn take_given_up(&mut self) -> bool {
        self.kernel.take_given_up()
    }

    pub fn lanes(&self) -> usize {
        self.device.lanes
    }

    /// See [`Kernel::tasks_per_dispatch`].
    pub fn tasks_per_dispatch(&self) -> usize {
        self.kernel.tasks_per_dispatch()
    }

    pub fn camera(&self) -> &Camera {
        &self.eye.camera
    }

    /// How many rays of all kinds it has traced.
    pub fn rays(&self) -> u64 {
        self.kernel.rays
    }

    /// See [`crate::integrator::Steerable::set_camera`].
    pub fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.eye = Eye::new(camera, self.scene.rules.noise);
        self.surroundings = Surroundings::new(self.world, camera);
        self.start_in(&self.surroundings.central.clone())?;
        let features = &mut self.kernel.features;
        View::set_features(camera, features);
        self.kernel.compile().map(drop)
    }
}
