//! Textures as scenes write them, read back through pigment functions.

use std::path::Path;

use glam::DVec3;

use crate::lang::{Options, povray};
use crate::scene::{NoiseSettings, Texture, TextureLookup};
use crate::source::Sources;

/// The colour at a point of a sphere with these modifiers, or the error.
fn colour(declarations: &str, modifiers: &str, point: [f64; 3]) -> Result<[f64; 5], String> {
    let (mut sources, path) = (Sources::default(), Path::new("test.pov"));
    sources.supply(path, format!("#version 3.7; {declarations} sphere {{ 0, 1 {modifiers} }}"));
    let scene = povray::read(&mut sources, path, &Options::default())
        .map_err(|fault| sources.report(&fault).to_string())?;
    let mut placed = scene.objects[0].texture.clone().unwrap();
    let Texture::Layers(layers) = placed.edit() else { panic!("the texture is patterned") };
    Ok(layers[0]
        .pigment
        .colour(&TextureLookup::in_space(DVec3::from(point), NoiseSettings::default()))
        .to_array())
}

fn red(modifiers: &str, point: [f64; 3]) -> f64 {
    colour("", modifiers, point).unwrap()[0]
}

#[test]
fn user_defined_channels_may_be_left_out() {
    let pigment = "pigment { user_defined { function { x }, , function { y * z }, , function { 0.5 } } scale 2 }";
    assert_eq!(colour("", pigment, [1.0, 2.0, 4.0]), Ok([0.5, 0.0, 2.0, 0.0, 0.5]));
}

#[test]
fn the_potential_of_a_blob_is_its_field() {
    let blob = "potential { blob { threshold 0.25 sphere { 0, 2, 1 } translate x } }";
    // (1 - 1/4)² at half the radius.
    assert!((red(&format!("pigment {{ {blob} }}"), [2.0, 0.0, 0.0]) - 0.5625).abs() < 1e-12);
    assert!(
        (red(&format!("pigment {{ {blob} threshold on }}"), [2.0, 0.0, 0.0]) - 0.3125).abs()
            < 1e-12
    );
}

#[test]
fn the_potential_of_an_isosurface_is_its_function() {
    let surface = "potential { isosurface { function { x } threshold 0.25 polarity 1 } }";
    assert!((red(&format!("pigment {{ {surface} }}"), [0.75, 0.0, 0.0]) - 0.75).abs() < 1e-12);
    assert!(
        (red(&format!("pigment {{ {surface} threshold on }}"), [0.75, 0.0, 0.0]) - 0.5).abs()
            < 1e-12
    );
}

#[test]
fn a_plain_pigment_passes_its_transformations_to_a_later_pattern() {
    assert_eq!(red("pigment { rgb 1 } scale 2 pigment { gradient x }", [0.5, 0.0, 0.0]), 0.25);
    assert_eq!(red("texture { scale 2 pigment { gradient x } }", [0.5, 0.0, 0.0]), 0.25);
}

#[test]
fn a_new_pattern_keeps_the_wave_but_not_a_default_map() {
    assert_eq!(red("pigment { wood } pigment { gradient x }", [0.25, 0.0, 0.0]), 0.5);
}

#[test]
fn old_map_entries_are_stretches() {
    let pigment = "pigment { gradient x color_map { [0, 0.25 color red 0 color red 0.5] [0.75, 1 color red 1 color red 0] } }";
    assert_eq!([0.125, 0.5, 0.875].map(|x| red(pigment, [x, 0.0, 0.0])), [0.25, 0.75, 0.5]);
}

#[test]
fn a_pavement_that_does_not_exist_is_an_error() {
    let error =
        colour("", "pigment { pavement number_of_sides 4 number_of_tiles 3 pattern 3 }", [0.0; 3]);
    assert!(error.unwrap_err().contains("patterns 1 to 2"));
}

#[test]
fn a_plain_colour_only_hides_the_warps_and_the_map() {
    let first = "pigment { bozo scale 2 color_map { [0 rgb 1] [1 rgb 3] } }";
    assert_eq!(red(&format!("{first} pigment {{ rgb 7 }}"), [0.5, 0.0, 0.0]), 7.0);
    assert_eq!(
        red(&format!("{first} pigment {{ rgb 7 }} pigment {{ gradient x }}"), [0.5, 0.0, 0.0]),
        1.5
    );
    for start in [
        "#default { pigment { rgb 1 scale 2 } } #declare T = texture { }",
        "#declare T = texture { scale 2 }",
    ] {
        assert_eq!(
            colour(start, "texture { T pigment { gradient x } }", [0.5, 0.0, 0.0]).unwrap()[0],
            0.25
        );
    }
}

#[test]
fn a_short_list_of_pigments_ends_in_the_default_one() {
    let list = "pigment { checker pigment { rgb 1 } }";
    assert_eq!(colour("#default { pigment { rgb 0.5 } }", list, [1.5, 0.5, 0.5]).unwrap()[0], 0.5);
}
