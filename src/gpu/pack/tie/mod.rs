//! Ties between faces that f64 tells apart and f32 cannot, for `shaders/world/tie.wgsl`.
//!
//! Authors part surfaces by a millionth. The difference of two such faces' equations is tiny, so f32 holds it to seven
//! digits of its own, and its sign at a hit on one face says on which side of the other the hit lies.

mod search;
mod walls;

use glam::{Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::Packer;
use super::shape::{QuadricRecord, data_origin};
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{Record, record};
use crate::shape::{Plane, Shape};
use crate::world::World;
use search::{Tie, TieSearch};

/// Bounds the memory for scenes that stack thousands of faces within a hair.
const MAX_TIES: usize = 2_000_000;

record! {
    /// A primitive's ties follow, in the order of `other`.
    struct TieListRecord {
        count: u32,
    }
}

record! {
    struct TieRecord {
        /// The face of this primitive.
        part: u32,
        /// The instance that it is tied with, and the face of that.
        other: u32,
        other_part: u32,
        gap: u32,
    }
}

record! {
    /// Two quadrics follow: the gap, and the other face's surface.
    struct TieGapRecord {
        /// The origin of the quadrics and of the planes.
        centre: Vec3,
        /// The other face ends where either of these planes is positive.
        start: Vec4,
        end: Vec4,
    }
}

impl Packer {
    /// The address of the list of ties for each instance that has some. `instances` has the address of each
    /// instance's record, and `reaches` its reach.
    pub(super) fn ties(
        &mut self,
        world: &World,
        instances: &[u32],
        reaches: &[f32],
    ) -> FxHashMap<u32, u32> {
        let search = TieSearch::new(world, self.anchor, self.eye_distance, reaches);
        let Some(ties) = search.run(MAX_TIES) else {
            self.refuse("millions of pairs of faces that nearly coincide");
            return FxHashMap::default();
        };
        self.features.enable_if(Feature::Ties, !ties.is_empty());
        self.features
            .enable_if(Feature::ThinShapes, ties.iter().any(|tie| tie.other == tie.instance));
        let pack_list = |ties: &[Tie]| {
            let records: Vec<_> = ties.iter().map(|tie| self.tie(tie, world, instances)).collect();
            let address = self.heap.push(&TieListRecord { count: ties.len() as u32 });
            self.heap.push_all(records);
            (ties[0].instance, address)
        };
        ties.chunk_by(|a, b| a.instance == b.instance).map(pack_list).collect()
    }

    fn tie(&mut self, tie: &Tie, world: &World, instances: &[u32]) -> TieRecord {
        let equation = |plane: Plane| plane.normal.extend(-plane.distance).as_vec4();
        let [start, end] = tie.ends.map_or([Vec4::ZERO; 2], |ends| ends.map(equation));
        let mut words = TieGapRecord { centre: tie.centre.as_vec3(), start, end }.words();
        words.extend([tie.gap, tie.surface].iter().flat_map(|q| QuadricRecord::from(q).words()));
        let mut packed_part =
            |instance: u32, part: u32| match &world.program.instances[instance as usize].shape {
                shape @ Shape::Prism(prism) => {
                    self.prism_part(prism, data_origin(shape).unwrap_or_default(), part)
                }
                _ => part,
            };
        TieRecord {
            part: packed_part(tie.instance, tie.part),
            other: instances[tie.other as usize],
            other_part: packed_part(tie.other, tie.other_part),
            gap: self.heap.intern_words(&words),
        }
    }
}
