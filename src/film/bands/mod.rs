//! The film: the state of every pixel, in bands that live in memory or, if it is huge, on disk.
//!
//! A device may be ahead of the film. It then holds the newest pixels of some bands, and the film what was last
//! downloaded of them, to which it goes back if the device is lost.

mod storage;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use super::{Area, Levels, Part, Pixels, Quantising, Strip, TraceError};

/// The height of a band, and of a block of an EXR file.
pub const BAND_ROWS: u32 = 16;
/// Films that need more bytes than this are kept on disk.
const MEMORY_BYTES: usize = 1 << 30;
/// Values come back from a device in parts of about this many pixels.
const DOWNLOAD_PIXELS: usize = 1 << 18;
/// Shards take this many runs of bands each: enough to even out their work, few enough to be long.
const RUNS_PER_PART: usize = 8;

/// How far a band has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub passes: u32,
    /// From 0, to 1 when it needs no more passes.
    pub completion: f32,
    /// Whether it is finished, and holds only [`Levels`].
    pub is_quantised: bool,
}

#[derive(Default)]
struct Band {
    /// That of the pixels here.
    progress: Progress,
    /// That of its pixels on a device, if one has them.
    on_device: Option<Progress>,
    /// Whether it belongs to the film's part.
    owned: bool,
    /// Whether an integrator is at work on it.
    claimed: bool,
    /// Empty before the first pass, and if the film is on disk.
    values: Vec<f32>,
    /// If it is quantised instead: the levels of its strip, and where its own begin.
    levels: (Arc<Vec<Levels>>, usize),
}

impl Band {
    fn latest(&self) -> Progress {
        self.on_device.unwrap_or(self.progress)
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
    /// How the picture's file gets its levels, if those are all that is needed of a finished pixel.
    pub quantising: Option<Quantising>,
    /// Whether pixels may stay on a device between passes. Then only that device may work on the film.
    pub may_stay_on_device: bool,
    /// Gets each strip once it is stored.
    pub follower: Option<SyncSender<Strip>>,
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
        Ok(Film {
            size,
            area,
            channels,
            bands,
            spill,
            quantising: None,
            may_stay_on_device: false,
            follower: None,
        })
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
        let missing: f64 = owned().map(|band| f64::from(1.0 - band.latest().completion)).sum();
        1.0 - missing / owned().count().max(1) as f64
    }

    /// Whether no band of its part needs another pass.
    pub fn is_finished(&self) -> bool {
        self.bands.iter().all(|band| !band.owned || band.latest().completion >= 1.0)
    }

    /// Whether no pass has been made.
    pub fn is_blank(&self) -> bool {
        self.bands.iter().all(|band| band.progress.passes == 0)
    }

    /// Hands out the bands that lag most: at least one, and at most about `pixels` pixels.
    pub fn claim(&mut self, pixels: usize) -> io::Result<Option<Strip>> {
        let waiting = |band: &Band| band.owned && !band.claimed && band.latest().completion < 1.0;
        let lagging = self.bands.iter().enumerate().filter(|(_, band)| waiting(band));
        let Some((passes, first)) =
            lagging.map(|(index, band)| (band.latest().passes, index)).min()
        else {
            return Ok(None);
        };
        let most = (pixels / (self.area.columns.len() * BAND_ROWS as usize).max(1)).max(1);
        let is_on_device = self.bands[first].on_device.is_some();
        let alike = self.bands[first..].iter().take(most).take_while(|band| {
            waiting(band)
                && band.latest().passes == passes
                && band.on_device.is_some() == is_on_device
        });
        let bands = first..first + alike.count();

        let mut values = Vec::new();
        for band in bands.clone().filter(|_| passes > 0 && !is_on_device) {
            values.extend_from_slice(&self.band(band)?);
        }
        self.bands[bands.clone()].iter_mut().for_each(|band| band.claimed = true);
        let area = self.area_of(&bands);
        Ok(Some(Strip {
            passes,
            pixels: if is_on_device { Pixels::OnDevice } else { Pixels::Values(values) },
            completion: self.bands[bands.clone()]
                .iter()
                .map(|band| band.latest().completion)
                .collect(),
            wanted_pixels: pixels,
            covered_pixels: area.pixel_count(),
            quantising: self.quantising.filter(|_| !self.has_path_values()),
            film_area: self.may_stay_on_device.then(|| self.area.clone()),
            channels: self.channels.len(),
            area,
            bands,
        }))
    }

