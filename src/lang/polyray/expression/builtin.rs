//! The built-in functions, with the departures from mathematics that Polyray's pictures show.

use std::f64::consts::{LN_10, PI, TAU};

use glam::DVec3;

use super::image::{self, Projection};
use super::random::RandomStreams;
use super::spline::{Joining, Spline};
use super::{Constant, Evaluator, Field, Octaves, Value};
use crate::expr::{Scalar, Vector};
use crate::lang::polyray::Result;
use crate::source::{Diagnostic, Span};

/// What Polyray takes for zero.
const EPSILON: f64 = 1e-8;

/// Each function with the arguments that it takes.
#[rustfmt::skip]
pub const FUNCTIONS: &[(&str, &str)] = &[
    ("acos", "number"), ("asin", "number"), ("atan", "number"), ("ceil", "number"), ("cos", "number"),
    ("cosh", "number"), ("degrees", "number"), ("exp", "number"), ("floor", "number"), ("ln", "number"),
    ("log", "number"), ("radians", "number"), ("ramp", "number"), ("sawtooth", "number"), ("sin", "number"),
    ("sinh", "number"), ("sqrt", "number"), ("tan", "number"), ("tanh", "number"),
    ("atan2", "y, x"), ("bias", "a, t"), ("gain", "a, t"), ("fmod", "number, number"), ("pow", "number, number"),
    ("fabs", "number or vector"),
    ("min", "number, number; or an object's name"),
    ("max", "number, number; or an object's name"),
    ("legendre", "l, m, x"),
    ("color_wheel", "x, y, z"),
    ("reflect", "vector, normal"),
    ("rotate", "point, angles; or point, axis, degrees"),
    ("ripple", "point, centre, frequency, phase"),
    ("brownian", "point [, size]"),
    ("noise", "point [, octaves]"),
    ("fnoise", "point [, octaves]"),
    ("dnoise", "point [, octaves]"),
    ("visible", "point, point"),
    ("trace", "[point,] direction"),
    ("spline", "[type,] t, points [, lengths]"),
    ("concat", "strings, numbers or vectors"),
    ("image", "file"),
    ("environment", "six files"),
    ("environment_map", "direction, environment"),
    ("planar_imagemap", "image, point [, repeat]"),
    ("cylindrical_imagemap", "image, point [, repeat]"),
    ("spherical_imagemap", "image, point [, repeat]"),
    ("indexed_map", "image, point [, repeat]"),
    ("cylindrical_indexed_map", "image, point [, repeat]"),
    ("spherical_indexed_map", "image, point [, repeat]"),
    ("heightmap", "image, point [, repeat]"),
    ("planar_bumpmap", "image, point [, size]"),
    ("cylindrical_bumpmap", "image, point [, size]"),
    ("spherical_bumpmap", "image, point [, size]"),
];

/// The error for a call that fits none of a function's forms.
pub fn wrong_arguments(name: &str, span: Span) -> Diagnostic {
    let wanted =
        FUNCTIONS.iter().find(|(known, _)| *known == name).map_or("", |(_, arguments)| arguments);
    Diagnostic::error(span, format!("wrong arguments for `{name}`"))
        .hint(format!("write `{name}({wanted})`"))
}

