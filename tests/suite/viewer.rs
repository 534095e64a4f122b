//! The real window on a virtual screen, driven with xdotool and compared with `render`.

use std::time::Duration;

use image::RgbaImage;

use crate::desktop::{Process, Window, wait_until};
use crate::folder::{BALL, Folder};

const OPTIONS: &str = "--backend gpu --size 320x240";

/// Right-handed, with z up.
const POLYRAY: &str =
    "viewpoint { from <1, -5, 2> at <0, 0, 0> up <0, 0, 1> angle 40 aspect -4 / 3 }
light <3, -5, 5>
object { sphere <0, 0, 0>, 1 }
object { box <1, 0, -1>, <2, 1, 0> }
";

/// The camera is inside a group that is moved itself.
const MENTAL_RAY: &str = r#"options "opt" end options
camera "cam" aspect 1.3333 end camera
instance "eye" "cam" transform 1 0 0 0  0 1 0 0  0 0 1 0  0 -1 -3 1 end instance
instgroup "crane" "eye" end instgroup
instance "crane_i" "crane" transform 1 0 0 0  0 1 0 0  0 0 1 0  0 0 -3 1 end instance
light "lamp" "mib_light_point" ("color" 1 1 1) origin 3 5 5 end light
instance "lamp_i" "lamp" end instance
material "clay" "mib_illum_lambert" ("diffuse" 1 0.5 0.2) end material
object "tent" visible group -2 0 1  1 0 2  2 0 -1  0 2 0  v 0 v 1 v 2 v 3  c "clay" 0 1 3  c 1 2 3 end group end object
instance "tent_i" "tent" end instance
instgroup "root" "crane_i" "lamp_i" "tent_i" end instgroup
"#;

fn rendered(folder: &Folder, arguments: &str) -> RgbaImage {
    folder.run(&format!("render {OPTIONS} {arguments} -o expected.png"));
    folder.picture("expected.png")
}

/// A view whose first picture is finished, with the overlay hidden.
fn view<'f>(folder: &'f Folder, arguments: &str) -> Window<'f> {
    let window = Window::open(folder, folder.command(&format!("view {OPTIONS} {arguments}")));
    window.wait_for_title("finished");
    window.xdotool("key h key h");
    window
}

/// Saves as many editors do: under another name, which then replaces the old file.
fn save(folder: &Folder, name: &str, text: &str) {
    folder.write("draft.tmp", text);
    std::fs::rename(folder.path("draft.tmp"), folder.path(name)).unwrap();
}

/// The processor time that a process has used, in clock ticks.
fn ticks(process: &Process) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", process.0.id())).unwrap();
    status
        .rsplit(')')
        .next()
        .unwrap()
        .split(' ')
        .skip(12)
        .take(2)
        .map(|field| field.parse::<u64>().unwrap())
        .sum()
}

#[test]
fn a_drag_moves_the_camera_and_the_printed_one_gives_that_view_in_each_language() {
    let render = "render \"root\" \"eye\" \"opt\"\n";
    let cases = [
        ("a.pov", BALL, "", "}\n"),
        ("a.pi", POLYRAY, "", "}\n"),
        ("a.mi", MENTAL_RAY, render, "end instance\n"),
    ];
    for (name, scene, ending, camera_ending) in cases {
        let folder = Folder::new();
        folder.write(name, format!("{scene}{ending}"));
        let (window, first) = (view(&folder, name), rendered(&folder, name));
        window.wait_for_picture(&first);

        window
            .xdotool("mousemove 160 120 mousedown 1 mousemove 180 130 mousemove 200 145 mouseup 1");
        window.xdotool("mousedown 2 mousemove 185 150 mouseup 2 click 5 key c");
        folder.write(
            &format!("pasted/{name}"),
            format!("{scene}{}{ending}", window.wait_for_print(camera_ending)),
        );
        window.wait_for_picture(&rendered(&folder, &format!("pasted/{name}")));
        assert!(!window.shows(&first), "the drag changed nothing in {name}");

        window.xdotool("key r");
        window.wait_for_picture(&first);
        window.close_with("Escape");
    }
}

#[test]
fn edits_appear_under_the_users_camera_and_a_broken_one_shows_its_error() {
    let folder = Folder::new();
    let scene = format!("{BALL}#include \"parts/box.inc\"\n");
    let coloured =
        |colour: &str| format!("box {{ <1, -1, 0>, <2, 0, 1> pigment {{ rgb {colour} }} }}\n");
    folder.write("a.pov", &scene);
    folder.write("parts/box.inc", coloured("x"));
    let window = view(&folder, "a.pov");
    window.xdotool("click 5 click 5 key c");
    folder.write("pasted.pov", scene + &window.wait_for_print("}\n"));

    save(&folder, "parts/box.inc", &coloured("y"));
    let green = rendered(&folder, "pasted.pov");
    window.wait_for_picture(&green);

    save(&folder, "parts/box.inc", "\nbx { 0, 1 }");
    window.wait_for_title("error");
    let is_alarm =
        |pixel: &&image::Rgba<u8>| (100..140).contains(&pixel[0]) && pixel[1] < 30 && pixel[2] < 30;
    wait_until("the error's panel shows", || {
        window.screenshot(320, 240).pixels().filter(is_alarm).count() > 5000
    });
    assert!(
        window.shows(&image::imageops::crop_imm(&green, 0, 0, 320, 60).to_image()),
        "the last picture stays"
    );

    folder.write("parts/box.inc", coloured("z"));
    window.wait_for_picture(&rendered(&folder, "pasted.pov"));
    window.close_with("ctrl+q");
}

