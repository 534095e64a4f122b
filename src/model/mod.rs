//! Models: triangles from OBJ, PLY and STL files, for any front end.
//!
//! A [`Model`] holds what its file says and nothing of the scene, so it is kept from frame to frame. A front end says
//! which textures the materials get, and so makes a mesh of it.

mod builder;
mod colours;
mod materials;
mod obj;
mod ply;
mod stl;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec4};

pub use builder::{Builder, Corner};
pub use materials::{Material, read_library};

use crate::math::Bounds;
use crate::shape::{Indexed, MeshData, NO_INDEX};
use crate::source::{Diagnostic, Sources, Span, Text};

/// A kind of model file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// Wavefront OBJ.
    Obj,
    /// Stanford's polygon format, as text or binary.
    Ply,
    /// STL, as text or binary.
    Stl,
}

/// How an OBJ file is understood.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Standard,
    /// Only positions, faces and materials count, and each vertex takes the normal with its own number.
    Polyray,
}

/// The triangles of a file, which run anticlockwise there.
#[derive(Debug, Default)]
pub struct Model {
    /// The slots number the `materials`.
    data: MeshData,
    /// What the positions are relative to, so that those far from the file's origin keep their digits.
    pub origin: DVec3,
    /// Round the faces, relative to that.
    pub bounds: Bounds,
    /// Red, green and blue in sRGB, and alpha; for all faces or none.
    colours: Indexed<Vec4>,
    /// The names of the materials, each with the line that first uses it.
    pub materials: Vec<Remark>,
    /// The files that define them.
    pub libraries: Vec<Remark>,
    /// What was left out.
    pub warnings: Vec<Remark>,
}

/// A name or a message, with the bytes of the file that it belongs to, if that is text.
#[derive(Debug)]
pub struct Remark {
    pub text: String,
    pub bytes: Option<Range<usize>>,
}

impl Remark {
    /// Its place in `text`.
    pub fn span(&self, text: &Text) -> Option<Span> {
        Some(Span::new(text.file, self.bytes.clone()?))
    }
}

impl From<&str> for Remark {
    fn from(text: &str) -> Remark {
        Remark { text: text.to_owned(), bytes: None }
    }
}

impl Model {
    /// Reads the file at `path`, which the scene names at `span`, and gives its warnings.
    pub fn read(
        sources: &mut Sources,
        path: &Path,
        format: Format,
        span: Span,
    ) -> Result<Arc<Model>, Diagnostic> {
        let decode = match format {
            Format::Obj => {
                let text = sources.load(path, span)?;
                return Model::of_obj(sources, &text, Dialect::Standard, span);
            }
            Format::Ply => ply::decode,
            Format::Stl => stl::decode,
        };
        let bytes = sources.read_as(path, span, |bytes| Ok(bytes.into_boxed_slice()))?;
        let model = sources.cache.try_derived(&bytes, format, || decode(&bytes));
        let model = model.map_err(|why| {
            Diagnostic::error(span, format!("cannot read the model `{}`: {why}", path.display()))
        })?;
        for warning in &model.warnings {
            sources.warn(Diagnostic::warning(span, &warning.text));
        }
        Ok(model)
    }

    /// Likewise, for an OBJ file that is loaded.
    pub fn of_obj(
        sources: &mut Sources,
        text: &Text,
        dialect: Dialect,
        span: Span,
    ) -> Result<Arc<Model>, Diagnostic> {
        Model::of_text(sources, text, dialect, span, || obj::decode(&text.content, dialect))
    }

    /// Likewise, for any text. What `decode` gives must depend only on that and on the `form`.
    pub fn of_text(
        sources: &mut Sources,
        text: &Text,
        form: impl PartialEq + Send + Sync + 'static,
        span: Span,
        decode: impl FnOnce() -> Result<Model, Remark>,
    ) -> Result<Arc<Model>, Diagnostic> {
        let placed = |remark: &Remark| match remark.span(text) {
            Some(line) => Diagnostic::error(line, &remark.text).via(span, "read from"),
            None => Diagnostic::error(span, &remark.text),
        };
        let model = sources
            .cache
            .try_derived(&text.content, form, decode)
            .map_err(|fault| placed(&fault))?;
        model.warnings.iter().for_each(|warning| sources.warn(placed(warning)));
        Ok(model)
    }

    pub fn is_empty(&self) -> bool {
        self.data.faces.is_empty()
    }

    pub fn has_uvs(&self) -> bool {
        !self.data.uvs.values.is_empty()
    }

    /// The data of a mesh whose palette has each material's texture at one of `slots`, or else lacks it.
    pub fn mesh_data(&self, slots: &[u32]) -> MeshData {
        let mut data = self.data.clone();
        if slots.iter().all(|&slot| slot == NO_INDEX) {
            data.slots = Vec::new();
        }
        for slot in data.slots.as_flattened_mut() {
            *slot = slots.get(*slot as usize).copied().unwrap_or(NO_INDEX);
        }
        data
    }
}
