//! The indirect light that a scene asks to have added to its classic picture.
//!
//! Paths find it for every pixel, and the denoiser smooths it. A large picture gets few paths where it shows one smooth
//! surface, and more at edges. Direct light, shadows and highlights never pass through the filter, and there is no cache
//! of samples to make blotches. Rows beyond a strip are traced too, so that the result does not depend on where strips
//! end.
//!
//! The same paths find a classic picture's passes (AOVs), so one that has no indirect light may have them too.

use std::ops::Range;

use glam::{Vec3, Vec4};

use super::path::TILE;
use super::{Budget, DeviceImage, Halt, ImageIntegrator, PathIntegrator};
use crate::film::{Area, Denoiser, Guided, PathPixel, TraceError};
use crate::scene::Indirect;

/// The paths of a whole picture, for each unit of [`Indirect::gathering_quality`]. Indirect light has no more detail in
/// a large picture than in a small one, so there a pixel gets fewer paths, and the filter reaches farther.
const PATHS_PER_QUALITY: f64 = 80_000.0;
/// The quality that photons alone get: one look-up already gives all of their diffuse light.
const PHOTON_QUALITY: f64 = 10.0;
/// With fewer samples the filter cannot tell noise from detail.
const LEAST_SAMPLES: u32 = 4;
/// With fewer samples than this, the filter gets another level.
const FEW_SAMPLES: u32 = 16;
/// The filter for pixels that may have only one sample. Their noise says so little that heeding it would leave blotches.
const INTERPOLATION: Guided = Guided { levels: Guided::LEVELS, noise_tolerance: 50.0 };

pub struct Gathering<'a> {
    paths: PathIntegrator<'a>,
    /// For paths whose film is on the host. None if only the passes are wanted.
    denoiser: Option<Box<dyn Denoiser + 'a>>,
    filter: Guided,
    size: [u32; 2],
    /// The pixels around the last strip, of which the next one usually needs some. There are none here if the device
    /// has them.
    known: (Area, Vec<PathPixel>),
}

impl<'a> Gathering<'a> {
    /// The most that a scene gets if the user says nothing.
    const BUDGET: Budget = Budget { samples: Some(64), noise: Some(0.02), time: None };

    /// What a picture of `size` gets if the user says nothing.
    pub fn budget(indirect: &Indirect, [width, height]: [u32; 2]) -> Budget {
        let quality = match indirect {
            Indirect { subsurface_scale_mm: Some(_), .. }
            | Indirect { media_photons: true, .. } => None,
            Indirect { diffuse: Some(_), .. } => indirect.gathering_quality,
            _ => Some(PHOTON_QUALITY),
        };
        let pixels = f64::from(width) * f64::from(height);
        let wanted =
            quality.map_or(u32::MAX, |quality| (PATHS_PER_QUALITY * quality / pixels) as u32);
        let samples = wanted.clamp(LEAST_SAMPLES, Self::BUDGET.most()).next_power_of_two();
        Budget { samples: Some(samples), ..Self::BUDGET }
    }

    /// What a tile without an edge then gets, if less. Only diffuse light is smooth enough for that.
    pub fn smooth_tile_samples(indirect: &Indirect, size: [u32; 2]) -> Option<u32> {
        let most = Self::budget(indirect, size).most();
        (most < FEW_SAMPLES && !indirect.photons).then_some(most / LEAST_SAMPLES)
    }

    /// The samples of a pixel whose passes alone are wanted.
    pub const PASS_SAMPLES: u32 = 16;

    /// `paths` must carry indirect light only, and have no time limit. `denoiser` makes one with given settings.
    pub fn new(
        paths: PathIntegrator<'a>,
        denoiser: impl FnOnce(Guided) -> Box<dyn Denoiser + 'a>,
        size: [u32; 2],
    ) -> Self {
        let known = (Area::whole([0, 0]), Vec::new());
        let filter = match paths.smooth_tile_samples {
            Some(_) => INTERPOLATION,
            None if paths.most_samples() < FEW_SAMPLES as usize => {
                Guided { levels: 4, ..Guided::USUAL }
            }
            None => Guided { levels: 3, ..Guided::USUAL },
        };
        Self { paths, denoiser: Some(denoiser(filter)), filter, size, known }
    }

    /// Finds passes, but no light.
    pub fn for_passes(paths: PathIntegrator<'a>, size: [u32; 2]) -> Self {
        Self {
            paths,
            denoiser: None,
            filter: Guided::USUAL,
            size,
            known: (Area::whole([0, 0]), Vec::new()),
        }
    }

    pub(super) fn has_light(&self) -> bool {
        self.denoiser.is_some()
    }

    fn is_on_device(&self) -> bool {
        self.known.0.pixel_count() > self.known.1.len()
    }

