//! The ledger of an animation, which says which job made each frame, and what its file then held.
//!
//! Each line has a frame's number, the digest of what shaped it, and the hash of its file. Lines are appended, so jobs
//! that share an animation can share its ledger, and a line that a crash cuts short costs only its frame.
//!
//! While the job is unfinished the ledger is a hidden file beside the frames, and moves with them. Then it goes to the
//! user's cache, so that the folder holds pictures alone. Without it, a resumed job renders the frames again.

use std::collections::{BTreeMap, HashSet};
use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::destination::hidden_beside;
use crate::film::FrameId;
use crate::picture::{Image, atomic};

/// What earlier runs have finished of one output.
pub struct Ledger {
    pub path: PathBuf,
    cached_path: Option<PathBuf>,
    /// The last line of each frame, by its number.
    lines: BTreeMap<String, String>,
    /// Release 0.1.0 listed bare fingerprints in a visible file, until its job ended.
    released_path: PathBuf,
    released: HashSet<String>,
}

impl Ledger {
    /// Reads the ledger of `output`. A missing or damaged one knows no frame.
    pub fn of(output: &Path) -> Ledger {
        let (path, released_path) =
            (hidden_beside(output, "finished"), output.with_added_extension("finished"));
        let released = read(&released_path).lines().map(String::from).collect();
        let cached_path = cached_path(output);
        let lines = last_lines(cached_path.iter().chain([&path]));
        Ledger { path, cached_path, lines, released_path, released }
    }

    /// Whether `file` holds exactly what was written for the frame with this digest.
    pub fn vouches_for(&self, frame: FrameId, digest: &str, file: &Path) -> bool {
        match self.lines.get(&number(frame)).filter(|known| known.contains(digest)) {
            Some(known) => line(frame, digest, file).is_ok_and(|found| found == *known),
            None if self.released.contains(digest) => {
                fs::read(file).is_ok_and(|bytes| Image::decode(&bytes).is_ok())
            }
            None => false,
        }
    }

    /// Removes the list of release 0.1.0, which cannot tell when another job replaces its frames.
    pub fn forget_released(&mut self) {
        if !std::mem::take(&mut self.released).is_empty() {
            fs::remove_file(&self.released_path).ok();
        }
    }

    /// Moves the ledger to the cache, with one line for each frame.
    pub fn archive(self) {
        if let Some(cached) = self.cached_path.as_ref().filter(|_| self.path.exists()) {
            let lines = last_lines([cached, &self.path]);
            let text: String = lines.into_values().map(|line| line + "\n").collect();
            fs::create_dir_all(atomic::folder_of(cached))
                .and_then(|()| atomic::write(cached, |out| out.write_all(text.as_bytes())))
                .ok();
        }
        self.remove();
    }

    pub fn remove(self) {
        for path in [self.path, self.released_path] {
            fs::remove_file(path).ok();
        }
    }
}

/// Adds a finished `file` to the ledger at `path`.
pub fn append(path: &Path, frame: FrameId, digest: &str, file: &Path) -> io::Result<()> {
    let line = line(frame, digest, file)? + "\n";
    File::options().create(true).append(true).open(path)?.write_all(line.as_bytes())
}

fn line(frame: FrameId, digest: &str, file: &Path) -> io::Result<String> {
    let content = blake3::Hasher::new().update_reader(File::open(file)?)?.finalize();
    Ok(format!("{} {digest} {content}", number(frame)))
}

fn number(frame: FrameId) -> String {
    frame.number.map_or("still".into(), |number| number.to_string())
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn last_lines<'p>(files: impl IntoIterator<Item = &'p PathBuf>) -> BTreeMap<String, String> {
    let text: String = files.into_iter().map(|file| read(file)).collect();
    text.lines().filter_map(|line| Some((line.split_once(' ')?.0.into(), line.into()))).collect()
}

/// Where the cache keeps the ledger of `output`.
fn cached_path(output: &Path) -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os);
    let cache = (named.map(PathBuf::from).find(|folder| folder.is_absolute()))
        .or_else(|| Some(env::home_dir()?.join(".cache")))?;
    let output = atomic::folder_of(output).canonicalize().ok()?.join(output.file_name()?);
    let name = blake3::hash(output.as_os_str().as_encoded_bytes()).to_hex();
    Some(cache.join("quartica").join("finished").join(name.as_str()))
}
