//! The two random streams that a scene can draw from. Both run on from frame to frame.

use crate::pattern::polyray_noise::{self, AdditiveRandom};

/// The state behind `random` and `brownian`.
pub struct RandomStreams {
    additive: AdditiveRandom,
    shift_register: ShiftRegister,
    gradient_noise_used: bool,
}

impl Default for RandomStreams {
    fn default() -> Self {
        Self {
            additive: AdditiveRandom::new(1),
            shift_register: ShiftRegister::new(),
            gradient_noise_used: false,
        }
    }
}

impl RandomStreams {
    /// The next value of `random`, in 0..=1.
    pub fn random(&mut self) -> f64 {
        self.additive.next_fraction()
    }

    /// The next number for `brownian`, in 0..=1.
    pub fn brownian(&mut self) -> f64 {
        f64::from(self.shift_register.next_word()) / f64::from(u16::MAX)
    }

    /// Polyray fills its noise tables on first use from the generator of `random`, which restarts that stream.
    pub fn note_gradient_noise(&mut self) {
        if !std::mem::replace(&mut self.gradient_noise_used, true) {
            self.additive = polyray_noise::generator_after_tables();
        }
    }
}

/// A 521-bit linear feedback shift register, stepped 32 words at a time.
struct ShiftRegister {
    bytes: [u8; 66],
    delivered: usize,
}

impl ShiftRegister {
    const WORDS_PER_ROUND: usize = 32;

    fn new() -> Self {
        let mut bytes = [0; 66];
        let mut word = 7373_u16;
        for pair in bytes.chunks_exact_mut(2) {
            word = word.wrapping_mul(18829);
            pair.copy_from_slice(&word.to_le_bytes());
        }
        bytes[65] &= 0x80;
        Self { bytes, delivered: Self::WORDS_PER_ROUND }
    }

    fn next_word(&mut self) -> u16 {
        if self.delivered == Self::WORDS_PER_ROUND {
            self.step();
        }
        let at = 2 * self.delivered;
        self.delivered += 1;
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    fn step(&mut self) {
        for i in 0..62 {
            self.bytes[i] ^= self.bytes[i + 4];
        }
        let [a, b, c, d, ..] = self.bytes;
        let feedback = (u64::from(u32::from_be_bytes([a, b, c, d])) << 7).to_be_bytes();
        for (byte, fed) in self.bytes[61..].iter_mut().zip(&feedback[3..]) {
            *byte ^= fed;
        }
        self.delivered = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shift_register_gives_polyrays_words() {
        let mut register = ShiftRegister::new();
        let words: Vec<u16> = (0..1000).map(|_| register.next_word()).collect();
        assert_eq!(words[..6], [61496, 14152, 38952, 22072, 32152, 48456]);
        assert_eq!((words[32], words[999]), (26640, 27273));
    }

    #[test]
    fn the_first_gradient_noise_restarts_random() {
        let mut streams = RandomStreams::default();
        assert!((streams.random() - 0.840188).abs() < 1e-6);
        streams.note_gradient_noise();
        assert!((streams.random() - 0.101446).abs() < 1e-6);
        streams.note_gradient_noise();
        assert!((streams.random() - 0.101446).abs() > 1e-3);
    }
}
