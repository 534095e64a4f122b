//! The program under the system's limits on memory, and under its own on time.

use std::process::Output;

use crate::folder::{Folder, PROGRAM, messages};

/// Runs the program after `ulimit LIMIT`.
fn limited(folder: &Folder, limit: &str, arguments: &str) -> Output {
    let mut command = folder.command_for("sh", "-c");
    command.arg(format!(r#"ulimit {limit} && exec "$0" {arguments}"#)).arg(PROGRAM);
    command.output().unwrap()
}

#[test]
fn a_simple_scene_renders_in_little_memory() {
    let folder = Folder::new();
    folder.run("render ball.pov --size 32x24 -o free.png");
    for (limit, backend) in [("-d 1000000", "cpu"), ("-v 2000000", "cpu"), ("-d 1000000", "gpu")] {
        messages(
            0,
            &limited(
                &folder,
                limit,
                &format!("render ball.pov --size 32x24 --threads 64 --backend {backend}"),
            ),
        );
        assert!(folder.distance("ball.png", "free.png") < 0.5, "{limit} on the {backend}");
    }
}

#[test]
fn the_deepest_nesting_fits_the_stacks() {
    let nested = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(1990), close.repeat(1990))
    };
    let folder = Folder::new();
    for (name, scene) in [
        ("a.pov", nested("difference {", "sphere { 3 * z, 1 }", "sphere { x, 0.1 } }")),
        (
            "a.pov",
            format!(
                "sphere {{ 3 * z, 1 pigment {{ {} }} }}",
                nested("pigment_pattern {", "bozo", "}")
            ),
        ),
        ("a.pov", format!("#declare F = function {{ {} }}", nested("sin(", "x", ")"))),
        ("a.pi", nested("object {", "sphere <0, 0, 0>, 1", "}")),
    ] {
        folder.write(name, scene);
        messages(
            0,
            &limited(&folder, "-d 1000000", &format!("render {name} --size 2x2 --antialias off")),
        );
    }
}

#[test]
fn running_out_of_memory_names_the_line() {
    let folder = Folder::new();
    let hoard = r#"#declare A = array[9999]; #declare S = "ab"; #for (I, 1, 22) #declare S = concat(S, S); #end
        #for (I, 0, 9998) #declare A[I] = concat(S, "c"); #end"#;
    folder.write("a.pov", hoard);
    let messages = messages(1, &limited(&folder, "-d 700000", "check a.pov"));
    assert!(messages.contains("out of memory") && messages.contains("a.pov:2:"), "{messages}");
}

#[test]
fn the_time_limit_ends_a_long_statement() {
    let folder = Folder::new();
    let endless = "sum(i, 1, 4e6, sum(j, 1, 4e6, sin(x * i + j)))";
    for (name, scene) in [
        (
            "a.pov",
            "\nheight_field { function 8000, 8000 { sum(i, 1, 99, sin(x * i + y)) } }".to_owned(),
        ),
        ("a.pov", format!("#declare F = function {{ {endless} }}\n#declare A = F(1, 2, 3);")),
        ("a.pi", "\nobject { height_fn 8000, 8000, noise(P, 99) }".to_owned()),
    ] {
        folder.write(name, scene);
        let messages = folder.expect(1, &format!("check {name} --parse-timeout 1"));
        assert!(
            messages.contains("still being read") && messages.contains(&format!("{name}:2:")),
            "{messages}"
        );
    }
}
