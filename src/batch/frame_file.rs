//! The files of one frame: its picture or shard, and the checkpoint and partial picture on the way there.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::destination::{Kind, STANDARD_OUTPUT, with_stem_ending};
use super::ledger;
use super::strip_encoder::StripEncoder;
use crate::film::{Denoise, Film, Label, Quantising};
use crate::picture::{Encoding, Format, atomic};
use crate::render::{Error, Event, Monitor};

/// Where and how one frame is written. It owns all that it needs, so another thread can do the writing.
#[derive(Clone)]
pub struct FrameFile {
    pub label: Label,
    pub kind: Kind,
    pub path: PathBuf,
    /// The ledger that hears when the file is finished, and the digest that it gets.
    pub ledger: Option<PathBuf>,
    pub frame_digest: Option<String>,
}

impl FrameFile {
    /// The frame's checkpoint, if it goes to a file.
    pub fn checkpoint(&self) -> Option<PathBuf> {
        self.kind.has_files().then(|| self.path.with_added_extension("checkpoint"))
    }

    fn partial_picture(&self) -> PathBuf {
        with_stem_ending(&self.path, ".partial")
    }

    fn encoding(&self) -> Option<Encoding> {
        let encoding = match self.kind {
            Kind::Stream(encoding) | Kind::Pictures(encoding) => encoding,
            Kind::Movie(_) => Encoding::new(Format::Png),
            Kind::Nowhere | Kind::Shards => return None,
        };
        Some(Encoding { alpha: self.label.alpha, ..encoding })
    }

    /// How the file gets its levels, if a strip can be kept as those.
    pub fn quantising(&self) -> Option<Quantising> {
        let (alpha, Label { finishing, tone, .. }) =
            (self.encoding()?.plain_levels()?, &self.label);
        let quantising = Quantising { finishing: *finishing, tone: *tone, alpha };
        (finishing.denoise != Some(Denoise::OpenImageDenoise)).then_some(quantising)
    }

    /// Starts to encode the strips of `film` as they are finished, if the file is a PNG that needs only their levels.
    pub fn follow(&self, film: &mut Film, size: [u32; 2], folder: &Path) -> Option<StripEncoder> {
        let encoding = self.encoding().filter(|encoding| encoding.format == Format::Png)?;
        film.quantising?;
        let (encoder, sender) =
            StripEncoder::start(encoding, self.label.tone, size, folder).ok()?;
        film.follower = Some(sender);
        Some(encoder)
    }

    /// Writes the finished frame, and removes what was saved of it on the way.
    pub fn write(
        &self,
        film: &Film,
        encoder: Option<StripEncoder>,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let (label, path) = (&self.label, &self.path);
        let mut encoded = encoder.and_then(StripEncoder::finish);
        let written = match (self.kind, self.encoding()) {
            (Kind::Shards, _) => film.save(label, path),
            (_, None) => return Ok(()),
            (_, Some(encoding)) if path == Path::new(STANDARD_OUTPUT) => {
                let mut out = BufWriter::new(io::stdout().lock());
                let written = match &mut encoded {
                    Some(bytes) => io::copy(bytes, &mut out).map(drop),
                    None => encoding.write(&label.finished(film), label.tone, &mut out),
                };
                written.and_then(|()| out.flush())
            }
            _ if let Some(bytes) = &mut encoded => {
                atomic::write(path, |out| io::copy(bytes, out).map(drop))
            }
            (_, Some(encoding)) => encoding.save(&label.finished(film), label.tone, path),
        };
        written.map_err(|why| Error::writing(path, why))?;
        self.record()?;
        if let Some(checkpoint) = self.checkpoint() {
            for stale in [checkpoint, self.partial_picture()] {
                fs::remove_file(stale).ok();
            }
        }
        if matches!(self.kind, Kind::Pictures(_) | Kind::Shards) {
            monitor.tell(Event::Wrote(path.clone()));
        }
        Ok(())
    }

    /// Notes in the ledger that the file is finished.
    pub fn record(&self) -> Result<(), Error> {
        let (Some(ledger), Some(digest)) = (&self.ledger, &self.frame_digest) else {
            return Ok(());
        };
        ledger::append(ledger, self.label.frame, digest, &self.path)
            .map_err(|why| Error::writing(ledger, why))
    }

    pub fn save_checkpoint(&self, film: &Film) -> Result<(), Error> {
        let Some(path) = self.checkpoint() else { return Ok(()) };
        film.save(&self.label, &path).map_err(|why| Error::writing(&path, why))
    }

    /// Saves a checkpoint of a frame that was cut short, and the picture so far under a name of its own.
    pub fn rescue(&self, film: &Film, monitor: &Monitor) {
        let Some(checkpoint) = self.checkpoint().filter(|_| !film.is_blank()) else { return };
        let saved = self.save_checkpoint(film).and_then(|()| {
            monitor.note(format!(
                "{:.0} % is saved in `{}`, ready to resume",
                100.0 * film.completion(),
                checkpoint.display()
            ));
            let (Some(encoding), path) = (self.encoding(), self.partial_picture()) else {
                return Ok(());
            };
            encoding
                .save(&self.label.finished(film), self.label.tone, &path)
                .map_err(|why| Error::writing(&path, why))?;
            monitor.note(format!("the picture so far is in `{}`", path.display()));
            Ok(())
        });
        if let Err(error) = saved {
            monitor.note(format!("the work so far is not saved: {error}"));
        }
    }
}
