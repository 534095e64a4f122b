//! Joining films that hold different samples of the same pixels.

use std::io;
use std::ops::Range;

use super::bands::Progress;
use super::{Film, PathPixel};

impl Film {
    /// Takes in a band of the film that has `samples`. This one must have had all samples before those.
    pub(super) fn blend_band(
        &mut self,
        band: usize,
        later: &[f32],
        progress: Progress,
        samples: &Range<u32>,
    ) -> io::Result<()> {
        let mut values = self.band(band)?.into_owned();
        if self.is_path_traced() {
            // A time limit leaves each pixel with a count of its own.
            let pixels = bytemuck::cast_slice_mut::<_, PathPixel>(&mut values);
            for (pixel, later) in pixels.iter_mut().zip(bytemuck::cast_slice(later)) {
                *pixel = joined(pixel, later);
            }
        } else {
            mix(&mut values, later, samples.len() as f32 / samples.end as f32);
        }
        self.set_band(band, &values, progress)
    }
}

fn joined(earlier: &PathPixel, later: &PathPixel) -> PathPixel {
    let (mut means, samples) = ([*earlier], earlier.samples + later.samples);
    let share = later.samples / samples.max(1.0);
    mix(bytemuck::cast_slice_mut(&mut means), bytemuck::cast_slice(&[*later]), share);
    PathPixel { samples, object: earlier.object, label: earlier.label, ..means[0] }
}

/// Moves `means` towards `others`, which stand for the fraction `share` of all samples.
fn mix(means: &mut [f32], others: &[f32], share: f32) {
    means.iter_mut().zip(others).for_each(|(mean, other)| *mean += share * (other - *mean));
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn pixels_count_by_their_samples_and_keep_their_first_object() {
        let pixel = |samples, light, object| PathPixel {
            samples,
            lit: Vec3::splat(light),
            object,
            ..PathPixel::default()
        };
        let both = joined(&pixel(3.0, 1.0, 7.0), &pixel(1.0, 5.0, 9.0));
        assert_eq!((both.samples, both.lit.x, both.object), (4.0, 2.0, 7.0));
    }
}
