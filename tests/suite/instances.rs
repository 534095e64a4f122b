//! Copies of a large group are instances of one prototype, and look as if each had been written out.

use crate::difference::Difference;
use crate::folder::Folder;

const STAGE: &str = "#version 3.7; global_settings { assumed_gamma 1 } background { rgb 0.2 }
    camera { location <100, 5, -8> look_at <100, 0, 0> angle 45 } light_source { <90, 20, -10> rgb 1 }
    plane { y, -1 pigment { rgb 0.7 } }";

/// Parts with a texture of their own, with the copy's, with a palette and with uv; CSG, glass and hidden parts.
const PARTS: &str = "difference { box { -0.5, 0.5 } sphere { <0.3, 0.4, -0.4>, 0.45 } rotate 20 * y }
    sphere { 0, 0.35 scale <1, 1.5, 1> translate y pigment { checker rgb x rgb 1 scale 0.23 translate 0.01 } }
    sphere { -x, 0.4 uv_mapping pigment { gradient x } no_shadow }
    cylinder { <0.8, -0.5, 0>, <0.8, 0.6, 0>, 0.2 pigment { rgbt <0, 1, 0, 0.6> } }
    mesh2 { vertex_vectors { 3, <-1, -0.9, -1>, <1, -0.9, -1>, <0, -0.6, -0.6> }
        texture_list { 1, texture { pigment { gradient x color_map { [0 rgb z] [1 rgb y] } } } }
        face_indices { 1, <0, 1, 2>, 0 } }
    #for (I, 1, 300) sphere { vrotate(<1, -0.5, 0>, I * 1.2 * y), 0.05 } #end";

/// Copies in view that differ in their place, texture and interior, and `more` that are far behind the camera.
fn scene(more: usize) -> String {
    format!(
        "{STAGE} #declare Thing = union {{ {PARTS} }}
        object {{ Thing pigment {{ rgb <1, 0.6, 0> }} finish {{ reflection 0.3 }} translate 98 * x }}
        object {{ Thing pigment {{ wood scale 0.3 }} scale <-0.6, 1.3, 0.9> rotate <10, 40, 0> translate <100, 0.3, 1> }}
        union {{ object {{ Thing scale 0.7 }} translate 102 * x pigment {{ rgb z }} }}
        #declare Green = texture {{ pigment {{ rgb y }} }}
        #for (J, 0, 1) object {{ Thing texture {{ Green }} scale <0.4, 0.3 + J / 5, 0.4> rotate 50 * J translate <99 + 2 * J, 0, -2> }} #end
        object {{ Thing scale 0.3 rotate 30 pigment {{ marble scale 0.2 }} translate <98, 1.6, 0> }}
        object {{ Thing pigment {{ marble }} scale 0.3 translate <99, 1.6, 0> }}
        #for (J, 0, 1) object {{ Thing pigment {{ rgbt <1, J, 1, 0.8> }} interior {{ ior 1.1 + J / 2 }} scale 0.5 translate <100 + 1.5 * J, 0, -3.5> }} #end
        #for (J, 1, {more}) object {{ Thing translate <100, -5, -20 - J> }} #end"
    )
}

/// A Polyray scene with a tree of 300 parts, some patterned and some bare.
fn with_tree(rest: &str) -> String {
    let leaves: String = (0..300)
        .map(|index| format!("+ object {{ sphere <0.2, 0.1, 0>, 0.03 rotate <0, {index}, 0> translate <0.5, 0, 0.5> }}"))
        .collect();
    format!(
        "viewpoint {{ from <1.5, 2, -2> at <1.5, 0.4, 0.5> up <0, 1, 0> angle 30 aspect 2 }} light <-5, 9, -9>
        define stripes texture {{ special surface {{ color <0.5 + 0.5 * sin(9 * P[0]), 0.5, 0.5 + 0.5 * sin(7 * W[0])> }} }}
        define red texture {{ surface {{ color <1, 0, 0> }} }}
        define tree object {{ object {{ sphere <0.5, 0.6, 0.5>, 0.3 stripes rotate <0, 0, 3> }}
            + (object {{ box <0.4, 0, 0.4>, <0.6, 0.4, 0.6> }} - object {{ sphere <0.4, 0.2, 0.4>, 0.1 }}) {leaves} }}
        {rest}"
    )
}

