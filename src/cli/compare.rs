//! The `compare` command: how far two pictures differ, with the exit statuses of `cmp` and `diff`.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use glam::Vec4;
use rustc_hash::FxHashMap;

use super::console;
use crate::picture::{Encoding, Image, Pixel, Raster, Samples, Tone, Transfer};
use crate::render::Error;

const DIFFERENT: u8 = 1;
const TROUBLE: u8 = 2;

#[derive(Args)]
#[command(after_help = "Exit status: 0 alike, 1 different, 2 a file could not be read or written.")]
pub struct CompareOptions {
    /// A picture
    first: PathBuf,
    /// The picture that it should match
    second: PathBuf,
    /// Write a picture of the difference, in which the pixels that differ are red
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A pixel differs if both it and the mean of its neighbourhood are off by more than so many of 255 levels
    #[arg(long, value_name = "LEVELS", default_value_t = 4.0, value_parser = not_negative)]
    threshold: f32,
    /// So many of a hundred pixels may differ, not counting the plain background
    #[arg(long, value_name = "PERCENT", default_value_t = 2.0, value_parser = not_negative)]
    tolerance: f32,
}

fn not_negative(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|number| *number >= 0.0).ok_or("expected a number, 0 or more")
}

pub fn compare(options: &CompareOptions) -> ExitCode {
    match are_alike(options) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => DIFFERENT.into(),
        Err(error) => {
            console::report(&error);
            TROUBLE.into()
        }
    }
}

fn are_alike(options: &CompareOptions) -> Result<bool, Error> {
    let (first, second) = (read(&options.first)?, read(&options.second)?);
    if (first.width, first.height) != (second.width, second.height) {
        let [first, second] =
            [first, second].map(|image| format!("{}x{}", image.width, image.height));
        super::print(format!("different: the sizes are {first} and {second}\n").as_bytes())?;
        return Ok(false);
    }
    let difference = Difference::new(&first, &second, options.threshold);
    if let Some(path) = &options.output {
        let encoding = Encoding::for_path(path)
            .ok_or_else(|| Error::writing(path, "it is not the name of a picture file"))?;
        let tone = Tone { working: Transfer::Srgb, ..Tone::default() };
        encoding.save(&difference, tone, path).map_err(|why| Error::writing(path, why))?;
    }

    let (Difference { gaps, differs, subject, .. }, threshold) = (&difference, options.threshold);
    let differing = differs.iter().filter(|differs| **differs).count();
    let percent = 100.0 * differing as f64 / (*subject).max(1) as f64;
    let mean = gaps.iter().copied().map(f64::from).sum::<f64>() / (*subject).max(1) as f64;
    let largest = gaps.iter().copied().fold(0.0, f32::max);
    let are_alike = percent <= options.tolerance.into();
    let verdict = format!(
        "{}: {differing} of {subject} pixels ({percent:.2} %, tolerance {} %) differ by more than {threshold} levels; \
         mean {mean:.2}, largest {largest:.0}\n",
        if are_alike { "alike" } else { "different" },
        options.tolerance,
    );
    super::print(verdict.as_bytes()).map(|()| are_alike)
}

fn read(path: &Path) -> Result<Image, Error> {
    let image = std::fs::read(path).map_err(Into::into).and_then(|bytes| Image::decode(&bytes));
    image.map_err(|why| Error::Input(format!("cannot read `{}`: {why}", path.display())))
}

fn holds_light(image: &Image) -> bool {
    matches!(image.samples, Samples::F32(_))
}

/// The pixels on a scale of 255 levels, premultiplied, so that colour which alpha hides does not count.
///
/// Linear light goes through the sRGB curve. It is clipped to white if the `other` picture cannot hold more.
fn levels(image: &Image, other: &Image) -> Vec<Vec4> {
    let brightest = if holds_light(other) { f32::MAX } else { 1.0 };
    let level = |at: usize| {
        let pixel = Vec4::from(image.rgba(at % image.width, at / image.width));
        let mut colour = pixel.truncate();
        if holds_light(image) {
            let light = if pixel.w > 0.0 { colour / pixel.w } else { colour };
            // Not a number becomes the brightest value, so that it differs from any sound one.
            colour = light
                .map(|light| Transfer::Srgb.encode(light.min(brightest).max(0.0).into()) as f32);
        }
        (255.0 * (colour * pixel.w).extend(pixel.w) * 256.0).round() / 256.0
    };
    (0..image.width * image.height).map(level).collect()
}

/// Two pictures of one size, compared pixel by pixel.
struct Difference {
    width: usize,
    second: Vec<Vec4>,
    /// For each pixel, the levels between the pictures in the channel that differs most.
    gaps: Vec<f32>,
    differs: Vec<bool>,
    /// The pixels that are not the commonest colour in both. A small object on an empty field is thus judged as
    /// strictly as one that fills the picture.
    subject: usize,
}

impl Difference {
    fn new(first: &Image, second: &Image, threshold: f32) -> Difference {
        let width = first.width;
        let (first, second) = (levels(first, second), levels(second, first));
        let errors: Vec<_> = first.iter().zip(&second).map(|(a, b)| a - b).collect();
        let gaps: Vec<_> = errors.iter().map(|error| error.abs().max_element()).collect();
        // Two back ends give a path-traced picture different grain, which cancels among neighbours.
        let is_grain =
            |at| threshold > 0.0 && mean_round(&errors, width, at).abs().max_element() <= threshold;
        let differs = (0..gaps.len()).map(|at| gaps[at] > threshold && !is_grain(at)).collect();
        let mut counts = FxHashMap::default();
        for (pixel, _) in second.iter().zip(&gaps).filter(|(_, gap)| **gap <= threshold) {
            *counts.entry(pixel.as_ivec4()).or_insert(0) += 1;
        }
        let subject = gaps.len() - counts.into_values().max().unwrap_or(0);
        Difference { width, second, gaps, differs, subject }
    }
}

/// The mean of the 3 × 3 pixels round the one with the index `at`, as far as they are in the picture.
fn mean_round(pixels: &[Vec4], width: usize, at: usize) -> Vec4 {
    let near = |centre: usize, count: usize| centre.saturating_sub(1)..count.min(centre + 2);
    let (columns, rows) = (near(at % width, width), near(at / width, pixels.len() / width));
    let count = columns.len() * rows.len();
    rows.flat_map(|row| &pixels[row * width..][columns.clone()]).sum::<Vec4>() / count as f32
}

/// The second picture in dim grey, with red where the first differs: the brighter, the more.
impl Raster for Difference {
    fn size(&self) -> (u32, u32) {
        (self.width as u32, (self.gaps.len() / self.width) as u32)
    }

    fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        for (at, pixel) in (y as usize * self.width..).zip(pixels) {
            let grey = 0.3 * (self.second[at].truncate().element_sum() / (3.0 * 255.0)).min(1.0);
            let red = (0.6 + self.gaps[at] / 160.0).min(1.0);
            *pixel = if self.differs[at] { [red, 0.0, 0.0, 1.0] } else { [grey, grey, grey, 1.0] };
        }
        Ok(())
    }
}
