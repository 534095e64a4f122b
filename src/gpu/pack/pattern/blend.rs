//! Blend maps and patterned textures.

use super::Needs;
use crate::gpu::Packer;
use crate::gpu::pack::heap::float_word;
use crate::gpu::wgsl::record::{Record, record};
use crate::gpu::wgsl::{Constant, Feature};
use crate::scene::material::pattern::Kind;
use crate::scene::{BlendMap, Pattern};

record! {
    struct MapRecord {
        /// The least value of each piece.
        keys: u32,
        /// The pieces, or the entries of an average.
        pieces: u32,
        count: u32,
        is_average: bool,
    }
}

record! {
    /// A stretch of a map, over which one entry gives way to another.
    struct MapPiece {
        low: f32,
        /// 0 where one entry holds.
        span: f32,
        below: u32,
        above: u32,
    }
}

record! {
    struct Entry {
        value: u32,
        weight: f32,
    }
}

record! {
    struct TextureMapRecord {
        pattern: u32,
        map: u32,
    }
}

impl Packer {
    /// For `texture_map_select`. The map's entries are addresses.
    pub fn texture_map(&mut self, pattern: &Pattern, map: &BlendMap<u32>) -> u32 {
        let mut needs = Needs::default();
        let record = TextureMapRecord {
            pattern: self.outer_pattern(pattern, self.split_warps(pattern), &mut needs),
            map: self.blend_map(map, matches!(pattern.kind, Kind::Average)),
        };
        self.features.raise(Constant::TextureMapParts, needs.parts);
        self.heap.intern(&record)
    }

    /// For `blend_mixture`. The entries are addresses.
    pub(super) fn blend_map(&mut self, map: &BlendMap<u32>, is_average: bool) -> u32 {
        if self.features.enable_if(Feature::Averages, is_average) {
            let entries: Vec<_> = map
                .average()
                .flat_map(|(weight, &value)| Entry { value, weight: weight as f32 }.words())
                .collect();
            let pieces = self.heap.intern_words(&entries);
            return self.heap.intern(&MapRecord {
                keys: 0,
                pieces,
                count: entries.len() as u32,
                is_average,
            });
        }
        let (mut keys, mut pieces) = (Vec::new(), Vec::new());
        for (from, below, above) in map.pieces() {
            // A key that lies just above a position must stay above it.
            let key = from as f32;
            keys.push(if f64::from(key) < from { key.next_up() } else { key });
            let ((low, below), (high, above)) = (map.entries()[below], map.entries()[above]);
            pieces.extend(
                MapPiece { low: low as f32, span: high as f32 - low as f32, below, above }.words(),
            );
        }
        keys.resize(keys.len().next_multiple_of(4), f32::MAX);
        let keys: Vec<_> = keys.as_chunks::<4>().0.iter().copied().map(float_word).collect();
        let record = MapRecord {
            keys: self.heap.intern_words(&keys),
            pieces: self.heap.intern_words(&pieces),
            count: pieces.len() as u32,
            is_average,
        };
        self.heap.intern(&record)
    }
}
