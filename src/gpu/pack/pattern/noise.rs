//! The tables of noise, and its sums over octaves.

use glam::{DVec3, DVec4, Vec3};

use crate::gpu::Packer;
use crate::gpu::heap::Word;
use crate::gpu::record::{Record, constants, record};
use crate::pattern::crackle::Crackle;
use crate::pattern::noise::{self, lattice_corner};
use crate::pattern::tables::{self, GRADIENT_PERIOD, GRADIENTS, HASH_PERIOD, PERMUTATION, UNIFORM};
use crate::pattern::{Generator, Octaves};

constants! {
    HASH_PERIOD = tables::HASH_PERIOD,
    LATTICE_SHIFT = noise::LATTICE_SHIFT,
    GRADIENT_SHIFT = noise::GRADIENT_SHIFT as u32,
}

record! {
    struct GeneratorRecord {
        tables: u32,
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
        tables: u32,
        count: u32,
        lambda: f32,
        omega: f32,
        /// For whoever uses the sum.
        amount: Vec3,
        /// Whether terms lose their signs.
        folds: bool,
    }
}

record! {
    struct CrackleRecord {
        table: u32,
        metric: f32,
        /// How many of the least distances matter.
        rank: u32,
        /// The offset to the power of the metric.
        offset_power: f32,
        form: Vec3,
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

/// Four numbers from -1 to 1, for `unpack2x16snorm`.
fn snorm_lanes(numbers: DVec4) -> [u32; 2] {
    let [a, b, c, d] = numbers
        .to_array()
        .map(|number| u32::from((number * f64::from(i16::MAX)).round() as i16 as u16));
    [a | b << 16, c | d << 16]
}

/// The layout that `noise.wgsl` describes, from the value and slopes of each corner and channel, and the hash.
fn noise_tables(corner: impl Fn(usize, usize) -> DVec4, hash: impl Fn(usize) -> u16) -> Vec<Word> {
    let word = |[x, y]: [u32; 2], [z, w]: [u32; 2]| [x, y, z, w];
    let channel = |index, channel| snorm_lanes(corner(index, channel));
    let first = (0..HASH_PERIOD).map(|index| word(channel(index, 0), channel(index, 1)));
    let hashes = |index: usize| [index, (index + 1) % HASH_PERIOD].map(|index| hash(index).into());
    first.chain((0..HASH_PERIOD).map(|index| word(channel(index, 2), hashes(index)))).collect()
}

impl Packer {
    fn lattice_tables(&mut self) -> u32 {
        self.once(&*PERMUTATION, |packer| {
            let corner = |index: usize, channel| {
                lattice_corner(PERMUTATION[index].into(), channel) * DVec4::new(0.5, 1.0, 1.0, 1.0)
            };
            packer.heap.extend(noise_tables(corner, |index| PERMUTATION[index]))
        })
    }

    fn gradient_tables(&mut self) -> u32 {
        self.features.enable("HAS_GRADIENT_NOISE");
        self.once(&*GRADIENTS, |packer| {
            let corner =
                |index: usize, _| DVec4::from((0.0, GRADIENTS.directions[index % GRADIENT_PERIOD]));
            packer
                .heap
                .extend(noise_tables(corner, |index| GRADIENTS.shuffle[index % GRADIENT_PERIOD]))
        })
    }

    /// For `cell_jitter`.
    pub(super) fn cell_table(&mut self) -> u32 {
        self.once(&*UNIFORM, |packer| {
            packer.heap.extend(PERMUTATION.iter().map(|&hash| {
                let [x, y, z] = DVec3::from_slice(&UNIFORM[hash.into()..])
                    .as_vec3()
                    .to_array()
                    .map(f32::to_bits);
                [x, y, z, hash.into()]
            }))
        })
    }

    fn generator_record(&mut self, generator: Generator) -> GeneratorRecord {
        let is_gradient = generator == Generator::Perlin;
        let tables = if is_gradient { self.gradient_tables() } else { self.lattice_tables() };
        let (gain, bias) = generator.gain_and_bias();
        GeneratorRecord { tables, is_gradient, gain: gain as f32, bias: bias as f32 }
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
        let record = VectorSeriesRecord {
            tables: self.lattice_tables(),
            count,
            lambda,
            omega,
            amount,
            folds,
        };
        self.heap.intern(&record)
    }

    /// For `crackle_search`.
    pub(super) fn crackle(&mut self, crackle: &Crackle) -> u32 {
        self.features.enable_if("HAS_CRACKLE_METRICS", crackle.metric != 2.0);
        let record = CrackleRecord {
            table: self.cell_table(),
            metric: crackle.metric as f32,
            rank: crackle.rank() as u32,
            offset_power: crackle.offset.powf(crackle.metric) as f32,
            form: crackle.form.as_vec3(),
        };
        self.heap.intern(&record)
    }
}
