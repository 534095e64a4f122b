//! A ring buffer of rows, through which a picture passes from top to bottom.

use std::ops::Range;

use crate::film::Area;

pub struct Ring {
    /// The pixels of its first lap. Each later row takes the place of the one that is a lap above it.
    pub extent: Area,
}

impl Ring {
    /// With room for so many rows of `area`, or for all if it has fewer.
    pub fn new(area: &Area, rows: u32) -> Self {
        let Range { start, end } = area.rows;
        let rows = start..end.min(start.saturating_add(rows));
        Self { extent: Area { columns: area.columns.clone(), rows } }
    }

    /// The places of the pixels of at most one lap of rows: up to the buffer's end, and from its start.
    pub fn runs(&self, rows: &Range<u32>) -> [Range<usize>; 2] {
        let (Area { columns, rows: lap }, length) = (&self.extent, self.extent.pixel_count());
        let first = (rows.start - lap.start) as usize % lap.len() * columns.len();
        let end = first + rows.len() * columns.len();
        [first..end.min(length), 0..end.saturating_sub(length)]
    }
}
