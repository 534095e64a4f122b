//! The diffuse part of an OBJ file's materials, from MTL files.

use std::path::{Path, PathBuf};

use glam::DVec3;

use crate::source::{Diagnostic, Sources, Span};

/// What is used of a material.
pub struct Material {
    pub name: String,
    /// `Kd`.
    pub diffuse: Option<DVec3>,
    /// `d`.
    pub opacity: f64,
    /// The name in `map_Kd`, and the folder of the library, where it is looked for first.
    pub image: Option<(String, PathBuf)>,
}

/// The materials of the files that an `mtllib` statement `names`. One that is missing gets a warning.
pub fn read_library(
    sources: &mut Sources,
    names: &str,
    model: &Path,
    span: Span,
) -> Result<Vec<Material>, Diagnostic> {
    // Spaces part names, but exporters also leave them in one.
    let find = |name: &str| sources.find(&[name], model.parent());
    let paths =
        find(names).map(|path| vec![path]).or_else(|| names.split_whitespace().map(find).collect());
    let Some(paths) = paths else {
        sources.warn(Diagnostic::warning(
            span,
            format!("cannot find `{names}`, which has the model's materials"),
        ));
        return Ok(Vec::new());
    };
    let mut materials = Vec::new();
    for path in paths {
        let plain: String =
            sources.load(&path, span)?.content.lines().filter_map(plain_line).collect();
        let (defined, _) = tobj::load_mtl_buf(&mut plain.as_bytes()).map_err(|_| {
            Diagnostic::error(
                span,
                format!(
                    "cannot read `{}`: `newmtl` needs a name, `Kd` three numbers and `d` one",
                    path.display()
                ),
            )
        })?;
        for tobj::Material { name, diffuse, dissolve, diffuse_texture, .. } in defined {
            let image = diffuse_texture.map(|written| {
                let name = if written.starts_with('-') {
                    written.rsplit([' ', '\t']).next()
                } else {
                    None
                };
                if name.is_some() {
                    sources.warn(Diagnostic::warning(
                        span,
                        "the options of a material's `map_Kd` are ignored",
                    ));
                }
                (
                    name.unwrap_or(&written).to_owned(),
                    path.parent().unwrap_or(Path::new("")).to_owned(),
                )
            });
            materials.push(Material {
                name,
                diffuse: diffuse.map(DVec3::from),
                opacity: dissolve.unwrap_or(1.0),
                image,
            });
        }
    }
    Ok(materials)
}

/// A line that is used, in the form that `tobj` needs. A flaw in any other then does no harm.
fn plain_line(line: &str) -> Option<String> {
    let mut words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
    match (words.next()?, words.next()?) {
        ("newmtl" | "map_Kd" | "d", _) => Some(format!("{line}\n")),
        // One number is a grey.
        ("Kd", red) => Some(format!(
            "Kd {red} {} {}\n",
            words.next().unwrap_or(red),
            words.next().unwrap_or(red)
        )),
        _ => None,
    }
}
