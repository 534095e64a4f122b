//! Materials, each lowered once for each way in which it is used.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::super::database::{Call, Element, Id, LightList, Material, Reference, Shader, Value};
use super::super::shaders::{Displacer, Stage};
use super::Result;
use crate::scene::Texture;
use crate::source::{Sources, Span};

/// A material, ready to be put on a mesh.
pub struct LoweredMaterial {
    pub texture: Arc<Texture>,
    pub lights: Option<LightList>,
    pub texture_space: Option<usize>,
    /// It reflects or transmits, and has a `photon` shader.
    pub makes_caustics: bool,
    /// The material's name, and its displacement.
    pub displacer: Option<(Id, Displacer)>,
}

/// The materials of one scene, and what any of them does.
pub struct Materials<'s> {
    stage: &'s Stage<'s>,
    /// The instances on the path to each of the scene's lights.
    light_paths: Vec<&'s [Id]>,
    lowered_materials: FxHashMap<(Option<Reference>, [bool; 2]), Rc<LoweredMaterial>>,
    pub reflect: bool,
    pub transmit: bool,
    pub blur: bool,
    pub caustics: bool,
}

impl<'s> Materials<'s> {
    /// None lowered yet.
    pub fn new(stage: &'s Stage<'s>, light_paths: Vec<&'s [Id]>) -> Self {
        Self {
            stage,
            light_paths,
            lowered_materials: FxHashMap::default(),
            reflect: false,
            transmit: false,
            blur: false,
            caustics: false,
        }
    }

    /// A material, or grey, for an object that may or may not send reflected and refracted rays.
    pub fn lowered(
        &mut self,
        sources: &mut Sources,
        name: Option<Reference>,
        sends: [bool; 2],
    ) -> Result<Rc<LoweredMaterial>> {
        if let Some(lowered) = self.lowered_materials.get(&(name, sends)) {
            return Ok(lowered.clone());
        }
        let only = |shader| Cow::Owned(Material { surface: vec![shader], ..Material::default() });
        let material = match name.map(|name| (name, self.stage.database.get(name.id))) {
            Some((_, Some(Element::Material(material)))) => Cow::Borrowed(&**material),
            Some((name, Some(Element::Shader(_)))) => only(Shader::Named(name)),
            Some((name, _)) => return Err(self.stage.database.mismatch(name, "a material")),
            None => {
                let parameters = vec![(
                    "diffuse".to_owned(),
                    Value::Numbers(vec![0.5 * self.stage.light_scale]),
                )];
                only(Shader::Inline(Arc::new(Call {
                    shader: "mib_illum_lambert".to_owned(),
                    parameters,
                    span: Span::NONE,
                })))
            }
        };
        let finish = self.stage.finish(sources, &material, sends)?;
        self.reflect |= finish.reflects;
        self.transmit |= finish.transmits;
        self.blur |= finish.blurs;
        let makes_caustics = material.has_photon_shader && (finish.reflects || finish.transmits);
        self.caustics |= makes_caustics;
        let lowered = Rc::new(LoweredMaterial {
            makes_caustics,
            texture: Arc::new(Texture::Shader(finish.shader)),
            lights: finish.lights,
            texture_space: finish.texture_space,
            displacer: name.map(|name| name.id).zip(self.stage.displacer(sources, &material)?),
        });
        self.lowered_materials.insert((name, sends), lowered.clone());
        Ok(lowered)
    }

    /// The indices of the scene's lights that a list chooses; `None` for all.
    pub fn chosen_lights(&self, list: Option<&LightList>) -> Option<Vec<u32>> {
        let list = list?;
        let named: Vec<Id> =
            list.names.iter().filter_map(|name| self.stage.database.find(name)).collect();
        let is_chosen = |&index: &u32| {
            self.light_paths[index as usize].iter().any(|id| named.contains(id)) != list.exclusive
        };
        let chosen: Vec<u32> = (0..self.light_paths.len() as u32).filter(is_chosen).collect();
        (chosen.len() < self.light_paths.len()).then_some(chosen)
    }
}
