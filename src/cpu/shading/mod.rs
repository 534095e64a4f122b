//! What both tracers share: materials and their BSDFs, shadow rays, fog and media. Twin: `shaders/shading`.

pub mod air;
mod binding;
pub mod bsdf;
mod layers;
pub mod media;
pub mod optics;
pub mod shadow;
pub mod surface;

use crate::lights::{SkyRay, sky_colour};
use crate::math::Ray;
use crate::math::random::Random;
use crate::scene::{Flags, Interior, Scene, Seen};
use crate::world::{VolumeStack, World};
use shadow::ShadowCache;

/// What the rays of one sample share: the scene, the random numbers and the count of rays.
pub struct TraceContext<'a> {
    pub scene: &'a Scene,
    pub world: &'a World,
    pub random: Random,
    /// See [`crate::scene::ShaderInputs::screen`].
    pub screen: [f64; 4],
    pub rays: u64,
    pub shadow_cache: ShadowCache,
}

/// What a ray inherits from those before it.
#[derive(Clone, Debug)]
pub struct PathState {
    pub level: u32,
    pub generation: u32,
    /// An estimate of how much the ray can add to the sample.
    pub weight: f64,
    pub volume_stack: VolumeStack,
    /// The index of refraction around the ray, under `MediumRule::Toggle`.
    pub index: f64,
    /// Objects with these flags are invisible to it.
    pub hidden: Flags,
    /// Its place in the spectrum, once dispersion has split it.
    pub band: Option<f64>,
    /// Whether this ray, or one before it, answers a function's `trace` query.
    pub answers_query: bool,
}

impl PathState {
    pub const EYE: Self = Self {
        level: 0,
        generation: 0,
        weight: 1.0,
        volume_stack: VolumeStack::new_const(),
        index: 1.0,
        hidden: Flags::NO_IMAGE,
        band: None,
        answers_query: false,
    };

    pub fn child(&self, weight: f64) -> Self {
        Self {
            level: self.level + 1,
            generation: self.generation + 1,
            weight: self.weight * weight,
            volume_stack: VolumeStack::from_slice(&self.volume_stack),
            ..*self
        }
    }
}

/// Enters the volume, or leaves it if the ray is in it already.
pub fn cross(volume_stack: &mut VolumeStack, volume: u32) {
    match volume_stack.iter().position(|&inside| inside == volume) {
        Some(at) => drop(volume_stack.remove(at)),
        None => volume_stack.push(volume),
    }
}

impl<'a> TraceContext<'a> {
    pub fn new(scene: &'a Scene, world: &'a World, random: Random) -> Self {
        Self {
            scene,
            world,
            random,
            screen: [0.0, 0.0, 1.0, 1.0],
            rays: 0,
            shadow_cache: ShadowCache::default(),
        }
    }

    pub fn top_interior(&self, volume_stack: &VolumeStack) -> &'a Interior {
        volume_stack
            .last()
            .map_or(Interior::air(), |&top| self.world.volumes[top as usize].interior())
    }

    /// The ratio of indices that Fresnel reflection uses at the surface of `volume`.
    pub fn fresnel_ratio(&self, volume_stack: &VolumeStack, volume: u32) -> f64 {
        let (own, top) = (
            self.world.volumes[volume as usize].interior().ior,
            self.top_interior(volume_stack).ior,
        );
        match volume_stack[..] {
            [only] if only == volume => 1.0 / own,
            _ if volume_stack.contains(&volume) => top / own,
            _ => own / top,
        }
    }

    /// What a ray sees that has missed every object.
    pub fn sky(&self, ray: &Ray, state: &PathState) -> Seen {
        let (level, generation) = (state.level, state.generation);
        let is_direct = state.hidden.contains(Flags::NO_IMAGE);
        sky_colour(
            self.scene,
            &SkyRay { direction: ray.direction, level, generation, is_direct, screen: self.screen },
        )
    }
}
