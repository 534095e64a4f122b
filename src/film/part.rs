//! How a job is cut into shards.

use std::ops::Range;

/// One of the parts into which a job is cut, for one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// Which part, from 1.
    pub number: u32,
    /// How many there are.
    pub of: u32,
}

impl Part {
    /// The part that is the whole job.
    pub const WHOLE: Part = Part { number: 1, of: 1 };

    /// Whether item `index` falls to this part when items are dealt out in turn.
    pub(crate) fn is_dealt(self, index: usize) -> bool {
        index % self.of as usize + 1 == self.number as usize
    }

    /// This part's range of `count` items, when each part takes consecutive ones.
    pub(crate) fn stretch_of(self, count: u32) -> Range<u32> {
        let end_of = |number| (u64::from(count) * u64::from(number) / u64::from(self.of)) as u32;
        end_of(self.number - 1)..end_of(self.number)
    }
}
