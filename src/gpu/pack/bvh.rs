//! Trees for `shaders/shape/bvh.wgsl`.
//!
//! Loads are what a walk costs, so a node's boxes are 16-bit steps of the tree's own box: four
//! words for four children. A tree whose items are too small for that grid keeps f32 boxes.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::{DVec3, Vec3, Vec4};

use super::Packer;
use super::heap::{Word, float_word};
use crate::gpu::wgsl::record::{constants, record};
use crate::gpu::wgsl::{Constant, Feature};
use crate::shape::bvh::{Bvh, ITEM_BIT, NO_CHILD, Node, WIDTH};

/// A packed child is an axis, a bit that marks an item, and that item or else a node's offset.
const AXIS_SHIFT: u32 = 30;
const PACKED_ITEM_BIT: u32 = 1 << 29;
/// Marks a node that has no boxes, and whose children every ray meets.
const LIST_BIT: u32 = 1 << 28;
/// An axis along which no ray runs backwards.
const NO_AXIS: u32 = 3;
/// The shader keeps four bits beside an offset.
const MOST_WORDS: usize = 1 << 28;

constants! {
    BVH_AXIS_SHIFT = AXIS_SHIFT,
    BVH_CHILD_BITS = (1_u32 << AXIS_SHIFT) - 1,
    BVH_ITEM_BIT = PACKED_ITEM_BIT,
    BVH_LIST_BIT = LIST_BIT,
}

/// The steps that span a tree's box, with a few to spare for rounding.
const GRID_STEPS: f32 = 65_520.0;
/// The shader reads a step as the upper half of a signed number.
const STEP_UNITS: f32 = 65_536.0;

record! {
    /// A word follows whose children are three for the unbounded items, and the root.
    /// Then come any lists of further unbounded items, and the nodes.
    struct Tree {
        /// `(point − origin) × scale` is in the units of the nodes' boxes.
        origin: Vec3,
        coarse: bool,
        scale: Vec3,
        /// A bit for each child that the first word has.
        entry: u32,
    }
}

