//! Special and noise surfaces, written into a graph as the terms of Polyray's lighting equation.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, SQRT_2, TAU};

use glam::DVec3;

use super::Surface;
use crate::expr::{Graph, Scalar, Vector};
use crate::lang::polyray::Result;
use crate::lang::polyray::expression::{
    Constant, Evaluator, Field, Form, Octaves, Value, Variables, ripple, sawtooth, turn, unit,
};
use crate::pattern::polyray_noise::AdditiveRandom;
use crate::scene::Lobe;

const RIPPLE_COUNT: usize = 5;
const RIPPLE_SEED: u32 = 42;

/// One term of the lighting equation.
#[derive(Clone, Copy)]
pub struct Term<'g> {
    pub colour: Vector<'g>,
    pub scale: Scalar<'g>,
}

impl<'g> Term<'g> {
    pub fn zero(graph: &'g Graph) -> Self {
        Self { colour: graph.constant_vector(DVec3::ZERO), scale: graph.constant(0.0) }
    }

    /// Adds a share of another term's colour, and of its scale.
    pub fn plus(self, other: Self, share: Scalar<'g>) -> Self {
        Self { colour: self.colour + other.colour * share, scale: self.scale + other.scale * share }
    }

    pub fn product(self) -> Vector<'g> {
        self.colour * self.scale
    }
}

/// What a surface is like at a hit.
#[derive(Clone, Copy)]
pub struct Look<'g> {
    pub normal: Vector<'g>,
    pub ambient: Term<'g>,
    pub diffuse: Term<'g>,
    pub specular: Term<'g>,
    pub reflection: Term<'g>,
    pub transmission: Term<'g>,
    pub ior: Scalar<'g>,
    /// Where the highlight has fallen to a half, in radians.
    pub highlight_angle: Scalar<'g>,
}

