//! Noise, and its sums over octaves.

use glam::{DVec3, Vec3};

use crate::gpu::Packer;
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
    pub(super) struct SeriesRecord {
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
    }
}

record! {
    struct VectorSeriesRecord {
        count: u32,
        lambda: f32,
        omega: f32,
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

impl SeriesRecord {
    /// The noise itself, over these octaves.
    pub fn plain(Octaves { count, lambda, omega }: Octaves) -> Self {
        Self {
            count,
            lambda: lambda as f32,
            omega: omega as f32,
            frequency: 1.0,
            weight: 1.0,
            gain: 1.0,
            ..Self::default()
        }
    }

    /// Twin: `noise::turbulence`, times `weight`.
    pub fn turbulence(generator: Generator, octaves: Octaves, weight: f64) -> Self {
        let (gain, bias) = if generator == Generator::Clipped { (1.0, 0.0) } else { (2.0, -0.5) };
        Self { weight: weight as f32, gain, bias, clamped_count: 1, ..Self::plain(octaves) }
    }

    /// Twin: `smooth::wrinkles`.
    pub fn wrinkles(generator: Generator) -> Self {
        Self { clamped_count: u32::MAX, ..Self::turbulence(generator, Octaves::halving(10), 0.5) }
    }

    /// Twin: `smooth::granite`.
    pub fn granite(generator: Generator) -> Self {
        let gain = if generator == Generator::Clipped { 1.0 } else { 2.0 };
        Self {
            frequency: 4.0,
            gain,
            bias: -0.5 * gain,
            folds: true,
            ..Self::plain(Octaves::halving(6))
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

    /// For `noise_turbulence`, with the scene's generator.
    pub fn turbulence(&mut self, octaves: Octaves) -> u32 {
        let generator = self.textures.noise.generator;
        self.series(generator, SeriesRecord::turbulence(generator, octaves, 1.0))
    }

    /// For `noise_turbulence`.
    pub(super) fn series(&mut self, generator: Generator, series: SeriesRecord) -> u32 {
        let mut words = series.words();
        words.extend(self.generator_record(generator).words());
        self.heap.intern_words(&words)
    }

    /// For `load_vector_series_record` and `noise_vector_turbulence`.
    pub fn vector_series(
        &mut self,
        Octaves { count, lambda, omega }: Octaves,
        amount: DVec3,
        folds: bool,
    ) -> u32 {
        let (lambda, omega, amount) = (lambda as f32, omega as f32, amount.as_vec3());
        let record = VectorSeriesRecord { count, lambda, omega, amount, folds };
        self.heap.intern(&record)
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
