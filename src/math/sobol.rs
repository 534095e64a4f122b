//! Owen-scrambled Sobol points. Twin: `shaders/math/sobol.wgsl`.
//!
//! Every decision of a path draws on the first two dimensions of the sequence, under a scramble and
//! a shuffle of its own (Burley 2020, "Practical Hash-based Owen Scrambling"). So a path may be of
//! any length, and the first 2ⁿ samples of a pixel are stratified in each of its decisions.

use glam::DVec2;

use super::random::{hash, unit};

/// One sample of one pixel.
#[derive(Clone, Copy, Debug)]
pub struct Sobol {
    key: u32,
    reversed_index: u32,
}

impl Sobol {
    pub fn new(seed: u32, pixel: u32, index: u32) -> Self {
        Self { key: hash(hash(!seed) ^ pixel), reversed_index: index.reverse_bits() }
    }

    /// The sample's place in the unit square, for the decision with this number.
    pub fn pair(self, decision: u32) -> DVec2 {
        let shuffle = hash(self.key.wrapping_add(decision));
        let first = scramble(self.reversed_index, shuffle).reverse_bits();
        // The second dimension's matrix is Pascal's triangle modulo 2.
        let mut second = first;
        second ^= (second & 0xaaaa_aaaa) >> 1;
        second ^= (second & 0xcccc_cccc) >> 2;
        second ^= (second & 0xf0f0_f0f0) >> 4;
        second ^= (second & 0xff00_ff00) >> 8;
        second ^= second >> 16;
        let place = |bits, key| unit(scramble(bits, hash(key)).reverse_bits());
        DVec2::new(place(first, shuffle), place(second, !shuffle))
    }
}

/// Flips each bit by a hash of the bits below it (Laine and Karras 2011, with Vegdahl's constants).
fn scramble(mut bits: u32, key: u32) -> u32 {
    bits ^= bits.wrapping_mul(0x3d20_adea);
    bits = bits.wrapping_add(key).wrapping_mul(key >> 16 | 1);
    bits ^= bits.wrapping_mul(0x0552_6c56);
    bits ^ bits.wrapping_mul(0x53a2_2864)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn the_first_256_samples_fill_every_grid_of_256_cells() {
        for (decision, columns) in (0..9).map(|power| (7 * power, 1_u32 << power)) {
            let grid = DVec2::new(columns.into(), (256 / columns).into());
            let cell = |index| (Sobol::new(3, 11, index).pair(decision) * grid).as_uvec2();
            assert_eq!((0..256).map(cell).collect::<HashSet<_>>().len(), 256);
        }
    }

    #[test]
    fn decisions_are_independent() {
        let product = |index| {
            let sample = Sobol::new(0, 5, index);
            (sample.pair(1).x - 0.5) * (sample.pair(2).x - 0.5)
        };
        assert!(((0..4096).map(product).sum::<f64>() / 4096.0).abs() < 0.004);
    }
}
