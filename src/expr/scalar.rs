//! Handles to numbers in a graph, with the operators and methods of `f64`.

use std::{fmt, ops};

use super::graph::{Id, Node};
use super::{Graph, Op};

/// A number in a [`Graph`]. Scalars of different graphs must not be mixed.
#[derive(Clone, Copy)]
pub struct Scalar<'g> {
    pub(super) graph: &'g Graph,
    pub(super) id: Id,
}

/// A [`Scalar`], or a plain number that becomes one.
pub trait IntoScalar<'g>: Copy {
    /// The scalar that stands for it in `graph`.
    fn into_scalar(self, graph: &'g Graph) -> Scalar<'g>;
}

impl<'g> IntoScalar<'g> for Scalar<'g> {
    fn into_scalar(self, graph: &'g Graph) -> Scalar<'g> {
        debug_assert!(std::ptr::eq(self.graph, graph), "a scalar was used in another graph");
        self
    }
}

impl<'g> IntoScalar<'g> for f64 {
    fn into_scalar(self, graph: &'g Graph) -> Scalar<'g> {
        graph.constant(self)
    }
}

macro_rules! methods {
    (unary: $($unary:ident $unary_op:ident),*; binary: $($binary:ident $binary_op:ident),*) => {
        $(#[doc = concat!("See [`Op::", stringify!($unary_op), "`].")]
        pub fn $unary(self) -> Self {
            self.graph.apply(Op::$unary_op, &[self])
        })*
        $(#[doc = concat!("See [`Op::", stringify!($binary_op), "`].")]
        pub fn $binary(self, other: impl IntoScalar<'g>) -> Self {
            self.graph.apply(Op::$binary_op, &[self, other.into_scalar(self.graph)])
        })*
    };
}

impl<'g> Scalar<'g> {
    methods! {
        unary: abs Abs, floor Floor, ceil Ceil, trunc Trunc, sqrt Sqrt, exp Exp, ln Ln, sin Sin, cos Cos, tan Tan,
            asin Asin, acos Acos, atan Atan, sinh Sinh, cosh Cosh, tanh Tanh;
        binary: pow Pow, atan2 Atan2, min Min, max Max, lt Less, le LessEqual, equals Equal
    }

    /// The graph that it belongs to.
    pub fn graph(self) -> &'g Graph {
        self.graph
    }

    /// Its value, if it has folded to a constant.
    pub fn constant(self) -> Option<f64> {
        match self.graph.nodes()[self.id] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// 1 if it is greater than `other`, else 0.
    pub fn gt(self, other: impl IntoScalar<'g>) -> Self {
        other.into_scalar(self.graph).lt(self)
    }

    /// 1 if it is at least `other`, else 0.
    pub fn ge(self, other: impl IntoScalar<'g>) -> Self {
        other.into_scalar(self.graph).le(self)
    }

    /// `yes` unless it is 0, else `no`. Both are evaluated, but a NaN in the other does no harm.
    pub fn select(self, yes: impl IntoScalar<'g>, no: impl IntoScalar<'g>) -> Self {
        self.graph
            .apply(Op::Select, &[self, yes.into_scalar(self.graph), no.into_scalar(self.graph)])
    }

    /// `other` unless it is 0: the conjunction of two truth values.
    pub fn and(self, other: impl IntoScalar<'g>) -> Self {
        self.select(other, 0.0)
    }

    /// 1 unless it is 0, and then `other`: the disjunction of two truth values.
    pub fn or(self, other: impl IntoScalar<'g>) -> Self {
        self.select(1.0, other)
    }

    /// Its square.
    pub fn square(self) -> Self {
        self * self
    }

    /// A whole power, by repeated squaring.
    pub fn powi(self, power: i32) -> Self {
        match power {
            ..0 => 1.0 / self.powi(power.saturating_neg()),
            0 => self.graph.constant(1.0),
            _ if power % 2 == 0 => self.powi(power / 2).square(),
            _ => self.powi(power - 1) * self,
        }
    }

    /// The length of the vector (it, `other`).
    pub fn hypot(self, other: impl IntoScalar<'g>) -> Self {
        (self.square() + other.into_scalar(self.graph).square()).sqrt()
    }

    /// -1, 0 or 1.
    pub fn sign(self) -> Self {
        self.gt(0.0) - self.lt(0.0)
    }

    /// How far it lies above the next lower whole number.
    pub fn frac(self) -> Self {
        self - self.floor()
    }

    /// The remainder with the sign of `period`; `%` has the sign of the dividend.
    pub fn modulo(self, period: impl IntoScalar<'g>) -> Self {
        self - (self / period).floor() * period
    }

    /// The nearest number from `low` to `high`.
    pub fn clamp(self, low: impl IntoScalar<'g>, high: impl IntoScalar<'g>) -> Self {
        self.max(low).min(high)
    }

    /// The blend that is it for t = 0 and `other` for t = 1.
    pub fn lerp(self, other: impl IntoScalar<'g>, t: impl IntoScalar<'g>) -> Self {
        self + (other.into_scalar(self.graph) - self) * t
    }

    /// The polynomial in it with these coefficients, lowest power first.
    pub fn polynomial(self, coefficients: &[impl IntoScalar<'g>]) -> Self {
        coefficients
            .iter()
            .rev()
            .fold(self.graph.constant(0.0), |sum, &coefficient| sum * self + coefficient)
    }

    /// The same value, whose derivative is taken to be `slope` times that of `argument`.
    pub fn with_slope(self, argument: Self, slope: Self) -> Self {
        match self.constant() {
            Some(_) => self,
            None => self.graph.intern(Node::Sloped {
                value: self.id,
                argument: argument.id,
                slope: slope.id,
            }),
        }
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<'g, T: IntoScalar<'g>> ops::$name<T> for Scalar<'g> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.graph.apply(Op::$name, &[self, other.into_scalar(self.graph)])
            }
        }

        impl<'g> ops::$name<Scalar<'g>> for f64 {
            type Output = Scalar<'g>;
            fn $method(self, other: Scalar<'g>) -> Scalar<'g> {
                other.graph.apply(Op::$name, &[other.graph.constant(self), other])
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl ops::Neg for Scalar<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.graph.apply(Op::Neg, &[self])
    }
}

/// Logical negation: 1 for 0, else 0.
impl ops::Not for Scalar<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.equals(0.0)
    }
}

impl fmt::Debug for Scalar<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.constant() {
            Some(value) => value.fmt(formatter),
            None => write!(formatter, "#{}", self.id),
        }
    }
}
