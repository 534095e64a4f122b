//! Both path tracers against closed forms, against paths without emitter sampling, and against each other.

use std::path::Path;

use glam::Vec3;

use super::GpuPathTracer;
use super::runtime::device::for_tests;
use crate::cpu::path::CpuPathTracer;
use crate::film::{PathPixel, SampleSums};
use crate::integrator::{Frame, PathTracer, SampleBatch};
use crate::lang::{Options, povray};
use crate::lights::Transport;
use crate::scene::Scene;
use crate::source::Sources;
use crate::world::World;

const SIDE: u32 = 6;
const STAGE: &str = "#version 3.7;
global_settings { assumed_gamma 1 }
camera { location <0, 0, -3> right x up y angle 30 look_at 0 }
#default { pigment { rgb 1 } finish { ambient 0 diffuse 0 } }
#declare Glass = texture { pigment { rgbt 1 } finish { reflection { 0, 1 fresnel } conserve_energy } }
#declare Wall = plane { -z, -1 finish { diffuse 0.7 } hollow }
";

/// Scenes whose light can be found both with and without emitter sampling.
const EMITTERS: [(&str, &str); 7] = [
    (
        "rough lobes",
        "sphere { 0, 0.7 finish { diffuse 0.2 phong 2 phong_size 12 specular 1 roughness 0.03 brilliance 2 } }
        object { Wall }
        box { -1, 1 scale <1, 0.1, 0.6> rotate <20, 10, 30> translate <-1, 1.5, -1> finish { emission 3 } }
        difference { sphere { 0, 0.8 } plane { y, 0 } translate <1.6, -1, -1> finish { ambient 2 } }",
    ),
    (
        "media",
        "sphere { 0, 1 hollow pigment { rgbt 1 } interior { media {
            scattering { 5, <1, 0.7, 0.4> eccentricity 0.4 } absorption 0.2 density { spherical } } } }
        media { scattering { 4, 0.1 } absorption 0.1 }
        mesh { triangle { <-2, 1.2, -1>, <2, 1.2, -1>, <0, 1.5, 2> } triangle { <1.2, -2, -1>, <1.2, 1, -1>, <1.2, 0, 2> }
            finish { emission 4 } }",
    ),
    (
        "a sunny sky",
        "sky_sphere { pigment { gradient y color_map { [0.9 rgb 0.1] [0.95 rgb 20] } rotate <-50, 30, 0> } }
        sphere { 0, 0.5 finish { diffuse 0.6 reflection 0.3 } }
        box { <-2, 0.8, -2>, <0, 0.9, 1> pigment { rgbf <1, 0.5, 0.5, 1> } }
        object { Wall }",
    ),
    (
        "a hundred lights",
        "#for (I, 0, 99) sphere { <mod(I, 10) - 4.5, div(I, 10) - 4.5, 0>, 0.2 finish { emission 1 + mod(I, 7) } } #end
        object { Wall }",
    ),
    (
        "lamps behind a pane and a lens",
        "box { -1, 1 scale <1.5, 0.1, 0.9> rotate 10 * z translate y texture { Glass } interior { ior 1.5 } }
        sphere { 0, 1 scale <0.3, 1, 0.9> translate -1.1 * x texture { Glass } interior { ior 1.4 } }
        box { <-0.5, 1.7, -0.8>, <0.5, 1.8, 0.4> finish { emission 9 } }
        sphere { <-2.2, 0.3, -0.4>, 0.6 finish { emission 9 } }
        mesh { triangle { <-2, -1.5, -1>, <-2, -0.4, -1>, <-2, -1, 0.9> } finish { emission 9 } }
        object { Wall }",
    ),
    (
        "glass that mirrors a lamp and a sun in fog",
        "sky_sphere { pigment { gradient y color_map { [0.8 rgb 0.1] [0.9 rgb 9] } rotate <-40, -60, 0> } }
        sphere { 0, 0.7 texture { Glass } interior { ior 2.4 fade_distance 1 fade_power 1001 fade_color 0.5 } }
        box { <0, -2, -3.5>, <2, 2, -3.4> finish { emission 5 } }
        fog { fog_type 2 distance 6 rgb 0.3 fog_offset 0 fog_alt 0.5 }",
    ),
    (
        "nested glass",
        "sphere { 0, 0.7 texture { Glass } interior { ior 1.3 fade_distance 1 fade_power 1001 fade_color <1, 0.5, 0.2> } }
        sphere { 0, 0.3 texture { Glass } interior { ior 1.7 dispersion 1.05 } }
        disc { <0, 1.5, -0.5>, y, 1.4 finish { emission 3 } }
        object { Wall }",
    ),
];

fn read(text: &str) -> (Scene, World) {
    let (mut sources, path) = (Sources::default(), Path::new("proof.pov"));
    sources.supply(path, format!("{STAGE}{text}").into_bytes());
    let scene = povray::read(&mut sources, path, &Options::default()).unwrap();
    let world = World::new(&scene).unwrap();
    (scene, world)
}

