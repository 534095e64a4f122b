//! Which of a primitive's textures apply at a hit. Twin: `shaders/shading/binding.wgsl`.

use smallvec::SmallVec;

use super::TraceContext;
use crate::world::{MaterialBinding, Primitive, SurfaceInteraction};

impl TraceContext<'_> {
    /// The textures that apply at a hit, with their fractions. `primitive` is the one whose surface was hit.
    pub(super) fn bindings<'l>(
        &self,
        primitive: &'l Primitive,
        interaction: &SurfaceInteraction,
        behind: bool,
    ) -> SmallVec<[(&'l MaterialBinding, f64); 3]> {
        let mut bindings = SmallVec::new();
        match primitive.optional.as_deref() {
            Some(optional) if behind && optional.back.is_some() => {
                bindings.extend(optional.back.iter().map(|back| (back, 1.0)))
            }
            Some(optional) if !optional.cutaway.is_empty() => {
                let holds = |instance: u32| {
                    self.world.program.instances[instance as usize]
                        .inside(interaction.point, interaction.slack)
                };
                bindings.extend(
                    optional
                        .cutaway
                        .iter()
                        .filter(|(instance, _)| holds(*instance))
                        .map(|(_, binding)| (binding, 1.0)),
                );
                let fraction = 1.0 / bindings.len() as f64;
                bindings.iter_mut().for_each(|(_, weight)| *weight = fraction);
            }
            Some(optional) => {
                let SurfaceInteraction { local, hit, .. } = interaction;
                let whole = &self.world.primitives[interaction.primitive as usize];
                let slots = self.world.shape_at(whole, hit).slots(*local, hit);
                let binding =
                    |slot: u32| optional.palette.get(slot as usize).unwrap_or(&primitive.front);
                let counts = |&(_, fraction): &(u32, f64)| fraction >= self.scene.rules.bailout;
                bindings.extend(
                    slots
                        .into_iter()
                        .filter(counts)
                        .map(|(slot, fraction)| (binding(slot), fraction)),
                );
            }
            None => {}
        }
        if bindings.is_empty() {
            bindings.push((&primitive.front, 1.0));
        }
        bindings
    }
}
