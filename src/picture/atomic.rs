//! Replacing a file only once its successor is complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use tempfile::NamedTempFile;

/// Begins the name of every draft.
const DRAFT_PREFIX: &str = ".quartica-";
/// A draft of another machine is taken to be abandoned after this long without a change.
const FOREIGN_DRAFT_LIFE: Duration = Duration::from_secs(24 * 60 * 60);

/// Begins the names of this machine's drafts. On some network file systems, only this machine sees their locks.
static OWN_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let host = fs::read("/proc/sys/kernel/hostname").unwrap_or_default();
    format!("{DRAFT_PREFIX}{}-", &blake3::hash(&host).to_hex()[..8])
});

/// Makes `path` hold what `fill` writes. If anything fails, an older file stays as it was.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let fill_file = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        out.flush()
    };
    if is_stream(path) {
        return fill_file(&File::options().write(true).open(path)?);
    }
    let draft = Draft::beside(path)?;
    fill_file(draft.file.as_file())?;
    draft.commit()
}

/// Checks that [`write`] can begin, so that a wrong name fails before a long job and not after it.
pub fn check(path: &Path) -> io::Result<()> {
    if is_stream(path) { Ok(()) } else { Draft::beside(path).map(drop) }
}

/// Removes the drafts that killed programs left in `folder`. A living program holds a lock on each of its own.
pub fn clear_abandoned(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        // Six random letters end the name, and the release before machines were told apart had nothing else.
        let is_draft =
            name.strip_prefix(DRAFT_PREFIX).is_some_and(|rest| matches!(rest.len(), 6 | 15));
        if is_draft
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && (name.starts_with(&*OWN_PREFIX) || age() > Some(FOREIGN_DRAFT_LIFE))
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Whether `path` is a pipe or a device, which must be written in place.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A hidden file that takes its target's name when committed, and is removed otherwise.
pub struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    /// Starts a successor for `path`, or for the file that it links to.
    pub fn beside(path: &Path) -> io::Result<Draft> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if target.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        // Unlike a temporary file, the result should get the permissions of any new file.
        let create = |name: &Path| {
            let file = File::options().write(true).create_new(true).open(name)?;
            // Another program may have cleared the file away before it was locked; this error asks for a new name.
            match file.lock() {
                Ok(()) if !name.exists() => Err(io::ErrorKind::AlreadyExists.into()),
                _ => Ok(file),
            }
        };
        let file =
            tempfile::Builder::new().prefix(&*OWN_PREFIX).make_in(folder_of(&target), create)?;
        if let Ok(older) = target.metadata() {
            // Some file systems have no permissions to keep.
            file.as_file().set_permissions(older.permissions()).ok();
        }
        Ok(Draft { file, target })
    }

    /// The draft's own name, for another program to write to.
    pub fn path(&self) -> &Path {
        if cfg!(windows) {
            // There a lock would keep that program out.
            self.file.as_file().unlock().ok();
        }
        self.file.path()
    }

    /// Puts the draft on the disk, and then in its target's place.
    pub fn commit(self) -> io::Result<()> {
        self.file.as_file().sync_all()?;
        self.file.persist(&self.target)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_that_is_being_written_is_not_cleared() {
        let folder = tempfile::tempdir().unwrap();
        let draft = Draft::beside(&folder.path().join("picture.png")).unwrap();
        clear_abandoned(folder.path());
        draft.commit().unwrap();
    }

    #[test]
    fn a_full_disk_leaves_the_older_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("picture.png");
        write(&path, |out| out.write_all(b"older")).unwrap();
        let result = write(&path, |out| {
            out.write_all(&vec![0; 1 << 20])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_eq!(result.unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert_eq!(std::fs::read(&path).unwrap(), b"older");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
