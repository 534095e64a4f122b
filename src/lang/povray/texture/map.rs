//! Blend maps.

use std::sync::Arc;

use crate::lang::povray::expression::Reach;
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::{Value, declared};
use crate::scene::material::normal::Knot;
use crate::scene::{BlendMap, Normal, Pigment, Rgbft, Texture};

impl Parser<'_> {
    /// Reads a map's braces. `entry` reads what follows the position in each pair of brackets, and adds it.
    fn blend_map<T>(
        &mut self,
        identifier: impl FnOnce(&mut Self) -> Result<Option<BlendMap<T>>>,
        mut entry: impl FnMut(&mut Self, f64, &mut Vec<(f64, T)>) -> Result<()>,
    ) -> Result<BlendMap<T>> {
        self.braced(|parser| {
            while let Some(keyword @ (Keyword::BlendMode | Keyword::BlendGamma)) =
                parser.peek_keyword()?
            {
                parser.after(Self::float)?;
                parser.warn(format!(
                    "`{keyword}` is ignored: entries are mixed in the working colour space"
                ));
            }
            if let Some(map) = identifier(parser)? {
                return Ok(map);
            }
            let mut entries = Vec::new();
            while parser.eat(Token::LeftBracket)? {
                let position = parser.then_comma(|parser| parser.float_or(1.0))?;
                entry(parser, f64::from(position as f32), &mut entries)?;
                parser.expect(Token::RightBracket)?;
                parser.comma()?;
            }
            if entries.is_empty() {
                return Err(parser.unexpected("a map's identifier, or entries in `[ ]`"));
            }
            Ok(BlendMap::new(entries))
        })
    }

    /// Reads a map that has one entry in each pair of brackets.
    fn simple_map<T>(
        &mut self,
        identifier: impl FnOnce(&mut Self) -> Result<Option<BlendMap<T>>>,
        entry: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<BlendMap<T>> {
        self.blend_map(identifier, |parser, position, entries| {
            entries.push((position, entry(parser)?));
            Ok(())
        })
    }

    /// Reads the braces after `color_map`.
    pub fn colour_map(&mut self) -> Result<BlendMap<Rgbft>> {
        self.blend_map(
            |parser| declared!(parser, ColourMap),
            |parser, position, entries| {
                let number = if parser.at_colour_word()? {
                    None
                } else {
                    Some(parser.then_comma(|parser| parser.numeric(Reach::Through))?)
                };
                match number {
                    None => entries.push((position, parser.colour()?)),
                    // The old form has a stretch, and the colours at both its ends.
                    Some(end) if end.width == 1 && parser.at_colour()? => {
                        entries.push((position, parser.then_comma(Self::colour)?));
                        entries.push((end.single_precision().parts[0], parser.colour()?));
                    }
                    Some(colour) => entries.push((
                        position,
                        Rgbft::from_array(colour.widened(5).single_precision().parts),
                    )),
                }
                Ok(())
            },
        )
    }

    /// Reads the braces after `pigment_map`.
    pub fn pigment_map(&mut self) -> Result<BlendMap<Pigment>> {
        self.simple_map(Self::declared_pigments, |parser| {
            parser.pigment_items(parser.default_pigment())
        })
    }

    /// Reads the braces after `density_map`.
    pub fn density_map(&mut self) -> Result<BlendMap<Pigment>> {
        self.simple_map(Self::declared_pigments, |parser| parser.pigment_items(Pigment::default()))
    }

    fn declared_pigments(&mut self) -> Result<Option<BlendMap<Pigment>>> {
        self.declared(|value| match value {
            Value::ColourMap(map) => Some(map.map(|&colour| colour.into())),
            Value::PigmentMap(map) | Value::DensityMap(map) => Some(map.clone()),
            _ => None,
        })
    }

    /// Reads the braces after `normal_map`.
    pub fn normal_map(&mut self) -> Result<BlendMap<Normal>> {
        self.simple_map(
            |parser| declared!(parser, NormalMap),
            |parser| Ok(parser.normal_items(parser.default_normal())?.unwrap_or_default()),
        )
    }

    /// Reads the braces after `slope_map`.
    pub fn slope_map(&mut self) -> Result<BlendMap<Knot>> {
        self.simple_map(
            |parser| declared!(parser, SlopeMap),
            |parser| parser.vector2().map(|knot| Knot { height: knot.x, slope: knot.y }),
        )
    }

    /// Reads the braces after `texture_map`.
    pub fn texture_map(&mut self) -> Result<BlendMap<Arc<Texture>>> {
        self.simple_map(|parser| declared!(parser, TextureMap), Self::texture_body)
    }
}
