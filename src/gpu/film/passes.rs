//! The small passes over a picture that stays on the device. Shader side: `shaders/film/passes.wgsl`.

use std::sync::Arc;

use glam::UVec2;

use crate::film::TraceError;
use crate::gpu::Device;
use crate::gpu::wgsl::Features;
use crate::gpu::wgsl::link::link;
use crate::gpu::wgsl::record::{Record, constants, record};

/// The side of a workgroup.
const TILE: u32 = 8;

constants! { FRAMEBUFFER_TILE = TILE }

record! {
    /// The uniforms of a pass. The record is bound as it is, so the vectors come first, for their alignment.
    pub(super) struct PassUniforms {
        /// Of the rows that the pass covers.
        size: UVec2,
        source_size: UVec2,
        /// The first of those rows.
        top: u32,
        /// The size of a kernel's result: 1 for a ray, more for a path.
        outcome_words: u32,
        /// A sample's offset within its pixel; or for tone mapping, a threshold's offset within its level.
        offset: f32,
        gain: f32,
        is_filmic: u32,
        working_gamma: f32,
        file_gamma: f32,
    }
}

/// A pass, with what it reads and what it writes.
pub(super) enum Pass<'p> {
    Plan { tasks: &'p wgpu::Buffer },
    Gather { outcomes: &'p wgpu::Buffer, pixels: &'p wgpu::Buffer },
    Resize { source: &'p wgpu::Buffer, pixels: &'p wgpu::Buffer },
    Develop { source: &'p wgpu::Buffer, steps: &'p wgpu::Buffer, display: &'p wgpu::TextureView },
}

/// The passes on one device. They are the same for every scene.
#[derive(Clone)]
pub struct FramebufferPasses {
    pub device: Arc<Device>,
    pipelines: [wgpu::ComputePipeline; 4],
}

impl FramebufferPasses {
    /// Compiles the passes. A failure shows at the device's next check.
    pub fn new(device: Arc<Device>) -> Self {
        let entries = [
            "framebuffer_plan",
            "framebuffer_gather",
            "framebuffer_resize",
            "framebuffer_tone_map",
        ];
        let pipelines = entries
            .map(|entry| device.plain_pipeline(entry, link(&Features::default(), entry).source));
        Self { device, pipelines }
    }

    /// Fails if the device has gone, or anything has gone wrong on it.
    pub fn check(&self) -> Result<(), TraceError> {
        self.device.check()?;
        match self.device.is_lost() {
            true => Err(TraceError::DeviceLost("the window's device has gone".into())),
            false => Ok(()),
        }
    }

    pub(super) fn upload(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        // Not mapped at creation, which panics on a lost device.
        let buffer =
            self.device.buffer(contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
        self.device.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    /// Queues a pass, and does not wait for it.
    pub(super) fn run(&self, pass: Pass, uniforms: PassUniforms) {
        let whole = wgpu::Buffer::as_entire_binding;
        let ([plan, gather, resize, tone_map], device) = (&self.pipelines, &self.device.handle);
        let (pipeline, mut resources) = match pass {
            Pass::Plan { tasks } => (plan, vec![(3, whole(tasks))]),
            Pass::Gather { outcomes, pixels } => {
                (gather, vec![(1, whole(outcomes)), (2, whole(pixels))])
            }
            Pass::Resize { source, pixels } => {
                (resize, vec![(1, whole(source)), (2, whole(pixels))])
            }
            Pass::Develop { source, steps, display } => {
                let display = wgpu::BindingResource::TextureView(display);
                (tone_map, vec![(1, whole(source)), (4, whole(steps)), (5, display)])
            }
        };
        let uniform =
            self.upload(bytemuck::cast_slice(&uniforms.words()), wgpu::BufferUsages::UNIFORM);
        resources.push((0, whole(&uniform)));
        let entries: Vec<_> = (resources.into_iter())
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(uniforms.size.x.div_ceil(TILE), uniforms.size.y.div_ceil(TILE), 1);
        drop(pass);
        self.device.queue.submit([encoder.finish()]);
    }
}
