//! Films on disk: the one format of checkpoints and shards.
//!
//! It is an EXR file of the film's area and channels, in the scene's own numbers, with a JSON note
//! that says whose film it is, how far each band has come, and a digest of all that and of
//! the bands that are not blank.

use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};

use super::bands::Progress;
use super::{Area, BAND_ROWS, Film, FinishedFilm, Finishing, Part};
use crate::picture::{Rounding, Tone, Transfer, atomic, openexr};
use crate::source::limits;

/// Raised whenever an older program would misread a newer file. A file states the oldest version
/// that can hold it: 2 if it has only some samples of its pixels, and else 1.
const NEWEST_VERSION: u64 = 2;
/// More than any integrator keeps for a pixel.
const MOST_CHANNELS: usize = 64;

/// A frame's place in its job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameId {
    /// The number in its file's name; a single picture has none.
    pub number: Option<i64>,
    /// How many frames of the job come before it.
    pub index: usize,
    /// Whether none comes after it.
    pub is_last: bool,
}

/// Which job and frame a film belongs to, and what it takes to make a picture of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// A digest of the options and the scene file, which all frames share.
    pub job: String,
    /// A digest of the options and of every file that this frame read.
    pub fingerprint: String,
    pub frame: FrameId,
    /// The part of the frame: of its bands, or of its samples.
    pub part: Part,
    /// The samples that every pixel has, if those are what is shared.
    pub samples: Option<Range<u32>>,
    pub tone: Tone,
    pub alpha: bool,
    pub finishing: Finishing,
}

impl Label {
    /// The picture of the film that it labels.
    pub fn finished<'a>(&self, film: &'a Film) -> FinishedFilm<'a> {
        FinishedFilm { film, finishing: self.finishing, working: self.tone.working }
    }
}

impl Film {
    /// Writes the film to `path`, atomically.
    pub fn save(&self, label: &Label, path: &Path) -> io::Result<()> {
        let Area { columns, rows } = self.area();
        let Label { job, fingerprint, frame, part, samples, tone, alpha, finishing } = label;
        let bands: Vec<Value> =
            self.progress().map(|band| json!([band.passes, band.completion.to_bits()])).collect();
        let mut note = json!({
            "job": job,
            "fingerprint": fingerprint,
            "frame": { "number": frame.number, "index": frame.index, "last": frame.is_last },
            "part": [part.number, part.of],
            "working": transfer_name(tone.working),
            "file": transfer_name(tone.file),
            "truncate": tone.rounding == Rounding::Down,
            "alpha": alpha,
            "finishing": finishing.to_note(),
            "size": self.picture_size(),
            "columns": [columns.start, columns.end],
            "rows": [rows.start, rows.end],
            "channels": self.channels(),
            "bands": bands,
        });
        if let Some(samples) = samples {
            note["samples"] = json!([samples.start, samples.end]);
        }
        let version = if samples.is_some() { 2 } else { 1 };
        let mut digest = digest_of(&note);
        for (top, _) in rows
            .clone()
            .step_by(BAND_ROWS as usize)
            .zip(self.progress())
            .filter(|(_, band)| band.passes > 0)
        {
            for y in top..rows.end.min(top + BAND_ROWS) {
                digest.update(bytemuck::cast_slice(&self.row(y)?));
            }
        }
        let sealed =
            json!({ "version": version, "digest": digest.finalize().to_string(), "film": note });
        let size = (columns.len() as u32, rows.len() as u32);
        atomic::write(path, |out| {
            openexr::write(out, size, self.channels(), Some(&sealed.to_string()), |y, row| {
                row.copy_from_slice(&self.row(rows.start + y)?);
                Ok(())
            })
        })
    }
}

/// A saved film whose note has been read, but not yet its pixels.
pub struct FilmFile {
    pub label: Label,
    size: [u32; 2],
    area: Area,
    channels: Vec<String>,
    bands: Vec<Progress>,
    sealed: Value,
    pixels: openexr::Opened<BufReader<File>>,
}

