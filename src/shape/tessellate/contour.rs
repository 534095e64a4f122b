//! A watertight mesh of any solid, from its inside test.
//!
//! The test is sampled on a lattice. Where the surface crosses the edges of a cell it forms loops,
//! each of which becomes one vertex, placed where the tangent planes at its crossings meet; that
//! keeps sharp edges and corners (Ju et al., "Dual Contouring of Hermite Data", 2002). Each crossed
//! edge becomes a face between the four cells around it. Loops always part the inside corners of a
//! cell's side, and two loops that share a side twice get a vertex there each time, so every edge of
//! the mesh has exactly two faces. Detail thinner than a cell may be lost.

use glam::{DMat3, DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Triangles;
use crate::math::{Bounds, Ray};

/// What can be contoured.
pub trait Volume: Sync {
    fn contains(&self, point: DVec3) -> bool;

    /// The distance and the normal of the first hit between two distances along a unit direction.
    fn surface(&self, ray: &Ray, after: f64, before: f64) -> Option<(f64, DVec3)>;
}

/// The surface of the part of `volume` in a finite box, with `resolution` cells on its longest side.
pub fn contour(volume: &dyn Volume, bounds: &Bounds, resolution: u32) -> Triangles {
    /// How often a box that proves loose is drawn tighter.
    const TIGHTENINGS: usize = 3;
    if bounds.is_empty() || bounds.size().min_element() == 0.0 {
        return Triangles::default();
    }
    let mut lattice = Lattice::new(volume, bounds, resolution);
    for _ in 0..TIGHTENINGS {
        let occupied = lattice.occupied().intersection(&lattice.bounds);
        if occupied.is_empty() || occupied.size().cmpgt(0.6 * lattice.bounds.size()).all() {
            break;
        }
        lattice = Lattice::new(volume, &occupied, resolution);
    }
    let edges = lattice.crossed_edges();
    let crossings = edges.par_iter().map(|&edge| (edge, lattice.crossing(volume, edge))).collect();
    let mut builder = Builder {
        lattice,
        crossings,
        mesh: Triangles::default(),
        loops: <_>::default(),
        links: <_>::default(),
    };
    edges.into_iter().for_each(|edge| builder.add_face(edge));
    builder.mesh
}

/// An edge of the lattice that the surface crosses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edge {
    inner: IVec3,
    outer: IVec3,
}

#[derive(Clone, Copy)]
struct Crossing {
    point: DVec3,
    /// A unit vector, or zero if it is not known.
    normal: DVec3,
}

/// Samples of the inside test. The outermost ones lie beyond the box, and are outside.
struct Lattice {
    bounds: Bounds,
    counts: IVec3,
    origin: DVec3,
    spacing: DVec3,
    inside: Vec<bool>,
}

impl Lattice {
    fn new(volume: &dyn Volume, bounds: &Bounds, resolution: u32) -> Self {
        // A thin solid keeps a quarter of the cells across it. The odd offsets keep the lattice off
        // faces at round fractions of the box.
        let cells = ((bounds.size() / bounds.size().max_element()).max(DVec3::splat(0.25))
            * f64::from(resolution))
        .ceil();
        let spacing = bounds.size() / (cells + 0.137);
        let origin = bounds.min - spacing * DVec3::new(0.421, 0.443, 0.463);
        let mut lattice = Self {
            bounds: *bounds,
            counts: cells.as_ivec3() + 2,
            origin,
            spacing,
            inside: Vec::new(),
        };
        let samples = (0..lattice.counts.element_product()).into_par_iter();
        lattice.inside = samples
            .map(|index| lattice.holds(volume, lattice.position(lattice.node(index))))
            .collect();
        lattice
    }

    fn holds(&self, volume: &dyn Volume, point: DVec3) -> bool {
        self.bounds.contains(point) && volume.contains(point)
    }

    fn node(&self, index: i32) -> IVec3 {
        IVec3::new(index, index / self.counts.x, index / (self.counts.x * self.counts.y))
            % self.counts
    }

