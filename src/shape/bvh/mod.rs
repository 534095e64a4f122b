//! A four-wide bounding volume hierarchy over any boxes, with one item in each leaf.
//!
//! Boxes are f32, rounded outward, relative to an f64 origin among the items. The tree only ever
//! proposes too many items, so the precision of a hit is that of the item's own test.

mod build;

use std::hint::select_unpredictable;
use std::mem::replace;

use arrayvec::ArrayVec;
use glam::{DVec3, Vec3, Vec3A, Vec3Swizzles, Vec4};

use crate::math::{Bounds, Ray, Shaft, greater, lesser};

pub const WIDTH: usize = 4;
/// Set in a child that is an item rather than a node.
pub const ITEM_BIT: u32 = 1 << 31;
/// An unused child. Its box is empty.
pub const NO_CHILD: u32 = u32::MAX;
/// The builder keeps every tree within this many levels.
const MAX_DEPTH: usize = 40;
/// The most children that a walk has met and not yet visited.
const MOST_WAITING: usize = WIDTH * MAX_DEPTH;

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
    /// Within this distance of the origin, the rounding of an f32 is small beside most items.
    vicinity: f64,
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
    #[inline]
    pub fn walk(&self, ray: &Ray, after: f64, before: f64, visit: impl FnMut(u32, f64) -> f64) {
        self.traverse::<true>(ray, after, before, visit);
    }

    /// Likewise in any order, which is quicker if any hit will do.
    #[inline]
    pub fn walk_any(&self, ray: &Ray, after: f64, before: f64, visit: impl FnMut(u32, f64) -> f64) {
        self.traverse::<false>(ray, after, before, visit);
    }

    #[inline(always)]
    fn traverse<const SORTS: bool>(
        &self,
        ray: &Ray,
        after: f64,
        mut before: f64,
        mut visit: impl FnMut(u32, f64) -> f64,
    ) {
        if self.nodes.is_empty() || before <= after {
            return;
        }
        let (mut origin, mut skip) = (ray.origin - self.origin, 0.0);
        if origin.length_squared() > self.vicinity * self.vicinity {
            // Start beside the tree, so that a distant origin costs no precision.
            std::hint::cold_path();
            let nearest = -origin.dot(ray.direction) / ray.direction.length_squared();
            skip = greater(lesser(nearest, before), 0.0);
            origin += skip * ray.direction;
        }
        let slabs = Slabs::new(origin, ray.direction);
        let start = widened(after - skip, -1.0);
        let mut end = widened(before - skip, 1.0);

        // The children that wait, each with the distance at which the ray enters it.
        let mut stack = ArrayVec::<(u32, f32), MOST_WAITING>::new();
        let mut child = 0;
        loop {
            if child & ITEM_BIT == 0 {
                let node = &self.nodes[child as usize];
                let (near, mut met) = slabs.enter(node, start, end);
                let mut next_met = || {
                    let lane = (met != 0).then(|| met.trailing_zeros() as usize % WIDTH)?;
                    met &= met - 1;
                    Some((node.children[lane], near[lane]))
                };
                if let Some(mut first) = next_met() {
                    let floor = stack.len();
                    while let Some(other) = next_met() {
                        if SORTS && other.1 < first.1 {
                            stack.push(replace(&mut first, other));
                            continue;
                        }
                        // Insertion sort, with the nearest on top.
                        let mut at = stack.len();
                        stack.push(other);
                        while SORTS && at > floor && stack[at - 1].1 < other.1 {
                            stack.swap(at - 1, at);
                            at -= 1;
                        }
                    }
                    child = first.0;
                    continue;
                }
            } else {
                let limit = visit(child & !ITEM_BIT, before);
                if limit != before {
                    if limit <= after {
                        return;
                    }
                    (before, end) = (limit, widened(limit - skip, 1.0));
                }
            }
            let Some(next) = std::iter::from_fn(|| stack.pop()).find(|&(_, near)| near <= end)
            else {
                return;
            };
            child = next.0;
        }
    }

    /// Whether `test` holds for all the items whose boxes the shaft may meet.
    pub fn all_in_shaft(&self, shaft: &Shaft, test: impl Fn(u32) -> bool) -> bool {
        let slabs = Slabs::of_shaft(&Shaft { apex: shaft.apex - self.origin, ..*shaft });
        let mut stack = ArrayVec::<u32, MOST_WAITING>::new();
        stack.extend((!self.nodes.is_empty()).then_some(0));
        while let Some(node) = stack.pop().map(|index| &self.nodes[index as usize]) {
            let (_, met) = slabs.enter(node, 0.0, 1.0);
            for child in (0..WIDTH).filter(|lane| met >> lane & 1 != 0).map(|i| node.children[i]) {
                if child & ITEM_BIT == 0 {
                    stack.push(child);
                } else if !test(child & !ITEM_BIT) {
                    return false;
                }
            }
        }
        true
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

/// A distance as a finite f32, moved beyond its rounding error in the direction `sign`.
#[inline]
fn widened(distance: f64, sign: f32) -> f32 {
    let rounded = greater(lesser(distance, 1e38), -1e38) as f32;
    rounded + sign * (rounded.abs() * f32::EPSILON + f32::MIN_POSITIVE)
}

/// Each coordinate, for all children of a node.
#[inline(always)]
fn lanes(v: Vec3A) -> [Vec4; 3] {
    [v.xxxx(), v.yyyy(), v.zzzz()]
}

/// A ray or a shaft prepared for box tests in f32, widened by the error of its rounding.
struct Slabs {
    near_origin: [Vec4; 3],
    far_origin: [Vec4; 3],
    near_inverse: [Vec4; 3],
    far_inverse: [Vec4; 3],
    backwards: [bool; 3],
}

impl Slabs {
    #[inline(always)]
    fn new(origin: DVec3, direction: DVec3) -> Self {
        let (origin, direction) = (origin.as_vec3a(), direction.as_vec3a());
        let margin =
            Vec3A::splat(origin.abs().max_element() * 6.0 * f32::EPSILON).copysign(direction);
        let inverse = lanes(direction.recip().clamp(Vec3A::splat(-1e30), Vec3A::splat(1e30)));
        Self {
            near_origin: lanes(origin + margin),
            far_origin: lanes(origin - margin),
            near_inverse: inverse,
            far_inverse: inverse,
            backwards: direction.to_array().map(f32::is_sign_negative),
        }
    }

    /// Along each axis, a shaft enters a slab with its fastest segment and leaves it with its slowest. If those go
    /// opposite ways, it is taken never to leave.
    fn of_shaft(shaft: &Shaft) -> Self {
        let spread = (shaft.extent + 1e-5 * (shaft.axis.abs() + shaft.extent)).copysign(shaft.axis);
        let fastest = Self::new(shaft.apex, shaft.axis + spread);
        let leaves = shaft.axis.abs().cmpgt(spread.abs());
        let signs = DVec3::ONE.copysign(shaft.axis);
        let slowest = DVec3::select(leaves, shaft.axis - spread, signs);
        let head_start = lanes(DVec3::select(leaves, DVec3::ZERO, 1e37 * signs).as_vec3a());
        Self {
            far_origin: [0, 1, 2].map(|axis| fastest.far_origin[axis] - head_start[axis]),
            far_inverse: Self::new(shaft.apex, slowest).far_inverse,
            ..fastest
        }
    }

    /// Where the ray enters each child, and a bit for each that it meets.
    #[inline(always)]
    fn enter(&self, node: &Node, start: f32, end: f32) -> ([f32; WIDTH], u32) {
        let distances = |axis: usize| {
            let (low, high) = (&node.min[axis], &node.max[axis]);
            let (entry, exit) =
                select_unpredictable(self.backwards[axis], (high, low), (low, high));
            let near = (entry - self.near_origin[axis]) * self.near_inverse[axis];
            (near, (exit - self.far_origin[axis]) * self.far_inverse[axis])
        };
        let (x, y, z) = (distances(0), distances(1), distances(2));
        let near = x.0.max(y.0).max(z.0.max(Vec4::splat(start)));
        let far = x.1.min(y.1).min(z.1.min(Vec4::splat(end)));
        // An undefined ray may meet any box, even the empty one of an unused child.
        let met = near.cmple(far) & node.min[0].cmple(node.max[0]);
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
