//! The plans that sample a grid: in every pixel, or only at edges.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{Vec2, Vec4};
use rayon::prelude::*;

use super::sampler::{BATCH, Sampler};
use super::{Halt, Sample};
use crate::film::Area;

/// The test of whether two samples differ enough to call for more.
#[derive(Clone, Copy, Debug)]
pub struct Contrast {
    /// The least sum of the differences of the four channels.
    pub threshold: f32,
    /// The power that makes the scene's numbers roughly as the eye sees them.
    pub exponent: f32,
}

impl Contrast {
    /// `colour` in the form that [`Self::differ`] compares.
    pub fn perceived(self, colour: Vec4) -> Vec4 {
        colour.truncate().map(|channel| channel.max(0.0).powf(self.exponent)).extend(colour.w)
    }

    pub fn differ(self, a: Vec4, b: Vec4) -> bool {
        (a - b).abs().element_sum() >= self.threshold
    }
}

/// For each pixel, the mean of these `cells` of its grid of `side` × `side` samples.
pub fn grid(
    sampler: &mut Sampler,
    area: &Area,
    side: u32,
    cells: Range<u32>,
) -> Result<Vec<Vec4>, Halt> {
    let count = cells.len() as f32;
    let sums = grid_sums(sampler, &area.pixels().collect::<Vec<_>>(), side, cells, 0.0)?;
    Ok(sums.into_iter().map(|sum| sum / count).collect())
}

/// Pixel centres, joined by a grid in each pixel whose centre differs from a neighbour's.
///
/// POV-Ray compares with neighbours that it may have refined already. Using first samples only, with
/// an apron of one pixel, makes the outcome independent of the order of work.
pub fn at_edges(
    sampler: &mut Sampler,
    area: &Area,
    contrast: Contrast,
    side: u32,
    jitter: f32,
) -> Result<Vec<Vec4>, Halt> {
    let apron = area.widened(1).within(sampler.frame.size);
    let centres = sampler.first_samples(&apron, Vec2::splat(0.5))?;
    let perceived: Vec<Vec4> =
        centres.par_iter().map(|colour| contrast.perceived(*colour)).collect();

    let (width, last) = (apron.columns.len(), (apron.columns.end - 1, apron.rows.end - 1));
    let on_edge = |&(x, y): &(u32, u32)| {
        let at = apron.index(x, y);
        // At the picture's rim, a pixel stands in for its missing neighbour.
        let neighbours = [
            at - usize::from(x > apron.columns.start),
            at + usize::from(x < last.0),
            at - usize::from(y > apron.rows.start) * width,
            at + usize::from(y < last.1) * width,
        ];
        neighbours
            .iter()
            .any(|&other| other != at && contrast.differ(perceived[at], perceived[other]))
    };
    let edges_of = |stripe: Area| stripe.by_columns().filter(on_edge).collect::<Vec<_>>();
    let edges = area.stripes().map(edges_of).collect::<Vec<_>>().concat();
    let row = |y| &centres[apron.index(area.columns.start, y)..][..area.columns.len()];
    let mut colours = area.rows.clone().map(row).collect::<Vec<_>>().concat();
    for (&(x, y), sum) in
        edges.iter().zip(grid_sums(sampler, &edges, side, 0..side * side, jitter)?)
    {
        let colour = &mut colours[area.index(x, y)];
        *colour = (*colour + sum) / (side * side + 1) as f32;
    }
    Ok(colours)
}

/// For each pixel, the sum of a sample in each of `cells`, `jitter` being 1 to roam the whole cell.
fn grid_sums(
    sampler: &mut Sampler,
    pixels: &[(u32, u32)],
    side: u32,
    cells: Range<u32>,
    jitter: f32,
) -> Result<Vec<Vec4>, Halt> {
    let centre = |cell| (Vec2::new((cell % side) as f32, (cell / side) as f32) + 0.5) / side as f32;
    let centres: Vec<_> = cells.map(|cell| (1 + cell, centre(cell))).collect();
    let (frame, count) = (sampler.frame, centres.len());
    let mut sums = Vec::with_capacity(pixels.len());
    for group in pixels.chunks((BATCH / count).max(1)) {
        let mut points = vec![Sample::zeroed(); group.len() * count];
        points.par_chunks_mut(count).zip(group).for_each(|(points, &(x, y))| {
            for (point, &(index, centre)) in points.iter_mut().zip(&centres) {
                *point = frame.jittered(frame.point(x, y, index, centre), jitter / side as f32);
            }
        });
        let colours = sampler.colours(&points)?;
        sums.par_extend(colours.par_chunks(count).map(|colours| colours.iter().sum::<Vec4>()));
    }
    Ok(sums)
}
