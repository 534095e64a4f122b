//! Patterns and pigments as formulas, so that functions can contain them.
//!
//! A pigment may contain functions and a function pigments, but shaders allow no cycle of calls. So
//! the whole tree is written out in the graph, which then calls only the [`Leaf`] routines.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::DVec3;

use super::pattern::{Kind, Pattern};
use super::pigment::{Paint, Patterned, Pigment};
use super::warp::Warp;
use crate::expr::{Interval, Noise, Routine, Scalar, Table, Vector};
use crate::math::GREY_WEIGHTS;
use crate::pattern::image::{Channel, ImageMap};
use crate::pattern::wave::{Shaping, WRAP_MODULUS, Wave};
use crate::scene::{BlendMap, NoiseSettings, TextureLookup};

/// A part of a pattern that a formula calls with a point.
#[derive(Debug)]
pub enum Leaf {
    /// The raw value of a pattern that has no warps and contains no function or pigment.
    Value(Box<Pattern>, Formulas),
    /// The point after some warps, of which there is at least one.
    Warps(Vec<Warp>),
    /// Four of the five channels of an image, from the first or from the second on.
    Image(ImageMap, usize),
}

impl Routine for Leaf {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        let mut at =
            TextureLookup::in_space(DVec3::from_slice(arguments), NoiseSettings::default());
        match self {
            Self::Value(pattern, formulas) => [
                pattern.raw_value(&TextureLookup { noise: formulas.settings(), ..at }),
                0.0,
                0.0,
                0.0,
            ],
            Self::Warps(warps) => {
                warps.iter().for_each(|warp| warp.apply(&mut at));
                at.point.extend(0.0).to_array()
            }
            Self::Image(image, first) => {
                let colour = image.colour(at.point, 0.0);
                std::array::from_fn(|index| colour[first + index])
            }
        }
    }

    fn shader_name(&self) -> &'static str {
        match self {
            Self::Value(pattern, _) => match pattern.kind {
                Kind::Noise | Kind::Dents | Kind::Granite | Kind::Wrinkles => "leaf_noise",
                Kind::Agate(_) | Kind::Marble | Kind::Spiral { .. } => "leaf_noise",
                Kind::Crackle(_) => "leaf_crackle",
                Kind::Object(_) => "leaf_object",
                _ => "leaf_other",
            },
            Self::Warps(_) => "leaf_warps",
            Self::Image(_, 0) => "leaf_image_rgbf",
            Self::Image(..) => "leaf_image_gbft",
        }
    }

    fn range(&self) -> Interval {
        let Self::Value(pattern, _) = self else {
            return Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        };
        match pattern.kind {
            Kind::Marble
            | Kind::Wood
            | Kind::Spiral { .. }
            | Kind::Gradient(_)
            | Kind::Fractal(_) => Interval::new(f64::NEG_INFINITY, f64::INFINITY),
            Kind::Rings { .. } | Kind::Quilted(_) | Kind::Density(..) | Kind::ImageIndex(..) => {
                Interval::new(f64::NEG_INFINITY, f64::INFINITY)
            }
            Kind::Hexagon | Kind::Square | Kind::Triangular | Kind::Cubic => {
                Interval::new(0.0, 5.0)
            }
            Kind::Radial => Interval::new(0.25, 1.25),
            _ => Interval::new(0.0, 1.0),
        }
    }
}

/// Writes patterns and pigments into a graph.
#[derive(Clone, Debug)]
pub struct Formulas {
    /// The scene's noise, whose generator may be chosen after a formula has been written.
    pub noise: Noise,
    /// The number of sources of ripples and waves.
    pub wave_count: u32,
    /// Nested maps can double a formula with each line of a scene, so writing stops once the graph has this many nodes.
    pub node_limit: usize,
}

fn call(leaf: Leaf, point: Vector<'_>) -> [Scalar<'_>; 4] {
    point.graph().call(Arc::new(leaf), &point.to_array())
}

impl Formulas {
    /// The scene's noise as it is now.
    pub fn settings(&self) -> NoiseSettings {
        NoiseSettings { generator: self.noise.generator(), wave_count: self.wave_count }
    }

