//! Cubic Bézier curves, the one form to which the segments of every spline of a shape are raised.

use std::ops::{Add, Mul, Sub};

use super::roots::{self, Probe};

/// What a curve can run through: numbers, and vectors of any length.
pub trait Point: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {}

impl<P: Copy + Add<Output = P> + Sub<Output = P> + Mul<f64, Output = P>> Point for P {}

/// The control points of a curve over the parameters 0 to 1. Its ends are met exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bezier<P>(pub [P; 4]);

impl<P: Point> Bezier<P> {
    /// The straight line from `start` to `end`, at constant speed.
    pub fn line(start: P, end: P) -> Self {
        Self::hermite(start, end - start, end, end - start)
    }

    /// The quadratic Bézier curve with these control points.
    pub fn quadratic(start: P, control: P, end: P) -> Self {
        Self::hermite(start, (control - start) * 2.0, end, (end - control) * 2.0)
    }

    /// The curve with these ends and derivatives.
    pub fn hermite(start: P, start_tangent: P, end: P, end_tangent: P) -> Self {
        Self([start, start + start_tangent * (1.0 / 3.0), end - end_tangent * (1.0 / 3.0), end])
    }

    /// The stretch from `b` to `c` of the parabola through `a`, `b` and `c`.
    pub fn through_three([a, b, c]: [P; 3]) -> Self {
        Self::quadratic(b, b + (c - a) * 0.25, c)
    }

    /// The Catmull-Rom segment from `b` to `c`.
    pub fn catmull_rom([a, b, c, d]: [P; 4]) -> Self {
        Self::hermite(b, (c - a) * 0.5, c, (d - b) * 0.5)
    }

    /// The segment of a uniform B-spline that these four points control.
    pub fn b_spline([a, b, c, d]: [P; 4]) -> Self {
        let knot = |before: P, here: P, after: P| (before + here * 4.0 + after) * (1.0 / 6.0);
        Self::hermite(knot(a, b, c), (c - a) * 0.5, knot(b, c, d), (d - b) * 0.5)
    }

    /// The point at the parameter `s`.
    pub fn at(&self, s: f64) -> P {
        let ([a, b, c, d], r) = (self.0, 1.0 - s);
        a * (r * r * r) + b * (3.0 * r * r * s) + c * (3.0 * r * s * s) + d * (s * s * s)
    }

    /// The derivative at `s`.
    pub fn tangent(&self, s: f64) -> P {
        let ([a, b, c, d], r) = (self.0, 1.0 - s);
        (b - a) * (3.0 * r * r) + (c - b) * (6.0 * r * s) + (d - c) * (3.0 * s * s)
    }

    /// The second derivative at `s`.
    pub fn acceleration(&self, s: f64) -> P {
        let [a, b, c, d] = self.0;
        ((c - b) - (b - a)) * (6.0 * (1.0 - s)) + ((d - c) - (c - b)) * (6.0 * s)
    }

    /// The stretch between two parameters, as a curve of its own.
    pub fn slice(&self, from: f64, to: f64) -> Self {
        let width = to - from;
        Self::hermite(
            self.at(from),
            self.tangent(from) * width,
            self.at(to),
            self.tangent(to) * width,
        )
    }

    /// The curve whose control points are the images of this one's.
    pub fn map<Q>(&self, image: impl Fn(P) -> Q) -> Bezier<Q> {
        Bezier(self.0.map(image))
    }
}

impl Bezier<f64> {
    /// The value and derivative at `s`.
    pub fn probe(&self, s: f64) -> Probe {
        Probe { value: self.at(s), slope: self.tangent(s) }
    }

    /// The parameters at which the value turns round, in rising order; 0 or 1 for each that it lacks.
    pub fn turns(&self) -> [f64; 2] {
        let [a, b, c, d] = self.0;
        let (first, middle, last) = (b - a, c - b, d - c);
        roots::quadratic(first - 2.0 * middle + last, 2.0 * (middle - first), first)
            .map_or([1.0; 2], |turns| turns.map(|s| s.clamp(0.0, 1.0)))
    }

    /// The least and the greatest value.
    pub fn range(&self) -> (f64, f64) {
        let values = self.turns().map(|s| self.at(s)).into_iter().chain([self.0[3]]);
        values.fold((self.0[0], self.0[0]), |(low, high), value| (low.min(value), high.max(value)))
    }

    /// The parameters at which the value changes sign.
    pub fn crossings(&self) -> impl Iterator<Item = f64> {
        let [first, second] = self.turns();
        [(0.0, first), (first, second), (second, 1.0)].into_iter().filter_map(|(low, high)| {
            let rising = self.at(low) < 0.0;
            (rising != (self.at(high) < 0.0))
                .then(|| roots::refine(|s| self.probe(s), low, high, rising))
        })
    }

    /// The seven Bernstein coefficients of the product of two curves.
    pub fn product(&self, other: &Self) -> [f64; 7] {
        let (a, b) = (self.0, other.0);
        [
            a[0] * b[0],
            (a[0] * b[1] + a[1] * b[0]) / 2.0,
            (a[0] * b[2] + 3.0 * a[1] * b[1] + a[2] * b[0]) / 5.0,
            (a[0] * b[3] + 9.0 * (a[1] * b[2] + a[2] * b[1]) + a[3] * b[0]) / 20.0,
            (a[1] * b[3] + 3.0 * a[2] * b[2] + a[3] * b[1]) / 5.0,
            (a[2] * b[3] + a[3] * b[2]) / 2.0,
            a[3] * b[3],
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINTS: [f64; 4] = [1.0, -2.0, 4.0, 0.5];

    fn assert_follows(curve: Bezier<f64>, formula: impl Fn(f64) -> f64) {
        for s in [0.0, 0.3, 0.75, 1.0] {
            assert!((curve.at(s) - formula(s)).abs() < 1e-12, "{curve:?} at {s}");
        }
    }

    #[test]
    fn splines_follow_their_basis_functions() {
        let [a, b, c, d] = POINTS;
        assert_follows(Bezier::through_three([a, b, c]), |s| {
            b + s * (c - a) / 2.0 + s * s * (a - 2.0 * b + c) / 2.0
        });
        assert_follows(Bezier::b_spline(POINTS), |s| {
            let inner = |s: f64| 3.0 * s.powi(3) - 6.0 * s * s + 4.0;
            ((1.0 - s).powi(3) * a + inner(s) * b + inner(1.0 - s) * c + s.powi(3) * d) / 6.0
        });
    }

    #[test]
    fn a_slice_retraces_its_curve() {
        assert_follows(Bezier(POINTS).slice(0.2, 0.7), |s| Bezier(POINTS).at(0.2 + 0.5 * s));
    }

    #[test]
    fn finds_three_crossings() {
        let curve = Bezier([-1.0, 5.0, -5.0, 1.0]);
        let crossings: Vec<f64> = curve.crossings().collect();
        assert_eq!(crossings.len(), 3);
        assert!(crossings.iter().all(|&s| curve.at(s).abs() < 1e-10));
    }
}
