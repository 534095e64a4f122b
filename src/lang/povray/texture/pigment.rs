//! Pigments and densities.
//!
//! A block edits the pigment that it begins as. Naming a pattern keeps the map unless that is a default one, and before
//! version 3.8 also the warps and the wave. A plain colour only hides all these until the next pattern is named.

use std::sync::Arc;

use super::blending::Blend;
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
use crate::scene::{BlendMap, Layer, Pattern, Pigment, Rgbft};

/// A pigment that a later block may edit.
#[derive(Clone, Default)]
pub struct PigmentDraft {
    pub pigment: Pigment,
    /// See [`Layer::dormant`].
    dormant: Option<Arc<Patterned>>,
}

impl PigmentDraft {
    /// The pigment of a layer.
    pub fn of(layer: &Layer) -> Self {
        Self { pigment: layer.pigment.clone(), dormant: layer.dormant.clone() }
    }

    /// Makes this the pigment of a layer.
    pub fn put_in(self, layer: &mut Layer) {
        (layer.pigment, layer.dormant) = (self.pigment, self.dormant);
    }

    fn set_colour(&mut self, colour: Rgbft) {
        if let Pigment::Patterned(patterned) = std::mem::replace(&mut self.pigment, colour.into()) {
            self.dormant = Some(patterned);
        }
    }
}

impl From<Pigment> for PigmentDraft {
    fn from(pigment: Pigment) -> Self {
        Self { pigment, dormant: None }
    }
}

/// A pigment taken apart, while its block is read.
struct OpenPigment {
    pattern: Pattern,
    /// The map that the scene gave it, now or earlier.
    own_map: Option<BlendMap<Pigment>>,
    /// How the entries of a map in this block are mixed.
    blend: Blend,
    shows: Shows,
}

enum Shows {
    Colour(Rgbft),
    /// Its own map, or else this default one.
    Map(BlendMap<Pigment>),
    /// An image or functions.
    Paint(Paint),
}

impl OpenPigment {
    fn new(PigmentDraft { pigment, dormant }: PigmentDraft) -> Self {
        let own_map = |patterned: &Patterned| match &patterned.paint {
            // The map of a pattern that was never named has one entry only if it stands for none.
            Paint::Map(map)
                if matches!((&patterned.pattern.kind, map.entries()), (Kind::Blank, [_])) =>
            {
                None
            }
            Paint::Map(map) if !palette::is_default(map) => Some(map.clone()),
            _ => None,
        };
        let earlier_map = dormant.as_deref().and_then(own_map);
        let (pattern, own_map, shows) = match pigment {
            Pigment::Plain(colour) => {
                let blank = Pattern::new(Kind::Blank);
                let pattern = dormant
                    .map_or(blank, |kept| Pattern { kind: Kind::Blank, ..kept.pattern.clone() });
                (pattern, earlier_map, Shows::Colour(colour))
            }
            Pigment::Patterned(patterned) => {
                let own_map = own_map(&patterned).or(earlier_map);
                match Arc::unwrap_or_clone(patterned) {
                    Patterned { pattern, paint: Paint::Map(map) } => {
                        (pattern, own_map, Shows::Map(map))
                    }
                    Patterned { pattern, paint } => (pattern, own_map, Shows::Paint(paint)),
                }
            }
        };
        Self { pattern, own_map, blend: Blend::default(), shows }
    }

    fn close(self) -> PigmentDraft {
        let Self { pattern, own_map, shows, .. } = self;
        let kept = |pattern, map: Option<_>| {
            let paint = map.map_or_else(|| Patterned::default().paint, Paint::Map);
            Arc::new(Patterned { pattern, paint })
        };
        match shows {
            Shows::Colour(colour) => {
                PigmentDraft { pigment: colour.into(), dormant: Some(kept(pattern, own_map)) }
            }
            Shows::Map(default) => {
                Pigment::from(Patterned { pattern, paint: Paint::Map(own_map.unwrap_or(default)) })
                    .into()
            }
            Shows::Paint(paint) => PigmentDraft {
                pigment: Patterned { pattern, paint }.into(),
                dormant: own_map.map(|map| kept(Pattern::new(Kind::Blank), Some(map))),
            },
        }
    }
}

