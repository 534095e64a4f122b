//! Running one entry point over a list of tasks. Shader side: `shaders/runtime/dispatch.wgsl`.
//!
//! The list is cut into dispatches that adapt to a fixed time, so that no watchdog fires. A
//! dispatch that reports a fault is discarded and run again with more room, or the job is refused:
//! a result is never silently wrong.

use std::ops::Range;
use std::time::Instant;

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::device::Device;
use super::memory::HeapMemory;
use super::profile::Profile;
use crate::film::TraceError;
use crate::gpu::lavapipe::stacks;
use crate::gpu::pack::heap::Word;
use crate::gpu::wgsl::link::link;
use crate::gpu::wgsl::record::{Record, Tag, constants, record, tags};
use crate::gpu::wgsl::{Constant, Feature, Features};
use crate::gpu::{Packer, Stopwatch};

const WORKGROUP_SIZE: u32 = 64;
const RAY_COUNTERS: u32 = 1022;
const WORD_BYTES: u64 = size_of::<Word>() as u64;
const STATUS_BYTES: u64 = 4 * (2 + RAY_COUNTERS as u64);
/// The invocations that share one loop budget on drivers that have one.
const BUDGET_GROUP: u32 = 16;

constants! { WORKGROUP_SIZE = WORKGROUP_SIZE, RAY_COUNTERS = RAY_COUNTERS, DISPATCH_ADDRESS = Dispatch::ADDRESS }

tags! {
    /// What ran out.
    enum Fault {
        LoopBudget,
        Rays,
        VolumeStack,
        Bsdfs,
        Members,
        Queries,
    }
}

/// For each fault, the shader constant that cures it, its limit, and what it counts.
const CAPACITIES: &[(Fault, Constant, u32, &str)] = &[
    (Fault::Rays, Constant::RayCapacity, 1024, "rays waiting at once"),
    (Fault::VolumeStack, Constant::VolumeStackCapacity, 64, "objects that a ray is inside at once"),
    (Fault::Bsdfs, Constant::BsdfCapacity, 256, "texture layers at one point"),
    (Fault::Members, Constant::MemberCapacity, 512, "textures mixed at one point"),
    (Fault::Queries, Constant::QueryCapacity, 1024, "rays that the functions of one point ask for"),
];

record! {
    pub struct Dispatch {
        tasks: u32,
        /// Only every so many invocations has a task.
        spacing: u32,
        /// The number 7, where the compiler cannot see it.
        seven: u32,
    }
}

impl Dispatch {
    /// The word that the heap keeps free for it.
    pub const ADDRESS: u32 = 1;
}

/// A packed scene on a device, and a kernel to run over it.
pub struct Kernel<'a> {
    device: &'a Device,
    entry: &'static str,
    /// A change takes effect at the next run.
    pub features: Features,
    compiled: Option<(Features, wgpu::ComputePipeline)>,
    heap: HeapMemory,
    transfer: Option<Transfer>,
    /// How many tasks the next dispatch gets.
    batch: usize,
    spacing: u32,
    /// How many rays it has traced.
    pub rays: u64,
}

/// A list of tasks or results that stays on the device.
#[derive(Clone, Copy)]
pub struct Resident<'b> {
    pub buffer: &'b wgpu::Buffer,
    /// How many items of the buffer come before the list.
    pub first: usize,
    /// The size of an item.
    pub words: usize,
}

/// Where a dispatch gets its tasks, and leaves its results.
enum Route<'r> {
    /// The results go to `keep`, unless there is a fault.
    Host {
        tasks: &'r [u8],
        result_bytes: u64,
        keep: &'r mut dyn FnMut(&[u8]),
    },
    Device {
        tasks: Resident<'r>,
        results: Resident<'r>,
    },
}

/// The buffers that carry one dispatch's tasks and results.
struct Transfer {
    words: usize,
    requests: wgpu::Buffer,
    results: wgpu::Buffer,
    status: wgpu::Buffer,
    /// The status, then the results.
    readback: wgpu::Buffer,
}

