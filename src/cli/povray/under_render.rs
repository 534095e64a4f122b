//! A POV-Ray INI file in place of the scene of `render`.

use std::path::Path;

use super::ini::Ini;
use super::{keys, plan};
use crate::render::Job;

/// Whether `path` names an INI file, or one section of it as `FILE.ini[Section]`.
pub fn is_ini(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    extension == "ini" || extension.starts_with("ini[")
}

/// The job that the INI file at `path` describes. Its scene may also lie beside it.
pub fn ini_job(path: &Path) -> Result<Job, String> {
    let mut ini = Ini::default();
    ini.read_file(&path.to_string_lossy())?;
    if let Some((key, _)) =
        keys::all().find(|(key, _)| key.ends_with("_Command") && ini.text(key).is_some())
    {
        return Err(format!("`{key}` runs only under `quartica povray --allow-shell`"));
    }
    if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        ini.set("Library_Path", &folder.to_string_lossy())?;
    }
    plan::job(&ini)
}
