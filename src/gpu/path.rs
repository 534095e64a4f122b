//! The path tracer on a device. Shader side: `shaders/path`.

use std::ops::Add;

use glam::{UVec3, Vec3};
use rayon::prelude::*;

use super::film::path::PathPixels;
use super::pack::heap::Word;
use super::runtime::kernel::GAVE_UP;
use super::view::GpuSceneView;
use super::{Device, GpuWhittedTracer, Packer, photons};
use crate::film::{SampleSums, TraceError};
use crate::gpu::wgsl::record::{Record, accessors, record};
use crate::gpu::wgsl::{Feature, Features};
use crate::integrator::{Frame, PathFilm, PathTracer, SampleBatch, Steerable};
use crate::lights::path::Decision;
use crate::lights::{Luminaires, Transport};
use crate::math::sobol::Sobol;
use crate::scene::{Camera, Scene};
use crate::shape::Hit;
use crate::source::limits;
use crate::world::{Identity, World};

/// Paths go in packets through a world's tree of at most so many nodes.
const MOST_PACKET_NODES: usize = 24;

record! {
    /// What `path_main` gives for a sample batch: its [`SampleSums`].
    pub(super) struct PathResult {
        lit: Vec3,
        square: f32,
        emission: Vec3,
        transparency: f32,
        albedo: Vec3,
        depth: f32,
        normal: Vec3,
        /// The address of the primitive that the first sample hit, the part of it, and the address of the member.
        first: UVec3,
    }
}

accessors!(store PathResult with dispatch_store);

pub(super) type Outcome = [Word; PathResult::WORDS as usize];

/// Makes the tracer for samples that would keep the device busy for too long. Few scenes ever need it.
pub type MakeFallback<'a> = Box<dyn Fn() -> Box<dyn PathTracer + Send + 'a> + Send + 'a>;

pub struct GpuPathTracer<'a> {
    pub(super) view: GpuSceneView<'a>,
    pub(super) pixels: PathPixels<'a>,
    world: &'a World,
    transport: Transport,
    /// The primitives' addresses, which rise.
    primitives: Vec<u32>,
    /// Likewise those of the repeats, and of each prototype's members.
    repeats: Vec<u32>,
    members: Vec<Vec<u32>>,
    /// Whether a whole sample batch might outrun the driver's budget of loop turns.
    has_loop_budget: bool,
    make_fallback: MakeFallback<'a>,
    fallback: Option<Box<dyn PathTracer + Send + 'a>>,
    overlong_samples: u64,
}

impl<'a> GpuPathTracer<'a> {
    /// Sends the scene's photons, packs it with its lights, uploads it and compiles its kernel.
    pub fn new(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        transport: Transport,
        make_fallback: MakeFallback<'a>,
    ) -> Result<Self, TraceError> {
        let (mut tracer, _) = Self::upload(device, scene, world, transport, make_fallback)?;
        tracer.set_camera(&scene.camera).map(|()| tracer)
    }

