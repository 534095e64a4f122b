//! Frames of animations: what the user is told about them, and that nothing kept from one is stale in the next.

use std::fmt::Write;
use std::sync::atomic::{AtomicU8, Ordering};

use quartica::{Backend, Event, Job, Monitor};

use crate::folder::Folder;

const STAGE: &str = "#version 3.7; global_settings { assumed_gamma 1 }
camera { location <0.5, 1.5, -0.7> look_at <0.5, 0.3, 0.5> } light_source { <3, 5, -5> rgb 1 }
#default { pigment { rgb 1 } } #declare R = seed(frame_number); #declare H = clock / 2;
#declare A = texture { pigment { rgb <clock, 1, 0> } }
#declare B = texture { #if (frame_number = 1) A #else pigment { rgb z } #end }
";

/// A mesh over the unit square with `side` vertices each way, of which one in the middle has the height `peak`.
fn mesh2(side: usize, peak: &str, textures: &str) -> String {
    let mut text = format!("mesh2 {{ vertex_vectors {{ {},\n", side * side);
    for at in 0..side * side {
        let [x, z] = [at % side, at / side].map(|place| place as f64 / side as f64);
        let y = if at == (side + 1) * (side / 2) {
            peak.to_owned()
        } else {
            format!("{:.3}", 0.1 * (9.0 * x).sin())
        };
        writeln!(text, "<{x:.3}, {y}, {z:.3}>,").unwrap();
    }
    write!(text, "}} texture_list {{ 2, {textures} }} face_indices {{ {},", 2 * (side - 1).pow(2))
        .unwrap();
    for at in (0..side * (side - 1)).filter(|at| at % side != side - 1) {
        writeln!(text, "<{at}, {}, {}>, 0, <{0}, {1}, {}>, 1,", at + 1, at + side, at + side + 1)
            .unwrap();
    }
    text + "} }\n"
}

/// Checks that each frame of an animation is the picture that it is when rendered alone, and differs from the last.
#[track_caller]
fn assert_fresh(folder: &Folder, scene: &str, options: &str) {
    folder.write("a.pov", format!("{STAGE}{scene}"));
    let render = |more: String| {
        folder.run(&format!("render a.pov --size 48x36 --frames 1..3 {options} {more}"))
    };
    render("-o all.png".into());
    for frame in 2..=3 {
        let (name, last) = (format!("all00{frame}.png"), format!("all00{}.png", frame - 1));
        render(format!("-o one.png --frame {frame}"));
        assert_eq!(folder.distance(&name, "one.png"), 0.0, "frame {frame} of {scene:.200}");
        assert!(
            folder.distance(&name, &last) > 0.0,
            "frame {frame} of {scene:.200} did not change"
        );
    }
}

