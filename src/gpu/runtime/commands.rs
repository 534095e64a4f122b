//! The commands of one submission.
//!
//! Dispatches in a row share a compute pass, since each pass costs the host two command buffers. wgpu still puts
//! barriers between them.

use super::device::Device;
use crate::gpu::pack::heap::Word;

pub struct Commands<'a> {
    device: &'a Device,
    /// It is dropped before the encoder that it locks.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: wgpu::CommandEncoder,
}

impl<'a> Commands<'a> {
    pub fn new(device: &'a Device) -> Self {
        let encoder = device.handle.create_command_encoder(&Default::default());
        Self { device, pass: None, encoder }
    }

    /// For copies, which take their turn among the dispatches.
    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        &mut self.encoder
    }

    /// Adds a dispatch, which is timed if the device has a stopwatch.
    pub fn dispatch(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        bindings: &wgpu::BindGroup,
        immediates: &[Word],
        workgroups: u32,
    ) {
        let Self { device, pass, encoder } = self;
        let pass = pass.get_or_insert_with(|| {
            let timestamp_writes =
                device.stopwatch.as_ref().map(|watch| watch.next_lap(device, encoder));
            let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
            encoder.begin_compute_pass(&descriptor).forget_lifetime()
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[]);
        if !immediates.is_empty() {
            pass.set_immediates(0, bytemuck::cast_slice(immediates));
        }
        pass.dispatch_workgroups(workgroups, 1, 1);
    }

    pub fn submit(self) -> Option<wgpu::SubmissionIndex> {
        drop(self.pass);
        self.device.queue.submit([self.encoder.finish()])
    }
}
