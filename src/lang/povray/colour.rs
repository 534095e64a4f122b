//! Colour expressions: five channels, given whole, by name, or both.

use glam::DVec3;

use super::expression::Reach;
use super::keyword::Keyword::{self, *};
use super::numeric::{COLOUR_WIDTH, Numeric};
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::Value;
use crate::scene;

const FILTER: usize = 3;
const TRANSMIT: usize = 4;

/// The channel that a keyword such as `red` sets.
fn channel(keyword: Keyword) -> Option<usize> {
    [Red, Green, Blue, Filter, Transmit].iter().position(|&channel| channel == keyword)
}

/// The number of components that a keyword such as `rgbf` takes.
fn notation_width(keyword: Keyword) -> Option<usize> {
    match keyword {
        Rgb | Srgb => Some(3),
        Rgbf | Rgbt | Srgbf | Srgbt => Some(4),
        Rgbft | Srgbft => Some(COLOUR_WIDTH),
        _ => None,
    }
}

/// Whether a keyword begins a colour.
pub fn begins_colour(keyword: Keyword) -> bool {
    keyword == Color || notation_width(keyword).is_some() || channel(keyword).is_some()
}

impl Parser<'_> {
    /// Whether something that can only be a colour begins here: a colour keyword or a colour identifier.
    pub fn at_colour_word(&mut self) -> Result<bool> {
        Ok(match self.peek()? {
            Token::Keyword(keyword) => begins_colour(keyword),
            Token::Name(_) => {
                matches!(self.named.value, Value::Number(Numeric { width: COLOUR_WIDTH, .. }))
            }
            _ => false,
        })
    }

    /// Whether a colour begins here, counting bare floats and vectors.
    pub fn at_colour(&mut self) -> Result<bool> {
        Ok(self.at_colour_word()? || self.at_number()?)
    }

    /// Reads a colour and keeps its red, green and blue.
    pub fn rgb(&mut self) -> Result<DVec3> {
        Ok(self.colour()?.rgb)
    }

    /// Reads a colour.
    pub fn colour(&mut self) -> Result<scene::Rgbft> {
        Ok(scene::Rgbft::from_array(self.colour_reaching(Reach::Through)?.parts))
    }

    /// Reads a colour that may have to end before a directive or a macro call, rounded to single precision.
    pub fn colour_reaching(&mut self, reach: Reach) -> Result<Numeric> {
        // A macro that gives `color ...` may itself stand after `color`.
        while self.eat(Color)? {}
        let mut colour = Numeric::new([0.0; COLOUR_WIDTH]);
        let keyword = self.peek_keyword()?;
        if let Some((notation, width)) =
            keyword.and_then(|keyword| Some((keyword, notation_width(keyword)?)))
        {
            self.skip();
            colour = self.colour_notation(notation, width, reach)?;
        } else if self.at_number()? {
            colour = self.full_expression(reach)?.widened(COLOUR_WIDTH);
        }
        loop {
            let token = if reach == Reach::Before { self.glance()? } else { self.peek()? };
            let Token::Keyword(keyword) = token else { break };
            let Some(channel) = channel(keyword) else { break };
            self.next()?;
            let value = self.numeric(reach)?;
            if value.width != 1 {
                return Err(self.error(format!("`{keyword}` takes a float")));
            }
            colour.parts[channel] = value.parts[0];
        }
        Ok(colour.single_precision())
    }

    /// The keyword governs the whole expression after it, and only the result is widened.
    fn colour_notation(
        &mut self,
        notation: Keyword,
        width: usize,
        reach: Reach,
    ) -> Result<Numeric> {
        let start = self.span();
        let value = self.full_expression(reach)?;
        if value.components().iter().skip(width).any(|&extra| extra != 0.0) {
            self.warn_at(
                start,
                format!("`{notation}` is given more than {width} components; the others are kept"),
            );
        }
        let mut colour = value.widened(width).widened(COLOUR_WIDTH);
        if matches!(notation, Rgbt | Srgbt) {
            colour.parts[TRANSMIT] = std::mem::take(&mut colour.parts[FILTER]);
        }
        if matches!(notation, Srgb | Srgbf | Srgbt | Srgbft) {
            for part in &mut colour.parts[..3] {
                *part = self.working_from_srgb(*part).ok_or_else(|| {
                    self.error_since(start, format!("`{notation}` needs to know the working gamma"))
                        .hint("put `global_settings { assumed_gamma 1 }` before it")
                })?;
            }
        }
        Ok(colour)
    }
}