    /// The position in the map that a pattern gives a point.
    pub fn pattern<'g>(&self, pattern: &Pattern, point: Vector<'g>) -> Scalar<'g> {
        self.value(pattern, warp(pattern, point))
    }

    /// The red, green, blue, filter and transmit of a pigment at a point.
    pub fn pigment<'g>(&self, pigment: &Pigment, point: Vector<'g>) -> [Scalar<'g>; 5] {
        let graph = point.graph();
        let Patterned { pattern, paint } = match pigment {
            Pigment::Plain(colour) => {
                return colour.to_array().map(|channel| graph.constant(channel));
            }
            Pigment::Patterned(_) if graph.node_count() > self.node_limit => return [point.x; 5],
            Pigment::Patterned(patterned) => &**patterned,
        };
        let warped = warp(pattern, point);
        match paint {
            Paint::Channels(channels) => {
                channels.each_ref().map(|channel| graph.inline(channel, &warped.to_array())[0])
            }
            Paint::Image(image) => {
                let [red, green, blue, filter] = call(Leaf::Image(image.clone(), 0), warped);
                [red, green, blue, filter, call(Leaf::Image(image.clone(), 1), warped)[3]]
            }
            Paint::Map(map) if matches!(pattern.kind, Kind::Average) => {
                let terms = map.average().map(|(weight, entry)| (graph.constant(weight), entry));
                self.add_weighted([graph.constant(0.0); 5], terms, warped)
            }
            Paint::Map(map) => self.blend(map, self.value(pattern, warped), warped),
        }
    }

    /// The weight that a pattern gives each entry of a map at a point, and the entry's channels there.
    pub fn terms<'g>(
        &self,
        pattern: &Pattern,
        map: &BlendMap<Pigment>,
        point: Vector<'g>,
    ) -> Vec<(Scalar<'g>, [Scalar<'g>; 5])> {
        let (warped, entries) = (warp(pattern, point), map.entries());
        let row = |own: usize| (0..entries.len()).map(|other| f64::from(other == own)).collect();
        let rows =
            BlendMap::new(entries.iter().enumerate().map(|(own, entry)| (entry.0, row(own))));
        let weights = interpolate(&rows, self.value(pattern, warped));
        weights
            .into_iter()
            .zip(entries)
            .map(|(weight, entry)| (weight, self.pigment(&entry.1, warped)))
            .collect()
    }

    fn add_weighted<'g, 'p>(
        &self,
        sum: [Scalar<'g>; 5],
        terms: impl Iterator<Item = (Scalar<'g>, &'p Pigment)>,
        point: Vector<'g>,
    ) -> [Scalar<'g>; 5] {
        terms.fold(sum, |sum, (weight, pigment)| {
            let colour = self.pigment(pigment, point);
            std::array::from_fn(|channel| sum[channel] + weight * colour[channel])
        })
    }

    /// Interpolates rows that hold the five channels of plain entries, and a weight for each patterned one.
    fn blend<'g>(
        &self,
        map: &BlendMap<Pigment>,
        value: Scalar<'g>,
        point: Vector<'g>,
    ) -> [Scalar<'g>; 5] {
        let mut patterned: Vec<&Pigment> = Vec::new();
        for (_, entry) in map.entries() {
            if matches!(entry, Pigment::Patterned(_)) && !patterned.contains(&entry) {
                patterned.push(entry);
            }
        }
        let rows = map.map(|entry| {
            let plain =
                if let Pigment::Plain(colour) = entry { colour.to_array() } else { [0.0; 5] };
            plain
                .into_iter()
                .chain(patterned.iter().map(|&other| f64::from(other == entry)))
                .collect()
        });
        let row = interpolate(&rows, value);
        let terms = row[5..].iter().copied().zip(patterned);
        self.add_weighted(std::array::from_fn(|channel| row[channel]), terms, point)
    }

    fn value<'g>(&self, pattern: &Pattern, warped: Vector<'g>) -> Scalar<'g> {
        let graph = warped.graph();
        let leaf = |kind: Kind| {
            let bare = Pattern { kind, warps: Default::default(), ..pattern.clone() };
            call(Leaf::Value(Box::new(bare), self.clone()), warped)[0]
        };
        let wrap_above_one = |value: Scalar<'g>| value.gt(1.0).select(value.frac(), value);
        let raw = match &pattern.kind {
            Kind::Blank | Kind::Average | Kind::Slope(_) | Kind::Incidence => graph.constant(0.0),
            Kind::Gradient(direction) => wrap_above_one(warped.dot(*direction)),
            Kind::Falloff(axes) => 1.0 - (warped * *axes).length().min(1.0),
            Kind::Function(function) if pattern.shaping.wave == Wave::Raw => {
                graph.inline(function, &warped.to_array())[0]
            }
            Kind::Function(function) => {
                wrap_above_one(graph.inline(function, &warped.to_array())[0])
            }
            Kind::Pigment(Pigment::Patterned(inner)) if let Paint::Image(image) = &inner.paint => {
                let grey = Pattern::indexing(Kind::Image(image.clone(), Channel::Grey));
                self.value(&grey, warp(&inner.pattern, warped))
            }
            Kind::Pigment(pigment) => {
                Vector::from_slice(&self.pigment(pigment, warped)).dot(GREY_WEIGHTS)
            }
            kind => leaf(kind.clone()),
        };
        shape(pattern.shaping, raw)
    }
}

