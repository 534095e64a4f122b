//! The `spline` function: a curve through points, parameterised by the lengths of its segments.
//!
//! Every kind becomes a list of cubic pieces, so that one routine evaluates them all.

use glam::DVec3;

use crate::expr::{Scalar, Vector};

/// How the points are joined.
#[derive(Clone, Copy, PartialEq)]
pub enum Joining {
    CatmullRom {
        closed: bool,
    },
    Straight {
        closed: bool,
    },
    /// The first and last entries are the end derivatives.
    Hermite,
}

impl Joining {
    /// The kind that a scene calls `number`.
    pub fn numbered(number: i64) -> Option<Self> {
        match number {
            0 | 1 => Some(Self::CatmullRom { closed: number == 1 }),
            2 | 3 => Some(Self::Straight { closed: number == 3 }),
            4 => Some(Self::Hermite),
            _ => None,
        }
    }

    fn is_closed(self) -> bool {
        matches!(self, Self::CatmullRom { closed: true } | Self::Straight { closed: true })
    }
}

/// A cubic from `ends[0]` to `ends[1]`, which takes up `length` of the parameter's range.
struct Piece {
    length: f64,
    ends: [DVec3; 2],
    tangents: [DVec3; 2],
}

/// A curve over 0..1.
pub struct Spline {
    pieces: Vec<Piece>,
    closed: bool,
    first: DVec3,
    last: DVec3,
}

impl Spline {
    /// Joins `entries`. Segments are as long as their chords unless `lengths` has one number for each point.
    pub fn new(
        joining: Joining,
        entries: &[DVec3],
        lengths: Option<Vec<f64>>,
    ) -> Result<Self, &'static str> {
        let points = match (joining, entries) {
            (Joining::Hermite, [_, points @ .., _]) => points,
            _ => entries,
        };
        let &[first, .., last] = points else { return Err("a spline needs at least two points") };
        let (count, closed) = (points.len(), joining.is_closed());
        if count == 2 && joining != Joining::Hermite {
            // Polyray runs such a spline backwards.
            let piece = Piece { length: 1.0, ends: [last, first], tangents: [first - last; 2] };
            return Ok(Self { pieces: vec![piece], closed, first, last });
        }

        let mut lengths = lengths.unwrap_or_else(|| chords(points, closed));
        if lengths.len() < count {
            return Err("a spline needs one length for each point");
        }
        if joining == Joining::Hermite {
            lengths[count - 1] = 0.0;
        }
        let point = |i: isize| match usize::try_from(i) {
            _ if closed => points[i.rem_euclid(count as isize) as usize],
            Err(_) => 2.0 * first - points[1],
            Ok(i) => points.get(i).copied().unwrap_or(2.0 * last - points[count - 2]),
        };
        let derivatives = match joining {
            Joining::Hermite => {
                hermite_derivatives(points, &lengths, [entries[0], entries[entries.len() - 1]])
            }
            _ => Vec::new(),
        };
        let piece = |i: usize| {
            let [before, start, end, after] = [-1, 0, 1, 2].map(|step| point(i as isize + step));
            let tangents = match joining {
                Joining::CatmullRom { .. } => [(end - before) / 2.0, (after - start) / 2.0],
                Joining::Straight { .. } => [end - start; 2],
                Joining::Hermite => [lengths[i] * derivatives[i], lengths[i] * derivatives[i + 1]],
            };
            Piece { length: lengths[i], ends: [start, end], tangents }
        };
        let pieces = (0..count - usize::from(!closed))
            .map(piece)
            .filter(|piece| piece.length > 0.0)
            .collect();
        Ok(Self { pieces, closed, first, last })
    }

    /// The point at `t`, which wraps on a closed curve and is clamped on an open one.
    pub fn at<'g>(&self, t: Scalar<'g>) -> Vector<'g> {
        let t = if self.closed { t.frac() } else { t };
        let distance = t * self.pieces.iter().map(|piece| piece.length).sum::<f64>();
        let mut point = t.graph().constant_vector(self.first);
        let mut start = 0.0;
        for Piece { length, ends, tangents } in &self.pieces {
            let s = (distance - start) / *length;
            let rise = ends[1] - ends[0];
            let cubic = tangents[0] + tangents[1] - 2.0 * rise;
            let quadratic = 3.0 * rise - 2.0 * tangents[0] - tangents[1];
            let on_piece = ((Vector::splat(s) * cubic + quadratic) * s + tangents[0]) * s + ends[0];
            point = Vector::select(s.gt(0.0), on_piece, point);
            start += length;
        }
        Vector::select(t.ge(1.0), self.last, point)
    }
}

fn chords(points: &[DVec3], closed: bool) -> Vec<f64> {
    let closing = match points[0].distance(points[points.len() - 1]) {
        _ if !closed => 0.0,
        0.0 => 1.0,
        chord => chord,
    };
    points.windows(2).map(|pair| pair[0].distance(pair[1])).chain([closing]).collect()
}

/// Solves the tridiagonal system for the derivative at each point. Its right side is Polyray's, not the textbook's.
fn hermite_derivatives(points: &[DVec3], h: &[f64], [first, last]: [DVec3; 2]) -> Vec<DVec3> {
    // After elimination, derivative[i] = constant - coupling * derivative[i + 1].
    let mut rows = vec![(first, 0.0)];
    for i in 1..points.len() - 1 {
        let product = h[i] * h[i + 1];
        let factor = if product == 0.0 { 1.0 } else { 3.0 / product };
        let right = factor
            * (h[i].powi(2) * (points[i + 1] - points[i])
                + h[i + 1].powi(2) * (points[i] - points[i - 1]));
        let (constant, coupling) = rows[i - 1];
        let pivot = 2.0 * (h[i] + h[i - 1]) - h[i] * coupling;
        rows.push(((right - h[i] * constant) / pivot, h[i - 1] / pivot));
    }
    let mut derivatives = vec![last; points.len()];
    for (i, &(constant, coupling)) in rows.iter().enumerate().rev() {
        derivatives[i] = constant - coupling * derivatives[i + 1];
    }
    derivatives
}
