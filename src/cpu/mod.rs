//! The f64 reference tracer. It reads the scene, never the packed buffers, so it checks those too.
//!
//! Its twin, `shaders/trace`, turns this recursion into one loop.

mod air;
mod coat;
mod lighting;
mod media;
mod optics;
pub mod path;
mod query;
mod shadow;
mod sky;
mod surface;
mod trace;

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::film::{Frame, Radiance, Sample, Steerable, TraceError, Tracer};
use crate::math::random::Random;
use crate::scene::{Camera, Eye, EyeSample, Flags, Scene, Surroundings, World};
use trace::{Lineage, Seen, Walker};

/// Enough for the deepest recursion that a scene may ask for. Only the part in use takes memory.
const STACK_BYTES: usize = 64 << 20;
const SAMPLES_PER_TASK: usize = 128;

static THREADS: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    builder.stack_size(STACK_BYTES).build().ok()
});

fn threads() -> Result<&'static rayon::ThreadPool, TraceError> {
    THREADS.as_ref().ok_or_else(|| TraceError::Unable("cannot start threads".into()))
}

pub struct CpuTracer<'a> {
    scene: &'a Scene,
    world: &'a World,
    eye: Eye,
    surroundings: Surroundings<'a>,
    rays: u64,
}

impl<'a> CpuTracer<'a> {
    pub fn new(scene: &'a Scene, world: &'a World) -> Self {
        let eye = Eye::new(&scene.camera, scene.rules.noise);
        Self { scene, world, eye, surroundings: Surroundings::new(world, &scene.camera), rays: 0 }
    }

    /// One sample's colour, and how many rays that took.
    fn trace_sample(&self, frame: &Frame, sample: &Sample) -> (Radiance, u64) {
        let place = sample.place();
        let random = Random::new(frame.seed, sample.pixel, sample.index);
        let mut walker = Walker::new(self.scene, self.world, random);
        walker.screen = [place.x, place.y, frame.size[0].into(), frame.size[1].into()];
        let ray = self.eye.ray(EyeSample {
            place,
            size: frame.size,
            pixel: sample.pixel,
            index: sample.index,
        });
        let insides = self.surroundings.at(place, frame.size);
        let lineage = Lineage { insides, hidden: Flags::NO_IMAGE, ..Lineage::EYE };
        let seen =
            ray.map_or(Seen::CLEAR, |ray| walker.trace_eye(&ray, &lineage, &self.eye.camera));
        (
            Radiance {
                rgb: seen.colour.as_vec3().to_array(),
                transparency: seen.transparency as f32,
            },
            walker.rays,
        )
    }
}

impl Tracer for CpuTracer<'_> {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        let threads = threads()?;
        let mut colours = vec![Radiance::default(); samples.len()];
        let trace_one = |(colour, sample): (&mut Radiance, &Sample)| {
            let rays;
            (*colour, rays) = self.trace_sample(frame, sample);
            rays
        };
        let pairs = colours.par_iter_mut().zip(samples).with_max_len(SAMPLES_PER_TASK);
        self.rays += threads.install(|| pairs.map(trace_one).sum::<u64>());
        Ok(colours)
    }

    fn rays(&self) -> u64 {
        self.rays
    }
}

impl Steerable for CpuTracer<'_> {
    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.eye.camera = camera.clone();
        self.surroundings = Surroundings::new(self.world, camera);
        Ok(())
    }
}
