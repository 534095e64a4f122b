//! The options that size the picture and move the camera. Doc comments here are the help text.

use clap::{Args, value_parser};

use crate::film::Area;
use crate::render::{Framing, Job, Side};
use crate::source::limits;

#[derive(Args)]
#[command(next_help_heading = "Camera", about = None, long_about = None)]
pub struct CameraOptions {
    /// Widen the view to the picture's proportions instead of stretching it
    #[arg(long)]
    fit: bool,
    /// Move the camera to its right, round the subject
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true, value_parser = degrees)]
    orbit: f64,
    /// Move the camera up, over the subject
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true, value_parser = degrees)]
    elevation: f64,
    /// Make the subject so many times as large
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    zoom: Option<f64>,
    /// Make so many frames of one whole orbit, reading the scene once
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    turntable: Option<u32>,
    /// Turn the lights with the camera, so that the subject is lit alike from every side
    #[arg(long)]
    lights_follow: bool,
}

impl CameraOptions {
    pub fn apply(&self, job: &mut Job) {
        let CameraOptions { fit, orbit, elevation, zoom, turntable, lights_follow } = *self;
        let side = job.framing.side;
        job.framing = Framing {
            side,
            fit,
            orbit_deg: orbit,
            elevation_deg: elevation,
            zoom,
            turntable,
            lights_follow,
        };
    }
}

/// The value of `--size`.
#[derive(Clone, Copy)]
pub enum Size {
    Both([u32; 2]),
    One(Side),
}

impl Size {
    pub fn parse(text: &str) -> Result<Size, String> {
        let text = text.to_lowercase();
        let (width, height) = text.split_once('x').unwrap_or((&text, ""));
        let size = match (width.parse(), height.parse()) {
            (Ok(width), Ok(height)) => Size::Both([width, height]),
            (Ok(width), _) if height.is_empty() => Size::One(Side::Width(width)),
            (_, Ok(height)) if width.is_empty() => Size::One(Side::Height(height)),
            _ => return Err(
                "expected a size such as 800x600, a width such as 1200, or a height such as x900"
                    .into(),
            ),
        };
        let least = match size {
            Size::Both(both) => both,
            Size::One(Side::Width(width)) => [width, 1],
            Size::One(Side::Height(height)) => [1, height],
        };
        limits::check_picture(least).map(|()| size)
    }

    /// Replaces the size that `job` has, which may come from an original program's command line.
    pub fn apply(self, job: &mut Job) {
        let whole = job.size.map(Area::whole);
        job.original.region.take_if(|region| Some(&*region) == whole.as_ref());
        (job.size, job.framing.side) = match self {
            Size::Both(size) => (Some(size), None),
            Size::One(side) => (None, Some(side)),
        };
    }
}

fn degrees(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|angle: &f64| angle.is_finite()).ok_or("expected a number of degrees")
}

fn factor(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|factor| (1e-6..=1e6).contains(factor))
        .ok_or("expected a number from 0.000001 to 1000000, such as 1.5")
}
