//! Floats, vectors, colours, strings and splines.

use proptest::prelude::*;

use super::{assert_value, run};
use crate::lang::povray::lexer::leading_number;

#[test]
fn operators_have_their_precedence() {
    for (expression, expected) in [
        ("1+2*3-4/2", 5.0),
        ("-2*-3", 6.0),
        ("(1|0&0)", 0.0),
        ("(1<2=1)", 1.0),
        ("(0 ? 1 : 0 ? 2 : 3)", 3.0),
        ("(1 = 1+1e-11)", 1.0),
        ("(1 < 1+1e-11)", 1.0),
        ("(\"a\" < \"b\")", 1.0),
        ("!!5", 1.0),
        ("1.+.5", 1.5),
    ] {
        assert_value("", expression, &[expected]);
    }
}

#[test]
fn functions_keep_their_edge_cases() {
    for (expression, expected) in [
        ("mod(-10, 3)", -1.0),
        ("div(-7, 2)", -3.0),
        ("int(1e10)", -2_147_483_648.0),
        ("select(0, 1, 2)", 2.0),
        ("select(5, 1, 2, 3)", 3.0),
        ("max(1, 7, 3)", 7.0),
        ("bitwise_xor(6, 3)", 5.0),
        ("strcmp(\"ab\", \"ad\")", -2.0),
        ("val(\" 1.5e1x\")", 15.0),
        ("degrees(acos(2))", 0.0),
        ("<1,2,3>.gray", 1.817),
    ] {
        assert_value("", expression, &[expected]);
    }
    assert_value("", "vrotate(x, <0, 90, 0>)", &[0.0, 0.0, -1.0]);
    assert_value("", "vaxis_rotate(x, 2*z, 90)", &[0.0, 1.0, 0.0]);
}

#[test]
fn widths_follow_the_slot() {
    let as_slot = |expression: &str| format!("vrotate({expression}, 0)");
    let q = "#declare Q = <1,2,3>;";
    assert_value("", "<1,2 -3,4>", &[1.0, -1.0, 4.0]);
    assert_value("", &as_slot("1+<1,2>"), &[2.0, 3.0, 1.0]);
    assert_value("", &as_slot("<1,2>+1"), &[2.0, 3.0, 0.0]);
    assert_value(q, &as_slot("Q.y*2"), &[4.0, 2.0, 3.0]);
    assert_value(q, &as_slot("(Q.y)"), &[2.0, 2.0, 2.0]);
    assert_value(q, &as_slot("2*Q.y"), &[4.0, 4.0, 4.0]);
    assert_value("#version 1.0", "<0 0 -1>", &[0.0, 0.0, -1.0]);
}

#[test]
fn colours_widen_their_result() {
    let white = "#declare White = rgb 1;";
    assert_value("#declare grey = rgb 0.5;", "grey", &[0.5; 3]);
    assert_value("", "color 0.5", &[0.5; 5]);
    assert_value("", "rgbf 1", &[1.0, 1.0, 1.0, 1.0]);
    assert_value("", "rgbt <1,2,3,4>", &[1.0, 2.0, 3.0, 0.0, 4.0]);
    assert_value("", "colour green 1 alpha 0.5", &[0.0, 1.0, 0.0, 0.5]);
    assert_value(white, "rgb White*0.5+0.1", &[0.6, 0.6, 0.6, 0.1, 0.1]);
    assert_value(white, "color White red 0.2", &[0.2, 1.0, 1.0]);
    assert_value(
        "global_settings { assumed_gamma 1 }",
        "srgbt 0.5",
        &[0.214_041, 0.214_041, 0.214_041, 0.0, 0.5],
    );
}

#[test]
fn random_streams_are_the_originals() {
    let streams = "#declare A = seed(0); #declare B = seed(42); #declare C = seed(-1);";
    assert_value(
        streams,
        "<rand(A), rand(A), rand(B), rand(C)>",
        &[0.000_002_874, 0.466_563_685, 0.723_582_911, 0.578_012_874],
    );
}

#[test]
fn strings_format_numbers_as_c_does() {
    for (expression, expected) in [
        ("str(2.5, 0, 0)", "2"),
        ("str(-0.001, 0, 1)", "-0.0"),
        ("str(-3, -6, 1)", "-003.0"),
        ("str(3, 5, 1)", "  3.0"),
        ("str(1/3, 0, -1)", "0.333333"),
        ("vstr(3, 7, \"|\", 0, 0)", "7|0|0"),
        ("concat(strupr(\"a\\u0062\"), substr(\"xyz\", 2, 2), chr(33))", "AByz!"),
        ("datetime(59.75)", "2000-02-29 18:00:00Z"),
        ("datetime(-1, \"%a %j\")", "Fri 365"),
    ] {
        assert_eq!(run(&format!("#debug {expression}")).printed(), expected);
    }
}

#[test]
fn splines_of_each_kind() {
    let spline = "#declare S = spline { 0, 0  4, 5  1, 1  3, 2  6, 6 }";
    for (kind, late, early) in [
        ("linear", 3.5, 1.5),
        ("quadratic", 3.291_667, 1.666_667),
        ("natural", 3.469_758, 1.028_226),
        ("cubic", 3.5, 1.25),
    ] {
        assert_value(
            spline,
            &format!("<S(3.5, {kind}_spline).x, S(2, {kind}_spline).y>"),
            &[late, early],
        );
    }
}

proptest! {
    #[test]
    fn numbers_are_read_exactly(text in "[0-9]{1,12}(\\.[0-9]{0,12})?(e-?[0-9]{1,2})?") {
        prop_assert_eq!(leading_number(format!("{text},").as_bytes()), Some((text.parse().unwrap(), text.len())));
    }
}
