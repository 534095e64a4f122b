//! The film: the state of every pixel, in bands that live in memory or, if it is huge, on disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use super::Area;
use crate::picture::{Pixel, Raster};

/// The height of a band, and of a block of an EXR file.
pub const BAND_ROWS: u32 = 16;
/// Films that need more bytes than this are kept on disk.
const MEMORY_BYTES: usize = 1 << 30;
/// Shards take this many runs of bands each: enough to even out their work, few enough to be long.
const RUNS_PER_PART: usize = 8;

/// One of the parts into which a job is cut, for one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// Which part, from 1.
    pub number: u32,
    /// How many there are.
    pub of: u32,
}

impl Part {
    /// The part that is the whole job.
    pub const WHOLE: Part = Part { number: 1, of: 1 };

    /// Whether item `index` falls to this part when items are dealt out in turn.
    pub(crate) fn is_dealt(self, index: usize) -> bool {
        index % self.of as usize + 1 == self.number as usize
    }

    /// This part's range of `count` items, when each part takes consecutive ones.
    pub(crate) fn stretch_of(self, count: u32) -> Range<u32> {
        let end_of = |number| (u64::from(count) * u64::from(number) / u64::from(self.of)) as u32;
        end_of(self.number - 1)..end_of(self.number)
    }
}

/// How far a band has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub passes: u32,
    /// From 0, to 1 when it needs no more passes.
    pub completion: f32,
}

#[derive(Default)]
struct Band {
    progress: Progress,
    /// Whether it belongs to the film's part.
    owned: bool,
    /// Whether an integrator is at work on it.
    claimed: bool,
    /// Empty before the first pass, and if the film is on disk.
    values: Vec<f32>,
}

/// Neighbouring bands that have had equally many passes, handed to an integrator for the next.
pub struct Strip {
    /// The pixels. The first row is a whole number of bands below the film's first.
    pub area: Area,
    /// The passes that they have had.
    pub passes: u32,
    /// The film's channels for each pixel, in reading order; zero before the first pass.
    pub values: Vec<f32>,
    bands: Range<usize>,
}

impl Strip {
    /// Each row's number in the picture, and its pixels as they stand.
    pub fn colours(&self) -> impl Iterator<Item = (u32, impl Iterator<Item = Pixel>)> {
        let row_len = self.values.len() / self.area.rows.len();
        let channels = row_len / self.area.columns.len();
        let rows = self
            .values
            .chunks(row_len)
            .map(move |row| row.chunks(channels).map(|values| std::array::from_fn(|i| values[i])));
        self.area.rows.clone().zip(rows)
    }
}

/// The state of a picture in the making.
pub struct Film {
    size: [u32; 2],
    area: Area,
    channels: Vec<String>,
    bands: Vec<Band>,
    /// Holds the values at their natural offsets, if they would not fit in memory.
    spill: Option<File>,
}

impl Film {
    /// The first channels of every film: the picture so far. An integrator may keep more after them.
    pub const COLOUR_CHANNELS: [&str; 4] = ["R", "G", "B", "A"];

    /// A blank film for `area` of a picture of `size`. A huge one is kept in a nameless file in `folder`.
    pub fn new(
        size: [u32; 2],
        area: Area,
        channels: Vec<String>,
        folder: &Path,
    ) -> io::Result<Film> {
        let bytes = area.columns.len() * area.rows.len() * channels.len() * size_of::<f32>();
        let spill = (bytes > MEMORY_BYTES).then(|| tempfile::tempfile_in(folder)).transpose()?;
        let count = area.rows.len().div_ceil(BAND_ROWS as usize);
        let bands = (0..count).map(|_| Band { owned: true, ..Band::default() }).collect();
        Ok(Film { size, area, channels, bands, spill })
    }

    /// Leaves the bands of other parts to them.
    pub fn restrict_to(&mut self, part: Part) {
        let run = (self.bands.len() / (RUNS_PER_PART * part.of as usize)).max(1);
        for (index, band) in self.bands.iter_mut().enumerate() {
            band.owned = part.is_dealt(index / run);
        }
    }

