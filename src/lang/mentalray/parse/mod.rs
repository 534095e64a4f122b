//! Statements. Each changes the [`Database`], until a `render` asks for a picture of it.

mod approximation;
mod camera;
mod instance;
mod light;
mod object;
mod options;
mod shader;
mod surface;
mod trilist;

use super::database::{Database, Element, Id, Reference};
use super::lexer::{Kind, Tokens};
use crate::source::{Diagnostic, limits};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The statements that a misspelt word is compared with.
const STATEMENTS: [&str; 12] = [
    "camera",
    "declare",
    "delete",
    "incremental",
    "instance",
    "instgroup",
    "light",
    "material",
    "object",
    "options",
    "render",
    "shader",
];

/// A `render` statement.
#[derive(Clone, Copy, Debug)]
pub struct Render {
    pub root: Reference,
    pub camera: Reference,
    pub options: Reference,
}

/// The state of reading one scene.
pub struct Parser<'s> {
    pub tokens: Tokens<'s>,
    pub database: Database,
    /// The prefix of each enclosing namespace, such as `a::b::`, outermost first.
    prefixes: Vec<String>,
}

impl<'s> Parser<'s> {
    /// A parser with nothing defined.
    pub fn new(tokens: Tokens<'s>) -> Self {
        Self { tokens, database: Database::default(), prefixes: Vec::new() }
    }

    /// Reads up to the next `render`, or to the end.
    pub fn next_render(&mut self) -> Result<Option<Render>> {
        while self.tokens.kind != Kind::End {
            if self.tokens.accept("render")? {
                let root = self.reference("instance group")?;
                let camera = self.reference("camera instance")?;
                return Ok(Some(Render {
                    root,
                    camera,
                    options: self.reference("options block")?,
                }));
            }
            self.statement()?;
        }
        Ok(None)
    }

    fn statement(&mut self) -> Result<()> {
        self.tokens.sources.tick(self.tokens.span)?;
        let incremental = self.tokens.accept("incremental")?;
        let keyword = self.keyword("a statement")?;
        let read = match keyword.as_str() {
            "options" => Self::options,
            "camera" => Self::camera,
            "light" => Self::light,
            "material" => Self::material,
            "shader" => Self::named_shader,
            "object" => Self::object,
            "instance" => Self::instance,
            "instgroup" => Self::instance_group,
            "local" | "writable" | "filter" | "color" | "scalar" | "vector" => {
                return self.texture(&keyword);
            }
            _ => return self.command(&keyword),
        };
        let name = self.new_name()?;
        let old = self
            .database
            .find(&name)
            .filter(|_| incremental)
            .and_then(|id| self.database.get(id))
            .cloned();
        let element = read(self, old)?;
        self.database.define(&name, element);
        Ok(())
    }

    /// The statements that define no element.
    fn command(&mut self, keyword: &str) -> Result<()> {
        let span = self.tokens.previous;
        match keyword {
            "declare" => self.declaration(),
            "delete" => {
                self.reference("element").map(|reference| self.database.delete(reference.id))
            }
            "namespace" => self.tokens.name().and_then(|name| self.enter_namespace(&name)),
            "end" if !self.prefixes.is_empty() => {
                self.prefixes.pop();
                self.tokens.expect("namespace")
            }
            "min" | "max" => {
                self.tokens.expect("version").and_then(|()| self.tokens.skip_arguments())
            }
            "link" | "code" | "verbose" | "echo" | "version" | "set" | "call" | "debug"
            | "touch" | "data" | "gui" => self.tokens.skip_arguments(),
            "registry" | "lightprofile" | "colorprofile" => self.tokens.skip_block(keyword),
            "system" => {
                self.warn("`system` commands are never run");
                self.tokens.skip_arguments()
            }
            "assembly" | "map" => {
                self.warn(format!("`{keyword}` elements are not supported, and are left out"));
                let name = self.new_name()?;
                self.database.define(&name, Element::Group(Vec::new()));
                self.tokens.skip_block(keyword)
            }
            "frame" => Err(Diagnostic::error(
                span,
                "`frame` blocks belong to mental ray 1, which is not supported",
            )),
            _ => Err(Diagnostic::error(span, format!("unknown statement `{keyword}`"))
                .suggest(keyword, STATEMENTS)),
        }
    }

    fn enter_namespace(&mut self, name: &str) -> Result<()> {
        limits::check(
            self.tokens.previous,
            "nested namespaces",
            self.prefixes.len() + 1,
            limits::INCLUDE_DEPTH,
        )?;
        self.prefixes.push(format!("{}{name}::", self.prefixes.last().map_or("", String::as_str)));
        Ok(())
    }

    /// Takes a word.
    fn keyword(&mut self, expected: &str) -> Result<String> {
        if self.tokens.kind == Kind::Word {
            self.tokens.name()
        } else {
            Err(self.tokens.unexpected(expected))
        }
    }

