//! The constant tables of noise, as `shaders/pattern/tables.wgsl` describes them.

use glam::{DVec3, DVec4};

use super::heap::Word;
use crate::gpu::wgsl::record::constants;
use crate::pattern::noise;
use crate::pattern::noise::lattice_corner;
use crate::pattern::tables::{GRADIENT_PERIOD, GRADIENTS, HASH_PERIOD, PERMUTATION, UNIFORM};

/// Each has [`HASH_PERIOD`] words, which is as much as a uniform buffer is sure to hold.
pub const NAMES: [&str; 4] = ["lattice", "lattice_rest", "gradient", "cells"];

constants! {
    HASH_PERIOD = HASH_PERIOD,
    LATTICE_SHIFT = noise::LATTICE_SHIFT,
    GRADIENT_SHIFT = noise::GRADIENT_SHIFT as u32,
}

/// All tables, one after another.
pub fn words() -> Vec<Word> {
    let lattice = |index: usize, channel| {
        let corner = lattice_corner(PERMUTATION[index].into(), channel);
        corner_lanes(corner * DVec4::new(0.5, 1.0, 1.0, 1.0))
    };
    let gradient = |index: usize| {
        corner_lanes(DVec4::from((0.0, GRADIENTS.directions[index % GRADIENT_PERIOD])))
    };
    let hashes = |index: usize, shuffle: &[u16]| {
        [index, index + 1].map(|index| shuffle[index % shuffle.len()].into())
    };
    let cell = |index: usize| {
        let hash = PERMUTATION[index];
        let jitter = DVec3::from_slice(&UNIFORM[hash.into()..]).as_vec3();
        [jitter.x.to_bits(), jitter.y.to_bits(), jitter.z.to_bits(), hash.into()]
    };
    let word = |[x, y]: [u32; 2], [z, w]: [u32; 2]| [x, y, z, w];
    let tables: [&dyn Fn(usize) -> Word; NAMES.len()] = [
        &|index| word(lattice(index, 0), hashes(index, &*PERMUTATION)),
        &|index| word(lattice(index, 1), lattice(index, 2)),
        &|index| word(gradient(index), hashes(index, &GRADIENTS.shuffle)),
        &cell,
    ];
    tables.into_iter().flat_map(|table| (0..HASH_PERIOD).map(table)).collect()
}

/// Four numbers from -1 to 1, two to a lane. As a fraction of 2³¹, a whole lane is the second of its
/// pair, and the lane shifted up by 16 bits is the first.
fn corner_lanes(numbers: DVec4) -> [u32; 2] {
    let pair = |first: f64, second: f64| {
        let low = u32::from((first * 32_768.0).round() as i16 as u16);
        let high = (second * 32_768.0 - f64::from(low) / 65_536.0).round() as i16;
        u32::from(high as u16) << 16 | low
    };
    [pair(numbers.x, numbers.y), pair(numbers.z, numbers.w)]
}
