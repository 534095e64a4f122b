//! Times dispatches by the device's own clock. The times stay on the device until they are asked for, so taking them
//! adds no waits.

use std::sync::Mutex;

use wgpu::BufferUsages as Usage;

use super::device::{Device, lock};

/// The timestamps of one query set: the start and the end of each pass.
const STAMPS: u32 = 2048;
const STAMP_BYTES: u64 = size_of::<u64>() as u64;

#[derive(Debug)]
pub struct Stopwatch {
    stamps: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    laps: Mutex<Laps>,
}

#[derive(Debug, Default)]
struct Laps {
    /// How many stamps of the query set are taken.
    taken: u32,
    /// Copies of earlier stamps.
    unread: Vec<wgpu::Buffer>,
    ticks: u64,
}

impl Stopwatch {
    /// None if the device has no timestamp queries.
    pub fn new(device: &Device) -> Option<Self> {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: STAMPS };
        let bytes = u64::from(STAMPS) * STAMP_BYTES;
        device.handle.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            stamps: device.handle.create_query_set(&descriptor),
            resolved: device.buffer(bytes, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            laps: Mutex::default(),
        })
    }

    /// The stamps for the next pass of `encoder`.
    pub(super) fn next_lap(
        &self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
    ) -> wgpu::ComputePassTimestampWrites<'_> {
        let mut laps = lock(&self.laps);
        if laps.taken == STAMPS {
            self.copy_stamps(device, encoder, &mut laps);
        }
        laps.taken += 2;
        wgpu::ComputePassTimestampWrites {
            query_set: &self.stamps,
            beginning_of_pass_write_index: Some(laps.taken - 2),
            end_of_pass_write_index: Some(laps.taken - 1),
        }
    }

    fn copy_stamps(&self, device: &Device, encoder: &mut wgpu::CommandEncoder, laps: &mut Laps) {
        let taken = std::mem::take(&mut laps.taken);
        let copy = device.buffer(u64::from(taken) * STAMP_BYTES, Usage::MAP_READ | Usage::COPY_DST);
        encoder.resolve_query_set(&self.stamps, 0..taken, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &copy, 0, copy.size());
        laps.unread.push(copy);
    }

    /// The time of all passes so far, which it waits for. None if the device has failed.
    pub fn seconds(&self, device: &Device) -> Option<f64> {
        let mut laps = lock(&self.laps);
        if laps.taken > 0 {
            let mut encoder = device.handle.create_command_encoder(&Default::default());
            self.copy_stamps(device, &mut encoder, &mut laps);
            device.queue.submit([encoder.finish()]);
        }
        let sum = |bytes: &[u8]| -> u64 {
            let laps = bytes.chunks(size_of::<[u64; 2]>()).map(bytemuck::pod_read_unaligned);
            laps.map(|[start, end]: [u64; 2]| end.saturating_sub(start)).sum()
        };
        while let Some(copy) = laps.unread.pop() {
            laps.ticks += device.read(&copy, copy.size(), sum).ok()?;
        }
        Some(laps.ticks as f64 * f64::from(device.queue.get_timestamp_period()) * 1e-9)
    }
}
