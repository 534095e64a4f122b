//! The JSON note of a saved film. Its names are a stored format, and its floats are stored as their bits.

use serde::{Deserialize, Serialize};

use super::bands::Progress;
use super::{Area, BAND_ROWS, Denoise, Film, Finishing, FrameId, Label, Part, ReleasedDigests};
use crate::picture::{Rounding, Tone, Transfer};
use crate::source::limits;

/// More than any integrator keeps for a pixel.
const MOST_CHANNELS: usize = 64;

/// A film's label and shape, and how far each band has come.
#[derive(Serialize, Deserialize)]
pub struct Note {
    job: String,
    fingerprint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    released: Option<ReleasedDigests>,
    frame: FrameId,
    part: [u32; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    samples: Option<[u32; 2]>,
    working: String,
    file: String,
    truncate: bool,
    alpha: bool,
    #[serde(default)]
    finishing: FinishingNote,
    pub size: [u32; 2],
    columns: [u32; 2],
    rows: [u32; 2],
    pub channels: Vec<String>,
    /// The passes and the completion of each.
    bands: Vec<[u32; 2]>,
    /// Those that hold only the levels of an 8-bit file, as fractions. In rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    quantised: Vec<usize>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct FinishingNote {
    denoise: Option<DenoiserName>,
    exposure: u32,
    filmic: bool,
    passes: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum DenoiserName {
    BuiltIn,
    Oidn,
}

impl Note {
    pub fn new(film: &Film, label: &Label) -> Note {
        let Area { columns, rows } = film.area();
        let Label { job, fingerprint, released, frame, part, samples, tone, alpha, finishing } =
            label.clone();
        Note {
            job,
            fingerprint,
            released,
            frame,
            part: [part.number, part.of],
            samples: samples.map(|samples| [samples.start, samples.end]),
            working: transfer_name(tone.working),
            file: transfer_name(tone.file),
            truncate: tone.rounding == Rounding::Down,
            alpha,
            finishing: FinishingNote {
                denoise: finishing.denoise.map(|denoise| match denoise {
                    Denoise::BuiltIn => DenoiserName::BuiltIn,
                    Denoise::OpenImageDenoise => DenoiserName::Oidn,
                }),
                exposure: finishing.exposure_stops.to_bits(),
                filmic: finishing.filmic,
                passes: finishing.passes,
            },
            size: film.picture_size(),
            columns: [columns.start, columns.end],
            rows: [rows.start, rows.end],
            channels: film.channels().to_vec(),
            bands: film.progress().map(|band| [band.passes, band.completion.to_bits()]).collect(),
            quantised: (0..)
                .zip(film.progress())
                .filter(|(_, band)| band.is_quantised)
                .map(|(index, _)| index)
                .collect(),
        }
    }

    /// The film's label, if the whole note makes sense.
    pub fn label(&self) -> Option<Label> {
        let FinishingNote { denoise, exposure, filmic, passes } = self.finishing;
        self.is_sound().then_some(Label {
            job: self.job.clone(),
            fingerprint: self.fingerprint.clone(),
            released: self.released.clone(),
            frame: self.frame,
            part: Part { number: self.part[0], of: self.part[1] },
            samples: self.samples.map(|[start, end]| start..end),
            tone: Tone {
                working: named_transfer(&self.working)?,
                file: named_transfer(&self.file)?,
                rounding: if self.truncate { Rounding::Down } else { Rounding::Nearest },
            },
            alpha: self.alpha,
            finishing: Finishing {
                denoise: denoise.map(|name| match name {
                    DenoiserName::BuiltIn => Denoise::BuiltIn,
                    DenoiserName::Oidn => Denoise::OpenImageDenoise,
                }),
                exposure_stops: f32::from_bits(exposure),
                filmic,
                passes,
            },
        })
    }

    pub fn area(&self) -> Area {
        Area { columns: self.columns[0]..self.columns[1], rows: self.rows[0]..self.rows[1] }
    }

    pub fn progress(&self) -> Vec<Progress> {
        let progress = |(index, &[passes, bits]): (usize, &[u32; 2])| Progress {
            passes,
            completion: f32::from_bits(bits),
            is_quantised: self.quantised.binary_search(&index).is_ok(),
        };
        self.bands.iter().enumerate().map(progress).collect()
    }

    fn is_sound(&self) -> bool {
        let (area, [number, of]) = (self.area(), self.part);
        [self.columns, self.rows].iter().chain(&self.samples).all(|[start, end]| start < end)
            && (1..=of).contains(&number)
            && limits::check_picture(self.size).is_ok()
            && area == area.within(self.size)
            && (Film::COLOUR_CHANNELS.len()..=MOST_CHANNELS).contains(&self.channels.len())
            && self.bands.len() == area.rows.len().div_ceil(BAND_ROWS as usize)
    }
}

fn transfer_name(transfer: Transfer) -> String {
    match transfer {
        Transfer::Linear => "linear".into(),
        Transfer::Srgb => "srgb".into(),
        Transfer::Video(scale) => format!("video{scale}"),
        Transfer::Power(gamma) => gamma.to_string(),
    }
}

fn named_transfer(name: &str) -> Option<Transfer> {
    match name {
        "linear" => Some(Transfer::Linear),
        "srgb" => Some(Transfer::Srgb),
        _ if let Some(scale) = name.strip_prefix("video") => {
            scale.parse().ok().map(Transfer::Video)
        }
        gamma => gamma.parse().ok().map(Transfer::Power),
    }
}
