//! Replacing a file only once its successor is complete.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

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
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let file =
            tempfile::Builder::new().prefix(".quartica-").make_in(folder_of(&target), create)?;
        if let Ok(older) = target.metadata() {
            // Some file systems have no permissions to keep.
            file.as_file().set_permissions(older.permissions()).ok();
        }
        Ok(Draft { file, target })
    }

    /// The draft's own name, for another program to write to.
    pub fn path(&self) -> &Path {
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