    /// Levels and path-traced values must not mix, since the denoiser needs the values of all bands.
    fn has_path_values(&self) -> bool {
        let has_values = |band: &Band| band.latest().passes > 0 && !band.latest().is_quantised;
        self.is_path_traced() && self.bands.iter().any(has_values)
    }

    /// Makes the quantised bands blank if they cannot stand beside the others. False if there are none such.
    pub fn drop_stray_levels(&mut self) -> bool {
        let has_strays = self.is_quantised() && self.has_path_values();
        for band in self.bands.iter_mut().filter(|band| has_strays && band.progress.is_quantised) {
            band.progress = Progress::default();
        }
        has_strays
    }

    /// Takes back a strip whose pass failed.
    pub fn release(&mut self, strip: &Strip) {
        self.bands[strip.bands.clone()].iter_mut().for_each(|band| band.claimed = false);
    }

    /// Takes back a strip that has had another pass.
    pub fn store(&mut self, strip: &Strip) -> io::Result<()> {
        self.release(strip);
        let progress = |&completion: &f32| Progress {
            passes: strip.passes + 1,
            completion: completion.min(1.0),
            is_quantised: false,
        };
        let progress: Vec<_> = strip.completion.iter().map(progress).collect();
        for (band, &progress) in self.bands[strip.bands.clone()].iter_mut().zip(&progress) {
            band.on_device = matches!(strip.pixels, Pixels::OnDevice).then_some(progress);
        }
        self.keep(strip.bands.start, &strip.pixels, progress)
    }

    /// Catches up with the device, from which `fetch` reads an area. A finished film that is all on the device comes
    /// back as levels, if those will do.
    pub fn download(
        &mut self,
        mut fetch: impl FnMut(&Area, Option<Quantising>) -> Result<Pixels, TraceError>,
    ) -> Result<(), TraceError> {
        let is_whole = self.is_finished() && self.bands.iter().all(|band| band.on_device.is_some());
        let quantising = self.quantising.filter(|_| is_whole);
        let is_due =
            |band: &Band| band.on_device.is_some() && (is_whole || band.latest() != band.progress);
        let band_pixels = self.area.columns.len() * BAND_ROWS as usize;
        // Levels are kept all at once or not at all.
        let most =
            if quantising.is_some() { usize::MAX } else { DOWNLOAD_PIXELS.div_ceil(band_pixels) };
        let mut next = 0;
        while let Some(first) = (next..self.bands.len()).find(|&band| is_due(&self.bands[band])) {
            let due = self.bands[first..].iter().take(most).take_while(|band| is_due(band));
            let progress: Vec<_> = due.map(Band::latest).collect();
            next = first + progress.len();
            let pixels = fetch(&self.area_of(&(first..next)), quantising)?;
            self.keep(first, &pixels, progress)
                .map_err(|why| TraceError::Unable(why.to_string()))?;
        }
        Ok(())
    }

    /// Forgets what only a device has. False if that loses no work.
    pub fn leave_device(&mut self) -> bool {
        let loses = self.bands.iter().any(|band| band.latest().passes > band.progress.passes);
        self.bands.iter_mut().for_each(|band| band.on_device = None);
        loses
    }

    /// Whether some of it holds only levels.
    pub fn is_quantised(&self) -> bool {
        self.bands.iter().any(|band| band.progress.is_quantised)
    }

    pub(super) fn progress(&self) -> impl Iterator<Item = Progress> {
        self.bands.iter().map(|band| band.progress)
    }

    fn area_of(&self, bands: &Range<usize>) -> Area {
        let rows = self.rows_of(bands.start).start..self.rows_of(bands.end - 1).end;
        Area { columns: self.area.columns.clone(), rows }
    }

    fn rows_of(&self, band: usize) -> Range<u32> {
        let top = self.area.rows.start + band as u32 * BAND_ROWS;
        top..self.area.rows.end.min(top + BAND_ROWS)
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::picture::Raster;

    /// One of two passes, each of which adds a pixel's column and row to it.
    pub fn count(strip: &mut Strip) {
        let area = strip.area.clone();
        strip.completion.fill((strip.passes + 1) as f32 / 2.0);
        for (values, (x, y)) in strip.values_mut().chunks_mut(4).zip(area.pixels()) {
            values[0] += x as f32;
            values[1] += y as f32;
        }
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
            film.store(&strip).unwrap();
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
