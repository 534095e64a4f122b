//! The renderers that show a scene's triangles: as lines in a picture, or as text.

use std::fmt::Write;

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::Result;
use super::expression::significant;
use super::overlay::Painter;
use crate::export::tessellate;
use crate::math::Bounds;
use crate::scene::Scene;
use crate::shape::{Geometry, Hit, Mesh, MeshData, Shape};
use crate::source::Sources;
use crate::world::World;

/// The facets round a shape that has no steps of its own, and the cells along one that is contoured.
const RESOLUTION: u32 = 20;
/// Half the side of the box that an endless shape is cut to.
const REACH: f64 = 10.0;
/// An edge between faces whose normals have a greater cosine only divides a polygon, and is not drawn.
const FLAT_COSINE: f64 = 1.0 - 1e-7;

/// Ends of edges that are about this near are one point, as on the seam of a round shape.
const WELD_DISTANCE: f64 = 1e-6;

/// A corner of a triangle, in the world.
#[derive(Clone, Copy)]
pub struct Corner {
    position: DVec3,
    normal: DVec3,
    uv: DVec2,
}

/// The triangles of every primitive, untrimmed by CSG.
pub fn of_primitives(scene: &Scene) -> Result<Vec<[Corner; 3]>> {
    let world = World::flat(&scene.objects)?;
    let mut triangles = Vec::new();
    for primitive in &world.primitives {
        let instance = world.instance(primitive);
        let local_from_world = instance.local_from_world.matrix();
        let region = if primitive.bounds.is_finite() {
            primitive.bounds
        } else {
            Bounds::around(DVec3::ZERO, DVec3::splat(REACH))
        };
        let local: Vec<_> = match &instance.shape {
            Shape::Mesh(mesh) => {
                (0..mesh.data.faces.len()).map(|face| mesh_corners(mesh, face)).collect()
            }
            shape => shape
                .triangles(&region.transformed(&local_from_world), RESOLUTION)
                .corners()
                .map(flat_corners)
                .collect(),
        };
        let world_from_local = local_from_world.inverse();
        triangles.extend(local.iter().map(|corners| {
            corners.map(|corner| corner.moved(&world_from_local, &local_from_world))
        }));
    }
    Ok(triangles)
}

/// The triangles of the surfaces that CSG leaves.
pub fn of_solids(scene: &Scene, sources: &mut Sources) -> Result<Vec<[Corner; 3]>> {
    let tessellation = tessellate(scene, None)?;
    tessellation.warnings.into_iter().for_each(|warning| sources.warn(warning));
    Ok(tessellation.parts.iter().flat_map(|part| part.corners()).map(flat_corners).collect())
}

impl Corner {
    fn moved(self, forward: &DAffine3, backward: &DAffine3) -> Self {
        let normal = (backward.matrix3.transpose() * self.normal).normalize_or(DVec3::X);
        Self { position: forward.transform_point3(self.position), normal, ..self }
    }
}

fn face_normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or(DVec3::X)
}

fn flat_corners(positions: [DVec3; 3]) -> [Corner; 3] {
    positions.map(|position| Corner {
        position,
        normal: face_normal(positions),
        uv: position.truncate(),
    })
}

fn mesh_corners(mesh: &Mesh, face: usize) -> [Corner; 3] {
    let [a, b, c] = mesh.corners(face);
    // A mesh stores its faces the other way round.
    [(a, DVec2::ZERO), (c, DVec2::Y), (b, DVec2::X)].map(|(position, params)| {
        let hit = Hit { params, ..Hit::new(0.0, face as u32) };
        let normal =
            mesh.smooth_normal(position, &hit).unwrap_or_else(|| mesh.normal(position, &hit));
        Corner { position, normal, uv: mesh.uv(position, &hit).unwrap_or_default() }
    })
}

/// One line for each triangle: its corners, and then, `in_full`, their normals and their u and v.
pub fn to_text(triangles: &[[Corner; 3]], in_full: bool) -> String {
    let mut text = String::new();
    for corners in triangles {
        let positions = corners.iter().flat_map(|corner| corner.position.to_array());
        let normals = corners.iter().flat_map(|corner| corner.normal.to_array());
        let numbers =
            positions.chain(normals).chain(corners.iter().flat_map(|corner| corner.uv.to_array()));
        let words: Vec<_> = numbers
            .take(if in_full { 24 } else { 9 })
            .map(|number| significant(number + 0.0, 4))
            .collect();
        writeln!(text, "{}", words.join(" ")).ok();
    }
    text
}

/// Paints the edges of polygons in white. With `hides`, triangles cover those behind them.
pub fn paint_edges(triangles: &[[Corner; 3]], hides: bool, painter: &mut Painter) {
    let mut edges: FxHashMap<[[i64; 3]; 2], ([DVec3; 2], DVec3)> = FxHashMap::default();
    for positions in triangles.iter().map(|corners| corners.map(|corner| corner.position)) {
        let normal = face_normal(positions);
        for ends in [0, 1, 2].map(|side| [positions[side], positions[(side + 1) % 3]]) {
            let mut key = ends.map(|end| (end / WELD_DISTANCE).round().as_i64vec3().to_array());
            key.sort_unstable();
            if edges
                .insert(key, (ends, normal))
                .is_some_and(|(_, other)| other.dot(normal).abs() > FLAT_COSINE)
            {
                edges.remove(&key);
            }
        }
    }
    let screen = hides.then(|| {
        let positions =
            triangles.as_flattened().iter().map(|corner| corner.position.as_vec3()).collect();
        let faces = (0..triangles.len() as u32)
            .map(|face| [0, 1, 2].map(|corner| 3 * face + corner))
            .collect();
        Mesh::new(MeshData { positions, faces, ..MeshData::default() })
    });
    edges.values().for_each(|&(ends, _)| painter.edge(ends, screen.as_ref()));
}
