//! Generated WGSL against the table of cases that the other evaluators pass.

use glam::DVec3;

use super::{STRUCTURE_BUDGET, role};
use crate::expr::tests::{CASES, points};
use crate::expr::{Function, Graph, Noise};
use crate::gpu::Packer;
use crate::gpu::pack::heap::{Word, float_word};
use crate::gpu::runtime::device;
use crate::gpu::runtime::kernel::Kernel;
use crate::gpu::wgsl::link::link;

role!(TRIAL = "trial": &[("point", 3)] => &[("value", 1)], resident_words: 2);
role!(WIDE = "wide": &[("point", 3)] => &[("first", 3), ("second", 3)]);

const ENTRY: &str = "
const IS_WIDE = false;
@compute @workgroup_size(WORKGROUP_SIZE)
fn trial_main(@builtin(global_invocation_id) invocation: vec3u) {
    let task = dispatch_task(invocation.x);
    if task == NO_TASK { return; }
    let point = bitcast<vec3f>(dispatch_request(task).xyz);
    if IS_WIDE {
        let outputs = wide_function(dispatch_request(task).w, point);
        dispatch_result(task, vec4f(outputs.first + outputs.second, 0.0));
    } else {
        dispatch_result(task, vec4f(trial_function(dispatch_request(task).w, point)));
    }
    dispatch_finish();
}";

fn packer() -> Packer {
    let mut packer = Packer::default();
    // Room for the record of a dispatch.
    packer.heap.extend([[0; 4]]);
    packer.features.generate(ENTRY.into());
    packer
}

/// The results of calling the function at each address with its point.
fn run(packer: Packer, calls: &[(u32, DVec3)]) -> Vec<[f32; 4]> {
    let task = |&(address, point): &(u32, DVec3)| {
        float_word(point.as_vec3().extend(f32::from_bits(address)))
    };
    let tasks: Vec<Word> = calls.iter().map(task).collect();
    Kernel::new(device::for_tests(), packer, "trial_main").unwrap().run(&tasks).unwrap()
}

#[test]
fn generated_code_gives_the_expected_values() {
    let (mut packer, points) = (packer(), points());
    let functions: Vec<_> = CASES.iter().map(|case| Function::of_point(case.formula)).collect();
    let addresses: Vec<_> =
        functions.iter().map(|function| packer.function(&TRIAL, function)).collect();
    assert_cases(packer, &addresses, &points, 0.0);
}

/// Checks that the function at each address gives its case's values, plus `offset`.
fn assert_cases(packer: Packer, addresses: &[u32], points: &[DVec3], offset: f64) {
    let calls: Vec<_> = addresses
        .iter()
        .flat_map(|&address| points.iter().map(move |&point| (address, point)))
        .collect();
    for (case, results) in CASES.iter().zip(run(packer, &calls).chunks(points.len())) {
        for (&point, &[found, ..]) in points.iter().zip(results) {
            let (found, expected) = (f64::from(found) - offset, (case.expected)(point));
            let is_close = (found - expected).abs() < 2e-4 * expected.abs().max(1.0);
            assert!(is_close, "{} at {point}: {found} instead of {expected}", case.name);
        }
    }
}

#[test]
fn functions_beyond_the_budget_are_interpreted_to_the_same_values() {
    let (mut packer, points) = (packer(), points());
    packer.features.generate("const IS_WIDE = true;".into());
    let mut pack = |function: Function| {
        let graph = Graph::new();
        let mut outputs = [0.0, 0.0, 0.0, 10.0, 20.0, 30.0].map(|value| graph.constant(value));
        outputs[0] = graph.inline(&function, &graph.input_vector(0).to_array())[0];
        packer.function(&WIDE, &graph.finish(&outputs))
    };
    for depth in 1..=3 * STRUCTURE_BUDGET {
        pack(Function::of_point(|p| (0..depth).fold(p.y, |value, _| value.cos())));
    }
    // The packer knows routines by their addresses, so they must outlive it.
    let functions: Vec<_> = CASES.iter().map(|case| Function::of_point(case.formula)).collect();
    let addresses: Vec<_> = functions.iter().cloned().map(pack).collect();
    assert!(
        link(&packer.features, "trial_main").source.matches("fn wide_").count()
            < 2 * STRUCTURE_BUDGET
    );
    assert_cases(packer, &addresses, &points, 10.0);
}

#[test]
fn constant_outputs_come_from_the_heap() {
    let mut packer = packer();
    packer.features.generate("const IS_WIDE = true;".into());
    let graph = Graph::new();
    let mut outputs = [1.0, 2.0, 3.0, 10.0, 20.0, 30.0].map(|value| graph.constant(value));
    let constant = packer.function(&WIDE, &graph.finish(&outputs));
    outputs[4] = graph.input(1) * 100.0;
    let mixed = packer.function(&WIDE, &graph.finish(&outputs));
    let results = run(packer, &[(constant, DVec3::ONE), (mixed, DVec3::ONE)]);
    assert_eq!(results, [[11.0, 22.0, 33.0, 0.0], [11.0, 102.0, 33.0, 0.0]]);
}

#[test]
fn a_large_routine_has_one_call_site() {
    let (mut packer, noise) = (packer(), Noise::default());
    let functions = [
        Function::of_point(|p| noise.at(p) * noise.at(p * 2.0)),
        Function::of_point(|p| noise.at(-p)),
    ];
    functions.iter().for_each(|function| _ = packer.function(&TRIAL, function));
    let source = link(&packer.features, "trial_main").source;
    assert_eq!(source.matches("= leaf_plain_noise(").count(), 1);
}

#[test]
fn the_source_depends_on_neither_numbers_nor_order() {
    let source = |a: f64, b: f64, reversed: bool| {
        let mut functions =
            [Function::of_point(|p| (p.x * a).sin() + b), Function::of_point(|p| p.length() - a)];
        if reversed {
            functions.reverse();
        }
        let mut packer = packer();
        functions.iter().for_each(|function| _ = packer.function(&TRIAL, function));
        link(&packer.features, "trial_main").source
    };
    assert_eq!(source(2.0, 3.0, false), source(7.0, 7.0, true));
}
