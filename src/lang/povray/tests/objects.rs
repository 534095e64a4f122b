//! Objects, textures, lights and cameras.

use std::sync::Arc;

use glam::DVec3;

use super::{assert_value, colour, layers, run, scene};
use crate::scene::{Beam, Body, OpacityRule, WorkingSpace};
use crate::shape::{MeshData, NO_INDEX, Shape};

#[test]
fn a_texture_adds_a_layer_and_a_pigment_edits_the_top_one() {
    let objects = scene(
        "#declare Ball = sphere { 0, 1 pigment { rgb x } finish { phong 1 } }
        object { Ball texture { pigment { rgbf <0, 1, 0, 0.5> } } }
        object { Ball pigment { rgb z } }
        #version 3.1;
        object { Ball texture { pigment { rgbf <0, 1, 0, 0.5> } } }",
    )
    .objects;
    assert_eq!(
        layers(&objects[0]).iter().map(|layer| colour(layer).filter).collect::<Vec<_>>(),
        [0.0, 0.5]
    );
    let [edited] = layers(&objects[1]) else { panic!("one layer") };
    assert_eq!((colour(edited).rgb, edited.finish.phong), (DVec3::Z, 1.0));
    assert_eq!(colour(&layers(&objects[2])[1]).to_array(), [0.0, 1.0, 0.0, 0.0, 0.5]);
}

#[test]
fn a_material_edits_the_interior_and_a_named_one_replaces_it() {
    let objects = scene(
        "#declare Paint = material { texture { pigment { rgb x } } }
        #declare Ball = sphere { 5, 1 pigment { rgb y } interior { ior 1.5 } }
        object { Ball material { interior { fade_power 2 } } }
        object { Ball material { Paint } }",
    )
    .objects;
    let interior = &objects[0].interior.as_ref().unwrap().value;
    assert_eq!((interior.ior, interior.fade_power), (1.5, 2.0));
    assert!(objects[1].interior.is_none() && layers(&objects[1]).len() == 2);
}

#[test]
fn the_default_is_copied_when_a_texture_begins() {
    let objects = scene(
        "sphere { 0, 1 } #default { finish { diffuse 0.25 } } sphere { 0, 1 pigment { rgb 1 } }",
    )
    .objects;
    assert_eq!(
        [&objects[0], &objects[1]].map(|object| layers(object)[0].finish.diffuse),
        [0.6, 0.25]
    );
}

#[test]
fn equal_textures_are_stored_once() {
    let objects =
        scene("#for (I, 0, 2) sphere { I, 1 pigment { rgb mod(I, 2) } finish { phong 1 } } #end")
            .objects;
    let texture = |index: usize| &objects[index].texture.as_ref().unwrap().value;
    assert!(Arc::ptr_eq(texture(0), texture(2)) && !Arc::ptr_eq(texture(0), texture(1)));
}

#[test]
fn with_fresnel_reflection_a_sky_dome_counts_as_an_interior() {
    let objects =
        scene("sphere { 0, 99 } sphere { 5*z, 1 finish { reflection { 1 fresnel } } }").objects;
    assert!(objects[0].interior.is_some() && objects[1].interior.is_none());
}

#[test]
fn albedo_waits_for_the_size_of_its_lobe() {
    let objects = scene(
        "sphere { 0, 1 finish { phong albedo 0.5 phong_size 7 reflection { 0.3 fresnel } } }",
    )
    .objects;
    let finish = &layers(&objects[0])[0].finish;
    assert_eq!((finish.phong, finish.reflection.min), (2.0, DVec3::ZERO));
}

fn mesh(text: &str) -> MeshData {
    match &scene(text).objects[0].body {
        Body::Primitive(Shape::Mesh(mesh)) => mesh.data.clone(),
        other => panic!("{other:?} is no mesh"),
    }
}

