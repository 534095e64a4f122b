//! `--lighting`, `--environment` and `--ground`, against closed forms on both back ends.

use image::{Rgb32FImage, Rgba32FImage};

use crate::folder::Folder;

const LINEAR: &str = "#version 3.7; global_settings { assumed_gamma 1 }";
/// Sees the x axis from -4 to 4, from above and in front.
const ROW_CAMERA: &str =
    "camera { orthographic location <0, 10, -10> right 8 * x up 0.01 * y look_at 0 }";

/// The picture of `scene.pov` from each back end.
fn pictures(folder: &Folder, options: &str) -> [Rgba32FImage; 2] {
    ["cpu", "gpu"].map(|backend| {
        folder.run(&format!("render scene.pov -o out.exr --backend {backend} {options}"));
        let layer = exr::prelude::read_first_flat_layer_from_file(folder.path("out.exr")).unwrap();
        let (size, channels) = (layer.layer_data.size, layer.layer_data.channel_data.list);
        Rgba32FImage::from_fn(size.0 as u32, size.1 as u32, |x, y| {
            let index = y as usize * size.0 + x as usize;
            let value = |name: &str| {
                let channel = channels.iter().find(|channel| channel.name == *name);
                channel
                    .map_or(1.0, |channel| channel.sample_data.value_by_flat_index(index).to_f32())
            };
            ["R", "G", "B", "A"].map(value).into()
        })
    })
}

fn with_scene(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("scene.pov", format!("{LINEAR} {text}"));
    folder
}

/// The share of a plane's sky that a unit ball at this height hides, below a column of [`ROW_CAMERA`]'s 32.
fn hidden_by_ball(height: f32, column: u32) -> f32 {
    let x = (column as f32 + 0.5) / 4.0 - 4.0;
    height / (height * height + x * x).powf(1.5)
}

#[track_caller]
fn assert_near(value: f32, expected: f32, tolerance: f32) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn a_ball_hides_its_solid_angle_of_a_planes_ambient_light() {
    let folder = with_scene(&format!(
        "{ROW_CAMERA} background {{ rgb 1 }} sphere {{ 1.5 * y, 1 pigment {{ rgb 0 }} no_image }}
        plane {{ y, 0 pigment {{ rgb 0.8 }} finish {{ ambient 0.5 diffuse 0.3 }} }}"
    ));
    // Physical lighting has the same shadow, but from the white sky on the diffuse term.
    for (lighting, open) in [("auto", 0.4), ("ambient", 0.4), ("physical", 0.24)] {
        let options = format!("--size 32x1 --integrator path --samples 1024 --lighting {lighting}");
        for picture in pictures(&folder, &options) {
            for (column, _, pixel) in picture.enumerate_pixels() {
                assert_near(pixel[1], open * (1.0 - hidden_by_ball(1.5, column)), 0.02 * open);
            }
        }
    }
}

#[test]
fn white_surfaces_bounce_back_all_the_ambient_light_that_they_hide() {
    let folder = with_scene(
        "camera { location <0, 3, -3> look_at 0 angle 40 }
        #default { pigment { rgb 1 } finish { ambient 0.4 diffuse 1 } }
        torus { 0.6, 0.3 translate 0.3 * y } box { <-5, -1, -5>, <5, 0, 5> }
        sphere { 0, 50 pigment { rgb 3 } finish { ambient 1 diffuse 0 } }",
    );
    for picture in pictures(&folder, "--size 4x3 --integrator path --samples 512") {
        picture.pixels().for_each(|pixel| assert_near(pixel[0], 0.4, 0.025));
    }
}

/// Inside a glowing ball of albedo a, each bounce adds a times the light of the one before.
#[test]
fn each_bounce_adds_one_term_of_the_series() {
    let folder = with_scene(
        "sphere { 0, 2 pigment { rgb 1 } finish { emission 0.25 diffuse 0.5 ambient 0 } }",
    );
    for (bounces, expected) in [(0, 0.375), (1, 0.4375), (9, 0.5)] {
        let options = format!("--size 8x8 --lighting physical --samples 64 --bounces {bounces}");
        for picture in pictures(&folder, &options) {
            assert_near(
                picture.pixels().map(|pixel| pixel[0]).sum::<f32>() / 64.0,
                expected,
                0.004,
            );
        }
    }
}

#[test]
fn without_bounces_even_a_white_ball_hides_ambient_light() {
    let folder = with_scene(&format!(
        "{ROW_CAMERA} #default {{ pigment {{ rgb 1 }} finish {{ ambient 0.5 diffuse 1 }} }}
        sphere {{ 1.5 * y, 1 no_image }} plane {{ y, 0 }}"
    ));
    for picture in pictures(&folder, "--size 32x1 --lighting ambient --samples 1024 --bounces 0") {
        for (column, _, pixel) in picture.enumerate_pixels() {
            assert_near(pixel[0], 0.5 * (1.0 - hidden_by_ball(1.5, column)), 0.01);
        }
    }
}

#[test]
fn a_closed_room_keeps_its_ambient_light() {
    let folder = with_scene("box { -4, 4 pigment { rgb 1 } finish { ambient 0.5 diffuse 0.5 } }");
    for picture in pictures(&folder, "--size 3x3 --integrator path --samples 64") {
        assert_near(picture[(1, 1)][0], 0.5, 0.02);
    }
}

