//! The plans that sample pixel corners, and quarter each square whose corners differ.
//!
//! All squares of one size are split together, so that the tracer gets long lists. Points lie on a
//! lattice as fine as the smallest square, and a point's place alone fixes its sample: squares that
//! share it trace it once, or, in different batches, get the same colour.

use glam::{UVec2, Vec2, Vec4};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::antialias::Contrast;
use super::sampler::{BATCH, Sampler};
use super::{Halt, Sample};
use crate::film::Area;

/// What makes a square split.
#[derive(Clone, Copy, Debug)]
pub enum SplitRule {
    /// Any two corners differ.
    AnyPair(Contrast),
    /// The squared distance between the colours at the ends of a side exceeds this.
    Sides(f32),
}

/// A plan of recursive sampling.
#[derive(Clone, Copy, Debug)]
pub struct Subdivision {
    pub rule: SplitRule,
    /// The most times that a pixel is quartered, up to 8.
    pub splits: u32,
    /// The side of the square in which an added point may move, in pixels.
    pub jitter_px: f32,
}

#[derive(Clone, Copy)]
struct Point {
    colour: Vec4,
    /// The colour as the rule compares it.
    compared: Vec4,
}

#[derive(Clone, Copy)]
struct Square {
    /// The top left corner, on the lattice.
    origin: UVec2,
    /// Indices of points: top left, top right, bottom left, bottom right.
    corners: [u32; 4],
}

const QUARTERS: [UVec2; 4] = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE];

impl Subdivision {
    /// The colour of each pixel of `area`.
    pub fn colours(&self, sampler: &mut Sampler, area: &Area) -> Result<Vec<Vec4>, Halt> {
        let corners = area.corners();
        let mut points = Vec::new();
        self.add_points(sampler.first_samples(&corners, Vec2::ZERO)?, &mut points);
        let square = |(x, y)| Square {
            origin: UVec2::new(x, y) << self.splits,
            corners: QUARTERS.map(|step| corners.index(x + step.x, y + step.y) as u32),
        };
        self.means(sampler, &area.pixels().map(square).collect::<Vec<_>>(), 0, &mut points)
    }

    /// The values of `squares`, which have been quartered `level` times.
    fn means(
        &self,
        sampler: &mut Sampler,
        squares: &[Square],
        level: u32,
        points: &mut Vec<Point>,
    ) -> Result<Vec<Vec4>, Halt> {
        let corners = |square: &Square| square.corners.map(|at| points[at as usize]);
        let mut means: Vec<Vec4> = squares
            .iter()
            .map(|square| corners(square).iter().map(|point| point.colour).sum::<Vec4>() / 4.0)
            .collect();
        let splitting: Vec<usize> =
            (0..squares.len()).filter(|&at| self.splits(corners(&squares[at]), level)).collect();

        let kept = points.len();
        for group in splitting.chunks(BATCH / 5) {
            let half_side = 1 << (self.splits - level - 1);
            let (quarters, places) = quarter(group.iter().map(|&at| squares[at]), half_side, kept);
            let samples: Vec<Sample> =
                places.iter().map(|place| self.sample(sampler, *place)).collect();
            self.add_points(sampler.colours(&samples)?, points);
            for (&at, parts) in
                group.iter().zip(self.means(sampler, &quarters, level + 1, points)?.chunks(4))
            {
                means[at] = parts.iter().sum::<Vec4>() / 4.0;
            }
            points.truncate(kept);
        }
        Ok(means)
    }

    fn splits(&self, corners: [Point; 4], level: u32) -> bool {
        if level == self.splits {
            return false;
        }
        let [a, b, c, d] = corners.map(|point| point.compared);
        let mut sides = [(a, b), (a, c), (b, d), (c, d)].into_iter();
        match self.rule {
            SplitRule::AnyPair(contrast) => {
                sides.chain([(a, d), (b, c)]).any(|(p, q)| contrast.differ(p, q))
            }
            // Polyray's finest mode never stops after one split.
            SplitRule::Sides(_) if self.splits == 3 && level == 1 => true,
            SplitRule::Sides(threshold) => {
                sides.any(|(p, q)| (p - q).truncate().length_squared() > threshold)
            }
        }
    }

    fn add_points(&self, colours: Vec<Vec4>, points: &mut Vec<Point>) {
        points.par_extend(colours.into_par_iter().map(|colour| match self.rule {
            SplitRule::AnyPair(contrast) => Point { colour, compared: contrast.perceived(colour) },
            SplitRule::Sides(_) => Point { colour, compared: colour },
        }));
    }

    fn sample(&self, sampler: &Sampler, place: UVec2) -> Sample {
        let side = 1 << self.splits;
        let (pixel, within) = (place / side, place % side);
        let point = sampler.frame.point(
            pixel.x,
            pixel.y,
            within.y * side + within.x,
            within.as_vec2() / side as f32,
        );
        sampler.frame.jittered(point, self.jitter_px)
    }
}

/// The quarters of `squares`, and the places of their new points, which are numbered from `first`.
fn quarter(
    squares: impl Iterator<Item = Square>,
    half_side: u32,
    first: usize,
) -> (Vec<Square>, Vec<UVec2>) {
    let (mut quarters, mut places, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    for Square { origin, corners } in squares {
        let mut point_at = |step: UVec2| {
            if step % 2 == UVec2::ZERO {
                return corners[(step.y + step.x / 2) as usize];
            }
            let place = origin + step * half_side;
            *known.entry(place).or_insert_with(|| {
                places.push(place);
                (first + places.len() - 1) as u32
            })
        };
        quarters.extend(QUARTERS.map(|quarter| Square {
            origin: origin + quarter * half_side,
            corners: QUARTERS.map(|corner| point_at(quarter + corner)),
        }));
    }
    (quarters, places)
}
