//! Pigments: a colour at each point. Densities of media are pigments too.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine3, DVec2};

use super::blend::BlendMap;
use super::lookup::TextureLookup;
use super::pattern::{Kind, Pattern};
use crate::expr::Function;
use crate::pattern::image::{Channel, ImageMap};
use crate::scene::colour::Rgbft;

/// A colour at each point. Plain pigments are equal when their colours are, and patterned ones when they are clones.
#[derive(Clone, Debug)]
pub enum Pigment {
    /// The same colour everywhere.
    Plain(Rgbft),
    /// A colour that varies.
    Patterned(Arc<Patterned>),
}

/// A pigment that varies.
#[derive(Clone, Debug)]
pub struct Patterned {
    /// Picks from a map; other paints use only its warps.
    pub pattern: Pattern,
    /// Where the colours come from.
    pub paint: Paint,
}

/// The source of a patterned pigment's colours.
#[derive(Clone, Debug)]
pub enum Paint {
    /// Other pigments, which are plain in a colour map.
    Map(BlendMap<Pigment>),
    /// An image.
    Image(ImageMap),
    /// Five functions of the point: red, green, blue, filter and transmit.
    Channels(Box<[Function; 5]>),
}

impl Pigment {
    /// A pigment that varies.
    #[cfg(test)]
    pub fn new(pattern: Pattern, paint: Paint) -> Self {
        Patterned { pattern, paint }.into()
    }

    /// Moves the pigment.
    pub fn transform(&mut self, outer_from_inner: &DAffine3) {
        if let Self::Patterned(patterned) = self {
            Arc::make_mut(patterned).pattern.transform(outer_from_inner);
        }
    }

    /// Whether it is certain that no light passes anywhere.
    pub fn is_opaque(&self) -> bool {
        let paint = match self {
            Self::Plain(colour) => return colour.is_opaque(),
            Self::Patterned(patterned) => &patterned.paint,
        };
        match paint {
            Paint::Map(map) => map.entries().iter().all(|(_, pigment)| pigment.is_opaque()),
            Paint::Image(image) => {
                !image.once && image.added_transparency == DVec2::ZERO && image.raster.is_opaque()
            }
            Paint::Channels(channels) => {
                channels[3..].iter().all(|channel| channel.constant_output(0) == Some(0.0))
            }
        }
    }

    /// The colour at a place.
    #[inline]
    pub fn colour(&self, at: &TextureLookup) -> Rgbft {
        match self {
            Self::Plain(colour) => *colour,
            Self::Patterned(patterned) => patterned.colour(at),
        }
    }

    /// The brightness at a place, which is 0 outside an image.
    pub fn grey(&self, at: &TextureLookup) -> f64 {
        if let Self::Patterned(patterned) = self
            && let Paint::Image(image) = &patterned.paint
        {
            let warped = patterned.pattern.warp(at);
            return image.value(Channel::Grey, warped.point, warped.slack);
        }
        self.colour(at).grey()
    }

    fn key(&self) -> [u64; 5] {
        match self {
            Self::Plain(colour) => colour.to_array().map(f64::to_bits),
            // No number has all its bits set, so this cannot be a colour's key.
            Self::Patterned(patterned) => [Arc::as_ptr(patterned).addr() as u64, u64::MAX, 0, 0, 0],
        }
    }
}

impl Patterned {
    fn colour(&self, at: &TextureLookup) -> Rgbft {
        match &self.paint {
            Paint::Map(map) => {
                let (mixture, warped) = self.pattern.select(map, at);
                mixture.fold(Rgbft::BLACK, |sum, (weight, pigment)| {
                    sum + pigment.colour(&warped) * weight
                })
            }
            Paint::Image(image) => {
                let warped = self.pattern.warp(at);
                Rgbft::from_array(image.colour(warped.point, warped.slack))
            }
            Paint::Channels(channels) => {
                let point = self.pattern.warp(at).point;
                Rgbft::from_array(channels.each_ref().map(|channel| channel.value_at(point)))
            }
        }
    }
}

impl Default for Pigment {
    fn default() -> Self {
        Self::Plain(Rgbft::BLACK)
    }
}

impl Default for Patterned {
    /// No pattern, and a black map.
    fn default() -> Self {
        Self {
            pattern: Pattern::new(Kind::Blank),
            paint: Paint::Map(BlendMap::list([Pigment::default()])),
        }
    }
}

impl From<Rgbft> for Pigment {
    fn from(colour: Rgbft) -> Self {
        Self::Plain(colour)
    }
}

impl From<Patterned> for Pigment {
    fn from(patterned: Patterned) -> Self {
        Self::Patterned(Arc::new(patterned))
    }
}

impl PartialEq for Pigment {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Pigment {}

impl Hash for Pigment {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::scene::material::lookup::NoiseSettings;

    fn ramp(direction: DVec3, low: Pigment, high: Pigment) -> Pigment {
        Pigment::new(
            Pattern::new(Kind::Gradient(direction)),
            Paint::Map(BlendMap::list([low, high])),
        )
    }

    #[test]
    fn entries_see_their_parents_space() {
        let inner = ramp(DVec3::Y, Rgbft::BLACK.into(), Rgbft::CLEAR.into());
        let mut outer = ramp(DVec3::X, Rgbft::BLACK.into(), inner);
        outer.transform(&DAffine3::from_scale(DVec3::splat(2.0)));
        let colour = outer
            .colour(&TextureLookup::in_space(DVec3::new(1.0, 0.5, 0.0), NoiseSettings::default()));
        assert_eq!(colour, Rgbft::CLEAR * 0.125);
        assert!(!outer.is_opaque());
    }
}
