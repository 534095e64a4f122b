//! Sums over a pixel's paths, and the means that the film keeps of them: its light and its passes (AOVs).

use std::ops::Add;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::world::Identity;

/// Sums over the samples of a sample batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SampleSums {
    /// The emission that the camera sees directly, which has no noise.
    pub emission: Vec3,
    /// All other light, and the mean of its channels' squares.
    pub lit: Vec3,
    pub square: f32,
    pub transparency: f32,
    /// The albedo and the normal of what is in view, through glass and in mirrors too.
    pub albedo: Vec3,
    pub normal: Vec3,
    /// The length of the eye ray; 0 for a miss.
    pub depth: f32,
    /// Not a sum: what the first sample hit.
    pub identity: Identity,
}

/// A pixel of a path-traced film. Its numbers are means, and are those of [`SampleSums`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct PathPixel {
    /// The picture so far: the light, after the scene's exposure.
    pub colour: Vec3,
    pub alpha: f32,
    pub emission: Vec3,
    pub lit: Vec3,
    pub square: f32,
    pub samples: f32,
    pub albedo: Vec3,
    pub normal: Vec3,
    pub depth: f32,
    pub object: f32,
    pub label: f32,
}

pub fn mean_square(colour: Vec3) -> f32 {
    colour.length_squared() / 3.0
}

impl SampleSums {
    /// A brighter sample can only be an overflow, and is dropped: its square would not be finite.
    pub const LIMIT: f32 = 1e18;

    /// Completes the sums of a single sample: drops an overflow, and fills in `square`.
    pub fn finished(self) -> Self {
        let lit = if self.lit.abs().cmplt(Vec3::splat(Self::LIMIT)).all() {
            self.lit
        } else {
            Vec3::ZERO
        };
        Self { lit, square: mean_square(lit), ..self }
    }
}

impl Add for SampleSums {
    type Output = Self;

    fn add(self, later: Self) -> Self {
        Self {
            emission: self.emission + later.emission,
            lit: self.lit + later.lit,
            square: self.square + later.square,
            transparency: self.transparency + later.transparency,
            albedo: self.albedo + later.albedo,
            normal: self.normal + later.normal,
            depth: self.depth + later.depth,
            identity: self.identity,
        }
    }
}

impl PathPixel {
    /// The film's names for the fields.
    #[rustfmt::skip]
    pub const CHANNELS: [&str; size_of::<Self>() / size_of::<f32>()] = [
        "R", "G", "B", "A", "glow.R", "glow.G", "glow.B", "lit.R", "lit.G", "lit.B", "square", "samples",
        "albedo.R", "albedo.G", "albedo.B", "normal.X", "normal.Y", "normal.Z", "Z", "object", "label",
    ];
    /// The channels from here on are the passes that a picture may have.
    pub const FIRST_PASS: usize = std::mem::offset_of!(Self, albedo) / size_of::<f32>();
    /// Where the normal begins among those.
    pub const NORMAL_PASS: usize =
        std::mem::offset_of!(Self, normal) / size_of::<f32>() - Self::FIRST_PASS;

    /// Takes in the sums over `count` more samples.
    pub fn add(&mut self, sample_sums: &SampleSums, count: u32) {
        if self.samples == 0.0 {
            (self.object, self.label) =
                (sample_sums.identity.object as f32, sample_sums.identity.label as f32);
        }
        let (count, total) = (count as f32, self.samples + count as f32);
        let mean = |old: f32, sum: f32| {
            if sum.is_finite() { old + (sum - count * old) / total } else { old }
        };
        let means =
            |old: Vec3, sum: Vec3| Vec3::from([0, 1, 2].map(|axis| mean(old[axis], sum[axis])));
        *self = Self {
            alpha: mean(self.alpha, count - sample_sums.transparency),
            emission: means(self.emission, sample_sums.emission),
            lit: means(self.lit, sample_sums.lit),
            square: mean(self.square, sample_sums.square),
            samples: total,
            albedo: means(self.albedo, sample_sums.albedo),
            normal: means(self.normal, sample_sums.normal),
            depth: mean(self.depth, sample_sums.depth),
            ..*self
        };
        self.colour = self.emission + self.lit;
    }

    /// The variance of the mean of `lit`, averaged over its channels. It treats the samples as independent, so it errs
    /// on the high side.
    pub fn variance(&self) -> f32 {
        match self.samples {
            ..=1.0 => self.square,
            samples => (self.square - mean_square(self.lit)).max(0.0) / (samples - 1.0),
        }
    }

    /// For each channel, the factor from the light to `colour`.
    pub fn gain(&self) -> Vec3 {
        let light = self.emission + self.lit;
        Vec3::select(light.abs().cmpgt(Vec3::splat(1e-20)), self.colour / light, Vec3::ZERO)
    }
}