impl Parser<'_> {
    /// Reads the braces after `pigment`, which edit `base`.
    pub fn edited_pigment(&mut self, base: PigmentDraft) -> Result<PigmentDraft> {
        self.braced(|parser| parser.pigment_items(base))
    }

    /// Reads the braces after a `pigment` that begins as the default one, and that nothing edits later.
    pub fn pigment(&mut self) -> Result<Pigment> {
        Ok(self.edited_pigment(self.default_pigment())?.pigment)
    }

    /// Reads the braces of a density, or of another pigment that `#default` does not reach.
    pub fn density(&mut self) -> Result<Pigment> {
        Ok(self.edited_pigment(PigmentDraft::default())?.pigment)
    }

    /// Reads what stands in a pigment's braces.
    pub(super) fn pigment_items(&mut self, base: PigmentDraft) -> Result<PigmentDraft> {
        let declared = self.declared(|value| match value {
            Value::Pigment(draft) => Some(PigmentDraft::clone(draft)),
            Value::Density(density) => Some(density.clone().into()),
            _ => None,
        })?;
        let is_named = declared.is_some();
        let mut draft = declared.unwrap_or(base);
        if self.eat(Keyword::UvMapping)? {
            if is_named && self.at_block_end()? {
                self.warn(
                    "`uv_mapping` after a pigment's name maps it; POV-Ray needs it before the name",
                );
            }
            let mut inner = self.nested(|parser| parser.pigment_items(draft))?;
            if let Pigment::Patterned(patterned) = &mut inner.pigment {
                Arc::make_mut(patterned).pattern.warps.push(Warp::Uv);
            }
            return Ok(inner);
        }
        if self.at_colour()? {
            draft.set_colour(self.colour()?);
        } else if let Some(whole) = self.listed_pigment()? {
            draft = whole.into();
        }
        if self.at_block_end()? {
            return Ok(draft);
        }

        let mut open = OpenPigment::new(draft);
        self.pigment_kind(&mut open)?;
        let mut quick_colour = None;
        loop {
            if self.eat(Keyword::QuickColor)? {
                quick_colour = Some(self.colour()?);
            } else if !(self.eat(Keyword::NoBumpScale)? || self.pigment_modifier(&mut open)?) {
                break;
            }
        }
        self.check_pattern(&open.pattern)?;
        if let Some(colour) = quick_colour.filter(|_| self.builder.quality < Quality::PATTERNS) {
            return Ok(Pigment::from(colour).into());
        }
        if let Some(map) = &open.own_map
            && let Some(paint) = self.blended(&mut open.pattern, map, open.blend)?
        {
            match paint {
                Paint::Map(map) => open.own_map = Some(map),
                paint => open.shows = Shows::Paint(paint),
            }
        }
        Ok(open.close())
    }

    /// Reads a colour, or a whole `pigment` or `density`, if one stands here.
    fn listed_pigment(&mut self) -> Result<Option<Pigment>> {
        Ok(match self.peek_keyword()? {
            Some(Keyword::Pigment) => Some(self.after(Self::pigment)?),
            Some(Keyword::Density) => Some(self.after(Self::density)?),
            _ if self.at_colour()? => Some(self.colour()?.into()),
            _ => None,
        })
    }

    /// Reads an entry of a block pattern's list, and whether it is a whole `pigment`.
    fn block_entry(&mut self) -> Result<Option<(Pigment, bool)>> {
        let is_whole = self.peek_keyword()? == Some(Keyword::Pigment);
        Ok(self.listed_pigment()?.map(|entry| (entry, is_whole)))
    }

    /// Reads a pattern, an `image_map` or `user_defined`, if one stands here.
    fn pigment_kind(&mut self, open: &mut OpenPigment) -> Result<()> {
        if self.eat(Keyword::ImageMap)? {
            self.rename(&mut open.pattern, Kind::Blank);
            open.shows = Shows::Paint(Paint::Image(self.image_map()?));
        } else if self.eat(Keyword::UserDefined)? {
            self.rename(&mut open.pattern, Kind::Blank);
            open.shows =
                Shows::Paint(Paint::Channels(Box::new(self.braced(Self::channel_functions)?)));
        } else if let Some(named) = self.pattern_kind(&mut open.pattern, Self::block_entry)? {
            open.shows = Shows::Map(palette::default_map(named.keyword));
            if named.block_count > 0 {
                // A short list of pigments ends in the default one, and one of colours in the pattern's own.
                let of_pigments = named.list.first().is_some_and(|entry| entry.1);
                let missing =
                    (named.list.len()..named.block_count).map(|index| match of_pigments {
                        true => self.default_pigment().pigment,
                        false => palette::default_block(named.keyword, index),
                    });
                let given = named.list.into_iter().map(|entry| entry.0);
                open.own_map = Some(BlendMap::list(given.chain(missing)));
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

    fn pigment_modifier(&mut self, open: &mut OpenPigment) -> Result<bool> {
        let map = match self.peek_keyword()? {
            Some(Keyword::ColorMap) => self.after(Self::colour_map)?.into(),
            Some(Keyword::PigmentMap) => self.after(Self::pigment_map)?,
            Some(Keyword::DensityMap) => self.after(Self::density_map)?,
            _ => {
                let found = self.pattern_modifier(&mut open.pattern)?;
                // Only the ordinary Mandelbrot set has colours of its own.
                if let Kind::Fractal(Fractal { formula: Formula::Power(3..), .. }) =
                    open.pattern.kind
                {
                    open.shows = Shows::Map(palette::default_map(Keyword::Julia));
                }
                return Ok(found);
            }
        };
        if let Shows::Paint(_) = open.shows {
            return Err(self.error("this kind of pigment has its own colours, and takes no map"));
        }
        (open.own_map, open.blend) = (Some(map.entries), map.blend);
        Ok(true)
    }

    /// Reads one item of a version 1 texture that belongs to its pigment, if one stands here.
    pub fn flat_pigment_item(&mut self, layer: &mut Layer) -> Result<bool> {
        use Keyword::{
            Agate, Bozo, Checker, ColorMap, Gradient, Granite, Hexagon, ImageMap, Lambda, Leopard,
            Mandel, Marble, Octaves, Omega, Onion, QuickColor, Spotted, Turbulence, Wood,
        };
        let mut draft = PigmentDraft::of(layer);
        if self.at_colour_word()? {
            draft.set_colour(self.colour()?);
            draft.put_in(layer);
            return Ok(true);
        }
        let mut open = OpenPigment::new(draft);
        match self.peek_keyword()? {
            Some(
                Agate | Bozo | Checker | Gradient | Granite | Hexagon | Leopard | Mandel | Marble
                | Onion | Spotted | Wood | ImageMap,
            ) => {
                // Here marble and wood do not bring their triangle wave.
                let wave = open.pattern.shaping.wave;
                self.pigment_kind(&mut open)?;
                open.pattern.shaping.wave = wave;
            }
            Some(ColorMap | Turbulence | Octaves | Omega | Lambda) => {
                _ = self.pigment_modifier(&mut open)?
            }
            Some(QuickColor) => return self.after(Self::colour).map(|_| true),
            _ => return Ok(false),
        }
        open.close().put_in(layer);
        Ok(true)
    }
}
