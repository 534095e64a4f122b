//! A three-dimensional slice of a four-dimensional Julia set, marched as POV-Ray marches it.
//!
//! A point is inside if its orbit under q → F(q) + c stays in a ball. The picture depends on the
//! march's steps as much as on the set, so the estimates here are POV-Ray's, odd ones included.

use glam::{DVec2, DVec3, DVec4};

use super::{Hit, Primitive, Sphere};
use crate::math::complex::{self, ComplexFunction};
use crate::math::{Bounds, Ray};

/// How often the step that crosses the surface is halved.
pub const BISECTIONS: u32 = 18;

/// The numbers that are iterated, and the function F.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JuliaRule {
    QuaternionSquare,
    QuaternionCube,
    /// A hypercomplex number acts as a pair of complex numbers, with the function taken of each.
    Hypercomplex(ComplexFunction),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Julia {
    pub constant: DVec4,
    pub rule: JuliaRule,
    pub iterations: u32,
    /// The least step of the march.
    pub step: f64,
    /// The fourth coordinate of the point p is `slice · (p, 1)`.
    pub slice: DVec4,
}

/// An orbit where it ended.
struct Orbit {
    escaped: bool,
    /// The first iterate outside the ball, or else the last.
    last: DVec4,
    /// The derivatives of `last` by x, y and z, as POV-Ray estimates them, over a common `scale`.
    derivatives: [DVec4; 3],
    scale: f64,
    /// For quaternions, the estimate of the derivative's size that sets the step.
    stretch: f64,
}

impl Orbit {
    /// The gradient of half the squared length of `last`, over `scale`.
    fn gradient(&self) -> DVec3 {
        self.derivatives.map(|derivative| derivative.dot(self.last)).into()
    }
}

/// Applies a function of two complex numbers to both halves of two hypercomplex numbers.
fn pairwise(a: DVec4, b: DVec4, function: impl Fn(DVec2, DVec2) -> DVec2) -> DVec4 {
    let half = |q: DVec4, sign: f64| DVec2::new(q.x - sign * q.w, q.y + sign * q.z);
    let [first, second] = [1.0, -1.0].map(|sign| function(half(a, sign), half(b, sign)));
    0.5 * DVec4::new(first.x + second.x, first.y + second.y, first.y - second.y, second.x - first.x)
}

impl Julia {
    /// The radius of the ball that an orbit must stay in, which also bounds the shape.
    pub fn escape_radius(&self) -> f64 {
        match self.rule {
            JuliaRule::Hypercomplex(_) => 4.0,
            _ => (1.0 + self.constant.length()).min(2.0),
        }
    }

    /// Whether everything but the march takes y for z, as POV-Ray does for most functions.
    pub fn flattened(&self) -> bool {
        use ComplexFunction::{Cube, Reciprocal, Square};
        matches!(self.rule, JuliaRule::Hypercomplex(function) if !matches!(function, Square | Cube | Reciprocal))
    }

    /// F(q), and the derivatives carried through it.
    fn advance(&self, q: DVec4, derivatives: [DVec4; 3]) -> (DVec4, [DVec4; 3]) {
        let (real, vector) = (q.x, q.with_x(0.0));
        let spread = vector.length_squared();
        match self.rule {
            JuliaRule::QuaternionSquare => (
                (2.0 * real * q).with_x(real * real - spread),
                derivatives.map(|d| 2.0 * (real * d + d.x * q).with_x(real * d.x - vector.dot(d))),
            ),
            JuliaRule::QuaternionCube => {
                let gain = 3.0 * real * real - spread;
                let carry = |d: DVec4| {
                    let along = vector.dot(d);
                    (gain * d + (6.0 * real * d.x - 2.0 * along) * q)
                        .with_x(3.0 * (real * real - spread) * d.x - 6.0 * real * along)
                };
                ((gain * q).with_x(real * (real * real - 3.0 * spread)), derivatives.map(carry))
            }
            JuliaRule::Hypercomplex(function) => {
                // POV-Ray's hypercomplex `cube` squares.
                let applied = if function == ComplexFunction::Cube {
                    ComplexFunction::Square
                } else {
                    function
                };
                let image = pairwise(q, q, |z, _| applied.apply(z));
                let factor = match function {
                    ComplexFunction::Square => 2.0 * q,
                    ComplexFunction::Cube => q,
                    ComplexFunction::Reciprocal => -pairwise(image, image, complex::product),
                    _ => image,
                };
                (image, derivatives.map(|d| pairwise(d, factor, complex::product)))
            }
        }
    }

