//! From points of the picture to their colours: batches, cancellation and focal blur.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytemuck::Zeroable;
use glam::{DVec4, Vec2, Vec4};
use rayon::prelude::*;

use super::{Frame, Halt, Pace, Radiance, Sample, Tracer};
use crate::expr::Function;
use crate::film::Area;
use crate::scene::Lens;

/// The most samples that a plan should list at once. It fills any GPU, in 16 MiB.
pub const BATCH: usize = 1 << 19;
/// Fewer rays than this say too little about their variance.
const LEAST_BLUR_SAMPLES: u32 = 8;
/// The rows that two strips have in common when each has an apron of one pixel.
const SHARED_ROWS: u32 = 2;

/// How many rays through a lens make up the colour of one point.
#[derive(Clone, Copy, Debug)]
pub struct Blur {
    pub least: u32,
    pub most: u32,
    /// The variance of the mean at which sampling may stop.
    pub variance: f64,
    /// Whether the rays also spread over a pixel's square.
    pub covers_pixel: bool,
}

impl From<&Lens> for Blur {
    fn from(lens: &Lens) -> Blur {
        let most = lens.max_samples.max(1);
        let least = lens.min_samples.max(LEAST_BLUR_SAMPLES).min(most);
        Blur { least, most, variance: lens.variance, covers_pixel: lens.covers_pixel }
    }
}

impl Blur {
    /// The rays of each round, after which a point is judged. Each is as large as all before it.
    pub fn rounds(self) -> impl Iterator<Item = Range<u32>> {
        let from = move |done: u32| {
            let count = if done == 0 { self.least } else { done.min(self.most - done) };
            (count > 0).then(|| done..done + count.min(BATCH as u32))
        };
        std::iter::successors(from(0), move |round| from(round.end))
    }
}

/// Finds the colours of points, as premultiplied red, green and blue, and alpha.
pub struct Sampler<'a> {
    pub tracer: Box<dyn Tracer + 'a>,
    pub frame: Frame,
    blur: Option<Blur>,
    /// Turns the light of each ray into its colour.
    pub response: Option<&'a Function>,
    pub cancelled: &'a AtomicBool,
    /// Keeps each call of the tracer short, so that cancelling is prompt.
    pace: Pace,
    /// The last rows of first samples. Plans look beyond their strip, so the next one needs these too.
    remembered: Option<(Area, Vec<Vec4>)>,
    pub samples: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(
        tracer: Box<dyn Tracer + 'a>,
        frame: Frame,
        blur: Option<Blur>,
        cancelled: &'a AtomicBool,
    ) -> Self {
        let pace = Pace::new(1 << 14, 1 << 10..=BATCH, Duration::from_millis(500));
        Sampler {
            tracer,
            frame,
            blur,
            response: None,
            cancelled,
            pace,
            remembered: None,
            samples: 0,
        }
    }

    pub fn rays(&self) -> u64 {
        self.tracer.rays()
    }

    /// One sample in each pixel, at an `offset` from its top left corner that is the same in every call.
    pub fn first_samples(&mut self, area: &Area, offset: Vec2) -> Result<Vec<Vec4>, Halt> {
        let (mut colours, mut new) = (Vec::new(), area.clone());
        if let Some((known, known_colours)) = self.remembered.take()
            && known.columns == area.columns
            && known.rows.contains(&area.rows.start)
            && known.rows.end <= area.rows.end
        {
            colours = known_colours[known.index(area.columns.start, area.rows.start)..].to_vec();
            new.rows.start = known.rows.end;
        }
        let (frame, size) = (self.frame, new.stripe_size());
        let mut points = vec![Sample::zeroed(); new.columns.len() * new.rows.len()];
        points.par_chunks_mut(size).zip(new.stripes()).for_each(|(points, stripe)| {
            let place = |(at, (x, y))| points[at] = frame.point(x, y, 0, offset);
            stripe.by_columns().enumerate().for_each(place);
        });
        let mut found = self.colours(&points)?;
        found.par_chunks_mut(size).zip(new.stripes()).for_each(|(found, stripe)| {
            let by_columns = found.to_vec();
            let place = |(at, (x, y))| found[stripe.index(x, y)] = by_columns[at];
            stripe.by_columns().enumerate().for_each(place);
        });
        colours.append(&mut found);

        let top = area.rows.end.saturating_sub(SHARED_ROWS).max(area.rows.start);
        let last_rows = Area { columns: area.columns.clone(), rows: top..area.rows.end };
        self.remembered =
            Some((last_rows, colours[area.index(area.columns.start, top)..].to_vec()));
        Ok(colours)
    }

    /// The colour at each of `points`.
    pub fn colours(&mut self, points: &[Sample]) -> Result<Vec<Vec4>, Halt> {
        match self.blur {
            Some(blur) => self.blurred(points, blur),
            None => self.trace(points),
        }
    }

    fn trace(&mut self, mut samples: &[Sample]) -> Result<Vec<Vec4>, Halt> {
        let mut colours = Vec::with_capacity(samples.len());
        while !samples.is_empty() {
            if self.cancelled.load(Ordering::Relaxed) {
                return Err(Halt::Cancelled);
            }
            let (batch, rest) = samples.split_at(samples.len().min(self.pace.amount()));
            let started = Instant::now();
            let mut light = self.tracer.trace(&self.frame, batch)?;
            if let Some(response) = self.response {
                light.par_iter_mut().for_each(|ray| {
                    ray.rgb = response.values(&ray.rgb.map(f64::from)).map(|value| value as f32)
                });
            }
            colours.par_extend(light.into_par_iter().with_min_len(1 << 13).map(colour_of));
            self.pace.record(batch.len(), started.elapsed());
            self.samples += batch.len() as u64;
            samples = rest;
        }
        Ok(colours)
    }

    /// Traces rounds of rays for the points that are still noisy.
    fn blurred(&mut self, points: &[Sample], blur: Blur) -> Result<Vec<Vec4>, Halt> {
        let mut moments = vec![Moments::default(); points.len()];
        let mut noisy: Vec<usize> = (0..points.len()).collect();
        for round in blur.rounds() {
            let count = round.len();
            for group in noisy.chunks(BATCH / count) {
                let rays = group.iter().flat_map(|&at| round.clone().map(move |ray| (at, ray)));
                let rays: Vec<Sample> =
                    rays.map(|(at, ray)| self.lens_ray(points[at], ray, blur)).collect();
                for (&at, colours) in group.iter().zip(self.trace(&rays)?.chunks(count)) {
                    colours.iter().for_each(|colour| moments[at].add(colour.as_dvec4()));
                }
            }
            noisy.retain(|&at| {
                round.end < blur.least || moments[at].variance_of_mean() >= blur.variance
            });
        }
        Ok(moments.iter().map(|moments| moments.mean().as_vec4()).collect())
    }

    fn lens_ray(&self, point: Sample, ray: u32, blur: Blur) -> Sample {
        let sample =
            Sample { index: point.index.wrapping_mul(blur.most).wrapping_add(ray), ..point };
        if blur.covers_pixel { self.frame.jittered(sample, 1.0) } else { sample }
    }
}

