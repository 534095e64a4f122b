//! Zero, huge, infinite and undefined numbers in every place: refused or rendered, but never a hang.

use std::time::{Duration, Instant};

use quartica::{Job, Monitor};

use crate::folder::{BALL, Folder, messages};

/// Far longer than compiling the largest kernel takes.
const PATIENCE: Duration = Duration::from_secs(400);

const PRELUDE: &str = "#declare Inf = 1e308 * 10; #declare NaN = Inf - Inf;\n";
const VALUES: [&str; 8] = ["0", "-1", "1e-300", "1e-30", "1e30", "1e300", "Inf", "NaN"];

/// `?` stands for each of the values.
const SHAPES: &str = "
    sphere { 0, ? }
    sphere { ?, 1 }
    sphere { 0, 1 scale <1, ?, 1> }
    sphere { 0, 1 rotate ? }
    box { 0, ? }
    cone { 0, ?, y, 1 }
    cylinder { 0, ? * y, 1 }
    disc { 0, ? * y, 1 }
    plane { ? * y, -2 }
    triangle { 0, x, ? * y }
    mesh { triangle { 0, x, ? * y } triangle { 0, x, z } inside_vector ? }
    quadric { ?, 0, 1, -1 }
    torus { ?, 0.2 }
    torus { 1, ? }
    superellipsoid { <?, 1> }
    blob { threshold ? sphere { 0, 1, 1 } }
    blob { sphere { 0, ?, 2 } cylinder { 0, y, 1, ? } }
    lathe { 3, <0, 0>, <?, 1>, <1, ?> }
    prism { 0, ?, 4, <0, 0>, <1, 0>, <?, 1>, <0, 0> }
    sphere_sweep { b_spline 4, 0, 1, x, ?, ? * y, 1, z, 1 }
    poly { 2, <?, 0, 0, 0, 1, 0, 0, 1, 0, -1> }
    isosurface { function { x * x + y * y + z * z - ? } }
    isosurface { function { x } max_gradient ? }
    isosurface { function { x } accuracy ? }
    julia_fractal { <?, 0, 0, 0> max_iteration 4 }
    difference { box { -1, 1 } sphere { 0, ? } }";

const SURFACES: &str = "
    pigment { bozo scale ? }
    pigment { marble turbulence ? frequency ? }
    pigment { crackle translate ? }
    pigment { checker warp { repeat ? * x } }
    pigment { mandel 20 translate ? }
    pigment { rgb ? } normal { bumps ? }
    pigment { rgb 1 } finish { reflection ? specular 1 roughness ? }
    pigment { rgbf ? } interior { ior ? fade_distance ? fade_power ? }
    pigment { rgbt 1 } hollow interior { media { emission 1 absorption ? } }";

const VIEWS: &str = "
    camera { location ? }
    camera { direction ? * z }
    camera { orthographic right ? * x }
    light_source { ? rgb 1 fade_distance ? fade_power 2 }";

/// Every way of filling in a line of `templates` that the reader accepts.
fn accepted(folder: &Folder, templates: &str, wrap: fn(&str) -> String) -> Vec<String> {
    let lines = templates
        .trim()
        .lines()
        .flat_map(|line| VALUES.map(|value| wrap(&line.replace('?', value))));
    let reads = |line: &String| {
        folder.write("line.pov", format!("{BALL}{PRELUDE}{line}"));
        Job::new(folder.path("line.pov")).check(&Monitor::default()).is_ok()
    };
    let accepted: Vec<String> = lines.filter(reads).collect();
    assert!(accepted.len() > templates.lines().count(), "the templates have faults of their own");
    accepted
}

/// Renders each of `frames` on both back ends, as one animation so that they can share kernels.
fn render(folder: &Folder, frames: &[String]) {
    let case = |(number, text)| format!("#if (frame_number = {number})\n{text}\n#end\n");
    let cases: String = frames.iter().enumerate().map(case).collect();
    folder.write("all.pov", format!("{BALL}{PRELUDE}{cases}"));
    render_frames(folder, frames.len());
}

fn render_frames(folder: &Folder, count: usize) {
    for backend in ["cpu", "gpu"] {
        let last = count - 1;
        let job = format!(
            "render all.pov --size 8x6 --antialias off --frames 0..{last} --backend {backend}"
        );
        let log = std::fs::File::create(folder.path("log")).unwrap();
        let (mut child, started) =
            (folder.command(&job).stderr(log).spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && started.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(20));
        }
        child.kill().unwrap();
        let output = std::process::Output {
            stderr: folder.read("log"),
            ..child.wait_with_output().unwrap()
        };
        messages(0, &output);
    }
}

#[test]
fn shapes() {
    let folder = Folder::new();
    render(&folder, &[accepted(&folder, SHAPES, str::to_owned).join("\n")]);
}

#[test]
fn surfaces() {
    let folder = Folder::new();
    let surfaces = accepted(&folder, SURFACES, |surface| format!("sphere {{ 0, 0.25 {surface} }}"));
    // One ball in front of each pixel.
    let place = |(index, ball): (usize, &String)| {
        format!(
            "object {{ {ball} translate <{} * 0.5 - 1.75, {} * 0.5 - 1.25, 3> }}",
            index % 8,
            index / 8 % 6
        )
    };
    let frames = surfaces
        .chunks(48)
        .map(|balls| balls.iter().enumerate().map(place).collect::<Vec<_>>().join("\n"));
    let stage = "camera { orthographic location 2 * z right 4 * x up 3 * y } light_source { 2 * z rgb 1 }\n";
    render(&folder, &frames.map(|balls| format!("{stage}{balls}")).collect::<Vec<_>>());
}

#[test]
fn views() {
    let folder = Folder::new();
    render(&folder, &accepted(&folder, VIEWS, str::to_owned));
}

/// So far from its tree, a ray is blurred over every box, even those of unused children.
#[test]
fn a_speck_far_away() {
    let scene = "camera { orthographic location -5 * z right 1e-9 * x up 1e-9 * y }
        light_source { 2e9 * <1, 1, -1> rgb 1 } plane { -z, 0 pigment { rgb 1 } }
        sphere { 1e9 * <1, 1, -1> + 200 * x, 1 }";
    let folder = Folder::new();
    folder.write("all.pov", scene);
    render_frames(&folder, 1);
}
