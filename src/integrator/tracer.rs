//! What an integrator asks of a tracer.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::DVec2;

use super::{ClassicFilm, PathFilm};
use crate::film::{SampleSums, TraceError};
use crate::lights::Transport;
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

pub trait Tracer {
    /// Traces the samples, and gives their colours in the same order. Neighbours in the list should
    /// be neighbours in the picture.
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError>;

    /// How many samples it has left to the processor, since they might have outlasted its device's watchdog.
    fn overlong_samples(&self) -> u64 {
        0
    }

    /// Its device's film, if that can serve the present camera.
    fn film(&mut self) -> Option<&mut dyn ClassicFilm> {
        None
    }

    /// How many rays of all kinds it has traced.
    fn rays(&self) -> u64;
}

impl<T: Tracer + ?Sized> Tracer for &mut T {
    fn trace(&mut self, frame: &Frame, samples: &[Sample]) -> Result<Vec<Radiance>, TraceError> {
        (**self).trace(frame, samples)
    }

    fn overlong_samples(&self) -> u64 {
        (**self).overlong_samples()
    }

    fn film(&mut self) -> Option<&mut dyn ClassicFilm> {
        (**self).film()
    }

    fn rays(&self) -> u64 {
        (**self).rays()
    }
}

/// A tracer whose camera can move.
pub trait Steerable: Tracer + Send {
    /// Looks through `camera` from now on. It differs from the scene's only in its place, frame and focus.
    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError>;
}

/// Some successive samples of one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct SampleBatch {
    pub x: u32,
    pub y: u32,
    pub first: u32,
    /// At least 1.
    pub count: u32,
}

impl SampleBatch {
    /// With the seed and a sample's index, this fixes its random numbers.
    pub fn pixel(&self, frame: &Frame) -> u32 {
        self.y.wrapping_mul(frame.size[0]).wrapping_add(self.x)
    }

    pub fn indices(&self) -> Range<u32> {
        self.first..self.first + self.count
    }

    /// Where in the picture a sample starts.
    pub fn place(&self, transport: &Transport, u: DVec2) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into()) + transport.fixed_place.unwrap_or(u)
    }
}

pub trait PathTracer {
    /// Traces the sample batches, and gives their sums in the same order. Neighbours in the list should be
    /// neighbours in the picture.
    fn trace(
        &mut self,
        frame: &Frame,
        sample_batches: &[SampleBatch],
    ) -> Result<Vec<SampleSums>, TraceError>;

    /// Its device's film, if that can serve the present camera.
    fn film(&mut self) -> Option<&mut dyn PathFilm> {
        None
    }

    /// How many rays of all kinds it has traced.
    fn rays(&self) -> u64;

    /// See [`Tracer::overlong_samples`].
    fn overlong_samples(&self) -> u64 {
        0
    }

    /// See [`Steerable::set_camera`].
    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError>;
}

impl<T: PathTracer + ?Sized> PathTracer for &mut T {
    fn trace(
        &mut self,
        frame: &Frame,
        sample_batches: &[SampleBatch],
    ) -> Result<Vec<SampleSums>, TraceError> {
        (**self).trace(frame, sample_batches)
    }

    fn film(&mut self) -> Option<&mut dyn PathFilm> {
        (**self).film()
    }

    fn rays(&self) -> u64 {
        (**self).rays()
    }

    fn overlong_samples(&self) -> u64 {
        (**self).overlong_samples()
    }

    fn set_camera(&mut self, camera: &Camera) -> Result<(), TraceError> {
        (**self).set_camera(camera)
    }
}
