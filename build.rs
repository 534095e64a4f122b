//! Lists the shaders, and the scenes of `quartica doctor`, so that each is embedded without being registered by hand.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, extensions: &[&str], files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, extensions, files)?;
        } else if path.extension().is_some_and(|own| extensions.iter().any(|&wanted| own == wanted))
        {
            files.push(path);
        }
    }
    Ok(())
}

/// Writes the file `list`: a slice with the path and the text of each such file under `folder`.
fn embed(folder: &str, extensions: &[&str], list: &str) -> io::Result<()> {
    println!("cargo::rerun-if-changed={folder}");
    let mut files = Vec::new();
    collect(Path::new(folder), extensions, &mut files)?;
    files.sort();
    let entry = |path: &PathBuf| {
        let name = path.to_string_lossy().replace('\\', "/");
        format!(
            "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {name:?}))),\n"
        )
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join(list), format!("&[\n{}]\n", files.iter().map(entry).collect::<String>()))
}

fn main() -> io::Result<()> {
    embed("shaders", &["wgsl"], "shaders.rs")?;
    embed("scenes/features", &["pov", "pi", "mi"], "features.rs")
}
