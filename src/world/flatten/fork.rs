//! Flattening long lists of objects on all cores, as molecules and other generated scenes have them.
//!
//! Each run of a list is flattened into a world of its own, which is then appended. A run that turns out to hold lights,
//! or to change the volume around it, is flattened again in its turn.

use rayon::prelude::*;

use super::{Context, Flattener};
use crate::scene::{Body, Extras, Flags, Object};
use crate::shape::csg::NO_CHECK;
use crate::world::{Primitive, Volume};

/// The objects of one fork.
const RUN: usize = 1 << 9;
/// The most forks at a time.
const MOST_FORKS: usize = 32;
/// Deeper objects are left to the calling thread, which has the larger stack.
const MOST_LEVELS: u32 = 32;
/// In a fork, the volume that stands for the one around its objects.
const OUTER_VOLUME: u32 = 0;

impl Flattener {
    /// Adds objects whose inside tests are not wanted.
    pub(super) fn visit_all(&mut self, objects: &[Object], outer: &Context) {
        let may_fork = objects.len() >= 2 * RUN
            && outer.check == NO_CHECK
            && !outer.flags.contains(Flags::CUTAWAY);
        if !may_fork {
            return self.visit_in_turn(objects, outer);
        }
        // All copies of a group must find the same prototype.
        let may_hold_copies = outer.may_be_instance && !self.instancing.prototypes.is_empty();
        let may_go = |object: &Object| {
            !(may_hold_copies && matches!(object.body, Body::Group(..)))
                && is_shallow(object, MOST_LEVELS)
        };
        // One batch of runs is appended while the next is flattened.
        let mut forks = Vec::new();
        for batch in objects.chunks(MOST_FORKS * RUN) {
            let hollow = outer.volume.is_some_and(|at| self.world.volumes[at as usize].hollow);
            let has_air = self.has_air;
            let fork = |run: &[Object]| {
                run.iter().all(may_go).then(|| Self::fork(run, outer, has_air, hollow))
            };
            let finished = std::mem::take(&mut forks);
            rayon::in_place_scope(|scope| {
                scope
                    .spawn(|_| forks = batch.par_chunks(RUN).map(|run| (run, fork(run))).collect());
                self.join_all(finished, outer);
            });
        }
        self.join_all(forks, outer);
    }

    fn join_all(&mut self, forks: Vec<(&[Object], Option<Self>)>, outer: &Context) {
        for (run, fork) in forks {
            match fork.filter(|fork| self.can_join(fork, outer)) {
                Some(fork) => self.join(fork, outer),
                None => self.visit_in_turn(run, outer),
            }
        }
    }

    fn visit_in_turn(&mut self, objects: &[Object], outer: &Context) {
        objects.iter().for_each(|object| _ = self.visit(object, outer));
    }

    /// Flattens a run by itself. `hollow` is that of the volume around it.
    fn fork(run: &[Object], outer: &Context, has_air: bool, hollow: bool) -> Self {
        let mut fork = Self { has_air, ..Self::default() };
        fork.light_sets.resize_with(outer.light_set as usize + 1, Default::default);
        fork.world.volumes.push(Volume { hollow, ..Volume::default() });
        fork.reserve(run.len());
        fork.visit_in_turn(
            run,
            &Context { volume: outer.volume.and(Some(OUTER_VOLUME)), ..outer.clone() },
        );
        fork
    }

    fn can_join(&self, fork: &Self, outer: &Context) -> bool {
        let left = &fork.world.volumes[OUTER_VOLUME as usize];
        let is_as_it_was = |volume: u32| {
            left.interior.is_none() && left.hollow == self.world.volumes[volume as usize].hollow
        };
        fork.world.lights.is_empty()
            && fork.light_sets.len() == outer.light_set as usize + 1
            && outer.volume.is_none_or(is_as_it_was)
    }

    fn join(&mut self, Self { world: fork, .. }: Self, outer: &Context) {
        let world = &mut self.world;
        let volume_count = world.volumes.len() as u32;
        let volume = |volume: u32| match volume {
            OUTER_VOLUME => outer.volume.unwrap_or_default(),
            own => volume_count + own - 1,
        };
        let offsets = world.program.append(fork.program);
        world.primitives.extend(fork.primitives.into_iter().map(|mut primitive| {
            let cutaway = primitive.optional.iter_mut().flat_map(|optional| &mut optional.cutaway);
            cutaway.for_each(|(instance, _)| *instance += offsets.instances);
            Primitive {
                instance: primitive.instance + offsets.instances,
                check: offsets.check(primitive.check),
                volume: volume(primitive.volume),
                ..primitive
            }
        }));
        world.volumes.extend(fork.volumes.into_iter().skip(1));
        for mut container in fork.containers {
            container.volume = volume(container.volume);
            world.containers.push(container);
        }
        world.shown_part = world.shown_part.or(fork.shown_part);
    }
}

fn is_shallow(object: &Object, levels: u32) -> bool {
    let Extras { clips, bounds, stand_in, .. } = object.extras();
    let children = if let Body::Group(_, children) = &object.body { &children[..] } else { &[] };
    let mut parts = children.iter().chain(clips).chain(bounds).chain(stand_in.as_deref());
    levels > 0 && parts.all(|part| is_shallow(part, levels - 1))
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DVec3};

    use super::*;
    use crate::math::Bounds;
    use crate::scene::{Csg, Interior, Light, Placed, Texture};
    use crate::shape::{Cuboid, Sphere};
    use crate::source::Span;

    fn object(index: usize) -> Object {
        let mut ball = Object::primitive(Sphere { centre: DVec3::X, radius: 1.0 }, Span::NONE);
        let cube = Object::primitive(Cuboid(Bounds::new(DVec3::ZERO, DVec3::ONE)), Span::NONE);
        ball.texture = Some(Placed::new(Texture::default()));
        let mut object = match index % 4 {
            _ if index == 2 * RUN => {
                Object::new(Body::Light(Light::point(DVec3::Y, DVec3::ONE).into()), Span::NONE)
            }
            0 => ball,
            1 => Object::group(Csg::Intersection, vec![ball, cube], Span::NONE),
            2 => Object::group(Csg::Merge, vec![cube; 5], Span::NONE),
            _ => cube,
        };
        object.transform(&DAffine3::from_rotation_y(index as f64));
        object.hollow = (index.is_multiple_of(3) || index / RUN == 3).then_some(true);
        object.interior = index.is_multiple_of(7).then(|| Placed::new(Interior::default()));
        object.flags.set(Flags::CUTAWAY, index % 8 == 1);
        object
    }

    #[test]
    fn forks_give_the_world_that_their_objects_give_one_by_one() {
        let objects: Vec<_> = (0..6 * RUN + 3).map(object).collect();
        let group = Object::group(Csg::Union, Vec::new(), Span::NONE);
        for has_volume in [false, true] {
            let [together, apart] = [objects.len(), 1].map(|length| {
                let (mut flattener, mut outer) = (Flattener::default(), Context::root());
                flattener.light_sets.push(Default::default());
                flattener.visit(&objects[1], &outer);
                outer.volume = has_volume.then(|| flattener.add_volume(&group, &outer));
                objects.chunks(length).for_each(|run| flattener.visit_all(run, &outer));
                format!("{:?}", flattener.world)
            });
            assert!(together == apart);
        }
    }
}