impl FilmFile {
    /// Reads the note of the file at `path`.
    pub fn open(path: &Path) -> io::Result<FilmFile> {
        let pixels = openexr::Opened::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
        let note = pixels.note().ok_or_else(|| {
            io::Error::other("it is a plain picture, not a shard or a checkpoint")
        })?;
        let sealed: Value = serde_json::from_str(&note).map_err(damaged)?;
        if !(1..=NEWEST_VERSION).any(|known| sealed["version"] == known) {
            let version = &sealed["version"];
            return Err(io::Error::other(format!(
                "it is in format {version}, and this program reads formats 1 to {NEWEST_VERSION}"
            )));
        }
        FilmFile::from_note(sealed, pixels).ok_or_else(|| damaged("its note makes no sense"))
    }

    fn from_note(sealed: Value, pixels: openexr::Opened<BufReader<File>>) -> Option<FilmFile> {
        let note = &sealed["film"];
        let text = |value: &Value| value.as_str().map(String::from);
        let pair = |value: &Value| {
            Some([u32::try_from(value[0].as_u64()?).ok()?, u32::try_from(value[1].as_u64()?).ok()?])
        };
        let range = |value: &Value| {
            pair(value).map(|[start, end]| start..end).filter(|range| !range.is_empty())
        };
        let progress = |value: &Value| {
            pair(value).map(|[passes, bits]| Progress { passes, completion: f32::from_bits(bits) })
        };
        let label = Label {
            job: text(&note["job"])?,
            fingerprint: text(&note["fingerprint"])?,
            frame: FrameId {
                number: note["frame"]["number"].as_i64(),
                index: note["frame"]["index"].as_u64()? as usize,
                is_last: note["frame"]["last"].as_bool()?,
            },
            part: pair(&note["part"])
                .map(|[number, of]| Part { number, of })
                .filter(|part| (1..=part.of).contains(&part.number))?,
            samples: note.get("samples").map_or(Some(None), |samples| range(samples).map(Some))?,
            tone: Tone {
                working: named_transfer(note["working"].as_str()?)?,
                file: named_transfer(note["file"].as_str()?)?,
                rounding: if note["truncate"].as_bool()? {
                    Rounding::Down
                } else {
                    Rounding::Nearest
                },
            },
            alpha: note["alpha"].as_bool()?,
            finishing: Finishing::from_note(&note["finishing"]),
        };
        let size = pair(&note["size"]).filter(|size| limits::check_picture(*size).is_ok())?;
        let area = Area { columns: range(&note["columns"])?, rows: range(&note["rows"])? };
        let channels: Vec<String> =
            note["channels"].as_array()?.iter().map(text).collect::<Option<_>>()?;
        let bands: Vec<Progress> =
            note["bands"].as_array()?.iter().map(progress).collect::<Option<_>>()?;
        let sound = area == area.within(size)
            && (Film::COLOUR_CHANNELS.len()..=MOST_CHANNELS).contains(&channels.len())
            && bands.len() == area.rows.len().div_ceil(BAND_ROWS as usize);
        sound.then_some(FilmFile { label, size, area, channels, bands, sealed, pixels })
    }

    /// A blank film of the same shape. See [`Film::new`] for `folder`.
    pub fn blank_film(&self, folder: &Path) -> io::Result<Film> {
        Film::new(self.size, self.area.clone(), self.channels.clone(), folder)
    }

    /// Copies the bands that have had a pass into `film`, which is of no use after an error.
    pub fn load_into(self, film: &mut Film) -> io::Result<()> {
        self.read_into(film, Film::set_band)
    }

    /// Adds a shard to `film`, which holds the parts before it and is of no use after an error.
    pub fn merge_into(self, film: &mut Film) -> io::Result<()> {
        match self.label.samples.clone() {
            Some(_) if !self.bands.iter().all(|band| band.passes > 0 && band.completion >= 1.0) => {
                Err(io::Error::other("it is unfinished, and may be a checkpoint"))
            }
            Some(samples) if samples.start > 0 => self
                .read_into(film, |film, band, values, progress| {
                    film.blend_band(band, values, progress, &samples)
                }),
            _ => self.load_into(film),
        }
    }

