//! What the film asks of a path tracer, and what it keeps of the answers.

use std::ops::{Add, Range};

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec3};

use super::{Frame, TraceError};
use crate::scene::{Camera, Identity, Transport};

/// Some successive samples of one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Burst {
    pub x: u32,
    pub y: u32,
    pub first: u32,
    /// At least 1.
    pub count: u32,
}

/// Sums over the samples of a burst.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Harvest {
    /// What the eye sees of things that glow, which has no noise.
    pub glow: Vec3,
    /// All other light, and the mean of its channels' squares.
    pub lit: Vec3,
    pub square: f32,
    pub transparency: f32,
    /// Of what is in view, through glass and in mirrors too.
    pub albedo: Vec3,
    pub normal: Vec3,
    /// The length of the eye ray; 0 for a miss.
    pub depth: f32,
    /// Not a sum: what the first sample hit.
    pub identity: Identity,
}

/// A pixel of a path-traced film. Its numbers are means, and are those of [`Harvest`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct PathPixel {
    /// The picture so far: the light, after the scene's exposure.
    pub colour: Vec3,
    pub alpha: f32,
    pub glow: Vec3,
    pub lit: Vec3,
    pub square: f32,
    pub samples: f32,
    pub albedo: Vec3,
    pub normal: Vec3,
    pub depth: f32,
    pub object: f32,
    pub label: f32,
}

pub trait PathTracer {
    /// Traces the bursts, and gives their sums in the same order. Neighbours in the list should be
    /// neighbours in the picture.
    fn trace(&mut self, frame: &Frame, bursts: &[Burst]) -> Result<Vec<Harvest>, TraceError>;

    /// How many rays of all kinds it has traced.
    fn rays(&self) -> u64;

    /// See [`super::Steerable::aim`].
    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError>;
}

impl<T: PathTracer + ?Sized> PathTracer for &mut T {
    fn trace(&mut self, frame: &Frame, bursts: &[Burst]) -> Result<Vec<Harvest>, TraceError> {
        (**self).trace(frame, bursts)
    }

    fn rays(&self) -> u64 {
        (**self).rays()
    }

    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError> {
        (**self).aim(camera)
    }
}

pub fn mean_square(colour: Vec3) -> f32 {
    colour.length_squared() / 3.0
}

impl Burst {
    /// With the seed and a sample's index, this fixes its random numbers.
    pub fn pixel(&self, frame: &Frame) -> u32 {
        self.y.wrapping_mul(frame.size[0]).wrapping_add(self.x)
    }

    pub fn indices(&self) -> Range<u32> {
        self.first..self.first + self.count
    }

    /// Where in the picture a sample starts.
    pub fn place(&self, transport: &Transport, chance: DVec2) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into()) + transport.fixed_place.unwrap_or(chance)
    }
}

impl Harvest {
    /// A brighter sample is an accident of arithmetic, and its square would not be finite.
    pub const LIMIT: f32 = 1e18;

    /// Completes the harvest of a single sample.
    pub fn closed(self) -> Self {
        let lit = if self.lit.abs().cmplt(Vec3::splat(Self::LIMIT)).all() {
            self.lit
        } else {
            Vec3::ZERO
        };
        Self { lit, square: mean_square(lit), ..self }
    }
}

impl Add for Harvest {
    type Output = Self;

    fn add(self, later: Self) -> Self {
        Self {
            glow: self.glow + later.glow,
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

    /// Takes in the sums over `count` more samples.
    pub fn add(&mut self, harvest: &Harvest, count: u32) {
        if self.samples == 0.0 {
            (self.object, self.label) =
                (harvest.identity.object as f32, harvest.identity.label as f32);
        }
        let (count, total) = (count as f32, self.samples + count as f32);
        let mean = |old: f32, sum: f32| {
            if sum.is_finite() { old + (sum - count * old) / total } else { old }
        };
        let means =
            |old: Vec3, sum: Vec3| Vec3::from([0, 1, 2].map(|axis| mean(old[axis], sum[axis])));
        *self = Self {
            alpha: mean(self.alpha, count - harvest.transparency),
            glow: means(self.glow, harvest.glow),
            lit: means(self.lit, harvest.lit),
            square: mean(self.square, harvest.square),
            samples: total,
            albedo: means(self.albedo, harvest.albedo),
            normal: means(self.normal, harvest.normal),
            depth: mean(self.depth, harvest.depth),
            ..*self
        };
        self.colour = self.glow + self.lit;
    }

    /// Of `lit`, as the mean over its channels. It takes the samples for independent, so it errs on the high side.
    pub fn variance(&self) -> f32 {
        match self.samples {
            ..=1.0 => self.square,
            samples => (self.square - mean_square(self.lit)).max(0.0) / (samples - 1.0),
        }
    }

    /// For each channel, the factor from the light to `colour`.
    pub fn gain(&self) -> Vec3 {
        let light = self.glow + self.lit;
        Vec3::select(light.abs().cmpgt(Vec3::splat(1e-20)), self.colour / light, Vec3::ZERO)
    }
}
