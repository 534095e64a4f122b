//! Flattening long runs of plain shapes on all cores, as molecules and other generated scenes have them.
//!
//! Each such leaf gives one primitive, one instance and at most one volume, so its indices are known beforehand.

use std::mem::take;

use rayon::prelude::*;

use super::primitive::instance_of;
use super::{Context, Flattener};
use crate::scene::{Body, Flags, Object};
use crate::shape::Shape;
use crate::world::Volume;

/// A shorter run is not worth other threads.
const LEAST_LEAVES: usize = 1 << 10;

impl Flattener {
    /// Adds objects whose inside tests are not wanted.
    pub(super) fn visit_all(&mut self, objects: &[Object], outer: &Context) {
        // In fog or media, an object that has a volume of its own needs an inside test for that.
        let has_leaves = objects.len() >= LEAST_LEAVES
            && outer.surfaces
            && !outer.flags.contains(Flags::CUTAWAY)
            && (outer.volume.is_some() || !self.has_air);
        let is_leaf = |object: &Object| has_leaves && plain_shape(object).is_some();
        for run in objects.chunk_by(|a, b| is_leaf(a) && is_leaf(b)) {
            match run.len() {
                LEAST_LEAVES.. => self.add_leaves(run, outer),
                _ => run.iter().for_each(|object| _ = self.visit(object, outer)),
            }
        }
    }

    fn add_leaves(&mut self, leaves: &[Object], outer: &Context) {
        let world = &mut self.world;
        let (first_primitive, first_instance, first_volume) =
            (world.primitives.len(), world.program.instances.len(), world.volumes.len());
        let flatten = |(index, leaf): (usize, &Object)| {
            let mut context = outer.clone();
            context.inherit(leaf);
            context.volume.get_or_insert((first_volume + index) as u32);
            context.world_from_parent = outer.world_from_parent.after(&leaf.parent_from_body);
            let (shape, world_from_local) = context.place(plain_shape(leaf).expect("it is a leaf"));
            let primitive =
                context.primitive(leaf, &shape, &world_from_local, (first_instance + index) as u32);
            (primitive, instance_of(shape, &world_from_local))
        };
        let mut lists = (take(&mut world.primitives), take(&mut world.program.instances));
        lists.par_extend(leaves.par_iter().enumerate().map(flatten));
        (world.primitives, world.program.instances) = lists;

        if outer.volume.is_none() {
            world.volumes.resize_with(first_volume + leaves.len(), Volume::default);
        }
        for (leaf, primitive) in leaves.iter().zip(&world.primitives[first_primitive..]) {
            let hollow = leaf.hollow.unwrap_or(outer.hollow);
            world.volumes[primitive.volume as usize].adopt(&primitive.front.texture, hollow);
        }
    }
}

/// The shape of an object that has nothing else but looks and a place.
fn plain_shape(object: &Object) -> Option<&Shape> {
    let Body::Primitive(shape) = &object.body else { return None };
    let extras = object.extras();
    let is_plain = !object.inverse
        && object.interior.is_none()
        && !object.flags.intersects(Flags::CUTAWAY | Flags::NO_IMAGE)
        && extras.clips.is_empty()
        && extras.bounds.is_empty()
        && extras.gate.is_none()
        && extras.lighting.is_none();
    is_plain.then_some(shape)
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DVec3};

    use super::*;
    use crate::math::Bounds;
    use crate::scene::Csg;
    use crate::shape::{Cuboid, Sphere};
    use crate::source::Span;

    #[test]
    fn a_run_gives_the_world_that_its_leaves_give_one_by_one() {
        let leaf = |index: usize| {
            let ball = Shape::from(Sphere { centre: DVec3::X, radius: 1.0 });
            let shape = if index.is_multiple_of(2) {
                ball
            } else {
                Cuboid(Bounds::new(DVec3::ZERO, DVec3::ONE)).into()
            };
            let mut leaf = Object::primitive(shape, Span::NONE);
            leaf.transform(&DAffine3::from_rotation_y(index as f64));
            leaf.hollow = (index.is_multiple_of(3)).then_some(true);
            leaf.flags.set(Flags::NO_SHADOW, index.is_multiple_of(5));
            leaf
        };
        let leaves: Vec<_> = (0..LEAST_LEAVES + 3).map(leaf).collect();
        let group = Object::group(Csg::Union, Vec::new(), Span::NONE);
        for has_volume in [false, true] {
            let [together, apart] = [leaves.len(), 1].map(|length| {
                let (mut flattener, mut outer) = (Flattener::default(), Context::root());
                flattener.visit(&leaves[0], &outer);
                outer.volume = has_volume.then(|| flattener.add_volume(&group, &outer));
                leaves.chunks(length).for_each(|run| flattener.visit_all(run, &outer));
                format!("{:?}", flattener.world)
            });
            assert!(together == apart);
        }
    }
}
