//! Adaptive, progressive path tracing: each pass gives a batch of samples to the tiles that still need it.
//!
//! Tiles are fixed and decide from their own pixels at fixed counts, so only a time limit makes a picture depend on
//! anything but its job.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::rolling::Window;
use super::{Frame, Halt, ImageIntegrator, Pace, PathFilm, PathTracer, PathWork, SampleBatch};
use crate::film::{Area, BAND_ROWS, PathPixel, Pixels, Quantising, Strip, TraceError, mean_square};
use crate::scene::{Settings, WorkingSpace};

/// The side of a tile.
pub const TILE: u32 = BAND_ROWS;
/// The least and the most samples in a batch, once a pixel has a few. Long batches keep a GPU's lanes busy.
const SAMPLE_BATCHES: (u32, u32) = (16, 64);
/// Fewer samples say too little about a tile's noise.
const LEAST_JUDGED: u32 = 16;
/// When only time is limited, a tile whose single samples have less noise than this gets fewer.
const FAIR_NOISE: f32 = 0.15;
/// Black pixels are judged as if they were this bright.
pub const DIMMEST: f32 = 0.01;
/// Neighbouring pixels have an edge between them if they are further apart than this in normal or albedo, or by this
/// share in depth.
pub const EDGE_GAP: f32 = 0.07;

/// When path tracing stops: at whichever limit comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Budget {
    /// The most samples for a pixel.
    pub samples: Option<u32>,
    /// The standard error at which a tile is done, as a fraction of white on the screen.
    pub noise: Option<f32>,
    /// The time for a frame.
    pub time: Option<Duration>,
}

impl Budget {
    /// The film counts samples in f32.
    pub const MOST_SAMPLES: u32 = 1 << 24;
    const USUAL: Self = Self { samples: Some(1024), noise: Some(0.01), time: None };

    /// Without any limit, the usual ones apply.
    pub(crate) fn or_usual(self) -> Self {
        if self == Self::default() { Self::USUAL } else { self }
    }

    /// Short sample batches are only for deciding in good time when to stop.
    fn least_sample_batch(&self) -> u32 {
        let is_fixed = self.samples.is_some() && self.noise.is_none() && self.time.is_none();
        if is_fixed { SAMPLE_BATCHES.1 } else { SAMPLE_BATCHES.0 }
    }

    /// The samples beyond which no pixel goes.
    pub(crate) fn most(&self) -> u32 {
        self.samples.unwrap_or(Self::MOST_SAMPLES).clamp(1, Self::MOST_SAMPLES)
    }
}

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
    pub(super) window: Option<Window>,
}

