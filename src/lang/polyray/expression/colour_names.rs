//! The colour names of X11 Release 3, whose values differ from today's (`orange` is a red).

use glam::DVec3;

#[rustfmt::skip]
const COLOURS: [(&str, [u8; 3]); 71] = [
    ("aquamarine", [112, 219, 147]), ("black", [0, 0, 0]),
    ("blue", [0, 0, 255]), ("blue_violet", [159, 95, 159]),
    ("brown", [165, 42, 42]), ("cadet_blue", [95, 159, 159]),
    ("coral", [255, 127, 0]), ("cornflower_blue", [66, 66, 111]),
    ("cyan", [0, 255, 255]), ("dark_green", [47, 79, 47]),
    ("dark_olive_green", [79, 79, 47]), ("dark_orchid", [153, 50, 204]),
    ("dark_slate_blue", [107, 35, 142]), ("dark_slate_gray", [47, 79, 79]),
    ("dark_slate_grey", [47, 79, 79]), ("dark_turquoise", [112, 147, 219]),
    ("dim_gray", [84, 84, 84]), ("dim_grey", [84, 84, 84]),
    ("firebrick", [142, 35, 35]), ("forest_green", [35, 142, 35]),
    ("gold", [204, 127, 50]), ("goldenrod", [219, 219, 112]),
    ("gray", [192, 192, 192]), ("green", [0, 255, 0]),
    ("green_yellow", [147, 219, 112]), ("grey", [192, 192, 192]),
    ("indian_red", [79, 47, 47]), ("khaki", [159, 159, 95]),
    ("light_blue", [191, 216, 216]), ("light_gray", [168, 168, 168]),
    ("light_grey", [168, 168, 168]), ("light_steel_blue", [143, 143, 188]),
    ("lime_green", [50, 204, 50]), ("magenta", [255, 0, 255]),
    ("maroon", [142, 35, 107]), ("medium_aquamarine", [50, 204, 153]),
    ("medium_blue", [50, 50, 204]), ("medium_forest_green", [107, 142, 35]),
    ("medium_goldenrod", [234, 234, 173]), ("medium_orchid", [147, 112, 219]),
    ("medium_sea_green", [66, 111, 66]), ("medium_slate_blue", [127, 0, 255]),
    ("medium_spring_green", [127, 255, 0]), ("medium_turquoise", [112, 219, 219]),
    ("medium_violet_red", [219, 112, 147]), ("midnight_blue", [47, 47, 79]),
    ("navy", [35, 35, 142]), ("navy_blue", [35, 35, 142]),
    ("orange", [204, 50, 50]), ("orange_red", [255, 0, 127]),
    ("orchid", [219, 112, 219]), ("pale_green", [143, 188, 143]),
    ("pink", [188, 143, 143]), ("plum", [234, 173, 234]),
    ("red", [255, 0, 0]), ("salmon", [111, 66, 66]),
    ("sea_green", [35, 142, 107]), ("sienna", [142, 107, 35]),
    ("sky_blue", [50, 153, 204]), ("slate_blue", [0, 127, 255]),
    ("spring_green", [0, 255, 127]), ("steel_blue", [35, 107, 142]),
    ("tan", [219, 147, 112]), ("thistle", [216, 191, 216]),
    ("turquoise", [173, 234, 234]), ("violet", [79, 47, 79]),
    ("violet_red", [204, 50, 153]), ("wheat", [216, 216, 191]),
    ("white", [255, 255, 255]), ("yellow", [255, 255, 0]),
    ("yellow_green", [153, 204, 50]),
];

/// The colour called `name`, in any letter case, with all of its underscores or none.
pub fn colour_named(name: &str) -> Option<DVec3> {
    let spelled = || name.bytes().map(|byte| byte.to_ascii_lowercase());
    let (_, levels) = COLOURS.iter().find(|(known, _)| {
        spelled().eq(known.bytes()) || spelled().eq(known.bytes().filter(|&byte| byte != b'_'))
    })?;
    // Polyray holds six decimals. Its output is truncated, so level 127 comes out as 126.
    Some(DVec3::from_array(levels.map(|level| (f64::from(level) / 255.0 * 1e6).round() / 1e6)))
}

/// Every name, for suggestions.
pub fn colour_names() -> impl Iterator<Item = &'static str> {
    COLOURS.iter().map(|(name, _)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_take_any_case_and_all_or_no_underscores() {
        let green = Some(DVec3::new(0.498039, 1.0, 0.0));
        assert_eq!(colour_named("medium_spring_green"), green);
        assert_eq!(colour_named("MediumSpringGreen"), green);
        assert_eq!(colour_named("medium_springgreen"), None);
    }
}
