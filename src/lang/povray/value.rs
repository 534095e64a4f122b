//! Everything that a name can stand for, and how each kind is told from its first token.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use glam::DAffine3;

use super::atmosphere::{FogDraft, SkyDraft};
use super::camera::CameraDraft;
use super::collection::{Array, Dictionary};
use super::colour::begins_colour;
use super::expression::Reach;
use super::file::Stream;
use super::keyword::Keyword;
use super::macros::Macro;
use super::numeric::{COLOUR_WIDTH, Numeric};
use super::object::{DeclaredObject, begins_object};
use super::parser::{Parser, Result};
use super::texture::{Blended, Material, PigmentDraft};
use super::token::Token;
use super::version::Version;
use crate::expr::Function;
use crate::math::Spline;
use crate::scene::material::normal::Knot;
use crate::scene::{BlendMap, Finish, Interior, Medium, Normal, Pigment, Rainbow, Rgbft, Texture};

/// A declared thing. Cloning one never copies much.
#[derive(Clone)]
pub enum Value {
    /// Not declared, or declared but not yet given a value.
    Unset,
    Number(Numeric),
    String(Rc<str>),
    Array(Rc<Array>),
    Dictionary(Rc<Dictionary>),
    Macro(Rc<Macro>),
    File(Rc<RefCell<Stream>>),
    Spline(Rc<Spline>),
    Function(Function),
    Transform(Rc<DAffine3>),
    Pigment(Rc<PigmentDraft>),
    Density(Pigment),
    /// `None` is `normal { }`, which leaves a surface smooth.
    Normal(Option<Normal>),
    ColourMap(Rc<Blended<Rgbft>>),
    PigmentMap(Rc<Blended<Pigment>>),
    DensityMap(Rc<Blended<Pigment>>),
    NormalMap(BlendMap<Normal>),
    SlopeMap(BlendMap<Knot>),
    TextureMap(BlendMap<Arc<Texture>>),
    Finish(Arc<Finish>),
    Texture(Arc<Texture>),
    Material(Rc<Material>),
    Interior(Rc<Interior>),
    Medium(Rc<Medium>),
    Object(Rc<DeclaredObject>),
    Camera(Rc<CameraDraft>),
    Fog(Rc<FogDraft>),
    Rainbow(Rc<Rainbow>),
    Sky(Rc<SkyDraft>),
}

/// Takes an identifier if its value is of one variant, and gives a clone of the content:
/// `declared!(self, Pigment)?` is an `Option<Rc<PigmentDraft>>`.
macro_rules! declared {
    ($parser:expr, $variant:ident) => {
        $parser.declared(|value| match value {
            $crate::lang::povray::value::Value::$variant(content) => Some(content.clone()),
            _ => None,
        })
    };
}
pub(super) use declared;

impl Value {
    /// What a look-up that finds nothing refers to.
    pub const UNSET: &Value = &Value::Unset;

    /// Whether there is a value.
    pub fn is_set(&self) -> bool {
        !matches!(self, Value::Unset)
    }

    /// The number, if this is a float.
    pub fn as_float(&self) -> Option<f64> {
        if let Value::Number(Numeric { parts, width: 1 }) = self { Some(parts[0]) } else { None }
    }

    /// The kind of value, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Value::Unset => "nothing",
            Value::Number(number) => match number.width {
                1 => "a float",
                2 => "a 2D vector",
                3 => "a vector",
                4 => "a 4D vector",
                _ => "a colour",
            },
            Value::String(_) => "a string",
            Value::Array(_) => Value::ARRAY_KIND,
            Value::Dictionary(_) => Value::DICTIONARY_KIND,
            Value::Macro(_) => "a macro",
            Value::File(_) => "a file",
            Value::Spline(_) => "a spline",
            Value::Function(_) => "a function",
            Value::Transform(_) => "a transform",
            Value::Pigment(_) => "a pigment",
            Value::Density(_) => "a density",
            Value::Normal(_) => "a normal",
            Value::ColourMap(_) => "a colour map",
            Value::PigmentMap(_) => "a pigment map",
            Value::DensityMap(_) => "a density map",
            Value::NormalMap(_) => "a normal map",
            Value::SlopeMap(_) => "a slope map",
            Value::TextureMap(_) => "a texture map",
            Value::Finish(_) => "a finish",
            Value::Texture(_) => "a texture",
            Value::Material(_) => "a material",
            Value::Interior(_) => "an interior",
            Value::Medium(_) => "a medium",
            Value::Object(_) => "an object",
            Value::Camera(_) => "a camera",
            Value::Fog(_) => "a fog",
            Value::Rainbow(_) => "a rainbow",
            Value::Sky(_) => "a sky sphere",
        }
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Value::Number(value.into())
    }
}

