//! Free-form surfaces: tensor products of piecewise polynomials, cut into a grid of triangles.

use glam::{DVec2, DVec3, DVec4, dvec2};
use smallvec::{SmallVec, smallvec};

use super::{Approximation, Face, Technique, Triangles, View, area_normal};

/// The step of the differences that give normals, as a share of the parameter range.
const NORMAL_STEP: f64 = 1e-6;

/// A family of polynomials and their degree.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    pub kind: BasisKind,
    pub degree: usize,
}

/// How control points weigh on a segment.
#[derive(Clone, Debug, PartialEq)]
pub enum BasisKind {
    BSpline,
    Bezier,
    /// Row `i` holds the control points' weights in the coefficient of t^i. Segments start `step` points apart.
    Matrix {
        step: usize,
        rows: Vec<f64>,
    },
}

/// One direction of a surface.
#[derive(Clone, Debug)]
pub struct Axis {
    pub basis: Basis,
    /// A B-spline's knots; for the others, the boundaries of the segments.
    pub knots: Vec<f64>,
}

/// Control points, u varying fastest. Each is multiplied by its weight, which is its last component.
#[derive(Clone, Debug)]
pub struct ControlNet {
    pub axes: [Axis; 2],
    pub points: Vec<DVec4>,
}

/// A `surface` statement.
#[derive(Clone, Debug)]
pub struct FreeForm {
    pub shape: ControlNet,
    /// The least and greatest parameters that are drawn.
    pub range: [DVec2; 2],
    /// The surfaces that give each texture space's coordinates.
    pub spaces: Vec<ControlNet>,
    /// As in [`Face`].
    pub tag: u32,
}

type Weights = SmallVec<[f64; 8]>;

impl Basis {
    /// The Catmull-Rom spline.
    pub fn cardinal() -> Self {
        let rows = [
            [0.0, 1.0, 0.0, 0.0],
            [-0.5, 0.0, 0.5, 0.0],
            [1.0, -2.5, 2.0, -0.5],
            [-0.5, 1.5, -1.5, 0.5],
        ];
        Self { kind: BasisKind::Matrix { step: 1, rows: rows.concat() }, degree: 3 }
    }

    /// The basis whose control points are the coefficients themselves.
    pub fn taylor(degree: usize) -> Self {
        let order = degree + 1;
        let rows = (0..order * order).map(|i| f64::from(i / order == i % order)).collect();
        Self { kind: BasisKind::Matrix { step: order, rows }, degree }
    }
}

impl Axis {
    /// The number of control points, or `None` if the knots are too few or do not rise.
    pub fn point_count(&self) -> Option<usize> {
        let (boundaries, degree) = (self.boundaries(), self.basis.degree);
        let rises = self.knots.is_sorted() && boundaries.first() < boundaries.last();
        rises.then(|| (boundaries.len() - 2) * self.step() + degree + 1)
    }

    fn step(&self) -> usize {
        match self.basis.kind {
            BasisKind::BSpline => 1,
            BasisKind::Bezier => self.basis.degree,
            BasisKind::Matrix { step, .. } => step,
        }
    }

    fn boundaries(&self) -> &[f64] {
        let margin = if self.basis.kind == BasisKind::BSpline { self.basis.degree } else { 0 };
        self.knots.get(margin..self.knots.len().saturating_sub(margin)).unwrap_or_default()
    }

    /// The first control point that matters at `t`, and the weights of it and its followers.
    fn weights(&self, t: f64) -> (usize, Weights) {
        let (boundaries, degree) = (self.boundaries(), self.basis.degree);
        let last = boundaries[boundaries.len() - 1];
        let t = t.clamp(boundaries[0], last);
        let segment = boundaries.partition_point(|&boundary| boundary <= t && boundary < last) - 1;
        let (start, end) = (boundaries[segment], boundaries[segment + 1]);
        let mut weights: Weights = smallvec![0.0; degree + 1];
        if let BasisKind::Matrix { rows, .. } = &self.basis.kind {
            for row in rows.chunks(degree + 1).rev() {
                weights
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, term)| *sum = *sum * (t - start) / (end - start) + term);
            }
            return (segment * self.step(), weights);
        }
        // The Cox-de Boor recurrence. A Bézier segment is a B-spline whose knots all lie at its ends.
        weights[0] = 1.0;
        for raised in 1..=degree {
            let mut carried = 0.0;
            for (i, weight) in weights[..raised].iter_mut().enumerate() {
                let after = segment + degree + i + 1;
                let (low, high) = match self.basis.kind {
                    BasisKind::BSpline => (self.knots[after - raised], self.knots[after]),
                    _ => (start, end),
                };
                let passed = *weight * (t - low) / (high - low);
                *weight += carried - passed;
                carried = passed;
            }
            weights[raised] = carried;
        }
        (segment * self.step(), weights)
    }

    /// The ends of the patches between two parameters.
    fn patch_ends(&self, low: f64, high: f64) -> Vec<f64> {
        let inner =
            self.boundaries().iter().copied().filter(|&boundary| low < boundary && boundary < high);
        let mut ends: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
        ends.dedup();
        ends
    }
}

