//! An object's groups as meshes: surfaces are tessellated, displaced faces subdivided, and all joined.

use std::rc::Rc;
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::super::database::{Group, Id, Object, Options, Sides};
use super::super::geometry::{
    Approximation, Face, SurfacePoint, Triangles, Vertices, View, displace,
};
use super::Result;
use super::materials::LoweredMaterial;
use crate::shape::{Mesh, MeshData, NO_INDEX};
use crate::source::{Diagnostic, Sources, Span};

/// The triangles that surfaces and displacement may add to one scene.
pub const MAX_FACES: usize = 12_000_000;

/// All that materials and flags contribute to the shape of an object's meshes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Recipe {
    /// For each material: the mesh that its faces go to, and its name if it displaces.
    slots: Vec<(usize, Option<Id>)>,
    /// The texture space that each material reads.
    spaces: Vec<Option<usize>>,
    sides: Sides,
}

impl Recipe {
    /// The recipe for some materials, each with the number of its mesh.
    pub fn new<'c>(
        lowered_materials: impl Iterator<Item = (&'c LoweredMaterial, usize)>,
        sides: Sides,
    ) -> Self {
        let entry = |(lowered, part): (&LoweredMaterial, usize)| {
            ((part, lowered.displacer.as_ref().map(|(id, _)| *id)), lowered.texture_space)
        };
        let (slots, spaces) = lowered_materials.map(entry).unzip();
        Self { slots, spaces, sides }
    }

    /// The material of a face. A label beyond the list takes the first.
    fn slot(&self, tag: u32) -> usize {
        if (tag as usize) < self.slots.len() { tag as usize } else { 0 }
    }

    fn displaces(&self, face: &Face) -> bool {
        self.slots[self.slot(face.tag)].1.is_some()
    }
}

impl Object {
    /// The tag of every face and surface.
    pub(super) fn tags(&self) -> impl Iterator<Item = u32> {
        self.groups.iter().flat_map(|group| {
            group
                .polygons
                .faces
                .iter()
                .map(|face| face.tag)
                .chain(group.surfaces.iter().map(|surface| surface.form.tag))
        })
    }
}

/// Whether the meshes depend on where the object is in the picture.
pub fn depends_on_view(object: &Object, options: &Options, recipe: &Recipe) -> bool {
    let displaces = recipe.slots.iter().any(|(_, displacer)| displacer.is_some());
    let moved = |own: Approximation| {
        displaces && options.displace_approximation.unwrap_or(own).depends_on_view()
    };
    object.groups.iter().any(|group| {
        moved(Approximation::NONE)
            || group.approximations.iter().any(|&(_, own)| moved(own))
            || group.surfaces.iter().any(|surface| {
                moved(surface.displace_approximation)
                    || options
                        .surface_approximation
                        .unwrap_or(surface.approximation)
                        .depends_on_view()
            })
    })
}

/// Cuts one object's meshes to a recipe.
pub struct Tailor<'t> {
    pub object: &'t Object,
    pub options: &'t Options,
    pub lowered_materials: &'t [Rc<LoweredMaterial>],
    pub recipe: &'t Recipe,
    pub view: View,
    pub sources: &'t mut Sources,
    pub faces_left: &'t mut usize,
}

