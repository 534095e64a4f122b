//! The real window on a virtual screen, driven with xdotool and compared with `render`.

use std::process::Command;
use std::time::Duration;

use image::{Rgba, RgbaImage, imageops};

use crate::desktop::{Process, Window, wait_until};
use crate::driver::{DEVICE_LOST, Driver, NEVER, OUT_OF_DATE, SURFACE_LOST, TIMEOUT};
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
    finished(folder, folder.command(&format!("view {OPTIONS} {arguments}")))
}

/// Likewise for any command.
fn finished(folder: &Folder, command: Command) -> Window<'_> {
    let window = Window::open(folder, command);
    window.wait_for_title("finished");
    window.xdotool("key h key h");
    window
}

/// Prints the camera of a POV-Ray scene, and gives its text.
fn camera(folder: &Folder, window: &Window) -> String {
    let known = folder.read("printed").len();
    window.xdotool("key c");
    let printed = || String::from_utf8(folder.read("printed")[known..].into()).unwrap();
    wait_until("the camera is printed", || printed().ends_with("}\n"));
    printed()
}

/// The vector that follows a word.
fn vector(text: &str, word: &str) -> [f64; 3] {
    let rest = text.split_once(&format!("{word} <")).unwrap_or_else(|| panic!("{text}")).1;
    let mut numbers = rest.split([',', '>']).map(|number| number.trim().parse().unwrap());
    std::array::from_fn(|_| numbers.next().unwrap())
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
        window.wait_for_exactly(&first);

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
        window.close_with("key Escape");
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
        |pixel: &&Rgba<u8>| (100..140).contains(&pixel[0]) && pixel[1] < 30 && pixel[2] < 30;
    wait_until("the error's panel shows", || {
        window.screenshot(320, 240).pixels().filter(is_alarm).count() > 5000
    });
    assert!(
        window.shows(&imageops::crop_imm(&green, 0, 0, 320, 60).to_image()),
        "the last picture stays"
    );

    folder.write("parts/box.inc", coloured("z"));
    window.wait_for_picture(&rendered(&folder, "pasted.pov"));
    window.close_with("key ctrl+q");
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

    window.xdotool("windowunmap --sync WINDOW");
    wait_until("the window is gone", || !window.shows(&picture));
    window.xdotool("windowmap --sync WINDOW");
    window.wait_for_picture(&picture);

    window.xdotool("windowsize WINDOW 1 1 windowunmap --sync WINDOW windowmap --sync WINDOW windowsize WINDOW 600 360");
    let mut framed = RgbaImage::from_pixel(600, 360, Rgba([31, 31, 31, 255]));
    imageops::replace(&mut framed, &rendered(&folder, "ball.pov --size 480x360"), 60, 0);
    window.wait_for_picture(&framed);

    window.wait_for_title("finished");
    std::thread::sleep(Duration::from_millis(300));
    let before = ticks(&window.program);
    std::thread::sleep(Duration::from_secs(1));
    assert!(ticks(&window.program) <= before + 1, "a finished window uses the processor");
    window.close_with("windowclose WINDOW");
}

#[test]
fn the_window_has_the_levels_of_the_file_under_any_curve() {
    let folder = Folder::new();
    // This grey is a hair below the step to level 179, and f32 arithmetic would round it up.
    let old = BALL.replace("#version 3.7;\nglobal_settings { assumed_gamma 1 }", "#version 3.5;");
    let scenes = [
        old + "background { rgb 0.7 }",
        BALL.replace("gamma 1", "gamma 2.2"),
        BALL.replace("gamma 1", "gamma srgb"),
    ];
    for options in ["", "--exposure 1.5 --filmic"] {
        folder.write("a.pov", BALL);
        let window = view(&folder, &format!("a.pov {options}"));
        for scene in &scenes {
            save(&folder, "a.pov", scene);
            let picture = rendered(&folder, &format!("a.pov {options}"));
            match options {
                "" => window.wait_for_exactly(&picture),
                _ => window.wait_for_picture(&picture),
            }
        }
    }
}

#[test]
fn a_rough_picture_shows_while_a_slow_one_is_traced() {
    let folder = Folder::new();
    let command = folder.command(&format!("view {OPTIONS} ball.pov --antialias 256"));
    let window = Window::open(&folder, command);
    window.xdotool("key h key h");
    window.wait_for_picture(&rendered(&folder, "ball.pov --antialias off"));
    window.wait_for_title("tracing");
    window.close_with("key Escape");
}

