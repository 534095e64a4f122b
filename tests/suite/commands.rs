//! The everyday commands: files, messages and exit statuses.

use crate::folder::{BALL, Folder, messages};

const FLAT: &str =
    "#version 3.7; global_settings { assumed_gamma 1 } background { rgb <0.5, 0, 2> }";

#[test]
fn every_format_holds_the_same_colour() {
    let folder = Folder::new();
    folder.write("flat.pov", FLAT);
    for extension in ["png", "tga", "ppm", "bmp", "jpg"] {
        folder.run(&format!("render flat.pov --size 9x7 -o flat.{extension}"));
        let pixel = folder.picture(&format!("flat.{extension}"))[(8, 6)].0;
        assert!(
            pixel.iter().zip([188, 0, 255, 255]).all(|(a, b)| a.abs_diff(b) <= 2),
            "{extension}: {pixel:?}"
        );
    }
    folder.run("render flat.pov --size 9x7 -o flat.hdr");
    assert_eq!(
        image::open(folder.path("flat.hdr")).unwrap().into_rgb32f()[(8, 6)].0,
        [0.5, 0.0, 2.0]
    );
    folder.run("render flat.pov --size 9x7 --bits 16");
    assert_eq!(
        image::open(folder.path("flat.png")).unwrap().into_rgb16()[(0, 0)].0,
        [48_192, 0, 65_535]
    );
}

#[test]
fn statistics_count_the_samples() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 10x8 --antialias 3 --stats stats.json");
    let stats: serde_json::Value = serde_json::from_slice(&folder.read("stats.json")).unwrap();
    assert_eq!(
        (&stats["backend"], &stats["samples"], &stats["primitives"]),
        (&"cpu".into(), &720.into(), &2.into())
    );
    assert!(stats["rays"].as_u64() > Some(720) && stats["seconds"]["total"].as_f64() > Some(0.0));
}

#[test]
fn a_fault_is_placed_and_traced_and_spares_the_older_picture() {
    let folder = Folder::new();
    folder.write("PARTS/PART.INC", "// A part\r\n  spere { 0, 1 }\r\n");
    folder.write("broken.pov", format!("{BALL}#include \"parts\\\\part.inc\"\n"));
    folder.write("broken.png", "older");
    let messages = folder.expect(1, "render broken.pov");
    for expected in ["PART.INC:2:3", "broken.pov:7:", "did you mean `sphere`?"] {
        assert!(messages.contains(expected), "{messages}");
    }
    assert_eq!(folder.read("broken.png"), b"older");
}

#[test]
fn each_kind_of_failure_has_its_status() {
    let folder = Folder::new();
    folder.write("loop.pov", "#while (1) #end");
    for (status, arguments) in [
        (1, "render absent.pov"),
        (1, "check ball.pov absent.pov"),
        (1, "render loop.pov --parse-timeout 0.1"),
        (2, "render ball.pov --size 0x0"),
        (2, "render ball.pov -o ball.doc"),
        (2, "render ball.txt"),
        (2, "render ball.pov --shard 1/2 -o ball.png"),
        (2, "render ball.pov --frames 1..3 --frame 9"),
        (3, "render ball.pov -o absent/ball.png"),
        (3, "render ball.pov --backend gpu --adapter nonesuch"),
    ] {
        assert!(folder.expect(status, arguments).contains("error"), "{arguments}");
    }
    assert_eq!(folder.listing(), "ball.pov loop.pov");
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_vulkan_driver_the_cpu_steps_in_unless_the_gpu_was_named() {
    let folder = Folder::new();
    let without_driver = |more: &str| {
        let mut command = folder.command(&format!("render ball.pov --size 8x6 {more}"));
        command
            .env_remove("QUARTICA_BACKEND")
            .envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(|name| (name, "absent")));
        command.output().unwrap()
    };
    messages(3, &without_driver("--backend gpu"));
    // A job with a time limit is never judged too small for the GPU.
    assert!(
        messages(0, &without_driver("--integrator path --time 0.01"))
            .contains("mesa-vulkan-drivers")
    );
    assert!(!messages(0, &without_driver("")).contains("driver"));
    assert_eq!(folder.picture("ball.png").dimensions(), (8, 6));
}

#[test]
fn frames_are_numbered_and_follow_the_clock() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 24x18 --frames 1..3");
    folder.run("render ball.pov --size 24x18 --frames 1..3 --frame 2 -o one.png");
    folder.run("render ball.pov --size 24x18 --clock 0.5 -o half.png");
    assert_eq!(folder.listing(), "ball.pov ball001.png ball002.png ball003.png half.png one.png");
    assert_eq!(folder.picture("ball002.png"), folder.picture("half.png"));
    assert_eq!(folder.picture("ball002.png"), folder.picture("one.png"));
    assert_ne!(folder.picture("ball002.png"), folder.picture("ball003.png"));
}

#[test]
fn movies_hold_every_frame() {
    use image::AnimationDecoder;
    use image::codecs::{gif::GifDecoder, png::PngDecoder};
    use std::io::Cursor;

    let folder = Folder::new();
    folder.run("render ball.pov --size 24x18 --frames 1..3 -o ball.gif --fps 10");
    folder.run("render ball.pov --size 24x18 --frames 1..3 -o ball.apng");
    assert_eq!(folder.listing(), "ball.apng ball.gif ball.pov");
    let gif = GifDecoder::new(Cursor::new(folder.read("ball.gif")))
        .unwrap()
        .into_frames()
        .collect_frames()
        .unwrap();
    assert_eq!((gif.len(), gif[2].delay().numer_denom_ms()), (3, (100, 1)));

    let apng = PngDecoder::new(Cursor::new(folder.read("ball.apng"))).unwrap().apng().unwrap();
    folder.run("render ball.pov --size 24x18 --clock 1");
    assert_eq!(
        *apng.into_frames().collect_frames().unwrap()[2].buffer(),
        folder.picture("ball.png")
    );

    let without_ffmpeg = folder
        .command("render ball.pov --frames 1..3 -o ball.mp4")
        .env("PATH", "")
        .output()
        .unwrap();
    assert!(messages(3, &without_ffmpeg).contains("ffmpeg"));
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let folder = Folder::new();
    let script = folder.command("completions bash").output().unwrap().stdout;
    assert!(String::from_utf8(script).unwrap().contains("--parse-timeout"));
    folder.run("man pages");
    assert!(
        String::from_utf8(folder.read("pages/quartica-render.1")).unwrap().contains("checkpoint")
    );
}

#[test]
fn the_benchmark_times_kernels_by_the_devices_clock() {
    let output = Folder::new().command("bench --json --width 16").output().unwrap();
    messages(0, &output);
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    for scene in report["scenes"].as_array().unwrap() {
        let seconds = |phase: &str| scene["seconds"][phase].as_f64().unwrap();
        assert!(seconds("kernels") > 0.0 && seconds("kernels") < seconds("total"), "{scene}");
        assert!(scene["rays"].as_u64().unwrap() >= 16 * 12, "{scene}");
        assert!(scene["busy"].as_f64().unwrap() > 0.0, "{scene}");
        assert_eq!(scene["frames"], if scene["name"] == "animation" { 24 } else { 1 });
    }
}
