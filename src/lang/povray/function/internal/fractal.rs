//! Noise, and the sums over its octaves that make landscapes (Musgrave, in *Texturing and
//! Modeling*).

use super::Arguments;
use crate::expr::{Noise, Scalar, Vector};
use crate::pattern::Generator;

pub fn fractal<'g>(
    number: usize,
    point: Vector<'g>,
    arguments: Arguments<'g>,
    noise: &Noise,
) -> Option<Scalar<'g>> {
    Some(match number {
        29 => heterogeneous(point, arguments),
        58 => ridge(point, arguments),
        59 => ridged(point, arguments),
        76 => noise.at(point),
        // The number that stands for a `pattern` body, which has no pattern when a scene asks for
        // it directly.
        77 => point.graph().constant(0.0),
        78 => numbered_noise(point, arguments[0]),
        _ => return None,
    })
}

/// Noise whose generator is an argument. Where that is a constant, the other two fold away.
fn numbered_noise<'g>(point: Vector<'g>, number: Scalar<'g>) -> Scalar<'g> {
    let number = number.trunc().modulo(4.0);
    [Generator::RangeCorrected, Generator::Perlin].into_iter().fold(
        Noise::new(Generator::Clipped).at(point),
        |other, generator| {
            number
                .equals(f64::from(generator as u32))
                .select(Noise::new(generator).at(point), other)
        },
    )
}

/// Octaves that are folded about a level, so that they have creases there.
fn ridge<'g>(
    point: Vector<'g>,
    [lambda, octaves, omega, offset, level, generator, ..]: Arguments<'g>,
) -> Scalar<'g> {
    let graph = point.graph();
    let (whole, part) = (octaves.floor().max(1.0), octaves % 1.0);
    let start = [0.0, 0.0, 1.0, 1.0].map(|value| graph.constant(value));
    let [sum, total, ..] =
        graph.repeat(whole + part.and(1.0), start, |index, [sum, total, frequency, weight]| {
            let share = weight * index.lt(whole).select(1.0, part);
            let term = (numbered_noise(point * frequency, generator) - level).abs()
                / level.max(1.0 - level)
                - offset;
            [sum + share * term, total + share, frequency * lambda, weight * omega]
        });
    sum / (offset.max(1.0 - offset) * total)
}

/// Creased octaves, each of which shows only where the one before is high.
fn ridged<'g>(point: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let [smoothness, lacunarity, octaves, offset, gain, generator, ..] = arguments;
    let graph = point.graph();
    let start = [0.0, 1.0, 1.0, 1.0].map(|value| graph.constant(value));
    let [sum, ..] = graph.repeat(octaves.max(1.0), start, |_, [sum, mask, frequency, weight]| {
        let signal = mask
            * (offset - (2.0 * numbered_noise(point * frequency, generator) - 1.0).abs()).square();
        let next_weight = weight * lacunarity.pow(-smoothness);
        [
            sum + signal * weight,
            (gain * signal).clamp(0.0, 1.0),
            frequency * lacunarity,
            next_weight,
        ]
    });
    sum
}

/// Octaves that are scaled by the height so far, which leaves valleys smooth.
fn heterogeneous<'g>(point: Vector<'g>, arguments: Arguments<'g>) -> Scalar<'g> {
    let [smoothness, lacunarity, octaves, offset, heterogeneity, generator, ..] = arguments;
    let graph = point.graph();
    let (whole, part) = (octaves.ceil().max(1.0), octaves % 1.0);
    let start = [0.0, 1.0, 1.0].map(|value| graph.constant(value));
    let [height, ..] =
        graph.repeat(whole + part.and(1.0), start, |index, [height, frequency, weight]| {
            let term = (2.0 * numbered_noise(point * frequency, generator) - 1.0 + offset) * weight;
            let scale =
                index.lt(whole).select(height.pow(heterogeneity.floor().max(0.0)), part * height);
            [
                height + term * index.select(scale, 1.0),
                frequency * lacunarity,
                weight * lacunarity.pow(-smoothness),
            ]
        });
    height
}