    /// Traces the paths of `area`, and of the whole tiles that the filter reaches from it.
    pub(super) fn trace(&mut self, area: &Area) -> Result<(), Halt> {
        // How many pixels the filter reaches, its variance included.
        let reach = 2 * ((1 << self.filter.levels) - 1) + 1;
        let Area { columns, rows } = area.widened(if self.has_light() { reach } else { 0 });
        let tiled = |range: Range<u32>| range.start / TILE * TILE..range.end.next_multiple_of(TILE);
        let region = Area { columns: tiled(columns), rows: tiled(rows) }.within(self.size);
        let was_on_device = self.is_on_device();
        if let Some(film) = self.paths.device_film(&region) {
            film.hold(&region, was_on_device);
            self.known = (region.clone(), Vec::new());
            let states = self.paths.judge_on_device(&region)?;
            return self.paths.complete_on_device(&region, Some(states), false);
        }
        let (old, old_pixels) = &self.known;
        let recall =
            |(x, y)| match !was_on_device && old.columns.contains(&x) && old.rows.contains(&y) {
                true => old_pixels[old.index(x, y)],
                false => PathPixel::default(),
            };
        let mut pixels: Vec<PathPixel> = region.pixels().map(recall).collect();
        while self.paths.advance(&region, &mut pixels, 0)? {}
        self.known = (region, pixels);
        Ok(())
    }

    /// The light around the area that was last traced, if it finds any and the device has that.
    pub(super) fn light_on_device(&mut self) -> Result<Option<DeviceImage>, TraceError> {
        (self.has_light() && self.is_on_device())
            .then(|| self.paths.film()?.filtered(self.filter))
            .transpose()
    }

    /// The light of each pixel of the area that was last traced. Empty if it finds none.
    pub(super) fn light(&mut self, area: &Area) -> Result<Vec<Vec3>, TraceError> {
        if let Some(image) = self.light_on_device()? {
            let light = self.paths.film()?.colours(&image, area)?;
            return Ok(light.into_iter().map(Vec4::truncate).collect());
        }
        let (Some(denoiser), (region, pixels)) = (&mut self.denoiser, &self.known) else {
            return Ok(Vec::new());
        };
        let light = denoiser.denoise(pixels, region.columns.len())?;
        Ok(area.pixels().map(|(x, y)| light[region.index(x, y)]).collect())
    }

    /// The pixels of that area, for their passes.
    pub(super) fn pixels(&mut self, area: &Area) -> Result<Vec<PathPixel>, TraceError> {
        let region = &self.known.0;
        let read = if self.is_on_device() { Some(self.paths.film()?.read(region)?) } else { None };
        let pixels = read.as_ref().unwrap_or(&self.known.1);
        Ok(area.pixels().map(|(x, y)| pixels[region.index(x, y)]).collect())
    }

    /// How many pixels a first strip may have.
    pub(super) fn first_strip_pixels(&self) -> usize {
        (1 << 21) / self.paths.most_samples().min(1 << 12)
    }

    pub(super) fn paths(&self) -> &dyn ImageIntegrator {
        &self.paths
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::integrator::path::tests::{FRAME, HalfNoisy, RUNNING};
    use crate::scene::Settings;

    #[test]
    fn the_scene_and_the_size_set_the_samples() {
        let samples = |quality, size| {
            let diffuse = Some(Default::default());
            let indirect = Indirect { diffuse, gathering_quality: quality, ..Indirect::default() };
            Gathering::budget(&indirect, size).most()
        };
        assert_eq!(
            [[160, 120], [400, 300], [4000, 3000]].map(|size| samples(Some(20.0), size)),
            [64, 16, 4]
        );
        assert_eq!([Some(1000.0), None].map(|quality| samples(quality, [800, 600])), [64; 2]);
    }

    #[test]
    fn a_smooth_wall_gets_few_paths_and_still_its_light() {
        let (settings, budget) =
            (Settings::default(), Budget { samples: Some(4), ..Budget::default() });
        let mut paths =
            PathIntegrator::new(Box::new(HalfNoisy), FRAME, &settings, budget, &RUNNING);
        paths.smooth_tile_samples = Some(1);
        let mut gathering = Gathering::new(paths, |filter| Box::new(filter), FRAME.size);
        let area = Area::whole(FRAME.size);
        gathering.trace(&area).unwrap();
        assert_eq!(gathering.paths().samples(), area.pixel_count() as u64);
        assert!(gathering.light(&area).unwrap().iter().all(|light| (light.x - 0.5).abs() < 0.05));
    }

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
            Gathering::new(paths, |filter| Box::new(filter), FRAME.size)
        };
        let light = |gathering: &mut Gathering, area: Area| {
            gathering.trace(&area).unwrap();
            gathering.light(&area).unwrap()
        };
        let whole = light(&mut gathering(), Area::whole(FRAME.size));
        assert!(whole.iter().all(|light| (light.x - 0.5).abs() < 0.05));
        let mut in_strips = gathering();
        for rows in [0..1, 1..16, 32..40] {
            let expected = &whole[32 * rows.start as usize..32 * rows.end as usize];
            assert_eq!(light(&mut in_strips, Area { columns: 0..32, rows }), expected);
        }
    }
}
