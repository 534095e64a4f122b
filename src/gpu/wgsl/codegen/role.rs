//! What a function is used for: its signature, and the dispatcher over its structures.

use std::collections::BTreeMap;

use super::Structure;
use super::relay::Relay;

/// The lanes of a word, and the components of a vector.
const COMPONENTS: [&str; 4] = ["x", "y", "z", "w"];

/// The names and widths of consecutive inputs or outputs. In WGSL they are a struct, such as
/// `ShaderInputs`, or just the field if there is only one. A field is an `f32`, a vector or an
/// array.
type Fields = &'static [(&'static str, usize)];

/// One use of functions, with a call site of its own. Declare it with [`role!`].
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Role {
    /// The prefix of its WGSL names, in lower case.
    pub name: &'static str,
    pub inputs: Fields,
    pub outputs: Fields,
    /// Up to this many words of numbers are loaded ahead of the call, for roles called in a loop.
    pub resident_words: usize,
    /// Another role's struct that it takes its inputs in.
    pub inputs_as: &'static str,
}

/// Declares a [`Role`], and WGSL for it that compiles when a scene has no such function.
macro_rules! role {
    ($(#[$doc:meta])* $visibility:vis $constant:ident = $name:literal: $inputs:expr => $outputs:expr
        $(, resident_words: $words:expr)? $(, inputs_as: $shared:literal)?) => {
        $(#[$doc])*
        $visibility static $constant: $crate::gpu::wgsl::codegen::Role = $crate::gpu::wgsl::codegen::Role {
            name: $name,
            inputs: $inputs,
            outputs: $outputs,
            resident_words: 0 $(+ $words)?,
            inputs_as: concat!($($shared)?),
        };

        inventory::submit!($crate::gpu::wgsl::record::Declarations(|| {
            $constant.declarations(&Default::default())
        }));
    };
}
pub(crate) use role;

impl Role {
    /// How many lanes hold constant outputs. Most outputs of a surface are constant, and loading
    /// them in one place keeps the code of each structure short.
    pub(super) fn preset_count(&self) -> usize {
        Some(self.outputs.iter().map(|(_, width)| width).sum())
            .filter(|&count| count > 4)
            .unwrap_or(0)
    }

    /// How many words hold a function's id and its constant outputs.
    pub(super) fn header_words(&self) -> usize {
        (1 + self.preset_count()).div_ceil(4)
    }

    /// The expression for each input.
    pub(super) fn input_places(&self) -> impl Iterator<Item = String> {
        places("inputs", self.inputs)
    }

    /// The place of each output, through a pointer.
    pub(super) fn output_places(&self) -> impl Iterator<Item = String> {
        places("(*outputs)", self.outputs)
    }

    /// The role's types, its structures' functions, and `…_load`, `…_call` and `…_function`.
    pub fn declarations(&self, structures: &BTreeMap<u32, Structure>) -> String {
        let name = self.name;
        let title = name[..1].to_uppercase() + &name[1..];
        let (inputs, input_type) = match self.inputs_as {
            "" => declare_type(&format!("{title}Inputs"), self.inputs),
            shared => (String::new(), shared.into()),
        };
        let (outputs, output_type) = declare_type(&format!("{title}Outputs"), self.outputs);
        let parameters = format!("function: {title}Function, inputs: {input_type}");
        let mut source = inputs + &outputs;

        let most_words = structures.values().map(|structure| structure.words).max().unwrap_or(1);
        let resident = 0..most_words.min(self.resident_words).max(1);
        let members: String = resident.clone().map(|word| format!(", w{word}: vec4u")).collect();
        let loads: String = resident.map(|word| format!(", heap(at + {word}u)")).collect();
        source += &format!(
            "struct {title}Function {{ at: u32{members} }}\n\
             fn {name}_load(at: u32) -> {title}Function {{ return {title}Function(at{loads}); }}\n"
        );

        let relay = Relay::plan(structures.values());
        let relay_type = format!("{title}Relay");
        let (mut pointers, mut targets) =
            (format!("outputs: ptr<function, {output_type}>"), "&outputs");
        if let Some(relay) = &relay {
            source += &relay.declare(&relay_type);
            pointers += &format!(
                ", relay: ptr<function, {relay_type}>, answers: ptr<function, {relay_type}Answers>"
            );
            targets = "&outputs, &relay, &answers";
        }
        let mut cases = String::new();
        for (id, structure) in structures {
            let statements = relay
                .as_ref()
                .map_or_else(|| structure.text(), |relay| relay.statements(structure));
            let words = self.load_words(structure.words);
            source += &structure.loops;
            source += &format!(
                "fn {name}_{id:08x}({parameters}, {pointers}) {{\n{words}{statements}}}\n"
            );
            cases += &format!("case {id}u: {{ {name}_{id:08x}(function, inputs, {targets}); }}\n");
        }
        let mut dispatch = format!("switch w0.x {{\n{cases}default: {{}}\n}}\n");
        if let Some(relay) = &relay {
            dispatch = relay.drive(&relay_type, &dispatch);
        }
        let presets: String =
            (places("outputs", self.outputs).take(self.preset_count()).enumerate())
                .map(|(index, place)| format!("{place} = bitcast<f32>({});\n", lane(1 + index)))
                .collect();
        source += &format!(
            "fn {name}_call({parameters}) -> {output_type} {{\nvar outputs: {output_type};\n{}{presets}\
             {dispatch}return outputs;\n}}\n",
            self.load_words(self.header_words())
        );
        source
            + &format!(
                "fn {name}_function(at: u32, inputs: {input_type}) -> {output_type} {{\n\
                 return {name}_call({name}_load(at), inputs);\n}}\n"
            )
    }

    /// Names a function's first words. The driver drops the loads that nothing reads.
    fn load_words(&self, count: usize) -> String {
        let load = |word| match word < self.resident_words.max(1) {
            true => format!("let w{word} = function.w{word};\n"),
            false => format!("let w{word} = heap(function.at + {word}u);\n"),
        };
        (0..count).map(load).collect()
    }
}

/// The expression for the bits of one of a function's lanes.
pub(super) fn lane(index: usize) -> String {
    format!("w{}.{}", index / 4, COMPONENTS[index % 4])
}

/// The declaration that a list of fields needs, if any, and the name of its type.
fn declare_type(name: &str, fields: Fields) -> (String, String) {
    let type_of = |width: usize| match width {
        1 => "f32".into(),
        2..=4 => format!("vec{width}f"),
        _ => format!("array<f32, {width}>"),
    };
    if let [(_, width)] = fields {
        return (String::new(), type_of(*width));
    }
    let members: String =
        fields.iter().map(|(field, width)| format!("{field}: {}, ", type_of(*width))).collect();
    (format!("struct {name} {{ {members}}}\n"), name.into())
}

/// The expression for each number in a variable that holds `fields`.
fn places(variable: &'static str, fields: Fields) -> impl Iterator<Item = String> {
    fields.iter().flat_map(move |&(field, width)| {
        let whole = if fields.len() == 1 { variable.into() } else { format!("{variable}.{field}") };
        (0..width)
            .map(move |index| if width == 1 { whole.clone() } else { format!("{whole}[{index}]") })
    })
}
