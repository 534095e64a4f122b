//! The indirect light that a scene asks to have added to its classic picture.
//!
//! Paths find it for every pixel, and the denoiser smooths it. Direct light, shadows and highlights
//! never pass through the filter, and there is no cache of samples to make blotches. Rows beyond a
//! strip are traced too, so that the result does not depend on where strips end.

use std::ops::Range;

use glam::{Vec3, Vec4};

use super::path::TILE;
use super::{Budget, Halt, ImageIntegrator, PathIntegrator};
use crate::film::{Area, Denoiser, PathPixel};

/// The filter's levels, and how many pixels that lets it reach, its variance included.
const LEVELS: u32 = 3;
const REACH: u32 = 2 * ((1 << LEVELS) - 1) + 1;

pub struct Gathering<'a> {
    paths: PathIntegrator<'a>,
    /// For paths whose film is on the host.
    denoiser: Box<dyn Denoiser + 'a>,
    size: [u32; 2],
    /// The pixels around the last strip, of which the next one usually needs some. There are none here if the device
    /// has them.
    known: (Area, Vec<PathPixel>),
}

impl<'a> Gathering<'a> {
    /// What a scene gets if the user says nothing.
    pub const BUDGET: Budget = Budget { samples: Some(64), noise: Some(0.02), time: None };

    /// `paths` must carry indirect light only, and have no time limit. `denoiser` makes one with so many levels.
    pub fn new(
        paths: PathIntegrator<'a>,
        denoiser: impl FnOnce(u32) -> Box<dyn Denoiser + 'a>,
        size: [u32; 2],
    ) -> Self {
        let known = (Area::whole([0, 0]), Vec::new());
        Self { paths, denoiser: denoiser(LEVELS), size, known }
    }

    /// The light of each pixel of `area`.
    pub(super) fn light(&mut self, area: &Area) -> Result<Vec<Vec3>, Halt> {
        let widened = |range: &Range<u32>| {
            range.start.saturating_sub(REACH) / TILE * TILE
                ..(range.end + REACH).next_multiple_of(TILE)
        };
        let region =
            Area { columns: widened(&area.columns), rows: widened(&area.rows) }.within(self.size);
        let keeps_rows = self.known.0.pixel_count() > 0 && self.known.1.is_empty();
        if let Some(film) = self.paths.device_film(&region) {
            film.hold(&region, keeps_rows);
            self.known = (region.clone(), Vec::new());
            while self.paths.advance_on_device(&region, 0, false)? {}
            let light = self.paths.film()?.colours(area, LEVELS)?;
            return Ok(light.into_iter().map(Vec4::truncate).collect());
        }
        let (old, old_pixels) = &self.known;
        let recall = |(x, y)| match !keeps_rows && old.columns.contains(&x) && old.rows.contains(&y)
        {
            true => old_pixels[old.index(x, y)],
            false => PathPixel::default(),
        };
        let mut pixels: Vec<PathPixel> = region.pixels().map(recall).collect();
        while self.paths.advance(&region, &mut pixels, 0)? {}
        let light = self.denoiser.denoise(&pixels, region.columns.len())?;
        let light = area.pixels().map(|(x, y)| light[region.index(x, y)]).collect();
        self.known = (region, pixels);
        Ok(light)
    }

    /// How many times the usual samples it may take.
    pub(super) fn effort(&self) -> usize {
        self.paths.most_samples().min(1 << 12).div_ceil(Self::BUDGET.most() as usize)
    }

    pub(super) fn paths(&self) -> &dyn ImageIntegrator {
        &self.paths
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::film::Guided;
    use crate::integrator::path::tests::{FRAME, HalfNoisy, RUNNING};
    use crate::scene::Settings;

    #[test]
    fn the_light_is_smooth_and_the_same_in_any_strip() {
        let settings = Settings::default();
        let gathering = || {
            let paths = PathIntegrator::new(
                Box::new(HalfNoisy),
                FRAME,
                &settings,
                Gathering::BUDGET,
                &RUNNING,
            );
            Gathering::new(paths, |levels| Box::new(Guided { levels }), FRAME.size)
        };
        let whole = gathering().light(&Area::whole(FRAME.size)).unwrap();
        assert!(whole.iter().all(|light| (light.x - 0.5).abs() < 0.05));
        let mut in_strips = gathering();
        for rows in [0..1, 1..16, 32..40] {
            let expected = &whole[32 * rows.start as usize..32 * rows.end as usize];
            assert_eq!(in_strips.light(&Area { columns: 0..32, rows }).unwrap(), expected);
        }
    }
}