impl Surface {
    /// Evaluates `position`, `normal` and `color` in that order, each seeing the last; then the terms.
    pub(super) fn special<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        mut seen: Variables<'g>,
    ) -> Result<Look<'g>> {
        if let [position] = self.entry("position") {
            seen.point = evaluator.seeing(seen).vector(position)?;
        }
        if let [normal] = self.entry("normal") {
            seen.normal = unit(evaluator.seeing(seen).vector(normal)?);
        }
        let colour = self.colour(evaluator.seeing(seen))?;
        self.terms(evaluator, seen, colour)
    }

    /// A surface whose colour is looked up from a position and turbulence.
    pub(super) fn noise<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        mut seen: Variables<'g>,
    ) -> Result<Look<'g>> {
        evaluator.seeing(seen);
        seen.normal = self.noise_normal(evaluator, seen)?;
        let (colour, alpha) = self.colour(evaluator)?;
        let Some(Form::Constant(Constant::ColourMap(map))) =
            self.entry("color_map").first().map(|map| map.form())
        else {
            let look = self.terms(evaluator, seen, (colour, alpha))?;
            return Ok(look.coloured(colour, look.transmission.scale));
        };
        let colour = map.default.map_or(colour, |default| evaluator.graph.constant_vector(default));
        let look = self.terms(evaluator, seen, (colour, alpha))?;
        let found = map.look_up(self.noise_index(evaluator, seen)?);
        let colour = Vector::select(found.matched, found.colour, colour);
        Ok(look.coloured(colour, found.matched.select(found.alpha, look.transmission.scale)))
    }

    fn noise_index<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        seen: Variables<'g>,
    ) -> Result<Scalar<'g>> {
        let Variables { point, world, .. } = seen;
        let position = match self.choice("position_fn", evaluator)? {
            1 => point.x,
            2 => world.x,
            3 => point.x.hypot(point.y),
            4 => point.length(),
            5 => turn(point.z, point.x),
            _ => evaluator.graph.constant(0.0),
        };
        let scale = self.number("position_scale", 1.0, evaluator)?;
        let noise = Octaves::halving(self.number("octaves", 1.0, evaluator)?)
            .mean(Field::Folded, point * scale);
        let index = scale * position + self.number("turbulence", 0.0, evaluator)? * noise;
        Ok(match self.choice("lookup_fn", evaluator)? {
            1 => sawtooth(index),
            2 => (1.0 + (TAU * index).sin()) / 2.0,
            3 => index.frac(),
            _ => index,
        })
    }

    fn noise_normal<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        seen: Variables<'g>,
    ) -> Result<Vector<'g>> {
        let (frequency, phase) =
            (self.number("frequency", 1.0, evaluator)?, self.number("phase", 0.0, evaluator)?);
        // For bumps and dents, Polyray takes the frequency as the number of octaves.
        let octaves = Octaves::halving(frequency);
        let bumps = || octaves.direction(Field::Value, seen.point) * 2.0 - 1.0;
        let tilt = match self.choice("normal", evaluator)? {
            1 => bumps(),
            2 => {
                let mut generator = AdditiveRandom::new(RIPPLE_SEED);
                let centres = [(); RIPPLE_COUNT]
                    .map(|()| DVec3::from([(); 3].map(|()| 2.0 * generator.next_fraction() - 1.0)));
                let slopes =
                    centres.iter().map(|&centre| ripple(seen.point - centre, frequency, phase));
                slopes.fold(evaluator.graph.constant_vector(DVec3::ZERO), |sum, slope| sum + slope)
                    / RIPPLE_COUNT as f64
            }
            3 => bumps() * octaves.mean(Field::Folded, seen.point),
            _ => return Ok(seen.normal),
        };
        Ok(unit(seen.normal + tilt * self.number("bump_scale", 1.0, evaluator)?))
    }

    fn colour<'g>(&self, evaluator: &mut Evaluator<'g, '_>) -> Result<(Vector<'g>, Scalar<'g>)> {
        match self.entry("color") {
            [colour] => evaluator.colour(colour),
            _ => Ok((evaluator.graph.constant_vector(DVec3::ONE), evaluator.graph.constant(0.0))),
        }
    }

    fn number<'g>(
        &self,
        word: &str,
        default: f64,
        evaluator: &mut Evaluator<'g, '_>,
    ) -> Result<Scalar<'g>> {
        self.entry(word)
            .last()
            .map_or(Ok(evaluator.graph.constant(default)), |number| evaluator.number(number))
    }

    /// An entry that picks one of several formulas.
    fn choice(&self, word: &str, evaluator: &mut Evaluator) -> Result<i64> {
        self.entry(word)
            .first()
            .map_or(Ok(0), |choice| Ok(evaluator.context.number(choice)? as i64))
    }

    fn terms<'g>(
        &self,
        evaluator: &mut Evaluator<'g, '_>,
        mut seen: Variables<'g>,
        (colour, alpha): (Vector<'g>, Scalar<'g>),
    ) -> Result<Look<'g>> {
        (seen.colour, seen.opacity, seen.uvw.z) = (colour, 1.0 - alpha, alpha);
        let graph = evaluator.seeing(seen).graph;
        let (passing, ior) = match self.entry("transmission") {
            [passing @ .., ior] if !passing.is_empty() => (passing, evaluator.number(ior)?),
            passing => (passing, graph.constant(1.0)),
        };
        let mut term = |entry: &[_], default: Scalar<'g>| -> Result<Term<'g>> {
            let (colour, scale) = match entry {
                [] => (colour, default),
                [only] => match evaluator.value(only)? {
                    Value::Vector(colour, _) => (colour, default),
                    _ => (colour, evaluator.number(only)?),
                },
                [colour, .., scale] => (evaluator.colour(colour)?.0, evaluator.number(scale)?),
            };
            Ok(Term { colour: colour.map(single_precision), scale: single_precision(scale) })
        };
        Ok(Look {
            normal: seen.normal,
            ambient: term(self.entry("ambient"), graph.constant(0.1))?,
            diffuse: term(self.entry("diffuse"), graph.constant(0.8))?,
            specular: term(self.entry("specular"), graph.constant(0.0))?,
            reflection: term(self.entry("reflection"), graph.constant(0.0))?,
            transmission: term(passing, alpha)?,
            ior,
            highlight_angle: self.number("microfacet", 10.0, evaluator)? * (TAU / 360.0),
        })
    }
}

impl<'g> Look<'g> {
    /// The same with another body colour and transparency. Highlights and reflections keep theirs.
    fn coloured(mut self, colour: Vector<'g>, transparency: Scalar<'g>) -> Self {
        (self.ambient.colour, self.diffuse.colour) = (colour, colour);
        Self { transmission: Term { colour, scale: transparency }, ..self }
    }

    /// The parameter that makes `lobe` fall to a half at the highlight's angle (Hall 1989).
    pub fn lobe_size(&self, lobe: Lobe) -> Scalar<'g> {
        // A surface without an angle has no highlight, but its size must still be a number.
        let angle = self.highlight_angle.gt(0.0).select(self.highlight_angle, 0.1);
        match lobe {
            Lobe::Phong => angle.lt(FRAC_PI_4).select(-LN_2 / (2.0 * angle).cos().ln(), 0.0),
            Lobe::Blinn => angle.lt(FRAC_PI_2).select(-LN_2 / angle.cos().ln(), 0.0),
            Lobe::Reitz => angle.sin().square() / (SQRT_2 - angle.cos().square()),
            Lobe::Cook => -angle.tan().square() / (angle.cos().powi(4) / 2.0).ln(),
            _ => angle,
        }
    }
}

/// Polyray stores a surface in single precision, which decides the level that a flat colour is truncated to.
fn single_precision(number: Scalar<'_>) -> Scalar<'_> {
    number.constant().map_or(number, |known| number.graph().constant(f64::from(known as f32)))
}
