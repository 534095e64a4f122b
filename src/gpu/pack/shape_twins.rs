//! Checks the shaders of the curved shapes against their f64 twins, ray by ray.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, DVec4, Vec4};

use super::Packer;
use super::heap::{Word, float_word};
use crate::gpu::runtime::device;
use crate::gpu::runtime::kernel::Kernel;
use crate::math::bezier::Bezier;
use crate::math::complex::ComplexFunction;
use crate::math::random::Random;
use crate::math::{Bounds, Ray};
use crate::shape::*;

const RAYS: usize = 3000;

/// For each task: a ray's first four hits; the first one's normals and uv; and whether a point is inside.
const ENTRY: &str = "
@compute @workgroup_size(WORKGROUP_SIZE)
fn follow(@builtin(global_invocation_id) id: vec3u) {
    let task = dispatch_task(id.x);
    if task == NO_TASK { return; }
    let kind = dispatch_request(3u * task).w;
    let data = dispatch_request(3u * task + 1u).w;
    let origin = bitcast<vec3f>(dispatch_request(3u * task).xyz);
    let direction = bitcast<vec3f>(dispatch_request(3u * task + 1u).xyz);
    let point = bitcast<vec3f>(dispatch_request(3u * task + 2u).xyz);
    var distances = vec4f(FAR);
    var first = MISS;
    var after = 0.0;
    for (var count = 0; count < 4 && after < FAR; count++) {
        let hit = shape_hit(kind, data, origin, direction, after, FAR);
        if count == 0 { first = hit; }
        distances[count] = hit.t;
        after = hit.t * (1.0 + 2e-7);
    }
    var face = face_plain(vec3f(0.0));
    if first.t < FAR { face = shape_face(kind, data, origin + first.t * direction, first); }
    dispatch_result(4u * task, distances);
    dispatch_result(4u * task + 1u, vec4f(face.normal, face.uv.x));
    dispatch_result(4u * task + 2u, vec4f(face.smooth_normal, face.uv.y));
    dispatch_result(4u * task + 3u, vec4f(f32(shape_inside(kind, data, point, 0.0))));
    dispatch_finish();
}";