/// The picture, with all its light counted as noisy.
fn render(tracer: &mut dyn PathTracer, seed: u32, samples: u32) -> Vec<PathPixel> {
    let sample_batch = |task| SampleBatch {
        x: task / samples % SIDE,
        y: task / samples / SIDE,
        first: task % samples,
        count: 1,
    };
    let sample_batches: Vec<SampleBatch> = (0..SIDE * SIDE * samples).map(sample_batch).collect();
    let all_sums = tracer.trace(&Frame { size: [SIDE; 2], seed }, &sample_batches).unwrap();
    let mean = |all_sums: &[SampleSums]| {
        let mut pixel = PathPixel::default();
        for sample_sums in all_sums {
            pixel.add(
                &SampleSums {
                    lit: sample_sums.lit + sample_sums.emission,
                    ..SampleSums::default()
                }
                .finished(),
                1,
            );
        }
        pixel
    };
    all_sums.chunks(samples as usize).map(mean).collect()
}

#[track_caller]
fn assert_mean(expected: f32, text: &str) {
    assert_mean_within(0.025, expected, text);
}

#[track_caller]
fn assert_mean_within(share: f32, expected: f32, text: &str) {
    let (scene, world) = read(text);
    let transport = Transport::indirect(&scene).unwrap_or(Transport::full(&scene));
    let mut cpu = CpuPathTracer::new(&scene, &world, transport);
    let mut gpu =
        GpuPathTracer::new(for_tests(), &scene, &world, transport, Box::new(|| unreachable!()))
            .unwrap();
    for (name, tracer) in [("CPU", &mut cpu as &mut dyn PathTracer), ("GPU", &mut gpu)] {
        let mean = render(tracer, 0, 256).iter().map(|pixel| pixel.lit).sum::<Vec3>()
            / (SIDE * SIDE) as f32;
        assert!(
            mean.abs_diff_eq(Vec3::splat(expected), share * expected),
            "{name}: {mean}, not {expected}"
        );
    }
}

/// A z-test of each pixel, and of their sum.
#[track_caller]
fn assert_alike(name: &str, first: &[PathPixel], second: &[PathPixel]) {
    let grey = |pixel: &PathPixel| pixel.lit.element_sum() / 3.0;
    let gaps = first
        .iter()
        .zip(second)
        .map(|(a, b)| (grey(a) - grey(b), a.variance() + b.variance() + 1e-8));
    let sum = gaps.clone().fold((0.0, 0.0), |sum, gap| (sum.0 + gap.0, sum.1 + gap.1));
    for (index, (gap, variance)) in gaps.chain([sum]).enumerate() {
        assert!(
            gap.abs() < 4.0 * variance.sqrt(),
            "{name}: pixel {index} is off by {gap} ± {}",
            variance.sqrt()
        );
    }
    let light: f32 = first.iter().map(grey).sum();
    assert!(sum.1.sqrt() < 0.06 * light, "{name}: too dark or too noisy to tell anything");
}

#[test]
fn what_loses_no_light_vanishes_in_a_white_furnace() {
    assert_mean(
        0.5,
        "background { rgb 0.5 }
        torus { 0.25, 0.15 rotate 60 * x translate <-0.4, 0.4, 0> finish { diffuse 1 } }
        sphere { <0.4, 0.4, 0>, 0.4 finish { diffuse 0.9 reflection 0.6 } }
        sphere { <-0.4, -0.4, 0>, 0.4 texture { Glass } interior { ior 1.5 dispersion 1.1 } }
        sphere { <-0.4, -0.4, 0>, 0.2 texture { Glass } interior { ior 1.2 } }
        sphere { <0.4, -0.4, 0>, 0.39 hollow pigment { rgbt 1 }
            interior { media { scattering { 5, <2, 3, 4> eccentricity 0.5 } } } }",
    );
}

#[test]
fn light_below_a_surface_all_comes_out_again() {
    assert_mean(
        0.4,
        "global_settings { mm_per_unit 10 subsurface {} radiosity {} } background { rgb 0.5 }
        sphere { 0, 1.2 finish { diffuse 0.8 subsurface { translucency <3, 2, 1> } } }",
    );
}

#[test]
fn an_enclosure_sums_the_geometric_series() {
    assert_mean(1.0 / (1.0 - 0.75), "box { -4, 4 finish { diffuse 0.75 emission 1 } }");
    assert_mean(
        0.6 / (1.0 - 0.6),
        "sphere { 0, 4 finish { diffuse 0.6 } } light_source { 0 rgb 1 }",
    );
}

#[test]
fn a_hundred_sources_add_up() {
    // Each gives the wall in view, which is far away, nearly all of its colour.
    let lights =
        "#for (I, 1, 100) light_source { <mod(I, 10), div(I, 10), -200> rgb I / 5050 } #end";
    assert_mean(0.7, &format!("{lights} object {{ Wall }}"));
}

#[test]
fn radiosity_adds_as_many_bounces_as_the_scene_says() {
    let bounce = 0.6 * 0.9;
    assert_mean(
        0.6 * (bounce + bounce * bounce),
        "global_settings { radiosity { recursion_limit 2 brightness 0.9 } }
        sphere { 0, 4 finish { diffuse 0.6 } } light_source { 0 rgb 1 }",
    );
}