impl<'g> Evaluator<'g, '_> {
    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Value<'g>],
        span: Span,
    ) -> Result<Value<'g>> {
        use Value::{Data, Number as N, Vector as V};
        let wrong = || wrong_arguments(name, span);
        Ok(match (name, arguments) {
            (_, &[N(x)]) => of_number(name, x).ok_or_else(wrong)?.into(),
            (_, &[N(a), N(b)]) => of_two_numbers(name, a, b).ok_or_else(wrong)?.into(),
            ("fabs", &[V(vector, _)]) => vector.length().into(),
            ("legendre", &[N(l), N(m), N(x)]) => legendre(l.trunc(), m.trunc(), x).into(),
            ("color_wheel", &[N(x), N(_), N(z)]) => colour_wheel(z.atan2(x)).into(),
            ("reflect", &[V(incident, _), V(normal, _)]) => {
                let (incident, normal) = (unit(incident), unit(normal));
                (incident - normal * (2.0 * incident.dot(normal))).into()
            }
            ("rotate", &[V(point, _), V(angles_deg, _)]) => {
                let turns = DVec3::AXES.into_iter().zip(angles_deg.to_array());
                turns
                    .fold(point, |point, (axis, angle)| {
                        rotated(point, self.graph.constant_vector(axis), angle)
                    })
                    .into()
            }
            ("rotate", &[V(point, _), V(axis, _), N(angle_deg)]) => {
                rotated(point, unit(axis), angle_deg).into()
            }
            ("ripple", &[V(point, _), V(centre, _), N(frequency), N(phase)]) => {
                ripple(point - centre, frequency, phase).into()
            }
            ("brownian", [V(point, _), size @ ..]) => {
                let size = optional_vector(size, self.graph.constant(0.1)).ok_or_else(wrong)?;
                (*point + size.map(|size| (2.0 * self.draw(RandomStreams::brownian) - 1.0) * size))
                    .into()
            }
            ("noise" | "fnoise" | "dnoise", [V(point, _), octaves @ ..]) => {
                self.noise(name, *point, octaves).ok_or_else(wrong)?
            }
            ("visible", &[V(from, _), V(to, _)]) => match (from.constant(), to.constant()) {
                (Some(from), Some(to)) if !self.deferred => {
                    self.graph.constant(f64::from(self.context.is_clear(from, to)?)).into()
                }
                _ if self.may_query => self.graph.visible(from, to).into(),
                _ => self.unanswered(name, 1.0, span).into(),
            },
            ("trace", [V(..)] | [V(..), V(..)]) if !self.may_query => {
                self.run_time(name, span)?;
                Vector::splat(self.unanswered(name, 0.0, span)).into()
            }
            ("trace", &[V(direction, _)]) => {
                self.read_site = true;
                self.graph.trace(self.run_time(name, span)?.world, unit(direction)).into()
            }
            ("trace", &[V(origin, _), V(direction, _)]) => {
                self.graph.trace(origin, unit(direction)).into()
            }
            ("spline", [N(t), points @ Data(_)]) => {
                self.spline(Some(0.0), *t, points, &[], span)?.into()
            }
            ("spline", [N(kind), N(t), points, lengths @ ..]) => {
                self.spline(kind.constant(), *t, points, lengths, span)?.into()
            }
            ("environment_map", [V(direction, _), Data(Constant::Environment(faces))]) => {
                image::environment(faces, *direction)
            }
            (_, [Data(Constant::Image(raster)), V(point, _), third @ ..]) if third.len() <= 1 => {
                let place = Projection::of_function(name).project(*point);
                let wraps = !third.is_empty();
                match name.rsplit('_').next() {
                    Some("imagemap") => raster.colour(place, wraps),
                    Some("map") if name != "environment_map" => raster.index(place, wraps).into(),
                    Some("heightmap") => raster.height(place, wraps).into(),
                    Some("bumpmap") => {
                        let size =
                            optional_vector(third, self.graph.constant(1.0)).ok_or_else(wrong)?;
                        raster.bump(place, self.run_time(name, span)?.normal, size).into()
                    }
                    _ => return Err(wrong()),
                }
            }
            _ => return Err(wrong()),
        })
    }

    /// The stock answer to a question about the scene that cannot be asked here.
    fn unanswered(&mut self, name: &str, answer: f64, span: Span) -> Scalar<'g> {
        self.context
            .warn(span, format!("`{name}` works only in a texture; here it gives {answer}"));
        self.graph.constant(answer)
    }

    fn noise(&mut self, name: &str, point: Vector<'g>, octaves: &[Value<'g>]) -> Option<Value<'g>> {
        let octaves = match *octaves {
            [] => Octaves::halving(self.graph.constant(if name == "fnoise" { 10.0 } else { 1.0 })),
            [Value::Number(count)] => Octaves::halving(count),
            [Value::Vector(Vector { x, y, z }, _)] => {
                Octaves { frequency_ratio: x, amplitude_ratio: y, count: z }
            }
            _ => return None,
        };
        if name != "noise" && !self.deferred {
            self.context.random.note_gradient_noise();
        }
        Some(match name {
            "noise" => octaves.mean(Field::Value, point).into(),
            "fnoise" => octaves.mean(Field::Folded, point).into(),
            _ => octaves.direction(Field::Gradient, point).into(),
        })
    }

    fn spline(
        &mut self,
        kind: Option<f64>,
        t: Scalar<'g>,
        points: &Value,
        lengths: &[Value],
        span: Span,
    ) -> Result<Vector<'g>> {
        let joining = kind.and_then(|kind| Joining::numbered(kind as i64));
        let joining = joining
            .ok_or_else(|| Diagnostic::error(span, "a spline's type is a constant from 0 to 4"))?;
        let Value::Data(Constant::Array(points)) = points else {
            return Err(wrong_arguments("spline", span));
        };
        let points = points
            .iter()
            .map(|point| Ok(self.context.vector(point)?.truncate()))
            .collect::<Result<Vec<_>>>()?;
        let lengths = match lengths {
            [] => None,
            [Value::Data(Constant::Array(lengths))] => Some(
                lengths.iter().map(|length| self.context.number(length)).collect::<Result<_>>()?,
            ),
            _ => return Err(wrong_arguments("spline", span)),
        };
        Ok(Spline::new(joining, &points, lengths)
            .map_err(|why| Diagnostic::error(span, why))?
            .at(t))
    }
}

