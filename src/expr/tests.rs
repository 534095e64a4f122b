//! One table of formulas, on which every evaluator is tried.

use glam::DVec3;

use super::*;
use crate::math::random::Random;
use crate::pattern::{Generator, noise::noise};

/// A formula of a point, and the same in plain Rust.
pub struct Case {
    pub name: &'static str,
    pub formula: for<'g> fn(Vector<'g>) -> Scalar<'g>,
    pub expected: fn(DVec3) -> f64,
}

macro_rules! cases {
    ($p:ident: $($formula:expr => $expected:expr;)*) => {
        &[$(Case { name: stringify!($formula), formula: |$p| $formula, expected: |$p| $expected }),*]
    };
}

fn unary(op: Op, operand: Scalar<'_>) -> Scalar<'_> {
    operand.graph().apply(op, &[operand])
}

fn steps() -> Table {
    Table::new(&[
        (-9.0, [1.0, 2.0, 3.0, 4.0, 5.0]),
        (-0.5, [6.0, 7.0, 8.0, 9.0, 10.0]),
        (0.7, [0.0; 5]),
    ])
}

/// The sum over i < 3 of the product over j <= i of (x + j y).
fn nested_loops(p: Vector<'_>) -> Scalar<'_> {
    let graph = p.graph();
    let product = |i| {
        graph.repeat(i + 1.0, [graph.constant(1.0)], |j, [product]| [product * (p.x + j * p.y)])[0]
    };
    graph.repeat(3.0, [graph.constant(0.0)], |i: Scalar, [sum]| [sum + product(i)])[0]
}

/// They are defined throughout the cube ±2.
pub const CASES: &[Case] = cases! { p:
    -p.x + p.y * p.z - p.x / 3.0 => -p.x + p.y * p.z - p.x / 3.0;
    p.x.abs() + p.y.floor() * p.z.ceil() + p.x.trunc() => p.x.abs() + p.y.floor() * p.z.ceil() + p.x.trunc();
    p.length() + p.x.exp() * (p.y + 3.0).ln() => p.length() + p.x.exp() * (p.y + 3.0).ln();
    (p.x * 4.0).sin() * p.y.cos() + (p.z / 2.0).tan() => (p.x * 4.0).sin() * p.y.cos() + (p.z / 2.0).tan();
    (p.x / 3.0).asin() + (p.y / 3.0).acos() * p.z.atan() => (p.x / 3.0).asin() + (p.y / 3.0).acos() * p.z.atan();
    p.x.sinh() + p.y.cosh() * (p.z * 50.0).tanh() => p.x.sinh() + p.y.cosh() * (p.z * 50.0).tanh();
    unary(Op::Asinh, p.x) * unary(Op::Acosh, p.y + 4.0) => p.x.asinh() * (p.y + 4.0).acosh();
    unary(Op::Atanh, p.z / 3.0) => (p.z / 3.0).atanh();
    (p.x * 3.0) % (p.y + 3.0) + p.z.modulo(0.7) => (p.x * 3.0) % (p.y + 3.0) + p.z.rem_euclid(0.7);
    p.x.pow(5.0) + (p.y + 3.0).pow(-2.0) + (p.z + 3.0).pow(p.x) => p.x.powi(5) + (p.y + 3.0).powi(-2) + (p.z + 3.0).powf(p.x);
    p.x.pow((p.y + 2.0).floor()) => p.x.powi((p.y + 2.0).floor() as i32);
    p.x.floor().pow(p.y.floor().abs()) => p.x.floor().powf(p.y.floor().abs());
    p.y.atan2(p.x) + p.x.trunc().atan2(p.y.trunc().abs()) => p.y.atan2(p.x) + p.x.trunc().atan2(p.y.trunc().abs());
    p.x.min(p.y).max(p.z) => p.x.min(p.y).max(p.z);
    p.x.sqrt().min(p.y) + p.z.max(p.x.sqrt()) => p.x.sqrt().min(p.y) + p.z.max(p.x.sqrt());
    p.x.lt(p.y).select(p.z, p.x.le(p.z)) => if p.x < p.y { p.z } else { f64::from(p.x <= p.z) };
    p.x.floor().equals(1.0).or(p.y.gt(0.0)) => f64::from(p.x.floor() == 1.0 || p.y > 0.0);
    p.cross(DVec3::new(1.0, 2.0, 3.0)).normalize().z => p.cross(DVec3::new(1.0, 2.0, 3.0)).normalize().z;
    nested_loops(p) => p.x * (1.0 + (p.x + p.y) * (1.0 + p.x + 2.0 * p.y));
    p.graph().repeat(p.z * 2.0, [p.x, p.y], |_, [a, b]| [b, a])[0] => if (p.z * 2.0).ceil().max(0.0) % 2.0 == 0.0 { p.x } else { p.y };
    steps().row(p.x)[4] * p.y => p.y * if p.x < -0.5 { 5.0 } else if p.x < 0.7 { 10.0 } else { 0.0 };
    Noise::default().at(p * 0.5) + p.y => noise(Generator::RangeCorrected, p * 0.5) + p.y;
    Noise::default().at(p * Noise::default().at(p * 0.3)) => noise(Generator::RangeCorrected, p * noise(Generator::RangeCorrected, p * 0.3));
    p.graph().repeat(2.0, [p.x, p.y, p.z, p.x, p.y], |i, [a, b, c, d, e]| [b, c, d, e, a + i])[4] => p.y + 1.0;
    Noise::new(Generator::Perlin).at(p * 0.5) => noise(Generator::Perlin, p * 0.5);
};

/// Points of the cube ±2 that f32 holds exactly.
pub fn points() -> Vec<DVec3> {
    let mut random = Random::new(7, 0, 0);
    (0..64)
        .map(|_| DVec3::from([(); 3].map(|()| f64::from((4.0 * random.next_unit() - 2.0) as f32))))
        .collect()
}

fn assert_close(case: &Case, point: DVec3, found: f64, expected: f64, tolerance: f64) {
    let is_close = (found - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(is_close, "{} at {point}: {found} instead of {expected}", case.name);
}

#[test]
fn the_cases_use_every_operation() {
    let steps = CASES.iter().flat_map(|case| Function::of_point(case.formula).steps().to_vec());
    let used: Vec<_> = steps
        .filter_map(|step| if let Step::Apply(op, _) = step { Some(op as u8) } else { None })
        .collect();
    assert!((0..=Op::Select as u8).all(|op| used.contains(&op)));
}

#[test]
fn tapes_and_folding_give_the_expected_values() {
    for case in CASES {
        let function = Function::of_point(case.formula);
        for point in points() {
            let graph = Graph::new();
            let constant = graph.constant_vector(point);
            let folded =
                [(case.formula)(constant), graph.inline(&function, &constant.to_array())[0]];
            for value in folded
                .map(|scalar| scalar.constant().unwrap())
                .into_iter()
                .chain([function.value_at(point)])
            {
                assert_close(case, point, value, (case.expected)(point), 1e-12);
            }
        }
    }
}

#[test]
fn gradients_match_differences() {
    for case in CASES {
        let gradient =
            Function::of_point(|p| (case.formula)(p).gradient(p).dot(DVec3::new(1.0, 2.0, 3.0)));
        for point in points() {
            let step = 1e-7 * DVec3::new(1.0, 2.0, 3.0);
            let slope = ((case.expected)(point + step) - (case.expected)(point - step)) / 2e-7;
            assert_close(case, point, gradient.value_at(point), slope, 1e-4);
        }
    }
}

#[test]
fn a_stated_slope_replaces_the_true_one() {
    let slope = Function::of_point(|p| p.x.sin().with_slope(p.x * 3.0, p.y).derivative(p.x));
    assert_eq!(slope.value_at(DVec3::new(0.4, 5.0, 0.0)), 15.0);
}

#[test]
fn intervals_contain_the_values() {
    let points = points();
    for case in CASES {
        let function = Function::of_point(case.formula);
        for (&[a, far], size) in
            points.as_chunks().0.iter().zip([1.0, 0.1, 0.001].into_iter().cycle())
        {
            let b = a.lerp(far, size);
            let range = function.range(&[0, 1, 2].map(|axis| Interval::new(a[axis], b[axis])));
            for point in points.iter().map(|share| a + (b - a) * (share + 2.0) / 4.0).chain([a, b])
            {
                assert!(
                    range.contains(function.value_at(point)),
                    "{} at {point}: {range:?}",
                    case.name
                );
            }
        }
    }
}

#[test]
fn equal_formulas_give_equal_functions_without_dead_or_repeated_steps() {
    let plain = Function::of_point(|p| p.length() * p.length());
    let cluttered = Function::of_point(|p| {
        let _unused = p.z.sin() * 7.0;
        (p * 1.0 + 0.0).length().square()
    });
    assert_eq!(plain, cluttered);
    assert_eq!(plain.steps().len(), 7);
}

#[test]
fn queries_go_to_the_caller_even_with_constant_arguments() {
    let function = Function::of_point(|p| {
        p.graph().visible(DVec3::X, DVec3::Y) * p.graph().trace(p, DVec3::Z).y
    });
    assert!(function.has_queries());
    let [value] = function.values_asking(&[0.0, 4.0, 0.0], &mut |query, a, b| match query {
        Query::Visible => 2.0 * a,
        Query::Trace => a + b,
    });
    assert_eq!(value, 8.0);
}

#[test]
fn an_endless_loop_gives_nan() {
    let function = Function::of_point(|p| p.graph().repeat(p.x, [p.y], |_, [y]| [y + 1.0])[0]);
    assert!(function.value(&[1e300]).is_nan());
}
