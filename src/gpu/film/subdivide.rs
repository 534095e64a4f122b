//! Quartering squares on the device, level by level. Twin: `integrator::subdivide`. Shader side:
//! `shaders/film/subdivide.wgsl`.
//!
//! Each level has a bounded list of the squares that split. A point that two of them share is traced for both, and gets
//! the same colour.

use glam::{UVec2, Vec4};

use super::classic::{DeviceSampler, Sampling};
use super::workspace::Slot;
use crate::film::Area;
use crate::gpu::wgsl::record::{Record, accessors, record};
use crate::integrator::{Halt, SplitRule, Subdivision};

/// So many squares are quartered at once.
const GROUP: usize = 1 << 16;
/// The middles of a square's sides, and its centre.
const NEW_POINTS: usize = 5;

record! {
    struct SplitSquare {
        top_left: Vec4,
        top_right: Vec4,
        bottom_left: Vec4,
        bottom_right: Vec4,
        /// Its top left corner, on the lattice of the smallest squares.
        origin: UVec2,
        /// Where its mean goes, among those of its level.
        index: u32,
    }
}

accessors!(read SplitSquare with subdivide_load, store SplitSquare with subdivide_store);

impl DeviceSampler<'_, '_> {
    /// Leaves the colours of `area` in the pixels' slot.
    pub fn subdivide(&mut self, area: &Area, subdivision: Subdivision) -> Result<(), Halt> {
        let corners = area.corners();
        let first = Sampling { offset: 0.0, ..self.begin(&corners, area) };
        self.add(first, corners.pixel_count(), 0..1)?;

        let Subdivision { rule, splits, jitter_px } = subdivision;
        let (threshold, exponent, compares_sides) = match rule {
            SplitRule::AnyPair(contrast) => (contrast.threshold, contrast.exponent, false),
            SplitRule::Sides(threshold) => (threshold, 1.0, true),
        };
        let sampling = Sampling { threshold, exponent, compares_sides, splits, jitter_px, ..first };
        self.workspace.swap(Slot::Pixels, Slot::Source);
        self.means("subdivide_pixels", sampling, area.pixel_count()).map(drop)
    }

    /// The means of so many squares, whose corners the pass `entry` finds. They are left in the pixels' slot too.
    fn means(
        &mut self,
        entry: &'static str,
        sampling: Sampling,
        count: usize,
    ) -> Result<wgpu::Buffer, Halt> {
        let level = sampling.level;
        let most_splitting = if level < sampling.splits { count } else { 1 };
        let words = most_splitting * SplitSquare::WORDS as usize;
        let means = self.workspace.buffer(Slot::Pixels, 1 + level, count);
        let squares = self.workspace.buffer(Slot::Squares, level, words);
        self.workspace.bind(Slot::Pixels, &means);
        self.workspace.bind(Slot::NextSquares, &squares);
        self.workspace.run(entry, count, &sampling);
        let splitting = if level < sampling.splits { self.workspace.appended()? } else { 0 };

        for first in (0..splitting).step_by(GROUP) {
            let count = GROUP.min(splitting - first);
            let group = Sampling { first_item: first as u32, level: level + 1, ..sampling };
            self.workspace.bind(Slot::Squares, &squares);
            self.trace("subdivide_plan", group, NEW_POINTS * count)?;
            let quarters = self.means("subdivide_quarters", group, 4 * count)?;
            self.workspace.bind(Slot::Squares, &squares);
            self.workspace.bind(Slot::Source, &quarters);
            self.workspace.bind(Slot::Pixels, &means);
            self.workspace.run("subdivide_join", count, &group);
        }
        Ok(means)
    }
}
