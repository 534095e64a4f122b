//! The built-in denoiser on a device. Twin: `film::denoise`. Shader side: `shaders/film/denoise.wgsl`.
//!
//! It goes down a picture in steps. Each pass stays some rows ahead of the next, so no pixel is filtered twice, and its
//! buffers need room for only one step and a margin.

use std::ops::Range;

use glam::{Vec3, Vec4, uvec2};

use super::path::{PathPixels, PathUniforms};
use super::ring::Ring;
use super::tone::Developed;
use super::workspace::{Slot, Workspace};
use crate::film::{
    ALBEDO_FLOOR, Area, BAND_ROWS, Cell, Denoiser, FALLOFF_SQUARINGS, Guided, PathPixel,
    TraceError, restraint,
};
use crate::gpu::Device;
use crate::gpu::wgsl::record::constants;
use crate::integrator::LOOKAHEAD_ROWS;

/// A step has at least so many pixels, and so many for each of the device's lanes.
const LEAST_STEP_PIXELS: usize = 1 << 16;
const STEP_ROUNDS: usize = 8;

constants! {
    DENOISE_ALBEDO_FLOOR = ALBEDO_FLOOR,
    DENOISE_FALLOFF_SQUARINGS = FALLOFF_SQUARINGS,
    DENOISE_NORMAL_STRICTNESS = Cell::NORMAL_STRICTNESS,
    DENOISE_ALBEDO_STRICTNESS = Cell::ALBEDO_STRICTNESS,
    DENOISE_LEAST_OWN_WEIGHT = Cell::LEAST_OWN_WEIGHT,
    RESTRAINT_DETAIL_SHARE = restraint::DETAIL_SHARE,
    RESTRAINT_EDGE_CAUTION = restraint::EDGE_CAUTION,
    RESTRAINT_CAUTION_EXPONENT = restraint::CAUTION_EXPONENT,
}

/// What is done about noise.
#[derive(Clone, Copy, PartialEq)]
pub enum Filtering {
    None,
    /// The filter alone.
    Plain(Guided),
    /// What `--denoise` does: all levels, and then [`restraint`].
    Restrained,
}

/// For pixels that are on the host.
pub struct GpuDenoiser<'a> {
    pixels: PathPixels<'a>,
    filter: Guided,
}

impl<'a> GpuDenoiser<'a> {
    pub fn new(device: &'a Device, filter: Guided) -> Self {
        Self { pixels: PathPixels::new(device, true), filter }
    }
}

impl Denoiser for GpuDenoiser<'_> {
    fn denoise(&mut self, pixels: &[PathPixel], width: usize) -> Result<Vec<Vec3>, TraceError> {
        let area = Area::whole([width as u32, (pixels.len() / width) as u32]);
        if !self.pixels.can_hold(&area) {
            return self.filter.denoise(pixels, width);
        }
        self.pixels.hold(&area, false);
        self.pixels.write(&area, pixels);
        let colours =
            self.pixels.develop(&area, Filtering::Plain(self.filter), Developed::colours)?;
        Ok(colours.into_iter().map(Vec4::truncate).collect())
    }
}

/// One of the denoiser's passes.
struct Pass {
    entry: &'static str,
    /// How far apart its taps are, if it is a level of the filter.
    stride: u32,
    /// How many rows it stays behind the pass before it.
    lag: u32,
}

impl Filtering {
    fn filter(self) -> Option<Guided> {
        match self {
            Filtering::None => None,
            Filtering::Plain(filter) => Some(filter),
            Filtering::Restrained => Some(Guided::USUAL),
        }
    }

    /// A pass lags by as many rows as it reads ahead. As the strides grow, it then overwrites only rows that the passes
    /// before it have done with, so two buffers serve them all.
    fn passes(self) -> Vec<Pass> {
        let plain = |entry, lag| Pass { entry, stride: 0, lag };
        let Some(Guided { levels, .. }) = self.filter() else {
            return vec![plain("path_film_colours", 0)];
        };
        let level =
            |level: u32| Pass { entry: "denoise_filter", stride: 1 << level, lag: 2 << level };
        let mut passes = vec![plain("denoise_begin", 1)];
        passes.extend((0..levels).map(level).chain([plain("denoise_end", 0)]));
        if self == Filtering::Restrained {
            // The measures overwrite what the last level reads.
            passes.extend([plain("restraint_measure", 1 << levels), plain("restraint_end", 1)]);
        }
        passes
    }
}

