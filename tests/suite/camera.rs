//! The camera from outside, against the same moves written in the scene.

use crate::folder::Folder;

/// Three coloured balls whose box is centred on the origin, with `camera` and `rest` around them.
fn scene(camera: &str, rest: &str) -> String {
    format!(
        "#version 3.7; global_settings {{ assumed_gamma 1 }} camera {{ {camera} }} {rest}
        #default {{ finish {{ ambient 0.3 }} }}
        sphere {{ <-1, -0.5, -0.6>, 0.5 pigment {{ red 1 }} }} sphere {{ <1, 0, 0>, 0.5 pigment {{ green 1 }} }}
        sphere {{ <0, 0.5, 0.6>, 0.5 pigment {{ blue 1 }} }}"
    )
}

const LIGHT: &str = "light_source { <3, 5, -8> rgb 1 }";
const FLOOR: &str =
    "light_source { <3, 5, -8> rgb 1 } box { <-20, -2, -4>, <20, -1.9, 30> pigment { rgb 0.5 } }";

#[track_caller]
fn assert_alike(first: String, options: &str, second: String) {
    let folder = Folder::new();
    folder.write("first.pov", first);
    folder.write("second.pov", second);
    folder.run(&format!("render first.pov --size 48x36 --antialias off {options}"));
    folder.run("render second.pov --size 48x36 --antialias off");
    folder.run("render first.pov --size 48x36 --antialias off -o unmoved.png");
    assert!(folder.distance("first.png", "second.png") < 0.1, "{options}");
    assert!(folder.distance("first.png", "unmoved.png") > 1.0, "{options} changes nothing");
}

#[test]
fn the_camera_orbits_to_its_right_and_rises_in_scenes_of_either_hand() {
    for (right, turn) in [("right 4/3 * x", -40), ("right -4/3 * x", 40)] {
        let camera = format!("location -5 * z {right}");
        let moved = format!("{camera} rotate <25, {turn}, 0>");
        assert_alike(scene(&camera, FLOOR), "--orbit 40 --elevation 25", scene(&moved, FLOOR));
    }
}

#[test]
fn lights_may_follow_and_a_backdrop_always_does() {
    let rig = |turn| {
        format!(
            "union {{ {LIGHT} rotate {turn} * y }} plane {{ z, 3 pigment {{ rgb 1 }} rotate {turn} * y }}"
        )
    };
    let (near, far) =
        (scene("location -5 * z", &rig(0)), scene("location -5 * z rotate 170 * y", &rig(170)));
    assert_alike(near, "--orbit -170 --lights-follow", far);
}

#[test]
fn zooming_and_fitting_change_only_the_view() {
    for kind in ["perspective", "orthographic"] {
        let camera = |width: f64, height: f64| {
            scene(
                &format!(
                    "{kind} location -5 * z direction 4 * z right {width} * x up {height} * y"
                ),
                LIGHT,
            )
        };
        assert_alike(camera(8.0, 6.0), "--zoom 2", camera(4.0, 3.0));
        assert_alike(camera(3.0, 3.0), "--fit", camera(4.0, 3.0));
        assert_alike(camera(4.0, 2.0), "--fit", camera(4.0, 3.0));
    }
}

#[test]
fn one_side_keeps_the_cameras_proportions_and_a_stretch_is_noted() {
    let folder = Folder::new();
    folder.write("wide.pov", scene("location -5 * z right 2 * x", LIGHT));
    for (arguments, size) in [
        ("wide.pov --size 40", (40, 20)),
        ("wide.pov --size x9", (18, 9)),
        ("ball.pov --size 40", (40, 30)),
    ] {
        assert!(!folder.run(&format!("render {arguments} -o out.png")).contains("stretches"));
        assert_eq!(folder.picture("out.png").dimensions(), size);
    }
    assert!(folder.run("render wide.pov --size 20x20").contains("20x10"));
    assert!(!folder.run("render wide.pov --size 20x20 --fit").contains("stretches"));
}

#[test]
fn a_turntable_reads_its_scene_once() {
    let folder = Folder::new();
    folder.write("a.pov", scene("location -5 * z", &format!("{LIGHT} #debug \"reading\\n\"")));
    assert_eq!(folder.run("render a.pov --size 24x18 --turntable 4").matches("reading").count(), 1);
    folder.run("render a.pov --size 24x18 --orbit 270 -o last.png");
    folder.run("render a.pov --size 24x18 --turntable 4 --frame 4 -o one.png");
    assert_eq!(
        [folder.read("a004.png"), folder.read("one.png")],
        [folder.read("last.png"), folder.read("last.png")]
    );
    assert!(!folder.path("a005.png").exists() && folder.distance("a001.png", "a003.png") > 1.0);
}

#[test]
fn the_originals_command_lines_take_our_options_also_from_the_environment() {
    let folder = Folder::new();
    let options = "--integrator=path --samples=2 --exposure=-1 --orbit=30 --size=24";
    folder.run(&format!("render ball.pov {options} -o ours.png"));
    folder.run(&format!("povray +Iball.pov +W10 +H10 -D +Oline.png {options}"));
    let spaced = options.replace('=', " ");
    let mut command = folder.command("povray +Iball.pov -D +Ovariable.png");
    assert!(command.env("QUARTICA_OPTIONS", &spaced).output().unwrap().status.success());
    assert!(
        folder
            .command("render ball.pov")
            .env("QUARTICA_OPTIONS", &spaced)
            .output()
            .unwrap()
            .status
            .success()
    );
    for other in ["line.png", "variable.png", "ball.png"] {
        assert_eq!(folder.distance("ours.png", other), 0.0, "{other}");
    }
    folder.write(
        "a.pi",
        "viewpoint { from <0, 0, -4> at <0, 0, 0> aspect 2 } object { sphere <0, 0, 0>, 1 }",
    );
    folder.run("polyray a.pi --size=20 --zoom=2");
    assert_eq!(folder.picture("out.tga").dimensions(), (20, 10));
    let failed = folder
        .command("povray +Iball.pov")
        .env("QUARTICA_OPTIONS", "--orbit=much")
        .output()
        .unwrap();
    assert!(crate::folder::messages(1, &failed).contains("QUARTICA_OPTIONS"));
}

#[test]
fn render_takes_an_ini_file_below_its_own_options() {
    let folder = Folder::new();
    folder.write("job/scene.pov", crate::folder::BALL);
    folder.write(
        "job/a.ini",
        "Input_File_Name=scene.pov\nWidth=20\nHeight=15\nClock=0.5\nOutput_File_Name=ini.png\n",
    );
    folder.run("render job/a.ini");
    folder.run("render ball.pov --size 20x15 --clock 0.5 --antialias off");
    assert_eq!(folder.distance("ini.png", "ball.png"), 0.0);
    folder.run("render job/a.ini --size 32 -o larger.png");
    assert_eq!(folder.picture("larger.png").dimensions(), (32, 24));
    assert!(folder.expect(2, "render absent.ini").contains("absent.ini"));
}
