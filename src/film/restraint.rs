//! Keeps the denoiser from doing harm, by taking back the part of its change that does not look like noise removed.
//!
//! The filter trusts each pixel's variance, which treats the samples as independent. Stratified samples can have a
//! hundredth of that error, and the filter then blurs what was nearly right. If a pixel has noise of variance σ² and
//! the filter changes it by d, the error is least with the share σ² / E[d²] of the change (Stein shrinkage).
//! Noise is white, so σ² is measured from the picture itself: it is the finest detail that the change cancels.
//!
//! Twin: `shaders/film/restraint.wgsl`.

use glam::Vec3;
use rayon::prelude::*;

use super::{Denoiser, PathPixel, TraceError, mean_square};

/// Detail is a pixel minus the mean of its 3 × 3 block, which has this share of the variance of white noise.
pub const DETAIL_SHARE: f32 = 8.0 / 9.0;
/// Blurring an edge cancels fine detail too. So the change fades where the variance is below this share of the squared
/// contrast in the block, at 16 samples.
pub const EDGE_CAUTION: f32 = 0.06;
/// With more samples the contrast counts for less, though not as fast as the variance falls.
pub const CAUTION_EXPONENT: f32 = -0.3;

/// A denoiser whose changes are kept only as far as they remove noise.
pub struct Restrained<'a>(pub Box<dyn Denoiser + 'a>);

/// The indices of the 3 × 3 block round a pixel. Those beyond the border are the pixel's own.
fn block(index: usize, width: usize, len: usize) -> [usize; 9] {
    std::array::from_fn(|tap| {
        let x = (index % width + tap % 3).checked_sub(1).filter(|&x| x < width);
        let y = (index / width + tap / 3).checked_sub(1).filter(|&y| y < len / width);
        x.zip(y).map_or(index, |(x, y)| y * width + x)
    })
}

impl Denoiser for Restrained<'_> {
    fn denoise(&mut self, pixels: &[PathPixel], width: usize) -> Result<Vec<Vec3>, TraceError> {
        let filtered = self.0.denoise(pixels, width)?;
        let around = |index| block(index, width, pixels.len());
        let light: Vec<Vec3> = pixels.par_iter().map(|pixel| pixel.lit * pixel.gain()).collect();
        let change: Vec<Vec3> =
            filtered.iter().zip(pixels).map(|(&colour, pixel)| colour - pixel.colour).collect();
        // For each pixel: the noise that the change cancels, the change's square, and the stated variance.
        let measure = |(index, pixel): (usize, &PathPixel)| {
            let detail = |of: &[Vec3]| {
                of[index] - around(index).iter().map(|&at| of[at]).sum::<Vec3>() / 9.0
            };
            let cancelled = -detail(&light).dot(detail(&change)) / (3.0 * DETAIL_SHARE);
            let variance = pixel.variance() * pixel.gain().max_element().powi(2);
            Vec3::new(cancelled, mean_square(change[index]), variance)
        };
        let measures: Vec<Vec3> = pixels.par_iter().enumerate().map(measure).collect();
        let restrained = |(index, pixel): (usize, &PathPixel)| {
            let means = around(index).iter().map(|&at| measures[at]).sum::<Vec3>() / 9.0;
            let [cancelled, changed, variance] = means.to_array();
            let clean = around(index).map(|at| light[at] + change[at]);
            let contrast = clean.into_iter().fold(Vec3::MIN, Vec3::max)
                - clean.into_iter().fold(Vec3::MAX, Vec3::min);
            let caution = EDGE_CAUTION * (pixel.samples.max(1.0) / 16.0).powf(CAUTION_EXPONENT);
            let share = (cancelled / (changed + 1e-30)).clamp(0.0, 1.0) * variance
                / (variance + caution * mean_square(contrast) + 1e-30);
            // Squared, since both estimates err on the high side.
            pixel.colour + change[index] * if share.is_finite() { share * share } else { 1.0 }
        };
        Ok(pixels.par_iter().enumerate().map(restrained).collect())
    }
}
