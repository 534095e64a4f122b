//! The shapes that follow a spline, and the trees over their parts.

use glam::{DVec3, UVec2, Vec2, Vec3, Vec4};

use super::Packer;
use super::curved::centre_and_half_size;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{Record, constants, record, tags};
use crate::math::Bounds;
use crate::shape::part_tree::{BRANCH, PartTree};
use crate::shape::{Lathe, Outline, Prism, Sor, SphereSweep, WallNormal, prism, sor};

tags!(for WallNormal { Right, Left, Radial });

constants! {
    PRISM_BASE = prism::BASE,
    PRISM_CAP = prism::CAP,
    SOR_BASE = sor::BASE,
    SOR_CAP = sor::CAP,
}

record! {
    struct PartNodeRecord {
        low: Vec3,
        /// The address of the first node after this one's descendants.
        skip: u32,
        high: Vec3,
        /// The address of its part; 0 if it has children.
        part: u32,
    }
}

record! {
    struct ArcRecord {
        /// The coordinates of the four control points.
        x: Vec4,
        y: Vec4,
        places: Vec2,
    }
}

record! {
    struct LatheRecord {
        centre: Vec3,
        half_size: Vec3,
        tree: UVec2,
        /// The address after the last arc that is drawn.
        drawn_end: u32,
        drawn_curves: f32,
        core_radius: f32,
    }
}

record! {
    struct PrismRecord {
        centre: Vec3,
        half_size: Vec3,
        tree: UVec2,
        bottom: f32,
        top: f32,
        conic: bool,
        open: bool,
        wall_normal: u32,
        base_normal_z: f32,
        /// The height of a cone's apex.
        apex: f32,
    }
}

record! {
    struct SorRecord {
        centre: Vec3,
        half_size: Vec3,
        tree: UVec2,
        cap_radii: Vec2,
    }
}

record! {
    struct SorSegmentRecord {
        radius_squared: Vec4,
        bottom: f32,
        top: f32,
        v_range: Vec2,
    }
}

record! {
    struct SphereSweepRecord {
        centre: Vec3,
        half_size: Vec3,
        tree: UVec2,
        least_distance: f32,
    }
}

record! {
    struct SweepPieceRecord {
        /// The control points, with the radius as w.
        a: Vec4,
        b: Vec4,
        c: Vec4,
        d: Vec4,
        samples: u32,
        round_start: bool,
        round_end: bool,
    }
}

impl Packer {
    /// Packs parts and then their tree, and gives the addresses of its first node and of its end.
    pub(super) fn part_tree<R: Record>(
        &mut self,
        tree: &PartTree,
        origin: DVec3,
        parts: impl IntoIterator<Item = R>,
    ) -> UVec2 {
        let first_part = self.heap.push_all(parts);
        let first_node = self.heap.next();
        self.heap.push_all(tree.nodes.iter().map(|node| {
            // Room for the rounding of the box, and of a ray's distances to its sides.
            let bounds = node.bounds.translated(-origin);
            let bounds = bounds.grown(1e-6 * bounds.min.abs().max(bounds.max.abs()).max_element());
            PartNodeRecord {
                low: bounds.min.as_vec3(),
                skip: first_node + node.skip * PartNodeRecord::WORDS,
                high: bounds.max.as_vec3(),
                part: if node.part == BRANCH { 0 } else { first_part + node.part * R::WORDS },
            }
        }));
        UVec2::new(first_node, self.heap.next())
    }

    /// As [`Self::part_tree`]. Each letter of a font is packed once, however often it is used.
    fn outline(&mut self, outline: &Outline, origin: DVec3) -> UVec2 {
        let first_node = self.once(outline, |packer| {
            let arcs = outline.arcs.iter().map(|arc| {
                let [x, y] = [0, 1].map(|axis| {
                    Vec4::from(arc.curve.0.map(|point| (point[axis] - origin[axis]) as f32))
                });
                ArcRecord { x, y, places: arc.places.map(|place| place as f32).into() }
            });
            packer.part_tree(&outline.tree, origin.with_z(0.0), arcs).x
        });
        UVec2::new(first_node, first_node + outline.tree.nodes.len() as u32 * PartNodeRecord::WORDS)
    }

    pub(super) fn lathe(&mut self, lathe: &Lathe, origin: DVec3) -> u32 {
        let (centre, half_size) = centre_and_half_size(lathe, origin);
        let tree = self.outline(&lathe.outline, origin);
        let undrawn = lathe.outline.arcs.len() - lathe.drawn_arcs();
        self.heap.push(&LatheRecord {
            centre,
            half_size,
            tree,
            drawn_end: tree.x - undrawn as u32 * ArcRecord::WORDS,
            drawn_curves: lathe.drawn_curves as f32,
            core_radius: lathe.core_radius as f32,
        })
    }

    pub(super) fn prism(&mut self, prism: &Prism, origin: DVec3) -> u32 {
        let Bounds { min, max } = prism.outline.bounds.translated(-origin);
        let corners =
            |z: f64| [min, max].map(|corner| (corner * prism.scale(z)).with_z(z - origin.z));
        let bounds = Bounds::of_points([prism.bottom, prism.top].into_iter().flat_map(corners));
        let record = PrismRecord {
            centre: bounds.centre().as_vec3(),
            half_size: (0.5 * bounds.size()).as_vec3(),
            tree: self.outline(&prism.outline, origin),
            bottom: (prism.bottom - origin.z) as f32,
            top: (prism.top - origin.z) as f32,
            conic: self.features.enable_if(Feature::ConicPrisms, prism.conic),
            open: prism.open,
            wall_normal: self.tag(prism.wall_normal),
            base_normal_z: prism.base_normal_z as f32,
            apex: -origin.z as f32,
        };
        self.heap.intern(&record)
    }

    /// What the shaders call a part of a prism: for a wall, the address of its arc.
    pub(super) fn prism_part(&mut self, prism: &Prism, origin: DVec3, part: u32) -> u32 {
        match (prism.outline.arcs.len() as u32).checked_sub(part) {
            Some(from_end) => self.outline(&prism.outline, origin).x - from_end * ArcRecord::WORDS,
            None => part,
        }
    }

    pub(super) fn sor(&mut self, sor: &Sor, origin: DVec3) -> u32 {
        let (centre, half_size) = centre_and_half_size(sor, origin);
        let segments = sor.segments.iter().enumerate().map(|(index, segment)| SorSegmentRecord {
            radius_squared: segment.radius_squared.0.map(|control| control as f32).into(),
            bottom: (segment.bottom - origin.y) as f32,
            top: (segment.top - origin.y) as f32,
            v_range: (index as f32 + Vec2::Y) / sor.segments.len() as f32,
        });
        let tree = self.part_tree(&sor.tree, origin, segments);
        self.heap.push(&SorRecord { centre, half_size, tree, cap_radii: sor.cap_radii.as_vec2() })
    }

    pub(super) fn sphere_sweep(&mut self, sweep: &SphereSweep, origin: DVec3) -> u32 {
        let (centre, half_size) = centre_and_half_size(sweep, origin);
        let pieces = sweep.pieces.iter().map(|piece| {
            let ([a, b, c, d], [round_start, round_end]) =
                (piece.curve.0.map(|ball| (ball - origin.extend(0.0)).as_vec4()), piece.round_ends);
            SweepPieceRecord { a, b, c, d, samples: piece.samples(), round_start, round_end }
        });
        let tree = self.part_tree(&sweep.tree, origin, pieces);
        self.heap.push(&SphereSweepRecord {
            centre,
            half_size,
            tree,
            least_distance: sweep.least_distance as f32,
        })
    }
}