impl Packer {
    /// Packs a tree for rays in a frame whose origin is at `frame_origin`. `item` gives the number,
    /// below 2²⁹, that a walk yields for each item. Every walk first yields the `unbounded` ones.
    ///
    /// `stack` is the size of the part of the stack that walks of this kind of tree use.
    pub fn tree(
        &mut self,
        tree: &Bvh,
        unbounded: &[u32],
        frame_origin: DVec3,
        stack: Constant,
        item: impl Fn(u32) -> u32 + Sync,
    ) -> u32 {
        // Rounded up, so that similar scenes share a kernel.
        let need = (tree.depth() + 1).next_multiple_of(4);
        self.features.raise(stack, need);
        let has_large_item = AtomicBool::new(false);
        let marked = |index| {
            if item(index) >= PACKED_ITEM_BIT {
                has_large_item.store(true, Ordering::Relaxed);
            }
            item(index) | PACKED_ITEM_BIT
        };

        let size = tree.bounds.size().as_vec3();
        let scale = GRID_STEPS / size.max(Vec3::splat(size.max_element() * 1e-3 + 1e-20));
        let centre = (tree.bounds.centre() - tree.origin).as_vec3();
        let is_empty = tree.nodes.is_empty();
        let coarse = !is_empty && fits_grid(tree, scale.recip().max_element());
        self.features.enable_if(Feature::CoarseTrees, coarse);
        self.features.enable_if(Feature::FineTrees, !coarse && !is_empty);
        let (origin, scale_to_boxes) = match coarse {
            true => (tree.origin + centre.as_dvec3(), scale * STEP_UNITS),
            false => (tree.origin, Vec3::ONE),
        };
        let address = self.heap.push(&Tree {
            origin: (origin - frame_origin).as_vec3(),
            coarse,
            scale: scale_to_boxes,
            entry: ((1 << unbounded.len().min(WIDTH - 1)) - 1)
                | u32::from(!is_empty) << (WIDTH - 1),
        });

        let start = self.heap.next();
        let mut lists = lists(&unbounded.iter().map(|&index| marked(index)).collect::<Vec<_>>());
        self.features.enable_if(Feature::UnboundedLists, lists.len() > 1);
        // A node of four words then lies in one line of a cache.
        let root = (start + lists.len() as u32).next_multiple_of(4) - start;
        lists[0][WIDTH - 1] = root;
        lists.resize(root as usize, [0; 4]);
        self.heap.extend(lists.iter().map(|list| list.map(|child| child | NO_AXIS << AXIS_SHIFT)));

        // Rounding or an undefined ray may meet even an unused child, which must then lead to no node.
        let mut children = tree.nodes.iter().flat_map(|node| node.children);
        let any_item = children.find(|&child| child != NO_CHILD && child & ITEM_BIT != 0);
        let filler = any_item.map_or(0, |child| marked(child & !ITEM_BIT));
        let node_words = if coarse { 4 } else { 7 };
        self.heap.push_each(&tree.nodes, node_words as usize, |node, words| {
            let (node, axes) = paired(node);
            words[0] = std::array::from_fn(|lane| {
                let child = match node.children[lane] {
                    NO_CHILD => filler,
                    child if child & ITEM_BIT == 0 => root + child * node_words,
                    child => marked(child & !ITEM_BIT),
                };
                child | axes[lane] << AXIS_SHIFT
            });
            if coarse {
                words[1..].copy_from_slice(&[0, 1, 2].map(|axis| {
                    let steps = |side: Vec4| (side - centre[axis]) * scale[axis];
                    // The casts saturate, which leaves an unused child inside out.
                    let (low, high) = (steps(node.min[axis]) - 0.5, steps(node.max[axis]) + 0.5);
                    let half = |steps: f32| u32::from((steps + 32_768.0) as u16 ^ 0x8000);
                    std::array::from_fn(|lane| half(low[lane]) | half(high[lane] + 1.0) << 16)
                }));
            } else {
                let finite =
                    |side: &Vec4| float_word(side.clamp(Vec4::splat(-1e18), Vec4::splat(1e18)));
                let sides = node.min.iter().chain(&node.max);
                words[1..].iter_mut().zip(sides).for_each(|(word, side)| *word = finite(side));
            }
        });
        let is_too_large = has_large_item.into_inner()
            || (self.heap.next() - start) as usize >= MOST_WORDS
            || address >= PACKED_ITEM_BIT;
        if is_too_large {
            self.refuse("more than 8 GiB of shapes, or a tree of 4 GiB")
        } else {
            address
        }
    }
}

/// Words that hold the items: three lanes of the first, and all of the others. The last lane in use
/// leads on to the next word, and the last item is repeated to fill its own.
fn lists(mut items: &[u32]) -> Vec<Word> {
    let mut words = Vec::new();
    loop {
        let room = if words.is_empty() { WIDTH - 1 } else { WIDTH };
        let mut word: Word =
            std::array::from_fn(|lane| items.get(lane).or(items.last()).copied().unwrap_or(0));
        if items.len() <= room {
            words.push(word);
            return words;
        }
        word[room - 1] = LIST_BIT | (words.len() as u32 + 1);
        words.push(word);
        items = &items[room - 1..];
    }
}

/// The node with its children in two pairs, and the axes along which the pairs, the members of the
/// first and those of the second are sorted.
fn paired(node: &Node) -> (Node, [u32; WIDTH]) {
    let centres: [Vec3; WIDTH] = std::array::from_fn(|lane| {
        // An unused child lies with the first.
        let (min, max) = node.child_box(if node.children[lane] == NO_CHILD { 0 } else { lane });
        min + max
    });
    let sort = |lanes: &mut [usize]| {
        let places = || lanes.iter().map(|&lane| centres[lane]);
        let spread = places().fold(Vec3::MIN, Vec3::max) - places().fold(Vec3::MAX, Vec3::min);
        let axis = spread.max_position();
        lanes.sort_unstable_by(|&a, &b| centres[a][axis].total_cmp(&centres[b][axis]));
        axis as u32
    };
    let mut order = [0, 1, 2, 3];
    let axes = [sort(&mut order), sort(&mut order[..2]), sort(&mut order[2..]), 0];
    let arrange = |sides: Vec4| Vec4::from(order.map(|lane| sides[lane]));
    let children = order.map(|lane| node.children[lane]);
    (Node { min: node.min.map(arrange), max: node.max.map(arrange), children }, axes)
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
