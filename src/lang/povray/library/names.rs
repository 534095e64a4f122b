//! Which standard include file declares a name, for the error about a name that nothing has declared.

use super::BUILT_IN;
use crate::lang::povray::parser::Parser;
use crate::source::Diagnostic;
use crate::source::standard::HOW_TO_INSTALL;

/// The names in the files that are not built in, after POV-Ray's manual. A final `*` stands for any ending, and a
/// final `#` for one that begins with a digit.
#[rustfmt::skip]
const NOT_BUILT_IN_NAMES: [(&str, &str); 12] = [
    ("chars", "char_*"),
    ("debug", "Debug Debug_Inc_Stack Debug_Message Error Set_Debug Warning"),
    ("logo", "Povray_Logo*"),
    ("makegrass", "MakeBlade MakeGrassPatch MakePrairie"),
    ("meshmaker", "BuildSpline BuildWriteMesh2 CheckFileName Coons LInterpolate Lathe MSM Paramcalc Parametric \
        Prism1 RangeMM SweepSpline# TwoVarSurf"),
    ("skies", "O_Cloud# P_Cloud# S_Cloud# T_Cloud#"),
    ("stars", "Starfield#"),
    ("stoneold", "Crack# Grnt# Stone#"),
    ("stones", "T_Crack# T_Grnt# T_Stone#"),
    ("textures", "Aluminum Apocalypse Blood_Marble Blood_Marble_Map Blood_Sky Blue_Agate Blue_Agate_Map Blue_Sky \
        Blue_Sky2 Blue_Sky3 Blue_Sky_Map Brass_Metal Brass_Texture Brass_Valley Bright_Blue_Sky \
        Bright_Bronze Bronze_Metal Bronze_Texture Brown_Agate Brown_Agate_Map Brushed_Aluminum \
        Candy_Cane Cherry_Wood Chrome_Metal Chrome_Texture Clouds Copper_Metal Copper_Texture Cork \
        DMFDarkOak DMFLightOak DMFWood# Dark_Green_Glass Dark_Wood EMBWood1 FBM_Clouds Glass Glass2 \
        Glass3 Glass_Finish Glass_Interior Gold_Metal Gold_Nugget Gold_Texture Green_Glass \
        Hex_Tiles_Ptrn Irregular_Bricks_Ptrn Jade Jade_Map Lightning# Lightning_CMap# M_Dark_Green_Glass \
        M_Glass M_Glass# M_Green_Glass M_Orange_Glass M_Ruby_Glass M_Vicks_Bottle_Glass M_Water \
        M_Yellow_Glass Metal Metallic_Finish NBbeerbottle NBglass NBoldglass NBwinebottle New_Brass \
        New_Penny Orange_Glass Peel Pine_Wood PinkAlabaster Pink_Granite Pink_Granite_Map Polished_Brass \
        Polished_Chrome Red_Marble Red_Marble_Map Rosewood Ruby_Glass Rust Rusty_Iron Sandalwood \
        Sapphire_Agate Sapphire_Agate_Map Shadow_Clouds Silver# SilverFinish Silver_Metal Silver_Texture \
        Soft_Silver Spun_Brass Star_Ptrn Starfield Tan_Wood Tiles_Ptrn Tinny_Brass Tom_Wood \
        Vicks_Bottle_Glass Water White_Marble White_Marble_Map White_Wood X_Gradient Y_Gradient \
        Yellow_Glass Yellow_Pine"),
    ("woodmaps", "M_Wood#"),
    ("woods", "P_WoodGrain# T_Wood#"),
];

impl Parser<'_> {
    /// Adds to the `error` about an undeclared name where it may come from, or which of `known` was meant.
    pub fn explain_undeclared<'a>(
        &self,
        error: Diagnostic,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        let declared_in = |stem| format!("`{name}` is declared in `{stem}.inc`");
        let include = |stem| format!("{}: add `#include \"{stem}.inc\"`", declared_in(stem));
        let is_missing = |stem: &str| self.missing_includes.contains(&stem);
        let missing: Vec<_> =
            self.missing_includes.iter().map(|stem| format!("`{stem}.inc`")).collect();
        match (built_in_file_declaring(name), other_file_declaring(name)) {
            (_, Some(stem)) if is_missing(stem) => {
                error.hint(format!("{}, which is missing", declared_in(stem))).hint(HOW_TO_INSTALL)
            }
            (Some(stem), _) => error.hint(include(stem)),
            // The standard files include one another, so any that is missing might have brought the name.
            _ if !missing.is_empty() => error
                .suggest(name, known)
                .hint(format!("it may be declared in the missing {}", missing.join(" or ")))
                .hint(HOW_TO_INSTALL),
            (_, Some(stem)) if self.sources.find(&[&format!("{stem}.inc")], None).is_none() => {
                error.hint(include(stem)).hint(HOW_TO_INSTALL)
            }
            (_, Some(stem)) => error.hint(include(stem)),
            (None, None) => error.suggest(name, known),
        }
    }
}

/// The built-in file that declares `name` at the start of a line.
fn built_in_file_declaring(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let rest = line.strip_prefix("#declare ").or(line.strip_prefix("#macro "));
        rest.and_then(|rest| rest.strip_prefix(name))
            .is_some_and(|rest| rest.starts_with([' ', '(']))
    };
    BUILT_IN.iter().find(|(_, text)| text.lines().any(declares)).map(|(stem, _)| *stem)
}

fn other_file_declaring(name: &str) -> Option<&'static str> {
    let fits = |pattern: &str| match pattern.split_at(pattern.len() - 1) {
        (start, "*") => name.starts_with(start),
        (start, "#") => name
            .strip_prefix(start)
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())),
        _ => name == pattern,
    };
    NOT_BUILT_IN_NAMES
        .iter()
        .find(|(_, names)| names.split_whitespace().any(fits))
        .map(|(stem, _)| *stem)
}
