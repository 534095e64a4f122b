//! Blend maps.

use crate::lang::povray::parser::{Parser, Result};
use crate::scene::normal::Knot;
use crate::scene::{BlendMap, Normal, Pigment, Rgbft};

impl Parser<'_> {
    /// Reads the braces after `color_map`.
    pub fn colour_map(&mut self) -> Result<BlendMap<Rgbft>> {
        Err(self.error("this is not supported yet"))
    }

    /// Reads the braces after `pigment_map`.
    pub fn pigment_map(&mut self) -> Result<BlendMap<Pigment>> {
        Err(self.error("this is not supported yet"))
    }

    /// Reads the braces after `density_map`.
    pub fn density_map(&mut self) -> Result<BlendMap<Pigment>> {
        Err(self.error("this is not supported yet"))
    }

    /// Reads the braces after `normal_map`.
    pub fn normal_map(&mut self) -> Result<BlendMap<Normal>> {
        Err(self.error("this is not supported yet"))
    }

    /// Reads the braces after `slope_map`.
    pub fn slope_map(&mut self) -> Result<BlendMap<Knot>> {
        Err(self.error("this is not supported yet"))
    }
}
