//! Objects: which statements make one, and those that are made of other objects.

mod basic;
mod blob;
mod curved;
mod height_field;
mod implicit;
mod light;
mod literals;
mod mesh;
mod mesh2;
mod mesh_text;
mod model;
mod modifier;
mod patch;
mod query;
mod swept;
mod text;

pub use query::DeclaredObject;

use super::growth::Growth;
use super::keyword::Keyword::{self, *};
use super::parser::{Parser, Result};
use super::token::Token;
use super::value::declared;
use crate::scene::{self, Body, Csg, Flags, Lighting, Placed, extent};
use crate::shape::Shape;
use crate::source::{Span, limits};

/// Whether a keyword begins an object.
#[rustfmt::skip]
pub fn begins_object(keyword: Keyword) -> bool {
    matches!(
        keyword,
        Object | Union | Merge | Intersection | Difference | LightGroup | LightSource
            | Sphere | Box | Cylinder | Cone | Plane | Disc | Quadric | Triangle | SmoothTriangle | Polygon | Mesh | Mesh2
            | Torus | Blob | Poly | Polynomial | Cubic | Quartic | Lathe | Sor | Prism | SphereSweep | Superellipsoid
            | Ovus | Lemon | JuliaFractal | HeightField | BicubicPatch | Text | Isosurface | Parametric
    )
}

impl Parser<'_> {
    /// Reads an object statement or a bare object identifier, if one stands here.
    pub fn object(&mut self) -> Result<Option<scene::Object>> {
        match self.peek()? {
            Token::Keyword(keyword) if begins_object(keyword) => {
                self.skip();
                let start = self.span();
                // `object { }` only copies, so it adds no level.
                let levels = usize::from(keyword != Object);
                self.count_parts(Growth::LEAF);
                self.builder.object_growth.1 += levels;
                let object = self.braced(|parser| parser.object_body(keyword, start))?;
                self.builder.object_growth.1 -= levels;
                Ok(Some(object))
            }
            _ => self.object_identifier(),
        }
    }

    /// Reads an object that must be there.
    pub fn required_object(&mut self) -> Result<scene::Object> {
        self.object()?.ok_or_else(|| self.unexpected("an object"))
    }

    fn object_identifier(&mut self) -> Result<Option<scene::Object>> {
        let Some(declared) = declared!(self, Object)? else { return Ok(None) };
        self.count_parts(declared.growth);
        Ok(Some(declared.object.clone()))
    }

    fn count_parts(&mut self, parts: Growth) {
        let (whole, depth) = &mut self.builder.object_growth;
        whole.graft(parts, *depth);
    }

    /// Reads all the objects that stand here.
    fn objects(&mut self) -> Result<Vec<scene::Object>> {
        let mut objects = Vec::new();
        while let Some(mut object) = self.object()? {
            self.settle_texture(&mut object);
            objects.push(object);
            limits::check(
                self.span(),
                "objects in one block",
                objects.len(),
                super::limits::OBJECTS,
            )?;
        }
        objects.shrink_to_fit();
        Ok(objects)
    }

    fn object_body(&mut self, keyword: Keyword, start: Span) -> Result<scene::Object> {
        let mut object = match keyword {
            Object => self.required_object()?,
            Union | Merge | Intersection | Difference | LightGroup => self.group(keyword, start)?,
            LightSource => {
                let declared = self.object_identifier()?;
                self.light_source(declared, start)?
            }
            // Any shape's keyword serves as `object`.
            _ if let Some(declared) = self.object_identifier()? => declared,
            _ => self.shape(keyword, start)?,
        };
        let is_opaque_blob = |object: &scene::Object| {
            matches!(object.body, Body::Primitive(Shape::Blob(_)))
                && object.texture.as_ref().is_some_and(|texture| texture.value.is_opaque())
        };
        let was_opaque_blob = is_opaque_blob(&object);
        self.modifiers(&mut object)?;
        if was_opaque_blob && !is_opaque_blob(&object) {
            self.warn_at(
                start,
                "this blob was declared opaque, so in POV-Ray it keeps a dark shadow",
            );
        }
        if object.interior_texture.is_some()
            && object.parent_from_body.get().is_some()
            && matches!(object.body, Body::Primitive(Shape::Triangle(_)))
        {
            self.warn_at(start, "a moved triangle keeps its winding, where POV-Ray may show `interior_texture` on the other side");
        }
        Ok(object)
    }

    fn shape(&mut self, keyword: Keyword, start: Span) -> Result<scene::Object> {
        let shape: Shape = match keyword {
            Sphere => self.sphere()?.into(),
            Box => self.cuboid()?.into(),
            Cylinder | Cone => self.cone(keyword, start)?.into(),
            Plane => self.plane()?.into(),
            Disc => self.disc()?.into(),
            Quadric => {
                return Ok(extent::growing(scene::Object::primitive(self.quadric()?, start)));
            }
            Triangle | SmoothTriangle => return self.triangle(keyword == SmoothTriangle, start),
            Polygon => return self.polygon(start),
            Mesh | Mesh2 => return self.mesh(keyword, start).map(extent::growing),
            Isosurface | Parametric => return self.implicit_shape(keyword, start),
            _ => return self.curved_shape(keyword, start),
        };
        Ok(scene::Object::primitive(shape, start))
    }

    fn group(&mut self, keyword: Keyword, start: Span) -> Result<scene::Object> {
        let mut parts = self.objects()?;
        if keyword == Difference {
            parts.iter_mut().skip(1).for_each(|part| part.inverse ^= true);
        }
        let is_unseen =
            |part: &&scene::Object| part.flags.intersects(Flags::NO_IMAGE | Flags::NO_REFLECTION);
        if let Some(part) = parts.iter().find(is_unseen).filter(|_| keyword == Merge) {
            self.warn_at(
                part.span,
                "this part of a merge hides the others' surfaces even from rays that do not see it",
            );
        }
        let operation = match keyword {
            Merge => Csg::Merge,
            Intersection | Difference => Csg::Intersection,
            _ => Csg::Union,
        };
        let mut group = extent::growing(scene::Object::group(operation, parts, start));
        if operation != Csg::Union {
            group.extras_mut().is_whole = true;
        }
        if keyword == LightGroup {
            group.extras_mut().lighting = Some(Lighting::Group { global_lights: false });
        }
        Ok(group)
    }

    /// Adds an object that stands at the top level to the scene.
    pub fn place(&mut self, mut object: scene::Object) -> Result<()> {
        self.settle_texture(&mut object);
        if object.texture.is_none() {
            object.texture = Some(Placed::new(self.default_texture()));
            object.flags |= Flags::DEFAULT_TEXTURE;
        }
        // The original drops the bounds of shapes that are as quick to test as any bound.
        let is_simple =
            matches!(&object.body, Body::Primitive(shape) if shape.bounds().is_finite());
        if !object.extras().bounds.is_empty() && is_simple {
            object.extras_mut().bounds.clear();
        }
        self.builder.scene.objects.push(object);
        limits::check(
            self.span(),
            "objects",
            self.builder.scene.objects.len(),
            super::limits::OBJECTS,
        )
    }
}
