//! Polyray's run-time questions and soft shadows against closed forms, on both back ends.

use image::RgbaImage;

use crate::folder::Folder;

/// A view from far away of x from 0 to 8 and y from −4 to 4, at 8 pixels to the unit.
const VIEW: &str = "viewpoint { from <4, 0, -100> at <4, 0, 0> angle 2 * degrees(atan(0.04)) resolution 64, 64 }\n";

/// Checks the red of the picture at some points (x, y), within `levels`.
#[track_caller]
fn assert_reds(scene: &str, expected: &[([f64; 2], f64)], levels: f64) {
    for backend in ["cpu", "gpu"] {
        let picture = render(scene, backend);
        for &([x, y], red) in expected {
            let found = f64::from(picture[((8.0 * x) as u32, (32.0 - 8.0 * y) as u32)][0]);
            assert!((found - 255.0 * red).abs() <= levels, "{backend}: {found} at {x}, {y}");
        }
    }
}

fn render(scene: &str, backend: &str) -> RgbaImage {
    let folder = Folder::new();
    folder.write("scene.pi", format!("{VIEW}{scene}"));
    folder.run(&format!("render scene.pi --antialias off --backend {backend}"));
    folder.picture("scene.png")
}

#[test]
fn a_spotlights_cone_fades_and_stops_behind_an_obstacle() {
    let scene = "define lamp <0, 0, 0> define reach 8
        object { box <3, 0, -2>, <3.1, 2, 2> }
        object {
            cone lamp, 0, <reach, 0, 0>, 2
            shading_flags 4
            texture { special surface {
                diffuse 0
                ambient (visible(W, lamp) == 0 ? 0 : 1 - P[0] / reach)
                transmission (visible(W, lamp) == 1 ? P[0] / reach : 1), 1
            } }
        }";
    // The ray crosses two walls, of which the first dims the second.
    let glow = |x: f64| (1.0 - x / 8.0) * (1.0 + x / 8.0);
    assert_reds(
        scene,
        &[([2.0, 0.25], glow(2.0)), ([5.0, -0.75], glow(5.0)), ([5.0, 0.75], 0.0)],
        3.0,
    );
}

#[test]
fn trace_gives_the_colour_of_what_a_ray_meets() {
    let scene = "background <0.2, 0, 0>
        object { sphere <2, 0, 20>, 1 texture { surface { ambient 0.8 diffuse 0 } } }
        object { box <0, -4, 0>, <8, 4, 1> texture { special surface {
            color trace(W + <0, 0, 2>, <0, 0, 1>) ambient 0.5 diffuse 0
        } } }";
    assert_reds(scene, &[([2.0, 0.0], 0.4), ([6.0, 0.0], 0.1)], 1.5);
}

#[test]
fn an_edge_under_an_area_light_casts_a_ramp() {
    // A sheet that only shadow rays notice is halfway to the light, so the ramp is as wide as the light.
    let wall_and_sheet = "object { disc <4, 0, 0>, <0, 0, 1>, 9 texture { surface { ambient 0 diffuse 1 } } }
        viewpoint { hither 99 } object { polygon 4, <4, -9, -50>, <4, 9, -50>, <-9, 9, -50>, <-9, -9, -50> }";
    let square = "textured_light { polygon 4, 1, 0, 0 rotate <90, 0, 0> scale <4, 1, 1> translate <2, 0, -100> }";
    // Five columns of samples, of which the outer two count half.
    let steps = [
        ([1.5, 0.0], 0.0),
        ([2.5, 0.0], 0.125),
        ([3.5, 0.0], 0.375),
        ([5.5, 0.0], 0.875),
        ([6.5, 0.0], 1.0),
    ];
    assert_reds(&format!("{wall_and_sheet} {square}"), &steps, 2.0);
    let ball = "textured_light { sphere <4, 0, -100>, 2 }";
    assert_reds(
        &format!("{wall_and_sheet} {ball}"),
        &[([1.5, 0.0], 0.0), ([4.0, 0.0], 0.5), ([6.5, 0.0], 1.0)],
        40.0,
    );
}

#[test]
fn dither_lets_a_ray_through_both_sides_or_neither() {
    for backend in ["cpu", "gpu"] {
        let picture = render("object { box <-1, -5, 0>, <9, 5, 1> dither 0.25 }", backend);
        let share = picture.pixels().filter(|pixel| pixel[0] > 0).count() as f64 / 4096.0;
        assert!((share - 0.25).abs() < 0.03, "{backend}: {share}");
    }
}

#[test]
fn the_parts_of_a_blend_are_lit_where_a_checker_moves_them() {
    let wall = |member: &str| {
        format!(
            "define matte texture {{ surface {{ ambient 0 diffuse 1 }} }} define part {member} light <4, 0, -3>
             object {{ disc <4, 0, 0>, <0, 0, 1>, 9 texture {{ checker part, part translate <4, 0, 0> }} }}"
        )
    };
    assert_reds(&wall("matte"), &[([4.0, 0.0], 1.0)], 1.5);
    // Lit at the origin, from which the light is 3 up and 4 along.
    assert_reds(&wall("texture { summed 1, matte }"), &[([4.0, 0.0], 0.6)], 1.5);
}
