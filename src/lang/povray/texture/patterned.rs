//! Textures that a pattern mixes.

use std::sync::Arc;

use crate::lang::povray::parser::{Parser, Result};
use crate::scene::{BlendMap, Normal, Pigment, Texture};

impl Parser<'_> {
    pub fn patterned_texture(&mut self) -> Result<Option<Texture>> {
        Ok(None)
    }

    pub fn patterned_texture_item(&mut self, _texture: &mut Texture) -> Result<bool> {
        Ok(false)
    }

    pub fn texture_map(&mut self) -> Result<BlendMap<Arc<Texture>>> {
        Err(self.error("this is not supported yet"))
    }

    pub fn flat_pigment_item(&mut self, _pigment: &mut Pigment) -> Result<bool> {
        Ok(false)
    }

    pub fn flat_normal_item(&mut self, _normal: &mut Option<Normal>) -> Result<bool> {
        Ok(false)
    }
}
