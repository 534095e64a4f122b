//! Small scenes, judged by the rays that hit them and by their messages.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};

use super::Reader;
use crate::lang::{FrontEnd, Options};
use crate::math::Ray;
use crate::scene::{Flags, Scene, ShaderInputs, ShaderOutputs, Texture};
use crate::shape::Shape;
use crate::source::Sources;
use crate::world::{Search, World};

/// One line, so that each test's own lines count from 2.
const PRELUDE: &str = concat!(
    r#"options "opt" trace depth 4 4 4 end options camera "cam" end camera instance "eye" "cam" end instance "#,
    r#"material "red" "one_color" ("color" 1 0 0) end material "#,
    r#"material "green" "one_color" ("color" 0 1 0) end material "#,
    r#"material "blue" "one_color" ("color" 0 0 1) end material"#,
    "\n"
);
const RENDER: &str = r#" instgroup "root" "eye" "it" end instgroup render "root" "eye" "opt" "#;
/// The vectors and vertices of two unit squares, side by side along x.
const SQUARES: &str = "0 0 0  1 0 0  1 1 0  0 1 0  2 0 0  2 1 0  v 0 v 1 v 2 v 3 v 4 v 5";
const RED: Option<DVec3> = Some(DVec3::X);
const GREEN: Option<DVec3> = Some(DVec3::Y);
const BLUE: Option<DVec3> = Some(DVec3::Z);

/// The scenes and warnings of a file, or its error as `line: message`.
fn read_all(text: &[u8]) -> Result<(Vec<Scene>, Vec<String>), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.mi");
    std::fs::write(&path, [PRELUDE.as_bytes(), text].concat()).unwrap();
    let (mut sources, mut scenes) = (Sources::default(), Vec::new());
    let outcome = Reader::open(&mut sources, &path, &Options::default()).and_then(|mut reader| {
        while let Some(scene) = reader.read(scenes.len() as i64 + 1)? {
            scenes.push(scene);
        }
        Ok(())
    });
    let describe = |diagnostic| {
        let report = sources.report(diagnostic);
        format!("{}: {}", report.place.map_or(0, |place| place.line), report.message)
    };
    outcome.as_ref().map_err(describe)?;
    Ok((scenes, sources.warnings().iter().map(describe).collect()))
}

/// The scene of a text that defines the instance `it` and gives no warning.
fn read(text: impl AsRef<[u8]>) -> Scene {
    let (mut scenes, warnings) = read_all(&[text.as_ref(), RENDER.as_bytes()].concat()).unwrap();
    assert_eq!(warnings, [""; 0]);
    scenes.remove(0)
}

fn squares(flags: &str, faces: &str, instance: &str) -> String {
    format!(
        r#"object "o" visible {flags} group {SQUARES} {faces} end group end object instance "it" "o" {instance} end instance"#
    )
}

/// What a ray down the z axis meets.
struct Seen {
    z: f64,
    label: Option<u32>,
    flags: Flags,
    shading: ShaderOutputs<f64>,
}

fn look_down(scene: &Scene, x: f64, y: f64) -> Option<Seen> {
    let (world, ray) = (World::new(scene).unwrap(), Ray::new(dvec3(x, y, 10.0), DVec3::NEG_Z));
    let (primitive, hit) = world.hit(&ray, Search::between(0.0, 100.0))?;
    let (interaction, primitive) =
        (world.interaction(&ray, primitive, hit), &world.primitives[primitive as usize]);
    let Shape::Mesh(mesh) = &world.instance(primitive).shape else { panic!("not a mesh") };
    let slot = mesh.data.slots.get(hit.part as usize);
    let binding = slot.map_or(&primitive.front, |slot| {
        &primitive.optional.as_ref().unwrap().palette[slot[0] as usize]
    });
    let Texture::Shader(shader) = &*binding.texture else { panic!("not a shader") };
    let inputs = ShaderInputs {
        world: interaction.point.into(),
        normal: interaction.normal.into(),
        face_normal: interaction.face_normal.into(),
        incident: ray.direction.into(),
        uv: world.uv(&interaction).into(),
        ..ShaderInputs::default()
    };
    let outputs: [f64; ShaderOutputs::LEN] = shader.function.values(&inputs.to_array());
    let (label, shading) =
        (mesh.data.labels.get(hit.part as usize).copied(), ShaderOutputs::from_fn(|i| outputs[i]));
    Some(Seen { z: interaction.point.z, label, flags: primitive.flags, shading })
}

