//! Instances of groups. Twin: `shaders/world/prototype.wgsl`.
//!
//! A prototype is a group as a [`World`] of its own, in the group's frame; its primitives are its members. An instance
//! of it is one primitive of the scene's world, whose shape is only the prototype's box. Further instances that
//! differ from it only in their place are its *repeats*, which take far less memory.

use glam::{DAffine3, DVec3};

use super::{Primitive, Search, SurfaceInteraction, World};
use crate::math::{Bounds, Ray};
use crate::shape::Hit;

/// An instance once more, in another place.
#[derive(Debug)]
pub struct Repeat {
    pub group_from_world: DAffine3,
    pub primitive: u32,
    /// It only gives the repeat an identity. Rays enter the primitive's volume, which is just as empty.
    pub volume: u32,
}

impl World {
    /// The number of primitives and repeats, which are the items of the tree.
    pub(super) fn item_count(&self) -> usize {
        self.primitives.len() + self.repeats.len()
    }

    /// The primitive that an item is or repeats, and the item's box.
    pub(super) fn item(&self, item: u32) -> (&Primitive, Bounds) {
        let Some(repeat) = (item as usize).checked_sub(self.primitives.len()) else {
            let primitive = &self.primitives[item as usize];
            return (primitive, primitive.bounds);
        };
        let Repeat { group_from_world, primitive, .. } = &self.repeats[repeat];
        let primitive = &self.primitives[*primitive as usize];
        (
            primitive,
            self.instance(primitive).shape.bounds().transformed(&group_from_world.inverse()),
        )
    }

    pub fn items(&self) -> impl Iterator<Item = (&Primitive, Bounds)> + Clone {
        (0..self.item_count() as u32).map(|item| self.item(item))
    }

    pub(super) fn repeat(&self, hit: &Hit) -> Option<&Repeat> {
        hit.repeat.checked_sub(1).map(|index| &self.repeats[index as usize])
    }

    /// The way into the prototype's frame, for a hit on an instance or on a repeat of that.
    pub fn group_from_world(&self, primitive: &Primitive, hit: &Hit) -> DAffine3 {
        let own = || self.instance(primitive).local_from_world.matrix();
        self.repeat(hit).map_or_else(own, |repeat| repeat.group_from_world)
    }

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
        group_from_world: &DAffine3,
        ray: &Ray,
        search: Search,
    ) -> Option<Hit> {
        let (ray, stretch) = in_prototype(group_from_world, ray);
        let (after, before) = (stretch * search.after, stretch * search.before);
        let (member, hit) = self.hit(&ray, Search { after, before, ..search })?;
        Some(Hit { t: hit.t / stretch, member, ..hit })
    }

    /// The point of such a hit in its member's own frame, and its two normals in the scene's world.
    pub(super) fn instance_geometry(
        &self,
        group_from_world: &DAffine3,
        ray: &Ray,
        hit: Hit,
    ) -> [DVec3; 3] {
        let (ray, stretch) = in_prototype(group_from_world, ray);
        let SurfaceInteraction { local, face_normal, normal, .. } =
            self.interaction(&ray, hit.member, Hit { t: stretch * hit.t, ..hit });
        let in_world =
            |normal: DVec3| (group_from_world.matrix3.transpose() * normal).normalize_or(DVec3::X);
        [local, in_world(face_normal), in_world(normal)]
    }
}

/// A ray in the prototype's frame, with a unit direction, and how many times as long its distances are there.
fn in_prototype(group_from_world: &DAffine3, ray: &Ray) -> (Ray, f64) {
    let ray = ray.transformed(group_from_world);
    let stretch = ray.direction.length();
    (Ray::new(ray.origin, ray.direction / stretch), stretch)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Csg, Object, Scene};
    use crate::shape::Sphere;
    use crate::source::Span;

    #[test]
    fn a_plain_copy_takes_under_200_bytes() {
        const COPIES: u32 = 20_000;
        let ball = Object::primitive(Sphere { centre: DVec3::ZERO, radius: 1.0 }, Span::NONE);
        let group = Object::group(Csg::Union, vec![ball; 10], Span::NONE);
        let copy = |index: u32| {
            let mut copy = group.clone();
            copy.transform(&DAffine3::from_translation(DVec3::new(
                (index % 99).into(),
                0.0,
                (index / 99).into(),
            )));
            copy
        };
        let world =
            World::new(&Scene { objects: (0..COPIES).map(copy).collect(), ..Scene::default() })
                .unwrap();
        assert_eq!((world.primitives.len(), world.primitive_count()), (1, 10 * u64::from(COPIES)));
        let bytes = size_of_val(&world.repeats[..])
            + size_of_val(&world.volumes[..])
            + size_of_val(&world.tree.nodes[..]);
        assert!(bytes < 200 * COPIES as usize, "{}", bytes / COPIES as usize);
    }
}
