//! A three-dimensional slice of a four-dimensional Julia set, marched as POV-Ray marches it.
//!
//! A point is inside if its orbit under q → F(q) + c stays in a ball. The picture depends on the
//! march's steps as much as on the set, so the estimates here are POV-Ray's, odd ones included.

use glam::{DVec2, DVec3, DVec4};

use super::{Geometry, Hit, Sphere};
use crate::math::complex::{self, ComplexFunction};
use crate::math::{Bounds, Ray};

/// How often the step that crosses the surface is halved.
pub const BISECTIONS: u32 = 18;

/// The numbers that are iterated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JuliaRule {
    /// Its function is the square or the cube.
    Quaternion,
    /// A hypercomplex number acts as a pair of complex numbers, with the function taken of each.
    Hypercomplex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Julia {
    pub constant: DVec4,
    pub rule: JuliaRule,
    pub function: ComplexFunction,
    /// That of [`ComplexFunction::Power`].
    pub exponent: DVec2,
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
}

/// What the march learns at a point.
struct Sample {
    escaped: bool,
    /// How far the next point is.
    stride: f64,
    /// No point of the ray within this distance escapes, so the march may pass over those.
    clearance: f64,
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

/// A quaternion's square or cube.
fn quaternion_power(q: DVec4, cube: bool) -> DVec4 {
    let (real, spread) = (q.x * q.x, q.y * q.y + q.z * q.z + q.w * q.w);
    match cube {
        true => ((3.0 * real - spread) * q).with_x(q.x * (real - 3.0 * spread)),
        false => (2.0 * q.x * q).with_x(real - spread),
    }
}

/// The change of a quaternion's square or cube for the change `d` of the quaternion.
fn carry(q: DVec4, d: DVec4, cube: bool) -> DVec4 {
    let vector = q.with_x(0.0);
    let (along, spread) = (vector.dot(d), vector.length_squared());
    if !cube {
        return 2.0 * (q.x * d + d.x * q).with_x(q.x * d.x - along);
    }
    let change = (3.0 * q.x * q.x - spread) * d + (6.0 * q.x * d.x - 2.0 * along) * q;
    change.with_x(3.0 * (q.x * q.x - spread) * d.x - 6.0 * q.x * along)
}

impl Julia {
    /// The radius of the ball that an orbit must stay in, which also bounds the shape.
    pub fn escape_radius(&self) -> f64 {
        match self.rule {
            JuliaRule::Hypercomplex => 4.0,
            JuliaRule::Quaternion => (1.0 + self.constant.length()).min(2.0),
        }
    }

    /// The function that is iterated: POV-Ray's hypercomplex `cube` squares.
    pub fn applied(&self) -> ComplexFunction {
        match (self.rule, self.function) {
            (JuliaRule::Hypercomplex, ComplexFunction::Cube) => ComplexFunction::Square,
            (_, function) => function,
        }
    }

    /// Whether everything but the march takes y for z, as POV-Ray does for most functions.
    pub fn flattened(&self) -> bool {
        use ComplexFunction::{Cube, Reciprocal, Square};
        !matches!(self.function, Square | Cube | Reciprocal)
    }

    fn degree(&self) -> f64 {
        if self.function == ComplexFunction::Cube { 3.0 } else { 2.0 }
    }

    /// Goes on to the next iterate, without its constant, and carries the derivatives through that.
    fn advance(&self, orbit: &mut Orbit, is_first: bool) {
        let q = orbit.last;
        if self.rule == JuliaRule::Quaternion {
            let cube = self.function == ComplexFunction::Cube;
            orbit.last = quaternion_power(q, cube);
            orbit.derivatives = orbit.derivatives.map(|d| carry(q, d, cube));
            return;
        }
        orbit.last = pairwise(q, q, |z, _| self.applied().apply(z, self.exponent));
        let factor = match self.function {
            ComplexFunction::Square => 2.0 * q,
            function if is_first || function == ComplexFunction::Cube => q,
            ComplexFunction::Reciprocal => -pairwise(orbit.last, orbit.last, complex::product),
            _ => orbit.last,
        };
        orbit.derivatives = orbit.derivatives.map(|d| pairwise(d, factor, complex::product));
    }

