//! Pigments and densities.
//!
//! A block edits the pigment that it begins as. Naming a pattern keeps the warps so far, and the
//! map unless that is a default one.

use std::sync::Arc;

use glam::DAffine3;

use super::palette;
use crate::expr::Function;
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::quality::Quality;
use crate::lang::povray::value::Value;
use crate::pattern::fractal::{Formula, Fractal};
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::{Paint, Patterned};
use crate::scene::material::warp::Warp;
use crate::scene::{BlendMap, Layer, Pattern, Pigment, Texture};

/// The pigment in a form that takes modifiers. A plain one becomes a blank pattern with one colour.
fn editable(pigment: Pigment) -> Patterned {
    match pigment {
        Pigment::Patterned(patterned) => Arc::unwrap_or_clone(patterned),
        plain => Patterned {
            pattern: Pattern::new(Kind::Blank),
            paint: Paint::Map(BlendMap::list([plain])),
        },
    }
}

/// The colour, if this is a plain pigment made editable.
fn plain_colour(patterned: &Patterned) -> Option<&Pigment> {
    match (&patterned.pattern.kind, &patterned.paint) {
        (Kind::Blank, Paint::Map(map)) if let [(_, only @ Pigment::Plain(_))] = map.entries() => {
            Some(only)
        }
        _ => None,
    }
}

/// Gives the top layer's pigment the transformations that it ignored while it was plain, since a pattern may be next.
pub fn keep_transformations(texture: &mut Texture, ignored: &DAffine3) {
    if let Texture::Layers(layers) = texture
        && let Some(Layer { pigment: pigment @ Pigment::Plain(_), .. }) = layers.last_mut()
        && *ignored != DAffine3::IDENTITY
    {
        *pigment = editable(pigment.clone()).into();
        pigment.transform(ignored);
    }
}