#[test]
fn auto_says_what_it_picks() {
    let (ball, lamp) = ("sphere { 3 * z, 1 pigment { rgb 1 }", "light_source { 2 * y rgb 1 }");
    for (lighting, scene) in [
        ("ambient", format!("{ball} }} {lamp}")),
        ("ambient", format!("{ball} finish {{ ambient 0 }} }} {lamp} background {{ rgb 1 }}")),
        ("ambient", format!("{ball} finish {{ ambient 0.6 }} }} background {{ rgb 0.5 }}")),
        ("physical", format!("{ball} }} background {{ rgb 1 }}")),
        ("physical", format!("{ball} finish {{ ambient 0 }} }} {lamp} background {{ rgb 0.5 }}")),
        ("physical", format!("{ball} }} {lamp} global_settings {{ radiosity {{}} }}")),
        ("physical", format!("{ball} }} {lamp} box {{ -5, 5 pigment {{ rgb 1 }} }}")),
    ] {
        let notes =
            with_scene(&scene).run("render scene.pov --size 4x3 --integrator path --samples 1");
        assert!(notes.contains(&format!("`--lighting {lighting}`")), "{scene}: {notes}");
    }
}

#[test]
fn the_ground_shows_only_its_shadow() {
    let scene =
        format!("{ROW_CAMERA} background {{ rgbt 1 }} sphere {{ y, 1 pigment {{ rgb 0 }} }}");
    let options = "--size 32x1 --samples 256 --ground --alpha --lighting ambient";
    for picture in pictures(&with_scene(&scene), options) {
        for column in (0..12).chain(20..32) {
            assert_near(picture[(column, 0)][3], hidden_by_ball(1.0, column), 0.015);
            assert_eq!(picture[(column, 0)][0], 0.0);
        }
    }
    // Two distant lights at the same height, of which the ball hides the brighter from x = 2.
    let scene = format!(
        "{ROW_CAMERA} background {{ rgb 0.8 }} sphere {{ y, 1 pigment {{ rgb 0 }} }}
        light_source {{ <-2e3, 1e3, 0> rgb 3e3 }} light_source {{ <0, 1e3, -2e3> rgb 1e3 }}"
    );
    for picture in pictures(&with_scene(&scene), "--size 32x1 --samples 16 --ground") {
        assert_near(picture[(24, 0)][0], 0.2, 0.015);
        assert_near(picture[(2, 0)][0], 0.8, 0.015);
    }
}

#[test]
fn the_grounds_shadow_is_denoised_in_colour_and_in_alpha() {
    for (alpha, background) in [("", "rgb 1"), ("--alpha", "rgbt 1")] {
        let folder = with_scene(&format!(
            "camera {{ location <0, 5, -4> look_at 0 }} background {{ {background} }} sphere {{ y, 1 }}"
        ));
        let job = format!("render scene.pov --size 48x36 --ground --backend gpu {alpha}");
        folder.run(&format!("{job} --samples 128 --seed 1 -o many.png"));
        folder.run(&format!("{job} --samples 2 -o few.png"));
        folder.run(&format!("{job} --samples 2 -o clean.png --denoise"));
        let [before, after] =
            ["few.png", "clean.png"].map(|name| folder.distance(name, "many.png"));
        assert!(after < 0.85 * before, "{alpha}: from {before} to {after}");
    }
}

#[test]
fn an_environment_stands_upright_and_turns() {
    // Red sky and blue earth, with green in the quarter to the right of the middle.
    let panorama = Rgb32FImage::from_fn(64, 32, |x, y| {
        [f32::from(y < 16), f32::from((32..48).contains(&x)), f32::from(y >= 16)].into()
    });
    // Left-handed with y up, and right-handed with z up.
    for camera in ["", "up z direction y sky z right 1.33 * x"] {
        let folder = with_scene(&format!("camera {{ {camera} }}"));
        panorama.save(folder.path("sky.hdr")).unwrap();
        let options = "--size 4x4 --samples 1 --environment sky.hdr --environment-strength 2";
        for picture in pictures(&folder, options) {
            assert_eq!(picture[(0, 0)].0.map(f32::round), [2.0, 0.0, 0.0, 1.0]);
            assert_eq!(picture[(3, 3)].0.map(f32::round), [0.0, 2.0, 2.0, 1.0]);
        }
        for picture in pictures(&folder, &format!("{options} --environment-turn -90")) {
            assert_eq!([0, 3].map(|x| picture[(x, 0)][1].round()), [2.0, 0.0]);
        }
    }
    let folder = with_scene(&format!("{ROW_CAMERA} plane {{ y, 0 pigment {{ rgb 1 }} }}"));
    panorama.save(folder.path("sky.hdr")).unwrap();
    for integrator in ["path", "classic"] {
        let options =
            format!("--size 1x1 --samples 256 --environment sky.hdr --integrator {integrator}");
        // A classic picture keeps its ambient term.
        let ambient = if integrator == "path" { 0.0 } else { 0.1 };
        for picture in pictures(&folder, &options) {
            for (value, light) in picture[(0, 0)].0.into_iter().zip([1.0, 0.25, 0.0]) {
                assert_near(value, 0.6 * light + ambient, 0.015);
            }
        }
    }
}

#[test]
fn what_cannot_be_lit_is_refused() {
    let folder = Folder::new();
    folder.write("bad.hdr", "not a picture");
    assert!(folder.expect(1, "render ball.pov --environment bad.hdr").contains("bad.hdr"));
    assert!(folder.expect(1, "render ball.pov --environment absent.exr").contains("absent.exr"));
    assert!(folder.expect(2, "render ball.pov --ground --integrator classic").contains("path"));
    folder.expect(2, "render ball.pov --environment-turn 10");
}