/// The colours in the middles of the two squares.
fn colours(scene: &Scene) -> [Option<DVec3>; 2] {
    [0.5, 1.5].map(|x| look_down(scene, x, 0.4).map(|seen| seen.shading.emission.into()))
}

/// The shading of a surface shader on the first square, seen head on.
fn shade(definitions: &str, surface: &str) -> ShaderOutputs<f64> {
    let object = squares("", "c 0 1 2 3", r#"material "m""#);
    look_down(
        &read(format!(r#"{definitions} material "m" {surface} end material {object}"#)),
        0.25,
        0.75,
    )
    .unwrap()
    .shading
}

#[test]
fn materials_stay_in_force_are_inherited_and_are_overridden() {
    let seen = |faces, instance| colours(&read(squares("", faces, instance)));
    assert_eq!(seen(r#"c "red" 0 1 2 3 cp 1 4 5 2"#, r#"material "blue""#), [RED, RED]);
    assert_eq!(seen(r#"c 0 1 2 3 p green 1 4 5 2"#, r#"material "blue""#), [BLUE, GREEN]);
    assert_eq!(seen(r#"c "red" 0 1 2 3 c "" 1 4 5 2"#, r#"material "blue""#), [RED, BLUE]);
    assert_eq!(
        seen(r#"strip "red" 3 0 2 1 fan 1 4 5 2"#, r#"override material "blue""#),
        [BLUE, BLUE]
    );
}

#[test]
fn labels_choose_materials_and_reach_the_hit() {
    let scene = read(squares("tagged", "c 1 0 1 2 3 c 77 1 4 5 2", r#"material ["red", "green"]"#));
    assert_eq!(colours(&scene), [GREEN, RED]);
    assert_eq!([0.5, 1.5].map(|x| look_down(&scene, x, 0.4).unwrap().label), [Some(1), Some(77)]);
}

#[test]
fn the_anticlockwise_side_is_the_front() {
    let seen = |face| colours(&read(squares(face, r#"c "red" 0 1 2 3 c 2 5 4 1"#, "")));
    assert_eq!(
        ["face front", "face back", "face both"].map(seen),
        [[RED, None], [None, RED], [RED, RED]]
    );
}

#[test]
fn an_instance_holds_the_inverse_matrix_and_beats_the_objects_flags() {
    let instance = r#"material "red" shadow 4 transform 0.5 0 0 0  0 1 0 0  0 0 1 0  0 0 -3 1"#;
    let seen =
        look_down(&read(squares("shadow 1 trace", "c 0 1 2 3", instance)), 1.9, 0.5).unwrap();
    assert_eq!((seen.z, seen.flags), (3.0, Flags::NO_SHADOW | Flags::UNSHADOWED));
}

#[test]
fn binary_data_may_hold_any_byte() {
    // The bytes of this number include a backquote, a `#` and a line end.
    let z = f32::from_be_bytes([0x40, b'`', b'#', b'\n']);
    let corners = [[0.0, 0.0, z], [1.0, 0.0, z], [0.0, 1.0, z]]
        .map(|corner| corner.map(f32::to_be_bytes).concat());
    let integers =
        |values: &[u32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<u8>>();
    let group: [&[u8]; 3] =
        [b"group `", &corners.join(&b"` `"[..]), b"` v 0 v 1 v 2 c 1 0 1 2 end group"];
    let trilist: [&[u8]; 7] = [
        b"trilist vertex 3 p triangle 1 scalar `",
        &corners.concat(),
        b"` integer `",
        &integers(&[0, 1, 2]),
        b"` integer `",
        &integers(&[1]),
        b"` end trilist",
    ];
    for geometry in [group.concat(), trilist.concat()] {
        let instance = br#" end object instance "it" "o" material ["red", "green"] end instance"#;
        let seen = look_down(
            &read([&b"object o visible tagged "[..], &geometry, instance].concat()),
            0.2,
            0.2,
        )
        .unwrap();
        assert!((seen.z - f64::from(z)).abs() < 1e-9);
        assert_eq!(Some(seen.shading.emission.into()), GREEN);
    }
}

#[test]
fn each_render_sees_the_edits_before_it() {
    let text = squares("", "c 0 1 2 3", r#"material "red""#)
        + RENDER
        + r#"incremental instance "it" "o" transform 1 0 0 0 0 1 0 0 0 0 1 0 -1 0 0 1 end instance render root eye opt
             material "red" "one_color" ("color" 0 0 1) end material render root eye opt
             delete "it" render root eye opt"#;
    let seen: Vec<_> = read_all(text.as_bytes()).unwrap().0.iter().map(colours).collect();
    assert_eq!(seen, [[RED, None], [None, RED], [None, BLUE], [None, None]]);
}

#[test]
fn a_million_copies_share_one_mesh() {
    let mut text = squares("", r#"c "red" 0 1 2 3"#, "");
    text += r#" instgroup g0 "it" end instgroup"#;
    for level in 1..=6 {
        (0..10).for_each(|copy| {
            text += &format!(" instance i{level}_{copy} g{} end instance", level - 1)
        });
        let members: String = (0..10).map(|copy| format!(" i{level}_{copy}")).collect();
        text += &format!(" instgroup g{level} {members} end instgroup");
    }
    let scenes = read_all((text + " render g6 eye opt").as_bytes()).unwrap().0;
    let (mut object, mut copies) = (&scenes[0].objects[0], 1);
    while let crate::scene::Body::Group(_, children) = &object.body {
        (object, copies) = (&children[0], copies * children.len());
    }
    let crate::scene::Body::Primitive(Shape::Mesh(mesh)) = &object.body else {
        panic!("not a mesh")
    };
    assert_eq!((copies, std::sync::Arc::strong_count(mesh)), (1_000_000, 10));
}

#[test]
fn displacement_is_bounded_and_a_surface_that_turns_over_is_dropped() {
    let text = |faces: &str| {
        format!(
            r#"material "m" "one_color" () displace "one_color" ("color" 0.5) "one_color" ("color" 2) end material
               object "o" visible max displace 2.25 group 0 0 0 1 0 0 0 1 0 0 0 1 v 0 n 3 v 1 n 3 v 2 n 3
               {faces} approximate length 0.3 end group end object instance "it" "o" end instance {RENDER}"#
        )
    };
    assert_eq!(
        look_down(&read_all(text("c m 0 1 2").as_bytes()).unwrap().0[0], 0.2, 0.3).unwrap().z,
        2.25
    );
    let (scenes, warnings) = read_all(text("c m 2 1 0").as_bytes()).unwrap();
    assert!(look_down(&scenes[0], 0.2, 0.3).is_none());
    assert!(warnings[0].starts_with("3: orientation of triangles inconsistent"), "{warnings:?}");
}

#[test]
fn blending_shaders_blend_the_weights_of_lights_and_rays() {
    let matte = r#"shader "matte" "mib_illum_lambert" ("diffuse" 1 0.5 0, "ambient" 1 1 1, "ambience" 0.25 0 0)"#;
    let shading = shade(matte, r#""mib_reflect" ("input" = "matte", "reflect" 0.25 0.25 0.25 1)"#);
    assert_eq!(
        [shading.diffuse, shading.ambient, shading.reflect],
        [[0.75, 0.375, 0.0], [0.1875, 0.0, 0.0], [0.25; 3]]
    );
}

#[test]
fn glass_and_mia_material_conserve_energy() {
    let glass = shade("", r#""dielectric_material" ("ior" 1.5, "col" 0.5 0.5 0.5)"#);
    assert!((glass.reflect[0] - 0.04).abs() < 1e-12 && (glass.transmit[0] - 0.96).abs() < 1e-12);
    let white = shade("", r#""mia_material_x" ("diffuse" 1 1 1, "transparency" 0.3)"#);
    assert!((white.diffuse[0] + white.reflect[0] + white.transmit[0] - 1.0).abs() < 1e-12);
}

#[test]
fn a_phenomenon_passes_its_parameters_and_defaults_to_its_graph() {
    let declaration = r#"declare phenomenon color "paint" (color "tint" default 0 1 0, scalar "unused")
        shader "inner" "one_color" ("color" = interface "tint") root = "inner" apply material, texture end declare"#;
    assert_eq!(shade(declaration, r#""paint" ()"#).emission, [0.0, 1.0, 0.0]);
    assert_eq!(shade(declaration, r#""paint" ("tint" 0 0 1)"#).emission, [0.0, 0.0, 1.0]);
}

#[test]
fn a_texture_starts_at_the_bottom_left() {
    let texture = r#"color texture "t" [2 2] ff0000ff 00ff00ff 0000ffff ffffffff
        shader "p" "mib_texture_vector" ("select" -1, "project" 2)"#;
    let colour =
        DVec3::from(shade(texture, r#""mib_texture_lookup" ("tex" "t", "coord" = "p")"#).emission);
    assert!(colour.abs_diff_eq(DVec3::Z, 1e-6), "{colour}");
}

#[test]
fn lights_fall_off_as_their_shaders_say() {
    let arriving = |light: &str, point: DVec3| {
        let scene = read(format!(r#"light "l" {light} end light instance "it" "l" end instance"#));
        let (direction, distance) = scene.lights[0].way_from(point, DVec3::ZERO);
        scene.lights[0].arriving(point, direction, distance).x
    };
    let near = |value: f64, expected: f64| {
        assert!((value - expected).abs() < 1e-9, "{value} is not {expected}")
    };
    let point = dvec3(3.0, 0.0, 4.0);
    near(arriving(r#""mib_light_infinite" ("color" 2 2 2)"#, point), 2.0);
    near(
        arriving(r#""mib_light_point" ("color" 1 1 1, "atten" on, "start" 4, "stop" 8)"#, point),
        0.75,
    );
    near(
        arriving(
            r#""mib_light_spot" ("color" 1 1 1, "cone" 0.9) origin 0 0 0 direction 0 0 1 spread 0.7"#,
            point,
        ),
        0.5,
    );
    near(arriving(r#""physical_light" ("color" 100 100 100)"#, point), 1.0 / PI);
    near(arriving(r#""physical_light" ("color" 25 25 25) rectangle 1 0 0 0 1 0"#, point), 0.8 / PI);
    near(arriving(r#""physical_light" ("color" 25 25 25) rectangle 0 1 0 1 0 0"#, point), 0.0);
}

#[test]
fn a_physical_surface_keeps_its_albedo_and_divides_direct_light_by_pi() {
    let seen = |others: &str| {
        let text = format!(
            r#"{others} material m "dgs_material" ("diffuse" 1 1 1) end material {}
               light l "mib_light_point" ("color" 1 1 1) end light instance lamp l end instance
               instgroup root it lamp end instgroup render root eye opt"#,
            squares("", "c m 0 1 2 3", "")
        );
        let scene = read_all(text.as_bytes()).unwrap().0.remove(0);
        let albedo = look_down(&scene, 0.5, 0.4).unwrap().shading.diffuse[0];
        assert!((albedo * scene.lights[0].colour.x - 1.0 / PI).abs() < 1e-12);
        albedo
    };
    assert_eq!(seen(""), 1.0);
    assert!(seen(r#"shader older "mib_illum_lambert" ()"#) < 1.0);
}

#[test]
fn an_unknown_shader_warns_once_and_looks_matte() {
    let text = r#"link "absent.so" $include <base.mi>
        material "a" "acme_velvet" ("diffuse" 0 1 0) end material
        material "b" "acme_velvet" () end material "#
        .to_owned()
        + &squares("", "c a 0 1 2 3 c b 1 4 5 2", "")
        + RENDER;
    let (scenes, warnings) = read_all(text.as_bytes()).unwrap();
    assert_eq!(warnings, ["3: unknown shader `acme_velvet`"]);
    assert_eq!(
        [0.5, 1.5].map(|x| look_down(&scenes[0], x, 0.4).unwrap().shading.diffuse),
        [[0.0, 1.0, 0.0], [0.5; 3]]
    );
}

#[test]
fn faults_are_reported_with_their_lines() {
    let looped =
        r#"shader s "one_color" () incremental shader s "one_color" ("color" = "s")"#.to_owned();
    let cases = [
        (squares("", "\nc 0 1 6", ""), "3: there is no vertex 6: they run from 0 to 5"),
        (squares("", "v 9", ""), "2: there is no vector 9"),
        (squares("", "\n\nc \"rde\" 0 1 2", ""), "4: the material `rde` is not defined"),
        (squares("", "c \"cam\" 0 1 2", ""), "2: expected a material, but `cam` is a camera"),
        (squares("", "\np 0 1 3 2", ""), "3: this polygon crosses itself"),
        (squares("tagged", "c 0 1 2", ""), "2: a polygon or hole needs three vertices"),
        (squares("", "", "transform 1 0 0"), "2: a transform has 16 numbers, not 3"),
        (
            "object o trilist vertex 4000000000 p triangle 1 [ 0 0 0 ]".into(),
            "2: the header calls for 12000000000",
        ),
        (
            "object o trilist vertex 4000000000 p triangle 1 scalar `".into(),
            "2: expected 48000000000 bytes",
        ),
        ("$include \"scene.mi\"".into(), "2: `scene.mi` includes itself"),
        ("instnace a b".into(), "2: unknown statement `instnace`"),
        (format!("shader s t (a {}", "[".repeat(100)), "2: expected"),
        (looped + &squares("", "c s 0 1 2", ""), "2: `one_color` feeds itself"),
        (
            "instgroup g end instgroup instance it g end instance instgroup g it end instgroup"
                .into(),
            "2: the group `g` contains",
        ),
    ];
    for (text, expected) in cases {
        let message = read_all((text + RENDER).as_bytes()).err().unwrap_or_default();
        assert!(message.starts_with(expected), "`{message}` is not `{expected}`");
    }
}

#[test]
fn no_beginning_of_a_scene_panics() {
    let text = r#"declare shader color "x" (scalar "a" default 1) version 1 end declare color texture t [1 1] 00000000
        light l "physical_light" () disc 0 0 1 2 3 3 visible end light
        object o visible basis b bezier 1 group "g" merge 0 0 0 0 1 0 0 0 1 0 1 1 1 v 0 v 1 v 2 v 3 p red 0 1 3 2
        surface s "" b 0 1 0. 1. b 0 1 0. 1. 0 1 2 w 2 3 approximate surface view length 9 s end group
        trilist vertex 1 p t 2 triangle 1 [0 0 0 0 0] [0 0 0] end trilist end object instance it o end instance"#
        .to_owned()
        + RENDER.trim_end();
    assert!(read_all(text.as_bytes()).is_ok());
    for end in (0..text.len()).step_by(3) {
        assert!(read_all(&text.as_bytes()[..end]).is_err(), "{}", &text[..end]);
    }
}

#[test]
fn what_differs_from_mental_ray_gives_a_warning() {
    let glass = r#"options "opt" trace depth 1 3 4 end options
        material "m" "dielectric_material" ("ior" 1.5, "ior_out" 1.3) end material"#;
    let text =
        format!("{glass} {} {RENDER}", squares("refraction off", "c 0 1 2 3", r#"material "m""#));
    let (_, warnings) = read_all(text.as_bytes()).unwrap();
    for word in ["`trace depth`", "`ior_out`", "`refraction`"] {
        assert!(warnings.iter().any(|warning| warning.contains(word)), "{word}: {warnings:?}");
    }
}
