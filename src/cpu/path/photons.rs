//! Photon mapping (Jensen 1996): tracing photons from the lights, and the radiance that they give.
//! Twin: `shaders/path/photons.wgsl`.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::air::MediumInteraction;
use super::lobes::{Lobes, strength};
use super::{Path, PathContext};
use crate::cpu::shading::TraceContext;
use crate::cpu::shading::bsdf::Bsdf;
use crate::cpu::shading::surface::Surface;
use crate::lights::path::Decision;
use crate::lights::photons::{Gathered, Launch, Photon, PhotonMap, PhotonMaps};
use crate::math::random::Random;
use crate::math::sampling::choose;
use crate::math::sobol::Sobol;
use crate::scene::{Flags, Scene};
use crate::world::{Search, World};

pub fn map(scene: &Scene, world: &World) -> PhotonMaps {
    let volume_stack: Vec<_> =
        world.lights.iter().map(|light| world.volumes_at(light.position)).collect();
    let land = |(index, launch): (usize, &Launch)| {
        let context = TraceContext::new(scene, world, Random::new(0, 0, index as u32));
        let volume_stack = volume_stack[launch.light as usize][..].into();
        let path = Path::new(launch.ray, volume_stack, Sobol::new(0, 0, index as u32));
        let mut in_medium = Reservoir::default();
        [follow(context, launch, path, &mut in_medium), in_medium.photon()].into_iter().flatten()
    };
    PhotonMaps::new(Launch::all(scene, world).par_iter().enumerate().flat_map_iter(land).collect())
}

/// Keeps one point of a photon's way through media, evenly by length, which stands for all of that way.
#[derive(Default)]
struct Reservoir {
    kept: Option<Photon>,
    length: f64,
}

impl Reservoir {
    fn photon(&self) -> Option<Photon> {
        let photon = self.kept.map(|photon| Photon { power: photon.power * self.length, ..photon });
        photon.filter(|photon| photon.power != DVec3::ZERO)
    }
}

/// The photon of a path at `point`, when it has come `length` from its light. The light fades as if it had come in a
/// straight line.
fn photon_at(world: &World, launch: &Launch, path: &Path, length: f64, point: DVec3) -> Photon {
    let light = &world.lights[launch.light as usize];
    let arriving = light.arriving(launch.ray.at(length), -launch.ray.direction, length);
    let area = launch.measure * if light.parallel { 1.0 } else { length * length };
    let power = path.throughput * arriving * area;
    Photon { point, normal: DVec3::ZERO, to_light: -path.ray.direction, power, radius: 0.0 }
}

/// Dims a photon by the media along its ray, up to a hit at `t`, and offers them a point of it. `length` is the way so
/// far.
fn cross_media(
    context: &mut TraceContext,
    launch: &Launch,
    path: &mut Path,
    (length, t): (f64, Option<f64>),
    reservoir: &mut Reservoir,
) {
    let (scene, light) = (context.scene, &context.world.lights[launch.light as usize]);
    let (ray, volume_stack) = (path.ray, &path.state.volume_stack);
    if !context.is_hollow(volume_stack) {
        return;
    }
    // A photon that leaves the scene is followed as far as the camera is from it.
    let distance = t.unwrap_or(ray.origin.distance(scene.camera.location));
    let mut transmittance = context.interior_transmittance(&ray, volume_stack, distance);
    if light.is_dimmed_by_air() {
        transmittance *= context.air_transmittance(&ray, volume_stack, distance);
    }
    let has_media =
        !scene.atmosphere.media.is_empty() || !context.interior_media(volume_stack).is_empty();
    if scene.indirect.media_photons && light.media_interaction && has_media {
        reservoir.length += distance;
        let mut u = path.sample_2d(Decision::Medium).x;
        if choose(&mut u, distance / reservoir.length) {
            let photon =
                photon_at(context.world, launch, path, length + u * distance, ray.at(u * distance));
            reservoir.kept = Some(Photon { power: photon.power * transmittance.powf(u), ..photon });
        }
    }
    path.throughput *= transmittance;
}

