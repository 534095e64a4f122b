//! Tiny scenes, checked against values that Polyray gives and against closed forms.

use std::path::Path;

use glam::DVec3;

use super::Reader;
use super::definitions::Definition;
use super::expression::{Constant, Place, Sampler};
use crate::lang::Options;
use crate::math::Ray;
use crate::source::{Diagnostic, Sources};
use crate::world::{Search, World};

fn open(text: &str) -> Result<Reader<'static>, Diagnostic> {
    let (sources, path) = (Box::leak(Box::<Sources>::default()), Path::new("scene.pi"));
    sources.supply(path, text);
    Reader::open(sources, path, &Options::default())
}

fn read(text: &str) -> Reader<'static> {
    open(text).unwrap_or_else(|error| panic!("{text}: {}", error.message()))
}

/// The value of the name `a` where `P` is `point`. A number fills all three components.
fn value_at(reader: &mut Reader, point: DVec3) -> DVec3 {
    let memory = &mut reader.memory;
    let Some(Definition::Expression(expression)) = memory.definitions.get("a") else {
        panic!("`a` is no expression")
    };
    let sampler = Sampler::new(expression, &mut memory.context).unwrap();
    sampler.at(Place { point, ..Place::default() }, &mut memory.context).unwrap()
}

#[track_caller]
fn assert_value(expression: &str, expected: impl Into<DVec3>) {
    let found = value_at(&mut read(&format!("define a {expression}")), DVec3::ZERO);
    assert!(found.abs_diff_eq(expected.into(), 1e-5), "{expression} is {found}");
}

/// How far each surface is along the ray from `origin` in the direction of z.
fn surfaces(text: &str, origin: [f64; 3]) -> Vec<f64> {
    let mut reader = read(text);
    let world = World::new(&reader.scene().unwrap()).unwrap();
    let next = |after: f64| {
        world.hit(&Ray::new(origin.into(), DVec3::Z), Search::between(after + 1e-4, 100.0))
    };
    std::iter::successors(next(0.0), |(_, hit)| next(hit.t))
        .map(|(_, hit)| ((origin[2] + hit.t) * 1e3).round() / 1e3)
        .collect()
}

#[test]
fn numbers_follow_polyrays_arithmetic() {
    for (expression, expected) in [
        ("-2^2", 4.0),
        ("0 - 2^2", -4.0),
        ("2^3", -8.0),
        ("2^2^2", 16.0),
        ("(-4)^0.5", -2.0),
        ("(-2)^-2", -0.25),
        ("0^0", 0.0),
        ("-7 % 3", -1.0),
        ("|<3, 4>| + | |-1| - 3|", 7.0),
        ("<1, 2, 3> . <1, 1, 1>", 6.0),
        ("[1, [2, 3]][1][0]", 2.0),
        ("(1 < 2 || 1 < 2 && 2 < 1 ? 5 : 6)", 6.0),
        ("(!(1 > 2) ? 5 : 6)", 5.0),
        ("degrees(atan2(1, 0))", 90.0),
        ("bias(0.25, 0.5)", 0.25),
        ("gain(0.25, 0.3)", 0.125),
        ("gain(0.25, 0.8)", 0.666667),
        ("legendre(2, 1, 0.5)", -1.29904),
        ("sawtooth(-0.2)", 0.4),
        ("ramp(-0.2)", 0.8),
        ("floor(log(1000))", 3.0),
        ("random", 0.840188),
        ("color_map([0, 1, red, 0.2, blue, 0.6])[0.5][3]", 0.4),
    ] {
        assert_value(expression, [expected; 3]);
    }
}