#[test]
fn held_keys_fly_each_way_and_f_frames_the_scene() {
    let folder = Folder::new();
    let scene = BALL.replace("<0, 1, -4> look_at 0", "<0, 0, -4> look_at 0");
    folder.write("a.pov", &scene);
    let window = view(&folder, "a.pov");
    let ways = [
        ("d", 0, 1.0),
        ("a", 0, -1.0),
        ("q", 1, -1.0),
        ("e", 1, 1.0),
        ("w", 2, 1.0),
        ("s", 2, -1.0),
    ];
    for (key, axis, sign) in ways {
        window.xdotool(&format!("key r keydown {key}"));
        let travel = || {
            let [x, y, z] = vector(&camera(&folder, &window), "location");
            [x, y, z + 4.0]
        };
        wait_until(&format!("`{key}` flies"), || travel()[axis] * sign > 0.2);
        window.xdotool(&format!("keyup {key}"));
        let stop = travel();
        assert!((0..3).all(|other| other == axis || stop[other].abs() < 1e-6), "{key}: {stop:?}");
        assert_eq!(travel(), stop, "the camera flies on after `{key}`");
    }
    folder.write("pasted.pov", scene + &camera(&folder, &window));
    window.wait_for_picture(&rendered(&folder, "pasted.pov"));

    window.xdotool("key r keydown d sleep 0.2 keyup d key f");
    let [x, y, z] = vector(&camera(&folder, &window), "location");
    // The ball around the sphere's box has the radius sqrt(3), and half the view has the sine 1 / sqrt(5).
    assert!(x.hypot(y) < 0.01 && (1.0..1.1).contains(&(-z / 15f64.sqrt())), "{x} {y} {z}");
}

#[test]
fn a_click_with_control_puts_the_focus_there() {
    let folder = Folder::new();
    let lens = "<0, 0, -4> look_at 0 aperture 0.3 blur_samples 8 focal_point 20 * z";
    let scene = BALL.replace("<0, 1, -4> look_at 0", lens);
    folder.write("a.pov", &scene);
    let window = view(&folder, "a.pov");
    window.xdotool("mousemove 160 120 keydown ctrl click 1 keyup ctrl");
    window.wait_for_print(
        "hit at <0, 0, -1>\nsphere { clock * x, 1 pigment { rgb <1, 0.4, 0.1> } }\n",
    );
    let text = camera(&folder, &window);
    assert!((vector(&text, "focal_point")[2] + 1.0).abs() < 1e-6, "{text}");
    folder.write("pasted.pov", scene + &text);
    window.wait_for_picture(&rendered(&folder, "pasted.pov"));
    assert!(!window.shows(&rendered(&folder, "a.pov")));
}

#[test]
fn the_window_follows_an_image_and_answers_while_a_scene_is_read() {
    let folder = Folder::new();
    let paint = |colour| {
        RgbaImage::from_pixel(2, 2, Rgba(colour)).save(folder.path("draft.png")).unwrap();
        std::fs::rename(folder.path("draft.png"), folder.path("map.png")).unwrap();
    };
    paint([255, 0, 0, 255]);
    folder.write("a.pov", BALL.replace("rgb <1, 0.4, 0.1>", "image_map { png \"map.png\" }"));
    let window = view(&folder, "a.pov");
    paint([0, 0, 255, 255]);
    let blue = rendered(&folder, "a.pov");
    window.wait_for_picture(&blue);

    save(&folder, "a.pov", "#for (I, 1, 1e5) #for (J, 1, 1e5) #end #end");
    window.wait_for_title("reading");
    window.xdotool("click 5");
    folder.write(
        "pasted.pov",
        BALL.replace("rgb <1, 0.4, 0.1>", "rgb z") + &camera(&folder, &window),
    );
    window.wait_for_picture(&rendered(&folder, "pasted.pov"));
    window.wait_for_title("reading");
    save(&folder, "a.pov", BALL);
    window.wait_for_title("finished");
}

#[test]
fn numbers_compile_nothing_and_the_window_answers_while_a_shape_does() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    let arguments = format!("view {OPTIONS} ball.pov");
    let window = finished(&folder, driver.command(&arguments, "vkCreateComputePipelines", NEVER));
    driver.hang_during(|| {
        let scene = BALL
            .replace("0.4, 0.1", "0.2, 0.9")
            .replace("x, 1", "x, 0.7")
            .replace("<3, 5", "<-2, 4");
        save(&folder, "ball.pov", &scene.replace("<0, 1, -4>", "<1, 2, -5>"));
        let picture = rendered(&folder, "ball.pov");
        window.wait_for_picture(&picture);

        save(&folder, "ball.pov", &format!("{BALL}torus {{ 1.5, 0.2 pigment {{ rgb y }} }}"));
        window.wait_for_title("compiling");
        std::thread::sleep(Duration::from_millis(500));
        window.xdotool("key h");
        wait_until("the overlay shows", || !window.shows(&picture));
        window.xdotool("key h key h");
        window.wait_for_picture(&picture);
        window.wait_for_title("compiling");
    });
    window.wait_for_picture(&rendered(&folder, "ball.pov"));
}

