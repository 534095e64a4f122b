//! What an untrusted scene may do to the machine. Paths are judged after links are resolved.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// What a scene is allowed to do while it is read.
///
/// By default it reads any regular file, writes below the working folder and its own, and runs
/// nothing.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// Confines reading to the working folder, the scene's and the search path; forbids writing.
    pub sandbox: bool,
    /// More folders that the scene may write below.
    pub allow_write: Vec<PathBuf>,
    /// Lets the scene run commands.
    pub allow_shell: bool,
    /// Makes warnings errors.
    pub strict: bool,
    /// The longest that reading one frame may take.
    pub parse_timeout: Option<Duration>,
}

impl Policy {
    /// Checks that `path` may be read by a scene with the search path `folders`.
    pub(super) fn check_read(&self, path: &Path, folders: &[PathBuf]) -> io::Result<()> {
        if self.sandbox && !is_below(&path.canonicalize()?, folders.iter().map(PathBuf::as_path)) {
            return Err(refusal(
                "--sandbox confines reading to the scene's folders and the search path",
            ));
        }
        // A device never ends, and opening a pipe blocks.
        if !path.metadata()?.is_file() {
            return Err(refusal("it is not a regular file"));
        }
        Ok(())
    }

    /// The real name of `path`, if a scene that lies in `scene_folder` may write it.
    pub(super) fn check_write(&self, path: &Path, scene_folder: &Path) -> io::Result<PathBuf> {
        if self.sandbox {
            return Err(refusal("--sandbox forbids writing"));
        }
        // A dangling link exists too, and fails to resolve.
        let real = if path.symlink_metadata().is_ok() {
            path.canonicalize()?
        } else {
            let name = path.file_name().ok_or_else(|| refusal("it is not a file name"))?;
            real_folder(path.parent().unwrap_or(Path::new("")))?.join(name)
        };
        let own = [Path::new(""), scene_folder];
        if !is_below(&real, own.into_iter().chain(self.allow_write.iter().map(PathBuf::as_path))) {
            return Err(refusal(
                "a scene writes only below the working folder and its own, unless --allow-write names another",
            ));
        }
        if real.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(refusal("it is not a regular file"));
        }
        Ok(real)
    }
}

fn refusal(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, reason)
}

fn real_folder(folder: &Path) -> io::Result<PathBuf> {
    Path::new(".").join(folder).canonicalize()
}

fn is_below<'a>(real: &Path, mut folders: impl Iterator<Item = &'a Path>) -> bool {
    folders.any(|folder| real_folder(folder).is_ok_and(|folder| real.starts_with(folder)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A folder that holds `private.inc` and the scene's folder, and the scene's folder.
    fn folders() -> (tempfile::TempDir, PathBuf) {
        let root = tempfile::tempdir().unwrap();
        let scene = root.path().join("scene");
        std::fs::create_dir(&scene).unwrap();
        std::fs::write(root.path().join("private.inc"), "").unwrap();
        (root, scene)
    }

    #[test]
    fn writing_stays_inside() {
        let (root, scene) = folders();
        let outside = scene.join("../new.txt");
        assert!(Policy::default().check_write(&scene.join("new.txt"), &scene).is_ok());
        assert!(Policy::default().check_write(&outside, &scene).is_err());
        let wider = Policy { allow_write: vec![root.path().to_owned()], ..Policy::default() };
        assert!(wider.check_write(&outside, &scene).is_ok());
        assert!(
            Policy { sandbox: true, ..wider }.check_write(&scene.join("new.txt"), &scene).is_err()
        );
    }

    #[cfg(unix)]
    #[test]
    fn links_are_judged_by_their_targets() {
        let (root, scene) = folders();
        std::os::unix::fs::symlink(root.path().join("private.inc"), scene.join("link")).unwrap();
        std::os::unix::fs::symlink(root.path().join("absent"), scene.join("dangling")).unwrap();
        for name in ["link", "dangling"] {
            assert!(Policy::default().check_write(&scene.join(name), &scene).is_err());
        }
        let (link, search) = (scene.join("link"), [scene]);
        assert!(Policy::default().check_read(&link, &search).is_ok());
        assert!(Policy { sandbox: true, ..Policy::default() }.check_read(&link, &search).is_err());
    }
}