#[test]
fn photons_from_a_flat_mirror_are_a_second_light() {
    // The light's image is 45° off the wall's normal, and far away.
    assert_mean(
        0.7 * 0.8 * 0.5_f32.sqrt(),
        "global_settings { photons { count 1000 } } object { Wall } light_source { <-40, 0, -45> rgb 1 }
        box { <3, -1.5, -4>, <3.1, 1.5, 0> finish { reflection 0.8 } photons { target reflection on } }",
    );
}

#[test]
fn photons_make_highlights() {
    // The cosine between the light's image and the mirrored view is 0.69 on average.
    assert_mean(
        0.8 * 0.5 * 0.69,
        "global_settings { photons { count 1000 } } light_source { <-40, 0, -45> rgb 1 }
        plane { -z, -1 hollow finish { phong 0.5 phong_size 1 } }
        box { <3, -1.5, -4>, <3.1, 1.5, 0> finish { reflection 0.8 } photons { target reflection on } }",
    );
}

#[test]
fn photons_light_a_medium() {
    // The slab is 2 thick, and the view a little slanted. Photons near its faces spread some of their light outside.
    assert_mean_within(
        0.06,
        0.8 * 0.25 * 2.0 * 1.024,
        "global_settings { photons { count 1000 media 100 } } light_source { <-40, 0, -45> rgb 1 }
        box { <-3, -3, 0>, <3, 3, 2> hollow pigment { rgbt 1 } interior { media { scattering { 1, 0.25 extinction 0 } } } }
        box { <4, -2, -6.5>, <4.1, 2, -0.1> finish { reflection 0.8 } photons { target reflection on } }",
    );
}

#[test]
fn an_endless_plane_has_povrays_brighter_subsurface_light() {
    // Glass lets 96 % in, and as much out again. POV-Ray 3.7's picture is 3 % brighter still.
    assert_mean(
        2.0 * 0.96 * 0.96 * 0.4,
        "global_settings { mm_per_unit 10 subsurface {} } light_source { -1000 * z rgb 1 }
        plane { -z, -1 finish { diffuse 0.4 subsurface { translucency 1 } } interior { ior 1.5 } }",
    );
}

#[test]
fn sampling_emitters_changes_nothing_but_the_noise() {
    for (name, text) in EMITTERS {
        let (scene, world) = read(text);
        let mut tracer = CpuPathTracer::new(&scene, &world, Transport::full(&scene));
        let sampled = render(&mut tracer, 1, 256);
        assert!(tracer.disable_emitter_sampling(), "{name} has no emitter to sample");
        assert_alike(name, &sampled, &render(&mut tracer, 2, 512));
    }
}

#[test]
fn a_small_lamp_is_sampled_through_a_window() {
    // Few bounced rays would find it. A window lets 92 % through, and the wall is 5 away.
    assert_mean_within(
        0.04,
        0.7 * 0.92 * 2500.0 * (0.1_f32 / 5.0).powi(2),
        "sphere { -4 * z, 0.1 finish { emission 2500 } } box { <-9, -9, -3.201>, <9, 9, -3.2> texture { Glass } interior { ior 1.5 } }
        box { <-1.1, -1.1, 1>, <1.1, 1.1, 2> finish { diffuse 0.7 } } camera { location -z right x up y angle 10 look_at 0 }",
    );
}

#[test]
fn the_reflection_of_a_lamp_in_a_window_has_no_noise() {
    // The front reflects 4 % and the back 3.7 %. Left to chance, the mean would be off by a thirtieth.
    assert_mean_within(
        0.01,
        2.0 * 0.04 / 1.04,
        "box { <-9, -9, -5>, <9, 9, -4> finish { emission 1 } } camera { location -z right x up y angle 5 look_at 0 }
        box { <-9, -9, 0>, <9, 9, 0.1> texture { Glass } interior { ior 1.5 } }",
    );
}

#[test]
fn the_gpu_agrees_with_the_cpu() {
    let sources = "fog { distance 9 rgb 0.2 } media { scattering { 2, 0.05 } } object { Wall }
        light_source { <2, 2, -2> rgb 1 area_light x, y, 3, 3 jitter spotlight point_at 0 }
        light_source { <-2, 0, -1> rgb 2 fade_distance 1 fade_power 2 media_attenuation on }
        cone { -0.5 * y, 0.5, 0.5 * y, 0 pigment { rgbf <1, 0.6, 0.3, 0.5> } finish { diffuse 0.5, 0.3 phong 1 } }";
    for (name, text) in EMITTERS.into_iter().chain([("sources", sources)]) {
        let (scene, world) = read(text);
        let transport = Transport::full(&scene);
        let cpu = render(&mut CpuPathTracer::new(&scene, &world, transport), 1, 256);
        let gpu = render(
            &mut GpuPathTracer::new(
                for_tests(),
                &scene,
                &world,
                transport,
                Box::new(|| unreachable!()),
            )
            .unwrap(),
            2,
            512,
        );
        assert_alike(name, &gpu, &cpu);
    }
}
