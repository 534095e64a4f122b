//! What expressions evaluate to.

use std::rc::Rc;
use std::sync::Arc;

use glam::DVec4;

use super::{ColourMap, Expression, Raster};
use crate::expr::{Graph, Scalar, Vector};

/// A value that is known while the scene is read.
#[derive(Clone)]
pub enum Constant {
    Number(f64),
    /// The fourth component is alpha, a transparency.
    Vector(DVec4),
    Truth(bool),
    Text(Rc<str>),
    /// Its elements are evaluated when they are asked for.
    Array(Rc<[Expression]>),
    Image(Arc<Raster>),
    /// The faces +x, −x, +y, −y, +z, −z.
    Environment(Rc<[Arc<Raster>; 6]>),
    ColourMap(Rc<ColourMap>),
}

/// A value whose numbers may depend on the inputs of a graph.
#[derive(Clone)]
pub enum Value<'g> {
    Number(Scalar<'g>),
    /// A vector and its alpha.
    Vector(Vector<'g>, Scalar<'g>),
    Truth(Scalar<'g>),
    /// Any other kind.
    Data(Constant),
}

impl Constant {
    /// The kind, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Vector(_) => "a vector",
            Self::Truth(_) => "a condition",
            Self::Text(_) => "a string",
            Self::Array(_) => "an array",
            Self::Image(_) => "an image",
            Self::Environment(_) => "an environment",
            Self::ColourMap(_) => "a colour map",
        }
    }

    pub fn in_graph<'g>(&self, graph: &'g Graph) -> Value<'g> {
        match *self {
            Self::Number(number) => Value::Number(graph.constant(number)),
            Self::Vector(vector) => {
                Value::Vector(graph.constant_vector(vector.truncate()), graph.constant(vector.w))
            }
            Self::Truth(truth) => Value::Truth(graph.constant(f64::from(truth))),
            _ => Value::Data(self.clone()),
        }
    }

    /// What `concat` makes of it.
    pub fn to_text(&self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.to_string()),
            Self::Number(number) => Some(significant(*number, 6)),
            Self::Vector(vector) => {
                let [x, y, z, _] = vector.to_array().map(|component| significant(component, 6));
                Some(format!("{{{x}, {y}, {z}}}"))
            }
            _ => None,
        }
    }
}

impl<'g> Value<'g> {
    /// The kind, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Vector(..) => "a vector",
            Self::Truth(_) => "a condition",
            Self::Data(constant) => constant.kind(),
        }
    }

    /// Its value, if that depends on no input.
    pub fn constant(&self) -> Option<Constant> {
        Some(match self {
            Self::Number(number) => Constant::Number(number.constant()?),
            Self::Vector(vector, alpha) => {
                Constant::Vector(vector.constant()?.extend(alpha.constant()?))
            }
            Self::Truth(truth) => Constant::Truth(truth.constant()? != 0.0),
            Self::Data(constant) => constant.clone(),
        })
    }

    /// A vector and its alpha. A number is an opaque grey.
    pub fn as_colour(&self) -> Option<(Vector<'g>, Scalar<'g>)> {
        match *self {
            Self::Number(grey) => Some((Vector::splat(grey), grey.graph().constant(0.0))),
            Self::Vector(vector, alpha) => Some((vector, alpha)),
            _ => None,
        }
    }

    /// `yes` where `condition` holds, else `no`, if a shader can choose between them.
    pub fn select(condition: Scalar<'g>, yes: &Self, no: &Self) -> Option<Self> {
        Some(match (yes, no) {
            (Self::Number(yes), Self::Number(no)) => Self::Number(condition.select(*yes, *no)),
            (Self::Truth(yes), Self::Truth(no)) => Self::Truth(condition.select(*yes, *no)),
            _ => {
                let (yes, no) = (yes.as_colour()?, no.as_colour()?);
                Self::Vector(Vector::select(condition, yes.0, no.0), condition.select(yes.1, no.1))
            }
        })
    }
}

impl<'g> From<Scalar<'g>> for Value<'g> {
    fn from(number: Scalar<'g>) -> Self {
        Self::Number(number)
    }
}

/// An opaque vector.
impl<'g> From<Vector<'g>> for Value<'g> {
    fn from(vector: Vector<'g>) -> Self {
        Self::Vector(vector, vector.graph().constant(0.0))
    }
}

/// A number as C's `%g` writes it with this many significant digits.
pub fn significant(number: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let scientific = format!("{number:.*e}", digits - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    let exponent: i32 = exponent.parse().unwrap_or(0);
    if (-4..digits as i32).contains(&exponent) {
        trimmed(&format!("{number:.*}", (digits as i32 - 1 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}
