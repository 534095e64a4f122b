//! The constant random tables behind noise, cells, crackle and ripples.
//!
//! They are those of POV-Ray 3.7, so that a scene's marble has its veins in the same places. All
//! but the lattice constants come from published generators and are built on first use.

use std::sync::LazyLock;

use glam::{DVec3, IVec3};

/// The period of the cell hash on each axis, and the number of its values.
pub const HASH_PERIOD: usize = 4096;

/// The period of gradient noise on each axis, and the number of its gradients.
pub const GRADIENT_PERIOD: usize = 2048;

/// A linear congruential generator of 15-bit numbers.
pub(super) struct Congruential(pub(super) u32);

impl Congruential {
    pub(super) fn draw(&mut self) -> usize {
        self.0 = self.0.wrapping_mul(1_812_433_253).wrapping_add(12_345);
        (self.0 >> 16) as usize & 0x7fff
    }
}

/// A shuffle of the numbers below `HASH_PERIOD`.
pub static PERMUTATION: LazyLock<[u16; HASH_PERIOD]> = LazyLock::new(|| {
    let mut stream = Congruential(0);
    let mut table = std::array::from_fn(|index| index as u16);
    for position in (0..HASH_PERIOD).rev() {
        table.swap(position, stream.draw() % HASH_PERIOD);
    }
    table
});

/// One round of the cell hash: stirs a coordinate into the hash of those before it.
#[inline]
pub(super) fn stir(permutation: &[u16; HASH_PERIOD], hash: usize, coordinate: i32) -> usize {
    permutation[(hash ^ coordinate as usize) % HASH_PERIOD].into()
}

/// A number below `HASH_PERIOD` for each cell of the unit lattice.
pub fn cell_hash(cell: IVec3) -> usize {
    let permutation = &*PERMUTATION;
    cell.to_array().into_iter().fold(0, |hash, coordinate| stir(permutation, hash, coordinate))
}

/// The cell whose lowest corner is `corner`. Far cells wrap round, which the hashes do anyway.
#[inline]
pub fn cell_at(corner: DVec3) -> IVec3 {
    corner.as_i64vec3().as_ivec3()
}

/// Uniform numbers in [0, 1): one for each hash, and two more so that each hash has a vector.
pub static UNIFORM: LazyLock<Vec<f64>> = LazyLock::new(|| {
    mersenne_twister(HASH_PERIOD + 2).map(|word| f64::from(word) / 2f64.powi(32)).collect()
});

/// A point of the unit cube for each cell.
pub fn cell_jitter(cell: IVec3) -> DVec3 {
    DVec3::from_slice(&UNIFORM[cell_hash(cell)..])
}

/// The first outputs of MT19937 from its standard seed (Matsumoto and Nishimura 1998).
fn mersenne_twister(count: usize) -> impl Iterator<Item = u32> {
    const DEGREE: usize = 624;
    const MIDDLE: usize = 397;
    let mut words = vec![5489u32];
    for index in 1..DEGREE {
        let last = words[index - 1];
        words.push((last ^ (last >> 30)).wrapping_mul(1_812_433_253).wrapping_add(index as u32));
    }
    for index in 0..count {
        let joined = (words[index] & 0x8000_0000) | (words[index + 1] & 0x7fff_ffff);
        words.push(words[index + MIDDLE] ^ (joined >> 1) ^ ((joined & 1) * 0x9908_b0df));
    }
    words.into_iter().skip(DEGREE).map(|mut word| {
        word ^= word >> 11;
        word ^= (word << 7) & 0x9d2c_5680;
        word ^= (word << 15) & 0xefc6_0000;
        word ^ (word >> 18)
    })
}

/// The tables of gradient noise (Perlin 1985).
pub struct Gradients {
    /// Unit vectors.
    pub directions: Vec<DVec3>,
    /// Almost a shuffle of the indices of `directions`: 0 is in it twice.
    pub shuffle: Vec<u16>,
}

/// The tables of gradient noise.
pub static GRADIENTS: LazyLock<Gradients> = LazyLock::new(|| {
    let mut stream = Congruential(1);
    let mut component =
        || (stream.draw() % (2 * GRADIENT_PERIOD)) as f64 / GRADIENT_PERIOD as f64 - 1.0;
    let directions = std::iter::repeat_with(|| DVec3::new(component(), component(), component()))
        .filter(|candidate| (1e-5..=1.0).contains(&candidate.length_squared()))
        .map(DVec3::normalize)
        .take(GRADIENT_PERIOD)
        .collect();
    let mut shuffle: Vec<u16> = (0..GRADIENT_PERIOD as u16).chain([0]).collect();
    for position in (2..=GRADIENT_PERIOD).rev().step_by(2) {
        shuffle.swap(position, stream.draw() % GRADIENT_PERIOD);
    }
    shuffle.pop();
    Gradients { directions, shuffle }
});