impl ControlNet {
    fn at(&self, uv: DVec2) -> DVec3 {
        let [(column, along_u), (row, along_v)] =
            [0, 1].map(|axis| self.axes[axis].weights(uv[axis]));
        let width = (self.axes[0].boundaries().len() - 2) * self.axes[0].step() + along_u.len();
        let mut sum = DVec4::ZERO;
        for (j, v_weight) in along_v.iter().enumerate() {
            let points = &self.points[(row + j) * width + column..];
            sum +=
                along_u.iter().zip(points).map(|(u_weight, point)| point * u_weight).sum::<DVec4>()
                    * v_weight;
        }
        sum.truncate() / sum.w
    }
}

/// The parameters along one axis of a grid: each span between `ends` is cut into equal `pieces`.
struct Cuts {
    ends: Vec<f64>,
    pieces: usize,
}

impl Cuts {
    fn count(&self) -> usize {
        (self.ends.len() - 1).saturating_mul(self.pieces)
    }

    fn at(&self, index: usize) -> f64 {
        let span = (index / self.pieces).min(self.ends.len() - 2);
        let share = (index - span * self.pieces) as f64 / self.pieces as f64;
        self.ends[span] * (1.0 - share) + self.ends[span + 1] * share
    }
}

/// The two triangles of the grid cell at a column and row.
fn cell(i: usize, j: usize) -> [[(usize, usize); 3]; 2] {
    [[(i, j), (i + 1, j), (i + 1, j + 1)], [(i, j), (i + 1, j + 1), (i, j + 1)]]
}

impl FreeForm {
    /// Cuts the surface into triangles with its true normals, or returns `None` if it needs more than `max_faces`.
    pub fn tessellate(
        &self,
        approximation: &Approximation,
        view: &View,
        max_faces: usize,
    ) -> Option<Triangles> {
        let [us, vs] = self.grid(approximation, view, max_faces)?;
        let mut mesh = Triangles::default();
        for j in 0..=vs.count() {
            for i in 0..=us.count() {
                let uv = dvec2(us.at(i), vs.at(j));
                mesh.vertices.push(self.shape.at(uv));
                mesh.vertices.set_normal(self.normal(uv));
                for (space, net) in self.spaces.iter().enumerate() {
                    mesh.vertices.set_coordinates(space, net.at(uv));
                }
            }
        }
        for triangle in (0..vs.count()).flat_map(|j| (0..us.count()).flat_map(move |i| cell(i, j)))
        {
            let corners = triangle.map(|(i, j)| (j * (us.count() + 1) + i) as u32);
            if !is_collapsed(mesh.vertices.corners(corners)) {
                mesh.faces.push(Face { corners, tag: self.tag });
            }
        }
        Some(mesh)
    }

    fn grid(
        &self,
        approximation: &Approximation,
        view: &View,
        max_faces: usize,
    ) -> Option<[Cuts; 2]> {
        let at_level = |level: u32| {
            let grid = [0, 1].map(|index| {
                let (axis, [low, high]) =
                    (&self.shape.axes[index], self.range.map(|end| end[index]));
                let (ends, pieces) = match approximation.technique {
                    Technique::Parametric(rate) => {
                        (axis.patch_ends(low, high), rate[index] * axis.basis.degree as f64)
                    }
                    Technique::Regular(pieces) => (vec![low, high], pieces[index]),
                    Technique::Adaptive(_) => (axis.patch_ends(low, high), f64::from(1 << level)),
                };
                Cuts { ends, pieces: (pieces.ceil() as usize).max(1) }
            });
            (grid[0].count().saturating_mul(grid[1].count()) <= max_faces / 2).then_some(grid)
        };
        let Technique::Adaptive(criteria) = approximation.technique else { return at_level(0) };
        // One level for the whole surface, so that patches meet without cracks.
        let [least, greatest] = approximation.levels;
        for level in least..greatest {
            let [us, vs] = at_level(level)?;
            let mut triangles =
                (0..vs.count()).flat_map(|j| (0..us.count()).flat_map(move |i| cell(i, j)));
            let fine_enough = triangles.all(|triangle| {
                let uvs = triangle.map(|(i, j)| dvec2(us.at(i), vs.at(j)));
                let corners = uvs.map(|uv| self.shape.at(uv));
                let midpoints = [0, 1, 2].map(|i| self.shape.at(uvs[i].midpoint(uvs[(i + 1) % 3])));
                is_collapsed(corners) || criteria.hold(corners, midpoints, view)
            });
            if fine_enough {
                return Some([us, vs]);
            }
        }
        at_level(greatest)
    }

