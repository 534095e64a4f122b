//! Blend maps.

use std::rc::Rc;
use std::sync::Arc;

use super::{Blended, PigmentDraft};
use crate::lang::povray::expression::Reach;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::{Value, declared};
use crate::scene::material::normal::Knot;
use crate::scene::{BlendMap, Normal, Pigment, Rgbft, Texture};

impl Parser<'_> {
    /// Reads the inside of a map's braces. `entry` reads what follows the position in each pair of brackets, and adds
    /// it.
    fn blend_map<T>(
        &mut self,
        identifier: impl FnOnce(&mut Self) -> Result<Option<BlendMap<T>>>,
        mut entry: impl FnMut(&mut Self, f64, &mut Vec<(f64, T)>) -> Result<()>,
    ) -> Result<BlendMap<T>> {
        if let Some(map) = identifier(self)? {
            return Ok(map);
        }
        let mut entries = Vec::new();
        while self.eat(Token::LeftBracket)? {
            let position = self.then_comma(|parser| parser.float_or(1.0))?;
            entry(self, f64::from(position as f32), &mut entries)?;
            self.expect(Token::RightBracket)?;
            self.comma()?;
        }
        if entries.is_empty() {
            return Err(self.unexpected("a map's identifier, or entries in `[ ]`"));
        }
        Ok(BlendMap::new(entries))
    }

    /// Reads the braces of a map of colours or pigments, which may begin by saying how they are mixed.
    fn blended_map<T>(
        &mut self,
        identifier: impl FnOnce(&mut Self) -> Result<Option<Blended<T>>>,
        entry: impl FnMut(&mut Self, f64, &mut Vec<(f64, T)>) -> Result<()>,
    ) -> Result<Blended<T>> {
        self.braced(|parser| {
            let stated = parser.blend()?;
            let (entries, inherited) =
                identifier(parser)?.map(|map| (map.entries, map.blend)).unzip();
            let entries = parser.blend_map(|_| Ok(entries), entry)?;
            Ok(Blended { entries, blend: stated.or(inherited).unwrap_or_default() })
        })
    }

    /// Reads a map that has one entry in each pair of brackets.
    fn simple_map<T>(
        &mut self,
        identifier: impl FnOnce(&mut Self) -> Result<Option<BlendMap<T>>>,
        entry: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<BlendMap<T>> {
        self.braced(|parser| {
            parser.blend_map(identifier, |parser, position, entries| {
                entries.push((position, entry(parser)?));
                Ok(())
            })
        })
    }

    /// Reads the braces after `color_map`.
    pub fn colour_map(&mut self) -> Result<Blended<Rgbft>> {
        self.blended_map(
            |parser| Ok(declared!(parser, ColourMap)?.map(Rc::unwrap_or_clone)),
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
    pub fn pigment_map(&mut self) -> Result<Blended<Pigment>> {
        self.map_of_pigments(self.default_pigment())
    }

    /// Reads the braces after `density_map`.
    pub fn density_map(&mut self) -> Result<Blended<Pigment>> {
        self.map_of_pigments(PigmentDraft::default())
    }

    /// Each entry begins as `base`.
    fn map_of_pigments(&mut self, base: PigmentDraft) -> Result<Blended<Pigment>> {
        let declared = |value: &Value| match value {
            Value::ColourMap(map) => Some(Blended::clone(map).into()),
            Value::PigmentMap(map) | Value::DensityMap(map) => Some(Blended::clone(map)),
            _ => None,
        };
        self.blended_map(
            |parser| parser.declared(declared),
            |parser, position, entries| {
                entries.push((position, parser.pigment_items(base.clone())?.pigment));
                Ok(())
            },
        )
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
