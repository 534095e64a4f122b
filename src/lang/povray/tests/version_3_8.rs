//! What version 3.8 adds to the language, checked against its documented meaning.

use glam::DVec3;

use super::{assert_value, colour, fault, layers, run, scene};
use crate::scene::Projection;

#[track_caller]
fn assert_new(text: &str, expression: &str, expected: &[f64]) {
    assert_value(&format!("#version 3.8; {text}"), expression, expected);
}

#[test]
fn dictionaries() {
    let text = r#"#declare D = dictionary { .A: 1, ["b c"]: dictionary { .V: <1, 2> } } #declare Copy = D;
        #declare D.New = 3; #declare D["b c"].V = <4, 5>; #undef D.A"#;
    assert_new(
        text,
        r#"<D["New"], D["b c"].V.y, Copy["b c"].V.y, defined(D.A), Copy.A>"#,
        &[3.0, 5.0, 2.0, 0.0, 1.0],
    );
}

#[test]
fn scopes_as_dictionaries() {
    let text = r#"#declare A = 1; #declare B = 0;
        #macro M() #local A = 2; #declare global.C = global.A + 10*local["A"]; #ifndef (local.B) #declare B = 7; #end #end M()"#;
    assert_new(text, "<B, C>", &[7.0, 21.0]);
}

#[test]
fn growing_arrays() {
    let text = "#declare A = array; #declare A[4] = 2; #declare B = array { 1, 2, 3 }";
    assert_new(
        text,
        "<dimension_size(A, 1), A[4], defined(A[1]), dimension_size(B, 1)>",
        &[5.0, 2.0, 0.0, 3.0],
    );
}

#[test]
fn mixed_arrays() {
    assert_new(
        r#"#declare A = array mixed [2] { "abc", <1, 2> }"#,
        "strlen(A[0]) * A[1]",
        &[3.0, 6.0],
    );
}

#[test]
fn tuple_assignment() {
    assert_new("#declare (A, B) = (1, 2); #declare (A, B) = (B, A);", "<A, B>", &[2.0, 2.0]);
    assert_new("#macro Pair() (3, 4) #end #declare (, B) = Pair();", "B", &[4.0]);
    assert_new(
        "#declare <A, , C> = <1, 2, 3>; #declare {D, E} = array[2] { 4, 5 };",
        "<A, C, D, E>",
        &[1.0, 3.0, 4.0, 5.0],
    );
}

#[test]
fn optional_parameters() {
    let text = "#declare B = 100; #macro M(A, optional B) #ifndef (local.B) #local B = 5; #end (A + B) #end";
    assert_new(text, "<M(1), M(1, 2), M(1, ), M(1, Undefined)>", &[6.0, 3.0, 6.0, 6.0]);
    assert_new("#declare A = 1; #declare optional A = Undefined;", "A", &[1.0]);
    assert!(fault("#macro M(A, optional B) #end M()").message.contains("only 0"));
}

#[test]
fn new_keywords_yield_to_declarations() {
    assert_new("", "tau / pi", &[2.0]);
    assert_value(
        "#ifndef (tau) #declare tau = 3; #end #declare optional = 1;",
        "tau + optional",
        &[4.0],
    );
}

#[test]
fn new_defaults() {
    let scene = scene("#version 3.8; sphere { 0, 1 }");
    let layer = &layers(&scene.objects[0])[0];
    assert_eq!((colour(layer).rgb, layer.finish.ambient), (DVec3::ONE, DVec3::ZERO));
    assert_eq!(scene.camera.right, DVec3::X * 800.0 / 600.0);
}

#[test]
fn fresnel_in_the_finish() {
    let objects = scene(
        "#version 3.8; sphere { 0, 1 finish { fresnel } } sphere { 0, 1 finish { fresnel 0.5 } }",
    )
    .objects;
    assert_eq!(
        [&objects[0], &objects[1]].map(|object| layers(object)[0].finish.fresnel),
        [1.0, 0.5]
    );
}