impl Tailor<'_> {
    /// The meshes that the recipe numbers.
    pub fn meshes(mut self) -> Result<Vec<Arc<Mesh>>> {
        let count = self.recipe.slots.iter().map(|(part, _)| part + 1).max().unwrap_or_default();
        let one_sided = self.recipe.sides != Sides::Both;
        let mut parts = vec![MeshData { one_sided, ..MeshData::default() }; count];
        for group in self.object.groups.iter() {
            self.add(
                &mut parts,
                &group.polygons,
                |face| approximation_of(group, face),
                group.span,
            )?;
            for surface in &group.surfaces {
                let approximation =
                    self.options.surface_approximation.unwrap_or(surface.approximation);
                let mesh = surface
                    .form
                    .tessellate(&approximation, &self.view, *self.faces_left)
                    .ok_or_else(|| {
                        Diagnostic::error(
                            surface.span,
                            format!("the scene's surfaces need more than {MAX_FACES} triangles"),
                        )
                    })?;
                *self.faces_left -= mesh.faces.len();
                self.add(&mut parts, &mesh, |_| &surface.displace_approximation, surface.span)?;
            }
        }
        Ok(parts.into_iter().map(|data| Mesh::shared(data, &self.sources.cache)).collect())
    }

    /// Adds triangles, and displaces those whose material says so. `approximation` takes a face's index.
    fn add<'a>(
        &mut self,
        parts: &mut [MeshData],
        mesh: &Triangles,
        approximation: impl Fn(usize) -> &'a Approximation,
        span: Span,
    ) -> Result<()> {
        self.sources.tick(span)?;
        let (recipe, lowered_materials, options) =
            (self.recipe, self.lowered_materials, self.options);
        self.append(
            parts,
            &mesh.vertices,
            mesh.faces.iter().filter(|face| !recipe.displaces(face)),
            span,
        );

        let moving = mesh.faces.iter().enumerate().filter(|(_, face)| recipe.displaces(face));
        let chosen = |index: usize| {
            options.displace_approximation.as_ref().unwrap_or_else(|| approximation(index))
        };
        let moving: Vec<_> = moving.map(|(index, &face)| (face, chosen(index))).collect();
        if moving.is_empty() {
            return Ok(());
        }
        let bound = if self.object.max_displace > 0.0 {
            self.object.max_displace
        } else {
            f64::from(f32::MAX)
        };
        let mut height = |tag: u32, point: &SurfacePoint| {
            let displacer = lowered_materials[recipe.slot(tag)].displacer.as_ref();
            displacer.map_or(0.0, |(_, displacer)| displacer.height(point).clamp(-bound, bound))
        };
        let moved = displace(
            &mesh.vertices,
            &moving,
            &self.view,
            moving.len() + *self.faces_left,
            &mut height,
        );
        *self.faces_left = self.faces_left.saturating_sub(moved.mesh.faces.len());
        if moved.coarse {
            let message =
                format!("displacement is coarser than asked, to stay within {MAX_FACES} triangles");
            self.sources.warn(Diagnostic::warning(span, message));
        }
        if moved.turned_over {
            let warning = Diagnostic::warning(
                span,
                "orientation of triangles inconsistent: the displaced surface is dropped",
            );
            self.sources
                .warn(warning.hint(
                    "it has turned over, or its polygons wind clockwise about their normals",
                ));
        } else {
            self.append(parts, &moved.mesh.vertices, moved.mesh.faces.iter(), span);
        }
        Ok(())
    }

    /// Copies faces into their meshes, with the vertices that they use.
    fn append<'f>(
        &mut self,
        parts: &mut [MeshData],
        vertices: &Vertices,
        faces: impl Iterator<Item = &'f Face>,
        span: Span,
    ) {
        let recipe = self.recipe;
        let is_mapped = recipe.spaces.iter().any(Option::is_some) || !vertices.spaces.is_empty();
        // For each vertex, its last copy and the mesh and texture space which that was made for.
        let mut copies = vec![(NO_INDEX, 0, 0); vertices.positions.len()];
        for face in faces {
            let slot = recipe.slot(face.tag);
            let (part, space) = (recipe.slots[slot].0, recipe.spaces[slot].unwrap_or_default());
            let data = &mut parts[part];
            // Meshes take the clockwise side for the front, which is the one that a one-sided mesh shows.
            let [a, b, c] = face.corners;
            let corners =
                if recipe.sides == Sides::Back { [a, b, c] } else { [a, c, b] }.map(|vertex| {
                    let copy = &mut copies[vertex as usize];
                    if copy.0 == NO_INDEX || (copy.1, copy.2) != (part as u32, space as u32) {
                        *copy = (data.positions.len() as u32, part as u32, space as u32);
                        data.positions.push(vertices.positions[vertex as usize].as_vec3());
                        if let Some(normal) = vertices.normal(vertex) {
                            data.normals.values.resize(copy.0 as usize, Vec3::ZERO);
                            data.normals.values.push(normal.as_vec3());
                        }
                        if is_mapped {
                            data.uvs.values.resize(copy.0 as usize, Vec2::ZERO);
                            data.uvs
                                .values
                                .push(vertices.coordinates(space, vertex).truncate().as_vec2());
                        }
                    }
                    copy.0
                });
            if face.corners.iter().all(|&vertex| vertices.normal(vertex).is_some()) {
                data.normals.faces.resize(data.faces.len(), [NO_INDEX; 3]);
                data.normals.faces.push(corners);
            }
            data.faces.push(corners);
            data.slots.extend((recipe.slots.len() > 1).then_some([slot as u32; 3]));
            data.labels.extend(self.object.tagged.then_some(face.tag));
        }
        for data in parts {
            if !data.uvs.values.is_empty() {
                data.uvs.values.resize(data.positions.len(), Vec2::ZERO);
            }
            if data.normals.faces.is_empty() {
                data.normals.values.clear();
            }
        }
        let read = recipe.spaces.iter().flatten().filter_map(|&space| vertices.spaces.get(space));
        if read.flatten().any(|coordinates| coordinates.z != 0.0) {
            self.sources.warn(Diagnostic::warning(
                span,
                "surface shaders see only the first two texture coordinates",
            ));
        }
    }
}

/// The first approximation that follows a group's face.
fn approximation_of(group: &Group, face: usize) -> &Approximation {
    let next = group.approximations.partition_point(|&(faces_before, _)| faces_before <= face);
    group.approximations.get(next).map_or(&Approximation::NONE, |(_, approximation)| approximation)
}
