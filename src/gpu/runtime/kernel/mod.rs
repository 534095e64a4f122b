//! Running one entry point over a list of tasks. Shader side: `shaders/runtime/dispatch.wgsl`.
//!
//! The list is cut into short dispatches ([`super::slicing`]), several of which are in flight. One that reports a fault
//! is run again with more room, or the job is refused; and each must prove that it has finished its tasks. So a result
//! is never silently wrong.

mod faults;
mod transfer;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use wgpu::BufferUsages as Usage;

use super::commands::Commands;
use super::device::Device;
use super::memory::HeapMemory;
use super::readback::{Readback, dropped_work};
use super::slicing::{self, Order, Slicing};
use crate::film::TraceError;
use crate::gpu::Packer;
use crate::gpu::lavapipe::stacks;
use crate::gpu::pack::heap::Word;
use crate::gpu::wgsl::link::link;
use crate::gpu::wgsl::record::{Record, Tag, constants, record};
use crate::gpu::wgsl::{Feature, Features};
use faults::Fault;
use transfer::Transfer;

pub use faults::OUTRUNS_LOOP_BUDGET;
pub use transfer::Resident;

pub const WORKGROUP_SIZE: u32 = 64;
pub const WORD_BYTES: u64 = size_of::<Word>() as u64;
/// The pairs of counters in the status, which follow the fault bits and the task queue's cursor.
const COUNTER_PAIRS: u32 = 511;
const STATUS_BYTES: u64 = 8 * (1 + COUNTER_PAIRS as u64);
/// So many dispatches are submitted ahead, so that the device need not wait for the host.
const IN_FLIGHT: usize = 3;
/// Under a watchdog, a task gives up after so many steps: tests of a shape, or samples of a field or a medium. One lane
/// of a GPU takes up to a microsecond for each, so this keeps it below a second.
const MOST_STEPS: u32 = 1 << 20;
/// What a ray's walk and its shading count for.
const STEPS_PER_RAY: u32 = 8;
/// The first word of the result of a task that has given up.
pub const GAVE_UP: Word = [u32::MAX; 4];
constants! {
    DISPATCH_MOST_STEPS = MOST_STEPS,
    DISPATCH_STEPS_PER_RAY = STEPS_PER_RAY,
    WORKGROUP_SIZE = WORKGROUP_SIZE,
    DISPATCH_COUNTER_PAIRS = COUNTER_PAIRS,
    DISPATCH_CHUNK = slicing::CHUNK,
}

record! {
    pub struct Dispatch {
        /// The slice, as places in the list's [`Order`].
        first: u32,
        tasks: u32,
        chunks: u32,
        stride: u32,
        /// Only every so many invocations has a task.
        spacing: u32,
        /// The number 7, where the compiler cannot see it.
        seven: u32,
        /// What each finished task adds to the checksum. It is odd, and differs from one dispatch to the next.
        nonce: u32,
    }
}

/// A packed scene on a device, and a kernel to run over it.
pub struct Kernel<'a> {
    device: &'a Device,
    entry: &'static str,
    /// A change takes effect at the next run.
    pub features: Features,
    compiled: Option<(Features, wgpu::ComputePipeline)>,
    heap: Arc<HeapMemory>,
    transfer: Option<Transfer>,
    /// Those of the last list, which mostly suit the next.
    bindings: Option<(Bound, wgpu::BindGroup)>,
    slicing: Slicing,
    spacing: u32,
    nonce: u32,
    status: wgpu::Buffer,
    /// The status as it last came back. Its counters are never cleared, so a stale copy gives itself away.
    known: Status,
    spare_readbacks: Vec<wgpu::Buffer>,
    /// Commands that go to the device with the next dispatch, and before it.
    preamble: Option<Commands<'a>>,
    /// How many rays it has traced.
    pub rays: u64,
    /// See [`Self::take_given_up`].
    has_given_up: bool,
}

/// A pipeline, and the buffer, the offset and the size of its tasks and of its results.
type Bound = (wgpu::ComputePipeline, [(wgpu::Buffer, u64, u64); 2]);

/// Tasks, and room for their results.
#[derive(Clone, Copy)]
pub struct List<'b> {
    pub count: usize,
    pub tasks: wgpu::BufferSlice<'b>,
    pub results: wgpu::BufferSlice<'b>,
    /// If it has only pixels of the kernel's last list: how many times as many samples each gets at most.
    pub resampling: Option<u32>,
}

impl<'b> List<'b> {
    pub fn in_buffers(count: usize, tasks: &'b wgpu::Buffer, results: &'b wgpu::Buffer) -> Self {
        Self { count, tasks: tasks.slice(..), results: results.slice(..), resampling: None }
    }
}