impl From<Numeric> for Value {
    fn from(value: Numeric) -> Self {
        Value::Number(if value.width == COLOUR_WIDTH { value.single_precision() } else { value })
    }
}

impl Parser<'_> {
    /// Reads anything that can be declared or passed to a macro.
    pub fn value(&mut self, reach: Reach) -> Result<Value> {
        match self.peek()? {
            Token::Name(_) => self.named_value(reach),
            Token::Keyword(keyword) if begins_colour(keyword) => {
                self.colour_reaching(reach).map(Value::Number)
            }
            _ if self.at_number()? => self.numeric(reach).map(Value::from),
            _ if self.at_string()? => self.string().map(Value::String),
            Token::Keyword(keyword) => {
                let value = self.nested(|parser| parser.built_value(keyword))?;
                self.check_value_growth(&value).map(|()| value)
            }
            _ => Err(self.unexpected("a value")),
        }
    }

    fn named_value(&mut self, reach: Reach) -> Result<Value> {
        let called = matches!(self.named.value, Value::Function(_) | Value::Spline(_))
            && self.glance_beyond().token == Token::LeftParen;
        match &self.named.value {
            Value::Unset => Err(self.unexpected("a value")),
            Value::Number(Numeric { width: COLOUR_WIDTH, .. }) if self.version < Version::V3_5 => {
                self.colour_reaching(reach).map(Value::Number)
            }
            Value::Number(_) => self.numeric(reach).map(Value::from),
            _ if called => self.numeric(reach).map(Value::from),
            other => Ok(self.taken(other.clone())),
        }
    }

    /// Reads a value that begins with the keyword of its kind.
    fn built_value(&mut self, keyword: Keyword) -> Result<Value> {
        Ok(match keyword {
            Keyword::Array => Value::Array(self.after(Self::array)?.into()),
            Keyword::Dictionary => Value::Dictionary(self.after(Self::dictionary)?.into()),
            Keyword::Spline => Value::Spline(self.after(Self::spline)?.into()),
            Keyword::Function => Value::Function(self.after(Self::function)?),
            Keyword::Transform => Value::Transform(self.after(Self::transform)?.into()),
            Keyword::ColorMap => Value::ColourMap(self.after(Self::colour_map)?.into()),
            Keyword::PigmentMap => Value::PigmentMap(self.after(Self::pigment_map)?.into()),
            Keyword::DensityMap => Value::DensityMap(self.after(Self::density_map)?.into()),
            Keyword::NormalMap => Value::NormalMap(self.after(Self::normal_map)?),
            Keyword::SlopeMap => Value::SlopeMap(self.after(Self::slope_map)?),
            Keyword::Density => Value::Density(self.after(Self::density)?),
            Keyword::Pigment => Value::Pigment(
                self.after(|parser| parser.edited_pigment(parser.default_pigment()))?.into(),
            ),
            Keyword::Normal => {
                Value::Normal(self.after(|parser| parser.normal(parser.default_normal()))?)
            }
            Keyword::TextureMap => Value::TextureMap(self.after(Self::texture_map)?),
            Keyword::Finish => {
                Value::Finish(self.after(|parser| parser.shared_finish(&parser.default_finish()))?)
            }
            Keyword::Texture => Value::Texture(self.layered_textures()?),
            Keyword::Material => {
                Value::Material(self.after(|parser| parser.material(Material::default()))?.into())
            }
            Keyword::Interior => {
                Value::Interior(self.after(|parser| parser.interior(Interior::default()))?.into())
            }
            Keyword::Media => Value::Medium(self.after(Self::medium)?.into()),
            Keyword::Camera => Value::Camera(self.after(Self::camera)?.into()),
            Keyword::Fog => Value::Fog(self.after(Self::fog)?.into()),
            Keyword::Rainbow => Value::Rainbow(self.after(Self::rainbow)?.into()),
            Keyword::SkySphere => Value::Sky(self.after(Self::sky_sphere)?.into()),
            _ if begins_object(keyword) => Value::Object(self.declared_object()?.into()),
            _ => return Err(self.unexpected("a value")),
        })
    }
}
