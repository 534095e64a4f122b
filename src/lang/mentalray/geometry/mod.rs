//! Everything in a mental ray object becomes triangles: polygons as they are read, free-form surfaces and
//! displacement when the object is rendered, since the options and the instance's material decide their detail.

mod approximation;
mod displace;
mod freeform;
mod polygon;

use glam::DVec3;

pub use approximation::{Approximation, Criteria, MAX_LEVEL, Technique, View};
pub use displace::{SurfacePoint, displace};
pub use freeform::{Axis, Basis, BasisKind, ControlNet, FreeForm};
pub use polygon::{PolygonFault, Triangulator};

/// Triangles over shared vertices.
#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub vertices: Vertices,
    pub faces: Vec<Face>,
}

/// A triangle, anticlockwise from the front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    pub corners: [u32; 3],
    /// The label in a tagged object; otherwise 0 to inherit, or one more than an index into the object's materials.
    pub tag: u32,
}

/// Vertex attributes by column. A column ends at the last vertex that has the attribute.
#[derive(Clone, Debug, Default)]
pub struct Vertices {
    pub positions: Vec<DVec3>,
    /// Zero where a vertex has no normal.
    pub normals: Vec<DVec3>,
    /// The coordinates of each texture space.
    pub spaces: Vec<Vec<DVec3>>,
}

impl Vertices {
    /// Starts a vertex and returns its index. The `set_` methods complete it.
    pub fn push(&mut self, position: DVec3) -> u32 {
        self.positions.push(position);
        self.positions.len() as u32 - 1
    }

    /// Gives the last vertex a normal, which need not have unit length.
    pub fn set_normal(&mut self, normal: DVec3) {
        set_last(&mut self.normals, self.positions.len(), normal.normalize_or_zero());
    }

    /// Gives the last vertex its coordinates in one texture space.
    pub fn set_coordinates(&mut self, space: usize, coordinates: DVec3) {
        if self.spaces.len() <= space {
            self.spaces.resize_with(space + 1, Vec::new);
        }
        set_last(&mut self.spaces[space], self.positions.len(), coordinates);
    }

    /// The unit normal of a vertex, if it has one.
    pub fn normal(&self, vertex: u32) -> Option<DVec3> {
        self.normals.get(vertex as usize).copied().filter(|normal| *normal != DVec3::ZERO)
    }

    /// A vertex's coordinates in a texture space; zero if it has none.
    pub fn coordinates(&self, space: usize, vertex: u32) -> DVec3 {
        self.spaces
            .get(space)
            .and_then(|column| column.get(vertex as usize))
            .copied()
            .unwrap_or_default()
    }

    /// The positions of a triangle's corners.
    pub fn corners(&self, corners: [u32; 3]) -> [DVec3; 3] {
        corners.map(|corner| self.positions[corner as usize])
    }
}

fn set_last(column: &mut Vec<DVec3>, count: usize, value: DVec3) {
    column.resize(count - 1, DVec3::ZERO);
    column.push(value);
}

/// The front normal of a triangle, twice its area long.
fn area_normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}
