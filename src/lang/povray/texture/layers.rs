//! `texture { }`, `material { }` and `#default`.

use std::sync::Arc;

use super::PigmentDraft;
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::value::declared;
use crate::lang::povray::version::Version;
use crate::scene::material::pigment::Paint;
use crate::scene::{Interior, Layer, Pigment, Rgbft, Texture};

/// What `material { }` gives to an object.
#[derive(Clone, Default)]
pub struct Material {
    pub texture: Option<Arc<Texture>>,
    pub interior_texture: Option<Arc<Texture>>,
    pub interior: Option<Arc<Interior>>,
}

impl Parser<'_> {
    /// Reads the braces after `texture`.
    pub fn texture(&mut self) -> Result<Arc<Texture>> {
        self.braced(Self::texture_body)
    }

    /// Reads one or more `texture { }`, each a layer over the last. No directive or macro call may part them.
    pub fn layered_textures(&mut self) -> Result<Arc<Texture>> {
        self.expect(Keyword::Texture)?;
        let mut texture = self.texture()?;
        while self.eat_glanced(Keyword::Texture)? {
            let upper = self.texture()?;
            self.add_layers(Arc::make_mut(&mut texture), &upper)?;
        }
        Ok(texture)
    }

    /// Reads the inside of `texture { }`.
    pub fn texture_body(&mut self) -> Result<Arc<Texture>> {
        // Before version 3 a pattern's name in a texture belongs to its pigment.
        let flat = self.version < Version::V3_0;
        let mut texture = match declared!(self, Texture)? {
            Some(declared) => declared,
            None if flat
                && !matches!(self.peek_keyword()?, Some(Keyword::Tiles | Keyword::MaterialMap)) =>
            {
                self.default_texture()
            }
            None => self.patterned_texture()?.map_or_else(|| self.default_texture(), Arc::new),
        };
        while self.texture_item(&mut texture, flat)? {}
        Ok(self.shared_texture(texture))
    }

    fn texture_item(&mut self, texture: &mut Arc<Texture>, flat: bool) -> Result<bool> {
        if let Some(matrix) = self.transformation()? {
            Arc::make_mut(texture).transform(&matrix);
            return Ok(true);
        }
        if self.at_block_end()? {
            return Ok(false);
        }
        match (self.peek_keyword()?, Arc::make_mut(texture)) {
            (Some(Keyword::NoBumpScale), texture) => self.patterned_texture_item(texture),
            (Some(part @ (Keyword::Pigment | Keyword::Normal | Keyword::Finish)), texture) => {
                self.texture_part(part, texture).map(|()| true)
            }
            (_, Texture::Layers(layers)) => match layers.last_mut() {
                Some(top) => self.loose_item(top, flat),
                None => Ok(false),
            },
            (_, patterned) => self.patterned_texture_item(patterned),
        }
    }

    /// Reads what may stand in a plain texture without a block of its own.
    fn loose_item(&mut self, layer: &mut Layer, flat: bool) -> Result<bool> {
        if let Some(pigment) = declared!(self, Pigment)? {
            PigmentDraft::clone(&pigment).put_in(layer);
        } else if let Some(normal) = declared!(self, Normal)? {
            layer.normal = normal;
        } else if let Some(finish) = declared!(self, Finish)? {
            layer.finish = finish;
        } else {
            return Ok(flat
                && (self.flat_pigment_item(layer)?
                    || self.flat_normal_item(&mut layer.normal)?
                    || self.flat_finish_item(Arc::make_mut(&mut layer.finish))?));
        }
        Ok(true)
    }

    /// Moves past `pigment`, `normal` or `finish`, and edits that part of the top layer.
    pub fn texture_part(&mut self, part: Keyword, texture: &mut Texture) -> Result<()> {
        self.skip();
        let top = if let Texture::Layers(layers) = texture { layers.last_mut() } else { None };
        let top =
            top.ok_or_else(|| self.error(format!("a patterned texture has no {part} of its own")))?;
        match part {
            Keyword::Pigment => self.edited_pigment(PigmentDraft::of(top))?.put_in(top),
            Keyword::Normal => {
                top.normal = self.normal(top.normal.take().or(self.default_normal()))?
            }
            _ => top.finish = self.shared_finish(&top.finish)?,
        }
        Ok(())
    }

    /// Lays one texture over another.
    pub fn add_layers(&mut self, lower: &mut Texture, upper: &Texture) -> Result<()> {
        let (Texture::Layers(layers), Texture::Layers(added)) = (lower, upper) else {
            return Err(self.error("a patterned texture cannot be one of several layers"));
        };
        self.check_layer_count(layers.len() + added.len())?;
        layers.extend_from_slice(added);
        if self.version <= Version::V3_1 {
            layers[1..].iter_mut().for_each(|layer| filter_to_transmit(&mut layer.pigment));
        }
        Ok(())
    }

    fn check_layer_count(&self, count: usize) -> Result<()> {
        crate::source::limits::check(
            self.span(),
            "layers in a texture",
            count,
            crate::lang::povray::limits::LAYERS,
        )
    }

    /// Reads the braces after `material`, which add to `material`.
    pub fn material(&mut self, mut material: Material) -> Result<Material> {
        self.open()?;
        if let Some(declared) = declared!(self, Material)? {
            self.lay_over(&mut material.texture, declared.texture.clone())?;
            self.lay_over(&mut material.interior_texture, declared.interior_texture.clone())?;
            material.interior.clone_from(&declared.interior);
        }
        loop {
            match self.peek_keyword()? {
                Some(Keyword::Texture) => self.texture_over(&mut material.texture)?,
                Some(Keyword::InteriorTexture) => {
                    self.texture_over(&mut material.interior_texture)?
                }
                Some(Keyword::Interior) => {
                    let base =
                        material.interior.take().map(Arc::unwrap_or_clone).unwrap_or_default();
                    material.interior = Some(Arc::new(self.after(|parser| parser.interior(base))?));
                }
                // The interior texture stays where it is, as in the original.
                _ if let Some(matrix) = self.transformation()? => {
                    material
                        .texture
                        .iter_mut()
                        .for_each(|texture| Arc::make_mut(texture).transform(&matrix));
                    material
                        .interior
                        .iter_mut()
                        .for_each(|interior| Arc::make_mut(interior).transform(&matrix));
                }
                _ => return self.close().map(|()| material),
            }
        }
    }

    /// Moves past a keyword and reads a texture to lay over `lower`.
    pub fn texture_over(&mut self, lower: &mut Option<Arc<Texture>>) -> Result<()> {
        let upper = self.after(Self::texture)?;
        self.lay_over(lower, Some(upper))
    }

    /// A texture where there is one already is a layer over it.
    fn lay_over(
        &mut self,
        lower: &mut Option<Arc<Texture>>,
        upper: Option<Arc<Texture>>,
    ) -> Result<()> {
        match (lower, upper) {
            (Some(lower), Some(upper)) => self.add_layers(Arc::make_mut(lower), &upper)?,
            (lower @ None, upper) => *lower = upper,
            (Some(_), None) => {}
        }
        Ok(())
    }

    /// Reads the inside of `#default { }`.
    pub fn defaults(&mut self) -> Result<()> {
        while let Some(keyword) = self.peek_keyword()? {
            let mut texture = self.default_texture();
            match keyword {
                Keyword::Texture => texture = self.after(Self::texture)?,
                Keyword::Pigment | Keyword::Normal | Keyword::Finish => {
                    self.texture_part(keyword, Arc::make_mut(&mut texture))?
                }
                Keyword::Camera => {
                    self.builder.default_camera = Some(self.after(Self::camera)?);
                    continue;
                }
                Keyword::Radiosity => {
                    self.after(Self::object_radiosity)?;
                    continue;
                }
                _ => break,
            }
            match &*texture {
                Texture::Layers(layers) if layers.len() == 1 => {
                    self.builder.set_default_layer(layers[0].clone())
                }
                _ => return Err(self.error("the default texture cannot be layered or patterned")),
            }
            self.builder.default_texture_stated = true;
        }
        Ok(())
    }
}

/// Up to version 3.1 an upper layer's filter lets the layers below show untinted.
fn filter_to_transmit(pigment: &mut Pigment) {
    let untinted = |colour: &Rgbft| Rgbft {
        filter: 0.0,
        transmit: colour.filter + colour.transmit,
        ..*colour
    };
    match pigment {
        Pigment::Plain(colour) => *colour = untinted(colour),
        Pigment::Patterned(patterned) => {
            if let Paint::Map(map) = &mut Arc::make_mut(patterned).paint {
                *map = map.map(|member| {
                    let mut member = member.clone();
                    filter_to_transmit(&mut member);
                    member
                });
            }
        }
    }
}
