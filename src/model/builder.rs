//! From a file's vertices and polygons to a model's triangles.

use std::ops::Range;

use earcut::Earcut;
use glam::{DVec3, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::{Model, Remark};
use crate::math::Bounds;
use crate::shape::{Indexed, NO_INDEX};

/// A model whose centre is this many times its size away from the origin is stored relative to that centre.
const FAR_SIZES: f64 = 16.0;

/// Indices into a builder's lists. All but the position may be [`NO_INDEX`].
#[derive(Clone, Copy)]
pub struct Corner {
    pub position: u32,
    pub normal: u32,
    pub uv: u32,
    pub colour: u32,
}

impl Corner {
    /// A corner that has only a position.
    pub fn at(position: u32) -> Corner {
        Corner { position, normal: NO_INDEX, uv: NO_INDEX, colour: NO_INDEX }
    }
}

/// A model so far. The caller fills the lists, and checks the indices of the corners that it adds.
#[derive(Default)]
pub struct Builder {
    pub positions: Vec<DVec3>,
    /// Unit vectors, or zero for none.
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colours: Vec<Vec4>,
    model: Model,
    material_numbers: FxHashMap<String, u32>,
    triangulator: Earcut<f64>,
    /// The triangles of the last polygon, as numbers of its corners.
    triangles: Vec<u32>,
}

impl Builder {
    /// The number of a material, which is named in `line`.
    pub fn material(&mut self, name: &str, line: Range<usize>) -> u32 {
        let materials = &mut self.model.materials;
        *self.material_numbers.entry(name.to_owned()).or_insert_with(|| {
            materials.push(Remark { text: name.to_owned(), bytes: Some(line) });
            materials.len() as u32 - 1
        })
    }

    pub(super) fn material_count(&self) -> usize {
        self.model.materials.len()
    }

    pub(super) fn add_library(&mut self, library: Remark) {
        self.model.libraries.push(library);
    }

    /// Notes something that is left out, the first time.
    pub fn warn(&mut self, message: &str, line: Option<Range<usize>>) {
        if self.model.warnings.iter().all(|known| known.text != message) {
            self.model.warnings.push(Remark { text: message.to_owned(), bytes: line });
        }
    }

    /// Adds a polygon, which may be concave. Its `material` may be [`NO_INDEX`].
    pub fn add_polygon(&mut self, corners: &[Corner], material: u32) {
        let points = corners.iter().map(|corner| self.positions[corner.position as usize]);
        if !points.clone().all(|point| point.as_vec3().is_finite()) {
            return self.warn("faces whose corners are not finite numbers are left out", None);
        }
        match *corners {
            [] | [_] | [_, _] => {
                return self.warn("faces of fewer than three corners are left out", None);
            }
            [a, b, c] => return self.add_triangle([a, b, c], material),
            _ => {}
        }
        // Newell's normal.
        let normal: DVec3 =
            points.clone().zip(points.clone().cycle().skip(1)).map(|(a, b)| a.cross(b)).sum();
        let (across, up) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
        let mut triangles = std::mem::take(&mut self.triangles);
        self.triangulator.earcut(
            points.map(|point| [point.dot(across), point.dot(up)]),
            &[],
            &mut triangles,
        );
        for triangle in triangles.as_chunks_mut::<3>().0 {
            // In the order of the outline, so that each triangle faces the way that the polygon does.
            triangle.sort_unstable();
            self.add_triangle(triangle.map(|corner| corners[corner as usize]), material);
        }
        self.triangles = triangles;
    }

    fn add_triangle(&mut self, [a, b, c]: [Corner; 3], material: u32) {
        let [first, second, third] =
            [a, b, c].map(|corner| self.positions[corner.position as usize]);
        if !(second - first).cross(third - first).length_squared().is_normal() {
            return;
        }
        // A mesh's faces run the other way.
        let (corners, Model { data, colours, .. }) = ([a, c, b], &mut self.model);
        let face = data.faces.len();
        let set = |entries: &mut Vec<[u32; 3]>, entry: [u32; 3]| {
            if !entry.contains(&NO_INDEX) {
                entries.resize(face, [NO_INDEX; 3]);
                entries.push(entry);
            }
        };
        let has_direction = |normal: u32| {
            self.normals.get(normal as usize).is_some_and(|&normal| normal != Vec3::ZERO)
        };
        data.faces.push(corners.map(|corner| corner.position));
        set(
            &mut data.normals.faces,
            corners
                .map(|corner| if has_direction(corner.normal) { corner.normal } else { NO_INDEX }),
        );
        set(&mut data.uvs.faces, corners.map(|corner| corner.uv));
        set(&mut colours.faces, corners.map(|corner| corner.colour));
        set(&mut data.slots, [material; 3]);
    }

    /// The model, with its positions relative to its centre if it lies far from the origin.
    pub fn finish(mut self) -> Model {
        let bounds =
            Bounds::of_points(self.positions.iter().copied().filter(|point| point.is_finite()));
        if bounds.centre().abs().max_element() > FAR_SIZES * bounds.size().max_element() {
            self.model.origin = bounds.centre();
        }
        self.finish_in_place()
    }

    /// The model, with its positions as they are given.
    pub fn finish_in_place(self) -> Model {
        let Builder { positions, normals, uvs, colours, mut model, .. } = self;
        let data = &mut model.data;
        data.positions =
            positions.iter().map(|&position| (position - model.origin).as_vec3()).collect();
        let corners = data
            .faces
            .as_flattened()
            .iter()
            .map(|&index| data.positions[index as usize].as_dvec3());
        model.bounds = Bounds::of_points(corners);
        fill(&mut data.normals, normals, &data.faces, positions.len());
        fill(&mut data.uvs, uvs, &data.faces, positions.len());
        fill(&mut model.colours, colours, &data.faces, positions.len());
        if !data.slots.is_empty() {
            data.slots.resize(data.faces.len(), [NO_INDEX; 3]);
        }
        model
    }
}

/// Gives a list its values if any face has them, and drops its indices if they are those of the positions.
fn fill<T>(list: &mut Indexed<T>, values: Vec<T>, faces: &[[u32; 3]], position_count: usize) {
    if !list.faces.is_empty() {
        list.values = values;
    }
    if list.faces == faces && list.values.len() == position_count {
        list.faces = Vec::new();
    }
}
