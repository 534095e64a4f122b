//! Counter-based random numbers: the same bits on the CPU and in `shaders/math/random.wgsl`.

/// The PCG output permutation, as a hash (Jarzynski and Olano 2020).
pub fn hash(value: u32) -> u32 {
    let state = value.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
    let word = ((state >> ((state >> 28) + 4)) ^ state).wrapping_mul(277_803_737);
    (word >> 22) ^ word
}

/// The top 24 bits as a number in [0, 1), which f32 holds exactly.
pub fn unit(bits: u32) -> f64 {
    f64::from(bits >> 8) / f64::from(1 << 24)
}

/// A stream that depends on its keys alone, so a picture is the same however its work is cut.
#[derive(Clone, Copy, Debug)]
pub struct Random(u32);

impl Random {
    pub fn new(seed: u32, pixel: u32, index: u32) -> Self {
        Self(hash(hash(hash(seed) ^ pixel).wrapping_add(index)))
    }

    pub fn next_bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9);
        hash(self.0)
    }

    /// The next number in [0, 1).
    pub fn next_unit(&mut self) -> f64 {
        unit(self.next_bits())
    }
}
