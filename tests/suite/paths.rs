//! Path tracing through the command line: budgets, finishing, and jobs in parts.

use exr::prelude::read_first_flat_layer_from_file;

use crate::folder::messages;
use crate::folder::{BALL, Folder};

const PATH: &str = "render ball.pov --size 32x36 --integrator path";

fn under_a_sky() -> Folder {
    let folder = Folder::new();
    folder.write("ball.pov", format!("{BALL} background {{ rgb 0.8 }}"));
    folder
}

#[test]
fn denoised_shards_merge_into_the_denoised_whole() {
    let folder = under_a_sky();
    let job = format!("{PATH} --noise 0.02 --samples 48 --denoise --exposure -0.5 --filmic");
    folder.run(&format!("{job} -o whole.png"));
    folder.run(&format!("{job} --shard 1/2 -o 1.exr"));
    folder.run(&format!("{job} --shard 2/2 -o 2.exr"));
    folder.run("merge 2.exr 1.exr -o joined.png");
    assert_eq!(folder.picture("whole.png"), folder.picture("joined.png"));
}

#[test]
fn denoising_brings_few_samples_nearer_to_many() {
    let folder = under_a_sky();
    folder.run(&format!("{PATH} --backend gpu --samples 256 -o many.png --seed 1"));
    folder.run(&format!("{PATH} --backend gpu --samples 4 -o few.png"));
    folder.run(&format!("{PATH} --backend gpu --samples 4 -o clean.png --denoise"));
    assert!(
        folder.distance("clean.png", "many.png") < 0.8 * folder.distance("few.png", "many.png")
    );
}

#[test]
fn denoising_never_leaves_a_picture_further_from_the_converged_one() {
    let stage = "#version 3.7; global_settings { assumed_gamma 1 } camera { location <0, 1, -4> look_at 0 angle 40 }";
    let sky = "sky_sphere { pigment { gradient y color_map { [0 rgb <0.5, 0.4, 0.3>] [1 rgb <0.1, 0.2, 0.6>] } } }";
    let glossy = "light_source { <-50, 50, 50> rgb 1 }
        sphere { 0, 1 pigment { rgb <0.8, 0.15, 0.15> } finish { ambient 0 reflection { 0.12, 0.6 falloff 5 } } }";
    let checkered =
        "light_source { <3, 5, -5> rgb 1 } plane { y, -1 pigment { checker rgb 1 rgb 0.3 } }
        sphere { 0, 1 pigment { rgb <1, 0.4, 0.1> } finish { phong 0.5 } }";
    let lamp_lit =
        "#default { pigment { rgb 0.8 } finish { ambient 0 } } box { -5, 5 } plane { y, -1 }
        sphere { <1, 3, -1>, 1 finish { emission 12 } } torus { 0.7, 0.3 translate -0.7 * y }";
    let folder = Folder::new();
    for scene in [format!("{sky} {glossy}"), checkered.into(), lamp_lit.into()] {
        folder.write("scene.pov", format!("{stage} {scene}"));
        let job = "render scene.pov --size 48x36 --integrator path --backend gpu";
        folder.run(&format!("{job} --samples 1024 --seed 1 -o converged.png"));
        let squared_error = |options: String| {
            folder.run(&format!("{job} {options} -o out.png"));
            let (ours, converged) = (folder.picture("out.png"), folder.picture("converged.png"));
            ours.iter()
                .zip(converged.iter())
                .map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2))
                .sum::<u32>()
        };
        for samples in [4, 16, 64] {
            let [before, after] = ["", "--denoise"]
                .map(|denoise| squared_error(format!("--samples {samples} {denoise}")));
            assert!(after <= before, "from {before} to {after} at {samples} samples of {scene}");
        }
    }
}

#[test]
fn the_gpu_answers_the_ray_queries_of_surfaces_on_a_path() {
    let folder = Folder::new();
    folder.write(
        "asks.pi",
        "viewpoint { from <0, 3, -6> at <0, 0, 0> angle 40 resolution 16, 16 } light <4, 6, -4>
        background <0.2, 0.3, 0.8>
        object { sphere <0, 1, 0>, 1 texture { surface { color <0, 1, 0> ambient 0.3 diffuse 0.6 } } }
        object { disc <0, 0, 0>, <0, 1, 0>, 4 texture { special surface { ambient 0.5 diffuse 0.4
            color visible(W, <-3, 5, 3>) * <0.6, 0, 0> + 0.5 * trace(W, <0, 1, 0.2>) } } }",
    );
    for backend in ["cpu", "gpu"] {
        folder.run(&format!(
            "render asks.pi --integrator path --samples 64 --backend {backend} -o {backend}.png"
        ));
    }
    assert!(folder.distance("cpu.png", "gpu.png") < 0.5);
}

#[test]
fn passes_describe_what_is_in_view() {
    let folder = under_a_sky();
    let path = "--integrator path --samples 4";
    for (backend, profile, how) in [
        ("cpu", "", path),
        ("gpu", "", path),
        ("gpu", "hardware", path),
        ("cpu", "", ""),
        ("gpu", "hardware", ""),
    ] {
        let job =
            format!("render ball.pov --size 65x49 {how} --passes -o out.exr --backend {backend}");
        messages(0, &folder.command(&job).env("QUARTICA_PROFILE", profile).output().unwrap());
        let layer = read_first_flat_layer_from_file(folder.path("out.exr")).unwrap().layer_data;
        let value = |name: &str, row: usize| {
            let channel = layer.channel_data.list.iter().find(|channel| channel.name == *name);
            channel.unwrap().sample_data.value_by_flat_index(row * 65 + 32).to_f32()
        };
        // The middle of the ball, which faces the camera.
        let away = 17_f32.sqrt();
        for (name, expected) in
            [("Z", away - 1.0), ("albedo.G", 0.24), ("normal.Y", 1.0 / away), ("label", 0.0)]
        {
            assert!(
                (value(name, 24) - expected).abs() < 0.02,
                "{backend}: {name} is {}",
                value(name, 24)
            );
        }
        // The light is the first object.
        assert_eq!([0, 24, 48].map(|row| value("object", row)), [0.0, 2.0, 3.0]);
    }
}

#[test]
fn a_stop_of_exposure_doubles_the_light() {
    let folder = under_a_sky();
    let sky = |stops: &str| {
        folder.run(&format!("render ball.pov --size 4x4 -o out.hdr --exposure {stops}"));
        image::open(folder.path("out.hdr")).unwrap().into_rgb32f()[(0, 0)][0]
    };
    assert_eq!(sky("1"), 2.0 * sky("0"));
}

#[test]
fn a_time_limit_ends_a_job_that_nothing_else_would() {
    let folder = under_a_sky();
    folder.run(&format!("{PATH} --time 0.2 -o out.png"));
    assert!(folder.picture("out.png").rows().all(|mut row| row.any(|pixel| pixel[0] > 0)));
}

#[test]
fn what_cannot_be_done_is_refused_before_tracing() {
    let folder = under_a_sky();
    assert!(folder.expect(2, &format!("{PATH} --passes -o out.png")).contains(".exr"));
    assert!(folder.expect(2, "render ball.pov --time 1").contains("--integrator path"));
    folder.expect(2, &format!("{PATH} --samples 0"));
    let mut command = folder.command(&format!("{PATH} --denoise=oidn"));
    let output = command.env("QUARTICA_OIDN", folder.path("absent.so")).output().unwrap();
    assert!(crate::folder::messages(3, &output).contains("Open Image Denoise"));
    assert_eq!(folder.listing(), "ball.pov");
}
