//! Tracing straight onto a framebuffer, with one ray or path for each pixel.
//!
//! The tasks are listed, run and turned into pixels on the device. The host sends only the rays of a camera that the
//! shader cannot make, and reads only each dispatch's status.

use std::ops::Range;

use glam::{DVec2, UVec2, Vec2, uvec2};
use rayon::prelude::*;
use wgpu::BufferUsages as Usage;

use super::passes::{Pass, PassUniforms};
use super::response;
use crate::film::TraceError;
use crate::gpu::pack::heap::Word;
use crate::gpu::runtime::kernel::{Kernel, Resident};
use crate::gpu::view::GpuSceneView;
use crate::gpu::{Device, Framebuffer, GpuPathTracer, GpuWhittedTracer, path};
use crate::integrator::{Frame, Sample, SampleBatch};
use crate::scene::{SamplePlace, Settings};

/// So many results of paths fit into one binding on every device.
const MOST_TASKS: u32 = 1 << 20;

/// What a scene needs for previews, besides its tracer.
pub struct Previewer<'a> {
    /// Where in its pixel a ray starts.
    offset: f32,
    response: Option<Kernel<'a>>,
}

impl<'a> Previewer<'a> {
    /// Compiles the scene's response to light, if it has one.
    pub fn new(device: &'a Device, settings: &Settings) -> Result<Self, TraceError> {
        let response =
            settings.response.as_ref().map(|function| response::kernel(device, function));
        let offset = if settings.sample_place == SamplePlace::Centre { 0.5 } else { 0.0 };
        Ok(Self { offset, response: response.transpose()? })
    }

    /// Replaces rows of a framebuffer, which is on the tracer's device, by classic ray tracing.
    pub fn rays(
        &mut self,
        tracer: &mut GpuWhittedTracer,
        seed: u32,
        framebuffer: &Framebuffer,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        self.trace(&mut tracer.view, 1, seed, framebuffer, rows)
    }

    /// Likewise by path tracing.
    pub fn paths(
        &mut self,
        tracer: &mut GpuPathTracer,
        seed: u32,
        framebuffer: &Framebuffer,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        let words = size_of::<path::Outcome>() / size_of::<Word>();
        self.trace(&mut tracer.view, words, seed, framebuffer, rows)
    }

    fn trace(
        &mut self,
        view: &mut GpuSceneView,
        outcome_words: usize,
        seed: u32,
        framebuffer: &Framebuffer,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        let (passes, width) = (&framebuffer.passes, framebuffer.size.x);
        let (frame, most_rows) =
            (Frame { size: framebuffer.size.into(), seed }, MOST_TASKS / width);
        for top in rows.clone().step_by(most_rows as usize) {
            let size = uvec2(width, most_rows.min(rows.end - top));
            let (count, offset) = (size.element_product() as usize, self.offset);
            let uniforms = PassUniforms {
                size,
                top,
                outcome_words: outcome_words as u32,
                offset,
                ..PassUniforms::default()
            };
            let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
            let room =
                |words| passes.device.buffer((count * words * size_of::<Word>()) as u64, usage);

            let (tasks, task_words) = if view.needs_host_rays() {
                let tasks = with_rays(view, &frame, &uniforms);
                (passes.upload(bytemuck::cast_slice(&tasks), usage), 3)
            } else {
                let tasks = room(1);
                passes.run(Pass::Plan { tasks: &tasks }, uniforms);
                (tasks, 1)
            };
            let outcomes = room(outcome_words);
            view.kernel_for(&frame).run_resident(
                count,
                Resident { buffer: &tasks, first: 0, words: task_words },
                Resident { buffer: &outcomes, first: 0, words: outcome_words },
            )?;
            passes.run(Pass::Gather { outcomes: &outcomes, pixels: &framebuffer.pixels }, uniforms);
            if let Some(response) = &mut self.response {
                let pixels = Resident {
                    buffer: &framebuffer.pixels,
                    first: (top * width) as usize,
                    words: 1,
                };
                response.run_resident(count, pixels, pixels)?;
            }
        }
        Ok(())
    }
}

/// The tasks for some rows, each followed by its eye ray.
fn with_rays(view: &GpuSceneView, frame: &Frame, uniforms: &PassUniforms) -> Vec<[Word; 3]> {
    let host_ray = view.host_rays(frame);
    let with_ray = |index: u32| {
        let at = uvec2(index % uniforms.size.x, uniforms.top + index / uniforms.size.x);
        let (task, pixel) = task(frame, uniforms, at);
        let [origin, direction] =
            host_ray(at.as_dvec2() + DVec2::splat(uniforms.offset.into()), pixel, 0);
        [task, origin, direction]
    };
    (0..uniforms.size.element_product()).into_par_iter().map(with_ray).collect()
}

/// The film's first task for a pixel, and the number that fixes its random numbers.
fn task(frame: &Frame, uniforms: &PassUniforms, at: UVec2) -> (Word, u32) {
    if uniforms.outcome_words > 1 {
        let sample_batch = SampleBatch { x: at.x, y: at.y, first: 0, count: 1 };
        return (bytemuck::cast(sample_batch), sample_batch.pixel(frame));
    }
    let (Vec2 { x, y }, pixel) =
        (at.as_vec2() + uniforms.offset, at.y * (uniforms.size.x + 1) + at.x);
    (bytemuck::cast(Sample { x, y, pixel, index: 0 }), pixel)
}
