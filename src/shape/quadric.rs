//! A surface of the second degree. Its inside is where the polynomial is not positive.

use glam::{DAffine3, DMat3, DVec3};

use super::{Geometry, Hit, Shape, Sphere};
use crate::math::{Bounds, Ray};

/// `p · (square p) + 2 linear · p + constant`, with `square` symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quadric {
    pub square: DMat3,
    pub linear: DVec3,
    pub constant: f64,
}

impl Quadric {
    /// From the coefficients of (x², y², z²), (xy, xz, yz), (x, y, z) and 1.
    pub fn new(pure: DVec3, mixed: DVec3, linear: DVec3, constant: f64) -> Self {
        let [xy, xz, yz] = (0.5 * mixed).to_array();
        let square = DMat3::from_cols_array(&[pure.x, xy, xz, xy, pure.y, yz, xz, yz, pure.z]);
        Self { square, linear: 0.5 * linear, constant }
    }

    pub fn transformed(&self, transform: &DAffine3) -> Self {
        self.pulled_back(&transform.inverse())
    }

    /// The same function, of the points of an outer frame.
    pub fn pulled_back(&self, inner_from_outer: &DAffine3) -> Self {
        let DAffine3 { matrix3, translation } = *inner_from_outer;
        Self {
            square: matrix3.transpose() * self.square * matrix3,
            linear: matrix3.transpose() * self.half_gradient(translation),
            constant: self.value(translation),
        }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let Self { square, linear, constant } = *self;
        Self { square: square * factor, linear: linear * factor, constant: constant * factor }
    }

    /// The sum of this function and a multiple of another.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self {
            square: self.square + factor * other.square,
            linear: self.linear + factor * other.linear,
            constant: self.constant + factor * other.constant,
        }
    }

    pub fn value(&self, point: DVec3) -> f64 {
        point.dot(self.half_gradient(point) + self.linear) + self.constant
    }

    pub fn half_gradient(&self, point: DVec3) -> DVec3 {
        self.square * point + self.linear
    }

    /// The box around an ellipsoid, if the inside is one.
    fn ellipsoid_bounds(&self) -> Option<Bounds> {
        let m = self.square;
        let minor = m.x_axis.x * m.y_axis.y - m.x_axis.y * m.y_axis.x;
        // Relative to the diagonal, so that rounding cannot make a cylinder an ellipsoid.
        let least = 1e-9 * m.x_axis.x * m.y_axis.y * m.z_axis.z;
        (m.x_axis.x > 0.0 && minor > 0.0 && m.determinant() > least.max(0.0)).then(|| {
            let inverse = m.inverse();
            let centre = -(inverse * self.linear);
            let diagonal = DVec3::new(inverse.x_axis.x, inverse.y_axis.y, inverse.z_axis.z);
            Bounds::around(centre, (diagonal * (-self.value(centre)).max(0.0)).map(f64::sqrt))
        })
    }
}

impl From<Sphere> for Quadric {
    fn from(Sphere { centre, radius }: Sphere) -> Self {
        let constant = (centre.length() - radius) * (centre.length() + radius);
        Self { square: DMat3::IDENTITY, linear: -centre, constant }
    }
}

impl Geometry for Quadric {
    fn bounds(&self) -> Bounds {
        self.ellipsoid_bounds().unwrap_or(Bounds::EVERYTHING)
    }

    fn hit(&self, ray: &Ray, after: f64, before: f64) -> Option<Hit> {
        let a = ray.direction.dot(self.square * ray.direction);
        let b = ray.direction.dot(self.half_gradient(ray.origin));
        let c = self.value(ray.origin);
        // This form of the roots also serves when `a` vanishes: one of them is then infinite.
        let q = -b - (b * b - a * c).sqrt().copysign(b);
        let (near, far) = ((q / a).min(c / q), (q / a).max(c / q));
        Hit::new(if near > after { near } else { far }, 0).between(after, before)
    }

    fn inside(&self, point: DVec3, slack: f64) -> bool {
        self.value(point) <= 2.0 * slack * self.half_gradient(point).length()
    }

    fn normal(&self, point: DVec3, _: &Hit) -> DVec3 {
        self.half_gradient(point)
    }

    fn moved(&self, transform: &DAffine3) -> Option<Shape> {
        /// The constant term grows with the square of a shift, and soon has no digits left for the surface.
        const FARTHEST_SHIFT: f64 = 1e3;
        let is_near = transform.translation.length() < FARTHEST_SHIFT;
        (transform.matrix3 == DMat3::IDENTITY && is_near)
            .then(|| self.transformed(transform).into())
    }
}
