//! Classic pictures on the device: antialiasing and focal blur. Twins: `integrator::{sampler, antialias}`. Shader side:
//! `shaders/film/classic.wgsl`.
//!
//! Passes list the samples, add them up in a fixed order, and list the pixels that need more. The host learns only how
//! long each list is.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use glam::UVec2;

use super::tone::{Developed, corner, size};
use super::workspace::{Slot, Workspace};
use crate::film::{Area, Pixels, Quantising, STRIPE_ROWS};
use crate::gpu::GpuWhittedTracer;
use crate::gpu::runtime::kernel::WORD_BYTES;
use crate::gpu::view::GpuSceneView;
use crate::gpu::wgsl::record::{accessors, constants, record};
use crate::gpu::whitted::Fallback;
use crate::integrator::{Blur, ClassicFilm, ClassicWork, DeviceImage, Frame, Halt, Plan};

/// The most samples of one pixel in a list, which one invocation adds up.
const MOST_SERIES: u32 = 1 << 10;

constants! { STRIPE_ROWS = STRIPE_ROWS }

record! {
    pub(super) struct Sampling {
        picture_width: u32,
        seed: u32,
        /// The block of pixels that get a first sample: its top left corner in the picture, and its size.
        block_corner: UVec2,
        block_size: UVec2,
        /// The pixels that are wanted, within the block.
        corner: UVec2,
        size: UVec2,
        /// Whether the pass is for pixels on the list, rather than for all of the block.
        has_list: bool,
        first_item: u32,
        /// The samples that each gets now, the index of the first, and how many it has had.
        samples: u32,
        first_index: u32,
        earlier_samples: u32,
        /// The side of a pixel's grid of cells, and where in its cell a sample lies.
        side: u32,
        offset: f32,
        rays_per_cell: u32,
        jitter_px: f32,
        /// Whether the source holds each pixel's sum of squared deviations, and the variance of the mean that is
        /// enough.
        has_deviations: bool,
        variance: f32,
        /// What tells that two colours differ.
        threshold: f32,
        exponent: f32,
        compares_sides: bool,
        /// How often a pixel may be quartered, and how often these squares have been.
        splits: u32,
        level: u32,
    }
}

record! {
    struct IndirectUniforms {
        width: u32,
        /// The wanted pixels' top left corner within the block of pixels and within the light, and the widths of those.
        corner: UVec2,
        light_corner: UVec2,
        block_width: u32,
        light_width: u32,
    }
}

accessors!(read Sampling with film_uniform, read IndirectUniforms with film_uniform);

/// One area in the making.
pub(super) struct DeviceSampler<'s, 'a> {
    pub workspace: &'s mut Workspace<'a>,
    view: &'s mut GpuSceneView<'a>,
    fallback: &'s mut Fallback<'a>,
    frame: Frame,
    applies_response: bool,
    cancelled: &'s AtomicBool,
    samples: u64,
    /// For the next list; see [`crate::gpu::runtime::kernel::List::resampling`].
    resampling: Option<u32>,
}

impl ClassicFilm for GpuWhittedTracer<'_> {
    fn render(
        &mut self,
        work: ClassicWork,
        quantising: Option<Quantising>,
    ) -> Result<(Pixels, u64), Halt> {
        let ClassicWork { frame, plan, area, applies_response, indirect, cancelled } = work;
        let Self { workspace, view, fallback } = self;
        let mut sampler = DeviceSampler {
            workspace,
            view,
            fallback,
            frame,
            applies_response,
            cancelled,
            samples: 0,
            resampling: None,
        };
        let developed = Developed { block: sampler.sample(plan, area)?, area: area.clone() };
        if let Some(indirect) = indirect {
            sampler.add_indirect(&developed, indirect)?;
        }
        let pixels = match quantising {
            Some(quantising) => {
                Pixels::Levels(developed.levels(sampler.workspace, quantising)?.into())
            }
            None => {
                Pixels::Values(bytemuck::cast_slice(&developed.colours(sampler.workspace)?).into())
            }
        };
        Ok((pixels, sampler.samples))
    }

    fn lanes(&self) -> usize {
        self.view.lanes()
    }

    fn samples_per_dispatch(&self) -> usize {
        self.view.tasks_per_dispatch()
    }
}

impl DeviceSampler<'_, '_> {
    /// Leaves the colours of `area` in the pixels' slot, and gives the block that they lie in.
    fn sample(&mut self, plan: &Plan, area: &Area) -> Result<Area, Halt> {
        match *plan {
            Plan::Single { offset } => {
                let sampling = Sampling { offset, ..self.begin(area, area) };
                self.add(sampling, area.pixel_count(), 0..1)?;
            }
            Plan::Blurred { offset, blur } => self.blurred(area, offset, blur)?,
            Plan::Grid { side, ref cells, lens_rays } => {
                let sampling =
                    Sampling { side, rays_per_cell: lens_rays, ..self.begin(area, area) };
                let indices = (1 + cells.start) * lens_rays..(1 + cells.end) * lens_rays;
                self.add(sampling, area.pixel_count(), indices)?;
            }
            Plan::Neighbours { contrast, side, jitter } => {
                let block = area.widened(1).within(self.frame.size);
                let (threshold, exponent) = (contrast.threshold, contrast.exponent);
                let centres = Sampling { threshold, exponent, ..self.begin(&block, area) };
                self.add(centres, block.pixel_count(), 0..1)?;
                let edges = self.select("classic_find_edges", centres, area.pixel_count())?;
                let jitter_px = jitter / side as f32;
                let grid =
                    Sampling { has_list: true, earlier_samples: 1, side, jitter_px, ..centres };
                self.resampling = (block.pixel_count() <= self.most_tasks()).then_some(side * side);
                self.add(grid, edges, 1..1 + side * side)?;
                return Ok(block);
            }
            Plan::Subdivided(subdivision) => self.subdivide(area, subdivision)?,
        }
        Ok(area.clone())
    }