    /// The width and the height of the whole picture.
    pub fn picture_size(&self) -> [u32; 2] {
        self.size
    }

    /// The pixels that are rendered; the rest of the picture is black.
    pub fn area(&self) -> &Area {
        &self.area
    }

    /// The names of the values of a pixel.
    pub fn channels(&self) -> &[String] {
        &self.channels
    }

    /// How much of the work is done, from 0 to 1.
    pub fn completion(&self) -> f64 {
        let owned = || self.bands.iter().filter(|band| band.owned);
        let missing: f64 = owned().map(|band| f64::from(1.0 - band.progress.completion)).sum();
        1.0 - missing / owned().count().max(1) as f64
    }

    /// Whether no band of its part needs another pass.
    pub fn is_finished(&self) -> bool {
        self.bands.iter().all(|band| !band.owned || band.progress.completion >= 1.0)
    }

    /// Whether no pass has been made.
    pub fn is_blank(&self) -> bool {
        self.bands.iter().all(|band| band.progress.passes == 0)
    }

    /// Hands out the bands that lag most: at least one, and at most about `pixels` pixels.
    pub fn claim(&mut self, pixels: usize) -> io::Result<Option<Strip>> {
        let waiting = |band: &Band| band.owned && !band.claimed && band.progress.completion < 1.0;
        let lagging = self.bands.iter().enumerate().filter(|(_, band)| waiting(band));
        let Some((passes, first)) =
            lagging.map(|(index, band)| (band.progress.passes, index)).min()
        else {
            return Ok(None);
        };
        let most = (pixels / (self.area.columns.len() * BAND_ROWS as usize).max(1)).max(1);
        let alike = self.bands[first..]
            .iter()
            .take(most)
            .take_while(|band| waiting(band) && band.progress.passes == passes);
        let bands = first..first + alike.count();

        let mut values = Vec::new();
        for band in bands.clone() {
            values.extend_from_slice(&self.band(band)?);
        }
        self.bands[bands.clone()].iter_mut().for_each(|band| band.claimed = true);
        let rows = self.rows_of(first).start..self.rows_of(bands.end - 1).end;
        Ok(Some(Strip {
            area: Area { columns: self.area.columns.clone(), rows },
            passes,
            values,
            bands,
        }))
    }

    /// Takes back a strip whose pass failed.
    pub fn release(&mut self, strip: &Strip) {
        self.bands[strip.bands.clone()].iter_mut().for_each(|band| band.claimed = false);
    }

    /// Takes back a strip that has had another pass. `completion` judges each band by its passes and its values.
    pub fn store(
        &mut self,
        strip: &Strip,
        completion: impl Fn(u32, &[f32]) -> f32,
    ) -> io::Result<()> {
        self.release(strip);
        let passes = strip.passes + 1;
        for (band, values) in
            strip.bands.clone().zip(strip.values.chunks(self.row_len() * BAND_ROWS as usize))
        {
            self.set_band(
                band,
                values,
                Progress { passes, completion: completion(passes, values).min(1.0) },
            )?;
        }
        Ok(())
    }