    /// Takes the keyword of the next clause in a block, or the block's `end`.
    fn clause(&mut self, block: &str) -> Result<Option<String>> {
        if self.tokens.accept("end")? {
            return self.tokens.expect(block).map(|()| None);
        }
        if self.tokens.kind != Kind::Word {
            return Err(self.tokens.unexpected(&format!("a keyword or `end {block}`")));
        }
        self.tokens.name().map(Some)
    }

    /// Skips a clause whose keyword has been taken: quietly if it never changes a picture.
    fn other_clause(&mut self, keyword: &str, block: &str) -> Result<()> {
        match keyword {
            "tag" => {}
            "data" => _ = self.tokens.accept("null")?,
            "attribute" => self.tokens.skip()?,
            _ if STATEMENTS.contains(&keyword) => {
                return Err(Diagnostic::error(
                    self.tokens.previous,
                    format!("expected `end {block}` before this"),
                ));
            }
            _ => self.warn(format!("`{keyword}` is ignored in `{block}`")),
        }
        self.tokens.skip_arguments()
    }

    /// Warns about the token that was just taken.
    fn warn(&mut self, message: impl Into<String>) {
        self.tokens.sources.warn(Diagnostic::warning(self.tokens.previous, message));
    }

    /// Takes the name of a new element, and puts it in the current namespace.
    fn new_name(&mut self) -> Result<String> {
        let name = self.tokens.name()?;
        Ok(match (name.strip_prefix("::"), self.prefixes.last()) {
            (Some(global), _) => global.to_owned(),
            (None, Some(prefix)) => format!("{prefix}{name}"),
            (None, None) => name,
        })
    }

    /// Finds a name in the innermost namespace that has it.
    fn resolve(&self, name: &str) -> Option<Id> {
        if let Some(global) = name.strip_prefix("::") {
            return self.database.find(global);
        }
        let nested = self
            .prefixes
            .iter()
            .rev()
            .find_map(|prefix| self.database.find(&format!("{prefix}{name}")));
        nested.or_else(|| self.database.find(name))
    }

    /// Takes a string that may name an element, now or later, and spells out its namespace.
    fn loose_name(&mut self) -> Result<String> {
        let name = self.tokens.name()?;
        Ok(self.resolve(&name).map_or(name, |id| self.database.name(id).to_owned()))
    }

    /// Takes the name of an element that exists. `what` says what it should be.
    fn reference(&mut self, what: &str) -> Result<Reference> {
        if !matches!(self.tokens.kind, Kind::Word | Kind::String) {
            return Err(self.tokens.unexpected(&format!("the name of the {what}")));
        }
        let (name, span) = (self.tokens.text(), self.tokens.span);
        let id = self.resolve(&name).ok_or_else(|| {
            Diagnostic::error(span, format!("the {what} `{name}` is not defined"))
                .suggest(&name, self.database.names())
        })?;
        self.tokens.advance()?;
        Ok(Reference { id, span })
    }

    /// Takes the name of a material. A named shader, as MDL materials are, will do.
    fn material_reference(&mut self) -> Result<Reference> {
        let reference = self.reference("material")?;
        match self.database.get(reference.id) {
            Some(Element::Material(_) | Element::Shader(_)) => Ok(reference),
            _ => Err(self.database.mismatch(reference, "a material")),
        }
    }

    /// Takes items separated by commas, up to and with the `closing` bracket.
    fn list<T>(
        &mut self,
        closing: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.tokens.accept(closing)? {
            items.push(item(self)?);
            if !self.tokens.accept(",")? && !self.tokens.is(closing) {
                return Err(self.tokens.unexpected(&format!("`,` or `{closing}`")));
            }
        }
        Ok(items)
    }

    /// Takes a number that must be above zero.
    fn positive(&mut self, what: &str) -> Result<f64> {
        match self.tokens.number()? {
            number if number > 0.0 => Ok(number),
            _ => Err(Diagnostic::error(
                self.tokens.previous,
                format!("the {what} must be above zero"),
            )),
        }
    }

    /// Takes an index into a list of `count` things.
    fn index(&mut self, what: &str, count: usize) -> Result<u32> {
        let index = self.tokens.unsigned()?;
        self.check_index(what, index, count)
    }

    /// Blames the last token if `index` is not below `count`.
    fn check_index(&self, what: &str, index: u32, count: usize) -> Result<u32> {
        if (index as usize) < count {
            return Ok(index);
        }
        let range = count
            .checked_sub(1)
            .map_or("there are none".to_owned(), |last| format!("they run from 0 to {last}"));
        Err(Diagnostic::error(self.tokens.previous, format!("there is no {what} {index}: {range}")))
    }
}
