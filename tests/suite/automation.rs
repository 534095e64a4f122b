//! What CI jobs and editors use: forms of messages, `compare`, several scenes, and the standard streams.

use std::fs::File;

use image::{Rgba, RgbaImage};
use serde_json::{Value, json};

use crate::folder::{BALL, Folder, messages};

const FAULTY: &str = "#version 3.7; #debug \"no line end\"\n  spere { 0, 1 }";

#[test]
fn short_messages_are_one_line_each_in_the_form_of_gcc() {
    let folder = Folder::new();
    folder.write("bad.pov", FAULTY);
    let shown = folder.expect(1, "check bad.pov --message-format short");
    let lines: Vec<_> = shown.lines().collect();
    assert_eq!(lines.len(), 2, "{shown}");
    assert!(
        lines[1].starts_with("bad.pov:2:3: error: ")
            && lines[1].ends_with("did you mean `sphere`?")
    );
}

#[test]
fn every_line_of_json_messages_parses() {
    let folder = Folder::new();
    folder.write("bad.pov", FAULTY);
    let shown = folder.expect(1, "render bad.pov ball.pov --size 8x6 --message-format json");
    let lines: Vec<Value> = shown.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let severities: Vec<_> = lines.iter().map(|line| &line["severity"]).collect();
    assert_eq!(severities, ["print", "error", "info", "error"]);
    let place = ["file", "line", "column"].map(|key| lines[1][key].clone());
    assert_eq!(place, [json!("bad.pov"), json!(2), json!(3)]);
}

#[test]
fn several_scenes_give_the_pictures_that_each_gives_alone() {
    let folder = Folder::new();
    folder.write("sub/moved.pov", BALL.replace("clock", "1"));
    let arguments = "--size 24x18 --backend gpu";
    let mut both =
        folder.command(&format!("render ball.pov sub/moved.pov -o out/ --stats - {arguments}"));
    let output = both.output().unwrap();
    messages(0, &output);
    let stats: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&stats[0]["scene"], &stats[1]["scene"]], ["ball.pov", "sub/moved.pov"]);
    folder.run(&format!("render sub/moved.pov {arguments}"));
    assert_eq!(folder.distance("moved.png", "out/moved.png"), 0.0);
    assert!(folder.distance("moved.png", "out/ball.png") > 1.0);
}

#[test]
fn scenes_that_would_share_a_file_are_refused() {
    let folder = Folder::new();
    folder.write("sub/ball.pov", BALL);
    folder.write("other.pov", BALL);
    assert!(folder.expect(2, "render ball.pov sub/ball.pov").contains("ball.png"));
    folder.expect(2, "render ball.pov other.pov -o one.png");
    folder.expect(2, "render ball.pov -o - --stats -");
    assert_eq!(folder.listing(), "ball.pov other.pov sub");
}

#[test]
fn a_scene_comes_from_standard_input() {
    let folder = Folder::new();
    let mut command = folder.command("render - --size 16x12 --stats -");
    let output = command.stdin(File::open(folder.path("ball.pov")).unwrap()).output().unwrap();
    messages(0, &output);
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["primitives"], 2);
    folder.run("render ball.pov --size 16x12");
    assert_eq!(folder.distance("stdin.png", "ball.png"), 0.0);
}

/// Saves a white field with a square of 10 × 10 pixels.
fn square(folder: &Folder, name: &str, colour: [u8; 4]) {
    let pixel = |x, y| Rgba(if x < 10 && y < 10 { colour } else { [255; 4] });
    RgbaImage::from_fn(200, 200, pixel).save(folder.path(name)).unwrap();
}

#[test]
fn compare_finds_a_small_object_that_changed_and_shows_where() {
    let folder = Folder::new();
    square(&folder, "a.png", [100, 0, 0, 255]);
    square(&folder, "near.png", [103, 0, 0, 255]);
    square(&folder, "far.png", [120, 0, 0, 255]);
    folder.run("compare a.png near.png");
    folder.run("compare a.png a.png --threshold 0 --tolerance 0");
    folder.expect(1, "compare a.png near.png --threshold 0");
    let output = folder.command("compare a.png far.png -o difference.png").output().unwrap();
    messages(1, &output);
    let verdict = String::from_utf8(output.stdout).unwrap();
    assert!(verdict.contains("100 of 100 pixels") && verdict.contains("largest 20"), "{verdict}");
    let difference = folder.picture("difference.png");
    assert_eq!(difference.pixels().filter(|pixel| pixel[0] > pixel[1]).count(), 100);
}

#[test]
fn compare_sees_alpha_but_not_what_it_hides() {
    let folder = Folder::new();
    square(&folder, "black.png", [0, 0, 0, 255]);
    square(&folder, "clear.png", [0, 0, 0, 0]);
    square(&folder, "clear-red.png", [255, 0, 0, 0]);
    folder.run("compare clear.png clear-red.png");
    folder.expect(1, "compare clear.png black.png");
}

#[test]
fn compare_tells_a_difference_from_trouble() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 8x6 -o small.png");
    folder.run("render ball.pov --size 16x12");
    folder.expect(1, "compare small.png ball.png");
    assert!(folder.expect(2, "compare ball.png absent.png").contains("absent.png"));
    folder.expect(2, "compare ball.png ball.pov");
}

#[test]
fn the_two_back_ends_and_two_formats_meet_the_default_tolerance() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 64x48 --backend gpu -o gpu.png");
    folder.run("render ball.pov --size 64x48 -o cpu.exr");
    folder.run("render ball.pov --size 64x48 --clock 0.1 -o moved.png");
    folder.run("compare gpu.png cpu.exr");
    folder.expect(1, "compare gpu.png moved.png");
}

#[test]
fn compare_passes_grain_but_not_a_bias_of_the_same_size() {
    let folder = Folder::new();
    for (name, levels) in [("flat", [100, 100]), ("grainy", [90, 110]), ("biased", [110, 110])] {
        let pixel = |x: u32, y: u32| Rgba([levels[(x + y) as usize % 2], 0, 0, 255]);
        RgbaImage::from_fn(20, 20, pixel).save(folder.path(format!("{name}.png"))).unwrap();
    }
    folder.run("compare grainy.png flat.png");
    folder.expect(1, "compare grainy.png flat.png --threshold 0");
    folder.expect(1, "compare biased.png flat.png");
}