    /// Likewise, with Whitted's tracer over the same upload. The two kernels are compiled at the same time.
    pub fn with_whitted(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        transport: Transport,
        (make_fallback, fallback): (MakeFallback<'a>, Box<dyn Steerable + 'a>),
    ) -> Result<(Self, GpuWhittedTracer<'a>), TraceError> {
        let (mut tracer, features) = Self::upload(device, scene, world, transport, make_fallback)?;
        let mut view = tracer.view.sibling(features, GpuWhittedTracer::ENTRY);
        std::thread::scope(|scope| {
            let other = std::thread::Builder::new()
                .stack_size(limits::WORKER_STACK_BYTES)
                .spawn_scoped(scope, || view.set_camera(&scene.camera))
                .map_err(|why| TraceError::Unable(format!("cannot start a thread: {why}")))?;
            let own = tracer.set_camera(&scene.camera);
            own.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        Ok((tracer, GpuWhittedTracer::over(device, view, fallback)))
    }

    /// A tracer whose kernel is not yet compiled, and the features that the scene needs without paths.
    fn upload(
        device: &'a Device,
        scene: &'a Scene,
        world: &'a World,
        transport: Transport,
        make_fallback: MakeFallback<'a>,
    ) -> Result<(Self, Features), TraceError> {
        let photons = photons::maps(device, scene, world)?;
        let (mut packer, packed) = Packer::scene(scene, world, device.resident.take());
        let plain_features = packer.features.clone();
        packer.transport(
            world,
            &packed,
            &transport,
            &photons,
            &Luminaires::new(scene, world, &transport),
        );
        // Bounced rays go every way, so a packet visits most of a tree, in no order that suits all.
        packer.likes_packets = world.tree.nodes.len() <= MOST_PACKET_NODES;
        packer.features.set(Feature::FixedOrder, packer.likes_packets && device.has_packets());
        let tracer = Self {
            primitives: (0..world.primitives.len() as u32)
                .map(|primitive| packed.primitive_address(world, primitive))
                .collect(),
            repeats: packed.repeats.clone(),
            members: packed.prototypes.iter().map(|prototype| prototype.members.clone()).collect(),
            view: GpuSceneView::new(device, scene, world, (packer, packed), "path_main")?,
            pixels: PathPixels::new(
                device,
                transport.identifies || scene.settings.response.is_some(),
            ),
            world,
            transport,
            has_loop_budget: device.adapter.has_loop_budget(),
            make_fallback,
            fallback: None,
            overlong_samples: 0,
        };
        Ok((tracer, plain_features))
    }

    /// What [`PathResult::first`] stands for.
    pub(super) fn identity(&self, first: UVec3) -> Option<Identity> {
        let (primitive, repeat) = match self.repeats.binary_search(&first.x) {
            Ok(repeat) => (self.world.repeats[repeat].primitive as usize, repeat as u32 + 1),
            Err(_) => (self.primitives.binary_search(&first.x).ok()?, 0),
        };
        let prototype = self.world.primitives[primitive].prototype;
        let member =
            prototype.map_or(Ok(0), |at| self.members[at as usize].binary_search(&first.z));
        let hit = Hit { member: member.ok()? as u32, repeat, ..Hit::new(0.0, first.y) };
        Some(self.world.identity(primitive as u32, &hit))
    }

    /// The sums of each outcome, with those that `complete` gives for the sample batches whose tasks have given up.
    fn sample_sums(
        &mut self,
        sample_batches: &[SampleBatch],
        outcomes: &[Outcome],
        complete: impl FnOnce(&mut Self, &[SampleBatch]) -> Result<Vec<SampleSums>, TraceError>,
    ) -> Result<Vec<SampleSums>, TraceError> {
        let open = given_up(outcomes).map(|at| sample_batches[at]).collect::<Vec<_>>();
        let completed = if open.is_empty() { Vec::new() } else { complete(self, &open)? };
        let read = |outcome: &Outcome| {
            let PathResult { lit, square, emission, transparency, albedo, depth, normal, first } =
                PathResult::read(outcome.as_flattened());
            let identity = self.identity(first).unwrap_or_default();
            SampleSums { lit, square, emission, transparency, albedo, depth, normal, identity }
        };
        let mut sums: Vec<_> = outcomes.iter().map(read).collect();
        given_up(outcomes).zip(completed).for_each(|(at, completed)| sums[at] = completed);
        Ok(sums)
    }

    /// Makes a task of each sample. The fallback takes those that are too long even so.
    pub(super) fn trace_apart(
        &mut self,
        frame: &Frame,
        sample_batches: &[SampleBatch],
    ) -> Result<Vec<SampleSums>, TraceError> {
        /// Bounds the memory that single samples take.
        const SPLIT_SAMPLE_BATCHES: usize = 1 << 13;
        let split = |&sample_batch: &SampleBatch| {
            sample_batch.indices().map(move |first| SampleBatch { first, count: 1, ..sample_batch })
        };
        let fall_back = |this: &mut Self, singles: &[SampleBatch]| {
            this.overlong_samples += singles.len() as u64;
            let fallback = this.fallback.get_or_insert_with(&this.make_fallback);
            fallback.set_camera(this.view.camera())?;
            fallback.trace(frame, singles)
        };
        let mut sums = Vec::with_capacity(sample_batches.len());
        for sample_batches in sample_batches.chunks(SPLIT_SAMPLE_BATCHES) {
            let singles: Vec<SampleBatch> = sample_batches.iter().flat_map(split).collect();
            let outcomes = self.run_singles(frame, &singles)?;
            let mut singles = self.sample_sums(&singles, &outcomes, fall_back)?.into_iter();
            sums.extend(sample_batches.iter().filter_map(|sample_batch| {
                singles.by_ref().take(sample_batch.count as usize).reduce(Add::add)
            }));
        }
        Ok(sums)
    }

    /// Runs batches of one sample, each with its eye ray if the shader cannot make that.
    fn run_singles(
        &mut self,
        frame: &Frame,
        singles: &[SampleBatch],
    ) -> Result<Vec<Outcome>, TraceError> {
        let transport = &self.transport;
        let place_of = |at: usize| {
            let sample_batch = singles[at];
            let sobol = Sobol::new(frame.seed, sample_batch.pixel(frame), sample_batch.first);
            sample_batch.place(transport, sobol.pair(Decision::Pixel as u32))
        };
        if !self.view.needs_host_rays() {
            return self.view.run(frame, singles, place_of);
        }
        let host_ray = self.view.host_rays(frame);
        let task = move |(at, sample_batch): (usize, &SampleBatch)| {
            let [origin, direction] =
                host_ray(place_of(at), sample_batch.pixel(frame), sample_batch.first);
            [bytemuck::cast(*sample_batch), origin, direction]
        };
        let tasks: Vec<[Word; 3]> = singles.par_iter().enumerate().map(task).collect();
        self.view.run(frame, &tasks, place_of)
    }
}

impl PathTracer for GpuPathTracer<'_> {
    fn trace(
        &mut self,
        frame: &Frame,
        sample_batches: &[SampleBatch],
    ) -> Result<Vec<SampleSums>, TraceError> {
        if self.view.needs_host_rays()
            || !self.view.surroundings.are_uniform()
            || self.has_loop_budget
        {
            return self.trace_apart(frame, sample_batches);
        }
        let outcomes = self.view.kernel_for(frame).run(sample_batches)?;
        self.sample_sums(sample_batches, &outcomes, |this, open| this.trace_apart(frame, open))
    }

    fn film(&mut self) -> Option<&mut dyn PathFilm> {
        if self.view.keeps_film() { Some(self) } else { None }
    }

    fn rays(&self) -> u64 {
        self.view.rays() + self.fallback.as_ref().map_or(0, |fallback| fallback.rays())
    }

    fn overlong_samples(&self) -> u64 {
        self.overlong_samples
    }

    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        self.view.set_camera(camera)
    }
}

/// The places of the outcomes whose tasks have given up.
pub(super) fn given_up(outcomes: &[Outcome]) -> impl Iterator<Item = usize> {
    (0..outcomes.len()).filter(|&at| outcomes[at][0] == GAVE_UP)
}

/// Puts `sums` in the place of an outcome. What the first sample hit is kept.
pub(super) fn overwrite(outcome: &mut Outcome, sums: SampleSums) {
    let SampleSums { lit, square, emission, transparency, albedo, depth, normal, .. } = sums;
    let first = PathResult::read(outcome.as_flattened()).first;
    PathResult { lit, square, emission, transparency, albedo, depth, normal, first }
        .write(outcome.as_flattened_mut());
}
