//! The path tracer (Kajiya 1986), in f64, with next-event estimation and multiple importance sampling (Veach and Guibas
//! 1995). Its twin is `shaders/path`.
//!
//! It sees a surface through the same BSDFs as Whitted's tracer. A white source falling squarely counts as an
//! irradiance of π, so `Bsdf::eval` over π is the scattering function times the cosine. One formula then serves
//! sources, emissive objects, the sky and bounces.

mod air;
mod ground;
mod lobes;
mod photons;
mod specular;
mod subsurface;
mod trace;
mod vertex;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::shading::{PathState, TraceContext};
use super::{SceneView, threads};
use crate::film::{SampleSums, TraceError};
use crate::integrator::{Frame, PathTracer, SampleBatch};
use crate::lights::path::Decision;
use crate::lights::photons::PhotonMaps;
use crate::lights::{LightSampleContext, Luminaires, Transport};
use crate::math::Ray;
use crate::math::sobol::Sobol;
use crate::scene::{Camera, Scene};
use crate::world::{VolumeStack, World};

const SAMPLE_BATCHES_PER_TASK: usize = 16;

pub struct CpuPathTracer<'a> {
    view: SceneView<'a>,
    rays: u64,
    transport: Transport,
    luminaires: Luminaires,
    photons: PhotonMaps,
}

/// A path up to its present ray.
#[derive(Clone)]
struct Path {
    ray: Ray,
    state: PathState,
    throughput: DVec3,
    /// The number of non-specular bounces so far.
    bounces: u32,
    rival: Rival,
    sobol: Sobol,
}

/// The other ray that may find the emitter which a path hits next. It decides the weight of that emitter's light.
#[derive(Clone, Copy)]
enum Rival {
    None,
    /// One towards a sampled emitter, from where the path has sampled a BSDF.
    EmitterRay(BsdfSample),
    /// One that has gone the very same way, and added all of that light.
    MirrorRay,
}

#[derive(Clone, Copy)]
struct BsdfSample {
    light_context: LightSampleContext,
    direction: DVec3,
    pdf: f64,
    /// Whether the path has been refracted since. It may then hit an emitter that `direction` misses.
    is_bent: bool,
}

/// What the path of one sample needs, and the sums that it adds to.
struct PathContext<'a> {
    context: TraceContext<'a>,
    transport: &'a Transport,
    luminaires: &'a Luminaires,
    photons: &'a PhotonMaps,
    sample_sums: SampleSums,
    /// An estimate for the shadow on the ground, which the sums' own variance leaves out.
    ground_variance: f64,
}

impl Path {
    fn new(ray: Ray, volume_stack: VolumeStack, sobol: Sobol) -> Self {
        let state = PathState { volume_stack, ..PathState::EYE };
        Self { ray, state, throughput: DVec3::ONE, bounces: 0, rival: Rival::None, sobol }
    }

    fn sample_2d(&self, decision: Decision) -> DVec2 {
        self.sobol.pair(Decision::COUNT * self.state.generation + decision as u32)
    }
}

impl<'a> CpuPathTracer<'a> {
    /// Prepares the lights, and sends the scene's photons.
    pub fn new(scene: &'a Scene, world: &'a World, transport: Transport) -> Self {
        Self::with_photons(scene, world, transport, photons::map(scene, world))
    }

    pub fn with_photons(
        scene: &'a Scene,
        world: &'a World,
        transport: Transport,
        photons: PhotonMaps,
    ) -> Self {
        Self {
            view: SceneView::new(scene, world),
            rays: 0,
            transport,
            luminaires: Luminaires::new(scene, world, &transport),
            photons,
        }
    }

    /// Leaves emissive objects and the sky to BSDF sampling alone. False if there were none to sample.
    #[cfg(test)]
    pub fn disable_emitter_sampling(&mut self) -> bool {
        let sources = Luminaires::of_sources(self.view.scene, self.view.world);
        let old = std::mem::replace(&mut self.luminaires, sources);
        old.can_be_hit()
    }

    /// One sample, and how many rays it took.
    fn trace_sample(
        &self,
        frame: &Frame,
        sample_batch: &SampleBatch,
        index: u32,
    ) -> (SampleSums, u64) {
        let pixel = sample_batch.pixel(frame);
        let sobol = Sobol::new(frame.seed, pixel, index);
        let place = sample_batch.place(&self.transport, sobol.pair(Decision::Pixel as u32));
        let (context, ray, volume_stack) = self.view.start(frame, place, pixel, index);
        let Self { transport, luminaires, photons, .. } = self;
        let mut path_context = PathContext {
            context,
            transport,
            luminaires,
            photons,
            sample_sums: SampleSums::default(),
            ground_variance: 0.0,
        };
        match ray {
            Some(ray) => {
                path_context.follow(Path::new(ray, volume_stack, sobol), &self.view.eye.camera)
            }
            None => path_context.sample_sums.transparency = 1.0,
        }
        let mut sample_sums = path_context.sample_sums.finished();
        sample_sums.square += path_context.ground_variance as f32;
        (sample_sums, path_context.context.rays)
    }
}

impl PathTracer for CpuPathTracer<'_> {
    fn trace(
        &mut self,
        frame: &Frame,
        sample_batches: &[SampleBatch],
    ) -> Result<Vec<SampleSums>, TraceError> {
        let trace_sample_batch = |sample_batch: &SampleBatch| {
            let samples =
                sample_batch.indices().map(|index| self.trace_sample(frame, sample_batch, index));
            samples.reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1)).unwrap_or_default()
        };
        let sample_batches = sample_batches.par_iter().with_max_len(SAMPLE_BATCHES_PER_TASK);
        let (all_sums, rays): (_, Vec<u64>) =
            threads()?.install(|| sample_batches.map(trace_sample_batch).unzip());
        self.rays += rays.iter().sum::<u64>();
        Ok(all_sums)
    }

    fn rays(&self) -> u64 {
        self.rays
    }

    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.view.set_camera(camera);
        Ok(())
    }
}
