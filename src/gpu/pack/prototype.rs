//! Prototypes and their instances, for `shaders/world/prototype.wgsl`.

use std::mem::replace;

use glam::{DAffine3, DVec3};

use super::solid::InstanceRecord;
use super::world::PackedWorld;
use super::{Packer, Transform};
use crate::gpu::wgsl::{Constant, Feature};
use crate::math::{Bounds, largest_stretch};
use crate::world::World;

/// Ties between members are decided as if no ray started farther away than this many times the prototype's size.
const FARTHEST_EYE: f64 = 1000.0;

pub struct PackedPrototype {
    tree: u32,
    /// The prototype's own anchor, in its frame.
    anchor: DVec3,
    /// The diagonal of its box; 0 if that is endless.
    size: f64,
    /// The address of each member, in their order.
    pub members: Vec<u32>,
}

impl Packer {
    /// Packs each prototype of a world as a world is packed, about an anchor in its middle.
    pub(super) fn prototypes(
        &mut self,
        world: &World,
        packed: &PackedWorld,
    ) -> Vec<PackedPrototype> {
        let mut eye_distances = vec![0.0_f64; world.prototypes.len()];
        let own = world.primitives.iter().filter(|primitive| primitive.prototype.is_some());
        let own =
            own.map(|primitive| (primitive, world.instance(primitive).local_from_world.matrix()));
        let repeats =
            (world.repeats.iter()).map(|repeat| (world.repeated(repeat), repeat.group_from_world));
        for (primitive, local_from_world) in own.chain(repeats) {
            let Some(prototype) = primitive.prototype else { continue };
            let distance = local_from_world.transform_point3(self.anchor).length()
                + self.eye_distance * largest_stretch(&local_from_world.matrix3);
            eye_distances[prototype as usize] = distance.max(eye_distances[prototype as usize]);
        }
        let pack = |(prototype, eye_distance)| self.prototype(prototype, eye_distance, packed);
        world.prototypes.iter().zip(eye_distances).map(pack).collect()
    }

    fn prototype(
        &mut self,
        prototype: &World,
        eye_distance: f64,
        packed: &PackedWorld,
    ) -> PackedPrototype {
        self.features.enable(Feature::Prototypes);
        self.features.enable(Feature::Transforms);
        let bounds = Some(prototype.tree.bounds).filter(|bounds| !bounds.is_empty());
        let anchor = bounds.map_or(DVec3::ZERO, |bounds| bounds.centre());
        let farthest = FARTHEST_EYE * bounds.map_or(1.0, |bounds| bounds.size().length());

        self.anchor = anchor;
        let world_eye_distance = replace(&mut self.eye_distance, eye_distance.min(farthest));
        let instances = self.primitives(prototype, packed);
        (self.anchor, self.eye_distance) = (self.world_anchor, world_eye_distance);

        let members: Vec<u32> =
            prototype.primitives.iter().map(|member| instances[member.instance as usize]).collect();
        let (World { tree, unbounded, .. }, stack) = (prototype, Constant::BvhPrototypeStack);
        let tree = self.tree(tree, unbounded, anchor, stack, |member| members[member as usize]);
        let size = Some(prototype.bounds())
            .filter(Bounds::is_finite)
            .map_or(0.0, |bounds| bounds.size().length());
        PackedPrototype { tree, anchor, size, members }
    }

    /// Gives the address of each repeat, whose records are those of an instance.
    pub(super) fn repeats(&mut self, world: &World, packed: &PackedWorld) -> Vec<u32> {
        self.pack_all(&world.repeats, |packer, repeat| {
            let primitive = world.expanded(repeat);
            let prototype = &packed.prototypes[primitive.prototype.unwrap_or_default() as usize];
            let instance = packer.group_instance(&repeat.group_from_world, prototype);
            let record = packer.primitive(&primitive, world, 0, &packed.instances, packed);
            let address = packer.heap.push(&instance);
            packer.heap.push(&record);
            address
        })
    }

    pub(super) fn group_instance(
        &mut self,
        group_from_world: &DAffine3,
        prototype: &PackedPrototype,
    ) -> InstanceRecord {
        let anchored_from_local = DAffine3::from_translation(-prototype.anchor);
        let matrix = anchored_from_local * *group_from_world * self.world_from_anchored();
        let (inverse, size) = (matrix.inverse(), prototype.size);
        // The error of moving a ray into the prototype's frame adds to that of its hit there.
        let reach = 2.0 * inverse.translation.abs().max_element()
            + size * largest_stretch(&inverse.matrix3);
        let transform = self.heap.push(&Transform { matrix: matrix.as_affine3a() });
        InstanceRecord { kind: 0, data: prototype.tree, transform, reach: reach as f32 }
    }
}
