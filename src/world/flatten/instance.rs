//! Flattening a copy of a group to one primitive, and the group itself to a prototype.

use std::sync::Arc;

use glam::BVec3;

use super::{Context, Flattener};
use crate::math::Bounds;
use crate::scene::{Csg, Flags, Object, Texture};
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
    /// The plain texture that it hands down, if any.
    texture: Option<*const Texture>,
    flags: Flags,
    hollow: bool,
    double_illuminate: Option<bool>,
    light_set: u32,
}

impl Flattener {
    /// Adds a copy of a group as one primitive, or as a repeat of one. The first copy makes the prototype.
    pub(super) fn add_instance(
        &mut self,
        object: &Object,
        operation: Csg,
        children: &Arc<Vec<Object>>,
        mut context: Context,
    ) {
        let front = context.front_or_default(object);
        let key = PrototypeKey {
            group: (operation, Arc::as_ptr(children)),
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
        let texture =
            context.front.as_ref().filter(|_| inherits).map(|front| Arc::as_ptr(&front.texture));
        let is_patterned = inherits && !key.uniform;
        if let Some(member) = prototype.primitives.first().filter(|_| !inherits) {
            // No hit shows the instance's texture. A member's tells a survey of the materials more.
            context.front = Some(member.front.clone());
        }
        let bounds = prototype.bounds();
        if bounds.is_finite() && !is_patterned && self.is_plain(object, &context) {
            let Context { flags, hollow, double_illuminate, light_set, .. } = context;
            let look =
                Look { prototype: index, texture, flags, hollow, double_illuminate, light_set };
            let next = self.world.primitives.len() as u32;
            let primitive = *self.looks.entry(look).or_insert(next);
            if primitive != next {
                let group_from_world = context.world_from_parent.matrix().inverse();
                let volume = context.volume.unwrap_or_default();
                return self.world.repeats.push(Repeat { group_from_world, primitive, volume });
            }
        }
        let shape = Cuboid(bounds).into();
        let instance = self.world.program.instances.len() as u32;
        let primitive = context.primitive(object, &shape, &context.world_from_parent, instance);
        self.push(Primitive { prototype: Some(index), opaque, ..primitive }, &context);
        let local_from_world = context.world_from_parent.inverse();
        self.world.program.instances.push(Instance { shape, local_from_world });
    }

    /// Whether nothing cuts the instance, and nothing needs to tell its inside from that of others.
    fn is_plain(&self, object: &Object, context: &Context) -> bool {
        let volume = &self.world.volumes[context.volume.unwrap_or_default() as usize];
        volume.interior.is_none()
            && context.front.iter().all(|front| front.texture.interior_finish().is_none())
            && (context.hollow || !self.has_air)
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
