//! The scene languages. Each lowers to [`crate::scene`], and none uses another.

pub mod mentalray;
pub mod polyray;
pub mod povray;
mod timeline;
mod turntable;

use std::ops::RangeInclusive;

pub use timeline::{Animation, Timeline};
pub use turntable::Turntable;

use crate::scene::Scene;
use crate::source::{Diagnostic, Sources};

/// Reads the frames of one scene, in rising order. A still is a scene of one frame.
pub trait FrontEnd {
    /// The scene's frames, as far as they are known. Reading on may move their end.
    fn frames(&self) -> Frames;

    /// Reads as far as frame `number` and gives its scene, unless the frames end before it.
    fn read(&mut self, number: i64) -> Result<Option<Scene>, Diagnostic>;

    /// The frame that reading has reached, which is the one to blame for a fault.
    fn position(&self) -> i64;

    /// Whether the frames are known to be all alike, since nothing in the scene follows the clock.
    fn ignores_clock(&self) -> bool {
        false
    }

    /// The files and warnings of the frame that was read last.
    fn sources(&mut self) -> &mut Sources;
}

/// The frames that a scene has.
#[derive(Clone, Debug)]
pub struct Frames {
    /// They end at [`Frames::OPEN_END`] while the last is unknown.
    pub numbers: RangeInclusive<i64>,
    /// Whether they go to numbered files.
    pub is_animation: bool,
}

impl Frames {
    /// The last frame of an animation whose length is not yet known.
    pub const OPEN_END: i64 = i32::MAX as i64;
}

/// What the command line tells a front end about the frame to read.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The picture's width and height, if the user chose them over the scene's own.
    pub size: Option<(u32, u32)>,
    /// The clock of a still, or of this frame of an animation.
    pub clock: Option<f64>,
    /// The animation that the frame belongs to, for a language whose scenes describe one frame.
    pub animation: Option<Animation>,
    /// Names to define before the scene, each with a value in the scene's own language.
    pub declares: Vec<(String, String)>,
    /// The language version to assume until the scene gives one.
    pub version: Option<f64>,
    /// A file to read before the scene.
    pub header: Option<String>,
    /// Whether the user asked for an alpha channel.
    pub alpha: bool,
    /// POV-Ray's quality level: below 9, the costlier effects are left out.
    pub quality: Option<u8>,
    /// What Polyray's own command line and its `polyray.ini` say, if that is how the job was given.
    pub polyray: Option<polyray::Choices>,
}

impl Options {
    /// The size of a picture when neither the user nor the scene gives one.
    pub const DEFAULT_SIZE: (u32, u32) = (800, 600);
}

/// A number in nine significant digits, which is finer than any picture shows.
fn number_text(number: f64) -> String {
    let rounded: f64 = format!("{number:.8e}").parse().unwrap_or(number);
    // What rotations leave of a zero is noise.
    if rounded.abs() < 1e-14 { "0".to_owned() } else { rounded.to_string() }
}

/// A vector in angle brackets.
fn vector_text(vector: glam::DVec3) -> String {
    format!("<{}>", vector.to_array().map(number_text).join(", "))
}