fn shapes() -> Vec<(&'static str, Shape)> {
    let p = DVec2::new;
    let mut random = Random::new(5, 0, 0);
    let mut point = || DVec3::new(random.next_unit(), random.next_unit(), random.next_unit()) * 2.0;
    let goblet = [
        Bezier::line(p(0.0, 0.0), p(1.0, 0.0)),
        Bezier([p(1.0, 0.0), p(-0.5, 0.5), p(1.5, 1.0), p(1.0, 2.0)]),
        Bezier([p(1.0, 2.0), p(0.7, 2.5), p(0.8, 1.0), p(0.0, 1.2)]),
        Bezier::line(p(0.0, 1.2), p(0.0, 0.0)),
    ];
    let prism = Prism::new(Arc::new(Outline::new(&goblet)), 0.0, 1.0);
    let beads = [0.3, 0.2, 0.4, 0.1, 0.2, 0.1].map(|radius| (2.0 * point()).extend(radius));
    let sweep = |curves: Vec<Bezier<DVec4>>| SphereSweep::new(&curves, 0.0).into();
    let squash = DAffine3::from_scale(DVec3::new(1.0, 0.6, 1.3));
    let components = (0..40).map(|index| match index % 4 {
        0 => BlobComponent::cylinder(point(), point(), 0.3, 1.0).transformed(&squash),
        1 => BlobComponent::sphere(point(), 0.5, -0.7),
        _ => BlobComponent::sphere(point(), 0.6, 0.9),
    });
    let ring = [
        BlobComponent::torus(DVec3::ZERO, DVec3::ONE, 1.0, 0.5, 1.0),
        BlobComponent::sphere(DVec3::X, 0.8, 1.0),
    ];
    let polynomial = |n: u8, constant: f64| {
        let pure = |n, coefficient| {
            [[n, 0, 0], [0, n, 0], [0, 0, n]].map(|powers| Term { coefficient, powers })
        };
        let others = [(constant, [0; 3]), (0.1, [1; 3])]
            .map(|(coefficient, powers)| Term { coefficient, powers });
        Polynomial::new([&pure(n, 1.0)[..], &pure(n / 2, -2.0), &others].concat(), 0.0).into()
    };
    let sum_of = |terms: [(f64, [u8; 3]); 3]| {
        Polynomial::new(terms.map(|(coefficient, powers)| Term { coefficient, powers }), 0.0).into()
    };
    let hills = |normals| {
        let heights = (0..75 * 50).map(|index| {
            0.2 * ((index % 75) as f32 * 0.3).sin() * ((index / 75) as f32 * 0.2).cos()
        });
        HeightField {
            normals,
            water_level: -0.1,
            ..HeightField::new(HeightGrid::new(75, heights.collect()))
        }
        .into()
    };
    let julia = |rule, function| {
        let constant = DVec4::new(-0.3, 0.5, 0.2, 0.1);
        Julia {
            constant,
            rule,
            function,
            exponent: DVec2::X,
            iterations: 3,
            step: 0.02,
            slice: DVec4::ZERO,
        }
        .into()
    };
    vec![
        ("torus", Torus::new(2.0, 0.5, Spindle::Union).into()),
        ("wire", Torus::new(2.0, 0.01, Spindle::Union).into()),
        ("spindle", Torus::new(0.4, 1.0, Spindle::Intersection).into()),
        ("ovus", Barrel::ovus(1.0, p(1.0, 0.5), 2.0).into()),
        ("lemon", Barrel::lemon(2.0, p(0.2, 0.6), 1.5, false).into()),
        ("paraboloid", Paraboloid.into()),
        ("rounded cube", Superellipsoid::new(0.05, 0.2).into()),
        ("star", Superellipsoid::new(2.6, 0.7).into()),
        ("quartic", polynomial(4, 1.4)),
        ("flat polynomial", sum_of([(0.6, [1, 0, 0]), (0.8, [0, 1, 0]), (-0.3, [0; 3])])),
        ("polynomial bowl", sum_of([(1.0, [2, 0, 0]), (1.0, [0, 0, 2]), (-0.7, [0, 1, 0])])),
        ("octic", polynomial(8, 1.4)),
        ("blob", Blob::new(0.6, components.collect(), 0.0).into()),
        ("ring blob", Blob::new(0.5, ring.into(), 0.0).into()),
        ("lathe", Lathe::new(&goblet[..3], LatheInside::Chord).into()),
        (
            "sor",
            Sor::new(
                &[p(0.0, -1.0), p(0.4, 0.0), p(1.0, 0.6), p(0.3, 1.5), p(0.5, 2.0), p(0.9, 2.2)],
                false,
            )
            .into(),
        ),
        ("prism", prism.clone().into()),
        ("conic prism", Prism { conic: true, ..prism }.into()),
        ("straight sweep", sweep(beads.windows(2).map(|b| Bezier::line(b[0], b[1])).collect())),
        (
            "curved sweep",
            sweep(
                beads.windows(4).map(|b| Bezier::catmull_rom([b[0], b[1], b[2], b[3]])).collect(),
            ),
        ),
        ("quadrant hills", hills(HeightNormals::Quadrants { stretch: DVec3::new(3.0, 1.0, 2.0) })),
        ("ring hills", hills(HeightNormals::Ring)),
        ("quaternion julia", julia(JuliaRule::Quaternion, ComplexFunction::Cube)),
        ("hypercomplex julia", julia(JuliaRule::Hypercomplex, ComplexFunction::Square)),
    ]
}

