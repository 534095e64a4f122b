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
        let (shape, world_from_local) = context.place(shape);
        let instance = self.world.program.instances.len() as u32;
        let region = context
            .wants_region
            .then(|| Region::instance(instance, &shape, &world_from_local, context.inverted));
        if context.surfaces {
            self.push(context.primitive(object, &shape, &world_from_local, instance), &context);
        }
        self.world.program.instances.push(instance_of(shape, &world_from_local));
        region
    }

    pub(super) fn push(&mut self, primitive: Primitive, context: &Context) {
        let bare = context.flags.contains(Flags::CUTAWAY) && context.default_front;
        self.bare_primitives.extend(bare.then_some(self.world.primitives.len()));
        self.world.volumes[primitive.volume as usize]
            .adopt(&primitive.front.texture, context.hollow);
        self.world.primitives.push(primitive);
    }
}

fn instance_of(shape: Shape, world_from_local: &Placement) -> Instance {
    let shape = match shape {
        Shape::HeightField(field) => field.placed(&world_from_local.matrix().matrix3).into(),
        other => other,
    };
    Instance { shape, local_from_world: world_from_local.inverse() }
}

impl Context {
    /// A shape of this frame, and the transform that it still needs.
    fn place(&self, shape: &Shape) -> (Shape, Placement) {
        let mut bindings = self.front.iter().chain(&self.back);
        let frame_matters =
            !matches!(shape, Shape::Plane(_)) && bindings.any(|binding| !binding.uniform);
        // Most shapes can do without a matrix, which saves its memory and its use on every ray.
        let folded =
            self.world_from_parent.get().filter(|_| !frame_matters).and_then(|m| shape.moved(m));
        match folded {
            Some(moved) => (moved, Placement::IDENTITY),
            None if let Shape::Cuboid(Cuboid(bounds)) = shape
                && self.mirrored.any() =>
            {
                let mirror =
                    DAffine3::from_scale(DVec3::select(self.mirrored, DVec3::NEG_ONE, DVec3::ONE));
                let mut mirrored = Placement::IDENTITY;
                mirrored.transform(&mirror);
                (
                    Cuboid(bounds.transformed(&mirror)).into(),
                    self.world_from_parent.after(&mirrored),
                )
            }
            None => (shape.clone(), self.world_from_parent.clone()),
        }
    }

    /// The primitive of the instance with this index.
    pub(super) fn primitive(
        &self,
        object: &Object,
        shape: &Shape,
        world_from_local: &Placement,
        instance: u32,
    ) -> Primitive {
        let palette = &object.extras().palette;
        let mut bounds = world_from_local
            .get()
            .map_or(shape.bounds(), |m| shape.bounds().transformed(m))
            .intersection(&self.cut);
        let user_bounds: Vec<_> = self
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
        let bind = |texture: &Arc<Texture>| {
            self.binding(&Placed::new(texture.clone()), object.flags - Flags::FIXED_TEXTURE)
        };
        let hit_probability = object.extras().hit_probability;
        let optional = (self.back.is_some()
            || !palette.is_empty()
            || hit_probability.is_some()
            || !user_bounds.is_empty())
        .then(|| OptionalAttributes {
            hit_probability,
            user_bounds,
            back: self.back.clone(),
            palette: palette.iter().map(bind).collect(),
            cutaway: Vec::new(),
        });
        let front = self.front_or_default(object);
        let others = optional.iter().flat_map(|r| r.back.iter().chain(&r.palette));
        let volume = self.volume.unwrap_or_default();
        Primitive {
            instance,
            prototype: None,
            bounds,
            check: self.check,
            flags: self.flags,
            reversed: self.inverted,
            double_illuminate: self.double_illuminate.unwrap_or(false),
            opaque: front.opaque && others.into_iter().all(|binding| binding.opaque),
            front,
            optional: optional.map(Box::new),
            volume,
            light_set: self.light_set,
            portal: self.portal,
            span: object.span,
        }
    }
}
