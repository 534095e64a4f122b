//! From the f64 scene to the heap, noting on the way which features the kernel needs.

mod atmosphere;
mod blob;
mod bvh;
mod curved;
mod far_function;
mod fork;
pub mod function;
pub mod heap;
mod height_field;
mod implicit;
pub mod interior;
mod light;
mod mesh;
mod pattern;
pub mod photons;
mod prototype;
pub mod resident;
pub mod scene;
mod shape;
#[cfg(test)]
mod shape_twins;
mod solid;
mod swept;
pub mod tables;
mod texture;
mod tie;
mod transport;
pub mod world;

use std::any::TypeId;

use glam::{Affine3A, DAffine3, DVec3, Vec3};

use super::pack::heap::Heap;
use super::wgsl::Features;
use super::wgsl::record::{Tag, record};
use fork::{ForkState, Memo};

record! {
    pub struct Transform {
        matrix: Affine3A,
    }
}

/// Each file of this module adds the methods for one kind of thing. They give its address.
#[derive(Debug, Default)]
pub struct Packer {
    pub heap: Heap,
    pub features: Features,
    /// The shaders' world is the scene's, moved so that this point is its origin. f32 is then
    /// finest where the camera looks.
    pub anchor: DVec3,
    /// The scene's anchor, even while a prototype is packed about its own.
    world_anchor: DVec3,
    /// How far from the anchor eye rays start.
    eye_distance: f64,
    /// Folded into every finish.
    ambient_light: DVec3,
    subsurface_scale_mm: Option<f64>,
    /// Something in the scene that the shaders cannot do.
    pub refusal: Option<String>,
    /// Whether neighbouring tasks are alike enough to run as packets, on a device that has those.
    pub likes_packets: bool,
    textures: pattern::TextureMemory,
    shared: Memo<(TypeId, usize), u32>,
    fork_state: ForkState,
}

impl Packer {
    /// The tag's number. The kernel keeps its `case`.
    pub fn tag(&mut self, tag: impl Tag) -> u32 {
        self.features.use_tag(tag.path());
        tag.number()
    }

    /// Makes the whole scene one that this back end declines. Gives the address 0.
    pub fn refuse(&mut self, what: &str) -> u32 {
        self.refusal.get_or_insert_with(|| format!("the GPU back end cannot render {what}"));
        0
    }

    /// Packs a shared value the first time that it is seen. The value must outlive the packer, or
    /// another could take its place in memory.
    pub fn once<T: ?Sized + 'static>(
        &mut self,
        value: &T,
        pack: impl FnOnce(&mut Self) -> u32,
    ) -> u32 {
        let key = (TypeId::of::<T>(), std::ptr::from_ref(value).addr());
        if let Some(address) = self.shared.get(&key) {
            return address;
        }
        if self.leaves_to_parent() {
            return 0;
        }
        let address = pack(self);
        self.shared.insert(key, address);
        address
    }

    /// A point of the scene in the shaders' world.
    pub fn anchored(&self, point: DVec3) -> Vec3 {
        (point - self.anchor).as_vec3()
    }

    /// The origin of lookups that are in the world's own space. Shaders add the rest of the anchor themselves.
    fn world_origin(&self) -> DVec3 {
        pattern::far::far_part(self.world_anchor)
    }

    pub fn world_from_anchored(&self) -> DAffine3 {
        DAffine3::from_translation(self.anchor)
    }

    /// For `load_transform`; 0 for the identity.
    pub fn transform(&mut self, transform: &DAffine3) -> u32 {
        if *transform == DAffine3::IDENTITY {
            return 0;
        }
        self.heap.intern(&Transform { matrix: transform.as_affine3a() })
    }
}
