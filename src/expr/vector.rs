//! Three scalars as a point, direction or colour. Operators work on each component.

use std::ops;

use glam::{DAffine3, DMat3, DVec3};

use super::{Graph, IntoScalar, Scalar};

/// Three numbers in a [`Graph`].
#[derive(Clone, Copy, Debug)]
pub struct Vector<'g> {
    pub x: Scalar<'g>,
    pub y: Scalar<'g>,
    pub z: Scalar<'g>,
}

/// A [`Vector`], a constant one, or a number that stands for all three components.
pub trait IntoVector<'g>: Copy {
    /// The vector that stands for it in `graph`.
    fn into_vector(self, graph: &'g Graph) -> Vector<'g>;
}

impl<'g> IntoVector<'g> for Vector<'g> {
    fn into_vector(self, _: &'g Graph) -> Vector<'g> {
        self
    }
}

impl<'g> IntoVector<'g> for DVec3 {
    fn into_vector(self, graph: &'g Graph) -> Vector<'g> {
        graph.constant_vector(self)
    }
}

impl<'g> IntoVector<'g> for Scalar<'g> {
    fn into_vector(self, _: &'g Graph) -> Vector<'g> {
        Vector::splat(self)
    }
}

impl<'g> IntoVector<'g> for f64 {
    fn into_vector(self, graph: &'g Graph) -> Vector<'g> {
        Vector::splat(graph.constant(self))
    }
}

impl<'g> From<[Scalar<'g>; 3]> for Vector<'g> {
    fn from([x, y, z]: [Scalar<'g>; 3]) -> Self {
        Self { x, y, z }
    }
}

impl<'g> Vector<'g> {
    /// A vector from its components.
    pub fn new(x: Scalar<'g>, y: Scalar<'g>, z: Scalar<'g>) -> Self {
        Self { x, y, z }
    }

    /// A vector with three equal components.
    pub fn splat(value: Scalar<'g>) -> Self {
        Self::from([value; 3])
    }

    /// The first three of some scalars.
    pub fn from_slice(scalars: &[Scalar<'g>]) -> Self {
        Self::new(scalars[0], scalars[1], scalars[2])
    }

    /// The components.
    pub fn to_array(self) -> [Scalar<'g>; 3] {
        [self.x, self.y, self.z]
    }

    /// The graph that it belongs to.
    pub fn graph(self) -> &'g Graph {
        self.x.graph
    }

    /// Its value, if it has folded to a constant.
    pub fn constant(self) -> Option<DVec3> {
        Some(DVec3::new(self.x.constant()?, self.y.constant()?, self.z.constant()?))
    }

    /// Applies a formula to each component.
    pub fn map(self, formula: impl FnMut(Scalar<'g>) -> Scalar<'g>) -> Self {
        Self::from(self.to_array().map(formula))
    }

    /// Applies a formula to each pair of components.
    pub fn zip(
        self,
        other: impl IntoVector<'g>,
        formula: impl Fn(Scalar<'g>, Scalar<'g>) -> Scalar<'g>,
    ) -> Self {
        let other = other.into_vector(self.graph());
        Self::new(formula(self.x, other.x), formula(self.y, other.y), formula(self.z, other.z))
    }

    /// `yes` unless `condition` is 0, else `no`.
    pub fn select(
        condition: Scalar<'g>,
        yes: impl IntoVector<'g>,
        no: impl IntoVector<'g>,
    ) -> Self {
        yes.into_vector(condition.graph).zip(no, |yes, no| condition.select(yes, no))
    }

    /// The sum of the components.
    pub fn element_sum(self) -> Scalar<'g> {
        self.x + self.y + self.z
    }

    /// The smallest component.
    pub fn min_element(self) -> Scalar<'g> {
        self.x.min(self.y).min(self.z)
    }

    /// The largest component.
    pub fn max_element(self) -> Scalar<'g> {
        self.x.max(self.y).max(self.z)
    }

    /// The dot product.
    pub fn dot(self, other: impl IntoVector<'g>) -> Scalar<'g> {
        (self * other).element_sum()
    }

    /// The cross product.
    pub fn cross(self, other: impl IntoVector<'g>) -> Self {
        let (a, b) = (self, other.into_vector(self.graph()));
        Self::new(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
    }

    /// The square of the length.
    pub fn length_squared(self) -> Scalar<'g> {
        self.dot(self)
    }

    /// The length.
    pub fn length(self) -> Scalar<'g> {
        self.length_squared().sqrt()
    }

    /// The unit vector in its direction; zero stays zero.
    pub fn normalize(self) -> Self {
        let length = self.length();
        self / length.select(length, 1.0)
    }

    /// The blend that is it for t = 0 and `other` for t = 1.
    pub fn lerp(self, other: impl IntoVector<'g>, t: impl IntoScalar<'g>) -> Self {
        self.zip(other, |from, to| from.lerp(to, t))
    }

    /// It as a direction, multiplied by a matrix.
    pub fn transform_vector(self, matrix: &DMat3) -> Self {
        Self::from([0, 1, 2].map(|row| self.dot(matrix.row(row))))
    }

    /// It as a point, moved by an affine transform.
    pub fn transform_point(self, transform: &DAffine3) -> Self {
        self.transform_vector(&transform.matrix3) + transform.translation
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<'g, T: IntoVector<'g>> ops::$name<T> for Vector<'g> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.zip(other, ops::$name::$method)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl ops::Neg for Vector<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.map(ops::Neg::neg)
    }
}
