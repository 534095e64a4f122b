//! The surface on which a polynomial in x, y and z is zero. The inside is where it is negative.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3};
use smallvec::{SmallVec, smallvec};

use super::line::Line;
use super::{Geometry, Hit};
use crate::math::{Bounds, Ray, roots};

/// One monomial: the coefficient times x, y and z to their powers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub coefficient: f64,
    pub powers: [u8; 3],
}

impl Term {
    pub fn degree(&self) -> usize {
        self.powers.iter().map(|&power| usize::from(power)).sum()
    }
}

/// For each degree from zero, the sum of the magnitudes of its coefficients.
fn weights(terms: &[Term]) -> Vec<f64> {
    let mut weights = vec![0.0; terms.iter().map(Term::degree).max().unwrap_or(0) + 1];
    terms.iter().for_each(|term| weights[term.degree()] += term.coefficient.abs());
    weights
}

#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    /// In the coordinates of a point less `centre`.
    pub terms: Vec<Term>,
    pub centre: DVec3,
    pub degree: usize,
    /// The length at which the terms of lowest and highest degree are about equal.
    pub size: f64,
    /// Values below this count as inside. If it is positive, the surface itself is inside.
    pub inside_below: f64,
}

impl Polynomial {
    /// The highest degree of a term. Front ends refuse more.
    pub const MAX_DEGREE: usize = 35;

    pub fn new(terms: impl IntoIterator<Item = Term>, inside_below: f64) -> Self {
        let terms: Vec<Term> = terms.into_iter().filter(|term| term.coefficient != 0.0).collect();
        let plain = Self::expanded(terms, DVec3::ZERO, inside_below);
        // Multiplied out about a far origin, a small shape is lost in the rounding of f32.
        let centred = plain.natural_centre().map(|centre| plain.about(centre));
        centred
            .filter(|centred| centred.centre.length() > roots::root_bound(&weights(&centred.terms)))
            .unwrap_or(plain)
    }

    /// The point about which the terms of the second highest degree are least, if they are not zero.
    fn natural_centre(&self) -> Option<DVec3> {
        // For each such monomial: its coefficient, and how that changes with the centre.
        let mut rows: BTreeMap<[u8; 3], (f64, DVec3)> = BTreeMap::new();
        for term in self.terms.iter().filter(|term| term.degree() + 1 >= self.degree) {
            if term.degree() < self.degree {
                rows.entry(term.powers).or_default().0 += term.coefficient;
                continue;
            }
            for axis in (0..3).filter(|&axis| term.powers[axis] > 0) {
                let mut powers = term.powers;
                powers[axis] -= 1;
                rows.entry(powers).or_default().1[axis] +=
                    term.coefficient * f64::from(term.powers[axis]);
            }
        }
        let pull: DVec3 = rows.values().map(|&(value, rate)| value * rate).sum();
        let stiffness: DMat3 =
            rows.values().map(|&(_, r)| DMat3::from_cols(r * r.x, r * r.y, r * r.z)).sum();
        // The damping leaves the centre alone along an axis that those terms do not fix.
        let damping = 1e-9 * rows.values().map(|row| row.1.length_squared()).sum::<f64>();
        let centre = -((stiffness + damping * DMat3::IDENTITY).inverse() * pull);
        (centre.is_finite() && centre != DVec3::ZERO).then_some(centre)
    }

    /// The same surface, expanded about `centre` instead of the origin.
    fn about(&self, centre: DVec3) -> Self {
        let terms = (0..3).fold(self.terms.clone(), |terms, axis| {
            let mut sums: BTreeMap<[u8; 3], f64> = BTreeMap::new();
            for Term { mut coefficient, mut powers } in terms {
                let whole = powers[axis];
                for power in (0..=whole).rev() {
                    powers[axis] = power;
                    *sums.entry(powers).or_default() += coefficient;
                    coefficient *= centre[axis] * f64::from(power) / f64::from(whole - power + 1);
                }
            }
            let terms = sums.into_iter().map(|(powers, coefficient)| Term { coefficient, powers });
            terms.filter(|term| term.coefficient != 0.0).collect()
        });
        Self::expanded(terms, centre, self.inside_below)
    }

    fn expanded(terms: Vec<Term>, centre: DVec3, inside_below: f64) -> Self {
        let weights = weights(&terms);
        let (lowest, degree) =
            (weights.iter().position(|&weight| weight > 0.0).unwrap_or(0), weights.len() - 1);
        let size = match degree - lowest {
            0 => 1.0,
            gap => (weights[lowest] / weights[degree]).powf(1.0 / gap as f64).clamp(1e-2, 1e6),
        };
        Self { terms, centre, degree, size, inside_below }
    }

