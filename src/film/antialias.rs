//! The plans that sample a grid: in every pixel, or only at edges.

use std::ops::Range;

use glam::{Vec2, Vec4};
use rayon::prelude::*;

use super::sampler::{BATCH, Sampler};
use super::{Area, Halt};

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
    let widen = |range: &Range<u32>| range.start.saturating_sub(1)..range.end + 1;
    let apron =
        Area { columns: widen(&area.columns), rows: widen(&area.rows) }.within(sampler.frame.size);
    let centres = sampler.first_samples(&apron, Vec2::splat(0.5))?;
    let perceived: Vec<Vec4> =
        centres.par_iter().map(|colour| contrast.perceived(*colour)).collect();

    let on_edge = |&(x, y): &(u32, u32)| {
        let own = perceived[apron.index(x, y)];
        [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)].into_iter().any(
            |(x, y)| {
                apron.columns.contains(&x)
                    && apron.rows.contains(&y)
                    && contrast.differ(own, perceived[apron.index(x, y)])
            },
        )
    };
    let edges: Vec<_> = area.pixels().filter(on_edge).collect();
    let mut colours: Vec<Vec4> = area.pixels().map(|(x, y)| centres[apron.index(x, y)]).collect();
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
    let mut sums = Vec::with_capacity(pixels.len());
    for group in pixels.chunks((BATCH / cells.len()).max(1)) {
        let place = |x, y, cell: u32| {
            let centre =
                (Vec2::new((cell % side) as f32, (cell / side) as f32) + 0.5) / side as f32;
            sampler.jittered(sampler.point(x, y, 1 + cell, centre), jitter / side as f32)
        };
        let points: Vec<_> = group
            .iter()
            .flat_map(|&(x, y)| cells.clone().map(move |cell| place(x, y, cell)))
            .collect();
        sums.extend(
            sampler
                .colours(&points)?
                .chunks(cells.len())
                .map(|colours| colours.iter().sum::<Vec4>()),
        );
    }
    Ok(sums)
}
