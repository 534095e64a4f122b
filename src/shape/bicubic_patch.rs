//! A bicubic Bézier patch, cut into the triangles that POV-Ray draws for it.

use glam::{DAffine3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::MeshData;
use crate::math::bezier::Bezier;

/// The surface S(a, b): a runs across the rows of `points`, and b along each row.
#[derive(Clone, Debug)]
pub struct BicubicPatch {
    pub points: [[DVec3; 4]; 4],
    /// At (0, 0), at the end of the first row, at the far corner, and at the start of the last row.
    pub uvs: [DVec2; 4],
    /// How often a and b are halved at most.
    pub halvings: [u32; 2],
    /// A piece this near to a plane is halved no further.
    pub flatness: f64,
}

/// The part of a patch between two corners in (a, b).
#[derive(Clone, Copy)]
struct Cell {
    low: DVec2,
    high: DVec2,
}

impl Cell {
    fn halves(self, axis: usize, wanted: bool) -> impl Iterator<Item = Self> {
        let (mut first, mut second) = (self, self);
        if wanted {
            first.high[axis] = 0.5 * (self.low[axis] + self.high[axis]);
            second.low[axis] = first.high[axis];
        }
        [first, second].into_iter().take(1 + usize::from(wanted))
    }
}

impl BicubicPatch {
    /// The triangles, in the patch's own frame. Flatness is measured after `world_from_patch`.
    pub fn mesh(&self, world_from_patch: &DAffine3) -> MeshData {
        let mut cells = Vec::new();
        self.divide(
            Cell { low: DVec2::ZERO, high: DVec2::ONE },
            self.halvings,
            world_from_patch,
            &mut cells,
        );
        let mut mesh = MeshData::default();
        let mut vertices = FxHashMap::default();
        for Cell { low, high } in cells {
            let [a, b, c, d] = [low, low.with_y(high.y), high, low.with_x(high.x)].map(|place| {
                *vertices
                    .entry(place.to_array().map(f64::to_bits))
                    .or_insert_with(|| self.add_vertex(&mut mesh, place))
            });
            for face in [[a, b, c], [a, c, d]] {
                let [p, q, r] = face.map(|index| mesh.positions[index as usize].as_dvec3());
                if (q - p).cross(r - p) != DVec3::ZERO {
                    mesh.faces.push(face);
                }
            }
        }
        mesh
    }

    fn divide(
        &self,
        cell: Cell,
        halvings: [u32; 2],
        world_from_patch: &DAffine3,
        cells: &mut Vec<Cell>,
    ) {
        if halvings == [0, 0] || self.is_flat(cell, world_from_patch) {
            return cells.push(cell);
        }
        for quarter in
            cell.halves(0, halvings[0] > 0).flat_map(|half| half.halves(1, halvings[1] > 0))
        {
            self.divide(
                quarter,
                halvings.map(|left| left.saturating_sub(1)),
                world_from_patch,
                cells,
            );
        }
    }

    fn is_flat(&self, Cell { low, high }: Cell, world_from_patch: &DAffine3) -> bool {
        if self.flatness <= 0.0 {
            return false;
        }
        let rows = self.points.map(|row| {
            Bezier(row).slice(low.y, high.y).map(|p| world_from_patch.transform_point3(p))
        });
        let columns = [0, 1, 2, 3].map(|b| Bezier(rows.map(|row| row.0[b])).slice(low.x, high.x).0);
        let corner = columns[0][0];
        let normal = (columns[3][0] - corner).cross(columns[0][3] - corner).try_normalize();
        normal.is_some_and(|normal| {
            columns.as_flattened().iter().all(|&p| normal.dot(p - corner).abs() < self.flatness)
        })
    }

    fn add_vertex(&self, mesh: &mut MeshData, DVec2 { x: a, y: b }: DVec2) -> u32 {
        let across = Bezier(self.points.map(|row| Bezier(row).at(b)));
        let (by_a, by_b) =
            (across.tangent(a), Bezier(self.points.map(|row| Bezier(row).tangent(b))).at(a));
        // At a pinched corner, where only rounding is left of the normal, POV-Ray shades with +x.
        let normal = by_a.cross(by_b);
        let pinched = normal.length() <= 1e-12 * (by_a.length_squared() + by_b.length_squared());
        let [start, row_end, far, last_row] = self.uvs;
        mesh.positions.push(across.at(a).as_vec3());
        mesh.normals.values.push(if pinched { DVec3::X } else { normal.normalize() }.as_vec3());
        mesh.uvs.values.push(start.lerp(row_end, b).lerp(last_row.lerp(far, b), a).as_vec2());
        mesh.positions.len() as u32 - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The saddle y = xz over the unit square.
    fn saddle(halvings: [u32; 2], flatness: f64) -> MeshData {
        let thirds = [0.0, 1.0, 2.0, 3.0].map(|n| n / 3.0);
        let points = thirds.map(|z| thirds.map(|x| DVec3::new(x, x * z, z)));
        BicubicPatch { points, uvs: [DVec2::ZERO; 4], halvings, flatness }.mesh(&DAffine3::IDENTITY)
    }

    #[test]
    fn vertices_are_shared_and_lie_on_the_surface() {
        let mesh = saddle([2, 3], 0.0);
        assert_eq!((mesh.positions.len(), mesh.faces.len()), (5 * 9, 2 * 4 * 8));
        for (p, normal) in mesh.positions.iter().zip(&mesh.normals.values) {
            assert!((p.y - p.x * p.z).abs() < 1e-6);
            assert!(normal.abs_diff_eq(glam::Vec3::new(-p.z, 1.0, -p.x).normalize(), 1e-6));
        }
    }

    #[test]
    fn flat_pieces_are_not_divided() {
        // A cell of side h leaves the plane of three of its corners by about h².
        assert_eq!(saddle([6, 6], 0.1).faces.len(), 2 * 4 * 4);
    }
}