    /// The most samples in a list: those of the largest strip, with its apron.
    fn most_tasks(&self) -> usize {
        ClassicWork::usual_pixels(self.view.lanes()) * 9 / 8
    }

    /// Makes room for a block, and gives the uniforms for a sample at the centre of each of its pixels.
    pub fn begin(&mut self, block: &Area, area: &Area) -> Sampling {
        self.workspace.reserve(Slot::Pixels, block.pixel_count());
        self.workspace.reserve(Slot::Source, 1);
        self.workspace.reserve(Slot::List, block.pixel_count().div_ceil(4));
        self.workspace.reserve(Slot::NextList, block.pixel_count().div_ceil(4));
        Sampling {
            picture_width: self.frame.size[0],
            seed: self.frame.seed,
            block_corner: corner(block),
            block_size: size(block),
            corner: corner(area) - corner(block),
            size: size(area),
            side: 1,
            offset: 0.5,
            rays_per_cell: 1,
            ..Sampling::default()
        }
    }

    /// Adds the samples with these indices to the means of so many pixels.
    pub fn add(
        &mut self,
        sampling: Sampling,
        pixels: usize,
        indices: Range<u32>,
    ) -> Result<(), Halt> {
        for first_index in indices.clone().step_by(MOST_SERIES as usize) {
            let samples = MOST_SERIES.min(indices.end - first_index);
            let earlier_samples = sampling.earlier_samples + (first_index - indices.start);
            let most = self.most_tasks() / samples as usize;
            for first in (0..pixels).step_by(most) {
                let (first_item, items) = (first as u32, most.min(pixels - first));
                let part =
                    Sampling { first_item, samples, first_index, earlier_samples, ..sampling };
                self.trace("classic_plan", part, items * samples as usize)?;
                self.workspace.run("classic_add", items, &part);
            }
        }
        Ok(())
    }

    /// Has the pass `plan` list so many samples, and traces them.
    pub fn trace(
        &mut self,
        plan: &'static str,
        sampling: Sampling,
        count: usize,
    ) -> Result<(), Halt> {
        let tasks = self.workspace.reserve(Slot::Tasks, count);
        self.workspace.run(plan, count, &sampling);
        self.workspace.trace(
            self.view.kernel_for(&self.frame),
            count,
            1,
            self.resampling.take(),
            self.cancelled,
        )?;
        self.samples += count as u64;
        if self.view.take_given_up() {
            let (buffer, bytes) =
                (self.workspace.bound(Slot::Results), 0..count as u64 * WORD_BYTES);
            let samples = self.workspace.read(&tasks, bytes.clone())?;
            let mut results = self.workspace.read(&buffer, bytes)?;
            self.fallback.complete(&self.frame, &samples, &mut results)?;
            self.workspace.write(&buffer, 0, &results);
        }
        if self.applies_response {
            self.respond(Slot::Results, count)?;
        }
        Ok(())
    }

    /// Puts the first `count` words of a slot through the scene's response to light, if it has one.
    fn respond(&mut self, slot: Slot, count: usize) -> Result<(), Halt> {
        let Some(response) = self.view.response()? else { return Ok(()) };
        let (light, bytes) = (self.workspace.bound(slot), count as u64 * WORD_BYTES);
        let tasks = self.workspace.reserve(Slot::Tasks, count);
        self.workspace.encoder().copy_buffer_to_buffer(&light, 0, &tasks, 0, bytes);
        self.workspace.trace(response, count, 1, None, self.cancelled)?;
        if slot != Slot::Results {
            let colours = self.workspace.bound(Slot::Results);
            self.workspace.encoder().copy_buffer_to_buffer(&colours, 0, &light, 0, bytes);
        }
        Ok(())
    }

    fn add_indirect(&mut self, pixels: &Developed, light: &DeviceImage) -> Result<(), Halt> {
        let Developed { block, area } = pixels;
        let uniforms = IndirectUniforms {
            width: size(area).x,
            corner: corner(area) - corner(block),
            light_corner: corner(area) - corner(&light.area),
            block_width: size(block).x,
            light_width: size(&light.area).x,
        };
        self.workspace.bind(Slot::Source, &light.buffer);
        self.workspace.run("classic_add_indirect", area.pixel_count(), &uniforms);
        self.respond(Slot::Pixels, block.pixel_count())
    }

    /// Makes the list those of so many pixels that the pass `test` picks, and gives their number.
    fn select(
        &mut self,
        test: &'static str,
        sampling: Sampling,
        items: usize,
    ) -> Result<usize, Halt> {
        self.workspace.run(test, items, &sampling);
        self.workspace.swap(Slot::List, Slot::NextList);
        Ok(self.workspace.appended()?)
    }

    fn blurred(&mut self, area: &Area, offset: f32, blur: Blur) -> Result<(), Halt> {
        let (jitter_px, variance) = (f32::from(blur.covers_pixel), blur.variance as f32);
        let mut sampling = Sampling {
            offset,
            jitter_px,
            has_deviations: true,
            variance,
            ..self.begin(area, area)
        };
        let mut noisy = area.pixel_count();
        self.workspace.reserve(Slot::Source, noisy);
        for rays in blur.rounds() {
            self.add(sampling, noisy, rays.clone())?;
            sampling.earlier_samples = rays.end;
            if (blur.least..blur.most).contains(&rays.end) {
                noisy = self.select("classic_find_noise", sampling, noisy)?;
                sampling.has_list = true;
            }
            if noisy == 0 {
                break;
            }
        }
        Ok(())
    }
}