#[test]
fn vectors_follow_polyrays_arithmetic() {
    let points = "<0, 0, 0>, <1, 0, 0>, <1, 2, 0>, <0, 2, 2>";
    for (expression, expected) in [
        ("<1, 0, 0> * <0, 1, 0>", [0.0, 0.0, 1.0]),
        ("<1, 2, 3> ^ <2, 2, 0>", [2.0, 4.0, 0.0]),
        ("rotate(<1, 0, 0>, <0, 90, 90>)", [0.0, 0.0, -1.0]),
        ("rotate(<1, 0, 0>, <0, 0, 2>, 90)", [0.0, 1.0, 0.0]),
        ("reflect(<3, -4, 0>, <0, 3, 0>)", [0.6, 0.8, 0.0]),
        ("ripple(<1, 2, 2>, <0, 0, 0>, 2, 0.5)", [0.325529, 0.651058, 0.651058]),
        ("color_wheel(1, 0, 1)", [1.0, 0.75, 0.0]),
        ("color_map([0, 1, red, blue], green)[2]", [0.0, 1.0, 0.0]),
        (&format!("spline(0.3, [{points}])"), [1.10198, 0.483289, -0.0582098]),
        (&format!("spline(1, 0.9, [{points}])"), [-0.101914, 0.48265, 0.540766]),
        (
            &format!("spline(4, 0.3, [<1, 0, 0>, {points}, <0, 0, 1>])"),
            [1.17792, 0.697211, -0.162974],
        ),
        ("spline(0.25, [<0, 0, 0>, <4, 0, 0>])", [3.0, 0.0, 0.0]),
    ] {
        assert_value(expression, expected);
    }
}

#[test]
fn noise_is_the_same_when_read_and_while_rendering() {
    for (call, expected) in [
        ("noise(P, 4)", [0.442793; 3]),
        ("fnoise(P)", [0.215602; 3]),
        ("dnoise(P)", [0.655118, 0.358975, 0.664799]),
        ("dnoise(P, 3)", [0.567656, 0.486726, 0.663976]),
    ] {
        assert_value(&call.replace('P', "<0.3, 0.7, 1.9>"), expected);
        let found = value_at(&mut read(&format!("define a {call}")), DVec3::new(0.3, 0.7, 1.9));
        assert!(found.abs_diff_eq(expected.into(), 1e-5), "{call} is {found}");
    }
}

