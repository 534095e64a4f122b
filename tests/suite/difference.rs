//! How far two pictures differ, and how much of that rounding can explain.

use image::RgbaImage;

/// Pixels that differ by more than this many levels are strays: edges that rounding moves across a pixel's centre.
const STRAY_LEVELS: u8 = 8;
/// The fraction of the pixels that may be strays.
const MOST_STRAYS: f64 = 0.015;
/// The most by which the other pixels may differ on average, in levels.
const MOST_MEAN_LEVELS: f64 = 0.2;
/// The most by which the mean of an 8 × 8 block may differ, in levels.
const MOST_BLOCK_LEVELS: f64 = 12.0;

#[derive(Debug)]
pub struct Difference {
    strays: f64,
    /// The mean error of the colour channels, over all pixels and over those that are no strays.
    pub mean: f64,
    mean_without_strays: f64,
    pub worst_block: f64,
}

impl Difference {
    pub fn between(first: &RgbaImage, second: &RgbaImage) -> Self {
        assert_eq!(first.dimensions(), second.dimensions());
        let pairs = first.pixels().zip(second.pixels());
        let gaps: Vec<_> = pairs
            .map(|(a, b)| [0, 1, 2, 3].map(|channel| a[channel].abs_diff(b[channel])))
            .collect();
        let near: Vec<_> = gaps
            .iter()
            .copied()
            .filter(|gap| gap.iter().all(|&levels| levels <= STRAY_LEVELS))
            .collect();
        let mean = |gaps: &[[u8; 4]]| {
            gaps.as_flattened().iter().copied().map(f64::from).sum::<f64>()
                / (3 * gaps.len()) as f64
        };
        let blocks = |picture| {
            image::imageops::thumbnail(picture, first.width() / 8, first.height() / 8).into_raw()
        };
        let worst_block =
            blocks(first).into_iter().zip(blocks(second)).map(|(a, b)| a.abs_diff(b)).max();
        Self {
            strays: 1.0 - near.len() as f64 / gaps.len() as f64,
            mean: mean(&gaps),
            mean_without_strays: mean(&near),
            worst_block: worst_block.unwrap().into(),
        }
    }

    pub fn is_rounding(&self) -> bool {
        self.strays <= MOST_STRAYS
            && self.mean_without_strays <= MOST_MEAN_LEVELS
            && self.worst_block <= MOST_BLOCK_LEVELS
    }
}

#[test]
fn one_level_in_every_pixel_is_more_than_rounding() {
    let grey = |level| RgbaImage::from_pixel(16, 16, [level, level, level, 255].into());
    let mut stray = grey(100);
    stray.put_pixel(3, 3, [255; 4].into());
    assert!(Difference::between(&grey(100), &stray).is_rounding());
    assert!(!Difference::between(&grey(100), &grey(101)).is_rounding());
}