    fn first_iterate(&self, point: DVec3) -> DVec4 {
        point.extend(self.slice.dot(point.extend(1.0)))
    }

    /// Follows the orbit of a point until it leaves the ball of this radius.
    fn orbit(&self, point: DVec3, radius: f64) -> Orbit {
        let last = self.first_iterate(point);
        let derivatives = [DVec4::X, DVec4::Y, DVec4::Z];
        let mut orbit = Orbit { escaped: false, last, derivatives, scale: 1.0 };
        for index in 0..self.iterations {
            orbit.escaped = orbit.last.length_squared() > radius * radius || orbit.last.is_nan();
            if orbit.escaped {
                break;
            }
            self.advance(&mut orbit, index == 0);
            orbit.last += self.constant;
            // Derivatives grow or die exponentially, so their size is kept apart.
            let size = orbit.derivatives[0].abs().max_element().max(1e-20);
            orbit.derivatives = orbit.derivatives.map(|derivative| derivative / size);
            orbit.scale *= size;
        }
        orbit
    }

    /// The point whose orbit decides the surface, as opposed to the march.
    fn surface_point(&self, point: DVec3) -> DVec3 {
        if self.flattened() { point.with_z(point.y) } else { point }
    }

    /// The march's sample at a point. Its clearance is at most `hope`.
    fn sample(&self, point: DVec3, heading: DVec3, hope: f64) -> Sample {
        if self.rule == JuliaRule::Quaternion {
            return self.sample_quaternion(point, heading, hope);
        }
        let orbit = self.orbit(point, self.escape_radius());
        let estimate =
            -orbit.last.length_squared() / (2.0 * orbit.scale * orbit.gradient().dot(heading));
        let is_trusted = orbit.escaped && estimate > self.step && estimate < 30.0 * self.step;
        Sample {
            escaped: orbit.escaped,
            stride: if is_trusted { estimate } else { self.step },
            clearance: 0.0,
        }
    }

    /// Needs no derivatives. Instead it iterates a ball around the point, which holds the orbits of all its points. A
    /// ball that would reach beyond the escape radius is shrunk; its radius is a convex function of the first one's,
    /// so shrinking that by the same factor is enough.
    fn sample_quaternion(&self, point: DVec3, heading: DVec3, hope: f64) -> Sample {
        let (cube, degree, radius) =
            (self.function == ComplexFunction::Cube, self.degree(), self.escape_radius());
        let (mut q, mut stretch) = (self.first_iterate(point), degree);
        let (mut clearance, mut ball) =
            (hope, hope * (1.0 + self.slice.truncate().dot(heading).abs()));
        for _ in 0..self.iterations {
            let size = q.length();
            if size > radius || size.is_nan() {
                let stride = self.step.max(q.length_squared().ln() / stretch);
                return Sample { escaped: true, stride, clearance: 0.0 };
            }
            if ball > radius - size {
                (clearance, ball) = (clearance * (radius - size) / ball, radius - size);
            }
            ball *= if cube { 3.0 * size * (size + ball) + ball * ball } else { 2.0 * size + ball };
            stretch *= degree * size;
            q = quaternion_power(q, cube) + self.constant;
        }
        Sample { escaped: false, stride: self.step, clearance }
    }
}

impl Geometry for Julia {
    fn bounds(&self) -> Bounds {
        Bounds::around(DVec3::ZERO, DVec3::splat(self.escape_radius()))
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let speed = ray.direction.length();
        let ray = Ray::new(ray.origin, ray.direction / speed);
        let (near, far) =
            Sphere { centre: DVec3::ZERO, radius: self.escape_radius() }.span(&ray)?;
        // Start just within the ball, and clear of the uncertainty of a previous hit.
        let mut stride = (1e-3 * self.step).max(1e-6);
        let mut distance = near.max(after * speed) + stride;
        let mut sample = self.sample(ray.at(distance), ray.direction, 0.0);
        // The ball cuts off a set that would reach beyond it.
        let from_outside = sample.escaped || near > after * speed;
        while sample.escaped == from_outside {
            // Whole steps only, so that the march goes on from one of POV-Ray's points.
            distance += f64::from((sample.clearance / self.step) as u32) * self.step;
            if distance > far.min(before * speed) {
                return None;
            }
            stride = sample.stride;
            distance += stride;
            let hope = if from_outside { 0.0 } else { 2.0 * (sample.clearance + self.step) };
            sample = self.sample(ray.at(distance), ray.direction, hope);
        }
        let (mut inner, mut outer) = if from_outside {
            (distance, distance - stride)
        } else {
            (distance - stride, distance)
        };
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (inner + outer);
            *(if self.inside(ray.at(middle), 0.0) { &mut inner } else { &mut outer }) = middle;
        }
        Hit::new(inner / speed, 0).between(after, before)
    }

