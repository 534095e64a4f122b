//! Objects as they were written: trees of shapes under CSG operators, each node with its modifiers.
//!
//! They are lowered when the frame is complete, because displacement and the sampling of functions depend on where in
//! the world each copy ends up.

mod chart;
mod height_field;
mod hypertexture;
mod lower;
mod outline;
mod parse;
mod patch;
mod polynomial;
mod raw;
mod shape;
mod tessellate;

pub use chart::Chart;
pub use lower::{Lowered, lower};

use std::cell::LazyCell;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DVec2};

use self::patch::Patch;
use super::expression::{Expression, Raster};
use super::light::Light;
use super::setup::ShadingFlags;
use super::texture::Texture;
use super::transform::Transform;
use crate::math::Bounds;
use crate::shape::Shape;
use crate::source::Span;

/// A node of the tree.
#[derive(Clone)]
pub struct Object {
    body: Body,
    transform: Transform,
    /// Polyray's box, in the parent's frame. It grows with each rotation, and leaves out height fields.
    bounds: Bounds,
    /// Whether `bounding_box` has replaced the box, which may then cut the shape.
    has_own_box: bool,
    texture: Option<Texture>,
    /// Along u, v and w.
    steps: [Option<usize>; 3],
    /// The low and the high corner.
    uv_bounds: Option<[DVec2; 2]>,
    flags: Option<ShadingFlags>,
    /// The chance that a ray finds it.
    dither: Option<f64>,
    displacement: Option<Expression>,
    span: Span,
    /// The nodes in its tree, counting each use, and the longest path down.
    node_count: usize,
    depth: usize,
}

#[derive(Clone)]
enum Body {
    Exact(Rc<Exact>),
    Field(Rc<LazyExact>),
    /// Triangles, even when ray traced.
    Patch(Rc<Patch>),
    Function(Expression),
    Hypertexture,
    Light(Rc<Light>),
    /// A copy of an object for each pixel, chosen by its index.
    Grid(Arc<Raster>, Rc<[Rc<Object>]>),
    /// An operator by its symbol, and its operands.
    Csg(&'static str, Rc<[Rc<Object>]>),
}

/// A shape that the scene traces as it is.
struct Exact {
    shape: Shape,
    object_from_shape: DAffine3,
    chart: Chart,
    /// The textures that a raw file names.
    palette: Vec<Texture>,
    /// A warning for the frame that shows it.
    flaw: Option<&'static str>,
}

/// A shape that is made on first use, unless the time runs out.
type LazyExact = LazyCell<super::Result<Exact>, Box<dyn FnOnce() -> super::Result<Exact>>>;

impl Object {
    fn new(body: Body, bounds: Bounds, span: Span) -> Self {
        let (members, copies): (&[Rc<Object>], usize) = match &body {
            Body::Csg(_, operands) => (operands, 1),
            Body::Grid(raster, members) => {
                (members, raster.size().iter().product::<usize>().div_ceil(members.len().max(1)))
            }
            _ => (&[], 0),
        };
        let below =
            members.iter().fold(0_usize, |sum, member| sum.saturating_add(member.node_count));
        let depth = 1 + members.iter().map(|member| member.depth).max().unwrap_or(0);
        Self {
            transform: Transform::default(),
            bounds,
            has_own_box: false,
            texture: None,
            steps: [None; 3],
            uv_bounds: None,
            flags: None,
            dither: None,
            displacement: None,
            span,
            node_count: below.saturating_mul(copies).saturating_add(1),
            depth,
            body,
        }
    }

    /// A light as an object.
    pub fn light(light: Light, span: Span) -> Self {
        Self::new(Body::Light(Rc::new(light)), Bounds::EMPTY, span)
    }

    /// Polyray's box, with the height fields.
    pub fn bounds(&self) -> Bounds {
        self.bounds.union(&self.bounds_of_fields())
    }

    fn bounds_of_fields(&self) -> Bounds {
        let inner = match &self.body {
            _ if self.has_own_box => Bounds::EMPTY,
            Body::Field(field) => {
                LazyExact::force(field).as_ref().map_or(Bounds::EMPTY, Exact::bounds)
            }
            Body::Csg(_, operands) => operands
                .iter()
                .fold(Bounds::EMPTY, |all, operand| all.union(&operand.bounds_of_fields())),
            _ => Bounds::EMPTY,
        };
        inner.transformed(&self.transform.forward)
    }

    pub fn transform(&mut self, step: &Transform) {
        self.transform = self.transform.then(step);
        self.bounds = self.bounds.transformed(&step.forward);
    }
}
