//! Assembles a kernel from the files under `shaders`, with only what a scene uses.
//!
//! The files are plain WGSL in one namespace. Drivers inline every call and compile slowly, so the
//! linker first empties the blocks that the scene's [`Features`] rule out:
//!
//! - `if HAS_X { … }` and `if HAS_X && … { … }`, unless the switch `HAS_X` is on;
//! - `case A, B: { … }`, if those are tags and the scene has none of them.
//!
//! It then keeps the declarations that the entry point still reaches. The linker declares the switches: one for
//! each [`Feature`], and `HAS_A` for each tag `A`. A misspelt one stays undeclared, so the shader does not compile.
//!
//! Generated code, and the overlays of [`crate::gpu::lavapipe`], replace declarations of the same names.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::{Declarations, snake_case};
use super::tokens::{let_in_continuing, tokens};
use super::{Constant, Feature, Features};
use crate::gpu::lavapipe::OVERLAYS;

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

/// The embedded files, and the declarations that Rust generates.
static LIBRARY: LazyLock<Vec<(&str, Cow<str>)>> = LazyLock::new(|| {
    // In a debug build, edited shaders can be tried without compiling the crate again.
    let checkout = std::env::var_os("QUARTICA_CHECKOUT").filter(|_| cfg!(debug_assertions));
    let edited =
        |name| std::fs::read_to_string(std::path::Path::new(checkout.as_ref()?).join(name)).ok();
    let files =
        FILES.iter().map(|&(name, text)| (name, edited(name).map_or(text.into(), Cow::Owned)));
    let generated =
        inventory::iter::<Declarations>().map(|generate| ("(records)", generate.0().into()));
    files.chain(generated).collect()
});

/// The library's declarations by name, without the overlays.
static DECLARATIONS: LazyLock<FxHashMap<&str, Declaration>> =
    LazyLock::new(|| declarations_of(is_plain).collect());

/// What an overlay puts before a function's name to call the one that it replaces.
const PLAIN: &str = "plain_";

/// The features, by their names in WGSL.
static SWITCHES: LazyLock<FxHashMap<String, Feature>> =
    LazyLock::new(|| Feature::ALL.iter().map(|&feature| (feature.wgsl_name(), feature)).collect());

/// Reads the library in the background, so that the first [`link`] need not.
pub fn prepare() {
    rayon::spawn(|| _ = LazyLock::force(&DECLARATIONS));
}

/// A linked shader module.
#[derive(Debug)]
pub struct Linked {
    pub source: String,
    /// Where each declaration starts in `source`, and the file and line that it came from.
    origins: Vec<(usize, &'static str, usize)>,
}

/// One top-level item of a file.
#[derive(Clone, Copy)]
struct Declaration<'a> {
    text: &'a str,
    file: &'static str,
    line: usize,
}

fn is_plain(file: &str) -> bool {
    OVERLAYS.iter().all(|overlay| overlay.0 != file)
}

