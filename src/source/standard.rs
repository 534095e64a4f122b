//! POV-Ray's standard include files, fonts and images: which they are, and where `includes install` keeps them.
//!
//! Their licence keeps them out of this project, which knows only their names and digests.

use std::env;
use std::path::PathBuf;

/// The advice to give when one of the files is missing.
pub const HOW_TO_INSTALL: &str = "`quartica includes install` fetches POV-Ray's standard files; \
    Debian's package `povray-includes` has them too";

/// The SHA-256 digest of each file of POV-Ray 3.7.0.10, as `sha256sum` prints them.
const DIGESTS: &str = include_str!("standard.sha256");

/// The name and the SHA-256 digest, in hexadecimal, of each file.
pub fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    DIGESTS.lines().filter_map(|line| line.split_once("  ")).map(|(digest, name)| (name, digest))
}

/// Whether a standard file has this name, in any letter case.
pub fn is_standard(name: &str) -> bool {
    files().any(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// Where the files are kept, within the user's data folder.
pub fn folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let usual = || {
        if cfg!(windows) {
            variable("LOCALAPPDATA")
        } else {
            Some(env::home_dir()?.join(".local/share"))
        }
    };
    Some(variable("XDG_DATA_HOME").or_else(usual)?.join("quartica").join("include"))
}
