//! The colours in files that other programs read.

use crate::folder::Folder;

#[test]
fn an_exr_file_is_premultiplied_in_linear_light() {
    let folder = Folder::new();
    // Without `assumed_gamma` the scene's numbers are sRGB. White covers the left half of the only pixel.
    let white = "box { <-9, -9, 1>, <0, 9, 2> pigment { rgb 1 } finish { ambient 1 } }";
    folder.write("half.pov", format!("camera {{ orthographic }} {white}"));
    folder.run("render half.pov --size 1x1 --antialias 2 --alpha -o half.exr");
    let pixel = |_, _: &_| [0.0_f32; 4];
    let store = |stored: &mut [f32; 4], _, rgba: (f32, f32, f32, f32)| *stored = rgba.into();
    let file = exr::prelude::read_first_rgba_layer_from_file(folder.path("half.exr"), pixel, store)
        .unwrap();
    let found = file.layer_data.channel_data.pixels;
    assert!(found.iter().all(|channel| (channel - 0.5).abs() < 1e-5), "{found:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_player_that_assumes_bt709_sees_the_colours_of_an_mp4_file() {
    let folder = Folder::new();
    folder.write("green.pov", "background { rgb <0.2, 0.8, 0.1> }");
    folder.run("render green.pov --size 32x24 --frames 1..2 -o green.mp4");
    for (filter, name) in [("scale=in_color_matrix=bt709", "assumed.png"), ("null", "tagged.png")] {
        let arguments = format!("-loglevel error -i green.mp4 -vf {filter} -frames:v 1 {name}");
        assert!(
            folder
                .command_for("ffmpeg", &arguments)
                .status()
                .expect("the tests need ffmpeg")
                .success()
        );
        let seen = folder.picture(name)[(16, 12)].0;
        assert!(
            seen.iter().zip([51, 204, 26]).all(|(seen, wanted)| seen.abs_diff(wanted) <= 3),
            "{name}: {seen:?}"
        );
    }
}
