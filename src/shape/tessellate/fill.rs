//! Triangles that fill edges in a plane by the even-odd rule, however those nest and cross.
//!
//! The plane is cut into horizontal slabs at every corner and crossing, so that the edges part each
//! slab into trapezoids. A trapezoid takes in all the corners that its neighbours put on its top and
//! bottom, so the triangles meet edge to edge.

use glam::DVec2;

/// Coordinates are rounded to this many steps of the whole, which f32 still tells apart.
const STEPS: f64 = 65536.0;

/// Anticlockwise triangles that cover the inside of closed chains of edges.
pub fn fill(edges: &[[DVec2; 2]]) -> Vec<[DVec2; 3]> {
    let corners = || edges.as_flattened().iter().copied();
    let extent = corners().fold(DVec2::NEG_INFINITY, DVec2::max)
        - corners().fold(DVec2::INFINITY, DVec2::min);
    let step = (extent / STEPS).map(|step| step.max(f64::MIN_POSITIVE).log2().floor().exp2());
    let mut rising: Vec<[DVec2; 2]> = edges
        .iter()
        .map(|edge| edge.map(|end| (end / step).round()))
        .filter(|[a, b]| a.y != b.y)
        .map(|[a, b]| if a.y < b.y { [a, b] } else { [b, a] })
        .collect();
    rising.sort_by(|a, b| a[0].y.total_cmp(&b[0].y));
    let slabs = slabs(&rising);

    let mut triangles = Vec::new();
    for (index, slab) in slabs.iter().enumerate() {
        let below = slab.corners(0, index.checked_sub(1).map(|index| &slabs[index]));
        let above = slab.corners(1, slabs.get(index + 1));
        for sides in slab.sides.chunks_exact(2) {
            let [bottom, top] = [(0, &below), (1, &above)].map(|(end, row)| {
                let (left, right) =
                    (sides[0][end].min(sides[1][end]), sides[0][end].max(sides[1][end]));
                let within =
                    &row[row.partition_point(|&x| x < left)..row.partition_point(|&x| x <= right)];
                within.iter().map(|&x| DVec2::new(x, slab.heights[end]) * step).collect::<Vec<_>>()
            });
            triangles.extend(bottom.windows(2).map(|pair| [pair[0], pair[1], top[0]]));
            triangles
                .extend(top.windows(2).map(|pair| [bottom[bottom.len() - 1], pair[1], pair[0]]));
        }
    }
    triangles
}

/// A band of the plane in which no edge starts, ends or crosses another.
struct Slab {
    heights: [f64; 2],
    /// The x of each edge at the bottom and the top, from left to right.
    sides: Vec<[f64; 2]>,
}

impl Slab {
    /// The x of every corner on this slab's bottom (0) or top (1), in order.
    fn corners(&self, end: usize, neighbour: Option<&Self>) -> Vec<f64> {
        let theirs = neighbour.into_iter().flat_map(|slab| &slab.sides).map(|side| side[1 - end]);
        let mut row: Vec<f64> = self.sides.iter().map(|side| side[end]).chain(theirs).collect();
        row.sort_by(f64::total_cmp);
        row.dedup();
        row
    }
}

/// The slabs of edges that rise, have whole coordinates and are sorted by their bottoms.
fn slabs(mut waiting: &[[DVec2; 2]]) -> Vec<Slab> {
    let (mut slabs, mut active) = (Vec::new(), Vec::<[DVec2; 2]>::new());
    let mut bottom = waiting.first().map_or(0.0, |edge| edge[0].y);
    loop {
        let (started, later) =
            waiting.split_at(waiting.partition_point(|edge| edge[0].y <= bottom));
        waiting = later;
        active.retain(|edge| edge[1].y > bottom);
        active.extend(started);
        let next_ends =
            active.iter().map(|edge| edge[1].y).chain(waiting.first().map(|edge| edge[0].y));
        let Some(mut top) = next_ends.reduce(f64::min) else { return slabs };

        let x_at = |[a, b]: &[DVec2; 2], y: f64| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
        active.sort_by(|a, b| x_at(a, bottom + 0.5).total_cmp(&x_at(b, bottom + 0.5)));
        for pair in active.windows(2) {
            let [from, to] = [bottom + 0.5, top].map(|y| x_at(&pair[1], y) - x_at(&pair[0], y));
            if to < 0.0 {
                top = (bottom + 0.5 + (top - bottom - 0.5) * from / (from - to)).round();
            }
        }
        let sides =
            active.iter().map(|edge| [bottom, top].map(|y| x_at(edge, y).round())).collect();
        slabs.push(Slab { heights: [bottom, top], sides });
        bottom = top;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(loops: &[&[(f64, f64)]]) -> f64 {
        let edges =
            loops.iter().flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
        let edges: Vec<_> = edges.map(|(&a, &b)| [a.into(), b.into()]).collect();
        let areas = fill(&edges).into_iter().map(|[a, b, c]| 0.5 * (b - a).perp_dot(c - a));
        areas.inspect(|&area| assert!(area > 0.0)).sum()
    }

    #[test]
    fn holes_and_crossings_follow_the_even_odd_rule() {
        let square = [(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0)];
        assert_eq!(area(&[&square, &[(1.0, 1.0), (3.0, 1.0), (2.0, 3.0)]]), 14.0);
        assert_eq!(area(&[&[(0.0, 0.0), (4.0, 4.0), (0.0, 4.0), (4.0, 0.0)]]), 8.0);
        assert_eq!(area(&[&square, &square.map(|(x, y)| (x + 2.0, y + 2.0))]), 24.0);
    }
}
