//! Ways of hiding the steps between a file's levels: ordered patterns, and error diffusion.

use std::sync::LazyLock;

use crate::math::random::{hash, unit};

/// The side of the tile of blue noise.
const TILE: usize = 64;

/// A method of dithering. Those of error diffusion bear their authors' names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dither {
    /// A Bayer matrix with a side of 2, 3 or 4.
    Bayer(u8),
    /// A tile of blue noise. If it is `opposed`, red and blue go against green, which evens out the brightness.
    BlueNoise {
        opposed: bool,
    },
    /// Each pixel's error goes to its right neighbour.
    AlongRows,
    /// Half the error goes to the right, and a quarter each down and down to the left.
    Diffuse,
    FloydSteinberg,
    Atkinson,
    Burkes,
    Jarvis,
    TwoRowSierra,
    Sierra,
    Stucki,
}

impl Dither {
    /// How many pixels an error may go to either side.
    pub(super) const REACH: usize = 2;

    /// Where a pixel's error goes: so many rows down, to a column in which the pixel's own is [`Self::REACH`], and
    /// what share.
    pub(super) fn shares(self) -> impl Iterator<Item = (usize, usize, f64)> {
        let (whole, parts): (u8, &[[u8; 5]]) = match self {
            Dither::Bayer(_) | Dither::BlueNoise { .. } => (1, &[]),
            Dither::AlongRows => (1, &[[0, 0, 0, 1, 0]]),
            Dither::Diffuse => (4, &[[0, 0, 0, 2, 0], [0, 1, 1, 0, 0]]),
            Dither::FloydSteinberg => (16, &[[0, 0, 0, 7, 0], [0, 3, 5, 1, 0]]),
            Dither::Atkinson => (8, &[[0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0]]),
            Dither::Burkes => (32, &[[0, 0, 0, 8, 4], [2, 4, 8, 4, 2]]),
            Dither::Jarvis => (48, &[[0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]]),
            Dither::TwoRowSierra => (16, &[[0, 0, 0, 4, 3], [1, 2, 3, 2, 1]]),
            Dither::Sierra => (32, &[[0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0]]),
            Dither::Stucki => (42, &[[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]]),
        };
        let places = parts.as_flattened().iter().enumerate().filter(|&(_, &part)| part > 0);
        places.map(move |(at, &part)| (at / 5, at % 5, f64::from(part) / f64::from(whole)))
    }

    /// The fraction of a level that an ordered pattern adds to a channel of a pixel.
    pub(super) fn offset(self, x: usize, y: usize, channel: usize) -> f64 {
        static BLUE_NOISE: LazyLock<Vec<u16>> = LazyLock::new(blue_noise);
        let (side, ranks): (usize, &[u16]) = match self {
            Dither::Bayer(2) => (2, &[0, 2, 3, 1]),
            Dither::Bayer(3) => (3, &[2, 6, 3, 5, 0, 8, 1, 7, 4]),
            Dither::Bayer(_) => (4, &[0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5]),
            Dither::BlueNoise { .. } => (TILE, &BLUE_NOISE),
            _ => return 0.0,
        };
        let offset =
            (f64::from(ranks[y % side * side + x % side]) + 0.5) / ranks.len() as f64 - 0.5;
        let is_opposed = self == Dither::BlueNoise { opposed: true } && matches!(channel, 0 | 2);
        if is_opposed { -offset } else { offset }
    }
}

/// Ranks the cells of a tile by filling its largest void again and again (Ulichney 1993).
fn blue_noise() -> Vec<u16> {
    const RADIUS: usize = 6;
    const SPREAD: f64 = 1.5;
    // A little noise decides between equal voids, which would otherwise fill as a lattice.
    let mut crowding: Vec<f64> =
        (0..TILE * TILE).map(|cell| 1e-3 * unit(hash(cell as u32))).collect();
    let mut ranks = vec![0; TILE * TILE];
    for rank in 0..ranks.len() {
        let void = (0..ranks.len())
            .fold(0, |best, cell| if crowding[cell] < crowding[best] { cell } else { best });
        (ranks[void], crowding[void]) = (rank as u16, f64::INFINITY);
        for (down, across) in
            (0..=2 * RADIUS).flat_map(|down| (0..=2 * RADIUS).map(move |across| (down, across)))
        {
            let wrapped = |from: usize, step: usize| (from + TILE + step - RADIUS) % TILE;
            let distance_squared =
                (down.abs_diff(RADIUS).pow(2) + across.abs_diff(RADIUS).pow(2)) as f64;
            crowding[wrapped(void / TILE, down) * TILE + wrapped(void % TILE, across)] +=
                (-0.5 * distance_squared / (SPREAD * SPREAD)).exp();
        }
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blue_noise_has_less_of_the_low_frequencies_than_white() {
        let offset = |x, y| Dither::BlueNoise { opposed: false }.offset(x, y, 0);
        let block_mean = |block: usize| {
            (0..64).map(|at| offset(block % 8 * 8 + at % 8, block / 8 * 8 + at / 8)).sum::<f64>()
                / 64.0
        };
        let variance = (0..64).map(|block| block_mean(block).powi(2)).sum::<f64>() / 64.0;
        let of_white_noise = 1.0 / 12.0 / 64.0;
        assert!(variance < 0.25 * of_white_noise, "{variance}");
    }
}
