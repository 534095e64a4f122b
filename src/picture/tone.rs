//! From a scene's numbers to a file's levels.

use glam::Vec3;

use super::{Dither, Transfer};
use crate::math::GREY_WEIGHTS;

/// Red, green and blue in the scene's own numbers, premultiplied, and alpha.
pub type Pixel = [f32; 4];

/// How a value between two levels is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Rounding {
    /// As the nearer one.
    #[default]
    Nearest,
    /// As the lower one.
    Down,
}

/// What a scene's numbers mean, and how it wants them stored in files of whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Tone {
    /// The curve from the scene's numbers to light.
    pub working: Transfer,
    /// The curve from the file's levels to light. If it equals `working`, numbers go out as they are.
    pub file: Transfer,
    /// The way to a whole level.
    pub rounding: Rounding,
}

impl Default for Tone {
    /// Linear light, stored as sRGB.
    fn default() -> Tone {
        Tone { working: Transfer::Linear, file: Transfer::Srgb, rounding: Rounding::Nearest }
    }
}

/// The brightness of a pixel.
pub fn grey(pixel: Pixel) -> f32 {
    Vec3::from_slice(&pixel).dot(GREY_WEIGHTS.as_vec3())
}

/// The pixel with its colour divided by alpha. Light on glass raises alpha, so that it stays visible.
pub fn straighten(pixel: Pixel) -> Pixel {
    let [r, g, b, alpha] = pixel;
    let alpha = alpha.max(grey(pixel).min(1.0));
    if alpha > 1e-6 { [r / alpha, g / alpha, b / alpha, alpha] } else { [0.0; 4] }
}

/// Turns rows of pixels into levels. Error diffusion needs the rows in order.
pub struct Quantiser {
    tone: Tone,
    top_level: f64,
    dither: Option<Dither>,
    /// For 8 bits; a table is quicker than two powers.
    steps: Option<Steps>,
    /// The errors that are owed to this row and the next two, with a margin of [`Dither::REACH`] pixels on each side.
    errors: [Vec<[f64; 4]>; 3],
}

/// The ladder of 256 levels.
struct Steps {
    /// The least value of each level from 1 up.
    least: [f64; 255],
    /// By the leading bits of a value in 0..=1 as an f32, a level that is not too high.
    guesses: Vec<u8>,
}

impl Steps {
    /// The bits of an f32 that a guess ignores.
    const FINE_BITS: u32 = 16;

    fn new(least: [f64; 255]) -> Steps {
        // A value may have been rounded up to its f32.
        let lowest = |bits: u32| f64::from(f32::from_bits(bits << Self::FINE_BITS).next_down());
        let guess = |bits| least.partition_point(|step| *step <= lowest(bits)) as u8;
        Steps { least, guesses: (0..=1_f32.to_bits() >> Self::FINE_BITS).map(guess).collect() }
    }

    fn level(&self, value: f64) -> u16 {
        let bits = if value > 0.0 { (value as f32).min(1.0).to_bits() } else { 0 };
        let mut level = usize::from(self.guesses[(bits >> Self::FINE_BITS) as usize]);
        // One step is common and hard to foresee, so it takes no branch.
        level += usize::from(level < 255 && self.least[level] <= value);
        while level < 255 && self.least[level] <= value {
            level += 1;
        }
        level as u16
    }
}

impl Quantiser {
    /// A quantiser for levels of `bits` bits.
    pub fn new(tone: Tone, bits: u8, dither: Option<Dither>) -> Quantiser {
        let step = |below: usize| {
            let level = below as f64 + if tone.rounding == Rounding::Nearest { 0.5 } else { 1.0 };
            tone.file.convert(tone.working, level / 255.0)
        };
        let steps = (bits == 8).then(|| Steps::new(std::array::from_fn(step)));
        Quantiser {
            tone,
            top_level: f64::from((1u32 << bits) - 1),
            dither,
            steps,
            errors: Default::default(),
        }
    }

