//! Functions: their numbers go to the heap, and their structures to the kernel.

use std::any::Any;
use std::sync::Arc;

use glam::DVec3;

use super::Packer;
use super::far_function::{FarLeaf, rebased};
use crate::expr::{Callee, ChosenNoise, Function, Query, Routine, Step};
use crate::gpu::wgsl::codegen::{Role, role};
use crate::gpu::wgsl::{Constant, Feature};
use crate::scene::{ShaderInputs, ShaderOutputs, Texture};

/// The most answers that a kernel has room for before a fault asks for more.
const FIRST_QUERY_CAPACITY: u32 = 256;

const COLOUR: &[(&str, usize)] = &[("colour", 3)];

role!(pub SHADER = "shader": ShaderInputs::FIELDS => ShaderOutputs::FIELDS);
role!(pub WEIGHT = "weight": ShaderInputs::FIELDS => &[("weights", Texture::MIX_WIDTH)], inputs_as: "ShaderInputs");
role!(pub BACKDROP = "backdrop": ShaderInputs::FIELDS => COLOUR, inputs_as: "ShaderInputs");
role!(pub MODULATION = "modulation": &[("point", 3), ("to_light", 3)] => COLOUR);

impl Packer {
    /// For the role's `…_function`. Equal functions share an address.
    pub fn function(&mut self, role: &'static Role, function: &Function) -> u32 {
        self.function_about(role, function, &[])
    }

    /// For a role whose inputs begin with the point of a lookup.
    pub fn lookup_function(&mut self, role: &'static Role, function: &Function) -> u32 {
        self.function_about(role, function, self.origin().as_ref())
    }

    /// For a role that takes [`ShaderInputs`] at a hit.
    pub fn shader_function(&mut self, role: &'static Role, function: &Function) -> u32 {
        let (point, world) = (self.origin().to_array(), self.world_origin().to_array());
        self.function_about(
            role,
            function,
            &ShaderInputs { point, world, ..Default::default() }.to_array(),
        )
    }

    /// For shaders that subtract `origins` from the function's inputs.
    pub fn function_about(
        &mut self,
        role: &'static Role,
        function: &Function,
        origins: &[f64],
    ) -> u32 {
        if self.leaves_to_parent() {
            return 0;
        }
        let function = &rebased(function, origins);
        // Packing a routine never packs a function, so nothing misses the structures meanwhile.
        let mut structures = std::mem::take(&mut self.features.structures);
        let mut lanes = structures.add(role, function, &mut |routine| self.routine(routine));
        self.features.structures = structures;
        lanes.resize(lanes.len().next_multiple_of(4), 0);
        if function.has_queries() {
            self.features.enable(Feature::Queries);
            let count = self.note_queries(function).min(FIRST_QUERY_CAPACITY);
            self.features.raise(Constant::QueryCapacity, count.next_power_of_two());
        }
        self.heap.intern_words(lanes.as_chunks().0)
    }

    /// Notes the kinds of ray query that a function makes, and gives a guess at how many.
    fn note_queries(&mut self, function: &Function) -> u32 {
        let count = |step: &Step| match step {
            Step::Apply(..) => 0,
            Step::Call(call) => match &call.callee {
                Callee::Routine(_) => 0,
                Callee::Query(query) => {
                    self.features.enable_if(Feature::TraceQueries, *query == Query::Trace);
                    1
                }
                Callee::Repeat(body) => {
                    let turns = function.constant_in(call.arguments[0]).unwrap_or(1.0);
                    self.note_queries(body).saturating_mul(turns.ceil() as u32)
                }
            },
        };
        function.steps().iter().map(count).fold(0, u32::saturating_add)
    }

    /// What a routine's twin gets as its `data`.
    fn routine(&mut self, routine: &Arc<dyn Routine>) -> u32 {
        if routine.is_bulky() {
            return self.kept_any(routine.clone(), |packer| packer.heap.extend(routine.data()));
        }
        let any: &dyn Any = &**routine;
        if let Some(far) = any.downcast_ref::<FarLeaf>() {
            return self.formula_leaf(far.leaf(), far.origin);
        }
        self.once(&**routine, |packer| match &routine.data()[..] {
            _ if let Some(leaf) = any.downcast_ref() => packer.formula_leaf(leaf, DVec3::ZERO),
            _ if let Some(noise) = any.downcast_ref::<ChosenNoise>() => {
                packer.generator(noise.generator())
            }
            [] => 0,
            words => packer.heap.intern_words(words),
        })
    }
}
