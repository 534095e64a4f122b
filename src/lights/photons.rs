//! Photon mapping (Jensen 1996), for caustics from light sources: where photons are sent, and the map of where they
//! land. Twins: `shaders/path/photons.wgsl` of the look-up, and `shaders/lights/photon_map.wgsl` of the build.
//!
//! Each photon is spread over a disc that reaches its nearest neighbours, so a caustic is sharp where it is bright and
//! smooth where it is faint. In a medium the disc is a ball (Jensen and Christensen 1998). No disc's size changes the
//! light that it holds.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rayon::prelude::*;

use crate::math::sampling::{around, choose};
use crate::math::sobol::Sobol;
use crate::math::{Bounds, Ray};
use crate::scene::{Beam, Flags, Light, PhotonDensity, Scene};
use crate::world::World;

/// The most photons that a picture sends for each pixel, unless it is small. More would not show.
const PHOTONS_PER_PIXEL: f64 = 4.0;
/// The least and the most in all.
const PHOTON_COUNTS: (f64, f64) = (65_536.0, 2_097_152.0);
/// For each that the scene asks for.
const PHOTONS_PER_ASKED: f64 = 2.0;
/// A volume takes this many times the least count.
const MEDIA_FACTOR: f64 = 3.0;
/// A photon's disc holds this many others, and its ball this many.
pub const SURFACE_NEIGHBOURS: usize = 40;
pub const MEDIUM_NEIGHBOURS: usize = 100;
/// For photons that land on one point.
pub const LEAST_RADIUS: f64 = 1e-9;
/// The photons that one task finds the radii of.
const RUN: usize = 512;
const LEAF_PHOTONS: usize = 12;

/// A photon as it leaves its light.
#[derive(Clone, Copy, Debug)]
pub struct Launch {
    pub ray: Ray,
    pub light: u32,
    /// The object that it is meant for. It counts only if it meets that first, as beams overlap.
    pub volume: u32,
    /// The solid angle that it stands for; or the area, if the light is parallel.
    pub measure: f64,
}

/// A photon at rest.
#[derive(Clone, Copy, Debug)]
pub struct Photon {
    pub point: DVec3,
    /// The normal of the surface, on the side that the photon came from. It is zero in a medium.
    pub normal: DVec3,
    /// The unit direction that it came from.
    pub to_light: DVec3,
    /// A light's colour times the area that it would fall on squarely.
    pub power: DVec3,
    pub radius: f64,
}

/// A box around some discs. The nodes below it come next.
#[derive(Clone, Debug)]
pub struct PhotonNode {
    pub bounds: Bounds,
    /// The next node after this one's descendants.
    pub after: u32,
    /// Its photons, if it is a leaf.
    pub photons: std::ops::Range<u32>,
}

#[derive(Debug, Default)]
pub struct PhotonMap {
    pub photons: Vec<Photon>,
    pub nodes: Vec<PhotonNode>,
}

/// The photons of a scene.
#[derive(Debug, Default)]
pub struct PhotonMaps {
    pub surfaces: PhotonMap,
    pub media: PhotonMap,
}

/// What the photons round a point add up to, as the colours of lights that would give as much by falling squarely.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gathered {
    pub light: DVec3,
    /// The light of one photon, picked by its strength, over the probability of that. It stands for them all in what
    /// depends on the direction.
    pub picked: DVec3,
    pub to_light: DVec3,
}

impl Photon {
    /// The light at the middle of its disc or ball, from which Epanechnikov's kernel falls off.
    pub fn peak(&self) -> DVec3 {
        let area = PI * self.radius * self.radius;
        self.power
            * if self.normal == DVec3::ZERO {
                15.0 / (8.0 * area * self.radius)
            } else {
                2.0 / area
            }
    }
}

impl PhotonMaps {
    pub fn new(photons: Vec<Photon>) -> Self {
        let (media, surfaces) =
            photons.into_iter().partition(|photon| photon.normal == DVec3::ZERO);
        Self {
            surfaces: PhotonMap::new(surfaces, SURFACE_NEIGHBOURS),
            media: PhotonMap::new(media, MEDIUM_NEIGHBOURS),
        }
    }
}

impl Launch {
    /// A surface with highlights holds photons as if it had at least this albedo.
    pub const SHINY_ALBEDO: f64 = 0.25;

    /// A photon that has crossed so many surfaces is given up.
    pub const MOST_TURNS: u32 = 256;

    /// A photon of this level is given up too.
    pub fn max_level(scene: &Scene) -> u32 {
        scene.indirect.photon_max_level.unwrap_or(scene.rules.max_level)
    }

