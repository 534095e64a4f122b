//! Functions: their numbers go to the heap, and their structures to the kernel.

use std::any::Any;

use super::Packer;
use crate::expr::{ChosenNoise, Function, Routine};
use crate::gpu::codegen::{self, Role, role};
use crate::scene::{ShaderInputs, ShaderOutputs, Texture};

const COLOUR: &[(&str, usize)] = &[("colour", 3)];

role!(pub SHADER = "shader": ShaderInputs::FIELDS => ShaderOutputs::FIELDS);
role!(pub WEIGHT = "weight": ShaderInputs::FIELDS => &[("weights", Texture::MIX_WIDTH)], inputs_as: "ShaderInputs");
role!(pub BACKDROP = "backdrop": ShaderInputs::FIELDS => COLOUR, inputs_as: "ShaderInputs");
role!(pub MODULATION = "modulation": &[("point", 3), ("to_light", 3)] => COLOUR);

impl Packer {
    /// For the role's `…_function`. Equal functions share an address.
    pub fn function(&mut self, role: &'static Role, function: &Function) -> u32 {
        let (structure, mut lanes) =
            codegen::translate(role, function, &mut |routine| self.routine(routine));
        lanes[0] = self.features.structures.insert(role, structure);
        lanes.resize(lanes.len().next_multiple_of(4), 0);
        if function.has_queries() {
            return self.refuse("`visible` or `trace` in an expression");
        }
        self.heap.intern_words(lanes.as_chunks().0)
    }

    /// What a routine's twin gets as its `data`.
    fn routine(&mut self, routine: &dyn Routine) -> u32 {
        let any: &dyn Any = routine;
        self.once(routine, |packer| match &routine.data()[..] {
            _ if let Some(leaf) = any.downcast_ref() => packer.formula_leaf(leaf),
            _ if let Some(noise) = any.downcast_ref::<ChosenNoise>() => {
                packer.generator(noise.generator())
            }
            [] => 0,
            words => packer.heap.intern_words(words),
        })
    }
}
