//! Trimming a surface where CSG or clipping hides it.

use glam::DVec3;

use crate::math::Bounds;
use crate::shape::tessellate::fan;

/// Cuts triangles down to the points that show.
pub struct Trimmer<F> {
    pub shows: F,
    /// Nothing shows beyond this.
    pub bounds: Bounds,
    /// Triangles are halved down to this size in search of the boundary.
    pub cell: f64,
    pub kept: Vec<[DVec3; 3]>,
}

impl<F: Fn(DVec3) -> bool> Trimmer<F> {
    /// Whether all of the triangle shows. If not, what does has been kept.
    pub fn trim(&mut self, mut corners: [DVec3; 3]) -> bool {
        if Bounds::of_points(corners).intersection(&self.bounds).is_empty() {
            return false;
        }
        let lengths =
            DVec3::from([0, 1, 2].map(|side| corners[side].distance(corners[(side + 1) % 3])));
        if lengths.max_element() > self.cell {
            corners.rotate_left(lengths.max_position());
            let [a, b, c] = corners;
            let halves = [[a, a.midpoint(b), c], [a.midpoint(b), b, c]]
                .map(|half| self.trim(half).then_some(half));
            let whole = halves.iter().all(Option::is_some);
            self.kept.extend(halves.into_iter().flatten().filter(|_| !whole));
            return whole;
        }
        let shown = corners.map(&self.shows);
        if shown == [true; 3] {
            return true;
        }
        let mut polygon = Vec::new();
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            polygon.extend(shown[from].then_some(corners[from]));
            match (shown[from], shown[to]) {
                (true, false) => polygon.push(self.boundary(corners[from], corners[to])),
                (false, true) => polygon.push(self.boundary(corners[to], corners[from])),
                _ => {}
            }
        }
        self.kept.extend(fan(&polygon));
        false
    }

    fn boundary(&self, mut shown: DVec3, mut hidden: DVec3) -> DVec3 {
        const BISECTIONS: usize = 12;
        for _ in 0..BISECTIONS {
            let middle = shown.midpoint(hidden);
            *(if (self.shows)(middle) { &mut shown } else { &mut hidden }) = middle;
        }
        shown
    }
}