/// The declarations of some files of the library.
fn declarations_of(
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (&'static str, Declaration<'static>)> {
    LIBRARY
        .iter()
        .filter(move |(file, _)| is_wanted(file))
        .flat_map(|(file, text)| split(file, text))
}

/// The names of the library's kernels in order, each with its file.
pub fn entry_points() -> Vec<(&'static str, &'static str)> {
    let kernels = DECLARATIONS.iter().filter(|(_, kernel)| kernel.text.starts_with("@compute"));
    let mut entries: Vec<_> = kernels.map(|(&name, kernel)| (name, kernel.file)).collect();
    entries.sort();
    entries
}

/// Links the kernel that starts at the function `entry`.
pub fn link(features: &Features, entry: &str) -> Linked {
    let declare =
        |(constant, value): (&Constant, _)| format!("const {} = {value}u;\n", constant.wgsl_name());
    let constants: String = features.constants.iter().map(declare).collect();
    let functions = features.structures.source();
    let generated = features
        .generated
        .iter()
        .chain([&constants, &functions])
        .map(|text| ("(generated)", text.as_str()));
    let is_overlaid = |file: &str| {
        OVERLAYS.iter().any(|&(overlay, feature)| overlay == file && features.has(feature))
    };
    let mut declarations = DECLARATIONS.clone();
    for (name, declaration) in declarations_of(is_overlaid) {
        declarations.insert(name, declaration);
    }
    declarations.extend(generated.flat_map(|(file, text)| split(file, text)));
    let find =
        |name: &str| match name.strip_prefix(PLAIN).and_then(|own| DECLARATIONS.get_key_value(own))
        {
            Some((own, &declaration)) => Some((declaration, Some(*own))),
            None => Some((*declarations.get(name)?, None)),
        };

    let used_tags: FxHashSet<_> =
        features.tags.iter().map(|path| snake_case(path).to_uppercase()).collect();
    let tag_is_used = |name: &str| {
        let is_tag = declarations.get(name)?.text.contains(": Tag =");
        is_tag.then(|| features.everything || used_tags.contains(name))
    };
    // None for a name that is no switch.
    let switch = |name: &str| {
        let tag = name.strip_prefix("HAS_")?;
        let feature =
            SWITCHES.get(name).map(|&feature| features.everything || features.has(feature));
        feature.or_else(|| tag_is_used(tag))
    };

    let mut linked = Linked { source: String::new(), origins: Vec::new() };
    let mut wanted = vec![entry.to_owned()];
    let mut seen = BTreeSet::from([entry.to_owned()]);
    while let Some(name) = wanted.pop() {
        let Some((declaration, replaced)) = find(&name) else {
            linked.source += &format!("const {name} = {};\n", switch(&name) == Some(true));
            continue;
        };
        let mut text = prune(
            declaration.text,
            |name| switch(name) == Some(false),
            |name| tag_is_used(name) == Some(false),
        );
        if let Some(own) = replaced {
            text = text.replacen(&format!("fn {own}("), &format!("fn {name}("), 1);
        }
        for (_, token) in tokens(&text) {
            if (find(token).is_some() || switch(token).is_some()) && !seen.contains(token) {
                seen.insert(token.to_owned());
                wanted.push(token.to_owned());
            }
        }
        linked.origins.push((linked.source.len(), declaration.file, declaration.line));
        linked.source += &text;
        linked.source.push('\n');
    }
    linked
}

impl Linked {
    /// Parses and validates the module. The error names the file and line.
    pub fn validate(&self) -> Result<(naga::Module, naga::valid::ModuleInfo), String> {
        let offset = |location: Option<naga::SourceLocation>| {
            location.map_or(0, |place| place.offset as usize)
        };
        let module = naga::front::wgsl::parse_str(&self.source).map_err(|error| {
            self.locate(offset(error.location(&self.source)), error.emit_to_string(&self.source))
        })?;
        if let Some((at, name)) = let_in_continuing(&self.source) {
            return Err(self.locate(
                at,
                format!("`continuing` reads `{name}`, which must be a `var` for HLSL"),
            ));
        }
        let info = naga::valid::Validator::new(
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::default()
                | naga::valid::Capabilities::IMMEDIATES
                | naga::valid::Capabilities::SHADER_INT64
                | naga::valid::Capabilities::SUBGROUP,
        )
        .validate(&module)
        .map_err(|error| {
            self.locate(offset(error.location(&self.source)), error.emit_to_string(&self.source))
        })?;
        Ok((module, info))
    }

    /// The source for a reader: each declaration under the name of its file, without the gaps that pruning leaves.
    pub fn annotated(&self) -> String {
        let mut origins = self.origins.iter().peekable();
        let (mut text, mut offset) = (String::new(), 0);
        for line in self.source.split_inclusive('\n') {
            if let Some((_, file, number)) = origins.next_if(|origin| origin.0 == offset) {
                text += &format!("\n// {file}:{number}\n");
            }
            if !line.trim().is_empty() {
                text += line;
            }
            offset += line.len();
        }
        text.trim_start().into()
    }

    fn locate(&self, offset: usize, message: String) -> String {
        let Some((start, file, line)) = self.origins.iter().rfind(|origin| origin.0 <= offset)
        else {
            return message;
        };
        format!("{file}:{}: {message}", line + self.source[*start..offset].matches('\n').count())
    }
}

/// The top-level declarations of a file, by name.
fn split<'a>(file: &'static str, text: &'a str) -> Vec<(&'a str, Declaration<'a>)> {
    let mut declarations = Vec::new();
    let (mut start, mut name, mut depth) = (None, None, 0);
    let (mut line, mut counted) = (1, 0);
    let mut tokens = tokens(text);
    while let Some((at, token)) = tokens.next() {
        let from = *start.get_or_insert(at);
        match token {
            "fn" | "struct" | "const" | "alias" | "var" if name.is_none() => {
                name = tokens.next();
                if name.is_some_and(|(_, token)| token == "<") {
                    name = tokens.find(|&(_, token)| token == ">").and_then(|_| tokens.next());
                }
            }
            "{" => depth += 1,
            "}" => depth -= 1,
            _ => {}
        }
        if depth == 0 && matches!(token, "}" | ";") {
            line += text[counted..from].matches('\n').count();
            let declaration = Declaration { text: &text[from..=at], file, line };
            declarations.extend(name.take().map(|(_, name)| (name, declaration)));
            (start, counted) = (None, from);
        }
    }
    declarations
}

