//! Surfaces and textures as they were written. They are lowered anew for each frame, so a static one may use `frame`.

mod lower;
mod parse;
mod surface;

pub use lower::{Attachment, Textures, finished, glow_by_distance};

use std::collections::BTreeMap;
use std::rc::Rc;

use super::expression::{Constant, Expression};
use super::transform::Transform;
use crate::scene::Lobe;
use crate::source::Span;

/// The entries of `surface { ... }`.
#[derive(Clone)]
pub struct Surface {
    /// The expressions after each word.
    entries: BTreeMap<&'static str, Vec<Expression>>,
    lobe: Lobe,
}

/// A pattern of surfaces, and the transform that moves it.
#[derive(Clone)]
pub struct Texture {
    body: Rc<Body>,
    pub transform: Transform,
    /// How many surfaces it holds, counting each use.
    surface_count: usize,
}

enum Body {
    /// A plain surface is a special one whose entries are constants.
    Special(Surface),
    Noise(Surface),
    Checker(Vec<Texture>),
    Hexagon(Vec<Texture>),
    /// The first is on top.
    Layered(Vec<Texture>),
    Indexed(Expression, TextureMap),
    Summed(Vec<(Expression, Texture)>),
}

/// Blends between textures over spans of an index, searched in order.
pub type TextureMap = Rc<[TextureSpan]>;

/// One entry of a [`TextureMap`].
pub struct TextureSpan {
    ends: [f64; 2],
    textures: [Texture; 2],
}

impl Default for Surface {
    fn default() -> Self {
        Self { entries: BTreeMap::new(), lobe: Lobe::Phong }
    }
}

impl Surface {
    /// The expressions of an entry; none if it is absent.
    fn entry(&self, word: &str) -> &[Expression] {
        self.entries.get(word).map_or(&[], Vec::as_slice)
    }
}

impl Texture {
    fn new(body: Body) -> Self {
        let count = |texture: &Texture| texture.surface_count;
        let surface_count = match &body {
            Body::Special(_) | Body::Noise(_) => 1,
            Body::Checker(members) | Body::Hexagon(members) => members.iter().map(count).sum(),
            Body::Layered(members) => 1 + members.iter().map(count).sum::<usize>(),
            Body::Indexed(_, map) => map.iter().flat_map(|span| &span.textures).map(count).sum(),
            Body::Summed(terms) => 1 + terms.iter().map(|(_, member)| count(member)).sum::<usize>(),
        };
        Self { body: Rc::new(body), transform: Transform::default(), surface_count }
    }

    /// The same for its copies, whatever their transforms.
    pub fn address(&self) -> *const () {
        Rc::as_ptr(&self.body).cast()
    }
}

/// The matte white of an object without a texture.
impl Default for Texture {
    fn default() -> Self {
        let ambient = Expression::constant(Constant::Number(0.2), Span::NONE);
        Self::new(Body::Special(Surface {
            entries: [("ambient", vec![ambient])].into(),
            ..Surface::default()
        }))
    }
}
