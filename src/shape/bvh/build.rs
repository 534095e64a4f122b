//! Top-down building by the surface area heuristic, binned (Wald 2007) and in parallel for large trees.

use glam::{DVec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::{Bvh, ITEM_BIT, MAX_DEPTH, NO_CHILD, Node, WIDTH};
use crate::math::Bounds;

const BINS: usize = 16;
/// A tree of at most so many varied items is worth a search of every cut.
const THOROUGH_ITEMS: usize = 1 << 13;
/// Fewer items than this are not worth another thread.
const PARALLEL_ITEMS: usize = 8192;
/// A range of over twice so many is binned and partitioned in runs of this length, on all cores.
const RUN_ITEMS: usize = 1 << 15;
/// From this depth on ranges are halved, which brings any count of items to an end in time.
const BALANCED_DEPTH: usize = MAX_DEPTH - 16;
/// [`Bvh::vicinity`], in sizes of a typical item.
const VICINITY_SIZES: f64 = 4096.0;

#[derive(Clone, Copy)]
struct Extent {
    min: Vec3A,
    max: Vec3A,
}

impl Extent {
    const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn half_area(self) -> f32 {
        let size = (self.max - self.min).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }
}

#[derive(Clone, Copy)]
struct Item {
    min: [f32; 3],
    index: u32,
    max: [f32; 3],
}

impl Item {
    fn extent(&self) -> Extent {
        Extent { min: self.min.into(), max: self.max.into() }
    }

    fn centre(&self) -> Vec3A {
        0.5 * (Vec3A::from(self.min) + Vec3A::from(self.max))
    }
}

/// How a range is cut in two.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// At the cheapest place along any axis, or between the large items and the small.
    Thorough,
    /// At the cheapest of a few places along the longest axis.
    Binned,
    Halved,
}

/// Some items and the box around them.
struct Range<'a> {
    items: &'a mut [Item],
    extent: Extent,
}

pub fn build(count: usize, are_varied: bool, bounds_of: impl Fn(usize) -> Bounds + Sync) -> Bvh {
    let usable = |index| Some(bounds_of(index)).filter(|b| b.is_finite() && !b.is_empty());
    let sample: Vec<Bounds> = (0..count).step_by(count / 64 + 1).filter_map(usable).collect();
    let origin = DVec3::from([0, 1, 2].map(|axis| median(&sample, |bounds| bounds.centre()[axis])));
    let vicinity = VICINITY_SIZES * median(&sample, |bounds| bounds.size().max_element());
    let item = |index| {
        let bounds = usable(index)?;
        let (min, max) = (bounds.min - origin, bounds.max - origin);
        // Covers this rounding, and that of a walk's arithmetic this far from the origin.
        let margin = min.abs().max(max.abs()).max_element() * 4.0 * f64::from(f32::EPSILON);
        let narrow =
            |v: DVec3| v.clamp(DVec3::splat(-1e18), DVec3::splat(1e18)).as_vec3().to_array();
        Some(Item { min: narrow(min - margin), index: index as u32, max: narrow(max + margin) })
    };
    let unusable = Item { min: [0.0; 3], index: NO_CHILD, max: [0.0; 3] };
    let indices = (0..count).into_par_iter().with_min_len(PARALLEL_ITEMS);
    let mut items: Vec<Item> = indices.map(|index| item(index).unwrap_or(unusable)).collect();
    items.retain(|item| item.index != NO_CHILD);
    let mut tree = Bvh { origin, vicinity, bounds: Bounds::EMPTY, nodes: Vec::new() };
    if !items.is_empty() {
        let range = Range::new(&mut items);
        let (min, max) = (range.extent.min.as_dvec3(), range.extent.max.as_dvec3());
        tree.bounds = Bounds { min: min + origin, max: max + origin };
        let is_thorough = are_varied && range.items.len() <= THOROUGH_ITEMS;
        let method = if is_thorough { Method::Thorough } else { Method::Binned };
        add_node(range, method, 0, &mut tree.nodes);
    }
    tree
}