/// What the dispatches so far have reported. The sums wrap round.
#[derive(Clone, Copy, Default)]
struct Status {
    faults: u32,
    rays: u32,
    checksum: u32,
}

/// A dispatch in flight.
struct Slice {
    record: Dispatch,
    status: Readback,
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
        Ok(Self::over(device, Arc::new(heap), features, entry))
    }

    /// Another kernel over the same upload. The two must take turns to run.
    pub fn sibling(&self, mut features: Features, entry: &'static str) -> Self {
        features.set(Feature::Packets, self.features.has(Feature::Packets));
        Self::over(self.device, self.heap.clone(), features, entry)
    }

    fn over(
        device: &'a Device,
        heap: Arc<HeapMemory>,
        mut features: Features,
        entry: &'static str,
    ) -> Self {
        features.set(Feature::TaskQueue, device.has_packets());
        features.set(Feature::OrderedArithmetic, device.has_ordered_arithmetic());
        features.generate(heap.source(device));
        features.set(Feature::Watchdog, device.profile.has_watchdog);
        features.enable_if(Feature::LoopBudget, device.adapter.has_loop_budget());
        Self {
            device,
            entry,
            features,
            compiled: None,
            heap,
            transfer: None,
            bindings: None,
            slicing: Slicing::new(&device.profile, device.lanes),
            spacing: 1,
            nonce: 1,
            status: device.buffer(STATUS_BYTES, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST),
            known: Status::default(),
            spare_readbacks: Vec::new(),
            preamble: None,
            rays: 0,
            has_given_up: false,
        }
    }

    /// Replaces words near the start of the heap.
    pub fn write(&self, address: u32, words: &[Word]) {
        self.heap.write(self.device, address as usize, words);
    }

    /// Whether any result since the last call may be [`GAVE_UP`].
    pub fn take_given_up(&mut self) -> bool {
        std::mem::take(&mut self.has_given_up)
    }

    /// About how many tasks fill the time of a dispatch.
    pub fn tasks_per_dispatch(&self) -> usize {
        self.slicing.amount()
    }

    /// Makes sure that the pipeline fits the features.
    pub fn compile(&mut self) -> Result<wgpu::ComputePipeline, TraceError> {
        if let Some((features, pipeline)) = &self.compiled
            && *features == self.features
        {
            return Ok(pipeline.clone());
        }
        let (pipeline, slicing) = match self.device.kernels.take_up(self.entry, &self.features) {
            Some(known) => known,
            None => (self.compile_anew()?, None),
        };
        if let Some(slicing) = slicing {
            self.slicing = slicing;
        }
        self.compiled = Some((self.features.clone(), pipeline.clone()));
        Ok(pipeline)
    }

    fn compile_anew(&mut self) -> Result<wgpu::ComputePipeline, TraceError> {
        let mut features = self.features.clone();
        if self.device.profile.unrolls_stack_stores {
            features.generate(stacks::source(&features));
        }
        let pipeline = self.device.pipeline(link(&features, self.entry), self.heap.bindings())?;
        // Some drivers put off most of the work until the first dispatch.
        let Transfer { tasks, results, .. } = &self.transfer(1);
        let bindings = self.bind(&pipeline, List::in_buffers(0, tasks, results));
        let empty = self.submit(&pipeline, &bindings, Order::default(), 0, 0);
        self.collect(empty)?;
        self.device.kernels.add(self.entry, self.features.clone(), pipeline.clone());
        Ok(pipeline)
    }

    /// Runs the commands of `preamble`, and then each task of a list until it has no fault. False if `cancelled` ended
    /// that early.
    pub fn run_list(
        &mut self,
        preamble: Option<Commands<'a>>,
        list: List,
        cancelled: &AtomicBool,
    ) -> Result<bool, TraceError> {
        self.preamble = preamble;
        self.slicing.begin(list.count, list.resampling);
        let mut done = 0;
        while done < list.count && !cancelled.load(Ordering::Relaxed) {
            done = self.run_slices(list, done, cancelled)?;
            let faults = std::mem::take(&mut self.known.faults);
            if faults != 0 {
                self.device.queue.write_buffer(&self.status, 0, &[0; 4]);
                self.make_room(faults)?;
            }
        }
        if let Some(unsent) = self.preamble.take() {
            unsent.submit();
        }
        Ok(done == list.count)
    }

    /// Runs a list from the place `first` on, and gives the place where a fault or cancelling stopped it.
    fn run_slices(
        &mut self,
        list: List,
        first: usize,
        cancelled: &AtomicBool,
    ) -> Result<usize, TraceError> {
        let pipeline = self.compile()?;
        let (bindings, order) = (self.bind(&pipeline, list), self.slicing.order(list.count));
        let (mut in_flight, mut sent, mut done) = (VecDeque::new(), first, first);
        let mut started = Instant::now();
        loop {
            while in_flight.len() < IN_FLIGHT
                && sent < list.count
                && self.known.faults == 0
                && !cancelled.load(Ordering::Relaxed)
                && let Some(count) = self.slicing.next(done - first, list.count - sent, sent > done)
            {
                let count = count.min(slicing::MOST_TASKS / self.spacing as usize);
                in_flight.push_back(self.submit(&pipeline, &bindings, order, sent, count));
                sent += count;
            }
            let Some(slice) = in_flight.pop_front() else { return Ok(done) };
            let mut count = slice.record.tasks as usize;
            self.collect(slice)?;
            // Some drivers hold up a submission until the last one ends. Slices that arrive together are timed as one,
            // or the later would seem to have taken no time.
            while let Some(slice) = in_flight.pop_front_if(|slice| slice.status.has_arrived()) {
                count += slice.record.tasks as usize;
                self.collect(slice)?;
            }
            if self.known.faults == 0 {
                self.slicing.record(count, started.elapsed());
                (done, started) = (done + count, Instant::now());
            }
        }
    }

    fn bind(&mut self, pipeline: &wgpu::ComputePipeline, list: List) -> wgpu::BindGroup {
        let slices = [list.tasks, list.results]
            .map(|slice| (slice.buffer().clone(), slice.offset(), slice.size()));
        let key = (pipeline.clone(), slices);
        let known = self.bindings.take().filter(|(bound, _)| *bound == key);
        let bindings =
            known.map_or_else(|| self.bind_anew(pipeline, list), |(_, bindings)| bindings);
        self.bindings.insert((key, bindings)).1.clone()
    }

    fn bind_anew(&self, pipeline: &wgpu::ComputePipeline, list: List) -> wgpu::BindGroup {
        let fixed = [list.tasks, list.results, self.status.slice(..)]
            .map(|slice| slice.try_into().expect("no list is empty"));
        let entries: Vec<_> = (0..)
            .zip(fixed.into_iter().chain(self.heap.resources()))
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        })
    }

    fn submit(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        bindings: &wgpu::BindGroup,
        Order { chunks, stride }: Order,
        first: usize,
        count: usize,
    ) -> Slice {
        self.nonce = self.nonce.wrapping_mul(0x9e37_79b9);
        let Self { device, spacing, nonce, .. } = *self;
        let (first, tasks) = (first as u32, count as u32);
        let record = Dispatch { first, tasks, chunks, stride, spacing, seven: 7, nonce };

        let mut commands = self.preamble.take().unwrap_or_else(|| Commands::new(device));
        let mut workgroups = (tasks * spacing).div_ceil(WORKGROUP_SIZE).max(1);
        if self.features.has(Feature::TaskQueue) {
            commands.encoder().clear_buffer(&self.status, 4, Some(4));
            workgroups += workgroups / 2;
        }
        commands.dispatch(pipeline, bindings, &record.words(), workgroups);
        let readback = (self.spare_readbacks.pop())
            .unwrap_or_else(|| device.buffer(STATUS_BYTES, Usage::MAP_READ | Usage::COPY_DST));
        commands.encoder().copy_buffer_to_buffer(&self.status, 0, &readback, 0, STATUS_BYTES);
        Slice { record, status: Readback::start(readback, STATUS_BYTES, commands.submit()) }
    }

    /// Waits for a dispatch, and checks that it has finished every task.
    fn collect(&mut self, Slice { record, status: readback }: Slice) -> Result<(), TraceError> {
        let mut status = readback.finish(self.device, Status::read)?;
        self.has_given_up |= status.faults & 1 << Fault::Time.number() != 0;
        status.faults &= !(1 << Fault::Time.number());
        self.spare_readbacks.push(readback.buffer);
        let earlier = std::mem::replace(&mut self.known, status);
        if status.checksum.wrapping_sub(earlier.checksum) != record.tasks.wrapping_mul(record.nonce)
        {
            return Err(dropped_work());
        }
        if status.faults == 0 {
            self.rays += u64::from(status.rays.wrapping_sub(earlier.rays));
        }
        Ok(())
    }
}

impl Drop for Kernel<'_> {
    fn drop(&mut self) {
        self.device.kernels.keep_slicing(self.entry, &self.features, &self.slicing);
    }
}

impl Status {
    fn read(bytes: &[u8]) -> Self {
        let pairs: &[[u32; 2]] = bytemuck::cast_slice(bytes);
        let sum = |lane: usize| pairs[1..].iter().fold(0, |sum, pair| pair[lane].wrapping_add(sum));
        Self { faults: pairs[0][0], rays: sum(0), checksum: sum(1) }
    }
}
