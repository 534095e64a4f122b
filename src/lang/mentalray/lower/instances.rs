//! The instance graph as a tree of shared objects.
//!
//! An element is built once for each distinct thing that it inherits, and its meshes once for each way in which its
//! materials shape them; an instance adds only a transform. The exception is an approximation that is measured in
//! pixels, which needs a mesh for each place.

use std::rc::Rc;
use std::sync::Arc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::super::database::{self, Element, Id, Instance, LightList, Reference, Sides};
use super::super::geometry::View;
use super::super::shaders::Stage;
use super::Result;
use super::materials::{LoweredMaterial, Materials};
use super::meshes::{MAX_FACES, Recipe, Tailor, depends_on_view};
use crate::math::largest_stretch;
use crate::scene::{Csg, Flags, Lighting, Object, Placed};
use crate::shape::{Mesh, Shape};
use crate::source::{Diagnostic, Sources};

/// What the instances above an element say about it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Heritage {
    materials: Option<Arc<[Reference]>>,
    overrides: bool,
    flags: database::Flags,
    lights: Option<Arc<LightList>>,
}

impl Heritage {
    fn through(&self, instance: &Instance) -> Self {
        let (materials, overrides) = match &instance.materials {
            Some(_) if !self.overrides => (&instance.materials, instance.overrides),
            _ => (&self.materials, self.overrides),
        };
        let lights = instance.lights.as_ref().or(self.lights.as_ref()).cloned();
        Self {
            materials: materials.clone(),
            overrides,
            flags: instance.flags.or(self.flags),
            lights,
        }
    }
}

/// Builds the objects of one scene.
pub struct Builder<'b, 's> {
    stage: &'s Stage<'s>,
    sources: &'b mut Sources,
    materials: &'b mut Materials<'s>,
    width_px: u32,
    built: FxHashMap<(Id, Heritage), Option<Object>>,
    meshes: FxHashMap<(Id, Recipe), Vec<Arc<Mesh>>>,
    /// How many meshes have been made for one place only.
    view_dependent: usize,
    /// How many more triangles subdivision may make.
    faces_left: usize,
}

impl<'b, 's> Builder<'b, 's> {
    /// A builder for a picture that is `width_px` wide.
    pub fn new(
        stage: &'s Stage<'s>,
        sources: &'b mut Sources,
        materials: &'b mut Materials<'s>,
        width_px: u32,
    ) -> Self {
        let (built, meshes) = Default::default();
        Self {
            stage,
            sources,
            materials,
            width_px,
            built,
            meshes,
            view_dependent: 0,
            faces_left: MAX_FACES,
        }
    }

    /// Everything below the root group, which the survey has found to be free of cycles.
    pub fn root(mut self, root: Reference) -> Result<Option<Object>> {
        self.element(root, Heritage::default(), &DAffine3::IDENTITY)
    }

    fn element(
        &mut self,
        name: Reference,
        heritage: Heritage,
        world_from_element: &DAffine3,
    ) -> Result<Option<Object>> {
        self.sources.tick(name.span)?;
        let element = self.stage.database.get(name.id);
        if let Some(Element::Instance(instance)) = element {
            let Some((item, parent_from_item)) = instance.shown(self.stage.options) else {
                return Ok(None);
            };
            let mut object = self.element(
                item,
                heritage.through(instance),
                &(*world_from_element * parent_from_item),
            )?;
            if let Some(object) = object.as_mut().filter(|_| parent_from_item != DAffine3::IDENTITY)
            {
                // No shader reads its texture's frame, so only the body need move.
                object.parent_from_body.transform(&parent_from_item);
            }
            return Ok(object);
        }
        let key = (name.id, heritage);
        if let Some(known) = self.built.get(&key) {
            return Ok(known.clone());
        }
        let view_dependent = self.view_dependent;
        let mut parts = Vec::new();
        match element {
            Some(Element::Group(members)) => {
                parts.reserve_exact(members.len());
                for &member in members {
                    parts.extend(self.element(member, key.1.clone(), world_from_element)?);
                }
            }
            Some(Element::Object(object)) => {
                parts = self.object(name.id, object, &key.1, world_from_element)?
            }
            _ => {}
        }
        let object = if parts.len() > 1 {
            Some(Object::group(Csg::Union, parts, name.span))
        } else {
            parts.pop()
        };
        if view_dependent == self.view_dependent {
            self.built.insert(key, object.clone());
        }
        Ok(object)
    }

