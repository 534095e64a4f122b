//! The scene so far, and its defaults.

use glam::DVec3;

use super::parser::{Parser, Result};
use super::version::Version;
use crate::expr::Noise;
use crate::pattern::noise::Generator;
use crate::picture::Transfer;
use crate::scene::{Normal, Pigment, Rgbft};

/// What statements have built.
#[derive(Default)]
pub struct Stage {
    /// What `assumed_gamma` says the scene's numbers mean.
    pub gamma: Option<Transfer>,
    pub noise_generator: Option<Generator>,
    /// The noise that functions call. It follows the generator, even one that is chosen after they are declared.
    pub noise: Noise,
}

impl Parser<'_> {
    /// The pigment that a new one begins as.
    pub fn default_pigment(&self) -> Pigment {
        Pigment::Plain(Rgbft::BLACK)
    }

    /// The normal that a new one begins as.
    pub fn default_normal(&self) -> Option<Normal> {
        None
    }

    pub fn working_from_srgb(&self, value: f64) -> Option<f64> {
        Some(self.stage.gamma?.encode(Transfer::Srgb.decode(value)))
    }

    pub fn adopt_version(&mut self, version: Version) {
        (self.version, self.version_stated) = (version, true);
    }

    pub fn defaults(&mut self) -> Result<()> {
        Err(self.error("this is not supported yet"))
    }

    pub fn inside_arguments(&mut self) -> Result<bool> {
        Err(self.error("this is not supported yet"))
    }

    pub fn turbulence_arguments(&mut self) -> Result<DVec3> {
        Err(self.error("this is not supported yet"))
    }

    pub fn trace_arguments(&mut self) -> Result<DVec3> {
        Err(self.error("this is not supported yet"))
    }

    pub fn extent_argument(&mut self, _upper: bool) -> Result<DVec3> {
        Err(self.error("this is not supported yet"))
    }
}
