//! Real roots of functions along a ray, by methods that stay reliable in the f32 of the shaders.
//!
//! Closed forms above degree two lose too many digits, so every method here first cuts the line
//! into pieces on which Newton's iteration cannot go astray:
//!
//! - [`first_crossing`] walks pieces that are convex or concave, where the iteration is monotone.
//!   A quartic needs only its inflections for that, which are the roots of a quadratic.
//! - [`real_roots`] takes any degree, isolating roots between those of the derivatives (Yuksel,
//!   "High-Performance Polynomial Root Finding for Graphics", 2022).
//! - [`refine`] closes in on a root that is already bracketed.
//!
//! Only changes of sign count: a ray that touches a surface without crossing it has no root.
//! Callers expand their polynomials about a point near the shape. Twin: `math/roots.wgsl`.

use smallvec::SmallVec;

use super::greater;

/// Positions closer than this, relative to the size of a shape, cannot be told apart.
pub const RESOLUTION: f64 = 1e-12;

/// Newton's steps allowed for one root; only far or nearly double roots need more than ten.
const MAX_STEPS: usize = 200;

/// The value of a function and its derivative at one place.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub value: f64,
    pub slope: f64,
}

impl Probe {
    /// The sign, ±1, of the function just beyond this place. A value within `noise` of zero is a
    /// root that the ray is leaving, so the slope decides and that root is not found again.
    pub fn side(self, noise: f64) -> f64 {
        let deciding = if self.value.abs() > noise { self.value } else { self.slope };
        if deciding < 0.0 { -1.0 } else { 1.0 }
    }
}

/// The roots of `a t² + b t + c` in rising order. One of them is infinite when `a` is zero.
pub fn quadratic(a: f64, b: f64, c: f64) -> Option<[f64; 2]> {
    let discriminant = b * b - 4.0 * a * c;
    if discriminant <= 0.0 {
        return None;
    }
    let q = -0.5 * (b + discriminant.sqrt().copysign(b));
    let (first, second) = (q / a, c / q);
    Some([first.min(second), first.max(second)])
}

/// The root between `low` and `high` of a function that changes sign there, upwards if `rising`.
pub fn refine(function: impl Fn(f64) -> Probe, mut low: f64, mut high: f64, rising: bool) -> f64 {
    let mut t = 0.5 * (low + high);
    for _ in 0..MAX_STEPS {
        let Probe { value, slope } = function(t);
        if (value < 0.0) == rising {
            low = t;
        } else {
            high = t;
        }
        // A step onto the bracket's far end could bounce between the two ends for ever.
        let newton = t - value / slope;
        let trusted = newton == t || (newton > low && newton < high);
        let next = if trusted { newton } else { 0.5 * (low + high) };
        if (next - t).abs() <= RESOLUTION * t.abs().max(1.0) {
            return next;
        }
        t = next;
    }
    t
}

/// A stretch of the line on which a function bends only one way.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub end: f64,
    /// Has the sign of the second derivative.
    pub bend: f64,
}

/// The first place after `start` where `function` leaves the sign `side`. `pieces` follow one
/// another from `start`; empty ones do no harm.
#[inline]
pub fn first_crossing(
    function: impl Fn(f64) -> Probe,
    side: f64,
    start: f64,
    pieces: &[Piece],
) -> Option<f64> {
    let mut t = start;
    let mut returning = false;
    for _ in 0..MAX_STEPS {
        let probe = function(t);
        let (value, slope) = (side * probe.value, side * probe.slope);
        if returning && value >= 0.0 {
            return Some(t);
        }
        // A concave piece hides no root unless its end is past one; from there Newton's steps
        // lead back to it. On a convex piece they lead forward and never overshoot.
        let newton = t - value / slope;
        let next = if value <= 0.0 && slope < 0.0 {
            returning = true;
            newton.max(start)
        } else if returning {
            return None;
        } else {
            let piece = pieces.iter().find(|piece| piece.end > t)?;
            if side * piece.bend <= 0.0 || slope >= 0.0 || newton >= piece.end {
                t = piece.end;
                continue;
            }
            newton
        };
        if (next - t).abs() <= RESOLUTION * greater(t.abs(), 1.0) {
            return Some(next);
        }
        t = next;
    }
    None
}

/// The polynomial with these coefficients, constant term first, at `t`.
pub fn horner(coefficients: &[f64], t: f64) -> Probe {
    let start = Probe { value: 0.0, slope: 0.0 };
    coefficients.iter().rev().fold(start, |sum, coefficient| Probe {
        value: sum.value * t + coefficient,
        slope: sum.slope * t + sum.value,
    })
}