#[test]
fn user_defined_cameras() {
    let text = "#version 3.8; camera { user_defined location -5*z location { function { 2*x }, function { y }, } direction y }";
    let Projection::Function(ray) = scene(text).camera.projection else { panic!("a function") };
    assert_eq!(ray.values::<6>(&[0.25, -0.5]), [0.5, -0.5, -5.0, 0.0, 1.0, 0.0]);
}

#[test]
fn deprecated_names_warn_when_used() {
    let declaration = r#"#declare deprecated once "use New" Old = 1;"#;
    assert!(run(declaration).warnings.is_empty());
    assert_eq!(run(&format!("{declaration} sphere {{ 0, Old }}")).warnings, ["use New"]);
}

#[test]
fn gaps_and_omitted_values() {
    assert_new(
        "#declare (A, ) = (3, Unknown); #declare Q = 1; #declare (B, optional deprecated Q) = (4, local.None);",
        "<A, B, Q>",
        &[3.0, 4.0, 1.0],
    );
    assert_new("#declare W = 6; #macro M(optional W) W #end", "<M(), M(2)>", &[6.0, 2.0]);
    assert_new(
        "#declare A = array optional { 3, , Unknown, 8 }",
        "<dimension_size(A, 1), defined(A[2]), A[3]>",
        &[4.0, 0.0, 8.0],
    );
    assert_new("#declare A = array { 1 } #ifdef (A[5]) #end", "dimension_size(A, 1)", &[6.0]);
    assert_new("#declare grey = 2; #declare C = rgb 0.5;", "grey * C.grey", &[1.0]);
}

#[test]
fn spindles_and_prisms_face_outwards() {
    let normal = |object: &str, from: &str, towards: &str| {
        format!(
            "#declare A = {object} #declare N = <0, 0, 0>; #declare P = trace(A, {from}, {towards}, N);"
        )
    };
    for mode in ["", "union", "difference", "intersection"] {
        assert_new(
            &normal(&format!("torus {{ 0.25, 0.5 {mode} }}"), "0", "x"),
            "N",
            &[1.0, 0.0, 0.0],
        );
    }
    assert_new(
        &normal("prism { 0, 1, 4, <-1, -1>, <1, -1>, <0, 1>, <-1, -1> }", "-y", "y"),
        "N",
        &[0.0, -1.0, 0.0],
    );
}

#[test]
fn blend_modes_mix_powers_of_the_entries() {
    let root_mean = |a: f64, b: f64| (0.75 * a.powf(0.4) + 0.25 * b.powf(0.4)).powf(2.5);
    for last in ["rgb 0.9", "gradient y color_map { [0 rgb 0.9] [1 rgb 0.9] }"] {
        let map = format!("pigment_map {{ blend_mode 2 [0 rgb 0.1] [1 {last}] }}");
        let text = format!(
            "global_settings {{ assumed_gamma 1 }} #declare F = function {{ pigment {{ gradient x {map} }} }}"
        );
        assert_new(
            &text,
            &format!("(abs(F(0.25, 0, 0).red - {}) < 1e-3)", root_mean(0.1, 0.9)),
            &[1.0],
        );
    }
}

#[test]
fn naming_a_pattern_keeps_only_the_map() {
    let text = "#declare P = pigment { bozo frequency 3 scale 9 color_map { [0 rgb 1] [1 rgb 3] } }
        #declare F = function { pigment { P gradient x } }";
    assert_new(text, "F(0.25, 0, 0).red", &[1.5]);
}

#[test]
fn the_video_curves_decode_as_the_standards_say() {
    let text = "global_settings { assumed_gamma bt709 } #declare C = srgb 0.5;";
    assert_new(text, "C.red", &[1.099 * (0.555_f64 / 1.055).powf(2.4 * 0.45) - 0.099]);
}
