//! What happens between a finished film and its file.

use std::io;

use glam::{DMat3, DVec3, Vec3};
use rayon::prelude::*;

use super::{Film, Levels, PathPixel};
use crate::picture::{Pixel, Quantiser, Raster, Tone, Transfer, straighten};

/// What takes the noise out of a path-traced picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denoise {
    /// A filter guided by albedo, normal, depth and variance.
    BuiltIn,
    /// Intel's library, which is loaded when it is needed.
    OpenImageDenoise,
}

/// How a picture is finished. The default leaves it as it was traced.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Finishing {
    /// Only for a path-traced picture.
    pub denoise: Option<Denoise>,
    /// Each stop doubles the light.
    pub exposure_stops: f32,
    /// Whether bright light rolls off towards white instead of being clipped.
    pub filmic: bool,
    /// Whether an EXR file gets layers of albedo, normal, depth, object and label.
    pub passes: bool,
}

/// The way from a film's values to the levels of an 8-bit file.
#[derive(Clone, Copy, Debug)]
pub struct Quantising {
    pub finishing: Finishing,
    pub tone: Tone,
    /// Whether the file has an alpha channel, and so straight colours.
    pub alpha: bool,
}

/// A film as its picture shows it.
pub struct FinishedFilm<'a> {
    pub film: &'a Film,
    pub finishing: Finishing,
    /// The curve from the film's numbers to light.
    pub working: Transfer,
}

impl Finishing {
    /// Applies the exposure and the curve to pixels whose numbers `working` turns into light.
    pub fn apply(&self, working: Transfer, pixels: &mut [Pixel]) {
        if self.filmic || self.exposure_stops != 0.0 {
            for [r, g, b, _] in pixels {
                let light = DVec3::from([*r, *g, *b].map(|value| working.decode(value.into())));
                [*r, *g, *b] =
                    self.grade(light).to_array().map(|light| working.encode(light) as f32);
            }
        }
    }

    fn grade(&self, light: DVec3) -> DVec3 {
        let exposed = light * f64::from(self.exposure_stops).exp2();
        if self.filmic { filmic(exposed) } else { exposed }
    }
}

impl Quantising {
    /// The levels that the file's encoder would make of these pixels, on all cores.
    pub fn levels(&self, pixels: &[Pixel]) -> Vec<Levels> {
        const PART: usize = 1 << 10;
        let quantiser = Quantiser::new(self.tone, 8, None);
        let mut levels = vec![[0; 4]; pixels.len()];
        levels.par_chunks_mut(PART).zip(pixels.par_chunks(PART)).for_each(|(levels, pixels)| {
            let mut pixels = pixels.to_vec();
            self.finishing.apply(self.tone.working, &mut pixels);
            for (levels, pixel) in levels.iter_mut().zip(pixels) {
                let pixel = if self.alpha { straighten(pixel) } else { pixel };
                *levels = quantiser.undithered(pixel).map(|level| level as u8);
            }
        });
        levels
    }
}

/// An S-curve that keeps middle grey and never quite reaches white. The channels leak into one
/// another on the way, as the layers of a film do, so very bright colours pale.
fn filmic(light: DVec3) -> DVec3 {
    const MIDDLE_GREY: f64 = 0.18;
    const CONTRAST: f64 = 1.35;
    const LEAK: f64 = 0.04;
    let leak = DMat3::from_cols_array(&[LEAK; 9]) + DMat3::IDENTITY * (1.0 - 3.0 * LEAK);
    let odds = (leak * light.max(DVec3::ZERO) / MIDDLE_GREY).powf(CONTRAST) * MIDDLE_GREY
        / (1.0 - MIDDLE_GREY);
    (leak.inverse() * (1.0 - 1.0 / (1.0 + odds))).clamp(DVec3::ZERO, DVec3::ONE)
}

impl Raster for FinishedFilm<'_> {
    fn size(&self) -> (u32, u32) {
        self.film.size()
    }

    fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        self.film.read_row(y, pixels)?;
        self.finishing.apply(self.working, pixels);
        Ok(())
    }

    fn read_levels(&self, y: u32, levels: &mut [Levels]) -> io::Result<bool> {
        let Some(row) = self.film.row_levels(y)? else { return Ok(false) };
        levels.fill([0; 4]);
        levels[self.film.area().columns.start as usize..][..row.len()].copy_from_slice(&row);
        Ok(true)
    }

    fn layers(&self) -> &[&'static str] {
        // A film that has passes keeps them last.
        let passes = &PathPixel::CHANNELS[PathPixel::FIRST_PASS..];
        let has_passes =
            self.film.channels().rchunks(passes.len()).next().is_some_and(|last| last == passes);
        if self.finishing.passes && has_passes { passes } else { &[] }
    }

    fn read_layers(&self, y: u32, values: &mut [f32]) -> io::Result<()> {
        let (area, count) = (self.film.area(), self.layers().len());
        values.fill(0.0);
        if count > 0 && area.rows.contains(&y) {
            let slots = values.chunks_mut(count).skip(area.columns.start as usize);
            for (slot, pixel) in slots.zip(self.film.row(y)?.chunks(self.film.channels().len())) {
                slot.copy_from_slice(&pixel[pixel.len() - count..]);
                let normal = &mut slot[PathPixel::NORMAL_PASS..];
                Vec3::from_slice(normal).normalize_or_zero().write_to_slice(normal);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_are_those_of_the_srgb_curve_after_exposure_and_straightening() {
        let finishing = Finishing { exposure_stops: 1.0, ..Finishing::default() };
        let pixels = [[0.125, 0.0, 9.0, 1.0], [0.0625, 0.0625, 0.0625, 0.5]].repeat(700);
        let levels = Quantising { finishing, tone: Tone::default(), alpha: true }.levels(&pixels);
        assert_eq!(levels, [[137, 0, 255, 255], [137, 137, 137, 128]].repeat(700));
    }

    #[test]
    fn the_filmic_curve_keeps_middle_grey_and_rises_to_white() {
        assert!(filmic(DVec3::splat(0.18)).abs_diff_eq(DVec3::splat(0.18), 1e-12));
        let greys: Vec<f64> =
            (-12..12).map(|stops| filmic(DVec3::splat(f64::from(stops).exp2())).y).collect();
        assert!(greys.is_sorted() && greys[0] < 1e-4 && greys[12] < 0.8 && greys[23] > 0.999);
        assert!(filmic(DVec3::X * 500.0).y > 0.9);
    }
}
