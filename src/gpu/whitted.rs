//! Whitted's ray tracing on a device. Shader side: `shaders/whitted`.

use rayon::prelude::*;

use super::film::workspace::Workspace;
use super::pack::heap::Word;
use super::runtime::kernel::GAVE_UP;
use super::view::GpuSceneView;
use super::{Device, Packer};
use crate::film::TraceError;
use crate::integrator::{ClassicFilm, Frame, Radiance, Sample, Steerable, Tracer};
use crate::scene::{Camera, Scene};
use crate::world::World;

pub struct GpuWhittedTracer<'a> {
    pub(super) view: GpuSceneView<'a>,
    pub(super) workspace: Workspace<'a>,
    pub(super) fallback: Fallback<'a>,
}

/// Traces the samples that would keep the device busy for too long.
pub(super) struct Fallback<'a> {
    tracer: Box<dyn Steerable + 'a>,
    samples: u64,
}

impl Fallback<'_> {
    /// Replaces the results of those `samples` on which the kernel has given up.
    pub fn complete(
        &mut self,
        frame: &Frame,
        samples: &[Sample],
        results: &mut [Radiance],
    ) -> Result<(), TraceError> {
        let is_open = |&at: &usize| bytemuck::cast::<_, Word>(results[at]) == GAVE_UP;
        let open: Vec<usize> = (0..samples.len()).filter(is_open).collect();
        let chosen: Vec<Sample> = open.iter().map(|&at| samples[at]).collect();
        for (&at, radiance) in open.iter().zip(self.tracer.trace(frame, &chosen)?) {
            results[at] = radiance;
        }
        self.samples += open.len() as u64;
        Ok(())
    }
}

impl<'a> GpuWhittedTracer<'a> {
    pub(super) const ENTRY: &'static str = "whitted_main";

    /// Packs the scene, uploads it and compiles its kernel. `fallback` takes the samples that need too many rays.
    pub fn new(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        fallback: Box<dyn Steerable + 'a>,
    ) -> Result<Self, TraceError> {
        let (mut packer, packed) = Packer::scene(scene, world, device.resident.take());
        packer.likes_packets = true;
        let mut view = GpuSceneView::new(device, scene, world, (packer, packed), Self::ENTRY)?;
        view.set_camera(&scene.camera)?;
        Ok(Self::over(device, view, fallback))
    }

    pub(super) fn over(
        device: &'a Device,
        view: GpuSceneView<'a>,
        fallback: Box<dyn Steerable + 'a>,
    ) -> Self {
        Self {
            view,
            workspace: Workspace::new(device),
            fallback: Fallback { tracer: fallback, samples: 0 },
        }
    }

    fn trace_on_device(
        &mut self,
        frame: &Frame,
        samples: &[Sample],
    ) -> Result<Vec<Radiance>, TraceError> {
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
}

impl Tracer for GpuWhittedTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let mut results = self.trace_on_device(frame, samples)?;
        if self.view.take_given_up() {
            self.fallback.complete(frame, samples, &mut results)?;
        }
        Ok(results)
    }

    fn overlong_samples(&self) -> u64 {
        self.fallback.samples
    }

    fn film(&mut self) -> Option<&mut dyn ClassicFilm> {
        if self.view.keeps_film() { Some(self) } else { None }
    }

    fn rays(&self) -> u64 {
        self.view.rays() + self.fallback.tracer.rays()
    }
}

impl Steerable for GpuWhittedTracer<'_> {
    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.fallback.tracer.set_camera(camera)?;
        self.view.set_camera(camera)
    }
}