/// Traces one photon, and gives it if it lands on a surface after meeting its target.
fn follow(
    mut context: TraceContext,
    launch: &Launch,
    mut path: Path,
    in_medium: &mut Reservoir,
) -> Option<Photon> {
    let (world, rules) = (context.world, &context.scene.rules);
    let light = &world.lights[launch.light as usize];
    let (mut length, mut has_met_target) = (0.0, false);
    while path.state.level < Launch::max_level(context.scene)
        && path.state.generation < Launch::MOST_TURNS
    {
        let found = world.hit(&path.ray, Search::between(rules.min_distance, rules.max_distance));
        if has_met_target {
            cross_media(
                &mut context,
                launch,
                &mut path,
                (length, found.map(|(_, hit)| hit.t)),
                in_medium,
            );
        }
        let (index, hit) = found?;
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
        let is_shiny = primitive.opaque
            && surface.bsdfs.iter().any(|bsdf| bsdf.phong != 0.0 || bsdf.gloss != 0.0);
        let holding = lobes.rough.x.max(if is_shiny { Launch::SHINY_ALBEDO } else { 0.0 });
        let collects = has_met_target
            && holding > 0.0
            && !primitive.flags.contains(Flags::NO_PHOTON_COLLECTION);
        let resting = if collects { holding / (holding + lobes.specular) } else { 0.0 };
        let mut u = DVec2::new(context.random.next_unit(), context.random.next_unit());
        if choose(&mut u.x, resting) {
            let photon = photon_at(world, launch, &path, length, interaction.point);
            let power = photon.power / resting;
            let photon = Photon { normal: surface.facing, power, ..photon };
            return (power != DVec3::ZERO).then_some(photon);
        }
        // The photon's colour goes into the choice, so that it takes no way on which all of it would be lost.
        let power = strength(path.throughput);
        for bsdf in &mut surface.bsdfs {
            bsdf.reflect.colour *= path.throughput / power.max(1e-30);
            bsdf.transmit.colour *= path.throughput / power.max(1e-30);
        }
        let lobes = Lobes::new(&surface, false, true);
        if lobes.specular == 0.0 {
            return None;
        }
        path.throughput = DVec3::splat(power * lobes.specular / (1.0 - resting));
        path.sample_specular(
            &context,
            &interaction,
            &surface,
            u * DVec2::new(lobes.specular, 1.0),
            false,
        );
        has_met_target = true;
    }
    None
}

impl PathContext<'_> {
    /// Adds the light that photons give a surface. Each acts as a light source, highlights included.
    pub fn add_surface_photons(&mut self, path: &Path, point: DVec3, surface: &Surface) {
        let u = path.sample_2d(Decision::Photon).x;
        let Gathered { light, picked, to_light } =
            self.photons.surfaces.gather(point, surface.facing, u);
        if picked == DVec3::ZERO {
            return;
        }
        let albedo: DVec3 = surface.bsdfs.iter().map(|bsdf| bsdf.albedo * bsdf.front).sum();
        let eval = |bsdf: &Bsdf| bsdf.eval(path.ray.direction, to_light, false, true, 0.0);
        let cosine = surface.facing.dot(to_light).max(0.0);
        // Lambert's term takes the light of all the photons. Only what differs from it is left to the one picked.
        let rest = (surface.bsdfs.iter().map(eval).sum::<DVec3>() - albedo * cosine)
            / cosine.max(PhotonMap::GRAZING_COSINE);
        self.add_reflected(path, albedo * light + rest * picked, 1.0);
    }

    /// Adds the light that the photons round `point` scatter in a medium, times `weight`.
    pub fn add_medium_photons(
        &mut self,
        path: &Path,
        at: &MediumInteraction,
        point: DVec3,
        weight: DVec3,
    ) {
        let u = path.sample_2d(Decision::Photon).y;
        let Gathered { picked, to_light, .. } = self.photons.media.gather(point, DVec3::ZERO, u);
        self.add_reflected(path, weight * picked * at.phase(path.ray.direction.dot(to_light)), 1.0);
    }
}