#[test]
fn the_window_and_the_tracer_need_only_one_device() {
    let folder = Folder::new();
    let arguments = format!("view {OPTIONS} ball.pov");
    let window =
        finished(&folder, Driver::new(&folder).command(&arguments, "vkCreateDevice", 2..=99));
    window.wait_for_picture(&rendered(&folder, "ball.pov"));
}

#[test]
fn an_adapter_that_cannot_present_still_traces() {
    let folder = Folder::new();
    let (driver, picture) = (Driver::new(&folder), rendered(&folder, "ball.pov"));
    let command = |adapter: u32| {
        let arguments = format!("view {OPTIONS} ball.pov --adapter {adapter}");
        driver.command(&arguments, "vkGetPhysicalDeviceSurfaceSupportKHR", 1..=u32::MAX)
    };
    // The loader decides which of the two comes first.
    for mut command in [0, 1].map(command) {
        driver.add_sound_adapter(&mut command);
        finished(&folder, command).wait_for_picture(&picture);
    }
}

#[test]
fn a_lost_surface_or_device_is_replaced() {
    let folder = Folder::new();
    let driver = Driver::new(&folder);
    let cases: [(_, _, &[i32]); 3] = [
        ("gpu", "vkAcquireNextImageKHR", &[OUT_OF_DATE, TIMEOUT, SURFACE_LOST, DEVICE_LOST]),
        ("gpu", "vkQueueSubmit", &[DEVICE_LOST, DEVICE_LOST]),
        ("cpu", "vkAcquireNextImageKHR", &[SURFACE_LOST, DEVICE_LOST]),
    ];
    for (backend, call, results) in cases {
        let arguments = format!("view ball.pov --size 320x240 --backend {backend}");
        let window = finished(&folder, driver.command(&arguments, call, NEVER));
        for (step, &result) in (1..).zip(results) {
            let stops = 0.5 * f64::from(step);
            folder.run(&format!(
                "render ball.pov --size 320x240 --backend {backend} --exposure {stops}"
            ));
            driver.fail_once(result, || _ = window.xdotool("key plus"));
            window.wait_for_picture(&folder.picture("ball.png"));
            window.wait_for_title("finished");
        }
        window.close_with("key Escape");
    }
}

#[test]
fn what_polyray_draws_over_its_picture_grows_with_the_window() {
    let folder = Folder::new();
    folder.write("a.pi", format!("{POLYRAY}draw 0, 1, 1, <-1.5, 0, 2 * u - 1>, <1, 0, 0>\n"));
    let window = view(&folder, "a.pi");
    let middle_of_line = |picture: &RgbaImage| {
        let is_red = |x: &u32| picture[(*x, picture.height() / 2)] == Rgba([255, 0, 0, 255]);
        (0..picture.width()).find(is_red)
    };
    let column = middle_of_line(&rendered(&folder, "a.pi")).unwrap();
    window.xdotool("windowsize WINDOW 640 480");
    wait_until("the line is in its place", || {
        window.xdotool("getwindowname WINDOW").contains("finished")
            && middle_of_line(&window.screenshot(640, 480)) == Some(2 * column)
    });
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
fn an_animation_steps_plays_starts_again_and_pauses() {
    let folder = Folder::new();
    let window = view(&folder, "ball.pov --frames 1..3 --fps 2");
    window.xdotool("key period key period key comma");
    window.wait_for_picture(&rendered(&folder, "ball.pov --clock 0.5"));
    window.xdotool("key space");
    window.wait_for_title("frame 3");
    window.wait_for_title("frame 1");

    window.xdotool("key space sleep 0.3");
    window.wait_for_title("finished");
    let paused = window.xdotool("getwindowname WINDOW");
    for _ in 0..6 {
        assert_eq!(window.xdotool("sleep 0.2 getwindowname WINDOW"), paused);
    }
}

#[test]
fn povrays_display_shows_the_picture_and_waits_for_a_key() {
    let folder = Folder::new();
    let window = Window::open(&folder, folder.command("povray ball.pov +W320 +H240 +D +P"));
    window.wait_for_title("finished");
    window.wait_for_picture(&folder.picture("ball.png"));
    window.close_with("key q");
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
