//! Reading a file only if it may have changed.

use std::any::Any;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::{Cache, limits};

/// A file that is younger than this could change again under the same time: FAT counts in steps of two seconds.
const TIME_STEP: Duration = Duration::from_secs(2);

/// What the file system says of a file's content. Any write changes it.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    length: u64,
    modified: SystemTime,
    /// The time that no program can set, and the inode, on systems that have them.
    changed: Option<(SystemTime, u64)>,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Option<Stamp> {
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            let time = Duration::new(
                metadata.ctime().try_into().ok()?,
                metadata.ctime_nsec().try_into().ok()?,
            );
            Some((SystemTime::UNIX_EPOCH + time, metadata.ino()))
        };
        #[cfg(not(unix))]
        let changed = None;
        Some(Stamp { length: metadata.len(), modified: metadata.modified().ok()?, changed })
    }

    /// Whether the next write is sure to give another stamp. Git trusts its index by the same rule.
    fn is_settled(&self) -> bool {
        let latest = self.changed.map_or(self.modified, |(time, _)| time);
        latest.elapsed().is_ok_and(|age| age > TIME_STEP)
    }
}

/// A file that the policy allows. It is opened before its stamp is taken, since that makes NFS ask its server.
pub struct OpenFile<'p> {
    path: &'p Path,
    file: File,
    /// None if it cannot be trusted.
    stamp: Option<Stamp>,
}

/// What was made of a file.
struct Decoded<T> {
    path: PathBuf,
    stamp: Option<Stamp>,
    content_hash: blake3::Hash,
    value: Arc<T>,
    /// The scene's digest before the file entered it, and after.
    digest_step: Option<(blake3::Hash, blake3::Hasher)>,
}

impl<'p> OpenFile<'p> {
    pub fn new(path: &'p Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.len() > limits::FILE_BYTES {
            return Err(io::Error::other("it is larger than 4 GiB"));
        }
        Ok(OpenFile { path, file, stamp: Stamp::of(&metadata).filter(Stamp::is_settled) })
    }

    /// The whole file, which also enters `digest`.
    pub fn bytes(&mut self, digest: Option<&mut blake3::Hasher>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.read_to_end(&mut bytes)?;
        if let Some(digest) = digest {
            digest.update(&(bytes.len() as u64).to_le_bytes()).update(&bytes);
        }
        Ok(bytes)
    }

    /// What `decode` makes of the file. While the content stays the same, so does the `Arc`.
    ///
    /// The file is not even read if its stamp is the same, and `digest` is what it was the last time.
    pub fn decoded<T: Any + Send + Sync, E>(
        mut self,
        cache: &Cache,
        mut digest: Option<&mut blake3::Hasher>,
        decode: impl FnOnce(Vec<u8>) -> Result<T, E>,
    ) -> io::Result<Result<Arc<T>, E>> {
        let known = cache.find(self.path, |known: &Decoded<T>| known.path == self.path);
        let before = digest.as_ref().map(|digest| digest.finalize());
        if let Some(known) =
            known.as_ref().filter(|known| self.stamp.is_some() && known.stamp == self.stamp)
        {
            match (&mut digest, &known.digest_step) {
                (None, _) => return Ok(Ok(known.value.clone())),
                (Some(digest), Some((from, to))) if before == Some(*from) => {
                    digest.clone_from(to);
                    return Ok(Ok(known.value.clone()));
                }
                _ => {}
            }
        }
        let bytes = self.bytes(digest.as_deref_mut())?;
        let content_hash = blake3::hash(&bytes);
        let value = match known.filter(|known| known.content_hash == content_hash) {
            Some(known) => Ok(known.value.clone()),
            None => decode(bytes).map(Arc::new),
        };
        Ok(value.inspect(|value| {
            let (path, stamp, digest_step) =
                (self.path.to_owned(), self.stamp, before.zip(digest.cloned()));
            cache.replace(
                self.path,
                Decoded { path, stamp, content_hash, value: value.clone(), digest_step },
            );
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_decoded_again_only_when_its_content_changes() {
        let (folder, cache) = (tempfile::tempdir().unwrap(), Cache::default());
        let path = folder.path().join("a");
        let read = |earlier: &[u8]| {
            let mut digest = blake3::Hasher::new();
            digest.update(earlier);
            let file = OpenFile::new(&path).unwrap();
            (
                file.decoded(&cache, Some(&mut digest), Ok::<_, ()>).unwrap().unwrap(),
                digest.finalize(),
            )
        };
        std::fs::write(&path, "one").unwrap();
        let (first, digest) = read(b"");
        std::thread::sleep(TIME_STEP.mul_f64(1.1));
        for earlier in [&b""[..], b"", b"another scene"] {
            let (again, digest_again) = read(earlier);
            assert!(Arc::ptr_eq(&first, &again));
            assert_eq!(digest == digest_again, earlier.is_empty());
        }
        // The same length, and on Unix even the same time, as `cp -p` leaves it.
        let modified = path.metadata().unwrap().modified().unwrap();
        for content in ["two", "six"] {
            std::fs::write(&path, content).unwrap();
            if cfg!(unix) {
                File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
            }
            assert_eq!(*read(b"another scene").0, content.as_bytes());
        }
    }
}
