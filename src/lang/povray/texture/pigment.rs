//! Pigments and densities.

use crate::lang::povray::parser::{Parser, Result};
use crate::scene::Pigment;

impl Parser<'_> {
    /// Reads the braces after `pigment`, which edit `base`.
    pub fn pigment(&mut self, _base: Pigment) -> Result<Pigment> {
        Err(self.error("this is not supported yet"))
    }

    /// Reads the braces after `density`.
    pub fn density(&mut self) -> Result<Pigment> {
        Err(self.error("this is not supported yet"))
    }
}
