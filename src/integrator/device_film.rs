//! What an integrator asks of a tracer that keeps the film on its device. Samples never reach the host.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use glam::Vec4;

use super::{Frame, Halt, Plan, TileState};
use crate::film::{Area, Guided, Levels, PathPixel, Pixels, Quantising, TraceError};

/// How far below a row the pixels must be traced before a device can denoise it.
pub const LOOKAHEAD_ROWS: u32 = 3 << Guided::LEVELS;

/// Colours that one kernel's film leaves on the device for another's.
pub struct DeviceImage {
    pub buffer: wgpu::Buffer,
    pub area: Area,
}

/// An area of a classic picture, and how to sample it.
pub struct ClassicWork<'a> {
    pub frame: Frame,
    pub plan: &'a Plan,
    /// It has at most [`Self::MOST_PIXELS`].
    pub area: &'a Area,
    /// Whether each ray's light goes through the scene's response.
    pub applies_response: bool,
    /// Light to add to each pixel. The sum then goes through the scene's response.
    pub indirect: Option<&'a DeviceImage>,
    pub cancelled: &'a AtomicBool,
}

impl ClassicWork<'_> {
    /// The lists for so many pixels fit into one binding on every device.
    pub const MOST_PIXELS: usize = 1 << 20;

    /// So many make the pause between strips negligible on a device with these lanes. More would only take memory.
    pub fn usual_pixels(lanes: usize) -> usize {
        Self::MOST_PIXELS.min(256 * lanes)
    }
}

pub trait ClassicFilm {
    /// Gives the finished pixels, as levels if it is told how to make them, and the number of samples that they took.
    fn render(
        &mut self,
        work: ClassicWork,
        quantising: Option<Quantising>,
    ) -> Result<(Pixels, u64), Halt>;

    /// About how many samples the device traces at once.
    fn lanes(&self) -> usize;

    /// About how many it traces in one dispatch, as far as it has learnt that.
    fn samples_per_dispatch(&self) -> usize;
}

/// One pass of paths over an area.
pub struct PathWork<'a> {
    pub frame: Frame,
    pub area: &'a Area,
    /// Some of its tiles, each with the samples that its pixels get.
    pub tiles: &'a [(Area, Range<u32>)],
    /// If all were in the last pass: how many times as many samples each gets now, at most.
    pub resampling: Option<u32>,
    /// Whether a pixel's colour is the scene's response to its light.
    pub applies_response: bool,
    pub cancelled: &'a AtomicBool,
}

/// Path-traced pixels on a device. It holds one area at a time, and works on whole bands of that.
pub trait PathFilm {
    /// About how many pixels the device samples at once.
    fn lanes(&self) -> usize;

    fn can_hold(&self, area: &Area) -> bool;

    /// Whether one pass can cover so much.
    fn can_sample(&self, area: &Area) -> bool;

    /// Turns to a blank area. If it `keeps_rows`, those that it holds already stay as they are.
    fn hold(&mut self, area: &Area, keeps_rows: bool);

    /// How many rows of `area` it finishes at once; 0 if that is too wide.
    fn step_rows(&self, area: &Area) -> u32;

    /// Turns to an area of which it holds only the latest rows: one step, and what the denoiser needs round that.
    fn roll(&mut self, area: &Area);

    /// Makes rows blank.
    fn clear(&mut self, area: &Area);

    fn write(&mut self, area: &Area, pixels: &[PathPixel]);

    fn read(&mut self, area: &Area) -> Result<Vec<PathPixel>, TraceError>;

    /// The state of each tile, in reading order. `exponent` makes the scene's numbers as a screen shows them.
    fn judge(&mut self, area: &Area, exponent: f32) -> Result<Vec<TileState>, TraceError>;

    /// If it is cancelled, no pixel has changed.
    fn add(&mut self, work: PathWork) -> Result<(), Halt>;

    /// All that it holds, after the built-in denoiser. One pass must be able to cover that.
    fn filtered(&mut self, filter: Guided) -> Result<DeviceImage, TraceError>;

    /// Reads back the colours of an area within such an image.
    fn colours(&mut self, image: &DeviceImage, area: &Area) -> Result<Vec<Vec4>, TraceError>;

    /// The finished pixels of the next rows, from the top down. They are denoised if their finishing says so.
    fn levels(&mut self, area: &Area, quantising: Quantising) -> Result<Vec<Levels>, TraceError>;
}
