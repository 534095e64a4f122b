//! The curved shapes: where `trace` meets them, and what is wrong with ill-formed ones.

use super::{assert_value, fault, run};

#[test]
fn a_ray_meets_each_shape_where_it_does_in_povray() {
    // The point and the normal.
    let cases = [
        (
            "blob { threshold 0.5 sphere { 0, 1.2, 1 scale <1, 2, 1> } cylinder { -x, x, 0.8,
             strength 2 } component -1, 0.5, <0.3, 0.3, -0.6> }",
            [0.28347, 0.34303, -0.41736, 0.12971, 0.29185, -0.94763],
        ),
        (
            "lathe { quadratic_spline 4, <0, -2>, <0.4, -1>, <0.9, 0.4>, <0.2, 1> }",
            [0.36009, 0.52021, -0.80045, 0.39503, 0.26994, -0.87812],
        ),
        (
            "lathe { bezier_spline 4, <0, -1>, <2, -1>, <0.1, 0>, <0.6, 1> sturm }",
            [0.29264, 0.36423, -0.46319, 0.51780, 0.24530, -0.81958],
        ),
        (
            "sor { 5, <0, -2>, <0.3, -1>, <0.8, 0>, <0.4, 1>, <1, 2> open }",
            [0.31907, 0.42536, -0.59536, 0.41412, 0.48105, -0.77272],
        ),
        (
            "prism { cubic_spline 1, -1, 6, <0, 1>, <-1, -0.5>, <1, -0.4>, <0, 1>, <-1, -0.5>,
             <1, -0.4> }",
            [0.32100, 0.42982, -0.60501, 0.11476, 0.00000, -0.99339],
        ),
        (
            "prism { conic_sweep 0, 2, 4, <-2, -2>, <3, -1>, <0, 2>, <-2, -2> }",
            [0.33333, 0.45833, -0.66667, 0.10541, -0.84327, -0.52705],
        ),
        (
            "sphere_sweep { b_spline 4, <-3, 0, 0>, 0.2, <-1, 1, 0>, 0.9, <1, -1, 0>, 0.5, <3, 0,
             1>, 0.3 }",
            [0.29445, 0.36842, -0.47227, 0.47546, 0.50947, -0.71720],
        ),
        ("superellipsoid { <0.4, 2.5> }", [0.29159, 0.36180, -0.45794, 0.25839, 0.61244, -0.74709]),
        ("ovus { 0.6, 0.9 }", [0.36401, 0.52928, -0.82006, 0.40446, -0.07858, -0.91117]),
        ("torus { 0.5, 0.4 }", [0.30293, 0.38802, -0.51463, 0.12323, 0.97004, -0.20935]),
        (
            "cubic { <0.3, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0.2, 0, 1, 0, -1> }",
            [0.34597, 0.48755, -0.72984, 0.39249, 0.57677, -0.71644],
        ),
        (
            "polynomial { 6, xyz(6, 0, 0): 1, xyz(0, 0, 4): 2, xyz(1, 1, 1): 3, xyz(0, 0, 0): -1
             }",
            [0.39084, 0.59132, -0.95420, -0.24954, -0.17045, -0.95324],
        ),
        (
            "julia_fractal { <-0.3, 0.5, 0.1, 0> max_iteration 4 precision 40 slice <0.1, 0.3, 0,
             1>, 0.1 }",
            [0.32708, 0.44387, -0.63540, 0.77582, 0.49574, -0.39031],
        ),
        (
            "julia_fractal { <-0.2, 0.4, 0.1, 0> hypercomplex sqr max_iteration 4 }",
            [0.32890, 0.44809, -0.64451, 0.34702, 0.66317, -0.66316],
        ),
        (
            "height_field { function 9, 7 { 0.5 + 0.3 * sin(5 * x + 3 * y) } smooth translate
             -0.5 scale <3, 1, 2> }",
            [0.10229, -0.07595, 0.48854, 0.39617, 0.84072, -0.36911],
        ),
        (
            "bicubic_patch { type 1 u_steps 2 v_steps 1 #for (I, 0, 15) <mod(I, 4) - 1.5, div(I,
             4) - 1.5, sin(I)> #end }",
            [0.20613, 0.16417, -0.03064, -0.04616, 0.13351, -0.98997],
        ),
    ];
    for (shape, expected) in cases {
        let text = format!(
            "#version 3.7; #declare Shape = {shape} #declare N = x;
             #declare P = trace(Shape, <1, 2, -4>, <-0.8, -1.85, 4>, N);
             #debug concat(vstr(3, P, \" \", 0, 6), \" \", vstr(3, N, \" \", 0, 6))"
        );
        let printed = run(&text).printed();
        let found = printed.split(' ').map(|number| number.parse::<f64>().unwrap());
        assert!(found.zip(expected).all(|(a, b)| (a - b).abs() < 2e-4), "{shape} gives {printed}");
    }
}

