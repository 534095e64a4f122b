//! POV-Ray scenes on a machine without POV-Ray.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use crate::folder::{Folder, messages};

/// Where Debian's package `povray-includes` puts the standard files. `tools/test` installs it.
const DEBIAN_INCLUDES: &str = "/usr/share/povray-3.7/include";
const INSTALLED: &str = "data/quartica/include";

/// The program, blind to any standard files but those that it installs within `folder`.
fn without_povray(folder: &Folder, arguments: &str) -> Command {
    folder.write("empty/nothing", "");
    let mut command = folder.command(arguments);
    command.env("POVINC", folder.path("empty")).env("XDG_DATA_HOME", folder.path("data"));
    command.env("NO_PROXY", "127.0.0.1");
    command
}

/// The messages of checking a scene where the installed includes are an empty folder.
fn check(folder: &Folder, status: i32, scene: &str) -> String {
    folder.write(
        "scene.pov",
        format!("#version 3.7; global_settings {{ assumed_gamma 1 }}\n{scene}"),
    );
    messages(status, &without_povray(folder, "check scene.pov").output().unwrap())
}

#[test]
fn the_standard_includes_are_built_in() {
    let scene = r#"#include "stdinc.inc" #include "METALS.INC" #include "glass"
        #declare Die = Round_Box(<-1, -1, -1>, <1, 1, 1>, 0.5, yes)
        object { Die texture { T_Gold_3C } Point_At_Trans(x) }
        #declare Corner = trace(Die, <2, 2, 2>, -<1, 1, 1>);
        #debug concat(Vstr(Corner, 0, 3), CRGBStr(CHSV2RGB(<120, 1, Gray50.red>), 0, 1), "\n")"#;
    // The corner is a sphere of radius 0.5 about <0.5, 0.5, 0.5>.
    let printed = check(&Folder::new(), 0, scene);
    assert!(printed.contains("<0.789,0.789,0.789>color rgb <   0.0, 0.5, 0.0>"), "{printed}");
}

#[test]
fn the_built_in_tools_have_their_closed_forms() {
    let scene = r#"#include "shapes3.inc" #include "shapesq.inc" #include "screen.inc" #include "sunpos.inc"
        #include "rad_def.inc" #include "arrays.inc"
        global_settings { radiosity { Rad_Settings(Radiosity_IndoorHQ, off, off) } }
        #macro Meet(Shape, From, Towards) #debug Vstr(trace(Shape, From, Towards), 0, 2) #end
        #declare Ramp = function { x }
        Meet(Column_N(6, 2, 1), <5, 0.5, 0.1>, -x)
        Meet(Torus_40_12, <20, 0.001, 0.001>, -x)
        Meet(Supercone(0 * y, 1, 0.5, 2 * y, 0.2, 1), <5, 1, 0.001>, -x)
        Meet(HF_Square(Ramp, on, on, <3, 3>, on, "", 0, <4, 2, 4>), <3, 9, 1>, -y)
        Set_Camera(<0, 0, -9>, 0, 90)
        Meet(Screen_Object(sphere { 0, 0.1 }, <0.5, 0.5>, 0, yes, 1), <1e-6, 1e-6, -9>, z)
        #declare Sun = SunPos(2000, 6, 21, 12, 2, 0, 51.5, 0);
        #debug concat(str(Al, 0, 1), Parse_String("\"!\""))
        sphere { 0, 1 }"#;
    // The torus reaches the sum of the roots of 40 and 12. The midsummer sun stands 90 - 51.5 + 23.4 degrees high.
    let expected =
        "<2.00,0.50,0.10><9.79,0.00,0.00><0.60,1.00,0.00><3.00,1.50,1.00><0.00,0.00,-8.43>61.9!";
    let printed = check(&Folder::new(), 0, scene);
    assert!(printed.starts_with(expected), "{printed}");
}

#[test]
fn a_built_in_or_missing_file_states_the_version() {
    let folder = Folder::new();
    for name in ["colors", "stones"] {
        folder.write("grey.pov", format!("#include \"{name}.inc\" background {{ rgb 0.5 }}"));
        messages(0, &without_povray(&folder, "render grey.pov --size 4x3").output().unwrap());
        // Half the light in sRGB. Without a version the number would be written as it is.
        assert!(folder.picture("grey.png").get_pixel(0, 0)[0].abs_diff(188) <= 1, "{name}");
    }
}

#[test]
fn a_file_beside_the_scene_comes_before_a_built_in_one() {
    let folder = Folder::new();
    folder.write("colors.inc", "#debug \"my own colours\\n\"");
    assert!(
        check(&folder, 0, "#include \"colors.inc\" sphere { 0, 1 }").contains("my own colours")
    );
}

