//! Bad scenes get an error that names the place.

use proptest::prelude::*;

use super::{fault, run};

#[test]
fn each_fault_is_named_on_its_line() {
    for (text, expected) in [
        ("spere { 0, 1 }", "did you mean `sphere`"),
        ("#declare F = function { x^2 }", "pow(x, 2)"),
        ("union { sphere { 0, 1 }\n\n", "this `union {` is never closed"),
        ("sphere { 0, 1 pigment { rgb 1 } box { 0, 1 }", "`sphere {` is still open"),
        ("#delcare A = 1;", "did you mean `declare`"),
        ("#declare A = 1 sphere { 0, 1 }", "must end with `;`"),
        ("#declare A = 1; #macro M() #local A = A + 1; #end M()", "has no value yet"),
        ("#declare sphere = 1;", "is a keyword"),
        ("#declare A = sqrt(-1);", "not defined for -1"),
        ("#declare A = <1, 2>.z;", "only 2 component"),
        ("sphere { <1, 2, 3, 4>, 1 }", "expected a vector of 3 components"),
        ("#declare A = array[2]; #declare A[2] = 1;", "subscript 2"),
        ("#declare A = array[2] {1, x}", "cannot hold a vector"),
        ("#declare A = array[100000][100000];", "at most"),
        ("#macro M(A) #end M(1, 2)", "takes 1 argument"),
        ("#macro M() M() #end M()", "in the macro `M`"),
        ("#if (1) sphere { 0, 1 }", "no matching `#end`"),
        ("#while (1)", "no matching `#end`"),
        ("#end", "nothing to close"),
        ("/* open", "never closed"),
        ("#error \"my words\"", "my words"),
        ("#version 4;", "no higher than 3.8"),
        ("background { srgb 1 }", "assumed_gamma"),
        ("cylinder { 0, 0, 1 }", "distinct end points"),
        ("camera { location 0 look_at 0 }", "its own location"),
        ("mesh2 { vertex_vectors { 3, x, y, z } face_indices { 1, <0, 1, 9> } }", "no vertex 9"),
        ("mesh2 { vertex_vectors { 200000000, <0, 0, 0> } }", "but after 1"),
        ("#declare S = \"ab\"; #for (I, 1, 60) #declare S = concat(S, S); #end", "at most"),
    ] {
        let report = fault(&format!("\n{text}"));
        assert!(report.to_string().contains(expected), "{report}");
        assert_eq!(report.place.map(|place| place.line), Some(2), "{text}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    for (before, opening) in
        [("#declare A = ", "("), ("#declare A = ", "-"), ("", "union {"), ("", "#if (")]
    {
        assert!(
            fault(&(before.to_owned() + &opening.repeat(100_000)))
                .message
                .contains("inside one another")
        );
    }
}

#[test]
fn values_cannot_grow_without_end() {
    for (first, next, expected) in [
        ("sphere { 0, 1 }", "union { A A }", "too many parts"),
        ("sphere { 0, 1 }", "sphere { 0, 1 clipped_by { A } }", "too many levels"),
        ("1;", "array[1] { A }", "too many levels"),
        (
            "pigment { rgb 1 }",
            "pigment { checker pigment { A } pigment { rgb 0 } }",
            "too many levels",
        ),
    ] {
        let report =
            fault(&format!("#declare A = {first} #for (I, 1, 3000) #declare A = {next} #end"));
        assert!(report.message.contains(expected), "{report}");
    }
    let moved_often =
        "#declare A = box { 0, 1 } #for (I, 1, 3000) #declare A = object { A translate x } #end";
    super::assert_value(moved_often, "min_extent(A)", &[3000.0]);
}

const WORDS: &str = "#declare #local #undef #if #else #elseif #end #end #for #switch #case #break #macro #ifdef A A M M \
    = ; , . ( ( ) ) { } [ ] < > 0 1 2 + * x \"s\" array dictionary local global optional sphere union mesh2 pigment \
    texture rgb M() (1) (A) A[0]";

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_jumble_of_tokens_never_panics(words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 1..12)) {
        let outcome = run(&format!("#declare A = array[1] {{1}} #macro M() {} #end M()", words.join(" ")));
        prop_assert!(outcome.scene.err().is_none_or(|report| report.place.is_some()));
    }
}

#[test]
fn what_differs_from_povray_or_is_patched_up_gives_a_warning() {
    for (text, expected) in [
        ("smooth_triangle { 0, 0, x, x, z, x }", "zero vector"),
        (
            "mesh { smooth_triangle { <0,0,0>, <0,0,0>, <1,0,0>, <0,0,1>, <0,1,0>, <0,0,1> } }",
            "zero vector",
        ),
        (
            "mesh2 { vertex_vectors { 3, x, y, z } normal_vectors { 3, <0,0,0>, y, z } face_indices { 1, <0,1,2> } }",
            "zero vector",
        ),
        ("sphere { 0, -1 }", "negative radius"),
        ("polygon { 5, 0, x, <1, 1, 1e-6>, y, 0 }", "not quite in one plane"),
        ("fog { fog_type 2 distance 1 }", "no `fog_alt`"),
        ("camera { panoramic normal { bumps } }", "panoramic"),
        ("light_source { y rgb 1 parallel fade_distance 1 fade_power 2 }", "behind its own plane"),
        ("sphere { 0, 1 pigment { tiling 22 } }", "tiling 22"),
        ("sphere { 0, 1 normal { facets metric 1 } }", "metric 1"),
        (
            "#declare A = sphere { 0, 1 scale <1, 2, 3> rotate 9 } #declare B = min_extent(A);",
            "extents",
        ),
    ] {
        let warnings = run(text).warnings;
        assert!(warnings.iter().any(|warning| warning.contains(expected)), "{text}: {warnings:?}");
    }
}

#[test]
fn only_a_number_may_end_in_two_semicolons() {
    assert!(run("#macro Up(P) P + y; #end sphere { 0, 1 #declare A = Up(x); }").scene.is_ok());
    for declaration in ["1;;;", "pigment { rgb 1 };;"] {
        assert!(
            fault(&format!("sphere {{ 0, 1 #declare A = {declaration} }}")).message.contains("`;`")
        );
    }
}