/// The values and slopes at the corners of lattice noise, as measured from POV-Ray's output.
#[rustfmt::skip]
pub static LATTICE_CONSTANTS: [f64; 267] = [
    -1.0, 0.604974, -0.937102, 0.414115, 0.576226, -0.0161593, 0.432334, 0.103685, 0.590539, 0.0286412,
    0.46981, -0.84622, -0.0734112, -0.304097, -0.40206, -0.210132, -0.919127, 0.652033, -0.83151, -0.183948,
    -0.671107, 0.852476, 0.043595, -0.404532, 0.75494, -0.335653, 0.618433, 0.605707, 0.708583, -0.477195,
    0.899474, 0.490623, 0.221729, -0.400381, -0.853727, -0.932586, 0.659113, 0.961303, 0.325948, -0.750851,
    0.842466, 0.734401, -0.649866, 0.394491, -0.466056, -0.434073, 0.109026, 0.0847028, -0.738857, 0.241505,
    0.16228, -0.71426, -0.883665, -0.150408, -0.90396, -0.686549, -0.785214, 0.488548, 0.0246433, 0.142473,
    -0.602136, 0.375845, -0.00779736, 0.498955, -0.268147, 0.856382, -0.386007, -0.596094, -0.867735, -0.570977,
    -0.914366, 0.28896, 0.672206, -0.233783, 0.94815, 0.895262, 0.343252, -0.173388, -0.767971, -0.314748,
    0.824308, -0.342092, 0.721431, -0.24004, -0.63653, 0.553277, 0.376272, 0.158984, -0.452659, 0.396323,
    -0.420676, -0.454154, 0.122179, 0.295857, 0.0664225, -0.202075, -0.724788, 0.453513, 0.224567, -0.908812,
    0.176349, -0.320516, -0.697139, 0.742702, -0.900786, 0.471489, -0.133532, 0.119127, -0.889769, -0.23183,
    -0.669673, -0.046891, -0.803433, -0.966735, 0.475578, -0.652644, 0.0112459, -0.730007, 0.128283, 0.145647,
    -0.619318, 0.272023, 0.392966, 0.646418, -0.0207675, -0.315908, 0.480797, 0.535668, -0.250172, -0.83093,
    -0.653773, -0.443809, 0.119982, -0.897642, 0.89453, 0.165789, 0.633875, -0.886839, 0.930877, -0.537194,
    0.587732, 0.722011, -0.209461, -0.0424659, -0.814267, -0.919432, 0.280262, -0.66302, -0.558099, -0.537469,
    -0.598779, 0.929656, -0.170794, -0.537163, 0.312581, 0.959442, 0.722652, 0.499931, 0.175616, -0.534874,
    -0.685115, 0.444999, 0.17171, 0.108202, -0.768704, -0.463828, 0.254231, 0.546014, 0.869474, 0.875212,
    -0.944427, 0.130724, -0.110185, 0.312184, -0.33138, -0.629206, 0.0606546, 0.722866, -0.0979477, 0.821561,
    0.0931258, -0.972808, 0.0318151, -0.867033, -0.387228, 0.280995, -0.218189, -0.539178, -0.427359, -0.602075,
    0.311971, 0.277974, 0.773159, 0.592493, -0.0331884, -0.630854, -0.269947, 0.339132, 0.581079, 0.209461,
    -0.317433, -0.284993, 0.181323, 0.341634, 0.804959, -0.229572, -0.758907, -0.336721, 0.605463, -0.991272,
    -0.0188754, -0.300191, 0.368307, -0.176135, -0.3832, -0.749569, 0.62356, -0.573938, 0.278309, -0.971313,
    0.839994, -0.830686, 0.439078, 0.66128, 0.694514, 0.0565042, 0.54342, -0.438804, -0.0228428, -0.687068,
    0.857267, 0.301991, -0.494255, -0.941039, 0.775509, 0.410575, -0.362081, -0.671534, -0.348379, 0.932433,
    0.886442, 0.868681, -0.225666, -0.062211, -0.0976425, -0.641444, -0.848112, 0.724697, 0.473503, 0.998749,
    0.174701, 0.559625, -0.029099, -0.337392, -0.958129, -0.659785, 0.236042, -0.246937, 0.659449, -0.027512,
    0.821897, -0.226215, 0.0181735, 0.500481, -0.420127, -0.427878, 0.566186,
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_twister_gives_its_published_outputs() {
        let words: Vec<u32> = mersenne_twister(10_000).collect();
        assert_eq!((words[0], words[9_999]), (3_499_211_612, 4_123_659_995));
    }

    #[test]
    fn the_lattice_constants_have_their_checksums() {
        let sum: f64 = LATTICE_CONSTANTS.iter().sum();
        let moment: f64 =
            LATTICE_CONSTANTS.iter().enumerate().map(|(index, value)| index as f64 * value).sum();
        assert!((sum + 8.350448).abs() < 1e-6 && (moment + 552.85213).abs() < 1e-4);
    }
}