#[test]
fn the_shapes_of_version_3_8_have_their_closed_forms() {
    let meets = |shape: &str, start: &str, heading: &str, expected: &[f64]| {
        let text = format!("#version 3.8; #declare Shape = {shape}");
        assert_value(&text, &format!("trace(Shape, {start}, {heading})"), expected);
    };
    // A chord of 6 in a circle of radius 5 lies 1 from the arc.
    meets("lemon { -3 * z, 0.5, 3 * z, 0.5, 5 }", "4 * x", "-x", &[1.5]);
    meets("lemon { -3 * z, 0.5, 3 * z, 0.5, 5 }", "9 * z", "-z", &[0.0, 0.0, 3.0]);
    meets("ovus { 1, 1 distance 6 radius 6 }", "<4, 3, 0>", "-x", &[2.0, 3.0]);
    meets("torus { 1, 2 intersection }", "9 * x", "-x", &[1.0]);
    meets("torus { 1, 2 merge }", "0", "x", &[3.0]);
    meets("torus { 1, 2 difference }", "0", "x", &[1.0]);
}

#[test]
fn an_ill_formed_shape_says_what_is_wrong() {
    for (text, expected) in [
        ("blob { threshold 1 }", "at least one component"),
        ("blob { cylinder { x, x, 1, 1 } }", "distinct end points"),
        ("lathe { 3, <1, 0>, <-1, 1>, <1, 2> }", "cannot be negative"),
        ("lathe { bezier_spline 5, 0, 0, 0, 0, 0 }", "four points to a segment"),
        ("lathe { 1e12, 0 }", "the number of points"),
        ("sor { 4, <0, 0>, <1, 2>, <1, 1>, <0, 3> }", "must rise"),
        ("poly { 36, <1> }", "order of a polynomial"),
        ("polynomial { 2, xyz(1, 1, 1): 1 }", "above the order"),
        ("julia_fractal { 0 sin }", "only `sqr` and `cube`"),
        ("julia_fractal { 0 slice x, 0 }", "fourth component"),
        ("height_field { function 1, 5 { x } }", "two rows and two columns"),
        ("bicubic_patch { u_steps 1 0 }", "needs a `type`"),
    ] {
        let message = fault(text).message;
        assert!(message.contains(expected), "{text} gives: {message}");
    }
}

#[test]
fn what_is_mended_gets_a_warning() {
    for (text, expected) in [
        ("prism { 0, 1, 3, <0, 0>, <1, 0>, <0, 1> }", "closes it"),
        ("ovus { 1, 3 }", "only its larger ball"),
        ("ovus { 1, 1 distance 6 }", "least possible, 4.0"),
        ("lemon { 0, 0, 2 * y, 0, 0.5 }", "least possible, 1.0"),
    ] {
        let warnings = run(&format!("#version 3.8; {text}")).warnings;
        assert!(warnings.iter().any(|warning| warning.contains(expected)), "{text}: {warnings:?}");
    }
}
