//! Denoising the shadow of `--ground`.
//!
//! That shadow lies in the backdrop's colour or in alpha, which denoisers leave alone. A pixel that shows only the
//! backdrop has no light of its own, so all of its variance is the shadow's.

use glam::Vec3;

use super::{Denoiser, Guided, PathPixel, Restrained, TraceError, mean_square};

/// The filter's levels.
const LEVELS: u32 = 3;

fn is_backdrop(pixel: &PathPixel) -> bool {
    pixel.albedo == Vec3::ZERO && pixel.lit == Vec3::ZERO
}

/// Takes the noise out of the shadow in a block of pixels, if they have one.
pub(super) fn denoise_ground(pixels: &mut [PathPixel], width: usize) -> Result<(), TraceError> {
    if !pixels.iter().any(|pixel| is_backdrop(pixel) && pixel.square > 0.0) {
        return Ok(());
    }
    // To the filter, the backdrop is a white wall lit by `value`, and all else a wall that faces another way.
    let filtered = |value: fn(&PathPixel) -> Vec3| {
        let as_wall = |pixel: &PathPixel| {
            let (lit, is_backdrop) = (value(pixel), is_backdrop(pixel));
            PathPixel {
                colour: lit,
                lit,
                square: mean_square(lit) * (1.0 + if is_backdrop { pixel.square } else { 0.0 }),
                samples: pixel.samples,
                albedo: Vec3::ONE,
                normal: if is_backdrop { Vec3::Z } else { Vec3::X },
                ..PathPixel::default()
            }
        };
        let wall: Vec<PathPixel> = pixels.iter().map(as_wall).collect();
        Restrained(Box::new(Guided { levels: LEVELS, ..Guided::USUAL })).denoise(&wall, width)
    };
    let colours = filtered(|pixel| pixel.colour)?;
    let transparencies = filtered(|pixel| Vec3::splat(1.0 - pixel.alpha))?;
    for ((pixel, colour), transparency) in pixels.iter_mut().zip(colours).zip(transparencies) {
        if is_backdrop(pixel) {
            (pixel.colour, pixel.alpha) = (colour, 1.0 - transparency.x);
        }
    }
    Ok(())
}
