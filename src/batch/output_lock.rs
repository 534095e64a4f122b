//! Keeping two running jobs from writing their frames under one name.
//!
//! A job holds a lock on a hidden file that names it. The system lets go of the lock when the process ends, however it
//! ends. Jobs that render different frames of the same animation, as on a render farm, share the lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::destination::hidden_beside;

/// A job's hold on an output. The last job to let go removes the file.
pub struct OutputLock {
    file: File,
    path: PathBuf,
}

impl OutputLock {
    /// Takes `output` for the animation that `owner` names, or for this job alone if there is none.
    pub fn take(output: &Path, owner: Option<&str>) -> io::Result<OutputLock> {
        let path = hidden_beside(output, "lock");
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        let mut lock = OutputLock { file, path };
        let is_ours = match (lock.file.try_lock(), owner) {
            // Some network file systems have no locks. The ledger still keeps a resumed job from mixing frames.
            (Err(TryLockError::Error(_)), _) => true,
            (first, Some(owner)) => {
                if first.is_ok() {
                    lock.sign(owner)?;
                    lock.file.unlock()?;
                }
                lock.file.lock_shared()?;
                lock.signature()? == owner
            }
            (first, None) => first.is_ok(),
        };
        is_ours.then_some(lock).ok_or_else(|| io::Error::other("another job is writing its frames"))
    }

    fn sign(&mut self, owner: &str) -> io::Result<()> {
        self.file.set_len(0)?;
        self.file.write_all(owner.as_bytes())
    }

    fn signature(&mut self) -> io::Result<String> {
        let mut owner = String::new();
        self.file.rewind()?;
        self.file.read_to_string(&mut owner)?;
        Ok(owner)
    }
}

impl Drop for OutputLock {
    fn drop(&mut self) {
        self.file.unlock().ok();
        if !matches!(self.file.try_lock(), Err(TryLockError::WouldBlock)) {
            fs::remove_file(&self.path).ok();
        }
    }
}