/// Renders `flat` and `many` on each back end, which must look the same.
fn assert_alike(folder: &Folder, extension: &str) {
    for light in ["--antialias off", "--integrator path --lighting physical --samples 8"] {
        let options = format!("--size 120x64 {light}");
        for (backend, profile) in [("cpu", ""), ("gpu", ""), ("gpu", "hardware")] {
            let [flat, many] = ["flat", "many"].map(|name| {
                let job = format!("render {name}.{extension} {options} --backend {backend}");
                let output = folder.command(&job).env("QUARTICA_PROFILE", profile).output();
                crate::folder::messages(0, &output.unwrap());
                folder.picture(&format!("{name}.png"))
            });
            let difference = Difference::between(&flat, &many);
            assert!(difference.is_rounding(), "{light} on {backend} {profile}: {difference:?}");
        }
    }
}

#[test]
fn instances_look_like_flat_copies() {
    let folder = Folder::new();
    folder.write("flat.pov", scene(0));
    folder.write("many.pov", scene(500));
    assert_alike(&folder, "pov");
}

/// The first use of a group is lowered where it stands, so the flat scene defines the tree anew for each.
#[test]
fn copies_of_a_polyray_group_look_as_if_each_had_been_written_out() {
    let copies = [
        "tree { stripes rotate <0, 20, 0> }",
        "object { tree { translate <0.1, 0, 0> } stripes scale <1, 1.4, 1> translate <0.9, 0, 0> }",
        "tree { red translate <2, 0, 0> }",
        "tree { stripes translate <1, 0, 1.5> }",
    ];
    let folder = Folder::new();
    let tree = with_tree("");
    let definition = &tree[tree.find("define tree").unwrap()..];
    folder.write("flat.pi", with_tree(&copies.join(&format!("\n{definition}"))));
    let hidden: String = (0..800)
        .map(|index| {
            format!(
                "tree {{ {} translate <0, 0, -{}> }}\n",
                ["red", "stripes"][index % 2],
                20 + index
            )
        })
        .collect();
    folder.write("many.pi", with_tree(&(hidden + &copies.join("\n"))));
    assert_alike(&folder, "pi");
}

#[test]
fn the_textures_of_instanced_grid_cells_stay_in_the_world() {
    let folder = Folder::new();
    for (name, rows) in [("flat", 1), ("many", 128)] {
        let header = [0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0, rows, 0, 8, 0];
        folder.write(&format!("{name}.tga"), [&header[..], &vec![0; 4 * rows as usize]].concat());
        // The other rows lie far behind the camera.
        let grid = format!(
            "object {{ gridded \"{name}.tga\", object {{ tree scale <1, 1, 0.01> }} scale <1, 1, -100> }}"
        );
        folder.write(&format!("{name}.pi"), with_tree(&grid));
    }
    assert_alike(&folder, "pi");
}

#[test]
fn each_copy_has_its_own_number_in_the_object_pass() {
    let folder = Folder::new();
    let scene = "camera { orthographic location <1.5, 0, -9> right 4 * x up y }
        #declare Thing = union { #for (I, 0, 299) sphere { I * z, 0.49 } #end }
        #for (J, 0, 499) object { Thing translate J * x } #end";
    folder.write("row.pov", scene);
    for backend in ["cpu", "gpu"] {
        folder.run(&format!(
            "render row.pov --size 4x1 --antialias off --passes -o row.exr --backend {backend}"
        ));
        let file = exr::prelude::read_first_flat_layer_from_file(folder.path("row.exr")).unwrap();
        let channels = file.layer_data.channel_data.list;
        let objects = channels.iter().find(|channel| channel.name == *"object").unwrap();
        assert_eq!(objects.sample_data.values_as_f32().collect::<Vec<_>>(), [1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn a_hundred_million_balls_render() {
    let scene = "camera { location <5000.2, 9, 5000.2> look_at <5000, 0, 5001> angle 1 }
        #declare Row = union { #for (I, 0, 9999) sphere { I * x, 0.6 } #end }
        #for (I, 0, 9999) object { Row translate I * z pigment { rgb x } finish { ambient 0.9 } } #end";
    let folder = Folder::new();
    folder.write("field.pov", scene);
    for backend in ["cpu", "gpu"] {
        folder.run(&format!("render field.pov --size 2x2 --backend {backend} --stats stats.json"));
        let stats: serde_json::Value = serde_json::from_slice(&folder.read("stats.json")).unwrap();
        assert_eq!(stats["primitives"], 100_000_000);
        assert!(folder.picture("field.png").pixels().all(|pixel| pixel[0] > 200));
    }
}
