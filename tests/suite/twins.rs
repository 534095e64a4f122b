//! Every scene in `scenes` gives the same picture on the GPU as on the f64 CPU tracer.

use std::path::{Path, PathBuf};

use image::RgbaImage;

use crate::difference::Difference;
use crate::folder::{Folder, messages, was_drawn};

fn scenes_in(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let is_scene = |path: &PathBuf| {
        path.extension().is_some_and(|kind| ["pov", "pi", "mi"].iter().any(|known| kind == *known))
    };
    let mut scenes: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(is_scene).collect();
    scenes.sort();
    assert!(!scenes.is_empty(), "{folder} has no scenes");
    scenes
}

fn render(scene: &Path, backend: &str, profile: &str) -> Option<RgbaImage> {
    let folder = Folder::new();
    let mut command = folder
        .command(&format!("render -o out.png --size 96x72 --antialias off --backend {backend}"));
    command.env("QUARTICA_PROFILE", profile);
    if std::fs::read(scene).unwrap().windows(6).any(|word| word == b"_frame") {
        command.args(["--frame", "1"]);
    }
    let is_drawn = was_drawn(&command.arg(scene).output().unwrap());
    // Only the README's scene is too heavy for an old lavapipe.
    assert!(is_drawn || scene.ends_with("scenes/quartics.pov"), "{} was refused", scene.display());
    is_drawn.then(|| folder.picture("out.png"))
}

fn compare_all(folder: &str, profile: &str) {
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let compare = |scene: &PathBuf| {
        let (cpu, gpu) = (render(scene, "cpu", profile).unwrap(), render(scene, "gpu", profile)?);
        assert!(
            cpu.pixels().any(|pixel| pixel != cpu.get_pixel(0, 0)),
            "{} is blank",
            scene.display()
        );
        let fault = Some(Difference::between(&cpu, &gpu)).filter(|found| !found.is_rounding())?;
        let name = scene.file_name().unwrap().to_string_lossy();
        cpu.save(kept.join(format!("{name}.cpu.png"))).unwrap();
        gpu.save(kept.join(format!("{name}.gpu{profile}.png"))).unwrap();
        Some(format!("{name}: {fault:?}"))
    };
    let faults: Vec<_> = scenes_in(folder).iter().filter_map(compare).collect();
    assert!(faults.is_empty(), "{}\nThe pictures are in {}", faults.join("\n"), kept.display());
}

#[test]
fn the_tracers_agree_on_each_feature() {
    compare_all("scenes/features", "");
}

#[test]
fn the_tracers_agree_on_each_example() {
    for folder in ["scenes", "scenes/polyray", "scenes/bench"] {
        compare_all(folder, "");
    }
}

#[test]
fn the_tracers_agree_on_each_feature_under_the_hardware_profile() {
    compare_all("scenes/features", "hardware");
}

#[test]
fn the_tracers_agree_on_each_example_under_the_hardware_profile() {
    for folder in ["scenes", "scenes/polyray", "scenes/bench"] {
        compare_all(folder, "hardware");
    }
}

#[test]
fn the_tracers_agree_on_shapes_that_are_millions_of_units_out() {
    let stage = |at: &str| {
        format!(
            "camera {{ location {at} + <2, 3, -4> look_at {at} }} light_source {{ {at} + <9, 9, -3> rgb 1 }}"
        )
    };
    // The outline of a cone is its section at the height 1.
    let cone = "#declare H = 3e6; #declare C = <2e6, -1e6>;
        prism { conic_sweep H - 1, H + 1, 4, (C + <-1, -1>) / H, (C + <1, -1>) / H, (C + <0, 1>) / H, (C + <-1, -1>) / H
            pigment { rgb 1 } }";
    let function = "viewpoint { from <3000000.5, 2, -4> at <3000000, 0, 0> } light <3000009, 9, -9>
        object { function (x - 3000000)^2 + y^2 + 2 * z^2 - 1 bounding_box <2999998, -2, -2>, <3000002, 2, 2> }";
    let folder = Folder::new();
    folder.write("cone.pov", stage("<2e6, 3e6, -1e6>") + cone);
    folder.write("function.pi", function);
    let penrose = |number| {
        let floor = format!(
            "plane {{ y, 0 pigment {{ tiling {number} scale 0.5 }} finish {{ ambient 0.6 }} }}"
        );
        stage("<7e6, 0, -3e6>") + &floor
    };
    let waist = "intersection { quadric { <1, -0.4, 1>, 0, 0, -0.5 } box { -1.5, 1.5 } pigment { rgbt <1, 1, 1, 0.4> }
        translate <8e6, 1e2, -9e6> }";
    folder.write("quadric.pov", stage("<8e6, 1e2, -9e6>") + waist);
    folder.write("pentagons.pov", penrose(25));
    folder.write("rhombs.pov", penrose(27));
    for scene in ["cone.pov", "function.pi", "quadric.pov", "pentagons.pov", "rhombs.pov"]
        .map(|name| folder.path(name))
    {
        let [cpu, gpu] = ["cpu", "gpu"].map(|backend| render(&scene, backend, "").unwrap());
        assert!(cpu.pixels().filter(|pixel| pixel[0] > 30).count() > 100, "{scene:?}");
        let difference = Difference::between(&cpu, &gpu);
        assert!(difference.is_rounding(), "{scene:?}: {difference:?}");
    }
}

/// So many objects are flattened and packed in runs, on all cores.
#[test]
fn the_tracers_agree_on_thousands_of_different_objects() {
    let scene = "camera { orthographic location <78, 58, -9> right 160 * x up 120 * y } light_source { <0, 900, -2000> rgb 1 }
        #declare Sheet = mesh { triangle { <-2, -2, -1>, <2, -2, -1>, <0, 2, -1> } }
        #for (I, 0, 1199)
            #for (J, 0, 9)
                difference { box { -1.7, 1.7 } sphere { -1.7 * z, 1 + J / 99 } translate <4 * mod(I, 40), 4 * div(I, 40), 5 * J>
                    pigment { #if (I < 700) gradient x #else bozo #end scale 9 color_map { [0 rgb <I / 1200, 1, 0>] [1 rgb z] } } }
            #end
            #if (mod(I, 500) = 499)
                object { Sheet pigment { function { x / 2 + I } } scale 4 translate <I / 9, 60, 0> }
            #end
        #end";
    let folder = Folder::new();
    folder.write("many.pov", scene);
    let [cpu, gpu] =
        ["cpu", "gpu"].map(|backend| render(&folder.path("many.pov"), backend, "").unwrap());
    assert!(cpu.pixels().filter(|pixel| pixel[1] > 30).count() > 2000);
    let difference = Difference::between(&cpu, &gpu);
    assert!(difference.is_rounding(), "{difference:?}");
}

#[test]
fn the_statistics_name_the_profile() {
    let folder = Folder::new();
    let run = |profile| {
        let mut command = folder.command("render ball.pov --size 8x6 --backend gpu --stats s.json");
        command.env("QUARTICA_PROFILE", profile).output().unwrap()
    };
    messages(0, &run("hardware"));
    let stats: serde_json::Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
    assert_eq!(stats["profile"], "hardware");
    assert!(messages(3, &run("hardwear")).contains("QUARTICA_PROFILE"));
}
