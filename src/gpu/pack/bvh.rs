//! Trees for `shaders/shape/bvh.wgsl`.
//!
//! Loads are what a walk costs, so a node's boxes are 16-bit steps of the tree's own box: four
//! words for four children. A tree whose items are too small for that grid keeps f32 boxes.

use glam::{DVec3, Vec3, Vec4};

use super::Packer;
use crate::gpu::heap::float_word;
use crate::gpu::record::{constants, record};
use crate::shape::bvh::{Bvh, ITEM_BIT, NO_CHILD, Node, WIDTH};

constants! { BVH_ITEM_BIT = ITEM_BIT, BVH_NONE = NO_CHILD }

/// The steps that span a tree's box, with a few to spare for rounding.
const GRID_STEPS: f32 = 65_520.0;
const GRID_MARGIN: f32 = 4.0;

record! {
    /// The root node follows.
    struct Tree {
        /// `(point − origin) × scale` is in the units of the nodes' boxes.
        origin: Vec3,
        coarse: bool,
        scale: Vec3,
    }
}

impl Packer {
    /// Packs a tree for rays in a frame whose origin is at `frame_origin`. `item` gives the number,
    /// below 2³¹, that a walk yields for each item. An empty tree has the address 0.
    ///
    /// `nested` is true for a tree that is walked during the walk of the world's.
    pub fn tree(
        &mut self,
        tree: &Bvh,
        frame_origin: DVec3,
        nested: bool,
        item: impl Fn(u32) -> u32,
    ) -> u32 {
        if tree.nodes.is_empty() {
            return 0;
        }
        // Rounded up, so that similar scenes share a kernel.
        let need = (tree.stack_need() + 1).next_multiple_of(16);
        self.features.raise(if nested { "BVH_NESTED_STACK" } else { "BVH_WORLD_STACK" }, need);

        let size = tree.bounds.size().as_vec3();
        let scale = GRID_STEPS / size.max(Vec3::splat(size.max_element() * 1e-3 + 1e-20));
        let corner = (tree.bounds.min - tree.origin).as_vec3() - GRID_MARGIN / scale;
        let coarse = fits_grid(tree, scale.recip().max_element());
        self.features.enable(if coarse { "HAS_COARSE_TREES" } else { "HAS_FINE_TREES" });
        let shift = (tree.origin - frame_origin).as_vec3();
        let address = self.heap.push(&match coarse {
            true => Tree {
                origin: (tree.origin + corner.as_dvec3() - frame_origin).as_vec3(),
                coarse,
                scale,
            },
            false => Tree { origin: shift, coarse, scale: Vec3::ONE },
        });

        let (first, node_words) = (self.heap.next(), if coarse { 4 } else { 7 });
        for node in &tree.nodes {
            let children = node.children.map(|child| match child {
                NO_CHILD => child,
                _ if child & ITEM_BIT != 0 => item(child & !ITEM_BIT) | ITEM_BIT,
                _ => first + child * node_words,
            });
            self.heap.extend([children]);
            if coarse {
                self.heap.extend([0, 1, 2].map(|axis| {
                    let steps = |side: Vec4| (side - corner[axis]) * scale[axis];
                    // The casts saturate, which leaves an unused child inside out.
                    let (low, high) = (steps(node.min[axis]) - 0.5, steps(node.max[axis]) + 1.5);
                    std::array::from_fn(|lane| {
                        u32::from(low[lane] as u16) | u32::from(high[lane] as u16) << 16
                    })
                }));
            } else {
                let finite =
                    |side: &Vec4| float_word(side.clamp(Vec4::splat(-1e18), Vec4::splat(1e18)));
                self.heap.extend(node.min.iter().chain(&node.max).map(finite));
            }
        }
        address
    }
}

/// Whether nearly all items are larger than a step, so that rounding their boxes costs little.
fn fits_grid(tree: &Bvh, step: f32) -> bool {
    let item_sizes = |node: &Node| {
        let is_item =
            |&lane: &usize| node.children[lane] != NO_CHILD && node.children[lane] & ITEM_BIT != 0;
        let size = |lane| {
            let (min, max) = node.child_box(lane);
            (max - min).max_element()
        };
        (0..WIDTH).filter(is_item).map(size).collect::<Vec<_>>()
    };
    let sample: Vec<_> =
        tree.nodes.iter().step_by(tree.nodes.len() / 512 + 1).flat_map(item_sizes).collect();
    sample.iter().filter(|&&size| size < 8.0 * step).count() * 8 <= sample.len()
}
