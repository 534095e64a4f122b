//! Whitted's ray tracing on a device. Shader side: `shaders/whitted`.

use rayon::prelude::*;

use super::film::workspace::Workspace;
use super::pack::heap::Word;
use super::view::GpuSceneView;
use super::{Device, Packer};
use crate::film::TraceError;
use crate::integrator::{ClassicFilm, Frame, Radiance, Sample, Steerable, Tracer};
use crate::scene::{Camera, Scene};
use crate::world::World;

pub struct GpuWhittedTracer<'a> {
    pub(super) view: GpuSceneView<'a>,
    pub(super) workspace: Workspace<'a>,
}

impl<'a> GpuWhittedTracer<'a> {
    /// Packs the scene, uploads it and compiles its kernel.
    pub fn new(device: &'a Device, scene: &'a Scene, world: &'a World) -> Result<Self, TraceError> {
        let (mut packer, packed) = Packer::scene(scene, world, device.resident.take());
        packer.likes_packets = true;
        Ok(Self {
            view: GpuSceneView::new(device, scene, world, (packer, packed), "whitted_main")?,
            workspace: Workspace::new(device),
        })
    }
}

impl Tracer for GpuWhittedTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let place_of = |at: usize| samples[at].place();
        if !self.view.needs_host_rays() {
            return self.view.run(frame, samples, place_of);
        }
        let host_ray = self.view.host_rays(frame);
        let task = move |sample: &Sample| {
            let [origin, direction] = host_ray(sample.place(), sample.pixel, sample.index);
            [bytemuck::cast(*sample), origin, direction]
        };
        let tasks: Vec<[Word; 3]> = samples.par_iter().map(task).collect();
        self.view.run(frame, &tasks, place_of)
    }

    fn film(&mut self) -> Option<&mut dyn ClassicFilm> {
        if self.view.keeps_film() { Some(self) } else { None }
    }

    fn rays(&self) -> u64 {
        self.view.rays()
    }
}

impl Steerable for GpuWhittedTracer<'_> {
    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.view.set_camera(camera)
    }
}
