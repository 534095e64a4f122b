//! Judging the noise of tiles, and which samples each gets next.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{PathIntegrator, SAMPLE_BATCHES};
use crate::film::{Area, BAND_ROWS, PathPixel, mean_square};
use crate::scene::WorkingSpace;

/// The side of a tile.
pub const TILE: u32 = BAND_ROWS;
/// Fewer samples say too little about a tile's noise.
const LEAST_JUDGED: u32 = 16;
/// When only time is limited, a tile whose single samples have less noise than this gets fewer.
const FAIR_NOISE: f32 = 0.15;
/// Black pixels are judged as if they were this bright.
pub const DIMMEST: f32 = 0.01;
/// Neighbouring pixels have an edge between them if they are further apart than this in normal or albedo, or by this
/// share in depth.
pub const EDGE_GAP: f32 = 0.07;

/// How far a tile has come.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TileState {
    samples: u32,
    /// The root mean square of its pixels' standard errors, as a screen shows them.
    noise: f32,
    /// 1 if it holds an edge; see [`EDGE_GAP`].
    has_edge: u32,
}

impl PathIntegrator<'_> {
    /// The tiles of `area` that pass number `pass` samples, each with the samples that it gets.
    pub(super) fn due_tiles(
        &self,
        area: &Area,
        states: &[TileState],
        pass: u32,
    ) -> Vec<(Area, Range<u32>)> {
        let fair_noise = FAIR_NOISE / ((SAMPLE_BATCHES.0 as f32) * pass as f32).sqrt();
        let is_due = |state: &TileState| {
            let has_had_its_share = self.budget.samples.is_none()
                && self.budget.noise.is_none()
                && state.samples >= LEAST_JUDGED
                && state.noise < fair_noise;
            self.tile_completion(state) < 1.0 && !has_had_its_share
        };
        let next_samples = |had: u32| {
            let count = match had {
                0 => self.smooth_tile_samples.unwrap_or(self.first_sample_batch),
                _ => (1 << had.ilog2() >> 2)
                    .clamp(self.budget.least_sample_batch(), SAMPLE_BATCHES.1)
                    .min(had),
            };
            let first = self.indices.start + had;
            first..self.indices.end.min(first + count)
        };
        let due = tiles(area).zip(states).filter(|(_, state)| is_due(state));
        due.map(|(tile, state)| (tile, next_samples(state.samples))).collect()
    }

    /// The power that makes the scene's numbers as a screen shows them.
    pub(super) fn exponent(&self) -> f32 {
        match self.settings.working_space {
            WorkingSpace::Gamma(gamma) => gamma as f32 / 2.2,
            WorkingSpace::Srgb | WorkingSpace::Video(_) | WorkingSpace::Unmanaged => 1.0,
        }
    }

    pub(super) fn judge_all(&self, area: &Area, pixels: &[PathPixel]) -> Vec<TileState> {
        tiles(area).map(|tile| self.judge(area, &tile, pixels)).collect()
    }

    fn judge(&self, area: &Area, tile: &Area, pixels: &[PathPixel]) -> TileState {
        let samples = pixels[area.index(tile.columns.start, tile.rows.start)].samples as u32;
        if samples == 0 {
            return TileState::zeroed();
        }
        let exponent = self.exponent();
        let squared_error = |(x, y)| {
            let pixel: &PathPixel = &pixels[area.index(x, y)];
            let (shown, gain) =
                (mean_square(pixel.colour).sqrt().max(DIMMEST), pixel.gain().max_element());
            // Beyond white, noise matters only as far as it may bring a pixel back below.
            let slope = exponent * shown.powf(exponent - 1.0) / shown.max(1.0);
            (slope * gain).powi(2) * pixel.variance()
        };
        let count = (tile.columns.len() * tile.rows.len()) as f32;
        let noise = (tile.pixels().map(squared_error).sum::<f32>() / count).sqrt();
        let ends_edge = |(x, y): (u32, u32)| {
            let own = &pixels[area.index(x, y)];
            let left = x.max(tile.columns.start + 1) - 1;
            let above = y.max(tile.rows.start + 1) - 1;
            [(left, y), (x, above)].iter().any(|&(x, y)| are_apart(own, &pixels[area.index(x, y)]))
        };
        let has_edge = self.smooth_tile_samples.is_some() && tile.pixels().any(ends_edge);
        TileState { samples, noise, has_edge: has_edge.into() }
    }

    pub(super) fn tile_completion(
        &self,
        &TileState { samples, noise, has_edge }: &TileState,
    ) -> f32 {
        if has_edge == 0 && self.smooth_tile_samples.is_some_and(|enough| samples >= enough) {
            return 1.0;
        }
        let below_one = |share: f32| if share < 1.0 { share.min(0.999) } else { 1.0 };
        let by_noise =
            self.budget.noise.filter(|_| samples >= LEAST_JUDGED).map(|aim| (aim / noise).powi(2));
        let by_time = self
            .budget
            .time
            .filter(|_| samples > 0)
            .map(|time| self.started.elapsed().div_duration_f32(time));
        let by_samples = samples as f32 / self.indices.len() as f32;
        by_noise.into_iter().chain(by_time).chain([by_samples]).map(below_one).fold(0.0, f32::max)
    }
}

fn are_apart(a: &PathPixel, b: &PathPixel) -> bool {
    let gap = (a.normal - b.normal).abs().max((a.albedo - b.albedo).abs()).max_element();
    gap > EDGE_GAP || (a.depth - b.depth).abs() > EDGE_GAP * a.depth
}

pub(super) fn blank_states(area: &Area) -> Vec<TileState> {
    vec![TileState::zeroed(); tiles(area).count()]
}

fn tiles(area: &Area) -> impl Iterator<Item = Area> {
    area.parts(TILE).flat_map(|Area { columns, rows }| {
        let tile = move |left: u32| Area {
            columns: left..columns.end.min(left + TILE),
            rows: rows.clone(),
        };
        (columns.start..columns.end).step_by(TILE as usize).map(tile)
    })
}
