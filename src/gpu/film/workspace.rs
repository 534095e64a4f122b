//! The buffers of a film on the device, and the short passes over them that come before and after tracing. Shader side:
//! `shaders/film/workspace.wgsl`.
//!
//! Passes are queued, and submitted together when something is traced or read. Each workgroup counts itself, and every
//! read checks that count, so a pass that the device has dropped cannot go unnoticed.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use bytemuck::Pod;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages as Usage;

use super::pipelines::Pipelines;
use crate::film::TraceError;
use crate::gpu::Device;
use crate::gpu::pack::heap::Word;
use crate::gpu::runtime::commands::Commands;
use crate::gpu::runtime::device::lock;
use crate::gpu::runtime::kernel::{Kernel, List, WORD_BYTES, WORKGROUP_SIZE};
use crate::gpu::runtime::readback::dropped_work;
use crate::gpu::wgsl::record::{Record, constants};
use crate::integrator::Halt;

/// The room for one pass's uniforms, which is the largest alignment that a device may demand.
const UNIFORM_WORDS: usize = 16;
/// Queued passes are submitted when there are so many.
const MOST_QUEUED: usize = 32;
/// So many are kept for later passes.
const MOST_BIND_GROUPS: usize = 256;
/// The counters: finished workgroups and appended items, which only ever rise and wrap round.
const COUNTER_BYTES: u64 = WORD_BYTES;
/// The most items of a pass: as many as a dispatch can have invocations.
const MOST_ITEMS: usize = u16::MAX as usize * WORKGROUP_SIZE as usize;
/// A new buffer has room to grow in: up to this size many times over, and beyond it by a part of this size.
const LARGE_BYTES: u64 = 1 << 24;

constants! { FILM_UNIFORM_WORDS = UNIFORM_WORDS }

/// A binding of the passes. `workspace.wgsl` declares them in this order, and says what each holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Uniforms,
    Counters,
    Tasks,
    Results,
    Pixels,
    Source,
    List,
    NextList,
    Squares,
    NextSquares,
    Paths,
    Steps,
    Output,
}

/// What a device keeps for the films of later frames.
#[derive(Debug, Default)]
pub struct FilmResources {
    pub(super) pipelines: Pipelines,
    /// The buffer for reading back is not among them: an earlier frame's count in it could hide a dropped pass.
    spare_buffers: Mutex<Vec<Buffers>>,
}

/// By the slot that a buffer is meant for, and a number.
type Buffers = FxHashMap<(Slot, u32), wgpu::Buffer>;

/// A buffer, and some of its bytes.
type Binding = (wgpu::Buffer, Range<u64>);

pub struct Workspace<'a> {
    device: &'a Device,
    buffers: Buffers,
    bound: FxHashMap<u32, Binding>,
    /// By the pass, and what it has bound.
    bind_groups: FxHashMap<(&'static str, Vec<Binding>), wgpu::BindGroup>,
    commands: Option<Commands<'a>>,
    /// Those of the queued passes.
    uniforms: Vec<Word>,
    readback: Option<wgpu::Buffer>,
    /// The workgroups of all passes so far.
    workgroups: u32,
    /// The counters as they were last read.
    known: [u32; 2],
}

impl<'a> Workspace<'a> {
    pub fn new(device: &'a Device) -> Self {
        Self {
            device,
            buffers: lock(&device.film.spare_buffers).pop().unwrap_or_default(),
            bound: FxHashMap::default(),
            bind_groups: FxHashMap::default(),
            commands: None,
            uniforms: Vec::new(),
            readback: None,
            workgroups: 0,
            known: [0; 2],
        }
    }

