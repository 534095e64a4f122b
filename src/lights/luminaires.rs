//! Next-event estimation: sampling light sources, emissive objects and a bright sky. Twin:
//! `shaders/lights/luminaires.wgsl`.
//!
//! Only a ray can tell where a shape's surface is once CSG has cut it, and what its textures emit there. So an emissive
//! object is not sampled by area. A path picks a direction towards a simple [`Proxy`] around it, and takes whatever of
//! that object the ray finds. The powers below are guesses: a poor one adds noise, never bias.

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::{Cluster, LightTree, Proxy, SkyMap, SkyRay, Skylight, Transport, sky_colour};
use crate::math::sampling::choose;
use crate::scene::{Beam, Light, Scene, Texture};
use crate::shape::{Mesh, NO_INDEX, Shape};
use crate::world::{Primitive, World};

/// A mesh with more faces is sampled as one emitter.
const MOST_FACES: usize = 1 << 17;
/// Objects beyond so many proxies still emit, but only BSDF sampling finds them.
const MOST_EMITTERS: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Luminaires {
    /// For each light set, a tree whose items index that set.
    pub sources: Vec<LightTree>,
    /// In the order of `emitter_tree`.
    pub emitters: Vec<Emitter>,
    pub emitter_tree: LightTree,
    /// For each primitive that is sampled, the index of its emitter, or of each face's; [`NO_INDEX`] for none.
    pub emitters_of_primitive: FxHashMap<u32, Vec<u32>>,
    pub sky: Option<SkyMap>,
    /// Only for a picture with a ground.
    pub skylight: Skylight,
}

/// An emissive primitive, or one face of it.
#[derive(Clone, Copy, Debug)]
pub struct Emitter {
    pub primitive: u32,
    pub face: Option<u32>,
    pub proxy: Proxy,
}

/// The point that a light is sampled for, and its normal. The normal is zero if light from any side counts.
#[derive(Clone, Copy, Debug)]
pub struct LightSampleContext {
    pub point: DVec3,
    pub normal: DVec3,
}

/// A direction towards an emitter, or else towards the sky.
#[derive(Clone, Copy, Debug)]
pub struct LightSample {
    pub emitter: Option<u32>,
    pub direction: DVec3,
    pub pdf: f64,
}

impl Luminaires {
    /// Without emitters or the sky, which is enough for paths that never bounce.
    pub fn of_sources(scene: &Scene, world: &World) -> Self {
        let source = |&light: &u32| source_cluster(&world.lights[light as usize], scene);
        let source_tree =
            |set: &Vec<u32>| LightTree::new(&set.iter().map(source).collect::<Vec<_>>());
        Self { sources: world.light_sets.iter().map(source_tree).collect(), ..Self::default() }
    }

    /// All the lights that paths of this kind sample.
    pub fn new(scene: &Scene, world: &World, transport: &Transport) -> Self {
        if transport.bounces.count == 0 {
            return Self::of_sources(scene, world);
        }
        let sky = |direction| sky_colour(scene, &SkyRay::bounced(direction)).colour;
        let (illumination, mut found) = (&transport.illumination, Vec::new());
        for (index, primitive) in (0..).zip(&world.primitives) {
            if found.len() < MOST_EMITTERS && !primitive.flags.intersects(illumination.hidden()) {
                add_emitters(scene, world, index, primitive, &mut found);
            }
        }
        let cluster = |(emitter, radiance): &(Emitter, f64)| Cluster {
            centre: emitter.proxy.centre,
            radius: emitter.proxy.radius(),
            steady: 0.0,
            fading: radiance * emitter.proxy.area(),
        };
        let emitter_tree = LightTree::new(&found.iter().map(cluster).collect::<Vec<_>>());
        let emitters: Vec<Emitter> =
            emitter_tree.items.iter().map(|&item| found[item as usize].0).collect();
        let mut emitters_of_primitive = FxHashMap::<u32, Vec<u32>>::default();
        for (index, emitter) in (0..).zip(&emitters) {
            let faces = match &world.instance(&world.primitives[emitter.primitive as usize]).shape {
                Shape::Mesh(mesh) if emitter.face.is_some() => mesh.data.faces.len(),
                _ => 1,
            };
            let indices = emitters_of_primitive
                .entry(emitter.primitive)
                .or_insert_with(|| vec![NO_INDEX; faces]);
            indices[emitter.face.unwrap_or(0) as usize] = index;
        }
        let varies = illumination.sky_is_light() && scene.atmosphere.sky.varies();
        let skylight =
            illumination.ground.map(|ground| Skylight::new(scene, world, illumination, ground.up));
        Self {
            emitters,
            emitter_tree,
            emitters_of_primitive,
            sky: varies.then(|| SkyMap::new(sky)).flatten(),
            skylight: skylight.unwrap_or_default(),
            ..Self::of_sources(scene, world)
        }
    }

    /// Whether there is an emitter or a sky to sample.
    pub fn can_be_hit(&self) -> bool {
        self.sky.is_some() || !self.emitters.is_empty()
    }

    /// The probability that a light sample goes to the sky.
    pub fn sky_fraction(&self) -> f64 {
        match (&self.sky, self.emitters.is_empty()) {
            (None, _) => 0.0,
            (Some(_), true) => 1.0,
            (Some(_), false) => 0.5,
        }
    }

