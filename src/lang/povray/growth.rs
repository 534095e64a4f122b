//! Limits on values that are built from earlier ones.
//!
//! Parts are shared, so `#declare A = union { A A }` in a loop costs the reader nothing while it doubles what
//! everything later must walk, and `#declare A = union { A }` nests without any bracket being open. Each is refused
//! when declared.

use super::limits::{NESTING_DEPTH, PARTS};
use super::parser::{Parser, Result};
use super::value::Value;
use crate::scene::material::normal::Relief;
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::Paint;
use crate::scene::{Normal, Pattern, Pigment, Texture};
use crate::source::limits::check;

/// The size of a tree in which each copy of a shared part counts.
#[derive(Clone, Copy, Default)]
pub struct Growth {
    parts: usize,
    depth: usize,
}

impl Growth {
    /// A tree of one part.
    pub const LEAF: Growth = Growth { parts: 1, depth: 1 };

    /// Adds a tree that hangs this far below the root.
    pub fn graft(&mut self, tree: Growth, depth: usize) {
        self.parts = self.parts.saturating_add(tree.parts);
        self.depth = self.depth.max(depth + tree.depth);
    }

    /// Counts one part, and says whether the walk may go on below it.
    fn visit(&mut self, depth: usize) -> bool {
        self.graft(Growth::LEAF, depth);
        self.parts <= PARTS && self.depth <= NESTING_DEPTH
    }

    fn value(&mut self, value: &Value, depth: usize) -> bool {
        match value {
            Value::Array(array) => {
                self.visit(depth)
                    && array.collections().all(|element| self.value(element, depth + 1))
            }
            Value::Dictionary(dictionary) => {
                let mut collections = dictionary.values().filter(|element| element.is_collection());
                self.visit(depth) && collections.all(|element| self.value(element, depth + 1))
            }
            Value::Texture(texture) => self.texture(texture, depth),
            Value::Pigment(draft) => self.pigment(&draft.pigment, depth),
            Value::Density(pigment) => self.pigment(pigment, depth),
            Value::Normal(Some(normal)) => self.normal(normal, depth),
            Value::TextureMap(map) => {
                map.entries().iter().all(|entry| self.texture(&entry.1, depth))
            }
            Value::PigmentMap(map) | Value::DensityMap(map) => {
                map.entries.entries().iter().all(|entry| self.pigment(&entry.1, depth))
            }
            Value::NormalMap(map) => map.entries().iter().all(|entry| self.normal(&entry.1, depth)),
            _ => true,
        }
    }

    fn texture(&mut self, texture: &Texture, depth: usize) -> bool {
        self.visit(depth)
            && match texture {
                Texture::Layers(layers) => layers.iter().all(|layer| {
                    self.pigment(&layer.pigment, depth + 1)
                        && layer.normal.iter().all(|normal| self.normal(normal, depth + 1))
                }),
                _ => texture.members().into_iter().all(|member| self.texture(member, depth + 1)),
            }
    }

    fn pigment(&mut self, pigment: &Pigment, depth: usize) -> bool {
        let Pigment::Patterned(patterned) = pigment else { return true };
        let members = if let Paint::Map(map) = &patterned.paint { map.entries() } else { &[] };
        self.pattern(&patterned.pattern, depth)
            && members.iter().all(|entry| self.pigment(&entry.1, depth + 1))
    }

    fn normal(&mut self, Normal(bumps): &Normal, depth: usize) -> bool {
        let members = if let Relief::Map(map) = &bumps.relief { map.entries() } else { &[] };
        self.pattern(&bumps.pattern, depth)
            && members.iter().all(|entry| self.normal(&entry.1, depth + 1))
    }

    fn pattern(&mut self, pattern: &Pattern, depth: usize) -> bool {
        self.visit(depth)
            && !matches!(&pattern.kind, Kind::Pigment(inner) if !self.pigment(inner, depth + 1))
    }
}

impl Parser<'_> {
    /// Refuses a tree that is too large or too deep.
    pub fn check_growth(&self, tree: Growth) -> Result<()> {
        check(self.span(), "parts, counting every copy", tree.parts, PARTS)?;
        check(self.span(), "levels of parts inside one another", tree.depth, NESTING_DEPTH)
    }

    /// Measures a collection or a texture. Objects are measured while they are read, since they are often huge.
    pub fn check_value_growth(&self, value: &Value) -> Result<()> {
        let mut tree = Growth::default();
        if tree.value(value, 0) { Ok(()) } else { self.check_growth(tree) }
    }
}
