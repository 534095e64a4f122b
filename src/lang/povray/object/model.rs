//! `mesh { obj "FILE" }`, and likewise `ply` and `stl`. POV-Ray has none of these.

use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use crate::lang::povray::keyword::Keyword;
use crate::lang::povray::parser::{Parser, Result};
use crate::lang::povray::token::Token;
use crate::lang::povray::value::Value;
use crate::model::{Format, Material, Model, read_library};
use crate::pattern::image::{ImageMap, Interpolation};
use crate::pattern::raster::Raster;
use crate::picture::Transfer;
use crate::scene::material::pattern::Kind;
use crate::scene::material::pigment::{Paint, Patterned};
use crate::scene::material::warp::Warp;
use crate::scene::{Body, Object, Pattern, Pigment, Rgbft, Texture, extent};
use crate::shape::{Mesh, MeshData, NO_INDEX, Shape};
use crate::source::{Diagnostic, Span};

/// Which textures of the palette a model's faces get.
#[derive(Clone, PartialEq)]
enum Colouring {
    /// A slot for each material.
    ByMaterial(Vec<u32>),
    /// The first, which holds the colours of the vertices.
    ByVertex,
}

/// A model and what the scene says of it.
struct ModelBlock<'a> {
    model: &'a Arc<Model>,
    path: &'a Path,
    span: Span,
    /// Textures for materials, by name.
    named: FxHashMap<String, Arc<Texture>>,
    /// The texture whose pigment the file's colours replace, unless the scene states one.
    base: Option<Texture>,
}