/// How far a tile has come.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TileState {
    samples: u32,
    /// The root mean square of its pixels' standard errors, as a screen shows them.
    noise: f32,
    /// 1 if it holds an edge; see [`EDGE_GAP`].
    has_edge: u32,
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
    pub(super) fn most_samples(&self) -> usize {
        self.indices.len()
    }

    /// The device's film, if a pass over `area` can be made there.
    pub(super) fn device_film(&mut self, area: &Area) -> Option<&mut dyn PathFilm> {
        self.tracer.film().filter(|film| film.can_sample(area))
    }

    /// The tiles of `area` that pass number `pass` samples, each with the samples that it gets.
    fn due_tiles(&self, area: &Area, states: &[TileState], pass: u32) -> Vec<(Area, Range<u32>)> {
        let fair_noise = FAIR_NOISE / ((SAMPLE_BATCHES.0 as f32) * pass as f32).sqrt();
        let is_due = |state: &TileState| {
            let has_had_its_share = self.budget.samples.is_none()
                && self.budget.noise.is_none()
                && state.samples >= LEAST_JUDGED
                && state.noise < fair_noise;
            self.tile_completion(state) < 1.0 && !has_had_its_share
        };
        let next_samples = |had: u32| {
            let count = match had {
                0 => self.smooth_tile_samples.unwrap_or(self.first_sample_batch),
                _ => (1 << had.ilog2() >> 2)
                    .clamp(self.budget.least_sample_batch(), SAMPLE_BATCHES.1)
                    .min(had),
            };
            let first = self.indices.start + had;
            first..self.indices.end.min(first + count)
        };
        let due = tiles(area).zip(states).filter(|(_, state)| is_due(state));
        due.map(|(tile, state)| (tile, next_samples(state.samples))).collect()
    }

    /// The states of the tiles of an area that the device holds.
    pub(super) fn judge_on_device(&mut self, area: &Area) -> Result<Vec<TileState>, TraceError> {
        let exponent = self.exponent();
        self.film()?.judge(area, exponent)
    }

    /// Gives these tiles of an area that the device holds their samples.
    fn add_on_device(
        &mut self,
        area: &Area,
        tiles: &[(Area, Range<u32>)],
        repeats: Option<u32>,
        applies_response: bool,
    ) -> Result<(), Halt> {
        let (frame, cancelled) = (self.frame, self.cancelled);
        if !tiles.is_empty() {
            self.film()?.add(PathWork {
                frame,
                area,
                tiles,
                repeats,
                applies_response,
                cancelled,
            })?;
        }
        let samples = tiles.iter().map(|(tile, indices)| tile.pixel_count() * indices.len());
        self.samples += samples.sum::<usize>() as u64;
        Ok(())
    }

    /// Makes all passes over an area that the device holds. Its tiles have these states, or else are blank.
    pub(super) fn complete_on_device(
        &mut self,
        area: &Area,
        states: Option<Vec<TileState>>,
        applies_response: bool,
    ) -> Result<(), Halt> {
        let mut states = states.unwrap_or_else(|| blank_states(area));
        let mut least_before = None;
        loop {
            let tiles = self.due_tiles(area, &states, 0);
            let counts = || tiles.iter().map(|(_, indices)| indices.len() as u32);
            let repeats =
                counts().max().zip(least_before).map(|(most, least)| most.div_ceil(least));
            self.add_on_device(area, &tiles, repeats, applies_response)?;
            least_before = counts().min();
            if tiles.iter().all(|(_, indices)| indices.end == self.indices.end) {
                return Ok(());
            }
            states = self.judge_on_device(area)?;
        }
    }

    /// Whether passes over all of `film` are worth less than finishing strip by strip: if all of a pixel's samples would
    /// fit into one batch, or the device could not keep the film between passes.
    pub(super) fn prefers_strips(&mut self, film: &Area) -> bool {
        let is_brief = self.most_samples() <= SAMPLE_BATCHES.1 as usize;
        self.budget.time.is_none()
            && self.settings.overlay.is_none()
            && self.tracer.film().is_some_and(|device| is_brief || !device.can_hold(film))
    }

    /// The device's film, which it has offered before.
    pub(super) fn film(&mut self) -> Result<&mut dyn PathFilm, TraceError> {
        self.tracer.film().ok_or_else(|| TraceError::Unable("the device has no film".into()))
    }

    /// Gives a strip its next pass on the device, and leaves it there if it may. Gives the states of its tiles.
    fn integrate_on_device(&mut self, strip: &mut Strip) -> Result<Vec<TileState>, Halt> {
        let (area, held_film) = (&strip.area, self.holds_film);
        let film = self.film()?;
        let home = strip.film_area.as_ref().filter(|whole| film.can_hold(whole));
        if home.is_none() || !held_film {
            film.hold(home.unwrap_or(area), false);
        }
        if let Pixels::Values(values) = &strip.pixels
            && !values.is_empty()
        {
            film.write(area, bytemuck::cast_slice(values));
        }
        self.holds_film = home.is_some();
        // Asking the device for states that are known would leave it idle meanwhile.
        let bands = area.rows.clone().step_by(TILE as usize);
        let known = match strip.pixels {
            _ if strip.passes == 0 => Some(blank_states(area)),
            Pixels::OnDevice => (bands.clone().map(|top| self.held_states.remove(&top)))
                .collect::<Option<Vec<_>>>()
                .map(|bands| bands.concat()),
            _ => None,
        };
        let before = known.map_or_else(|| self.judge_on_device(area), Ok)?;
        self.add_on_device(area, &self.due_tiles(area, &before, strip.passes), None, true)?;
        let states = self.judge_on_device(area)?;
        let per_band = states.chunks(area.columns.len().div_ceil(TILE as usize));
        self.held_states.extend(bands.zip(per_band.map(Vec::from)));
        strip.pixels = if self.holds_film { Pixels::OnDevice } else { self.download(area, None)? };
        Ok(states)
    }

    /// Makes pass number `pass` over the pixels of `area`. False if no tile wanted it.
    pub(super) fn advance(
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

    /// The power that makes the scene's numbers as a screen shows them.
    fn exponent(&self) -> f32 {
        match self.settings.working_space {
            WorkingSpace::Gamma(gamma) => gamma as f32 / 2.2,
            WorkingSpace::Srgb | WorkingSpace::Video(_) | WorkingSpace::Unmanaged => 1.0,
        }
    }

    fn judge_all(&self, area: &Area, pixels: &[PathPixel]) -> Vec<TileState> {
        tiles(area).map(|tile| self.judge(area, &tile, pixels)).collect()
    }

    fn judge(&self, area: &Area, tile: &Area, pixels: &[PathPixel]) -> TileState {
        let samples = pixels[area.index(tile.columns.start, tile.rows.start)].samples as u32;
        if samples == 0 {
            return TileState::zeroed();
        }
        let exponent = self.exponent();
        let squared_error = |(x, y)| {
            let pixel: &PathPixel = &pixels[area.index(x, y)];
            let (shown, gain) =
                (mean_square(pixel.colour).sqrt().max(DIMMEST), pixel.gain().max_element());
            // Beyond white, noise matters only as far as it may bring a pixel back below.
            let slope = exponent * shown.powf(exponent - 1.0) / shown.max(1.0);
            (slope * gain).powi(2) * pixel.variance()
        };
        let count = (tile.columns.len() * tile.rows.len()) as f32;
        let noise = (tile.pixels().map(squared_error).sum::<f32>() / count).sqrt();
        let ends_edge = |(x, y): (u32, u32)| {
            let own = &pixels[area.index(x, y)];
            let left = x.max(tile.columns.start + 1) - 1;
            let above = y.max(tile.rows.start + 1) - 1;
            [(left, y), (x, above)].iter().any(|&(x, y)| are_apart(own, &pixels[area.index(x, y)]))
        };
        let has_edge = self.smooth_tile_samples.is_some() && tile.pixels().any(ends_edge);
        TileState { samples, noise, has_edge: has_edge.into() }
    }

    fn tile_completion(&self, &TileState { samples, noise, has_edge }: &TileState) -> f32 {
        if has_edge == 0 && self.smooth_tile_samples.is_some_and(|enough| samples >= enough) {
            return 1.0;
        }
        let below_one = |share: f32| if share < 1.0 { share.min(0.999) } else { 1.0 };
        let by_noise =
            self.budget.noise.filter(|_| samples >= LEAST_JUDGED).map(|aim| (aim / noise).powi(2));
        let by_time = self
            .budget
            .time
            .filter(|_| samples > 0)
            .map(|time| self.started.elapsed().div_duration_f32(time));
        let by_samples = samples as f32 / self.indices.len() as f32;
        by_noise.into_iter().chain(by_time).chain([by_samples]).map(below_one).fold(0.0, f32::max)
    }
}

fn are_apart(a: &PathPixel, b: &PathPixel) -> bool {
    let gap = (a.normal - b.normal).abs().max((a.albedo - b.albedo).abs()).max_element();
    gap > EDGE_GAP || (a.depth - b.depth).abs() > EDGE_GAP * a.depth
}

fn blank_states(area: &Area) -> Vec<TileState> {
    vec![TileState::zeroed(); tiles(area).count()]
}

fn tiles(area: &Area) -> impl Iterator<Item = Area> {
    let cut = |range: &Range<u32>| {
        let end = range.end;
        range.clone().step_by(TILE as usize).map(move |start| start..end.min(start + TILE))
    };
    cut(&area.rows).flat_map(move |rows| {
        cut(&area.columns).map(move |columns| Area { columns, rows: rows.clone() })
    })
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