#[test]
fn a_mesh_follows_all_that_it_depends_on() {
    let (folder, plain) = (Folder::new(), "texture { } texture { }");
    let strip = |textures: [&str; 2]| {
        let triangle = |at: usize| {
            let x = at as f64 / 40.0;
            format!(
                "triangle {{ <{x}, 0, 0>, <{x}, 0, 1>, <{}, 0, 0> texture {{ {} }} }}\n",
                x + 0.025,
                textures[at % 2]
            )
        };
        format!("mesh {{ {} }}", (0..40).map(triangle).collect::<String>())
    };
    folder.write("peak.inc", "frame_number / 4");
    for scene in [
        mesh2(9, "clock", plain),
        mesh2(9, "H", plain),
        mesh2(9, "rand(R)", plain),
        mesh2(9, "#if (frame_number = 2) 0.5 #else 0 #end", plain),
        mesh2(9, r#"#include "peak.inc""#, plain),
        mesh2(9, "0", "texture { A } texture { B }"),
        mesh2(9, "0", "texture { pigment { rgb rand(R) } } texture { }"),
        format!(
            "#macro Ground() {} #end object {{ Ground() }}",
            mesh2(9, "0", "texture { A } texture { }")
        ),
        strip(["A", "B"]),
        strip(["pigment { rgb rand(R) }"; 2]),
        "height_field { function 9, 9 { clock * x * y } }".into(),
        "height_field { function 9, 9 { pattern { gradient x translate clock / 3 } } scale 0.5 }"
            .into(),
    ] {
        assert_fresh(&folder, &scene, "");
    }
}

#[test]
fn the_gpu_shows_no_stale_blocks() {
    let folder = Folder::new();
    folder.write("still.inc", mesh2(70, "0", "texture { A } texture { }"));
    // The second frame outgrows the buffers of the first.
    let scene = format!(
        r#"#include "still.inc" object {{ {} scale 0.5 translate y / 4 }}
           #if (frame_number = 2) object {{ {} scale 0.2 translate y / 2 }} #end"#,
        mesh2(9, "H", "texture { } texture { }"),
        mesh2(50, "0", "texture { } texture { }"),
    );
    for integrator in ["classic", "path --samples 2"] {
        assert_fresh(&folder, &scene, &format!("--backend gpu --integrator {integrator}"));
    }
}

#[test]
fn files_that_change_between_frames_are_read_again() {
    let write_files = |folder: &Folder, level: u8| {
        let height = f64::from(level) / 255.0;
        folder.write("i.pgm", [&b"P5 2 2 255\n"[..], &[level, 9, 9, level]].concat());
        folder.write("d.df3", [0, 1, 0, 1, 0, 1, level]);
        folder.write("m.inc", mesh2(9, &format!("{height:.3}"), "texture { } texture { }"));
        folder.write("m.raw", format!("0 0 0 1 0 0 0 {height:.3} 1"));
    };
    let polyray = "start_frame 1 end_frame 4 viewpoint { from <0.5, 1.5, -2> at <0.5, 0, 0.5> } light <3, 5, -5>";
    for (name, scene) in [
        ("a.pov", format!(r#"{STAGE} #include "m.inc""#)),
        ("a.pov", format!(r#"{STAGE} height_field {{ pgm "i.pgm" }}"#)),
        ("a.pov", format!(r#"{STAGE} plane {{ z, 1 pigment {{ image_map {{ pgm "i.pgm" }} }} }}"#)),
        ("a.pov", format!(r#"{STAGE} box {{ 0.1, 0.9 pigment {{ density_file df3 "d.df3" }} }}"#)),
        ("a.pi", format!(r#"{polyray} object {{ raw "m.raw" }}"#)),
        ("a.pi", format!(r#"{polyray} object {{ height_field "i.pgm" scale <1, 0.005, 1> }}"#)),
    ] {
        let folder = std::sync::Arc::new(Folder::new());
        folder.write(name, &scene);
        write_files(&folder, 60);
        let mut job = Job::new(folder.path(name));
        (job.output, job.size, job.backend) =
            (Some(folder.path("all.png")), Some([32, 24]), Some(Backend::Cpu));
        job.frames = Some(1..=4);
        // The reader is one frame ahead, so it may be at the third while the second is traced, but not at the fourth.
        let (files, frames_begun) = (folder.clone(), AtomicU8::new(0));
        let monitor = Monitor::new(move |event| {
            if matches!(event, Event::Tracing { .. })
                && frames_begun.fetch_add(1, Ordering::Relaxed) == 1
            {
                let fresh = Folder::new();
                write_files(&fresh, 200);
                for file in ["i.pgm", "d.df3", "m.inc", "m.raw"] {
                    std::fs::rename(fresh.path(file), files.path(file)).unwrap();
                }
            }
        });
        job.run(&monitor).unwrap();
        folder.run(&format!("render {name} --size 32x24 --frames 1..4 --frame 4 -o one.png"));
        assert_eq!(folder.distance("all004.png", "one.png"), 0.0, "{scene}");
        assert!(folder.distance("all004.png", "all001.png") > 0.0, "{scene}");
    }
}

#[test]
fn a_fault_names_its_frame() {
    let folder = Folder::new();
    folder.write("a.pov", "#if (frame_number = 3) spere { 0, 1 } #end");
    folder.write(
        "a.pi",
        "start_frame 1 end_frame 5 define a [1, 2, 3] object { sphere <0, 0, 0>, a[frame] }",
    );
    for arguments in ["check a.pov --frames 1..5", "check a.pi", "check a.pi --frame 5"] {
        assert!(folder.expect(1, arguments).contains("in frame 3"), "{arguments}");
    }
    folder.write("still.pov", "spere { 0, 1 }");
    assert!(!folder.expect(1, "check still.pov").contains("frame"));
}

#[test]
fn only_frames_that_must_be_alike_get_a_note() {
    let folder = Folder::new();
    let counter = r#"#declare N = 1;
        #if (file_exists("n.txt")) #fopen F "n.txt" read #read (F, N) #fclose F #end
        #fopen F "n.txt" write #write (F, N + 1, ",") #fclose F sphere { 0, N }"#;
    for (scene, notes) in [
        ("sphere { 0, 1 } #macro Unused() clock #end", 1),
        ("sphere { clock, 1 }", 0),
        ("sphere { frame_number, 1 }", 0),
        ("#macro Ball(R) sphere { 0, R } #end Ball(frame_number)", 0),
        ("isosurface { function { x - clock } }", 0),
        (counter, 0),
    ] {
        folder.write("a.pov", scene);
        assert_eq!(
            folder.run("check a.pov --frames 1..4").matches("all alike").count(),
            notes,
            "{scene}"
        );
    }
}