impl<'a> Kernel<'a> {
    /// Uploads the heap. The kernel is compiled by [`Self::compile`], or else by the first run.
    pub fn new(
        device: &'a Device,
        packer: Packer,
        entry: &'static str,
    ) -> Result<Self, TraceError> {
        let Packer { heap, mut features, refusal, likes_packets, .. } = packer;
        if let Some(refusal) = refusal {
            return Err(TraceError::Unable(refusal));
        }
        features.set(Feature::Packets, likes_packets && device.has_packets());
        let heap = HeapMemory::upload(device, heap, features.has(Feature::Packets))?;
        features.set(Feature::TaskQueue, device.has_packets());
        features.generate(heap.source(device));
        features.enable_if(Feature::LoopBudget, device.adapter.has_loop_budget());
        Ok(Self {
            device,
            entry,
            features,
            compiled: None,
            heap,
            transfer: None,
            batch: 4096,
            spacing: 1,
            rays: 0,
        })
    }

    /// Replaces words near the start of the heap.
    pub fn write(&self, address: u32, words: &[Word]) {
        self.heap.write(self.device, address as usize, words);
    }

    /// Makes sure that the pipeline fits the features.
    pub fn compile(&mut self) -> Result<wgpu::ComputePipeline, TraceError> {
        if let Some((features, pipeline)) = &self.compiled
            && *features == self.features
        {
            return Ok(pipeline.clone());
        }
        let mut features = self.features.clone();
        if self.device.profile.unrolls_stack_stores {
            features.generate(stacks::setters(&features));
        }
        let pipeline = self.device.pipeline(link(&features, self.entry), self.heap.bindings())?;
        self.compiled = Some((self.features.clone(), pipeline.clone()));
        // Some drivers put off most of the work until the first dispatch.
        self.dispatch(0, 0, Route::Host { tasks: &[], result_bytes: 0, keep: &mut |_| () })?;
        Ok(pipeline)
    }

    /// Runs each task. Tasks and results are whole numbers of words.
    pub fn run<Task: Pod, Outcome: Pod>(
        &mut self,
        tasks: &[Task],
    ) -> Result<Vec<Outcome>, TraceError> {
        let words = size_of::<Task>().max(size_of::<Outcome>()) / size_of::<Word>();
        let mut outcomes = Vec::with_capacity(tasks.len());
        self.in_batches(tasks.len(), words, |kernel, batch| {
            let route = Route::Host {
                tasks: bytemuck::cast_slice(&tasks[batch.clone()]),
                result_bytes: (batch.len() * size_of::<Outcome>()) as u64,
                keep: &mut |bytes| outcomes.extend_from_slice(bytemuck::cast_slice(bytes)),
            };
            kernel.dispatch(batch.len(), words, route)
        })?;
        Ok(outcomes)
    }

    /// Runs `count` tasks that are on the device, and leaves their results there. Only the status is read back.
    pub fn run_resident(
        &mut self,
        count: usize,
        tasks: Resident,
        results: Resident,
    ) -> Result<(), TraceError> {
        let words = tasks.words.max(results.words);
        self.in_batches(count, words, |kernel, batch| {
            let [tasks, results] =
                [tasks, results].map(|list| Resident { first: list.first + batch.start, ..list });
            kernel.dispatch(batch.len(), words, Route::Device { tasks, results })
        })
    }

    /// Hands `count` tasks, of up to `words` words in or out, to `dispatch` until each has run without a fault.
    fn in_batches(
        &mut self,
        count: usize,
        words: usize,
        mut dispatch: impl FnMut(&mut Self, Range<usize>) -> Result<u32, TraceError>,
    ) -> Result<(), TraceError> {
        let Profile { dispatch_time: target, batch_words: most_words, .. } = self.device.profile;
        let mut done = 0;
        while done < count {
            self.compile()?;
            let most = self.batch.min(most_words / words / self.spacing as usize);
            let batch = done..count.min(done + most);
            let started = Instant::now();
            let faults = dispatch(self, batch.clone())?;
            if faults != 0 {
                self.make_room(faults)?;
                continue;
            }
            // Grow slowly: the next tasks may be far more costly than these.
            let fitting = batch.len() as f64 * target.div_duration_f64(started.elapsed());
            if fitting > self.batch as f64 || batch.len() == self.batch {
                self.batch = (fitting as usize)
                    .clamp(16 * WORKGROUP_SIZE as usize, 2 * self.batch)
                    .min(most_words);
            }
            done = batch.end;
        }
        Ok(())
    }

