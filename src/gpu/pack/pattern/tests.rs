//! The shaders give the pigments and normals of the feature scenes the values that f64 does.

use std::path::Path;

use glam::{DVec3, Vec3Swizzles};

use crate::gpu::Packer;
use crate::gpu::runtime::device::for_tests;
use crate::gpu::runtime::kernel::Kernel;
use crate::lang::{Options, povray};
use crate::math::random::{hash, unit};
use crate::scene::{Layer, Texture, TextureLookup};
use crate::source::Sources;

const POINTS: usize = 400;

/// A request is a point and a pigment, then a surface normal and its perturbation, or 0.
const ENTRY: &str = "
@compute @workgroup_size(WORKGROUP_SIZE)
fn lookup_layers(@builtin(global_invocation_id) id: vec3u) {
    let task = dispatch_task(id.x);
    if task == NO_TASK { return; }
    let first = dispatch_request(2u * task);
    let second = dispatch_request(2u * task + 1u);
    let point = bitcast<vec3f>(first.xyz);
    var normal = bitcast<vec3f>(second.xyz);
    let lookup = TextureLookup(point, 0.0, point.yx, point, normal, vec3f(0.0, 0.0, 1.0));
    let colour = pigment_colour(first.w, lookup);
    if second.w != 0u { normal = normal_perturb(second.w, normal, lookup); }
    dispatch_result(2u * task, vec4f(colour.rgb, colour.filtered));
    dispatch_result(2u * task + 1u, vec4f(normal, colour.transmit));
    dispatch_finish();
}";

fn compare(name: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes/features").join(name);
    let scene = povray::read(&mut Sources::default(), &path, &Options::default()).unwrap();
    let textures = scene.objects.iter().filter_map(|object| Some(&*object.texture.as_ref()?.value));
    let layers: Vec<&Layer> = textures
        .filter_map(
            |texture| if let Texture::Layers(layers) = texture { layers.first() } else { None },
        )
        .collect();
    assert!(!layers.is_empty());

    let vector = |seed: usize| {
        DVec3::from([0, 1, 2].map(|axis| 4.0 * unit(hash((3 * seed + axis) as u32)) - 2.0))
    };
    let lookup = |index: usize| {
        let point = vector(index).as_vec3().as_dvec3();
        let normal = vector(POINTS + index).normalize();
        TextureLookup {
            uv: point.yx(),
            normal,
            direction: DVec3::Z,
            ..TextureLookup::in_space(point, scene.rules.noise)
        }
    };
    let word = |vector: DVec3, address| {
        vector.as_vec3().to_array().map(f32::to_bits).into_iter().chain([address])
    };

    let mut packer = Packer::default();
    packer.features.generate(ENTRY.into());
    let mut requests: Vec<u32> = Vec::new();
    for layer in &layers {
        let pigment = packer.pigment(&layer.pigment);
        let normal = layer.normal.as_ref().map_or(0, |normal| packer.normal(normal));
        requests.extend(
            (0..POINTS)
                .map(lookup)
                .flat_map(|at| word(at.point, pigment).chain(word(at.normal, normal))),
        );
    }
    let mut kernel = Kernel::new(for_tests(), packer, "lookup_layers").unwrap();
    let found: Vec<[f32; 8]> = kernel.run(requests.as_chunks::<8>().0).unwrap();

    let mut failures = Vec::new();
    for (panel, (layer, found)) in layers.iter().zip(found.chunks(POINTS)).enumerate() {
        let differs = |&index: &usize| {
            let at = lookup(index);
            let colour = layer.pigment.colour(&at);
            let normal =
                layer.normal.as_ref().map_or(at.normal, |normal| normal.perturb(at.normal, &at));
            let expected = [
                colour.rgb.extend(colour.filter).to_array(),
                normal.extend(colour.transmit).to_array(),
            ]
            .concat();
            !expected
                .iter()
                .zip(found[index])
                .all(|(expected, found)| (expected - f64::from(found)).abs() < 2e-3)
        };
        // Rounding may move a point across an edge.
        let strays = (0..POINTS).filter(differs).count();
        if strays > POINTS / 100 {
            failures.push((panel, strays));
        }
    }
    assert_eq!(failures, [], "panels of {name}, and how many of their points differ");
}

#[test]
fn noise_patterns() {
    compare("noise_patterns.pov");
}

#[test]
fn geometric_patterns() {
    compare("geometric_patterns.pov");
}

#[test]
fn tilings() {
    compare("tilings.pov");
}

#[test]
fn warps() {
    compare("warps.pov");
}

#[test]
fn normals() {
    compare("normals.pov");
}