    /// The values of row `y` of the picture, which must lie in the film's area.
    pub fn row(&self, y: u32) -> io::Result<Cow<'_, [f32]>> {
        let (band, row) =
            ((y - self.area.rows.start) / BAND_ROWS, (y - self.area.rows.start) % BAND_ROWS);
        self.values(band as usize, row as usize..row as usize + 1)
    }

    pub(super) fn progress(&self) -> impl Iterator<Item = Progress> {
        self.bands.iter().map(|band| band.progress)
    }

    pub(super) fn band(&self, band: usize) -> io::Result<Cow<'_, [f32]>> {
        self.values(band, 0..self.rows_of(band).len())
    }

    pub(super) fn set_band(
        &mut self,
        band: usize,
        values: &[f32],
        progress: Progress,
    ) -> io::Result<()> {
        self.bands[band].progress = Progress::default();
        match self.spill.as_ref() {
            Some(mut file) => {
                file.seek(self.offset(band, 0))?;
                file.write_all(bytemuck::cast_slice(values))?;
            }
            None => self.bands[band].values = values.to_vec(),
        }
        self.bands[band].progress = progress;
        Ok(())
    }

    fn values(&self, band: usize, rows: Range<usize>) -> io::Result<Cow<'_, [f32]>> {
        let has_samples = self.bands[band].progress.passes > 0;
        if has_samples && self.spill.is_none() {
            return Ok(self.bands[band].values
                [rows.start * self.row_len()..rows.end * self.row_len()]
                .into());
        }
        let mut values = vec![0.0; rows.len() * self.row_len()];
        if let Some(mut file) = self.spill.as_ref().filter(|_| has_samples) {
            file.seek(self.offset(band, rows.start))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        }
        Ok(values.into())
    }

    fn rows_of(&self, band: usize) -> Range<u32> {
        let top = self.area.rows.start + band as u32 * BAND_ROWS;
        top..self.area.rows.end.min(top + BAND_ROWS)
    }

    fn row_len(&self) -> usize {
        self.area.columns.len() * self.channels.len()
    }

    fn offset(&self, band: usize, row: usize) -> SeekFrom {
        SeekFrom::Start(
            ((band * BAND_ROWS as usize + row) * self.row_len() * size_of::<f32>()) as u64,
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

#[cfg(test)]
pub mod tests {
    use super::*;

    /// One of two passes, each of which adds a pixel's column and row to it.
    pub fn count(strip: &mut Strip) {
        for (values, (x, y)) in strip.values.chunks_mut(4).zip(strip.area.pixels()) {
            values[0] += x as f32;
            values[1] += y as f32;
        }
    }

    pub fn completion(passes: u32, _: &[f32]) -> f32 {
        passes as f32 / 2.0
    }

    /// A blank film for part of a small picture.
    pub fn blank() -> Film {
        let channels = Film::COLOUR_CHANNELS.map(String::from).into();
        Film::new([9, 70], Area { columns: 2..7, rows: 3..60 }, channels, Path::new(".")).unwrap()
    }

    /// Makes up to `strips` passes over one band each.
    pub fn advance(film: &mut Film, strips: usize) {
        for _ in 0..strips {
            let Some(mut strip) = film.claim(1).unwrap() else { return };
            count(&mut strip);
            film.store(&strip, completion).unwrap();
        }
    }

    /// Checks that `film` has had both passes of [`count`].
    pub fn assert_finished(film: &Film) {
        assert!(film.is_finished());
        for (x, y) in Area::whole(film.size).pixels() {
            let mut row = [[9.0; 4]; 9];
            film.read_row(y, &mut row).unwrap();
            let passes = if film.area.columns.contains(&x) && film.area.rows.contains(&y) {
                2.0
            } else {
                0.0
            };
            assert_eq!(row[x as usize], [passes * x as f32, passes * y as f32, 0.0, 0.0]);
        }
    }

    #[test]
    fn passes_accumulate_in_memory_and_on_disk() {
        for spill in [None, Some(tempfile::tempfile().unwrap())] {
            let mut film = Film { spill, ..blank() };
            advance(&mut film, 4);
            assert_eq!(film.completion(), 0.5);
            advance(&mut film, 100);
            assert_finished(&film);
        }
    }

    #[test]
    fn every_band_falls_to_exactly_one_part() {
        for of in [1, 3, 7, 5_000] {
            let mut film =
                Film::new([1, 9_000], Area::whole([1, 9_000]), Vec::new(), Path::new(".")).unwrap();
            let mut owners = vec![0; film.bands.len()];
            for number in 1..=of {
                film.restrict_to(Part { number, of });
                owners
                    .iter_mut()
                    .zip(&film.bands)
                    .for_each(|(owners, band)| *owners += u32::from(band.owned));
            }
            assert!(owners.iter().all(|&owners| owners == 1));
        }
    }
}