    fn orbit(&self, point: DVec3) -> Orbit {
        let start = point.extend(self.slice.dot(point.extend(1.0)));
        let power = if self.rule == JuliaRule::QuaternionCube { 3.0 } else { 2.0 };
        let axes = [DVec4::X, DVec4::Y, DVec4::Z];
        let mut orbit =
            Orbit { escaped: false, last: start, derivatives: axes, scale: 1.0, stretch: power };
        for index in 0..self.iterations {
            let length = orbit.last.length();
            orbit.escaped = length > self.escape_radius() || length.is_nan();
            if orbit.escaped {
                break;
            }
            let (image, derivatives) = self.advance(orbit.last, orbit.derivatives);
            orbit.derivatives = match self.rule {
                JuliaRule::Hypercomplex(function) if index == 0 => {
                    let first =
                        if function == ComplexFunction::Square { 2.0 * start } else { start };
                    axes.map(|axis| pairwise(axis, first, complex::product))
                }
                _ => derivatives,
            };
            // Derivatives grow or die exponentially, so their size is kept apart.
            let size = orbit.derivatives[0].abs().max_element().max(1e-20);
            orbit.derivatives = orbit.derivatives.map(|derivative| derivative / size);
            orbit.scale *= size;
            orbit.stretch *= power * length;
            orbit.last = image + self.constant;
        }
        orbit
    }

    /// The orbit that decides the surface, as opposed to the march.
    fn surface_orbit(&self, point: DVec3) -> Orbit {
        self.orbit(if self.flattened() { point.with_z(point.y) } else { point })
    }

    fn stride(&self, orbit: &Orbit, heading: DVec3) -> f64 {
        let excess = orbit.last.length_squared();
        match self.rule {
            _ if !orbit.escaped => self.step,
            JuliaRule::Hypercomplex(_) => {
                let estimate = -excess / (2.0 * orbit.scale * orbit.gradient().dot(heading));
                if estimate > self.step && estimate < 30.0 * self.step {
                    estimate
                } else {
                    self.step
                }
            }
            _ => self.step.max(excess.ln() / orbit.stretch),
        }
    }
}

impl Primitive for Julia {
    fn bounds(&self) -> Bounds {
        Bounds::around(DVec3::ZERO, DVec3::splat(self.escape_radius()))
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let speed = ray.direction.length();
        let ray = Ray::new(ray.origin, ray.direction / speed);
        let (near, far) =
            Sphere { centre: DVec3::ZERO, radius: self.escape_radius() }.span(&ray)?;
        // Start just within the ball, and clear of the uncertainty of a previous hit.
        let mut distance = near.max(after * speed) + (1e-3 * self.step).max(1e-6);
        let mut orbit = self.orbit(ray.at(distance));
        let from_outside = orbit.escaped;
        let mut stride = 0.0;
        while orbit.escaped == from_outside {
            stride = self.stride(&orbit, ray.direction);
            distance += stride;
            if distance > far || distance - stride > before * speed {
                return None;
            }
            orbit = self.orbit(ray.at(distance));
        }
        let (mut inner, mut outer) = if from_outside {
            (distance, distance - stride)
        } else {
            (distance - stride, distance)
        };
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (inner + outer);
            *(if self.surface_orbit(ray.at(middle)).escaped { &mut outer } else { &mut inner }) =
                middle;
        }
        Hit::new(inner / speed, 0).between(after, before)
    }

    fn inside(&self, point: DVec3, _: f64) -> bool {
        !self.surface_orbit(point).escaped
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        self.surface_orbit(point).gradient().normalize_or(DVec3::X)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quaternion_set_of_zero_is_a_ball() {
        for (rule, power) in
            [(JuliaRule::QuaternionSquare, 2.0_f64), (JuliaRule::QuaternionCube, 3.0)]
        {
            // A tiny constant only widens the ball that orbits escape from, to 1.001.
            let constant = 1e-3 * DVec4::W;
            let julia = Julia { constant, rule, iterations: 6, step: 0.01, slice: DVec4::ZERO };
            let ray = Ray::new(DVec3::new(0.3, 0.2, -4.0), 2.0 * DVec3::Z);
            // The shell between the two balls is thinner than a step, so it is met from within.
            let hit = Julia { step: 1e-4, ..julia }.hit(&ray, 2.0, 9.0).unwrap();
            let point = ray.at(hit.t);
            assert!((point.length() - 1.0).abs() < 2e-3 / power, "{point}");
            assert!(julia.normal(point, &hit).dot(point.normalize()) > 0.99);
        }
    }

    #[test]
    fn the_hypercomplex_set_of_zero_is_a_pair_of_discs() {
        let rule = JuliaRule::Hypercomplex(ComplexFunction::Square);
        let julia =
            Julia { constant: DVec4::ZERO, rule, iterations: 16, step: 0.02, slice: DVec4::ZERO };
        let ray = Ray::new(DVec3::new(0.6, 0.3, -5.0), DVec3::Z);
        // The halves are x + i(y ± z), and both must lie in the unit disc.
        assert!((ray.at(julia.hit(&ray, 0.0, 9.0).unwrap().t).z + 0.5).abs() < 1e-3);
    }
}
