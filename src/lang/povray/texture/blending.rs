//! `blend_mode` and `blend_gamma`: mixing a map's entries in another space than the working one.
//!
//! Tracers only mix linearly. So a map of colours is given as many more entries as it takes to follow the curve, and a
//! map of patterned pigments is unfolded into functions.

use crate::expr::{Function, Graph, Scalar, Vector};
use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::GREY_WEIGHTS;
use crate::picture::Transfer;
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::Paint;
use crate::scene::{BlendMap, Pattern, Pigment, Rgbft};

/// How far a channel may stray from the curve between two added entries. It is less than an 8-bit level of dark sRGB.
const TOLERANCE: f64 = 2e-4;
/// The most times that the stretch between two of the scene's entries is halved.
const MOST_HALVINGS: u32 = 12;
/// The power that stands for a working space whose curve has a straight toe.
const NOMINAL_GAMMA: f64 = 2.2;

/// How the entries of a map are mixed.
#[derive(Clone, Copy)]
pub struct Blend {
    /// 0: as they are. 1: in linear light. 2: under `gamma`. 3: the hue as in 1, and the brightness as in 2.
    mode: usize,
    gamma: f64,
}

impl Default for Blend {
    fn default() -> Self {
        Self { mode: 0, gamma: 2.5 }
    }
}

/// A map of colours or pigments, and how they are mixed.
#[derive(Clone)]
pub struct Blended<T> {
    pub entries: BlendMap<T>,
    pub blend: Blend,
}

impl From<Blended<Rgbft>> for Blended<Pigment> {
    fn from(Blended { entries, blend }: Blended<Rgbft>) -> Self {
        Self { entries: entries.map(|&colour| colour.into()), blend }
    }
}

impl Blend {
    /// The mixture of weighted colours, in a working space of this gamma.
    fn mix<'g>(self, working: f64, terms: &[(Scalar<'g>, [Scalar<'g>; 5])]) -> [Scalar<'g>; 5] {
        let zero = terms[0].0.graph().constant(0.0);
        let mean = |power: f64, part: &dyn Fn(&[Scalar<'g>; 5]) -> Scalar<'g>| {
            let raise =
                |value: Scalar<'g>, to: f64| if to == 1.0 { value } else { value.max(0.0).pow(to) };
            let sum = terms
                .iter()
                .fold(zero, |sum, (weight, colour)| sum + *weight * raise(part(colour), power));
            raise(sum, power.recip())
        };
        let brightness = |colour: &[Scalar<'g>; 5]| Vector::from_slice(colour).dot(GREY_WEIGHTS);
        let mut mixed: [_; 5] = std::array::from_fn(|channel| {
            let power = if self.mode == 2 && channel < 3 { working / self.gamma } else { working };
            mean(power, &|colour| colour[channel])
        });
        if self.mode == 3 {
            let found = brightness(&mixed);
            let scale = mean(working / self.gamma, &brightness) / found.select(found, 1.0);
            for channel in &mut mixed[..3] {
                *channel = *channel * scale;
            }
        }
        mixed
    }

    /// A map whose linear mixtures follow this blend of `map`.
    fn refined(self, working: f64, map: &BlendMap<Rgbft>) -> BlendMap<Pigment> {
        let graph = Graph::new();
        let colour = |first: usize| std::array::from_fn(|channel| graph.input(first + channel));
        let weight = graph.input(0);
        let curve =
            graph.finish(&self.mix(working, &[(1.0 - weight, colour(1)), (weight, colour(6))]));
        let mut entries = vec![map.entries()[0]];
        for &[(from, first), (to, second)] in map.entries().array_windows() {
            let ends = [first.to_array(), second.to_array()];
            let at =
                |weight: f64| (weight, curve.values(&[&[weight], ends.as_flattened()].concat()));
            if to > from {
                halve(&at, at(0.0), at(1.0), MOST_HALVINGS, &mut |(weight, colour)| {
                    entries.push((from + weight * (to - from), Rgbft::from_array(colour)));
                });
            }
            entries.push((to, second));
        }
        BlendMap::new(entries.into_iter().map(|(position, colour)| (position, colour.into())))
    }
}

/// A weight from 0 to 1, and the channels there.
type Sample = (f64, [f64; 5]);

/// Adds, in order, the samples between two others that a straight line would miss.
fn halve(
    at: &impl Fn(f64) -> Sample,
    low: Sample,
    high: Sample,
    halvings: u32,
    add: &mut impl FnMut(Sample),
) {
    let strays = |share: f64| {
        let (_, colour) = at(low.0 + share * (high.0 - low.0));
        (0..5).any(|i| {
            (colour[i] - low.1[i] - share * (high.1[i] - low.1[i])).abs()
                > TOLERANCE * (1.0 + 10.0 * colour[i].abs())
        })
    };
    if halvings > 0 && (strays(0.5) || strays(0.25)) {
        let middle = at(low.0.midpoint(high.0));
        halve(at, low, middle, halvings - 1, add);
        add(middle);
        halve(at, middle, high, halvings - 1, add);
    }
}

impl Parser<'_> {
    /// Reads any `blend_mode` and `blend_gamma` before a map's entries.
    pub(super) fn blend(&mut self) -> Result<Option<Blend>> {
        let mut blend = None;
        loop {
            match self.peek_keyword()? {
                Some(Keyword::BlendMode) => {
                    blend.get_or_insert_with(Blend::default).mode =
                        self.after(|parser| parser.int_in(0..=3, "`blend_mode`"))?;
                }
                Some(Keyword::BlendGamma) => {
                    blend.get_or_insert_with(Blend::default).gamma =
                        exponent(self.after(Self::transfer)?);
                }
                _ => return Ok(blend),
            }
        }
    }

    /// The paint that mixes `map` as `blend` says, unless the map already does. Functions take the pattern with them.
    pub(super) fn blended(
        &mut self,
        pattern: &mut Pattern,
        map: &BlendMap<Pigment>,
        blend: Blend,
    ) -> Result<Option<Paint>> {
        let working = self.builder.gamma.map_or(1.0, exponent);
        if blend.mode == 0
            || (blend.mode, working) == (1, 1.0)
            || matches!(pattern.kind, Kind::Average)
        {
            return Ok(None);
        }
        let plain = |(position, entry): &(f64, Pigment)| match entry {
            Pigment::Plain(colour) => Some((*position, *colour)),
            Pigment::Patterned(_) => None,
        };
        if let Some(colours) = map.entries().iter().map(plain).collect::<Option<Vec<_>>>() {
            return Ok(Some(Paint::Map(blend.refined(working, &BlendMap::new(colours)))));
        }
        if matches!(pattern.kind, Kind::Blank | Kind::Slope(_) | Kind::Incidence) {
            self.warn(
                "`blend_mode` is ignored for patterned entries under `slope`, `aoi` or no pattern",
            );
            return Ok(None);
        }
        let graph = Graph::new();
        let mixed = blend.mix(working, &self.formulas().terms(pattern, map, graph.input_vector(0)));
        let channels: Vec<Function> = mixed
            .iter()
            .map(|&channel| self.finish_formula(&graph, &[channel]))
            .collect::<Result<_>>()?;
        *pattern = Pattern::new(Kind::Blank);
        Ok(Some(Paint::Channels(Box::new(std::array::from_fn(|channel| {
            channels[channel].clone()
        })))))
    }
}

fn exponent(curve: Transfer) -> f64 {
    match curve {
        Transfer::Linear => 1.0,
        Transfer::Power(gamma) => gamma,
        Transfer::Srgb | Transfer::Video(_) => NOMINAL_GAMMA,
    }
}
