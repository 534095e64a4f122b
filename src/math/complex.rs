//! Elementary functions of a complex number, held as (real, imaginary). Branches are principal.

use glam::DVec2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComplexFunction {
    Square,
    Cube,
    Reciprocal,
    Exp,
    Ln,
    /// To a complex exponent.
    Power,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
}

pub fn product(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(b)
}

fn quotient(a: DVec2, b: DVec2) -> DVec2 {
    product(a, b.with_y(-b.y)) / b.length_squared()
}

fn exp(z: DVec2) -> DVec2 {
    z.x.exp() * DVec2::from_angle(z.y)
}

fn ln(z: DVec2) -> DVec2 {
    DVec2::new(z.length().ln(), z.to_angle())
}

impl ComplexFunction {
    /// `exponent` is that of [`Self::Power`].
    pub fn apply(self, z: DVec2, exponent: DVec2) -> DVec2 {
        let one = DVec2::X;
        // Each circular function is its hyperbolic one with the plane turned a quarter.
        let turned = |hyperbolic: Self| -hyperbolic.apply(z.perp(), exponent).perp();
        let area = |shift: DVec2| ln(z + exp(0.5 * ln(product(z, z) + shift)));
        match self {
            Self::Square => product(z, z),
            Self::Cube => product(z, product(z, z)),
            Self::Reciprocal => quotient(one, z),
            Self::Exp => exp(z),
            Self::Ln => ln(z),
            Self::Power if z == DVec2::ZERO => z,
            Self::Power => exp(product(exponent, ln(z))),
            Self::Sinh => 0.5 * (exp(z) - exp(-z)),
            Self::Cosh => 0.5 * (exp(z) + exp(-z)),
            Self::Tanh => quotient(exp(z) - exp(-z), exp(z) + exp(-z)),
            Self::Asinh => area(one),
            Self::Acosh => area(-one),
            Self::Atanh => 0.5 * ln(quotient(one + z, one - z)),
            Self::Sin => turned(Self::Sinh),
            Self::Cos => Self::Cosh.apply(z.perp(), exponent),
            Self::Tan => turned(Self::Tanh),
            Self::Asin => turned(Self::Asinh),
            Self::Acos => -area(-one).perp(),
            Self::Atan => turned(Self::Atanh),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ComplexFunction::*;
    use super::*;

    #[test]
    fn functions_extend_their_real_ones_and_undo_their_inverses() {
        let (z, half) = (DVec2::new(0.4, 0.3), 0.5 * DVec2::X);
        let pairs = [
            (Sin, Asin, f64::sin as fn(f64) -> f64),
            (Cos, Acos, f64::cos),
            (Tan, Atan, f64::tan),
            (Sinh, Asinh, f64::sinh),
            (Cosh, Acosh, f64::cosh),
            (Tanh, Atanh, f64::tanh),
            (Exp, Ln, f64::exp),
            (Square, Power, |x| x * x),
            (Reciprocal, Reciprocal, f64::recip),
        ];
        for (function, inverse, real) in pairs {
            assert!(
                function.apply(0.7 * DVec2::X, half).abs_diff_eq(real(0.7) * DVec2::X, 1e-12),
                "{function:?}"
            );
            assert!(
                function.apply(inverse.apply(z, half), half).abs_diff_eq(z, 1e-12),
                "{inverse:?}"
            );
        }
    }
}
