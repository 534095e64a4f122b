//! Triangulation of polygons with holes.
//!
//! A polygon is projected on the coordinate plane where its outline is largest, so it need only be nearly planar.
//! A convex one becomes a fan, and any other is ear-clipped. Triangles keep the outline's winding.

use earcut::Earcut;
use glam::{DVec2, DVec3};

use super::area_normal;

/// Distances below this share of a polygon's size are rounding: exporters write about six digits.
const TOLERANCE: f64 = 1e-6;

/// A polygon thicker than this share of its size may cross itself in projection without doing so in space.
const WARP: f64 = 0.01;

/// What is wrong with a polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PolygonFault {
    /// Two edges cross. There are no triangles.
    CrossesItself,
    /// A hole is outside the outline or inside another hole. There are no triangles.
    StrayHole,
    /// It is too far from planar to be projected, and its outline has become a fan.
    Warped,
    /// It was promised to be convex and is not. It has been triangulated as a concave polygon.
    NotConvex,
}

/// Triangulates one polygon after another, reusing its buffers.
#[derive(Default)]
pub struct Triangulator {
    /// The vertices of the outline, then of each hole.
    vertices: Vec<u32>,
    /// Where in `vertices` each hole starts.
    holes: Vec<u32>,
    /// `vertices` projected, scaled to unit size and mirrored if need be to make the outline anticlockwise.
    points: Vec<DVec2>,
    /// Three indices into `vertices` for each triangle.
    corners: Vec<u32>,
    earcut: Earcut<f64>,
}

impl Triangulator {
    /// Starts the outline of a new polygon.
    pub fn begin(&mut self) {
        self.vertices.clear();
        self.holes.clear();
        self.corners.clear();
    }

    /// Starts a hole, which may be wound either way.
    pub fn begin_hole(&mut self) {
        self.holes.push(self.vertices.len() as u32);
    }

    /// Adds a vertex to the current loop.
    pub fn push(&mut self, vertex: u32) {
        self.vertices.push(vertex);
    }

    /// The number of vertices in the current loop.
    pub fn loop_len(&self) -> usize {
        self.vertices.len() - self.holes.last().map_or(0, |&start| start as usize)
    }

    /// Cuts the polygon into [`Self::triangles`]. Every loop must have at least three vertices.
    pub fn finish(&mut self, positions: &[DVec3], promised_convex: bool) -> Option<PolygonFault> {
        if self.vertices.len() == 3 {
            self.fan();
            return None;
        }
        let thickness = self.project(positions);
        if self.holes.is_empty() && is_convex(&self.points) {
            self.fan();
            return None;
        }
        match self.clip_ears() {
            Ok(()) => (promised_convex && self.holes.is_empty()).then_some(PolygonFault::NotConvex),
            Err(fault) => {
                self.corners.clear();
                if thickness <= WARP {
                    return Some(fault);
                }
                self.fan();
                Some(PolygonFault::Warped)
            }
        }
    }

    /// The triangles of the finished polygon.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.corners
            .as_chunks()
            .0
            .iter()
            .map(|corners: &[u32; 3]| corners.map(|i| self.vertices[i as usize]))
    }

    fn outline_len(&self) -> usize {
        self.holes.first().map_or(self.vertices.len(), |&start| start as usize)
    }

    fn loops(&self) -> impl Iterator<Item = &[DVec2]> {
        let starts = [0].into_iter().chain(self.holes.iter().copied());
        let ends = self.holes.iter().copied().chain([self.points.len() as u32]);
        starts.zip(ends).map(|(start, end)| &self.points[start as usize..end as usize])
    }

    fn fan(&mut self) {
        self.corners.extend((2..self.outline_len() as u32).flat_map(|i| [0, i - 1, i]));
    }

    /// Fills `points`, and returns the outline's thickness as a share of its size.
    fn project(&mut self, positions: &[DVec3]) -> f64 {
        let origin = positions[self.vertices[0] as usize];
        let offset = |vertex: &u32| positions[*vertex as usize] - origin;
        let outline = &self.vertices[..self.outline_len()];
        let size =
            outline.iter().map(|vertex| offset(vertex).length()).fold(f64::MIN_POSITIVE, f64::max);

        // Unsigned areas, because the halves of a crossed outline cancel.
        let (mut areas, mut widest) = (DVec3::ZERO, DVec3::ZERO);
        for pair in outline.windows(2) {
            let normal = area_normal([DVec3::ZERO, offset(&pair[0]), offset(&pair[1])]);
            areas += normal.abs();
            if normal.length_squared() > widest.length_squared() {
                widest = normal;
            }
        }
        let normal = widest.normalize_or_zero();
        let thickness =
            outline.iter().map(|vertex| offset(vertex).dot(normal).abs()).fold(0.0, f64::max);

        let dropped = areas.max_position();
        let flatten =
            |point: DVec3| DVec2::new(point[(dropped + 1) % 3], point[(dropped + 2) % 3]) / size;
        self.points.clear();
        self.points.extend(self.vertices.iter().map(offset).map(flatten));
        if signed_area(&self.points[..outline.len()]) < 0.0 {
            self.points.iter_mut().for_each(|point| point.x = -point.x);
        }
        thickness / size
    }

    fn clip_ears(&mut self) -> Result<(), PolygonFault> {
        if any_cross(self.loops().flat_map(edges).collect()) {
            return Err(PolygonFault::CrossesItself);
        }
        self.earcut.earcut(self.points.iter().map(DVec2::to_array), &self.holes, &mut self.corners);
        let mut covered = 0.0;
        for corners in self.corners.as_chunks_mut::<3>().0 {
            let area = signed_area(&corners.map(|i| self.points[i as usize]));
            if area < 0.0 {
                corners.swap(1, 2);
            }
            covered += area.abs();
        }
        // This catches what no pair of edges shows: a crossing exactly at a vertex, and loops wrongly nested.
        let areas = self.loops().map(|points| signed_area(points).abs());
        let expected = areas.reduce(|outline, hole| outline - hole).unwrap_or_default();
        match (covered - expected).abs() <= 10.0 * TOLERANCE {
            true => Ok(()),
            false if self.holes.is_empty() => Err(PolygonFault::CrossesItself),
            false => Err(PolygonFault::StrayHole),
        }
    }
}

