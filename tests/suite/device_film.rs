//! The film on the device, which real GPUs get, against the film on the host, over the same kernels.

use std::process::Output;

use crate::folder::{BALL, Folder, messages};

const LENS: &str =
    "camera { location <0, 1, -4> look_at 0 aperture 1 focal_point <0, 0, 3> blur_samples 24 }";
const STRIPES: &str = "sphere { <1, 0, -1>, 0.6 pigment { checker rgb 0 rgbt 0.5 scale 0.1 } }";

fn on_gpu(folder: &Folder, profile: &str, arguments: &str) -> Output {
    let mut command = folder.command(arguments);
    command.env("QUARTICA_BACKEND", "gpu").env("QUARTICA_PROFILE", profile).output().unwrap()
}

fn on_device(folder: &Folder, arguments: &str) -> String {
    messages(0, &on_gpu(folder, "hardware", arguments))
}

/// Runs a command that writes `out.png` with each film, and checks that they agree but for rounding.
#[track_caller]
fn assert_films_agree(folder: &Folder, arguments: &str) {
    messages(0, &on_gpu(folder, "", arguments));
    folder.write("host.png", folder.read("out.png"));
    on_device(folder, arguments);
    let (host, device) = (folder.picture("host.png"), folder.picture("out.png"));
    assert!(host.pixels().any(|pixel| pixel != host.get_pixel(0, 0)), "{arguments}: blank");
    let strays = host.iter().zip(device.iter()).filter(|(a, b)| a.abs_diff(**b) > 1).count();
    let distance = folder.distance("host.png", "out.png");
    assert!(strays <= host.len() / 500 && distance < 0.03, "{arguments}: {strays}, {distance}");
}

fn folder_with(more: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ball.pov", format!("{BALL}{STRIPES}{more}"));
    folder
}

#[test]
fn each_kind_of_antialiasing_agrees() {
    let folder = folder_with("");
    for switches in ["-A", "+A0.1 +R3 +J1", "+A0.1 +AM2 +R1", "+A0.1 +AM2 +R4 +J1", "+A +UA"] {
        assert_films_agree(&folder, &format!("povray ball.pov +Oout.png +W67 +H45 -D {switches}"));
    }
    assert_films_agree(&folder, "povray ball.pov +Oout.png +W67 +H45 -D +A +SC9 +SR14 +EC50");
    for options in ["--antialias 3", "--filmic --exposure 1", "--dither", "--bits 16 --alpha"] {
        assert_films_agree(&folder, &format!("render ball.pov -o out.png --size 67x45 {options}"));
    }
}

#[test]
fn the_other_languages_agree() {
    let folder = Folder::new();
    for (name, options) in [("polyray_solids.pi", "--antialias scene"), ("shaded_lights.mi", "")] {
        let scene = std::fs::read(format!("{}/scenes/features/{name}", env!("CARGO_MANIFEST_DIR")));
        let corners = if name.ends_with(".pi") { "viewpoint { antialias 3 }\n" } else { "" };
        folder.write(name, [corners.as_bytes(), &scene.unwrap()].concat());
        assert_films_agree(&folder, &format!("render {name} -o out.png --size 48x36 {options}"));
    }
}

#[test]
fn focal_blur_agrees_and_is_not_multiplied_by_antialiasing() {
    let folder = folder_with(LENS);
    for options in ["", "--antialias off", "--antialias 2"] {
        let job = format!("render ball.pov -o out.png --size 40x30 --stats s.json {options}");
        assert_films_agree(&folder, &job);
        let stats: serde_json::Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
        assert!((8 * 1200..=24 * 1200).contains(&stats["samples"].as_u64().unwrap()), "{stats}");
    }
}

#[test]
fn paths_agree() {
    let folder = folder_with("");
    for options in [
        "--noise 0.01 --samples 80",
        "--samples 8 --denoise --alpha",
        "--samples 4 --denoise --dither",
    ] {
        let job = format!("render ball.pov -o out.png --size 53x37 --integrator path {options}");
        assert_films_agree(&folder, &job);
    }
}