impl Parser<'_> {
    /// Reads the braces after `pigment`, which edit `base`.
    pub fn pigment(&mut self, base: Pigment) -> Result<Pigment> {
        self.braced(|parser| parser.pigment_items(base))
    }

    /// Reads the braces after `density`.
    pub fn density(&mut self) -> Result<Pigment> {
        self.pigment(Pigment::default())
    }

    /// Reads what stands in a pigment's braces.
    pub(super) fn pigment_items(&mut self, base: Pigment) -> Result<Pigment> {
        let declared = self.declared(|value| match value {
            Value::Pigment(pigment) | Value::Density(pigment) => Some(pigment.clone()),
            _ => None,
        })?;
        let mut pigment = declared.unwrap_or(base);
        if self.eat(Keyword::UvMapping)? {
            let mut inner = self.nested(|parser| parser.pigment_items(pigment))?;
            if let Pigment::Patterned(patterned) = &mut inner {
                Arc::make_mut(patterned).pattern.warps.push(Warp::Uv);
            }
            return Ok(inner);
        }
        if let Some(whole) = self.listed_pigment()? {
            pigment = whole;
        }
        if self.at_block_end()? {
            return Ok(pigment);
        }

        let mut patterned = editable(pigment);
        self.pigment_kind(&mut patterned)?;
        let mut quick_colour = None;
        loop {
            if self.eat(Keyword::QuickColor)? {
                quick_colour = Some(self.colour()?);
            } else if !(self.eat(Keyword::NoBumpScale)? || self.pigment_modifier(&mut patterned)?) {
                break;
            }
        }
        self.check_pattern(&patterned.pattern)?;
        if let Some(colour) = quick_colour.filter(|_| self.builder.quality < Quality::PATTERNS) {
            return Ok(colour.into());
        }
        Ok(plain_colour(&patterned).cloned().unwrap_or_else(|| patterned.into()))
    }

    /// Reads a colour, or a whole `pigment` or `density`, if one stands here.
    fn listed_pigment(&mut self) -> Result<Option<Pigment>> {
        Ok(match self.peek_keyword()? {
            Some(Keyword::Pigment) => {
                Some(self.after(|parser| parser.pigment(parser.default_pigment()))?)
            }
            Some(Keyword::Density) => Some(self.after(Self::density)?),
            _ if self.at_colour()? => Some(self.colour()?.into()),
            _ => None,
        })
    }

    /// Reads a pattern, an `image_map` or `user_defined`, if one stands here.
    fn pigment_kind(&mut self, patterned: &mut Patterned) -> Result<()> {
        let has_own_map = plain_colour(patterned).is_none()
            && matches!(&patterned.paint, Paint::Map(map) if !palette::is_default(map));
        let Patterned { pattern, paint } = patterned;
        if self.eat(Keyword::ImageMap)? {
            (pattern.kind, *paint) = (Kind::Blank, Paint::Image(self.image_map()?));
        } else if self.eat(Keyword::UserDefined)? {
            (pattern.kind, *paint) =
                (Kind::Blank, Paint::Channels(Box::new(self.braced(Self::channel_functions)?)));
        } else if let Some(named) = self.pattern_kind(pattern, Self::listed_pigment)? {
            if named.block_count > 0 {
                let missing = (named.list.len()..named.block_count)
                    .map(|index| palette::default_block(named.keyword, index));
                *paint = Paint::Map(BlendMap::list(named.list.into_iter().chain(missing)));
            } else if !has_own_map {
                *paint = Paint::Map(palette::default_map(named.keyword));
            }
        }
        Ok(())
    }

    /// Reads up to five functions with commas between them. One that is left out is 0.
    fn channel_functions(&mut self) -> Result<[Function; 5]> {
        let mut channels = std::array::from_fn(|_| Function::constant(&[0.0]));
        for channel in &mut channels {
            if self.eat(Keyword::Function)? {
                *channel = self.point_function()?;
            }
            self.comma()?;
        }
        Ok(channels)
    }

    fn pigment_modifier(&mut self, Patterned { pattern, paint }: &mut Patterned) -> Result<bool> {
        let map = match self.peek_keyword()? {
            Some(Keyword::ColorMap) => self.after(Self::colour_map)?.map(|&colour| colour.into()),
            Some(Keyword::PigmentMap) => self.after(Self::pigment_map)?,
            Some(Keyword::DensityMap) => self.after(Self::density_map)?,
            _ if !self.pattern_modifier(pattern)? => return Ok(false),
            // Only the ordinary Mandelbrot set has colours of its own.
            _ if matches!(
                pattern.kind,
                Kind::Fractal(Fractal { formula: Formula::Power(3..), .. })
            ) && matches!(paint, Paint::Map(map) if palette::is_default(map)) =>
            {
                palette::default_map(Keyword::Julia)
            }
            _ => return Ok(true),
        };
        let Paint::Map(old) = paint else {
            return Err(self.error("this kind of pigment has its own colours, and takes no map"));
        };
        *old = map;
        Ok(true)
    }

    /// Reads one item of a version 1 texture that belongs to its pigment, if one stands here.
    pub fn flat_pigment_item(&mut self, pigment: &mut Pigment) -> Result<bool> {
        use Keyword::{
            Agate, Bozo, Checker, ColorMap, Gradient, Granite, Hexagon, ImageMap, Lambda, Leopard,
            Mandel, Marble, Octaves, Omega, Onion, QuickColor, Spotted, Turbulence, Wood,
        };
        if self.at_colour_word()? {
            *pigment = self.colour()?.into();
            return Ok(true);
        }
        let mut patterned = editable(pigment.clone());
        match self.peek_keyword()? {
            Some(
                Agate | Bozo | Checker | Gradient | Granite | Hexagon | Leopard | Mandel | Marble
                | Onion | Spotted | Wood | ImageMap,
            ) => {
                // Here marble and wood do not bring their triangle wave.
                let wave = patterned.pattern.shaping.wave;
                self.pigment_kind(&mut patterned)?;
                patterned.pattern.shaping.wave = wave;
            }
            Some(ColorMap | Turbulence | Octaves | Omega | Lambda) => {
                _ = self.pigment_modifier(&mut patterned)?
            }
            Some(QuickColor) => return self.after(Self::colour).map(|_| true),
            _ => return Ok(false),
        }
        *pigment = patterned.into();
        Ok(true)
    }
}