fn edges(points: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> {
    points.iter().zip(points.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

fn signed_area(points: &[DVec2]) -> f64 {
    edges(points).map(|[from, to]| from.perp_dot(to)).sum::<f64>() / 2.0
}

/// Whether a loop that starts at the origin only turns left, and goes round once (a pentagram goes twice).
fn is_convex(points: &[DVec2]) -> bool {
    let steps = || edges(points).map(|[from, to]| to - from).filter(|step| *step != DVec2::ZERO);
    let left = |a: DVec2, b: DVec2| a.perp_dot(b) >= -TOLERANCE * (a.length() + b.length());
    steps().zip(steps().skip(1).chain(steps().take(1))).all(|(step, next)| left(step, next))
        && points.windows(2).all(|pair| left(pair[0], pair[1]))
}

/// Whether two edges pass through each other. Edges may touch, as where a hole meets the outline.
fn any_cross(mut edges: Vec<[DVec2; 2]>) -> bool {
    let straddles = |[from, to]: [DVec2; 2], ends: [DVec2; 2]| {
        let [a, b] = ends.map(|end| (to - from).perp_dot(end - from));
        a * b < 0.0 && a.abs().min(b.abs()) > TOLERANCE * from.distance(to)
    };
    // Sweep along x, so that only edges whose ranges overlap are compared.
    for edge in edges.iter_mut().filter(|[from, to]| from.x > to.x) {
        edge.reverse();
    }
    edges.sort_unstable_by(|a, b| a[0].x.total_cmp(&b[0].x));
    edges.iter().enumerate().any(|(i, &edge)| {
        let mut overlapping = edges[i + 1..].iter().take_while(|other| other[0].x < edge[1].x);
        overlapping.any(|&other| straddles(edge, other) && straddles(other, edge))
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use glam::{DQuat, dvec2, dvec3};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn triangulate(loops: &[Vec<DVec3>]) -> (Vec<[DVec3; 3]>, Option<PolygonFault>) {
        let (mut triangulator, mut positions) = (Triangulator::default(), Vec::new());
        for (index, points) in loops.iter().enumerate() {
            if index > 0 {
                triangulator.begin_hole();
            }
            for &point in points {
                triangulator.push(positions.len() as u32);
                positions.push(point);
            }
        }
        let fault = triangulator.finish(&positions, false);
        (
            triangulator
                .triangles()
                .map(|corners| corners.map(|i| positions[i as usize]))
                .collect(),
            fault,
        )
    }

    fn flat(points: &[[i32; 2]]) -> Vec<DVec3> {
        points.iter().map(|&[x, y]| dvec3(x.into(), y.into(), 0.0)).collect()
    }

    /// An anticlockwise star with one vertex at each radius.
    fn star(centre: DVec2, radii: &[f64]) -> Vec<DVec2> {
        let step = TAU / radii.len() as f64;
        radii
            .iter()
            .enumerate()
            .map(|(i, radius)| centre + DVec2::from_angle(step * i as f64) * radius)
            .collect()
    }

    /// The even-odd rule.
    fn contains(points: &[DVec2], probe: DVec2) -> bool {
        let right = |[a, b]: &[DVec2; 2]| {
            (a.y > probe.y) != (b.y > probe.y)
                && a.x + (b.x - a.x) * (probe.y - a.y) / (b.y - a.y) > probe.x
        };
        edges(points).filter(right).count() % 2 == 1
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn triangles_cover_exactly_a_concave_polygon_with_holes(
            radii in prop::collection::vec(5.0..20.0, 8..60),
            holes in prop::collection::vec((prop::collection::vec(0.2..0.95, 3..12), any::<bool>()), 0..=9),
            turn in prop::array::uniform3(-3.0..3.0),
            log_scale in -4.0..6.0,
            probes in prop::collection::vec(prop::array::uniform2(-6.0..6.0), 50),
        ) {
            // The holes sit on a 3 x 3 grid, which the outline cannot reach.
            let mut loops = vec![star(DVec2::ZERO, &radii)];
            for (i, (radii, clockwise)) in holes.iter().enumerate() {
                let mut hole = star(dvec2((i % 3) as f64, (i / 3) as f64) * 2.0 - 2.0, radii);
                if *clockwise {
                    hole.reverse();
                }
                loops.push(hole);
            }
            let (rotation, scale) = (DQuat::from_scaled_axis(DVec3::from(turn)), 10_f64.powf(log_scale));
            let lift = |points: &Vec<DVec2>| points.iter().map(|point| rotation * point.extend(7.0) * scale).collect();
            let (triangles, fault) = triangulate(&loops.iter().map(lift).collect::<Vec<_>>());
            prop_assert_eq!(fault, None);

            let lower = |point: DVec3| (rotation.inverse() * point / scale).truncate();
            let triangles: Vec<_> = triangles.iter().map(|corners| corners.map(lower)).collect();
            prop_assert!(triangles.iter().all(|corners| signed_area(corners) > -1e-9), "a triangle faces backwards");
            let area = signed_area(&loops[0]) - loops[1..].iter().map(|hole| signed_area(hole).abs()).sum::<f64>();
            prop_assert!((triangles.iter().map(|corners| signed_area(corners)).sum::<f64>() - area).abs() < 1e-9 * area);
            for probe in probes.into_iter().map(DVec2::from) {
                let inside = loops.iter().filter(|points| contains(points, probe)).count() % 2;
                prop_assert_eq!(triangles.iter().filter(|corners| contains(*corners, probe)).count(), inside);
            }
        }
    }

    #[test]
    fn a_convex_polygon_is_a_fan() {
        let pentagon = flat(&[[0, 0], [2, 0], [3, 2], [1, 3], [-1, 2]]);
        let (triangles, _) = triangulate(std::slice::from_ref(&pentagon));
        assert_eq!(triangles, [1, 2, 3].map(|i| [pentagon[0], pentagon[i], pentagon[i + 1]]));
    }

    #[test]
    fn crossings_and_stray_holes_are_found() {
        let bow_tie = flat(&[[0, 0], [2, 2], [2, 0], [0, 2]]);
        let through_a_vertex = flat(&[[0, 0], [1, 1], [3, 3], [3, -1], [1, 1], [0, 2]]);
        let pentagram = flat(&[[0, 10], [-6, -8], [10, 3], [-10, 3], [6, -8]]);
        for outline in [bow_tie, through_a_vertex, pentagram] {
            assert_eq!(triangulate(&[outline]).1, Some(PolygonFault::CrossesItself));
        }
        let square = |at: i32, side: i32| {
            flat(&[[at, at], [at + side, at], [at + side, at + side], [at, at + side]])
        };
        assert_eq!(triangulate(&[square(0, 4), square(3, 2)]).1, Some(PolygonFault::CrossesItself));
        assert_eq!(triangulate(&[square(0, 4), square(5, 2)]).1, Some(PolygonFault::StrayHole));
    }

    #[test]
    fn a_hole_may_touch_the_outline() {
        let (triangles, fault) = triangulate(&[
            flat(&[[0, 0], [4, 0], [4, 4], [0, 4]]),
            flat(&[[0, 0], [2, 1], [1, 2]]),
        ]);
        assert_eq!(fault, None);
        assert_eq!(
            triangles.into_iter().map(|corners| area_normal(corners).z / 2.0).sum::<f64>(),
            14.5
        );
    }

    #[test]
    fn the_corners_of_a_tetrahedron_give_two_triangles() {
        let corners = vec![
            dvec3(1.0, 1.0, 1.0),
            dvec3(1.0, -1.0, -1.0),
            dvec3(-1.0, 1.0, -1.0),
            dvec3(-1.0, -1.0, 1.0),
        ];
        assert_eq!(triangulate(&[corners]).0.len(), 2);
    }
}
