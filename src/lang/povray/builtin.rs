//! The built-in constants and functions that give a float or a vector.

use std::f64::consts::{PI, TAU};
use std::time::{SystemTime, UNIX_EPOCH};

use glam::{DQuat, DVec3};

use super::keyword::Keyword::{self, *};
use super::numeric::{Numeric, truncate};
use super::parser::{Parser, Result};
use super::text::numeric_prefix;
use super::token::Token;
use super::transform::rotation;
use crate::pattern::noise;

/// `now` counts days from the start of the year 2000, which is this many days into the Unix era.
pub const DAYS_BEFORE_2000: f64 = 10_957.0;
pub const SECONDS_PER_DAY: f64 = 86_400.0;

/// Whether a keyword begins a float or a vector.
#[rustfmt::skip]
pub fn is_numeric(keyword: Keyword) -> bool {
    matches!(
        keyword,
        X | Y | Z | T | U | V | Pi | Tau | True | Yes | On | False | No | Off | Clock | ClockOn | Now | Version
            | Abs | Acos | Acosh | Asin | Asinh | Atan | Atan2 | Atanh | Ceil | Cos | Cosh | Degrees | Div | Exp | Floor
            | Int | Ln | Log | Max | Min | Mod | Pow | Radians | Select | Sin | Sinh | Sqrt | Tan | Tanh
            | BitwiseAnd | BitwiseOr | BitwiseXor | Rand | Seed | Asc | Strcmp | Strlen | Val | FileExists
            | Defined | Dimensions | DimensionSize | Inside | Trace | MinExtent | MaxExtent
            | VaxisRotate | Vcross | Vdot | Vlength | Vnormalize | Vrotate | Vturbulence
    )
}

/// The functions of one float that are defined everywhere, or left to give NaN where they are not.
fn total_function(keyword: Keyword) -> Option<fn(f64) -> f64> {
    Some(match keyword {
        Abs => f64::abs,
        Acosh => f64::acosh,
        Asinh => f64::asinh,
        Atan => f64::atan,
        Atanh => f64::atanh,
        Ceil => f64::ceil,
        Cos => f64::cos,
        Cosh => f64::cosh,
        Degrees => |radians| radians / PI * 180.0,
        Exp => f64::exp,
        Floor => f64::floor,
        Int => |value| f64::from(truncate(value)),
        Radians => |degrees| degrees * PI / 180.0,
        Sin => f64::sin,
        Sinh => f64::sinh,
        Tan => f64::tan,
        Tanh => f64::tanh,
        _ => return None,
    })
}

