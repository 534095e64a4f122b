//! Curves through values keyed by a parameter, of up to five components.
//!
//! Every kind is a cubic in each interval, so [`Spline::piece`] is all that an evaluator needs.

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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spline {
    pub kind: SplineKind,
    /// How many components are meaningful.
    pub width: usize,
    keys: Vec<(f64, Value)>,
}

impl Spline {
    /// The keys, by rising parameter.
    pub fn keys(&self) -> &[(f64, Value)] {
        &self.keys
    }

    /// Adds a key, replacing one with the same parameter.
    pub fn insert(&mut self, t: f64, value: Value) {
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
                // Eliminate the tridiagonal system from each end, leaving m = offset + gain * m',
                // where m and m' are the second derivatives at this interval's two keys.
                let eliminate = |(offset, gain): (f64, f64), i: usize, behind: f64, ahead: f64| {
                    let pivot = 2.0 * (behind + ahead) + behind * gain;
                    ((6.0 * (chord(i) - chord(i - 1)) - behind * offset) / pivot, -ahead / pivot)
                };
                let (a, b) =
                    (1..=index).fold((0.0, 0.0), |m, i| eliminate(m, i, span(i - 1), span(i)));
                let (c, d) = (index + 1..last)
                    .rev()
                    .fold((0.0, 0.0), |m, i| eliminate(m, i, span(i), span(i - 1)));
                let start = (a + b * c) / (1.0 - b * d);
                let end = c + d * start;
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
            }
            assert!((spline.value(3.5)[0] - at_three_and_a_half).abs() < 1e-6, "{kind:?}");
            assert!((spline.value(2.0)[4] - at_two).abs() < 1e-6, "{kind:?}");
        }
    }
}
