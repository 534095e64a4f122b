//! Running tasks that are on the host, or within a larger buffer, through buffers of the kernel's own.

use std::sync::atomic::AtomicBool;

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::{Kernel, List, STATUS_BYTES, Status, WORD_BYTES};
use crate::film::TraceError;
use crate::gpu::pack::heap::Word;
use crate::gpu::runtime::commands::Commands;
use crate::gpu::runtime::readback::dropped_work;

/// Tasks or results that lie within a buffer on the device.
#[derive(Clone, Copy)]
pub struct Resident<'b> {
    pub buffer: &'b wgpu::Buffer,
    /// How many items of the buffer come before the list.
    pub first: usize,
    /// The size of an item.
    pub words: usize,
}

/// The buffers that carry a part of the caller's tasks and results.
#[derive(Clone)]
pub(super) struct Transfer {
    pub tasks: wgpu::Buffer,
    pub results: wgpu::Buffer,
    /// The status, then the results.
    readback: wgpu::Buffer,
}

impl Kernel<'_> {
    /// Runs tasks from the host, and gives their results. Both are whole numbers of words.
    pub fn run<Task: Pod, Outcome: Pod>(
        &mut self,
        tasks: &[Task],
    ) -> Result<Vec<Outcome>, TraceError> {
        let words = size_of::<Task>().max(size_of::<Outcome>()) / size_of::<Word>();
        let (device, mut outcomes) = (self.device, Vec::with_capacity(tasks.len()));
        for part in tasks.chunks(device.profile.batch_words / words) {
            let Transfer { tasks, results, readback } = &self.transfer(part.len() * words);
            device.queue.write_buffer(tasks, 0, bytemuck::cast_slice(part));
            let list = List::in_buffers(part.len(), tasks, results);
            self.run_list(None, list, &AtomicBool::new(false))?;

            let bytes = (part.len() * size_of::<Outcome>()) as u64;
            let mut commands = Commands::new(device);
            let encoder = commands.encoder();
            encoder.copy_buffer_to_buffer(results, 0, readback, STATUS_BYTES, bytes);
            // The status follows the results, to show that they are not those of an earlier part.
            encoder.copy_buffer_to_buffer(&self.status, 0, readback, 0, STATUS_BYTES);
            commands.submit();
            let status = device.read(readback, STATUS_BYTES + bytes, |bytes| {
                let (status, results) = bytes.split_at(STATUS_BYTES as usize);
                outcomes.extend_from_slice(bytemuck::cast_slice(results));
                Status::read(status)
            })?;
            if status.checksum != self.known.checksum {
                return Err(dropped_work());
            }
        }
        Ok(outcomes)
    }

    /// Runs `count` tasks that are on the device, and leaves their results there, perhaps in their place.
    pub fn run_resident(
        &mut self,
        count: usize,
        from: Resident,
        to: Resident,
    ) -> Result<(), TraceError> {
        let (device, words) = (self.device, from.words.max(to.words));
        let copy = |source: &_, offset, destination: &_, destination_offset, bytes: u64| {
            let mut commands = Commands::new(device);
            commands.encoder().copy_buffer_to_buffer(
                source,
                offset,
                destination,
                destination_offset,
                bytes,
            );
            commands
        };
        let most = device.profile.batch_words / words;
        for done in (0..count).step_by(most) {
            let count = most.min(count - done);
            let Transfer { tasks, results, .. } = &self.transfer(count * words);
            let fetch =
                copy(from.buffer, from.bytes(from.first + done), tasks, 0, from.bytes(count));
            let list = List::in_buffers(count, tasks, results);
            self.run_list(Some(fetch), list, &AtomicBool::new(false))?;
            copy(results, 0, to.buffer, to.bytes(to.first + done), to.bytes(count)).submit();
        }
        Ok(())
    }

    /// Buffers with room for at least so many words.
    pub(super) fn transfer(&mut self, words: usize) -> Transfer {
        let (device, bytes) = (self.device, words.next_power_of_two() as u64 * WORD_BYTES);
        self.transfer.take_if(|transfer| transfer.tasks.size() < bytes);
        let larger = || Transfer {
            tasks: device.buffer(bytes, Usage::STORAGE | Usage::COPY_DST),
            results: device.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC),
            readback: device.buffer(STATUS_BYTES + bytes, Usage::MAP_READ | Usage::COPY_DST),
        };
        self.transfer.get_or_insert_with(larger).clone()
    }
}

impl Resident<'_> {
    fn bytes(&self, items: usize) -> u64 {
        (items * self.words) as u64 * WORD_BYTES
    }
}
