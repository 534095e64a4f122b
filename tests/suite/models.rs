//! Models in POV-Ray scenes, against the same things written in the scene's own language.

use crate::folder::Folder;

const STAGE: &str = "#version 3.7; global_settings { assumed_gamma 1 } background { rgb 0.2 }
camera { location <0.9, 0.8, -2> look_at <0.5, 0.5, 0> angle 45 } light_source { <3, 5, -5> rgb 1 }\n";
const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
const CORNERS: &str = "vertex_vectors { 4, 0, x, x + y, y }";

#[track_caller]
fn assert_alike(folder: &Folder, model: &str, plain: &str) {
    folder.write("model.pov", format!("{STAGE}{model}"));
    folder.write("plain.pov", format!("{STAGE}{plain}"));
    folder.run("render plain.pov --size 40x30 --antialias off");
    for backend in ["cpu", "gpu"] {
        folder.run(&format!(
            "render model.pov --size 40x30 --antialias off --strict --backend {backend}"
        ));
        assert!(folder.distance("model.png", "plain.png") < 0.2, "{model} on the {backend}");
    }
}

#[test]
fn an_exported_solid_comes_back_as_a_solid() {
    let (folder, cube) = (Folder::new(), "box { 0.2, 0.8 }");
    folder.write("cube.pov", cube);
    let carved = |cutter: &str| {
        format!("difference {{ sphere {{ 0.5, 0.4 }} {cutter} pigment {{ rgb 1 }} }}")
    };
    for format in ["obj", "ply", "stl"] {
        folder.run(&format!("export cube.pov -o cube.{format}"));
        assert_alike(
            &folder,
            &carved(&format!(r#"mesh {{ {format} "cube" inside_vector <1, 2, 3> }}"#)),
            &carved(cube),
        );
    }
}

#[test]
fn materials_give_colours_unless_the_scene_does() {
    let folder = Folder::new();
    folder.write(
        "parts/a.obj",
        format!("mtllib my colours.mtl\n{SQUARE}usemtl red\nf 1 2 3\nusemtl map\nf 1/1 3/3 4/4"),
    );
    folder.write(
        "parts/my colours.mtl",
        "newmtl red\nKa 1\nKd 1 0 0\nd 0.5\nnewmtl map\nKd 0.5\nmap_Kd C:\\art\\i.ppm",
    );
    folder.write("parts/i.ppm", b"P6 2 1 255\n\0\xff\0\0\0\xff");
    let plain = |first: &str, second: &str| {
        format!(
            "mesh2 {{ {CORNERS} uv_vectors {{ 4, 0, u, u + v, v }} texture_list {{ 2, texture {{ {first} }} texture {{ {second} }} }}
             face_indices {{ 2, <0, 1, 2>, 0, <0, 2, 3>, 1 }} }}"
        )
    };
    let map = r#"pigment { uv_mapping image_map { ppm "parts/i.ppm" interpolate 2 } }"#;
    let (finish, white) = ("finish { emission 0.3 }", "pigment { rgb 1 }");
    for (modifiers, first, second) in [
        (finish, format!("pigment {{ rgbt <1, 0, 0, 0.5> }} {finish}"), format!("{map} {finish}")),
        (white, white.into(), white.into()),
        (r#"texture_list { "red" texture { pigment { rgb 1 } } }"#, white.into(), map.into()),
    ] {
        assert_alike(
            &folder,
            &format!(r#"mesh {{ obj "parts/a.obj" {modifiers} }}"#),
            &plain(&first, &second),
        );
    }
}

#[test]
fn vertex_colours_blend_as_textures_at_the_corners_do() {
    let folder = Folder::new();
    folder
        .write("a.obj", "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 1 1 0 0 0 0.5\nv 0 1 0\nf 1 2 3\nf 1 3 4");
    let textures = ["rgb x", "rgb y", "srgb z / 2", "rgb 1"]
        .map(|colour| format!("texture {{ pigment {{ {colour} }} }}"));
    let faces = "face_indices { 2, <0, 1, 2>, 0, 1, 2, <0, 2, 3>, 0, 2, 3 }";
    let plain =
        format!("mesh2 {{ {CORNERS} texture_list {{ 4, {} }} {faces} }}", textures.concat());
    assert_alike(&folder, r#"mesh { obj "a.obj" }"#, &plain);
}

#[test]
fn a_model_is_under_the_file_policy() {
    let (folder, outside) = (Folder::new(), Folder::new());
    outside.write("a.mtl", "newmtl a\nKd 1 1 1");
    folder.write(
        "a.obj",
        format!("mtllib {}\n{SQUARE}usemtl a\nf 1 2 3", outside.path("a.mtl").display()),
    );
    folder.write("a.pov", r#"mesh { obj "a.obj" }"#);
    folder.run("check a.pov --strict");
    assert!(folder.expect(1, "check a.pov --sandbox").contains("a.mtl"));
}
