//! Films on disk: the one format of checkpoints and shards.
//!
//! It is an EXR file of the film's area and channels, in the scene's own numbers, with a JSON note
//! that says whose film it is, how far each band has come, and a digest of all that and of
//! the bands that are not blank.

use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::bands::Progress;
use super::note::Note;
use super::{Area, BAND_ROWS, Film, FinishedFilm, Finishing, Part};
use crate::picture::{Tone, atomic, openexr};

/// Raised whenever an older program would misread a newer file. A file states the oldest version
/// that can hold it: 3 if some bands hold only levels, 2 if it has only some samples of its pixels, and else 1.
const NEWEST_VERSION: u64 = 3;

/// The text in the file's header.
#[derive(Serialize, Deserialize)]
struct Sealed {
    version: u64,
    digest: String,
    /// A [`Note`]. The digest covers all its keys in alphabetical order, even those that a newer program added.
    film: Value,
}

/// A frame's place in its job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FrameId {
    /// The number in its file's name; a single picture has none.
    pub number: Option<i64>,
    /// How many frames of the job come before it.
    pub index: usize,
    /// Whether none comes after it.
    #[serde(rename = "last")]
    pub is_last: bool,
}

/// Which job and frame a film belongs to, and what it takes to make a picture of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// A digest of the options and the scene file, which all frames share.
    pub job: String,
    /// A digest of the options and of every file that this frame read.
    pub fingerprint: String,
    /// Lets a shard be merged with those that release 0.1.0 made of the same job.
    pub released: Option<ReleasedDigests>,
    pub frame: FrameId,
    /// The part of the frame: of its bands, or of its samples.
    pub part: Part,
    /// The samples that every pixel has, if those are what is shared.
    pub samples: Option<Range<u32>>,
    pub tone: Tone,
    pub alpha: bool,
    pub finishing: Finishing,
}

/// The digests of a [`Label`], in the form that release 0.1.0 gave them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReleasedDigests {
    pub job: String,
    pub fingerprint: String,
}

impl Label {
    /// The label that release 0.1.0 gave the same film, if there is one and this is not it.
    pub fn as_released(&self) -> Option<Label> {
        let ReleasedDigests { job, fingerprint } = self.released.clone()?;
        Some(Label { job, fingerprint, released: None, ..self.clone() })
    }

    /// The picture of the film that it labels.
    pub fn finished<'a>(&self, film: &'a Film) -> FinishedFilm<'a> {
        FinishedFilm { film, finishing: self.finishing, working: self.tone.working }
    }
}

impl Film {
    /// Writes the film to `path`, atomically.
    pub fn save(&self, label: &Label, path: &Path) -> io::Result<()> {
        let Area { columns, rows } = self.area();
        let note = json!(Note::new(self, label));
        let version = if self.is_quantised() { 3 } else { 1 + u64::from(label.samples.is_some()) };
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
        let sealed = json!(Sealed { version, digest: digest.finalize().to_string(), film: note });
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
    sealed: Sealed,
    pixels: openexr::Opened<BufReader<File>>,
}

impl FilmFile {
    /// Reads the note of the file at `path`.
    pub fn open(path: &Path) -> io::Result<FilmFile> {
        let pixels = openexr::Opened::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
        let note = pixels.note().ok_or_else(|| {
            io::Error::other("it is a plain picture, not a shard or a checkpoint")
        })?;
        let sealed: Sealed = serde_json::from_str(&note).map_err(damaged)?;
        if !(1..=NEWEST_VERSION).contains(&sealed.version) {
            return Err(io::Error::other(format!(
                "it is in format {}, and this program reads formats 1 to {NEWEST_VERSION}",
                sealed.version
            )));
        }
        let note = Note::deserialize(&sealed.film).map_err(damaged)?;
        let label = note.label().ok_or_else(|| damaged("its note makes no sense"))?;
        let (area, bands) = (note.area(), note.progress());
        Ok(FilmFile {
            label,
            size: note.size,
            area,
            channels: note.channels,
            bands,
            sealed,
            pixels,
        })
    }

    /// A blank film of the same shape. See [`Film::new`] for `folder`.
    pub fn blank_film(&self, folder: &Path) -> io::Result<Film> {
        Film::new(self.size, self.area.clone(), self.channels.clone(), folder)
    }

    /// Copies the bands that have had a pass into `film`, which is of no use after an error.
    pub fn load_into(self, film: &mut Film) -> io::Result<()> {
        self.read_into(film, Film::set_band)
    }

    /// Reads all of the file, to find any damage. See [`Film::new`] for `folder`.
    pub fn verify(self, folder: &Path) -> io::Result<()> {
        let mut film = self.blank_film(folder)?;
        self.read_into(&mut film, |_, _, _, _| Ok(()))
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
        let mut digest = digest_of(&self.sealed.film);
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
        if self.sealed.digest != digest.finalize().to_string() {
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

#[cfg(test)]
mod tests {
    use super::super::bands::tests::{advance, assert_finished, blank};
    use super::*;
    use crate::film::Denoise;
    use crate::picture::{Rounding, Transfer};

    fn label() -> Label {
        Label {
            finishing: Finishing {
                denoise: Some(Denoise::OpenImageDenoise),
                exposure_stops: -0.3,
                filmic: true,
                passes: true,
            },
            released: Some(ReleasedDigests { job: "a".into(), fingerprint: "b".into() }),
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
