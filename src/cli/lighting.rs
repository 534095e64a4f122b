//! The options that light a path-traced picture. Doc comments here are the help text.

use std::path::PathBuf;

use clap::Args;

use super::options::choice;
use crate::render::{Environment, Job, Lighting};

#[derive(Args)]
#[command(next_help_heading = "Light", about = None, long_about = None)]
pub struct LightingOptions {
    /// For paths: keep ambient terms as light from all round, or drop them and let the sky light the scene
    #[arg(long, default_value = "auto",
        value_parser = choice(&[("auto", Lighting::Auto), ("ambient", Lighting::Ambient),
            ("physical", Lighting::Physical)]))]
    lighting: Lighting,
    /// Light the scene with this panorama, an .hdr or .exr file, in place of its sky
    #[arg(long, value_name = "FILE")]
    environment: Option<PathBuf>,
    /// Multiply the environment's light
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, requires = "environment", value_parser = strength)]
    environment_strength: f64,
    /// Turn the environment about the vertical
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, requires = "environment",
        allow_negative_numbers = true, value_parser = turn)]
    environment_turn: f64,
    /// Put a floor under the subject that shows only its shadow, also in alpha
    #[arg(long)]
    ground: bool,
    /// Let light bounce between rough surfaces at most so often; 0 leaves direct light and ambient occlusion
    #[arg(long, value_name = "N")]
    bounces: Option<u32>,
}

impl LightingOptions {
    pub fn apply(&self, job: &mut Job) {
        let (strength, turn_deg) = (self.environment_strength, self.environment_turn);
        job.lighting = self.lighting;
        job.environment =
            self.environment.clone().map(|file| Environment { file, strength, turn_deg });
        job.ground = self.ground;
        job.bounces = self.bounces;
    }
}

fn strength(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|strength| (0.0..=1e9).contains(strength))
        .ok_or("expected a number from 0 to 1e9")
}

fn turn(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|turn: &f64| turn.is_finite()).ok_or("expected a number of degrees")
}
