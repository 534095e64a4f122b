//! Curves through values keyed by a parameter, of up to five components.
//!
//! Every kind is a cubic in each interval, so [`Spline::piece`] is all that an evaluator needs.

use std::sync::OnceLock;

pub const MAX_WIDTH: usize = 5;
pub type Value = [f64; MAX_WIDTH];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SplineKind {
    #[default]
    Linear,
    /// The parabola through an interval's ends and the key before them.
    Quadratic,
    /// Hermite, with the mean of the adjoining chords as slope. The outer keys only steer.
    Cubic,
    /// Twice differentiable, with no curvature at its ends.
    Natural,
}

#[derive(Clone, Debug, Default)]
pub struct Spline {
    pub kind: SplineKind,
    /// How many components are meaningful.
    pub width: usize,
    keys: Vec<(f64, Value)>,
    /// The second derivative of the natural spline at each key, once it has been asked for.
    bends: OnceLock<Vec<Value>>,
}

impl Spline {
    /// The keys, by rising parameter.
    pub fn keys(&self) -> &[(f64, Value)] {
        &self.keys
    }

    /// Adds a key, replacing one with the same parameter.
    pub fn insert(&mut self, t: f64, value: Value) {
        self.bends.take();
        let at = self.keys.partition_point(|key| key.0 < t);
        match self.keys.get_mut(at) {
            Some(key) if key.0 == t => key.1 = value,
            _ => self.keys.insert(at, (t, value)),
        }
    }

    /// The value at `t`; beyond the keys, that of the nearest end.
    pub fn value(&self, t: f64) -> Value {
        match self.keys[..] {
            [] => Value::default(),
            [(_, only)] => only,
            [(first, _), .., (last, _)] => {
                let t = t.max(first).min(last);
                let index = self.keys.partition_point(|key| key.0 < t).max(1) - 1;
                let s = t - self.keys[index].0;
                std::array::from_fn(|component| {
                    let [a, b, c, d] = self.piece(index, component);
                    a + s * (b + s * (c + s * d))
                })
            }
        }
    }

    /// One component between keys `index` and `index + 1`, as the coefficients of rising powers of
    /// the distance from the former.
    pub fn piece(&self, index: usize, component: usize) -> [f64; 4] {
        let last = self.keys.len() - 1;
        let p = |i: usize| self.keys[i].1[component];
        let span = |i: usize| self.keys[i + 1].0 - self.keys[i].0;
        let chord = |i: usize| (p(i + 1) - p(i)) / span(i);
        let (h, slope) = (span(index), chord(index));
        let hermite = |start: f64, end: f64| {
            [
                p(index),
                start,
                (3.0 * slope - 2.0 * start - end) / h,
                (start + end - 2.0 * slope) / (h * h),
            ]
        };
        let constant = |value: f64| [value, 0.0, 0.0, 0.0];
        match self.kind {
            SplineKind::Quadratic if last > 1 => {
                let i = index.max(1) - 1;
                let bend = (chord(i + 1) - chord(i)) / (span(i) + span(i + 1));
                [p(index), slope - bend * h, bend, 0.0]
            }
            SplineKind::Linear | SplineKind::Quadratic => [p(index), slope, 0.0, 0.0],
            SplineKind::Cubic if last == 1 => constant(0.5 * (p(0) + p(1))),
            SplineKind::Cubic if index == 0 => constant(p(1)),
            SplineKind::Cubic if index + 1 == last => constant(p(index)),
            SplineKind::Cubic => {
                hermite(0.5 * (chord(index - 1) + slope), 0.5 * (slope + chord(index + 1)))
            }
            SplineKind::Natural => {
                let bends = self.bends.get_or_init(|| natural_bends(&self.keys));
                let (start, end) = (bends[index][component], bends[index + 1][component]);
                [
                    p(index),
                    slope - h * (2.0 * start + end) / 6.0,
                    start / 2.0,
                    (end - start) / (6.0 * h),
                ]
            }
        }
    }
}

/// Solves the tridiagonal system for a natural spline's second derivatives by the Thomas algorithm.
fn natural_bends(keys: &[(f64, Value)]) -> Vec<Value> {
    // Elimination leaves each as an offset plus a gain times the next.
    let (mut bends, mut gains) = (vec![Value::default(); keys.len()], vec![0.0; keys.len()]);
    for (index, [before, here, after]) in (1..).zip(keys.array_windows()) {
        let (behind, ahead) = (here.0 - before.0, after.0 - here.0);
        let pivot = 2.0 * (behind + ahead) + behind * gains[index - 1];
        gains[index] = -ahead / pivot;
        bends[index] = std::array::from_fn(|part| {
            let turn =
                (after.1[part] - here.1[part]) / ahead - (here.1[part] - before.1[part]) / behind;
            (6.0 * turn - behind * bends[index - 1][part]) / pivot
        });
    }
    for index in (1..keys.len() - 1).rev() {
        bends[index] =
            std::array::from_fn(|part| bends[index][part] + gains[index] * bends[index + 1][part]);
    }
    bends
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_gives_the_values_that_povray_prints() {
        let expected = [
            (SplineKind::Linear, 3.5, 1.5),
            (SplineKind::Quadratic, 3.291667, 1.666667),
            (SplineKind::Natural, 3.469758, 1.028226),
            (SplineKind::Cubic, 3.5, 1.25),
        ];
        for (kind, at_three_and_a_half, at_two) in expected {
            let mut spline = Spline { kind, ..Spline::default() };
            for (t, p) in [(6.0, 6.0), (0.0, 0.0), (3.0, 2.0), (1.0, 1.0), (4.0, 5.0)] {
                spline.insert(t, [p; MAX_WIDTH]);
                assert!(kind == SplineKind::Cubic || (spline.value(t)[0] - p).abs() < 1e-12);
            }
            assert!((spline.value(3.5)[0] - at_three_and_a_half).abs() < 1e-6, "{kind:?}");
            assert!((spline.value(2.0)[4] - at_two).abs() < 1e-6, "{kind:?}");
        }
    }
}
