//! The denoiser's filter on a device. Shader side: `shaders/film/denoise.wgsl`.

use glam::Vec4;

use crate::film::{Cell, Filter, TraceError};
use crate::gpu::pack::heap::Word;
use crate::gpu::runtime::kernel::{Dispatch, Kernel};
use crate::gpu::wgsl::record::{Record, constants};
use crate::gpu::{Device, Packer};

const CELLS_ADDRESS: u32 = Dispatch::ADDRESS + Dispatch::WORDS;
/// So many words fit into one binding on every device, where they can be replaced.
const REPLACEABLE_WORDS: usize = (1 << 23) - CELLS_ADDRESS as usize;

constants! {
    DENOISE_CELLS_ADDRESS = CELLS_ADDRESS,
    DENOISE_NORMAL_STRICTNESS = Cell::NORMAL_STRICTNESS,
    DENOISE_ALBEDO_STRICTNESS = Cell::ALBEDO_STRICTNESS,
    DENOISE_LEAST_OWN_WEIGHT = Cell::LEAST_OWN_WEIGHT,
    DENOISE_NOISE_TOLERANCE = Cell::NOISE_TOLERANCE,
}

pub struct GpuFilter<'a> {
    device: &'a Device,
    /// With the number of words that it has room for.
    kernel: Option<(Kernel<'a>, usize)>,
}

impl<'a> GpuFilter<'a> {
    pub fn new(device: &'a Device) -> Self {
        Self { device, kernel: None }
    }
}

impl Filter for GpuFilter<'_> {
    fn apply(
        &mut self,
        cells: &[Cell],
        width: usize,
        stride: u32,
    ) -> Result<Vec<Vec4>, TraceError> {
        let words: &[Word] = bytemuck::cast_slice(cells);
        let kernel = match &mut self.kernel {
            Some((kernel, room)) if words.len() <= REPLACEABLE_WORDS.min(*room) => {
                kernel.write(CELLS_ADDRESS, words);
                kernel
            }
            slot => {
                let mut packer = Packer::default();
                packer.heap.extend(words.iter().copied());
                &mut slot.insert((Kernel::new(self.device, packer, "denoise_main")?, words.len())).0
            }
        };
        let task = |index| [index as u32, width as u32, (cells.len() / width) as u32, stride];
        let signals: Vec<[f32; 4]> = kernel.run(&(0..cells.len()).map(task).collect::<Vec<_>>())?;
        Ok(signals.into_iter().map(Vec4::from).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::denoise_testing::{SIDE, noisy_wall};
    use crate::film::{CpuFilter, Denoiser, Guided};

    #[test]
    fn it_agrees_with_its_twin() {
        let device = crate::gpu::runtime::device::for_tests();
        let filters: [Box<dyn Filter>; 2] = [Box::new(GpuFilter::new(device)), Box::new(CpuFilter)];
        let [gpu, cpu] = filters
            .map(|filter| Guided { filter, levels: 4 }.denoise(&noisy_wall(), SIDE).unwrap());
        assert!(gpu.iter().zip(cpu).all(|(gpu, cpu)| gpu.abs_diff_eq(cpu, 1e-3)));
    }
}