/// Transformations at either end become arithmetic, whose range and slope are known. All between is one call, so that
/// a chain of any length is data and a loop on the GPU.
fn warp<'g>(pattern: &Pattern, point: Vector<'g>) -> Vector<'g> {
    fn chain<'g>(steps: &[Warp], point: Vector<'g>) -> Vector<'g> {
        match steps {
            [] => point,
            [Warp::Affine(first), rest @ ..] => chain(rest, point.transform_point(first)),
            [rest @ .., Warp::Affine(last)] => chain(rest, point).transform_point(last),
            _ => Vector::from_slice(&call(Leaf::Warps(steps.to_vec()), point)),
        }
    }
    chain(&pattern.all_warps().collect::<Vec<_>>(), point)
}

fn shape(Shaping { frequency, phase, wave }: Shaping, raw: Scalar<'_>) -> Scalar<'_> {
    let repeated = if frequency == 0.0 { raw } else { (raw * frequency + phase) % WRAP_MODULUS };
    let value = repeated.lt(0.0).select(repeated.frac(), repeated);
    match wave {
        Wave::Raw => raw,
        Wave::Ramp => value,
        Wave::Triangle => 1.0 - (2.0 * value.frac() - 1.0).abs(),
        Wave::Sine => 0.5 + 0.5 * (TAU * value).sin(),
        Wave::Scallop => (PI * value).sin().abs(),
        Wave::Cubic => value * value * (3.0 - 2.0 * value),
        Wave::Power(exponent) => value.pow(exponent),
    }
}

/// The row of numbers that a map gives a value.
fn interpolate<'g>(map: &BlendMap<Vec<f64>>, value: Scalar<'g>) -> Vec<Scalar<'g>> {
    /// Up to this many pieces, choosing by comparisons is quicker than a table, and constant columns fold away.
    const FEW_PIECES: usize = 4;
    // A piece is its origin, the numbers there, and their slopes.
    let pieces = map.pieces().map(|(from, below, above)| {
        let ((low, first), (high, second)) = (&map.entries()[below], &map.entries()[above]);
        let slopes = first
            .iter()
            .zip(second)
            .map(|(a, b)| if below == above { 0.0 } else { (b - a) / (high - low) });
        (from, [*low].into_iter().chain(first.iter().copied()).chain(slopes).collect())
    });
    let pieces: Vec<(f64, Vec<f64>)> = pieces.collect();
    let piece = if pieces.len() > FEW_PIECES {
        Table::new(&pieces).row(value)
    } else {
        let column = |index: usize| {
            let first = value.graph().constant(pieces[0].1[index]);
            pieces[1..]
                .iter()
                .fold(first, |chosen, (from, row)| value.lt(*from).select(chosen, row[index]))
        };
        (0..pieces[0].1.len()).map(column).collect()
    };
    let (numbers, slopes) = piece[1..].split_at(piece.len() / 2);
    numbers
        .iter()
        .zip(slopes)
        .map(|(&number, &slope)| number + slope * (value - piece[0]))
        .collect()
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;
    use crate::expr::Graph;
    use crate::pattern::Generator;
    use crate::scene::Rgbft;

    #[test]
    fn a_formula_gives_the_pigments_colours() {
        let plain = |level: f64| {
            Pigment::Plain(Rgbft::from_array([level, 1.0 - level, 0.3, 0.1 * level, 0.2]))
        };
        let inner = Pigment::new(
            Pattern::indexing(Kind::Checker),
            Paint::Map(BlendMap::list([plain(0.0), plain(1.0)])),
        );
        let mut pattern = Pattern::new(Kind::Granite);
        pattern.turbulence.amount = DVec3::splat(0.3);
        pattern.shaping = Shaping { frequency: 2.0, phase: -0.4, wave: Wave::Sine };
        pattern.transform(&DAffine3::from_rotation_x(1.0));
        let unsorted = [
            (0.1, plain(0.2)),
            (0.5, inner),
            (0.3, plain(0.9)),
            (0.6, plain(0.4)),
            (0.6, plain(0.0)),
            (0.9, plain(0.7)),
        ];
        let pigment = Pigment::new(pattern, Paint::Map(BlendMap::new(unsorted)));

        let formulas = Formulas {
            noise: Noise::new(Generator::Perlin),
            wave_count: 10,
            node_limit: usize::MAX,
        };
        let graph = Graph::new();
        let function = graph.finish(&formulas.pigment(&pigment, graph.input_vector(0)));
        for step in 0..200 {
            let point = f64::from(step) * DVec3::new(0.13, -0.07, 0.29);
            let expected =
                pigment.colour(&TextureLookup::in_space(point, formulas.settings())).to_array();
            let found: [f64; 5] = function.values(&point.to_array());
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{point}");
        }
    }
}
