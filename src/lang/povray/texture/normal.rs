//! Normals.

use crate::lang::povray::parser::{Parser, Result};
use crate::scene::Normal;

impl Parser<'_> {
    /// Reads the braces after `normal`, which edit `base`.
    pub fn normal(&mut self, _base: Option<Normal>) -> Result<Option<Normal>> {
        Err(self.error("this is not supported yet"))
    }
}
