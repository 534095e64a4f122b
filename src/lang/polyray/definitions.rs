//! The one scope of names. Static definitions outlive the frame; ordinary ones hide them until it ends.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::object::Object;
use super::particle::Generator;
use super::texture::{Surface, Texture, TextureMap};
use super::transform::Transform;
use crate::source::{Diagnostic, Span};

/// What a name stands for. Its kind decides how the text after the name is read.
#[derive(Clone)]
pub enum Definition {
    Expression(Expression),
    Object(Rc<Object>),
    Surface(Rc<Surface>),
    Texture(Texture),
    TextureMap(TextureMap),
    Transform(Rc<Transform>),
    Particle(Rc<Generator>),
}

impl Definition {
    /// The kind, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Expression(_) => "an expression",
            Self::Object(_) => "an object",
            Self::Surface(_) => "a surface",
            Self::Texture(_) => "a texture",
            Self::TextureMap(_) => "a texture map",
            Self::Transform(_) => "a transform",
            Self::Particle(_) => "a particle",
        }
    }
}

/// Every defined name.
#[derive(Default)]
pub struct Definitions {
    ordinary: FxHashMap<Rc<str>, Definition>,
    lasting: FxHashMap<Rc<str>, Definition>,
}

impl Definitions {
    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.ordinary.get(name).or_else(|| self.lasting.get(name))
    }

    /// The object that a string names.
    pub fn object_named(&self, name: &str, span: Span) -> Result<&Object, Diagnostic> {
        match self.get(name) {
            Some(Definition::Object(object)) => Ok(object),
            _ => Err(Diagnostic::error(span, format!("no object is called `{name}`"))
                .suggest(name, self.names())),
        }
    }

    pub fn define(&mut self, name: Rc<str>, definition: Definition, is_static: bool) {
        if is_static {
            self.ordinary.remove(&name);
            self.lasting.insert(name, definition);
        } else {
            self.ordinary.insert(name, definition);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.ordinary.keys().chain(self.lasting.keys()).map(|name| &**name)
    }

    /// Forgets all but the static definitions.
    pub fn end_frame(&mut self) {
        self.ordinary.clear();
    }
}
