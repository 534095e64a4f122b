//! Bytes on their way back from a device. Asking and waiting are separate, so more work can be submitted in between.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};

use super::device::Device;
use crate::film::TraceError;

pub struct Readback {
    pub buffer: wgpu::Buffer,
    bytes: u64,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: Receiver<Result<(), wgpu::BufferAsyncError>>,
    has_arrived: Arc<AtomicBool>,
}

impl Readback {
    /// Asks for the first `bytes` of a mappable buffer, which `submission` fills, or else any work so far.
    pub fn start(
        buffer: wgpu::Buffer,
        bytes: u64,
        submission: Option<wgpu::SubmissionIndex>,
    ) -> Self {
        let (sender, mapped) = channel();
        let has_arrived = Arc::<AtomicBool>::default();
        let arrival = has_arrived.clone();
        buffer.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| {
            arrival.store(true, Ordering::Relaxed);
            drop(sender.send(outcome));
        });
        Self { buffer, bytes, submission, mapped, has_arrived }
    }

    /// Whether the bytes were there when the device was last waited for.
    pub fn has_arrived(&self) -> bool {
        self.has_arrived.load(Ordering::Relaxed)
    }

    /// Waits for the bytes, and hands them to `take`. The buffer is then free for another use.
    pub fn finish<T>(
        &self,
        device: &Device,
        take: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, TraceError> {
        let lost = |error: &dyn std::fmt::Display| TraceError::DeviceLost(error.to_string());
        let waited = device.wait_for(self.submission.clone());
        device.check().and(waited)?;
        self.mapped.recv().map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
        let taken = self.buffer.get_mapped_range(..self.bytes).map(|view| take(&view));
        self.buffer.unmap();
        taken.map_err(|error| lost(&error))
    }
}

/// The error for work that a device has reported as finished, but has not done. Metal does that to a dispatch that
/// takes too long.
pub fn dropped_work() -> TraceError {
    TraceError::DeviceLost("it dropped a dispatch".into())
}
