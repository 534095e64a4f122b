//! An indexed triangle mesh with a tree of its own: the lower level of the two-level BVH.

use std::sync::{Arc, OnceLock};

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::bvh::Bvh;
use super::{Geometry, Hit, SlotWeights, triangle};
use crate::math::{Bounds, Ray};
use crate::source::Cache;

/// In place of an index: a flat face, a face without uv, or the object's own texture.
pub const NO_INDEX: u32 = u32::MAX;

/// Values at the corners of faces.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Indexed<T> {
    pub values: Vec<T>,
    /// For each face, indices into `values`; faces past the end, or with [`NO_INDEX`], have none.
    /// If this is empty, `values` is too or has one entry for each position.
    pub faces: Vec<[u32; 3]>,
}

impl<T: Copy> Indexed<T> {
    /// The indices of the values of face number `face`, whose positions are `corners`.
    pub fn indices(&self, face: usize, corners: [u32; 3]) -> Option<[u32; 3]> {
        let indices = if self.faces.is_empty() { corners } else { *self.faces.get(face)? };
        (!self.values.is_empty() && indices[0] != NO_INDEX).then_some(indices)
    }

    fn at(&self, face: usize, corners: [u32; 3]) -> Option<[T; 3]> {
        Some(self.indices(face, corners)?.map(|index| self.values[index as usize]))
    }
}

/// What a front end gives to make a mesh. It has checked that every index is in range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshData {
    pub positions: Vec<Vec3>,
    /// The normal of face (a, b, c) is `(c − a) × (b − a)`.
    pub faces: Vec<[u32; 3]>,
    /// Unit vectors.
    pub normals: Indexed<Vec3>,
    pub uvs: Indexed<Vec2>,
    /// For each face, its corners' places in the object's palette; or empty.
    pub slots: Vec<[u32; 3]>,
    /// For each face, a number for the label pass; or empty.
    pub labels: Vec<u32>,
    /// Rays pass through the backs of faces.
    pub one_sided: bool,
    /// Inversion swaps the sides of its faces, even if it is no solid.
    pub is_reversible: bool,
    /// Makes the mesh a solid: a point is inside if a ray this way crosses an odd number of faces.
    pub inside_direction: Option<DVec3>,
}

/// A hit's part is the face, and its parameters are those of a [`super::Triangle`].
#[derive(Debug)]
pub struct Mesh {
    pub data: MeshData,
    bounds: Bounds,
    tree: OnceLock<Bvh>,
}

impl Mesh {
    pub fn new(data: MeshData) -> Self {
        let corners = data.faces.as_flattened().iter().map(|&i| data.positions[i as usize]);
        let bounds = Bounds::of_points(corners.map(|corner| corner.as_dvec3()));
        Self { data, bounds, tree: OnceLock::new() }
    }

    /// The mesh of this data. An equal one from an earlier frame comes with its tree built, and is already on the GPU.
    pub fn shared(data: MeshData, cache: &Cache) -> Arc<Self> {
        let sample = data.positions.iter().step_by(data.positions.len() / 16 + 1);
        let key = (
            data.faces.len(),
            sample.map(|point| point.to_array().map(f32::to_bits)).collect::<Vec<_>>(),
        );
        cache
            .find(&key, |known: &Self| known.data == data)
            .unwrap_or_else(|| cache.insert(key, Self::new(data)))
    }

    /// The tree over the faces. It is built on first use, so an unused mesh costs nothing.
    pub fn tree(&self) -> &Bvh {
        // Built outside the cell: a worker that waited inside it could be handed this same job.
        if self.tree.get().is_none() {
            let tree =
                Bvh::new(self.data.faces.len(), |face| Bounds::of_points(self.corners(face)));
            return self.tree.get_or_init(|| tree);
        }
        self.tree.wait()
    }

    pub fn corners(&self, face: usize) -> [DVec3; 3] {
        self.data.faces[face].map(|index| self.data.positions[index as usize].as_dvec3())
    }

    /// Any hit between the two distances.
    pub fn any_hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut found = None;
        self.tree().walk_any(ray, after, before, |face, before| {
            found = self.face_hit(face, ray, after, before);
            if found.is_some() { f64::NEG_INFINITY } else { before }
        });
        found
    }

    #[inline(always)]
    fn face_hit(&self, face: u32, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let corners = self.corners(face as usize);
        let hit = triangle::intersect(corners, ray, after, before)?;
        let shows = !self.data.one_sided || triangle::face_normal(corners).dot(ray.direction) < 0.0;
        shows.then_some(Hit { part: face, ..hit })
    }
}

impl Geometry for Mesh {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let mut nearest = None;
        self.tree().walk(ray, after, before, |face, before| {
            let hit = self.face_hit(face, ray, after, before);
            nearest = hit.or(nearest);
            hit.map_or(before, |hit| hit.t)
        });
        nearest
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let Some(direction) = self.data.inside_direction else { return false };
        let ray = Ray::new(point, direction.normalize());
        // One crossing at a time, so that a shared edge counts once.
        let next = |after: f64| self.hit(&ray, after + slack, f64::INFINITY).map(|hit| hit.t);
        std::iter::successors(next(0.0), |&t| next(t)).count() % 2 == 1
    }

    fn is_solid(&self) -> bool {
        self.data.inside_direction.is_some()
    }

    fn normal(&self, _: DVec3, hit: &Hit) -> DVec3 {
        triangle::face_normal(self.corners(hit.part as usize))
    }

    fn smooth_normal(&self, _: DVec3, hit: &Hit) -> Option<DVec3> {
        let face = hit.part as usize;
        let normals = self.data.normals.at(face, self.data.faces[face])?;
        Some(triangle::interpolate(normals.map(|normal| normal.as_dvec3()), hit))
    }

    fn uv(&self, _: DVec3, hit: &Hit) -> Option<DVec2> {
        let face = hit.part as usize;
        let uvs = self.data.uvs.at(face, self.data.faces[face]).unwrap_or_default();
        Some(triangle::interpolate(uvs.map(|uv| uv.as_dvec2()), hit))
    }

    fn slots(&self, _: DVec3, hit: &Hit) -> SlotWeights {
        match self.data.slots.get(hit.part as usize) {
            None => SlotWeights::new(),
            Some(&[a, b, c]) if a == b && b == c => [(a, 1.0)].into_iter().collect(),
            Some(&slots) => slots.into_iter().zip(triangle::weights(hit)).collect(),
        }
    }
}