    fn position(&self, node: IVec3) -> DVec3 {
        self.origin + self.spacing * node.as_dvec3()
    }

    fn is_inside(&self, node: IVec3) -> bool {
        self.inside[(node.x + self.counts.x * (node.y + self.counts.y * node.z)) as usize]
    }

    fn inside_nodes(&self) -> impl Iterator<Item = IVec3> {
        (0..).zip(&self.inside).filter(|sample| *sample.1).map(|sample| self.node(sample.0))
    }

    /// A box round the inside, with room for what lies between the samples.
    fn occupied(&self) -> Bounds {
        let samples = Bounds::of_points(self.inside_nodes().map(|node| self.position(node)));
        Bounds { min: samples.min - 2.0 * self.spacing, max: samples.max + 2.0 * self.spacing }
    }

    fn crossed_edges(&self) -> Vec<Edge> {
        let steps = IVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let edges = self
            .inside_nodes()
            .flat_map(|inner| steps.clone().map(move |step| Edge { inner, outer: inner + step }));
        edges.filter(|edge| !self.is_inside(edge.outer)).collect()
    }

    fn crossing(&self, volume: &dyn Volume, edge: Edge) -> Crossing {
        const BISECTIONS: usize = 20;
        let (mut inner, mut outer) = (self.position(edge.inner), self.position(edge.outer));
        let (length, heading) = (inner.distance(outer), (edge.inner - edge.outer).as_dvec3());
        // The ray starts a way back, because some shapes ignore hits near the start of a ray.
        let run_up = length.max(1.0);
        let ray = Ray::new(outer - run_up * heading, heading);
        if let Some((t, normal)) = volume.surface(&ray, run_up, run_up + length)
            && !self.holds(volume, ray.at(t - 1e-3 * length))
            && self.holds(volume, ray.at(t + 1e-3 * length))
        {
            return Crossing { point: ray.at(t), normal: normal.normalize_or_zero() };
        }
        for _ in 0..BISECTIONS {
            let middle = inner.midpoint(outer);
            *(if self.holds(volume, middle) { &mut inner } else { &mut outer }) = middle;
        }
        Crossing {
            point: inner,
            normal: if self.bounds.contains(outer) { DVec3::ZERO } else { heading },
        }
    }

    /// The edge that the surface goes on to across the side of a cell that lies `towards` from
    /// `edge`; and whether it passes that side twice.
    fn partner(&self, Edge { inner, outer }: Edge, towards: IVec3) -> (Edge, bool) {
        match (self.is_inside(inner + towards), self.is_inside(outer + towards)) {
            (false, twice) => (Edge { inner, outer: inner + towards }, twice),
            (true, false) => (Edge { inner: inner + towards, outer: outer + towards }, false),
            (true, true) => (Edge { inner: outer + towards, outer }, false),
        }
    }
}

struct Builder {
    lattice: Lattice,
    crossings: FxHashMap<Edge, Crossing>,
    mesh: Triangles,
    /// The vertex of the loop through an edge in a cell, which is named by its lowest node.
    loops: FxHashMap<(Edge, IVec3), u32>,
    /// The vertex between two edges of a side that the surface passes twice.
    links: FxHashMap<(Edge, Edge), u32>,
}

impl Builder {
    fn add_vertex(&mut self, position: DVec3) -> u32 {
        self.mesh.positions.push(position);
        self.mesh.positions.len() as u32 - 1
    }

