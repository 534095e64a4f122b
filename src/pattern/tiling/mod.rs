//! POV-Ray's 27 tilings of the plane.
//!
//! Of K classes of tile, class k owns the values from k/K, in the middle of a tile, to (k + 1)/K at
//! its edge. A tiling is kept as the edges of its tiles. Each edge owns the wedge between the
//! bisectors of its two corners, and the nearest edge that owns a point gives both class and bevel.

mod penrose;
mod periodic;

use glam::{DMat2, DVec2};

pub use penrose::{HalfTile, Penrose};

/// One side of a tile, which lies to its left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// Where it begins.
    pub start: DVec2,
    /// Its unit direction.
    pub direction: DVec2,
    /// Its length.
    pub length: f64,
    /// How fast its wedge narrows at the start and at the end, per unit of distance from the edge.
    pub mitres: DVec2,
    /// The class of its tile.
    pub class: u32,
}

impl Edge {
    /// How far a point is from the edge, if it is in the wedge.
    fn depth(&self, point: DVec2) -> Option<f64> {
        // Wedges overlap by this much, so that rounding opens no gap between them.
        const OVERLAP: f64 = 1e-9;
        let offset = point - self.start;
        let (along, depth) = (self.direction.dot(offset), self.direction.perp_dot(offset));
        let room = DVec2::new(along, self.length - along) - depth * self.mitres;
        (room.min_element().min(depth) > -OVERLAP).then_some(depth)
    }
}

/// A polygon, with its corners in counterclockwise order.
#[derive(Clone, Debug)]
struct Tile {
    class: u32,
    corners: Vec<DVec2>,
}

/// The unit vector at an angle.
fn heading(angle_deg: f64) -> DVec2 {
    DVec2::from_angle(angle_deg.to_radians())
}

impl Tile {
    /// The polygon that is walked from `start` in unit steps along the headings, and then closed.
    fn walk(
        class: u32,
        start: impl Into<DVec2>,
        headings_deg: impl IntoIterator<Item = f64>,
    ) -> Self {
        let mut corners = vec![start.into()];
        for angle_deg in headings_deg {
            corners.push(corners[corners.len() - 1] + heading(angle_deg));
        }
        Self { class, corners }
    }

    /// A regular polygon of side 1, whose first side leaves `start` along a heading.
    fn regular(class: u32, sides: u32, start: impl Into<DVec2>, heading_deg: f64) -> Self {
        let turn_deg = 360.0 / f64::from(sides);
        Self::walk(
            class,
            start,
            (0..sides - 1).map(|side| heading_deg + turn_deg * f64::from(side)),
        )
    }

    fn edges(&self) -> impl Iterator<Item = Edge> {
        let corner = |index: usize| self.corners[index % self.corners.len()];
        let side = move |index: usize| corner(index + 1) - corner(index);
        let mitre = move |before: usize| (0.5 * side(before).angle_to(side(before + 1))).tan();
        (1..=self.corners.len()).map(move |index| Edge {
            start: corner(index),
            direction: side(index).normalize(),
            length: side(index).length(),
            mitres: DVec2::new(mitre(index - 1), mitre(index)),
            class: self.class,
        })
    }
}

/// How a few tiles cover the plane.
#[derive(Clone, Debug, PartialEq)]
pub enum Layout {
    /// By repetition. The edges are those of all tiles that reach into the lattice's first cell.
    Periodic { plane_from_lattice: DMat2, edges: Vec<Edge> },
    /// By substitution.
    Penrose(Penrose),
}

/// A tiling of the plane.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiling {
    /// Where the tiles are.
    pub layout: Layout,
    /// How many classes they fall into.
    pub class_count: u32,
    /// The width of the rim over which a tile's value rises.
    pub bevel: f64,
}

impl Tiling {
    /// How many tilings there are.
    pub const COUNT: u32 = 27;

    /// The tiling with a number from 1 to `COUNT`.
    pub fn numbered(number: u32) -> Option<Self> {
        periodic::numbered(number).or_else(|| penrose::numbered(number))
    }

    /// The pattern's value, in [0, 1].
    pub fn value(&self, point: DVec2) -> f64 {
        let (edges, local) = match &self.layout {
            Layout::Periodic { plane_from_lattice, edges } => (
                &edges[..],
                point - *plane_from_lattice * (plane_from_lattice.inverse() * point).floor(),
            ),
            Layout::Penrose(penrose) => penrose.locate(point),
        };
        let owners = edges.iter().filter_map(|edge| Some((edge.depth(local)?, edge.class)));
        let Some((depth, class)) = owners.min_by(|a, b| a.0.total_cmp(&b.0)) else { return 1.0 };
        (f64::from(class) + (1.0 - depth / self.bevel).clamp(0.0, 1.0))
            / f64::from(self.class_count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_leave_no_gaps_and_every_class_appears() {
        for number in 1..=Tiling::COUNT {
            let tiling = Tiling::numbered(number).unwrap();
            let mut seen = vec![false; tiling.class_count as usize];
            for index in 1..2000 {
                let value = tiling.value(
                    heading(137.507_764 * f64::from(index)) * (f64::from(index) + 0.123).sqrt(),
                );
                assert!(value < 1.0, "tiling {number} has a gap");
                seen[(value * f64::from(tiling.class_count) + 1e-9) as usize] = true;
            }
            assert!(seen.iter().all(|&seen| seen), "tiling {number}");
        }
    }

    #[test]
    fn unit_squares_rise_to_their_edges() {
        let value = Tiling::numbered(1).unwrap().value(DVec2::new(-3.6, 7.1));
        assert!((value - 0.8).abs() < 1e-12);
    }
}