    /// The value and the gradient at a point.
    fn field(&self, point: DVec3) -> (f64, DVec3) {
        let point = point - self.centre;
        self.terms.iter().fold((0.0, DVec3::ZERO), |(value, gradient), term| {
            let powers = term.powers.map(i32::from);
            let [x, y, z] = [0, 1, 2].map(|axis| point[axis].powi(powers[axis]));
            let slopes = [0, 1, 2]
                .map(|axis| f64::from(powers[axis]) * point[axis].powi((powers[axis] - 1).max(0)));
            (
                value + term.coefficient * x * y * z,
                gradient + term.coefficient * DVec3::from(slopes) * DVec3::new(y * z, x * z, x * y),
            )
        })
    }

    /// The coefficients of the polynomial in a ray's parameter, constant term first; at least five.
    fn along(&self, ray: &Ray) -> SmallVec<[f64; 12]> {
        let mut sum: SmallVec<[f64; 12]> = smallvec![0.0; self.degree.max(4) + 1];
        let mut product = sum.clone();
        for term in &self.terms {
            product.fill(0.0);
            product[0] = term.coefficient;
            let factors =
                (0..3).flat_map(|axis| std::iter::repeat_n(axis, term.powers[axis].into()));
            for (count, axis) in factors.enumerate() {
                for power in (1..=count + 1).rev() {
                    product[power] = product[power] * ray.origin[axis]
                        + product[power - 1] * ray.direction[axis];
                }
                product[0] *= ray.origin[axis];
            }
            sum.iter_mut().zip(&product).for_each(|(total, part)| *total += part);
        }
        sum
    }
}

impl Geometry for Polynomial {
    fn bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        /// Roots further off than this many sizes come from rounding in the leading coefficient.
        const REACH: f64 = 1e7;
        let centred = Ray::new(ray.origin - self.centre, ray.direction);
        let line = Line::new(&centred, after, before, DVec3::ZERO, self.size);
        let coefficients = self.along(&line.ray);
        let reach = (roots::root_bound(&coefficients) + 1.0).min(REACH);
        let line = line.within((-reach, reach))?;
        let at_start = roots::horner(&coefficients, line.start);
        let side =
            at_start.side(line.doubt * at_start.slope.abs() + line.doubt * coefficients[0].abs());
        match <&[f64; 5]>::try_from(&coefficients[..]) {
            Ok(quartic) => {
                line.hit(roots::quartic_crossing(quartic, side, line.start, line.end)?, 0)
            }
            Err(_) => {
                let roots = roots::real_roots(&coefficients, line.start, line.end);
                let leaving = usize::from((at_start.value < 0.0) != (side < 0.0));
                roots.into_iter().skip(leaving).find_map(|s| line.hit(s, 0))
            }
        }
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        let (value, gradient) = self.field(point);
        let margin = slack * gradient.length();
        value < if self.inside_below > 0.0 { self.inside_below.max(margin) } else { -margin }
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        self.field(point).1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::checks::{assert_solid_in, crossings};

    fn polynomial(terms: &[(f64, [u8; 3])]) -> Polynomial {
        Polynomial::new(
            terms.iter().map(|&(coefficient, powers)| Term { coefficient, powers }),
            0.0,
        )
    }

    #[test]
    fn closed_surfaces_of_low_and_high_degree_are_solids() {
        for n in [2, 4, 6] {
            let mut terms = vec![(0.45, [0, 0, 0]), (0.1, [1, 1, 1])];
            terms.extend([[n, 0, 0], [0, n, 0], [0, 0, n]].map(|powers| (-1.0, powers)));
            terms.extend([[n + 2, 0, 0], [0, n + 2, 0], [0, 0, n + 2]].map(|powers| (1.0, powers)));
            terms[0].0 /= f64::from(n);
            assert_solid_in(&polynomial(&terms), &Bounds::around(DVec3::ZERO, DVec3::splat(2.0)));
        }
    }

    #[test]
    fn a_far_shape_is_expanded_about_its_own_centre() {
        // (x − 50)² + y² + z² = 1
        let ball = polynomial(&[
            (1.0, [2, 0, 0]),
            (-100.0, [1, 0, 0]),
            (1.0, [0, 2, 0]),
            (1.0, [0, 0, 2]),
            (2499.0, [0; 3]),
        ]);
        assert!(ball.centre.abs_diff_eq(50.0 * DVec3::X, 1e-3));
        let hits = crossings(&ball, &Ray::new(DVec3::ZERO, DVec3::X));
        assert!((hits[0].t - 49.0).abs() < 1e-9 && (hits[1].t - 51.0).abs() < 1e-9);
    }

    #[test]
    fn an_unbounded_surface_is_met_far_away() {
        let saddle = polynomial(&[(1.0, [1, 1, 1]), (-1.0, [0, 0, 0])]);
        let hits = crossings(&saddle, &Ray::new(DVec3::new(0.0, 0.01, 0.01), DVec3::X));
        assert_eq!(hits.len(), 1);
        assert!((hits[0].t - 1e4).abs() < 1e-6);
    }
}
