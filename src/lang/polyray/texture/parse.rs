//! The grammar of surfaces, textures and texture maps.

use std::rc::Rc;

use super::{Body, Surface, Texture, TextureMap, TextureSpan};
use crate::lang::polyray::Result;
use crate::lang::polyray::definitions::Definition;
use crate::lang::polyray::expression::Expression;
use crate::lang::polyray::parser::Parser;
use crate::scene::Lobe;
use crate::source::{Diagnostic, limits};

/// The surfaces in one texture. Definitions that each use the last twice would otherwise fill the memory.
const MAX_SURFACES: usize = 4096;

#[rustfmt::skip]
const ENTRIES: &[&str] = &[
    "color", "ambient", "diffuse", "specular", "reflection", "transmission", "microfacet", "brilliance", "normal",
    "position", "position_fn", "position_scale", "lookup_fn", "octaves", "turbulence", "frequency", "phase",
    "bump_scale",
];

impl Parser<'_> {
    /// The value of a definition, if it is a surface, a texture or a texture map.
    pub fn texture_definition(&mut self) -> Result<Option<Definition>> {
        Ok(Some(match (self.word(), self.defined()) {
            ("surface", _) | (_, Some(Definition::Surface(_))) => {
                Definition::Surface(Rc::new(self.surface()?))
            }
            ("texture_map", _) | (_, Some(Definition::TextureMap(_))) => {
                Definition::TextureMap(self.texture_map()?)
            }
            _ if self.is_texture_next() => Definition::Texture(self.texture()?),
            _ => return Ok(None),
        }))
    }

    pub fn is_texture_next(&self) -> bool {
        self.word() == "texture" || matches!(self.defined(), Some(Definition::Texture(_)))
    }

    /// Reads `texture { ... }`, or a texture's name with optional transforms.
    pub fn texture(&mut self) -> Result<Texture> {
        if let Some(Definition::Texture(texture)) = self.defined() {
            let mut texture = texture.clone();
            self.advance();
            if self.word() == "{" {
                texture.transform = self.transform_block(texture.transform)?;
            }
            return Ok(texture);
        }
        let start = self.span();
        if !self.eat("texture") {
            return Err(self.unexpected("a texture"));
        }
        let texture = self.enclosed("{", "}", |parser| {
            let mut texture = if parser.is_texture_next() {
                parser.texture()?
            } else {
                Texture::new(parser.texture_body()?)
            };
            while let Some(step) = parser.transform_step()? {
                texture.transform = texture.transform.then(&step);
            }
            Ok(texture)
        })?;
        limits::check(start, "surfaces in one texture", texture.surface_count, MAX_SURFACES)?;
        Ok(texture)
    }

    fn texture_body(&mut self) -> Result<Body> {
        Ok(
            match self
                .take(&["special", "noise", "checker", "hexagon", "layered", "indexed", "summed"])
            {
                Some("special") => Body::Special(self.surface()?),
                Some("noise") => Body::Noise(self.constant_surface(&["position"])?),
                Some("checker") => Body::Checker(vec![self.texture()?, self.next(Self::texture)?]),
                Some("hexagon") => Body::Hexagon(vec![
                    self.texture()?,
                    self.next(Self::texture)?,
                    self.next(Self::texture)?,
                ]),
                Some("layered") => Body::Layered(self.list(Self::texture)?),
                Some("indexed") => Body::Indexed(self.expression()?, self.next(Self::texture_map)?),
                Some(_) => Body::Summed(
                    self.list(|parser| Ok((parser.expression()?, parser.next(Self::texture)?)))?,
                ),
                None => Body::Special(self.constant_surface(&["position", "normal"])?),
            },
        )
    }

    /// Reads a surface, drops the entries that mean nothing to its kind, and evaluates the others now.
    fn constant_surface(&mut self, meaningless: &[&str]) -> Result<Surface> {
        let mut surface = self.surface()?;
        surface.entries.retain(|word, _| !meaningless.contains(word));
        for expression in surface.entries.values_mut().flatten() {
            match self.memory.context.try_constant(expression)? {
                Some(constant) => *expression = Expression::constant(constant, expression.span()),
                None => self.warn(
                    expression.span(),
                    "only a `special` surface may vary in Polyray; this one is taken as such",
                ),
            }
        }
        Ok(surface)
    }

    fn surface(&mut self) -> Result<Surface> {
        let named = match self.defined() {
            Some(Definition::Surface(surface)) => Some(Surface::clone(surface)),
            _ if self.word() == "surface" => None,
            _ => return Err(self.unexpected("a surface")),
        };
        self.advance();
        let has_block = named.is_none() || self.word() == "{";
        let mut surface = named.unwrap_or_default();
        // Polyray does not copy a named surface's map.
        surface.entries.remove("color_map");
        if has_block {
            self.block(|parser| parser.surface_entry(&mut surface))?;
        }
        Ok(surface)
    }

    fn surface_entry(&mut self, surface: &mut Surface) -> Result<()> {
        let start = self.span();
        if self.word() == "color_map" {
            let map = self.colour_map()?;
            surface.entries.insert("color_map", vec![Expression::constant(map, self.since(start))]);
            return Ok(());
        }
        let word = self.entry("a surface", ENTRIES)?;
        if word == "microfacet" {
            surface.lobe = match self.take(&["Blinn", "Cook", "Gaussian", "Phong", "Reitz"]) {
                Some("Blinn") => Lobe::Blinn,
                Some("Cook") => Lobe::Cook,
                Some("Gaussian") => Lobe::Gaussian,
                Some("Reitz") => Lobe::Reitz,
                _ => Lobe::Phong,
            };
        }
        let values = self.list(Self::expression)?;
        let most = match word {
            "ambient" | "diffuse" | "specular" | "reflection" => 2,
            "transmission" => 3,
            _ => 1,
        };
        if values.len() > most {
            return Err(Diagnostic::error(
                self.since(start),
                format!("too many values for `{word}`: it takes at most {most}"),
            ));
        }
        surface.entries.insert(word, values);
        Ok(())
    }

    fn texture_map(&mut self) -> Result<TextureMap> {
        if let Some(Definition::TextureMap(map)) = self.defined() {
            let map = map.clone();
            self.advance();
            return Ok(map);
        }
        if !self.eat("texture_map") {
            return Err(self.unexpected("a texture map"));
        }
        let span = |parser: &mut Self| {
            let ends = parser.numbers()?.map(|end| f64::from(end as f32));
            Ok(TextureSpan {
                ends,
                textures: [parser.next(Self::texture)?, parser.next(Self::texture)?],
            })
        };
        Ok(self
            .enclosed("(", ")", |parser| parser.list(|parser| parser.enclosed("[", "]", span)))?
            .into())
    }
}
