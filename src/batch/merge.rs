//! Joining the shards of a job, once they have proved complete and of one job.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Destination;
use crate::film::{FilmFile, Label};
use crate::render::{Error, Monitor, RenderDevice, digits_for};

struct Shard<'a> {
    path: &'a Path,
    label: Label,
}

/// Writes the picture, or the frames, of which `paths` are the shards, in any order.
pub fn merge(
    paths: &[PathBuf],
    mut destination: Destination,
    monitor: &Monitor,
) -> Result<(), Error> {
    let frames = by_frame(paths)?;
    let last_number = frames.last().and_then(|shards| shards[0].label.frame.number);
    let digits = last_number.map_or(0, digits_for);
    for shards in &frames {
        let Shard { path, label } = &shards[0];
        let folder = destination.scratch_folder();
        let mut film =
            open(path)?.blank_film(&folder).map_err(|why| Error::writing(&folder, why))?;
        for shard in shards {
            open(shard.path)?.merge_into(&mut film).map_err(|why| unusable(shard.path, why))?;
        }
        if !film.is_finished() {
            return Err(Error::Input(format!(
                "the picture of `{}` is unfinished: it may be a checkpoint",
                path.display()
            )));
        }
        if monitor.is_cancelled() {
            return Err(Error::Interrupted);
        }
        let file = destination.begin(label.clone(), digits, &label.job)?;
        let denoised = RenderDevice::Cpu.denoised(&film, label.finishing.denoise, &folder)?;
        file.write(denoised.as_ref().unwrap_or(&film), None, monitor)?;
    }
    destination.finish(monitor)
}

fn open(path: &Path) -> Result<FilmFile, Error> {
    FilmFile::open(path).map_err(|why| unusable(path, why))
}

fn unusable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot merge `{}`: {why}", path.display()))
}

/// The shards of each frame in order, if every part of every frame is there once.
fn by_frame(paths: &[PathBuf]) -> Result<Vec<Vec<Shard<'_>>>, Error> {
    let mut frames: BTreeMap<usize, Vec<Shard>> = BTreeMap::new();
    let mut labels =
        paths.iter().map(|path| Ok(open(path)?.label)).collect::<Result<Vec<_>, Error>>()?;
    // Beside shards that release 0.1.0 wrote, the others go by the digests that it would have given them.
    if labels.iter().any(|label| label.released.is_none()) {
        labels = labels.into_iter().map(|label| label.as_released().unwrap_or(label)).collect();
    }
    let mut job = None;
    for (path, label) in paths.iter().zip(labels) {
        let of_another_job = |than: &Path| {
            unusable(path, format!("it is not of the same job as `{}`", than.display()))
        };
        if *job.get_or_insert_with(|| label.job.clone()) != label.job {
            return Err(of_another_job(&paths[0]));
        }
        let shards = frames.entry(label.frame.index).or_default();
        for other in shards.iter() {
            if (&other.label.fingerprint, other.label.part.of)
                != (&label.fingerprint, label.part.of)
            {
                return Err(of_another_job(other.path));
            }
            if other.label.samples.is_some() != label.samples.is_some() {
                let why = format!("it is split in another way than `{}`", other.path.display());
                return Err(unusable(path, why));
            }
            if other.label.part == label.part {
                return Err(unusable(
                    path,
                    format!("it is the same part as `{}`", other.path.display()),
                ));
            }
        }
        let place = shards.partition_point(|other| other.label.part.number < label.part.number);
        shards.insert(place, Shard { path, label });
    }

    for (expected, (&index, shards)) in frames.iter().enumerate() {
        let Shard { path, label } = &shards[0];
        let is_there = |number: &u32| shards.iter().any(|shard| shard.label.part.number == *number);
        let missing = match (1..=label.part.of).find(|number| !is_there(number)) {
            Some(number) => format!("part {number} of {} beside", label.part.of),
            None if index != expected => "the frame before".into(),
            None if index + 1 == frames.len() && !label.frame.is_last => "the frame after".into(),
            None => continue,
        };
        return Err(Error::Input(format!(
            "the shards are incomplete: {missing} `{}` is missing",
            path.display()
        )));
    }
    Ok(frames.into_values().collect())
}