    fn read_into(
        self,
        film: &mut Film,
        store: impl Fn(&mut Film, usize, &[f32], Progress) -> io::Result<()>,
    ) -> io::Result<()> {
        if (self.size, &self.area, &self.channels[..])
            != (film.picture_size(), film.area(), film.channels())
        {
            return Err(io::Error::other("it holds a picture of another shape"));
        }
        let mut digest = digest_of(&self.sealed["film"]);
        let mut stored = Ok(());
        let size = (self.area.columns.len() as u32, self.area.rows.len() as u32);
        let has_samples = |top: u32| self.bands[(top / BAND_ROWS) as usize].passes > 0;
        // The last band is read even if it is blank, to notice a file that was cut short.
        let wanted = |top: u32| has_samples(top) || top + BAND_ROWS >= size.1;
        let read = self.pixels.read(size, &self.channels, wanted, |top, values| {
            if !has_samples(top) {
                return;
            }
            digest.update(bytemuck::cast_slice(&values));
            let band = (top / BAND_ROWS) as usize;
            if stored.is_ok() {
                stored = store(film, band, &values, self.bands[band]);
            }
        });
        read.map_err(damaged)?;
        if self.sealed["digest"] != digest.finalize().to_string() {
            return Err(damaged("its digest does not match"));
        }
        stored
    }
}

fn damaged(why: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("it is damaged ({why})"))
}

/// The note holds no fractions, so it prints the same after a trip through a file.
fn digest_of(note: &Value) -> blake3::Hasher {
    let mut digest = blake3::Hasher::new();
    digest.update(note.to_string().as_bytes());
    digest
}

fn transfer_name(transfer: Transfer) -> String {
    match transfer {
        Transfer::Linear => "linear".into(),
        Transfer::Srgb => "srgb".into(),
        Transfer::Power(gamma) => gamma.to_string(),
    }
}

fn named_transfer(name: &str) -> Option<Transfer> {
    match name {
        "linear" => Some(Transfer::Linear),
        "srgb" => Some(Transfer::Srgb),
        gamma => gamma.parse().ok().map(Transfer::Power),
    }
}

#[cfg(test)]
mod tests {
    use super::super::bands::tests::{advance, assert_finished, blank};
    use super::*;

    fn label() -> Label {
        Label {
            finishing: Finishing::default(),
            job: "job".into(),
            fingerprint: "frame".into(),
            frame: FrameId { number: Some(-3), index: 2, is_last: true },
            part: Part::WHOLE,
            samples: Some(3..8),
            tone: Tone {
                working: Transfer::Power(2.2),
                file: Transfer::Srgb,
                rounding: Rounding::Down,
            },
            alpha: true,
        }
    }

    fn load(path: &Path) -> io::Result<(Label, Film)> {
        let file = FilmFile::open(path)?;
        let (label, mut film) = (file.label.clone(), blank());
        file.load_into(&mut film)?;
        Ok((label, film))
    }

    fn half_done(path: &Path) {
        let mut film = blank();
        advance(&mut film, 5);
        film.save(&label(), path).unwrap();
    }

    fn assert_continues(path: &Path) {
        let (found, mut film) = load(path).unwrap();
        assert_eq!((found, film.completion()), (label(), 5.0 / 8.0));
        advance(&mut film, 3);
        assert_finished(&film);
    }

    #[test]
    fn a_saved_film_continues() {
        let folder = tempfile::tempdir().unwrap();
        half_done(&folder.path().join("film"));
        assert_continues(&folder.path().join("film"));
    }

    #[test]
    fn unfinished_samples_are_not_merged() {
        let folder = tempfile::tempdir().unwrap();
        half_done(&folder.path().join("film"));
        let file = FilmFile::open(&folder.path().join("film")).unwrap();
        assert!(file.merge_into(&mut blank()).unwrap_err().to_string().contains("unfinished"));
    }

    #[test]
    fn no_damage_goes_unnoticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("film");
        half_done(&path);
        let sound = std::fs::read(&path).unwrap();
        for at in 0..sound.len() {
            std::fs::write(&path, &sound[..at]).unwrap();
            assert!(load(&path).is_err(), "cut at {at}");
            let mut flipped = sound.clone();
            flipped[at] ^= 1;
            std::fs::write(&path, flipped).unwrap();
            // Some bits, such as the screen window's, say nothing about the film.
            if load(&path).is_ok() {
                assert_continues(&path);
            }
        }
    }
}
