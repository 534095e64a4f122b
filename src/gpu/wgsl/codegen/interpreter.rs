//! Functions as instructions in the heap, for scenes with more structures than are worth compiling.
//!
//! A driver takes longer to compile one more structure than a whole picture spends in a function that a few pixels
//! see. So each role has one interpreter, a loop over a register file with a `case` for each kind of instruction in
//! use. An instruction is a word: its kind, its target register and flags, and then three operands.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::body::{bits, expression};
use super::{Role, Statement, Structure};
use crate::expr::{Callee, Function, Routine, Step};

/// Registers live in private memory, which drivers are slow to compile much of.
const MAX_REGISTERS: usize = 64;

/// The bits of an instruction's first lane, above its kind.
const TARGET_SHIFT: u32 = 16;
/// Three flags follow from here, for the operands that are numbers rather than registers.
const NUMBER_SHIFT: u32 = 24;
const LAST: u32 = 1 << 31;

/// The kinds of instruction that a role's interpreted functions use.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interpreter {
    /// The number of each kind, by the statement that carries it out.
    kinds: BTreeMap<String, u32>,
    register_count: usize,
}

#[derive(Clone, Copy)]
enum Operand {
    /// One of the tape's registers.
    Value(u32),
    Bits(u32),
}

struct Instruction {
    statement: String,
    operands: Vec<Operand>,
    /// The tape's register that it sets to `value`, if any.
    target: Option<u32>,
}

impl Interpreter {
    /// The words of a function's instructions; `None` if it has loops or queries, or needs too many registers.
    pub fn assemble(
        &mut self,
        role: &Role,
        function: &Function,
        pack: &mut dyn FnMut(&Arc<dyn Routine>) -> u32,
    ) -> Option<Vec<u32>> {
        let instructions = instructions(role, function, pack)?;
        let mut last_use = vec![0; function.register_count()];
        for (index, instruction) in instructions.iter().enumerate() {
            for operand in &instruction.operands {
                if let Operand::Value(value) = operand {
                    last_use[*value as usize] = index;
                }
            }
        }

        // Linear scan (Poletto and Sarkar 1999). Register 0 takes the values that nothing reads.
        let (mut free_from, mut registers) = (vec![usize::MAX], vec![0; function.register_count()]);
        let mut words = Vec::new();
        for (index, Instruction { operands, target, .. }) in instructions.iter().enumerate() {
            let mut word = [if index + 1 == instructions.len() { LAST } else { 0 }, 0, 0, 0];
            for (place, operand) in operands.iter().enumerate() {
                word[1 + place] = match *operand {
                    Operand::Value(value) => registers[value as usize],
                    Operand::Bits(bits) => bits,
                };
                word[0] |=
                    u32::from(matches!(operand, Operand::Bits(_))) << (NUMBER_SHIFT + place as u32);
            }
            if let Some(value) =
                target.map(|value| value as usize).filter(|&value| last_use[value] > index)
            {
                let register =
                    free_from.iter().position(|&free| free <= index).unwrap_or(free_from.len());
                if register == MAX_REGISTERS {
                    return None;
                }
                free_from.resize(free_from.len().max(register + 1), 0);
                (free_from[register], registers[value]) = (last_use[value], register as u32);
                word[0] |= (register as u32) << TARGET_SHIFT;
            }
            words.push(word);
        }

        self.register_count = self.register_count.max(free_from.len());
        for (word, instruction) in words.iter_mut().zip(instructions) {
            let next = self.kinds.len() as u32;
            word[0] |= *self.kinds.entry(instruction.statement).or_insert(next);
        }
        Some(words.into_flattened())
    }

    /// The interpreter as a structure, if any function needs it.
    pub fn structure(&self, role: &Role) -> Option<Structure> {
        let cases: String = self
            .kinds
            .iter()
            .map(|(statement, kind)| format!("case {kind}u: {{ {statement} }}\n"))
            .collect();
        let text = format!(
            "var registers: array<f32, {count}>;\nvar results: vec4f;\nvar data: u32;\nvar word: vec4u;\n\
             var at = function.at + {start}u;\nloop {{\nword = heap(at);\n\
             let is_number = ((vec3u(word.x >> {NUMBER_SHIFT}u) & vec3u(1u, 2u, 4u)) != vec3u(0u));\n\
             let index = select(word.yzw, vec3u(0u), is_number);\n\
             let stored = vec3f(registers[index.x], registers[index.y], registers[index.z]);\n\
             let given = select(stored, bitcast<vec3f>(word.yzw), is_number);\nvar value = 0.0;\n\
             switch word.x & {kind_mask}u {{\n{cases}default: {{}}\n}}\n\
             registers[(word.x >> {TARGET_SHIFT}u) & {register_mask}u] = value;\n\
             continuing {{ at++; break if word.x >= {LAST}u; }}\n}}",
            count = self.register_count.next_multiple_of(4),
            start = role.header_words(),
            kind_mask = (1 << TARGET_SHIFT) - 1,
            register_mask = MAX_REGISTERS - 1,
        );
        (!cases.is_empty())
            .then(|| Structure { statements: vec![Statement::Plain(text)], ..Structure::default() })
    }
}

fn instructions(
    role: &Role,
    function: &Function,
    pack: &mut dyn FnMut(&Arc<dyn Routine>) -> u32,
) -> Option<Vec<Instruction>> {
    let operand = |&register: &u32| match function.constant_in(register) {
        Some(value) => Operand::Bits(bits(value)),
        None => Operand::Value(register),
    };
    let given = ["given.x", "given.y", "given.z"].map(String::from);
    let sets = |target, value: String, operands| Instruction {
        statement: format!("value = {value};"),
        operands,
        target: Some(target),
    };
    let mut list = Vec::new();
    let mut places = role.input_places();
    for input in 0..function.input_count() {
        let place = places.next().unwrap_or("0.0".into());
        list.extend(function.reads_input(input).then(|| sets(input as u32, place, Vec::new())));
    }
    let mut targets = (function.input_count() + function.constants().len()) as u32..;
    for step in function.steps() {
        let (operands, arguments) =
            (step.operands().iter().map(operand).collect(), given.get(..step.operands().len())?);
        match step {
            Step::Apply(op, _) => {
                list.push(sets(targets.next()?, expression(*op, arguments), operands))
            }
            Step::Call(call) => {
                let Callee::Routine(routine) = &call.callee else { return None };
                let (address, name) = (vec![Operand::Bits(pack(routine))], routine.shader_name());
                let statement = format!("results = {name}(data, {});", arguments.join(", "));
                list.push(Instruction {
                    statement: "data = word.y;".into(),
                    operands: address,
                    target: None,
                });
                list.push(Instruction { statement, operands, target: None });
                let results = (0..call.callee.result_count()).zip(&mut targets);
                list.extend(
                    results.map(|(index, target)| {
                        sets(target, format!("results[{index}]"), Vec::new())
                    }),
                );
            }
        }
    }
    for (index, (place, output)) in role.output_places().zip(function.outputs()).enumerate() {
        if index >= role.preset_count() || function.constant_in(*output).is_none() {
            list.push(Instruction {
                statement: format!("{place} = given.x;"),
                operands: vec![operand(output)],
                target: None,
            });
        }
    }
    Some(list)
}
