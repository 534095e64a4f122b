//! The built-in denoiser. Its twin is `shaders/film/denoise.wgsl`.
//!
//! It is an edge-avoiding à-trous filter steered by variance (Schied and others 2017). It works on the light that falls
//! on surfaces: emission is set aside and the albedo is divided out, so textures come back untouched. Albedo and normal
//! are those of what mirrors and glass show.

use std::io;
use std::path::Path;

use glam::{IVec2, Vec2, Vec3, Vec4};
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

/// The filter works on so many neighbouring pixels at once, one in each lane of a vector.
const LANES: usize = 4;
/// A likeness falls with the difference d as (1 − d/16)¹⁶, which is nearly e⁻ᵈ but quicker.
pub const FALLOFF_SQUARINGS: u32 = 4;

/// What the filter knows of some neighbouring pixels.
#[derive(Clone, Copy)]
pub struct Cell {
    /// The light on the surface, and its variance.
    signal: [Vec4; 4],
    /// The unit normal, and the depth.
    shape: [Vec4; 4],
    /// The albedo, and how much the depth changes from one pixel to the next.
    look: [Vec4; 4],
}

/// A row of cells as a list for each of their numbers, with a margin at either end that is like no cell.
struct Row {
    signal: [Vec<f32>; 4],
    shape: [Vec<f32>; 4],
    look: [Vec<f32>; 4],
}

/// The built-in denoiser's settings, and that denoiser on the processor.
#[derive(Clone, Copy, PartialEq)]
pub struct Guided {
    /// Each doubles its reach.
    pub levels: u32,
    /// Signals are alike if the square of their difference is within so many times its variance.
    pub noise_tolerance: f32,
}

impl Cell {
    /// How fast a neighbour's weight falls with the square of the difference in normal, and in albedo.
    pub const NORMAL_STRICTNESS: f32 = 16.0;
    pub const ALBEDO_STRICTNESS: f32 = 2.0;

    /// A cell's own weight is that of its most similar neighbour, so that an outlier is replaced; but it is at least
    /// this.
    pub const LEAST_OWN_WEIGHT: f32 = 0.2;

    #[inline(always)]
    fn likeness(&self, other: &Self, distance_px: f32, noise_tolerance: f32) -> Vec4 {
        let gap = |a: &[Vec4; 4], b: &[Vec4; 4]| {
            let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
            x * x + y * y + z * z
        };
        let noise = 3.0 * noise_tolerance * (self.signal[3] + other.signal[3]);
        let depth_slack = (self.look[3] + other.look[3]) * distance_px + 0.005 * self.shape[3];
        let depth = (self.shape[3] - other.shape[3]) / (depth_slack + 1e-20);
        let difference = gap(&self.signal, &other.signal) / (noise + 1e-20)
            + Self::NORMAL_STRICTNESS * gap(&self.shape, &other.shape)
            + Self::ALBEDO_STRICTNESS * gap(&self.look, &other.look)
            + depth * depth;
        let root = 1.0 - difference / (1 << FALLOFF_SQUARINGS) as f32;
        // Tiny weights would be denormal numbers, which are slow.
        let root = Vec4::select(root.cmpgt(Vec4::splat(0.25)), root, Vec4::ZERO);
        (0..FALLOFF_SQUARINGS).fold(root, |power, _| power * power)
    }
}

impl Row {
    /// The farthest tap, and the lanes that may lie beyond the last pixel.
    const MARGIN: usize = (1 << Guided::LEVELS) + LANES;

    /// From the signal, the shape and the look of each pixel.
    fn new(pixels: &[[Vec4; 3]]) -> Self {
        let lists = |part: usize, outside: f32| {
            std::array::from_fn(|number| {
                let margin = [outside; Self::MARGIN].into_iter();
                let inside = pixels.iter().map(|pixel| pixel[part][number]);
                margin.clone().chain(inside).chain(margin).collect()
            })
        };
        Self { signal: lists(0, 0.0), shape: lists(1, 9.0), look: lists(2, 0.0) }
    }