    /// Replaces `levels` by those of `pixels`, which are row `y`.
    pub fn row(&mut self, y: u32, pixels: &[Pixel], levels: &mut Vec<[u16; 4]>) {
        levels.clear();
        let Some(dither) = self.dither else {
            return levels.extend(pixels.iter().map(|&pixel| self.undithered(pixel)));
        };
        self.errors[0].clear();
        self.errors.rotate_left(1);
        self.errors
            .iter_mut()
            .for_each(|row| row.resize(pixels.len() + 2 * Dither::REACH, [0.0; 4]));
        let shares: Vec<_> = dither.shares().collect();
        for (x, pixel) in pixels.iter().enumerate() {
            levels.push(std::array::from_fn(|channel| {
                let wanted = self.exact_level(channel, pixel[channel].into())
                    + self.errors[0][x + Dither::REACH][channel];
                let level = (wanted + dither.offset(x, y as usize, channel))
                    .round()
                    .clamp(0.0, self.top_level);
                for &(row, column, share) in &shares {
                    self.errors[row][x + column][channel] += share * (wanted - level);
                }
                level as u16
            }));
        }
    }

    /// The levels of one pixel, each rounded by itself.
    #[inline]
    pub(crate) fn undithered(&self, [r, g, b, alpha]: Pixel) -> [u16; 4] {
        let level = |channel, value: f32| self.level(channel, value.into());
        [level(0, r), level(1, g), level(2, b), level(3, alpha)]
    }

    #[inline]
    fn level(&self, channel: usize, value: f64) -> u16 {
        match (&self.steps, self.tone.rounding) {
            (Some(steps), _) if channel < 3 => steps.level(value),
            (_, Rounding::Nearest) => (self.exact_level(channel, value) + 0.5) as u16,
            (_, Rounding::Down) => self.exact_level(channel, value) as u16,
        }
    }

    fn exact_level(&self, channel: usize, value: f64) -> f64 {
        let stored =
            if channel < 3 { self.tone.working.convert(self.tone.file, value) } else { value };
        if stored.is_nan() { 0.0 } else { stored.clamp(0.0, 1.0) * self.top_level }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_steps_agrees_with_the_formula() {
        for working in [Transfer::Linear, Transfer::Srgb, Transfer::Power(2.2)] {
            for rounding in [Rounding::Nearest, Rounding::Down] {
                let tone = Tone { working, file: Transfer::Srgb, rounding };
                let quick = Quantiser::new(tone, 8, None);
                let slow = Quantiser { steps: None, ..Quantiser::new(tone, 8, None) };
                for value in
                    (-100..1200).map(|n| f64::from(n) * 0.000_997).chain([f64::NAN, f64::INFINITY])
                {
                    assert_eq!(quick.level(0, value), slow.level(0, value), "{tone:?} {value}");
                }
            }
        }
    }

    #[test]
    fn dithering_keeps_the_mean() {
        let tone = Tone { working: Transfer::Srgb, ..Tone::default() };
        use Dither::*;
        // Atkinson's method drops a quarter of each error by design.
        let diffusing = [
            AlongRows,
            Diffuse,
            FloydSteinberg,
            Burkes,
            Jarvis,
            TwoRowSierra,
            Sierra,
            Stucki,
            BlueNoise { opposed: true },
        ];
        for dither in (2..=4).map(Dither::Bayer).chain(diffusing) {
            let (mut quantiser, mut levels, mut sum) =
                (Quantiser::new(tone, 8, Some(dither)), Vec::new(), 0.0);
            for y in 0..48 {
                quantiser.row(y, &[[100.25 / 255.0; 4]; 48], &mut levels);
                sum += levels.iter().map(|level| f64::from(level[0])).sum::<f64>();
            }
            assert!((sum / (48.0 * 48.0) - 100.25).abs() < 0.04, "{dither:?}");
        }
    }
}