    /// One mesh for each set of lights that the object's materials choose.
    fn object(
        &mut self,
        id: Id,
        object: &database::Object,
        heritage: &Heritage,
        world_from_object: &DAffine3,
    ) -> Result<Vec<Object>> {
        let flags = heritage.flags.or(object.flags);
        let lowered_materials = self.lowered_materials(
            object,
            heritage,
            [flags.reflection, flags.refraction].map(|mode| mode.receives != Some(false)),
        )?;
        let mut light_sets = Vec::new();
        let mut part_of = |lowered: &Rc<LoweredMaterial>| {
            let lights = self
                .materials
                .chosen_lights(lowered.lights.as_ref().or(heritage.lights.as_deref()));
            light_sets.iter().position(|known| *known == lights).unwrap_or_else(|| {
                light_sets.push(lights);
                light_sets.len() - 1
            })
        };
        let sides =
            flags.sides.filter(|&sides| sides != Sides::Both).unwrap_or(self.stage.options.sides);
        let key = (
            id,
            Recipe::new(
                lowered_materials.iter().map(|lowered| (&**lowered, part_of(lowered))),
                sides,
            ),
        );

        let meshes = match self.meshes.get(&key) {
            Some(meshes) => meshes.clone(),
            None => {
                let (view, options) = (self.view(world_from_object), self.stage.options);
                let (sources, faces_left) = (&mut *self.sources, &mut self.faces_left);
                let meshes = Tailor {
                    object,
                    options,
                    lowered_materials: &lowered_materials,
                    recipe: &key.1,
                    view,
                    sources,
                    faces_left,
                }
                .meshes()?;
                match depends_on_view(object, options, &key.1) {
                    true => self.view_dependent += 1,
                    false => drop(self.meshes.insert(key, meshes.clone())),
                }
                meshes
            }
        };
        let parts =
            meshes.into_iter().zip(light_sets).filter(|(mesh, _)| !mesh.data.faces.is_empty());
        let textured = |(mesh, lights): (Arc<Mesh>, Option<Vec<u32>>)| {
            let mut part = Object::primitive(Shape::Mesh(mesh), object.span);
            part.flags = scene_flags(flags);
            if flags.caustic.casts != Some(false)
                && lowered_materials.iter().any(|lowered| lowered.makes_caustics)
            {
                part.flags |=
                    Flags::PHOTON_TARGET | Flags::PHOTON_REFLECTION | Flags::PHOTON_REFRACTION;
            }
            part.texture = Some(Placed::new(lowered_materials[0].texture.clone()));
            if lowered_materials.len() > 1 {
                part.extras_mut().palette =
                    lowered_materials.iter().map(|lowered| lowered.texture.clone()).collect();
            }
            if let Some(lights) = lights {
                part.extras_mut().lighting = Some(Lighting::Only(lights));
            }
            part
        };
        Ok(parts.map(textured).collect())
    }

    /// The material for each tag that a face may have; only one if they are all the same.
    fn lowered_materials(
        &mut self,
        object: &database::Object,
        heritage: &Heritage,
        sends: [bool; 2],
    ) -> Result<Vec<Rc<LoweredMaterial>>> {
        let inherited = heritage.materials.as_deref().unwrap_or_default();
        let mut names: Vec<Option<Reference>> = inherited.iter().copied().map(Some).collect();
        if !object.tagged || names.is_empty() {
            names = vec![inherited.first().copied()];
            if !heritage.overrides {
                names.extend(object.materials.iter().copied().map(Some));
            }
        }
        if object.tags().all(|tag| tag != 0) && !object.tagged && names.len() > 1 {
            names[0] = names[1];
        }
        if names.contains(&None) && object.tags().next().is_some() {
            let warning =
                Diagnostic::warning(object.span, "faces without a material are drawn grey");
            self.sources
                .warn(warning.hint("name one in the polygons, or in an instance above them"));
        }
        if names.iter().all(|name| *name == names[0]) {
            names.truncate(1);
        }
        names.into_iter().map(|name| self.materials.lowered(self.sources, name, sends)).collect()
    }

    fn view(&self, world_from_object: &DAffine3) -> View {
        let (camera, object_from_camera) =
            (self.stage.camera, world_from_object.inverse() * self.stage.world_from_camera);
        let diagonal = std::f64::consts::SQRT_2 * camera.aperture / f64::from(self.width_px);
        let (diagonal_at_eye, diagonal_slope) = match camera.focal {
            Some(focal) => (0.0, diagonal / focal),
            None => (diagonal * largest_stretch(&object_from_camera.matrix3), 0.0),
        };
        View { eye: object_from_camera.translation, diagonal_at_eye, diagonal_slope }
    }
}

/// An object takes no part in a kind of ray unless a flag says so.
fn scene_flags(flags: database::Flags) -> Flags {
    let mut scene = Flags::empty();
    scene.set(Flags::NO_IMAGE, flags.visible != Some(true));
    scene.set(Flags::NO_SHADOW, flags.shadow.casts != Some(true));
    scene.set(Flags::UNSHADOWED, flags.shadow.receives == Some(false));
    scene.set(Flags::NO_REFLECTION, flags.reflection.casts != Some(true));
    scene.set(Flags::NO_INDIRECT, flags.indirect.casts != Some(true));
    scene
}