    /// From each light to each target, in numbers that follow the targets' sizes.
    pub fn all(scene: &Scene, world: &World) -> Vec<Self> {
        let mut targets = BTreeMap::<u32, (Bounds, Flags, u32)>::new();
        let is_target =
            |flags: Flags| scene.indirect.photons && flags.contains(Flags::PHOTON_TARGET);
        for primitive in world.primitives.iter().filter(|primitive| is_target(primitive.flags)) {
            let target = targets.entry(primitive.volume).or_insert((
                primitive.bounds,
                primitive.flags,
                primitive.light_set,
            ));
            *target = (target.0.union(&primitive.bounds), target.1 | primitive.flags, target.2);
        }
        let mut beams = Vec::new();
        for (&volume, (bounds, flags, light_set)) in &targets {
            for &index in &world.light_sets[*light_set as usize] {
                let light = &world.lights[index as usize];
                let passes =
                    |way| light.photons.needs(way).is_some_and(|needed| flags.contains(needed));
                let sends = passes(Flags::PHOTON_REFLECTION) || passes(Flags::PHOTON_REFRACTION);
                if sends && light.shadow_floor < 1.0 && !bounds.is_empty() {
                    // An endless target gets photons as far out as the camera is from the light.
                    let reach = DVec3::splat(2.0 * light.position.distance(scene.camera.location));
                    let near = bounds.intersection(&Bounds::around(light.position, reach));
                    let bounds = if bounds.is_finite() { *bounds } else { near };
                    beams.push((index, volume, bounds.centre(), 0.5 * bounds.size().length()));
                }
            }
        }
        beams.retain(|beam| beam.3.is_normal());
        let [width, height] = scene.settings.size.unwrap_or_default().map(f64::from);
        let least = PHOTON_COUNTS.0 * if scene.indirect.media_photons { MEDIA_FACTOR } else { 1.0 };
        let useful = (PHOTONS_PER_PIXEL * width * height).max(2.0 * PHOTON_COUNTS.0);
        let asked = match scene.indirect.photon_density {
            Some(PhotonDensity::Count(count)) => count,
            Some(PhotonDensity::Spacing(spacing)) => {
                beams.iter().map(|beam| PI * (beam.3 / spacing).powi(2)).sum()
            }
            None => useful,
        };
        let total = useful.min(PHOTONS_PER_ASKED * asked).clamp(least, PHOTON_COUNTS.1);
        let per_radius = total / beams.iter().map(|beam| beam.3).sum::<f64>();
        let launches = beams.into_par_iter().flat_map(|(light, volume, centre, radius)| {
            let count = (per_radius * radius).ceil() as u32;
            (0..count).into_par_iter().map(move |index| {
                let sobol = Sobol::new(light, volume, index);
                let (ray, measure) = send(&world.lights[light as usize], centre, radius, sobol);
                Self { ray, light, volume, measure: measure / f64::from(count) }
            })
        });
        launches.collect()
    }
}

/// Samples a ray towards a ball, or along the light's beam if that is narrower. Also gives the solid angle or the area
/// that such rays cover.
fn send(light: &Light, centre: DVec3, radius: f64, sobol: Sobol) -> (Ray, f64) {
    let (u, axis) = (sobol.pair(0), light.axis());
    if light.parallel {
        let (centre, radius) = match light.beam {
            Beam::Cylinder { falloff, .. } if falloff < radius => (light.position, falloff),
            _ => (light.position + (centre - light.position).reject_from_normalized(axis), radius),
        };
        let origin = centre + radius * u.x.sqrt() * around(axis, 1.0, u.y);
        return (Ray::new(origin, axis), PI * radius * radius);
    }
    let spread = light.area.filter(|_| light.photons.from_area).map(|area| {
        area.offset(area.index_at(sobol.pair(1)), (light.position - centre).normalize_or(DVec3::Y))
    });
    let origin = light.position + spread.unwrap_or_default();
    let sine_squared = radius * radius / centre.distance_squared(origin);
    let drop =
        if sine_squared < 1.0 { sine_squared / (1.0 + (1.0 - sine_squared).sqrt()) } else { 2.0 };
    let (axis, drop) = match light.beam {
        Beam::Spot { cos_radius, cos_falloff, .. } if 1.0 - cos_falloff.min(cos_radius) < drop => {
            (axis, 1.0 - cos_falloff.min(cos_radius))
        }
        _ => ((centre - origin).normalize_or(DVec3::Y), drop),
    };
    (Ray::new(origin, around(axis, drop * u.x, u.y)), TAU * drop)
}

impl PhotonMap {
    /// Surfaces whose normals have a smaller cosine do not share photons.
    pub const LEAST_COSINE: f64 = 0.5;
    /// A photon that grazes a surface counts as if it fell at this cosine, which bounds its highlight.
    pub const GRAZING_COSINE: f64 = 0.02;

    /// Sorts the photons, and gives them their radii.
    fn new(mut photons: Vec<Photon>, neighbours: usize) -> Self {
        photons.retain(|photon| photon.point.is_finite() && photon.power.is_finite());
        if photons.len() <= neighbours {
            return Self::default();
        }
        sort(&mut photons);
        let mut map = Self { photons, nodes: Vec::new() };
        add_nodes(&map.photons, 0, &mut map.nodes);
        let runs = map.photons.par_chunks(RUN);
        let radii: Vec<f64> = runs.flat_map_iter(|run| map.radii(run, neighbours)).collect();
        map.photons.iter_mut().zip(radii).for_each(|(photon, radius)| photon.radius = radius);
        map.nodes.clear();
        add_nodes(&map.photons, 0, &mut map.nodes);
        map
    }

