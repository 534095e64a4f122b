//! Patterns, pigments and normals, for `shaders/pattern` and their files in `shaders/scene/material`.
//!
//! The shaders have one copy of the pattern code for each use: the pigments of surfaces, of the sky and of media,
//! normals, and patterned textures. Packing notes which costly [`Parts`] each use needs, and the copy leaves out the
//! rest.

mod blend;
pub(super) mod far;
mod image;
mod kind;
mod leaf;
mod noise;
mod normal;
mod pigment;
#[cfg(test)]
mod tests;
mod warp;

use std::any::TypeId;
use std::ops::BitOrAssign;

use glam::DVec3;

use super::Packer;
use super::fork::Memo;
use crate::gpu::wgsl::record::constants;
use crate::scene::NoiseSettings;

/// A set of the costly routines.
type Parts = u32;

macro_rules! parts {
    ($($name:ident = $bit:literal,)*) => {
        $(const $name: Parts = 1 << $bit;)*
        constants! { $($name = $name),* }
    };
}

parts! {
    PART_TURBULENCE = 0,
    PART_BENDS = 1,
    PART_WARP_CHAINS = 2,
    PART_NOISE = 3,
    PART_WOOD = 4,
    PART_CRACKLE = 5,
    PART_RINGS = 6,
    PART_TILES = 7,
    PART_FRACTAL = 8,
    PART_DENSITY = 9,
    PART_IMAGE_PATTERN = 10,
    PART_IMAGE = 11,
    PART_FUNCTION = 12,
    PART_OBJECT = 13,
    PART_PIGMENT_PATTERN = 14,
    PART_NESTING = 15,
}

/// What the shaders need to evaluate something.
#[derive(Clone, Copy, Debug, Default)]
struct Needs {
    parts: Parts,
    /// The frames on the stack.
    depth: u32,
}

impl BitOrAssign for Needs {
    fn bitor_assign(&mut self, other: Self) {
        *self = Self { parts: self.parts | other.parts, depth: self.depth.max(other.depth) };
    }
}

/// What the packer remembers about textures.
#[derive(Debug, Default)]
pub struct TextureMemory {
    noise: NoiseSettings,
    /// See [`far`].
    origin: DVec3,
    /// The address of each shared value, for the bits of each origin.
    shared: Memo<(TypeId, usize, [u64; 3]), u32>,
    /// What the pigment, normal or map at each address needs.
    needs: Memo<u32, Needs>,
}

impl TextureMemory {
    pub(super) fn fork(&mut self) -> Self {
        Self { shared: self.shared.fork(), needs: self.needs.fork(), ..*self }
    }

    pub(super) fn join(&mut self, fork: Self) {
        self.shared.join(fork.shared);
        self.needs.join(fork.needs);
    }
}

impl Packer {
    /// Must come before any pattern is packed.
    pub fn noise_settings(&mut self, noise: NoiseSettings) {
        self.textures.noise = noise;
    }

    /// Packs a shared value once, but adds what it needs to `needs` each time.
    fn once_needing<T: 'static>(
        &mut self,
        value: &T,
        needs: &mut Needs,
        pack: impl FnOnce(&mut Self, &mut Needs) -> u32,
    ) -> u32 {
        let address = self.once_for_origin(value, |packer| {
            let mut own = Needs::default();
            let address = pack(packer, &mut own);
            packer.textures.needs.insert(address, own);
            address
        });
        *needs |= self.textures.needs.get(&address).unwrap_or_default();
        address
    }
}
