//! Escape-time fractals in the xy plane. A `DVec2` is a complex number here.

use glam::DVec2;

/// The map that is iterated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Formula {
    /// w to this power, plus c.
    Power(u32),
    /// The first model of magnetic renormalisation.
    Magnet1,
    /// The second.
    Magnet2,
}

/// What is measured about an orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colouring {
    /// 0 a constant; 1 the share of steps taken, or inside the least radius; 2 and 3 the last real
    /// and imaginary part; 4 and 5 their squares; 6 the last radius; 7 and 8 bands of steps.
    pub measure: u32,
    /// Scales the measure, or counts the bands.
    pub factor: f64,
}

/// A Mandelbrot or Julia set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fractal {
    /// The map.
    pub formula: Formula,
    /// The constant c of a Julia set. Without one, c is the point.
    pub julia: Option<DVec2>,
    /// The most steps that are taken.
    pub iterations: u32,
    /// For orbits that escape.
    pub exterior: Colouring,
    /// For those that do not.
    pub interior: Colouring,
}

fn multiply(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(b)
}

fn squared_ratio(numerator: DVec2, denominator: DVec2) -> DVec2 {
    let ratio =
        multiply(numerator, denominator * DVec2::new(1.0, -1.0)) / denominator.length_squared();
    multiply(ratio, ratio)
}

impl Formula {
    fn step(self, w: DVec2, c: DVec2) -> DVec2 {
        let (c1, c2, w2) = (c - DVec2::X, c - 2.0 * DVec2::X, multiply(w, w));
        match self {
            Self::Power(exponent) => (2..exponent).fold(w2, |power, _| multiply(power, w)) + c,
            Self::Magnet1 => squared_ratio(w2 + c1, 2.0 * w + c2),
            Self::Magnet2 => {
                let k = multiply(c1, c2);
                squared_ratio(
                    multiply(w2 + 3.0 * c1, w) + k,
                    3.0 * (w2 + multiply(c2, w)) + k + DVec2::X,
                )
            }
        }
    }

    fn has_escaped(self, w: DVec2) -> bool {
        match self {
            Self::Power(_) => w.length_squared() > 4.0,
            _ => w.length_squared() > 1e4 || w.distance_squared(DVec2::X) < 1e-4,
        }
    }
}

impl Fractal {
    /// The set with its usual colouring: white inside, and the share of steps taken outside.
    pub fn new(formula: Formula, julia: Option<DVec2>, iterations: u32) -> Self {
        let (exterior, interior) =
            (Colouring { measure: 1, factor: 1.0 }, Colouring { measure: 0, factor: 1.0 });
        Self { formula, julia, iterations, exterior, interior }
    }

    /// The pattern's raw value.
    pub fn value(&self, point: DVec2) -> f64 {
        let c = self.julia.unwrap_or(point);
        let starts_at_zero = self.julia.is_none() && !matches!(self.formula, Formula::Power(_));
        let (mut w, mut least_squared) =
            if starts_at_zero { (DVec2::ZERO, 1e4) } else { (point, point.length_squared()) };
        let escape = (0..self.iterations).find(|_| {
            w = self.formula.step(w, c);
            least_squared = w.length_squared().min(least_squared);
            self.formula.has_escaped(w)
        });
        let Colouring { measure, factor } =
            if escape.is_some() { self.exterior } else { self.interior };
        match (measure, escape.map(f64::from)) {
            (1, Some(steps)) => steps / f64::from(self.iterations),
            (1, None) => factor * least_squared.sqrt(),
            (2, _) => factor * w.x,
            (3, _) => factor * w.y,
            (4, _) => factor * w.x * w.x,
            (5, _) => factor * w.y * w.y,
            (6, Some(_)) => factor * w.length(),
            (6, None) => w.x * w.x + factor * w.y * w.y,
            (7 | 8, Some(steps)) => {
                steps % (factor + f64::from(measure - 7)).floor().max(1.0) / factor
            }
            _ => factor,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mandelbrot_set_ends_at_a_quarter() {
        let set = Fractal::new(Formula::Power(2), None, 500);
        assert_eq!(set.value(DVec2::new(0.249, 0.0)), 1.0);
        assert!(set.value(DVec2::new(0.251, 0.0)) < 0.5);
        // 1, 2, 5: the second step escapes.
        assert_eq!(set.value(DVec2::X), 1.0 / 500.0);
    }
}
