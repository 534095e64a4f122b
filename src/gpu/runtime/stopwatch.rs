//! Times dispatches by the device's own clock.

use std::sync::atomic::{AtomicU64, Ordering};

use wgpu::BufferUsages as Usage;

use crate::film::TraceError;
use crate::gpu::Device;

const BYTES: u64 = size_of::<[u64; 2]>() as u64;

#[derive(Debug)]
pub struct Stopwatch {
    /// The start and the end of one pass.
    stamps: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readback: wgpu::Buffer,
    ticks: AtomicU64,
}

impl Stopwatch {
    /// None if the device has no timestamp queries.
    pub fn new(device: &Device) -> Option<Self> {
        let descriptor =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        device.handle.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            stamps: device.handle.create_query_set(&descriptor),
            resolved: device.buffer(BYTES, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            readback: device.buffer(BYTES, Usage::MAP_READ | Usage::COPY_DST),
            ticks: AtomicU64::new(0),
        })
    }

    /// For the pass that is to be timed.
    pub fn writes(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.stamps,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        }
    }

    /// Adds the time of the pass that was last submitted.
    pub fn add_lap(&self, device: &Device) -> Result<(), TraceError> {
        let mut encoder = device.handle.create_command_encoder(&Default::default());
        encoder.resolve_query_set(&self.stamps, 0..2, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readback, 0, BYTES);
        device.queue.submit([encoder.finish()]);
        let [start, end] =
            device.read(&self.readback, BYTES, bytemuck::pod_read_unaligned::<[u64; 2]>)?;
        self.ticks.fetch_add(end.saturating_sub(start), Ordering::Relaxed);
        Ok(())
    }

    pub fn seconds(&self, device: &Device) -> f64 {
        self.ticks.load(Ordering::Relaxed) as f64
            * f64::from(device.queue.get_timestamp_period())
            * 1e-9
    }
}