#[test]
fn the_window_names_objects_saves_survives_changes_of_size_and_then_rests() {
    let folder = Folder::new();
    let (window, picture) = (view(&folder, "ball.pov"), rendered(&folder, "ball.pov"));
    window.xdotool("mousemove 160 120 click 1");
    window.wait_for_print("Sphere from ball.pov:5:1");

    window.xdotool("key plus");
    window.wait_for_title("finished");
    wait_until("the exposure changes", || {
        window.screenshot(320, 240)[(160, 130)][0] > picture[(160, 130)][0] + 10
    });
    window.xdotool("key 0 key ctrl+s");
    wait_until("the picture is saved", || folder.path("ball001.png").exists());
    assert!(folder.picture("ball001.png") == picture);

    window.xdotool("windowsize WINDOW 1 1 windowunmap --sync WINDOW windowmap --sync WINDOW windowsize WINDOW 480 360");
    window.wait_for_picture(&rendered(&folder, "ball.pov --size 480x360"));

    window.wait_for_title("finished");
    std::thread::sleep(Duration::from_millis(300));
    let before = ticks(&window.program);
    std::thread::sleep(Duration::from_secs(1));
    assert!(ticks(&window.program) <= before + 1, "a finished window uses the processor");
}

#[test]
fn keys_switch_to_paths_and_denoise_them() {
    let folder = Folder::new();
    let window = view(&folder, "ball.pov --samples 4");
    window.xdotool("key p");
    let noisy = rendered(&folder, "ball.pov --samples 4 --integrator path");
    window.wait_for_picture(&noisy);
    window.xdotool("key n");
    window.wait_for_picture(&rendered(&folder, "ball.pov --samples 4 --integrator path --denoise"));
    assert!(!window.shows(&noisy));
    window.xdotool("key p");
    window.wait_for_picture(&rendered(&folder, "ball.pov"));
}

#[test]
fn a_dense_screen_gets_a_ray_for_each_of_its_pixels() {
    let folder = Folder::new();
    let mut command = folder.command("view ball.pov --backend gpu --size 160x120");
    command.env("WINIT_X11_SCALE_FACTOR", "2");
    let window = Window::open(&folder, command);
    window.xdotool("key h key h");
    window.wait_for_picture(&rendered(&folder, "ball.pov"));
}

#[test]
fn an_animation_steps_plays_and_starts_again() {
    let folder = Folder::new();
    let window = view(&folder, "ball.pov --frames 1..3 --fps 2");
    window.xdotool("key period key period key comma");
    window.wait_for_picture(&rendered(&folder, "ball.pov --clock 0.5"));
    window.xdotool("key space");
    window.wait_for_title("frame 3");
    window.wait_for_title("frame 1");
}

#[test]
fn povrays_display_shows_the_picture_and_waits_for_a_key() {
    let folder = Folder::new();
    let window = Window::open(&folder, folder.command("povray ball.pov +W320 +H240 +D +P"));
    window.wait_for_title("finished");
    window.wait_for_picture(&folder.picture("ball.png"));
    window.close_with("q");
}

#[test]
fn without_a_display_view_points_to_render_and_povray_goes_on() {
    let folder = Folder::new();
    assert!(folder.expect(3, "view ball.pov").contains("`quartica render`"));
    folder.run("povray ball.pov +W32 +H24 +D +P");
    assert!(folder.path("ball.png").exists());
}

#[test]
fn render_watch_follows_edits_and_outlives_a_broken_one() {
    let folder = Folder::new();
    let mut command = folder.command("render ball.pov --size 32x24 --watch");
    let _watcher = Process(
        command.stderr(std::fs::File::create(folder.path("log")).unwrap()).spawn().unwrap(),
    );
    let wait_for_log = |text: &str| {
        wait_until(text, || String::from_utf8_lossy(&folder.read("log")).contains(text))
    };
    wait_for_log("waiting for a change");
    let first = folder.picture("ball.png");

    save(&folder, "ball.pov", &format!("{BALL}#include \"later.inc\"\n"));
    wait_for_log("ball.pov:7:");
    assert!(folder.picture("ball.png") == first);
    folder.write("later.inc", "background { rgb z }");
    wait_until("the edit is rendered", || folder.picture("ball.png") != first);
}
