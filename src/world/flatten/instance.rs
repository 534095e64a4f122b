//! Flattening a copy of a group to one primitive, and the group itself to a prototype.

use std::sync::Arc;

use glam::BVec3;

use super::{Context, Flattener};
use crate::scene::{Csg, Object};
use crate::shape::Cuboid;
use crate::shape::csg::Instance;
use crate::world::instancing::GroupKey;
use crate::world::{MaterialBinding, Primitive};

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

impl Flattener {
    /// Adds a copy of a group as one primitive. The first copy makes the prototype.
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
        if let Some(member) = prototype.primitives.first().filter(|_| !inherits) {
            // No hit shows the instance's texture. A member's tells a survey of the materials more.
            context.front = Some(member.front.clone());
        }
        let shape = Cuboid(prototype.bounds()).into();
        let primitive = self.primitive(object, &shape, &context.world_from_parent, &context);
        self.world.primitives.push(Primitive { prototype: Some(index), opaque, ..primitive });
        let local_from_world = context.world_from_parent.inverse();
        self.world.program.instances.push(Instance { shape, local_from_world });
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