    fn inside(&self, point: DVec3, _: f64) -> bool {
        !self.sample(self.surface_point(point), DVec3::ZERO, 0.0).escaped
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        // A hit is on the very edge of escape, so the orbit gets room to finish.
        let orbit = self.orbit(self.surface_point(point), 2.0 * self.escape_radius());
        orbit.gradient().normalize_or(DVec3::X)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn julia(rule: JuliaRule, function: ComplexFunction, constant: DVec4, step: f64) -> Julia {
        Julia {
            constant,
            rule,
            function,
            exponent: DVec2::ZERO,
            iterations: 16,
            step,
            slice: DVec4::ZERO,
        }
    }

    #[test]
    fn the_quaternion_set_of_nearly_zero_is_a_ball() {
        for function in [ComplexFunction::Square, ComplexFunction::Cube] {
            let julia = julia(JuliaRule::Quaternion, function, 1e-3 * DVec4::W, 1e-4);
            let ray = Ray::new(DVec3::new(0.3, 0.2, -4.0), 2.0 * DVec3::Z);
            let hit = julia.hit(&ray, 0.0, 9.0).unwrap();
            let point = ray.at(hit.t);
            assert!(point.z < 0.0 && (point.length() - 1.0).abs() < 1e-3, "{point}");
            assert!(julia.normal(point, &hit).dot(point.normalize()) > 0.99);
        }
    }

    #[test]
    fn a_march_from_inside_ends_at_the_first_step_that_escapes() {
        for function in [ComplexFunction::Square, ComplexFunction::Cube] {
            let julia =
                julia(JuliaRule::Quaternion, function, DVec4::new(-0.3, 0.5, 0.2, 0.0), 1e-3);
            let julia = Julia { iterations: 8, slice: DVec4::new(0.3, 0.0, 0.2, 0.0), ..julia };
            for turn in 0..100 {
                let turn = f64::from(turn);
                let ray = Ray::new(
                    0.05 * DVec3::X,
                    DVec3::new(turn.cos(), turn.sin(), (0.37 * turn).sin()).normalize(),
                );
                let escapes = |&t: &f64| julia.orbit(ray.at(t), julia.escape_radius()).escaped;
                let first =
                    (0..).map(|step| 1e-6 + f64::from(step) * julia.step).find(escapes).unwrap();
                let found = julia.hit(&ray, 0.0, 9.0).unwrap().t;
                assert!(first > 0.1 && (first - julia.step - 1e-9..first).contains(&found));
            }
        }
    }

    #[test]
    fn the_hypercomplex_set_of_zero_is_a_pair_of_discs() {
        let julia = julia(JuliaRule::Hypercomplex, ComplexFunction::Square, DVec4::ZERO, 0.02);
        let ray = Ray::new(DVec3::new(0.6, 0.3, -5.0), DVec3::Z);
        // The halves are x + i(y ± z), and both must lie in the unit disc.
        assert!((ray.at(julia.hit(&ray, 0.0, 9.0).unwrap().t).z + 0.5).abs() < 1e-3);
    }
}