/// A last argument that may be a vector, a number for all three components, or absent.
fn optional_vector<'g>(rest: &[Value<'g>], default: Scalar<'g>) -> Option<Vector<'g>> {
    match rest {
        [] => Some(Vector::splat(default)),
        [value] => Some(value.as_colour()?.0),
        _ => None,
    }
}

fn of_number<'g>(name: &str, x: Scalar<'g>) -> Option<Scalar<'g>> {
    Some(match name {
        "acos" => x.acos(),
        "asin" => x.asin(),
        "atan" => x.atan(),
        "ceil" => x.ceil(),
        "cos" => x.cos(),
        "cosh" => x.cosh(),
        "degrees" => x * 180.0 / PI,
        "exp" => x.exp(),
        "fabs" => x.abs(),
        "floor" => x.floor(),
        "ln" => x.ln(),
        // The exact logarithm of a power of ten matters to `floor(log(n))`.
        "log" => {
            x.constant().map_or_else(|| x.ln() / LN_10, |known| x.graph().constant(known.log10()))
        }
        "radians" => x * PI / 180.0,
        "ramp" => x.abs().lt(EPSILON).select(0.0, x.frac()),
        "sawtooth" => sawtooth(x),
        "sin" => x.sin(),
        "sinh" => x.sinh(),
        "sqrt" => x.sqrt(),
        "tan" => x.tan(),
        "tanh" => x.tanh(),
        _ => return None,
    })
}

fn of_two_numbers<'g>(name: &str, a: Scalar<'g>, b: Scalar<'g>) -> Option<Scalar<'g>> {
    // Schlick's forms of bias and gain, without his doubling: so `gain` jumps at one half.
    let k = || (1.0 / a - 2.0) * (1.0 - b);
    Some(match name {
        "atan2" => a.atan2(b),
        "fmod" => remainder(a, b),
        "min" => a.min(b),
        "max" => a.max(b),
        "pow" => power(a, b),
        "bias" => (a * b).select((k() + 1.0).select(b / (k() + 1.0), 1.0), 0.0),
        "gain" => (a * b).select(
            b.lt(0.5).select(b / (k() + 1.0), (k() - 1.0).select((k() - b) / (k() - 1.0), 0.0)),
            0.0,
        ),
        _ => return None,
    })
}