/// Few samples pass through a window of rows. A shard needs the whole film instead.
#[test]
fn paths_that_are_finished_strip_by_strip_give_the_picture_of_the_whole_film() {
    let folder = folder_with("");
    for options in ["--samples 2 --denoise", "--samples 20 --noise 0.05"] {
        let job = format!("render ball.pov --size 250x730 --integrator path {options}");
        on_device(&folder, &format!("{job} -o strips.png"));
        on_device(&folder, &format!("{job} -o whole.exr --shard 1/1"));
        folder.run("merge whole.exr -o whole.png");
        let (strips, whole) = (folder.picture("strips.png"), folder.picture("whole.png"));
        let gaps = || strips.iter().zip(whole.iter()).map(|(a, b)| a.abs_diff(*b));
        assert!(gaps().max() <= Some(1), "{options}: {:?}", gaps().max());
        assert!(gaps().filter(|&gap| gap > 0).count() < 100, "{options}");
    }
}

#[test]
fn indirect_light_agrees() {
    let folder = folder_with("global_settings { radiosity {} }");
    assert_films_agree(&folder, "render ball.pov -o out.png --size 37x70 --samples 16");
}

#[test]
fn shards_give_the_very_same_picture() {
    let folder = folder_with("");
    for options in ["", "--integrator path --noise 0.02 --samples 48"] {
        let job = format!("render ball.pov --size 45x70 {options}");
        on_device(&folder, &format!("{job} -o whole.png"));
        for part in 1..=2 {
            on_device(&folder, &format!("{job} -o {part}.exr --shard {part}/2"));
        }
        folder.run("merge 1.exr 2.exr -o joined.png");
        assert_eq!(folder.distance("whole.png", "joined.png"), 0.0, "{options}");
    }
}

#[test]
fn the_shader_makes_the_rays_of_each_curved_camera() {
    let folder = Folder::new();
    let kinds = ["fisheye", "omnimax", "ultra_wide_angle", "panoramic", "spherical"];
    let cylinders = ["cylinder 1", "cylinder 2", "cylinder 3", "cylinder 4"];
    let lens = "fisheye aperture 0.4 focal_point 0 blur_samples 4";
    for kind in kinds.into_iter().chain(cylinders).chain([lens]) {
        let camera = format!("camera {{ {kind} location <0.5, 1, -3> angle 130 look_at 0 }}");
        folder.write("ball.pov", format!("{BALL}{STRIPES}{camera}"));
        let job = "render ball.pov --size 48x36 --antialias off --alpha";
        folder.run(&format!("{job} -o cpu.png"));
        on_device(&folder, &format!("{job} -o gpu.png"));
        assert!(folder.distance("cpu.png", "gpu.png") < 0.3, "{kind}");
    }
}

/// The field is steep only by its bound, so each ray through it takes millions of steps.
#[test]
fn one_ray_or_path_that_could_outlast_a_watchdog_goes_to_the_cpu() {
    let folder = Folder::new();
    let scene = "camera { location -3 * z angle 5 } background { rgb z }
        isosurface { function { 1.3 - x * x - y * y } max_gradient 4e6 accuracy 1e-7 }";
    folder.write("dear.pov", scene);
    for integrator in ["classic --antialias off", "path --samples 2"] {
        let job = format!("render dear.pov --size 1x1 --integrator {integrator} -o gpu.png");
        assert!(on_device(&folder, &job).contains("traced on the CPU"), "{integrator}");
        assert_eq!(folder.picture("gpu.png").get_pixel(0, 0).0, [0, 0, 255, 255]);
    }
}

/// Sky lies above a floor, of which each sample asks for 160,000 shadow rays.
#[test]
fn a_sample_that_could_outlast_a_watchdog_goes_to_the_cpu() {
    let folder = Folder::new();
    // The ring casts no shadow on the floor in view, but its box keeps the lights from being culled.
    let scene = "camera { location y look_at <0, 1, 9> } background { rgb z } plane { y, 0 pigment { rgb 1 } }
        torus { 50, 0.1 translate 5 * y }
        #for (I, 1, 4) light_source { <I, 9, 0> rgb 0.2 area_light x, z, 200, 200 } #end";
    folder.write("dear.pov", scene);
    let job = "render dear.pov --size 1x2 --antialias off";
    folder.run(&format!("{job} -o cpu.png"));
    assert!(on_device(&folder, &format!("{job} -o gpu.png")).contains("traced on the CPU"));
    assert_eq!(folder.distance("cpu.png", "gpu.png"), 0.0);
}