impl Frame {
    /// Sample number `index` of the pixel (x, y), at `offset` from its top left corner.
    pub(super) fn point(&self, x: u32, y: u32, index: u32, offset: Vec2) -> Sample {
        // Plans that sample corners reach one column beyond the picture.
        let pixel = y.wrapping_mul(self.size[0] + 1).wrapping_add(x);
        Sample { x: x as f32 + offset.x, y: y as f32 + offset.y, pixel, index }
    }

    /// `point`, moved at random within a square of side `side_px`.
    pub(super) fn jittered(&self, point: Sample, side_px: f32) -> Sample {
        let shift = (self.random(point) - 0.5) * side_px;
        Sample { x: point.x + shift.x, y: point.y + shift.y, ..point }
    }

    /// A place in the unit square that depends on the seed and on which sample `point` is.
    fn random(&self, point: Sample) -> Vec2 {
        // The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
        let key = u64::from(point.pixel) << 32 | u64::from(point.index);
        let mut bits =
            key.wrapping_add((u64::from(self.seed) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        Vec2::new(f32::from(bits as u16), f32::from((bits >> 32) as u16)) / 65_536.0
    }
}

/// A value that is not finite would spoil every mean that it joins.
fn colour_of(Radiance { rgb: [r, g, b], transparency }: Radiance) -> Vec4 {
    let colour = Vec4::new(r, g, b, 1.0 - transparency);
    Vec4::select(colour.is_nan_mask(), Vec4::ZERO, colour)
        .clamp(Vec4::splat(-1e30), Vec4::splat(1e30))
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    sum: DVec4,
    sum_of_squares: DVec4,
}

impl Moments {
    fn add(&mut self, colour: DVec4) {
        self.count += 1.0;
        self.sum += colour;
        self.sum_of_squares += colour * colour;
    }

    fn mean(&self) -> DVec4 {
        self.sum / self.count
    }

    /// The variance of the mean of the noisiest channel.
    fn variance_of_mean(&self) -> f64 {
        (self.sum_of_squares / self.count - self.mean() * self.mean()).max_element().max(0.0)
            / self.count
    }
}