impl Parser<'_> {
    /// Evaluates a keyword for which [`is_numeric`] holds, and which has just been read.
    pub fn builtin(&mut self, keyword: Keyword) -> Result<Numeric> {
        Ok(match keyword {
            X => DVec3::X.into(),
            Y => DVec3::Y.into(),
            Z => DVec3::Z.into(),
            T => Numeric::new([0.0, 0.0, 0.0, 1.0]),
            U => Numeric::new([1.0, 0.0]),
            V => Numeric::new([0.0, 1.0]),
            Trace | MinExtent | MaxExtent | VaxisRotate | Vcross | Vnormalize | Vrotate
            | Vturbulence => self.parenthesised(|parser| parser.vector_function(keyword))?.into(),
            _ => self.float_builtin(keyword)?.into(),
        })
    }

    fn float_builtin(&mut self, keyword: Keyword) -> Result<f64> {
        if let Some(function) = total_function(keyword) {
            return self.parenthesised_float().map(function);
        }
        Ok(match keyword {
            Pi => PI,
            Tau => TAU,
            True | Yes | On => 1.0,
            False | No | Off => 0.0,
            Clock => self.read_clock(),
            ClockOn => f64::from(self.clock.is_some()),
            Version => self.version.number(),
            Now => {
                self.has_read_time = true;
                let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
                elapsed.as_secs_f64() / SECONDS_PER_DAY - DAYS_BEFORE_2000
            }
            Acos | Asin | Ln | Log | Sqrt => self.partial_function(keyword)?,
            Seed => {
                let seed = self.parenthesised_float()?;
                self.random_streams.push(seed as i64 as u32);
                (self.random_streams.len() - 1) as f64
            }
            Rand => self.random()?,
            Defined => f64::from(self.defined()?),
            _ => self.parenthesised(|parser| parser.float_function(keyword))?,
        })
    }

    fn partial_function(&mut self, keyword: Keyword) -> Result<f64> {
        let start = self.span();
        let value = self.parenthesised_float()?;
        match keyword {
            Acos | Asin => {
                if value.abs() > 1.0 {
                    self.warn(format!(
                        "the argument of `{keyword}` is limited to the range from -1 to 1"
                    ));
                }
                let value = value.clamp(-1.0, 1.0);
                Ok(if keyword == Acos { value.acos() } else { value.asin() })
            }
            Sqrt if value >= 0.0 || value.is_nan() => Ok(value.sqrt()),
            Ln if value > 0.0 || value.is_nan() => Ok(value.ln()),
            Log if value > 0.0 || value.is_nan() => Ok(value.log10()),
            _ => Err(self.error_since(start, format!("`{keyword}` is not defined for {value}"))),
        }
    }

    /// The next number of a linear congruential stream.
    fn random(&mut self) -> Result<f64> {
        let start = self.span();
        let stream = truncate(self.parenthesised_float()?);
        let Some(state) =
            usize::try_from(stream).ok().and_then(|stream| self.random_streams.get_mut(stream))
        else {
            let error = self.error_since(start, format!("there is no random stream {stream}"));
            return Err(
                error.hint("make one with `#declare R = seed(1);` and draw from it with `rand(R)`")
            );
        };
        *state = state.wrapping_mul(1_812_433_253).wrapping_add(12_345);
        Ok(f64::from(*state) / f64::from(u32::MAX))
    }

    /// Reads the arguments of a function that gives a float.
    fn float_function(&mut self, keyword: Keyword) -> Result<f64> {
        Ok(match keyword {
            Atan2 | Pow | Div | Mod => {
                let (a, b) = (self.then_comma(Self::float)?, self.float()?);
                match keyword {
                    Div => f64::from(truncate(a / b)),
                    Mod => a % b,
                    _ if a == 0.0 && b == 0.0 => {
                        return Err(self.error(format!("`{keyword}(0, 0)` is not defined")));
                    }
                    Pow => a.powf(b),
                    _ => a.atan2(b),
                }
            }
            Min => self.fold_arguments(f64::min)?,
            Max => self.fold_arguments(f64::max)?,
            BitwiseAnd => self.fold_arguments(|a, b| f64::from(truncate(a) & truncate(b)))?,
            BitwiseOr => self.fold_arguments(|a, b| f64::from(truncate(a) | truncate(b)))?,
            BitwiseXor => self.fold_arguments(|a, b| f64::from(truncate(a) ^ truncate(b)))?,
            Select => {
                let (test, negative) =
                    (self.then_comma(Self::float)?, self.then_comma(Self::float)?);
                let zero = self.float()?;
                let positive = if self.eat(Token::Comma)? { self.float()? } else { zero };
                match test {
                    _ if test < 0.0 => negative,
                    0.0 => zero,
                    _ => positive,
                }
            }
            Vdot => self.then_comma(Self::vector)?.dot(self.vector()?),
            Vlength => self.vector()?.length(),
            Asc => self.string()?.chars().next().map_or(0.0, |letter| f64::from(u32::from(letter))),
            Strlen => self.string()?.chars().count() as f64,
            Val => numeric_prefix(&self.string()?),
            Strcmp => {
                let (left, right) = (self.then_comma(Self::string)?, self.string()?);
                let codes = |text: &str| {
                    text.chars().map(u32::from).chain([0]).map(f64::from).collect::<Vec<_>>()
                };
                std::iter::zip(codes(&left), codes(&right))
                    .map(|(a, b)| a - b)
                    .find(|&gap| gap != 0.0)
                    .unwrap_or(0.0)
            }
            FileExists => f64::from(self.file_exists()?),
            Dimensions => self.array_identifier()?.sizes().len() as f64,
            DimensionSize => {
                let array = self.then_comma(Self::array_identifier)?;
                let dimension =
                    usize::try_from(self.int()?).ok().and_then(|from_one| from_one.checked_sub(1));
                dimension
                    .and_then(|dimension| array.sizes().get(dimension))
                    .map_or(0.0, |&size| size as f64)
            }
            _ => f64::from(self.inside_arguments()?),
        })
    }

    fn fold_arguments(&mut self, combine: fn(f64, f64) -> f64) -> Result<f64> {
        let mut result = self.float()?;
        while self.eat(Token::Comma)? {
            result = combine(result, self.float()?);
        }
        Ok(result)
    }

    /// Reads the arguments of a function that gives a vector.
    fn vector_function(&mut self, keyword: Keyword) -> Result<DVec3> {
        Ok(match keyword {
            Vcross => self.then_comma(Self::vector)?.cross(self.vector()?),
            Vnormalize => {
                let vector = self.vector()?;
                let length = vector.length();
                if length == 0.0 {
                    self.warn("a vector of no length cannot be normalised, and stays zero");
                    return Ok(DVec3::ZERO);
                }
                vector / length
            }
            Vrotate => {
                let point = self.then_comma(Self::vector)?;
                rotation(self.vector()?) * point
            }
            VaxisRotate => {
                let (point, axis) =
                    (self.then_comma(Self::vector)?, self.then_comma(Self::vector)?);
                let angle = self.float()?.to_radians();
                axis.try_normalize()
                    .map_or(point * angle.cos(), |axis| DQuat::from_axis_angle(axis, angle) * point)
            }
            Vturbulence => {
                let (lambda, omega) =
                    (self.then_comma(Self::float)?, self.then_comma(Self::float)?);
                let count = self.then_comma(Self::octave_count)?;
                noise::vector_turbulence(noise::Octaves { count, lambda, omega }, self.vector()?)
            }
            Trace => self.trace_arguments()?,
            MinExtent => self.extent_argument()?.min,
            _ => self.extent_argument()?.max,
        })
    }
}