impl PathPixels<'_> {
    /// The rows round a step that its passes use.
    pub(super) const MARGIN_ROWS: u32 = BAND_ROWS + LOOKAHEAD_ROWS;

    /// See [`crate::integrator::PathFilm::step_rows`].
    pub(super) fn step_rows(&self, area: &Area) -> u32 {
        let rows_of = |pixels: usize| (pixels / area.columns.len()) as u32 / BAND_ROWS * BAND_ROWS;
        let wanted = rows_of(LEAST_STEP_PIXELS.max(STEP_ROUNDS * self.lanes)).max(BAND_ROWS);
        match rows_of(self.workspace.most_items(self.words)) {
            most if most >= area.rows.len() as u32 => wanted,
            most => wanted.min(most.saturating_sub(Self::MARGIN_ROWS)),
        }
    }

    /// Filters the next rows, and has `read` fetch them step by step.
    pub(super) fn develop<T>(
        &mut self,
        area: &Area,
        filtering: Filtering,
        read: impl Fn(&Developed, &mut Workspace) -> Result<Vec<T>, TraceError>,
    ) -> Result<Vec<T>, TraceError> {
        let (step, mut found) = (self.step_rows(&self.area), Vec::new());
        for part in area.parts(step) {
            let mut part = read(&self.filter(&part, step, filtering), &mut self.workspace)?;
            if found.is_empty() { found = part } else { found.append(&mut part) }
        }
        Ok(found)
    }

    /// Leaves the colours of `area` in the pixels' slot. The calls go down the held pixels from their top, with the same
    /// `step` and at most so many rows each.
    pub(super) fn filter(&mut self, area: &Area, step: u32, filtering: Filtering) -> Developed {
        let Range { start: top, end: bottom } = self.area.rows;
        let Range { start, end } = area.rows;
        let rows = start.saturating_sub(BAND_ROWS).max(top)..bottom.min(end + LOOKAHEAD_ROWS);
        let block = Area { columns: area.columns.clone(), rows };
        let signals = Ring::new(&self.area, step + Self::MARGIN_ROWS);
        let ([run, _], length) = (signals.runs(&block.rows), signals.extent.pixel_count());
        let uniforms = PathUniforms {
            signal_ring: uvec2(run.start as u32, length as u32),
            noise_tolerance: filtering.filter().map_or(0.0, |filter| filter.noise_tolerance),
            ..self.bind(&block)
        };
        let workspace = &mut self.workspace;
        workspace.reserve(Slot::Pixels, length);
        if filtering != Filtering::None {
            workspace.reserve(Slot::Source, length);
            workspace.reserve(Slot::NextList, length.div_ceil(4));
        }
        let passes = filtering.passes();
        let mut lead: u32 = passes.iter().map(|pass| pass.lag).sum();
        for Pass { entry, stride, lag } in passes {
            lead -= lag;
            if stride > 0 {
                workspace.swap(Slot::Pixels, Slot::Source);
            }
            // Where in the block this pass has got to once the rows before `row` are finished.
            let reached = |row: u32| {
                let row = if row == top { top } else { bottom.min(row + lead) };
                block.index(block.columns.start, row)
            };
            let (first_item, items) = (reached(start) as u32, reached(end) - reached(start));
            if items > 0 {
                workspace.run(entry, items, &PathUniforms { first_item, stride, ..uniforms });
            }
        }
        Developed { block: signals.extent, area: area.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::denoise_testing::{SIDE, noisy_wall};

    #[test]
    fn it_agrees_with_its_twin() {
        let device = crate::gpu::runtime::device::for_tests();
        let gpu = GpuDenoiser::new(device, Guided::USUAL).denoise(&noisy_wall(), SIDE).unwrap();
        let mut twin = Guided::USUAL;
        let cpu = twin.denoise(&noisy_wall(), SIDE).unwrap();
        assert_eq!(gpu.len(), cpu.len());
        assert!(gpu.iter().zip(cpu).all(|(gpu, cpu)| gpu.abs_diff_eq(cpu, 1e-3)));
    }

    #[test]
    fn its_passes_look_as_far_ahead_as_the_integrator_traces() {
        let lags = Filtering::Restrained.passes().into_iter().map(|pass| pass.lag);
        assert_eq!(lags.sum::<u32>(), LOOKAHEAD_ROWS);
    }
}
