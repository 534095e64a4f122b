//! A tree of boxes over the parts of one shape: the arcs of an outline, the components of a blob.
//!
//! Nodes are stored depth first, each with the place to go on from if it is missed. A walk thus
//! needs no stack, which matters to a shader that is already in the middle of the scene's BVH.

use crate::math::{Bounds, Ray};

/// In place of a part, on a node that has children.
pub const BRANCH: u32 = u32::MAX;

/// This many parts are quicker to try one by one than to put under a box of their own.
const LOOSE_PARTS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct PartNode {
    pub bounds: Bounds,
    /// The first node after this one's descendants.
    pub skip: u32,
    pub part: u32,
}

#[derive(Clone, Debug, Default)]
pub struct PartTree {
    pub nodes: Vec<PartNode>,
}

impl PartTree {
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut parts: Vec<(u32, Bounds)> = (0..).zip(boxes).collect();
        let mut tree = Self::default();
        // The root has no node: the shape has tested its own box already.
        tree.add_children(&mut parts);
        tree
    }

    fn add_children(&mut self, parts: &mut [(u32, Bounds)]) {
        if parts.len() <= LOOSE_PARTS {
            for &mut (part, bounds) in parts {
                self.nodes.push(PartNode { bounds, skip: self.nodes.len() as u32 + 1, part });
            }
            return;
        }
        let axis =
            Bounds::of_points(parts.iter().map(|part| part.1.centre())).size().max_position();
        let middle = parts.len() / 2;
        parts.select_nth_unstable_by(middle, |a, b| {
            a.1.centre()[axis].total_cmp(&b.1.centre()[axis])
        });
        let (first, second) = parts.split_at_mut(middle);
        self.add_branch(first);
        self.add_branch(second);
    }

    fn add_branch(&mut self, parts: &mut [(u32, Bounds)]) {
        if parts.len() <= LOOSE_PARTS {
            return self.add_children(parts);
        }
        let bounds = parts.iter().fold(Bounds::EMPTY, |sum, part| sum.union(&part.1));
        let index = self.nodes.len();
        self.nodes.push(PartNode { bounds, skip: 0, part: BRANCH });
        self.add_children(parts);
        self.nodes[index].skip = self.nodes.len() as u32;
    }

    /// The next part whose box, and every box above it, is `wanted`. `cursor` starts at zero.
    #[inline]
    pub fn next(&self, cursor: &mut u32, wanted: impl Fn(&Bounds) -> bool) -> Option<&PartNode> {
        while let Some(node) = self.nodes.get(*cursor as usize) {
            let enter = wanted(&node.bounds);
            *cursor = if enter { *cursor + 1 } else { node.skip };
            if enter && node.part != BRANCH {
                return Some(node);
            }
        }
        None
    }

    /// The next part whose box the ray meets between `start` and `end`.
    #[inline]
    pub fn next_on_ray(&self, cursor: &mut u32, ray: &Ray, start: f64, end: f64) -> Option<usize> {
        let slowness = ray.direction.recip();
        let met = |bounds: &Bounds| {
            let (near, far) = bounds.cut(ray.origin, slowness, (start, end));
            near <= far
        };
        self.next(cursor, met).map(|node| node.part as usize)
    }

    /// All the parts whose boxes are `wanted`.
    pub fn parts(&self, wanted: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let mut cursor = 0;
        std::iter::from_fn(move || self.next(&mut cursor, &wanted).map(|node| node.part as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;

    #[test]
    fn finds_the_same_parts_as_a_full_search() {
        let centre = |i: usize| DVec3::new((i * 7 % 11) as f64, (i * 3 % 5) as f64, (i % 3) as f64);
        let boxes: Vec<Bounds> =
            (0..100).map(|i| Bounds::around(centre(i), DVec3::splat(1.5))).collect();
        let tree = PartTree::new(boxes.iter().copied());
        for point in (0..20).map(centre) {
            let mut found: Vec<usize> = tree.parts(|bounds| bounds.contains(point)).collect();
            found.sort_unstable();
            assert_eq!(found, (0..100).filter(|&i| boxes[i].contains(point)).collect::<Vec<_>>());
        }
    }
}
