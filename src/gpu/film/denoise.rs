//! The built-in denoiser on a device. Twin: `film::denoise`. Shader side: `shaders/film/denoise.wgsl`.

use glam::{Vec3, Vec4};

use super::path::{PathPixels, PathUniforms};
use super::tone::Developed;
use super::workspace::{Slot, Workspace};
use crate::film::{
    ALBEDO_FLOOR, Area, BAND_ROWS, Cell, Denoiser, FALLOFF_SQUARINGS, Guided, PathPixel,
    TraceError, restraint,
};
use crate::gpu::Device;
use crate::gpu::wgsl::record::constants;

/// The rows beyond a part that can affect it: whole bands, and at least the filter's reach.
const APRON_ROWS: u32 = (2 << Guided::LEVELS) + BAND_ROWS;
/// A film is denoised in parts of at most so many pixels.
const PART_PIXELS: usize = 1 << 21;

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

impl PathPixels<'_> {
    /// How many rows of `area` can be denoised at once; 0 if it is too wide.
    pub(super) fn part_rows(&self, area: &Area) -> u32 {
        let most = self.workspace.most_items(self.words).min(PART_PIXELS);
        match (most / area.columns.len()) as u32 {
            rows if rows >= area.rows.len() as u32 => rows.next_multiple_of(BAND_ROWS),
            rows => rows.saturating_sub(2 * APRON_ROWS) / BAND_ROWS * BAND_ROWS,
        }
    }

    /// Filters the pixels, and has `read` fetch `area` part by part.
    pub(super) fn develop<T>(
        &mut self,
        area: &Area,
        filtering: Filtering,
        read: impl Fn(&Developed, &mut Workspace) -> Result<Vec<T>, TraceError>,
    ) -> Result<Vec<T>, TraceError> {
        let (all, mut found) = (self.area.clone(), Vec::new());
        let (step, apron) =
            (self.part_rows(&all), if filtering == Filtering::None { 0 } else { APRON_ROWS });
        for top in all.rows.clone().step_by(step as usize) {
            let rows = top.max(area.rows.start)..(top + step).min(area.rows.end);
            if rows.is_empty() {
                continue;
            }
            let around =
                top.saturating_sub(apron).max(all.rows.start)..(rows.end + apron).min(all.rows.end);
            let block = Area { columns: all.columns.clone(), rows: around };
            self.filter(&block, filtering);
            let part = Developed { block, area: Area { columns: area.columns.clone(), rows } };
            let mut part = read(&part, &mut self.workspace)?;
            if found.is_empty() { found = part } else { found.append(&mut part) }
        }
        Ok(found)
    }

    /// Leaves the colours of `block` in the pixels' slot.
    pub(super) fn filter(&mut self, block: &Area, filtering: Filtering) {
        let (uniforms, count, workspace) =
            (self.bind(block), block.pixel_count(), &mut self.workspace);
        workspace.reserve(Slot::Pixels, count);
        let Guided { levels, noise_tolerance } = match filtering {
            Filtering::None => return workspace.run("path_film_colours", count, &uniforms),
            Filtering::Plain(filter) => filter,
            Filtering::Restrained => Guided::USUAL,
        };
        workspace.borrow(Slot::Source, Slot::Results, count);
        workspace.reserve(Slot::Output, count.div_ceil(4));
        workspace.run("denoise_begin", count, &uniforms);
        for level in 0..levels {
            workspace.swap(Slot::Pixels, Slot::Source);
            workspace.run(
                "denoise_filter",
                count,
                &PathUniforms { stride: 1 << level, noise_tolerance, ..uniforms },
            );
        }
        workspace.run("denoise_end", count, &uniforms);
        if filtering == Filtering::Restrained {
            for entry in ["restraint_measure", "restraint_end"] {
                workspace.run(entry, count, &uniforms);
            }
        }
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
}