/// Empties the blocks that cannot run, keeping their line breaks.
fn prune(
    text: &str,
    is_off: impl Fn(&str) -> bool,
    is_unused_tag: impl Fn(&str) -> bool,
) -> String {
    let (mut pruned, mut copied) = (String::new(), 0);
    let mut tokens = tokens(text);
    while let Some((_, keyword)) = tokens.next() {
        let mut head = tokens.clone().map(|(_, token)| token).take_while(|&token| token != "{");
        let dead = match keyword {
            "if" => head.next().is_some_and(&is_off) && matches!(head.next(), None | Some("&")),
            "case" => head.all(|token| matches!(token, "," | ":") || is_unused_tag(token)),
            _ => false,
        };
        if dead && let Some((open, _)) = tokens.find(|&(_, token)| token == "{") {
            let mut depth = 1;
            let closes = |&(_, token): &(usize, &str)| {
                depth += i32::from(token == "{") - i32::from(token == "}");
                depth == 0
            };
            let close = tokens.find(closes).map_or(text.len(), |(at, _)| at);
            pruned += &text[copied..=open];
            pruned.extend(text[open..close].matches('\n'));
            copied = close;
        }
    }
    pruned + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::wgsl::ShaderLanguage;

    #[test]
    fn only_what_is_switched_on_is_linked() {
        let mut features = Features::default();
        features.generate(
            "fn sample_on() {}\nfn sample_off() {}\n@compute @workgroup_size(1)\n\
             fn main() { if HAS_FOG { sample_on(); } if HAS_HAZE && true { { sample_off(); } } }"
                .into(),
        );
        features.enable(Feature::Fog);
        let linked = link(&features, "main");
        linked.validate().unwrap();
        assert!(linked.source.contains("fn sample_on") && !linked.source.contains("sample_off"));
    }

    #[test]
    fn a_misspelt_switch_does_not_compile() {
        let mut features = Features::default();
        features.generate("@compute @workgroup_size(1) fn main() { if HAS_FOGG {} }".into());
        assert!(link(&features, "main").validate().unwrap_err().contains("HAS_FOGG"));
    }

    #[test]
    fn every_constant_has_a_default_in_the_shaders() {
        for constant in Constant::ALL {
            assert!(DECLARATIONS.contains_key(constant.wgsl_name().as_str()), "{constant:?}");
        }
    }

    #[test]
    fn no_name_is_declared_twice() {
        let mut known = FxHashMap::default();
        for (name, declaration) in declarations_of(is_plain) {
            let earlier = known.insert(name, declaration.file);
            assert_eq!(earlier, None, "{name} is declared again in {}", declaration.file);
        }
    }

    /// A new kind of shape or pattern needs a `case` in each of these, if only an empty one.
    #[test]
    fn the_switches_over_shapes_and_patterns_leave_no_kind_out() {
        let switches: [(&str, &[&str]); 4] = [
            ("SHAPE_", &["shape_hit"]),
            ("SHAPE_", &["shape_face"]),
            ("SHAPE_", &["shape_inside", "explicit_shape_inside"]),
            ("PATTERN_KIND_", &["pattern_raw", "pattern_leaf"]),
        ];
        for (prefix, functions) in switches {
            let cases: Vec<_> = (functions.iter())
                .flat_map(|function| DECLARATIONS[function].text.split("case ").skip(1))
                .flat_map(|case| {
                    tokens(case).map(|(_, token)| token).take_while(|&token| token != ":")
                })
                .collect();
            let kinds: Vec<_> = (DECLARATIONS.iter())
                .filter(|(name, kind)| name.starts_with(prefix) && kind.text.contains(": Tag ="))
                .map(|(name, _)| name)
                .collect();
            assert!(kinds.len() > 20, "{prefix} is no longer the prefix of these tags");
            for kind in kinds {
                assert!(cases.contains(kind), "{functions:?} have no case for {kind}");
            }
        }
    }

    #[test]
    fn only_the_overlays_know_of_subgroups() {
        for (file, text) in FILES.iter().filter(|(file, _)| is_plain(file)) {
            let is_workaround =
                |token: &str| token.starts_with("subgroup") || token.starts_with("packet_");
            assert_eq!(tokens(text).find(|(_, token)| is_workaround(token)), None, "{file}");
        }
    }

    /// A function that has been renamed would otherwise lose its overlay, and only be slower for it.
    #[test]
    fn each_function_of_an_overlay_replaces_one() {
        for (name, declaration) in declarations_of(|file| !is_plain(file)) {
            let is_helper = name.starts_with("packet_");
            assert_ne!(
                DECLARATIONS.contains_key(name),
                is_helper,
                "{name} in {}",
                declaration.file
            );
        }
    }

    #[test]
    fn every_shader_validates_and_translates() {
        let drivers: [&[Feature]; 3] = [
            &[],
            &[Feature::Packets, Feature::TaskQueue, Feature::OrderedArithmetic],
            &[Feature::LoopBudget],
        ];
        for driver in drivers {
            let mut whole = Features::everything();
            driver.iter().for_each(|&feature| whole.enable(feature));
            let names: Vec<_> = DECLARATIONS.keys().copied().collect();
            // A comment would be skipped, so the root that reaches everything is cut off afterwards.
            whole.generate(format!("fn root() {{ {} }}", names.join(" ")));
            let mut linked = link(&whole, "root");
            let root = linked.source.find('\n').unwrap();
            linked.source.replace_range(..root, &" ".repeat(root));
            linked.validate().unwrap_or_else(|error| panic!("{error}"));
        }

        for (name, _) in entry_points() {
            let linked = link(&Features::everything(), name);
            for language in [ShaderLanguage::Hlsl, ShaderLanguage::Msl, ShaderLanguage::SpirV] {
                let code =
                    language.translate(&linked).unwrap_or_else(|error| panic!("{name}: {error}"));
                assert!(!String::from_utf8_lossy(&code).contains("metal::atan2"), "{name}");
            }
        }
    }
}