#[test]
fn scanned_and_interpreted_lists_agree() {
    let items = "<0,0,0>, < -1.5, 2e-1, .5 > <1,1,1>*2, /* */ <3,2,1> + x, <4,4,4> // last\n";
    let lists = format!(
        "mesh2 {{ vertex_vectors {{ 5, {items} }} texture_list {{ 2, texture {{}} texture {{}} }}
        face_indices {{ 4, <0,1,2>, <1,2,3>, 1 <2,3,4>,0,1,0, <0,2,4> 2-1 }} }}"
    );
    let (scanned, replayed) = (mesh(&lists), mesh(&format!("#macro M() {lists} #end M()")));
    assert_eq!(
        (&scanned.positions, &scanned.faces, &scanned.slots),
        (&replayed.positions, &replayed.faces, &replayed.slots)
    );
    assert_eq!(scanned.positions[3].to_array(), [4.0, 2.0, 1.0]);
    assert_eq!(scanned.slots, [[NO_INDEX; 3], [1; 3], [0, 1, 0], [1; 3]]);
}

#[test]
fn long_lists_and_triangles_scan_as_they_are_interpreted() {
    // Several chunks, with a comment that a thread could take for an item, and textures only from late on.
    let face = |at: usize| {
        let (texture, comment) =
            (if at > 20_000 { ", 1" } else { "" }, if at == 30_000 { "// <0,0,0>," } else { "" });
        format!("<{}, {}, 3>{texture}, {comment}\n", at % 2, 2 - at % 2)
    };
    let faces: String = (0..40_000).map(face).collect();
    let lists = format!(
        "mesh2 {{ vertex_vectors {{ 4, x, y, z, 0 }} texture_list {{ 2, texture {{}} texture {{}} }} face_indices {{ 40000, {faces} }} }}"
    );
    let triangles = "mesh { triangle { <0,0,0>, <1,0,0>, <0,1,0> uv_vectors <0,0>, <1,0>, <0,.5> }
        smooth_triangle { <0,0,0>, <0,0,2>, <1,0,0>, <0,1,1>, <0,-1,0>, <0,0,0> } triangle { <0,0,0>, <1,0,0>, <0,1,0> * 2 } }";
    for text in [&*lists, triangles] {
        assert!(mesh(text) == mesh(&format!("#macro M() {text} #end M()")));
    }
}

#[test]
fn a_mesh_shares_its_corners_and_drops_empty_faces() {
    let data = mesh(
        "mesh { triangle { 0, x, y } triangle { x, x, y } smooth_triangle { x, z, y, z, 1, z } }",
    );
    assert_eq!((data.positions.len(), data.faces.len(), data.normals.values.len()), (4, 2, 0));
}

#[test]
fn a_polygon_may_miss_its_plane_only_by_rounding() {
    let warnings =
        |height: f64| run(&format!("polygon {{ 5, 0, x, x+y, <0, 1, {height}>, 0 }}")).warnings;
    assert!(warnings(0.0).is_empty() && warnings(5e-4)[0].contains("is drawn"));
    assert!(warnings(0.1)[0].contains("one plane"));
    assert!(run("polygon { 3, <0, 0>, <1, 0>, <0, 1> }").warnings[0].contains("is closed"));
}

#[test]
fn trace_and_inside_see_through_csg() {
    let cut =
        "#declare Cut = difference { box { -1, 1 } sphere { -z, 0.5 } } #declare N = <9, 9, 9>;";
    assert_value(cut, "trace(Cut, -5*z, 3*z, N) + 10*N", &[0.0, 0.0, -10.5]);
    assert_value(cut, "trace(Cut, -5*z, y, N) + N", &[0.0]);
    assert_value(cut, "<inside(Cut, 0), inside(Cut, -0.9*z)>", &[1.0, 0.0]);
}