    /// Makes one dispatch of `count` tasks, and gives the bits of its faults.
    fn dispatch(&mut self, count: usize, words: usize, route: Route) -> Result<u32, TraceError> {
        let (device, words) = (self.device, count * words);
        let record = Dispatch { tasks: count as u32, spacing: self.spacing, seven: 7 };
        self.write(Dispatch::ADDRESS, &record.words());
        self.transfer.take_if(|transfer| transfer.words < words);
        let transfer = self
            .transfer
            .get_or_insert_with(|| Transfer::new(device, words.next_power_of_two().max(1 << 16)));

        let (_, pipeline) = self.compiled.as_ref().expect("a dispatch follows compilation");
        let fixed = [&transfer.requests, &transfer.results, &transfer.status];
        let resources =
            fixed.map(wgpu::Buffer::as_entire_binding).into_iter().chain(self.heap.resources());
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let bindings = device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });

        let stopwatch = device.stopwatch.as_ref().filter(|_| count > 0);
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        match route {
            Route::Host { tasks, .. } => device.queue.write_buffer(&transfer.requests, 0, tasks),
            Route::Device { tasks, .. } => {
                let (from, bytes) = (tasks.bytes(tasks.first), tasks.bytes(count));
                encoder.copy_buffer_to_buffer(tasks.buffer, from, &transfer.requests, 0, bytes);
            }
        }
        encoder.clear_buffer(&transfer.status, 0, None);
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: None,
            timestamp_writes: stopwatch.map(Stopwatch::writes),
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        let needed = (record.tasks * self.spacing).div_ceil(WORKGROUP_SIZE).max(1);
        let spare = if self.features.has(Feature::TaskQueue) { needed / 2 } else { 0 };
        pass.dispatch_workgroups(needed + spare, 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&transfer.status, 0, &transfer.readback, 0, STATUS_BYTES);
        let (destination, offset, bytes, result_bytes) = match route {
            Route::Host { result_bytes, .. } => {
                (&transfer.readback, STATUS_BYTES, result_bytes, result_bytes)
            }
            Route::Device { results, .. } => {
                (results.buffer, results.bytes(results.first), results.bytes(count), 0)
            }
        };
        encoder.copy_buffer_to_buffer(&transfer.results, 0, destination, offset, bytes);
        device.queue.submit([encoder.finish()]);
        stopwatch.map_or(Ok(()), |stopwatch| stopwatch.add_lap(device))?;

        device.read(&transfer.readback, STATUS_BYTES + result_bytes, |bytes| {
            let (status, results) = bytes.split_at(STATUS_BYTES as usize);
            let status: &[u32] = bytemuck::cast_slice(status);
            if status[0] == 0 {
                self.rays += status[2..].iter().copied().map(u64::from).sum::<u64>();
                if let Route::Host { keep, .. } = route {
                    keep(results);
                }
            }
            status[0]
        })
    }

    fn make_room(&mut self, faults: u32) -> Result<(), TraceError> {
        let raised = |fault: Fault| faults & 1 << fault.number() != 0;
        if raised(Fault::LoopBudget) {
            // The other faults mean nothing once loops have been cut short.
            if self.spacing == BUDGET_GROUP {
                let reason = "one ray of this scene outruns the driver's budget of loop turns; Mesa 26 has no such limit";
                return Err(TraceError::Unable(reason.into()));
            }
            self.spacing = BUDGET_GROUP;
            return Ok(());
        }
        for &(_, constant, limit, what) in CAPACITIES.iter().filter(|capacity| raised(capacity.0)) {
            let capacity = self.features.constant(constant).max(1);
            if capacity >= limit {
                return Err(TraceError::Unable(format!(
                    "the scene has more than {limit} {what}, too many for the GPU"
                )));
            }
            self.features.raise(constant, (4 * capacity).min(limit));
        }
        Ok(())
    }
}

impl Resident<'_> {
    fn bytes(&self, items: usize) -> u64 {
        (items * self.words) as u64 * WORD_BYTES
    }
}

impl Transfer {
    fn new(device: &Device, words: usize) -> Self {
        let bytes = words as u64 * WORD_BYTES;
        Self {
            words,
            requests: device.buffer(bytes, Usage::STORAGE | Usage::COPY_DST),
            results: device.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC),
            status: device.buffer(STATUS_BYTES, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST),
            readback: device.buffer(STATUS_BYTES + bytes, Usage::MAP_READ | Usage::COPY_DST),
        }
    }
}
