//! What a path aims at: light sources, glowing objects and a bright sky.
//! Twin: `shaders/path/luminaires.wgsl`.
//!
//! Only a ray can tell where a shape's surface is once CSG has cut it, and what its textures emit
//! there. So a glowing object is not sampled by area. A path picks a direction towards a simple
//! [`Proxy`] around it, and takes whatever of that object the ray finds. The powers below are
//! guesses: a poor one adds noise, never bias.

mod proxy;
mod sky_map;
mod tree;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

pub use proxy::{Proxy, ProxyKind};
pub use sky_map::SkyMap;
pub use tree::{Cluster, LightTree};

use super::{Beam, Flags, Leaf, Light, Pigment, Scene, ShaderOutputs, Texture, World};
use crate::math::sampling::choose;
use crate::shape::{Mesh, NO_INDEX, Shape};

/// A mesh with more faces is aimed at as a whole.
const MOST_FACES: usize = 1 << 17;
/// Objects beyond so many proxies still glow, but paths find them only by chance.
const MOST_GLOWS: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Luminaires {
    /// For each light set, a tree whose items index that set.
    pub sources: Vec<LightTree>,
    /// In the order of `glow_tree`.
    pub glows: Vec<Glow>,
    pub glow_tree: LightTree,
    /// For each leaf that is aimed at, the index of its glow, or of each face's; [`NO_INDEX`] for none.
    pub glows_of_leaf: FxHashMap<u32, Vec<u32>>,
    pub sky: Option<SkyMap>,
}

/// A glowing leaf, or one face of it.
#[derive(Clone, Copy, Debug)]
pub struct Glow {
    pub leaf: u32,
    pub face: Option<u32>,
    pub proxy: Proxy,
}

/// Where a point looks for light, and from which side. The normal is zero if any side will do.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub point: DVec3,
    pub normal: DVec3,
}

/// A direction towards a glow, or else towards the sky.
#[derive(Clone, Copy, Debug)]
pub struct Aim {
    pub glow: Option<u32>,
    pub direction: DVec3,
    pub pdf: f64,
}

impl Luminaires {
    /// Without glows or the sky, which is enough for paths that never bounce.
    pub fn of_sources(scene: &Scene, world: &World) -> Self {
        let source = |&light: &u32| source_cluster(&world.lights[light as usize], scene);
        let source_tree =
            |set: &Vec<u32>| LightTree::new(&set.iter().map(source).collect::<Vec<_>>());
        Self { sources: world.light_sets.iter().map(source_tree).collect(), ..Self::default() }
    }

    /// `sky` gives the colour of a ray that misses.
    pub fn new(scene: &Scene, world: &World, sky: impl Fn(DVec3) -> DVec3 + Sync) -> Self {
        let mut found = Vec::new();
        for (index, leaf) in (0..).zip(&world.leaves) {
            if found.len() < MOST_GLOWS {
                add_glows(scene, world, index, leaf, &mut found);
            }
        }
        let cluster = |(glow, radiance): &(Glow, f64)| Cluster {
            centre: glow.proxy.centre,
            radius: glow.proxy.radius(),
            steady: 0.0,
            fading: radiance * glow.proxy.area(),
        };
        let glow_tree = LightTree::new(&found.iter().map(cluster).collect::<Vec<_>>());
        let glows: Vec<Glow> = glow_tree.items.iter().map(|&item| found[item as usize].0).collect();
        let mut glows_of_leaf = FxHashMap::<u32, Vec<u32>>::default();
        for (index, glow) in (0..).zip(&glows) {
            let faces = match &world.piece(&world.leaves[glow.leaf as usize]).shape {
                Shape::Mesh(mesh) if glow.face.is_some() => mesh.data.faces.len(),
                _ => 1,
            };
            let indices = glows_of_leaf.entry(glow.leaf).or_insert_with(|| vec![NO_INDEX; faces]);
            indices[glow.face.unwrap_or(0) as usize] = index;
        }
        let backdrop = &scene.atmosphere.sky;
        let varies = backdrop.function.is_some() || !backdrop.pigments.is_empty();
        Self {
            glows,
            glow_tree,
            glows_of_leaf,
            sky: varies.then(|| SkyMap::new(sky)).flatten(),
            ..Self::of_sources(scene, world)
        }
    }

    /// The share of the aims that go to the sky.
    pub fn sky_share(&self) -> f64 {
        match (&self.sky, self.glows.is_empty()) {
            (None, _) => 0.0,
            (Some(_), true) => 1.0,
            (Some(_), false) => 0.5,
        }
    }

