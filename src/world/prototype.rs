//! Instances of groups. Twin: `shaders/world/prototype.wgsl`.
//!
//! A prototype is a group as a [`World`] of its own, in the group's frame; its primitives are its members. An instance
//! of it is one primitive of the scene's world, whose shape is only the prototype's box.

use glam::DVec3;

use super::{Primitive, Search, SurfaceInteraction, World};
use crate::math::{Bounds, Ray};
use crate::shape::Hit;
use crate::shape::csg::Instance;

impl World {
    /// The group that a primitive is an instance of, if it is one.
    pub fn prototype(&self, primitive: &Primitive) -> Option<&World> {
        primitive.prototype.map(|index| &self.prototypes[index as usize])
    }

    /// The primitive whose surface a hit on `primitive` lies on, and the world that lists it.
    pub fn member<'w>(&'w self, primitive: &'w Primitive, hit: &Hit) -> (&'w World, &'w Primitive) {
        match self.prototype(primitive) {
            Some(prototype) => (prototype, &prototype.primitives[hit.member as usize]),
            None => (self, primitive),
        }
    }

    /// Around all of its primitives.
    pub fn bounds(&self) -> Bounds {
        if self.unbounded.is_empty() { self.tree.bounds } else { Bounds::EVERYTHING }
    }

    /// The hit on an instance of this prototype.
    pub(super) fn instance_hit(
        &self,
        instance: &Instance,
        ray: &Ray,
        search: Search,
    ) -> Option<Hit> {
        let (ray, stretch) = in_prototype(instance, ray);
        let (after, before) = (stretch * search.after, stretch * search.before);
        let (member, hit) = self.hit(&ray, Search { after, before, ..search })?;
        Some(Hit { t: hit.t / stretch, member, ..hit })
    }

    /// The point of such a hit in its member's own frame, and its two normals in the scene's world.
    pub(super) fn instance_geometry(&self, instance: &Instance, ray: &Ray, hit: Hit) -> [DVec3; 3] {
        let (ray, stretch) = in_prototype(instance, ray);
        let SurfaceInteraction { local, face_normal, normal, .. } =
            self.interaction(&ray, hit.member, Hit { t: stretch * hit.t, ..hit });
        [local, instance.world_normal(face_normal), instance.world_normal(normal)]
    }
}

/// A ray in the prototype's frame, with a unit direction, and how many times as long its distances are there.
fn in_prototype(instance: &Instance, ray: &Ray) -> (Ray, f64) {
    let ray = instance.local_from_world.get().map_or(*ray, |transform| ray.transformed(transform));
    let stretch = ray.direction.length();
    (Ray::new(ray.origin, ray.direction / stretch), stretch)
}
