//! The `link` command, which lets this program stand in for `povray` or `polyray`.

use std::env::{self, consts::EXE_EXTENSION};
use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;

use super::console;
use crate::picture::atomic;
use crate::render::Error;

#[derive(Args)]
pub struct LinkOptions {
    /// The program to stand in for
    #[arg(value_parser = ["povray", "polyray"])]
    name: String,
    /// The folder for the link [default: the one that holds this program]
    #[arg(long, value_name = "DIR")]
    into: Option<PathBuf>,
    /// Take the place of another program of that name, which is kept as NAME.original
    #[arg(long)]
    force: bool,
}

pub fn link(options: &LinkOptions) -> Result<(), Error> {
    let program = super::embedding::program()
        .map_err(|why| Error::Output(format!("cannot find this program's own file: {why}")))?;
    let folder = options.into.as_deref().unwrap_or(atomic::folder_of(&program));
    let link = folder.join(&options.name).with_extension(EXE_EXTENSION);
    let failed = |why| Error::writing(&link, why);

    let is_taken = link.exists() && !is_quartica(&link, &program);
    if is_taken && !options.force {
        return Err(Error::Output(format!(
            "`{}` is another program; `--into DIR` names another folder, and `--force` replaces it",
            link.display()
        )));
    }
    // The link is made under another name first, so that a failure leaves the folder as it was.
    let scratch = fs::create_dir_all(folder).and_then(|()| tempfile::tempdir_in(folder));
    let scratch = scratch.map_err(failed)?;
    let draft = scratch.path().join(&options.name);
    make_link(&program, &draft).map_err(failed)?;
    if is_taken {
        set_aside(&link)?;
    }
    fs::rename(&draft, &link).map_err(failed)?;
    console::say(&format!("{} now runs {}", link.display(), program.display()));
    explain_path(&link, &program);
    Ok(())
}

#[cfg(unix)]
fn make_link(program: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(program, link)
}

/// Windows allows symbolic links only to administrators and developers.
#[cfg(not(unix))]
fn make_link(program: &Path, link: &Path) -> io::Result<()> {
    fs::copy(program, link).map(drop)
}

/// Whether `file` is a link to some installation of this program, or a copy of this one.
fn is_quartica(file: &Path, program: &Path) -> bool {
    let is_link =
        file.canonicalize().is_ok_and(|real| real.file_stem() == Some("quartica".as_ref()));
    is_link
        || matches!((fs::read(file), fs::read(program)), (Ok(first), Ok(second)) if first == second)
}

fn set_aside(file: &Path) -> Result<(), Error> {
    let kept = file.with_added_extension("original");
    if kept.symlink_metadata().is_ok() {
        return Err(Error::writing(&kept, "it exists already"));
    }
    fs::rename(file, &kept).map_err(|why| Error::writing(&kept, why))?;
    console::note(&format!("the program that was there is now {}", kept.display()));
    Ok(())
}

/// Says so if a shell will not find the link, or will no longer find another program.
fn explain_path(link: &Path, program: &Path) {
    let (folder, name) = (atomic::folder_of(link), link.file_name().unwrap_or_default());
    let path = env::var_os("PATH").unwrap_or_default();
    let found: Vec<_> = env::split_paths(&path)
        .map(|folder| folder.join(name))
        .filter(|file| file.is_file())
        .collect();
    let own = found.iter().position(|file| is_quartica(file, program));
    let other = found.iter().position(|file| !is_quartica(file, program));
    console::note(&match (own, other) {
        (None, _) => format!("add {} to the front of PATH", folder.display()),
        (Some(own), Some(other)) if other < own => {
            format!("{} comes first on PATH, and hides the link", found[other].display())
        }
        (Some(_), Some(other)) => {
            format!("the link comes before {} on PATH", found[other].display())
        }
        (Some(_), None) => return,
    });
}
