//! Instances of groups. Twin: `shaders/world/prototype.wgsl`.
//!
//! A prototype is a group as a [`World`] of its own, in the group's frame; its primitives are its members. An instance
//! of it is one primitive of the scene's world, whose shape is only the prototype's box. Further instances that
//! differ from it only in their place, their texture and their interior are its *repeats*, which take far less memory.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{MaterialBinding, Primitive, Search, SurfaceInteraction, World};
use crate::math::{Bounds, Ray};
use crate::scene::Texture;
use crate::shape::Hit;

/// An instance once more, in another place.
#[derive(Debug)]
pub struct Repeat {
    pub group_from_world: DAffine3,
    pub primitive: u32,
    pub volume: u32,
    /// The texture that it hands down.
    pub(super) texture: Arc<Texture>,
    /// None if the texture is uniform, or lies in the group's frame.
    pub(super) texture_from_world: Option<Box<DAffine3>>,
}

impl Repeat {
    fn texture_from_world(&self) -> &DAffine3 {
        self.texture_from_world.as_deref().unwrap_or(&self.group_from_world)
    }
}

impl World {
    /// The number of primitives and repeats, which are the items of the tree.
    pub(super) fn item_count(&self) -> usize {
        self.primitives.len() + self.repeats.len()
    }

    /// The primitive that an item is or repeats, and the item's box.
    pub(super) fn item(&self, item: u32) -> (&Primitive, Bounds) {
        match (item as usize).checked_sub(self.primitives.len()) {
            Some(repeat) => {
                let repeat = &self.repeats[repeat];
                (self.repeated(repeat), self.repeat_bounds(repeat))
            }
            None => (&self.primitives[item as usize], self.primitives[item as usize].bounds),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = (&Primitive, Bounds)> + Clone {
        (0..self.item_count() as u32).map(|item| self.item(item))
    }

    pub fn repeated(&self, repeat: &Repeat) -> &Primitive {
        &self.primitives[repeat.primitive as usize]
    }

    pub(super) fn repeat_bounds(&self, repeat: &Repeat) -> Bounds {
        let in_group = self.instance(self.repeated(repeat)).shape.bounds();
        in_group.transformed(&repeat.group_from_world.inverse())
    }

    /// A repeat in full, but for its `instance`, which is that of the primitive that it repeats.
    pub fn expanded(&self, repeat: &Repeat) -> Primitive {
        let first = self.repeated(repeat);
        let mut front = MaterialBinding { texture: repeat.texture.clone(), ..first.front.clone() };
        if !front.uniform {
            front.texture_from_world = (*repeat.texture_from_world()).into();
        }
        let bounds = self.repeat_bounds(repeat);
        Primitive { bounds, front, optional: None, volume: repeat.volume, ..*first }
    }

    pub(super) fn repeat(&self, hit: &Hit) -> Option<&Repeat> {
        hit.repeat.checked_sub(1).map(|index| &self.repeats[index as usize])
    }

    /// The volume whose surface a hit on `primitive`, or on a repeat of that, lies on.
    pub(super) fn volume_at(&self, primitive: &Primitive, hit: &Hit) -> u32 {
        self.repeat(hit).map_or(primitive.volume, |repeat| repeat.volume)
    }

    /// The way into the prototype's frame, for a hit on an instance or on a repeat of that.
    pub fn group_from_world(&self, primitive: &Primitive, hit: &Hit) -> DAffine3 {
        let own = || self.instance(primitive).local_from_world.matrix();
        self.repeat(hit).map_or_else(own, |repeat| repeat.group_from_world)
    }

    /// The texture that the instance or the repeat of such a hit hands down, and the way into its frame.
    pub fn inherited_texture<'w>(
        &'w self,
        primitive: &'w Primitive,
        hit: &Hit,
    ) -> (&'w Texture, Option<&'w DAffine3>) {
        let front = &primitive.front;
        match self.repeat(hit) {
            Some(repeat) => {
                (&repeat.texture, (!front.uniform).then(|| repeat.texture_from_world()))
            }
            None => (&front.texture, front.texture_from_world.get()),
        }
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
            self.interaction(&ray, hit.member, Hit { t: stretch * hit.t, repeat: 0, ..hit });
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
    use crate::scene::{Csg, Finish, Interior, Layer, Object, Pigment, Placed, Rgbft, Scene};
    use crate::shape::Sphere;
    use crate::source::Span;

    const COPIES: u32 = 20_000;

    /// Copies of a group along the x axis, which `dress` gets before they are moved there.
    fn row(dress: impl Fn(&mut Object)) -> Scene {
        let ball = Object::primitive(Sphere { centre: DVec3::ZERO, radius: 0.4 }, Span::NONE);
        let group = Object::group(Csg::Union, vec![ball; 10], Span::NONE);
        let copy = |index: u32| {
            let mut copy = group.clone();
            dress(&mut copy);
            copy.transform(&DAffine3::from_translation(f64::from(index) * DVec3::X));
            copy
        };
        Scene { objects: (0..COPIES).map(copy).collect(), ..Scene::default() }
    }

    fn fill(copy: &mut Object) {
        copy.interior = Some(Placed::new(Interior::default()));
    }

    /// Gives a copy a pattern that is placed apart from its group.
    fn paint(copy: &mut Object) {
        copy.transform(&DAffine3::from_rotation_y(1.0));
        copy.texture = Some(Placed::new(Texture::Uv(Arc::default())));
    }

    #[test]
    fn a_copy_takes_under_300_bytes() {
        for (scene, most) in [(row(|_| {}), 200), (row(fill), 200), (row(paint), 300)] {
            let world = World::new(&scene).unwrap();
            assert_eq!(
                (world.primitives.len(), world.primitive_count()),
                (1, 10 * u64::from(COPIES))
            );
            let placed =
                world.repeats.iter().filter_map(|repeat| repeat.texture_from_world.as_deref());
            let bytes = size_of_val(&world.repeats[..])
                + placed.map(size_of_val).sum::<usize>()
                + size_of_val(&world.volumes[..])
                + size_of_val(&world.containers[..])
                + size_of_val(&world.tree.nodes[..]);
            assert!((most - 100..most).contains(&(bytes / COPIES as usize)), "{bytes}");
        }
    }

    #[test]
    fn copies_that_glow_stay_primitives_for_paths_to_sample() {
        let finish = Finish { emission: DVec3::ONE, ..Finish::default() }.into();
        let layer = Layer { pigment: Pigment::Plain(Rgbft::WHITE), finish, ..Layer::default() };
        let glow = Placed::new(Texture::Layers(vec![layer]));
        let world = World::new(&row(|copy| copy.texture = Some(glow.clone()))).unwrap();
        assert_eq!(world.primitives.len(), COPIES as usize);
    }

    #[test]
    fn a_ray_can_start_inside_a_repeat() {
        let world = World::new(&row(fill)).unwrap();
        assert_eq!(world.volumes_at(DVec3::new(77.1, 0.2, 0.0)), [77]);
        assert!(world.volumes_at(DVec3::new(77.35, 0.35, 0.0)).is_empty());
    }

    #[test]
    fn a_repeat_beyond_the_reach_of_rays_gets_a_warning() {
        let mut scene = row(|_| {});
        for (reach, count) in [(1e5, 0), (1e4, 1)] {
            scene.rules.max_distance = reach;
            assert_eq!(World::new(&scene).unwrap().warnings(&scene).count(), count);
        }
    }
}
