//! Flattening a copy of a group to one primitive, and the group itself to a prototype.

use std::sync::Arc;

use glam::{BVec3, DAffine3};

use super::{Context, Flattener};
use crate::math::Bounds;
use crate::scene::{Csg, Flags, Object};
use crate::shape::Cuboid;
use crate::shape::csg::Instance;
use crate::world::instancing::GroupKey;
use crate::world::{MaterialBinding, Primitive, Repeat};

#[derive(Clone, Copy)]
pub struct PrototypeSummary {
    index: u32,
    /// Whether any member takes the instance's texture.
    inherits: bool,
    opaque: bool,
}

/// A group, and what its members depend on of all that they inherit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PrototypeKey {
    group: GroupKey,
    is_whole: bool,
    mirrored: BVec3,
    uniform: bool,
    opaque: bool,
}

/// All that an instance shares with its repeats.
#[derive(PartialEq, Eq, Hash)]
pub struct Look {
    prototype: u32,
    is_container: bool,
    /// See [`MaterialBinding::is_fixed`].
    is_fixed: bool,
    flags: Flags,
    hollow: bool,
    double_illuminate: Option<bool>,
    light_set: u32,
}

impl Flattener {
    /// Adds a copy of a group as one primitive, or as a repeat of one. The first copy makes the prototype.
    /// `is_container` says that the world's last container is this copy's.
    pub(super) fn add_instance(
        &mut self,
        object: &Object,
        operation: Csg,
        children: &Arc<Vec<Object>>,
        mut context: Context,
        is_container: bool,
    ) {
        let front = context.front_or_default(object);
        let key = PrototypeKey {
            group: (operation, Arc::as_ptr(children).addr()),
            is_whole: object.extras().is_whole || !context.overruled.is_empty(),
            mirrored: context.mirrored,
            uniform: front.uniform,
            opaque: front.opaque,
        };
        if !self.prototypes.contains_key(&key) {
            let inherited = Context {
                front: Some(MaterialBinding { is_inherited: true, ..front }),
                overruled: context.overruled,
                mirrored: context.mirrored,
                ..Context::root()
            };
            let summary = self.add_prototype(object, operation, children, inherited);
            self.prototypes.insert(key, summary);
        }
        let PrototypeSummary { index, inherits, opaque } = self.prototypes[&key];
        let prototype = &self.world.prototypes[index as usize];
        if let Some(member) = prototype.primitives.first().filter(|_| !inherits) {
            // No hit shows the instance's texture. A member's tells a survey of the materials more.
            context.front = Some(member.front.clone());
        }
        let bounds = prototype.bounds();
        let front = context.front_or_default(object);
        if bounds.is_finite() && self.can_repeat(object, &front, &context) {
            let Context { flags, hollow, double_illuminate, light_set, .. } = context;
            let look = Look {
                prototype: index,
                is_container,
                is_fixed: front.is_fixed,
                flags,
                hollow,
                double_illuminate,
                light_set,
            };
            let next = self.world.primitives.len() as u32;
            let primitive = *self.looks.entry(look).or_insert(next);
            if primitive != next {
                self.world.containers.pop_if(|_| is_container);
                return self.add_repeat(primitive, front, inherits, &context);
            }
            if is_container {
                self.world.repeated_containers.insert(primitive, self.world.containers.len() - 1);
            }
        }
        let shape = Cuboid(bounds).into();
        let instance = self.world.program.instances.len() as u32;
        let primitive = context.primitive(object, &shape, &context.world_from_parent, instance);
        self.push(Primitive { prototype: Some(index), opaque, ..primitive }, &context);
        let local_from_world = context.world_from_parent.inverse();
        self.world.program.instances.push(Instance { shape, local_from_world });
    }

    fn add_repeat(
        &mut self,
        primitive: u32,
        front: MaterialBinding,
        inherits: bool,
        context: &Context,
    ) {
        let (group_from_world, volume) =
            (context.world_from_parent.inverse().matrix(), context.volume.unwrap_or_default());
        self.world.volumes[volume as usize].adopt(&front.texture, context.hollow);
        let is_apart = |frame: &DAffine3| inherits && !front.uniform && *frame != group_from_world;
        let texture_from_world =
            Some(front.texture_from_world.matrix()).filter(is_apart).map(Box::new);
        let texture = front.texture;
        self.world.repeats.push(Repeat {
            group_from_world,
            primitive,
            volume,
            texture,
            texture_from_world,
        });
    }

    /// Whether nothing cuts the instance, and neither paths nor photons aim at it.
    fn can_repeat(&self, object: &Object, front: &MaterialBinding, context: &Context) -> bool {
        front.texture.likely_radiance(self.instancing.ambient_light) == 0.0
            && !context.flags.intersects(Flags::PHOTON_TARGET | Flags::GATED)
            && context.cut == Bounds::EVERYTHING
            && context.user_bounds.is_empty()
            && object.extras().hit_probability.is_none()
    }

    fn add_prototype(
        &mut self,
        object: &Object,
        operation: Csg,
        children: &[Object],
        mut inherited: Context,
    ) -> PrototypeSummary {
        let mut flattener = Self::default();
        // Hits take their volume from the instance, so this one is never entered.
        inherited.volume =
            Some(flattener.add_volume(object, &Context { free: false, ..Context::root() }));
        flattener.group(object, operation, children, inherited);
        let members = &flattener.world.primitives;
        let summary = PrototypeSummary {
            index: self.world.prototypes.len() as u32,
            inherits: members.iter().any(|member| member.front.is_inherited),
            opaque: members.iter().all(|member| member.opaque),
        };
        self.world.prototypes.push(flattener.world.with_trees());
        summary
    }
}
