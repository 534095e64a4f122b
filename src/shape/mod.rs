//! The primitives, in f64, each in its own frame. Their twins are in `shaders/shape`.
//!
//! A primitive answers two questions: the next hit after `t`, and whether a point is inside. CSG,
//! transforms and textures are the business of [`crate::scene`].

pub mod barrel;
mod bicubic_patch;
pub mod blob;
pub mod bvh;
#[cfg(test)]
mod checks;
mod cone;
pub mod csg;
mod cuboid;
mod disc;
mod face;
mod font;
pub mod height_field;
pub mod implicit;
pub mod julia;
pub mod lathe;
mod line;
mod mesh;
pub mod outline;
mod paraboloid;
pub mod part_tree;
mod plane;
mod polygon;
mod polynomial;
pub mod prism;
mod quadric;
pub mod sor;
mod sphere;
pub mod sphere_sweep;
pub mod superellipsoid;
pub mod tessellate;
pub mod torus;
mod triangle;

pub use barrel::Barrel;
pub use bicubic_patch::BicubicPatch;
pub use blob::{Blob, BlobComponent, BlobCore};
pub use cone::Cone;
pub use cuboid::Cuboid;
pub use disc::Disc;
pub use face::QuadricFace;
pub use font::{Charset, Font};
pub use height_field::{HeightField, HeightGrid, HeightNormals};
pub use implicit::{Isosurface, Parametric, SampledSurface};
pub use julia::{Julia, JuliaRule};
pub use lathe::{Lathe, LatheInside};
pub use mesh::{Indexed, Mesh, MeshData, NO_INDEX};
pub use outline::{Outline, quadratic_chain};
pub use paraboloid::Paraboloid;
pub use plane::Plane;
pub use polygon::Polygon;
pub use polynomial::{Polynomial, Term};
pub use prism::{Prism, WallNormal};
pub use quadric::Quadric;
pub use sor::Sor;
pub use sphere::Sphere;
pub use sphere_sweep::SphereSweep;
pub use superellipsoid::Superellipsoid;
pub use torus::{Spindle, Torus};
pub use triangle::Triangle;

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};
use smallvec::SmallVec;

use crate::math::{Bounds, Ray};

/// Where a ray meets a primitive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hit {
    pub t: f64,
    /// Which face, segment or triangle; the primitive's own business.
    pub part: u32,
    /// The place on that part; likewise.
    pub params: DVec2,
    /// In an instance of a group, which of the group's primitives.
    pub member: u32,
    /// If a repeat of that instance was hit, one more than its index; otherwise 0.
    pub repeat: u32,
}

impl Hit {
    pub fn new(t: f64, part: u32) -> Self {
        Self { t, part, params: DVec2::ZERO, member: 0, repeat: 0 }
    }

    /// This hit, if it lies strictly between the two distances.
    pub fn between(self, after: f64, before: f64) -> Option<Self> {
        (self.t > after && self.t < before).then_some(self)
    }
}

/// Shares of an object's palette of textures at one point. [`NO_INDEX`] is its own texture.
pub type SlotWeights = SmallVec<[(u32, f64); 4]>;

/// What every shape can do. Points and rays are in the shape's own frame.
pub trait Geometry {
    /// A box around the surface.
    fn bounds(&self) -> Bounds;

    /// The nearest hit with `after < t < before`. Asked again with a hit's own `t` as `after`, it
    /// must move on to the next one. The ray's direction need not be a unit vector.
    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit>;

    /// Whether `point` is inside. A point within `slack` of the surface counts as on it, and gets
    /// the shape's open or closed rule rather than the luck of rounding.
    fn inside(&self, _point: DVec3, _slack: f64) -> bool {
        false
    }

    /// Whether the shape has an inside at all. One that has none gains none by inversion.
    fn is_solid(&self) -> bool {
        true
    }

    /// A box around the inside, for shapes whose inside reaches beyond their surface.
    fn inside_bounds(&self) -> Bounds {
        self.bounds()
    }

    /// The outward normal of the true surface, of any length.
    fn normal(&self, point: DVec3, hit: &Hit) -> DVec3;

    /// The interpolated normal that shading uses instead, of any length.
    fn smooth_normal(&self, _point: DVec3, _hit: &Hit) -> Option<DVec3> {
        None
    }

    /// Surface coordinates. Without any, textures see the world's x and y.
    fn uv(&self, _point: DVec3, _hit: &Hit) -> Option<DVec2> {
        None
    }

    /// The textures that the shape's own parts carry at a hit; none if the object's applies.
    fn slots(&self, _point: DVec3, _hit: &Hit) -> SlotWeights {
        SlotWeights::new()
    }

    /// A plane that has the whole surface on or below it, and is as far below `point` as may be. Only flat and convex
    /// shapes know one. A flat shape's faces `towards` the second point.
    fn supporting_plane(&self, _point: DVec3, _towards: DVec3) -> Option<Plane> {
        None
    }

    /// The same surface in another frame, if it can be written there without a matrix. Only a
    /// translation is sure to keep its surface coordinates.
    fn moved(&self, _transform: &DAffine3) -> Option<Shape> {
        None
    }
}

/// Declares [`Shape`]. Large primitives sit behind an `Arc`, so a shape is cheap to clone.
macro_rules! shapes {
    (inline: $($small:ident),*; shared: $($large:ident),* $(,)?) => {
        /// Any primitive. It dereferences to [`Geometry`], and each one converts with `into`.
        #[derive(Clone, Debug)]
        pub enum Shape {
            $($small($small),)*
            $($large(Arc<$large>),)*
        }

        impl Shape {
            /// The name of its kind, for messages.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$small(_) => stringify!($small),)*
                    $(Self::$large(_) => stringify!($large),)*
                }
            }
        }

        impl std::ops::Deref for Shape {
            type Target = dyn Geometry;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$small(shape) => shape,)*
                    $(Self::$large(shape) => &**shape,)*
                }
            }
        }

        $(impl From<$small> for Shape {
            fn from(shape: $small) -> Self {
                Self::$small(shape)
            }
        })*

        $(impl From<$large> for Shape {
            fn from(shape: $large) -> Self {
                Self::$large(Arc::new(shape))
            }
        })*
    };
}

shapes! {
    inline: Sphere, Cuboid, Cone, Plane, Disc, Torus, Barrel, Paraboloid, Superellipsoid, Prism;
    shared: Quadric, Triangle, Mesh, Polygon, Polynomial, Blob, Lathe, Sor, SphereSweep,
        HeightField, Julia, Isosurface, Parametric, SampledSurface,
}