    /// Picks the sky or an emitter with `pick`, and a direction towards it with `u`.
    pub fn sample(&self, from: LightSampleContext, mut pick: f64, u: DVec2) -> Option<LightSample> {
        if choose(&mut pick, self.sky_fraction()) {
            let direction = self.sky.as_ref()?.sample(u);
            return Some(LightSample { emitter: None, direction, pdf: self.sky_pdf(direction) });
        }
        let (emitter, probability) = self.emitter_tree.pick(from, pick)?;
        let proxy = &self.emitters[emitter as usize].proxy;
        let direction = proxy.sample(from.point, u)?;
        let pdf = (1.0 - self.sky_fraction()) * probability * proxy.pdf(from.point, direction);
        Some(LightSample { emitter: Some(emitter), direction, pdf })
    }

    /// The index of the emitter that this part of a primitive is, if it is one.
    pub fn emitter_at(&self, primitive: u32, part: u32) -> Option<u32> {
        let indices = self.emitters_of_primitive.get(&primitive)?;
        Some(indices[(part as usize).min(indices.len() - 1)]).filter(|&index| index != NO_INDEX)
    }

    /// The density with which [`Self::sample`] gives this emitter, in a direction that meets it.
    pub fn emitter_pdf(&self, emitter: u32, from: LightSampleContext, direction: DVec3) -> f64 {
        let towards = self.emitters[emitter as usize].proxy.pdf(from.point, direction);
        (1.0 - self.sky_fraction()) * self.emitter_tree.probability(from, emitter) * towards
    }

    pub fn sky_pdf(&self, direction: DVec3) -> f64 {
        self.sky.as_ref().map_or(0.0, |sky| self.sky_fraction() * sky.pdf(direction))
    }
}

/// Measures a source at the camera's distance and at twice that, which tells whether it fades.
fn source_cluster(light: &Light, scene: &Scene) -> Cluster {
    let (towards, distance) = light.way_from(scene.camera.location, DVec3::ZERO);
    let towards = if light.beam == Beam::Everywhere { towards } else { -light.axis() };
    let distance = distance.abs().max(1e-6);
    let [near, far] = [distance, 2.0 * distance].map(|distance| {
        light.arriving(light.position - distance * towards, towards, distance).abs().max_element()
    });
    let (steady, fading) = match far / near {
        ..0.35 => (0.0, near * distance * distance),
        0.35.. => (near, 0.0),
        _ => (light.colour.abs().max_element(), 0.0),
    };
    let extent = light.area.map_or(0.0, |area| 0.5 * (area.axes[0] + area.axes[1]).length());
    Cluster { centre: light.position, radius: extent + 1e-3 * distance, steady, fading }
}

/// Adds the emitters of a primitive, each with a guess at its radiance.
fn add_emitters(
    scene: &Scene,
    world: &World,
    index: u32,
    primitive: &Primitive,
    found: &mut Vec<(Emitter, f64)>,
) {
    if primitive.portal != 0 || !primitive.bounds.is_finite() {
        return;
    }
    let radiance = |texture: &Texture| texture.likely_radiance(scene.rules.ambient_light);
    let optional = primitive.optional.as_deref();
    let sides =
        optional.and_then(|optional| optional.back.as_ref()).into_iter().chain([&primitive.front]);
    let own = sides.map(|binding| radiance(&binding.texture)).fold(0.0, f64::max);
    let palette = optional.into_iter().flat_map(|optional| &optional.palette);
    let palette: Vec<f64> = palette.map(|binding| radiance(&binding.texture)).collect();
    let brightest = palette.iter().copied().fold(own, f64::max);
    if brightest == 0.0 {
        return;
    }
    let instance = world.instance(primitive);
    match &instance.shape {
        Shape::Mesh(mesh) if mesh.data.faces.len() <= MOST_FACES => {
            let world_from_local = instance.local_from_world.matrix().inverse();
            for face in 0..mesh.data.faces.len() {
                let corners =
                    mesh.corners(face).map(|corner| world_from_local.transform_point3(corner));
                let radiance = face_radiance(mesh, face, &palette, own);
                let proxy = Proxy::triangle(corners).filter(|_| radiance > 0.0);
                let face = Some(face as u32);
                found.extend(
                    proxy.map(|proxy| (Emitter { primitive: index, face, proxy }, radiance)),
                );
            }
        }
        _ => {
            // An emitter that surrounds the camera, like the dome of a sky, is left to BSDF sampling.
            let proxy = Proxy::around(instance, &primitive.bounds);
            let proxy = proxy.filter(|proxy| !proxy.contains(scene.camera.location));
            found.extend(
                proxy.map(|proxy| (Emitter { primitive: index, face: None, proxy }, brightest)),
            );
        }
    }
}

fn face_radiance(mesh: &Mesh, face: usize, palette: &[f64], own: f64) -> f64 {
    let slots = mesh.data.slots.get(face).unwrap_or(&[NO_INDEX; 3]);
    slots.iter().map(|&slot| palette.get(slot as usize).unwrap_or(&own) / 3.0).sum()
}
