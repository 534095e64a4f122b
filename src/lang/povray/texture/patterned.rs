//! Textures in which a pattern chooses among other textures.

use std::sync::Arc;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::scene::material::pattern::Kind;
use crate::scene::{BlendMap, Layer, Normal, Pattern, Pigment, Texture};

/// Keeps the depth of all the bumps in a texture the same however they are scaled.
fn set_no_bump_scale(texture: &mut Texture) {
    let edited = |member: &Arc<Texture>| {
        let mut member = Texture::clone(member);
        set_no_bump_scale(&mut member);
        Arc::new(member)
    };
    match texture {
        Texture::Layers(layers) => layers
            .iter_mut()
            .flat_map(|layer| &mut layer.normal)
            .for_each(Normal::set_no_bump_scale),
        Texture::Map(_, map) => *map = map.map(edited),
        Texture::Uv(inner) | Texture::Moved(_, inner) => *inner = edited(inner),
        Texture::Shader(_) | Texture::Mix(..) => {}
    }
}

/// Whether a layer has both a normal and a pigment that depends on the normal.
fn reads_bumps(texture: &Texture) -> bool {
    let reads = |layer: &Layer| {
        layer.normal.is_some()
            && matches!(&layer.pigment, Pigment::Patterned(patterned) if matches!(patterned.pattern.kind, Kind::Slope(_) | Kind::Incidence))
    };
    matches!(texture, Texture::Layers(layers) if layers.iter().any(reads))
}

impl Parser<'_> {
    /// Reads a patterned texture up to its closing brace, if one begins here.
    pub fn patterned_texture(&mut self) -> Result<Option<Texture>> {
        let start = self.here()?;
        let mut pattern = Pattern::new(Kind::Blank);
        let mut map = match self.peek_keyword()? {
            Some(Keyword::UvMapping) => {
                return Ok(Some(Texture::Uv(
                    self.after(|parser| parser.nested(Self::texture_body))?,
                )));
            }
            Some(Keyword::Tiles) => {
                pattern = Pattern::indexing(Kind::Checker);
                Some(self.after(|parser| parser.braced(Self::tiles))?)
            }
            Some(Keyword::MaterialMap) => Some(
                self.after(|parser| parser.braced(|parser| parser.material_map(&mut pattern)))?,
            ),
            _ => {
                let Some(mut named) = self.pattern_kind(&mut pattern, Self::listed_texture)? else {
                    return Ok(None);
                };
                named.list.resize(named.block_count, self.default_texture());
                (named.block_count > 0).then(|| BlendMap::list(named.list))
            }
        };
        let mut scales_depth = true;
        loop {
            match self.peek_keyword()? {
                Some(Keyword::TextureMap) => map = Some(self.after(Self::texture_map)?),
                Some(Keyword::NoBumpScale) => scales_depth = self.taken(false),
                _ if self.pattern_modifier(&mut pattern)? => {}
                _ => break,
            }
        }
        self.check_pattern(&pattern)?;
        let map = map.ok_or_else(|| {
            let error =
                self.error_since(start, "a pattern directly in a texture needs a `texture_map`");
            error.hint("to colour one texture with the pattern, put it in `pigment { }`")
        })?;
        let turn = pattern.warps.outer_from_pattern();
        if turn != glam::DMat3::from_diagonal(turn.diagonal())
            && map.entries().iter().any(|entry| reads_bumps(&entry.1))
        {
            self.warn_at(start, "`slope` and `aoi` see bumps in the world; POV-Ray's see them in this turned texture's frame");
        }
        let mut texture = Texture::Map(Box::new(pattern), map);
        if !scales_depth {
            set_no_bump_scale(&mut texture);
        }
        Ok(Some(texture))
    }

    /// Reads one modifier of a declared patterned texture, if one stands here.
    pub fn patterned_texture_item(&mut self, texture: &mut Texture) -> Result<bool> {
        match (self.peek_keyword()?, texture) {
            (Some(Keyword::NoBumpScale), texture) => set_no_bump_scale(self.taken(texture)),
            (Some(Keyword::TextureMap), Texture::Map(_, map)) => {
                *map = self.after(Self::texture_map)?
            }
            (_, Texture::Map(pattern, _)) => return self.pattern_modifier(pattern),
            (_, texture) => match self.transformation()? {
                Some(transform) => texture.transform(&transform),
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    fn listed_texture(&mut self) -> Result<Option<Arc<Texture>>> {
        if self.eat(Keyword::Texture)? { self.texture().map(Some) } else { Ok(None) }
    }

    fn tiles(&mut self) -> Result<BlendMap<Arc<Texture>>> {
        let first = self.layered_textures()?;
        self.expect(Keyword::Tile2)?;
        Ok(BlendMap::list([self.layered_textures()?, first]))
    }

    fn material_map(&mut self, pattern: &mut Pattern) -> Result<BlendMap<Arc<Texture>>> {
        let image = self.material_image()?;
        let mut textures = Vec::new();
        while let Some(texture) = self.then_comma(Self::listed_texture)? {
            textures.push(texture);
        }
        if textures.is_empty() {
            return Err(self.unexpected("a `texture`"));
        }
        *pattern = Pattern::indexing(Kind::ImageIndex(image, textures.len() as u32));
        Ok(BlendMap::list(textures))
    }
}