    /// Picks the sky or a glow with `pick`, and a direction towards it with `chance`.
    pub fn aim(&self, from: Outlook, mut pick: f64, chance: DVec2) -> Option<Aim> {
        if choose(&mut pick, self.sky_share()) {
            let direction = self.sky.as_ref()?.sample(chance);
            return Some(Aim { glow: None, direction, pdf: self.sky_pdf(direction) });
        }
        let (glow, probability) = self.glow_tree.pick(from, pick)?;
        let proxy = &self.glows[glow as usize].proxy;
        let direction = proxy.sample(from.point, chance)?;
        let pdf = (1.0 - self.sky_share()) * probability * proxy.pdf(from.point, direction);
        Some(Aim { glow: Some(glow), direction, pdf })
    }

    /// The index of the glow that this part of a leaf is, if it is one.
    pub fn glow_at(&self, leaf: u32, part: u32) -> Option<u32> {
        let indices = self.glows_of_leaf.get(&leaf)?;
        Some(indices[(part as usize).min(indices.len() - 1)]).filter(|&index| index != NO_INDEX)
    }

    /// The density with which [`Self::aim`] gives this glow, in a direction that meets it.
    pub fn glow_pdf(&self, glow: u32, from: Outlook, direction: DVec3) -> f64 {
        let towards = self.glows[glow as usize].proxy.pdf(from.point, direction);
        (1.0 - self.sky_share()) * self.glow_tree.probability(from, glow) * towards
    }

    pub fn sky_pdf(&self, direction: DVec3) -> f64 {
        self.sky.as_ref().map_or(0.0, |sky| self.sky_share() * sky.pdf(direction))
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

/// Adds the glows of a leaf, each with a guess at its radiance.
fn add_glows(scene: &Scene, world: &World, index: u32, leaf: &Leaf, found: &mut Vec<(Glow, f64)>) {
    if leaf.flags.contains(Flags::NO_INDIRECT) || leaf.portal != 0 || !leaf.bounds.is_finite() {
        return;
    }
    let radiance = |texture: &Texture| likely_radiance(texture, scene.rules.ambient_light);
    let rarities = leaf.rarities.as_deref();
    let sides =
        rarities.and_then(|rarities| rarities.back.as_ref()).into_iter().chain([&leaf.front]);
    let own = sides.map(|dress| radiance(&dress.texture)).fold(0.0, f64::max);
    let palette = rarities.into_iter().flat_map(|rarities| &rarities.palette);
    let palette: Vec<f64> = palette.map(|dress| radiance(&dress.texture)).collect();
    let brightest = palette.iter().copied().fold(own, f64::max);
    if brightest == 0.0 {
        return;
    }
    let piece = world.piece(leaf);
    match &piece.shape {
        Shape::Mesh(mesh) if mesh.data.faces.len() <= MOST_FACES => {
            let world_from_local = piece.local_from_world.matrix().inverse();
            for face in 0..mesh.data.faces.len() {
                let corners =
                    mesh.corners(face).map(|corner| world_from_local.transform_point3(corner));
                let radiance = face_radiance(mesh, face, &palette, own);
                let proxy = Proxy::triangle(corners).filter(|_| radiance > 0.0);
                let face = Some(face as u32);
                found.extend(proxy.map(|proxy| (Glow { leaf: index, face, proxy }, radiance)));
            }
        }
        _ => {
            // What surrounds the camera, like the dome of a sky, is easier to find by chance.
            let proxy = Proxy::around(piece, &leaf.bounds);
            let proxy = proxy.filter(|proxy| !proxy.contains(scene.camera.location));
            found.extend(proxy.map(|proxy| (Glow { leaf: index, face: None, proxy }, brightest)));
        }
    }
}

fn face_radiance(mesh: &Mesh, face: usize, palette: &[f64], own: f64) -> f64 {
    let slots = mesh.data.slots.get(face).unwrap_or(&[NO_INDEX; 3]);
    slots.iter().map(|&slot| palette.get(slot as usize).unwrap_or(&own) / 3.0).sum()
}

/// A guess at what a texture emits, which takes whatever varies for white.
fn likely_radiance(texture: &Texture, ambient_light: DVec3) -> f64 {
    match texture {
        Texture::Layers(layers) => {
            let glows = layers.iter().map(|layer| {
                let colour = match &layer.pigment {
                    Pigment::Plain(colour) => colour.rgb * (1.0 - colour.filter - colour.transmit),
                    _ => DVec3::ONE,
                };
                (colour * layer.finish.ambient_and_emission(ambient_light).1).abs().max_element()
            });
            glows.sum()
        }
        Texture::Shader(shader) => {
            let channels = ShaderOutputs::from_fn(|index| index).emission;
            let glow = |index| shader.function.constant_output(index).map_or(1.0, f64::abs);
            channels.into_iter().map(glow).fold(0.0, f64::max)
        }
        _ => {
            let members = texture.members();
            let glows = members.iter().map(|member| likely_radiance(member, ambient_light));
            glows.sum::<f64>() / members.len().max(1) as f64
        }
    }
}