    /// The cell that begins at place `at` of the lists.
    #[inline(always)]
    fn cell(&self, at: usize) -> Cell {
        let lanes = |[a, b, c, d]: &[Vec<f32>; 4]| {
            let lanes = |list: &[f32]| Vec4::from_slice(&list[at..at + LANES]);
            [lanes(a), lanes(b), lanes(c), lanes(d)]
        };
        Cell { signal: lanes(&self.signal), shape: lanes(&self.shape), look: lanes(&self.look) }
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
    /// The most levels, which are enough for a picture with few samples.
    pub const LEVELS: u32 = 5;
    /// What `--denoise` does.
    pub const USUAL: Self = Self { levels: Self::LEVELS, noise_tolerance: 5.0 };

    /// One level of the filter: the new signals of row `y`, each from 5 × 5 cells that are `stride` apart.
    fn filter(self, rows: &[Row], y: usize, width: usize, stride: i32) -> [Vec<f32>; 4] {
        // Each tap's row and offset in that, its distance and the weight of that.
        let tap = |tap: IVec2| {
            let offset = tap * stride;
            let row = rows.get(y.checked_add_signed(offset.y as isize)?)?;
            let bell = (-0.35 * tap.length_squared() as f32).exp();
            Some((row, offset.x as isize, offset.as_vec2().length(), bell))
        };
        let taps: Vec<_> = square_of(2).filter(|&tap| tap != IVec2::ZERO).filter_map(tap).collect();
        let mut signals = rows[y].signal.clone();
        for at in (Row::MARGIN..Row::MARGIN + width).step_by(LANES) {
            let centre = rows[y].cell(at);
            let (mut sums, mut total) = ([Vec4::ZERO; 4], Vec4::ZERO);
            let mut add = |cell: &Cell, weight: Vec4| {
                (0..3).for_each(|channel| sums[channel] += weight * cell.signal[channel]);
                sums[3] += weight * weight * cell.signal[3];
                total += weight;
            };
            let mut own_weight = Vec4::splat(Cell::LEAST_OWN_WEIGHT);
            for &(row, offset, distance_px, bell) in &taps {
                let other = row.cell(at.wrapping_add_signed(offset));
                let likeness = centre.likeness(&other, distance_px, self.noise_tolerance);
                add(&other, bell * likeness);
                own_weight = own_weight.max(likeness);
            }
            add(&centre, own_weight);
            sums[3] /= total;
            for (list, sum) in signals.iter_mut().zip(sums) {
                (sum / total).write_to_slice(&mut list[at..]);
            }
        }
        signals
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
            [
                (pixel.lit * pixel.gain() / albedo(pixel)).extend(variance.min(1e30)),
                pixel.normal.normalize_or_zero().extend(pixel.depth),
                pixel.albedo.extend(Vec2::new(slope(IVec2::X), slope(IVec2::Y)).length()),
            ]
        };
        let row = |(y, row): (usize, &[PathPixel])| {
            Row::new(&(y * width..).zip(row).map(cell).collect::<Vec<_>>())
        };
        let mut rows: Vec<Row> = pixels.par_chunks(width).enumerate().map(row).collect();
        for level in 0..self.levels {
            let filtered = |y| self.filter(&rows, y, width, 1 << level);
            let signals: Vec<_> = (0..rows.len()).into_par_iter().map(filtered).collect();
            rows.iter_mut().zip(signals).for_each(|(row, signal)| row.signal = signal);
        }
        let colour = |(index, pixel): (usize, &PathPixel)| {
            let (signal, at) = (&rows[index / width].signal, Row::MARGIN + index % width);
            let signal = Vec3::new(signal[0][at], signal[1][at], signal[2][at]);
            pixel.colour - pixel.lit * pixel.gain() + signal * albedo(pixel)
        };
        Ok(pixels.par_iter().enumerate().map(colour).collect())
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
        let mut denoiser = Guided::USUAL;
        let before = error(&pixels.iter().map(|pixel| pixel.colour).collect::<Vec<_>>());
        let after = error(&denoiser.denoise(&pixels, SIDE).unwrap());
        assert!(before > 0.18 && after < 0.06, "from {before} to {after}");
    }
}
