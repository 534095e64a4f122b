//! Finding the primitive that a ray hits. Twin: `world_hit` in `shaders/world/world.wgsl`.

use super::{OptionalAttributes, Primitive, World, slack};
use crate::math::{Ray, lesser, random};
use crate::scene::Flags;
use crate::shape::csg::NO_CHECK;
use crate::shape::{Geometry, Hit, Plane, Shape};

/// Which hits a ray wants.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub after: f64,
    pub before: f64,
    /// Primitives with any of these flags are passed over.
    pub hidden: Flags,
    /// See [`Primitive::portal`].
    pub portal: u32,
    pub goal: Goal,
}

/// Which of several hits a search gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Nearest,
    /// Any opaque one. Only if there is none, the nearest.
    Opaque,
    /// The nearest, unless an opaque one is found first. It is quicker than `Opaque` among many clear surfaces.
    NearestOrOpaque,
}

impl Search {
    /// The nearest hit on anything visible.
    pub fn between(after: f64, before: f64) -> Self {
        Self { after, before, hidden: Flags::empty(), portal: 0, goal: Goal::Nearest }
    }
}

/// A primitive that is a plain plane. Most scenes stand on one, so it has a shorter test than the others.
#[derive(Debug)]
pub(super) struct Floor {
    plane: Plane,
    primitive: u32,
    flags: Flags,
    opaque: bool,
}

/// A search under way.
struct ClosestHit<'a> {
    world: &'a World,
    ray: &'a Ray,
    search: &'a Search,
    primitive: Option<u32>,
    hit: Hit,
}

impl World {
    pub(super) fn floor(&self, index: u32) -> Option<Floor> {
        let primitive = &self.primitives[index as usize];
        let (instance, &Primitive { flags, opaque, .. }) = (self.instance(primitive), primitive);
        let Shape::Plane(plane) = instance.shape else { return None };
        let is_plain = instance.local_from_world.get().is_none()
            && primitive.check == NO_CHECK
            && primitive.optional.is_none()
            && primitive.portal == 0
            && !flags.contains(Flags::GATED);
        is_plain.then_some(Floor { plane, primitive: index, flags, opaque })
    }

    /// The primitive that the ray hits, and where. The ray's direction is a unit vector.
    pub fn hit(&self, ray: &Ray, search: Search) -> Option<(u32, Hit)> {
        let mut closest = ClosestHit::new(self, ray, &search);
        let mut before = search.before;
        for floor in &self.floors {
            if let Some(hit) =
                floor.plane.hit(ray, search.after, closest.reach(floor.opaque, before))
                && !floor.flags.intersects(search.hidden)
                && search.portal == 0
            {
                before = closest.accept(floor.primitive, floor.opaque, hit);
            }
        }
        for &primitive in &self.unbounded[self.floors.len()..] {
            before = closest.try_primitive(primitive, before);
        }
        let visit = |primitive, before| closest.try_primitive(primitive, before);
        match search.goal {
            Goal::Opaque => self.tree.walk_any(ray, search.after, before, visit),
            _ => self.tree.walk(ray, search.after, before, visit),
        }
        Some((closest.primitive?, closest.hit))
    }

    /// Whether the ray hits this primitive.
    pub fn hits(&self, primitive: u32, ray: &Ray, search: &Search) -> bool {
        let mut closest = ClosestHit::new(self, ray, search);
        closest.try_primitive(primitive, search.before);
        closest.primitive.is_some()
    }
}

impl<'a> ClosestHit<'a> {
    fn new(world: &'a World, ray: &'a Ray, search: &'a Search) -> Self {
        Self { world, ray, search, primitive: None, hit: Hit::default() }
    }

    /// Gives the distance within which another hit is wanted.
    #[inline(always)]
    fn accept(&mut self, primitive: u32, opaque: bool, hit: Hit) -> f64 {
        (self.primitive, self.hit) = (Some(primitive), hit);
        match self.search.goal {
            Goal::Opaque | Goal::NearestOrOpaque if opaque => f64::NEG_INFINITY,
            Goal::Opaque => self.search.before,
            _ => hit.t,
        }
    }

    /// The part of `before` within which a hit on an opaque or a clear primitive is wanted.
    #[inline(always)]
    fn reach(&self, opaque: bool, before: f64) -> f64 {
        if opaque || self.primitive.is_none() { before } else { lesser(self.hit.t, before) }
    }

