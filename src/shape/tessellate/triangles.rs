//! Bare indexed triangles, and a builder that shares their corners.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

/// Faces run anticlockwise seen from outside, if the axes are taken as right-handed.
#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub positions: Vec<DVec3>,
    pub faces: Vec<[u32; 3]>,
}

impl Triangles {
    /// Joins corners at equal positions, and drops the triangles that this collapses.
    pub fn welded(triangles: impl IntoIterator<Item = [DVec3; 3]>) -> Self {
        let (mut mesh, mut known) = (Self::default(), FxHashMap::default());
        for corners in triangles.into_iter().filter(|[a, b, c]| a != b && b != c && c != a) {
            // Adding zero makes the two zeros one.
            let face = corners.map(|corner| {
                *known.entry((corner + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
                    mesh.positions.push(corner);
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.faces.push(face);
        }
        mesh
    }

    pub fn corners(&self) -> impl Iterator<Item = [DVec3; 3]> {
        self.faces.iter().map(|face| face.map(|index| self.positions[index as usize]))
    }

    /// The enclosed volume; negative if the faces look inwards.
    pub fn volume(&self) -> f64 {
        let apex = self.positions.first().copied().unwrap_or_default();
        self.corners().map(|[a, b, c]| (a - apex).dot((b - apex).cross(c - apex))).sum::<f64>()
            / 6.0
    }

    /// Whether each edge has exactly two faces, which run along it in opposite directions.
    pub fn is_watertight(&self) -> bool {
        let mut edges: Vec<[u32; 2]> =
            self.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        edges.sort_unstable();
        edges.is_sorted_by(|a, b| a < b)
            && edges.iter().all(|&[a, b]| edges.binary_search(&[b, a]).is_ok())
    }

    /// These triangles, turned over if they enclose a negative volume.
    pub fn facing_out(mut self) -> Self {
        if self.volume() < 0.0 {
            self.turn_over();
        }
        self
    }

    /// Moves the triangles. They keep facing out, even through a mirror.
    pub fn transform(&mut self, transform: &DAffine3) {
        self.positions
            .iter_mut()
            .for_each(|position| *position = transform.transform_point3(*position));
        if transform.matrix3.determinant() < 0.0 {
            self.turn_over();
        }
    }

    fn turn_over(&mut self) {
        self.faces.iter_mut().for_each(|face| face.swap(1, 2));
    }
}

/// The triangles from the first corner of a convex polygon.
pub fn fan(corners: &[DVec3]) -> impl Iterator<Item = [DVec3; 3]> {
    corners.windows(2).skip(1).map(|pair| [corners[0], pair[0], pair[1]])
}

/// The two triangles of a quadrilateral.
pub fn quad([a, b, c, d]: [DVec3; 4]) -> [[DVec3; 3]; 2] {
    [[a, b, c], [a, c, d]]
}