/// Whether a quartic is sure to have the sign `side` from 0 to `end`, since all of its Bernstein coefficients have.
#[inline]
pub fn keeps_sign(c: &[f64; 5], side: f64, end: f64) -> bool {
    let square = end * end;
    let [a, b, c, d, e] =
        [c[0], c[1] * end, c[2] * square, c[3] * square * end, c[4] * square * square];
    let bernstein = [
        a,
        a + 0.25 * b,
        a + 0.5 * b + c * (1.0 / 6.0),
        a + 0.75 * b + 0.5 * c + 0.25 * d,
        a + b + c + d + e,
    ];
    bernstein.iter().fold(true, |all, coefficient| all & (side * coefficient > 0.0))
}

/// The first place in `start..end` where a polynomial of degree four or less leaves the sign `side`.
pub fn quartic_crossing(c: &[f64; 5], side: f64, start: f64, end: f64) -> Option<f64> {
    let second = [c[2], 3.0 * c[3], 6.0 * c[4]];
    let [first_turn, last_turn] = quadratic(second[2], second[1], second[0]).unwrap_or([end; 2]);
    let stops = [start, first_turn, last_turn, end].map(|t| t.max(start).min(end));
    let pieces = [1, 2, 3].map(|i| Piece {
        end: stops[i],
        bend: horner(&second, 0.5 * (stops[i - 1] + stops[i])).value,
    });
    first_crossing(|t| horner(c, t), side, start, &pieces)
}

/// A distance from zero that no root exceeds (Fujiwara, 1916).
pub fn root_bound(coefficients: &[f64]) -> f64 {
    let Some(degree) = coefficients.iter().rposition(|&c| c != 0.0) else { return 0.0 };
    let reach =
        |i: usize| (coefficients[i] / coefficients[degree]).abs().powf(1.0 / (degree - i) as f64);
    2.0 * (0..degree).map(reach).fold(0.0, f64::max)
}

/// The places in `low..high` where a polynomial changes sign, in rising order.
pub fn real_roots(coefficients: &[f64], low: f64, high: f64) -> SmallVec<[f64; 8]> {
    let mut roots = SmallVec::new();
    if coefficients.len() < 2 {
        return roots;
    }
    let derivative: SmallVec<[f64; 12]> =
        (1..coefficients.len()).map(|power| power as f64 * coefficients[power]).collect();
    let function = |t| horner(coefficients, t);
    let (mut start, mut below) = (low, function(low).value < 0.0);
    for end in real_roots(&derivative, low, high).into_iter().chain([high]) {
        if (function(end).value < 0.0) != below {
            roots.push(refine(function, start, end, below));
            below = !below;
        }
        start = end;
    }
    roots
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn with_roots(roots: &[f64]) -> Vec<f64> {
        roots.iter().fold(vec![1.0], |product, root| {
            let raised = [0.0].iter().chain(&product);
            raised.zip(product.iter().chain(&[0.0])).map(|(up, same)| up - root * same).collect()
        })
    }

    /// Rising numbers around zero with gaps of at least 0.01.
    fn spaced(count: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = Vec<f64>> {
        prop::collection::vec(0.01..1.0, count).prop_map(|gaps: Vec<f64>| {
            (1..=gaps.len()).map(|n| gaps[..n].iter().sum::<f64>() - 2.0).collect()
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn finds_every_root_of_a_product(roots in spaced(1..=7)) {
            let coefficients = with_roots(&roots);
            let bound = root_bound(&coefficients);
            let found = real_roots(&coefficients, -bound, bound);
            prop_assert_eq!(found.len(), roots.len());
            prop_assert!(found.iter().zip(&roots).all(|(a, b)| (a - b).abs() < 1e-6));
        }

        #[test]
        fn walks_from_each_root_of_a_quartic_to_the_next(roots in spaced(1..=4)) {
            let mut c = [0.0; 5];
            c[..=roots.len()].copy_from_slice(&with_roots(&roots));
            let next = |t| quartic_crossing(&c, horner(&c, t).side(1e-11), t, 100.0);
            let mut t = -100.0;
            for root in roots {
                t = next(t).unwrap();
                prop_assert!((t - root).abs() < 1e-8);
            }
            prop_assert_eq!(next(t), None);
        }
    }

    #[test]
    fn a_near_miss_is_no_root() {
        let lifted = [1.0 + 1e-9, 0.0, -2.0, 0.0, 1.0];
        assert_eq!(quartic_crossing(&lifted, 1.0, -3.0, 3.0), None);
        assert!(real_roots(&lifted, -3.0, 3.0).is_empty());
    }

    #[test]
    fn a_quadratic_keeps_its_small_root() {
        let [small, large] = quadratic(1.0, -1e9, 1.0).unwrap();
        assert!((small - 1e-9).abs() < 1e-24 && (large - 1e9).abs() < 1e-6);
    }
}
