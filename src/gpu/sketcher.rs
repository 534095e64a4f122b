//! Tracing straight onto a plate, with one ray or path for each pixel.
//!
//! The tasks are listed, run and turned into pixels on the device. The host sends only the rays of a camera that the
//! shader cannot make, and reads only each dispatch's status.

use std::ops::Range;

use glam::{DVec2, UVec2, Vec2, uvec2};
use rayon::prelude::*;
use wgpu::BufferUsages as Usage;

use super::codegen::role;
use super::darkroom::{Pass, Sheet};
use super::heap::Word;
use super::kernel::{Dispatch, Kernel, Resident};
use super::record::{Record, constants};
use super::{Device, GpuPathTracer, GpuTracer, Packer, Plate, path_tracer};
use crate::film::{Burst, Frame, Sample, TraceError};
use crate::scene::{SamplePlace, Settings};

/// So many results of paths fit into one binding on every device.
const MOST_TASKS: u32 = 1 << 20;
/// The word that holds the address of the response.
const LINK_ADDRESS: u32 = Dispatch::ADDRESS + Dispatch::WORDS;

constants! { RESPONSE_LINK_ADDRESS = LINK_ADDRESS }

role!(RESPONSE = "response": &[("light", 3)] => &[("colour", 3)]);

/// What a scene needs for that, besides its tracer.
pub struct Sketcher<'a> {
    /// Where in its pixel a ray starts.
    offset: f32,
    response: Option<Kernel<'a>>,
}

impl<'a> Sketcher<'a> {
    /// Compiles the scene's response to light, if it has one.
    pub fn new(device: &'a Device, settings: &Settings) -> Result<Self, TraceError> {
        let response = settings.response.as_ref().map(|function| {
            let mut packer = Packer::default();
            packer.heap.extend([[0; 4]]);
            let address = packer.function(&RESPONSE, function);
            let mut kernel = Kernel::new(device, packer, "response_main")?;
            kernel.write(LINK_ADDRESS, &[[address; 4]]);
            kernel.compile().map(|_| kernel)
        });
        let offset = if settings.sample_place == SamplePlace::Centre { 0.5 } else { 0.0 };
        Ok(Self { offset, response: response.transpose()? })
    }

    /// Replaces rows of a plate, which is on the tracer's device, by classic ray tracing.
    pub fn rays(
        &mut self,
        tracer: &mut GpuTracer,
        seed: u32,
        plate: &Plate,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        self.trace(tracer, 1, seed, plate, rows)
    }

    /// Likewise by path tracing.
    pub fn paths(
        &mut self,
        tracer: &mut GpuPathTracer,
        seed: u32,
        plate: &Plate,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        let words = size_of::<path_tracer::Outcome>() / size_of::<Word>();
        self.trace(&mut tracer.rig, words, seed, plate, rows)
    }

    fn trace(
        &mut self,
        tracer: &mut GpuTracer,
        outcome_words: usize,
        seed: u32,
        plate: &Plate,
        rows: Range<u32>,
    ) -> Result<(), TraceError> {
        let (darkroom, width) = (&plate.darkroom, plate.size.x);
        let (frame, most_rows) = (Frame { size: plate.size.into(), seed }, MOST_TASKS / width);
        for top in rows.clone().step_by(most_rows as usize) {
            let size = uvec2(width, most_rows.min(rows.end - top));
            let (count, offset) = (size.element_product() as usize, self.offset);
            let sheet = Sheet {
                size,
                top,
                outcome_words: outcome_words as u32,
                offset,
                ..Sheet::default()
            };
            let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
            let room =
                |words| darkroom.device.buffer((count * words * size_of::<Word>()) as u64, usage);

            let (tasks, task_words) = if tracer.needs_host_rays() {
                let tasks = with_rays(tracer, &frame, &sheet);
                (darkroom.upload(bytemuck::cast_slice(&tasks), usage), 3)
            } else {
                let tasks = room(1);
                darkroom.run(Pass::Plan { tasks: &tasks }, sheet);
                (tasks, 1)
            };
            let outcomes = room(outcome_words);
            tracer.kernel_for(&frame).run_resident(
                count,
                Resident { buffer: &tasks, first: 0, words: task_words },
                Resident { buffer: &outcomes, first: 0, words: outcome_words },
            )?;
            darkroom.run(Pass::Gather { outcomes: &outcomes, pixels: &plate.pixels }, sheet);
            if let Some(response) = &mut self.response {
                let pixels =
                    Resident { buffer: &plate.pixels, first: (top * width) as usize, words: 1 };
                response.run_resident(count, pixels, pixels)?;
            }
        }
        Ok(())
    }
}

/// The tasks for a sheet, each followed by its eye ray.
fn with_rays(tracer: &GpuTracer, frame: &Frame, sheet: &Sheet) -> Vec<[Word; 3]> {
    let host_ray = tracer.host_rays(frame);
    let with_ray = |index: u32| {
        let at = uvec2(index % sheet.size.x, sheet.top + index / sheet.size.x);
        let (task, pixel) = task(frame, sheet, at);
        let [origin, direction] =
            host_ray(at.as_dvec2() + DVec2::splat(sheet.offset.into()), pixel, 0);
        [task, origin, direction]
    };
    (0..sheet.size.element_product()).into_par_iter().map(with_ray).collect()
}

/// The film's first task for a pixel, and the number that fixes its random numbers.
fn task(frame: &Frame, sheet: &Sheet, at: UVec2) -> (Word, u32) {
    if sheet.outcome_words > 1 {
        let burst = Burst { x: at.x, y: at.y, first: 0, count: 1 };
        return (bytemuck::cast(burst), burst.pixel(frame));
    }
    let (Vec2 { x, y }, pixel) = (at.as_vec2() + sheet.offset, at.y * (sheet.size.x + 1) + at.x);
    (bytemuck::cast(Sample { x, y, pixel, index: 0 }), pixel)
}
