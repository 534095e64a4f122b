//! Where a film keeps the pixels of its bands, as values or as levels: in memory, or in a file.

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use super::{BAND_ROWS, Band, Film, Progress};
use crate::film::{Levels, Pixels};
use crate::picture::{Pixel, Raster};

impl Film {
    /// The levels of row `y` of the picture, if it is quantised. They begin at the first column of the film's area.
    pub fn row_levels(&self, y: u32) -> io::Result<Option<Cow<'_, [Levels]>>> {
        let Some(below) = self.area.rows.contains(&y).then(|| y - self.area.rows.start) else {
            return Ok(None);
        };
        let (band, row) = ((below / BAND_ROWS) as usize, (below % BAND_ROWS) as usize);
        let width = self.area.columns.len();
        let stored = || self.stored(band, row * width..(row + 1) * width);
        self.bands[band].progress.is_quantised.then(stored).transpose()
    }

    /// Keeps the pixels of some bands, from `first` on.
    pub(super) fn keep(
        &mut self,
        first: usize,
        pixels: &Pixels,
        progress: Vec<Progress>,
    ) -> io::Result<()> {
        let band_pixels = self.area.columns.len() * BAND_ROWS as usize;
        for (index, progress) in progress.into_iter().enumerate() {
            let (band, start) = (first + index, index * band_pixels);
            match pixels {
                Pixels::Values(values) => {
                    let count = self.rows_of(band).len() * self.row_len();
                    self.put_values(
                        band,
                        &values[start * self.channels.len()..][..count],
                        progress,
                    )?;
                }
                Pixels::Levels(levels) => {
                    self.put_levels(band, (levels.clone(), start), progress)?
                }
                Pixels::OnDevice => {}
            }
        }
        Ok(())
    }

    /// The values of row `y` of the picture, which must lie in the film's area.
    pub fn row(&self, y: u32) -> io::Result<Cow<'_, [f32]>> {
        let (band, row) =
            ((y - self.area.rows.start) / BAND_ROWS, (y - self.area.rows.start) % BAND_ROWS);
        self.values(band as usize, row as usize..row as usize + 1)
    }

    pub(in crate::film) fn band(&self, band: usize) -> io::Result<Cow<'_, [f32]>> {
        self.values(band, 0..self.rows_of(band).len())
    }

    pub(in crate::film) fn set_band(
        &mut self,
        band: usize,
        values: &[f32],
        progress: Progress,
    ) -> io::Result<()> {
        if !progress.is_quantised {
            return self.put_values(band, values, progress);
        }
        // A file of more than eight bits needs the band traced again.
        if self.quantising.is_none() {
            return Ok(());
        }
        let levels = |pixel: &[f32]| std::array::from_fn(|at| (255.0 * pixel[at]).round() as u8);
        let levels = values.chunks(self.channels.len()).map(levels).collect();
        self.put_levels(band, (Arc::new(levels), 0), progress)
    }

    fn put_values(&mut self, band: usize, values: &[f32], progress: Progress) -> io::Result<()> {
        if !self.spills(band, values)? {
            values.clone_into(&mut self.bands[band].values);
        }
        self.bands[band].progress = progress;
        Ok(())
    }

    fn put_levels(
        &mut self,
        band: usize,
        (strip, start): (Arc<Vec<Levels>>, usize),
        progress: Progress,
    ) -> io::Result<()> {
        let count = self.rows_of(band).len() * self.area.columns.len();
        if !self.spills(band, &strip[start..][..count])? {
            (self.bands[band].values, self.bands[band].levels) = (Vec::new(), (strip, start));
        }
        self.bands[band].progress = Progress { is_quantised: true, ..progress };
        Ok(())
    }

    /// Writes a band to disk, if the film is kept there. It counts as blank meanwhile, in case that fails.
    fn spills(&mut self, band: usize, items: &[impl Pod]) -> io::Result<bool> {
        let Some(mut file) = self.spill.as_ref() else { return Ok(false) };
        self.bands[band].progress = Progress::default();
        file.seek(self.offset(band, 0))?;
        file.write_all(bytemuck::cast_slice(items)).map(|()| true)
    }

    /// The channels of some rows of a band. Those of a quantised one are its levels, as fractions.
    fn values(&self, band: usize, rows: Range<usize>) -> io::Result<Cow<'_, [f32]>> {
        let Progress { passes, is_quantised, .. } = self.bands[band].progress;
        if passes > 0 && !is_quantised {
            return self.stored(band, rows.start * self.row_len()..rows.end * self.row_len());
        }
        let mut values = vec![0.0; rows.len() * self.row_len()];
        if is_quantised {
            let width = self.area.columns.len();
            let levels = self.stored::<Levels>(band, rows.start * width..rows.end * width)?;
            for (pixel, levels) in values.chunks_mut(self.channels.len()).zip(levels.iter()) {
                pixel[..4].copy_from_slice(&levels.map(|level| f32::from(level) / 255.0));
            }
        }
        Ok(values.into())
    }

    /// Some of a band's values, or of its levels.
    fn stored<T: Pod>(&self, band: usize, lanes: Range<usize>) -> io::Result<Cow<'_, [T]>> {
        let Some(mut file) = self.spill.as_ref() else {
            let Band { progress, values, levels: (strip, start), .. } = &self.bands[band];
            let all: &[T] = match progress.is_quantised {
                true => bytemuck::cast_slice(&strip[*start..]),
                false => bytemuck::cast_slice(values),
            };
            return Ok(all[lanes].into());
        };
        let mut items = vec![T::zeroed(); lanes.len()];
        file.seek(self.offset(band, lanes.start))?;
        file.read_exact(bytemuck::cast_slice_mut(&mut items))?;
        Ok(items.into())
    }

    fn row_len(&self) -> usize {
        self.area.columns.len() * self.channels.len()
    }

    fn offset(&self, band: usize, lane: usize) -> SeekFrom {
        SeekFrom::Start(
            ((band * BAND_ROWS as usize * self.row_len() + lane) * size_of::<f32>()) as u64,
        )
    }
}

impl Raster for Film {
    fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    fn read_row(&self, y: u32, pixels: &mut [Pixel]) -> io::Result<()> {
        pixels.fill([0.0; 4]);
        if self.area.rows.contains(&y) {
            let inside = &mut pixels[self.area.columns.start as usize..];
            for (pixel, values) in inside.iter_mut().zip(self.row(y)?.chunks(self.channels.len())) {
                pixel.copy_from_slice(&values[..4]);
            }
        }
        Ok(())
    }
}
