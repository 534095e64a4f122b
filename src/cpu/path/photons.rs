//! Photon mapping (Jensen 1996): tracing photons from the lights. Twin: `shaders/path/photons.wgsl`.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::Path;
use super::lobes::Lobes;
use crate::cpu::shading::TraceContext;
use crate::lights::photons::{Launch, Photon, PhotonMap};
use crate::math::random::Random;
use crate::math::sampling::choose;
use crate::math::sobol::Sobol;
use crate::scene::{Flags, Scene};
use crate::world::{Search, World};

pub fn map(scene: &Scene, world: &World) -> PhotonMap {
    let volume_stack: Vec<_> =
        world.lights.iter().map(|light| world.volumes_at(light.position)).collect();
    let land = |(index, launch): (usize, &Launch)| {
        let context = TraceContext::new(scene, world, Random::new(0, 0, index as u32));
        let volume_stack = volume_stack[launch.light as usize][..].into();
        follow(context, launch, Path::new(launch.ray, volume_stack, Sobol::new(0, 0, index as u32)))
    };
    PhotonMap::new(Launch::all(scene, world).par_iter().enumerate().filter_map(land).collect())
}

/// Traces one photon, and gives it if it lands on a diffuse surface after meeting its target.
fn follow(mut context: TraceContext, launch: &Launch, mut path: Path) -> Option<Photon> {
    let (world, rules) = (context.world, &context.scene.rules);
    let light = &world.lights[launch.light as usize];
    let (mut length, mut has_met_target) = (0.0, false);
    while path.state.level < rules.max_level && path.state.generation < Launch::MOST_TURNS {
        let (index, hit) =
            world.hit(&path.ray, Search::between(rules.min_distance, rules.max_distance))?;
        let (primitive, interaction) =
            (&world.primitives[index as usize], world.interaction(&path.ray, index, hit));
        length += hit.t;
        let is_target = primitive.flags.contains(Flags::PHOTON_TARGET);
        if !has_met_target
            && !is_target
            && primitive.flags.intersects(Flags::PHOTON_PASS_THROUGH | Flags::NO_SHADOW)
        {
            (path.ray.origin, path.state.generation) =
                (interaction.point, path.state.generation + 1);
            continue;
        }
        if !(has_met_target || is_target && primitive.volume == launch.volume) {
            return None;
        }
        let mut surface = context.surface(&path.ray, &interaction, Some(&path.state));
        let allows =
            |way| light.photons.needs(way).is_some_and(|needed| primitive.flags.contains(needed));
        for bsdf in &mut surface.bsdfs {
            bsdf.reflect.colour *= f64::from(allows(Flags::PHOTON_REFLECTION));
            bsdf.transmit.colour *= f64::from(allows(Flags::PHOTON_REFRACTION) || has_met_target);
        }
        let lobes = Lobes::new(&surface, false, true);
        let collects = has_met_target
            && lobes.rough.x > 0.0
            && !primitive.flags.contains(Flags::NO_PHOTON_COLLECTION);
        let resting = if collects { lobes.rough.x / (lobes.rough.x + lobes.specular) } else { 0.0 };
        let mut u = DVec2::new(context.random.next_unit(), context.random.next_unit());
        if choose(&mut u.x, resting) {
            // The light fades as if it had come in a straight line of the path's whole length.
            let arriving = light.arriving(launch.ray.at(length), -launch.ray.direction, length);
            let area = launch.measure * if light.parallel { 1.0 } else { length * length };
            let power = path.throughput * arriving * area / resting;
            let photon =
                Photon { point: interaction.point, normal: surface.facing, power, radius: 0.0 };
            return (power != DVec3::ZERO).then_some(photon);
        }
        if lobes.specular == 0.0 {
            return None;
        }
        path.throughput *= lobes.specular / (1.0 - resting);
        path.sample_specular(&context, &interaction, &surface, u * DVec2::new(lobes.specular, 1.0));
        has_met_target = true;
    }
    None
}
