//! Adaptive, progressive path tracing: each pass gives a batch of samples to the tiles that still need it.
//!
//! Tiles are fixed and decide from their own pixels at fixed counts, so only a time limit makes a picture depend on
//! anything but its job.

mod budget;
mod device;
mod rolling;
mod tiles;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::{Frame, Halt, ImageIntegrator, Pace, PathTracer, SampleBatch};
use crate::film::{Area, PathPixel, Pixels, Quantising, Strip, TraceError};
use crate::scene::Settings;
use rolling::Window;

pub use budget::Budget;
pub use tiles::{DIMMEST, EDGE_GAP, TILE, TileState};

/// The least and the most samples in a batch, once a pixel has a few. Long batches keep a GPU's lanes busy.
const SAMPLE_BATCHES: (u32, u32) = (16, 64);
/// The integrator that `--integrator path` names. Its film has the channels of a [`PathPixel`].
pub struct PathIntegrator<'a> {
    tracer: Box<dyn PathTracer + 'a>,
    frame: Frame,
    settings: &'a Settings,
    budget: Budget,
    /// The samples of the first pass. With 1 a whole picture appears soonest.
    pub first_sample_batch: u32,
    /// The samples after which a tile without an edge is done, where a filter interpolates between its pixels.
    pub smooth_tile_samples: Option<u32>,
    /// The samples that a pixel may get, in order: all of the budget's, or a shard's share.
    pub indices: Range<u32>,
    cancelled: &'a AtomicBool,
    started: Instant,
    pace: Pace,
    samples: u64,
    /// Whether the device holds the whole film.
    holds_film: bool,
    /// The states of the tiles of each band that it holds, by the band's first row.
    held_states: FxHashMap<u32, Vec<TileState>>,
    /// The rows that it holds instead, if strips are finished one by one.
    window: Option<Window>,
}

impl<'a> PathIntegrator<'a> {
    /// Without any limit in `budget`, the usual ones apply.
    pub fn new(
        tracer: Box<dyn PathTracer + 'a>,
        frame: Frame,
        settings: &'a Settings,
        budget: Budget,
        cancelled: &'a AtomicBool,
    ) -> Self {
        Self {
            tracer,
            frame,
            settings,
            budget: budget.or_usual(),
            indices: 0..budget.or_usual().most(),
            first_sample_batch: if budget.time.is_some() { 1 } else { budget.least_sample_batch() },
            smooth_tile_samples: None,
            cancelled,
            started: Instant::now(),
            pace: Pace::new(1 << 15, 1 << 14..=1 << 25, Duration::from_millis(500)),
            samples: 0,
            holds_film: false,
            held_states: FxHashMap::default(),
            window: None,
        }
    }

    /// The samples beyond which no pixel goes.
    pub(in crate::integrator) fn most_samples(&self) -> usize {
        self.indices.len()
    }

    /// Makes pass number `pass` over the pixels of `area`. False if no tile wanted it.
    pub(in crate::integrator) fn advance(
        &mut self,
        area: &Area,
        pixels: &mut [PathPixel],
        pass: u32,
    ) -> Result<bool, Halt> {
        let mut sample_batches = Vec::new();
        for (tile, indices) in self.due_tiles(area, &self.judge_all(area, pixels), pass) {
            let (first, count) = (indices.start, indices.len() as u32);
            sample_batches.extend(tile.pixels().map(|(x, y)| SampleBatch { x, y, first, count }));
        }
        let mut rest = &sample_batches[..];
        while let Some(next) = rest.first() {
            if self.cancelled.load(Ordering::Relaxed) {
                return Err(Halt::Cancelled);
            }
            let (batch, started);
            (batch, rest) =
                rest.split_at((self.pace.amount() / next.count as usize).min(rest.len()));
            started = Instant::now();
            for (sample_batch, sample_sums) in
                batch.iter().zip(self.tracer.trace(&self.frame, batch)?)
            {
                pixels[area.index(sample_batch.x, sample_batch.y)]
                    .add(&sample_sums, sample_batch.count);
            }
            let samples: usize = batch.iter().map(|sample_batch| sample_batch.count as usize).sum();
            self.pace.record(samples, started.elapsed());
            self.samples += samples as u64;
        }
        Ok(!sample_batches.is_empty())
    }

    /// Turns the pixels' light into their colour.
    fn resolve(&self, area: &Area, pixels: &mut [PathPixel]) {
        let Settings { response, overlay, .. } = self.settings;
        for (pixel, place) in pixels.iter_mut().zip(area.pixels()) {
            let light = (pixel.emission + pixel.lit).as_dvec3().to_array();
            let shown = response.as_ref().map_or(light, |response| response.values(&light));
            let mut rgba = DVec3::from(shown).as_vec3().extend(pixel.alpha).to_array();
            overlay
                .iter()
                .for_each(|overlay| overlay.apply(place.into(), self.frame.size, &mut rgba));
            pixel.colour = Vec3::from_slice(&rgba);
        }
    }
}

