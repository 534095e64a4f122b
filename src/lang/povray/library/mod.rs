//! What stands in for POV-Ray's standard include files and fonts where it is not installed.
//!
//! The `.inc` files beside this one are embedded in the binary, and are tried after every folder of
//! the search path. `tools/check_includes.py` compares each name in them with POV-Ray's own.
//!
//! Like POV-Ray's, each file sets a version and then restores the scene's. That counts as stating
//! one, so a scene without `#version` gets the gamma of 3.7 just by including a file.

mod names;

use std::path::{Path, PathBuf};

use super::parser::{Parser, Result};
use crate::source::standard::{self, HOW_TO_INSTALL};
use crate::source::{Diagnostic, Span, Text};

macro_rules! embedded {
    ($folder:literal: $($stem:literal)*) => { &[$(($stem, include_str!(concat!($folder, $stem, ".inc")))),*] };
}

/// The name without its extension, and the text, of each built-in file.
pub const BUILT_IN: &[(&str, &str)] = embedded!(
    "./": "arrays" "colors" "consts" "finish" "functions" "glass" "glass_old" "golds" "math" "metals"
    "rad_def" "rand" "screen" "shapes" "shapes2" "shapes3" "shapes_old" "shapesq" "stdinc" "strings"
    "sunpos" "transforms"
);

/// The first released text of each built-in file that has been edited since. A job's digest covers the text that its
/// scene reads, so the digest takes this one instead, and stored work still resumes.
const AS_RELEASED: &[(&str, &str)] =
    embedded!("released/": "arrays" "math" "shapes" "shapes2" "strings");

/// POV-Ray's other standard files, which declare names and put nothing into the scene. Most are artwork, under a
/// licence of its own. A scene is read without them until it uses one of their names.
const NOT_BUILT_IN: &str = "chars debug ior logo makegrass meshmaker skies stars stoneold stones \
    stones1 stones2 textures woodmaps woods";

/// The built-in file that a missing one would have included, whose names the scene may count on.
const INCLUDED_BY_MISSING: [(&str, &str); 2] = [("textures", "finish"), ("logo", "shapes")];

/// The missing files that would not have stated a version.
const WITHOUT_VERSION: [&str; 1] = ["debug"];

/// Folders of fonts on Linux, macOS and Windows.
const FONT_FOLDERS: [&str; 5] = [
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "/Library/Fonts",
    "/System/Library/Fonts",
    "C:\\Windows\\Fonts",
];

/// Substitutes for a missing font, best first. POV-Ray's usual font is a Times.
const SUBSTITUTE_FONTS: [&str; 6] = [
    "Times New Roman.ttf",
    "times.ttf",
    "LiberationSerif-Regular.ttf",
    "DejaVuSerif.ttf",
    "NotoSerif-Regular.ttf",
    "DejaVuSans.ttf",
];

impl Parser<'_> {
    /// The text that `#include` reads for a name.
    pub fn include_text(&mut self, name: &str, span: Span) -> Result<Text> {
        let missing = match self.sources.locate(name, &[".inc", ".INC"], span) {
            Ok(path) => return self.sources.load(&path, span),
            Err(missing) => missing,
        };
        let name = name.to_lowercase();
        let stem = name.strip_suffix(".inc").unwrap_or(&name);
        let text_in = |files: &[(&str, &'static str)]| {
            files.iter().find_map(|&(known, text)| (known == stem).then_some(text))
        };
        if let Some(text) = text_in(BUILT_IN) {
            let digested = text_in(AS_RELEASED).unwrap_or(text);
            return Ok(self.sources.add_built_in(format!("<built in>/{stem}.inc"), text, digested));
        }
        let stem = NOT_BUILT_IN.split_whitespace().find(|known| *known == stem).ok_or(missing)?;
        if !self.missing_includes.contains(&stem) {
            self.missing_includes.push(stem);
        }
        let message =
            format!("cannot find `{stem}.inc`; going on without the names that it declares");
        self.sources.warn(Diagnostic::warning(span, message).hint(HOW_TO_INSTALL));
        Ok(self.sources.add(&format!("<missing>/{stem}.inc"), side_effects(stem)))
    }

    /// The file of a font: on the search path, among the system's, or else a substitute.
    pub fn locate_font(&mut self, name: &str, span: Span) -> Result<PathBuf> {
        let missing = match self.sources.locate(name, &[".ttf", ".TTF"], span) {
            Ok(path) => return Ok(path),
            Err(missing) => missing,
        };
        let installed = system_fonts();
        let find = |wanted: &str| {
            let is_named = |path: &&PathBuf| {
                path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(wanted))
            };
            installed.iter().find(is_named)
        };
        if let Some(path) = find(name) {
            return Ok(path.clone());
        }
        let substitute =
            SUBSTITUTE_FONTS.into_iter().find_map(find).or(installed.first()).ok_or(missing)?;
        let message =
            format!("cannot find the font `{name}`; using `{}` instead", substitute.display());
        let mut warning = Diagnostic::warning(span, message);
        if standard::is_standard(name) {
            warning = warning.hint(HOW_TO_INSTALL);
        }
        self.sources.warn(self.input.traced(warning, &self.names));
        Ok(substitute.clone())
    }
}

/// Text that does what a missing standard file does apart from declaring its own names.
fn side_effects(stem: &str) -> String {
    let version = if WITHOUT_VERSION.contains(&stem) { "" } else { "#version version;" };
    match INCLUDED_BY_MISSING.iter().find(|(missing, _)| *missing == stem) {
        Some((_, included)) => format!("{version} #include \"{included}.inc\""),
        None => version.into(),
    }
}

/// The TrueType and OpenType files in the system's folders of fonts, in a fixed order.
fn system_fonts() -> Vec<PathBuf> {
    fn collect(folder: &Path, fonts: &mut Vec<PathBuf>) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            // A link is not a folder to `file_type`, so the walk cannot go round in a circle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                collect(&path, fonts);
            } else if path.extension().is_some_and(|extension| {
                ["ttf", "otf"].iter().any(|known| extension.eq_ignore_ascii_case(known))
            }) {
                fonts.push(path);
            }
        }
    }
    let mut fonts = Vec::new();
    FONT_FOLDERS.iter().for_each(|folder| collect(Path::new(folder), &mut fonts));
    fonts.sort();
    fonts
}
