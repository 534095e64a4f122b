//! Voxel grids that fill the unit cube, as `.df3` files hold them.

use glam::{DVec3, UVec3};

/// How a grid is read between its samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VoxelFilter {
    /// Each voxel is a block of one value.
    Nearest,
    /// Trilinear, with the samples at the voxels' lowest corners.
    Linear,
    /// Catmull-Rom, likewise.
    Cubic,
}

/// Values in [0, 1], with x varying fastest.
#[derive(Debug, PartialEq)]
pub struct DensityGrid {
    size: UVec3,
    /// Whole numbers of `sample_bytes` each, with their low byte first.
    samples: Vec<u8>,
    sample_bytes: usize,
}

/// The weights of four evenly spaced samples at `t` between the middle two.
pub(super) fn catmull_rom(t: f64) -> [f64; 4] {
    let s = 1.0 - t;
    [-0.5 * t * s * s, s * (1.0 + t - 1.5 * t * t), t * (1.0 + s - 1.5 * s * s), -0.5 * s * t * t]
}

/// The bytes of the samples.
impl AsRef<[u8]> for DensityGrid {
    fn as_ref(&self) -> &[u8] {
        &self.samples
    }
}

impl DensityGrid {
    /// Reads a `.df3` file: three 16-bit sizes, then samples of 1, 2 or 4 bytes, all big-endian.
    pub fn from_df3(mut file: Vec<u8>) -> Result<Self, String> {
        let (header, body) =
            file.split_at_checked(6).ok_or("it is too short to hold the size of a grid")?;
        let size = UVec3::from_array(
            [0, 2, 4].map(|at| u16::from_be_bytes([header[at], header[at + 1]]).into()),
        );
        let count = size.as_u64vec3().element_product();
        let width = [1, 2, 4]
            .into_iter()
            .find(|&width| count > 0 && count * width as u64 == body.len() as u64);
        let width: usize = width.ok_or_else(|| {
            format!(
                "{} bytes are not {} x {} x {} samples of 1, 2 or 4 bytes",
                body.len(),
                size.x,
                size.y,
                size.z
            )
        })?;
        file.drain(..6);
        file.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        Ok(Self { size, samples: file, sample_bytes: width })
    }

    /// The number of samples along each axis.
    pub fn size(&self) -> UVec3 {
        self.size
    }

    /// The size of each sample.
    pub fn sample_bytes(&self) -> usize {
        self.sample_bytes
    }

    fn sample(&self, index: usize) -> f32 {
        let bytes = &self.samples[index * self.sample_bytes..][..self.sample_bytes];
        let stored = bytes.iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte));
        (f64::from(stored) / f64::from(u32::MAX >> (32 - 8 * self.sample_bytes))) as f32
    }

    /// The sample that stands in for the one before the first. POV-Ray wraps -1 as an unsigned 64-bit number.
    pub fn before_first(&self) -> UVec3 {
        self.size.map(|size| (u64::MAX % u64::from(size)) as u32)
    }

    /// The density at a point; 0 outside the unit cube.
    pub fn value(&self, filter: VoxelFilter, point: DVec3) -> f64 {
        if !(point.cmpge(DVec3::ZERO) & point.cmplt(DVec3::ONE)).all() {
            return 0.0;
        }
        let place = point * self.size.as_dvec3();
        let taps = [0, 1, 2].map(|axis| {
            let (voxel, t) = (place[axis] as u32, place[axis].fract());
            let weights = match filter {
                VoxelFilter::Nearest => [0.0, 1.0, 0.0, 0.0],
                VoxelFilter::Linear => [0.0, 1.0 - t, t, 0.0],
                VoxelFilter::Cubic => catmull_rom(t),
            };
            let index = move |tap: u32| match (voxel + tap).checked_sub(1) {
                Some(index) => index % self.size[axis],
                None => self.before_first()[axis],
            };
            (0..4)
                .zip(weights)
                .filter(|&(_, weight)| weight != 0.0)
                .map(move |(tap, weight)| (index(tap) as usize, weight))
        });
        let mut sum = 0.0;
        for (z, weight_z) in taps[2].clone() {
            for (y, weight_y) in taps[1].clone() {
                let row = (z * self.size.y as usize + y) * self.size.x as usize;
                let along_x =
                    taps[0].clone().map(|(x, weight)| weight * f64::from(self.sample(row + x)));
                sum += weight_z * weight_y * along_x.sum::<f64>();
            }
        }
        sum.max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_follow_a_ramp() {
        let grid = DensityGrid::from_df3(vec![0, 4, 0, 1, 0, 1, 0, 85, 170, 255]).unwrap();
        let point = DVec3::new(0.3125, 0.5, 0.5);
        assert!((grid.value(VoxelFilter::Nearest, point) - 1.0 / 3.0).abs() < 1e-7);
        assert!((grid.value(VoxelFilter::Linear, point) - 1.25 / 3.0).abs() < 1e-7);
        assert!((grid.value(VoxelFilter::Cubic, point) - 1.25 / 3.0).abs() < 1e-7);
        assert_eq!(grid.value(VoxelFilter::Linear, DVec3::ONE), 0.0);
    }

    #[test]
    fn wide_samples_have_their_high_byte_first() {
        for sample in [&[64, 1][..], &[64, 0, 0, 1]] {
            let grid = DensityGrid::from_df3([&[0, 1, 0, 1, 0, 1], sample].concat()).unwrap();
            assert!((grid.value(VoxelFilter::Nearest, DVec3::ZERO) - 0.25).abs() < 1e-4);
        }
    }

    #[test]
    fn a_file_of_the_wrong_length_is_refused() {
        assert!(DensityGrid::from_df3(vec![0, 1]).is_err());
        assert!(DensityGrid::from_df3(vec![0; 6]).is_err());
        assert!(DensityGrid::from_df3(vec![255, 255, 255, 255, 255, 255, 1, 2, 3]).is_err());
    }
}
