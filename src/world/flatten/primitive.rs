//! Flattening a shape to a primitive, with all that it inherits.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Context, Flattener};
use crate::math::Placement;
use crate::scene::{Flags, Object, Placed, Texture};
use crate::shape::csg::{Instance, Region};
use crate::shape::{Cuboid, Shape};
use crate::world::{OptionalAttributes, Primitive};

impl Flattener {
    pub(super) fn add_primitive(
        &mut self,
        object: &Object,
        shape: &Shape,
        context: Context,
    ) -> Option<Region> {
        let mut bindings = context.front.iter().chain(&context.back);
        let frame_matters =
            !matches!(shape, Shape::Plane(_)) && bindings.any(|binding| !binding.uniform);
        // Most shapes can do without a matrix, which saves its memory and its use on every ray.
        let folded =
            context.world_from_parent.get().filter(|_| !frame_matters).and_then(|m| shape.moved(m));
        let (shape, world_from_local) = match folded {
            Some(moved) => (moved, Placement::IDENTITY),
            None if let Shape::Cuboid(Cuboid(bounds)) = shape
                && context.mirrored.any() =>
            {
                let mirror = DAffine3::from_scale(DVec3::select(
                    context.mirrored,
                    DVec3::NEG_ONE,
                    DVec3::ONE,
                ));
                let mut mirrored = Placement::IDENTITY;
                mirrored.transform(&mirror);
                (
                    Cuboid(bounds.transformed(&mirror)).into(),
                    context.world_from_parent.after(&mirrored),
                )
            }
            None => (shape.clone(), context.world_from_parent.clone()),
        };
        let instance = self.world.program.instances.len() as u32;
        let region = context
            .wants_region
            .then(|| Region::instance(instance, &shape, &world_from_local, context.inverted));
        if context.surfaces {
            let primitive = self.primitive(object, &shape, &world_from_local, &context);
            self.world.primitives.push(primitive);
        }
        let shape = match shape {
            Shape::HeightField(field) => field.placed(&world_from_local.matrix().matrix3).into(),
            other => other,
        };
        self.world
            .program
            .instances
            .push(Instance { shape, local_from_world: world_from_local.inverse() });
        region
    }

    /// The primitive of the instance that is added next.
    pub(super) fn primitive(
        &mut self,
        object: &Object,
        shape: &Shape,
        world_from_local: &Placement,
        context: &Context,
    ) -> Primitive {
        let palette = &object.extras().palette;
        let mut bounds = world_from_local
            .get()
            .map_or(shape.bounds(), |m| shape.bounds().transformed(m))
            .intersection(&context.cut);
        let user_bounds: Vec<_> = context
            .user_bounds
            .iter()
            .filter(|user_bound| !user_bound.holds(&bounds))
            .copied()
            .collect();
        if !bounds.is_finite() {
            bounds = user_bounds
                .iter()
                .fold(bounds, |bounds, user_bound| bounds.intersection(&user_bound.bounds()));
        }
        let bare = context.flags.contains(Flags::CUTAWAY) && context.default_front;
        self.bare_primitives.extend(bare.then_some(self.world.primitives.len()));
        let bind = |texture: &Arc<Texture>| {
            context.binding(&Placed::new(texture.clone()), object.flags - Flags::FIXED_TEXTURE)
        };
        let hit_probability = object.extras().hit_probability;
        let optional = (context.back.is_some()
            || !palette.is_empty()
            || hit_probability.is_some()
            || !user_bounds.is_empty())
        .then(|| OptionalAttributes {
            hit_probability,
            user_bounds,
            back: context.back.clone(),
            palette: palette.iter().map(bind).collect(),
            cutaway: Vec::new(),
        });
        let front = context.front_or_default(object);
        let others = optional.iter().flat_map(|r| r.back.iter().chain(&r.palette));
        let volume = context.volume.unwrap_or_default();
        self.world.volumes[volume as usize].adopt(&front.texture, context.hollow);
        Primitive {
            instance: self.world.program.instances.len() as u32,
            prototype: None,
            bounds,
            check: context.check,
            flags: context.flags,
            reversed: context.inverted,
            double_illuminate: context.double_illuminate.unwrap_or(false),
            opaque: front.opaque && others.into_iter().all(|binding| binding.opaque),
            front,
            optional: optional.map(Box::new),
            volume,
            light_set: context.light_set,
            portal: context.portal,
            span: object.span,
        }
    }
}
