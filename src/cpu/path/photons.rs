//! Following photons from the lights. Twin: `shaders/path/photons.wgsl`.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::Path;
use super::lobes::Lobes;
use crate::cpu::trace::Walker;
use crate::math::random::Random;
use crate::math::sampling::choose;
use crate::math::sobol::Sobol;
use crate::scene::photons::{Launch, Photon, PhotonMap};
use crate::scene::{Flags, Scene, Search, World};

pub fn map(scene: &Scene, world: &World) -> PhotonMap {
    let insides: Vec<_> =
        world.lights.iter().map(|light| world.fillings_at(light.position)).collect();
    let land = |(index, launch): (usize, &Launch)| {
        let walker = Walker::new(scene, world, Random::new(0, 0, index as u32));
        let insides = insides[launch.light as usize][..].into();
        follow(walker, launch, Path::new(launch.ray, insides, Sobol::new(0, 0, index as u32)))
    };
    PhotonMap::new(Launch::all(scene, world).par_iter().enumerate().filter_map(land).collect())
}

/// Where a photon comes to rest, after it has met its target.
fn follow(mut walker: Walker, launch: &Launch, mut path: Path) -> Option<Photon> {
    let (world, rules) = (walker.world, &walker.scene.rules);
    let light = &world.lights[launch.light as usize];
    let (mut length, mut has_met_target) = (0.0, false);
    while path.lineage.level < rules.max_level && path.lineage.generation < Launch::MOST_TURNS {
        let (index, hit) =
            world.hit(&path.ray, Search::between(rules.min_distance, rules.max_distance))?;
        let (leaf, contact) = (&world.leaves[index as usize], world.contact(&path.ray, index, hit));
        length += hit.t;
        let is_target = leaf.flags.contains(Flags::PHOTON_TARGET);
        if !has_met_target
            && !is_target
            && leaf.flags.intersects(Flags::PHOTON_PASS_THROUGH | Flags::NO_SHADOW)
        {
            (path.ray.origin, path.lineage.generation) =
                (contact.point, path.lineage.generation + 1);
            continue;
        }
        if !(has_met_target || is_target && leaf.filling == launch.filling) {
            return None;
        }
        let mut surface = walker.surface(&path.ray, &contact, Some(&path.lineage));
        let allows =
            |way| light.photons.needs(way).is_some_and(|needed| leaf.flags.contains(needed));
        for coat in &mut surface.coats {
            coat.reflect.colour *= f64::from(allows(Flags::PHOTON_REFLECTION));
            coat.transmit.colour *= f64::from(allows(Flags::PHOTON_REFRACTION) || has_met_target);
        }
        let lobes = Lobes::new(&surface, false, true);
        let collects = has_met_target
            && lobes.rough.x > 0.0
            && !leaf.flags.contains(Flags::NO_PHOTON_COLLECTION);
        let resting = if collects { lobes.rough.x / (lobes.rough.x + lobes.sharp) } else { 0.0 };
        let mut chance = DVec2::new(walker.random.next_unit(), walker.random.next_unit());
        if choose(&mut chance.x, resting) {
            // As if the light had come straight, over the whole length.
            let arriving = light.arriving(launch.ray.at(length), -launch.ray.direction, length);
            let area = launch.measure * if light.parallel { 1.0 } else { length * length };
            let power = path.throughput * arriving * area / resting;
            let photon =
                Photon { point: contact.point, normal: surface.facing, power, radius: 0.0 };
            return (power != DVec3::ZERO).then_some(photon);
        }
        if lobes.sharp == 0.0 {
            return None;
        }
        path.throughput *= lobes.sharp / (1.0 - resting);
        path.turn_sharply(&walker, &contact, &surface, chance * DVec2::new(lobes.sharp, 1.0));
        has_met_target = true;
    }
    None
}