#[test]
fn concat_writes_six_significant_digits() {
    let mut reader = read(r#"define a concat("n", 3, " ", 1.5, " ", 1e6, " ", 1/3, <1, 2>)"#);
    let Some(Definition::Expression(text)) = reader.memory.definitions.get("a") else { panic!() };
    assert!(
        matches!(reader.memory.context.constant(text), Ok(Constant::Text(text)) if &*text == "n3 1.5 1e+06 0.333333{1, 2, 0}")
    );
}

#[test]
fn static_and_lazy_definitions_carry_over() {
    let mut reader = read(
        "start_frame 2 total_frames 4
         if (frame == start_frame) { static define sum 0  static define noeval lazy frame  static define eager frame }
         else static define sum sum + frame
         if (frame > 9) define unused object { never_defined } else if (frame > 8) light nowhere, <0, 0, 0>
         define a <sum, lazy, eager>",
    );
    while reader.advance().unwrap() {}
    assert_eq!(value_at(&mut reader, DVec3::ZERO), DVec3::new(7.0, 4.0, 2.0));
}

#[test]
fn particles_fall_bounce_and_leave_heirs() {
    let mut reader = read(
        r#"end_frame 5 frame_time 0.5
           define ball object { sphere <0, 0, 0>, 0.1 }
           object { disc <0, 1, 0>, <0, 1, 0>, 9 }
           define heir particle { object "ball" position P count 2 }
           if (frame == 0) particle { object "ball" velocity <1, 0, 0> acceleration <0, 2, 0> avoid 1 death (u > 1.6 ? "heir" : 0) }"#,
    );
    let mut drawn = Vec::new();
    for _ in 0..4 {
        drawn.push(
            reader.memory.context.objects[1..]
                .iter()
                .map(|ball| (ball.bounds().centre() * 100.0).round().truncate().to_array())
                .collect::<Vec<_>>(),
        );
        reader.advance().unwrap();
    }
    // The third step would reach y = 1.5, and is mirrored in the disc.
    assert_eq!(
        drawn,
        [vec![[0.0, 0.0]], vec![[50.0, 50.0]], vec![[100.0, 50.0]], vec![[150.0, 0.0]; 2]]
    );
}

#[test]
fn csg_keeps_the_surfaces_that_polyray_keeps() {
    let balls = "define a object { sphere <0, 0, 0>, 2 } define b object { sphere <0, 0, 2>, 1 }
                 define sheet object { parametric <4 * u - 2, 4 * v - 2, 0.5> }";
    for (expression, expected) in [
        ("a + b", &[-2.0, 1.0, 2.0, 3.0][..]),
        ("a ^ b", &[-2.0, 3.0]),
        ("a * b", &[1.0, 2.0]),
        ("a - b", &[-2.0, 1.0]),
        ("a & b", &[2.0]),
        ("a & ~b", &[-2.0]),
        ("a - sheet", &[-2.0, 0.5, 2.0]),
        ("a * b { uv_bounds 0, 0.1, 0, 1 }", &[2.0]),
        ("a * b { displace <0, 0, 9> }", &[2.0]),
    ] {
        assert_eq!(
            surfaces(&format!("{balls} object {{ {expression} }}"), [1e-3, 2e-3, -9.0]),
            expected,
            "{expression}"
        );
    }
}

#[test]
fn a_box_hides_only_the_near_side() {
    let slabs = "object { polynomial (z + 3) * z * (z - 3) bounding_box <-1, -1, -1>, <1, 1, 1> }";
    assert_eq!(surfaces(slabs, [0.0, 0.0, -9.0])[0], 0.0);
    assert_eq!(surfaces(slabs, [0.0, 0.0, 0.5]), [3.0]);
    assert!(surfaces(slabs, [2.0, 0.0, -9.0]).is_empty());
}

#[test]
fn max_gives_the_corner_of_an_objects_box() {
    let hill = r#"define hill object { object { height_fn 3, 3, x + z } + object { sphere <0, 0, 0>, 1.5 } translate <1, 0, 0> }
                  define a max("hill")"#;
    assert!(value_at(&mut read(hill), DVec3::ZERO).abs_diff_eq(DVec3::new(2.5, 2.0, 1.5), 1e-6));
}

#[test]
fn visible_looks_through_the_objects_so_far() {
    let wall = "object { box <-1, -1, 0>, <1, 1, 1> } define a <visible(<0, 0, -1>, <0, 0, 2>), visible(<2, 0, -1>, <2, 0, 2>)>";
    assert_eq!(value_at(&mut read(wall), DVec3::ZERO), DVec3::Y);
}

#[test]
fn faults_are_reported_where_they_are() {
    let doubling = |first: &str, again: &str| {
        format!("define a {first} {}", format!("define a {again} ").repeat(40))
    };
    for (text, culprit, message) in [
        ("object { spere <0, 0, 0>, 1 }", "spere", "expected a shape"),
        ("define a [1, 2] object { sphere <0, 0, 0>, a[7] }", "a[7]", "outside 0 to 1"),
        ("object { sphere <0, 0, 0>, x }", "x", "only known while rendering"),
        ("object { sphere <0, 0, 0>, 1 scale 2 }", "2", "expected a vector"),
        ("define a 1 + <1, 2>", "1 + <1, 2>", "cannot join a number and a vector"),
        ("define a noise(1, 2, 3)", "noise(1, 2, 3)", "wrong arguments"),
        ("if (1) light <0, 0, 0>", "1", "expected a condition"),
        ("object { polygon 4, <0, 0>, <1, 0>, <0, 1> }", "4", "but 3 follow"),
        ("object { height_fn 1e6, 1e6, x }", "height_fn", "too many samples"),
        ("system(\"true\")", "system(\"true\")", "shell"),
        ("/* light", "/*", "never ends"),
        (&doubling("x", "a + a"), "a + a", "too large"),
        (&doubling("object { sphere <0, 0, 0>, 1 }", "object { a + a }"), "a", "too many parts"),
        (
            &doubling("texture { surface { } }", "texture { checker a, a }"),
            "texture",
            "too many surfaces",
        ),
    ] {
        let Err(error) = open(text) else { panic!("{text} was accepted") };
        assert_eq!(&text[error.span().range()], culprit, "{text}");
        assert!(format!("{error:?}").contains(message), "{text}: {error:?}");
    }
}

#[test]
fn what_polyray_passes_over_gets_a_warning() {
    for text in [
        "include \"absent.inc\"",
        "object { polynomial x^2/4 + y }",
        "object { box <0, 0, 0>, <1, 1, 1> displace 1 }",
    ] {
        let mut reader = read(text);
        reader.scene().unwrap();
        assert_eq!(reader.sources.warnings().len(), 1, "{text}");
    }
}
