//! `bicubic_patch`, which becomes a mesh.

use glam::{DVec2, DVec3};

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::math::Bounds;
use crate::scene::{Body, Object};
use crate::shape::{BicubicPatch, Mesh, MeshData, Shape};
use crate::source::Span;

/// The most halvings of either side. Two million triangles are far finer than any picture.
const MAX_HALVINGS: i32 = 10;

impl Parser<'_> {
    pub(super) fn bicubic_patch(&mut self, start: Span) -> Result<Object> {
        let mut patch = BicubicPatch {
            points: [[DVec3::ZERO; 4]; 4],
            uvs: [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y],
            halvings: [0; 2],
            flatness: 0.0,
        };
        let mut typed = false;
        loop {
            match self.peek_keyword()? {
                // The types differ only in how POV-Ray keeps its triangles.
                Some(Keyword::Type) => typed = self.after(Self::float).map(|_| true)?,
                Some(Keyword::Flatness) => patch.flatness = self.after(Self::float)?,
                Some(Keyword::USteps) => patch.halvings[0] = self.after(Self::patch_halvings)?,
                Some(Keyword::VSteps) => patch.halvings[1] = self.after(Self::patch_halvings)?,
                Some(Keyword::UvVectors) => {
                    self.skip();
                    for uv in &mut patch.uvs {
                        *uv = self.then_comma(Self::vector2)?;
                    }
                }
                _ => break,
            }
            self.comma()?;
        }
        if !typed {
            return Err(self
                .error_since(start, "a bicubic patch needs a `type`")
                .hint("write `type 1` before its points"));
        }
        for point in patch.points.as_flattened_mut() {
            *point = self.then_comma(Self::vector)?;
        }

        // Flatness is measured in the world, so the triangles wait for the transformations.
        let mut object = Object::primitive(Mesh::new(MeshData::default()), start);
        object.nominal_bounds =
            Some(Box::new(Bounds::of_points(patch.points.into_iter().flatten())));
        self.modifiers(&mut object)?;
        if !std::mem::take(&mut object.extras_mut().clips).is_empty() {
            self.warn_at(start, "as in POV-Ray, a bicubic patch ignores its own `clipped_by`");
        }
        let data = patch.mesh(&object.parent_from_body.matrix());
        object.body = Body::Primitive(Shape::Mesh(Mesh::shared(data, &self.sources.cache)));
        Ok(object)
    }

    fn patch_halvings(&mut self) -> Result<u32> {
        let steps = self.int()?;
        if steps > MAX_HALVINGS {
            self.warn_at(self.span(), format!("a patch is halved {MAX_HALVINGS} times at most"));
        }
        Ok(steps.clamp(0, MAX_HALVINGS) as u32)
    }
}
