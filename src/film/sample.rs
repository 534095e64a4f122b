//! What the film asks of a tracer.

use bytemuck::{Pod, Zeroable};
use glam::DVec2;

use crate::scene::Camera;

/// One eye ray.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Sample {
    /// In pixels from the picture's top left corner; a pixel's centre is at a half.
    pub x: f32,
    pub y: f32,
    /// With `index` and the job's seed, this fixes the ray's random numbers.
    pub pixel: u32,
    /// Counts the samples of a pixel. It also picks the place on the lens.
    pub index: u32,
}

impl Sample {
    pub fn place(&self) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into())
    }
}

/// What one eye ray saw, in the scene's working space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Radiance {
    /// Premultiplied.
    pub rgb: [f32; 3],
    /// One minus alpha.
    pub transparency: f32,
}

/// What stays the same for all the samples of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub size: [u32; 2],
    pub seed: u32,
}

/// Why samples could not be traced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TraceError {
    /// The device has gone; a new one may do the job.
    DeviceLost(String),
    /// The job is more than this back end can do; the other one may manage.
    Unable(String),
}

impl std::fmt::Display for TraceError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::DeviceLost(reason) => write!(formatter, "the GPU was lost: {reason}"),
            Self::Unable(reason) => formatter.write_str(reason),
        }
    }
}

pub trait Tracer {
    /// Traces the samples, and gives their colours in the same order. Neighbours in the list should
    /// be neighbours in the picture.
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError>;

    /// How many rays of all kinds it has traced.
    fn rays(&self) -> u64;
}

impl<T: Tracer + ?Sized> Tracer for &mut T {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        (**self).trace(frame, samples)
    }

    fn rays(&self) -> u64 {
        (**self).rays()
    }
}

/// A tracer whose camera can move.
pub trait Steerable: Tracer {
    /// Looks through `camera` from now on. It differs from the scene's only in its place, frame and focus.
    fn aim(&mut self, camera: &Camera) -> Result<(), TraceError>;
}
