//! Noise, and its sums over octaves.

use glam::{DVec3, Vec3};

use super::far::{NOISE_PERIOD, remainders};
use crate::gpu::Packer;
use crate::gpu::pack::heap::float_word;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{Record, record};
use crate::pattern::crackle::Crackle;
use crate::pattern::{Generator, Octaves};

record! {
    struct GeneratorRecord {
        is_gradient: bool,
        /// With `bias`, takes the blend of the corners to [0, 1].
        gain: f32,
        bias: f32,
    }
}

record! {
    /// A sum of scalar noise over octaves. A [`GeneratorRecord`] follows it.
    struct SeriesRecord {
        count: u32,
        lambda: f32,
        omega: f32,
        /// Of the first octave, like `weight`.
        frequency: f32,
        weight: f32,
        /// With `bias`, makes a term of the noise.
        gain: f32,
        bias: f32,
        /// How many of the first terms are cut to [0, 1].
        clamped_count: u32,
        /// Whether terms lose their sign, and are cut to a half.
        folds: bool,
        /// A word for each octave, to add to its point; or 0.
        shifts: u32,
    }
}

record! {
    struct VectorSeriesRecord {
        count: u32,
        lambda: f32,
        omega: f32,
        shifts: u32,
        /// The factor by which the pattern that uses the sum multiplies it.
        amount: Vec3,
        /// Whether terms lose their signs.
        folds: bool,
    }
}

record! {
    struct CrackleRecord {
        metric: f32,
        /// How many of the least distances matter.
        rank: u32,
        /// The offset to the power of the metric.
        offset_power: f32,
        form: Vec3,
        period: Vec3,
    }
}

/// A record, and its octaves in f64.
pub(super) struct Series {
    octaves: Octaves,
    record: SeriesRecord,
}

impl Series {
    /// The noise itself, over these octaves.
    pub fn plain(octaves: Octaves) -> Self {
        let record = SeriesRecord {
            count: octaves.count,
            lambda: octaves.lambda as f32,
            omega: octaves.omega as f32,
            frequency: 1.0,
            weight: 1.0,
            gain: 1.0,
            ..SeriesRecord::default()
        };
        Self { octaves, record }
    }

    /// Twin: `noise::turbulence`, times `weight`.
    pub fn turbulence(generator: Generator, octaves: Octaves, weight: f64) -> Self {
        let (gain, bias) = if generator == Generator::Clipped { (1.0, 0.0) } else { (2.0, -0.5) };
        let plain = Self::plain(octaves).record;
        Self {
            octaves,
            record: SeriesRecord { weight: weight as f32, gain, bias, clamped_count: 1, ..plain },
        }
    }

    /// Twin: `smooth::wrinkles`.
    pub fn wrinkles(generator: Generator) -> Self {
        let Self { octaves, record } = Self::turbulence(generator, Octaves::halving(10), 0.5);
        Self { octaves, record: SeriesRecord { clamped_count: u32::MAX, ..record } }
    }

    /// Twin: `smooth::granite`.
    pub fn granite(generator: Generator) -> Self {
        let gain = if generator == Generator::Clipped { 1.0 } else { 2.0 };
        let Self { octaves, record } = Self::plain(Octaves::halving(6));
        Self {
            octaves,
            record: SeriesRecord { frequency: 4.0, gain, bias: -0.5 * gain, folds: true, ..record },
        }
    }
}

impl Packer {
    fn generator_record(&mut self, generator: Generator) -> GeneratorRecord {
        let is_gradient =
            self.features.enable_if(Feature::GradientNoise, generator == Generator::Perlin);
        let (gain, bias) = generator.gain_and_bias();
        GeneratorRecord { is_gradient, gain: gain as f32, bias: bias as f32 }
    }

    /// For `load_generator_record` and `noise_value`.
    pub fn generator(&mut self, generator: Generator) -> u32 {
        let record = self.generator_record(generator);
        self.heap.intern(&record)
    }

    /// For `noise_turbulence`, with the scene's generator, at points from which `origin` has been subtracted.
    pub fn turbulence(&mut self, octaves: Octaves, origin: DVec3) -> u32 {
        let generator = self.textures.noise.generator;
        self.series(generator, Series::turbulence(generator, octaves, 1.0), origin)
    }

    /// For `noise_turbulence`.
    pub(super) fn series(&mut self, generator: Generator, series: Series, origin: DVec3) -> u32 {
        let Series { octaves, record } = series;
        let shifts = self.octave_shifts(octaves, f64::from(record.frequency) * origin);
        let mut words = SeriesRecord { shifts, ..record }.words();
        words.extend(self.generator_record(generator).words());
        self.heap.intern_words(&words)
    }

    /// For `load_vector_series_record` and `noise_vector_turbulence`.
    pub(super) fn vector_series(&mut self, octaves: Octaves, amount: DVec3, folds: bool) -> u32 {
        let record = VectorSeriesRecord {
            count: octaves.count,
            lambda: octaves.lambda as f32,
            omega: octaves.omega as f32,
            shifts: self.octave_shifts(octaves, self.origin()),
            amount: amount.as_vec3(),
            folds,
        };
        self.heap.intern(&record)
    }

    /// For `noise_shifted`.
    fn octave_shifts(&mut self, octaves: Octaves, origin: DVec3) -> u32 {
        if !self.features.enable_if(Feature::FarPatterns, origin != DVec3::ZERO) {
            return 0;
        }
        let shift = |(frequency, _): (f64, f64)| {
            let shift = remainders(origin * frequency, DVec3::splat(NOISE_PERIOD));
            float_word(shift.extend(0.0).as_vec4())
        };
        self.heap.intern_words(&octaves.terms().map(shift).collect::<Vec<_>>())
    }

    /// For `crackle_search`.
    pub(super) fn crackle(&mut self, crackle: &Crackle) -> u32 {
        self.features.enable_if(Feature::CrackleMetrics, crackle.metric != 2.0);
        self.features.enable_if(Feature::CracklePeriods, crackle.period.max_element() > 0);
        let record = CrackleRecord {
            metric: crackle.metric as f32,
            rank: crackle.rank() as u32,
            offset_power: crackle.offset.powf(crackle.metric) as f32,
            form: crackle.form.as_vec3(),
            period: crackle.period.as_vec3(),
        };
        self.heap.intern(&record)
    }
}
