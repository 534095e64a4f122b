//! The built-in denoiser. Its twin is `shaders/film/denoise.wgsl`.
//!
//! It is an edge-avoiding à-trous filter steered by variance (Schied and others 2017). It works on the light that falls
//! on surfaces: emission is set aside and the albedo is divided out, so textures come back untouched. Albedo and normal
//! are those of what mirrors and glass show.

use std::io;
use std::path::Path;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::ground::denoise_ground;
use super::{Area, Film, PathPixel, Strip, TraceError, mean_square};

/// Added to the albedo, so that black surfaces keep their light.
pub const ALBEDO_FLOOR: f32 = 0.02;
/// A film is denoised in parts of about this many pixels.
const PART_PIXELS: usize = 1 << 21;
/// The rows beyond a part that can affect it.
const APRON_ROWS: u32 = 128;

/// Takes the noise out of a block of pixels.
pub trait Denoiser {
    /// The pixels' new colours.
    fn denoise(&mut self, pixels: &[PathPixel], width: usize) -> Result<Vec<Vec3>, TraceError>;
}

/// What the filter knows of a pixel.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    /// The light on the surface, and in `w` its variance.
    pub signal: Vec4,
    /// The unit normal, and the depth.
    pub shape: Vec4,
    /// The albedo, and how much the depth changes from one pixel to the next.
    pub look: Vec4,
}

/// The built-in denoiser on the processor. Each level doubles its reach.
pub struct Guided {
    pub levels: u32,
}

impl Cell {
    /// How fast a neighbour's weight falls with the square of the difference in normal, and in albedo.
    pub const NORMAL_STRICTNESS: f32 = 16.0;
    pub const ALBEDO_STRICTNESS: f32 = 2.0;
    /// Signals are alike if the square of their difference is within so many times its variance.
    pub const NOISE_TOLERANCE: f32 = 5.0;

    /// A cell's own weight is that of its most similar neighbour, so that an outlier is replaced; but it is at least
    /// this.
    pub const LEAST_OWN_WEIGHT: f32 = 0.2;

    fn likeness(&self, other: &Self, distance_px: f32) -> f32 {
        let noise = 3.0 * Self::NOISE_TOLERANCE * (self.signal.w + other.signal.w);
        let depth_slack = (self.look.w + other.look.w) * distance_px + 0.005 * self.shape.w;
        let square = |gap: Vec4| Vec3A::from_vec4(gap * gap);
        let gaps = square(self.signal - other.signal) / (noise + 1e-20)
            + Self::NORMAL_STRICTNESS * square(self.shape - other.shape)
            + Self::ALBEDO_STRICTNESS * square(self.look - other.look);
        let difference =
            gaps.element_sum() + ((self.shape.w - other.shape.w) / (depth_slack + 1e-20)).powi(2);
        // Tiny weights would be denormal numbers, which are slow.
        if difference < 30.0 { (-difference).exp() } else { 0.0 }
    }
}

/// The item at `offset` from item `index` of a block that is `width` wide.
fn neighbour<T>(block: &[T], width: usize, index: usize, offset: IVec2) -> Option<&T> {
    let x = (index % width).checked_add_signed(offset.x as isize).filter(|&x| x < width)?;
    block.get((index / width).checked_add_signed(offset.y as isize)? * width + x)
}

fn square_of(radius: i32) -> impl Iterator<Item = IVec2> {
    (-radius..=radius).flat_map(move |y| (-radius..=radius).map(move |x| IVec2::new(x, y)))
}

impl Guided {
    /// Enough for a picture with few samples.
    pub const LEVELS: u32 = 5;

    /// One level of the filter: each cell's new signal, from 5 × 5 cells that are `stride` apart.
    fn filter(cells: &[Cell], width: usize, stride: u32) -> Vec<Vec4> {
        // Each tap's offset, its distance and the weight of that.
        let tap = |tap: IVec2| {
            let offset = tap * stride as i32;
            (offset, offset.as_vec2().length(), (-0.35 * tap.length_squared() as f32).exp())
        };
        let taps: Vec<_> = square_of(2).filter(|&tap| tap != IVec2::ZERO).map(tap).collect();
        let size = IVec2::new(width as i32, (cells.len() / width) as i32).as_uvec2();
        let filtered = |(index, centre): (usize, &Cell)| {
            let weighed = |cell: &Cell, weight: f32| {
                cell.signal * Vec3::splat(weight).extend(weight * weight)
            };
            let place = IVec2::new((index % width) as i32, (index / width) as i32);
            let (mut sum, mut total, mut own_weight) = (Vec4::ZERO, 0.0, Cell::LEAST_OWN_WEIGHT);
            for &(offset, distance_px, bell) in &taps {
                // A negative place wraps round to a huge one.
                let at = (place + offset).as_uvec2();
                if at.cmplt(size).all() {
                    let other = &cells[at.y as usize * width + at.x as usize];
                    let likeness = centre.likeness(other, distance_px);
                    (sum, total) = (sum + weighed(other, bell * likeness), total + bell * likeness);
                    own_weight = own_weight.max(likeness);
                }
            }
            (sum, total) = (sum + weighed(centre, own_weight), total + own_weight);
            sum / Vec3::splat(total).extend(total * total)
        };
        cells.par_iter().enumerate().map(filtered).collect()
    }
}