impl ImageIntegrator for PathIntegrator<'_> {
    fn integrate(&mut self, strip: &mut Strip) -> Result<(), Halt> {
        let area = strip.area.clone();
        if let (Some(film), Some(quantising)) = (&strip.film_area, strip.quantising)
            && let Some(step) = self.window_step(film)
        {
            strip.pixels =
                Pixels::Levels(self.finish_strip(&area, (film, step), quantising)?.into());
            strip.completion.fill(1.0);
            return Ok(());
        }
        let states = if self.settings.overlay.is_none() && self.device_film(&area).is_some() {
            self.integrate_on_device(strip)?
        } else {
            let (pass, pixels) = (strip.passes, bytemuck::cast_slice_mut(strip.values_mut()));
            self.advance(&area, pixels, pass)?;
            self.resolve(&area, pixels);
            self.judge_all(&area, pixels)
        };
        let bands = states.chunks(area.columns.len().div_ceil(TILE as usize));
        for (completion, band) in strip.completion.iter_mut().zip(bands) {
            *completion = match band.iter().map(|tile| 1.0 - self.tile_completion(tile)).sum() {
                0.0 => 1.0,
                missing => f32::min(1.0 - missing / band.len() as f32, 0.999),
            };
        }
        Ok(())
    }

    /// With twice the device's lanes, the quick tasks of a strip make room for more.
    fn strip_pace(&mut self) -> Pace {
        let picture = Area::whole(self.frame.size);
        let step = self.window_step(&picture).unwrap_or(0);
        let lanes = self.tracer.film().map_or(0, |film| film.lanes());
        Pace::for_strips().at_least((2 * lanes).max(step as usize * picture.columns.len()))
    }

    fn download(
        &mut self,
        area: &Area,
        quantising: Option<Quantising>,
    ) -> Result<Pixels, TraceError> {
        let film = self.film()?;
        let Some(quantising) = quantising else {
            return Ok(Pixels::Values(bytemuck::cast_slice(&film.read(area)?).into()));
        };
        Ok(Pixels::Levels(film.levels(area, quantising)?.into()))
    }

    fn overlong_samples(&self) -> u64 {
        self.tracer.overlong_samples()
    }

    fn samples(&self) -> u64 {
        self.samples
    }

    fn rays(&self) -> u64 {
        self.tracer.rays()
    }
}

#[cfg(test)]
pub mod tests {
    use std::path::Path;

    use super::*;
    use crate::film::{Film, SampleSums};
    use crate::math::random::Random;
    use crate::scene::Camera;

    pub const FRAME: Frame = Frame { size: [32, 40], seed: 0 };
    pub static RUNNING: AtomicBool = AtomicBool::new(false);

    /// A grey wall: even on the left, and noisy on the right.
    pub struct HalfNoisy;

    impl PathTracer for HalfNoisy {
        fn trace(
            &mut self,
            frame: &Frame,
            sample_batches: &[SampleBatch],
        ) -> Result<Vec<SampleSums>, TraceError> {
            let sample = |sample_batch: &SampleBatch, index| {
                let u = Random::new(0, sample_batch.pixel(frame), index).next_unit() as f32;
                let lit = Vec3::splat(if sample_batch.x < TILE { 0.5 } else { u });
                SampleSums {
                    lit,
                    albedo: Vec3::ONE,
                    normal: Vec3::Z,
                    depth: 1.0,
                    ..SampleSums::default()
                }
                .finished()
            };
            let sum = |sample_batch: &SampleBatch| {
                sample_batch
                    .indices()
                    .fold(SampleSums::default(), |sum, index| sum + sample(sample_batch, index))
            };
            Ok(sample_batches.iter().map(sum).collect())
        }

        fn rays(&self) -> u64 {
            0
        }

        fn set_camera(&mut self, _: &Camera) -> Result<(), TraceError> {
            Ok(())
        }
    }

    /// The samples that a pixel on the left and one on the right get.
    fn samples_under(budget: Budget) -> [f32; 2] {
        let (settings, channels) =
            (Settings::default(), PathPixel::CHANNELS.map(String::from).into());
        let mut image_integrator =
            PathIntegrator::new(Box::new(HalfNoisy), FRAME, &settings, budget, &RUNNING);
        let mut film =
            Film::new(FRAME.size, Area::whole(FRAME.size), channels, Path::new(".")).unwrap();
        while let Some(mut strip) = film.claim(1).unwrap() {
            image_integrator.integrate(&mut strip).unwrap();
            film.store(&strip).unwrap();
        }
        let row = film.row(35).unwrap();
        [0, 31].map(|x| bytemuck::cast_slice::<f32, PathPixel>(&row)[x].samples)
    }

    #[test]
    fn a_count_is_met_exactly() {
        assert_eq!(samples_under(Budget { samples: Some(37), ..Budget::default() }), [37.0; 2]);
    }

    #[test]
    fn samples_go_where_the_noise_is() {
        // A uniform number has the variance 1/12, so 0.03 takes 93 samples.
        assert_eq!(samples_under(Budget { noise: Some(0.03), ..Budget::default() }), [16.0, 96.0]);
    }

    #[test]
    fn no_time_still_gives_a_whole_picture() {
        assert_eq!(
            samples_under(Budget { time: Some(Duration::ZERO), ..Budget::default() }),
            [1.0; 2]
        );
    }
}
