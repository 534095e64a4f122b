//! The command lines that real programs send to `povray`, and what they expect back.

use std::fs::File;

use crate::folder::{Folder, messages};

#[cfg(unix)]
#[test]
fn a_link_named_povray_takes_an_ini_file() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(crate::folder::PROGRAM, folder.path("povray")).unwrap();
    let ini = "Input_File_Name='ball.pov'\nOutput_Alpha=on ; clear sky\nWidth=32\nHeight=24.6\nAntialias=True\n\
        Display=False\nPause_When_Done=True\nAll_File=1\nFatal_File='fatal.txt'\nBounding_Method=2\n";
    folder.write("job.ini", ini);
    folder.write("ball.pov", crate::folder::BALL.replace("3.7", "3.6"));
    let messages =
        messages(0, &folder.command_for(folder.path("povray"), "job.ini").output().unwrap());
    for phrase in ["= [Parsing...] =", "= [Rendering...] =", "(100%)"] {
        assert!(messages.contains(phrase), "{messages}");
    }
    let picture = folder.picture("ball.png");
    assert_eq!(
        (picture.dimensions(), picture[(0, 0)][3], picture[(16, 12)][3]),
        ((32, 24), 0, 255)
    );
    assert!(folder.read("fatal.txt").is_empty() && !folder.read("ALLTEXT.OUT").is_empty());
}

#[test]
fn standard_input_and_output_carry_only_the_scene_and_the_picture() {
    let folder = Folder::new();
    folder.write("grey.pov", "#debug \"hello\" background { rgb Shade }");
    let mut command =
        folder.command("povray +I- +O- +FP +W2 +H1 Declare=Shade=0.5 Declare=Shade=1");
    let output = command.stdin(File::open(folder.path("grey.pov")).unwrap()).output().unwrap();
    assert!(messages(0, &output).contains("hello"));
    assert_eq!(output.stdout, b"P6\n2 1\n255\n\x80\x80\x80\x80\x80\x80");
}

#[test]
fn a_region_is_the_same_part_of_the_whole_and_black_elsewhere() {
    let folder = Folder::new();
    folder.run("povray ball.pov +W32 +H24 +A +AM2");
    folder.run("povray ball.pov +W32 +H24 +A +AM2 +SC9 +EC0.5 +SR0.25 +ER20 +Opart");
    let whole = folder.picture("ball.png");
    for (x, y, pixel) in folder.picture("part.png").enumerate_pixels() {
        let inside = (8..16).contains(&x) && (6..20).contains(&y);
        assert_eq!(pixel.0, if inside { whole[(x, y)].0 } else { [0, 0, 0, 255] });
    }
}

#[test]
fn an_animation_is_numbered_continued_and_repeated_from_its_ini_file() {
    let folder = Folder::new();
    folder.run("povray ball.pov +W8 +H6 +KFI8 +KFF10 +EF9 +GIagain.ini");
    assert_eq!(folder.listing(), "again.ini ball.pov ball08.png ball09.png");
    assert_eq!(folder.run("povray again +EF10 +C").matches("keeping").count(), 2);
    assert_eq!(folder.picture("ball10.png").dimensions(), (8, 6));
}

#[test]
fn file_gamma_replaces_srgb() {
    let folder = Folder::new();
    folder.write(
        "grey.pov",
        "#version 3.7; global_settings { assumed_gamma 1 } background { rgb 0.25 }",
    );
    folder.run("povray grey.pov +W1 +H1 File_Gamma=2");
    assert_eq!(folder.picture("grey.png")[(0, 0)][0], 128);
}

#[test]
fn failures_are_worded_as_povray_words_them() {
    let folder = Folder::new();
    folder.write("wrong.pov", "\nsphere { 0, Undeclared } // caf\u{e9}");
    let messages = folder.expect(1, "povray wrong.pov");
    assert!(messages.contains("File 'wrong.pov' line 2: Parse Error: "), "{messages}");
    assert!(messages.is_ascii() && messages.ends_with("Render failed\n"), "{messages}");
    assert!(folder.expect(1, "povray ball.pov +Z").contains("Failed to parse command-line option"));
    assert!(folder.run("povray --version").starts_with("POV-Ray 3.7"));
}

#[test]
fn files_follow_the_defaults_of_the_scenes_version() {
    let folder = Folder::new();
    let file = |version: &str, switches: &str| {
        folder.write(
            "grey.pov",
            format!(
                "#version {version}; global_settings {{ assumed_gamma 1 }} background {{ rgb 0.2 }}"
            ),
        );
        let output = folder
            .command(&format!("povray grey.pov +O- +W1 +H1 --backend=cpu {switches}"))
            .output()
            .unwrap();
        messages(0, &output);
        output.stdout
    };
    // 0.2 is level 124 of sRGB, and 111 of BT.709.
    assert_eq!(file("3.7", "+FP Compression=0"), b"P3\n1 1\n255\n124 124 124\n");
    assert_eq!(file("3.8", "+FP Compression=0"), b"P3\n1 1\n255\n111 111 111\n");
    let png = |version, switches| image::load_from_memory(&file(version, switches)).unwrap();
    assert_eq!(
        [png("3.7", "+FNg").color(), png("3.8", "+FNg").color()],
        [image::ColorType::L16, image::ColorType::L8]
    );
    assert_eq!(png("3.8", "+FN2").as_bytes(), [85; 3]);
}

#[test]
fn frames_past_the_final_one_are_rendered_from_a_name_with_spaces() {
    let folder = Folder::new();
    folder.write("my scene.pov", "background { rgb clock / 4 }");
    let mut command = folder.command("povray +W1 +H1 +KFF3 +SF5 --backend=cpu");
    messages(0, &command.arg("my scene.pov").output().unwrap());
    assert_eq!(folder.picture("my scene5.png")[(0, 0)][0], 128);
}

#[test]
fn hints_name_povrays_switches() {
    let folder = Folder::new();
    folder.write("lost.pov", "#include \"nowhere.inc\"");
    let messages = folder.expect(1, "povray lost.pov");
    assert!(messages.contains("+L") && !messages.contains("-I "), "{messages}");
}

#[test]
fn the_benchmark_is_quarticas_own() {
    let output = Folder::new().command("povray --benchmark +W4 --backend=cpu").output().unwrap();
    assert!(messages(0, &output).contains("quartica's benchmark"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("isosurface"));
}