impl Denoiser for Guided {
    fn denoise(&mut self, pixels: &[PathPixel], width: usize) -> Result<Vec<Vec3>, TraceError> {
        let albedo = |pixel: &PathPixel| pixel.albedo.max(Vec3::ZERO) + ALBEDO_FLOOR;
        let variance = |pixel: &PathPixel| {
            pixel.variance() * pixel.gain().max_element().powi(2) / mean_square(albedo(pixel))
        };
        let variances: Vec<f32> = pixels.par_iter().map(variance).collect();
        let cell = |(index, pixel): (usize, &PathPixel)| {
            // A few samples may agree by chance, so neighbours have a say in the variance.
            let around =
                square_of(1).filter_map(|offset| neighbour(&variances, width, index, offset));
            let variance = 0.5 * variances[index] + around.sum::<f32>() / 18.0;
            // The smaller difference in depth is the one on the same surface.
            let step = |offset| {
                neighbour(pixels, width, index, offset)
                    .map(|other| (other.depth - pixel.depth).abs())
            };
            let slope = |axis: IVec2| {
                step(axis).into_iter().chain(step(-axis)).reduce(f32::min).unwrap_or(0.0)
            };
            Cell {
                signal: (pixel.lit * pixel.gain() / albedo(pixel)).extend(variance.min(1e30)),
                shape: pixel.normal.normalize_or_zero().extend(pixel.depth),
                look: pixel.albedo.extend(slope(IVec2::X).hypot(slope(IVec2::Y))),
            }
        };
        let mut cells: Vec<Cell> = pixels.par_iter().enumerate().map(cell).collect();
        for level in 0..self.levels {
            let signals = Self::filter(&cells, width, 1 << level);
            cells.iter_mut().zip(signals).for_each(|(cell, signal)| cell.signal = signal);
        }
        let colour = |(pixel, cell): (&PathPixel, Cell)| {
            pixel.colour - pixel.lit * pixel.gain() + cell.signal.truncate() * albedo(pixel)
        };
        Ok(pixels.iter().zip(cells).map(colour).collect())
    }
}

impl Film {
    /// Whether its pixels are [`PathPixel`]s.
    pub fn is_path_traced(&self) -> bool {
        self.channels() == PathPixel::CHANNELS
    }

    /// A copy of a path-traced film, without the noise. A huge one is kept in `folder`.
    pub fn denoised(&self, denoiser: &mut dyn Denoiser, folder: &Path) -> io::Result<Film> {
        if !self.is_path_traced() {
            return Err(io::Error::other("it is not path traced"));
        }
        let mut film =
            Film::new(self.picture_size(), self.area().clone(), self.channels().into(), folder)?;
        while let Some(mut strip) = film.claim(PART_PIXELS)? {
            self.denoise_strip(denoiser, &mut strip)?;
            strip.completion.fill(1.0);
            film.store(&strip)?;
        }
        Ok(film)
    }

    /// Fills a strip of another film with our pixels, in their new colours.
    fn denoise_strip(&self, denoiser: &mut dyn Denoiser, strip: &mut Strip) -> io::Result<()> {
        let (Area { columns, rows }, all) = (&strip.area, &self.area().rows);
        let top = rows.start.saturating_sub(APRON_ROWS).max(all.start);
        let mut pixels: Vec<PathPixel> = Vec::new();
        for y in top..(rows.end + APRON_ROWS).min(all.end) {
            pixels.extend_from_slice(bytemuck::cast_slice(&self.row(y)?));
        }
        let failed = |why: TraceError| io::Error::other(why.to_string());
        let colours = denoiser.denoise(&pixels, columns.len()).map_err(failed)?;
        pixels.iter_mut().zip(colours).for_each(|(pixel, colour)| pixel.colour = colour);
        denoise_ground(&mut pixels, columns.len()).map_err(failed)?;
        let clean = pixels.into_iter().skip((rows.start - top) as usize * columns.len());
        bytemuck::cast_slice_mut(strip.values_mut())
            .iter_mut()
            .zip(clean)
            .for_each(|(slot, pixel)| *slot = pixel);
        Ok(())
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::film::SampleSums;
    use crate::math::random::Random;

    pub const SIDE: usize = 32;

    /// A checkered wall that folds in the middle, with the right half in a quarter of the light.
    fn truth(index: usize) -> (Vec3, f32, Vec3) {
        let (x, y) = (index % SIDE, index / SIDE);
        let albedo = Vec3::new(0.8, 0.5, 0.3) * if (x / 2 + y / 2) % 2 == 0 { 1.0 } else { 0.5 };
        if x < SIDE / 2 { (albedo, 1.0, Vec3::Z) } else { (albedo, 0.25, Vec3::X) }
    }

    pub fn noisy_wall() -> Vec<PathPixel> {
        let pixel = |index: usize| {
            let ((albedo, light, normal), mut pixel) = (truth(index), PathPixel::default());
            for sample in 0..8 {
                let lit =
                    albedo * light * 2.0 * Random::new(0, index as u32, sample).next_unit() as f32;
                pixel.add(
                    &SampleSums { lit, albedo, normal, depth: 3.0, ..SampleSums::default() }
                        .finished(),
                    1,
                );
            }
            pixel
        };
        (0..SIDE * SIDE).map(pixel).collect()
    }

    #[test]
    fn noise_goes_while_textures_and_edges_stay() {
        let pixels = noisy_wall();
        let error = |colours: &[Vec3]| {
            let relative = |(index, colour): (usize, &Vec3)| {
                (colour.x / (truth(index).0.x * truth(index).1) - 1.0).powi(2)
            };
            (colours.iter().enumerate().map(relative).sum::<f32>() / colours.len() as f32).sqrt()
        };
        let mut denoiser = Guided { levels: Guided::LEVELS };
        let before = error(&pixels.iter().map(|pixel| pixel.colour).collect::<Vec<_>>());
        let after = error(&denoiser.denoise(&pixels, SIDE).unwrap());
        assert!(before > 0.18 && after < 0.06, "from {before} to {after}");
    }
}
