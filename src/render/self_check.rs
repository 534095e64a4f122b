//! A GPU job checks a few hundred of its own samples against the CPU tracer, so that an unknown driver is never
//! silently wrong.
//!
//! Both back ends draw the same random numbers, so single samples can be compared, even of paths.

use std::time::{Duration, Instant};

use super::{Event, Job, LoadedFrame, Monitor};
use crate::cpu::CpuWhittedTracer;
use crate::cpu::path::CpuPathTracer;
use crate::film::{Area, SampleSums, TraceError};
use crate::gpu::Device;
use crate::integrator::{Frame, PathTracer, Radiance, Sample, SampleBatch, Tracer};
use crate::lights::Transport;
use crate::lights::photons::PhotonMaps;
use crate::source::Report;

const MOST_SAMPLES: usize = 256;
/// A small picture gets one sample for so many pixels.
const PIXELS_PER_SAMPLE: usize = 16;
/// The CPU traces so many samples at a time, and starts no more once it has taken [`MOST_TIME`].
const ROUND: usize = 64;
const MOST_TIME: Duration = Duration::from_secs(1);

/// Two numbers agree within the sum of this and a share of their size.
const ABSOLUTE_TOLERANCE: f32 = 0.02;
const RELATIVE_TOLERANCE: f32 = 0.05;
/// A ray is not judged if its colour on the CPU changes over this much of a pixel: at an edge or a tie, in a pattern
/// that is far finer than the pixels, or by chance.
const NUDGE: f32 = 0.01;
/// So many samples may always disagree, and beyond those a share of them. Rounding parts paths more often than rays,
/// since it grows with each bounce.
const STRAYS: usize = 4;
const STRAY_SHARE_OF_RAYS: f32 = 0.04;
const STRAY_SHARE_OF_PATHS: f32 = 0.1;

/// The check of one frame on one device.
pub struct SelfCheck<'a> {
    pub device: &'a Device,
    pub job: &'a Job,
    pub loaded: &'a LoadedFrame,
    pub monitor: &'a Monitor,
}

impl SelfCheck<'_> {
    /// Checks a classic tracer, unless the job has checked its kernel already.
    pub fn rays(&self, gpu: &mut (impl Tracer + ?Sized)) -> Result<(), TraceError> {
        let LoadedFrame { scene, world, .. } = self.loaded;
        if !self.is_due("rays") {
            return Ok(());
        }
        let frame = self.frame();
        let sample = |batch: &SampleBatch| Sample {
            x: batch.x as f32 + 0.5,
            y: batch.y as f32 + 0.5,
            pixel: batch.pixel(&frame),
            index: 0,
        };
        let samples: Vec<_> = self.pixels().iter().map(sample).collect();
        let numbers = |seen: &Radiance| [seen.rgb[0], seen.rgb[1], seen.rgb[2], seen.transparency];
        let (found, mut cpu) = (gpu.trace(&frame, &samples)?, CpuWhittedTracer::new(scene, world));
        self.judge(&samples, &found, STRAY_SHARE_OF_RAYS, |samples, found| {
            let mut wrong = 0;
            for ((sample, found), expected) in
                samples.iter().zip(found).zip(cpu.trace(&frame, samples)?)
            {
                let agrees = |other: &Radiance| agree(&numbers(&expected), &numbers(other));
                let nudged = [NUDGE, -NUDGE].map(|by| Sample {
                    x: sample.x + by,
                    y: sample.y + by,
                    ..*sample
                });
                wrong +=
                    usize::from(!agrees(found) && cpu.trace(&frame, &nudged)?.iter().all(agrees));
            }
            Ok(wrong)
        })
    }

    /// Likewise for a path tracer. The CPU sends no photons, which would take long, so where a scene has those the
    /// reflected light is not compared.
    pub fn paths(
        &self,
        gpu: &mut (impl PathTracer + ?Sized),
        transport: Transport,
    ) -> Result<(), TraceError> {
        let LoadedFrame { scene, world, .. } = self.loaded;
        if !self.is_due("paths") {
            return Ok(());
        }
        let (frame, samples) = (self.frame(), self.pixels());
        let numbers = |sums: &SampleSums| {
            let lit = if scene.indirect.photons { glam::Vec3::ZERO } else { sums.lit };
            let vectors =
                [lit, sums.emission, sums.albedo, sums.normal].map(|vector| vector.to_array());
            [vectors.as_flattened(), &[sums.depth, sums.transparency]].concat()
        };
        let found = gpu.trace(&frame, &samples)?;
        let mut cpu = CpuPathTracer::with_photons(scene, world, transport, PhotonMaps::default());
        self.judge(&samples, &found, STRAY_SHARE_OF_PATHS, |samples, found| {
            let pairs = cpu.trace(&frame, samples)?.into_iter().zip(found);
            Ok(pairs
                .filter(|(expected, found)| !agree(&numbers(expected), &numbers(found)))
                .count())
        })
    }

    fn is_due(&self, tracer: &str) -> bool {
        self.device.is_first_in_job(format!(
            "check of {tracer} with {} kernels",
            self.device.kernel_count()
        ))
    }

    fn frame(&self) -> Frame {
        Frame { size: self.loaded.size, seed: self.job.seed }
    }

    /// The first sample of pixels that are spread evenly over the job's region, as is any run of them: the R2
    /// sequence (Roberts 2018).
    fn pixels(&self) -> Vec<SampleBatch> {
        const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
        let (region, size) = (self.job.original.region.as_ref(), self.loaded.size);
        let Area { columns, rows } = region.map_or(Area::whole(size), |region| region.within(size));
        let pixel = |index: usize| {
            let [x, y] = [(&columns, STEPS[0]), (&rows, STEPS[1])].map(|(range, step)| {
                range.start + ((0.5 + step * index as f64).fract() * range.len() as f64) as u32
            });
            SampleBatch { x, y, first: 0, count: 1 }
        };
        (0..MOST_SAMPLES.min((columns.len() * rows.len()).div_ceil(PIXELS_PER_SAMPLE)))
            .map(pixel)
            .collect()
    }

    /// Warns, once in a job, if too many of the GPU's results are wrong. `count_wrong` compares some of them with the
    /// CPU's.
    fn judge<Task, Outcome>(
        &self,
        samples: &[Task],
        found: &[Outcome],
        stray_share: f32,
        mut count_wrong: impl FnMut(&[Task], &[Outcome]) -> Result<usize, TraceError>,
    ) -> Result<(), TraceError> {
        let (started, mut count, mut wrong) = (Instant::now(), 0, 0);
        for (samples, found) in samples.chunks(ROUND).zip(found.chunks(ROUND)) {
            wrong += count_wrong(samples, found)?;
            count += samples.len();
            if started.elapsed() > MOST_TIME || self.monitor.is_cancelled() {
                break;
            }
        }
        let is_wrong = wrong > STRAYS + (stray_share * count as f32) as usize;
        if is_wrong && self.device.is_first_in_job("warning".into()) {
            self.monitor.tell(Event::Warning(Report::warning(
                format!(
                    "the picture may be wrong: {wrong} of {count} samples from {} disagree with the CPU's",
                    self.device.adapter.name()
                ),
                "`--backend cpu` renders it in double precision; `quartica doctor` tells whether the driver is at fault",
            )));
        }
        Ok(())
    }
}

/// Where the CPU itself gives no number, anything will do.
fn agree(expected: &[f32], found: &[f32]) -> bool {
    expected.iter().zip(found).all(|(expected, found)| {
        !expected.is_finite()
            || (expected - found).abs() <= ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * expected.abs()
    })
}