#[test]
fn the_box_of_a_csg_grows_with_each_turn() {
    let largest = |object: &str, expected: [f64; 3]| {
        assert_value(&format!("#declare O = {object}"), "max_extent(O)", &expected);
    };
    largest("box { -1, 1 rotate 45*y rotate -45*y }", [1.0; 3]);
    largest("union { box { -1, 1 } sphere { 0, 1 } rotate 45*y rotate -45*y }", [2.0, 1.0, 2.0]);
    largest("sphere { x, 1 rotate 90*z scale 2 }", [2.0, 4.0, 2.0]);
    largest("difference { box { -1, 1 } plane { -y, 0 } }", [1.0, 0.0, 1.0]);
    largest(
        "intersection { quadric { <1, -1, 1>, 0, 0, 0 } plane { y, 2 } plane { -y, 0 } }",
        [2.0; 3],
    );
    largest(
        "quadric { <1, 0, 4>, 0, -2*x, 0 clipped_by { plane { y, 1 } plane { -y, 1 } } }",
        [2.0, 1.0, 0.5],
    );
    largest("plane { y, 0 clipped_by { box { 0, 1 } scale 3 } }", [3.0; 3]);
}

#[test]
fn a_declared_light_can_be_changed() {
    let objects = scene(
        "#declare Lamp = light_source { 0, 1 spotlight radius 60 looks_like { sphere { 0, 1 } } }
        #declare Moved = object { Lamp translate y }
        light_source { Moved color red 1 translate x }",
    )
    .objects;
    let Body::Group(_, parts) = &objects[0].body else { panic!("a light and its body") };
    let Body::Light(light) = &parts[0].body else { panic!("a light") };
    assert_eq!((light.position, light.colour), (DVec3::new(1.0, 1.0, 0.0), DVec3::X));
    assert!(
        matches!(light.beam, Beam::Spot { cos_radius, .. } if (cos_radius - 0.5).abs() < 1e-12)
    );
    assert!(parts[1].contains(DVec3::new(1.5, 1.5, 0.0)));
}

#[test]
fn the_order_of_camera_items_matters_only_in_old_scenes() {
    let depth = |version: &str| {
        scene(&format!("#version {version}; camera {{ angle 90 right 4*x }}")).camera.direction.z
    };
    assert!((depth("3.7") - 2.0).abs() < 1e-12 && (depth("3.1") - 0.665).abs() < 1e-12);
    let mirrored = scene("camera { right -x look_at x }").camera;
    assert!(
        mirrored.right.abs_diff_eq(DVec3::Z, 1e-12) && mirrored.up.abs_diff_eq(DVec3::Y, 1e-12)
    );
}

#[test]
fn the_final_version_decides_gamma_and_filters() {
    for (text, space, opacity) in [
        ("", WorkingSpace::Unmanaged, OpacityRule::ByBrightness),
        ("#version version;", WorkingSpace::Gamma(1.0), OpacityRule::Plain),
        (
            "#version 3.7; global_settings { assumed_gamma 2.2 } #version 3.6;",
            WorkingSpace::Gamma(2.2),
            OpacityRule::ByBrightness,
        ),
    ] {
        let scene = scene(text);
        assert_eq!((scene.settings.working_space, scene.rules.opacity), (space, opacity));
    }
}

#[test]
fn a_normal_without_a_pattern_hands_down_its_amount() {
    let scene =
        super::scene("#default { normal { bump_size 2 } } sphere { 0, 1 normal { bumps } }");
    assert_eq!(super::layers(&scene.objects[0])[0].normal.as_ref().unwrap().0.amount, 2.0);
}

#[test]
fn quadrics_have_the_extents_that_povray_prints() {
    let bowl = "#declare A = intersection { quadric { <1, 0, 1>, 0, -y, 0 } plane { y, 4 } }";
    super::assert_value(bowl, "min_extent(A)", &[-2.0, 0.0, -2.0]);
    super::assert_value(
        "#declare A = quadric { <-1, -4, -16>, 0, 0, 1 }",
        "max_extent(A)",
        &[1.0, 0.5, 0.25],
    );
}