    /// The most bytes of a buffer, and of the part of it that is bound.
    pub fn limits(&self) -> [u64; 2] {
        let limits = self.device.handle.limits();
        [limits.max_buffer_size, limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)]
    }

    /// The most items that a pass can have, if the largest array has so many words for each.
    pub fn most_items(&self, words: u32) -> usize {
        MOST_ITEMS.min((self.limits()[1] / (u64::from(words) * WORD_BYTES)) as usize)
    }

    /// One of the buffers for a slot, with room for so many words. It keeps its contents unless it has to grow.
    pub fn buffer(&mut self, slot: Slot, number: u32, words: usize) -> wgpu::Buffer {
        let bytes = words.max(1) as u64 * WORD_BYTES;
        if let Some(buffer) = self.buffers.get(&(slot, number)).filter(|old| old.size() >= bytes) {
            return buffer.clone();
        }
        let usage = if slot == Slot::Uniforms { Usage::UNIFORM } else { Usage::STORAGE };
        let bytes = match bytes <= LARGE_BYTES {
            true => 1 << bytes.next_power_of_two().ilog2().next_multiple_of(4),
            false => bytes.next_multiple_of(LARGE_BYTES).min(self.limits()[0].max(bytes)),
        };
        let buffer = self.device.buffer(bytes, usage | Usage::COPY_SRC | Usage::COPY_DST);
        if self.buffers.insert((slot, number), buffer.clone()).is_some() {
            // They would keep the smaller buffer alive.
            self.bind_groups.clear();
        }
        buffer
    }

    /// Binds at least so many words of the slot's first buffer. wgpu clears only what is bound, so the rest is never
    /// touched. What is bound does not shrink, so that later passes find their bind groups again.
    pub fn reserve(&mut self, slot: Slot, words: usize) -> wgpu::Buffer {
        let buffer = self.buffer(slot, 0, words);
        let earlier = self.bound.get(&(slot as u32)).filter(|(bound, _)| *bound == buffer);
        let bytes = earlier.map_or(0, |(_, bytes)| bytes.end).max(words.max(1) as u64 * WORD_BYTES);
        self.bind_part(slot, &buffer, 0..bytes);
        buffer
    }

    pub fn bind(&mut self, slot: Slot, buffer: &wgpu::Buffer) {
        self.bind_part(slot, buffer, 0..buffer.size());
    }

    pub fn bind_part(&mut self, slot: Slot, buffer: &wgpu::Buffer, bytes: Range<u64>) {
        self.bound.insert(slot as u32, (buffer.clone(), bytes));
    }

    /// The buffer that is bound to a slot.
    pub fn bound(&self, slot: Slot) -> wgpu::Buffer {
        self.bound[&(slot as u32)].0.clone()
    }

    pub fn swap(&mut self, first: Slot, second: Slot) {
        let [one, other] = [first, second].map(|slot| self.bound[&(slot as u32)].clone());
        self.bound.extend([(first as u32, other), (second as u32, one)]);
    }

    /// Replaces a buffer's contents from `offset` on, after the queued passes.
    pub fn write<T: Pod>(&mut self, buffer: &wgpu::Buffer, offset: u64, items: &[T]) {
        self.submit();
        self.device.queue.write_buffer(buffer, offset, bytemuck::cast_slice(items));
    }

    /// Binds a table that is constant for the passes, of which none that are queued may use the slot.
    pub fn upload<T: Pod>(&mut self, slot: Slot, items: &[T]) {
        let buffer = self.reserve(slot, size_of_val(items).div_ceil(size_of::<Word>()));
        self.device.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(items));
    }

    /// For copies that take their turn among the passes.
    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.commands().encoder()
    }

    fn commands(&mut self) -> &mut Commands<'a> {
        self.commands.get_or_insert_with(|| Commands::new(self.device))
    }

    /// Queues the pass `entry` over so many items.
    pub fn run(&mut self, entry: &'static str, items: usize, uniforms: &impl Record) {
        self.queue(entry, items, &uniforms.words());
    }

    fn queue(&mut self, entry: &'static str, items: usize, uniforms: &[Word]) {
        if self.uniforms.len() == MOST_QUEUED * UNIFORM_WORDS {
            self.submit();
        }
        if !self.bound.contains_key(&(Slot::Counters as u32)) {
            let counters = self.device.buffer(COUNTER_BYTES, Usage::STORAGE | Usage::COPY_SRC);
            self.bind(Slot::Counters, &counters);
        }
        let (start, end) = (self.uniforms.len(), self.uniforms.len() + UNIFORM_WORDS);
        self.uniforms.push([items as u32, self.known[1], 0, 0]);
        self.uniforms.extend(uniforms);
        self.uniforms.resize(end, [0; 4]);
        let all = self.buffer(Slot::Uniforms, 0, MOST_QUEUED * UNIFORM_WORDS);
        self.bind_part(Slot::Uniforms, &all, start as u64 * WORD_BYTES..end as u64 * WORD_BYTES);

        let (pipeline, slots) = self.device.film_pass(entry);
        let bindings = self.bind_group(entry, &pipeline, &slots);
        let workgroups = (items as u32).div_ceil(WORKGROUP_SIZE);
        self.workgroups = self.workgroups.wrapping_add(workgroups);
        self.commands().dispatch(&pipeline, &bindings, &[], workgroups);
    }

    fn bind_group(
        &mut self,
        entry: &'static str,
        pipeline: &wgpu::ComputePipeline,
        slots: &[u32],
    ) -> wgpu::BindGroup {
        if self.bind_groups.len() == MOST_BIND_GROUPS {
            self.bind_groups.clear();
        }
        let create = |(_, bound): &(_, Vec<Binding>)| {
            let entries = slots.iter().zip(bound).map(|(&binding, (buffer, bytes))| {
                let (offset, size) = (bytes.start, wgpu::BufferSize::new(bytes.end - bytes.start));
                let resource =
                    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size });
                wgpu::BindGroupEntry { binding, resource }
            });
            self.device.handle.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &entries.collect::<Vec<_>>(),
            })
        };
        let bound = slots.iter().map(|slot| self.bound[slot].clone()).collect();
        self.bind_groups.entry((entry, bound)).or_insert_with_key(create).clone()
    }

    /// The queued passes, whose uniforms go with the next submission.
    fn take_queued(&mut self) -> Option<Commands<'a>> {
        if !self.uniforms.is_empty() {
            let buffer = self.bound(Slot::Uniforms);
            self.device.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(&self.uniforms));
            self.uniforms.clear();
        }
        self.commands.take()
    }

    fn submit(&mut self) {
        if let Some(commands) = self.take_queued() {
            commands.submit();
        }
    }

    /// Runs `kernel` over the first `count` tasks. Its results, of so many words each, go to their slot. For
    /// `resampling`, see [`List`].
    pub fn trace(
        &mut self,
        kernel: &mut Kernel<'a>,
        count: usize,
        words: u32,
        resampling: Option<u32>,
        cancelled: &AtomicBool,
    ) -> Result<(), Halt> {
        match self.run_kernel(kernel, count, words, resampling, cancelled)? {
            true => Ok(()),
            false => Err(Halt::Cancelled),
        }
    }

    /// Likewise for work that must not be left half done.
    pub fn trace_all(
        &mut self,
        kernel: &mut Kernel<'a>,
        count: usize,
        words: u32,
    ) -> Result<(), TraceError> {
        self.run_kernel(kernel, count, words, None, &false.into()).map(drop)
    }

    fn run_kernel(
        &mut self,
        kernel: &mut Kernel<'a>,
        count: usize,
        words: u32,
        resampling: Option<u32>,
        cancelled: &AtomicBool,
    ) -> Result<bool, TraceError> {
        let queued = self.take_queued();
        self.reserve(Slot::Results, count * words as usize);
        let [tasks, results] = [Slot::Tasks, Slot::Results].map(|slot| {
            let (buffer, bytes) = &self.bound[&(slot as u32)];
            buffer.slice(bytes.clone())
        });
        kernel.run_list(queued, List { count, tasks, results, resampling }, cancelled)
    }

    /// Waits for the passes, of which there must have been some.
    pub fn finish(&mut self) -> Result<(), TraceError> {
        self.read::<u32>(&self.bound(Slot::Counters), 0..0).map(drop)
    }

    /// Waits for the passes, and gives the number of items that they have appended to a list since the last read.
    pub fn appended(&mut self) -> Result<usize, TraceError> {
        let before = self.known[1];
        self.finish()?;
        Ok(self.known[1].wrapping_sub(before) as usize)
    }

    /// Waits for the passes, and gives the first `count` items of the output.
    pub fn output<T: Pod>(&mut self, count: usize) -> Result<Vec<T>, TraceError> {
        self.read(&self.bound(Slot::Output), 0..(count * size_of::<T>()) as u64)
    }

    /// Waits for the passes, and gives a part of a buffer.
    pub fn read<T: Pod>(
        &mut self,
        buffer: &wgpu::Buffer,
        bytes: Range<u64>,
    ) -> Result<Vec<T>, TraceError> {
        if self.workgroups == self.known[0] {
            // The count must move on, or the last read would pass for this one.
            self.queue("film_count", 1, &[]);
        }
        let (device, length) = (self.device, bytes.end - bytes.start);
        let room = (COUNTER_BYTES + length).next_multiple_of(1 << 20).min(self.limits()[0]);
        let readback = (self.readback.take().filter(|old| old.size() >= COUNTER_BYTES + length))
            .unwrap_or_else(|| device.buffer(room, Usage::MAP_READ | Usage::COPY_DST));
        let counters = self.bound(Slot::Counters);
        self.encoder().copy_buffer_to_buffer(buffer, bytes.start, &readback, COUNTER_BYTES, length);
        self.encoder().copy_buffer_to_buffer(&counters, 0, &readback, 0, COUNTER_BYTES);
        self.submit();
        let items = device.read(&readback, COUNTER_BYTES + length, |bytes| {
            self.known = bytemuck::pod_read_unaligned(&bytes[..size_of::<[u32; 2]>()]);
            bytemuck::cast_slice(&bytes[COUNTER_BYTES as usize..]).to_vec()
        })?;
        self.readback = Some(readback);
        if self.known[0] == self.workgroups { Ok(items) } else { Err(dropped_work()) }
    }
}

impl Drop for Workspace<'_> {
    fn drop(&mut self) {
        // After a failure, some buffers may never have come into being.
        if !self.buffers.is_empty() && self.known[0] == self.workgroups {
            lock(&self.device.film.spare_buffers).push(std::mem::take(&mut self.buffers));
        }
    }
}