    /// Accepts a primitive's first hit that CSG keeps, if that is nearer than `before`. Gives the new `before`.
    fn try_primitive(&mut self, index: u32, before: f64) -> f64 {
        let Self { world, ray, search, .. } = *self;
        let Some(primitive) = world.primitives.get(index as usize) else {
            return self.try_repeat(index - world.primitives.len() as u32, before);
        };
        if primitive.flags.intersects(search.hidden)
            || primitive.portal != search.portal
            || primitive.optional.as_ref().is_some_and(|own| !own.admits(ray, primitive.instance))
        {
            return before;
        }
        let mut after = search.after;
        if primitive.flags.contains(Flags::GATED) {
            match primitive.bounds.span(ray) {
                Some((entry, exit)) if exit > after => {
                    after = after.max(Primitive::GATE_FRACTION * entry)
                }
                _ => return before,
            }
        }
        let (instance, reach) = (world.instance(primitive), self.reach(primitive.opaque, before));
        let limit = self.limit(index, primitive, reach);
        let any_will_do =
            search.goal != Goal::Nearest && primitive.opaque && primitive.check == NO_CHECK;
        loop {
            let found = match world.prototype(primitive) {
                Some(group) => group.instance_hit(
                    &instance.local_from_world.matrix(),
                    ray,
                    Search { after, before: reach, ..*search },
                ),
                None => instance.hit(ray, after, limit, any_will_do),
            };
            match found {
                Some(hit) if hit.t > after => {
                    if world.program.passes(primitive.check, ray.at(hit.t), slack(ray, hit.t)) {
                        return self.accept(index, primitive.opaque, hit);
                    }
                    after = hit.t;
                }
                _ => return before,
            }
        }
    }

    /// Likewise for a repeat, which nothing cuts.
    #[inline(never)]
    fn try_repeat(&mut self, index: u32, before: f64) -> f64 {
        let Self { world, ray, search, .. } = *self;
        let repeat = &world.repeats[index as usize];
        let primitive = world.repeated(repeat);
        let is_seen =
            !primitive.flags.intersects(search.hidden) && primitive.portal == search.portal;
        let search = Search { before: self.reach(primitive.opaque, before), ..*search };
        let group = world.prototype(primitive).filter(|_| is_seen);
        match group.and_then(|group| group.instance_hit(&repeat.group_from_world, ray, search)) {
            Some(hit) if hit.t > search.after => {
                self.accept(repeat.primitive, primitive.opaque, Hit { repeat: index + 1, ..hit })
            }
            _ => before,
        }
    }

    /// Of flush faces in CSG, the later part's shows. An opaque one goes first, or a ray through the bottom of a glass
    /// would pass under the floor.
    #[inline(always)]
    fn limit(&self, index: u32, primitive: &Primitive, before: f64) -> f64 {
        if primitive.check != NO_CHECK
            && let Some(other_index) = self.primitive
            && let other = &self.world.primitives[other_index as usize]
            && other.check != NO_CHECK
        {
            let wins = (primitive.opaque, index) > (other.opaque, other_index);
            return before + slack(self.ray, before.max(0.0)) * if wins { 1.0 } else { -1.0 };
        }
        before
    }
}

impl OptionalAttributes {
    /// Whether a ray can find the primitive of this instance at all.
    fn admits(&self, ray: &Ray, instance: u32) -> bool {
        !self.hit_probability.is_some_and(|probability| ray_random(ray, instance) > probability)
            && self.user_bounds.iter().all(|user_bound| user_bound.admits(ray))
    }
}

/// A number in 0..1 for a ray and an instance. The ray is rounded, so that both tracers mostly draw the same.
fn ray_random(ray: &Ray, instance: u32) -> f64 {
    let cells = [ray.origin * 251.0, ray.direction * 32749.0]
        .map(|vector| vector.round().as_ivec3().to_array());
    random::unit(
        cells
            .as_flattened()
            .iter()
            .fold(instance, |bits, &cell| random::hash(bits.wrapping_add_signed(cell))),
    )
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::math::random::Random;
    use crate::scene::Object;
    use crate::shape::Sphere;
    use crate::source::Span;

    #[test]
    fn an_opaque_hit_is_found_behind_any_number_of_clear_ones() {
        let mut random = Random::new(3, 0, 0);
        let mut point = || DVec3::from([(); 3].map(|()| 2.0 * random.next_unit() - 1.0));
        let balls: Vec<_> = (0..80).map(|_| Sphere { centre: point(), radius: 0.25 }).collect();
        let objects: Vec<_> =
            balls.iter().map(|&ball| Object::primitive(ball, Span::default())).collect();
        let mut world = World::flat(&objects).unwrap();
        for (index, primitive) in world.primitives.iter_mut().enumerate() {
            primitive.opaque = index < 20;
        }
        let mut counts = [0; 2];
        for _ in 0..500 {
            let origin = 3.0 * point().normalize();
            let (ray, nearest) =
                (Ray::new(origin, (point() - origin).normalize()), Search::between(0.0, 9.0));
            let found = world.hit(&ray, Search { goal: Goal::Opaque, ..nearest });
            let is_blocked = balls[..20].iter().any(|ball| ball.hit(&ray, 0.0, 9.0).is_some());
            counts[usize::from(is_blocked)] += 1;
            match is_blocked {
                true => assert!(found.is_some_and(|(primitive, _)| primitive < 20)),
                false => assert_eq!(found, world.hit(&ray, nearest)),
            }
        }
        assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
    }
}
