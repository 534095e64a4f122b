//! The path tracer, in f64. Its twin is `shaders/path`.
//!
//! It sees a surface through the same coats as classic ray tracing. A white source falling squarely
//! counts as an irradiance of π, so a coat's response over π is its scattering function times the
//! cosine. One formula then serves sources, glowing objects, the sky and bounces.

mod air;
mod burrow;
mod follow;
mod lobes;
mod photons;
mod sharp;
mod vertex;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::trace::{Lineage, Walker};
use super::{CpuTracer, threads};
use crate::film::{Burst, Frame, Harvest, PathTracer, Steerable, TraceError};
use crate::math::Ray;
use crate::math::random::Random;
use crate::math::sobol::Sobol;
use crate::scene::luminaires::{Luminaires, Outlook};
use crate::scene::photons::PhotonMap;
use crate::scene::{Camera, EyeSample, Insides, Scene, Transport, World};

pub use air::{LEAST_SCATTER_CHANCE, MEDIUM_STEPS};
pub use burrow::BURROW_STEPS;
pub use follow::{FIRST_ROULETTE_LEVEL, LONG_PATH, ROULETTE_THROUGHPUT};
pub use sharp::SPECTRAL_BANDS;
pub use vertex::FEW_SOURCES;

const BURSTS_PER_TASK: usize = 16;

/// What a pair of Sobol numbers decides. Those of a vertex are drawn anew for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Pixel,
    Band,
    Bounce,
    /// Which source, and which glow.
    Picks,
    OnSource,
    OnGlow,
    Medium,
}

impl Decision {
    pub const COUNT: u32 = Self::Medium as u32 + 1;
}

pub struct CpuPathTracer<'a> {
    classic: CpuTracer<'a>,
    transport: Transport,
    luminaires: Luminaires,
    photons: PhotonMap,
}

/// A path up to its present ray.
#[derive(Clone)]
struct Path {
    ray: Ray,
    lineage: Lineage,
    throughput: DVec3,
    /// How often it has scattered from something rough.
    bounces: u32,
    /// The vertex that could also have aimed along the ray, and the density with which it bounced there.
    rival: Option<(Outlook, f64)>,
    sobol: Sobol,
}

/// Follows the path of one sample.
struct Follower<'a> {
    walker: Walker<'a>,
    transport: &'a Transport,
    luminaires: &'a Luminaires,
    photons: &'a PhotonMap,
    harvest: Harvest,
}

impl Path {
    fn new(ray: Ray, insides: Insides, sobol: Sobol) -> Self {
        let lineage = Lineage { insides, ..Lineage::EYE };
        Self { ray, lineage, throughput: DVec3::ONE, bounces: 0, rival: None, sobol }
    }

    fn chance(&self, decision: Decision) -> DVec2 {
        self.sobol.pair(Decision::COUNT * self.lineage.generation + decision as u32)
    }
}

/// What the paths of a scene aim at.
pub fn luminaires(scene: &Scene, world: &World, transport: &Transport) -> Luminaires {
    if transport.bounces.count == 0 {
        return Luminaires::of_sources(scene, world);
    }
    let walker = Walker::new(scene, world, Random::new(0, 0, 0));
    let lineage = Lineage { level: 1, generation: 1, hidden: Default::default(), ..Lineage::EYE };
    Luminaires::new(scene, world, |way| walker.sky(&Ray::new(DVec3::ZERO, way), &lineage).colour)
}

impl<'a> CpuPathTracer<'a> {
    /// Prepares the lights, and sends the scene's photons.
    pub fn new(scene: &'a Scene, world: &'a World, transport: Transport) -> Self {
        Self {
            classic: CpuTracer::new(scene, world),
            transport,
            luminaires: luminaires(scene, world, &transport),
            photons: photons::map(scene, world),
        }
    }

    /// Leaves glowing objects and the sky to be found by chance. False if they were already.
    #[cfg(test)]
    pub fn stop_aiming(&mut self) -> bool {
        let sources = Luminaires::of_sources(self.classic.scene, self.classic.world);
        let old = std::mem::replace(&mut self.luminaires, sources);
        old.sky.is_some() || !old.glows.is_empty()
    }

    /// One sample, and how many rays it took.
    fn trace_sample(&self, frame: &Frame, burst: &Burst, index: u32) -> (Harvest, u64) {
        let CpuTracer { scene, world, eye, surroundings, .. } = &self.classic;
        let pixel = burst.pixel(frame);
        let sobol = Sobol::new(frame.seed, pixel, index);
        let place = burst.place(&self.transport, sobol.pair(Decision::Pixel as u32));
        let mut walker = Walker::new(scene, world, Random::new(frame.seed, pixel, index));
        walker.screen = [place.x, place.y, frame.size[0].into(), frame.size[1].into()];
        let Self { transport, luminaires, photons, .. } = self;
        let mut follower =
            Follower { walker, transport, luminaires, photons, harvest: Harvest::default() };
        let insides = surroundings.at(place, frame.size);
        match eye.ray(EyeSample { place, size: frame.size, pixel, index }) {
            Some(ray) => follower.follow(Path::new(ray, insides, sobol), &eye.camera),
            None => follower.harvest.transparency = 1.0,
        }
        (follower.harvest.closed(), follower.walker.rays)
    }
}

impl PathTracer for CpuPathTracer<'_> {
    fn trace(&mut self, frame: &Frame, bursts: &[Burst]) -> Result<Vec<Harvest>, TraceError> {
        let trace_burst = |burst: &Burst| {
            let samples = burst.indices().map(|index| self.trace_sample(frame, burst, index));
            samples.reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1)).unwrap_or_default()
        };
        let bursts = bursts.par_iter().with_max_len(BURSTS_PER_TASK);
        let (harvests, rays): (_, Vec<u64>) =
            threads()?.install(|| bursts.map(trace_burst).unzip());
        self.classic.rays += rays.iter().sum::<u64>();
        Ok(harvests)
    }

    fn rays(&self) -> u64 {
        self.classic.rays
    }

    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.classic.aim(camera)
    }
}