/// One huge or distant item cannot drag a median away from the rest.
fn median(boxes: &[Bounds], measure: impl Fn(&Bounds) -> f64) -> f64 {
    let mut values: Vec<f64> = boxes.iter().map(measure).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Appends the node for `range`, then its descendants.
fn add_node(range: Range, method: Method, depth: usize, nodes: &mut Vec<Node>) {
    let parallel = range.items.len() >= PARALLEL_ITEMS && depth < 2;
    let parts = partition(range, if depth >= BALANCED_DEPTH { Method::Halved } else { method });
    let at = nodes.len();
    let mut node = Node {
        min: [Vec4::INFINITY; 3],
        max: [Vec4::NEG_INFINITY; 3],
        children: [NO_CHILD; WIDTH],
    };
    nodes.push(node);
    let mut inner = smallvec::SmallVec::<[_; WIDTH]>::new();
    for (lane, part) in parts.into_iter().enumerate() {
        for axis in 0..3 {
            node.min[axis][lane] = part.extent.min[axis];
            node.max[axis][lane] = part.extent.max[axis];
        }
        match part.items {
            [only] => node.children[lane] = only.index | ITEM_BIT,
            _ => inner.push((lane, part)),
        }
    }
    if parallel {
        let subtree = |(lane, part)| {
            let mut subtree = Vec::new();
            add_node(part, method, depth + 1, &mut subtree);
            (lane, subtree)
        };
        for (lane, subtree) in inner.into_vec().into_par_iter().map(subtree).collect::<Vec<_>>() {
            let first = nodes.len() as u32;
            node.children[lane] = first;
            let renumber = |child: u32| if child & ITEM_BIT == 0 { child + first } else { child };
            nodes.extend(subtree.iter().map(|n| Node { children: n.children.map(renumber), ..*n }));
        }
    } else {
        for (lane, part) in inner {
            node.children[lane] = nodes.len() as u32;
            add_node(part, method, depth + 1, nodes);
        }
    }
    nodes[at] = node;
}

/// Cuts a range into up to four, always splitting the part that costs most.
fn partition(range: Range, method: Method) -> smallvec::SmallVec<[Range; WIDTH]> {
    if range.items.len() <= WIDTH {
        return range.items.chunks_mut(1).map(Range::new).collect();
    }
    let mut parts = smallvec::SmallVec::new();
    parts.push(range);
    while parts.len() < WIDTH {
        // A part that would fill a node of its own is better left whole.
        let cost = |part: &Range| match part.items.len() {
            count if method == Method::Halved => (true, count as f32),
            1 => (false, -1.0),
            _ if method == Method::Thorough => (false, part.extent.half_area()),
            count => (count > WIDTH, part.extent.half_area() * count as f32),
        };
        let dearest = (1..parts.len())
            .fold(0, |best, i| if cost(&parts[i]) > cost(&parts[best]) { i } else { best });
        let part: Range = parts.swap_remove(dearest);
        parts.extend(part.split(method));
    }
    parts
}

impl<'a> Range<'a> {
    fn new(items: &'a mut [Item]) -> Self {
        let extent = extent_of(items, Item::extent);
        Self { items, extent }
    }

    fn split(self, method: Method) -> [Self; 2] {
        let point = |item: &Item| Extent { min: item.centre(), max: item.centre() };
        let centres = extent_of(self.items, point);
        let size = centres.max - centres.min;
        let axis = size.max_position();
        let count = self.items.len();
        let scale = BINS as f32 / size[axis];
        let left = if method == Method::Thorough {
            sort_for_best_cut(self.items)
        } else if method == Method::Halved || count <= 2 * WIDTH || !scale.is_finite() {
            // Whole nodes' worth on the left, so that the lowest nodes are full.
            let left = if (WIDTH + 1..=2 * WIDTH).contains(&count) { WIDTH } else { count / 2 };
            let along = |item: &Item| item.min[axis] + item.max[axis];
            self.items.select_nth_unstable_by(left, |a, b| along(a).total_cmp(&along(b)));
            left
        } else {
            let low = centres.min[axis];
            let bin = |item: &Item| {
                (((0.5 * (item.min[axis] + item.max[axis]) - low) * scale) as usize).min(BINS - 1)
            };
            let cut = cheapest_cut(self.items, bin);
            move_left(self.items, &|item| bin(item) < cut).clamp(1, count - 1)
        };
        let (left, right) = self.items.split_at_mut(left);
        [Self::new(left), Self::new(right)]
    }
}

/// Sums up the items run by run. The runs are the same with any number of threads, and so is the tree.
fn summarise<T: Send>(
    items: &[Item],
    of_run: impl Fn(&[Item]) -> T + Sync,
    merge: impl Fn(T, T) -> T,
) -> T {
    if items.len() <= 2 * RUN_ITEMS {
        return of_run(items);
    }
    let summaries: Vec<T> = items.par_chunks(RUN_ITEMS).map(&of_run).collect();
    summaries.into_iter().fold(of_run(&[]), merge)
}

fn extent_of(items: &[Item], extent: impl Fn(&Item) -> Extent + Sync) -> Extent {
    summarise(
        items,
        |run| run.iter().map(&extent).fold(Extent::EMPTY, Extent::union),
        Extent::union,
    )
}

/// Moves the items that `goes_left` picks to the front, and gives their number.
fn move_left(items: &mut [Item], goes_left: &(impl Fn(&Item) -> bool + Sync)) -> usize {
    if items.len() <= 2 * RUN_ITEMS {
        let mut left = 0;
        for at in 0..items.len() {
            let is_picked = goes_left(&items[at]);
            items.swap(left, at);
            left += usize::from(is_picked);
        }
        return left;
    }
    let (first, second) = items.split_at_mut(items.len() / 2);
    let (first_left, second_left) =
        rayon::join(|| move_left(first, goes_left), || move_left(second, goes_left));
    // The first half's right side trades places with the second half's left side.
    let traded = second_left.min(first.len() - first_left);
    let rights = first[first_left..][..traded].par_chunks_mut(RUN_ITEMS);
    let lefts = second[second_left - traded..second_left].par_chunks_mut(RUN_ITEMS);
    rights.zip(lefts).for_each(|(rights, lefts)| rights.swap_with_slice(lefts));
    first_left + second_left
}

/// Puts the items in the order that has the cheapest cut, and gives the number before that.
fn sort_for_best_cut(items: &mut [Item]) -> usize {
    const BY_SIZE: usize = 3;
    let sort = |items: &mut [Item], order: usize| {
        let key = |item: &Item| match order {
            BY_SIZE => item.extent().half_area(),
            axis => item.min[axis] + item.max[axis],
        };
        items.sort_unstable_by(|a, b| key(a).total_cmp(&key(b)).then(a.index.cmp(&b.index)));
    };
    let grow = |(extent, count): &mut (Extent, f32), item: &Item| {
        (*extent, *count) = (extent.union(item.extent()), *count + 1.0);
        Some(extent.half_area() * *count)
    };
    let count = items.len();
    // Among equal costs, as of items in one place, the most even cut wins.
    let mut best = ((f32::INFINITY, 0), 0, count / 2);
    for order in 0..=BY_SIZE {
        sort(items, order);
        let rights: Vec<f32> = items.iter().rev().scan((Extent::EMPTY, 0.0), grow).collect();
        for (cut, left) in (1..count).zip(items.iter().scan((Extent::EMPTY, 0.0), grow)) {
            let cost = (left + rights[count - cut - 1], cut.abs_diff(count - cut));
            if cost < best.0 {
                best = (cost, order, cut);
            }
        }
    }
    sort(items, best.1);
    best.2
}

/// The first bin of the right side.
fn cheapest_cut(items: &[Item], bin: impl Fn(&Item) -> usize + Sync) -> usize {
    type Bins = [(Extent, f32); BINS];
    let fill = |run: &[Item]| {
        let mut bins: Bins = [(Extent::EMPTY, 0.0); BINS];
        for item in run {
            let (extent, count) = &mut bins[bin(item)];
            (*extent, *count) = (extent.union(item.extent()), *count + 1.0);
        }
        bins
    };
    let merge =
        |a: Bins, b: Bins| std::array::from_fn(|at| (a[at].0.union(b[at].0), a[at].1 + b[at].1));
    let bins = summarise(items, fill, merge);
    let mut costs = [0.0; BINS];
    let (mut left, mut right) = ((Extent::EMPTY, 0.0), (Extent::EMPTY, 0.0));
    for cut in 1..BINS {
        left = (left.0.union(bins[cut - 1].0), left.1 + bins[cut - 1].1);
        right = (right.0.union(bins[BINS - cut].0), right.1 + bins[BINS - cut].1);
        costs[cut] += left.0.half_area() * left.1;
        costs[BINS - cut] += right.0.half_area() * right.1;
    }
    (2..BINS).fold(1, |best, cut| if costs[cut] < costs[best] { cut } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_range_is_partitioned_without_losing_an_item() {
        const COUNT: u32 = 9 * RUN_ITEMS as u32 + 5;
        for share in [0, 1, 5, 9, 10] {
            let goes_left = |item: &Item| crate::math::random::hash(item.index) % 10 < share;
            let mut items: Vec<_> =
                (0..COUNT).map(|index| Item { min: [0.0; 3], index, max: [0.0; 3] }).collect();
            let left = move_left(&mut items, &goes_left);
            assert!(items[..left].iter().all(goes_left) && !items[left..].iter().any(goes_left));
            items.sort_by_key(|item| item.index);
            assert!(items.iter().map(|item| item.index).eq(0..COUNT));
        }
    }
}