    fn add_face(&mut self, edge: Edge) {
        let outward = edge.outer - edge.inner;
        let mut towards = IVec3::new(outward.z, outward.x, outward.y);
        let mut ring = Vec::new();
        for _ in 0..4 {
            if let (partner, true) = self.lattice.partner(edge, towards) {
                ring.push(self.link(edge, partner));
            }
            let next = outward.cross(towards);
            ring.push(self.loop_vertex(edge, edge.inner.min(edge.outer + towards + next)));
            towards = next;
        }
        let Crossing { point, normal } = self.crossings[&edge];
        if let [a, b, c, d] = ring[..] {
            // Cut along the diagonal nearer the tangent plane, which follows a sharp edge.
            let height = |from: u32, to: u32| {
                normal
                    .dot(
                        self.mesh.positions[from as usize]
                            .midpoint(self.mesh.positions[to as usize])
                            - point,
                    )
                    .abs()
            };
            let halves = if height(a, c) <= height(b, d) {
                [[a, b, c], [a, c, d]]
            } else {
                [[b, c, d], [b, d, a]]
            };
            self.mesh.faces.extend(halves);
        } else {
            let hub = self.add_vertex(point);
            self.mesh
                .faces
                .extend(ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [hub, a, b]));
        }
    }

    fn link(&mut self, edge: Edge, partner: Edge) -> u32 {
        self.links.remove(&(partner, edge)).unwrap_or_else(|| {
            let vertex = self
                .add_vertex(self.crossings[&edge].point.midpoint(self.crossings[&partner].point));
            self.links.insert((edge, partner), vertex);
            vertex
        })
    }

    fn loop_vertex(&mut self, start: Edge, cell: IVec3) -> u32 {
        if let Some(vertex) = self.loops.remove(&(start, cell)) {
            return vertex;
        }
        let mut members = vec![start];
        loop {
            let edge = members[members.len() - 1];
            let sides = (0..3).filter(|&axis| edge.inner[axis] == edge.outer[axis]);
            let inwards = sides.map(|axis| {
                IVec3::AXES[axis] * if edge.inner[axis] == cell[axis] { 1 } else { -1 }
            });
            match inwards
                .map(|towards| self.lattice.partner(edge, towards).0)
                .find(|next| !members.contains(next))
            {
                Some(next) => members.push(next),
                None => break,
            }
        }
        let crossings: Vec<Crossing> = members.iter().map(|edge| self.crossings[edge]).collect();
        let vertex = self.add_vertex(feature_point(
            &crossings,
            self.lattice.position(cell),
            self.lattice.position(cell + 1),
        ));
        self.loops.extend(members[1..].iter().map(|&edge| ((edge, cell), vertex)));
        vertex
    }
}

/// The point of a cell nearest to the tangent planes of its crossings, and to their mean.
fn feature_point(crossings: &[Crossing], low: DVec3, high: DVec3) -> DVec3 {
    /// The pull of the last estimate, against one for each plane.
    const DAMPING: f64 = 0.05;
    /// The share of the mean in the result, which keeps vertices off the cell's sides and apart.
    const INSET: f64 = 0.01;
    let mean =
        crossings.iter().map(|crossing| crossing.point).sum::<DVec3>() / crossings.len() as f64;
    let square = |n: DVec3| DMat3::from_cols(n * n.x, n * n.y, n * n.z);
    let stiffness = crossings
        .iter()
        .fold(DAMPING * DMat3::IDENTITY, |sum, crossing| sum + square(crossing.normal));
    let compliance = stiffness.inverse();
    let settled = (0..4).fold(mean, |point, _| {
        let force: DVec3 = crossings
            .iter()
            .map(|crossing| square(crossing.normal) * (crossing.point - point))
            .sum();
        (point + compliance * force).clamp(low, high)
    });
    settled.lerp(mean, INSET)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::hash;

    /// A solid whose every sample is a toss of a coin, so that all kinds of cell occur.
    struct Static;

    impl Volume for Static {
        fn contains(&self, point: DVec3) -> bool {
            let cell = (point * 37.0).as_uvec3();
            hash(hash(hash(cell.x) ^ cell.y) ^ cell.z) & 1 == 0
        }

        fn surface(&self, _: &Ray, _: f64, _: f64) -> Option<(f64, DVec3)> {
            None
        }
    }

    #[test]
    fn even_noise_is_watertight() {
        let mesh = contour(&Static, &Bounds::new(DVec3::ZERO, DVec3::ONE), 16);
        assert!(mesh.faces.len() > 10_000 && mesh.volume() > 0.0);
        assert!(Triangles::welded(mesh.corners()).is_watertight());
    }
}
