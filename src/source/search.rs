//! Finding a file by a name that may have been written on DOS.

use std::path::{Component, Path, PathBuf};

/// The folders in which a scene's files are looked for, in order.
#[derive(Clone, Debug, Default)]
pub struct SearchPath {
    folders: Vec<PathBuf>,
}

impl SearchPath {
    /// The working folder, then `libraries`, then the folder of `scene`, then POV-Ray's includes.
    pub fn new(libraries: &[PathBuf], scene: &Path) -> SearchPath {
        let mut folders = vec![PathBuf::new()];
        folders.extend_from_slice(libraries);
        folders.extend(scene.parent().map(Path::to_owned));
        folders.extend(installed_povray_includes());
        folders.extend(super::standard::folder().filter(|folder| folder.is_dir()));
        SearchPath { folders }
    }

    /// The folders; the working folder is the empty path.
    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// The first of `names` that is in any folder, trying `first` before the usual ones.
    ///
    /// Exact names win. Failing those, letter case is ignored and `\` parts folders; and at last a
    /// path from another machine is cut down to its file name.
    pub fn find(&self, names: &[&str], first: Option<&Path>) -> Option<PathBuf> {
        let folders = || first.into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        let search = |look: &dyn Fn(&Path, &str) -> Option<PathBuf>| {
            let mut found =
                names.iter().flat_map(|name| folders().filter_map(|folder| look(folder, name)));
            found.find(|path| path.exists() && !path.is_dir())
        };
        search(&|folder, name| Some(folder.join(name)))
            .or_else(|| search(&|folder, name| ignoring_case(folder, &name.replace('\\', "/"))))
            .or_else(|| search(&|folder, name| ignoring_case(folder, foreign_file_name(name)?)))
    }
}

/// The last part of a path that begins with a drive letter.
fn foreign_file_name(name: &str) -> Option<&str> {
    let has_drive = matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    name.rsplit(['\\', '/', ':']).next().filter(|_| has_drive)
}

fn ignoring_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let mut path = folder.to_owned();
    for part in Path::new(name).components() {
        if !matches!(part, Component::Normal(_)) || path.join(part).exists() {
            path.push(part);
            continue;
        }
        let wanted = part.as_os_str().to_string_lossy().to_lowercase();
        let entries = Path::new(".").join(&path).read_dir().ok()?.flatten();
        let names = entries.map(|entry| entry.file_name());
        path.push(names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()?);
    }
    Some(path)
}

/// The folder of POV-Ray's standard include files, if they are installed.
fn installed_povray_includes() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let prefixes = ["/usr", "/usr/local", "/opt/homebrew", "/opt/local"].map(PathBuf::from);
    let shared = prefixes.into_iter().chain(variable("CONDA_PREFIX")).flat_map(|prefix| {
        ["povray-3.7", "povray-3.8", "povray"]
            .map(|name| prefix.join("share").join(name).join("include"))
    });
    // Where the installers for Windows and macOS put them.
    let homes = ["USERPROFILE", "OneDrive", "HOME"].into_iter().filter_map(variable);
    let documents = homes.flat_map(|home| {
        ["v3.7", "v3.8"].map(|version| home.join("Documents/POV-Ray").join(version).join("include"))
    });
    variable("POVINC").into_iter().chain(shared).chain(documents).find(|folder| folder.is_dir())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dos_names_are_found() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("PARTS")).unwrap();
        std::fs::write(folder.path().join("PARTS/BALL.INC"), "ball").unwrap();
        std::fs::write(folder.path().join("Sky.inc"), "sky").unwrap();
        let search = SearchPath::new(&[], &folder.path().join("scene.pov"));
        let read =
            |name| search.find(&[name], None).map(|path| std::fs::read_to_string(path).unwrap());
        assert_eq!(read("parts\\ball.inc").as_deref(), Some("ball"));
        assert_eq!(read("C:\\POV\\SKY.INC").as_deref(), Some("sky"));
        assert_eq!(read("parts"), None);
        assert_eq!(read("ball.inc"), None);
    }
}
