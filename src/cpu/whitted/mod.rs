//! Whitted's (1980) recursive ray tracing, which draws classic pictures. Its twin, `shaders/whitted`, turns the
//! recursion into one loop.

mod area;
mod lighting;
mod query;
mod spawn;
mod trace;

use rayon::prelude::*;

use super::shading::PathState;
use super::shading::shadow::ShadowCache;
use super::{SceneView, threads};
use crate::film::TraceError;
use crate::integrator::{Frame, Radiance, Sample, Steerable, Tracer};
use crate::scene::{Camera, Scene, Seen};
use crate::world::World;

const SAMPLES_PER_TASK: usize = 128;

pub struct CpuWhittedTracer<'a> {
    view: SceneView<'a>,
    rays: u64,
}

impl<'a> CpuWhittedTracer<'a> {
    pub fn new(scene: &'a Scene, world: &'a World) -> Self {
        Self { view: SceneView::new(scene, world), rays: 0 }
    }

    /// One sample's colour, and how many rays that took.
    fn trace_sample(
        &self,
        frame: &Frame,
        sample: &Sample,
        shadow_cache: &mut ShadowCache,
    ) -> (Radiance, u64) {
        let (mut context, ray, volume_stack) =
            self.view.start(frame, sample.place(), sample.pixel, sample.index);
        context.shadow_cache = *shadow_cache;
        let state = PathState { volume_stack, ..PathState::EYE };
        let seen =
            ray.map_or(Seen::CLEAR, |ray| context.trace_eye(&ray, &state, &self.view.eye.camera));
        *shadow_cache = context.shadow_cache;
        let (rgb, transparency) = (seen.colour.as_vec3().to_array(), seen.transparency as f32);
        (Radiance { rgb, transparency }, context.rays)
    }
}

impl Tracer for CpuWhittedTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let threads = threads()?;
        let mut colours = vec![Radiance::default(); samples.len()];
        let trace_one = |shadow_cache: &mut ShadowCache,
                         (colour, sample): (&mut Radiance, &Sample)| {
            let rays;
            (*colour, rays) = self.trace_sample(frame, sample, shadow_cache);
            rays
        };
        let pairs = colours.par_iter_mut().zip(samples).with_max_len(SAMPLES_PER_TASK);
        self.rays +=
            threads.install(|| pairs.map_init(ShadowCache::default, trace_one).sum::<u64>());
        Ok(colours)
    }

    fn rays(&self) -> u64 {
        self.rays
    }
}

impl Steerable for CpuWhittedTracer<'_> {
    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.view.set_camera(camera);
        Ok(())
    }
}
