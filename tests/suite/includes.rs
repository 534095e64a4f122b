//! POV-Ray scenes on a machine without POV-Ray.

use crate::folder::{Folder, messages};

/// The messages of checking a scene where the installed includes are an empty folder.
fn check(folder: &Folder, status: i32, scene: &str) -> String {
    folder.write("empty/nothing", "");
    folder.write(
        "scene.pov",
        format!("#version 3.7; global_settings {{ assumed_gamma 1 }}\n{scene}"),
    );
    let mut command = folder.command("check scene.pov");
    messages(status, &command.env("POVINC", folder.path("empty")).output().unwrap())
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
fn a_built_in_file_states_the_version() {
    let folder = Folder::new();
    folder.write("empty/nothing", "");
    folder.write("grey.pov", "#include \"colors.inc\" background { Gray50 }");
    let mut command = folder.command("render grey.pov --size 4x3");
    messages(0, &command.env("POVINC", folder.path("empty")).output().unwrap());
    // Half the light in sRGB. Without a version the number would be written as it is.
    assert!(folder.picture("grey.png").get_pixel(0, 0)[0].abs_diff(188) <= 1);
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
fn only_missing_standard_files_name_the_package() {
    let folder = Folder::new();
    assert!(check(&folder, 1, "#include \"woods.inc\"").contains("povray-includes"));
    assert!(
        check(&folder, 1, "#include \"shapes.inc\" Supercone(0, 1, 1, y, 1, 2)")
            .contains("povray-includes")
    );
    assert!(!check(&folder, 1, "#include \"parts.inc\"").contains("povray-includes"));
}