impl Parser<'_> {
    /// Takes the word for a kind of model file, if one stands here. These are not keywords, so a scene may declare
    /// them.
    pub(super) fn model_format(&mut self) -> Result<Option<Format>> {
        let (Token::Name(symbol), Value::Unset) = (self.peek()?, &self.named.value) else {
            return Ok(None);
        };
        let format = match self.names.spelling(symbol) {
            "obj" => Format::Obj,
            "ply" => Format::Ply,
            "stl" => Format::Stl,
            _ => return Ok(None),
        };
        Ok(Some(self.taken(format)))
    }

    /// Reads the rest of such a mesh, with its modifiers, since they decide what becomes of the file's colours.
    pub(super) fn model(&mut self, format: Format, start: Span) -> Result<Object> {
        let extension = format!(".{}", self.text_at(self.span()));
        let (name, span) = (self.file_name()?, self.span());
        let path = self.sources.locate(&name, &[&extension], span)?;
        let model = Model::read(self.sources, &path, format, span)?;
        if model.is_empty() {
            return Err(Diagnostic::error(span, format!("the model `{name}` has no faces")));
        }
        let (mut options, mut named) = (MeshData::default(), FxHashMap::default());
        while self.after_mesh_options(&mut options)? == Some(Keyword::TextureList) {
            self.after(|parser| parser.braced(|parser| parser.named_textures(&model, &mut named)))?;
        }

        // The modifiers need only the box of the mesh.
        let mut object = Object::primitive(Mesh::new(MeshData::default()), start);
        object.nominal_bounds = Some(Box::new(model.bounds));
        if model.origin != DVec3::ZERO {
            extent::transform(&mut object, &DAffine3::from_translation(model.origin));
        }
        let mut states_colour = false;
        loop {
            states_colour |= matches!(
                self.peek_keyword()?,
                Some(Keyword::Pigment | Keyword::Texture | Keyword::Material)
            );
            if !self.modifier(&mut object)? {
                break;
            }
        }

        let base = (!states_colour).then(|| self.texture_in_body_frame(&object));
        let (colouring, palette) =
            self.model_palette(&ModelBlock { model: &model, path: &path, span, named, base })?;
        let inside_direction = options.inside_direction;
        let mesh =
            self.sources.cache.derived(&model, (colouring.clone(), inside_direction), || {
                let data = match &colouring {
                    Colouring::ByMaterial(slots) => model.mesh_data(slots),
                    Colouring::ByVertex => model.coloured_mesh_data(),
                };
                Mesh::new(MeshData { inside_direction, is_reversible: true, ..data })
            });
        object.body = Body::Primitive(Shape::Mesh(mesh));
        object.extras_mut().palette = palette;
        Ok(object)
    }

    /// Reads pairs of a material's name and its `texture { }`.
    fn named_textures(
        &mut self,
        model: &Model,
        named: &mut FxHashMap<String, Arc<Texture>>,
    ) -> Result<()> {
        while !self.at_block_end()? {
            let (name, span) = (self.string()?, self.span());
            let known = model.materials.iter().map(|material| &*material.text);
            if !known.clone().any(|known| known == &*name) {
                self.sources.warn(
                    Diagnostic::warning(span, format!("the model has no material `{name}`"))
                        .suggest(&name, known),
                );
            }
            self.comma()?;
            named.insert(name.to_string(), self.then_comma(Self::layered_textures)?);
        }
        Ok(())
    }

    /// The object's texture, or the default one, as its palette would hold it.
    fn texture_in_body_frame(&self, object: &Object) -> Texture {
        let Some(placed) = &object.texture else { return Texture::clone(&self.default_texture()) };
        let mut texture = Texture::clone(&placed.value);
        texture.transform(
            &(object.parent_from_body.matrix().inverse() * placed.parent_from_value.matrix()),
        );
        texture
    }

    fn model_palette(&mut self, block: &ModelBlock) -> Result<(Colouring, Vec<Arc<Texture>>)> {
        let &ModelBlock { model, path, span, ref named, ref base } = block;
        let mut materials = FxHashMap::default();
        for library in
            model.libraries.iter().filter(|_| base.is_some() && !model.materials.is_empty())
        {
            let defined = read_library(self.sources, &library.text, path, span)?;
            materials.extend(defined.into_iter().map(|material| (material.name.clone(), material)));
        }
        // Vertex colours take the place of the uvs, so they give way to anything that may need those.
        let may_need_uvs =
            !named.is_empty() || materials.values().any(|material| material.image.is_some());
        if let Some(base) = base.as_ref().filter(|_| model.has_colours() && !may_need_uvs) {
            let working = self.working_transfer().unwrap_or(Transfer::Srgb);
            let decode = |level: f32| Transfer::Srgb.convert(working, level.into()) as f32;
            let raster = self.sources.cache.derived(model, working, || model.colour_raster(decode));
            return Ok((Colouring::ByVertex, vec![with_pigment(base, uv_mapped(raster))]));
        }

        let (mut slots, mut palette) = (Vec::new(), Vec::new());
        for name in model.materials.iter().map(|material| &material.text) {
            let texture = match (named.get(name), base, materials.get(name)) {
                (Some(texture), ..) => Some(texture.clone()),
                (None, Some(base), Some(material)) => {
                    self.diffuse_pigment(material, span)?.map(|pigment| with_pigment(base, pigment))
                }
                (None, Some(_), None) => {
                    self.warn_at(span, "the model uses a material that is not defined; those faces get the object's texture");
                    None
                }
                (None, None, _) => None,
            };
            slots.push(if texture.is_some() { palette.len() as u32 } else { NO_INDEX });
            palette.extend(texture);
        }
        Ok((Colouring::ByMaterial(slots), palette))
    }

    fn diffuse_pigment(&mut self, material: &Material, span: Span) -> Result<Option<Pigment>> {
        if let Some((name, folder)) = &material.image {
            // Exporters often write the whole path on their own machine.
            let file_name = name.rsplit(['/', '\\']).next().unwrap_or(name);
            match self.sources.find(&[name, file_name], Some(folder)) {
                Some(path) => return Ok(Some(uv_mapped(self.colour_raster(path, span)?))),
                None => self.warn_at(span, format!("cannot find the model's image `{name}`")),
            }
        }
        Ok(material
            .diffuse
            .map(|rgb| Rgbft { rgb, filter: 0.0, transmit: 1.0 - material.opacity }.into()))
    }
}

fn uv_mapped(raster: Arc<Raster>) -> Pigment {
    let mut pattern = Pattern::new(Kind::Blank);
    pattern.warps.push(Warp::Uv);
    let image = ImageMap { interpolation: Interpolation::Bilinear, ..ImageMap::new(raster) };
    Patterned { pattern, paint: Paint::Image(image) }.into()
}

/// The top layer of `base`, with another pigment.
fn with_pigment(base: &Texture, pigment: Pigment) -> Arc<Texture> {
    let top = if let Texture::Layers(layers) = base { layers.last().cloned() } else { None };
    Arc::new(Texture::Layers(vec![crate::scene::Layer { pigment, ..top.unwrap_or_default() }]))
}
