//! Meshes, images and grids that stay on the device from one frame to the next.
//!
//! Each is a block of the heap that refers to nothing outside itself. It keeps the address at which it was first
//! packed, and a later frame packs its own records after the last such block. What lies between the blocks is garbage,
//! so once that outweighs them, all is packed anew.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::Packer;
use crate::gpu::runtime::memory::HeapBuffers;
use crate::gpu::wgsl::Features;

/// Fewer words than this are quicker to pack again than to keep.
const WORTH_KEEPING: usize = 1 << 14;

/// The blocks of a heap, by the address of the value that each was packed from.
#[derive(Debug, Default)]
pub struct Blocks {
    /// Those of the last frame that this one has not asked for yet.
    earlier: FxHashMap<usize, Block>,
    used: FxHashMap<usize, Block>,
    /// The buffers that hold the earlier ones.
    pub buffers: Option<HeapBuffers>,
}

#[derive(Debug)]
struct Block {
    /// Keeps the value's address from being used again.
    source: Weak<dyn Any + Send + Sync>,
    words: Range<u32>,
    /// What packing it gave.
    address: u32,
    features: Features,
}

impl Blocks {
    /// Whether a later frame can gain from them.
    pub fn are_worth_keeping(&self) -> bool {
        size_of_blocks(&self.used) >= WORTH_KEEPING
    }
}

fn size_of_blocks(blocks: &FxHashMap<usize, Block>) -> usize {
    blocks.values().map(|block| block.words.len()).sum()
}

impl Packer {
    /// Packs round the blocks that an earlier frame has left. The records at fixed addresses must come just before
    /// this.
    pub(super) fn pack_round(&mut self, Blocks { mut used, buffers, .. }: Blocks) {
        used.retain(|_, block| block.source.strong_count() > 0);
        let (size, end) =
            (size_of_blocks(&used), used.values().map(|block| block.words.end).max().unwrap_or(0));
        if size >= WORTH_KEEPING.max(end as usize / 2) {
            self.heap.skip_resident(end);
            self.heap.blocks = Blocks { earlier: used, used: FxHashMap::default(), buffers };
        }
    }

    /// Like [`Self::once`], but not even once if the device still has the value from the last frame.
    ///
    /// `pack` may only append, and must refer to no other words: it must not intern, nor use the anchor.
    pub(super) fn kept<T: Any + Send + Sync>(
        &mut self,
        value: &Arc<T>,
        pack: impl FnOnce(&mut Self) -> u32,
    ) -> u32 {
        self.kept_any(value.clone(), pack)
    }

    /// Likewise, for a value of any type.
    pub(super) fn kept_any(
        &mut self,
        value: Arc<dyn Any + Send + Sync>,
        pack: impl FnOnce(&mut Self) -> u32,
    ) -> u32 {
        self.once(&*value, |packer| packer.block(&value, pack))
    }

    fn block(
        &mut self,
        value: &Arc<dyn Any + Send + Sync>,
        pack: impl FnOnce(&mut Self) -> u32,
    ) -> u32 {
        let key = Arc::as_ptr(value).addr();
        let block = self.heap.blocks.earlier.remove(&key).unwrap_or_else(|| {
            let (others, start) = (std::mem::take(&mut self.features), self.heap.next());
            let address = pack(self);
            let features = std::mem::replace(&mut self.features, others);
            Block {
                source: Arc::downgrade(value),
                words: start..self.heap.next(),
                address,
                features,
            }
        });
        self.features.include(&block.features);
        self.heap.blocks.used.entry(key).or_insert(block).address
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::pack::heap::{Heap, Word};
    use crate::gpu::runtime::memory::HeapMemory;

    /// Packs a frame of blocks that are as many words long as their values. Gives their addresses and the new words.
    fn pack(earlier: &mut Blocks, values: &[&Arc<usize>]) -> (Vec<u32>, usize) {
        let mut packer = Packer::default();
        packer.pack_round(std::mem::take(earlier));
        packer.heap.extend([[1; 4]; 100]);
        let block = |value: &&Arc<usize>| {
            packer.kept(value, |packer| {
                packer.features.enable(crate::gpu::wgsl::Feature::MeshNormals);
                packer.heap.extend(std::iter::repeat_n([2; 4], ***value))
            })
        };
        let addresses = values.iter().map(block).collect();
        assert!(packer.features.has(crate::gpu::wgsl::Feature::MeshNormals));
        let bytes: usize = packer.heap.runs().iter().map(|(_, bytes)| bytes.len()).sum();
        let new = bytes / size_of::<Word>() - Heap::default().size();
        *earlier = packer.heap.blocks;
        (addresses, new)
    }

    #[test]
    fn a_frame_packs_only_what_is_new_and_the_heap_does_not_grow() {
        let (mut blocks, still) = (Blocks::default(), Arc::new(10 * WORTH_KEEPING));
        let (first, _) = pack(&mut blocks, &[&still]);
        for _ in 0..5 {
            let (addresses, new) = pack(&mut blocks, &[&Arc::new(WORTH_KEEPING), &still]);
            assert_eq!(addresses, [first[0] + *still as u32 + 100, first[0]]);
            assert_eq!(new, 100 + WORTH_KEEPING);
        }
    }

    #[test]
    fn garbage_is_cleared_once_it_outweighs_the_blocks() {
        let (mut blocks, still) = (Blocks::default(), Arc::new(WORTH_KEEPING));
        pack(&mut blocks, &[&Arc::new(10 * WORTH_KEEPING), &still]);
        assert_eq!(pack(&mut blocks, &[&still]).0, [Heap::default().next() + 100]);
    }

    #[test]
    fn a_frame_leaves_its_mesh_on_the_device() {
        use crate::shape::{Mesh, MeshData};
        let positions = (0..3 * WORTH_KEEPING)
            .map(|at| glam::Vec3::new((at / 3) as f32, (at % 3) as f32, (at % 2) as f32));
        let faces = (0..WORTH_KEEPING as u32)
            .map(|face| [0, 1, 2].map(|corner| 3 * face + corner))
            .collect();
        let mesh =
            Mesh::new(MeshData { positions: positions.collect(), faces, ..MeshData::default() });
        let objects = vec![crate::scene::Object::primitive(mesh, Default::default())];
        let scene = crate::scene::Scene { objects, ..Default::default() };
        let world = crate::world::World::new(&scene).unwrap();
        // Not the device that other tests share, since they would take the blocks.
        let device = crate::gpu::runtime::device::for_tests().adapter.open().unwrap();
        let pack = || Packer::scene(&scene, &world, device.resident.take()).0.heap;
        drop(HeapMemory::upload(&device, pack(), false).unwrap());
        let heap = pack();
        let uploaded: usize = heap.runs().iter().map(|(_, bytes)| bytes.len()).sum();
        assert!(heap.size() > 4 * WORTH_KEEPING && uploaded < 10_000, "{uploaded} bytes");
    }
}