    /// The distance from each photon of a run to its farthest neighbour. The photons are still points.
    fn radii(&self, run: &[Photon], neighbours: usize) -> Vec<f64> {
        // Neighbours in the list are near in space, so each radius is a good guess at the next.
        let mut radius =
            Bounds::of_points(run.iter().take(LEAF_PHOTONS).map(|photon| photon.point))
                .size()
                .length();
        let mut gaps = Vec::new();
        let settle = |photon: &Photon| {
            gaps.clear();
            while gaps.len() <= neighbours {
                radius = (1.25 * radius).max(LEAST_RADIUS);
                let near = self.near(photon.point, radius);
                gaps.clear();
                gaps.extend(
                    near.map(|other| other.point.distance_squared(photon.point))
                        .filter(|&gap| gap <= radius * radius),
                );
            }
            radius =
                gaps.select_nth_unstable_by(neighbours, f64::total_cmp).1.sqrt().max(LEAST_RADIUS);
            radius
        };
        run.iter().map(settle).collect()
    }

    /// The photons of the leaves whose boxes come within `margin` of `point`.
    fn near(&self, point: DVec3, margin: f64) -> impl Iterator<Item = &Photon> {
        let (mut at, low, high) = (0, point - margin, point + margin);
        let visit = move || {
            let PhotonNode { bounds, after, photons } = self.nodes.get(at)?;
            let meets = bounds.min.cmple(high).all() && bounds.max.cmpge(low).all();
            at = if meets { at + 1 } else { *after as usize };
            Some(if meets {
                &self.photons[photons.start as usize..photons.end as usize]
            } else {
                &[]
            })
        };
        std::iter::from_fn(visit).flatten()
    }

    /// The density estimate at a point, whose normal is zero in a medium. `u` picks the photon.
    pub fn gather(&self, point: DVec3, normal: DVec3, mut u: f64) -> Gathered {
        let (mut gathered, mut total) = (Gathered::default(), 0.0);
        for photon in self.near(point, 0.0) {
            let nearness = 1.0 - photon.point.distance_squared(point) / photon.radius.powi(2);
            if nearness > 0.0
                && (normal == DVec3::ZERO || photon.normal.dot(normal) > Self::LEAST_COSINE)
            {
                let light = photon.peak() * nearness;
                let strength = light.abs().max_element();
                (gathered.light, total) = (gathered.light + light, total + strength);
                if choose(&mut u, strength / total) {
                    (gathered.picked, gathered.to_light) = (light / strength, photon.to_light);
                }
            }
        }
        Gathered { picked: gathered.picked * total, ..gathered }
    }
}

/// Halves the photons again and again across their longest side.
fn sort(photons: &mut [Photon]) {
    if photons.len() > LEAF_PHOTONS {
        let axis =
            Bounds::of_points(photons.iter().map(|photon| photon.point)).size().max_position();
        let half = photons.len() / 2;
        photons.select_nth_unstable_by(half, |a, b| a.point[axis].total_cmp(&b.point[axis]));
        let (first, second) = photons.split_at_mut(half);
        rayon::join(|| sort(first), || sort(second));
    }
}

fn add_nodes(photons: &[Photon], first: u32, nodes: &mut Vec<PhotonNode>) -> Bounds {
    let at = nodes.len();
    let disc = |photon: &Photon| Bounds::around(photon.point, DVec3::splat(photon.radius));
    nodes.push(PhotonNode { bounds: disc(&photons[0]), after: 0, photons: 0..0 });
    if photons.len() > LEAF_PHOTONS {
        let (left, right) = photons.split_at(photons.len() / 2);
        let bounds = add_nodes(left, first, nodes);
        nodes[at].bounds = bounds.union(&add_nodes(right, first + left.len() as u32, nodes));
    } else {
        nodes[at].bounds =
            photons.iter().fold(nodes[at].bounds, |all, photon| all.union(&disc(photon)));
        nodes[at].photons = first..first + photons.len() as u32;
    }
    nodes[at].after = nodes.len() as u32;
    nodes[at].bounds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_rain_of_photons_is_an_even_light_on_one_side() {
        let photon = |index| Photon {
            point: Sobol::new(0, 0, index).pair(0).extend(0.0),
            normal: DVec3::Z,
            to_light: DVec3::Z,
            power: DVec3::splat(1.0 / 8192.0),
            radius: 0.0,
        };
        let map = PhotonMap::new((0..8192).map(photon).collect(), SURFACE_NEIGHBOURS);
        for step in 3..18 {
            let point = DVec3::new(0.05 * f64::from(step), 0.37, 0.0);
            assert!((map.gather(point, DVec3::Z, 0.5).light.x - 1.0).abs() < 0.12, "at {point}");
            assert_eq!(map.gather(point, DVec3::NEG_Z, 0.5).light, DVec3::ZERO);
        }
    }
}
