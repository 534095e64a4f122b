//! The scene languages. Each lowers to [`crate::scene`], and none uses another.

pub mod mentalray;
pub mod polyray;
pub mod povray;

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

/// A frame's place in an animation that is driven from outside the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Animation {
    /// The number of this frame.
    pub frame: i64,
    /// The number of the first frame.
    pub initial_frame: i64,
    /// The number of the frame at which the clock ends.
    pub final_frame: i64,
    /// The clock at the first frame.
    pub initial_clock: f64,
    /// The clock at the final frame.
    pub final_clock: f64,
}

impl Animation {
    /// The clock's step from one frame to the next.
    pub fn clock_delta(&self) -> f64 {
        (self.final_clock - self.initial_clock)
            / (self.final_frame - self.initial_frame).max(1) as f64
    }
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
