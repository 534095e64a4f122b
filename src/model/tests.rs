//! Small files as exporters write them, judged by their area, their attributes and their messages.

use glam::{DVec3, Vec2, Vec3};

use super::*;

/// The sum of the faces' areas, each along its normal.
fn area(model: &Model) -> Vec3 {
    let corners = |face: &[u32; 3]| face.map(|index| model.data.positions[index as usize]);
    model.data.faces.iter().map(corners).map(|[a, b, c]| (c - a).cross(b - a) / 2.0).sum()
}

fn obj(text: &str) -> Model {
    obj::decode(text, Dialect::Standard).unwrap()
}

#[test]
fn a_concave_polygon_keeps_its_area_and_its_side() {
    let model = obj(
        "v 0 0 0 # first\nv\t2 0 0\nv 2 1 0\n v 1 1 0\nv 1 2 0\nv 0 2 0 1\nl 1 2 3\nf 3 4 5 \\\n -1 1 2",
    );
    assert_eq!((area(&model), model.data.faces.len()), (3.0 * Vec3::Z, 4));
    assert!(model.warnings[0].text.contains("lines"));
}

#[test]
fn each_face_has_only_its_own_attributes() {
    let model = obj(
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 2\nvt 0.5\nf 1 2 3\nusemtl old oak\nf 1//1 2//1 3//1\nf 1/1 2/1 3/1",
    );
    let MeshData { faces, normals, uvs, slots, .. } = model.mesh_data(&[7]);
    let normal = |face| {
        normals.indices(face, faces[face]).map(|indices| normals.values[indices[0] as usize])
    };
    let uv = |face| uvs.indices(face, faces[face]).map(|indices| uvs.values[indices[0] as usize]);
    assert_eq!([0, 1, 2].map(normal), [None, Some(Vec3::Z), None]);
    assert_eq!([0, 1, 2].map(uv), [None, None, Some(Vec2::new(0.5, 0.0))]);
    assert_eq!(
        (&*model.materials[0].text, slots),
        ("old oak", vec![[NO_INDEX; 3], [7; 3], [7; 3]])
    );
}

#[test]
fn polyray_gives_a_vertex_the_normal_of_its_number() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nvn 0 1 0\nf 1//2 2//2 -1//2";
    assert_eq!(
        obj::decode(text, Dialect::Polyray).unwrap().data.normals.values,
        [Vec3::Z, Vec3::Y, Vec3::X]
    );
}

#[test]
fn a_model_far_from_the_origin_keeps_its_digits() {
    let model = obj("v 5000000.01 0 0\nv 5000000.03 0 0\nv 5000000.01 0.02 0\nf 1 2 3");
    assert!((area(&model).z / 2e-4 - 1.0).abs() < 1e-5);
    assert!(model.origin.abs_diff_eq(DVec3::new(5000000.02, 0.01, 0.0), 1e-8));
}

#[test]
fn a_flaw_is_found_on_its_line() {
    for (line, message) in [
        ("v 1,5 0 0", "three numbers"),
        ("f 1 2 4", "vertex"),
        ("f 1 2 x", "corners"),
        ("f 0 1 2", "vertex"),
    ] {
        let text = format!("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n{line}\nf 3 2 1\n");
        let fault = obj::decode(&text, Dialect::Standard).unwrap_err();
        assert!(
            fault.text.contains(message) && &text[fault.bytes.clone().unwrap()] == line,
            "{fault:?}"
        );
    }
}

#[test]
fn ply_is_the_same_as_text_and_in_either_byte_order() {
    let header = |format: &str| {
        format!(
            "ply\r\nformat {format} 1.0\r\ncomment caf\u{e9}\r\nelement vertex 4\r\nproperty float x\r\nproperty float y\r\n\
             property float z\r\nproperty uchar red\r\nelement face 1\r\nproperty list uchar uchar vertex_indices\r\nend_header\r\n"
        )
    };
    let points = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let binary = |format: &str, order: fn(f32) -> [u8; 4]| {
        let vertices =
            points.iter().flat_map(|point| point.map(order).concat().into_iter().chain([51]));
        header(format).bytes().chain(vertices).chain([4, 0, 1, 2, 3]).collect::<Vec<u8>>()
    };
    let text = header("ascii")
        + &points.map(|[x, y, z]| format!("{x} {y} {z} 51\r\n")).concat()
        + "\r\n4 0 1 2 3";
    for file in [
        text.into(),
        binary("binary_little_endian", f32::to_le_bytes),
        binary("binary_big_endian", f32::to_be_bytes),
    ] {
        let model = ply::decode(&file).unwrap();
        assert_eq!((area(&model), model.colours.values[3].x), (2.0 * Vec3::Z, 0.2));
        assert!(ply::decode(&file[..file.len() - 2]).is_err());
    }
}

#[test]
fn stl_is_told_by_its_length_and_may_hold_several_solids() {
    let facet = [0.0_f32, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0]
        .map(f32::to_le_bytes)
        .concat();
    let binary =
        [format!("{:79}\n", "solid part").as_bytes(), &[1, 0, 0, 0], &facet, &[0, 0]].concat();
    assert_eq!(area(&stl::decode(&binary).unwrap()), Vec3::Z);
    assert!(stl::decode(&binary[..120]).unwrap_err().contains("whole binary"));
    let solid = "SOLID\nFACET NORMAL nan nan nan\nOUTER LOOP\nVERTEX 0 0 0\nVERTEX 2 0 0\nVERTEX 0 1 0\nENDLOOP\nENDFACET\nENDSOLID\n";
    let model = stl::decode(solid.repeat(2).as_bytes()).unwrap();
    assert_eq!((area(&model), model.data.positions.len()), (2.0 * Vec3::Z, 3));
    assert!(stl::decode(&solid.as_bytes()[..60]).is_err());
    let short = solid.to_owned() + &solid.replace("VERTEX 2 0 0", "VERTEX 2 0");
    assert_eq!(stl::decode(short.as_bytes()).unwrap_err(), "facet 2: expected three numbers");
}