    fn normal(&self, uv: DVec2) -> DVec3 {
        // Stay a little inside the border: at a pole, one of the tangents vanishes.
        let step = (self.range[1] - self.range[0]) * NORMAL_STEP;
        let uv = uv.max(self.range[0] + 10.0 * step).min(self.range[1] - 10.0 * step);
        let tangent = |step: DVec2| self.shape.at(uv + step) - self.shape.at(uv - step);
        tangent(step * DVec2::X).cross(tangent(step * DVec2::Y))
    }
}

/// Whether a triangle has no area but for rounding, like those around a pole.
fn is_collapsed(corners: [DVec3; 3]) -> bool {
    let size_squared =
        corners[0].distance_squared(corners[1]) + corners[0].distance_squared(corners[2]);
    let area = area_normal(corners).length();
    area.is_nan() || area <= 1e-10 * size_squared
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_1_SQRT_2;

    use glam::dvec4;

    use super::super::Criteria;
    use super::*;

    fn axis(kind: BasisKind, degree: usize, knots: &[f64]) -> Axis {
        Axis { basis: Basis { kind, degree }, knots: knots.to_vec() }
    }

    /// A quarter of the unit cylinder about z, as a rational Bézier patch.
    fn quarter_cylinder() -> FreeForm {
        let arc = |z| {
            [
                dvec4(1.0, 0.0, z, 1.0),
                dvec4(1.0, 1.0, z, 1.0) * FRAC_1_SQRT_2,
                dvec4(0.0, 1.0, z, 1.0),
            ]
        };
        let axes = [2, 1].map(|degree| axis(BasisKind::Bezier, degree, &[0.0, 1.0]));
        let shape = ControlNet { axes, points: [arc(0.0), arc(1.0)].concat() };
        FreeForm { shape, range: [DVec2::ZERO, DVec2::ONE], spaces: Vec::new(), tag: 0 }
    }

    #[test]
    fn weights_match_the_closed_forms() {
        let uniform = axis(BasisKind::BSpline, 3, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
        let cardinal = Axis { basis: Basis::cardinal(), knots: vec![0.0, 1.0, 2.0] };
        let bezier = axis(BasisKind::Bezier, 3, &[0.0, 1.0, 3.0]);
        for (axis, t, count, first, expected) in [
            (uniform, 4.5, 5, 1, [1.0, 23.0, 23.0, 1.0].map(|w| w / 48.0)),
            (cardinal, 1.5, 5, 1, [-1.0, 9.0, 9.0, -1.0].map(|w| w / 16.0)),
            (bezier, 2.0, 7, 3, [1.0, 3.0, 3.0, 1.0].map(|w| w / 8.0)),
        ] {
            let (start, weights) = axis.weights(t);
            assert_eq!((axis.point_count(), start), (Some(count), first));
            assert!(DVec4::from_slice(&weights).abs_diff_eq(expected.into(), 1e-12), "{weights:?}");
        }
    }

    #[test]
    fn a_rational_patch_is_a_cylinder_within_the_distance_asked() {
        let technique = Technique::Adaptive(Criteria { distance: 1e-3, ..Criteria::default() });
        let approximation = Approximation { technique, levels: [0, 7], sharpness: 0.0 };
        let mesh = quarter_cylinder().tessellate(&approximation, &View::default(), 10_000).unwrap();
        for (position, normal) in mesh.vertices.positions.iter().zip(&mesh.vertices.normals) {
            assert!(normal.abs_diff_eq(position.with_z(0.0), 1e-4), "{normal} at {position}");
        }
        for face in &mesh.faces {
            let [a, b, c] = mesh.vertices.corners(face.corners);
            assert!(1.0 - ((a + b + c) / 3.0).truncate().length() < 1e-3);
        }
    }

    #[test]
    fn parametric_counts_pieces_by_degree() {
        let tessellate = |technique, max_faces| {
            let approximation = Approximation { technique, ..Approximation::NONE };
            quarter_cylinder()
                .tessellate(&approximation, &View::default(), max_faces)
                .map(|mesh| mesh.faces.len())
        };
        assert_eq!(tessellate(Technique::Parametric([3.0, 2.0]), 100), Some(2 * 6 * 2));
        assert_eq!(tessellate(Technique::Regular([3.0, 2.0]), 100), Some(2 * 3 * 2));
        assert_eq!(tessellate(Technique::Regular([1e30, 1e30]), 100), None);
    }
}
