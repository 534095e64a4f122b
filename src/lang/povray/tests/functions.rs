//! User functions, the internal functions, and the built-in include files.

use super::{assert_value, fault, run, scene};

/// Checks the value of a function body for x = 10.
#[track_caller]
fn assert_body(body: &str, expected: f64) {
    assert_value(
        &format!("#declare Two = 2; #declare F = function {{ {body} }}"),
        "F(10, 0, 0)",
        &[expected],
    );
}

#[test]
fn the_grammar_is_not_that_of_other_expressions() {
    for (body, expected) in [
        ("1 | 0 & 0", 1.0),
        ("x > 3 & x != 4", 1.0),
        ("-u * Two + v", -20.0),
        ("mod(-x, 3) + div(x, -3) + int(x * 1e9)", -4.0 + f64::from(i32::MIN)),
        ("select(x - 10, 1, 2, 3) + select(-x, 10, 20)", 12.0),
        ("log(x) + min(x, 4, 7) + max(1, x, 2)", 15.0),
        ("sum(i, 0.5, x / 3, prod(j, 1, i, Two))", 7.0),
        ("sum(i, 1, 0, x) + prod(i, 1, 0, x)", 1.0),
        ("(sqrt(-x) > 5) + min(sqrt(-x), 2) + select(sqrt(-x), 10, 20)", 23.0),
    ] {
        assert_body(body, expected);
    }
}

#[test]
fn constants_are_merged_as_wrongly_as_in_povray() {
    for (body, expected) in [
        ("x-2*3+1", 3.0),
        ("x-Two*3-1", 5.0),
        ("x- -1+2", 9.0),
        ("(1+2)/2*4", 0.375),
        ("x<1<2", 0.0),
        ("max(x-2*3+1,0)", 3.0),
        ("pow(1+1,x-2*3+1)", 8.0),
        ("max(0,x-2*3+1)", 5.0),
        ("x-(2*3)+1", 5.0),
        ("x-2*3+(1)", 5.0),
        ("1-2*3+x", 5.0),
        ("x-1-2*3+2", 5.0),
        ("x/2*4", 20.0),
        ("(1+2)*1/2*4", 6.0),
    ] {
        assert_body(body, expected);
    }
}

#[test]
fn parameters_hide_declared_names_and_the_other_coordinates() {
    let text = "#declare A = 100; #declare F = function(A, y) { A - y + z } #declare G = function(x) { F(x, 2 * x) }";
    assert_value(text, "F(5, 1) * G(3)", &[-12.0]);
}

#[test]
fn transforms_and_splines_give_vectors() {
    let text = "#declare Move = function { transform { rotate 90 * z translate 2 * x } }
        #declare Path = spline { natural_spline 0, <0, 0, 0>, 1, <1, 3, 2>, 3, <2, 0, 1> }
        #declare Along = function { spline { Path } }
        #declare Both = function(T) { Move(Along(T).x, Along(T).y, 0).x }";
    assert_value(text, "Move(1, 0, 3)", &[2.0, 1.0, 3.0]);
    for t in [-1.0, 0.4, 1.0, 2.2, 5.0] {
        assert_value(
            text,
            &format!("vlength(Along({t}) - Path({t})) + Both({t}) + Path({t}).y"),
            &[2.0],
        );
    }
}

#[test]
fn faults_in_functions_are_explained() {
    let doubling: String =
        (0..30).map(|n| format!("#declare F{} = function(x) {{ F{n}(F{n}(x)) }}", n + 1)).collect();
    for (text, message) in [
        ("#declare F = function { x / 0 }", "division by zero"),
        ("#declare F = function { sin(x, y) }", "takes 1 argument"),
        ("#declare F = function { x } #declare A = F(1);", "takes 3 argument"),
        ("#declare F = function(x, u) { x }", "listed twice"),
        ("#declare F = function { internal(79) }", "no internal function"),
        ("#declare F = function { --x }", "expected an operand"),
        ("isosurface { function { transform { scale 2 } } }", "gives a vector"),
        (&format!("#declare F0 = function(x) {{ sin(x) }} {doubling}"), "has grown"),
    ] {
        assert!(fault(text).to_string().contains(message), "{}", fault(text));
    }
}

/// The table holds what POV-Ray 3.7 prints for each function with the start of these two lists.
#[test]
fn the_internal_functions_have_their_values() {
    const ARGUMENTS: [&str; 2] = [
        "0.37 -0.52 0.61 0.9 1.3 0.7 0.45 1.2 0.8 0.55 1.4 0.3 0.65",
        "-0.81 0.29 -0.43 2.6 0.6 2.4 0.35 0.75 2 1.1 0.4 0.9 1.5",
    ];
    let library = include_str!("../library/functions.inc");
    for row in include_str!("internal_functions.txt").lines() {
        let (name, values) = row.split_once(' ').unwrap();
        let declaration =
            library.lines().find(|line| line.contains(&format!(" {name} ="))).unwrap();
        let count = declaration.rsplit(' ').next().unwrap().parse().unwrap();
        for (arguments, value) in ARGUMENTS.iter().zip(values.split(' ')) {
            let arguments: Vec<_> = arguments.split(' ').take(count).collect();
            assert_value(
                declaration,
                &format!("{name}({})", arguments.join(", ")),
                &[value.parse().unwrap()],
            );
        }
    }
}

#[test]
fn noise_follows_a_generator_that_is_chosen_later() {
    let text =
        "#declare N = function { internal(76) } #declare Numbered = function { internal(78) }
        global_settings { noise_generator 3 }";
    assert_value(text, "N(0.3, 0.4, 0.5) - Numbered(0.3, 0.4, 0.5, 3)", &[0.0]);
}

#[test]
fn an_isosurface_has_a_threshold_and_a_polarity_and_reports_its_container() {
    let ball = |options: &str| {
        format!(
            "#declare Ball = isosurface {{ function {{ sqrt(x*x + y*y + z*z) }} threshold 0.5 accuracy 1e-7 {options} }}"
        )
    };
    assert_value(&ball(""), "trace(Ball, -3 * x, x)", &[-0.5]);
    assert_value(&ball("contained_by { sphere { 0, 2 } }"), "max_extent(Ball)", &[2.0; 3]);
    assert_value(&ball("polarity 1"), "<inside(Ball, 0), inside(Ball, 0.9)>", &[0.0, 1.0]);
}

#[test]
fn a_parametric_surface_can_be_traced() {
    let saddle =
        "#declare Saddle = parametric { function { u }, function { u * v }, function { v } -1, 1
        max_gradient 2 precompute 10 x, y, z }";
    assert_value(saddle, "trace(Saddle, <0.5, 3, -0.6>, -y)", &[0.5, -0.3, -0.6]);
}

#[test]
fn the_built_in_include_files_are_read_without_warnings() {
    for (name, text) in crate::lang::povray::library::BUILT_IN {
        let text = format!(
            "#version 3.7; global_settings {{ assumed_gamma 1 }}\n{text}\nsphere {{ 0, 1 }}"
        );
        assert_eq!(scene(&text).objects.len(), 1, "{name}");
        let warnings = run(&text).warnings;
        assert!(warnings.is_empty(), "{name}: {warnings:?}");
    }
}
