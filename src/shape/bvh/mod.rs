//! A four-wide bounding volume hierarchy over any boxes, with one item in each leaf.
//!
//! Boxes are f32, rounded outward, relative to an f64 origin among the items. The tree only ever
//! proposes too many items, so the precision of a hit is that of the item's own test.

mod build;

use glam::{DVec3, Vec3, Vec4};

use crate::math::{Bounds, Ray};

pub const WIDTH: usize = 4;
/// Set in a child that is an item rather than a node.
pub const ITEM_BIT: u32 = 1 << 31;
/// An unused child. Its box is empty.
pub const NO_CHILD: u32 = u32::MAX;
/// The builder keeps every tree within this many levels.
const MAX_DEPTH: usize = 40;

/// Four children, with one lane of each vector for each.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub min: [Vec4; 3],
    pub max: [Vec4; 3],
    pub children: [u32; WIDTH],
}

#[derive(Clone, Debug, Default)]
pub struct Bvh {
    /// What the nodes' boxes are relative to.
    pub origin: DVec3,
    pub bounds: Bounds,
    /// The root is first. There are none if there are no items.
    pub nodes: Vec<Node>,
}

impl Bvh {
    /// Builds the tree over items `0..count`, leaving out those whose box is empty or not finite.
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        build::build(count, false, bounds_of)
    }

    /// Likewise for items of very different sizes, such as a scene's objects, which repay more care.
    pub fn of_varied(count: usize, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Self {
        build::build(count, true, bounds_of)
    }

    /// Offers the items whose boxes the ray may meet between the two distances, roughly from near
    /// to far. `visit` gets an item and the present far limit, and returns the new limit.
    pub fn walk(
        &self,
        ray: &Ray,
        after: f64,
        mut before: f64,
        mut visit: impl FnMut(u32, f64) -> f64,
    ) {
        if self.nodes.is_empty() {
            return;
        }
        // Start beside the tree, so that a distant origin costs no precision.
        let offset = ray.origin - self.origin;
        let skip = (-offset.dot(ray.direction) / ray.direction.length_squared())
            .clamp(0.0, before.max(0.0));
        let slabs = Slabs::new(offset + skip * ray.direction, ray.direction);
        let start = ((after - skip) as f32).next_down();

        let mut stack = [(0, 0.0); (WIDTH - 1) * MAX_DEPTH + 1];
        stack[0] = (0, start);
        let mut top = 1;
        let mut end = ((before - skip) as f32).next_up();
        while top > 0 && before > after {
            top -= 1;
            let (child, near) = stack[top];
            if near > end {
                continue;
            }
            if child & ITEM_BIT != 0 {
                before = visit(child & !ITEM_BIT, before);
                end = ((before - skip) as f32).next_up();
                continue;
            }
            let node = &self.nodes[child as usize];
            let (near, mut met) = slabs.enter(node, start, end);
            let floor = top;
            while met != 0 {
                let lane = met.trailing_zeros() as usize;
                met &= met - 1;
                // Insertion sort, with the nearest on top.
                let mut at = top;
                while at > floor && stack[at - 1].1 < near[lane] {
                    stack[at] = stack[at - 1];
                    at -= 1;
                }
                stack[at] = (node.children[lane], near[lane]);
                top += 1;
            }
        }
    }

    /// The most nodes on the way from the root to an item.
    pub fn depth(&self) -> u32 {
        // Children come after their parents.
        let mut depths = vec![0_u8; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let below = node.children.iter().filter(|&&child| child & ITEM_BIT == 0);
            depths[index] = 1 + below.map(|&child| depths[child as usize]).max().unwrap_or(0);
        }
        depths.first().copied().unwrap_or(0).into()
    }
}

impl Node {
    /// The box of one child, relative to the tree's origin.
    pub fn child_box(&self, lane: usize) -> (Vec3, Vec3) {
        (Vec3::from(self.min.map(|v| v[lane])), Vec3::from(self.max.map(|v| v[lane])))
    }
}

/// A ray prepared for box tests in f32, widened by the error of its rounding.
struct Slabs {
    near_origin: [Vec4; 3],
    far_origin: [Vec4; 3],
    inverse: [Vec4; 3],
    backwards: [bool; 3],
}

impl Slabs {
    fn new(origin: DVec3, direction: DVec3) -> Self {
        let margin =
            direction.signum() * origin.abs().max_element() * 4.0 * f64::from(f32::EPSILON);
        let lanes = |v: DVec3| v.as_vec3().to_array().map(Vec4::splat);
        Self {
            near_origin: lanes(origin + margin),
            far_origin: lanes(origin - margin),
            inverse: lanes(direction.recip().clamp(DVec3::splat(-1e30), DVec3::splat(1e30))),
            backwards: direction.to_array().map(f64::is_sign_negative),
        }
    }

    /// Where the ray enters each child, and a bit for each that it meets.
    fn enter(&self, node: &Node, start: f32, end: f32) -> ([f32; WIDTH], u32) {
        let (mut near, mut far) = (Vec4::splat(start), Vec4::splat(end));
        for axis in 0..3 {
            let (low, high) = (node.min[axis], node.max[axis]);
            let (entry, exit) = if self.backwards[axis] { (high, low) } else { (low, high) };
            near = ((entry - self.near_origin[axis]) * self.inverse[axis]).max(near);
            far = ((exit - self.far_origin[axis]) * self.inverse[axis]).min(far);
        }
        // An unused child is entered at infinity.
        let met = near.cmple(far) & near.cmplt(Vec4::INFINITY) & node.min[0].cmple(node.max[0]);
        (near.to_array(), met.bitmask())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;

    #[test]
    fn a_walk_offers_every_box_that_the_ray_meets() {
        let mut random = Random::new(1, 0, 0);
        let mut vector = || DVec3::from([(); 3].map(|()| random.next_unit() - 0.5));
        let places = [(1e-4, 0.0), (1.0, 1e7), (1e6, 0.0)];
        for ((scale, shift), are_varied) in
            places.into_iter().flat_map(|at| [(at, false), (at, true)])
        {
            let boxes: Vec<_> = (0..500)
                .map(|_| Bounds::around(vector() * scale + shift, vector() * 0.1 * scale))
                .collect();
            let tree = build::build(boxes.len(), are_varied, |item| boxes[item]);
            let mut met = 0;
            for _ in 0..200 {
                let direction = vector().normalize();
                let ray = Ray::new(vector() * scale + shift - 1e3 * scale * direction, direction);
                let mut offered = vec![];
                tree.walk(&ray, 0.0, f64::INFINITY, |item, before| {
                    offered.push(item as usize);
                    before
                });
                for item in (0..boxes.len()).filter(|&item| boxes[item].span(&ray).is_some()) {
                    assert!(offered.contains(&item));
                    met += 1;
                }
                assert!(offered.len() < 30, "the tree prunes");
            }
            assert!(met > 100);
        }
    }
}