pub fn remainder<'g>(a: Scalar<'g>, b: Scalar<'g>) -> Scalar<'g> {
    a.abs().lt(EPSILON).select(0.0, a % b)
}

/// Polyray's power. An odd exponent from 3 up always gives a negative result, and the derivative inherits that fault.
pub fn power<'g>(base: Scalar<'g>, exponent: Scalar<'g>) -> Scalar<'g> {
    let faulty = |exponent: Scalar<'g>| {
        let (size, parity) = (base.abs().pow(exponent), exponent % 2.0);
        let signed = exponent.ge(3.0).and(parity.equals(1.0)).select(-size, base.sign() * size);
        let value = exponent.ge(0.0).and(!parity).select(size, signed);
        exponent.equals(1.0).select(base, exponent.gt(0.0).select(value, base.select(value, 0.0)))
    };
    if exponent.constant() == Some(2.0) {
        return base.square();
    }
    faulty(exponent).with_slope(base, exponent * faulty(exponent - 1.0))
}

/// A triangle wave: 0 at whole numbers, 1 halfway between.
pub fn sawtooth(x: Scalar<'_>) -> Scalar<'_> {
    1.0 - (2.0 * x.frac() - 1.0).abs()
}

/// The unit vector in a direction, or the x axis for a vector that has none.
pub fn unit(vector: Vector<'_>) -> Vector<'_> {
    let length = vector.length();
    Vector::select(length.lt(1e-10), DVec3::X, vector / length)
}

/// The angle of the point (x, y) as a fraction of a turn, in 0..1.
pub fn turn<'g>(y: Scalar<'g>, x: Scalar<'g>) -> Scalar<'g> {
    (y.atan2(x) / TAU).frac()
}

/// Longitude from the x axis and latitude from the south pole, both in 0..1.
pub fn spherical_coordinates(point: Vector<'_>) -> [Scalar<'_>; 2] {
    [turn(point.z, point.x), 0.5 + point.y.atan2(point.x.hypot(point.z)) / PI]
}

/// The slope of a circular wave, at `offset` from its centre.
pub fn ripple<'g>(offset: Vector<'g>, frequency: Scalar<'g>, phase: Scalar<'g>) -> Vector<'g> {
    let distance = offset.length().lt(1e-4).select(1.0, offset.length());
    offset * ((frequency * distance + phase).cos() / distance)
}

fn rotated<'g>(point: Vector<'g>, axis: Vector<'g>, angle_deg: Scalar<'g>) -> Vector<'g> {
    let angle = angle_deg * PI / 180.0;
    let along = axis * axis.dot(point);
    along + (point - along) * angle.cos() + axis.cross(point) * angle.sin()
}

/// The saturated hue at an angle: red at 0, green a third of a turn on.
fn colour_wheel(angle: Scalar<'_>) -> Vector<'_> {
    let sixths = angle.modulo(TAU) / (TAU / 6.0);
    let distance_from = |sixth: f64| (sixths - sixth).abs();
    Vector::new(distance_from(3.0) - 1.0, 2.0 - distance_from(2.0), 2.0 - distance_from(4.0))
        .map(|level| level.clamp(0.0, 1.0))
}

/// The associated Legendre function, by the recurrence in `l` that starts from the closed form for l = m.
fn legendre<'g>(l: Scalar<'g>, m: Scalar<'g>, x: Scalar<'g>) -> Scalar<'g> {
    let graph = x.graph();
    let (zero, one, sine) = (graph.constant(0.0), graph.constant(1.0), (1.0 - x.square()).sqrt());
    let [first] = graph.repeat(m, [one], |i, [product]| [-product * (2.0 * i + 1.0) * sine]);
    let [_, value] = graph.repeat(l - m, [zero, first], |i, [before, last]| {
        let degree = m + i + 1.0;
        [last, (x * (2.0 * degree - 1.0) * last - (degree + m - 1.0) * before) / (degree - m)]
    });
    m.lt(0.0).or(m.gt(l)).or(x.abs().gt(1.0)).select(0.0, value)
}