/// Rays from near and far, some of them along the axes or nearly level, each with a point on it.
/// All are numbers that f32 holds.
fn rays(shape: &Shape) -> Vec<(Ray, DVec3)> {
    let region = shape.bounds().intersection(&Bounds::around(DVec3::ZERO, DVec3::splat(4.0)));
    let mut random = Random::new(6, 0, 0);
    let mut unit_cube = || DVec3::new(random.next_unit(), random.next_unit(), random.next_unit());
    let single = |vector: DVec3| vector.as_vec3().as_dvec3();
    let ray = |index: usize| {
        let (target, heading) = (region.min + unit_cube() * region.size(), unit_cube() - 0.5);
        let heading = match index % 7 {
            0 => DVec3::AXES[index % 3],
            1 => heading * DVec3::new(1.0, 0.1_f64.powi(index as i32 % 8), 1.0),
            _ => heading,
        };
        let origin = target - heading.normalize() * [0.0, 3.0, 10.0, 10.0, 100.0][index % 5];
        (Ray::new(single(origin), single(heading)), single(target))
    };
    (0..RAYS).map(ray).collect()
}

/// How the shader's answers differ from the twin's, if they do.
fn difference(shape: &Shape, ray: &Ray, point: DVec3, answers: [Vec4; 4]) -> Option<String> {
    let [distances, normal, smooth_normal, inside] = answers.map(|answer| answer.as_dvec4());
    let next = |after: f64| shape.hit(ray, after, f64::INFINITY);
    let hits: Vec<Hit> = std::iter::successors(next(0.0), |hit| next(hit.t)).take(4).collect();
    let found: Vec<f64> = distances.to_array().into_iter().filter(|&t| t < 1e20).collect();
    // Only a plane is met thousands of units away, where f32 has no thousandths.
    let is_flat = matches!(shape, Shape::Polynomial(polynomial) if polynomial.degree == 1);
    let near = |(hit, t): (&Hit, &f64)| {
        let error = (hit.t - t).abs();
        error * ray.direction.length() < 1e-3 || (is_flat && error < 1e-5 * hit.t)
    };
    if hits.len() != found.len() || !hits.iter().zip(&found).all(near) {
        return Some(format!("{ray:?} has the hits {found:?}, not {hits:?}"));
    }
    if shape.inside(point, 0.0) != (inside.x == 1.0) {
        return Some(format!("{point} is on the wrong side"));
    }
    let (hit, point) = hits.first().map(|hit| (hit, ray.at(hit.t)))?;
    let (uv, expected) = (DVec2::new(normal.w, smooth_normal.w), shape.normal(point, hit));
    let pairs =
        [(normal, expected), (smooth_normal, shape.smooth_normal(point, hit).unwrap_or(expected))];
    let agree =
        pairs.iter().all(|(found, expected)| found.truncate().angle_between(*expected) < 0.02)
            && shape.uv(point, hit).is_none_or(|expected| expected.abs_diff_eq(uv, 0.01));
    (!agree).then(|| format!("{ray:?} at {hit:?} has the normals {pairs:?} and the uv {uv}"))
}

#[test]
fn the_shaders_find_what_their_twins_find() {
    // A ray that grazes a surface or an edge may fall either way.
    const UNLUCKY_RAYS: usize = 2;
    let mut faults = Vec::new();
    for (name, shape) in shapes() {
        let (mut packer, rays) = (Packer::default(), rays(&shape));
        let (kind, data) = packer.shape(&shape);
        packer.features.generate(ENTRY.into());
        let word = |vector: DVec3, last| float_word(vector.as_vec3().extend(f32::from_bits(last)));
        let task = |&(ray, point): &(Ray, DVec3)| {
            [word(ray.origin, kind), word(ray.direction, data), word(point, 0)]
        };
        let tasks: Vec<[Word; 3]> = rays.iter().map(task).collect();
        let answers =
            Kernel::new(device::for_tests(), packer, "follow").unwrap().run(&tasks).unwrap();

        let answered = rays.iter().zip(answers);
        let differences: Vec<String> = answered
            .filter_map(|((ray, point), answers)| difference(&shape, ray, *point, answers))
            .collect();
        if differences.len() > UNLUCKY_RAYS {
            let examples = differences[..=UNLUCKY_RAYS].join("\n  ");
            faults.push(format!("{name}: {} rays differ\n  {examples}", differences.len()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