#[test]
fn a_missing_standard_file_is_a_warning_until_one_of_its_names_is_used() {
    let folder = Folder::new();
    let includes = "#include \"woods.inc\" #include \"TEXTURES.INC\"";
    // `textures.inc` brings `finish.inc`, which is built in.
    let unused = check(&folder, 0, &format!("{includes} sphere {{ 0, 1 finish {{ Shiny }} }}"));
    assert!(unused.contains("warning: cannot find `woods.inc`"), "{unused}");

    let error = |name: &str| {
        let all = check(&folder, 1, &format!("{includes} sphere {{ 0, 1 texture {{ {name} }} }}"));
        all.split_once("error:").unwrap().1.to_owned()
    };
    let known = error("T_Wood7");
    assert!(
        known.contains("`woods.inc`, which is missing") && !known.contains("textures"),
        "{known}"
    );
    let unknown = error("Mystery");
    assert!(unknown.contains("`woods.inc` or `textures.inc`"), "{unknown}");
    assert!([known, unknown].iter().all(|error| error.contains("quartica includes install")));
}

#[test]
fn a_missing_file_that_adds_to_the_scene_is_an_error() {
    let folder = Folder::new();
    for scene in ["#include \"stdcam.inc\"", "height_field { png \"Mount1.png\" }"] {
        assert!(check(&folder, 1, scene).contains("quartica includes install"), "{scene}");
    }
    assert!(!check(&folder, 1, "#include \"parts.inc\"").contains("includes install"));
}

#[test]
fn an_unknown_name_names_the_file_that_declares_it() {
    for (scene, file) in [
        ("background { Red }", "colors"),
        ("isosurface { function { f_torus(x, y, z, 1, 0.2) } }", "functions"),
        ("Round_Box(0, 1, 0.1, no)", "shapes"),
        ("sphere { 0, 1 texture { T_Stone12 } }", "stones"),
    ] {
        let error = check(&Folder::new(), 1, scene);
        assert!(error.contains(&format!("add `#include \"{file}.inc\"`")), "{error}");
        assert_eq!(error.contains("includes install"), file == "stones", "{error}");
    }
}

/// Serves Debian's files on the loopback address, but answers for `stones2.inc` with `exception`, if given.
fn serve(exception: Option<&'static str>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/mirror/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let name = request[0].split(' ').nth(1).unwrap().strip_prefix("/mirror/").unwrap();
            if let Some(answer) = exception.filter(|_| name == "stones2.inc") {
                stream.write_all(answer.as_bytes()).unwrap();
                continue;
            }
            let body = std::fs::read(Path::new(DEBIAN_INCLUDES).join(name)).unwrap();
            let head = format!(
                "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
                body.len()
            );
            stream.write_all(&[head.as_bytes(), &body].concat()).unwrap();
        }
    });
    address
}

fn install(folder: &Folder, status: i32, from: &str) -> String {
    let mut command = without_povray(folder, "includes install --from");
    messages(status, &command.arg(from).output().unwrap())
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's povray-includes")]
fn installing_from_a_server_or_a_folder_makes_stones_readable() {
    let scene =
        "#include \"colors.inc\" #include \"stones.inc\" sphere { 0, 1 texture { T_Stone30 } }";
    for from in [&serve(None), DEBIAN_INCLUDES] {
        let folder = Folder::new();
        check(&folder, 1, scene);
        assert!(install(&folder, 0, from).contains("CC BY-SA 3.0"));
        assert!(check(&folder, 0, scene).contains("primitives 1, warnings 0"));
        assert!(install(&folder, 0, "nowhere").contains("already"));

        // A damaged file is fetched again, and the user's own stays.
        folder.write(&format!("{INSTALLED}/stones2.inc"), "damaged");
        folder.write(&format!("{INSTALLED}/mine.inc"), "mine");
        install(&folder, 0, from);
        check(&folder, 0, scene);
        assert_eq!(folder.read(&format!("{INSTALLED}/mine.inc")), b"mine");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's povray-includes")]
fn a_failed_download_leaves_nothing() {
    for (answer, cause) in [
        ("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n", "404"),
        ("HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\n<html>", "digest"),
        ("HTTP/1.1 200 OK\r\nContent-Length: 600\r\n\r\ncut short", "cannot fetch"),
    ] {
        let folder = Folder::new();
        let error = install(&folder, 1, &serve(Some(answer)));
        assert!(error.contains("stones2.inc") && error.contains(cause), "{error}");
        assert!(!folder.path("data").exists());
    }
}
